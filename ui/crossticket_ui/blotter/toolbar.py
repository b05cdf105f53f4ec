"""The strip above the blotter: what is listed, a line of feedback, and the commonest actions."""

from collections.abc import Iterable, Mapping

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QAction, QResizeEvent
from PySide6.QtWidgets import QHBoxLayout, QMenu, QSizePolicy, QWidget

from crossticket_ui.blotter.date_chooser import Days
from crossticket_ui.blotter.filters import FILTERS
from crossticket_ui.widgets import Button, Choice, ElidedLabel, TextField, set_tooltip

_BUTTONS = {
    "cancel": "Cancel",
    "modify": "Modify",
    "balance": "Work balance",
    "repeat": "Repeat",
    "recap_buy": "Buyer's recap",
    "recap_sell": "Seller's recap",
}
_SPARE_BUTTONS = ("balance", "recap_buy", "recap_sell")
"""A narrow strip does without them. They are in its menu too."""
_WIDE = 1288
_FEEDBACK_MS = 8000


class Toolbar(QWidget):
    def __init__(self, days: Days, filters: Iterable[str], parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.switch = Button("Whole desk")
        self.switch.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.days = days
        self.filter = Choice("Show", {name: FILTERS[name][0] for name in filters})
        self.search = TextField("Search the blotter", placeholder="Search all dates (Ctrl+F)")
        self.search.setFixedWidth(190)
        self.said = ElidedLabel(role="muted")
        self.in_full = ElidedLabel(role="muted")
        """Repeats what `said` has to cut short. The owner puts it beneath the list, where it moves no row."""
        self.buttons: dict[str, Button] = {}
        self._summary = ("", "muted")
        self._feedback = QTimer(self, singleShot=True, interval=_FEEDBACK_MS)
        self._feedback.timeout.connect(self._show_summary)
        self._strip = QHBoxLayout(self)
        self._strip.setContentsMargins(0, 0, 0, 4)
        self._strip.setSpacing(5)
        for widget in (self.switch, self.days, self.filter, self.search):
            self._strip.addWidget(widget)
        self._strip.addSpacing(4)
        self._strip.addWidget(self.said, 1)

    def add_choice(self, choice: Choice) -> None:
        """Puts one more way to narrow the list after the date."""
        self._strip.insertWidget(self._strip.indexOf(self.days) + 1, choice)
        self.setTabOrder(self.days, choice)

    def offer(self, actions: Mapping[str, QAction], menu: QMenu) -> None:
        """Adds a button for each of the commonest actions, and one for the menu of them all."""
        for name, words in _BUTTONS.items():
            action, button = actions[name], self.add_button(name, words)
            set_tooltip(button, f"{action.iconText()} ({action.shortcut().toString()})")
            button.setEnabled(action.isEnabled())
            button.clicked.connect(action.trigger)
            action.enabledChanged.connect(button.setEnabled)
        self.add_button("more", "More").setMenu(menu)

    def summarise(self, text: str, role: str = "muted") -> None:
        self._summary = text, role
        if not self._feedback.isActive():
            self._show_summary()

    def say(self, text: str, role: str = "good") -> None:
        """Shows feedback in the summary's place, for a few seconds."""
        self._show(text, role)
        self._feedback.start()

    def resizeEvent(self, event: QResizeEvent) -> None:
        for name, button in self.buttons.items():
            button.setVisible(name not in _SPARE_BUTTONS or self.width() >= _WIDE)
        super().resizeEvent(event)

    def _show_summary(self) -> None:
        self._show(*self._summary)

    def _show(self, text: str, role: str) -> None:
        self.said.say(text, role)
        self.in_full.say(text, role)
        self.in_full.setVisible(
            self.isVisible() and self.said.fontMetrics().horizontalAdvance(text) > self.said.width()
        )

    def add_button(self, name: str, words: str) -> Button:
        button = self.buttons[name] = Button(words)
        # Each has a key, and a click leaves the ticket's cursor.
        button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._strip.addWidget(button)
        return button
