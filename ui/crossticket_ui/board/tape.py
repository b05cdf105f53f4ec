"""The RFQs and large trades in the board's products, newest first.

New ones wait while the pointer or the keyboard is in the list, so that no row moves under either.
"""

from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, Qt, QTimer, Signal
from PySide6.QtGui import QHideEvent, QKeyEvent, QShowEvent
from PySide6.QtWidgets import QHBoxLayout, QHeaderView, QTreeView, QVBoxLayout, QWidget

from crossticket.model.market import TapeEntry
from crossticket.model.times import CHICAGO, to_datetime
from crossticket.wording.market import describe_tape_entry, tape_event, tape_instrument_text, tape_name
from crossticket.workspace.workspace import Workspace
from crossticket_ui.board.chain_table import Index
from crossticket_ui.theme import theme
from crossticket_ui.widgets import ElidedLabel, plain_tooltip
from crossticket_ui.widgets.inputs import key_button

_POLL_MS = 250
_ROOT = QModelIndex()
_TITLES = ("Chicago", "Structure", "What")
_SHOWN, _TIP, _TITLE = Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.ToolTipRole, "RFQs and large trades"


class Tape(QWidget):
    to_board = Signal(str)
    selection_changed = Signal()

    def __init__(self, workspace: Workspace, parent: QWidget) -> None:
        super().__init__(parent)
        self._feed = workspace.feed
        self.entries = _Entries()
        self.title = ElidedLabel(_TITLE, role="muted")
        self.add = key_button("To board", "Enter", self._send)
        self.add.setEnabled(False)
        view = self.list = QTreeView(self)
        view.setAccessibleName(_TITLE)
        view.setModel(self.entries)
        view.setFont(theme.figure_font())
        view.setStyleSheet("QTreeView::item { padding: 2px 3px; }")
        view.setRootIsDecorated(False)
        view.setUniformRowHeights(True)
        view.setAllColumnsShowFocus(True)
        view.header().setAccessibleName("Columns")
        view.header().setStretchLastSection(False)
        view.header().setSectionResizeMode(1, QHeaderView.ResizeMode.Stretch)
        for column, widest in ((0, "00:00:000"), (2, "0,000 traded at 00.00")):
            view.setColumnWidth(column, view.fontMetrics().horizontalAdvance(widest) + 10)
        top = QHBoxLayout()
        top.addWidget(self.title, 1)
        top.addWidget(self.add)
        column_of_parts = QVBoxLayout(self)
        column_of_parts.setContentsMargins(0, 0, 0, 0)
        column_of_parts.setSpacing(3)
        column_of_parts.addLayout(top)
        column_of_parts.addWidget(view, 1)
        view.doubleClicked.connect(self._send)
        view.selectionModel().selectionChanged.connect(self._selected)
        self._timer = QTimer(self, interval=_POLL_MS)
        self._timer.timeout.connect(self.poll)

    def instrument_text(self) -> str:
        return tape_instrument_text(entry) if (entry := self._chosen()) else ""

    def take_focus(self) -> None:
        self.poll()
        self.list.setFocus()
        if not self._chosen():
            self.list.setCurrentIndex(self.entries.index(0, 0))

    def poll(self) -> None:
        latest, shown, chosen = self._feed.tape(), self.entries.shown, self._chosen()
        if latest is not shown and shown and (self.list.underMouse() or (chosen and self.list.hasFocus())):
            known = set(map(id, shown))
            waiting = sum(id(entry) not in known for entry in latest)
            self.title.say(f"Held still: {waiting:,} new" if waiting else _TITLE, "muted")
            return
        health = self._feed.health
        if health.state == "failed":
            self.title.say("No feed: some may be missing", "warning")
        else:
            self.title.say(_TITLE if latest else f"{_TITLE}: none yet", "muted")
        if latest is not shown:
            self.entries.show(latest)
            if (place := next((n for n, entry in enumerate(latest) if entry is chosen), None)) is not None:
                self.list.setAutoScroll(False)
                self.list.setCurrentIndex(self.entries.index(place, 0))
                self.list.setAutoScroll(True)
            self._selected()

    def finish(self) -> None:
        self._timer.stop()

    def showEvent(self, event: QShowEvent) -> None:
        self._timer.start()
        self.poll()

    def hideEvent(self, event: QHideEvent) -> None:
        self._timer.stop()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._send()
        else:
            super().keyPressEvent(event)

    def _chosen(self) -> TapeEntry | None:
        rows = self.list.selectionModel().selectedRows()
        return self.entries.shown[rows[0].row()] if rows else None

    def _selected(self) -> None:
        self.add.setEnabled(self._chosen() is not None)
        self.selection_changed.emit()

    def _send(self) -> None:
        if text := self.instrument_text():
            self.to_board.emit(text)


class _Entries(QAbstractTableModel):
    def __init__(self) -> None:
        super().__init__()
        self.shown: tuple[TapeEntry, ...] = ()
        self._words: dict[int, tuple[str, str, str]] = {}

    def show(self, entries: tuple[TapeEntry, ...]) -> None:
        self.beginResetModel()
        self.shown, self._words = entries, {}
        self.endResetModel()

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.shown)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(_TITLES)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        return _TITLES[section] if role == _SHOWN else None

    def data(self, index: Index, role: int = 0) -> Any:
        if role == _SHOWN:
            if (place := index.row()) not in self._words:
                entry = self.shown[place]
                when = f"{to_datetime(entry.at).astimezone(CHICAGO):%H:%M:%S}"
                self._words[place] = when, tape_name(entry), tape_event(entry)
            return self._words[place][index.column()]
        return plain_tooltip(describe_tape_entry(self.shown[index.row()])) if role == _TIP else None
