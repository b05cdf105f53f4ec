"""Starts a profile's feed, and keeps the open deals on it."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

from crossticket.desk.clock import Clock
from crossticket.desk.updates import Update
from crossticket.marketdata.feed import Feed, FeedHealth
from crossticket.model.gate import Verdict
from crossticket.model.instrument import Instrument
from crossticket.model.instruments.legs_market import legs_market
from crossticket.model.market import Book
from crossticket.model.problems import Refusal
from crossticket.model.profile import MarketData, Profile
from crossticket.model.weekend import why_closed
from crossticket.simulator.server import Simulator, embedded_for
from crossticket.workspace.feed_definitions import keep_definitions
from crossticket.workspace.workspace import Workspace

NO_FEED = "This profile has no market data. Add a [market_data] table that names CME's channel file."


def has_feed(profile: Profile) -> bool:
    return profile.market_data is not None or (profile.embedded and profile.cme_rules)


def start_feed(workspace: Workspace, simulator: Callable[[], Simulator | None], clock: Clock) -> bool:
    """Starts the profile's feed, and says whether it has one.

    `simulator` is asked on the feed's thread, so it may wait.
    """
    if not has_feed(workspace.profile):
        return False

    def quote(security_ids: list[int]) -> None:
        if not workspace.profile.market_data and (embedded := simulator()):
            embedded.quote(security_ids)

    _start(workspace, lambda: _settings(workspace.profile, simulator), quote, clock)
    return True


def _start(
    workspace: Workspace, settings: Callable[[], MarketData], quote: Callable[[list[int]], None], clock: Clock
) -> None:
    workspace.feed.start(
        settings,
        keep_definitions(workspace),
        quote,
        lambda: why_closed(workspace.profile, clock.now().utc),
        workspace.instruments.get,
    )


@contextmanager
def feed_settings(workspace: Workspace) -> Iterator[MarketData]:
    """Where the profile's feed is. A practice profile's simulator publishes it until the block ends."""
    with _published(workspace) as (settings, _):
        yield settings


@contextmanager
def _published(workspace: Workspace) -> Iterator[tuple[MarketData, Callable[[list[int]], None]]]:
    """The settings, and what tells a simulator's market makers which instruments are watched."""
    profile = workspace.profile
    if not has_feed(profile):
        raise Refusal(NO_FEED)
    if closed := why_closed(profile, Clock().now().utc):
        raise Refusal(closed)
    if profile.market_data:
        yield profile.market_data, lambda _: None
        return
    with embedded_for(profile, workspace.instruments) as simulator:
        yield simulator.publish(), simulator.quote


@contextmanager
def listening(workspace: Workspace) -> Iterator[Feed]:
    """The running feed, with no order session and no lock. It refuses a profile that has none."""
    with _published(workspace) as (settings, quote), ExitStack() as running:
        running.callback(workspace.feed.stop)
        _start(workspace, lambda: settings, quote, Clock())
        yield workspace.feed


class OpenDeals:
    """Keeps the feed watching the open deals' instruments.

    It runs on the engine thread, so it looks only at the rows that changed.
    """

    def __init__(self, feed: Feed) -> None:
        self._feed = feed
        self._instruments: dict[str, Instrument] = {}

    def follow(self, update: Update) -> None:
        changed = update.reset
        if update.reset:
            self._instruments = {}
        for row in update.rows:
            if not row.is_open:
                changed |= self._instruments.pop(row.id, None) is not None
            elif self._instruments.get(row.id) is not row.deal.instrument:
                self._instruments[row.id] = row.deal.instrument
                changed = True
        if changed:
            self._feed.watch("deals", self._instruments.values())


def _settings(profile: Profile, simulator: Callable[[], Simulator | None]) -> MarketData:
    if profile.market_data:
        return profile.market_data
    if (embedded := simulator()) is None:
        raise Refusal(NO_FEED)
    return embedded.publish()


@dataclass(frozen=True, slots=True)
class MarketView:
    """The books that bear on one ticket, in the ticket's own direction."""

    health: FeedHealth
    book: Book | None = None
    """Live or stale."""
    legs: Book | None = None

    @classmethod
    def of(cls, verdict: Verdict, feed: Feed) -> "MarketView":
        return cls.in_direction(verdict.instrument, verdict.turned, feed)

    @classmethod
    def in_direction(cls, instrument: Instrument | None, turned: bool, feed: Feed) -> "MarketView":
        """`instrument` has its legs as they were written, and `turned` says that CME lists their mirror."""
        if instrument is None:
            return cls(feed.health)
        book = feed.book(instrument.security_id) if instrument.security_id else None
        if book and book.state == "none":
            book = None
        if book and turned:
            book = book.turned()
        return cls(feed.health, book, legs_market(instrument, feed.book))
