import threading

from crossticket.desk import day_end
from crossticket_ui.progress import ProgressDialog
from crossticket_ui.reports.day_end import DayEndDialog
from tests.support.desks import PATIENCE
from tests.support.dialogs import click, opened, pick_file, retype, unnamed_controls, until


def end_of_day(qtbot, broker):
    broker.action("Desk", "End of day").trigger()
    dialog = opened(qtbot, broker.window, DayEndDialog)
    until(qtbot, lambda: "unfinished" in dialog.summary.text())
    return dialog


def test_an_uneven_day_closes_only_when_the_broker_goes_on_regardless(qtbot, broker, tmp_path):
    broker.simulator.practise("fill-unevenly")
    broker.type_cross()
    broker.finished(broker.send())
    dialog, day = end_of_day(qtbot, broker), broker.desk.status.trade_date
    assert not unnamed_controls(dialog)
    assert dialog.table.topLevelItem(0).text(0) == "Uneven" and not dialog.start.isEnabled()
    dialog.regardless.click()
    retype(dialog.first, "2020-01-02")
    click(dialog.start)
    (out := tmp_path / "out").mkdir()
    pick_file(qtbot, dialog, out)
    progress = opened(qtbot, dialog, ProgressDialog)
    until(qtbot, lambda: not progress.running)
    said = f"{broker.desk.status.operator.id} closed {day}"
    assert progress.headline.text().startswith(f"{said}, with")
    assert (out / f"end-of-day_{day}/statements/statement-ALPHA01-2020-01-02-to-{day}.pdf").exists()
    click(progress.button)
    until(qtbot, lambda: dialog.closed.isVisible() and said in dialog.closed.label.text())


def test_the_window_answers_during_a_slow_step_and_cancel_records_nothing(
    qtbot, broker, tmp_path, monkeypatch
):
    began, go_on, write = threading.Event(), threading.Event(), day_end.write_statements

    def slow(*arguments, **named):
        began.set()
        assert go_on.wait(PATIENCE)
        return write(*arguments, **named)

    monkeypatch.setattr(day_end, "write_statements", slow)
    dialog = end_of_day(qtbot, broker)
    click(dialog.start)
    (out := tmp_path / "out").mkdir()
    pick_file(qtbot, dialog, out)
    progress = opened(qtbot, dialog, ProgressDialog)
    until(qtbot, lambda: began.is_set() and progress.headline.text() == "Writing the statements…")
    click(progress.button)
    go_on.set()
    until(qtbot, lambda: not progress.running)
    assert "was not closed" in progress.headline.text() and "cancelled" in progress.details.toPlainText()
    assert not day_end.review_day(broker.desk, broker.desk.status.trade_date).closings
    click(progress.button)


def test_dates_that_cannot_be_right_close_nothing(qtbot, broker):
    dialog = end_of_day(qtbot, broker)
    retype(dialog.first, "2999-01-01")
    click(dialog.start)
    assert "is after the last" in dialog.news.label.text()
    retype(dialog.day, "03/04/2026")
    assert "year first" in dialog.summary.text() and not dialog.start.isEnabled()
    retype(dialog.day, "2999-01-01")
    until(qtbot, lambda: "has not begun" in dialog.news.label.text())
    assert not dialog.start.isEnabled()


def test_a_day_with_nothing_unfinished_says_so(qtbot, broker):
    assert end_of_day(qtbot, broker).summary.text().startswith("Nothing is unfinished on 20")
