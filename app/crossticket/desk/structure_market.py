"""The market and the value of a structure that is named in words, for whoever asks many times a second."""

import time
from dataclasses import dataclass, replace
from decimal import Decimal

from crossticket.desk.clock import Clock
from crossticket.desk.market_feed import MarketView
from crossticket.model.entry.reading import LineReading
from crossticket.model.instrument import Instrument
from crossticket.model.instruments.hours import TRADING
from crossticket.model.instruments.inversion import mirror_image
from crossticket.model.instruments.prices import parse_price
from crossticket.model.instruments.structure import Structure
from crossticket.model.instruments.valuation.value import NoValue, Valuation, books_wanted
from crossticket.model.instruments.valuation.vols import Market
from crossticket.model.market import Book, Level
from crossticket.model.problems import Refusal
from crossticket.wording import chat
from crossticket.wording.short_name import short_name
from crossticket.wording.ticket.questions import question_text
from crossticket.workspace.workspace import Workspace

_READ_SECONDS = 60.0
"""How long a reading, and a value on unmoved books, are trusted."""
_LOOK_SECONDS = 0.4
"""A strategy that is not listed may be defined at any moment."""
_MOST_KEPT = 1024


@dataclass(frozen=True, slots=True, kw_only=True)
class Named:
    """What the words name."""

    name: str
    """The short name, or the words themselves if they name nothing."""
    instrument: Instrument | None = None
    """With its legs as they were written, even where CME lists their mirror image."""
    turned: bool = False
    structure: Structure | None = None
    wanted: tuple[Instrument, ...] = ()
    """What the feed must watch for its market and its value."""
    fault: str = ""
    """Why they name nothing."""

    def is_same(self, other: "Named") -> bool:
        """Whether a price for the one is a price for the other."""
        if self.structure and other.structure:
            return self.structure.position == other.structure.position
        return self.name == other.name

    @property
    def is_listed(self) -> bool:
        return bool(self.instrument and self.instrument.security_id)


@dataclass(frozen=True, slots=True, kw_only=True)
class StructureMarket(Named):
    """Everything is in the direction in which the structure was written, and in Globex units."""

    book: Book | None = None
    """Its own, live or stale."""
    legs: Book | None = None
    best_bid: Level | None = None
    best_offer: Level | None = None
    """With implied orders. They are the legs' where `from_legs`."""
    stale: bool = False
    """Its book may be wrong, or it has none and its legs' may be."""
    valuation: Valuation | NoValue | None = None
    future: Decimal | None = None
    """The live price of `structure.future`."""

    @property
    def from_legs(self) -> bool:
        return self.book is None and self.legs is not None

    @property
    def bid(self) -> Decimal | None:
        return self.best_bid.price if self.best_bid else None

    @property
    def offer(self) -> Decimal | None:
        return self.best_offer.price if self.best_offer else None

    @property
    def bid_size(self) -> int:
        return self.best_bid.quantity if self.best_bid else 0

    @property
    def offer_size(self) -> int:
        return self.best_offer.quantity if self.best_offer else 0

    @property
    def last(self) -> Decimal | None:
        return self.book.last_trade.price if self.book and self.book.last_trade else None

    @property
    def value(self) -> Decimal | None:
        return self.valuation.value if isinstance(self.valuation, Valuation) else None

    @property
    def delta(self) -> Decimal | None:
        """Without the hedge."""
        return self.valuation.delta if isinstance(self.valuation, Valuation) else None

    def for_chat(self) -> str:
        """Globex's own live market. What its legs would make is nobody's quote, so it is refused."""
        book, structure, best = self.book, self.structure, (self.best_bid, self.best_offer)
        if not (self.instrument and book and book.state == "live" and any(best)):
            raise Refusal(chat.NO_MARKET)
        if book.status not in (*TRADING, "unknown"):
            raise Refusal(chat.NO_MARKET)
        options = structure if structure and structure.lead.is_option else None
        future = options.future if options and not options.hedge else None  # A hedge is in the name.
        priced = options.lead if options else self.instrument
        return chat.globex_market(self.name, best, priced, future, self.future)


@dataclass(slots=True)
class _Kept:
    market: StructureMarket
    read_at: float
    looked_at: float
    books: object = None
    """Those from which the market was made."""
    valued_on: object = None


class StructureMarkets:
    """Reads each text once, and works out again only what has moved. It watches nothing itself."""

    def __init__(self, workspace: Workspace, clock: Clock) -> None:
        self._workspace, self._clock = workspace, clock
        self._kept: dict[tuple[str, str], _Kept] = {}

    def of(self, text: str, ref: str, *, revalue: bool) -> StructureMarket:
        kept = self._kept.get((text, ref))
        if kept is None or self._is_outdated(kept, revalue):
            if len(self._kept) >= _MOST_KEPT:
                self._kept.clear()
            with self._workspace.instruments.one_look():
                kept = self._kept[text, ref] = _Kept(self._read(text), time.monotonic(), time.monotonic())
        market, feed = kept.market, self._workspace.feed
        books = [feed.book(one.security_id) for one in market.wanted]
        if books != kept.books:
            kept.books, market = books, self._with_books(market, books)
        if market.structure and (kept.valued_on is None or (revalue and kept.valued_on != books)):
            kept.valued_on, market = books, self._with_value(market, market.structure, ref)
        kept.market = market
        return market

    def forget(self) -> None:
        """For when the instrument list has changed."""
        self._kept.clear()

    def _is_outdated(self, kept: _Kept, revalue: bool) -> bool:
        market, now = kept.market, time.monotonic()
        if revalue and now - kept.read_at > _READ_SECONDS:
            return True
        if market.is_listed or market.structure is None or now - kept.looked_at < _LOOK_SECONDS:
            return False
        kept.looked_at, reading = now, LineReading(structure=market.structure)
        try:
            listed, _ = self._workspace.on_globex(reading, self._clock.now().utc)
        except Refusal:
            return True
        return bool(listed and listed.security_id)

    def _read(self, text: str) -> StructureMarket:
        workspace, now = self._workspace, self._clock.now().utc
        if not (text.strip() and workspace.profile.cme_rules):
            return StructureMarket(name=text)
        try:
            reading = workspace.lines.read_instrument(text, now=now)
            listed, turned = workspace.on_globex(reading, now)
        except Refusal as refusal:
            return StructureMarket(name=text, fault=str(refusal))
        if listed is None or reading.questions:
            fault = " ".join(map(question_text, reading.questions[:1]))
            return StructureMarket(name=text, fault=fault or "It is not in the instrument list.")
        instrument = mirror_image(listed) if turned else listed
        structure = reading.structure or Structure.of(instrument)
        return StructureMarket(
            name=short_name(reading.listed or structure or instrument, now.year),
            instrument=instrument,
            turned=turned,
            structure=structure,
            wanted=(listed, *(books_wanted(structure, workspace.market(now)) if structure else ())),
            fault="It has expired." if listed.expired(now) else "",
        )

    def _with_books(self, market: StructureMarket, books: list[Book | None]) -> StructureMarket:
        view = MarketView.in_direction(market.instrument, market.turned, self._workspace.feed)
        shown = view.book.with_implieds() if view.book else view.legs
        return replace(
            market,
            book=view.book,
            legs=view.legs,
            best_bid=shown.bids[0] if shown and shown.bids else None,
            best_offer=shown.offers[0] if shown and shown.offers else None,
            stale=any(book and book.state == "stale" for book in ([view.book] if shown else books)),
            future=self._live_future(market.structure),
        )

    def _live_future(self, structure: Structure | None) -> Decimal | None:
        future = structure and structure.future
        prices = Market(now=self._clock.now().utc, book=self._workspace.feed.book)
        return prices.live_price(future) if future else None

    def _with_value(self, market: StructureMarket, structure: Structure, ref: str) -> StructureMarket:
        at = None
        if ref.strip() and structure.future:
            try:
                at = parse_price(ref, structure.future)
            except Refusal:  # A value at any other ref would mislead.
                return market
        return replace(market, valuation=self._workspace.value(structure, at, now=self._clock.now().utc))
