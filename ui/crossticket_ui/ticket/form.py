"""The ticket's fields, in the order that a deal is spoken."""

from collections.abc import Iterable
from itertools import pairwise

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QHBoxLayout, QSizePolicy, QVBoxLayout, QWidget

from crossticket.model.accounts import Account
from crossticket.model.base import WAYS
from crossticket.model.entry.draft import Draft
from crossticket.model.gate import Verdict
from crossticket.model.problems import Refusal
from crossticket.model.ticket import TERMS, Ticket
from crossticket.wording.ticket.confirmation import distance_from_settlement, price_both_ways
from crossticket.wording.ticket.line_parts import describe_balance, describe_listing
from crossticket.workspace.workspace import Workspace
from crossticket_ui.ticket.feedback import Feedback, split_key
from crossticket_ui.ticket.fields.cells import Cell
from crossticket_ui.ticket.fields.group import Group
from crossticket_ui.ticket.fields.side_card import SideCard
from crossticket_ui.ticket.fields.side_details import SideDetails
from crossticket_ui.widgets import Label

SPOKEN = ("instrument", "quantity", "price", "buy.account", "sell.account")
_HOW_TO_FIND = "The box also takes a symbol, or words such as corn dec 450 call."
_COLUMNS = 12
_DEAL = {"quantity": 96, "price": 112, "sides": 100}
"""Their widths in pixels. The rest of the row is for the deal in words."""
_TERMS_COLUMNS = 14
_TERMS = {
    "protocol": 3, "initiator": 3, "cross_type": 6, "buy.remainder": 3, "sell.remainder": 3,
    "prioritization": 3, "order_type": 3, "stop_price": 3, "time_in_force": 3, "expire_date": 3, "ref": 2,
}  # fmt: skip
_RARE = {
    "agreed_at": 3, "reference": 3,
    **{key: 2 for key in TERMS if key not in _TERMS},
    "root_parties": 12, "fields": 12,
}  # fmt: skip


def _side_by_side(cards: Iterable[QWidget]) -> QHBoxLayout:
    row = QHBoxLayout()
    row.setContentsMargins(0, 0, 0, 0)
    row.setSpacing(8)
    for card in cards:
        # Halves, whatever each holds.
        card.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        row.addWidget(card, 1)
    return row


class Form(QWidget):
    typing = Signal(str)
    pasted = Signal(object, str)
    rearranged = Signal()

    def __init__(
        self, draft: Draft, workspace: Workspace, headline: QWidget, links: Iterable[QWidget]
    ) -> None:
        super().__init__()
        self._draft, self._workspace = draft, workspace
        self.deal = Group(dict.fromkeys(_DEAL, 1), len(_DEAL), self._make_cell)
        self.terms = Group(_TERMS, _TERMS_COLUMNS, self._make_cell)
        self.rare = Group(_RARE, _COLUMNS, self._make_cell)
        self.balance = Label(role="warning", wrap=True)
        self.named = Label(role="muted", wrap=True)
        """How the instrument is listed, and how the price was read."""
        self._remarked = ""
        self._taken = ("", "", "")
        """An instrument and a price as a line put them on the ticket, and how it took that price."""
        self.sides = {way: SideCard(way, draft, self._make_cell, self._look_up) for way in WAYS}
        self.details = {way: SideDetails(way, self._make_cell) for way in WAYS}
        of_sides = (group for one in self.details.values() for group in (one.clearing, one.rare))
        self.folding = (*of_sides, self.rare)
        for group in (self.deal, self.terms, *(card.usual for card in self.sides.values()), *self.folding):
            group.rearranged.connect(self.rearranged)

        column = self.column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(8)
        self._opened = QWidget()
        column.addWidget(self.balance)
        figures, remarks, deal = QHBoxLayout(), QHBoxLayout(), QVBoxLayout()
        figures.setSpacing(12)
        figures.addWidget(self.deal, 0, Qt.AlignmentFlag.AlignTop)
        figures.addWidget(headline, 1)
        remarks.setSpacing(12)
        remarks.addWidget(self.named, 1)
        for link in links:
            remarks.addWidget(link, 0, Qt.AlignmentFlag.AlignTop)
        deal.setSpacing(3)
        deal.addLayout(figures)
        deal.addLayout(remarks)
        self.deal.put_note_in(deal)
        column.addLayout(deal)
        column.addLayout(_side_by_side(self.sides.values()))
        column.addWidget(self.terms)
        column.addWidget(self._opened)
        column.addWidget(self.rare)
        column.addStretch(1)
        self._opened.setLayout(_side_by_side(self.details.values()))

    def show_feedback(self, feedback: Feedback, unfolded: bool) -> None:
        parent_id = self._draft.get("parent_id")
        self.balance.setText(parent_id and describe_balance(parent_id, self._draft.balance_of))
        self.balance.setVisible(bool(parent_id))
        self._remarked = self._remark(feedback.verdict)
        self.deal.show_feedback(feedback, also=("instrument",))
        self.deal.fix_widths(
            [_DEAL[key] for key in sorted(_DEAL, key=lambda key: key not in self.deal.shown)]
        )
        for card in self.sides.values():
            card.show_feedback(feedback)
        self.terms.show_feedback(feedback)
        opened = [details.show_feedback(feedback, unfolded) for details in self.details.values()]
        self._opened.setVisible(any(opened))
        if unfolded:
            self.rare.show_feedback(feedback)
        else:
            self.rare.fold()

    def remark_on_box(self, words: str, tone: str) -> None:
        """What the box holds that the ticket does not. It takes the place of the usual remark."""
        self.named.say(*((words, tone) if words else (self._remarked, "muted")))

    def keep_price_as_taken(self, ticket: Ticket, words: str) -> None:
        """It is shown for as long as the ticket has that instrument and that price."""
        self._taken = ticket.instrument, ticket.price, words

    def cells(self) -> dict[str, Cell]:
        """Those on show, in the order that the eye and Tab visit them."""
        shown = self.deal.on_show()
        for way in self._draft.ways:
            shown |= self.sides[way].usual.on_show() | self.sides[way].later_cells()
        for group in (self.terms, *self.folding):
            shown |= group.on_show()
        return shown

    def spoken(self) -> list[str]:
        """`SPOKEN`, with every account and its share where a side has several."""
        keys = [key for key in SPOKEN if not split_key(key)[0]]
        for rows in map(self._draft.rows, WAYS):
            names = ("account", "quantity") if len(rows) > 1 else ("account",)
            keys += (f"{row}.{name}" for row in rows for name in names)
        return keys

    def rare_keys(self) -> list[str]:
        ways = (None, *self._draft.ways)
        return [key for group in self.folding for key in group.spans if split_key(key)[0] in ways]

    def make_a_rare_field(self) -> bool:
        """Ahead of its first use, since all at once would stall the window. False if none is left."""
        for group in self.folding:
            for key in group.spans:
                if key not in group.cells and self._draft.offers(key):
                    group.cell(key).ensurePolished()
                    return True
        return False

    def order_tabs(self, before: list[QWidget], after: list[QWidget]) -> None:
        stops = [stop for cell in self.cells().values() for stop in cell.stops()]
        for first, second in pairwise([*before, *stops, *after]):
            QWidget.setTabOrder(first, second)

    def _make_cell(self, key: str, parent: QWidget) -> Cell:
        cell = Cell(key, self._draft, self._workspace, parent)
        cell.typing.connect(self.typing)
        cell.pasted.connect(self.pasted)
        return cell

    def _look_up(self, account: str) -> Account | None:
        try:
            return self._workspace.accounts.get(account.strip())
        except Refusal:  # The check that follows each change says that the book cannot be read.
            return None

    def _remark(self, verdict: Verdict) -> str:
        if (instrument := verdict.instrument) is None:
            if self._draft.get("instrument"):  # Its problem says the rest.
                return ""
            return (
                _HOW_TO_FIND
                if self._workspace.profile.cme_rules
                else "The box also takes the exchange's symbol."
            )
        listing = describe_listing(instrument, turned=verdict.turned)
        if instrument.source in ("legs", "undefined"):
            listing = listing[0].upper() + listing[1:]
        elif listing == self._draft.get("instrument").strip():  # The box says just that.
            listing = ""
        return " · ".join(filter(None, (listing, self._price(verdict) or self._as_taken())))

    def _as_taken(self) -> str:
        instrument, price, words = self._taken
        same = (instrument, price) == (self._draft.get("instrument"), self._draft.get("price"))
        return f"Price taken as {words}" if words and same else ""

    def _price(self, verdict: Verdict) -> str:
        instrument, price = verdict.instrument, verdict.price
        if instrument is None or price is None:
            steps = instrument and instrument.settlement is not None and not self._draft.get("price")
            return "Up and Down step the price by a tick." if steps and self._draft.offers("price") else ""
        distance = distance_from_settlement(price, instrument, self._workspace.rules.tick_codes)
        return ", ".join(
            filter(None, (self._as_taken() or f"At {price_both_ways(price, instrument)}", distance))
        )
