"""Every key of the window works from every control, with Linux's own editing keys in force.

Qt's offscreen platform has Windows's editing keys, so the walk runs in a second process, under Xvfb.
"""

import os
import shutil
import subprocess
import sys

import pytest
from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLineEdit, QWidget

from crossticket_ui.help.menu_items import menu_items
from crossticket_ui.window.lower import Slot
from tests.support.desks import make_ticket

ON_X11 = os.environ.get("QT_QPA_PLATFORM") == "xcb"


class Heard(QObject):
    """Notes the keys that reach their actions, and keeps the actions from running."""

    def __init__(self):
        super().__init__()
        self.keys = []

    def eventFilter(self, watched, event):
        if event.type() == QEvent.Type.Shortcut:
            self.keys.append(event.key().toString() + " is ambiguous" * event.isAmbiguous())
        return event.type() == QEvent.Type.Shortcut


def bring_into_view(control):
    while parent := control.parentWidget():
        control.show()
        control.setEnabled(True)
        control = parent


def walk(window):
    """Gives what went wrong, and the controls that were tried."""
    heard, wrong, tried = Heard(), [], []
    actions = [item.action for item in menu_items(window) if item.keys]
    for action in actions:
        action.installEventFilter(heard)
    for control in window.findChildren(QWidget):
        if control.window() is not window or control.focusPolicy() == Qt.FocusPolicy.NoFocus:
            continue
        bring_into_view(control)
        control.setFocus()
        if QApplication.focusWidget() is not control:
            continue
        tried.append(control)
        name = control.accessibleName() or type(control).__name__
        if field := isinstance(control, QLineEdit):
            control.blockSignals(True)
            control.setText("500 lots")
            control.setCursorPosition(3)
        for action in actions:
            action.setEnabled(True)
            for keys in action.shortcuts():
                heard.keys.clear()
                QTest.keyClick(control, keys[0].key(), keys[0].keyboardModifiers())
                if heard.keys != [keys.toString()] or (field and control.text() != "500 lots"):
                    wrong.append(f"{keys.toString()} in {name}: {heard.keys}")
                    if field:
                        control.setText("500 lots")
    return wrong, tried


def test_every_key_works_from_every_control(request):
    if not ON_X11:
        if sys.platform != "linux" or not (shutil.which("xvfb-run") or os.environ.get("CI")):
            pytest.skip("It needs Linux and xvfb-run.")
        command = ["xvfb-run", "-a", sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", __file__]
        environment = os.environ | {"QT_QPA_PLATFORM": "xcb"}
        ran = subprocess.run(
            command, env=environment, capture_output=True, text=True, timeout=300, check=False
        )
        assert ran.returncode == 0 and "1 passed" in ran.stdout, ran.stdout + ran.stderr
        return
    broker = request.getfixturevalue("open_window")(embedded=True)
    assert QKeySequence("Ctrl+U") in QKeySequence.keyBindings(QKeySequence.StandardKey.DeleteCompleteLine)
    broker.ticket.fill(make_ticket())
    broker.ticket.more.toggle()
    assert broker.focus
    wrong, tried = walk(broker.window)
    assert wrong == []
    panes = [slot for slot in broker.window.findChildren(Slot) if slot.column.count()]
    assert len(panes) > 3 and all(any(map(pane.isAncestorOf, tried)) for pane in panes)
    assert broker.field("quantity") in tried

    # A key whose action is switched off, or that a dialog does not have, must not wipe the field either.
    broker.action("Ticket", "Request a quote").setEnabled(False)
    quantity = broker.field("quantity")
    quantity.setFocus()
    broker.press("Ctrl+U")
    assert quantity.text() == "500 lots"
    broker.press("Ctrl+A", "Ctrl+X", "Ctrl+V", "Ctrl+V", "Ctrl+Z")
    assert quantity.text() == "500 lots"
