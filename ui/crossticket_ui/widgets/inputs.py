"""Inputs that never alter what was typed and never act by accident."""

from collections.abc import Callable, Mapping

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence, QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QComboBox, QLineEdit, QPushButton, QWidget

from crossticket_ui.theme import theme
from crossticket_ui.widgets.text import set_property, set_tooltip

_NO_LIMIT = 2**31 - 1
_KEY_EVENTS = (QEvent.Type.ShortcutOverride, QEvent.Type.KeyPress)
_EDITING = frozenset({"Ctrl+A", "Ctrl+C", "Ctrl+V", "Ctrl+X", "Ctrl+Y", "Ctrl+Z", "Ctrl+Shift+Z"})


class TextField(QLineEdit):
    """Plain text with no validator: one that drops the comma of `4500,25` leaves 450025."""

    def __init__(
        self, name: str, parent: QWidget | None = None, *, placeholder: str = "", figures: bool = False
    ) -> None:
        super().__init__(parent)
        self.setAccessibleName(name)
        self.setPlaceholderText(placeholder)
        self.setMaxLength(_NO_LIMIT)
        if figures:
            self.setFont(theme.figure_font())

    def value(self) -> str:
        return self.text()

    def set_value(self, value: str) -> None:
        if value != self.text():
            self.setText(value)
            self.setCursorPosition(0)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.type() in _KEY_EVENTS and _is_the_windows(event):
            event.ignore()
            return False
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if not _is_stray_shortcut(event):
            super().keyPressEvent(event)


class Choice(QComboBox):
    """A list that ignores the wheel. `options` maps each value to its words."""

    def __init__(
        self, name: str, options: Mapping[str, str] | None = None, parent: QWidget | None = None
    ) -> None:
        super().__init__(parent)
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.set_options(options or {})

    def set_options(self, options: Mapping[str, str]) -> None:
        self.clear()
        for value, words in options.items():
            self.addItem(words, value)

    def value(self) -> str:
        return str(self.currentData() or "")

    def set_value(self, value: str) -> None:
        """A value that the list lacks is added to it, so that it is seen and not lost."""
        if self.findData(value) < 0:
            self.addItem(value, value)
        self.setCurrentIndex(self.findData(value))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if not _is_stray_shortcut(event):
            super().keyPressEvent(event)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class Button(QPushButton):
    """One click for a double click, and Enter never presses it. `role` is primary, danger or flat."""

    def __init__(self, text: str, parent: QWidget | None = None, *, role: str = "") -> None:
        super().__init__(text, parent)
        self.setAccessibleName(text.replace("&", "").rstrip("…"))
        self.setAutoDefault(False)
        set_property(self, "role", role)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        event.accept()


def _is_the_windows(event: QKeyEvent) -> bool:
    """Whether it is Ctrl and a letter, other than those that edit text everywhere.

    On Linux, Qt's fields would take Ctrl+U, K, D, E, B and Shift+A from the window, and wipe text with some.
    """
    held = event.modifiers() & (Qt.KeyboardModifier.AltModifier | Qt.KeyboardModifier.ControlModifier)
    letter = Qt.Key.Key_A <= event.key() <= Qt.Key.Key_Z
    if not (letter and held == Qt.KeyboardModifier.ControlModifier):
        return False
    return QKeySequence(event.keyCombination()).toString() not in _EDITING


def key_button(words: str, key: str, do: Callable[[], object]) -> Button:
    """The mouse's way to do what a key does. It leaves the keyboard where it is."""
    button = Button(words)
    button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    button.clicked.connect(lambda: do())
    set_tooltip(button, key)
    return button


def _is_stray_shortcut(event: QKeyEvent) -> bool:
    """Qt types the letter of an Alt+S that has nothing to send. AltGr, which is Ctrl+Alt, must still type."""
    held = event.modifiers() & (Qt.KeyboardModifier.AltModifier | Qt.KeyboardModifier.ControlModifier)
    return held == Qt.KeyboardModifier.AltModifier and event.text().isascii() and event.text().isalnum()
