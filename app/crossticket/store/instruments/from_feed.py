"""The instruments that the market data feed has announced, and its changes to the imported list.

The writer has connections of its own, and SQLite's readers do not wait for a writer, so a burst of
definitions holds up no lookup. The feed can give all of it again: a fault here stops nothing.
"""

import logging
import sqlite3
from collections.abc import Sequence
from contextlib import closing, suppress
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from crossticket.model.instrument import Instrument
from crossticket.model.instruments.listing import as_announced, leg_terms
from crossticket.store.database import DamagedStore, connect, faults, open_file, set_aside, transaction
from crossticket.store.instruments.imported_list import (
    ANSWERS_KEPT,
    SERIES_TABLE,
    InstrumentIndex,
    InstrumentList,
    newest_list,
)

FILE_NAME = "instruments-announced.sqlite"
_WHAT = "list of instruments from the feed"
_MIGRATIONS = (
    f"""CREATE TABLE entries (
        security_id INTEGER PRIMARY KEY, symbol TEXT NOT NULL COLLATE NOCASE, leg_sum INTEGER,
        heard_at REAL NOT NULL, ends_at REAL, definition TEXT NOT NULL
    );
    CREATE INDEX by_symbol ON entries (symbol);
    CREATE INDEX by_legs ON entries (leg_sum);
    CREATE INDEX by_end ON entries (ends_at);
    {SERIES_TABLE}""",
)
_AS_LISTED = {"source", "is_option", "underlying", "legs", "channel", "depths"}
"""The store works out the first four, and the last two are the feed's own business."""
_LONGEST_WAIT_MS = 5

log = logging.getLogger(__name__)


class Claim(NamedTuple):
    """That a SecurityID was this instrument's at that time."""

    instrument: Instrument
    at: datetime


class Announced(InstrumentIndex):
    """The file of instruments that the feed has announced.

    Reads as empty while the file is missing or cannot be read. Its owner keeps it to one thread.
    """

    _WITH_LEGS = "SELECT security_id FROM entries WHERE leg_sum = ?"

    def __init__(self, folder: Path) -> None:
        self._path = folder / FILE_NAME
        self._file: sqlite3.Connection | None = None
        self._version: list[Any] = []
        self._answer = lru_cache(ANSWERS_KEPT)(self._ask)

    def open(self) -> None:
        """Answers are kept from one call of this to the next, and then only if the file has not changed."""
        with suppress(sqlite3.Error, OSError):
            if self._file is None and self._path.exists():
                self._file = open_file(self._path)
                self._file.execute(f"PRAGMA busy_timeout = {_LONGEST_WAIT_MS}")
        if (version := self._ask("PRAGMA data_version", ())) != self._version or not version:
            self._version = version
            self._answer.cache_clear()

    def close(self) -> None:
        if self._file:
            self._file.close()
        self._file, self._version = None, []

    def claim(self, security_id: int) -> Claim | None:
        query = "SELECT definition, heard_at FROM entries WHERE security_id = ?"
        for definition, heard_at in self._rows(query, [security_id]):
            with suppress(ValueError, TypeError):
                return Claim(
                    Instrument.model_validate_json(definition), datetime.fromtimestamp(heard_at, UTC)
                )
        return None

    def _rows(self, query: str, values: Sequence[object]) -> list[Any]:
        return self._answer(query, tuple(values)) if self._file else []

    def _ask(self, query: str, values: tuple[object, ...]) -> list[Any]:
        try:
            return self._file.execute(query, values).fetchall() if self._file else []
        except sqlite3.Error:
            self.close()  # The writer may be making the file, or a new one in its place.
            return []


def announce(folder: Path, instruments: Sequence[Instrument], now: datetime) -> None:
    """Keeps what is news to the imported list. One that has ended hides the earlier holder of its id."""
    path = folder / FILE_NAME
    latest = list({each.security_id: each for each in instruments}.values())
    with faults(path, _WHAT):
        changed, as_of = _against_the_list(folder, latest)
        news = [as_announced(each, now) for each in changed]
        listed = {each.security_id for each in latest} - {each.security_id for each in news}
        if not (news or path.exists()):
            return
    try:
        _write(path, news, listed, as_of, now)
    except DamagedStore:
        log.warning("The %s was damaged, and has been kept as %s", _WHAT, set_aside(path))
        _write(path, news, listed, as_of, now)


def same_contract(one: Instrument, other: Instrument) -> bool:
    """Whether two holders of a SecurityID differ at most in their terms."""
    return _symbol(one).upper() == _symbol(other).upper() and leg_terms(one.legs) == leg_terms(other.legs)


def _against_the_list(folder: Path, instruments: list[Instrument]) -> tuple[list[Instrument], float]:
    """Those that the imported list lacks or has otherwise, and its date."""
    with suppress(sqlite3.Error, OSError):
        if name := newest_list(folder):
            with closing(InstrumentList(folder / name)) as imported:
                news = [_news(each, imported.get(each.security_id)) for each in instruments]
                return list(filter(None, news)), imported.as_of.timestamp()
    return instruments, 0


def _news(heard: Instrument, listed: Instrument | None) -> Instrument | None:
    """What to keep of a definition from the feed, or None if it changes nothing.

    What it leaves out stays as it is listed.
    """
    if listed is None or not same_contract(heard, listed):
        return heard
    told = {field: getattr(heard, field) for field in heard.model_fields_set - _AS_LISTED}
    told["exercise"] = heard.exercise or listed.exercise
    if heard.tick_value is None:  # As for any spread. A point is worth what it was.
        worth, tick = listed.tick_value, heard.tick
        told["tick_value"] = worth * tick / listed.tick if worth and tick and listed.tick else worth
    return None if (amended := listed.model_copy(update=told)) == listed else amended


def _write(path: Path, news: Sequence[Instrument], listed: set[int], as_of: float, now: datetime) -> None:
    # Made a row at a time, between which SQLite gives other threads their turn.
    entries = (
        (
            each.security_id,
            _symbol(each),
            sum(leg.security_id for leg in each.legs) or None,
            now.timestamp(),
            each.last_trade and each.last_trade.timestamp(),
            each.model_dump_json(exclude_defaults=True),
        )
        for each in news
    )
    series = {
        (
            each.product,
            each.is_option,
            each.maturity,
            each.symbol.split()[0] if each.is_option else _symbol(each),
        )
        for each in news
        if not (each.legs or each.expired(now))
    }
    with (
        faults(path, _WHAT),
        closing(connect(path, _MIGRATIONS, what=_WHAT, durable=False)) as file,
        transaction(file),
    ):
        file.execute("DELETE FROM entries WHERE ends_at < ?1 AND heard_at < ?1", [as_of])
        file.executemany("DELETE FROM entries WHERE security_id = ?", [(each,) for each in listed])
        file.executemany("INSERT OR REPLACE INTO entries VALUES (?, ?, ?, ?, ?, ?)", entries)
        file.executemany("INSERT OR IGNORE INTO series VALUES (?, ?, ?, ?)", series)


def _symbol(instrument: Instrument) -> str:
    return " ".join(instrument.symbol.split())
