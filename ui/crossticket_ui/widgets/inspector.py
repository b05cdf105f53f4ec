"""Messages field by field, in words: those of a deal, or those that a ticket would send."""

from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QApplication,
    QHBoxLayout,
    QSplitter,
    QTreeWidgetItem,
    QWidget,
)

from crossticket.files.exports.cells import tab_separated
from crossticket.transport.interface import Description
from crossticket_ui.widgets import Button, Label
from crossticket_ui.widgets.dialog import Dialog
from crossticket_ui.widgets.table import Table

_SIDE_BY_SIDE = 1200
_FIELD_TITLES = ("Tag", "Field", "Value", "Meaning")


class InspectedMessage(NamedTuple):
    time: str
    direction: str
    description: Description


class MessagesDialog(Dialog):
    def __init__(self, title: str, parent: QWidget | None) -> None:
        super().__init__(parent)
        self._messages: Sequence[InspectedMessage] = ()
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.open_at(1280, 620)
        self.messages = Table("Messages", ("Time CT", "Direction", "Message"))
        self.fields = Table("Fields", _FIELD_TITLES)
        self.said = Label(role="muted", wrap=True)
        self.copy = Button("&Copy the message")
        close = Button("Close")
        panes = QSplitter(childrenCollapsible=False)
        panes.addWidget(self.messages)
        panes.addWidget(self.fields)
        if self.width() < _SIDE_BY_SIDE:
            panes.setOrientation(Qt.Orientation.Vertical)
        panes.setSizes([480, 760])
        foot = QHBoxLayout()
        foot.addWidget(self.said, 1)
        foot.addWidget(self.copy)
        foot.addWidget(close)
        column = self.column()
        column.addWidget(panes, 1)
        column.addLayout(foot)
        self.messages.currentItemChanged.connect(self._show_fields)
        self.copy.clicked.connect(self._copy)
        close.clicked.connect(self.reject)

    def show_messages(self, messages: Sequence[InspectedMessage], current: int = 0) -> None:
        self._messages = messages
        self.messages.fill((QTreeWidgetItem([time, way, told.name]) for time, way, told in messages), current)

    def _lines(self) -> list[tuple[str, ...]]:
        place = self.messages.currentIndex().row()
        fields = self._messages[place].description.fields if place >= 0 else ()
        return [(str(f.tag or ""), "    " * f.depth + f.name, f.value, f.meaning) for f in fields]

    def _show_fields(self) -> None:
        self.fields.fill(map(QTreeWidgetItem, self._lines()))

    def _copy(self) -> None:
        QApplication.clipboard().setText(tab_separated([_FIELD_TITLES, *self._lines()]))


class PreviewDialog(MessagesDialog):
    def __init__(self, descriptions: list[Description], parent: QWidget | None = None) -> None:
        super().__init__("What this ticket would send", parent)
        self.said.setText("Nothing has been sent. Ids, sequence numbers and times are stand-ins.")
        self.messages.hideColumn(0)
        messages = [InspectedMessage("", "→ To send", description) for description in descriptions]
        self.show_messages(messages, len(messages) - 1)  # Any before the last only prepare the way for it.
