"""The real window on a real desk and simulator, driven by real key presses.

from tests.support.windows import broker, open_window  # noqa: F401 (fixtures)

def test_something(broker):                  # or: broker = open_window("fix44")
    broker.type_cross()                      # the corn cross, attested
    row = broker.finished(broker.send())
    broker.window.blotter ...
"""

from contextlib import ExitStack
from functools import partial

import pytest
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLabel, QMenu

from crossticket.desk.desk import Desk
from crossticket.files.config.window_layout import load_layout
from crossticket.workspace.workspace import Workspace
from crossticket_ui.bridge import DeskBridge
from crossticket_ui.theme import theme
from crossticket_ui.window.main_window import MainWindow
from tests.support.desks import PATIENCE, SkippingClock, skip, venue
from tests.support.settling import hear_the_desk, list_every_row

CORN = {"instrument": "OZCZ7 C0450", "quantity": "500", "price": "12'4", "buy": "ALPHA01", "sell": "BETA02"}


class Broker:
    """Keys go to whatever has the focus, as a keyboard's do. `presses` counts them, a chord as one."""

    def __init__(self, qtbot, profile, simulator=None):
        self.qtbot, self.profile, self._simulator = qtbot, profile, simulator
        self.presses = 0
        self.desk = self.window = None
        self._open = ExitStack()

    def start(self):
        theme.apply("light")
        self.workspace = self._open.enter_context(Workspace.open(self.profile))
        self.bridge = DeskBridge(partial(Desk, self.workspace, clock=SkippingClock()))
        self.desk = self._open.enter_context(self.bridge.desk)
        self.window = MainWindow(self.bridge)
        self._open.callback(self._close_window)
        self.ticket = self.window.ticket
        self.window.resize(1366, 768)
        if not load_layout().splitters:
            self.window.reset_layout()
        self.window.show()
        self.until(lambda: "Connected" in self.window.header.link.text())

    def stop(self):
        self._open.close()

    def reopen(self):
        self.stop()
        self.start()

    @property
    def simulator(self):
        return self._simulator or self.desk.simulator

    @property
    def front(self):
        """The pop-up, dialog or window that has the keyboard."""
        return QApplication.activePopupWidget() or QApplication.activeModalWidget() or self.window

    @property
    def focus(self):
        front = self.front
        # With no window manager, nothing hands the keyboard back when a dialog closes.
        if not isinstance(front, QMenu) and QApplication.activeWindow() is not front:
            front.activateWindow()
            self.until(lambda: QApplication.activeWindow() is front)
        return front.focusWidget() or front

    def until(self, reached):
        """And until the window shows it, if it is the desk that has reached it."""
        self.qtbot.waitUntil(lambda: bool(reached()), timeout=PATIENCE * 1000)
        self.settle()

    def settle(self):
        if self.desk:
            hear_the_desk(self.desk)
        list_every_row(self.qtbot, self.window)

    def type(self, text):
        """A tab in the text presses Tab."""
        for letter in text:
            self.presses += 1
            QTest.keyClick(self.focus, Qt.Key.Key_Tab) if letter == "\t" else QTest.keyClicks(
                self.focus, letter
            )

    def press(self, *chords):
        for chord in chords:
            self.presses += 1
            keys = QKeySequence(chord)[0]
            QTest.keyClick(self.focus, keys.key(), keys.keyboardModifiers())
            QApplication.processEvents()
            list_every_row(self.qtbot, self.window)

    def hold(self, chord, repeats=8):
        """A key that is held down: one press, then the keyboard's repeats."""
        self.press(chord)
        keys = QKeySequence(chord)[0]
        for _ in range(repeats):
            QTest.simulateEvent(self.focus, True, keys.key(), keys.keyboardModifiers(), "", True)
            QApplication.processEvents()

    def double_click(self, widget):
        """Through the window, so that Qt itself makes the press, release, double click and release."""
        top = widget.window()
        where = widget.mapTo(top, widget.rect().center())
        QTest.mouseDClick(top.windowHandle(), Qt.MouseButton.LeftButton, pos=where)

    def click(self, widget):
        QTest.mouseClick(widget, Qt.MouseButton.LeftButton)

    def cell(self, key):
        return self.ticket.form.cells()[key]

    def field(self, key):
        return self.ticket.quick_line if key == "instrument" else self.cell(key).control

    def enter(self, key, text):
        """Replaces a field's text, or picks from a list by its first letters, and leaves the field."""
        self.ticket.focus_on(key)
        if not text:
            self.press("Del")
        self.type(text + "\t")

    def action(self, *path):
        """A menu's item by its words, such as `action("View", "Dark theme")`."""
        menu = self.window.menuBar()
        for words in path:
            (found,) = (one for one in menu.actions() if one.text().replace("&", "").startswith(words))
            if menu := next(
                (one for one in self.window.findChildren(QMenu) if one.menuAction() == found), None
            ):
                menu.aboutToShow.emit()
        return found

    def type_cross(self, protocol="", **changes):
        self.type("\t".join((CORN | changes).values()) + "\t" + protocol)
        self.press("Alt+C", "Alt+O")

    def paste_line(self, line):
        """Into quick entry, as from a chat. Enter is not pressed."""
        QApplication.clipboard().setText(line)
        self.press("Ctrl+L", "Ctrl+V")

    def enter_line(self, line):
        self.paste_line(line)
        self.press("Return")

    def choose(self, box, words, key="Alt+"):
        """Presses the number of the one choice on show that has these words."""
        shown = [button.text() for button in box.buttons if button.isVisible()]
        (number,) = (number for number, text in enumerate(shown, 1) if words in text.split("   ")[1])
        self.press(f"{key}{number}")

    def review(self):
        self.press("Ctrl+Return")
        assert self.ticket.confirmation, words_on(self.ticket)
        return self.ticket.confirmation

    def send(self):
        """Confirms, acknowledging any warning, and gives the new row's id."""
        before = {row.id for row in self.desk.rows()}
        if (self.ticket.confirmation or self.review()).acknowledge:
            self.press("Alt+A")
        self.until(self.ticket.confirmation.send.isEnabled)
        self.press("Alt+S")
        self.until(lambda: self.ticket.confirmation is None and len(self.desk.rows()) > len(before))
        (row_id,) = {row.id for row in self.desk.rows()} - before
        return row_id

    def skip_wait(self, row_id):
        self.until(lambda: self.desk.row(row_id).opens_at)
        skip(self.desk, self.desk.row(row_id).deal.window.earliest)

    def finished(self, row_id):
        self.until(lambda: not self.desk.row(row_id).is_open)
        return self.desk.row(row_id)

    def _close_window(self):
        while dialog := QApplication.activePopupWidget() or QApplication.activeModalWidget():
            dialog.hide()
        self.window.close_without_asking()
        self.window.deleteLater()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def words_on(widget):
    """All the labels that are on show in a widget."""
    return "\n".join(label.text() for label in widget.findChildren(QLabel) if label.isVisible())


@pytest.fixture
def open_window(qtbot):
    """Takes the arguments of `venue`. With `embedded=True` it opens the built-in demo instead."""
    with ExitStack() as opened:

        def open_one(transport="ilink3", *, embedded=False, **options):
            simulator, profile = (
                (None, None) if embedded else opened.enter_context(venue(transport, **options))
            )
            broker = Broker(qtbot, profile, simulator)
            opened.callback(broker.stop)
            broker.start()
            return broker

        yield open_one


@pytest.fixture
def broker(open_window):
    return open_window()
