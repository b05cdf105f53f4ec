"""A profile's instruments: the imported list, and the strategies that were added since."""

import sqlite3
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from datetime import UTC, date, datetime
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import NamedTuple, Self

from crossticket.model.base import opposite
from crossticket.model.entry.grammar.search import Wanted, searches
from crossticket.model.entry.grammar.sources import Series
from crossticket.model.entry.grammar.strikes import strike_text
from crossticket.model.entry.grammar.words import vocabulary
from crossticket.model.instrument import Instrument, Leg
from crossticket.model.instruments.listing import GREATEST_SECURITY_ID, with_current_legs, with_definition
from crossticket.model.instruments.prices import plain
from crossticket.model.instruments.products import Product
from crossticket.model.times import trade_date
from crossticket.store.database import DamagedStore, StoreFault, connect, faults, set_aside, transaction
from crossticket.store.instrument_list import InstrumentList, newest_list, remove_old_lists

LONGEST_SEARCH = 100
_MIGRATIONS = (
    """CREATE TABLE strategies (
        security_id INTEGER PRIMARY KEY, added_at TEXT NOT NULL, definition TEXT NOT NULL
    )""",
)
_STRATEGIES = "list of strategies"
_FIX = "restore a backup, or start a new list with `crossticket instruments import FILE`"
_MOST_REMEMBERED = 2000
_DEEPEST_LEGS = 3


class _Added(NamedTuple):
    instrument: Instrument
    at: datetime


class InstrumentStore:
    """Safe from any thread. Each call first looks for what another process has imported or added.

    CME gives a dead strategy's SecurityID to another instrument. So where the list and an added strategy
    claim one id, the later claim holds and the other instrument is gone, under its symbol too.
    """

    def __init__(self, folder: Path, clock: Callable[[], datetime] = lambda: datetime.now(UTC)) -> None:
        self.folder = folder
        self._clock = clock
        self._lock = threading.RLock()
        self._strategies_path = folder / "strategies.sqlite"
        self._strategies: sqlite3.Connection | None = None
        self._strategies_version: int | None = None
        self._added: dict[int, _Added] = {}
        self._list: InstrumentList | None = None
        self._remembered: dict[int, Instrument | None] = {}
        self._discarding: list[threading.Thread] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        with self._lock:
            self._close_strategies()
            if self._list:
                self._list.close()
            for thread in self._discarding:
                thread.join()

    def count(self) -> int:
        """How many instruments the imported list holds. Refuses if either list cannot be read."""
        with self._current():
            self.require_strategies()
            return self._list.count if self._list else 0

    def require_strategies(self) -> None:
        """Refuses if the added strategies cannot be read. Lookups do without them meanwhile."""
        with self._strategy_file():
            pass

    def set_aside_damaged_list(self) -> Path | None:
        """Returns where the imported list is kept now, if it was damaged."""
        if (name := newest_list(self.folder)) is None:
            return None
        try:
            with closing(InstrumentList(self.folder / name)) as newest:
                if newest.is_whole():
                    return None
        except (StoreFault, FileNotFoundError):
            return None  # It is a newer version's, or another import has replaced it.
        except sqlite3.DatabaseError:
            if newest_list(self.folder) != name:
                return None
        with self._lock:
            if self._list:
                self._list.close()
            self._list = None
            return set_aside(self.folder / name)

    def set_aside_damaged_strategies(self) -> Path | None:
        """Returns where the list of strategies is kept now, if it was damaged."""
        with self._lock:
            try:
                self.require_strategies()
            except DamagedStore:
                return set_aside(self._strategies_path)
            return None

    def refresh(self) -> None:
        """Lets go of a list that an import has replaced."""
        with self._current():
            pass

    def file_date(self) -> date | None:
        """The trade date of the imported file. None without one, as with the built-in instruments."""
        with self._current():
            return trade_date(self._list.as_of) if self._list and not self._list.edition else None

    def edition(self) -> str | None:
        """Which built-in instruments these are. Empty for a user's file, and None for no list at all."""
        with self._current():
            return self._list.edition if self._list else None

    def get(self, security_id: int) -> Instrument | None:
        """Never an added strategy that has ended, since its id may be another instrument's by now."""
        with self._current():
            instrument = self._holder(security_id)
            return None if instrument is None or self._is_dead(instrument) else instrument

    def by_symbol(self, symbol: str) -> Instrument | None:
        """In any letter case."""
        with self._current():
            return self._by_symbol(symbol)

    def with_symbols(self, symbols: Sequence[str]) -> list[Instrument]:
        """Those of them that the imported list has."""
        with self._current():
            return list(self._still_listed(self._list.with_symbols(symbols))) if self._list else []

    def series(self, product: str, options: bool) -> list[Series]:
        """A product's futures, or its options' expiries. The nearest comes first."""
        with self._current():
            return self._list.series(product, options) if self._list else []

    def first_option(self, series: Series) -> Instrument | None:
        with self._current():
            starts = (f"{series.stem} C", f"{series.stem} P")
            ids = (
                [each for start in starts for each in self._list.starting_with(start, 1)]
                if self._list
                else []
            )
            return next(self._still_listed(ids), None)

    def find(self, text: str, limit: int = 20, products: tuple[Product, ...] = ()) -> list[Instrument]:
        """The exact match, then symbols that start so, then what answers to the words.

        `products` are a firm's own names, beside the shipped ones.
        """
        with self._current():
            exact = self._by_symbol(text)
            found = {exact.security_id: exact} if exact else {}
            matches = self._matches(_tidy(text), limit, products)
            while len(found) < limit and (instrument := next(matches, None)):
                found.setdefault(instrument.security_id, instrument)
            return list(islice(found.values(), limit))

    def matching(self, legs: Sequence[Leg]) -> tuple[Instrument, bool] | None:
        """The live instrument with these legs, and whether it is their mirror image."""
        with self._current():
            return self._matching(legs)

    def add(self, instrument: Instrument) -> None:
        """Keeps a user-defined strategy, through imports and restarts."""
        with self._strategy_file() as strategies:
            with transaction(strategies):
                # A dead strategy is kept as long as it hides an even older holder of its id.
                strategies.executemany(
                    "DELETE FROM strategies WHERE security_id = ? AND added_at = ?",
                    [
                        (security_id, added.at.isoformat())
                        for security_id, added in self._added.items()
                        if self._is_dead(added.instrument) and self._list and self._list.as_of > added.at
                    ],
                )
                strategies.execute(
                    "INSERT OR REPLACE INTO strategies VALUES (?, ?, ?)",
                    (instrument.security_id, self._clock().isoformat(), instrument.model_dump_json()),
                )
            self._strategies_version = None

    def forget(self, security_id: int) -> None:
        """Takes back an `add`, as when an id was mistyped."""
        with self._strategy_file() as strategies:
            strategies.execute("DELETE FROM strategies WHERE security_id = ?", (security_id,))
            self._strategies_version = None

    @contextmanager
    def _current(self) -> Iterator[None]:
        with self._lock:
            with suppress(DamagedStore):
                self.require_strategies()
            try:
                self._open_newest_list()
                yield
            except (sqlite3.Error, OSError) as error:
                path = self.folder
                with suppress(OSError):
                    path /= newest_list(self.folder) or ""
                raise StoreFault(
                    f"The instrument list {path} cannot be read ({error}). Import the definition file again."
                ) from error

    @contextmanager
    def _strategy_file(self) -> Iterator[sqlite3.Connection]:
        path = self._strategies_path
        with self._lock:
            try:
                with faults(path, _STRATEGIES, _FIX):
                    self._strategies = self._strategies or connect(
                        path, _MIGRATIONS, what=_STRATEGIES, fix=_FIX
                    )
                    try:
                        self._load_added(self._strategies)
                    except (ValueError, TypeError) as error:
                        raise DamagedStore(path, _STRATEGIES, _FIX) from error
                    yield self._strategies
            except DamagedStore:
                self._close_strategies()  # The next call then finds a file that has been mended.
                raise

    def _close_strategies(self) -> None:
        if self._strategies:
            self._strategies.close()
        self._strategies, self._strategies_version, self._added = None, None, {}

    def _load_added(self, strategies: sqlite3.Connection) -> None:
        version = strategies.execute("PRAGMA data_version").fetchone()[0]
        if version != self._strategies_version:
            rows = strategies.execute("SELECT * FROM strategies ORDER BY added_at DESC").fetchall()
            self._added = {
                security_id: _Added(Instrument.model_validate_json(definition), datetime.fromisoformat(at))
                for security_id, at, definition in rows
            }
            self._strategies_version = version

    def _open_newest_list(self) -> None:
        name = newest_list(self.folder)
        if name is None or (self._list and self._list.path.name == name):
            return
        try:
            newer = InstrumentList(self.folder / name)
        except (FileNotFoundError, sqlite3.OperationalError):
            if newest_list(self.folder) == name:
                raise
            self._open_newest_list()  # Another import has just taken its place.
            return
        older, self._list = self._list, newer
        self._remembered.clear()
        if older:
            # Letting go of some hundred megabytes takes longer than the window may wait.
            self._discarding = [each for each in self._discarding if each.is_alive()]
            self._discarding.append(threading.Thread(target=_discard, args=[older], name="old instruments"))
            self._discarding[-1].start()

    def _is_dead(self, instrument: Instrument) -> bool:
        return instrument.source != "file" and instrument.expired(self._clock())

    def _holder(self, security_id: int) -> Instrument | None:
        listed, added = self._listed(security_id), self._added.get(security_id)
        if added is None or (listed and self._list and self._list.as_of > added.at):
            return listed
        return added.instrument

    def _holders(self, security_ids: Iterable[int]) -> Iterator[Instrument]:
        return filter(None, map(self._holder, security_ids))

    def _listed(self, security_id: int, depth: int = 0) -> Instrument | None:
        if self._list is None or not 0 < security_id <= GREATEST_SECURITY_ID or depth > _DEEPEST_LEGS:
            return None
        if security_id not in self._remembered:
            instrument = self._list.get(security_id)
            if instrument and instrument.legs:
                instrument = _with_legs(
                    instrument, [self._listed(leg.security_id, depth + 1) for leg in instrument.legs]
                )
            elif instrument and instrument.is_option and instrument.underlying_id:
                underlying = self._listed(instrument.underlying_id, depth + 1)
                instrument = instrument.model_copy(update={"underlying": underlying})
            if len(self._remembered) >= _MOST_REMEMBERED:
                self._remembered.clear()
            self._remembered[security_id] = instrument
        return self._remembered[security_id]

    def _by_symbol(self, text: str) -> Instrument | None:
        symbol = _tidy(text)
        if not symbol:
            return None
        ids = [key for key, added in self._added.items() if _tidy(added.instrument.symbol) == symbol]
        ids += self._list.with_symbols([symbol]) if self._list else []
        now = self._clock()
        holders = [each for each in self._holders(ids) if _tidy(each.symbol) == symbol]
        return min(holders, key=lambda each: each.expired(now), default=None)

    def _matching(self, legs: Sequence[Leg]) -> tuple[Instrument, bool] | None:
        if not legs:
            return None
        listed = self._list.maybe_with_legs(leg.security_id for leg in legs) if self._list else []
        now = self._clock()
        live = [each for each in self._holders([*listed, *self._added]) if not each.expired(now)]
        mirrored_legs = [leg.model_copy(update={"way": opposite(leg.way)}) for leg in legs]
        for mirrored, wanted in ((False, legs), (True, mirrored_legs)):
            for instrument in live:
                if len(instrument.legs) == len(wanted) and _terms(instrument.legs) == _terms(wanted):
                    return instrument, mirrored
        return None

    def _matches(self, text: str, limit: int, products: tuple[Product, ...]) -> Iterator[Instrument]:
        if not text:
            return
        added = [key for key, each in self._added.items() if _tidy(each.instrument.symbol).startswith(text)]
        by_id = [int(text)] if text.isascii() and text.isdigit() else []
        yield from (each for each in self._holders(by_id + added) if not self._is_dead(each))
        if self._list is None:
            return
        # A product's code starts the symbols of thousands of options, which would bury its futures.
        yield from self._still_listed(self._list.answering(Wanted(text, kinds="F"), limit))
        yield from self._still_listed(self._list.starting_with(text, limit))
        for wanted in () if self._by_symbol(text) else searches(text, vocabulary(products)):
            answers = list(self._still_listed(self._list.answering(wanted, limit)))
            if wanted.strike:
                answers.sort(key=lambda each: strike_text(each) != plain(Decimal(wanted.strike)))
            yield from answers

    def _still_listed(self, security_ids: Iterable[int]) -> Iterator[Instrument]:
        return (each for each in self._holders(security_ids) if each.source == "file")


def _tidy(text: str) -> str:
    """Empty for text that no symbol could be."""
    tidy = " ".join(text.split()).upper() if len(text) <= LONGEST_SEARCH else ""
    return tidy if tidy.isprintable() else ""


def _with_legs(spread: Instrument, leg_instruments: Sequence[Instrument | None]) -> Instrument:
    legs = tuple(
        with_definition(leg, instrument) if instrument else leg
        for leg, instrument in zip(spread.legs, leg_instruments, strict=True)
    )
    # CME types a spread of futures FUT. An MLEG whose leg is missing takes the options' stricter rules.
    has_option = any(each.is_option if each else spread.security_type == "MLEG" for each in leg_instruments)
    spread = spread.model_copy(update={"legs": legs, "is_option": spread.is_option or has_option})
    return with_current_legs(spread, lambda _: None)


def _terms(legs: Sequence[Leg]) -> set[tuple[object, ...]]:
    """In any order."""
    return {
        (leg.security_id, leg.way, leg.ratio if leg.delta is None else (leg.price, leg.delta)) for leg in legs
    }


def _discard(older: InstrumentList) -> None:
    older.close()
    remove_old_lists(older.path.parent)
