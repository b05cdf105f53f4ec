"""Markdown on the screen. Qt reads it, but gives it no spacing, no anchors, and pictures at any width."""

import re
from collections.abc import Iterator

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import (
    QImage,
    QResizeEvent,
    QShowEvent,
    QTextBlock,
    QTextCharFormat,
    QTextCursor,
    QTextDocument,
    QTextFormat,
    QTextFrameFormat,
    QTextLength,
    QTextTable,
)
from PySide6.QtWidgets import QTextBrowser, QWidget

from crossticket_ui.theme import theme

_MARGIN = 16
_POINTS = 10


class Page(QTextBrowser):
    """Shows one page of help. It follows no link itself: whoever shows it hears `anchorClicked`."""

    def __init__(self, name: str, parent: QWidget | None = None, *, first_column: int = 0) -> None:
        """`first_column` lines up the page's tables: it is a percentage of their width."""
        super().__init__(parent, openLinks=False)
        self.setAccessibleName(name)
        font = self.font()
        font.setPointSize(_POINTS)
        self.setFont(font)
        self._markdown, self._first_column = "", first_column
        self._rendered_width = 0
        theme.changed.connect(self._render)

    def show_markdown(self, markdown: str) -> None:
        self._markdown = markdown
        self._render()

    def show_when_opened(self, markdown: str) -> None:
        """For a tab that may never be looked at."""
        self._markdown, self._rendered_width = markdown, 0
        if self.isVisible():
            self._render()

    def showEvent(self, event: QShowEvent) -> None:
        if not self._rendered_width:
            self._render()
        super().showEvent(event)

    def scroll_to_heading(self, anchor: str) -> bool:
        """The anchor is spelt as GitHub spells it."""
        for block in self._blocks():
            spelt = re.sub(r"[^\w\- ]", "", block.text().lower()).replace(" ", "-")
            if block.blockFormat().headingLevel() and spelt == anchor:
                layout = self.document().documentLayout()
                layout.documentSize()  # A long page is laid out only when this is asked.
                self.verticalScrollBar().setValue(int(layout.blockBoundingRect(block).top()))
                return True
        return False

    def loadResource(self, kind: int, name: QUrl | str) -> QImage:
        """A picture is made to fit here, since Qt's own scaling leaves its text unreadable."""
        data = super().loadResource(kind, name)
        picture, density = QImage.fromData(data) if data else QImage(), self.devicePixelRatio()
        if picture.isNull():
            return picture
        width = int(min(picture.width(), max(self.width() - 4 * _MARGIN, 200)) * density)
        picture = picture.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)
        picture.setDevicePixelRatio(density)
        return picture

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        # Not the event's width: a scroll bar changes that in the middle of rendering, and Qt would crash.
        if "![" in self._markdown and self.width() != self._rendered_width:
            place = self.verticalScrollBar().value()
            self._render()
            self.verticalScrollBar().setValue(place)

    def _render(self) -> None:
        document, features = self.document(), QTextDocument.MarkdownFeature
        self._rendered_width = self.width()
        document.setLayoutEnabled(False)  # Or each step would lay the page out.
        document.clear()
        document.setMarkdown(self._markdown, features.MarkdownDialectGitHub | features.MarkdownNoHTML)
        document.setDocumentMargin(_MARGIN)
        edit = QTextCursor(document)
        edit.beginEditBlock()
        for block in self._blocks():
            self._dress(block)
        for frame in document.rootFrame().childFrames():
            if isinstance(frame, QTextTable):
                self._rule(frame)
        edit.endEditBlock()
        document.setLayoutEnabled(True)
        self.moveCursor(QTextCursor.MoveOperation.Start)

    def _blocks(self) -> Iterator[QTextBlock]:
        block = self.document().begin()
        while block.isValid():
            yield block
            block = block.next()

    def _dress(self, block: QTextBlock) -> None:
        cursor, shape = QTextCursor(block), block.blockFormat()
        if shape.headingLevel():
            shape.setTopMargin(16 if block.position() else 0)
            shape.setBottomMargin(6)
        elif shape.hasProperty(QTextFormat.Property.BlockCodeLanguage):
            shape.setBackground(theme.colour("alternate"))
            shape.setNonBreakableLines(False)
        cursor.setBlockFormat(shape)
        for run in block.textFormats():
            look = QTextCharFormat()
            if run.format.isAnchor():
                look.setForeground(theme.colour("accent"))
            elif run.format.fontFixedPitch() and not shape.headingLevel():
                look.setFontPointSize(_POINTS - 1)
            else:
                continue
            cursor.setPosition(block.position() + run.start)
            cursor.setPosition(block.position() + run.start + run.length, QTextCursor.MoveMode.KeepAnchor)
            cursor.mergeCharFormat(look)

    def _rule(self, table: QTextTable) -> None:
        shape, share = table.format(), QTextLength.Type.PercentageLength
        shape.setBorder(1)
        shape.setBorderCollapse(True)
        shape.setBorderStyle(QTextFrameFormat.BorderStyle.BorderStyle_Solid)
        shape.setBorderBrush(theme.colour("line"))
        shape.setCellSpacing(0)
        shape.setCellPadding(4)
        shape.setTopMargin(6)
        shape.setBottomMargin(10)
        if first := self._first_column:
            shape.setWidth(QTextLength(share, 100))
            shape.setColumnWidthConstraints([QTextLength(share, first), QTextLength(share, 100 - first)])
        table.setFormat(shape)
        for column in range(table.columns()):
            cell = table.cellAt(0, column)
            look = cell.format()
            look.setBackground(theme.colour("alternate"))
            cell.setFormat(look)
