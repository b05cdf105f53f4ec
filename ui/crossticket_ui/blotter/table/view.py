"""The list on the screen: its selection, keys and scrolling. No line moves under a mouse that is in use."""

from collections.abc import Mapping
from typing import NamedTuple

from PySide6.QtCore import (
    QEvent,
    QItemSelection,
    QModelIndex,
    QPersistentModelIndex,
    QPoint,
    QRect,
    Qt,
    QTimer,
    Signal,
)
from PySide6.QtGui import QKeyEvent, QKeySequence, QPainter, QPaintEvent, QResizeEvent, QSinglePointEvent
from PySide6.QtWidgets import QStyleOptionViewItem, QTreeView, QWidget

from crossticket.model.base import Way
from crossticket.model.orders.row import Row
from crossticket_ui.blotter.table.auto_expand import Opening
from crossticket_ui.blotter.table.columns import COLUMNS, PLACE
from crossticket_ui.blotter.table.heading import Heading, Widths
from crossticket_ui.blotter.table.lines import SpillLine
from crossticket_ui.blotter.table.listing import Arrangement
from crossticket_ui.blotter.table.painting import CellPainter
from crossticket_ui.blotter.table.tree import PAGE, BlotterTree, Index
from crossticket_ui.theme import theme

AIMING_MS = 3000
"""How long the lines stay put after the mouse has moved over them. One that lies there must hide no deal."""
_AIMING = (QEvent.Type.MouseMove, QEvent.Type.Wheel)
_OPENING_KEYS = (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Space)
_CENTRED = Qt.AlignmentFlag.AlignCenter.value | Qt.TextFlag.TextWordWrap.value


class Chosen(NamedTuple):
    row: Row
    way: Way | None = None
    """None when the whole deal is chosen."""


class BlotterView(QTreeView):
    chosen_changed = Signal()
    copy_asked = Signal()
    out_of_reach = Signal()
    """The sort has put the followed deal too far down to scroll to."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.tree = BlotterTree(self)
        self.cells = CellPainter(self)
        self._empty_text = ""
        self._columns: list[tuple[int, int, int]] = []
        """The place, left edge and width of each that is being painted."""
        self._top = QPersistentModelIndex()
        self._followed: tuple[str, int | None] | None = None
        """A new deal, and where it stood when it was last brought into view."""
        self._sought: tuple[str, Way | None] | None = None
        self.aiming = QTimer(self, singleShot=True, interval=AIMING_MS)
        self.aiming.timeout.connect(self.let_lines_move)
        self.setMouseTracking(True)
        self.setAccessibleName("Blotter")
        self.setModel(self.tree)
        self.setItemDelegate(self.cells)
        self.setUniformRowHeights(True)
        self.setAllColumnsShowFocus(True)
        self.setTreePosition(PLACE["deal"])
        self.setIndentation(14)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.widths = Widths(self, self.cells.width_of)
        self.heading = Heading(self, self.widths)
        self.out_of_reach.connect(self.heading.newest_first, Qt.ConnectionType.QueuedConnection)
        self.opening = Opening(self, self.tree, self.cells)
        self.widths.changed.connect(self.opening.spill_again)
        self.tree.changing.connect(self._remember_top)
        self.tree.changed.connect(self._keep_place)
        self.verticalScrollBar().valueChanged.connect(self._ask_for_depth)
        self.verticalScrollBar().actionTriggered.connect(self._stop_following)
        self.cells.too_narrow.connect(self.widths.need, Qt.ConnectionType.QueuedConnection)
        theme.changed.connect(self.viewport().update)

    def chosen(self) -> Chosen | None:
        """The selected deal or side, with the row as it is now even if the screen is a moment behind."""
        selection = self.selectionModel().selection()
        line = None if selection.isEmpty() else self.tree.line(selection.first().topLeft())
        return Chosen(self.tree.listing.rows[line.row.id], line.way) if line else None

    def choose(self, row_id: str, way: Way | None = None) -> None:
        """Selects the row as soon as it is listed, unless the broker selects another first."""
        self.let_lines_move()
        self._sought = row_id, way
        self._select_sought()

    def choose_nothing(self) -> None:
        self._sought = None
        self.selectionModel().clear()

    def on_screen(self, chosen: Chosen) -> bool:
        """Whether the broker can see that deal or side, or the line that stands for its ticket."""
        index = self.currentIndex() if chosen == self.chosen() else self._line_of(chosen.row)
        line = self.visualRect(index.siblingAtColumn(PLACE["deal"]))
        return self.isVisible() and line.height() > 0 and 0 <= line.center().y() < self.viewport().height()

    def put_on_screen(self, chosen: Chosen) -> None:
        self.let_lines_move()
        if chosen == self.chosen():
            self.scrollTo(self.currentIndex())
        else:
            self.follow(self._stands_for(chosen.row))
            self.tree.catch_up()

    def let_lines_move(self) -> None:
        self.aiming.stop()
        if self.tree.still:
            self.tree.still = False
            self.tree.catch_up()

    def viewportEvent(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Leave:
            self.let_lines_move()
        elif event.type() in _AIMING and isinstance(event, QSinglePointEvent):
            # A list that is still being made has no place to keep yet.
            settled = self.tree.still or not self.tree.listing.behind
            if settled and self.indexAt(event.position().toPoint()).isValid():
                self.tree.still = True
                self.aiming.start()
        return super().viewportEvent(event)

    def _stands_for(self, row: Row) -> str:
        return row.parent_id if row.parent_id in self.tree.listing.folded else row.id

    def _line_of(self, row: Row) -> QModelIndex:
        position = self.tree.listing.position(self._stands_for(row))
        return QModelIndex() if position is None else self.tree.index(position, 0)

    def follow(self, row_id: str) -> None:
        """Keeps a deal in view wherever the sort puts it, until the broker scrolls or selects."""
        self._followed = row_id, None

    def take_focus(self) -> None:
        self.setFocus()
        if not self.chosen():
            self.setCurrentIndex(self.tree.index(0, 0))
        self.scrollTo(self.currentIndex())

    def show_rows(self, rows: Mapping[str, Row], arrangement: Arrangement) -> None:
        self._stop_following()
        chosen = self.chosen()
        self._sought = (chosen.row.id, chosen.way) if chosen else self._sought
        self.tree.set_depth(self._depth_from(0))
        self.tree.restart(rows, arrangement)
        self.chosen_changed.emit()

    def say_when_empty(self, text: str) -> None:
        if text != self._empty_text:
            self._empty_text = text
            self.viewport().update()

    def selectionChanged(self, selected: QItemSelection, deselected: QItemSelection) -> None:
        super().selectionChanged(selected, deselected)
        if not self._sought:
            self._stop_following()
        chosen, self._sought = self.chosen(), None
        self.tree.hold(chosen.row.id if chosen else "")
        self.chosen_changed.emit()

    def rowsAboutToBeRemoved(self, parent: Index, start: int, end: int) -> None:
        # Qt would select the neighbour of a current row that goes, even when nothing is selected.
        if not parent.isValid() and start <= _deal_of(self.currentIndex()).row() <= end:
            self.selectionModel().clearCurrentIndex()
        super().rowsAboutToBeRemoved(parent, start, end)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.clearSelection()
        elif event.key() in _OPENING_KEYS and not event.modifiers() & ~Qt.KeyboardModifier.KeypadModifier:
            line = self.currentIndex().siblingAtColumn(0)
            self.setExpanded(line, not self.isExpanded(line))
        elif event.matches(QKeySequence.StandardKey.Copy):
            self.copy_asked.emit()
        else:
            super().keyPressEvent(event)

    def keyboardSearch(self, search: str) -> None:
        """Does nothing: a letter that was meant for the ticket must not move the selection."""

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if event.size().width() != event.oldSize().width():
            self.widths.fit()
        self._ask_for_depth()

    def paintEvent(self, event: QPaintEvent) -> None:
        places = ((place, self.columnWidth(place)) for place in range(len(COLUMNS)))
        self._columns = [
            (place, self.columnViewportPosition(place), width) for place, width in places if width
        ]
        super().paintEvent(event)
        if not self.tree.rowCount():
            with QPainter(self.viewport()) as painter:
                painter.setPen(theme.colour("muted"))
                painter.drawText(self.viewport().rect(), _CENTRED, self._empty_text)

    def drawRow(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        line, top, height = index.internalPointer(), option.rect.y(), option.rect.height()
        self.tree.came_into_view(line)
        selected = self.selectionModel().isSelected(index)
        width = self.viewport().width()
        painter.fillRect(0, top, width, height, theme.colour("selection" if selected else line.surface()))
        if line.parent is None and line.position:
            painter.fillRect(0, top, width, 1, theme.colour("line"))
        if selected:
            painter.fillRect(0, top, 4, height, theme.colour("accent" if self.hasFocus() else "outline"))
        if isinstance(line, SpillLine):
            left = self.columnViewportPosition(PLACE["deal"]) + self.indentation() * line.depth
            self.cells.paint_across(painter, QRect(left, top, width - left, height), line.text)
            return
        for place, left, wide in self._columns:
            indent = self.indentation() * line.depth if place == PLACE["deal"] else 0
            if indent and line.count:
                self.drawBranches(painter, QRect(left, top, indent, height), index)
            if line.cell(COLUMNS[place])[0] and not line.is_given_beneath(COLUMNS[place]):
                self.cells.paint_cell(painter, QRect(left, top, wide, height), line, place, indent)

    def _remember_top(self) -> None:
        scrolled = self.verticalScrollBar().value() > 0
        self._top = QPersistentModelIndex(self.indexAt(QPoint(0, 0)) if scrolled else QModelIndex())

    def _keep_place(self) -> None:
        """A broker who has scrolled down keeps seeing the same lines when new deals come in above."""
        if self._top.isValid():
            across = self.horizontalScrollBar().value()
            self.scrollTo(self._top, QTreeView.ScrollHint.PositionAtTop)
            self.horizontalScrollBar().setValue(across)
        if not self.tree.listing.behind:
            self._select_sought()
            self._sought = None
        if self._followed and not self.tree.still:
            self._show_followed(*self._followed)

    def _show_followed(self, row_id: str, was: int | None) -> None:
        position = self.tree.listing.position(row_id)
        if position is None or (position == was and not self.tree.listing.behind):
            return
        self._followed = row_id, position
        deal = self.tree.index(position, 0)
        if not deal.isValid():
            deal = self.tree.reach(row_id)
        if deal.isValid():
            self.scrollTo(deal)
        else:
            self._followed = row_id, None
            self.out_of_reach.emit()

    def _stop_following(self) -> None:
        self._followed = None

    def _select_sought(self) -> None:
        if self._sought and (deal := self.tree.reach(self._sought[0])).isValid():
            ways, way = list(deal.internalPointer().row.orders), self._sought[1]
            self.setCurrentIndex(self.tree.index(ways.index(way), 0, deal) if way else deal)

    def _ask_for_depth(self) -> None:
        self.tree.set_depth(self._depth_from(max(_deal_of(self.indexAt(QPoint(0, 0))).row(), 0)))

    def _depth_from(self, top: int) -> int:
        """How many deals to offer: well beyond the view, in whole pages so that scrolling seldom adds any."""
        bottom = top + self.viewport().height() // self.cells.line_height
        return ((bottom + PAGE // 2) // PAGE + 1) * PAGE


def _deal_of(index: QModelIndex) -> QModelIndex:
    while index.parent().isValid():
        index = index.parent()
    return index
