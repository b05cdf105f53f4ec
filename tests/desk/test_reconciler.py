"""What Drop Copy's findings do on a running desk, against the simulator."""

import threading
from contextlib import contextmanager
from datetime import date, timedelta

import pytest

from crossticket.desk import reconciler
from crossticket.desk.engine import findings
from crossticket.model import events
from crossticket.model.drop_copy import Copy, CopyState
from crossticket.model.orders.actions import adoptable
from crossticket.model.orders.copy_news import news_for
from crossticket.model.orders.reconciliation import Reconciliation
from crossticket.model.problems import Refusal
from crossticket.model.times import SECOND
from crossticket.wording.deal.breaks import break_text
from crossticket.wording.deal.history import deal_history
from tests.support.desks import COVERED_SPREAD, PATIENCE, TRANSPORTS, make_order, make_ticket
from tests.support.drop_copy import copied


def compare(rig, grace=0.3):
    rig.desk.reconciler.grace = int(grace * SECOND)
    rig.desk.start_drop_copy()
    assert rig.desk.wait_until(lambda: rig.desk.reconciler.state.phase == "live", PATIENCE)


@contextmanager
def comparing(transport="ilink3", grace=0.3, **options):
    with copied(transport, **options) as rig:
        compare(rig, grace)
        yield rig


def recorded(rig, row_id, kind):
    return [event for _, event in rig.workspace.journal.events(row_id) if isinstance(event, kind)]


def history(rig, row_id):
    return deal_history(rig.desk.row(row_id), rig.workspace.journal.events(row_id))


def counted(rig, account):
    context = rig.desk._context("")
    return context.day_totals.lots_on(context.limit_days, account)


def lost_fill(rig, action="lose", **ticket):
    """A cross of which one side's fill has not reached us. Gives the row, once that is a break."""
    rig.simulator.spoil(action, on="orders")
    return rig.until(rig.submit(make_ticket(**ticket)), adoptable)


def test_a_matched_cross_is_marked_once_and_a_bust_is_compared_again():
    with comparing(grace=10) as rig:
        row = rig.until(rig.cross().id, lambda row: row.matched)
        assert row.matched.pairing and not row.alerts
        rig.simulator.spoil("delay", on="copy", kind="bust", times=2)
        rig.simulator.bust()
        assert not rig.until(row.id, lambda row: row.buy.busted and row.sell.busted).matched
        rig.simulator.behave()
        rig.until(row.id, lambda row: row.matched)
        assert len(recorded(rig, row.id, events.CopyMatched)) == 2
        assert not recorded(rig, row.id, events.BreakFound | events.CopyAhead)
        assert "each account on its own side" in history(rig, row.id)


@pytest.mark.parametrize("transport", TRANSPORTS)
def test_an_adopted_fill_counts_once_when_our_report_comes_and_can_be_busted(transport):
    with comparing(transport) as rig:
        row = lost_fill(rig, "delay", **COVERED_SPREAD if transport == "ilink3" else {})
        (found,), whole = row.breaks, row.deal.quantity
        assert row.standing(found.way).doubts >= {"only-in-copy"} and row.unseen[-1].kind == "break"
        rig.desk.adopt(row.id, adoptable(row)).result(PATIENCE)
        with pytest.raises(Refusal):
            rig.desk.adopt(row.id, adoptable(row)).result(PATIENCE)
        row = rig.desk.row(row.id)
        adopted = row.orders[found.way]
        assert (adopted.filled, adopted.state, row.alerts) == (whole, "filled", ())
        assert "Fill, adopted" in history(rig, row.id)

        rig.simulator.behave()
        row = rig.until(row.id, lambda row: row.matched and not row.orders[found.way].adopted)
        assert [order.filled for order in row.orders.values()] == [whole, whole] and not row.in_doubt
        legs = [[len(fill.legs) for fill in order.executions] for order in row.orders.values()]
        assert legs[0] == legs[1]
        rig.simulator.bust()
        row = rig.until(row.id, lambda row: row.matched and row.buy.busted and row.sell.busted)
        assert row.buy.filled == row.sell.filled == 0
        assert rig.workspace.journal.row(row.id) == row


@pytest.mark.parametrize("transport", ["ilink3", "fix44"])
def test_a_correction_and_a_bust_of_a_fill_that_we_never_heard_of(transport):
    with comparing(transport) as rig:
        row = lost_fill(rig)
        way = row.breaks[0].way
        rig.desk.adopt(row.id, adoptable(row)).result(PATIENCE)
        rig.simulator.correct(price="12.375")
        row = rig.until(row.id, lambda row: row.buy.corrected and row.sell.corrected)
        assert str(row.orders[way].avg_price).startswith("12.375")
        rig.simulator.spoil("delay", on="orders", kind="bust", times=2)
        rig.simulator.bust()
        row = rig.until(row.id, lambda row: len(adoptable(row)) == 2)
        rig.desk.adopt(row.id, adoptable(row)).result(PATIENCE)
        assert rig.desk.row(row.id).orders[way].filled == 0
        rig.simulator.behave()
        row = rig.until(row.id, lambda row: len(row.buy.adopted + row.sell.adopted) == 1)
        rig.until(rig.cross(quantity="7").id, lambda row: row.matched)
        row = rig.desk.row(row.id)
        assert row.buy.filled == row.sell.filled == 0 and not (row.in_doubt or row.matched)


def test_a_fill_that_only_the_copy_has_counts_against_limits_before_it_is_a_break():
    with comparing(grace=600) as rig:
        rig.simulator.clear_book("OZCZ7 C0450")
        rig.simulator.seed("OZCZ7 C0450", "sell", 4, "12.5")
        rig.simulator.spoil("lose", on="orders")
        row = rig.until(rig.submit(make_order(time_in_force="fak")), lambda row: row.buy.copy.ahead)
        assert (row.buy.filled, row.buy.copy.lots, row.breaks) == (0, 4, ())
        assert counted(rig, "ALPHA01") >= 4

        rig.restart()
        compare(rig)
        rig.desk.adopt(row.id, adoptable(rig.until(row.id, adoptable))).result(PATIENCE)
        row = rig.until(row.id, lambda row: not row.in_doubt)
        assert (row.buy.filled, counted(rig, "ALPHA01"), row.alerts) == (4, 4, ())


def test_a_restart_repeats_no_alert_and_a_decision_is_kept():
    with comparing() as rig:
        rig.simulator.spoil("price", on="copy")
        row = rig.until(rig.cross().id, lambda row: row.breaks)
        assert row.breaks[0].fields == ("price",) and row.in_doubt
        rig.desk.mark_seen(row.id).result(PATIENCE)
        for settle in (False, True):
            if settle:
                with pytest.raises(Refusal, match="Write a note"):
                    rig.desk.settle_breaks(row, " ").result(PATIENCE)
                rig.desk.settle_breaks(row, "The GCC says 12'4").result(PATIENCE)
            rig.restart()
            compare(rig)
            rig.until(rig.cross(quantity=f"1{settle:d}").id, lambda row: row.matched)
            now = rig.desk.row(row.id)
            assert (now.in_doubt, now.unseen, now.matched) == (not settle, (), None)
        assert len(recorded(rig, row.id, events.BreakFound)) == 1
        assert "our record stands: The GCC says 12'4" in history(rig, row.id)


def test_swapped_accounts_stop_on_demand_crosses_until_a_decision_even_days_later():
    with comparing(grace=10) as rig:
        rig.simulator.answer_wrongly("swapped-accounts", on="copy")
        row = rig.until(rig.cross().id, lambda row: len(row.breaks) == 2)
        rig.simulator.behave()
        assert row.swapped and not row.matched
        rig.restart()
        with pytest.raises(Refusal, match=f"deal {row.id} swapped"):
            rig.submit(make_ticket(quantity="7"))
        assert rig.desk.check(make_order()).ok
        next_year = row.trade_date + timedelta(days=365)
        assert [one.id for one in rig.workspace.journal.rows_in_view(next_year)] == [row.id]
        assert not rig.workspace.journal.verify().fault

        rig.desk.settle_breaks(row, "CME fixed its pairing").result(PATIENCE)
        assert not rig.desk.row(row.id).alerts and not rig.workspace.journal.rows_in_view(next_year)
        assert rig.cross(quantity="7").buy.filled == 7


def test_the_copys_silence_settles_no_unknown_outcome():
    with comparing(grace=0) as rig:
        rig.simulator.go_silent(deaf=True)
        row_id = rig.submit(make_ticket())
        rig.simulator.drop_link()
        rig.until(row_id, lambda row: row.unknown)
        state = CopyState("live", complete_to=2**62)
        comparison = reconciler.Comparison(rig.workspace, rig.desk.status.trade_date, rig.desk.rows(), 0)
        assert comparison.turn(state, 2**62) == []


def test_a_flood_that_is_not_ours_and_a_dead_copy_give_the_engine_nothing_to_do(monkeypatch):
    batches, real = [], findings.record_findings
    monkeypatch.setattr(findings, "record_findings", lambda *given: batches.append(given[2]) or real(*given))
    with comparing(grace=0.3) as rig:
        rig.simulator.trade_elsewhere("OZCZ7 C0450", "buy", 1, "12.5", account="ALPHA01", times=1000)
        during = rig.cross()
        assert rig.desk.wait_until(lambda: rig.workspace.copies.stored_after(1001), PATIENCE)
        after = rig.until(rig.cross(quantity="9").id, lambda row: row.matched)
        assert sorted(one.id for batch in batches for one, _ in batch) == [during.id, after.id]
        assert counted(rig, "ALPHA01") == 509 and not rig.desk.notices and len(rig.desk.rows()) == 2

        rig.simulator.go_down(on="copy")
        assert rig.desk.wait_until(lambda: rig.desk.reconciler.state.phase == "down", PATIENCE)
        row = rig.cross(quantity="7")
        assert row.buy.filled == 7 and not (row.matched or row.in_doubt)


def test_orders_go_while_the_comparison_hangs(monkeypatch):
    entered, let_go = threading.Event(), threading.Event()
    with comparing() as rig:
        monkeypatch.setattr(reconciler.Comparison, "turn", lambda *_: entered.set() or (let_go.wait() and []))
        try:
            assert entered.wait(PATIENCE) and rig.cross().buy.filled == 500
        finally:
            let_go.set()


@pytest.mark.parametrize(
    ("copied_at", "copied_total", "own_at", "own_total", "lots", "held", "in_doubt"),
    [
        (100, None, 400, 20, 30, 20, False),  # Another fill, later or earlier in the same second.
        (400, None, 100, 10, 30, 20, True),
        (0, None, 400, 20, 30, 20, False),  # The copy gives only seconds, and our total has room for both.
        (400, None, 400, 20, 30, 10, True),  # One instant, but the venue has filled more than we hold.
        (400, None, 400, 10, 30, 10, False),  # The same fill.
        (0, None, 400, 10, 30, 10, False),
        (2400, 10, 400, 10, 30, 10, False),  # By a vendor's own clock.
        (2400, None, 400, 10, 10, 10, False),
    ],
)
def test_a_fill_like_an_adopted_one_without_cmes_ids_is_taken_for_it_only_if_it_is_the_same(
    bench, copied_at, copied_total, own_at, own_total, lots, held, in_doubt
):
    bench.accept(row_id := bench.submit(make_order(quantity=str(lots))))
    second, order = bench.clock.now().wall // SECOND * SECOND, bench.row(row_id).buy
    told = events.Report(
        kind="fill",
        cl_ord_id=order.cl_ord_id,
        exec_id="V1",
        way="buy",
        last_quantity=10,
        last_price=order.price,
        cum_quantity=copied_total,
        venue_time=second + copied_at * SECOND // 1000,
    )
    comparison = Reconciliation(grace=0)
    comparison.see_rows([row := bench.row(row_id)])
    comparison.see_copies([Copy(report=told, received=second)])
    (compared,) = comparison.changes(CopyState("live", complete_to=2**62), 2**62)
    news = news_for(row, {"buy": compared}, break_text, since=date.min, on_demand=False)
    bench.do(findings.record_findings, [(row, news)])
    bench.do(findings.adopt, row_id, adoptable(bench.row(row_id)))
    at = second + own_at * SECOND // 1000 + 123
    bench.report(row_id, "buy", "fill", 10, cum_quantity=own_total, venue_time=at)
    assert (bench.row(row_id).buy.filled, bench.row(row_id).in_doubt) == (held, in_doubt)
