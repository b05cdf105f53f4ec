"""A short list in columns, for a dialog. What is too long for its column wraps."""

from collections.abc import Iterable, Sequence

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRect, QSize, Qt, QTimer
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QStyle, QStyledItemDelegate, QStyleOptionViewItem, QTreeWidget

from crossticket_ui.theme import theme

_PADDING = QSize(16, 8)
"""Around a cell's text: the stylesheet's, and the margin that Qt adds."""
_TICK_BOX = 22
_FEW_ROWS = 30


class Table(QTreeWidget):
    def __init__(self, name: str, titles: Sequence[str]) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setFont(theme.figure_font())
        self.setHeaderLabels(list(titles))
        self.setRootIsDecorated(False)
        self.setAllColumnsShowFocus(True)
        self.setAlternatingRowColors(True)
        self.setWordWrap(True)
        self.setItemDelegate(_Wrapping(self))
        self.setStyleSheet("QTreeView::item { padding: 0 3px; }")
        self.header().setAccessibleName("Columns")
        self.header().setMinimumSectionSize(_PADDING.width())
        self.header().sectionResized.connect(self.scheduleDelayedItemsLayout)
        self._widths: dict[int, tuple[int, int]] = {}
        self._filled = QTimer(self, singleShot=True, interval=0)
        self._filled.timeout.connect(self._measure)
        self.model().rowsInserted.connect(lambda: self._filled.start())
        self._filled.start()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._share_width()

    def _measure(self) -> None:
        """For each column, the width of its longest word and of its longest text."""
        model, self._widths = self.model(), {}
        items = list(filter(None, map(self.topLevelItem, range(self.topLevelItemCount()))))
        # To scroll by pixels, Qt asks for the size of every cell.
        modes = QTreeWidget.ScrollMode
        self.setVerticalScrollMode(modes.ScrollPerItem if len(items) > _FEW_ROWS else modes.ScrollPerPixel)
        for place in range(self.columnCount()):
            if not self.isColumnHidden(place):
                texts = {item.text(place) for item in items}
                words = {word for text in texts for word in text.split()}
                title, around = self.headerItem().text(place), _around(model.index(0, place))
                self._widths[place] = self._widest(words, title) + around, self._widest(texts, title) + around
        self._share_width()

    def _widest(self, texts: Iterable[str], title: str) -> int:
        return max(map(self.fontMetrics().horizontalAdvance, (*title.splitlines(), *texts)), default=0)

    def _share_width(self) -> None:
        """The widest columns give way first. Room for a scroll bar is kept, so that one moves nothing."""
        room = self.contentsRect().width() - self.style().pixelMetric(QStyle.PixelMetric.PM_ScrollBarExtent)
        widths: dict[int, int] = {}
        for limit in range(max(room, 1), 0, -4):
            widths = {place: max(least, min(most, limit)) for place, (least, most) in self._widths.items()}
            if sum(widths.values()) <= room:
                break
        spare = min(max(room - sum(widths.values()), 0) // max(len(widths), 1), _PADDING.width())
        for place, width in widths.items():
            self.setColumnWidth(place, width + spare)


class _Wrapping(QStyledItemDelegate):
    """Makes a row as tall as its wrapped cells. Qt's own delegate gives it one line."""

    def __init__(self, table: Table) -> None:
        super().__init__(table)
        self._table = table

    def sizeHint(self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex) -> QSize:
        around = _around(index)
        room = QRect(0, 0, self._table.columnWidth(index.column()) - around + 2, 0)
        text = self._table.fontMetrics().boundingRect(room, Qt.TextFlag.TextWordWrap, index.data() or " ")
        return QSize(text.width() + around, text.height() + _PADDING.height())


def _around(cell: QModelIndex | QPersistentModelIndex) -> int:
    return _PADDING.width() + _TICK_BOX * (cell.data(Qt.ItemDataRole.CheckStateRole) is not None)
