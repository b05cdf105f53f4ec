"""Lines for the demo's empty ticket. A click only types one: the broker still enters, attests and sends."""

from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from crossticket_ui.widgets import Button, Label, set_tooltip

# Each price is inside the demo's market, so that a first cross fills evenly and draws no warning.
SAMPLES = {
    "An outright": "ALPHA01 buys 500 corn Dec27 450 calls at 12 1/4 from BETA02",
    "A hedged spread": "ALPHA01 buys 1k SFRZ7 96.50/96.75 cs vs 96.50 14d at 10.5 from BETA02",
    "Several sellers": "OMEGA07 buys 1k SFRZ7 96.50 calls at 22 from BETA02 600, SIGMA09 400",
    "An R-Cross": "Kappa sells 200 corn Dec27 500 calls at 5 1/2 to Sigma r-cross",
}
_NEXT = "Click one, then press Enter. F1 opens Help, and Ctrl+K finds any action."


class SampleLines(QWidget):
    chosen = Signal(str)

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setObjectName("samples")
        row = QHBoxLayout()
        row.setSpacing(6)
        row.addWidget(Label("Try a line:", self, role="heading"))
        self.buttons = {title: Button(title, self, role="sample") for title in SAMPLES}
        for title, button in self.buttons.items():
            button.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # The Practice menu has them for the keyboard.
            set_tooltip(button, SAMPLES[title])
            button.clicked.connect(partial(self._choose, SAMPLES[title]))
            row.addWidget(button)
        row.addStretch()
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(1)
        column.addLayout(row)
        column.addWidget(Label(_NEXT, self, role="muted"))

    def _choose(self, line: str, _checked: bool = False) -> None:
        self.chosen.emit(line)
