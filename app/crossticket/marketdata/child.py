"""The process that runs a source. A busy window beside the reader would make it lose packets.

Its parent sends a `Wanted` at each change, and gets `Report`s.
"""

import threading
import time
from collections import deque
from collections.abc import Iterable, Mapping
from contextlib import closing
from itertools import islice
from typing import NamedTuple

from crossticket.marketdata.packing import pack
from crossticket.marketdata.registry import source_class
from crossticket.marketdata.source import Source
from crossticket.model.instrument import Instrument
from crossticket.model.market import Activity, Book
from crossticket.model.problems import Refusal
from crossticket.model.profile import MarketData
from crossticket.processes import Parent

REPORT_SECONDS = 0.04
"""The parent hears about this often, however busy the market is."""
HEARTBEAT_SECONDS = 0.5
# The parent's engine shares an interpreter with whatever unpacks these.
_DEFINITIONS_AT_ONCE = 50
_ACTIVITY_AT_ONCE = 20
_MOST_ACTIVITY = 1000


class Wanted(NamedTuple):
    security_ids: list[int]
    new: list[Instrument]
    """Those of them that the last `Wanted` lacked, or had otherwise."""
    products: list[tuple[Instrument, int]]


class Report(NamedTuple):
    books: Mapping[int, bytes] = {}
    """Each is packed."""
    whole: bool = False
    """`books` holds every known book, not only those that changed."""
    definitions: tuple[Instrument, ...] = ()
    trouble: str = ""
    failed: bool = False
    activity: tuple[Activity, ...] = ()


class _Reports:
    """Keeps only the latest of everything until the parent takes it, so the source never waits for it."""

    def __init__(self) -> None:
        self.added = threading.Event()
        self._lock = threading.Lock()
        self._watched: set[int] = set()
        self._books: dict[int, Book] = {}
        self._changed: dict[int, Book] = {}
        self._definitions: dict[int, Instrument] = {}
        self._activity: deque[Activity] = deque(maxlen=_MOST_ACTIVITY)
        self._whole = True
        self._trouble = self._told = ""
        self._read_at = self._taken_at = 0.0

    def watch(self, instruments: list[Instrument]) -> None:
        with self._lock:
            self._watched = {one.security_id for one in instruments}
            self._books = {key: book for key, book in self._books.items() if key in self._watched}
            self._whole = True

    def add(self, news: list[Book | Instrument | Activity], trouble: str) -> None:
        with self._lock:
            for one in news:
                if isinstance(one, Book):
                    if one.security_id in self._watched:
                        self._books[one.security_id] = self._changed[one.security_id] = one
                elif isinstance(one, Activity):
                    self._activity.append(one)
                else:
                    self._definitions[one.security_id] = one
            self._trouble, self._read_at = trouble, time.monotonic()
        self.added.set()

    def take(self) -> Report | None:
        """The next report for the parent, or None if there is no news and no heartbeat is due.

        None also while the source hangs: the parent must not take it for alive.
        """
        with self._lock:
            self.added.clear()
            news = self._whole or self._changed or self._definitions or self._activity
            if self._read_at <= self._taken_at + (
                0 if news or self._trouble != self._told else HEARTBEAT_SECONDS
            ):
                return None
            books, whole, trouble = (
                dict(self._books) if self._whole else self._changed,
                self._whole,
                self._trouble,
            )
            activity = [self._activity.popleft() for _ in range(min(len(self._activity), _ACTIVITY_AT_ONCE))]
            # A strategy that is asked for as soon as it is made must not wait behind a whole loop.
            definitions = self._pop_with_legs(one.security_id for one in activity)
            definitions += map(self._definitions.pop, list(islice(self._definitions, _DEFINITIONS_AT_ONCE)))
            self._changed, self._whole, self._told, self._taken_at = {}, False, trouble, self._read_at
        packed = {key: pack(book) for key, book in books.items()}
        return Report(packed, whole, tuple(definitions), trouble, activity=tuple(activity))

    def _pop_with_legs(self, security_ids: Iterable[int]) -> list[Instrument]:
        found = []
        for security_id in security_ids:
            if one := self._definitions.pop(security_id, None):
                found += [*self._pop_with_legs(leg.security_id for leg in one.legs), one]
        return found


class _Child:
    def __init__(self, parent: Parent) -> None:
        self._send, self._ended = parent.send, parent.ended
        self._instruments: dict[int, Instrument] = {}
        self._wanted: deque[tuple[list[Instrument], list[tuple[Instrument, int]]]] = deque(maxlen=1)
        self._reports = _Reports()
        parent.listen(self._want)

    def _want(self, wanted: Wanted) -> None:
        known = self._instruments | {one.security_id: one for one in wanted.new}
        self._instruments = {key: known[key] for key in wanted.security_ids}
        self._wanted.append((list(self._instruments.values()), wanted.products))

    def run(self, settings: MarketData) -> None:
        reporter = threading.Thread(target=self._report, daemon=True)
        reporter.start()
        try:
            with closing(source_class(settings.source)(settings)) as source:
                self._read(source)
        except Exception as fault:  # A plug-in can fail in any way.
            self._ended.set()
            reporter.join()
            unexpected = f"The source {settings.source!r} met an unexpected fault ({fault!r})."
            self._send(Report(trouble=str(fault) if isinstance(fault, Refusal) else unexpected, failed=True))

    def _read(self, source: Source) -> None:
        refused = ""
        while not self._ended.is_set():
            if self._wanted:
                (instruments, products), refused = self._wanted.pop(), ""
                self._reports.watch(instruments)
                try:
                    source.watch(instruments)
                    source.watch_products(products)
                except Refusal as refusal:
                    refused = str(refusal)
            self._reports.add(list(source.read(REPORT_SECONDS)), refused or source.trouble)

    def _report(self) -> None:
        """Reports as soon as a read ends, so that no book waits for one timer and then for another."""
        try:
            while not self._ended.wait(REPORT_SECONDS / 2):
                if self._reports.added.wait(REPORT_SECONDS) and (report := self._reports.take()):
                    self._send(report)
        except Exception as fault:  # A plug-in's book can hold anything.
            self._send(
                Report(trouble=f"The source gave a book that cannot be read ({fault!r}).", failed=True)
            )
            self._ended.set()


def main(parent: Parent, settings: MarketData) -> None:
    _Child(parent).run(settings)
