"""A price that the arrow keys move by its real tick."""

from collections.abc import Callable
from decimal import Decimal
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent

from crossticket.model.instrument import Instrument
from crossticket.model.instruments.prices import parse_price, show_price
from crossticket.model.instruments.ticks import step_price
from crossticket.model.problems import Refusal
from crossticket_ui.widgets import TextField

if TYPE_CHECKING:
    from crossticket.desk.workspace import Workspace

_STEPS: dict[int, int] = {
    Qt.Key.Key_Up: 1,
    Qt.Key.Key_Down: -1,
    Qt.Key.Key_PageUp: 10,
    Qt.Key.Key_PageDown: -10,
}


class PriceField(TextField):
    def __init__(
        self, name: str, workspace: "Workspace", instrument: Callable[[], Instrument | None]
    ) -> None:
        super().__init__(name, figures=True)
        self._workspace = workspace
        self._instrument = instrument
        self.standing: Decimal | None = None
        """What an empty field stands for, as when an order's price is being changed."""

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() not in _STEPS:
            super().keyPressEvent(event)
        elif instrument := self._instrument():
            self._step(instrument, _STEPS[event.key()])

    def _step(self, instrument: Instrument, steps: int) -> None:
        """With nothing to step from, it starts at the settlement. Text that is no price is left alone."""
        try:
            start = parse_price(self.text(), instrument) if self.text().strip() else self.standing
        except Refusal:
            return
        codes = self._workspace.rules.tick_codes
        price = instrument.settlement if start is None else step_price(start, instrument, steps, codes)
        if price is not None:
            self.setText(show_price(price, instrument))
