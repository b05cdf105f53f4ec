"""Help. It is not modal: the broker can read it beside the ticket, and still abort a waiting cross."""

from collections.abc import Mapping
from typing import Literal, get_args

from PySide6.QtCore import QUrl
from PySide6.QtWidgets import QMainWindow, QTabWidget, QVBoxLayout

from crossticket_ui.help import topics
from crossticket_ui.help.manual import CONTENTS, Manual
from crossticket_ui.help.menu_items import menu_items
from crossticket_ui.help.page import Page
from crossticket_ui.widgets.dialog import Dialog

Topic = Literal["Keys", "Protocols", "Typing a deal", "The board", "Manual"]


class HelpWindow(Dialog):
    def __init__(self, window: QMainWindow, confirmation_keys: Mapping[str, str]) -> None:
        super().__init__(window)
        self.setWindowTitle("crossticket Help")
        self._window, self._confirmation_keys = window, confirmation_keys
        self.tabs = QTabWidget(self, documentMode=True)
        self.tabs.setAccessibleName("Help")
        self.tabs.tabBar().setAccessibleName("Topics")
        self.keys = Page("Keys", first_column=24)
        self.protocols = Page("Protocols")
        self.line = Page("Typing a deal", first_column=24)
        self.board = Page("The board", first_column=24)
        self.manual = Manual()
        parts = (self.keys, self.protocols, self.line, self.board, self.manual)
        for part, title in zip(parts, get_args(Topic), strict=True):
            self.tabs.addTab(part, title)
        self.protocols.show_when_opened(topics.PROTOCOLS)
        self.line.show_when_opened(topics.line_page())
        self.board.show_when_opened(topics.BOARD)
        self.line.anchorClicked.connect(self._look_up)
        self.board.anchorClicked.connect(self._look_up)
        self.tabs.currentChanged.connect(self._open_manual)
        QVBoxLayout(self).addWidget(self.tabs)
        self.open_at(900, 700)

    def show_topic(self, topic: Topic) -> None:
        self.keys.show_when_opened(topics.keys_page(menu_items(self._window), self._confirmation_keys))
        self.tabs.setCurrentIndex(get_args(Topic).index(topic))
        self.show()
        self._open_manual()
        (self.manual.page if topic == "Manual" else self.tabs.currentWidget()).setFocus()
        self.raise_()
        self.activateWindow()

    def _open_manual(self) -> None:
        if self.manual.isVisible() and not self.manual.shown:
            self.manual.follow(QUrl(CONTENTS))

    def _look_up(self, link: QUrl) -> None:
        self.tabs.setCurrentWidget(self.manual)
        self.manual.follow(link)
