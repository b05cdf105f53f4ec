"""The chain's table: calls to the left of the strikes, and puts to their right.

Only the strikes in view are watched and valued, and the valuing is done in slices between the window's
other work. The books are cheap, so each refresh shows all of them at once.
"""

import time
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QResizeEvent
from PySide6.QtWidgets import QHeaderView, QStyledItemDelegate, QStyleOptionViewItem, QTableView

from crossticket.desk.chain import RIGHTS, Chain
from crossticket.model.instrument import Instrument
from crossticket.model.instruments.prices import show_price
from crossticket.model.instruments.structure import Part
from crossticket.model.instruments.valuation.value import NoValue
from crossticket.model.instruments.valuation.vols import Market
from crossticket.model.market import Book
from crossticket.wording.instruments import show_strike
from crossticket.wording.ticket.values import describe_value, in_a_line, in_eighths, value_in_unit
from crossticket_ui.theme import Role, theme
from crossticket_ui.widgets import plain_tooltip

Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_MARKET = ("bid_size", "bid", "offer", "offer_size")
COLUMNS = (
    *(("call", name) for name in ("leg", "delta", "value", *_MARKET)),
    ("", "strike"),
    ("", "vol"),
    *(("put", name) for name in (*_MARKET, "value", "delta", "leg")),
)
_TITLES = {"bid_size": "Size", "offer_size": "Size"}
_WITHOUT_FEED = {"bid": ("Sell", "\N{MINUS SIGN}"), "offer": ("Buy", "+")}
_STEPS = {"bid": -1, "bid_size": -1, "offer": 1, "offer_size": 1}
_KEYS = {"b": 1, "+": 1, "=": 1, "s": -1, "-": -1}
_SLICE_SECONDS = 0.004
VALUE_STANDS_SECONDS, _VALUE_LASTS_SECONDS = 0.5, 1.0
"""At least and at most. A busy future would have every strike valued without end, and a value also moves
with the time and with other strikes' vols."""
_DIGITS_FOR_SIZES = 96
_DIGITS = {"leg": 6, "delta": 6, "strike": 9, "vol": 5}
"""The widths of the columns that do not stretch."""
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class Cell(NamedTuple):
    text: str = ""
    ink: Role = "text"
    tint: Role | None = None
    stale: bool = False


_EMPTY = Cell()


class ChainModel(QAbstractTableModel):
    def __init__(self) -> None:
        super().__init__()
        self.chain: Chain | None = None
        self.has_feed = False
        self.money = 0
        """The first strike that is not below the future."""
        self.cells: dict[tuple[int, int], Cell] = {}
        self._valued: dict[int, tuple[object, float]] = {}
        """For each strike, the prices that it was valued at, and when."""
        self._booked: dict[int, object] = {}
        """For each strike, what its market's cells were made from."""

    def load(self, chain: Chain | None) -> None:
        self.beginResetModel()
        self.chain, self.cells, self._valued, self._booked = chain, {}, {}, {}
        self.money = chain.money() if chain else 0
        self.endResetModel()

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() or self.chain is None else len(self.chain)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(COLUMNS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if orientation == Qt.Orientation.Vertical:
            return None
        if role == Qt.ItemDataRole.DisplayRole:
            right, name = COLUMNS[section]
            if name in _WITHOUT_FEED and not self.has_feed:
                return _WITHOUT_FEED[name][0]
            return f"{right.capitalize()}s" if name == "leg" else _TITLES.get(name, name.capitalize())
        return _RIGHT if role == Qt.ItemDataRole.TextAlignmentRole else None

    def data(self, index: Index, role: int = 0) -> Any:
        if role == Qt.ItemDataRole.DisplayRole:
            return self.cells.get((index.row(), index.column()), _EMPTY).text
        if role == Qt.ItemDataRole.ToolTipRole and (chain := self.chain) and chain.is_read(index.row()):
            right, name = COLUMNS[index.column()]
            if name in _STEPS:
                return f"Click to {'buy' if _STEPS[name] > 0 else 'sell'} one more"
            if option := chain.option(index.row(), right or "call"):
                return plain_tooltip(in_a_line(describe_value(chain.value(option, chain.market()), None)))
        return None

    def refresh(self, places: Sequence[int], legs: Sequence[Part], *, books: bool = True) -> bool:
        """Brings those strikes up to date, for one slice of time. Says whether work is left.

        Without `books` it only goes on with the valuing.
        """
        if (chain := self.chain) is None:
            return False
        end, market = time.monotonic() + _SLICE_SECONDS, chain.market()
        ratios = {leg.security_id: ratio for leg, ratio in legs}
        for place in filter(chain.is_read, places if books else ()):
            self._show_books(chain, place, market, ratios)
        while chain.read_more() and time.monotonic() < end:
            if all(map(chain.is_read, places)) and any(place not in self._valued for place in places):
                break
        future = market.live_price(chain.future) if chain.future else None
        for place in sorted(places, key=lambda place: self._valued.get(place, (None, 0.0))[1]):
            if not chain.is_read(place):
                return True
            (before, at), now = self._valued.get(place, (None, 0.0)), time.monotonic()
            if before is not None and now - at < VALUE_STANDS_SECONDS:
                continue
            prices = (future, *map(market.live_price, chain.options(place)))
            if prices != before or now - at > _VALUE_LASTS_SECONDS:
                if before is None:
                    self._show_books(chain, place, market, ratios)
                self._show_values(chain, place, market)
                self._valued[place] = prices, now
                if time.monotonic() > end:
                    return True
        return chain.read_more()

    def forget(self, keep: Sequence[int]) -> None:
        """A strike that comes back into view must not show what it last did."""
        self.cells = {at: cell for at, cell in self.cells.items() if at[0] in keep}
        self._valued = {place: how for place, how in self._valued.items() if place in keep}
        self._booked = {place: how for place, how in self._booked.items() if place in keep}

    def _show_books(self, chain: Chain, place: int, market: Market, ratios: dict[int, int]) -> None:
        books = {option.security_id: market.book(option.security_id) for option in chain.options(place)}
        if self._booked.get(place) == (made_from := (books, ratios, self.has_feed)):
            return
        self._booked[place] = made_from
        for option in chain.options(place):
            right, ratio = option.put_or_call or "", ratios.get(option.security_id, 0)
            ink, tint = _LOOKS["bid" if ratio > 0 else "offer"]
            self._put(place, right, "leg", Cell(f"{ratio:+}", ink, tint) if ratio else _EMPTY)
            for name, cell in self._book_cells(option, books[option.security_id]).items():
                self._put(place, right, name, cell)

    def _book_cells(self, option: Instrument, book: Book | None) -> dict[str, Cell]:
        cells = dict.fromkeys(_MARKET, _EMPTY)
        if not self.has_feed:
            cells |= {name: Cell(sign, "muted") for name, (_, sign) in _WITHOUT_FEED.items()}
        elif book and book.state != "none":
            book, stale = book.with_implieds(), book.state == "stale"
            for name, levels in (("bid", book.bids), ("offer", book.offers)):
                if levels:
                    ink: Role = "muted" if stale else _LOOKS[name][0]
                    cells[name] = Cell(show_price(levels[0].price, option), ink, stale=stale)
                    cells[f"{name}_size"] = Cell(f"{levels[0].quantity:,}", "muted", stale=stale)
        return cells

    def _show_values(self, chain: Chain, place: int, market: Market) -> None:
        vol = _EMPTY
        for option in chain.options(place):
            self._put(place, "", "strike", Cell(show_strike(option), tint="alternate"))
            value = delta = _EMPTY
            if not isinstance(worth := chain.value(option, market), NoValue):
                leg = worth.legs[0]
                value = Cell(in_eighths(worth.value, option) or f"{value_in_unit(worth.value, option)[0]:zf}")
                delta = Cell(f"{leg.delta * Decimal(100):z.0f}", "muted")
                vol = Cell(f"{leg.vol:.1f}", "text" if leg.vol_source == "live" else "muted")
            self._put(place, option.put_or_call or "", "value", value)
            self._put(place, option.put_or_call or "", "delta", delta)
        self._put(place, "", "vol", vol._replace(tint="alternate"))

    def _put(self, place: int, right: str, name: str, cell: Cell) -> None:
        column = _PLACES.get((right, name))
        if column is not None and self.cells.get((place, column), _EMPTY) != cell:
            self.cells[place, column] = cell
            index = self.index(place, column)
            self.dataChanged.emit(index, index)


_PLACES = {column: place for place, column in enumerate(COLUMNS)}
_LOOKS: dict[str, tuple[Role, Role]] = {"bid": ("buy", "buy_tint"), "offer": ("sell", "sell_tint")}


class ChainTable(QTableView):
    stepped = Signal(object, int)
    """An option, and how many more of it to buy. 0 takes it out of the strategy."""
    moved = Signal()
    """The cursor is on another option, or other strikes are in view."""
    entered = Signal()
    cleared = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.strikes = ChainModel()
        self.right = RIGHTS[0]
        """The side that the cursor is on."""
        self.setAccessibleName("Chain")
        self.setAccessibleDescription("B buys and S sells the option under the cursor.")
        self.setModel(self.strikes)
        self.setItemDelegate(_Painter(self))
        self.setShowGrid(False)
        self.setTabKeyNavigation(False)
        self.setSelectionMode(QTableView.SelectionMode.NoSelection)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        across, down = self.horizontalHeader(), self.verticalHeader()
        across.setAccessibleName("Columns")
        across.setMinimumSectionSize(1)
        across.setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        across.setSectionsClickable(False)
        for column, (_, name) in enumerate(COLUMNS):
            if name in _DIGITS:
                across.setSectionResizeMode(column, QHeaderView.ResizeMode.Fixed)
                across.resizeSection(column, self.fontMetrics().horizontalAdvance("0" * _DIGITS[name]))
        down.hide()
        down.setMinimumSectionSize(1)
        down.setDefaultSectionSize(self.fontMetrics().height() + 4)
        self.verticalScrollBar().valueChanged.connect(self.moved)

    def in_view(self) -> range:
        first, last = self.rowAt(0), self.rowAt(self.viewport().height() - 1)
        return range(max(first, 0), self.strikes.rowCount() if last < 0 else last + 1)

    def option(self) -> Instrument | None:
        """The one under the cursor."""
        chain, place = self.strikes.chain, self.currentIndex().row()
        return chain.option(place, self.right) if chain and place >= 0 else None

    def centre_on(self, place: int) -> None:
        index = self.strikes.index(min(place, self.strikes.rowCount() - 1), _PLACES["", "strike"])
        self.setCurrentIndex(index)
        rows = self.viewport().height() // self.verticalHeader().defaultSectionSize()
        self.verticalScrollBar().setValue(index.row() - rows // 2)  # Qt 6.9's own centring is a row out.

    def fit_columns(self) -> None:
        narrow = self.width() < self.fontMetrics().horizontalAdvance("0" * _DIGITS_FOR_SIZES)
        for column, (_, name) in enumerate(COLUMNS):
            self.setColumnHidden(column, name in _TITLES and (narrow or not self.strikes.has_feed))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.fit_columns()
        self.moved.emit()

    def currentChanged(self, current: Index, previous: Index) -> None:
        super().currentChanged(current, previous)
        self._repaint_strike(previous.row())
        self._point_at(self.right)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        index = self.indexAt(event.position().toPoint())
        if event.button() != Qt.MouseButton.LeftButton or not index.isValid():
            return
        right, name = COLUMNS[index.column()]
        self.setAutoScroll(False)  # A strike at the edge must stay under the mouse.
        self.setCurrentIndex(index)
        self.setAutoScroll(True)
        self._point_at(right or self.right)
        if name in _STEPS or name == "leg":
            self._step(_STEPS.get(name, 0))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        event.accept()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        event.accept()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, letter = event.key(), event.text().lower()
        if event.modifiers() & (Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.AltModifier):
            event.ignore()
        elif key in (Qt.Key.Key_Left, Qt.Key.Key_Right):
            self._point_at(RIGHTS[key == Qt.Key.Key_Right])
        elif key == Qt.Key.Key_Home:
            self.centre_on(self.strikes.money)
        elif key in (Qt.Key.Key_Up, Qt.Key.Key_Down, Qt.Key.Key_PageUp, Qt.Key.Key_PageDown):
            super().keyPressEvent(event)
        elif event.isAutoRepeat():
            event.accept()
        elif letter in _KEYS or key in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self._step(_KEYS.get(letter, 0))
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.entered.emit()
        elif key == Qt.Key.Key_Escape:
            self.cleared.emit()
        else:
            event.ignore()

    def _point_at(self, right: str) -> None:
        self.right = right
        self._repaint_strike(self.currentIndex().row())
        self.moved.emit()

    def _repaint_strike(self, place: int) -> None:
        self.viewport().update(0, self.rowViewportPosition(place), self.width(), self.rowHeight(place))

    def _step(self, more: int) -> None:
        if option := self.option():
            self.stepped.emit(option, more)


class _Painter(QStyledItemDelegate):
    """Paints straight from the cells. Qt's own would ask the model seven questions for each."""

    def __init__(self, table: ChainTable) -> None:
        super().__init__(table)
        self._table = table
        self._fonts = {stale: theme.figure_font() for stale in (False, True)}
        self._fonts[True].setStrikeOut(True)
        self._bold = theme.figure_font(bold=True)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        table, place, column, rect = self._table, index.row(), index.column(), option.rect
        cell, (right, name) = table.strikes.cells.get((place, column), _EMPTY), COLUMNS[column]
        under_cursor = right == table.right and place == table.currentIndex().row()
        if tint := cell.tint or ("selection" if under_cursor else None):
            painter.fillRect(rect, theme.colour(tint))
        if place == table.strikes.money:
            painter.fillRect(rect.x(), rect.y(), rect.width(), 1, theme.colour("accent"))
        if cell.text:
            painter.setFont(self._bold if name in ("strike", "leg") else self._fonts[cell.stale])
            painter.setPen(theme.colour(cell.ink))
            painter.drawText(rect.adjusted(0, 0, -3, 0), _RIGHT, cell.text)
