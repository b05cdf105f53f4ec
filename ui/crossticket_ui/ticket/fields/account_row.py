"""A side's second or later account, and what a side card says of any account."""

from collections.abc import Iterable

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QFontMetrics
from PySide6.QtWidgets import QBoxLayout, QHBoxLayout, QSizePolicy, QVBoxLayout, QWidget

from crossticket.model.accounts import Account
from crossticket.model.base import WAYS, Way
from crossticket.model.gate import Verdict
from crossticket.model.problems import Refusal
from crossticket.model.text_readers import parse_quantity
from crossticket.wording.instruments import describe_premium, describe_premiums
from crossticket.wording.ticket.labels import under_title
from crossticket_ui.theme import theme
from crossticket_ui.ticket.feedback import Feedback, mark_of, tone_of
from crossticket_ui.ticket.fields.cells import Cell, MakeCell, title_of
from crossticket_ui.widgets import Label

SHARE_WIDTH = 76
_LEAST_WIDTH, _MOST_WIDTH, _FIELD_EDGES = 96, 190, 20


class AccountRow(QWidget):
    rearranged = Signal()

    def __init__(self, way: Way, row: str, make_cell: MakeCell, parent: QWidget) -> None:
        super().__init__(parent)
        self._way, self._row = way, row
        self._all = {
            key: make_cell(key, self) for key in (f"{row}.account", f"{row}.quantity", f"{row}.price")
        }
        self._price = self._all[f"{row}.price"]
        self._price.hide()
        self.customer = Label(wrap=True)
        self.premium = Label(role=way, wrap=True)
        self.note = Label(wrap=True)
        line = QHBoxLayout()
        line.setSpacing(8)
        for cell in self._all.values():
            cell.caption.hide()
            cell.setFixedWidth(SHARE_WIDTH)
            # A cell leaves its width to a grid's stretch, and would be given no room in this line.
            cell.setSizePolicy(QSizePolicy.Policy.Fixed, cell.sizePolicy().verticalPolicy())
            line.addWidget(cell, 0, Qt.AlignmentFlag.AlignVCenter)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(2)
        column.addLayout(line)
        column.addWidget(self.note)
        self._whose = NameAndPremium(self.customer, self.premium, line, column)

    @property
    def cells(self) -> dict[str, Cell]:
        """Those on show. The price is, where the account has its own."""
        return {
            key: cell for key, cell in self._all.items() if cell is not self._price or not cell.isHidden()
        }

    def show_feedback(self, feedback: Feedback, book: Account | None, width: int) -> None:
        priced = bool(feedback.draft.get(self._price.key)) or self._price.control.hasFocus()
        if self._price.isHidden() == priced:
            self._price.setVisible(priced)
            self._whose.put_beneath(priced)
            self.rearranged.emit()
        self.cells[f"{self._row}.account"].setFixedWidth(width)
        for cell in self.cells.values():
            cell.show_feedback(feedback)
        self.customer.setText(about(book, feedback.verdict))
        self.premium.setText(premium_of(feedback, self._way, self._row))
        problems = [problem for key in self.cells for problem in feedback.told_at(key)]
        lines = (f"{mark_of(one)} {under_title(title_of(one.field), one.message)}" for one in problems)
        self.note.say("\n".join(lines), tone_of(problems))
        self.note.setVisible(bool(problems))


def account_width(accounts: Iterable[str]) -> int:
    """Room for the longest. What is left goes to the customers' names."""
    longest = max(map(QFontMetrics(theme.figure_font(bold=True)).horizontalAdvance, accounts))
    return min(max(longest + _FIELD_EDGES, _LEAST_WIDTH), _MOST_WIDTH)


class NameAndPremium(QWidget):
    """It stands beside an account's fields, or on a line beneath them when a price needs that room."""

    def __init__(self, customer: Label, premium: Label, fields: QHBoxLayout, column: QVBoxLayout) -> None:
        super().__init__()
        self._premium, self._fields, self._column, self._beneath = premium, fields, column, False
        self._box = QBoxLayout(QBoxLayout.Direction.TopToBottom, self)
        self._box.setContentsMargins(2, 0, 0, 0)
        self._box.setSpacing(1)
        self._box.addStretch(1)
        self._box.addWidget(customer)
        self._box.addWidget(premium)
        fields.addWidget(self, 1)
        fields.addStretch()

    def put_beneath(self, beneath: bool) -> None:
        if beneath == self._beneath:
            return
        self._beneath, directions = beneath, QBoxLayout.Direction
        self._premium.setWordWrap(not beneath)
        self._box.setDirection(directions.LeftToRight if beneath else directions.TopToBottom)
        self._box.setContentsMargins(*((0, 0, 6, 0) if beneath else (2, 0, 0, 0)))
        self._box.setStretch(0, int(not beneath))
        self._box.setStretch(1, int(beneath))
        (self._fields if beneath else self._column).removeWidget(self)
        if beneath:
            self._column.insertWidget(1, self)
        else:
            self._fields.insertWidget(self._fields.count() - 1, self, 1)


def about(account: Account | None, verdict: Verdict) -> str:
    if account is None:
        return ""
    left = verdict.day_left.get(account.account)
    today = "" if left is None else f"{left:,} left today"
    limit = f"limit\N{NO-BREAK SPACE}{account.max_quantity:,}" if account.max_quantity else ""
    return " · ".join(filter(None, (account.name, today, limit)))


def premium_of(feedback: Feedback, way: Way, row: str) -> str:
    verdict, lots = feedback.verdict, feedback.verdict.quantity
    if any(feedback.draft.get(f"{one}.price") for each in WAYS for one in feedback.draft.rows(each)):
        return _premium_by_cross(verdict, way, feedback.draft.get(f"{row}.account"))
    if len(feedback.draft.rows(way)) > 1:
        try:
            lots = parse_quantity(feedback.draft.get(f"{row}.quantity"))
        except Refusal:
            return ""
    if verdict.instrument is None or verdict.price is None or not lots:
        return ""
    return describe_premium(verdict.instrument, verdict.price, lots, way)


def _premium_by_cross(verdict: Verdict, way: Way, account: str) -> str:
    own = [
        (cross.price, cross.lots)
        for cross in verdict.crosses
        if cross.accounts[way].upper() == account.strip().upper()
    ]
    lots = [(price, lots) for price, lots in own if price is not None]
    return (
        describe_premiums(verdict.instrument, lots, way) if verdict.instrument and own and lots == own else ""
    )
