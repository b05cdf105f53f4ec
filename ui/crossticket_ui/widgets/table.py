"""A list in columns, for a dialog. What is too long for its column wraps."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRect, QSize, Qt, QTimer
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QStyle, QStyledItemDelegate, QStyleOptionViewItem, QTreeWidget, QTreeWidgetItem

from crossticket_ui.theme import theme

_PADDING = QSize(16, 8)
"""Around a cell's text: the stylesheet's, and the margin that Qt adds."""
_TICK_BOX = 22
_FEW_ROWS = 30
_AT_ONCE = 40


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
        """For each column, the width of its longest word and of its longest text."""
        self._coming: Iterator[QTreeWidgetItem] = iter(())
        self._measured = 0
        self._filled = QTimer(self, singleShot=True, interval=0)
        self._filled.timeout.connect(self._go_on)
        self.model().rowsInserted.connect(self._grew)
        self._filled.start()

    def fill(self, items: Iterable[QTreeWidgetItem], current: int | None = None) -> None:
        """Replaces the rows. The first are listed at once, and the rest a few at a time."""
        self.clear()
        self._coming, self._measured, self._widths = iter(items), 0, {}
        self.addTopLevelItems(list(islice(self._coming, (current or 0) + _AT_ONCE)))
        self._measure()
        if current is not None:
            self.setCurrentIndex(self.model().index(current, 0))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._share_width()

    def _grew(self) -> None:
        # To scroll by pixels, Qt asks for the size of every cell.
        modes, many = QTreeWidget.ScrollMode, self.topLevelItemCount() > _FEW_ROWS
        self.setVerticalScrollMode(modes.ScrollPerItem if many else modes.ScrollPerPixel)
        self._filled.start()

    def _go_on(self) -> None:
        self.addTopLevelItems(list(islice(self._coming, _AT_ONCE)))
        self._measure()

    def _measure(self) -> None:
        """Widens the columns for the rows that are new."""
        model, count = self.model(), self.topLevelItemCount()
        items = list(filter(None, map(self.topLevelItem, range(self._measured, count))))
        self._measured = count
        for place in range(self.columnCount()):
            if not self.isColumnHidden(place):
                texts = {*self.headerItem().text(place).splitlines()}
                words = set(texts)
                for text in {item.text(place) for item in items}:
                    texts.add(text)
                    words.update(text.split())
                around, (least, most) = _around(model.index(0, place)), self._widths.get(place, (0, 0))
                least, most = (
                    max(least, self._widest(words) + around),
                    max(most, self._widest(texts) + around),
                )
                self._widths[place] = least, most
        self._share_width()

    def _widest(self, texts: Iterable[str]) -> int:
        return max(map(self.fontMetrics().horizontalAdvance, texts), default=0)

    def _share_width(self) -> None:
        """The widest columns give way first. Room for a scroll bar is kept, so that one moves nothing."""
        room = self.contentsRect().width() - self.style().pixelMetric(QStyle.PixelMetric.PM_ScrollBarExtent)

        def within(limit: int) -> dict[int, int]:
            return {place: max(least, min(most, limit)) for place, (least, most) in self._widths.items()}

        widths = within(bisect_right(range(1, room), room, key=lambda limit: sum(within(limit).values())))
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
