from dataclasses import replace
from datetime import timedelta
from decimal import Decimal

import pytest

from crossticket.model import events
from crossticket.model.capabilities import Capabilities
from crossticket.model.customers.balances import balance_side
from crossticket.model.customers.ledger import Parent
from crossticket.model.deal import Operator
from crossticket.model.gate.change import modifiable
from crossticket.model.instrument import Leg
from crossticket.model.orders import actions
from crossticket.wording.deal.outcome import ids_to_quote, outcome, report_words, terms_line
from tests.support.deals import CORN_CALL
from tests.support.rows import Script

FULL = Capabilities(cross_types=frozenset({3}), order_types=frozenset({"limit"}), replace=True, status=True)
BARE = Capabilities(cross_types=frozenset({3}))


@pytest.mark.parametrize(
    ("script", "word", "tone", "text"),
    [
        (Script(), "Waiting", "live", "Both sides waiting"),
        (Script().sent(), "Sent", "live", "Both sides sent, no answer yet"),
        (Script().accepted(), "Working", "live", "Both sides 0 of 500, working"),
        (Script().filled(), "Filled", "good", "Both sides 500 filled"),
        (Script().uneven(), "Uneven", "warning", "Seller 250 of 500, rest eliminated"),
        (
            Script().accepted().fill("sell", 500).fill("buy", 100),
            "Uneven",
            "warning",
            "Buyer 100 of 500, 400 working",
        ),
        (Script().rejected("Market closed."), "Rejected", "danger", "Both sides rejected: Market closed."),
        (Script().then(events.Abandoned("Missed.")), "Not sent", "quiet", "Both sides not sent: Missed."),
        (Script().filled().bust("buy"), "Busted", "danger", "After a bust: buyer 0 of 500, cancelled"),
        (
            Script(kind="order", sell=None).accepted().fill("buy", 5).report("buy", "cancelled"),
            "Short",
            "warning",
            "5 of 500, rest cancelled",
        ),
    ],
)
def test_the_outcome_in_words(script, word, tone, text):
    told = outcome(script.row)
    assert (told.word, told.tone, told.text) == (word, tone, text)


def test_silence_is_never_called_a_reject():
    row = Script().doubted().row
    assert outcome(row).word == "UNKNOWN"
    assert "may have traded" in outcome(row).text
    assert (
        ids_to_quote(row)
        == "CrossID 1000, buy ClOrdID 1000B, sell ClOrdID 1000S, operator OPER1, 10:00:00 CT"
    )


def test_reports_in_words():
    cover = Leg(security_id=8, way="sell", symbol="SR3Z7", price=Decimal(9650), delta=1, shown_price="96.50")
    spread = CORN_CALL.model_copy(update={"legs": (Leg(security_id=7, way="buy", symbol="C0460"), cover)})

    def words(kind, price=None, **fields):
        return report_words(events.Report(kind=kind, last_price=price and Decimal(price), **fields), spread)

    assert words("fill", "12.5", last_quantity=1200) == "Fill: 1,200 at 12'4"
    leg = {"leg": True, "way": "sell", "last_quantity": 5}
    assert words("fill", "9.25", security_id=7, **leg) == "Leg fill: sell 5 C0460 at 9'2"
    assert words("fill", "9650", security_id=8, **leg) == "Leg fill: sell 5 SR3Z7 at 96.50"
    assert words("fill", "9651", security_id=8, **leg) == "Leg fill: sell 5 SR3Z7 at 9651 (Globex units)"
    assert words("rejected", text="No.") == "Rejected: No."
    assert words("status") == "Status: the exchange does not know this order"


def test_only_what_rests_can_be_cancelled_or_changed():
    row = Script().accepted().fill("buy", 500).row
    assert actions.cancellable(row) == modifiable(row, FULL) == ("sell",)
    assert modifiable(row, BARE) == actions.askable(row, BARE) == ()
    assert actions.askable(row, FULL) == ("buy", "sell")
    assert actions.cancellable(Script().sent().row) == actions.askable(Script().sent().row, FULL) == ()


def test_both_sides_change_together_only_where_one_message_can_do_it():
    row = Script().accepted().row
    assert None not in modifiable(row, FULL)
    assert None in modifiable(row, replace(FULL, cross_amend=True))
    assert modifiable(Script().accepted().request("cancel", "buy").row, FULL) == ("sell",)


def test_a_foreign_order_is_only_looked_at():
    row = Script(kind="foreign", sell=None).report("buy", "accepted").row
    assert row.buy.state == "working"
    assert not (actions.cancellable(row) or actions.askable(row, FULL) or actions.repeatable(row))


def test_the_balance_is_offered_only_once_the_short_side_has_ended():
    assert balance_side(Script().uneven().row, FULL, Parent.alone(Script().uneven().row)) == "sell"
    assert balance_side(Script().uneven().row, BARE, Parent.alone(Script().uneven().row)) is None
    assert (
        balance_side(
            Script().accepted().fill("buy", 500).row,
            FULL,
            Parent.alone(Script().accepted().fill("buy", 500).row),
        )
        is None
    )
    assert balance_side(Script().filled().row, FULL, Parent.alone(Script().filled().row)) is None


def test_a_decision_is_for_an_unknown_side_or_one_left_from_an_earlier_day():
    unknown, resting = Script().doubted().row, Script().accepted().fill("buy", 500).row
    today = unknown.trade_date
    assert actions.decidable(unknown, today)["buy"] == ("not-sent", "rejected", "cancelled", "filled")
    assert actions.decidable(resting, today) == {}
    assert actions.decidable(resting, today + timedelta(days=1)) == {"sell": ("cancelled", "filled")}


def test_cancel_all_counts_only_the_operators_own():
    colleague = Script(operator=Operator(id="OTHER", location="US")).accepted()
    rows = [script.row for script in (Script().accepted(), Script(), Script().filled(), colleague)]
    assert actions.open_for(rows, "OPER1") == (2, 1)


def test_a_side_that_filled_without_its_fills_is_not_short_and_has_no_balance_to_work():
    row = Script().accepted().fill("buy", 500).fill("sell", 200).report("sell", "status", status="filled").row
    told = outcome(row)
    assert (told.word, told.text) == ("Fills missing", "Seller filled, with no fill report for 300 of 500")
    assert balance_side(row, FULL, Parent.alone(row)) is None


def test_a_decision_that_both_sides_filled_invents_no_fill():
    script = Script().doubted()
    for way in ("buy", "sell"):
        script.then(events.Decided(way, "filled", "Sam at the exchange", "OPER1"))
    assert outcome(script.row).text == "Both sides filled, with no fill report for 500 of 500"


def test_the_terms_are_those_in_force_after_a_change():
    script = Script().accepted()
    assert terms_line(script.row) == "500 CZ7 450 call at 12'4"
    row = script.report("sell", "modified", price=Decimal(13), quantity=400).row
    assert terms_line(row) == "500 / 400 CZ7 450 call at 12'4 / 13'0"
    assert terms_line(row, "sell") == "Sell 400 CZ7 450 call at 13'0"
