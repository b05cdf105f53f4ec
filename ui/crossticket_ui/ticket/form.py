"""The ticket's fields, in the order that a deal is spoken."""

from itertools import pairwise
from typing import TYPE_CHECKING

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from crossticket.model.accounts import Account
from crossticket.model.base import WAYS
from crossticket.model.entry.draft import Draft
from crossticket.model.gate import Verdict
from crossticket.model.problems import Refusal
from crossticket.model.ticket import Ticket
from crossticket.wording.confirmation import distance_from_settlement, price_both_ways
from crossticket.wording.instruments import describe_instrument
from crossticket.wording.line_parts import describe_balance, describe_listing
from crossticket_ui.ticket.cells import Cell
from crossticket_ui.ticket.feedback import Feedback, split_key
from crossticket_ui.ticket.group import Group
from crossticket_ui.ticket.instrument_question import InstrumentQuestion
from crossticket_ui.ticket.side_card import SideCard
from crossticket_ui.widgets import ElidedLabel

if TYPE_CHECKING:
    from crossticket.desk.workspace import Workspace

SPOKEN = ("instrument", "quantity", "price", "buy.account", "sell.account")
_HOW_TO_FIND = "Type a symbol, or words such as corn dec 450 call or SFRZ7 96.50/96.75 cs."
_COLUMNS = 12
_DEAL = {"instrument": 12, "quantity": 3, "price": 4, "protocol": 5, "sides": 5}
_DEAL_COLUMNS = 24
_TERMS = {
    "initiator": 3, "cross_type": 5, "prioritization": 2,
    "order_type": 3, "stop_price": 2, "time_in_force": 3, "expire_date": 2,
}  # fmt: skip
_RARE = {
    "agreed_at": 3, "reference": 3, "min_quantity": 2, "display_quantity": 2, "correlation_id": 2,
    "currency": 2, "compliance_id": 2,
    "root_parties": 12, "fields": 12,
}  # fmt: skip


class Form(QWidget):
    typing = Signal(str)
    rearranged = Signal()

    def __init__(self, draft: Draft, workspace: "Workspace") -> None:
        super().__init__()
        self._draft, self._workspace = draft, workspace
        self.deal = Group(_DEAL, _DEAL_COLUMNS, self._make_cell)
        self.terms, self.rare = (Group(spans, _COLUMNS, self._make_cell) for spans in (_TERMS, _RARE))
        self.balance = ElidedLabel(role="warning")
        self.named = ElidedLabel()
        """The instrument's name, and then its symbol."""
        self.question = InstrumentQuestion(draft, workspace)
        self.deal.add_beneath(self.named)
        self.deal.add_beneath(self.question)
        self._taken = ("", "", "")
        """An instrument and a price as a line put them on the ticket, and how it took that price."""
        self.sides = {way: SideCard(way, draft, self._make_cell, self._look_up) for way in WAYS}
        cards = self.sides.values()
        self.folding = (*(card.rare for card in cards), self.rare)
        self._groups = (self.deal, self.terms, *(card.usual for card in cards), *self.folding)
        for group in self._groups:
            group.rearranged.connect(self.rearranged)

        side_by_side = QHBoxLayout()
        side_by_side.setSpacing(8)
        for card in cards:
            side_by_side.addWidget(card, 1)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(5)
        column.addWidget(self.balance)
        column.addWidget(self.deal)
        column.addWidget(self.terms)
        column.addLayout(side_by_side, 1)
        column.addWidget(self.rare)

    def show_feedback(self, feedback: Feedback, unfolded: bool) -> None:
        self.question.refresh(due=feedback.typing != "instrument" or feedback.reviewed)
        parent_id = self._draft.get("parent_id")
        self.balance.setText(parent_id and describe_balance(parent_id, self._draft.balance_of))
        self.balance.setVisible(bool(parent_id))
        self._show_name(feedback.verdict)
        self.named.setVisible(self.question.open is None)
        self.deal.show_feedback(
            feedback, self._price(feedback.verdict), told="instrument" * bool(self.question.open)
        )
        self.terms.show_feedback(feedback)
        for card in self.sides.values():
            card.show_feedback(feedback, unfolded)
        if unfolded:
            self.rare.show_feedback(feedback)
        else:
            self.rare.fold()

    def keep_price_as_taken(self, ticket: Ticket, words: str) -> None:
        """It is shown for as long as the ticket has that instrument and that price."""
        self._taken = ticket.instrument, ticket.price, words

    def cells(self) -> dict[str, Cell]:
        """Those on show, in the order that Tab visits them."""
        ways = (None, *self._draft.ways)
        shown = {key: group.cells[key] for group in self._groups for key in group.shown}
        for card in self.sides.values():
            shown |= card.later_cells()
        order = (*self.spoken(), *shown)
        return {key: shown[key] for key in order if key in shown and split_key(key)[0] in ways}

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

    def order_tabs(self, before: list[QWidget], after: list[QWidget]) -> None:
        stops = [stop for cell in self.cells().values() for stop in cell.stops()]
        for first, second in pairwise([*before, *stops, *after]):
            QWidget.setTabOrder(first, second)

    def _make_cell(self, key: str) -> Cell:
        cell = Cell(key, self._draft, self._workspace)
        cell.typing.connect(self.typing)
        return cell

    def _look_up(self, account: str) -> Account | None:
        try:
            return self._workspace.accounts.get(account.strip())
        except Refusal:  # The check that follows each change says that the book cannot be read.
            return None

    def _show_name(self, verdict: Verdict) -> None:
        if (instrument := verdict.instrument) is None:
            listed = self._workspace.profile.cme_rules
            self.named.say(_HOW_TO_FIND if listed else "Type the venue's symbol.", "muted")
            return
        told = [describe_instrument(instrument), describe_listing(instrument, turned=verdict.turned)]
        if any(problem.field == "price" for problem in verdict.problems) and self._as_taken():
            told.insert(0, self._as_taken())  # Its own line has gone to the problem that it may explain.
        self.named.say(" · ".join(dict.fromkeys(told)))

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
