"""Streams what an export needs from the journal, as it stood at one instant."""

import sqlite3
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

from crossticket.model.orders.row import Row
from crossticket.model.problems import Refusal
from crossticket.model.times import to_nanoseconds, trade_date_end
from crossticket.store import history
from crossticket.store.database import StoreFault, faults
from crossticket.store.journal import Journal
from crossticket.store.records import Record

Progress = Callable[[int, int], None]
"""Told how much is done, out of how much. It stops the work by raising."""
PROGRESS_EVERY = 1000
COLUMN_TYPES = (int, int, str, str, bytes, str, str, str)
_IN_PERIOD = "day BETWEEN ? AND ?"
_HOLIDAYS = timedelta(days=7)
"""Over a holiday the venue's trade date runs ahead of the journal's, though never by this much."""
_KNOWN_DAYS = date(2000, 1, 1), date(2200, 1, 1)
_ROWS_OF_PERIOD = """
    SELECT row_id FROM records WHERE day BETWEEN ?1 AND ?2 AND kind IN ('Report', 'Decided')
    UNION SELECT row_id FROM spans WHERE last_day >= ?1 AND first_day <= ?2
    UNION SELECT row_id FROM records
    WHERE (day > ?2 OR day >= ?3 AND day < ?1) AND kind = 'Report' AND CASE
        WHEN json_valid(CAST(body AS TEXT)) THEN
            replace(json_extract(CAST(body AS TEXT), '$.trade_date'), '-', '')
                BETWEEN replace(?1, '-', '') AND replace(?2, '-', '')
            OR json_extract(CAST(body AS TEXT), '$.venue_time')
                BETWEEN CAST(?4 AS INTEGER) AND CAST(?5 AS INTEGER)
    END
"""
_SETTLING = "kind IN ('in', 'repeat', 'Requested', 'Withheld')"


def unwatched(done: int, total: int) -> None:
    """The `Progress` of work that nobody watches."""


def open_existing(path: Path) -> sqlite3.Connection:
    """To read a file as it is: it is neither created nor brought up to date."""
    if not path.is_file():
        raise Refusal(f"{path} is not a file. Restore it from a backup.")
    connection = sqlite3.connect(path, timeout=10, isolation_level=None)
    connection.execute("PRAGMA query_only = ON")
    return connection


@dataclass(frozen=True)
class Period:
    """Trade dates, both ends included. None leaves that end open."""

    first: date | None = None
    last: date | None = None

    def __post_init__(self) -> None:
        if self.first and self.last and self.first > self.last:
            raise Refusal(f"The first date, {self.first}, is after the last, {self.last}. Swap them.")

    def __contains__(self, day: date) -> bool:
        return (self.first or date.min) <= day <= (self.last or date.max)

    @property
    def ends(self) -> tuple[str, str]:
        return str(self.first or date.min), str(self.last or date.max)


class Extract(Journal):
    """Whatever the desk appends after this is opened is not seen, so an export has no half of a commit."""

    def __init__(self, path: Path, period: Period, progress: Progress = unwatched) -> None:
        super().__init__(path, create=False)
        self._ends = period.ends
        self._progress = progress
        self.withheld = 0
        """How many messages `messages` has passed over because they never left."""
        with faults(path, "journal"):
            self._connection.execute("BEGIN")

    def transports(self) -> set[str]:
        found = self._select(f"SELECT DISTINCT transport FROM records WHERE {_IN_PERIOD}", *self._ends)
        return {name for (name,) in found if name}

    def messages(self) -> Iterator[Record]:
        """Each message that crossed the wire, once.

        A request is journalled before it is written: `Requested`, then its messages. If it then stays
        behind, the desk's very next record is `Withheld`. So its messages are held back until that is known.
        """
        [(total,)] = self._select(f"SELECT count(*) FROM records WHERE {_IN_PERIOD}", *self._ends)
        wanted = f"{_IN_PERIOD} AND (kind = 'out' OR {_SETTLING}) ORDER BY day, seq"
        unsettled: list[Record] | None = None
        start = 0
        for count, record in enumerate(self._records(wanted, *self._ends)):
            if not _readable(record):
                raise StoreFault(f"Record {record.seq} was changed. Run `crossticket audit verify`.")
            if count % PROGRESS_EVERY == 0:
                start = start or record.seq
                self._progress(max(record.seq - start, 0), total)
            if record.kind == "out":
                if unsettled is None:
                    yield record
                else:
                    unsettled.append(record)
                continue
            if unsettled:
                yield from self._unless_withheld(unsettled, record)
            unsettled = [] if record.kind == "Requested" else None
            if record.kind == "in":
                yield record
        if unsettled:
            later = list(
                self._records(f"seq > ? AND {_SETTLING} ORDER BY seq LIMIT 1", str(unsettled[-1].seq))
            )
            yield from self._unless_withheld(unsettled, later[0]) if later else unsettled

    def reported_rows(self) -> Iterator[Row]:
        """Each row that was live in the period, or that the venue dates in it, with its whole life."""
        earliest, latest = _KNOWN_DAYS
        first, last = (min(max(date.fromisoformat(end), earliest), latest) for end in self._ends)
        eve = first - timedelta(days=3 if first.weekday() == 0 else 1)
        times = (str(to_nanoseconds(trade_date_end(day))) for day in (eve, last))
        values = (*self._ends, str(first - _HOLIDAYS), *times)
        row_ids = [row_id for (row_id,) in self._select(f"{_ROWS_OF_PERIOD} ORDER BY row_id", *values)]
        total = len(row_ids)
        for done, row_id in enumerate(row_ids):
            self._progress(done, total)
            if row := history.row(self, row_id):
                yield row

    def _unless_withheld(self, messages: list[Record], following: Record) -> list[Record]:
        if following.kind != "Withheld":
            return messages
        self.withheld += len(messages)
        return []


def _readable(record: Record) -> bool:
    return tuple(map(type, record)) == COLUMN_TYPES and (record.transport != "" or not record.is_message)
