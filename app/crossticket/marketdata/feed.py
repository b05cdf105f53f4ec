"""The feed as the desk sees it: each watched instrument's latest book, and the tape. Only `stop` waits."""

import logging
import threading
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from queue import SimpleQueue
from typing import Literal

from crossticket.marketdata.child import Report, Wanted, main
from crossticket.marketdata.packing import unpack
from crossticket.marketdata.tape import Tape, large_size, products_of
from crossticket.model.instrument import Instrument
from crossticket.model.market import Activity, Book, TapeEntry
from crossticket.model.problems import Refusal
from crossticket.model.profile import MarketData
from crossticket.processes import Child

log = logging.getLogger(__name__)

STALE_SECONDS = 2.0
"""With no word from the source's process for this long, its books may be wrong."""
HUNG_SECONDS = 30.0
RESTART_SECONDS = (0.2, 1.0, 2.0, 5.0, 15.0)
"""The wait after each failure in a row."""
_SOUND_SECONDS = 60.0


@dataclass(frozen=True, slots=True)
class FeedHealth:
    state: Literal["off", "starting", "running", "failed", "closed"] = "off"
    """`failed` is retried by itself, and `closed` ends by itself."""
    reason: str = ""
    """What is wrong and how to mend it, if anything is."""


class Feed:
    def __init__(self) -> None:
        self.health = FeedHealth()
        self.process_id: int | None = None
        self._books: dict[int, bytes] = {}
        self._doubted: frozenset[int] = frozenset()
        """Books that the source no longer vouches for. They stay in sight, as stale."""
        self._unpacked: dict[int, tuple[bytes, bool, Book]] = {}
        self._tape = Tape()
        self._products: list[tuple[Instrument, int]] = []
        self._purposes: dict[str, dict[int, Instrument]] = {}
        self._watched: dict[int, Instrument] = {}
        self._lock = threading.Lock()
        self._heard_at = 0.0
        self._wake = threading.Event()
        self._stopping = threading.Event()
        self._news: SimpleQueue[tuple[tuple[Instrument, ...], tuple[Activity, ...]] | None] = SimpleQueue()
        self._threads: list[threading.Thread] = []
        self._on_watch: Callable[[list[int]], None] = lambda _: None
        self._why_closed: Callable[[], str] = str

    def start(
        self,
        settings: MarketData | Callable[[], MarketData],
        on_definitions: Callable[[list[Instrument]], None],
        on_watch: Callable[[list[int]], None] = lambda _: None,
        why_closed: Callable[[], str] = str,
        find: Callable[[int], Instrument | None] = lambda _: None,
    ) -> None:
        """Starts the source's process, unless it runs. The functions run on the feed's own threads.

        There is no process for as long as `why_closed` gives a reason. `find` looks up a SecurityID for the
        tape, and must know whatever `on_definitions` has been given.
        """
        if self._threads:
            return
        self._on_watch, self._why_closed = on_watch, why_closed
        self._stopping.clear()
        self.health = FeedHealth("starting")
        self._threads = [
            threading.Thread(target=self._supervise, args=(settings,), name="feed", daemon=True),
            threading.Thread(
                target=self._hand_over, args=(on_definitions, find), name="definitions", daemon=True
            ),
        ]
        for thread in self._threads:
            thread.start()

    def stop(self) -> None:
        threads, self._threads = self._threads, []
        self._stopping.set()
        self._wake.set()
        for thread in threads:
            thread.join()
        self._forget(FeedHealth())

    def watch(self, purpose: str, instruments: Iterable[Instrument]) -> None:
        """Replaces what is watched for that purpose, such as `ticket`. A strategy brings its legs."""
        wanted: dict[int, Instrument] = {}
        _add_with_legs(instruments, wanted)
        with self._lock:
            self._purposes[purpose] = wanted
            watched = {key: one for some in self._purposes.values() for key, one in some.items()}
            if watched.keys() == self._watched.keys():
                return
            self._watched = watched
            for key in self._books.keys() - watched.keys():
                del self._books[key]
                self._unpacked.pop(key, None)
        self._wake.set()

    def watch_products(self, instruments: Iterable[Instrument]) -> None:
        """From now on the tape is of the products that these are in: their options, or else their futures."""
        products = products_of(instruments)
        with self._lock:
            if products.keys() == self._tape.large.keys():
                return
            large = self._tape.large = {key: large_size(one) for key, one in products.items()}
            self._products = [(one, large[key]) for key, one in products.items()]
        self._wake.set()

    def book(self, security_id: int) -> Book | None:
        """It is the very same object for as long as nothing in it changes."""
        doubted = security_id in self._doubted or self._is_silent  # First: new books end a doubt.
        if (packed := self._books.get(security_id)) is None:
            return None
        known = self._unpacked.get(security_id)
        if known is None or known[0] != packed or known[1] != doubted:
            book = unpack(packed)
            known = self._unpacked[security_id] = packed, doubted, _stale(book) if doubted else book
        return known[2]

    def tape(self) -> tuple[TapeEntry, ...]:
        """The RFQs and large trades, newest first. It is the very same tuple until there is a change."""
        return self._tape.entries()

    @property
    def _is_silent(self) -> bool:
        return time.monotonic() - self._heard_at > STALE_SECONDS

    def _supervise(self, settings: MarketData | Callable[[], MarketData]) -> None:
        failures = 0
        while not self._stopping.is_set():
            if why := self._why_closed():
                self._forget(FeedHealth("closed", why))
                self._stopping.wait(1.0)
                continue
            began = time.monotonic()
            try:
                settings = settings if isinstance(settings, MarketData) else settings()
                self._run(settings)
            except Refusal as refusal:
                self._fail(str(refusal))
            except Exception as fault:
                self._fail(f"Market data could not start ({fault!r}). Run `crossticket doctor`.")
            failures = 0 if time.monotonic() - began > _SOUND_SECONDS else failures
            self._stopping.wait(RESTART_SECONDS[min(failures, len(RESTART_SECONDS) - 1)])
            failures += 1
        self._news.put(None)

    def _run(self, settings: MarketData) -> None:
        """Runs one source process until it ends or hangs, or the feed is stopped or closed."""
        began, failure = time.monotonic(), ""
        told: dict[int, Instrument] = {}
        told_products = None

        def reported(report: Report) -> None:
            nonlocal failure
            if report.failed:
                failure = report.trouble
            else:
                self._take(report)

        process = Child(main, settings, reported, self._wake.set)
        self.process_id = process.pid
        try:
            while not (self._stopping.is_set() or process.ended or self._why_closed()):
                watched, products = self._watched, self._products
                if told is not watched or told_products is not products:
                    self._on_watch(list(watched))
                    new = [one for key, one in watched.items() if told.get(key) is not one]
                    process.send(Wanted(list(watched), new, products))
                    told, told_products = watched, products
                if time.monotonic() - max(began, self._heard_at) > HUNG_SECONDS:
                    failure = "Market data stopped answering, and is being started again."
                    break
                self._wake.wait(1.0)
                self._wake.clear()
        finally:
            process.end(gently=self._heard_at > began and not failure)
            self.process_id = None
        if not (self._stopping.is_set() or self._why_closed()):
            self._fail(failure or "Market data stopped unexpectedly, and is being started again.")

    def _take(self, report: Report) -> None:
        books = report.books
        with self._lock:
            self._books.update({key: books[key] for key in books.keys() & self._watched.keys()})
            self._doubted = frozenset(self._books if report.whole else self._doubted).difference(books)
            self._heard_at = time.monotonic()
        self._set_health(FeedHealth("running", report.trouble))
        if report.definitions or report.activity:
            self._news.put((report.definitions, report.activity))

    def _fail(self, reason: str) -> None:
        with self._lock:
            self._doubted = frozenset(self._books)
        self._set_health(FeedHealth("failed", reason))

    def _forget(self, health: FeedHealth) -> None:
        with self._lock:
            self._books, self._unpacked, self.health = {}, {}, health
            self._tape.clear()

    def _set_health(self, health: FeedHealth) -> None:
        if health.reason and health.reason != self.health.reason:
            log.warning("Market data: %s", health.reason)
        self.health = health

    def _hand_over(
        self, on_definitions: Callable[[list[Instrument]], None], find: Callable[[int], Instrument | None]
    ) -> None:
        """Passes definitions to `on_definitions`, and then puts on the tape what may need them.

        It has its own thread, so that a slow disk holds up no book.
        """
        while (news := self._news.get()) is not None:
            if self._stopping.is_set():
                continue  # The next start hears the definitions again.
            definitions, activity = news
            try:
                if definitions:
                    on_definitions(list(definitions))
                self._tape.add(activity, {one.security_id for one in definitions}, find)
            except Exception:
                log.exception("Definitions from the feed could not be kept or read")


def _stale(book: Book) -> Book:
    return replace(book, state="stale") if book.state == "live" else book


def _add_with_legs(instruments: Iterable[Instrument], found: dict[int, Instrument]) -> None:
    for one in instruments:
        if one.security_id in found:
            continue
        if one.security_id:
            found[one.security_id] = one
        if one.legs:
            _add_with_legs([leg.definition for leg in one.legs if leg.definition], found)
