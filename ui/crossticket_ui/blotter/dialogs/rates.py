"""Corrects brokerage rates: one account's on one deal, or those that differ from the rules."""

from collections.abc import Sized

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QTreeWidgetItem, QWidget

from crossticket.desk.desk import Desk
from crossticket.model.base import Way
from crossticket.model.gate.rate_corrections import BilledRate, TypedRate, billed_rates
from crossticket.model.orders.row import Row
from crossticket.model.problems import Refusal
from crossticket.wording import rates as words
from crossticket_ui.blotter.dialogs.row_form import RowForm
from crossticket_ui.bridge import when_done, words_of
from crossticket_ui.progress import ProgressStrip
from crossticket_ui.widgets import Button, Choice, Label, TextField
from crossticket_ui.widgets.dialog import Dialog
from crossticket_ui.widgets.table import Table

_PAGE = 300
"""More would hold up the engine while they are recorded."""
_TICKED, _CLEAR = Qt.CheckState.Checked, Qt.CheckState.Unchecked


class RateDialog(RowForm):
    def __init__(self, desk: Desk, row: Row, way: Way | None, parent: QWidget | None = None) -> None:
        super().__init__("Correct the brokerage", row, "&Record the correction", parent)
        self._desk = desk
        self._rates = sorted(billed_rates(row, desk.workspace.context("")), key=lambda one: one.way != way)
        names = map(words.holder_words, self._rates)
        self.account = Choice("Account", {str(place): name for place, name in enumerate(names)})
        self.about = Label(role="muted", wrap=True)
        self.rate = TextField("Rate", placeholder="Dollars a lot, or empty for the rules' rate")
        self.reason = TextField("Reason", placeholder="Why, for the record")
        self.form.addRow("&Account", self.account)
        self.form.addRow("", self.about)
        self.form.addRow("Ra&te", self.rate)
        self.form.addRow("Reaso&n", self.reason)
        self.account.currentIndexChanged.connect(self._describe)
        self._describe()
        self.account.setFocus()

    def submit(self) -> None:
        typed = TypedRate(self._rates[self.account.currentIndex()], self.rate.text())
        self.go.setEnabled(False)
        answer = self._desk.correct_rates([typed], self.reason.text())
        when_done(answer, self, lambda _: self.accept(), self._refused)

    def _describe(self) -> None:
        one = self._rates[self.account.currentIndex()]
        self.about.setText(f"{words.source_words(one)}. The rules give {words.rate_words(one.by_rules)}.")


class DifferingRatesDialog(Dialog):
    """Only a rate that is known not to have been typed starts ticked."""

    def __init__(self, desk: Desk, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._desk = desk
        self._found: list[BilledRate] = []
        self._start = 0
        self._lines: list[tuple[BilledRate, QTreeWidgetItem]] = []
        self.setWindowTitle("Rates that differ from the rules")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.summary, self.done_so_far = Label(role="title", wrap=True), Label(wrap=True)
        self.reading = ProgressStrip()
        self.table = Table("Rates that differ", words.TITLES)
        self.reason = TextField("Reason", placeholder="The reason, for the record")
        self.problem = Label(role="danger", wrap=True)
        self.older, self.more = Button("Tick the &older deals"), Button("&Next page")
        self.go, close = Button("&Correct the ticked rates", role="primary"), Button("Close")
        buttons = QHBoxLayout()
        buttons.addWidget(self.older)
        buttons.addWidget(self.more)
        buttons.addStretch()
        buttons.addWidget(self.go)
        buttons.addWidget(close)
        column = self.column()
        column.addWidget(self.summary)
        column.addWidget(self.reading)
        column.addWidget(self.table, 1)
        about = "A ticked deal takes the rules' rate. An older deal does not say whether its rate was typed."
        for widget in (Label(about, role="muted", wrap=True), self.reason, self.done_so_far, self.problem):
            column.addWidget(widget)
        column.addLayout(buttons)
        self.older.clicked.connect(self._tick_older)
        self.more.clicked.connect(lambda: self._show(self._found, self._start + _PAGE))
        self.go.clicked.connect(self._correct)
        close.clicked.connect(self.reject)
        self.reading.cancelled.connect(self.reject)
        self.open_at(1080, 520)
        self._look()

    def _look(self) -> None:
        self._show([])
        self.summary.setText("Reading the journal…")
        self.reading.run(self._desk.differing_rates, self._show, self._refused)

    def _show(self, found: list[BilledRate], start: int = 0) -> None:
        self._found, self._start = found, start if start < len(found) else 0
        self._lines = [(one, _item(one)) for one in found[self._start :][:_PAGE]]
        self.table.fill([item for _, item in self._lines])
        shown = f". These are {self._start + 1:,} to {self._start + len(self._lines):,}"
        count = f"Rates that differ: {len(found):,}{shown if len(found) > _PAGE else ''}"
        self.summary.setText(count if found else words.NONE_DIFFER)
        self.more.setVisible(len(found) > _PAGE)
        self.older.setEnabled(any(one.source == "not-recorded" for one, _ in self._lines))
        self.go.setEnabled(bool(found))

    def _tick_older(self) -> None:
        for one, item in self._lines:
            if one.source == "not-recorded":
                item.setCheckState(0, _TICKED)

    def _correct(self) -> None:
        ticked = [TypedRate(one) for one, item in self._lines if item.checkState(0) == _TICKED]
        self.problem.setText("" if ticked else "Tick the deals to correct.")
        if ticked:
            self.go.setEnabled(False)
            answer = self._desk.correct_rates(ticked, self.reason.text())
            when_done(answer, self, self._corrected, self._refused)

    def _corrected(self, done: Sized) -> None:
        self.done_so_far.setText(f"Rates corrected: {len(done):,}. {words.WRITE_AGAIN}")
        self._look()

    def _refused(self, refusal: Refusal) -> None:
        self.problem.setText(words_of(refusal))
        self.go.setEnabled(bool(self._found))
        if not self._found:
            self.summary.setText("The rates could not be compared.")


def _item(rate: BilledRate) -> QTreeWidgetItem:
    item = QTreeWidgetItem(words.rate_cells(rate))
    item.setCheckState(0, _TICKED if rate.source == "looked-up" else _CLEAR)
    return item
