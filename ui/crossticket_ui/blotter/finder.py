"""Looks for the search's words on the other trade dates, away from the window's thread."""

from collections.abc import Callable, Collection, Generator, Sequence
from functools import partial
from time import monotonic
from typing import NamedTuple

from PySide6.QtCore import QObject, QTimer, Signal

from crossticket.model.orders.row import Row
from crossticket.model.problems import Refusal
from crossticket.model.times import CHICAGO, to_datetime
from crossticket_ui.bridge import run_in_background, words_of

Finds = Generator[tuple[int, list[Row]], None, None]
Search = Callable[[Sequence[str], Collection[str]], Finds]

MOST = 500
_SHORTEST = 2
_TYPING_MS = 120
_STEP_S = 0.1
_INDEX_FIRST_MS, _INDEX_AGAIN_MS = 60_000, 300_000


class _Step(NamedTuple):
    rows: list[Row]
    reached: int | None
    """None at the end."""


class Finder(QObject):
    """It asks for a little at a time, so the first deals show at once and new words stop the old search."""

    progressed = Signal(object)
    """The rows that are new in `found`."""

    def __init__(self, search: Search, known: Callable[[], Collection[str]], parent: QObject) -> None:
        super().__init__(parent)
        self.found: dict[str, Row] = {}
        self.looking = False
        self.caveat = ""
        """Why `found` may not be all there is."""
        self._search, self._known = search, known
        self._words: list[str] = []
        self._finds: Finds | None = None
        self._timer = QTimer(self, singleShot=True, interval=_TYPING_MS)
        self._timer.timeout.connect(self._start)

    def look_for(self, text: str, *, afresh: bool = False) -> None:
        words = text.casefold().split() if len(text.strip()) >= _SHORTEST else []
        if words != self._words or afresh:
            self._words, self.found, self._finds = words, {}, None
            self.looking, self.caveat = bool(words), ""
            self._timer.start() if words else self._timer.stop()

    def keep_indexed(self, index: Callable[[], None]) -> None:
        """Runs `index` once the program has settled, and now and then after that."""

        def later(*_: object) -> None:
            timer.start(_INDEX_AGAIN_MS)

        timer = QTimer(self, singleShot=True)
        timer.timeout.connect(lambda: run_in_background(index, self, later, later))
        timer.start(_INDEX_FIRST_MS)

    def _start(self) -> None:
        self._finds = self._search(self._words, self._known())
        self._go_on(self._finds)

    def _go_on(self, finds: Finds) -> None:
        arrived = partial(self._arrived, finds)
        room = MOST - len(self.found) if self.found else 1  # The first deal waits for no other.
        run_in_background(partial(_step, finds, room), self, arrived, arrived)

    def _arrived(self, finds: Finds, step: _Step | Refusal) -> None:
        if finds is not self._finds:
            run_in_background(finds.close, self)
            return
        rows = [] if isinstance(step, Refusal) else step.rows
        self.found.update((row.id, row) for row in rows)
        self.looking = False
        if isinstance(step, Refusal):
            self.caveat = f"Other dates were not all searched. {words_of(step)}"
        elif step.reached is None:
            self.caveat = ""
        else:
            day = to_datetime(step.reached).astimezone(CHICAGO).date()
            self.looking = len(self.found) < MOST
            self.caveat = f"Searching, back to {day}…" if self.looking else f"Only back to {day}: add a word"
        self._go_on(finds) if self.looking else run_in_background(finds.close, self)
        self.progressed.emit(rows)


def _step(finds: Finds, room: int) -> _Step:
    rows, until = list[Row](), monotonic() + _STEP_S
    for reached, found in finds:
        rows += found
        if len(rows) >= room or monotonic() > until:
            return _Step(rows, reached)
    return _Step(rows, None)
