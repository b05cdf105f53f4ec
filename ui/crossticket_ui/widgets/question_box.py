"""A question with numbered choices."""

import math
from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QGridLayout, QSizePolicy, QVBoxLayout, QWidget

from crossticket_ui.widgets.inputs import Button
from crossticket_ui.widgets.text import Label, set_tooltip

MOST_CHOICES = 9
_ROWS, _FEWER_ROWS, _PADDING = 5, 3, 40


class QuestionBox(QWidget):
    """A question with numbered choices. They never take the focus, so the cursor stays where it was."""

    chosen = Signal(int)
    """From 1."""

    def __init__(self) -> None:
        super().__init__()
        self.label = Label(wrap=True)
        self.buttons: list[Button] = []
        self._grid, self._rows = QGridLayout(), _ROWS
        self._grid.setSpacing(3)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(3)
        column.addWidget(self.label)
        column.addLayout(self._grid)
        self.hide()

    def ask(
        self, text: str, choices: Sequence[str] = (), *, tone: str = "warning", key: str = "Alt+"
    ) -> None:
        """Shows a question, or hides the box if there is no text. `key` is held with a choice's number."""
        self.label.say(text, tone)
        while len(self.buttons) < len(choices):
            self._add_button()
        self._share_rows([f"{key}0   {words}" for words in choices])
        for number, button in enumerate(self.buttons, 1):
            if shown := number <= len(choices):
                words = choices[number - 1]
                button.setText(f"{key}{number}   {words.replace('&', '&&')}")
                button.setAccessibleName(f"Choice {number}: {words}")
                set_tooltip(button, words)
            button.setVisible(shown)
        self.setVisible(bool(text))

    def _share_rows(self, texts: Sequence[str]) -> None:
        """Short choices take fewer rows, so that what lies beneath need not move for them."""
        if len(texts) <= _FEWER_ROWS:
            return
        widest = max(map(self.fontMetrics().horizontalAdvance, texts)) + _PADDING
        room = (self.parentWidget() or self).width()
        rows = _FEWER_ROWS if widest * math.ceil(len(texts) / _FEWER_ROWS) <= room else _ROWS
        if rows != self._rows:
            self._rows = rows
            for place, button in enumerate(self.buttons):
                self._grid.removeWidget(button)
                self._grid.addWidget(button, place % rows, place // rows)

    def _add_button(self) -> None:
        place = len(self.buttons)
        button = Button("", role="choice")
        button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        button.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        button.clicked.connect(partial(self._clicked, place + 1))
        self._grid.addWidget(button, place % self._rows, place // self._rows)
        self.buttons.append(button)

    def _clicked(self, number: int, _: bool = False) -> None:
        self.chosen.emit(number)
