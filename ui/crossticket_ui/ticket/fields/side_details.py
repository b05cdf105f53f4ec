"""A side's clearing fields, which the account book usually fills, and the line that stands for them."""

from PySide6.QtWidgets import QFrame, QVBoxLayout

from crossticket.model.base import Way
from crossticket.model.gate.read.sides import NONE
from crossticket.model.ticket import SIDE_TERMS
from crossticket.wording.ticket.confirmation import label
from crossticket.wording.ticket.labels import FIELD_LABELS
from crossticket_ui.ticket.feedback import Feedback
from crossticket_ui.ticket.fields.cells import TITLES, MakeCell
from crossticket_ui.ticket.fields.group import Group
from crossticket_ui.widgets import Label, set_property

_COLUMNS = 12
_CLEARING = {
    "cti": 7, "origin": 5,
    "give_up_firm": 3, "give_up_account": 4, "memo": 5,
}  # fmt: skip
_PLACED = {
    "handling": 5, "give_up_kind": 4, "received_at": 3,
    "avg_px_indicator": 5, "avg_px_group": 4, "smp_id": 3,
    "clearing_price_type": 5, "smp_instruction": 7,
    "capacity": 5, "position_effect": 4, "compliance_id": 3,
    "brokerage": 4,
}  # fmt: skip
_RARE = {
    **_PLACED,
    **{key: 4 for key in SIDE_TERMS if key not in (*_CLEARING, *_PLACED, "remainder")},
    "parties": 12, "allocations": 12, "fields": 12,
}  # fmt: skip
_BOOKED_AND_TOLD = ("avg_px_indicator", "avg_px_group", "clearing_price_type", "smp_id", "smp_instruction")


class SideDetails(QFrame):
    """A side's rarer fields. They open beneath the usual ones, so that those never move."""

    def __init__(self, way: Way, make_cell: MakeCell) -> None:
        super().__init__()
        self.way = way
        self._needed = False
        self.title = Label(role=way, wrap=True)
        self.clearing, self.rare = (
            Group({f"{way}.{name}": span for name, span in spans.items()}, _COLUMNS, make_cell)
            for spans in (_CLEARING, _RARE)
        )
        column = QVBoxLayout(self)
        column.setContentsMargins(10, 5, 10, 7)
        column.setSpacing(4)
        for part in (self.title, self.clearing, self.rare):
            column.addWidget(part)
        column.addStretch(1)
        set_property(self, "card", way)
        self.hide()

    def show_feedback(self, feedback: Feedback, unfolded: bool) -> bool:
        """Whether it is open."""
        in_use = self._needed and self.isAncestorOf(self.window().focusWidget() or self.window())
        self._needed = in_use or self._is_needed(feedback)
        opened = self.way in feedback.draft.ways and (unfolded or self._needed)
        self.title.setText(f"{TITLES[self.way]}  {feedback.draft.get(f'{self.way}.account')}")
        for group, shown in ((self.clearing, opened), (self.rare, opened and unfolded)):
            if shown:
                group.show_feedback(feedback)
            else:
                group.fold()
        policy = self.sizePolicy()  # One side's fields stay under that side while the other's are closed.
        policy.setRetainSizeWhenHidden(self.way in feedback.draft.ways)
        self.setSizePolicy(policy)
        self.setVisible(opened)
        return opened

    def _is_needed(self, feedback: Feedback) -> bool:
        account, draft = f"{self.way}.account", feedback.draft
        unknown = draft.get(account).strip() and self.way not in feedback.verdict.book
        if unknown and feedback.typing != account and draft.offers(f"{self.way}.cti"):
            return True
        return any(map(feedback.at, self.clearing.spans))


def clearing_summary(feedback: Feedback, way: Way) -> str:
    """The values that will be sent, whether they were typed or come from the book."""

    def value(name: str) -> str:
        key = f"{way}.{name}"
        typed = str(feedback.draft.get(key)).strip()
        text = typed or (feedback.fallback(key) if feedback.draft.offers(key) else "")
        return "" if text.lower() == NONE else text

    told = [value("cti") and f"CTI {value('cti')}", label("origin", value("origin"))]
    if firm := value("give_up_firm"):
        how = "SGX offset through" if value("give_up_kind") == "sgx-offset" else "Give-up to"
        told.append(", ".join(filter(None, (f"{how} {firm}", value("give_up_account")))))
    for name in (*_BOOKED_AND_TOLD, "memo"):
        if text := value(name):
            told.append(f"{FIELD_LABELS[name]} {label(name, text)}")
    return " · ".join(filter(None, told))
