"""Each reason for doubt reaches every reader."""

from decimal import Decimal
from typing import get_args

import pytest

from crossticket.files.exports.trade_report import Selection, export_desk_trades
from crossticket.journal.extracts import Period
from crossticket.model import events
from crossticket.model.customers.balances import closable, why_no_balance
from crossticket.model.customers.ledger import Parent
from crossticket.model.customers.statements import statements
from crossticket.model.gate.allocation import reassignable
from crossticket.model.orders.actions import decidable
from crossticket.model.orders.cross_sequence import obstacle
from crossticket.model.orders.standing import Doubt
from crossticket.wording.customer.recap import recap
from crossticket.wording.deal import unfinished
from crossticket.wording.deal.outcome import DOUBTS, outcome
from crossticket_ui.cli.output.rows import row_json
from tests.support.dates import CALENDAR
from tests.support.rows import Script

MISSING = events.Alarm("Some were lost.", code="reports-missing")
A_FILL = events.Report(kind="fill", exec_id="TN1", last_quantity=5, last_price=Decimal(1))


def copy_break(kind, **reports):
    return events.BreakFound(way="sell", key="1", kind=kind, text="They differ.", **reports)


def buyer_filled():
    return Script().accepted().fill("buy", 500)


SELLERS = {
    "outcome-unknown": lambda: Script().doubted(),
    "disconnected": lambda: buyer_filled().then(events.LinkDown()),
    "only-in-copy": lambda: Script().uneven().then(copy_break("only-in-copy", missing=(A_FILL,), lots=5)),
    "copy-differs": lambda: Script().filled().then(copy_break("only-in-record", ours=A_FILL)),
    "total-differs": lambda: buyer_filled().fill("sell", 250).report("sell", "eliminated", cum_quantity=300),
    "disowned": lambda: Script().filled().then(events.Decided("sell", "cancelled", "By phone", "OPER1")),
    "fills-unreported": lambda: buyer_filled().report("sell", "status", status="filled"),
    "amendment-unmatched": lambda: Script().filled().report("sell", "bust", ref_exec_id="?", last_quantity=5),
    "reports-missing": lambda: Script().uneven().then(MISSING),
    "unpriced": lambda: buyer_filled().report("sell", "fill", last_quantity=500),
    "contradicted": lambda: buyer_filled().fill("sell", 500, account="OTHER"),
    "overfilled": lambda: Script().filled().fill("sell", 1),
}


def said_by_the_trade_report(row, folder):
    report = export_desk_trades(
        [("here", row)], lambda _: None, folder / "t.csv", Period(), CALENDAR, Selection("BETA02")
    )
    return "\n".join(report.lines())


@pytest.mark.parametrize("doubt", get_args(Doubt))
def test_nothing_calls_a_side_final_while_it_is_in_doubt(doubt, tmp_path):
    script = SELLERS[doubt]()
    row = script.then(events.Seen("OPER1")).row
    assert row_json(row)["sell"]["doubts"] == [doubt]
    assert outcome(row).tone in ("warning", "danger")
    assert "NOT FINAL" in recap(row, "sell")
    assert statements([row], Period(), "BETA02")[0].in_doubt
    said = said_by_the_trade_report(row, tmp_path)
    assert "Deal 1000, seller BETA02" in said and DOUBTS[doubt][1:] in said
    assert list(unfinished.of_row(row))
    assert why_no_balance(row, Parent.alone(row)) in ("in-doubt", "unanswered")
    assert "BETA02" not in [one.account for one in closable(Parent.alone(row))]
    assert "sell" not in reassignable(row)
    assert obstacle(row)


@pytest.mark.parametrize("doubt", ["amendment-unmatched", "contradicted", "overfilled"])
def test_what_the_exchange_confirms_by_phone_stands_until_it_says_otherwise(doubt, tmp_path):
    script = SELLERS[doubt]()
    assert "filled" in decidable(script.row, script.row.trade_date)["sell"]
    assert script.then(events.Decided("sell", "filled", "It stands", "")).row.in_doubt
    row = script.then(events.Decided("sell", "filled", "It stands", "OPER1")).row
    assert recap(row, "sell").endswith("Final: filled in full.")
    assert "Deal" not in said_by_the_trade_report(row, tmp_path)
    assert script.report("sell", "bust", ref_exec_id="!", last_quantity=1).row.in_doubt


def test_no_decision_stands_in_for_a_price():
    row = SELLERS["unpriced"]().then(events.Decided("sell", "filled", "It stands", "OPER1")).row
    assert row.standing("sell").doubts == {"unpriced"}


def test_a_held_cross_is_open_and_is_not_called_working():
    first = Script("1000", place=(1, 2)).filled().then(events.Joined("1001")).row
    second = Script("1001", parent_id="1000", place=(2, 2)).then(events.Held("Why not.")).row
    assert second.standing("buy").state == "open"
    assert recap(first, "buy", Parent.of(first, {"1001": second}.get)).endswith("not sent yet.")


def test_a_turned_strategys_average_and_premium_are_the_customers_own():
    row = Script(turned=True).accepted().fill("buy", 300, "12.5").fill("buy", 200, "12.25").row
    customer = Parent.alone(row).customer("ALPHA01")
    assert (customer.way, customer.average_price) == ("sell", Decimal("-12.4"))
    assert customer.premium == 310_000  # On the wire they bought, and so they pay.
