"""What every dialog shares: its margins, and a size that holds its text and fits the screen."""

from PySide6.QtCore import QEvent, QSize
from PySide6.QtWidgets import QDialog, QVBoxLayout

_FRAME = QSize(8, 36)
"""What a window manager adds around a window."""


class Dialog(QDialog):
    def column(self) -> QVBoxLayout:
        """Makes the dialog's layout."""
        column = QVBoxLayout(self)
        column.setContentsMargins(16, 14, 16, 12)
        column.setSpacing(8)
        return column

    def open_at(self, width: int, height: int = 0) -> None:
        """As near to this size as the screen allows. It is never too low for what it holds."""
        self.resize(QSize(width, height).boundedTo(self.screen().availableGeometry().size() - _FRAME))

    def event(self, event: QEvent) -> bool:
        handled = super().event(event)
        # Qt does not make a window taller when a label in it wraps to another line.
        if event.type() in (QEvent.Type.LayoutRequest, QEvent.Type.Show) and (layout := self.layout()):
            needed = layout.totalMinimumHeightForWidth(self.width())
            if needed > self.height():
                self.open_at(self.width(), needed)
        return handled
