"""One side of the ticket: each account with its customer, and what that customer pays or receives."""

from collections.abc import Callable

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QApplication, QFrame, QHBoxLayout, QVBoxLayout, QWidget

from crossticket.model.accounts import Account
from crossticket.model.base import Way
from crossticket.model.entry.draft import Draft
from crossticket.wording.ticket.confirmation import label
from crossticket.wording.ticket.labels import FIELD_LABELS
from crossticket_ui.ticket.feedback import Feedback
from crossticket_ui.ticket.fields.account_row import (
    SHARE_WIDTH,
    AccountRow,
    NameAndPremium,
    about,
    account_width,
    premium_of,
)
from crossticket_ui.ticket.fields.cells import Cell, MakeCell
from crossticket_ui.ticket.fields.group import Group
from crossticket_ui.ticket.fields.side_details import clearing_summary
from crossticket_ui.widgets import Button, Label, set_property, set_tooltip

_GAP = 8
_HOW_TO_FIND = "Account, or the customer's name"


class SideCard(QFrame):
    moved = Signal(str)
    """The new key of the field that the broker is in, after a row above it has gone."""

    def __init__(
        self,
        way: Way,
        draft: Draft,
        make_cell: MakeCell,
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
        self.customer = Label(wrap=True)
        self.premium = Label(role=way, wrap=True)
        self.summary = Label(role="muted", wrap=True)
        self.usual = Group({f"{way}.account": 1, f"{way}.quantity": 1}, 2, make_cell)
        first = QHBoxLayout()
        first.setSpacing(_GAP)
        first.addWidget(self.usual, 0, Qt.AlignmentFlag.AlignTop)
        self.price = Label()
        """The ticket's, beside the first account, where a later one has its own."""
        self._priced = QWidget()
        self._priced.setFixedWidth(SHARE_WIDTH)
        over = QVBoxLayout(self._priced)
        over.setContentsMargins(0, 0, 0, 0)
        over.setSpacing(1)
        over.addWidget(Label(FIELD_LABELS["price"], role="caption"))
        over.addWidget(self.price, 1)
        self.price.setIndent(_GAP)
        first.addWidget(self._priced)
        last = QHBoxLayout()
        last.addWidget(self.summary, 1)
        last.addWidget(self.add, 0, Qt.AlignmentFlag.AlignTop)
        column = QVBoxLayout(self)
        column.setContentsMargins(10, 6, 4, 6)
        column.setSpacing(3)
        column.addLayout(first)
        self._whose = NameAndPremium(self.customer, self.premium, first, column)
        self.usual.put_note_in(column)
        column.addLayout(last)
        column.addLayout(self._rows)
        column.addStretch(1)

    def show_feedback(self, feedback: Feedback) -> None:
        self.setVisible(self.way in feedback.draft.ways)
        book, typed = feedback.verdict.book.get(self.way), self._draft.get(f"{self.way}.account").strip()
        self.customer.say(*((about(book, feedback.verdict),) if typed else (_HOW_TO_FIND, "muted")))
        self.premium.setText(premium_of(feedback, self.way, self.way))
        self.add.setVisible(self._draft.get("kind") == "cross")
        rows = self._draft.rows(self.way)
        priced = any(self._draft.get(f"{row}.price") for row in rows[1:])
        self.price.setText(self._draft.get(f"{self.way}.price") or self._draft.get("price"))
        self._priced.setVisible(priced)
        self._whose.put_beneath(priced)
        width = account_width(self._draft.get(f"{row}.account") for row in rows)
        self._show_later(feedback, rows[1:], width)
        self.usual.show_feedback(feedback)
        self.usual.fix_widths((width, SHARE_WIDTH))
        self._show_summary(feedback, clearing_summary(feedback, self.way) if typed else "")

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

    def _show_later(self, feedback: Feedback, rows: list[str], width: int) -> None:
        for row in rows[len(self.later) :]:
            self.later.append(AccountRow(self.way, row, self._make_cell, self))
            self.later[-1].rearranged.connect(self.usual.rearranged)
            self._rows.addWidget(self.later[-1])
            self.usual.rearranged.emit()
        for place, widget in enumerate(self.later):
            if widget.isHidden() == (place < len(rows)):
                widget.setVisible(place < len(rows))
                self.usual.rearranged.emit()
        for row, widget in zip(rows, self.later, strict=False):
            widget.show_feedback(feedback, self._look_up(self._draft.get(f"{row}.account")), width)

    def _show_summary(self, feedback: Feedback, summary: str) -> None:
        if changed := feedback.verdict.overrides.get(self.way):
            was = (f"{FIELD_LABELS[one.field]} was {label(one.field, one.book) or 'none'}" for one in changed)
            self.summary.say(f"{summary}\n✎ Changed from the book: {', '.join(was)}".strip(), "warning")
        else:
            self.summary.say(summary or " ", "muted")  # It keeps its place, so that nothing jumps.
