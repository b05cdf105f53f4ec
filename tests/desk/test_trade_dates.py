"""On which dates' blotters a deal stands, live and when read back."""

from datetime import datetime, time, timedelta

import pytest

from crossticket.desk.engine import commands
from crossticket.model.events import Alarm
from crossticket.model.times import CHICAGO
from tests.support.desks import make_order, make_ticket
from tests.support.journals import DAY

LATER_EVENTS = {
    "note": lambda bench, row_id: bench.do(commands.note, row_id, "Confirmed by phone."),
    "seen": lambda bench, row_id: bench.do(commands.mark_seen, row_id),
    "repeat": lambda bench, row_id: bench.report(row_id, "buy", "fill", 4, exec_id="F"),
    "status": lambda bench, row_id: bench.report(row_id, "buy", "status", status="cancelled", cum_quantity=4),
    "unknown to the venue": lambda bench, row_id: bench.report(row_id, "buy", "status"),
}


def pass_days(bench, days):
    bench.clock.pass_(days * 86_400)
    bench.wake()


def dates_of(bench, row_id):
    """As days after the first. The live blotter must agree with the journal, and the journal be sound."""
    journal, recorder = bench.workspace.journal, bench.core.recorder
    assert journal.rows(recorder.day) == sorted(recorder.rows.values(), key=lambda row: row.id)
    assert journal.verify().fault is None
    return [n for n in range(-1, 10) if row_id in (row.id for row in journal.rows(DAY + timedelta(n)))]


@pytest.fixture
def week_old(bench):
    row_id = bench.submit(make_order())
    bench.report(row_id, "buy", "fill", 4, exec_id="F")
    bench.report(row_id, "buy", "cancelled")
    assert bench.row(row_id).unseen
    pass_days(bench, 7)
    bench.updates[:] = [update for update in bench.updates if update.rows][-1:]
    return row_id


@pytest.mark.parametrize("event", LATER_EVENTS)
def test_an_event_that_changes_no_order_leaves_a_deal_on_its_own_date(bench, week_old, event):
    LATER_EVENTS[event](bench, week_old)
    assert dates_of(bench, week_old) == [0]
    assert bench.workspace.journal.trade_dates() == [DAY]
    assert not any(update.rows for update in bench.updates[1:])
    assert bench.updates[-1].earlier == (bench.workspace.journal.row(week_old),)


@pytest.mark.parametrize(
    "report",
    [
        {"kind": "fill", "quantity": 1},
        {"kind": "bust", "quantity": 4, "ref_exec_id": "F"},
        {"kind": "bust", "quantity": 4, "leg": True},
    ],
)
def test_a_late_fill_or_bust_adds_only_the_date_on_which_it_came(bench, week_old, report):
    bench.report(week_old, "buy", **report)
    assert [row.id for row in bench.updates[-1].rows] == [week_old]
    assert dates_of(bench, week_old) == [0, 7]
    pass_days(bench, 1)
    LATER_EVENTS["note"](bench, week_old)
    assert dates_of(bench, week_old) == [0, 7]
    assert bench.workspace.journal.trade_dates() == [DAY, DAY + timedelta(7)]


def test_an_order_stands_on_every_date_on_which_it_was_open(bench):
    row_id = bench.submit(make_order(time_in_force="gtc"))
    bench.accept(row_id)
    pass_days(bench, 2)
    assert dates_of(bench, row_id) == list(range(10))
    bench.report(row_id, "buy", "cancelled")
    pass_days(bench, 5)
    LATER_EVENTS["note"](bench, row_id)
    assert dates_of(bench, row_id) == [0, 1, 2]


def test_a_note_written_as_the_date_turns_does_not_carry_the_deal_over(bench):
    row_id = bench.submit(make_order())
    bench.report(row_id, "buy", "cancelled")
    bench.clock.pass_(86_400)
    LATER_EVENTS["note"](bench, row_id)
    assert dates_of(bench, row_id) == [0]


def test_an_alert_on_a_deal_that_is_not_listed_is_still_told(bench, week_old):
    bench.hear(Alarm("Look at this.", cl_ord_id=bench.row(week_old).buy.cl_ord_id))
    [notice] = bench.updates[-1].notices
    assert notice.urgent and notice.text == f"Deal {week_old} of {DAY}: Look at this."
    assert dates_of(bench, week_old) == [0]


def test_a_deal_from_just_before_the_date_turned_is_still_a_repeat(bench):
    turns = datetime.combine(DAY, time(17, tzinfo=CHICAGO))
    bench.clock.pass_((turns - bench.clock.now().utc).total_seconds() - 30)
    bench.wake()
    row_id = bench.submit(make_ticket())
    for way in ("buy", "sell"):
        bench.report(row_id, way, "fill", 500)
    bench.clock.pass_(60)
    bench.wake()
    assert row_id not in bench.core.recorder.rows
    assert [one.code for one in bench.row(bench.submit(make_ticket())).deal.warnings] == ["repeat"]
