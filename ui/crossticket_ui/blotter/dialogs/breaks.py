"""Deals with what Drop Copy says against a deal: adopts what only it has, or records a decision."""

from concurrent.futures import Future
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from crossticket.desk.desk import Desk
from crossticket.model.orders.actions import adoptable
from crossticket.model.orders.row import Row
from crossticket.wording.deal.outcome import PARTIES, ids_to_quote, report_words
from crossticket_ui.blotter.dialogs.row_form import RowForm
from crossticket_ui.widgets import Label, TextField
from crossticket_ui.widgets.scroll import Scroll

_ADOPTING = (
    "It goes on the record under your name, and into recaps and statements. If our own report comes later, "
    "it counts once. This sends nothing."
)
_SETTLING = (
    "Ask the exchange's support desk which is right, and record the answer. Our record then stands as it is, "
    "and is no longer in doubt."
)
_SWAPPED = (
    " On-demand crosses then go on, for the whole desk: say why the next will not be swapped. To move the "
    "fills to other accounts, use Allocate or correct afterwards."
)


def _listed(title: str, lines: list[str]) -> Scroll:
    label = Label("\n".join(lines), role="warning", wrap=True)
    label.setAlignment(Qt.AlignmentFlag.AlignTop)
    return Scroll(title, label)


class AdoptDialog(RowForm):
    def __init__(self, desk: Desk, row: Row, parent: QWidget | None = None) -> None:
        super().__init__("Adopt from Drop Copy", row, "&Adopt", parent)
        self._desk, self._shown = desk, adoptable(row)
        self.lines = [
            f"{PARTIES[one.way]} {row.deal.sides[one.way].account}: "
            + report_words(replace(report, adopted=False), row.deal.instrument)
            for one in self._shown
            for report in one.missing
        ]
        self.form.addRow(Label("Drop Copy has this, and our own session has not reported it:", wrap=True))
        self.form.addRow(_listed("Only in the copy", self.lines))
        self.form.addRow(Label(_ADOPTING, role="muted", wrap=True))

    def send(self) -> Future[None]:
        return self._desk.adopt(self.row.id, self._shown)


class SettleBreaksDialog(RowForm):
    def __init__(self, desk: Desk, row: Row, parent: QWidget | None = None) -> None:
        super().__init__("Settle a Drop Copy break", row, "&Record the decision", parent)
        self._desk = desk
        ids = Label(ids_to_quote(row), wrap=True)
        ids.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.note = TextField("Note", placeholder="What the exchange said, who said so, and when")
        self.note.returnPressed.connect(self.go.click)
        told = [one.text for one in row.breaks] or ["Drop Copy had the two accounts swapped."]
        self.form.addRow(_listed("Breaks", told))
        self.form.addRow(Label(_SETTLING + _SWAPPED * row.swapped, wrap=True))
        if adoptable(row):
            advice = "If the exchange bears out the copy, go back and adopt it instead (Ctrl+F5)."
            self.form.addRow(Label(advice, role="danger", wrap=True))
        self.form.addRow("Quote", ids)
        self.form.addRow("&Note", self.note)
        self.note.setFocus()

    def send(self) -> Future[None]:
        return self._desk.settle_breaks(self.row, self.note.text())
