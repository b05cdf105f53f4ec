"""What the broker is looking at, so that one key serves the ticket, the board, the chain and the blotter."""

from collections.abc import Callable

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QApplication, QWidget


class Attention(QObject):
    changed = Signal()
    """Another part has it, or the part that has it shows another instrument."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._parts: dict[QWidget, Callable[[], str]] = {}
        self._had: QWidget | None = None
        if isinstance(application := QApplication.instance(), QApplication):
            application.focusChanged.connect(self._follow_focus)

    def register(self, widget: QWidget, instrument_text: Callable[[], str]) -> None:
        self._parts[widget] = instrument_text

    @property
    def part(self) -> QWidget:
        """The one that last had the keyboard. The first to register stands in for one that is out of view."""
        return self._had if self._had and self._had.isVisible() else next(iter(self._parts))

    def instrument_text(self) -> str:
        return self._parts[self.part]()

    def moved_in(self, widget: QWidget) -> None:
        """A part says that its selection has changed."""
        if widget is self.part:
            self.changed.emit()

    def _follow_focus(self, _: QWidget | None, focus: QWidget | None) -> None:
        while focus and focus not in self._parts:
            focus = None if focus.isWindow() else focus.parentWidget()
        if focus and focus is not self._had:
            self._had = focus
            self.changed.emit()
