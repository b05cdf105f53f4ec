"""The board's grid. A row keeps its place and its selection, and only a cell that changed is painted."""

from collections.abc import Mapping
from dataclasses import dataclass

from PySide6.QtCore import QEvent, QKeyCombination, QRect, Qt, Signal
from PySide6.QtGui import QKeyEvent, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem, QWidget

from crossticket_ui.board.line import TITLES, BoardLine, Cell, Key
from crossticket_ui.theme import theme
from crossticket_ui.widgets import plain_tooltip

_DIGITS = (6, 7, 9, 9, 7, 8, 8, 6, 9)
"""The width of each column after the name."""
_HAND_OVER = QKeyCombination(Qt.KeyboardModifier.AltModifier, Qt.Key.Key_H)
_LONGEST_NAME = 46
_AIR, _INDENT, _SCROLL_BAR = 6, 6, 13
_EMPTY = "Nothing is watched or pending. Type a structure above, or park the ticket with Ctrl+P."


@dataclass(slots=True)
class _Row:
    line: BoardLine
    items: list[QTableWidgetItem]
    cells: tuple[Cell, ...] = (Cell(ink="base"),) * len(TITLES)
    note: Cell = Cell()  # noqa: RUF009 (it is immutable)


class BoardTable(QTableWidget):
    opened = Signal()
    """Enter, or a double click."""
    deleted = Signal()
    left = Signal()
    numbered = Signal(int)
    handed = Signal()
    """Alt+H on a pending deal. Anywhere else it opens the Help menu."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(0, len(TITLES), parent)
        self._rows: dict[Key, _Row] = {}
        self.hands_over = False
        self.setAccessibleName("Board")
        self.setFont(theme.figure_font())
        self.setHorizontalHeaderLabels(TITLES)
        self.setSelectionBehavior(self.SelectionBehavior.SelectRows)
        self.setSelectionMode(self.SelectionMode.SingleSelection)
        self.setEditTriggers(self.EditTrigger.NoEditTriggers)
        self.setVerticalScrollMode(self.ScrollMode.ScrollPerPixel)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setTabKeyNavigation(False)
        self.setAlternatingRowColors(True)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setMinimumHeight(48)
        self.setStyleSheet("QTableView { outline: none; } QTableView::item { padding: 3px 3px 0; }")
        self._text_height = self.fontMetrics().height()
        across, down = self.horizontalHeader(), self.verticalHeader()
        down.hide()
        down.setMinimumSectionSize(1)
        down.setDefaultSectionSize(self._text_height + _AIR)
        across.setAccessibleName("Columns")
        across.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        across.setSectionsClickable(False)
        across.setHighlightSections(False)
        for column in range(len(TITLES)):
            if title := self.horizontalHeaderItem(column):
                title.setTextAlignment(_side(column) | Qt.AlignmentFlag.AlignVCenter)
        self.doubleClicked.connect(self.opened)
        theme.changed.connect(self._ink_again)

    @property
    def lines(self) -> list[BoardLine]:
        return [row.line for row in self._rows.values()]

    @property
    def selected(self) -> BoardLine | None:
        chosen = self.selectionModel().selectedRows()
        return self.lines[chosen[0].row()] if chosen else None

    @property
    def in_view(self) -> range:
        """The places of the rows that can be seen."""
        if not self.isVisible():
            return range(0)
        last = self.rowAt(self.viewport().height() - 1)
        return range(self.rowAt(0), self.rowCount() if last < 0 else last + 1)

    def cells(self, key: Key) -> tuple[Cell, ...]:
        return self._rows[key].cells

    def note(self, key: Key) -> Cell:
        return self._rows[key].note

    def show_lines(self, lines: Mapping[Key, BoardLine]) -> None:
        """New rows go last, or where one of their structure has just gone, so that none moves.

        If the selected one goes, no other takes its selection.
        """
        blocked = self.blockSignals(True)
        if (chosen := self.selected) and chosen.key not in lines:
            self.selectionModel().clear()
        new = {line.structure: line for key, line in reversed(list(lines.items())) if key not in self._rows}
        for place, (key, row) in reversed(list(enumerate(self._rows.items()))):
            if key not in lines:
                self.removeRow(place)
                del self._rows[key]
                if heir := new.pop(row.line.structure, None):
                    self._insert(place, heir)
        for key, line in lines.items():
            if key in self._rows:
                self._rows[key].line = line
            else:
                self._insert(self.rowCount(), line)
        self.blockSignals(blocked)

    def choose(self, key: Key) -> None:
        if key in self._rows:
            first = self._rows[key].items[0]
            self.setCurrentItem(first)
            self.selectRow(first.row())
            self.scrollToItem(first)

    def show_cells(self, key: Key, cells: tuple[Cell, ...]) -> None:
        row = self._rows[key]
        for item, old, new in zip(row.items, row.cells, cells, strict=True):
            if new.text != old.text:
                item.setText(new.text)
            if new.ink != old.ink:
                item.setForeground(theme.colour(new.ink))
            if new.tip != old.tip:
                item.setToolTip(plain_tooltip(new.tip))
        row.cells = cells

    def show_note(self, key: Key, note: Cell) -> None:
        """Sets the words that run beneath a row's figures."""
        row = self._rows[key]
        if note != row.note:
            row.note, first = note, row.items[0]
            first.setData(Qt.ItemDataRole.AccessibleDescriptionRole, note.text)
            self.setRowHeight(first.row(), self._text_height * (2 if note.text else 1) + _AIR)
            self.viewport().update(self._note_area(first.row()))

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.keyCombination() == _HAND_OVER:
            if not (self.hands_over and (line := self.selected) and line.pending):
                return super().event(event)
            if event.type() == QEvent.Type.KeyPress and not event.isAutoRepeat():
                self.handed.emit()
            event.accept()
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        keys = {
            Qt.Key.Key_Return: self.opened,
            Qt.Key.Key_Enter: self.opened,
            Qt.Key.Key_Delete: self.deleted,
            Qt.Key.Key_Escape: self.left,
        }
        digit = event.text() if event.text() in list("123456789") else ""
        plain = not event.modifiers() & ~(
            Qt.KeyboardModifier.KeypadModifier | Qt.KeyboardModifier.ShiftModifier
        )
        if not (plain and (digit or event.key() in keys)):
            super().keyPressEvent(event)
        elif event.isAutoRepeat():
            pass
        elif digit:
            self.numbered.emit(int(digit))
        else:
            keys[Qt.Key(event.key())].emit()

    def keyboardSearch(self, search: str) -> None:
        """A stray letter must not move the selection."""

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        # Room for a scroll bar is kept, so that one moves nothing.
        digit, room = self.fontMetrics().horizontalAdvance("0"), self.contentsRect().width() - _SCROLL_BAR
        spare = max(room - digit * (sum(_DIGITS) + _LONGEST_NAME), 0) // len(_DIGITS)
        widths = [digit * count + spare for count in _DIGITS]
        for column, width in enumerate([max(room - sum(widths), 12 * digit), *widths]):
            self.setColumnWidth(column, width)
        # A banner must not push the selected row out of view, nor may rows move under the mouse.
        if (chosen := self.selected) and not self.underMouse():
            first = self._rows[chosen.key].items[0]
            if 0 <= self.rowViewportPosition(first.row()) < event.oldSize().height():
                self.scrollToItem(first)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        with QPainter(self.viewport()) as painter:
            if not self._rows:
                painter.setPen(theme.colour("muted"))
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(self.viewport().rect(), flags, _EMPTY)
            for place, row in enumerate(self._rows.values()):
                if row.note.text and event.rect().intersects(area := self._note_area(place)):
                    words = self.fontMetrics().elidedText(
                        row.note.text, Qt.TextElideMode.ElideRight, area.width()
                    )
                    painter.setPen(theme.colour(row.note.ink))
                    painter.drawText(area, Qt.TextFlag.TextSingleLine, words)

    def _note_area(self, place: int) -> QRect:
        top = self.rowViewportPosition(place) + self._text_height + _AIR // 2
        return QRect(_INDENT, top, self.viewport().width() - _INDENT, self._text_height)

    def _insert(self, place: int, line: BoardLine) -> None:
        items, rows = [QTableWidgetItem() for _ in TITLES], list(self._rows.items())
        rows.insert(place, (line.key, _Row(line, items)))
        self._rows = dict(rows)
        self.insertRow(place)
        bold = theme.figure_font(bold=True)
        for column, item in enumerate(items):
            item.setTextAlignment(_side(column) | Qt.AlignmentFlag.AlignTop)
            if TITLES[column] in ("Bid", "Offer") or (line.deal and not column):
                item.setFont(bold)
            self.setItem(place, column, item)

    def _ink_again(self) -> None:
        for row in self._rows.values():
            for item, cell in zip(row.items, row.cells, strict=True):
                item.setForeground(theme.colour(cell.ink))


def _side(column: int) -> Qt.AlignmentFlag:
    return Qt.AlignmentFlag.AlignRight if column else Qt.AlignmentFlag.AlignLeft
