"""The wall clock jumps either way, and the trade date turns in the middle of a command."""

import csv
import sqlite3
from contextlib import closing
from dataclasses import replace
from datetime import timedelta

import pytest

from crossticket.desk.clock import Clock
from crossticket.desk.engine import commands
from crossticket.files.exports.trade_report import Selection, export_trades
from crossticket.journal.extracts import Extract, Period
from crossticket.model.problems import Refusal
from crossticket.model.times import SECOND, to_datetime, trade_date_end
from crossticket_ui.cli import trading
from crossticket_ui.cli.options import Exit
from crossticket_ui.cli.trading import exit_code
from tests.support.dates import CALENDAR, trade_date
from tests.support.desks import PATIENCE, make_order, make_ticket, running, venue
from tests.support.journals import DAY
from tests.ui.cli.test_trading import TICKET, Shell

HOUR, WEEK = 3600, 7 * 86_400
either_way = pytest.mark.parametrize("error", [12 * HOUR, 2 * WEEK, -24 * HOUR, -2 * WEEK])


def jump(bench, seconds):
    bench.clock.pass_(seconds, steady=False)
    bench.wake()


def trade(bench, venue_time, quantity=10):
    row_id = bench.submit(make_order(quantity=str(quantity)))
    bench.report(row_id, "buy", "fill", quantity, venue_time=venue_time)
    return row_id


def exported(bench, period):
    with Extract(bench.workspace.journal_path, period) as extract:
        return [record.row_id for record in extract.messages()]


@either_way
def test_the_date_follows_the_clock_back_and_the_days_record_is_whole(bench, error, tmp_path):
    real = bench.clock.now().wall
    before = trade(bench, real, 1)
    jump(bench, error)
    assert bench.core.status.trade_date != DAY and not bench.core.recorder.rows
    during = trade(bench, real, 2)
    jump(bench, -error)
    assert bench.core.status.trade_date == DAY
    assert bench.updates[-1].reset and [row.id for row in bench.updates[-1].rows] == [before, during]
    after = trade(bench, real, 3)

    assert int(before) < int(during) < int(after)
    for period in (Period(DAY, DAY), Period()):
        assert exported(bench, period) == [before, before, during, during, after, after]
        out = tmp_path / "trades.csv"
        export_trades(bench.workspace.journal_path, lambda _: None, out, period, CALENDAR, Selection())
        lines = csv.DictReader(out.read_text("utf-8-sig").splitlines())
        assert [(line["trade_date"], line["deal_id"]) for line in lines] == [
            (str(DAY), row_id) for row_id in (before, during, after)
        ]
    assert bench.workspace.journal.verify().fault is None


@either_way
def test_the_venues_time_dates_messages_while_the_clock_is_still_wrong(bench, error):
    real = bench.clock.now().wall
    jump(bench, error)
    row_id = trade(bench, real)
    assert exported(bench, Period(DAY, DAY)) == [row_id, row_id]
    assert exported(bench, Period(DAY + timedelta(2), DAY + timedelta(2))) == []


def test_an_unanswered_message_is_dated_by_the_records_around_it(bench):
    before = trade(bench, None, 1)
    jump(bench, WEEK)
    unanswered = bench.submit(make_order())
    jump(bench, -WEEK)
    after = trade(bench, None, 3)
    assert exported(bench, Period(DAY, DAY)) == [before, before, unanswered, after, after]


@either_way
@pytest.mark.parametrize("restart", [False, True])
def test_an_unknown_cross_stays_in_view_and_blocks_its_twin(bench, error, restart):
    jump(bench, error)
    row_id = bench.submit(make_ticket())
    bench.drop()
    jump(bench, -error)
    bench.start() if restart else bench.run(10)
    assert bench.core.recorder.rows[row_id].unknown
    assert [row.id for row in bench.workspace.journal.rows_in_view(DAY)] == [row_id]
    with pytest.raises(Refusal) as refused:
        bench.submit(make_ticket())
    assert "identical" in [problem.code for problem in refused.value.problems]

    for way in ("buy", "sell"):
        bench.report(row_id, way, "fill", 500)
    for day in (DAY, bench.row(row_id).trade_date):
        assert [row.id for row in bench.workspace.journal.rows(day)] == [row_id]


def test_a_cross_stamped_in_the_future_warns_of_a_repeat_but_is_not_busy(bench):
    jump(bench, HOUR)
    bench.accept(bench.submit(make_ticket()))
    jump(bench, -HOUR)
    verdict = bench.workspace.check(
        make_ticket(), rows=tuple(bench.core.recorder.rows.values()), now=bench.clock.now().utc
    )
    assert verdict.ok and "repeat" in [problem.code for problem in verdict.problems]


@pytest.mark.parametrize("error", [0.002, -WEEK])
def test_a_cancel_as_the_date_turns_leaves_and_each_record_has_its_own_date(bench, error):
    row_id = bench.submit(make_order(time_in_force="gtc"))
    bench.accept(row_id)
    jump(bench, (trade_date_end(DAY) - bench.clock.now().utc).total_seconds() - 0.001)

    def note_and_cancel(core, now):
        commands.note(core, now, row_id, "Pulled.")
        commands.cancel(core, now, row_id, None)
        bench.clock.pass_(error, steady=False)

    bench.do(note_and_cancel)
    assert len(bench.sent()) == 2 and bench.core.status.trade_date != DAY
    bench.report(row_id, "buy", "cancelled")
    assert bench.states(row_id) == ("cancelled",) and bench.row(row_id).notes == ("Pulled.",)
    assert all(each.trade_date == trade_date(to_datetime(each.at)) for each in bench.journal.records())


def test_a_restored_journal_repeats_no_id_after_the_clock_was_ahead(bench):
    jump(bench, WEEK)
    trade(bench, None, 1)
    jump(bench, -WEEK)
    path = bench.workspace.journal_path
    with closing(sqlite3.connect(path)) as live, closing(sqlite3.connect(":memory:")) as backup:
        live.backup(backup)
        lost = trade(bench, None, 2)
        backup.backup(live)
    bench.start()
    assert int(bench.core.recorder.new_id(bench.clock.now())) > int(lost)


def test_a_command_still_has_its_row_after_that_has_left_the_blotter():
    with running() as rig:
        row, desk = rig.cross(), rig.desk
        right = desk.clock.now
        desk.clock.now = lambda: replace(right(), wall=right().wall + WEEK * SECOND)
        desk.note(row.id, "Confirmed.").result(PATIENCE)
        assert desk.rows() == ()
        assert desk.row(row.id).notes == ("Confirmed.",)
        assert exit_code(desk.row(row.id)) == Exit.DONE


def test_send_and_sync_print_their_row_when_the_date_turns_in_the_middle(tmp_path, capsys, monkeypatch):
    right, sync, follow, ahead = Clock.now, trading._sync, trading._follow, [0]
    monkeypatch.setattr(Clock, "now", lambda self: replace(right(self), wall=right(self).wall + ahead[0]))

    def follow_and_turn(desk, *arguments):
        follow(desk, *arguments)
        ahead[0] = WEEK * SECOND
        assert desk.wait_until(lambda: not desk.rows(), PATIENCE)

    def sync_and_turn(workspace):
        synced = sync(workspace)
        ahead[0] = WEEK * SECOND
        return synced

    monkeypatch.setattr(trading, "_follow", follow_and_turn)
    monkeypatch.setattr(trading, "_sync", sync_and_turn)
    with venue() as (_, profile):
        shell = Shell(tmp_path, capsys)
        shell.use(profile)
        code, row = shell.run("send", shell.write("ticket.toml", TICKET))
        assert code == Exit.DONE
        assert shell.run("blotter") == (Exit.DONE, [])
        ahead[0] = 0
        assert shell.run("blotter", "--sync") == (Exit.DONE, [row])


def test_check_and_blotter_see_an_unknown_cross_that_is_stamped_in_the_future(bench, tmp_path, capsys):
    jump(bench, (Clock().now().wall - bench.clock.now().wall) / SECOND + WEEK)
    row_id = bench.submit(make_ticket())
    bench.drop()
    shell = Shell(tmp_path, capsys)
    shell.use(bench.workspace.profile)
    code, verdict = shell.run("check", shell.write("ticket.toml", TICKET))
    assert code == Exit.REFUSED_HERE and "identical" in [each["code"] for each in verdict["problems"]]
    [listed] = shell.run("blotter")[1]
    assert listed["cross_id"] == row_id
