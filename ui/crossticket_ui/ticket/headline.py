"""Under the box: the deal in words, or something to start from while there is none."""

from PySide6.QtWidgets import QVBoxLayout, QWidget

from crossticket.model.entry.draft import Draft
from crossticket.model.gate import Verdict
from crossticket.wording.ticket.line_parts import deal_in_words
from crossticket_ui.widgets import Label

_EXAMPLE = "For example: ALPHA01 buys 1k SFRZ7 96.50/96.75 cs at 10.5 from BETA02"
_EXAMPLE_WITH_NO_LIST = "For example: SYMBOL 500 @ 12.5 BUYER/SELLER"
_TWO_LINES = 38


class Headline(QWidget):
    def __init__(self, draft: Draft, *, listed: bool) -> None:
        super().__init__()
        self._draft = draft
        self.words = Label(wrap=True)
        self.words.setObjectName("deal-in-words")
        self._example = Label(_EXAMPLE if listed else _EXAMPLE_WITH_NO_LIST, role="muted", wrap=True)
        self._start: QWidget = self._example
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(0, 0, 0, 0)
        self._column.addWidget(self.words)
        self._column.addWidget(self._start)
        self.setMinimumHeight(_TWO_LINES)

    def start_with(self, widget: QWidget | None) -> None:
        """None goes back to the example."""
        self._start.hide()
        self._start = widget or self._example
        self._column.addWidget(self._start)
        self._start.setVisible(self.words.isHidden())

    def show_verdict(self, verdict: Verdict, *, empty: bool) -> None:
        draft = self._draft
        accounts = {
            way: [name for row in draft.rows(way) if (name := draft.get(f"{row}.account").strip())]
            for way in draft.ways
        }
        self.words.setText(deal_in_words(verdict, accounts))
        self.words.setVisible(not empty)
        self._start.setVisible(empty)
