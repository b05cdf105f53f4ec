"""Correcting brokerage rates from the blotter, against a real desk and simulator."""

import threading
import time
from decimal import Decimal

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from crossticket.journal.extracts import Period
from crossticket.model.customers.statements import statements
from tests.support.blotters import click


def due(live):
    return {one.key: one.brokerage for one in statements(live.desk.rows(), Period())}


def test_one_accounts_rate_is_corrected(live):
    live.select(live.reaches(live.submit(), "Filled"))
    live.panel.action["rate"].trigger()
    dialog = live.dialog()
    dialog.account.setCurrentIndex(1)
    QTest.keyClicks(dialog.rate, "0.30")
    click(dialog.go)
    live.until(lambda: "Give a reason" in dialog.problem.text())
    QTest.keyClicks(dialog.reason, "Agreed by phone")
    click(dialog.go)
    live.no_dialog()
    live.until(lambda: due(live) == {"ALPHA01": 625, "BETA02": 150})


def test_long_reading_has_a_progress_bar_and_can_be_cancelled(live, monkeypatch):
    stopped = threading.Event()

    def endless(progress):
        try:
            while True:
                progress(1, 4)
                time.sleep(0.005)
        finally:
            stopped.set()

    monkeypatch.setattr(live.desk, "differing_rates", endless)
    live.panel.action["rates"].trigger()
    reading = live.dialog().reading
    live.until(lambda: reading.isVisible() and reading.bar.value() == 25)
    click(reading.cancel)
    live.no_dialog()
    live.until(stopped.is_set)


def test_the_listed_rates_are_corrected_and_a_typed_one_is_not_ticked(live):
    live.reaches(live.submit(), "Filled")
    live.reaches(live.submit(quantity="10", buy={"brokerage": "2"}), "Filled")
    workspace = live.desk.workspace
    cheaper = workspace.accounts.get("ALPHA01").model_copy(update={"brokerage": Decimal("0.60")})
    workspace.change_accounts([cheaper], source="test")
    live.panel.action["rates"].trigger()
    dialog = live.dialog()
    live.until(lambda: dialog.table.topLevelItemCount() == 2)
    ticks = [dialog.table.topLevelItem(place).checkState(0) for place in (0, 1)]
    assert ticks == [Qt.CheckState.Checked, Qt.CheckState.Unchecked]
    QTest.keyClicks(dialog.reason, "The book was out of date")
    click(dialog.go)
    live.until(lambda: dialog.table.topLevelItemCount() == 1 and due(live)["ALPHA01"] == 320)
    assert dialog.table.topLevelItem(0).text(7) == "Typed on purpose"
