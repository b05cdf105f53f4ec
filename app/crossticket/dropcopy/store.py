"""The profile's copies, in a database of their own, so that one that agrees with the journal is evidence."""

import json
import sqlite3
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, replace
from datetime import date, datetime
from hashlib import sha256
from pathlib import Path
from typing import Any, NamedTuple

from crossticket.dropcopy.reader import UnreadableCopy, read_copy
from crossticket.model.drop_copy import Copy, CopyState, Hole
from crossticket.model.times import SECOND, to_datetime
from crossticket.store.database import connect, faults, transaction

FILE_NAME = "copies.sqlite"
NOT_RECEIVING = "No program is receiving the copies."
PROOF_ASKED = "proof asked"
_WHAT = "store of Drop Copy's messages"
_MIGRATIONS = (
    """
    CREATE TABLE copies (
        seq INTEGER PRIMARY KEY AUTOINCREMENT,
        key TEXT NOT NULL UNIQUE,
        trade_date TEXT NOT NULL,
        received INTEGER NOT NULL,
        raw BLOB NOT NULL,
        fault TEXT NOT NULL
    );
    CREATE INDEX copies_by_date ON copies (trade_date);
    CREATE INDEX unreadable_copies ON copies (seq) WHERE fault != '';
    CREATE TABLE notes (name TEXT PRIMARY KEY, value TEXT NOT NULL);
    """,
)
_STALE = 150 * SECOND
"""A session that runs renews its state with each heartbeat."""


class Stored(NamedTuple):
    """A message as it came."""

    seq: int
    key: str
    received: int
    raw: bytes


class CopyStore:
    """Safe from any thread and process. There is no file until something is stored."""

    def __init__(self, folder: Path, trade_date: Callable[[datetime], date] = datetime.date) -> None:
        """`trade_date` dates a copy that does not say its own."""
        self.path = folder / FILE_NAME
        self._trade_date = trade_date
        self._lock = threading.RLock()
        self._connection: sqlite3.Connection | None = None

    def close(self) -> None:
        with self._lock:
            if self._connection:
                self._connection.close()
            self._connection = None

    def add(
        self,
        messages: Iterable[bytes | tuple[bytes, int]],
        *,
        state: CopyState | None = None,
        notes: Mapping[str, object] | None = None,
    ) -> int:
        """Stores messages, each alone or with the time it was received, and says how many were new.

        They are on disk when it returns, in one commit with `state` and `notes`. Repeats, and messages that
        tell of no trade, are dropped. One that cannot be read is kept, though it is no `Copy`.
        """
        now = time.time_ns()
        rows = [
            row for each in messages if (row := _row(*((each, now) if isinstance(each, bytes) else each)))
        ]
        noted = dict(notes or {})
        if state:
            noted["state"] = {**asdict(state), "written": now}
        with self._open() as connection, transaction(connection):
            added = connection.executemany(
                "INSERT OR IGNORE INTO copies (key, trade_date, received, raw, fault) VALUES (?, ?, ?, ?, ?)",
                rows,
            ).rowcount
            connection.executemany(
                "INSERT OR REPLACE INTO notes VALUES (?, ?)",
                [(name, json.dumps(value)) for name, value in noted.items()],
            )
        return max(added, 0)

    def after(self, seq: int, limit: int = -1) -> list[Copy]:
        """The copies stored since the one with that `seq`, oldest first. Read `state` before them."""
        return self._copies("seq > ? ORDER BY seq LIMIT ?", seq, limit)

    def seq_before(self, day: date) -> int:
        """From where `after` gives every copy of that trade date and later ones."""
        query = (
            "SELECT coalesce(min(+seq) - 1, (SELECT max(seq) FROM copies), 0) FROM copies "
            "WHERE (trade_date >= ? OR trade_date = '') AND fault = ''"
        )
        return next((int(seq) for (seq,) in self._select(query, day.isoformat())), 0)

    def on_dates(self, first: date, last: date, after: int = 0) -> list[Copy]:
        """The copies of those trade dates, both included, oldest first."""
        found = self._copies(
            "(trade_date BETWEEN ? AND ? OR trade_date = '') AND +seq > ? ORDER BY +seq",
            first.isoformat(),
            last.isoformat(),
            after,
        )
        return [copy for copy in found if copy.trade_date and first <= copy.trade_date <= last]

    def dates_after(self, seq: int) -> set[date]:
        """The trade dates of the copies stored since the one with that `seq`."""
        dated = self._select("SELECT DISTINCT +trade_date FROM copies WHERE seq > ?", seq)
        undated = self._copies("trade_date = '' AND seq > ?", seq)
        days = {date.fromisoformat(day) for (day,) in dated if day}
        return days | {copy.trade_date for copy in undated if copy.trade_date}

    @property
    def newest(self) -> int:
        return next((seq for (seq,) in self._select("SELECT seq FROM copies ORDER BY seq DESC LIMIT 1")), 0)

    def stored_after(self, seq: int, limit: int = -1) -> list[Stored]:
        """Like `after`, as the messages came and with the unreadable ones, for another store's `add`."""
        rows = self._select(
            "SELECT seq, key, received, raw FROM copies WHERE seq > ? ORDER BY seq LIMIT ?", seq, limit
        )
        return [Stored(*row) for row in rows]

    @property
    def state(self) -> CopyState:
        """As last stored. If whoever kept it has gone without a word, it is down."""
        if not (saved := self.note("state")):
            return CopyState()
        holes = tuple(Hole(**hole) for hole in saved["holes"])
        state = CopyState(saved["phase"], saved["reason"], saved["complete_to"], holes)
        if state.phase in ("connecting", "live", "behind") and time.time_ns() - saved["written"] > _STALE:
            return replace(state, phase="down", reason=NOT_RECEIVING)
        return state

    def set_state(self, state: CopyState) -> None:
        """Whoever keeps the state renews it at least once a minute."""
        self.add((), state=state)

    def ask_for_proof(self) -> None:
        """Has whichever process holds the session bring `complete_to` up to now, as `Receiver.prove` does."""
        self.add((), notes={PROOF_ASKED: time.time_ns()})

    def note(self, name: str) -> Any:
        """What `add` was last given under that name, or None."""
        rows = self._select("SELECT value FROM notes WHERE name = ?", name)
        return json.loads(rows[0][0]) if rows else None

    def notes_beginning(self, start: str) -> dict[str, Any]:
        rows = self._select("SELECT name, value FROM notes WHERE instr(name, ?) = 1", start)
        return {name: json.loads(value) for name, value in rows}

    def _copies(self, where: str, *values: object) -> list[Copy]:
        rows = self._select(f"SELECT seq, received, raw FROM copies WHERE fault = '' AND {where}", *values)
        copies = (read_copy(raw, received=received, seq=seq) for seq, received, raw in rows)
        return [self._dated(copy) for copy in copies if copy]

    def _dated(self, copy: Copy) -> Copy:
        return copy if copy.trade_date else replace(copy, trade_date=self._trade_date(to_datetime(copy.at)))

    def _select(self, sql: str, *values: object) -> list[Any]:
        if not (self._connection or self.path.exists()):
            return []
        with self._open() as connection:
            return connection.execute(sql, values).fetchall()

    @contextmanager
    def _open(self) -> Iterator[sqlite3.Connection]:
        with self._lock, faults(self.path, _WHAT):
            self._connection = self._connection or connect(self.path, _MIGRATIONS, what=_WHAT)
            yield self._connection


def _row(raw: bytes, received: int) -> tuple[str, str, int, bytes, str] | None:
    try:
        copy = read_copy(raw)
    except UnreadableCopy as error:
        return sha256(raw).hexdigest(), "", received, raw, str(error)
    if copy is None:
        return None
    return copy.key, copy.trade_date.isoformat() if copy.trade_date else "", received, raw, ""
