"""Finds an action by its words, and runs it as its menu item would, confirmation and all."""

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QApplication,
    QHeaderView,
    QMainWindow,
    QTreeWidget,
    QTreeWidgetItem,
)

from crossticket_ui.help.matching import matching
from crossticket_ui.help.menu_items import MenuItem, menu_items
from crossticket_ui.theme import theme
from crossticket_ui.widgets import Label, TextField
from crossticket_ui.widgets.dialog import Dialog

_MOVES = (Qt.Key.Key_Up, Qt.Key.Key_Down, Qt.Key.Key_PageUp, Qt.Key.Key_PageDown)
_HOW = "Up and Down choose. Enter runs it. Esc closes."


class Palette(Dialog):
    def __init__(self, window: QMainWindow) -> None:
        super().__init__(window)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Find an action")
        self._window, self._items = window, menu_items(window)
        self.found: list[MenuItem] = []
        self.search = TextField("Find an action", self, placeholder="What do you want to do?")
        self.search.setObjectName("palette")
        self.list = QTreeWidget(self, columnCount=3)
        self.list.setHeaderHidden(True)
        self.list.setRootIsDecorated(False)
        self.list.setObjectName("matches")
        self.list.setAccessibleName("Actions")
        self.list.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        header = self.list.header()
        header.setStretchLastSection(False)
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.note = Label(parent=self, wrap=True)
        column = self.column()
        for widget in (self.search, self.list, self.note):
            column.addWidget(widget)
        self.open_at(640, 420)

        self.search.installEventFilter(self)
        self.search.textChanged.connect(self._find)
        self.list.currentItemChanged.connect(self._explain)
        self.list.itemClicked.connect(self._run)
        self._find()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() != QEvent.Type.KeyPress or not isinstance(event, QKeyEvent):
            return False
        if event.key() in _MOVES:
            QApplication.sendEvent(self.list, event)
        elif event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            return False
        elif not event.isAutoRepeat():
            self._run()
        return True

    def _find(self) -> None:
        self.list.clear()
        self.found = matching(self._items, self.search.text())
        for item in self.found:
            row = QTreeWidgetItem(self.list, [item.name, item.menu, " or ".join(item.keys)])
            row.setForeground(1, theme.colour("muted"))
            for place in () if item.enabled else range(3):
                row.setForeground(place, theme.colour("disabled"))
        # With nothing typed nothing is chosen, so a stray Enter does nothing.
        if self.search.text().strip() and (first := self.list.topLevelItem(0)):
            self.list.setCurrentItem(first)
        self._explain()

    def _chosen(self) -> MenuItem | None:
        row = self.list.currentIndex().row()
        return self.found[row] if 0 <= row < len(self.found) else None

    def _explain(self) -> None:
        item = self._chosen()
        if not self.found:
            self.note.say("No action has those words. Try fewer, or others.", "warning")
        elif item and not item.enabled:
            advice = " Most actions on a deal need one selected." if item.menu == "Blotter" else ""
            self.note.say(f"This cannot be done now.{advice}", "warning")
        else:
            self.note.say(_HOW, "muted")

    def _run(self) -> None:
        item = self._chosen()
        if item is None or not item.enabled:
            self._explain()
            return
        self.accept()
        self._window.activateWindow()
        # Once the palette has gone. Qt ignores the trigger if the action has been disabled by then.
        QTimer.singleShot(0, item.action, item.action.trigger)
