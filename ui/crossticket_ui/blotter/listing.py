"""Which deals are listed, and in what order.

New rows, changed rows, a new sort and a new filter all go through one backlog, which is worked off a
little at a time, the newest first. So nothing here takes longer on a large day than on a small one.
"""

from bisect import bisect_left, insort
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from time import perf_counter
from typing import Any, NamedTuple

from crossticket.model.orders.row import Row


class ListedDeal(NamedTuple):
    key: Any
    submitted_at: int
    row_id: str


@dataclass(frozen=True)
class Arrangement:
    key: Callable[[Row], Any] = lambda row: row.submitted_at
    descending: bool = True
    wanted: Callable[[Row], bool] = lambda row: True


class Listing:
    def __init__(self) -> None:
        self.rows: dict[str, Row] = {}
        self.arrangement = Arrangement()
        self.held = ""
        """The id of the chosen row. Whatever happens to it, it keeps its place until it is let go."""
        self._ascending: list[ListedDeal] = []
        self._entries: dict[str, ListedDeal] = {}
        self._backlog: dict[str, object] = {}

    def __len__(self) -> int:
        return len(self._ascending)

    @property
    def behind(self) -> bool:
        return bool(self._backlog)

    @property
    def narrowed(self) -> bool:
        return len(self) < len(self.rows) and not self.behind

    def count_words(self) -> str:
        count = f"{len(self.rows):,} deal{'' if len(self.rows) == 1 else 's'}"
        return f"{len(self):,} of {count}" if self.narrowed else count

    def restart(self, rows: dict[str, Row], arrangement: Arrangement) -> None:
        """`rows` stays its owner's, who calls `touch` after changing it."""
        self.rows, self.arrangement, self.held = rows, arrangement, ""
        self._ascending, self._entries = [], {}
        self._backlog = dict(rows)

    def touch(self, row_ids: Iterable[str]) -> None:
        for row_id in row_ids:
            self._backlog.pop(row_id, None)  # To the end, from which the work is taken.
            self._backlog[row_id] = None

    def hold(self, row_id: str) -> None:
        if self.held and self.held != row_id:
            self.touch([self.held])
        self.held = row_id

    def work(self, seconds: float) -> None:
        deadline = perf_counter() + seconds
        while self._backlog:
            self._place(self.rows[self._backlog.popitem()[0]])
            if perf_counter() > deadline:
                return

    def first(self, count: int) -> list[ListedDeal]:
        if self.arrangement.descending:
            return self._ascending[: -count - 1 : -1]
        return self._ascending[:count]

    def everything(self) -> list[Row]:
        self.work(float("inf"))  # A list that lacks some deals would pass for the whole.
        return [self.rows[entry.row_id] for entry in self.first(len(self))]

    def position(self, row_id: str) -> int | None:
        if row_id not in self._entries:
            return None
        place = bisect_left(self._ascending, self._entries[row_id])
        return len(self) - 1 - place if self.arrangement.descending else place

    def _place(self, row: Row) -> None:
        old = self._entries.get(row.id)
        if old and row.id == self.held:
            return
        wanted = self.arrangement.wanted(row)
        new = ListedDeal(self.arrangement.key(row), row.submitted_at, row.id) if wanted else None
        if old == new:
            return
        if old:
            del self._ascending[bisect_left(self._ascending, old)], self._entries[row.id]
        if new:
            insort(self._ascending, new)
            self._entries[row.id] = new
