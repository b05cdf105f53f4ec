"""The timelines and the blotter beneath a text field that stands for the ticket."""

from contextlib import contextmanager
from functools import partial
from uuid import uuid4

from PySide6.QtCore import QCoreApplication, QEvent, Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog, QLineEdit, QPushButton, QVBoxLayout, QWidget

from crossticket.desk.desk import Desk
from crossticket.desk.updates import Status, Update
from crossticket.workspace.workspace import Workspace
from crossticket_ui.blotter.in_flight.strip import Timelines
from crossticket_ui.blotter.panel import BlotterPanel
from crossticket_ui.blotter.table.columns import PLACE
from crossticket_ui.bridge import DeskBridge
from crossticket_ui.theme import theme
from crossticket_ui.widgets import second_press
from tests.support.deals import OPERATOR, TUESDAY
from tests.support.desks import PATIENCE, SkippingClock, make_profile, make_ticket, venue
from tests.support.settling import hear_the_desk, list_every_row

STATUS = Status(OPERATOR, TUESDAY.date())


class Stage(QWidget):
    def __init__(self, qtbot, workspace, simulator=None):
        super().__init__()
        self.qtbot, self.simulator = qtbot, simulator
        self.bridge = DeskBridge(partial(Desk, workspace, clock=SkippingClock()), self)
        self.desk = self.bridge.desk
        self.typing = QLineEdit()
        self.timelines = Timelines(self.bridge)
        self.panel = BlotterPanel(self.bridge)
        self.view, self.tree, self.toolbar = self.panel.view, self.panel.view.tree, self.panel.toolbar
        self.tickets, self.notices = [], []
        self.panel.fill_ticket.connect(lambda ticket, _token: self.tickets.append(ticket))
        self.timelines.said.connect(self.toolbar.say)
        self.panel.bell.show_notice = lambda *notice: self.notices.append(notice)
        column = QVBoxLayout(self)
        for widget in (self.typing, self.timelines, self.panel):
            column.addWidget(widget)
        self.resize(1366, 480)
        self.show()
        self.activate()

    def activate(self):
        self.activateWindow()
        self.until(lambda: QApplication.activeWindow() is self)

    def until(self, reached):
        self.qtbot.waitUntil(lambda: bool(reached()), timeout=PATIENCE * 1000)
        self.settle()

    # What the desk says.

    def feed(self, *rows, reset=False):
        self.bridge.updated.emit(Update(STATUS, rows, reset=reset))
        self.settle()

    def settle(self):
        hear_the_desk(self.desk)
        list_every_row(self.qtbot, self)

    def submit(self, ticket=None, **changes):
        row_id = self.desk.submit(ticket or make_ticket(**changes), uuid4().hex).result(PATIENCE)
        self.until(lambda: row_id in self.listed())
        return row_id

    def reaches(self, row_id, state):
        self.until(lambda: self.text(row_id, "state").endswith(f" {state}"))
        return row_id

    # What the broker sees.

    def listed(self):
        list_every_row(self.qtbot, self)
        return [self.tree.index(place, PLACE["id"]).data() for place in range(self.tree.rowCount())]

    def index(self, row_id, column="deal", *path):
        """`path` leads down from the deal: the side's place, then the report's."""
        index = self.tree.index(self.listed().index(row_id), 0)
        for place in path:
            index = self.tree.index(place, 0, index)
        return index.siblingAtColumn(PLACE[column])

    def text(self, row_id, column, *path):
        return self.index(row_id, column, *path).data()

    def sides(self, row_id):
        """Each side's account and fill, as the deal's own line gives them."""
        return [self.text(row_id, column) for column in ("buyer", "bought", "seller", "sold")]

    def dialog(self):
        def shown():
            return [dialog for dialog in self.findChildren(QDialog) if dialog.isVisible()]

        self.until(shown)
        return shown()[-1]

    def no_dialog(self):
        self.until(lambda: not any(dialog.isVisible() for dialog in self.findChildren(QDialog)))
        self.activate()

    # What the broker does.

    def select(self, row_id, *path):
        if path:
            self.view.expand(self.index(row_id, "new"))
        spot = self.view.visualRect(self.index(row_id, "price", *path)).center()
        QTest.mouseClick(self.view.viewport(), Qt.MouseButton.LeftButton, pos=spot)

    def press(self, keys):
        QTest.keySequence(QApplication.focusWidget(), QKeySequence(keys))

    def confirm(self):
        dialog = self.dialog()
        dialog.activateWindow()
        self.until(dialog.isActiveWindow)
        QTest.keySequence(dialog, "Alt+S")
        self.no_dialog()

    def answer(self, words):
        click(next(b for b in self.dialog().findChildren(QPushButton) if words in b.text().replace("&", "")))
        self.no_dialog()


def a_second_passes(monkeypatch):
    """The clock of second presses then stands still, however slow the machine."""
    now = second_press.monotonic() + second_press.PAUSE_S + 0.01
    monkeypatch.setattr(second_press, "monotonic", lambda: now)


def click(button):
    assert button.isVisible()
    QTest.mouseClick(button, Qt.MouseButton.LeftButton)


@contextmanager
def _staged(qtbot, profile, simulator=None):
    theme.apply("light")
    with Workspace.open(profile) as workspace:
        stage = Stage(qtbot, workspace, simulator)
        try:
            yield stage
        finally:
            stage.desk.stop()
            stage.deleteLater()
            QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def fed_stage(qtbot):
    """Its desk is never started: the test feeds it rows."""
    return _staged(qtbot, make_profile())


@contextmanager
def live_stage(qtbot, transport="ilink3", **options):
    with venue(transport, **options) as (simulator, profile), _staged(qtbot, profile, simulator) as stage:
        stage.desk.start()
        stage.until(lambda: stage.desk.status.state == "ready")
        yield stage
