"""A page that scrolls, rather than clips, on a small or highly scaled screen."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QScrollArea, QWidget


class Scroll(QScrollArea):
    """It has no frame or colour of its own, and Tab passes through it."""

    def __init__(self, name: str, page: QWidget | None = None, parent: QWidget | None = None) -> None:
        """With no `page` it makes one to fill. That is quicker, since Qt styles a full one anew."""
        super().__init__(parent)
        self.setViewport(QWidget(self))  # Asked for the one that Qt made, PySide loads every widget class.
        self.setAccessibleName(name)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setWidgetResizable(True)
        self.page = page or QWidget(self.viewport())
        self.setWidget(self.page)
        self.page.setAutoFillBackground(False)
