"""A profile's instruments: the imported list, the strategies added since, and what the feed announced."""

import re
import sqlite3
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from datetime import UTC, date, datetime
from decimal import Decimal
from itertools import islice
from operator import methodcaller
from pathlib import Path
from typing import Self

from crossticket.model.base import opposite
from crossticket.model.entry.grammar.search import Wanted, searches
from crossticket.model.entry.grammar.sources import Series
from crossticket.model.entry.grammar.strikes import strike_text
from crossticket.model.entry.grammar.words import vocabulary
from crossticket.model.instrument import Contract, Instrument, Leg
from crossticket.model.instruments.calendar import Calendar
from crossticket.model.instruments.listing import (
    GREATEST_SECURITY_ID,
    ById,
    leg_terms,
    through_holidays,
    with_current_legs,
    with_definition,
)
from crossticket.model.instruments.prices import plain
from crossticket.model.instruments.products import Product
from crossticket.model.instruments.valuation.vols import Listed
from crossticket.model.times import weekday_rule
from crossticket.store.database import DamagedStore, StoreFault, connect, faults, set_aside, transaction
from crossticket.store.instruments.from_feed import Announced, Claim, announce, same_contract
from crossticket.store.instruments.imported_list import (
    InstrumentIndex,
    InstrumentList,
    newest_list,
    remove_old_lists,
)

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
_OPTION_SYMBOL = re.compile(r"(\S+) [CP](-?[0-9]+(?:\.[0-9]+)?)")
_FIRST_FEW = 20  # The very first may have been deleted.


class InstrumentStore:
    """Finds a profile's instruments among the imported list, the feed's and the added strategies.

    Safe from any thread. Each call or `one_look` first looks for what another process imported or added.

    CME gives a dead strategy's SecurityID to another instrument. So where the list, the feed or an added
    strategy claim one id, the latest claim holds and the other instrument is gone, under its symbol too.
    """

    def __init__(
        self,
        folder: Path,
        clock: Callable[[], datetime] = lambda: datetime.now(UTC),
        contracts: Callable[[], Mapping[str, Contract]] = dict,
        calendar: Callable[[], Calendar] = Calendar,
    ) -> None:
        """`contracts` gives the firm's own, by product. Each instrument is handed out with its product's."""
        self._read_contracts = contracts
        self._contracts: Mapping[str, Contract] = {}
        self.folder = folder
        self._clock = clock
        self._calendar = calendar
        self._lock = threading.RLock()
        self._looked = threading.local()
        self._strategies_path = folder / "strategies.sqlite"
        self._strategies: sqlite3.Connection | None = None
        self._strategies_version: int | None = None
        self._added: dict[int, Claim] = {}
        self._announced = Announced(folder)
        self._heard: dict[int, datetime] = {}
        """When the feed last defined each id. The file keeps only those that differ from the list."""
        # By id and depth, for one call: legs share their futures, and the feed may write at any time.
        self._completed: dict[tuple[int, int], tuple[Instrument, InstrumentIndex | None]] = {}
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
            self._announced.close()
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
        """The weekday that the imported file is for. None without one, as with the built-in instruments."""
        with self._current():
            return self._file_date()

    def heard_on(self, instrument: Instrument) -> date | None:
        """The weekday on which the feed last gave its SecurityID to this very contract."""
        with self._current():
            security_id = instrument.security_id
            holder, claim = self._holder(security_id), self._announced.claim(security_id)
            at = self._heard.get(security_id) or (claim.at if claim else None)
            return weekday_rule(at) if at and holder and same_contract(holder, instrument) else None

    def just_heard(self, security_id: int) -> bool:
        """Whether the feed has defined it since this program started."""
        return security_id in self._heard

    def edition(self) -> str | None:
        """Which built-in instruments these are. Empty for a user's file, and None for no list at all."""
        with self._current():
            return self._list.edition if self._list else None

    def get(self, security_id: int) -> Instrument | None:
        """Never an added or announced one that has ended, since its id may be another's by now."""
        with self._current():
            return self._standing(security_id)

    def by_symbol(self, symbol: str) -> Instrument | None:
        """Looks up an instrument by its symbol, in any letter case."""
        with self._current():
            return self._by_symbol(symbol)

    def security_ids(self) -> list[int]:
        """The imported list's, in its file's order, then the added strategies'."""
        with self._current():
            return list(dict.fromkeys([*(self._list.security_ids() if self._list else []), *self._added]))

    def one_of_each_product(self) -> list[Instrument]:
        """A future and an option of each product in the imported list."""
        with self._current():
            return list(self._holders(self._list.one_of_each_product())) if self._list else []

    def with_symbols(self, symbols: Sequence[str]) -> list[Instrument]:
        """Those of them that the imported list has, or the feed has announced."""
        with self._current():
            return list(self._search(lambda index: index.with_symbols(symbols)))

    def series(self, product: str, options: bool) -> list[Series]:
        """A product's futures, or its options' expiries. The nearest comes first."""
        with self._current():
            found = dict.fromkeys(
                each for index in self._indexes() for each in index.series(product, options)
            )
            return sorted(found, key=lambda each: each.maturity)

    def first_option(self, series: Series) -> Instrument | None:
        with self._current():
            starts = (f"{series.stem} C", f"{series.stem} P")

            def first_few(index: InstrumentIndex) -> list[int]:
                return [each for start in starts for each in index.starting_with(start, _FIRST_FEW)]

            return next(self._search(first_few), None)

    def strikes(self, option: Instrument, way: int) -> Iterator[list[Listed]]:
        """The call and the put at each strike of an option's series, nearest first.

        With 0 that is its own strike, with 1 those above it, and with -1 those below.
        """
        if not (named := _OPTION_SYMBOL.fullmatch(_tidy(option.symbol))):
            return
        stem, own = named.groups()
        wanted = [own]
        if way:
            wanted = [each for each in self.strike_digits(stem) if way * (float(each) - float(own)) > 0][
                ::way
            ]
        for strike in wanted:
            pair = self.at_strike(stem, strike)
            if pair := [each for each in pair if each.option.underlying_id == option.underlying_id]:
                yield pair

    def strike_digits(self, stem: str) -> list[str]:
        """How a series' symbols write its strikes, from the lowest up. No definition is read for them."""
        with self._current():
            symbols = [each for index in self._indexes() for each in index.symbols_starting(f"{stem} ")]
        return sorted({found[2] for found in map(_OPTION_SYMBOL.fullmatch, symbols) if found}, key=float)

    def at_strike(self, stem: str, digits: str) -> list[Listed]:
        """The call and the put, or whichever is listed."""
        with self._current():
            both = [f"{stem} C{digits}", f"{stem} P{digits}"]
            return list(map(self._of_one_day, self._search(methodcaller("with_symbols", both))))

    def option_products(self) -> set[str]:
        with self._current():
            return {product for index in self._indexes() for product in index.option_products()}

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

    def announce(self, instruments: Sequence[Instrument]) -> None:
        """Keeps definitions from the feed. It does not take the lock, so no lookup waits for it."""
        announce(self.folder, instruments, now := self._clock())
        self._heard.update((each.security_id, now) for each in instruments)

    def forget(self, security_id: int) -> None:
        """Takes back an `add`, as when an id was mistyped."""
        with self._strategy_file() as strategies:
            strategies.execute("DELETE FROM strategies WHERE security_id = ?", (security_id,))
            self._strategies_version = None

    @contextmanager
    def one_look(self) -> Iterator[None]:
        """Of this thread's look-ups meanwhile, only the first sees whether the files have changed."""
        outermost = getattr(self._looked, "already", None) is None
        if outermost:
            self._looked.already = False
        try:
            yield
        finally:
            if outermost:
                self._looked.already = None

    @contextmanager
    def _current(self) -> Iterator[None]:
        with self._lock:
            self._completed.clear()
            if not (already := getattr(self._looked, "already", None)):
                with suppress(DamagedStore):
                    self.require_strategies()
                self._announced.open()
                if (contracts := self._read_contracts()) != self._contracts:
                    self._contracts = contracts
                    self._remembered.clear()
            try:
                if not already:
                    self._open_newest_list()
                if already is False:
                    self._looked.already = True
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
                security_id: Claim(Instrument.model_validate_json(definition), datetime.fromisoformat(at))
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
        return instrument.source != "file" and through_holidays(instrument, self._calendar).expired(
            self._clock()
        )

    def _indexes(self) -> list[InstrumentIndex]:
        return [self._list, self._announced] if self._list else [self._announced]

    def _held(self, security_id: int, depth: int = 0) -> tuple[Instrument | None, InstrumentIndex | None]:
        """Whose the id is, and which index has it. An added strategy is in none."""
        if not 0 < security_id <= GREATEST_SECURITY_ID or depth > _DEEPEST_LEGS:
            return None, None
        if known := self._completed.get((security_id, depth)):
            return known
        listed, added = self._listed(security_id), self._added.get(security_id)
        heard = self._announced.claim(security_id)
        claim = heard if heard and (added is None or _supersedes(heard, added)) else added
        if claim is None or (listed and self._list and self._list.as_of > claim.at):
            return listed and self._with_amended_parts(listed, depth), self._list
        instrument = through_holidays(claim.instrument, self._calendar)
        if claim is added:
            return instrument, None
        told = _completed(instrument, self._contracts, lambda each: self._standing(each, depth + 1))
        # An amended instrument keeps its place in the list's searches.
        amended = listed and same_contract(listed, told) and not told.expired(self._clock())
        known = self._completed[security_id, depth] = told, self._list if amended else self._announced
        return known

    def _with_amended_parts(self, listed: Instrument, depth: int) -> Instrument:
        """With the feed's changes to its legs or its future, but not with a new holder of their ids."""
        parts, amended = {}, False
        for part in filter(None, [listed.underlying, *(leg.definition for leg in listed.legs)]):
            held = self._held(part.security_id, depth + 1)[0]
            if held and held is not part and held != part and same_contract(held, part):
                parts[part.security_id], amended = held, True
            else:
                parts[part.security_id] = part
        bare = self._list.get(listed.security_id) if amended and self._list else None
        return _completed(bare, self._contracts, parts.get) if bare else listed

    def _of_one_day(self, option: Instrument) -> Listed:
        """As the list has it, unless the feed has told of both it and its future on one later day."""
        listed, claim = self._listed(option.security_id), self._announced.claim(option.security_id)
        if claim and not (listed and self._list and self._list.as_of > claim.at):
            day, future = weekday_rule(claim.at), self._announced.claim(option.underlying_id or 0)
            if not (listed and same_contract(listed, option)) or (future and weekday_rule(future.at) == day):
                return Listed(option, day)
        return Listed(listed or option, self._file_date())

    def _file_date(self) -> date | None:
        return weekday_rule(self._list.as_of) if self._list and not self._list.edition else None

    def _holder(self, security_id: int) -> Instrument | None:
        return self._held(security_id)[0]

    def _standing(self, security_id: int, depth: int = 0) -> Instrument | None:
        instrument, index = self._held(security_id, depth)
        return None if instrument is None or self._is_gone(instrument, index) else instrument

    def _is_gone(self, instrument: Instrument, index: InstrumentIndex | None) -> bool:
        return self._is_dead(instrument) or (index is self._announced and instrument.expired(self._clock()))

    def _holders(self, security_ids: Iterable[int]) -> Iterator[Instrument]:
        return filter(None, map(self._holder, security_ids))

    def _listed(self, security_id: int, depth: int = 0) -> Instrument | None:
        if self._list is None or not 0 < security_id <= GREATEST_SECURITY_ID or depth > _DEEPEST_LEGS:
            return None
        if security_id not in self._remembered:
            instrument = self._list.get(security_id)
            if instrument:
                instrument = _completed(
                    instrument, self._contracts, lambda each: self._listed(each, depth + 1)
                )
            if len(self._remembered) >= _MOST_REMEMBERED:
                self._remembered.clear()
            self._remembered[security_id] = instrument
        return self._remembered[security_id]

    def _by_symbol(self, text: str) -> Instrument | None:
        symbol = _tidy(text)
        if not symbol:
            return None
        ids = [key for key, added in self._added.items() if _tidy(added.instrument.symbol) == symbol]
        ids += [each for index in self._indexes() for each in index.with_symbols([symbol])]
        now = self._clock()
        holders = [each for each in self._holders(ids) if _tidy(each.symbol) == symbol]
        return min(holders, key=lambda each: each.expired(now), default=None)

    def _matching(self, legs: Sequence[Leg]) -> tuple[Instrument, bool] | None:
        if not legs:
            return None
        leg_ids = [leg.security_id for leg in legs]
        listed = [each for index in self._indexes() for each in index.maybe_with_legs(leg_ids)]
        now = self._clock()
        live = [each for each in self._holders([*listed, *self._added]) if not each.expired(now)]
        mirrored_legs = [leg.model_copy(update={"way": opposite(leg.way)}) for leg in legs]
        for mirrored, wanted in ((False, legs), (True, mirrored_legs)):
            for instrument in live:
                if len(instrument.legs) == len(wanted) and leg_terms(instrument.legs) == leg_terms(wanted):
                    return instrument, mirrored
        return None

    def _matches(self, text: str, limit: int, products: tuple[Product, ...]) -> Iterator[Instrument]:
        if not text:
            return
        added = [key for key, each in self._added.items() if _tidy(each.instrument.symbol).startswith(text)]
        by_id = [int(text)] if text.isascii() and text.isdigit() else []
        yield from filter(None, map(self._standing, by_id + added))
        # A product's code starts the symbols of thousands of options, which would bury its futures.
        yield from self._answering(Wanted(text, kinds="F"), limit)
        yield from self._search(lambda index: index.starting_with(text, limit))
        for wanted in () if self._by_symbol(text) else searches(text, vocabulary(products)):
            answers = list(self._answering(wanted, limit))
            if wanted.strike:
                answers.sort(key=lambda each: strike_text(each) != plain(Decimal(wanted.strike)))
            yield from answers

    def _answering(self, wanted: Wanted, limit: int) -> Iterator[Instrument]:
        return self._search(lambda index: index.answering(wanted, limit))

    def _search(self, ids_in: Callable[[InstrumentIndex], Iterable[int]]) -> Iterator[Instrument]:
        """What each index finds, unless the id has since gone to another instrument."""
        for index in self._indexes():
            for instrument, holding in map(self._held, ids_in(index)):
                if instrument and holding is index and not self._is_gone(instrument, index):
                    yield instrument


def _tidy(text: str) -> str:
    """Search text in capitals, with single spaces. Empty for text that no symbol could be."""
    tidy = " ".join(text.split()).upper() if len(text) <= LONGEST_SEARCH else ""
    return tidy if tidy.isprintable() else ""


def _supersedes(heard: Claim, added: Claim) -> bool:
    """Whether the feed's claim to a SecurityID beats that of an added strategy.

    The feed may tell of our own strategy before the venue answers us. It alone has the real tick.
    """
    same = leg_terms(heard.instrument.legs) == leg_terms(added.instrument.legs)
    return heard.at >= added.at or (same and not heard.instrument.expired(added.at))


def _completed(instrument: Instrument, contracts: Mapping[str, Contract], by_id: ById) -> Instrument:
    """The instrument with the firm's contract, and the definitions of its legs or of its future."""
    if contract := contracts.get(instrument.product):
        instrument = instrument.model_copy(update={"contract": contract})
    if instrument.legs:
        return _with_legs(instrument, [by_id(leg.security_id) for leg in instrument.legs])
    if instrument.is_option and instrument.underlying_id:
        return instrument.model_copy(update={"underlying": by_id(instrument.underlying_id)})
    return instrument


def _with_legs(spread: Instrument, leg_instruments: Sequence[Instrument | None]) -> Instrument:
    legs = tuple(
        with_definition(leg, instrument) if instrument else leg
        for leg, instrument in zip(spread.legs, leg_instruments, strict=True)
    )
    # CME types a spread of futures FUT. An MLEG whose leg is missing takes the options' stricter rules.
    has_option = any(each.is_option if each else spread.security_type == "MLEG" for each in leg_instruments)
    spread = spread.model_copy(update={"legs": legs, "is_option": spread.is_option or has_option})
    return with_current_legs(spread, lambda _: None)


def _discard(older: InstrumentList) -> None:
    older.close()
    remove_old_lists(older.path.parent)
