"""The journal: every message and every event, append-only and hash-chained.

`records` is the truth. The other tables only find things in it, or hold what a session must remember.
"""

import json
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any, Self

from crossticket.journal.high_water_mark import NO_DEALS, Mark, Witness
from crossticket.journal.index_checksum import sealing
from crossticket.journal.records import GENESIS, Entry, Record, as_record, entry_for
from crossticket.model.events import Event
from crossticket.model.profile import Profile
from crossticket.store.database import connect, empty, faults, transaction

MIGRATIONS = (
    """
    CREATE TABLE records (
        seq INTEGER PRIMARY KEY, at INTEGER NOT NULL, day TEXT NOT NULL, kind TEXT NOT NULL,
        body BLOB NOT NULL, row_id TEXT NOT NULL, transport TEXT NOT NULL, gateway TEXT NOT NULL,
        hash BLOB NOT NULL
    );
    CREATE INDEX records_by_day ON records (day);
    CREATE INDEX records_by_row ON records (row_id) WHERE row_id != '';
    CREATE TRIGGER no_update BEFORE UPDATE ON records BEGIN SELECT RAISE(ABORT, 'append-only'); END;
    CREATE TRIGGER no_delete BEFORE DELETE ON records BEGIN SELECT RAISE(ABORT, 'append-only'); END;
    CREATE TABLE spans (
        row_id TEXT PRIMARY KEY, first_day TEXT NOT NULL, last_day TEXT NOT NULL
    ) WITHOUT ROWID;
    CREATE INDEX spans_by_end ON spans (last_day);
    CREATE TABLE names (name TEXT PRIMARY KEY, row_id TEXT NOT NULL) WITHOUT ROWID;
    CREATE TABLE memory (key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;
    """,
)
STILL_OPEN = date.max
LAST_ID = "last id"
_WITNESSED = ("Requested", "JournalLossAccepted")
_COLUMNS = ", ".join(Record._fields)
VENUE_NAME = (
    "CASE WHEN json_valid(CAST(body AS TEXT)) THEN coalesce("
    "json_extract(CAST(body AS TEXT), '$.order_id'), json_extract(CAST(body AS TEXT), '$.cl_ord_id'), '') END"
)
"""Of a `Report` record: its OrderID, or else its ClOrdID."""
STATED_DATE = (
    "CASE WHEN json_valid(CAST(body AS TEXT)) THEN "
    "replace(json_extract(CAST(body AS TEXT), '$.trade_date'), '-', '') END"
)
"""Of a `Report` record: the venue's trade date, as YYYYMMDD."""
DATED_AHEAD = f"kind = 'Report' AND {STATED_DATE} > replace(day, '-', '')"
"""The reports that the venue dates later than the desk did, as 1.1.0 did on every holiday."""
DATED_OTHERWISE = f"kind = 'Report' AND {STATED_DATE} != replace(day, '-', '')"
VENUE_TIME = (
    "CASE WHEN json_valid(CAST(body AS TEXT)) THEN json_extract(CAST(body AS TEXT), '$.venue_time') END"
)
FOREIGN = """kind = 'Submitted' AND instr(CAST(body AS TEXT), '"kind":"foreign"')"""
_PARKING = "kind IN ('Parked', 'Unparked')"
_OF_THE_DESK = "kind IN ('Offered', 'Claiming', 'HandedOver', 'RulesTaken')"
_NAMESAKES = 10
"""Some venues use an OrderID again each day, so only this many of its newest rows are looked at."""


def sessions_key(profile: Profile) -> str:
    """The key under which the journal remembers a profile's sessions.

    Sequence numbers belong to whoever logs on. A new access key is the same party; a new firm is not.
    """
    party = (profile.firm, profile.session, profile.sender_comp_id, profile.target_comp_id)
    return "/".join(("sessions", profile.transport, *party))


@dataclass
class Batch:
    """What one commit holds."""

    entries: list[Entry] = field(default_factory=list)
    spans: dict[str, tuple[date, date]] = field(default_factory=dict)
    """For each row, its first trade date and that of its last event, or `STILL_OPEN`."""
    names: dict[str, str] = field(default_factory=dict)
    """Tokens and request ids, each with its row."""
    memory: dict[str, Any] = field(default_factory=dict)


class Journal:
    """One connection to a journal's file, for appending and reading.

    Use one for each thread. Several processes may append to the same file.
    """

    def __init__(self, path: Path, *, create: bool = True) -> None:
        """Without `create`, a file that is not there is left so, and reads as an empty journal."""
        self.path = path
        self.witness: Witness | None = None
        """Told of each commit that is about a deal. Only the holder of the profile's lock sets it."""
        with faults(path, "journal"):
            on_disk = create or path.exists()
        self._connection = connect(path, MIGRATIONS, what="journal") if on_disk else empty(MIGRATIONS)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._connection.close()

    def commit(self, batch: Batch, at: int, day: date) -> None:
        """Appends the batch's records and updates the indexes in one transaction. It is durable on return."""
        run = self._connection.executemany
        sealed = sealing(self._connection, memory=batch.memory, spans=batch.spans, names=batch.names)
        with faults(self.path, "journal"), transaction(self._connection), sealed:
            chained = self._chain(batch.entries, at, str(day))
            run("INSERT INTO records VALUES (?,?,?,?,?,?,?,?,?)", chained)
            run(
                "INSERT INTO spans VALUES (?,?,?) ON CONFLICT DO UPDATE SET last_day = excluded.last_day "
                "WHERE last_day != excluded.last_day",
                [(row_id, str(first), str(last)) for row_id, (first, last) in batch.spans.items()],
            )
            run("INSERT INTO names VALUES (?,?)", batch.names.items())
            run("REPLACE INTO memory VALUES (?,?)", [(k, json.dumps(v)) for k, v in batch.memory.items()])
        if self.witness and any(entry.row_id or entry.kind in _WITNESSED for entry in batch.entries):
            self.witness.write(Mark(chained[-1][0], chained[-1][-1]))

    def last_of_a_deal(self) -> Mark:
        return self._last("+row_id != ''")  # The plus makes SQLite walk back from the end, with no index.

    def last_loss(self) -> Mark:
        return self._last("kind = 'JournalLossAccepted'")

    def append(self, day: date, *events: Event, memory: dict[str, Any] | None = None) -> None:
        """Commits events that change no order, such as an edit of the account book.

        `day` is the trade date.
        """
        self.commit(Batch([entry_for(event) for event in events], memory=memory or {}), time.time_ns(), day)

    def note(self, *, memory: dict[str, Any]) -> None:
        self.commit(Batch(memory=memory), 0, date.min)

    def remembered(self, key: str) -> Any:
        for (value,) in self._select("SELECT value FROM memory WHERE key = ?", key):
            return json.loads(value)
        return None

    def row_named(self, name: str) -> str | None:
        return next(
            (row_id for (row_id,) in self._select("SELECT row_id FROM names WHERE name = ?", name)), None
        )

    def index_reports(self) -> None:
        """Creates the indexes that keep a question about one order or one date from reading every record.

        It is no migration, so any version can still read the file.
        """
        with faults(self.path, "journal"):
            for index in (
                f"records_by_order ON records ({VENUE_NAME}, row_id) WHERE kind = 'Report'",
                f"records_dated_ahead ON records (day, row_id) WHERE {DATED_AHEAD}",
                f"records_dated_otherwise ON records ({STATED_DATE}) WHERE {DATED_OTHERWISE}",
                f"records_by_venue_time ON records ({VENUE_TIME}, day) WHERE kind = 'Report'",
                f"records_foreign ON records (row_id) WHERE {FOREIGN}",
                f"records_parking ON records (day) WHERE {_PARKING}",
                "spans_backwards ON spans (row_id) WHERE last_day < first_day",
                f"records_of_the_desk ON records (kind) WHERE {_OF_THE_DESK}",
                "records_signed_off ON records (kind) WHERE kind = 'SignedOff'",
            ):
                self._connection.execute(f"CREATE INDEX IF NOT EXISTS {index}")

    def rows_reported_as(self, venue_name: str) -> list[str]:
        """The rows of any date that have a report with this `VENUE_NAME`, the newest first."""
        query = (
            "SELECT DISTINCT row_id FROM records INDEXED BY records_by_order "
            f"WHERE kind = 'Report' AND {VENUE_NAME} = ? ORDER BY row_id DESC LIMIT ?"
        )
        return [row_id for (row_id,) in self._select(query, venue_name, _NAMESAKES)]

    def records(self, first: date | None = None, last: date | None = None) -> Iterator[Record]:
        """Streams the records of these trade dates, in order."""
        days = str(first or date.min), str(last or date.max)
        return self._records("day BETWEEN ? AND ? ORDER BY day, seq", *days)

    def head(self) -> int:
        return self._last("1").seq

    def hash_at(self, seq: int) -> bytes | None:
        found = list(self._select("SELECT hash FROM records WHERE seq = ?", seq))
        return found[0][0] if found else None if seq else GENESIS

    def after(self, seq: int, limit: int) -> Iterator[Sequence[Any]]:
        """Streams each record's fields, then its hash."""
        return self._select("SELECT * FROM records WHERE seq > ? ORDER BY seq LIMIT ?", seq, limit)

    def records_of(self, row_id: str) -> list[Record]:
        return list(self._records("row_id = ? AND row_id != '' ORDER BY seq", row_id))

    def events_of(self, row_id: str) -> list[Record]:
        """Its records without the messages, which are most of them."""
        wanted = "row_id = ? AND row_id != '' AND +kind NOT IN ('in', 'out', 'repeat') ORDER BY seq"
        return list(self._records(wanted, row_id))

    def of_deals_between(self, after: int, last: int, kinds: Sequence[str]) -> list[Record]:
        marks = ",".join("?" * len(kinds))
        where = f"seq > {after:d} AND seq <= {last:d} AND +row_id != '' AND +kind IN ({marks})"
        return list(self._records(f"{where} ORDER BY seq", *kinds))

    def of_the_desk(self, kind: str) -> list[Record]:
        """Every record of one kind of the handovers, or of the desk's rules, in order."""
        return list(self._records(f"{_OF_THE_DESK} AND kind = ? ORDER BY seq", kind))

    def of_kinds(self, kinds: Sequence[str], first: str, last: str) -> Iterator[Record]:
        """Streams the records of those kinds between two trade dates, in order."""
        among = ",".join("?" * len(kinds))
        return self._records(f"kind IN ({among}) AND day BETWEEN ? AND ? ORDER BY seq", *kinds, first, last)

    def parkings(self, last: date) -> Iterator[Record]:
        """Streams every `Parked` and `Unparked` up to that trade date, in order."""
        return self._records(f"{_PARKING} AND day <= ? ORDER BY +seq", str(last))

    def parkings_of(self, token: str) -> Iterator[Record]:
        """Streams those of one pending deal, the newest first."""
        named = "json_extract(CAST(body AS TEXT), '$.token') = ?"
        return self._records(f"{_PARKING} AND {named} ORDER BY day DESC, seq DESC", token)

    def sign_offs(self) -> list[Record]:
        return list(self._records("kind = 'SignedOff' ORDER BY seq"))

    def rows_changed(self, after: int) -> set[str]:
        found = self._select("SELECT row_id FROM records WHERE seq > ? AND +row_id != ''", after)
        return {row_id for (row_id,) in found}

    def open_rows(self) -> list[str]:
        found = self._select("SELECT row_id FROM spans WHERE last_day = ? ORDER BY 1", str(STILL_OPEN))
        return [row_id for (row_id,) in found]

    def newest(self, up_to: int = sys.maxsize) -> Mark:
        return self._last(f"seq <= {up_to:d}")

    def events_of_longer_rows(self) -> Iterator[Record]:
        """Every event of every row that is open, or has an event after its first trade date, row by row."""
        return self._events_of_rows("last_day != first_day")

    def trade_dates(self) -> list[date]:
        """Those on which a row began, the earliest first."""
        found = self._select("SELECT DISTINCT first_day FROM spans ORDER BY 1")
        return [date.fromisoformat(day) for (day,) in found]

    def _events_of_rows(self, span: str, *values: str) -> Iterator[Record]:
        return self._records(
            f"row_id != '' AND row_id IN (SELECT row_id FROM spans WHERE {span}) "
            "AND kind NOT IN ('in', 'out', 'repeat') ORDER BY row_id, seq",
            *values,
        )

    def _chain(self, entries: Iterable[Entry], at: int, day: str) -> list[tuple[Any, ...]]:
        head = self._connection.execute("SELECT seq, hash FROM records ORDER BY seq DESC LIMIT 1").fetchone()
        seq, digest = head or (0, GENESIS)
        chained = []
        for entry in entries:
            seq += 1
            record = Record(seq, entry.at or at, day, *entry[:-1])
            digest = record.chained(digest)
            chained.append((*record, digest))
        return chained

    def _last(self, where: str) -> Mark:
        found = list(self._select(f"SELECT seq, hash FROM records WHERE {where} ORDER BY seq DESC LIMIT 1"))
        return Mark(*found[0]) if found else NO_DEALS

    def _records(self, where: str, *values: str) -> Iterator[Record]:
        return map(as_record, self._select(f"SELECT {_COLUMNS} FROM records WHERE {where}", *values))

    def _select(self, query: str, *values: str | int) -> Iterator[Sequence[Any]]:
        with faults(self.path, "journal"):
            for found in self._connection.execute(query, values):  # noqa: UP028 (must not close the cursor late)
                yield found
