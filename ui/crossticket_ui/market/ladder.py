"""Paints a few prices of a book, with the bids to their left and the offers to their right."""

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from crossticket.model.instrument import Instrument
from crossticket.model.instruments.ladder import DEPTH, Rung
from crossticket.model.instruments.prices import show_price
from crossticket_ui.theme import Role, theme

_PAD = 4
_LEFT, _CENTRE, _RIGHT = (
    Qt.AlignmentFlag.AlignLeft,
    Qt.AlignmentFlag.AlignHCenter,
    Qt.AlignmentFlag.AlignRight,
)


class Ladder(QWidget):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.lines: tuple[tuple[str, str, str], ...] = ()
        """Each rung's bid size, price and offer size."""
        self.marked: int | None = None
        self.stale = False
        self.levels = DEPTH
        """Prices on each side."""
        self.setAccessibleName("Ladder")
        self._step = self.fontMetrics().height() + 3

    def show_rungs(self, rungs: tuple[Rung, ...], instrument: Instrument, *, stale: bool) -> None:
        lines = tuple(
            (
                _size(one.bid, one.implied_bid),
                show_price(one.price, instrument),
                _size(one.offer, one.implied_offer),
            )
            for one in rungs
        )
        marked = next((place for place, one in enumerate(rungs) if one.typed), None)
        if (lines, marked, stale) != (self.lines, self.marked, self.stale):
            self.lines, self.marked, self.stale = lines, marked, stale
            self.setAccessibleDescription("; ".join(map(_spoken, lines)))
            self.update()

    def keep_room(self, *, full: bool) -> None:
        """A book keeps room for every rung, so that the words beneath it stay still as orders come and go."""
        self.setFixedHeight(self._step * (1 + (2 * self.levels + 1 if full else 3)))

    def paintEvent(self, event: QPaintEvent) -> None:
        widest = max((self.fontMetrics().horizontalAdvance(line[1]) for line in self.lines), default=0)
        middle = max(widest + 30, self.width() // 4)
        side = (self.width() - middle) // 2
        with QPainter(self) as painter:
            for place, line in enumerate((("Bid", "Price", "Offer"), *self.lines), -1):
                row = QRect(0, (place + 1) * self._step, self.width(), self._step - 1)
                cells = (
                    QRect(0, row.y(), side, row.height()),
                    QRect(side, row.y(), middle, row.height()),
                    QRect(side + middle, row.y(), side, row.height()),
                )
                self._paint_line(painter, place, line, cells)
                if place == self.marked:
                    painter.setPen(theme.colour("muted" if self.stale else "accent"))
                    painter.drawRect(row.adjusted(0, 0, -1, -1))
                    painter.drawText(
                        cells[1].adjusted(2, 0, 0, 0), _LEFT | Qt.AlignmentFlag.AlignVCenter, "▸"
                    )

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


def _size(real: int, implied: int) -> str:
    return " + ".join(filter(None, (f"{real:,}" if real else "", f"{implied:,} imp" if implied else "")))


def _spoken(line: tuple[str, str, str]) -> str:
    bid, price, offer = line
    return " ".join(filter(None, (price, bid and f"bid for {bid}", offer and f"offered in {offer}")))
