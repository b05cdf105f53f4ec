"""Text that stays text: an account name or a reject may hold `<b>`."""

import html

from PySide6.QtCore import QCoreApplication, QEvent, QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QLabel, QWidget


def plain_tooltip(text: str) -> str:
    """Escapes text for a tooltip or a model's ToolTipRole, which have no plain mode."""
    return f'<p style="white-space: pre-wrap">{html.escape(text)}</p>' if text else ""


def set_tooltip(widget: QWidget, text: str) -> None:
    if (tip := plain_tooltip(text)) != widget.toolTip():
        widget.setToolTip(tip)


def set_property(widget: QWidget, name: str, value: str) -> None:
    """Sets a property that the stylesheet selects on, and restyles the widget if it changed."""
    if (widget.property(name) or "") == value:
        return
    widget.setProperty(name, value)
    if widget.testAttribute(Qt.WidgetAttribute.WA_WState_Polished):
        # Not through `widget.style()`: PySide would first build the 600 members of QStyle's enums.
        QCoreApplication.sendEvent(widget, QEvent(QEvent.Type.Polish))
        widget.update()


class Label(QLabel):
    """Plain text, never markup.

    `role` is muted, buy, sell, good, warning, danger, caption, heading or title.
    """

    def __init__(
        self, text: str = "", parent: QWidget | None = None, *, role: str = "", wrap: bool = False
    ) -> None:
        super().__init__(parent)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(wrap)
        self.setText(text)
        self.set_role(role)

    def set_role(self, role: str) -> None:
        set_property(self, "role", role)

    def say(self, text: str, role: str = "") -> None:
        self.setText(text)
        self.set_role(role)


class ElidedLabel(Label):
    """One line that never widens its window. What does not fit is in the tooltip."""

    def setText(self, text: str) -> None:
        if (line := " ".join(text.splitlines())) != self.text():
            super().setText(line)
            self._offer_the_rest()

    def minimumSizeHint(self) -> QSize:
        return QSize(0, super().minimumSizeHint().height())

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._offer_the_rest()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.FontChange:
            self._offer_the_rest()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setPen(self.palette().color(self.foregroundRole()))
            painter.drawText(self.contentsRect(), self.alignment(), self._shown())

    def _shown(self) -> str:
        room = self.contentsRect().width()
        if self.fontMetrics().horizontalAdvance(self.text()) <= room:
            return self.text()
        return self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, room)

    def _offer_the_rest(self) -> None:
        set_tooltip(self, "" if self._shown() == self.text() else self.text())
