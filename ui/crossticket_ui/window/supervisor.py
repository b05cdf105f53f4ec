"""The whole desk's blotter and its daily review. It has no `Desk`: no session, no secret and no lock."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QSize, QTimer, Signal
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QFrame, QMainWindow, QMenu, QVBoxLayout

from crossticket.workspace.workspace import Workspace
from crossticket_ui.blotter.actions import make_action
from crossticket_ui.blotter.whole_desk import WholeDesk
from crossticket_ui.widgets import set_property
from crossticket_ui.window.header import Header
from crossticket_ui.window.lower import pane_tabs
from crossticket_ui.window.review import ReviewPane

_FIRST_SIZE = QSize(1366, 768)
_FRAME = QSize(8, 36)
_DEALS, _REVIEW = range(2)


class SupervisorWindow(QMainWindow):
    closed = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace, profile = workspace, workspace.profile
        self.setWindowTitle(f"crossticket - supervisor - {profile.name} - {profile.environment.upper()}")
        page = QFrame(self)
        page.setObjectName("page")
        set_property(page, "live", "yes" if profile.environment == "production" else "")
        self.setCentralWidget(page)
        self.header = Header(profile, "Supervisor's view: nothing can be sent from here", page)
        for label in (self.header.pending, self.header.operator, self.header.link):
            label.hide()
        self.deals = WholeDesk(workspace, workspace.today, page)
        self.deals.setContentsMargins(6, 6, 6, 6)
        self.review = ReviewPane(workspace, page)
        self.tabs = pane_tabs(page, "Panes", "Deals", "Daily review")
        self.tabs.currentChanged.connect(self._arrange)
        self.review.counted.connect(self._show_count)
        column = QVBoxLayout(page)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.header)
        column.addSpacing(4)
        column.addWidget(self.tabs)
        column.addWidget(self.deals, 1)
        column.addWidget(self.review, 1)

        self.menuBar().setAccessibleName("Menus")
        menu = self._menu("&Blotter", ("His&tory", "Ctrl+H", self._show_story))
        if profile.central:  # A lone workstation's deals are in its own window.
            actions = [
                make_action(text, key, partial(self._on, _DEALS, do), self)
                for text, key, do in (
                    ("&Go to the deals", "F6", self.deals.view.take_focus),
                    ("&Find…", "Ctrl+F", self.deals.focus_search),
                    ("Co&py the list for a spreadsheet", "Ctrl+Shift+C", self.deals.copy_list),
                )
            ]
            menu.addActions(actions)
            menu.addMenu(self.deals.view.heading.menu)
        else:
            self.tabs.setCurrentIndex(_REVIEW)
            self.tabs.hide()
        menu.addAction(make_action("&Quit", "Ctrl+Q", self.close, self))
        self._menu(
            "&Review",
            ("&Go to the daily review", "F7", partial(self._on, _REVIEW, self.review.view.setFocus)),
            ("&Read it again now", "F5", partial(self._on, _REVIEW, self.review.refresh)),
        )
        self._timer = QTimer(self, interval=1000)
        self._timer.timeout.connect(self._follow_the_clock)
        self._timer.start()
        self._follow_the_clock()
        self.resize(_FIRST_SIZE.boundedTo(self.screen().availableGeometry().size() - _FRAME))
        self._arrange()

    def close_without_asking(self) -> None:
        self.close()

    def closeEvent(self, event: QCloseEvent) -> None:
        self.closed.emit()

    def _menu(self, title: str, *items: tuple[str, str, Callable[[], object]]) -> QMenu:
        menu = self.menuBar().addMenu(title)
        menu.setAccessibleName(title.replace("&", ""))
        menu.addActions([make_action(*item, self) for item in items])
        return menu

    def _on(self, tab: int, do: Callable[[], object]) -> None:
        self.tabs.setCurrentIndex(tab)
        do()

    def _arrange(self) -> None:
        reviewing = self.tabs.currentIndex() == _REVIEW
        self.deals.setVisible(not reviewing)
        self.review.setVisible(reviewing)
        (self.review.view if reviewing else self.deals.view).setFocus()

    def _show_story(self) -> None:
        (self.review if self.tabs.currentIndex() == _REVIEW else self.deals).show_story()

    def _show_count(self, count: int) -> None:
        self.tabs.setTabText(_REVIEW, f"Daily review: {count:,} open" if count else "Daily review")

    def _follow_the_clock(self) -> None:
        today = self.workspace.today
        self.header.show_date(today)
        self.deals.turn_to(today)
