"""A small picture of what the buyer, or a single order's seller, makes or loses at expiry."""

from decimal import Decimal

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from crossticket.model.base import Way
from crossticket.model.instrument import Instrument
from crossticket.model.instruments.structure import Structure
from crossticket.model.instruments.valuation import payoff
from crossticket.wording.ticket.line_parts import describe_payoff, strikes_of
from crossticket_ui.theme import Role, theme
from crossticket_ui.widgets import set_tooltip

_LEAST_LINES, _MOST_LINES = 4, 12


class PayoffPicture(QWidget):
    """Draws the strategy's payoff at expiry. Hidden unless it has several options that expire together."""

    def __init__(self) -> None:
        super().__init__()
        self.points: list[tuple[Decimal, Decimal]] = []
        """Net of the price, in Globex units."""
        self._strikes: list[str] = []
        self._caption = ""
        self.setAccessibleName("Payoff")
        self.setMinimumHeight(_LEAST_LINES * self.fontMetrics().height())
        self.setMaximumHeight(_MOST_LINES * self.fontMetrics().height())
        theme.changed.connect(self.update)

    def show_payoff(self, instrument: Instrument | None, price: Decimal | None, way: Way) -> None:
        structure = Structure.of(instrument) if instrument else None
        paid_at = payoff.payoff(structure) if structure and len(structure.parts) > 1 else []
        self.points = [(at, (paid - (price or 0)) * (1 if way == "buy" else -1)) for at, paid in paid_at]
        self.setVisible(bool(self.points))
        if instrument and structure and self.points:
            self._strikes = strikes_of(structure)
            net = "before the price" if price is None else "net of the price"
            self._caption = f"{way.capitalize()}er at expiry, " + (
                "without the hedge" if structure.hedge else net
            )
            whole = f"{self._caption}, {net}" if structure.hedge else self._caption
            words = f"{whole}: {describe_payoff(self.points, self._strikes, instrument)}"
            self.setAccessibleDescription(words)
            set_tooltip(self, words)
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self.points:
            return
        with QPainter(self) as painter:
            font = self.font()
            font.setPointSizeF(font.pointSizeF() - 1.5)
            painter.setFont(font)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            line = painter.fontMetrics().height()
            plot = QRectF(self.rect()).adjusted(1, line + 3, -1, -line - 2)
            curve, zero = self._placed(plot)
            area = QPolygonF([QPointF(plot.left(), zero), *curve, QPointF(plot.right(), zero)])
            self._fill(painter, area, QRectF(0, 0, self.width(), zero), "good")
            self._fill(painter, area, QRectF(0, zero, self.width(), self.height()), "danger")
            painter.setPen(QPen(theme.colour("outline"), 1))
            painter.drawLine(QPointF(plot.left(), zero), QPointF(plot.right(), zero))
            painter.setPen(QPen(theme.colour("text"), 1.6))
            painter.drawPolyline(curve)
            painter.setPen(theme.colour("muted"))
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignTop, self._caption)
            self._label_strikes(painter, curve[1:-1])

    def _placed(self, plot: QRectF) -> tuple[list[QPointF], float]:
        """The points on the screen, and the height of zero."""
        left, right = self.points[0][0], self.points[-1][0]
        values = [Decimal(0), *(value for _, value in self.points)]
        top, span = max(values), max(values) - min(values) or Decimal(1)

        def down(value: Decimal) -> float:
            return plot.top() + float((top - value) / span) * plot.height()

        across = plot.width() / float(right - left)
        curve = [QPointF(plot.left() + float(at - left) * across, down(value)) for at, value in self.points]
        return curve, down(Decimal(0))

    def _fill(self, painter: QPainter, area: QPolygonF, within: QRectF, role: Role) -> None:
        colour = theme.colour(role)
        colour.setAlpha(70)
        painter.save()
        painter.setClipRect(within)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(colour)
        painter.drawPolygon(area)
        painter.restore()

    def _label_strikes(self, painter: QPainter, corners: list[QPointF]) -> None:
        """A strike that would run into the one before it goes unlabelled."""
        metrics, free = painter.fontMetrics(), 0.0
        for strike, corner in zip(self._strikes, corners, strict=False):
            width = metrics.horizontalAdvance(strike)
            if (start := corner.x() - width / 2) >= free:
                painter.drawText(QPointF(start, self.height() - metrics.descent()), strike)
                free = start + width + 4
