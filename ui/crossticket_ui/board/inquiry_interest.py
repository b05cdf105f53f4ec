"""The fields of what an inquiry's customer wants. Leaving a field, or Enter, asks for it to be recorded."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QHBoxLayout, QWidget

from crossticket.model.base import WAYS
from crossticket.model.shopping.interest import customer_of, with_customer
from crossticket.model.ticket import Ticket
from crossticket.workspace.workspace import Workspace
from crossticket_ui.widgets import Choice, Label, TextField, set_property
from crossticket_ui.widgets.type_ahead import MATCHES, Match, TypeAhead

_SIDES = {"": "two-way", "buy": "buys", "sell": "sells"}
_WIDTHS = {"customer": 104, "quantity": 58, "price": 62, "ref": 66}


class InterestFields(QWidget):
    finished = Signal()
    edited = Signal()

    def __init__(self, workspace: Workspace, parent: QWidget) -> None:
        super().__init__(parent)
        self._book = workspace.accounts
        self.customer = TypeAhead("Customer", self._find, self, placeholder="Customer")
        self.side = Choice("The customer's side", _SIDES, self)
        self.fields: dict[str, TextField] = {
            "customer": self.customer,
            "quantity": TextField("The customer's size", self, placeholder="size", figures=True),
            "price": TextField("The customer's price", self, placeholder="price", figures=True),
            "ref": TextField("The customer's ref", self, figures=True),
        }
        self._controls: dict[str, TextField | Choice] = {**self.fields, "side": self.side}
        self._recorded = dict.fromkeys(self._controls, "")
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(5)
        _, size, price, ref = self.fields.values()
        for part in (self.customer, self.side, size, Label("at", role="muted"), price):
            row.addWidget(part)
        row.addWidget(Label("ref", role="muted"))
        row.addWidget(ref)
        for key, field in self.fields.items():
            field.setFixedWidth(_WIDTHS[key])
            field.editingFinished.connect(self.finished)
            field.textEdited.connect(self.edited)
        self.customer.picked.connect(self.finished)
        self.side.activated.connect(self.finished)

    @property
    def changed(self) -> list[str]:
        """The fields that do not show what is recorded."""
        return [key for key, one in self._controls.items() if one.value().strip() != self._recorded[key]]

    def show_ticket(self, ticket: Ticket, *, keep_edits: bool) -> None:
        customer, way = customer_of(ticket)
        # A side that is chosen before the customer has nowhere to be recorded yet.
        kept = {*self.changed, *([] if customer else ["side"])} if keep_edits else set()
        terms = {key: getattr(ticket, key).strip() for key in ("quantity", "price", "ref")}
        self._recorded = {"customer": customer, "side": way or "", **terms}
        for key, control in self._controls.items():
            if key not in kept:
                control.set_value(self._recorded[key])
        self.mark("")

    def applied_to(self, ticket: Ticket) -> Ticket:
        typed = {key: field.text().strip() for key, field in self.fields.items()}
        way = next((way for way in WAYS if way == self.side.value()), None)
        return with_customer(ticket, typed.pop("customer"), way).model_copy(update=typed)

    def mark(self, faulty: str) -> None:
        for key, field in self.fields.items():
            set_property(field, "problem", "danger" if key == faulty else "")

    def _find(self, text: str) -> list[Match]:
        return [(one.account, one.name) for one in self._book.find(text, MATCHES)]
