"""An RFQ with no deal: its strategy is defined first, each message leaves once, and no cross leans on it."""

from dataclasses import replace
from datetime import UTC, datetime

import pytest

from crossticket.desk.engine import commands
from crossticket.model.events import Acknowledged, NotApplied, RequestRejected
from crossticket.model.gate import check_quote
from crossticket.model.problems import Refusal
from crossticket.model.requests import AskQuote, DefineStrategy, SendCross
from tests.desk.test_defining import answer, kinds, last_leg, mirrored, one_clock  # noqa: F401 (a fixture)
from tests.support.desks import COVERED_SPREAD, PATIENCE, RATIO_SPREAD, make_ticket, running
from tests.support.production import gone_live

RATIO, COVERED = RATIO_SPREAD["instrument"], COVERED_SPREAD["instrument"]
SOLD_VERTICAL = "-1 OZCZ7 C0400 / +1 OZCZ7 C0550"


def ask(bench, text, way=None, quantity="", shown=None):
    return bench.do(commands.ask_quote, text, way, quantity, shown)


def rfq(bench):
    ((_, request),) = bench.sent(AskQuote)
    return request


def why(asked):
    return str(asked.exception(0))


def notices(bench):
    return [notice.text for update in bench.updates for notice in update.notices]


def test_a_covered_spread_is_defined_twice_and_asked_for_with_no_side_or_size(bench):
    asked = ask(bench, COVERED)
    bench.hear(answer(bench, 77))
    bench.hear(answer(bench, 78))
    assert kinds(bench) == [DefineStrategy, DefineStrategy, AskQuote]
    request = rfq(bench)
    assert (request.instrument.security_id, request.way, request.quantity, request.deal) == (
        78,
        None,
        None,
        None,
    )
    assert not asked.done()
    bench.hear(Acknowledged(request.id))
    assert asked.result(0) is None
    assert (bench.core.recorder.rows, notices(bench)) == ({}, [])
    bench.submit(make_ticket(**COVERED_SPREAD))
    assert kinds(bench)[3:] == [SendCross]


@pytest.mark.parametrize(
    ("text", "change", "way"),
    [(RATIO, list, "buy"), (SOLD_VERTICAL, list, "sell"), (RATIO, mirrored, "sell")],
)
def test_the_side_is_of_the_strategy_as_globex_lists_it(bench, text, change, way):
    ask(bench, text, "buy", "250")
    bench.hear(answer(bench, change=change))
    assert (rfq(bench).way, rfq(bench).quantity) == (way, 250)


@pytest.mark.parametrize(
    ("happens", "said"),
    [
        (lambda bench, id: bench.hear(RequestRejected(id, "No rights")), "did not define.*No rights"),
        (lambda bench, id: bench.hear(NotApplied(id, "Never arrived")), "Never arrived"),
        (lambda bench, id: bench.run(11), "did not answer"),
        (lambda bench, id: bench.drop(), "did not answer"),
        (lambda bench, id: bench.hear(answer(bench, change=last_leg(ratio=3))), "with your legs"),
    ],
)
def test_a_definition_that_fails_sends_no_rfq_and_is_not_sent_again(bench, happens, said):
    asked = ask(bench, RATIO)
    happens(bench, bench.written[0][1].id)
    bench.run(120)
    with pytest.raises(Refusal, match=f"^No RFQ was sent.*{said}"):
        asked.result(0)
    assert kinds(bench) == [DefineStrategy]


def test_a_late_definition_is_kept_and_sends_nothing_until_asked_again(bench):
    ask(bench, RATIO)
    bench.run(11)
    bench.hear(answer(bench))
    (told,) = notices(bench)
    assert "defined after all. No RFQ was sent" in told and kinds(bench) == [DefineStrategy]
    ask(bench, RATIO)
    assert kinds(bench) == [DefineStrategy, AskQuote]


def test_an_unanswered_rfq_is_never_sent_again_even_after_a_restart(bench):
    asked = ask(bench, "OZCZ7 C0450")
    with pytest.raises(Refusal, match="already on its way"):
        ask(bench, "OZCZ7 C0450")
    bench.drop()
    bench.run(60)
    bench.start()
    bench.run(60)
    assert "may have seen it" in why(asked) and kinds(bench) == [AskQuote]


def test_a_machine_that_slept_during_the_definition_sends_no_rfq(bench):
    asked = ask(bench, RATIO)
    bench.clock.pass_(600, steady=False)
    bench.hear(answer(bench))
    assert "too long" in why(asked) and kinds(bench) == [DefineStrategy]


@pytest.mark.parametrize("deal_first", [True, False])
def test_a_deal_and_an_rfq_share_one_definition(bench, deal_first):
    steps = [lambda: bench.submit(make_ticket(**RATIO_SPREAD)), lambda: ask(bench, RATIO)]
    for step in steps if deal_first else reversed(steps):
        step()
    bench.hear(answer(bench))
    assert sorted(kind.__name__ for kind in kinds(bench)) == ["AskQuote", "DefineStrategy", "SendCross"]


def test_an_r_cross_waits_for_its_own_rfq(bench):
    ask(bench, RATIO)
    bench.hear(answer(bench))
    alone = rfq(bench)
    row_id = bench.submit(make_ticket(**RATIO_SPREAD, protocol="r-cross"))
    bench.hear(Acknowledged(alone.id))
    bench.run(9)
    own = bench.sent(AskQuote)[1][1]
    assert own.deal and not bench.sent(SendCross) and bench.row(row_id).opens_at is None
    bench.hear(Acknowledged(own.id))
    acknowledged = bench.clock.now().steady
    bench.run(20)
    ((left, _),) = bench.sent(SendCross)
    assert left.steady - acknowledged >= own.deal.window.earliest


@pytest.mark.parametrize(
    ("text", "quantity", "code"),
    [
        ("+1 SR3Z7 C9650 / -SR3Z7 @ 96.455 delta 0.95", "", "hedge-delta-far"),
        ("+1 SR3Z7 C9650 / -SR3Z7 @ 96.4551 delta 0.5", "", "hedge-price-impossible"),
        ("+1 OZCZ7 C0450 / -1 SR3Z7 C9650", "", "legs-in-two-markets"),
        ("+1 OZCZ7 C0450 / -21 OZCZ7 C0500", "", "ratio-too-large"),
        ("OZCZ7 C0450", "1000000", "over-quantity-limit"),
        ("NOSUCH", "", "unknown-instrument"),
    ],
)
def test_what_the_gate_blocks_never_leaves(bench, text, quantity, code):
    with pytest.raises(Refusal) as refused:
        ask(bench, text, None, quantity)
    assert code in [each.code for each in refused.value.problems] and not bench.written


def test_other_legs_or_a_warning_that_was_not_shown_send_nothing(bench):
    def shown(text):
        return check_quote(bench.core.context(text, bench.core.operator, bench.clock.now()), text)

    with pytest.raises(Refusal, match="Changed since"):
        ask(bench, RATIO, shown=shown(SOLD_VERTICAL))
    odd = "+1 SR3Z7 C9650 / -SR3Z7 @ 96.455 delta 0.32"
    seen = shown(odd)
    assert [each.code for each in seen.problems] == ["hedge-delta-differs"]
    with pytest.raises(Refusal, match="differs from"):
        ask(bench, odd, shown=type(seen)(instrument=seen.instrument))
    assert not bench.written


def test_production_needs_its_go_live_list_and_an_open_market(bench):
    context = bench.core.context(RATIO, bench.core.operator, bench.clock.now())
    live = replace(context, **gone_live(context))

    def blocks(**changes):
        return {each.code for each in check_quote(replace(live, **changes), RATIO).blocks}

    assert blocks() == set()
    assert blocks(now=datetime(2027, 1, 9, 18, tzinfo=UTC)) == {"market-closed"}
    assert blocks(rules=context.rules) == {"rule-table-unconfirmed"}
    assert blocks(operator=context.operator.model_copy(update={"id": "OTHER"})) == {
        "not-the-profiles-operator"
    }


def test_ilink_2_asks_for_what_is_listed_and_says_that_it_cannot_define():
    with running("ilink2") as rig:
        assert rig.desk.ask_quote("OZCZ7 C0450").result(PATIENCE) is None
        with pytest.raises(Refusal, match="cannot define"):
            rig.desk.ask_quote(RATIO).result(PATIENCE)
