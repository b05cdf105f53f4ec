"""The mouse, through the window, so that Qt itself finds the widget and moves the focus."""

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication


def point(widget, at=None):
    QApplication.processEvents()
    top = widget.window()
    assert widget.isVisible()
    where = widget.mapTo(top, widget.rect().center() if at is None else at)
    QTest.mouseMove(top.windowHandle(), where)
    return top, where


def click(widget, at=None, *, double=False):
    top, where = point(widget, at)
    (QTest.mouseDClick if double else QTest.mouseClick)(
        top.windowHandle(), Qt.MouseButton.LeftButton, pos=where
    )
    QApplication.processEvents()
