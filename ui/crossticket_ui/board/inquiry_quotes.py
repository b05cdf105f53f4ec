"""An inquiry's quotes, a row for each dealer. No row ever moves, and a new quote loses the old one's tick."""

from decimal import Decimal
from typing import NamedTuple

from PySide6.QtCore import QModelIndex, Qt, Signal
from PySide6.QtGui import QFocusEvent, QKeyEvent, QResizeEvent
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem, QWidget

from crossticket.model.inquiry import DealerQuote
from crossticket.model.shopping.comparing import Best, InquiryView, ShownQuote
from crossticket.model.times import CHICAGO
from crossticket.wording.inquiry import NOT_COMPARED, age_words, compared_price, ref_words, said_price
from crossticket_ui.theme import Role, theme
from crossticket_ui.widgets import plain_tooltip

_TITLES = ("Dealer", "Size", "Bid", "Offer", "Size", "Ref", "At one ref", "Time")
_DIGITS = (7, 7, 7, 7, 8, 13, 10)
"""The width of each column after the dealer."""
_COMPARED = _TITLES.index("At one ref")
_LONGEST_NAME, _AIR = 22, 5


class QuoteCell(NamedTuple):
    text: str = ""
    ink: Role = "text"
    best: bool = False
    tip: str = ""


class QuoteTable(QTableWidget):
    entered = Signal()
    ticks_changed = Signal()
    left = Signal()
    """Escape, or Up from the first row."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(0, len(_TITLES), parent)
        self.cells: list[tuple[QuoteCell, ...]] = []
        self._quotes: list[DealerQuote] = []
        self._ticked: list[DealerQuote] = []
        self.setObjectName("quotes")
        self.setAccessibleName("Dealers' quotes")
        self.setFont(theme.figure_font())
        self.setHorizontalHeaderLabels(_TITLES)
        self.setSelectionBehavior(self.SelectionBehavior.SelectRows)
        self.setSelectionMode(self.SelectionMode.SingleSelection)
        self.setEditTriggers(self.EditTrigger.NoEditTriggers)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setTabKeyNavigation(False)
        self.setAlternatingRowColors(True)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setMinimumHeight(44)
        across, down = self.horizontalHeader(), self.verticalHeader()
        down.hide()
        down.setMinimumSectionSize(1)
        down.setDefaultSectionSize(self.fontMetrics().height() + _AIR)
        across.setAccessibleName("Columns")
        across.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        across.setSectionsClickable(False)
        across.setHighlightSections(False)
        for column in range(len(_TITLES)):
            if title := self.horizontalHeaderItem(column):
                title.setTextAlignment(_alignment(column))
        self.clicked.connect(self._toggle)
        theme.changed.connect(self._paint_again)

    @property
    def ticked(self) -> list[str]:
        """The dealers' accounts."""
        return [quote.account for quote in self._ticked]

    def show_view(self, view: InquiryView | None) -> None:
        shown = view.quotes if view else ()
        before, self.cells = self.cells, [_cells(each, view) for each in shown] if view else []
        self._quotes = [each.quote for each in shown]
        self.setRowCount(len(shown))
        for row, cells in enumerate(self.cells):
            for column, cell in enumerate(cells):
                if row >= len(before) or before[row][column] != cell:
                    self._paint(row, column, cell)
        ref = ref_words(view.ref, view.interest.future).removeprefix("ref ") if view else ""
        if title := self.horizontalHeaderItem(_COMPARED):
            title.setText(f"At {ref}" if ref else _TITLES[_COMPARED])
        self.tick([quote for quote in self._ticked if quote in self._quotes])

    def tick(self, quotes: list[DealerQuote]) -> None:
        before, self._ticked = self._ticked, quotes
        for row, quote in enumerate(self._quotes):
            if item := self.item(row, 0):
                item.setCheckState(Qt.CheckState.Checked if quote in quotes else Qt.CheckState.Unchecked)
        if quotes != before:
            self.ticks_changed.emit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = event.key()
        if key == Qt.Key.Key_Escape or (key == Qt.Key.Key_Up and self.currentRow() < 1):
            self.left.emit()
        elif key not in (Qt.Key.Key_Space, Qt.Key.Key_Return, Qt.Key.Key_Enter):
            super().keyPressEvent(event)
        elif not event.isAutoRepeat():
            self._toggle(self.currentIndex()) if key == Qt.Key.Key_Space else self.entered.emit()

    def keyboardSearch(self, search: str) -> None:
        """A stray letter must not move the selection."""

    def focusInEvent(self, event: QFocusEvent) -> None:
        super().focusInEvent(event)
        if event.reason() != Qt.FocusReason.MouseFocusReason:
            self.selectRow(max(self.currentRow(), 0))

    def focusOutEvent(self, event: QFocusEvent) -> None:
        """The selection is only the keyboard's place, and must not be taken for a tick."""
        super().focusOutEvent(event)
        self.clearSelection()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        digit = self.fontMetrics().horizontalAdvance("0")
        room = self.contentsRect().width() - self.verticalScrollBar().sizeHint().width()
        spare = max(room - digit * (sum(_DIGITS) + _LONGEST_NAME), 0) // len(_DIGITS)
        widths = [digit * count + spare for count in _DIGITS]
        for column, width in enumerate([max(room - sum(widths), 12 * digit), *widths]):
            self.setColumnWidth(column, width)

    def _toggle(self, index: QModelIndex) -> None:
        if index.isValid():
            quote = self._quotes[index.row()]
            others = [each for each in self._ticked if each != quote]
            self.tick(others if quote in self._ticked or quote.is_off else [*others, quote])

    def _paint(self, row: int, column: int, cell: QuoteCell) -> None:
        if (item := self.item(row, column)) is None:
            item = QTableWidgetItem()
            item.setFlags(Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable)
            item.setTextAlignment(_alignment(column))
            self.setItem(row, column, item)
        item.setText(cell.text)
        item.setToolTip(plain_tooltip(cell.tip))
        item.setFont(theme.figure_font(bold=cell.best))
        item.setForeground(theme.colour(cell.ink))
        tint = theme.colour("buy_tint" if cell.ink == "buy" else "sell_tint")
        item.setData(Qt.ItemDataRole.BackgroundRole, tint if cell.best else None)

    def _paint_again(self) -> None:
        for row, cells in enumerate(self.cells):
            for column, cell in enumerate(cells):
                self._paint(row, column, cell)


def _cells(shown: ShownQuote, view: InquiryView) -> tuple[QuoteCell, ...]:
    quote, priced = shown.quote, view.interest.priced
    ink: Role = "muted" if shown.is_old or quote.is_off else "text"

    def price(amount: Decimal | None, best: Best | None, best_ink: Role) -> QuoteCell:
        if amount is None:
            return QuoteCell("off" if quote.is_off else "", ink)
        is_best = best is not None and quote.account in best.accounts
        return QuoteCell(said_price(amount, priced), best_ink if is_best else ink, is_best)

    def size(lots: int | None) -> QuoteCell:
        return QuoteCell("" if lots is None else f"{lots:,}" if lots else "done", ink if lots else "muted")

    if shown.not_compared:
        compared = QuoteCell("not known", "warning", tip=NOT_COMPARED[shown.not_compared])
    elif view.ref is None or quote.is_off:
        compared = QuoteCell()
    else:
        word = compared_price if shown.moved else said_price
        both = ("-" if each is None else word(each, priced) for each in (shown.bid, shown.offer))
        compared = QuoteCell("/".join(both), ink if shown.moved else "muted")
    old, at = shown.is_old and not quote.is_off, f"{quote.at.astimezone(CHICAGO):%H:%M:%S}"
    return (
        QuoteCell(quote.account, ink, tip=f"{shown.name}\n{quote.said}".strip()),
        size(shown.bid_size),
        price(quote.bid, view.bid, "buy"),
        price(quote.offer, view.offer, "sell"),
        size(shown.offer_size),
        QuoteCell(ref_words(quote.ref, view.interest.future).removeprefix("ref "), ink),
        compared,
        QuoteCell(f"{age_words(shown.age)} old", "warning", tip=at) if old else QuoteCell(at, "muted"),
    )


def _alignment(column: int) -> Qt.AlignmentFlag:
    side = Qt.AlignmentFlag.AlignRight if column else Qt.AlignmentFlag.AlignLeft
    return side | Qt.AlignmentFlag.AlignVCenter
