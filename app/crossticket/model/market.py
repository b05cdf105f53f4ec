"""The market as a feed showed it: books, RFQs and trades. CME's licence restricts storing any of it."""

from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Literal, NamedTuple

from crossticket.model.instrument import Instrument

RfqSide = Literal["buy", "sell", "cross"]
BookState = Literal["live", "stale", "none"]
TradingStatus = Literal[
    "open",
    "pre-open",
    "opening",
    "halted",
    "closed",
    "post-close",
    "unavailable",
    "pre-cross",
    "cross",
    "unknown",
]


class Level(NamedTuple):
    price: Decimal
    """In Globex units."""
    quantity: int
    orders: int | None = None


class LastTrade(NamedTuple):
    price: Decimal
    quantity: int
    at: int = 0
    """The venue's time, in nanoseconds since 1970."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Book:
    """One instrument's market, with the best level first in each list."""

    security_id: int
    state: BookState = "none"
    """`stale` may be wrong, and `none` is not known yet. Only `live` feeds a check."""
    status: TradingStatus = "unknown"
    bids: tuple[Level, ...] = ()
    offers: tuple[Level, ...] = ()
    implied_bids: tuple[Level, ...] = ()
    implied_offers: tuple[Level, ...] = ()
    last_trade: LastTrade | None = None
    low_limit: Decimal | None = None
    high_limit: Decimal | None = None
    settlement: Decimal | None = None
    rfq_at: int | None = None
    """The venue's time of the last RFQ that was seen, anyone's."""

    def with_implieds(self) -> "Book":
        """Real and implied orders as one book."""
        if not (self.implied_bids or self.implied_offers):
            return self
        return replace(
            self,
            bids=_merged(self.bids, self.implied_bids, highest_first=True),
            offers=_merged(self.offers, self.implied_offers, highest_first=False),
            implied_bids=(),
            implied_offers=(),
        )

    def turned(self) -> "Book":
        """The same market for the strategy's mirror image."""
        last = self.last_trade
        return replace(
            self,
            bids=_negated(self.offers),
            offers=_negated(self.bids),
            implied_bids=_negated(self.implied_offers),
            implied_offers=_negated(self.implied_bids),
            last_trade=last and last._replace(price=0 - last.price),
            low_limit=self.high_limit and -self.high_limit,
            high_limit=self.low_limit and -self.low_limit,
            settlement=self.settlement and -self.settlement,
        )


class Activity(NamedTuple):
    """Anyone's RFQ or trade, as a source hears it. A `bust` takes back the trade of that size and price."""

    kind: Literal["rfq", "trade", "bust"]
    security_id: int
    at: int
    """The venue's time, in nanoseconds since 1970."""
    quantity: int | None = None
    """An RFQ need not give one."""
    price: Decimal | None = None
    """A trade's, in Globex units."""
    side: RfqSide | None = None
    """An RFQ's, if it gives one."""


@dataclass(frozen=True, slots=True)
class TapeEntry:
    """An RFQ or a large trade, with the instrument that it was in."""

    instrument: Instrument
    kind: Literal["rfq", "trade"]
    at: int
    quantity: int | None = None
    price: Decimal | None = None
    side: RfqSide | None = None


def _merged(real: tuple[Level, ...], implied: tuple[Level, ...], *, highest_first: bool) -> tuple[Level, ...]:
    if not implied:
        return real
    sizes: dict[Decimal, int] = {}
    for level in real + implied:
        sizes[level.price] = sizes.get(level.price, 0) + level.quantity
    return tuple(Level(price, sizes[price]) for price in sorted(sizes, reverse=highest_first))


def _negated(levels: tuple[Level, ...]) -> tuple[Level, ...]:
    return tuple(level._replace(price=0 - level.price) for level in levels)
