import threading

import pytest
from PySide6.QtWidgets import QFileDialog

from crossticket.files.exports.audit_csv import CsvTrail
from crossticket.journal.verify import verify
from crossticket.workspace.workspace import Workspace
from crossticket_ui.progress import ProgressDialog
from crossticket_ui.reports.export import ExportDialog
from tests.benchmarks.journal_file import write_journal
from tests.support.desks import PATIENCE, make_profile
from tests.support.dialogs import click, opened, pick_file, retype, unnamed_controls, until
from tests.support.journals import DAY, tamper


@pytest.fixture
def workspace():
    with Workspace.open(make_profile()) as workspace:
        write_journal(workspace.journal_path, 2500, DAY)
        yield workspace


@pytest.fixture
def dialog(qtbot, workspace):
    dialog = ExportDialog(workspace)
    qtbot.addWidget(dialog)
    dialog.show()
    retype(dialog.first, "")
    retype(dialog.last, "2026/3/10")
    return dialog


@pytest.fixture
def out(tmp_path):
    (tmp_path / "out").mkdir()
    return tmp_path / "out"


def outcome(qtbot, dialog):
    progress = opened(qtbot, dialog, ProgressDialog)
    until(qtbot, lambda: not progress.running)
    said = progress.headline.property("role"), f"{progress.headline.text()}\n{progress.details.toPlainText()}"
    click(progress.button)
    return said


def test_the_audit_trail_of_the_typed_dates(qtbot, dialog, out):
    assert not unnamed_controls(dialog) and not dialog.instrument.isVisible()
    retype(dialog.first, str(DAY))
    click(dialog.start)
    pick_file(qtbot, dialog, out / "trail")
    assert outcome(qtbot, dialog)[0] == "good"
    lines = (out / "trail.csv").read_text(encoding="utf-8").splitlines()
    assert {line[:8] for line in lines[1:]} == {"20260310"}


def test_a_filtered_trade_report(qtbot, dialog, out):
    dialog.task.set_value("trades")
    retype(dialog.account, "gamma03")
    click(dialog.start)
    pick_file(qtbot, dialog, out / "trades.csv")
    assert outcome(qtbot, dialog)[0] == "good"
    lines = (out / "trades.csv").read_text(encoding="utf-8").splitlines()
    assert {line.split(",")[3] for line in lines[1:]} == {"GAMMA03"}


def test_one_customers_record_and_a_misspelt_account(qtbot, dialog, out):
    for account, role, words in (
        ("gama03", "danger", "Did you mean GAMMA03"),
        ("gamma03", "good", "for regulators"),
    ):
        assert not list(out.iterdir())
        retype(dialog.account, account)
        click(dialog.start)
        pick_file(qtbot, dialog, out / "trail")
        said = outcome(qtbot, dialog)
        assert said[0] == role and words in said[1]
    assert sorted(each.name for each in out.iterdir()) == ["trail.csv", "trail.orders.csv"]


def test_who_did_what(qtbot, dialog, out):
    dialog.task.set_value("activity")
    retype(dialog.operator, "oper1")
    click(dialog.start)
    pick_file(qtbot, dialog, out / "activity.csv")
    assert outcome(qtbot, dialog)[0] == "good"
    lines = (out / "activity.csv").read_text(encoding="utf-8").splitlines()
    assert {line.split(",")[2] for line in lines[1:]} == {"OPER1"}


def test_verify_shows_the_head_or_the_fault(qtbot, dialog, workspace):
    dialog.task.set_value("verify")
    click(dialog.start)
    role, said = outcome(qtbot, dialog)
    assert role == "good" and verify(workspace.journal_path).head.hex() in said
    tamper(workspace.journal_path, "DELETE FROM records WHERE seq = 5")
    click(dialog.start)
    role, said = outcome(qtbot, dialog)
    assert role == "danger" and "Record 5 is missing" in said


def test_backup(qtbot, dialog, out):
    dialog.task.set_value("backup")
    click(dialog.start)
    pick_file(qtbot, dialog, out)
    assert outcome(qtbot, dialog)[0] == "good"
    [copy] = out.glob("*/journal.sqlite")
    assert verify(copy).records == 2500


@pytest.mark.parametrize(("typed", "words"), [("3/4/2026", "year first"), ("2026-03-11", "Swap them")])
def test_a_bad_date_is_said_before_a_file_is_asked_for(dialog, typed, words):
    retype(dialog.first, typed)
    click(dialog.start)
    assert words in dialog.news.label.text() and not dialog.findChildren(QFileDialog)


def test_cancel_stops_the_work_which_is_off_the_windows_thread(qtbot, dialog, out, monkeypatch):
    threads, pressed = set(), threading.Event()

    def held_up(*_):
        threads.add(threading.current_thread())
        pressed.wait(PATIENCE)

    monkeypatch.setattr(CsvTrail, "add", held_up)
    click(dialog.start)
    pick_file(qtbot, dialog, out / "trail.csv")
    until(qtbot, lambda: threads)
    click(opened(qtbot, dialog, ProgressDialog).button)
    pressed.set()
    assert "Cancelled" in outcome(qtbot, dialog)[1]
    assert threading.main_thread() not in threads and not list(out.iterdir())
