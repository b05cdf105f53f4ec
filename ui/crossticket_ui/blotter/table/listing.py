"""Which deals are listed, and in what order.

New rows, changed rows, a new sort and a new filter all go through one backlog, which is worked off a little
at a time, the newest first. In one go, each letter of a search through 3,000 deals stalls the window for over
200 ms, and `QSortFilterProxyModel` takes 130 ms to sort them.
"""

from bisect import bisect_left, insort
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from time import perf_counter
from typing import Any, NamedTuple

from crossticket.model.orders.row import Row
from crossticket_ui.blotter.table.grouped_crosses import crosses_gone_well


class ListedDeal(NamedTuple):
    key: Any
    submitted_at: int
    row_id: str


@dataclass(frozen=True, slots=True)
class Arrangement:
    key: Callable[[Row], Any] = lambda row: row.submitted_at
    descending: bool = True
    wanted: Callable[[Row], bool] = lambda row: True
    folding: bool = False
    """Whether a ticket's crosses may share a line. A filter or a search is about each of them."""


class Listing:
    def __init__(self) -> None:
        self.rows: Mapping[str, Row] = {}
        self.arrangement = Arrangement()
        self.held = ""
        """The id of the chosen row. Whatever happens to it, it keeps its place until it is let go."""
        self.folded: dict[str, tuple[Row, ...]] = {}
        """The crosses that share a line, by the first one's id."""
        self._unfolded: set[str] = set()
        self._hidden: set[str] = set()
        self._ascending: list[ListedDeal] = []
        self._entries: dict[str, ListedDeal] = {}
        self._backlog: dict[str, object] = {}

    def __len__(self) -> int:
        """Deals, of which several may share a line."""
        return len(self._ascending) + len(self._hidden)

    @property
    def line_count(self) -> int:
        return len(self._ascending)

    @property
    def behind(self) -> bool:
        return bool(self._backlog)

    @property
    def unlisted(self) -> bool:
        """Whether the backlog holds a deal that is to be listed, and is not yet."""
        new = (one for one in self._backlog if one not in self._entries and one not in self._hidden)
        return any(self.arrangement.wanted(self.rows[one]) for one in new)

    @property
    def narrowed(self) -> bool:
        return len(self) < len(self.rows) and not self.behind

    def count_words(self) -> str:
        """Crosses that share a line count as one deal."""
        deals = len(self.rows) - len(self._hidden)
        count = f"{deals:,} deal{'' if deals == 1 else 's'}"
        return f"{self.line_count:,} of {count}" if self.narrowed else count

    def restart(self, rows: Mapping[str, Row], arrangement: Arrangement) -> None:
        """Starts the list afresh. `rows` stays its owner's, who calls `touch` after changing it."""
        self.rows, self.arrangement, self.held = rows, arrangement, ""
        self._ascending, self._entries, self.folded, self._hidden = [], {}, {}, set()
        self._backlog = dict.fromkeys(rows)

    def touch(self, row_ids: Iterable[str]) -> None:
        for row_id in row_ids:
            self._backlog.pop(row_id, None)  # To the end, from which the work is taken.
            self._backlog[row_id] = None

    def hold(self, row_id: str) -> None:
        if self.held and self.held != row_id:
            self.touch([self.held])
        self.held = row_id

    def unfold(self, row_id: str) -> None:
        """The crosses of the row's ticket keep a line each from now on."""
        row = self.rows.get(row_id)
        if row and row.deal.place and row.parent_id not in self._unfolded:
            self._unfolded.add(row.parent_id)
            for cross in self.folded.get(row.parent_id, ()):
                self._place(self.rows[cross.id])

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
        firsts = (self.rows[entry.row_id] for entry in self.first(len(self)))
        return [row for first in firsts for row in self.folded.get(first.id, (first,))]

    def position(self, row_id: str) -> int | None:
        if row_id not in self._entries:
            return None
        place = bisect_left(self._ascending, self._entries[row_id])
        return self.line_count - 1 - place if self.arrangement.descending else place

    def _fold(self, row: Row) -> bool:
        """Whether another row's line stands for this one."""
        folds = self.arrangement.folding and row.parent_id not in self._unfolded
        crosses = crosses_gone_well(row, self.rows.get) if folds else ()
        self.folded.pop(row.id, None)
        self._hidden.discard(row.id)
        if crosses and row.id == row.parent_id:
            self.folded[row.id] = crosses
        elif crosses:
            self._hidden.add(row.id)
        return row.id in self._hidden

    def _place(self, row: Row) -> None:
        old, hidden = self._entries.get(row.id), bool(row.deal.place) and self._fold(row)
        if old and row.id == self.held:
            return
        wanted = self.arrangement.wanted(row)
        new = (
            ListedDeal(self.arrangement.key(row), row.submitted_at, row.id) if wanted and not hidden else None
        )
        if old == new:
            return
        if old:
            del self._ascending[bisect_left(self._ascending, old)], self._entries[row.id]
        if new:
            insort(self._ascending, new)
            self._entries[row.id] = new
