"""The fields of what an inquiry's customer wants. Leaving a field, or Enter, asks for it to be recorded."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QFocusEvent, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QHBoxLayout, QWidget

from crossticket.model.base import WAYS
from crossticket.model.shopping.interest import customer_of, with_customer
from crossticket.model.ticket import Ticket
from crossticket.workspace.workspace import Workspace
from crossticket_ui.widgets import Choice, Label, TextField, set_property
from crossticket_ui.widgets.type_ahead import MATCHES, Match, TypeAhead

_SIDES = {"": "two-way", "buy": "buys", "sell": "sells"}
_WIDTHS = {"customer": 104, "quantity": 58, "price": 62, "ref": 66}


class _SideList(Choice):
    """Letters choose a side only while they spell one, so `sigma 10/11` never turns a buyer into a seller."""

    spelled = Signal()
    strayed = Signal(str)
    """Words that were meant for the quotes' box."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__("The customer's side", _SIDES, parent)
        self._typed = self._before = ""

    def keyPressEvent(self, event: QKeyEvent) -> None:
        text = event.text()
        if not self._typed:
            self._before = self.value()
        if event.matches(QKeySequence.StandardKey.Paste):
            self._stray(QApplication.clipboard().text())
        elif event.modifiers() & (Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.AltModifier):
            super().keyPressEvent(event)
        elif text.isprintable() and (self._typed + text).strip() and text:
            self._typed += text
            sides = [side for side, word in _SIDES.items() if word.startswith(self._typed.lower())]
            self.set_value(sides[0]) if sides else self._stray(self._typed)
        elif self._typed and event.key() in (Qt.Key.Key_Escape, Qt.Key.Key_Backspace):
            self._typed = ""
            self.set_value(self._before)
        elif self._typed and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._settle()
        else:
            super().keyPressEvent(event)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        self._settle()

    def _settle(self) -> None:
        if self._typed:
            self._typed = ""
            self.spelled.emit()

    def _stray(self, words: str) -> None:
        self._typed = ""
        self.set_value(self._before)
        self.strayed.emit(words)


class InterestFields(QWidget):
    finished = Signal()
    edited = Signal()

    def __init__(self, workspace: Workspace, parent: QWidget) -> None:
        super().__init__(parent)
        self._book = workspace.accounts
        self.customer = TypeAhead("Customer", self._find, self, placeholder="Customer")
        self.side = _SideList(self)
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
        self.side.spelled.connect(self.finished)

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
