"""A few prices of a book, with the bids to their left and the offers to their right. A click takes one.

While the pointer is over it, its prices stay where they are and only their sizes move. A dashed line marks
ticks that are left out: a click on its dots, or the wheel, shows every tick until the pointer leaves.
"""

from decimal import Decimal

from PySide6.QtCore import QEvent, QRect, Qt, Signal
from PySide6.QtGui import QEnterEvent, QMouseEvent, QPainter, QPaintEvent, QPen, QWheelEvent
from PySide6.QtWidgets import QWidget

from crossticket.model.instrument import Instrument
from crossticket.model.instruments.ladder import DEPTH, gaps, rung_prices, rungs, ticks_around
from crossticket.model.instruments.prices import show_price
from crossticket.model.instruments.ticks import TickCodes
from crossticket.model.market import Book
from crossticket_ui.theme import Role, theme

_PAD = 4
_DOTS_WIDTH, _DOTS_HEIGHT = 22, 11
_NOTCH = 120
"""Of a mouse's wheel, in Qt's units."""
_OF_LEGS = 2
"""The legs make one level a side, so their ladder is shorter."""
_LEFT, _CENTRE, _RIGHT = (
    Qt.AlignmentFlag.AlignLeft,
    Qt.AlignmentFlag.AlignHCenter,
    Qt.AlignmentFlag.AlignRight,
)


class Ladder(QWidget):
    clicked = Signal(object)
    """A rung's price."""
    released = Signal()
    """The pointer has left, or has asked for other prices, so the rungs may move."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.prices: tuple[Decimal, ...] = ()
        self.lines: tuple[tuple[str, str, str], ...] = ()
        """Each rung's bid size, price and offer size."""
        self.gaps: tuple[int, ...] = ()
        """The rungs that have ticks left out just above them."""
        self._around: Decimal | None = None
        """The price about which every tick is to be shown next."""
        self._wheeled = 0
        self._ticks = 0
        """How far from that price the wheel has gone."""
        self.marked: int | None = None
        self.stale = False
        self.behind = False
        """Held still while the market has moved to other prices."""
        self.levels = DEPTH
        """Prices on each side."""
        self._of: object = None
        self._pointer: int | None = None
        """The rung that the pointer is over, which may be past the last."""
        self._aimed = True
        """False from when another market appears under the pointer until the pointer moves."""
        self.setAccessibleName("Ladder")
        self.setMouseTracking(True)
        self._step = self.fontMetrics().height() + 3

    def show_book(
        self,
        book: Book,
        instrument: Instrument,
        typed: Decimal | None,
        codes: TickCodes,
        *,
        turned: bool,
        full: bool,
    ) -> None:
        """It keeps room for every rung, so that the words beneath it stay still as orders come and go."""
        depth, of = self.levels if full else _OF_LEGS, (instrument.symbol, turned)
        fresh = rung_prices(book, typed, instrument, depth, codes)
        before, around, self._around = (self.prices, self._of), self._around, None
        if around is not None and of == self._of:
            self.prices = _every_tick(around, self._ticks, instrument, depth, codes) or self.prices
        elif self._pointer is None or of != self._of or not self.prices:
            self._aimed = self._pointer is None
            self.prices, self._of = fresh, of
            self.setFixedHeight(self._step * (2 * depth + 2))
        if (self.prices, self._of) != before:
            self.gaps = gaps(self.prices, instrument, codes)
        shown = rungs(book, self.prices, typed)
        lines = tuple(
            (
                _size(one.bid, one.implied_bid),
                show_price(one.price, instrument),
                _size(one.offer, one.implied_offer),
            )
            for one in shown
        )
        marked = next((place for place, one in enumerate(shown) if one.typed), None)
        looks = lines, marked, book.state == "stale", fresh != self.prices
        if looks != (self.lines, self.marked, self.stale, self.behind):
            self.lines, self.marked, self.stale, self.behind = looks
            self.setAccessibleDescription("; ".join(map(_spoken, lines)))
            self.update()

    def rung_rect(self, place: int) -> QRect:
        """The heading is at -1."""
        return QRect(0, (place + 1) * self._step, self.width(), self._step - 1)

    def gap_rect(self, place: int) -> QRect:
        """The dots on the line above a rung."""
        return QRect(0, (place + 1) * self._step - _DOTS_HEIGHT // 2 - 1, _DOTS_WIDTH, _DOTS_HEIGHT)

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._wheeled += event.angleDelta().y()
        if self.prices and (notches := int(self._wheeled / _NOTCH)):
            self._wheeled -= notches * _NOTCH
            self._point(event.position().y())
            self._open(self.prices[len(self.prices) // 2], notches)

    def _open(self, around: Decimal, ticks: int = 0) -> None:
        self._around, self._ticks = around, ticks
        self.released.emit()

    def enterEvent(self, event: QEnterEvent) -> None:
        self._point(event.position().y())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._aimed = True
        self._point(event.position().y())

    def leaveEvent(self, event: QEvent) -> None:
        self._pointer, self._aimed = None, True
        self.update()
        self.released.emit()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        place = int(event.position().y()) // self._step - 1
        if event.button() != Qt.MouseButton.LeftButton or not self._aimed:
            return
        if gap := next(
            (one for one in self.gaps if self.gap_rect(one).contains(event.position().toPoint())), 0
        ):
            self._point(event.position().y())
            self._open((self.prices[gap - 1] + self.prices[gap]) / 2)
        elif 0 <= place < len(self.prices):
            self.clicked.emit(self.prices[place])

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        event.accept()

    def _point(self, y: float) -> None:
        if (place := int(y) // self._step - 1) != self._pointer:
            self._pointer = place
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        widest = max((self.fontMetrics().horizontalAdvance(line[1]) for line in self.lines), default=0)
        middle = max(widest + 30, self.width() // 4)
        side = (self.width() - middle) // 2
        with QPainter(self) as painter:
            titles = "Bid", "Held" if self.behind else "Price", "Offer"
            for place, line in enumerate((titles, *self.lines), -1):
                row = self.rung_rect(place)
                cells = (
                    QRect(0, row.y(), side, row.height()),
                    QRect(side, row.y(), middle, row.height()),
                    QRect(side + middle, row.y(), side, row.height()),
                )
                if place == self._pointer and place >= 0:
                    painter.fillRect(cells[1], theme.colour("selection"))
                self._paint_line(painter, place, line, cells)
                if place == self.marked:
                    painter.setPen(theme.colour("muted" if self.stale else "accent"))
                    painter.drawRect(row.adjusted(0, 0, -1, -1))
                    painter.drawText(
                        cells[1].adjusted(2, 0, 0, 0), _LEFT | Qt.AlignmentFlag.AlignVCenter, "▸"
                    )
            for place in self.gaps:
                dots = self.gap_rect(place)
                painter.setPen(QPen(theme.colour("muted"), 1, Qt.PenStyle.DashLine))
                painter.drawLine(dots.right(), dots.center().y(), self.width(), dots.center().y())
                painter.fillRect(dots, theme.colour("selection"))
                painter.setPen(theme.colour("accent"))
                painter.drawText(dots, Qt.AlignmentFlag.AlignCenter, "•••")

    def _paint_line(
        self, painter: QPainter, place: int, line: tuple[str, ...], cells: tuple[QRect, ...]
    ) -> None:
        heading = place < 0
        font = theme.figure_font(bold=place == self.marked)
        font.setStrikeOut(self.stale and not heading)
        painter.setFont(font)
        looks: tuple[tuple[Role, Role | None, Qt.AlignmentFlag], ...] = (
            ("buy", "buy_tint", _RIGHT),
            ("text", None, _CENTRE),
            ("sell", "sell_tint", _LEFT),
        )
        for text, cell, (ink, tint, across) in zip(line, cells, looks, strict=True):
            if text and tint and not heading:
                painter.fillRect(cell, theme.colour("alternate" if self.stale else tint))
            painter.setPen(theme.colour("muted" if heading or self.stale else ink))
            room = cell.adjusted(_PAD, 0, -_PAD, 0)
            if painter.fontMetrics().horizontalAdvance(text) > room.width():
                text = text.replace(" imp", "i").replace(" ", "")
            painter.drawText(room, across | Qt.AlignmentFlag.AlignVCenter, text)


def _every_tick(
    near: Decimal, ticks: int, instrument: Instrument, depth: int, codes: TickCodes
) -> tuple[Decimal, ...]:
    """Rungs with none left out, about the price that is so many ticks above `near`."""
    prices, count = ticks_around(near, instrument, depth + abs(ticks), codes), 2 * depth + 1
    return tuple(prices[:count] if ticks >= 0 else prices[-count:])


def _size(real: int, implied: int) -> str:
    return " + ".join(filter(None, (f"{real:,}" if real else "", f"{implied:,} imp" if implied else "")))


def _spoken(line: tuple[str, str, str]) -> str:
    bid, price, offer = line
    return " ".join(filter(None, (price, bid and f"bid for {bid}", offer and f"offered in {offer}")))
