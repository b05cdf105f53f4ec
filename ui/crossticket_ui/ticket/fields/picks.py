"""The usual values of a field, a click away, for a broker who has a telephone in the other hand."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QMenu

from crossticket.model.gate import Verdict
from crossticket.model.instruments.ladder import ticks_around
from crossticket.model.instruments.prices import show_price
from crossticket.model.instruments.ticks import TickCodes
from crossticket.model.instruments.valuation.value import Valuation
from crossticket.model.problems import Refusal
from crossticket_ui.widgets import Button, set_tooltip
from crossticket_ui.widgets.type_ahead import Match

_IN_A_MENU = 25
MOST_PICKS = _IN_A_MENU**2
_LOTS = (1, 5, 10, 25, 50, 100, 200, 250, 500, 750, 1000, 1500, 2000, 2500, 5000, 10000)
_TICKS_EACH_WAY = 10


class Picks(Button):
    """A small arrow beside a field's caption. It is never a stop for Tab."""

    picked = Signal(str)

    def __init__(self, title: str, find: Callable[[], Sequence[Match]]) -> None:
        super().__init__("▾", role="link")
        self._find = find
        self.setAccessibleName(f"Choose: {title}")
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setStyleSheet("padding: 0; min-height: 0; min-width: 0; text-align: center; font-size: 8pt")
        self.setFixedWidth(24)
        set_tooltip(self, "Choose from a list")
        self.clicked.connect(self._offer)

    def _offer(self) -> None:
        try:
            matches = self._find()
        except Refusal:  # The check that follows each change says what cannot be read.
            matches = []
        menu = QMenu(self)
        menu.setAccessibleName(self.accessibleName())
        menu.aboutToHide.connect(menu.deleteLater)
        for start in range(0, len(matches), _IN_A_MENU):
            some = matches[start : start + _IN_A_MENU]
            span = f"{some[0][0]} to {some[-1][0]}".replace("&", "&&")
            page = menu.addMenu(span) if len(matches) > _IN_A_MENU else menu
            for value, words in some:
                text = f"{value}    {words}".strip().replace("&", "&&")
                page.addAction(text, partial(self.picked.emit, value))
        if len(matches) in (0, MOST_PICKS):
            menu.addAction("Type to find the others" if matches else "Nothing to choose yet").setEnabled(
                False
            )
        menu.popup(self.mapToGlobal(self.rect().bottomLeft()))


def quantities() -> list[Match]:
    return [(str(lots), "") for lots in _LOTS]


def prices(verdict: Verdict, codes: TickCodes) -> list[Match]:
    """The ticks around the ticket's price, or else its value or its settlement. The highest comes first."""
    if (instrument := verdict.instrument) is None:
        return []
    value = verdict.valuation.value if isinstance(verdict.valuation, Valuation) else None
    middle = next((one for one in (verdict.price, value, instrument.settlement) if one is not None), None)
    around = [] if middle is None else ticks_around(middle, instrument, _TICKS_EACH_WAY, codes)
    return [(show_price(price, instrument), "") for price in around]
