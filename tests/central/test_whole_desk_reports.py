"""Statements, exports and End of day cover every workstation, or say whose record they may lack."""

import json
import shutil
from datetime import timedelta

import openpyxl
import pytest
from PySide6.QtWidgets import QApplication

from crossticket.central.report_scope import desk_record
from crossticket.central.sync import sync_once
from crossticket.desk.day_end import close_day, review_day
from crossticket.desk.engine.parking import park
from crossticket.journal.extracts import Period
from crossticket.journal.journal import Batch, Journal
from crossticket.journal.records import Entry
from crossticket.model.problems import Refusal
from crossticket_ui.blotter.dialogs.recap import RecapDialog
from crossticket_ui.reports.export import ExportDialog
from tests.central.test_colleagues import limit, lots_left
from tests.central.test_firm_records import EVERY_DATE, lines_of, lose, reopen, run, tamper
from tests.central.test_whole_desk import seat, shown
from tests.desk.test_inquiries import CALL, opened, quoted
from tests.support.central import eventually
from tests.support.desks import ES_FUTURE, PATIENCE, make_order, make_ticket
from tests.support.dialogs import click, pick_file
from tests.ui.reports.test_export import outcome

__all__ = ["run", "seat"]
LONG_AGO = "UPDATE crossticket.workstations SET seen_at = now() - interval '1 hour'"


def cross(station, lots):
    return station.cross(**ES_FUTURE | {"quantity": str(lots)})


def statement(run, station, *options):
    code, said, _ = run(station, "statement", "--json", "--account", "ALPHA01", *EVERY_DATE, *options)
    assert code == 0
    return next(iter(json.loads(said)), {"lots": 0, "trades": []})


def heading(folder):
    [path] = folder.glob("**/statement-ALPHA01-*.xlsx")
    return " ".join(str(line[0].value) for line in openpyxl.load_workbook(path).active.iter_rows(max_row=4))


def close(station, out):
    desk, day = station.rig.desk, station.rig.desk.status.trade_date
    out.mkdir(exist_ok=True)
    return close_day(desk, review_day(desk, day), Period(day, day), out, lambda *_: None)


def shut_out(desk):
    desk.server.execute(f'ALTER DATABASE "{desk.database}" ALLOW_CONNECTIONS false')


@pytest.fixture
def pair(desk):
    """Ben's 300 lots are copied. Of Anna's 100, 40 are not."""
    anna, ben = desk.workstation("ANNA"), desk.workstation("BEN")
    cross(ben, 300), cross(anna, 60)
    ben.sync(), anna.sync()
    cross(anna, 40)
    return anna, ben


def test_the_commands_cover_the_desk_unless_they_are_limited_and_say_so(desk, pair, run, tmp_path):
    anna, out = pair[0], tmp_path / "o.csv"
    tamper(desk, LONG_AGO)  # Both signed off.
    whole = statement(run, anna)
    assert (whole["lots"], whole["in_doubt"], whole["incomplete"]) == (400, False, [])
    assert statement(run, anna, "--central") == whole
    own = statement(run, anna, "--local", "--out", tmp_path / "s")
    assert own["lots"] == 100 and "(anna)" in own["only_workstation"]
    assert "(anna) only" in heading(tmp_path / "s")
    assert run(anna, "audit", "trades", "--out", out)[::2] == (0, "")
    assert sum(int(line[5]) for line in lines_of(out)[1:]) == 800
    assert "(anna) only" in run(anna, "audit", "trades", "--local", "--out", out)[2]
    run(anna, "audit", "export", "--out", out)
    assert sum(line[5] == "D" for line in lines_of(out)) == 6
    assert run(anna, "statement", "--local", "--central")[0] == 2


@pytest.mark.parametrize(
    ("change", "why"),
    [
        (f"{LONG_AGO}, closed = false", "did not sign off"),
        ("UPDATE crossticket.workstations SET journal_seq = head_seq + 1", "behind in copying"),
        ("DELETE FROM crossticket.records WHERE workstation = 1 AND seq = 3", "does not verify"),
        (None, "newer crossticket"),
    ],
)
def test_a_record_that_may_be_incomplete_is_named_everywhere(desk, pair, run, tmp_path, change, why):
    anna, ben = pair
    if change:
        tamper(desk, change)
    else:
        ben.rig.desk.stop()
        with Journal(ben.workspace.journal_path) as journal:
            journal.commit(Batch([Entry("Novel", b"{}")]), 1, ben.workspace.today)
        ben.sync()
    found = statement(run, anna)
    [gap] = found["incomplete"]
    assert found["in_doubt"] and "(ben)" in gap["workstation"] and why in gap["message"]
    assert why in run(anna, "audit", "trades", "--out", tmp_path / "t.csv")[2]
    [item] = review_day(anna.rig.desk, anna.workspace.today).unfinished
    assert item.kind == "incomplete" and why in item.detail
    assert why in "".join(close(anna, tmp_path / "day"))
    assert "NOT FINAL: trades may be missing" in (top := heading(tmp_path / "day")) and "(ben)" in top


def test_a_retired_workstation_keeps_its_trades_and_is_no_longer_waited_for(desk, pair, run):
    tamper(desk, f"{LONG_AGO}, closed = false")
    desk.query("INSERT INTO crossticket.retirements (workstation) VALUES (1)")
    found = statement(run, pair[0])
    assert (found["lots"], found["incomplete"]) == (400, [])


def test_a_workstation_signs_off_only_when_it_stops(desk):
    anna = desk.workstation("ANNA")
    anna.sync()
    anna.rig.desk.start_central()
    eventually(lambda: desk.query("SELECT closed FROM crossticket.workstations") == [(False,)])
    anna.rig.desk.stop()
    anna.sync()
    assert desk.query("SELECT closed, journal_seq = head_seq FROM crossticket.workstations") == [(True, True)]


def test_end_of_day_has_a_colleagues_trades_and_what_they_left_unfinished(pair, tmp_path):
    anna, ben = pair
    ben.rig.until(ben.rig.submit(make_order()), lambda row: row.buy.order_id)
    ben.rig.desk.post(park, make_ticket(), "parked").result(PATIENCE)
    ben.sync()
    left = review_day(anna.rig.desk, anna.workspace.today).unfinished
    assert [item.kind for item in left] == ["open", "pending"]
    assert "with 2 unfinished" in close(anna, tmp_path)[0]
    [book] = tmp_path.glob("*/statements/statement-ALPHA01-*.xlsx")
    assert 400 in list(openpyxl.load_workbook(book).active.values)[-1]
    [trail] = tmp_path.glob("*/audit-trail*")
    assert sum(line[5] == "D" for line in lines_of(trail)) == 7


def test_without_the_server_nothing_passes_for_whole_and_the_day_is_backed_up(desk, pair, run, tmp_path):
    anna, day = pair[0], pair[0].workspace.today
    seen = review_day(anna.rig.desk, day)
    shut_out(desk)
    for command in (["statement"], ["audit", "export", "--out", tmp_path / "a.csv"]):
        code, said, error = run(anna, *command)
        assert code and not said and "--local" in error
    assert statement(run, anna, "--local")["lots"] == 100
    assert [item.kind for item in review_day(anna.rig.desk, day).unfinished] == ["incomplete"]
    with pytest.raises(Refusal, match="backed up, but not closed"):
        close_day(anna.rig.desk, seen, Period(day, day), tmp_path, lambda *_: None)
    assert [each.name for each in tmp_path.glob("end-of-day*/*")] == ["backup"]
    assert not review_day(anna.rig.desk, day).closings


@pytest.mark.parametrize("how", ["backup before", "backup after", "afresh", "server"])
def test_after_a_restore_a_cross_is_listed_once_and_its_bust_counts(desk, run, seat, tmp_path, how):
    anna, boss = desk.workstation("ANNA"), desk.workstation("BOSS", role="compliance")

    def back_up():
        anna.rig.desk.stop()
        shutil.copytree(anna.workspace.folder, tmp_path / "backup")
        anna.rig.start()

    cross(anna, 7)
    if how == "backup before":
        back_up()
    cross(anna, 20)
    if how == "backup after":
        back_up()
    cross_ids = {row.id for row in anna.rig.desk.rows()}
    anna.rig.desk.stop()
    anna.sync()
    lose(anna)
    if how == "server":
        assert run(anna, "central", "restore")[0] == 0
    elif how != "afresh":
        anna.workspace.close()
        shutil.rmtree(anna.workspace.folder)
        shutil.copytree(tmp_path / "backup", anna.workspace.folder)
    reopen(anna)
    anna.rig.start()
    anna.workspace.journal_guard.accept_loss("ANNA", anna.workspace.today)
    found = statement(run, anna)
    assert found["lots"] == 27 and {trade["reference"] for trade in found["trades"]} == cross_ids
    anna.rig.simulator.bust()

    def busts():
        orders = (order for row in anna.rig.desk.rows() for order in row.orders.values())
        return sum(report.kind == "bust" for order in orders for _, report in order.reports)

    eventually(lambda: busts() == 2)
    assert [trade["quantity"] for trade in statement(run, anna)["trades"]] == [7]
    anna.rig.desk.stop()
    sync_once(anna.workspace)
    assert [trade["quantity"] for trade in statement(run, boss)["trades"]] == [7]
    listed = json.loads(run(boss, "blotter", "--central", "--json")[1])
    assert [row["cross_id"] for row in listed] == sorted(cross_ids)
    assert [row["buy"]["filled"] for row in listed] == [7, 0]
    ben = desk.workstation("BEN")
    ben.sync()
    limit(ben, 1000)
    assert lots_left(ben) == 1000 - 7
    broker = seat(ben)
    broker.press("F4")
    broker.until(lambda: shown(broker.window.blotter.whole_desk, "id") == sorted(cross_ids))


def test_verify_covers_the_desk_unless_it_is_limited_and_says_so(desk, pair, run):
    def verify(*options):
        code, said, error = run(pair[0], "audit", "verify", "--json", *options)
        return code, json.loads(said or "{}"), error

    code, found, _ = verify()
    assert code == 0 and len(found["desk"]["workstations"]) == 2
    assert [each["kind"] for each in found["heads"] if each["held"]][-1] == "central"
    tamper(desk, "DELETE FROM crossticket.records WHERE workstation = 1 AND seq = 3")
    code, found, _ = verify()
    assert (code, found["ok"], found["fault"]) == (1, False, None) and verify("--central")[0] == 1
    assert "(ben)): Record 3 is missing" in run(pair[0], "audit", "verify")[1]
    code, found, error = verify("--local")
    assert code == 0 and "desk" not in found and "This workstation only" in error
    shut_out(desk)
    code, found, error = verify()
    assert code and not found and "--local" in error


def test_the_windows_trade_report_covers_the_desk_or_says_why_not(qtbot, desk, pair, tmp_path):
    dialog = ExportDialog(pair[0].workspace)
    qtbot.addWidget(dialog)
    dialog.show()
    dialog.task.set_value("trades")

    def export(name):
        click(dialog.start)
        pick_file(qtbot, dialog, tmp_path / name)
        return outcome(qtbot, dialog)[1]

    export("all.csv")
    assert sum(int(line[5]) for line in lines_of(tmp_path / "all.csv")[1:]) == 800
    shut_out(desk)
    assert "This workstation only" in export("none.csv") and not (tmp_path / "none.csv").exists()
    dialog.local.setChecked(True)
    assert "(anna) only" in export("own.csv")


def test_everything_today_has_a_colleagues_trades_or_is_not_final(desk, seat):
    ben = desk.workstation("BEN")
    cross(ben, 300)
    ben.sync()
    anna = seat(desk.workstation("ANNA"))
    sent = anna.desk.submit(make_ticket(**ES_FUTURE), "token")
    anna.until(lambda: sent.done() and (row := anna.desk.row(sent.result())) and row.buy.filled == 20)
    anna.until(anna.window.blotter.action["today_buy"].isEnabled)

    def everything():
        anna.window.blotter.action["today_buy"].trigger()
        dialog = next(
            w for w in QApplication.topLevelWidgets() if isinstance(w, RecapDialog) and w.isVisible()
        )
        anna.until(dialog.copy.isEnabled)
        text = dialog.text.toPlainText()
        dialog.reject()
        return text

    text = everything()
    assert "You bought 300" in text and "You bought 20" in text and "NOT FINAL" not in text
    shut_out(desk)
    text = everything()
    assert "You bought 20" in text and "NOT FINAL: trades may be missing" in text


def test_inquiries_are_listed_for_the_whole_desk_each_once(desk, run, tmp_path):
    anna, ben, out = desk.workstation("ANNA"), desk.workstation("BEN"), tmp_path / "i.csv"
    opened(ben.rig, CALL, quotes="beta at 12'4")
    deal = opened(anna.rig, CALL, quotes="gamma at 12'5")
    ben.sync(), anna.sync()
    quoted(anna.rig, deal, "gamma at 12'6")  # Not yet copied.

    def quotes(path):
        return [(line[7], line[-1].endswith("(ben)")) for line in lines_of(path) if line[5] == "quote"]

    whole = [("beta at 12'4", True), ("gamma at 12'5", False), ("gamma at 12'6", False)]
    assert run(anna, "audit", "inquiries", "--out", out)[::2] == (0, "")
    assert quotes(out) == whole and [line[5] for line in lines_of(out)].count("interest") == 2
    assert "(anna) only" in run(anna, "audit", "inquiries", "--local", "--out", out)[2]
    assert quotes(out) == whole[1:]
    close(anna, tmp_path / "day")
    assert quotes(*tmp_path.glob("day/*/inquiries_*.csv")) == whole


def test_a_colleagues_inquiry_from_an_earlier_date_gives_only_its_news(desk, tmp_path):
    anna, ben = desk.workstation("ANNA"), desk.workstation("BEN")
    deal = quoted(ben.rig, first := opened(ben.rig, CALL, quotes="beta at 12'4"), "beta at 12'5")
    ben.rig.desk.stop()
    later = ben.workspace.today + timedelta(days=30)
    with Journal(ben.workspace.journal_path) as journal:
        journal.append(ben.workspace.today, first)
        journal.append(later, deal)
    ben.sync()
    with desk_record(anna.workspace, Period(later, later)) as record:
        record.export_inquiries(out := tmp_path / "i.csv")
        assert [each.event for _, each in record.records(["Parked"])] == [deal]
    assert [(line[5], line[7]) for line in lines_of(out)[1:]] == [("quote", "beta at 12'5")]
