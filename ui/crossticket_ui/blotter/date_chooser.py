"""Chooses the trade date. Other ones are read away from the window's thread."""

from collections.abc import Callable, Iterable
from datetime import date
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from crossticket.model.orders.row import Row
from crossticket.model.problems import Refusal
from crossticket_ui.bridge import run_in_background, words_of
from crossticket_ui.widgets import Choice


class Days(Choice):
    changed = Signal()

    def __init__(
        self,
        dates: Callable[[], list[date]],
        rows: Callable[[date], Iterable[Row]],
        source: str = "the journal",
        parent: QWidget | None = None,
        newest: Callable[[date], Iterable[Row]] | None = None,
    ) -> None:
        """`newest` gives a few of `rows` sooner, which are listed meanwhile."""
        super().__init__("Trade date", {"": "Today"}, parent)
        self.earlier: dict[str, Row] | None = None
        """The rows of the chosen date, or None while that is today."""
        self.trouble = ""
        """Why `earlier` is not the whole day, if it is not."""
        self._dates, self._rows, self._source = dates, rows, source
        self._today: date | None = None
        self._newest, self._reading = newest, False
        self.setMinimumContentsLength(12)
        self.currentIndexChanged.connect(self._chosen)

    def list_besides(self, today: date) -> None:
        """Offers every other date that has deals. Later ones too: a clock that was ahead leaves some."""
        self._today = today
        if self.value() == str(today):
            self.set_value("")
        # A source that cannot be read says so elsewhere in the window.
        run_in_background(self._dates, self, self._list, lambda _: None)

    def _list(self, days: list[date]) -> None:
        chosen = self.value()
        listed = {*days, date.fromisoformat(chosen)} if chosen else set(days)
        self.blockSignals(True)  # The chosen date only moves in the list.
        while self.count() > 1:
            self.removeItem(1)
        for day in sorted(listed, reverse=True):
            if day != self._today or str(day) == chosen:
                self.addItem(f"{day:%a} {day}", str(day))
        self.setCurrentIndex(self.findData(chosen))
        self.blockSignals(False)

    def _chosen(self) -> None:
        self.earlier, self.trouble = ({}, f"Reading {self._source}…") if self.value() else (None, "")
        self.changed.emit()
        self._read()

    def _read(self) -> None:
        """Reads the chosen date, one at a time: a held arrow key must not start a thread for each."""
        if (day := self.value()) and not self._reading:
            self._reading = True
            self._ask(day, self._newest or self._rows)

    def _ask(self, day: str, rows: Callable[[date], Iterable[Row]]) -> None:
        arrived = partial(self._arrived, day, rows is self._rows)
        run_in_background(partial(_by_id, rows, date.fromisoformat(day)), self, arrived, arrived)

    def _arrived(self, day: str, whole: bool, result: dict[str, Row] | Refusal) -> None:
        self._reading = False
        if day != self.value():
            self._read()
            return
        if isinstance(result, Refusal):
            self.earlier, self.trouble = {}, words_of(result)
        elif whole:
            self.earlier, self.trouble = result, ""
        else:
            self.earlier, self._reading = result, True
            self._ask(day, self._rows)
        self.changed.emit()


def _by_id(rows: Callable[[date], Iterable[Row]], day: date) -> dict[str, Row]:
    return {row.id: row for row in rows(day)}
