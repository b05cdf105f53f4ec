"""One side of the ticket: its first account in full, and a row for each of the others."""

from collections.abc import Callable

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QApplication, QFrame, QHBoxLayout, QVBoxLayout

from crossticket.model.accounts import Account
from crossticket.model.base import Way
from crossticket.model.entry.draft import Draft
from crossticket.wording.confirmation import label
from crossticket.wording.labels import FIELD_LABELS
from crossticket_ui.ticket.account_row import AccountRow, about, premium_of
from crossticket_ui.ticket.cells import Cell
from crossticket_ui.ticket.feedback import Feedback, split_key
from crossticket_ui.ticket.group import Group
from crossticket_ui.widgets import Button, ElidedLabel, Label, set_property, set_tooltip

TITLES: dict[Way, str] = {"buy": "▲ BUY", "sell": "▼ SELL"}
_COLUMNS = 12
_USUAL = {
    "account": 7, "quantity": 3, "remainder": 5,
    "cti": 7, "origin": 5,
    "give_up_firm": 3, "give_up_account": 4, "memo": 5,
}  # fmt: skip
_RARE = {
    "handling": 5, "give_up_kind": 4, "received_at": 3,
    "avg_px_indicator": 5, "avg_px_group": 4, "smp_id": 3,
    "clearing_price_type": 5, "smp_instruction": 7,
    "capacity": 5, "position_effect": 4, "compliance_id": 3,
    "brokerage": 4,
    "parties": 12, "allocations": 12, "fields": 12,
}  # fmt: skip


class SideCard(QFrame):
    moved = Signal(str)
    """The new key of the field that the broker is in, after a row above it has gone."""

    def __init__(
        self,
        way: Way,
        draft: Draft,
        make_cell: Callable[[str], Cell],
        look_up: Callable[[str], Account | None],
    ) -> None:
        super().__init__()
        self.way = way
        self._draft, self._make_cell, self._look_up = draft, make_cell, look_up
        self.later: list[AccountRow] = []
        self.add = Button("+", role="flat")
        self.add.setAccessibleName(f"Add a {way}er")
        self.add.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.add.setStyleSheet("padding: 0 6px; border: 0; min-height: 0; min-width: 0; font-weight: bold")
        set_tooltip(self.add, f"Add a {way}er (Alt++)")
        self._rows = QVBoxLayout()
        self._rows.setSpacing(3)
        if isinstance(application := QApplication.instance(), QApplication):
            application.focusChanged.connect(self._focus_changed)
        set_property(self, "card", way)
        self.customer = ElidedLabel()
        self.premium = Label(role=way)
        self.usual, self.rare = (
            Group({f"{way}.{name}": span for name, span in spans.items()}, _COLUMNS, make_cell)
            for spans in (_USUAL, _RARE)
        )
        heading = QHBoxLayout()
        heading.setSpacing(10)
        heading.addWidget(Label(TITLES[way], role=way))
        heading.addWidget(self.customer, 1)
        heading.addWidget(self.premium)
        heading.addWidget(self.add)
        column = QVBoxLayout(self)
        column.setContentsMargins(10, 6, 10, 6)
        column.setSpacing(4)
        column.addLayout(heading)
        column.addWidget(self.usual)
        column.addWidget(self.rare)
        column.addLayout(self._rows)
        column.addStretch(1)

    def show_feedback(self, feedback: Feedback, unfolded: bool) -> None:
        self.setVisible(self.way in feedback.draft.ways)
        book = feedback.verdict.book.get(self.way)
        self.customer.setText(about(book, feedback.verdict))
        self.premium.setText(premium_of(feedback, self.way, self.way))
        self.add.setVisible(self._draft.get("kind") == "cross")
        later = self._draft.rows(self.way)[1:]
        self._show_later(feedback, later)
        shared = self.usual.wants(f"{self.way}.quantity", feedback)
        self.usual.spans[f"{self.way}.account"] = _USUAL["account"] - _USUAL["quantity"] * shared
        self.usual.show_feedback(feedback, self._remark(feedback) if book else "")
        if unfolded:
            self.rare.show_feedback(feedback)
        else:
            self.rare.fold()

    def later_cells(self) -> dict[str, Cell]:
        shown = self.later[: len(self._draft.rows(self.way)) - 1]
        return {key: cell for row in shown for key, cell in row.cells.items()}

    def drop_empty_rows(self) -> None:
        """All but the one that the broker is in. The cursor stays with its account."""
        focus = self.window().focusWidget()
        row, _, name = (focus.objectName() if focus else "").rpartition(".")
        rows = self._draft.rows(self.way)
        empty = [one for one in rows if one != row and self._draft.is_empty(one)]
        if all(map(self._draft.is_empty, rows[1:])):
            empty = [one for one in empty if one != self.way]
        for one in reversed(empty):
            self._draft.remove_row(self.way, rows.index(one))
        if empty and row in rows:
            place = [one for one in rows if one not in empty].index(row)
            if place != rows.index(row):
                self.moved.emit(f"{rows[place]}.{name}")

    def _focus_changed(self) -> None:
        if len(self._draft.rows(self.way)) > 1:
            QTimer.singleShot(0, self, self.drop_empty_rows)

    def _show_later(self, feedback: Feedback, rows: list[str]) -> None:
        for row in rows[len(self.later) :]:
            self.later.append(AccountRow(self.way, row, self._make_cell))
            self._rows.addWidget(self.later[-1])
            self.usual.rearranged.emit()
        for place, widget in enumerate(self.later):
            if widget.isHidden() == (place < len(rows)):
                widget.setVisible(place < len(rows))
                self.usual.rearranged.emit()
        for row, widget in zip(rows, self.later, strict=False):
            widget.show_feedback(feedback, self._look_up(self._draft.get(f"{row}.account")))

    def _remark(self, feedback: Feedback) -> str:
        """What was changed from the book, or else what the book puts in the folded fields."""
        if changed := feedback.verdict.overrides.get(self.way):
            was = (f"{FIELD_LABELS[one.field]} was {label(one.field, one.book) or 'none'}" for one in changed)
            return f"✎ Changed from the account book: {', '.join(was)}"
        booked = {split_key(key)[1]: feedback.booked(key) for key in self.rare.spans}
        if booked["give_up_kind"] == "give-up":
            del booked["give_up_kind"]
        told = (f"{FIELD_LABELS[name]} {label(name, text)}" for name, text in booked.items() if text)
        return " · ".join(("Filled from the account book", *told))
