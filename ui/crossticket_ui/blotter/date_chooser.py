"""Chooses the trade date. Other ones are read away from the window's thread."""

from collections.abc import Callable, Iterable
from datetime import date
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from crossticket.model.orders.row import Row
from crossticket_ui.bridge import give_way, run_in_background, words_of
from crossticket_ui.progress import Progress, ProgressStrip
from crossticket_ui.widgets import Choice


class Days(Choice):
    changed = Signal()

    def __init__(
        self,
        dates: Callable[[], list[date]],
        rows: Callable[[date, Progress], Iterable[Row]],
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
        self._newest = newest
        self.reading = ProgressStrip("Back to today")  # On a blotter, Cancel is for an order.
        """Its owner places it."""
        self.reading.cancelled.connect(lambda: self.set_value(""))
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
        left = list((self.earlier or {}).values())
        self.earlier, self.trouble = ({}, f"Reading {self._source}…") if self.value() else (None, "")
        self.changed.emit()
        if left:
            run_in_background(partial(_let_go, left), self)
        if not self.value():
            self.reading.stop()
        elif newest := self._newest:
            self._ask(lambda day, _: newest(day), self._meanwhile)
        else:
            self._ask(self._rows, self._show)

    def _ask(
        self, rows: Callable[[date, Progress], Iterable[Row]], arrived: Callable[[dict[str, Row]], None]
    ) -> None:
        day = date.fromisoformat(self.value())
        self.reading.run(
            lambda progress: {row.id: row for row in rows(day, progress)},
            arrived,
            lambda refusal: self._show({}, words_of(refusal)),
        )

    def _meanwhile(self, rows: dict[str, Row]) -> None:
        self._ask(self._rows, self._show)
        self._show(rows, self.trouble)

    def _show(self, rows: dict[str, Row], trouble: str = "") -> None:
        self.earlier, self.trouble = rows, trouble
        self.changed.emit()


def _let_go(rows: list[Row]) -> None:
    """To free a large day in one go would stall the window."""
    while rows:
        rows.pop()
        give_way()
