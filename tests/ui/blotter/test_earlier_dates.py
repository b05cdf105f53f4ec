import threading
from datetime import UTC, datetime, timedelta

from PySide6.QtTest import QTest

from crossticket.journal import rows_by_date
from crossticket.journal.journal import Batch, Journal
from crossticket.journal.records import entry_for
from crossticket.model.deal import Side
from crossticket.model.times import to_nanoseconds
from crossticket_ui.blotter import finder
from crossticket_ui.blotter.table.columns import PLACE
from tests.support.blotters import click
from tests.support.dates import trade_date
from tests.support.desks import PATIENCE
from tests.support.rows import Script


def test_a_note_and_a_correction_on_an_earlier_deal_show_on_its_date_and_not_today(live):
    then = datetime.now(UTC) - timedelta(days=7)
    day, days = trade_date(then), live.toolbar.days
    old = Script("7", start=to_nanoseconds(then)).filled()
    batch = Batch([entry_for(event, "7", at) for at, event in old.history], {"7": (day, day)})
    with Journal(live.desk.workspace.journal_path) as journal:
        journal.commit(batch, old.now, day)
    days.list_besides(live.desk.status.trade_date)
    live.until(lambda: days.count() == 2)
    days.set_value(str(day))
    live.until(lambda: live.listed() == ["7"])

    live.desk.note("7", "Confirmed by phone.").result(PATIENCE)
    live.until(lambda: days.earlier["7"].notes == ("Confirmed by phone.",))
    live.select("7")
    assert live.panel.view.chosen().row.notes == ("Confirmed by phone.",)
    live.press("Shift+F2")
    dialog = live.dialog()
    dialog.portions[0][0].setText("GAMMA03")
    dialog.reason.setText("Misheard")
    dialog.go.click()
    live.no_dialog()
    live.until(lambda: live.sides("7")[::2] == ["GAMMA03", "BETA02"])
    days.set_value("")
    live.settle()
    assert live.listed() == [] and live.desk.rows() == ()


def test_cancel_stops_the_reading_of_a_date_and_goes_back_to_today(live, monkeypatch):
    days, stopped, row = live.toolbar.days, threading.Event(), Script("7").filled().row

    def endless(journal, day):
        try:
            while not stopped.wait(0.005):
                yield row
        finally:
            stopped.set()

    monkeypatch.setattr(rows_by_date, "standing_on", endless)
    days.set_value("2020-01-06")
    live.until(days.reading.isVisible)
    click(days.reading.cancel)
    live.until(stopped.is_set)
    live.settle()
    assert (days.value(), days.earlier, days.trouble, days.reading.isVisible()) == ("", None, "", False)


def test_the_list_of_dates_follows_a_date_that_goes_back(live):
    days, dates = live.toolbar.days, []
    with Journal(live.desk.workspace.journal_path) as journal:
        for weeks in (3, 2, 1):
            then = datetime.now(UTC) - timedelta(weeks=weeks)
            day, row_id = trade_date(then), str(weeks)
            old = Script(row_id, start=to_nanoseconds(then)).filled()
            entries = [entry_for(event, row_id, at) for at, event in old.history]
            journal.commit(Batch(entries, {row_id: (day, day)}), old.now, day)
            dates.append(day)
    days.list_besides(live.desk.status.trade_date)
    live.until(lambda: days.count() == 4)
    days.set_value(str(dates[1]))
    days.list_besides(dates[1])
    live.until(lambda: days.count() == 3)
    assert [days.itemData(n) for n in range(3)] == ["", str(dates[2]), str(dates[0])]
    assert days.earlier is None


def test_a_search_adds_other_dates_with_their_date_and_offers_no_trading_on_them(live, monkeypatch):
    days = []
    with Journal(live.desk.workspace.journal_path) as journal:
        for weeks, buyer in ((3, "ALPHA01"), (2, "OTHER"), (1, "ALPHA01")):
            then = datetime.now(UTC) - timedelta(weeks=weeks)
            day, row_id = trade_date(then), str(weeks)
            old = Script(row_id, start=to_nanoseconds(then), buy=Side(account=buyer)).uneven()
            entries = [entry_for(event, row_id, at) for at, event in old.history]
            journal.commit(Batch(entries, {row_id: (day, day)}), old.now, day)
            days.append(str(old.row.trade_date))
    today = live.reaches(live.submit(), "Filled")
    live.press("Ctrl+F")
    QTest.keyClicks(live.toolbar.search, "alpha CZ7 450 call")
    live.until(lambda: live.toolbar.said.text() == "3 found, on all dates")
    assert live.listed() == [today, "1", "3"] and not live.view.isColumnHidden(PLACE["date"])
    assert [live.text(row_id, "date") for row_id in "13"] == [days[2], days[0]]
    assert not live.panel.save_state()["shown"]["date"]

    live.select("1")
    assert not live.panel.action["balance"].isEnabled()
    live.press("Shift+F8")
    dialog = live.dialog()
    live.until(dialog.copy.isEnabled)
    assert dialog.text.toPlainText().startswith(
        f"Everything for BETA02 on trade date {days[2]}\n\nYou sold 250"
    )
    live.answer("Copy")
    live.until(lambda: live.text("1", "recap") == "✓S")

    monkeypatch.setattr(finder, "MOST", 1)
    live.toolbar.search.setText("alpha")
    live.until(lambda: "Only back to" in live.toolbar.said.text())
    assert live.listed() == [today, "1"]
    live.toolbar.search.clear()
    assert live.listed() == [today] and live.view.isColumnHidden(PLACE["date"])
