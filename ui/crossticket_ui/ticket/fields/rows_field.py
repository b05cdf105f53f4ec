"""A short list on the ticket: parties, allocations, or fields set by name."""

from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from crossticket.model.ticket import TypedAllocation, TypedParty
from crossticket_ui.widgets import TextField

_PARTY = {"id": "ID", "role": "Role number", "source": "Source (D)"}
COLUMNS = {
    "parties": _PARTY,
    "root_parties": _PARTY,
    "allocations": {"account": "Account", "quantity": "Quantity"},
    "fields": {"name": "FIX name", "value": "Value"},
}


class RowsField(QWidget):
    """A list of typed rows that always ends in an empty one. Emptying a row removes it."""

    edited = Signal()
    grew = Signal()

    def __init__(self, title: str, name: str, parent: QWidget) -> None:
        super().__init__(parent)
        self.setAccessibleName(title)
        self.rows: list[list[TextField]] = []
        self._name = name
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(0, 0, 0, 0)
        self._column.setSpacing(3)
        self._add_row()

    def value(self) -> Any:
        typed = [texts for row in self.rows if any(texts := [field.text() for field in row])]
        if self._name == "fields":
            values: dict[str, str] = {}
            for name, text in typed:
                # A name given twice must reach the gate as a problem, not replace the first in silence.
                while name in values:
                    name += " (again)"
                values[name] = text
            return values
        kind = TypedAllocation if self._name == "allocations" else TypedParty
        return tuple(kind(**dict(zip(COLUMNS[self._name], texts, strict=True))) for texts in typed)

    def set_value(self, value: Any) -> None:
        if value == self.value():
            return
        rows = list(value.items()) if self._name == "fields" else [vars(one).values() for one in value]
        while len(self.rows) <= len(rows):
            self._add_row()
        for number, fields in enumerate(self.rows):
            texts = list(rows[number]) if number < len(rows) else [""] * len(fields)
            for field, text in zip(fields, texts, strict=True):
                field.set_value(text)
                field.setVisible(number <= len(rows))

    def _add_row(self) -> None:
        line = QHBoxLayout()
        self._column.addLayout(line)
        self.rows.append([])
        for words in COLUMNS[self._name].values():
            field = TextField(f"{self.accessibleName()}, row {len(self.rows)}, {words}", placeholder=words)
            field.textEdited.connect(self._edited)
            line.addWidget(field)
            self.rows[-1].append(field)
        self.grew.emit()

    def _edited(self) -> None:
        used = max((n for n, row in enumerate(self.rows, 1) if any(f.text() for f in row)), default=0)
        if used == len(self.rows):
            self._add_row()
        for field in self.rows[used]:
            field.show()
        self.edited.emit()
