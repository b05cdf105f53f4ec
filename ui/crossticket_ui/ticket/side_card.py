"""One customer's side of the ticket."""

from collections.abc import Callable

from PySide6.QtWidgets import QFrame, QHBoxLayout, QVBoxLayout

from crossticket.model.accounts import Account
from crossticket.model.base import Way
from crossticket.model.gate import Verdict
from crossticket.wording.confirmation import label
from crossticket.wording.instruments import describe_premium
from crossticket.wording.labels import FIELD_LABELS
from crossticket_ui.ticket.cells import Cell
from crossticket_ui.ticket.feedback import Feedback, split_key
from crossticket_ui.ticket.group import Group
from crossticket_ui.widgets import ElidedLabel, Label, set_property

TITLES: dict[Way, str] = {"buy": "▲ BUY", "sell": "▼ SELL"}
_COLUMNS = 12
_USUAL = {
    "account": 7, "remainder": 5,
    "cti": 7, "origin": 5,
    "give_up_firm": 3, "give_up_account": 4, "memo": 5,
}  # fmt: skip
_RARE = {
    "handling": 5, "give_up_kind": 4, "received_at": 3,
    "avg_px_indicator": 5, "avg_px_group": 4, "smp_id": 3,
    "clearing_price_type": 5, "smp_instruction": 7,
    "capacity": 5, "position_effect": 4, "compliance_id": 3,
    "parties": 12, "allocations": 12, "fields": 12,
}  # fmt: skip


class SideCard(QFrame):
    def __init__(self, way: Way, make_cell: Callable[[str], Cell]) -> None:
        super().__init__()
        self.way = way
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
        column = QVBoxLayout(self)
        column.setContentsMargins(10, 6, 10, 6)
        column.setSpacing(4)
        column.addLayout(heading)
        column.addWidget(self.usual)
        column.addWidget(self.rare)
        column.addStretch(1)

    def show_feedback(self, feedback: Feedback, unfolded: bool) -> None:
        self.setVisible(self.way in feedback.draft.ways)
        book = feedback.verdict.book.get(self.way)
        self.customer.setText(_about(book) if book else "")
        self.premium.setText(self._premium(feedback.verdict))
        self.usual.show_feedback(feedback, self._remark(feedback) if book else "")
        if unfolded:
            self.rare.show_feedback(feedback)
        else:
            self.rare.fold()

    def _premium(self, verdict: Verdict) -> str:
        if verdict.instrument is None or verdict.price is None or not verdict.quantity:
            return ""
        return describe_premium(verdict.instrument, verdict.price, verdict.quantity, self.way)

    def _remark(self, feedback: Feedback) -> str:
        """What was changed from the book, or else what the book puts in the folded fields."""
        if changed := feedback.verdict.overrides.get(self.way):
            was = (f"{FIELD_LABELS[one.field]} was {label(one.field, one.book) or 'none'}" for one in changed)
            return f"✎ Changed from the book: {', '.join(was)}"
        booked = {split_key(key)[1]: feedback.booked(key) for key in self.rare.spans}
        if booked["give_up_kind"] == "give-up":
            del booked["give_up_kind"]
        told = (f"{FIELD_LABELS[name]} {label(name, text)}" for name, text in booked.items() if text)
        return " · ".join(("Filled from the account book", *told))


def _about(account: Account) -> str:
    limit = f"limit {account.max_quantity:,}" if account.max_quantity else ""
    return " · ".join(filter(None, (account.name, limit)))
