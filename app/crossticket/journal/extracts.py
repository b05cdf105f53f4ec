"""Streams what an export needs from the journal, as it stood at one instant."""

import json
import re
import sqlite3
from collections.abc import Callable, Collection, Container, Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path

from crossticket.journal import misdated_records, rows_by_date
from crossticket.journal.journal import DATED_OTHERWISE, FOREIGN, STATED_DATE, VENUE_NAME, Journal
from crossticket.journal.records import Record
from crossticket.journal.replay import replayed
from crossticket.model.accounts import account_key
from crossticket.model.events import Report
from crossticket.model.orders.reports import is_same_order
from crossticket.model.orders.row import Row
from crossticket.model.problems import Refusal
from crossticket.store.database import StoreFault, faults, open_file

Progress = Callable[[int, int], None]
"""Told how much is done, out of how much. It stops the work by raising."""
PROGRESS_EVERY = 1000
_ROWS_OF_PERIOD = f"""
    SELECT row_id FROM records WHERE day BETWEEN ?1 AND ?2 AND kind IN ('Report', 'Decided')
    UNION SELECT row_id FROM records WHERE seq IN (SELECT value FROM json_each(?5))
    UNION SELECT row_id FROM spans WHERE last_day >= ?1 AND first_day <= ?2
    UNION SELECT row_id FROM records WHERE (day > ?2 OR day < ?1) AND {DATED_OTHERWISE}
        AND {STATED_DATE} BETWEEN replace(?1, '-', '') AND replace(?2, '-', '')
    UNION SELECT row_id FROM records AS report WHERE (day > ?2 OR day < ?1)
        AND {misdated_records.TIMED_IN_PERIOD} AND NOT {misdated_records.PUT_FORWARD}
"""
_FOREIGN_ROWS = f"""
    SELECT DISTINCT {VENUE_NAME}, row_id FROM records WHERE kind = 'Report' AND row_id != '' AND row_id IN (
        SELECT row_id FROM records WHERE {FOREIGN}
    ) ORDER BY row_id
"""
_FIRST_RELIED_ON = """
    SELECT min(seq) FROM records WHERE +row_id IN (
        SELECT '' UNION SELECT value FROM json_each(?1)
        UNION SELECT json_extract(CAST(body AS TEXT), '$.deal.parent_id') FROM records
        WHERE +kind = 'Submitted' AND row_id != '' AND row_id IN (SELECT value FROM json_each(?1))
    )
"""
_ACCOUNT = re.compile(rb'"account": ?("(?:[^"\\]|\\.)*")')
_SETTLING = "kind IN ('in', 'repeat', 'Requested', 'Withheld')"


def unwatched(done: int, total: int) -> None:
    """The `Progress` of work that nobody watches."""


def open_existing(path: Path) -> sqlite3.Connection:
    """Opens a file to read it as it is: it is neither created nor brought up to date."""
    if not path.is_file():
        raise Refusal(f"{path} is not a file. Restore it from a backup.")
    connection = open_file(path)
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

    def __contains__(self, day: object) -> bool:
        return isinstance(day, date) and (self.first or date.min) <= day <= (self.last or date.max)

    @property
    def ends(self) -> tuple[str, str]:
        return str(self.first or date.min), str(self.last or date.max)


class Extract(Journal):
    """Reads a period of the journal as it stood at one instant.

    Whatever the desk appends after this is opened is not seen, so an export has no half of a commit.
    """

    def __init__(self, path: Path, period: Period, progress: Progress = unwatched) -> None:
        super().__init__(path, create=False)
        self._days = period.first or date.min, period.last or date.max
        self._progress = progress
        self._parts: dict[str, list[Row]] = {}
        """For a foreign row whose namesakes have been read, the rows of its order."""
        self.withheld = 0
        """How many messages `messages` has passed over because they never left."""
        with faults(path, "journal"):
            self._connection.execute("PRAGMA cache_size = -256")  # KB. A desk's are all open at once.
            self._connection.execute("BEGIN")

    @cached_property
    def _period(self) -> tuple[str, str, str]:
        """Its first and last date as journalled, and the numbers of its records under other dates."""
        first, last = self._days
        if (first, last) == (date.min, date.max):  # No record lies outside it.
            return str(first), str(last), "[]"
        return (
            str(misdated_records.first_journalled(self, first)),
            str(last),
            json.dumps(misdated_records.misdated_records(self, *self._days)),
        )

    @cached_property
    def _extent(self) -> range:
        """From the period's first record to its last."""
        query = "SELECT min(+seq), max(+seq) FROM records WHERE day BETWEEN ? AND ?"
        [dated] = self._select(query, *self._period[:2])
        ends = [seq for seq in (*dated, *json.loads(self._period[2])) if seq is not None]
        return range(min(ends), max(ends) + 1) if ends else range(0)

    @property
    def _in_period(self) -> str:
        """Takes `_period`. The plus keeps SQLite off the index of days, so it streams and sorts nothing."""
        return (
            f"seq >= {self._extent.start} AND seq < {self._extent.stop} "
            "AND (+day BETWEEN ?1 AND ?2 OR +seq IN (SELECT value FROM json_each(?3)))"
        )

    def transports(self) -> set[str]:
        query = f"SELECT DISTINCT transport FROM records WHERE transport != '' AND {self._in_period}"
        return {name for (name,) in self._select(query, *self._period)}

    def rows_with_messages(self) -> Iterator[tuple[str, str]]:
        """The id of each row that has a message in the period, with the message's transport."""
        wanted = f"{self._in_period} AND kind IN ('in', 'out')"
        query = f"SELECT DISTINCT +row_id, transport FROM records WHERE {wanted}"
        return ((row_id, transport) for row_id, transport in self._select(query, *self._period) if row_id)

    def messages(self) -> Iterator[Record]:
        """Each message that crossed the wire, once, in the order in which it was journalled.

        A request is journalled before it is written: `Requested`, then its messages. If it then stays
        behind, the desk's very next record is `Withheld`. So its messages are held back until that is known.
        """
        unsettled: list[Record] | None = None
        for record in self._stream(f"kind = 'out' OR {_SETTLING}"):
            kind = record.kind
            if kind == "out":
                if unsettled is None:
                    yield record
                else:
                    unsettled.append(record)
                continue
            if unsettled:
                yield from self._unless_withheld(unsettled, record)
            unsettled = [] if kind == "Requested" else None
            if kind == "in":
                yield record
        if unsettled:
            yield from self._unless_withheld(unsettled, None)

    def events(self, kinds: Iterable[str], after: int = 0) -> Iterator[Record]:
        """Streams the period's events of these kinds, from record `after` on, in the journal's order."""
        wanted = f"seq > {after:d} AND +kind IN (SELECT value FROM json_each(?4))"
        return self._stream(wanted, json.dumps(list(kinds)))

    def _stream(self, wanted: str, *values: str) -> Iterator[Record]:
        records = self._records(f"({wanted}) AND {self._in_period} ORDER BY seq", *self._period, *values)
        for count, record in enumerate(records):
            if not (record.is_well_typed and (record.transport or not record.is_message)):
                raise StoreFault(f"Record {record.seq} was changed. Run `crossticket audit verify`.")
            if count % PROGRESS_EVERY == 0:
                self._progress(record.seq - self._extent.start, len(self._extent))
            yield record

    def reported_rows(self, among: Container[str] | None = None) -> Iterator[Row]:
        """Each row that was live in the period, or that the venue dates in it, with its whole life."""
        row_ids = [row_id for row_id in self.rows_of_period if among is None or row_id in among]
        total, told = len(row_ids), set[str]()
        for done, row_id in enumerate(row_ids):
            self._progress(done, total)
            row = rows_by_date.row(self, row_id)
            if row and row.deal.kind == "foreign":
                row = self._whole_order(row)
            if row and row.id not in told:
                told.add(row.id)
                yield row

    def rows_for(self, accounts: Collection[str]) -> set[str]:
        """The ids of the rows in which these accounts may have a part, found without a replay.

        It looks among the period's, and the orders from elsewhere.
        """
        keys = set(map(account_key, accounts))
        return {row_id for row_id in (*self.rows_of_period, *self.foreign_rows()) if self.names(row_id, keys)}

    def rows_with(self, kind: str) -> set[str]:
        """As `rows_for`, those that have an event of this kind."""
        query = (
            "SELECT row_id FROM records WHERE row_id IN (SELECT value FROM json_each(?)) AND row_id != '' "
            "AND +kind = ?"
        )
        found = self._select(query, json.dumps([*self.rows_of_period, *self.foreign_rows()]), kind)
        return {row_id for (row_id,) in found}

    def names(self, row_id: str, keys: set[str]) -> bool:
        """Whether one of the events that hold a `Side` may name one of these accounts."""
        query = (
            "SELECT CAST(body AS BLOB) FROM records WHERE row_id = ? AND row_id != '' "
            "AND +kind IN ('Submitted', 'Released', 'Reassigned')"
        )
        text = b"".join(body for (body,) in self._select(query, row_id))
        try:
            named = {account_key(json.loads(each)) for each in _ACCOUNT.findall(text)}
        except ValueError:
            return True  # The replay says what is wrong with it.
        return not (named and keys.isdisjoint(named))

    @cached_property
    def rows_of_period(self) -> list[str]:
        *ends, misdated = self._period
        values = (*ends, *map(str, misdated_records.instants(*self._days)), misdated)
        query = f"SELECT row_id FROM ({_ROWS_OF_PERIOD}) ORDER BY +row_id"
        return [row_id for (row_id,) in self._select(query, *values)]

    def first_relied_on(self) -> int | None:
        """The number of the first record, but for those of rows which have nothing to do with the period."""
        ids = set(self.rows_of_period)
        ids.update(*(rows for rows in self._foreign_rows.values() if not ids.isdisjoint(rows)))
        [(first,)] = self._select(_FIRST_RELIED_ON, json.dumps(list(ids)))
        return None if first is None else int(first)

    def rows_changed_after(self, seq: int) -> set[str]:
        return {row_id for (row_id,) in self._select("SELECT row_id FROM records WHERE seq > ?", seq)}

    def first_hash(self, row_id: str) -> bytes:
        query = "SELECT hash FROM records WHERE row_id = ? AND row_id != '' ORDER BY seq LIMIT 1"
        [(digest,)] = self._select(query, row_id)
        return bytes(digest)

    def foreign_rows(self) -> list[str]:
        """The ids of the orders from elsewhere, of every date."""
        return sorted({row_id for namesakes in self._foreign_rows.values() for row_id in namesakes})

    @cached_property
    def _foreign_rows(self) -> dict[str, list[str]]:
        """Those of every date, the oldest first, by the venue's name for the order."""
        found: dict[str, list[str]] = {}
        for name, row_id in self._select(_FOREIGN_ROWS):
            found.setdefault(name, []).append(row_id)
        return found

    def _whole_order(self, row: Row) -> Row | None:
        """Up to 1.1.0, an order from elsewhere got a new row on each date on which it was reported.

        Replayed as one, those rows count a repeated fill once, and a bust finds its fill.
        """
        if row.id not in self._parts and (report := _first_report(row)):
            namesakes = self._foreign_rows.get(report.order_id or report.cl_ord_id, ())
            if len(namesakes) > 1:
                self._parts |= _by_order(filter(None, (rows_by_date.row(self, each) for each in namesakes)))
        if len(parts := self._parts.get(row.id, ())) < 2:
            return row
        return replayed(sorted(record for part in parts for record in self.records_of(part.id)))

    def _unless_withheld(self, messages: list[Record], following: Record | None) -> list[Record]:
        last = messages[-1].seq
        if following is None or following.seq != last + 1:  # What settles them may be under another date.
            later = list(self._records(f"seq > ? AND {_SETTLING} ORDER BY seq LIMIT 1", str(last)))
            following = later[0] if later else None
        if following is None or following.kind != "Withheld":
            return messages
        self.withheld += len(messages)
        return []


def _by_order(namesakes: Iterable[Row]) -> dict[str, list[Row]]:
    """For each row's id, all the rows that are about the same order."""
    orders: list[list[Row]] = []
    for row in namesakes:
        report = _first_report(row)
        if same := next((rows for rows in orders if report and is_same_order(rows[0], report)), None):
            same.append(row)
        else:
            orders.append([row])
    return {row.id: rows for rows in orders for row in rows}


def _first_report(row: Row) -> Report | None:
    return next((report for order in row.orders.values() for _, report in order.reports), None)
