"""One instrument's levels and statistics, in billionths, as entries change them."""

from decimal import Decimal
from functools import lru_cache

from crossticket.marketdata.mdp3.layouts import (
    BID,
    BOOK,
    BOOK_RESET,
    CHANGE,
    DAILY,
    DELETE,
    IMPLIED_BID,
    IMPLIED_OFFER,
    LIMITS,
    NEW,
    NOT_A_SETTLEMENT,
    NULL_INT32,
    NULL_PRICE,
    OFFER,
    SETTLEMENT,
    TRADE,
    TRADES,
)
from crossticket.model.market import Book, BookState, LastTrade, Level, TradingStatus

USUAL_DEPTHS = (10, 2)
"""Of real and of implied orders, until a definition gives them."""


class Levels:
    def __init__(self, depths: tuple[int, int]) -> None:
        self.depths = depths
        self.sides: dict[int, list[tuple[int, int, int]]] = {
            BID: [],
            OFFER: [],
            IMPLIED_BID: [],
            IMPLIED_OFFER: [],
        }
        self.trade: tuple[int, int, int] | None = None
        self.low: int | None = None
        self.high: int | None = None
        self.settlement: int | None = None

    def apply(self, template: int, entry: tuple[int, ...], scale: int, at: int) -> bool:
        """Applies one entry of an incremental message. False if it contradicts the book."""
        if template == BOOK:
            price, size, _, _, orders, level, action, kind = entry
            side = self.sides.get(kind)
            if side is None:
                if kind == BOOK_RESET:
                    for side in self.sides.values():
                        side.clear()
                return True
            if action == NEW:
                if not (0 < level <= len(side) + 1 and 0 <= size < NULL_INT32) or price == NULL_PRICE:
                    return False
                side.insert(level - 1, (price * scale, size, orders))
                del side[self.depths[kind >= IMPLIED_BID] :]  # No Delete follows for what falls off.
                return True
            if not 0 < level <= len(side) or side[level - 1][0] != price * scale:
                return False
            if action == CHANGE:
                side[level - 1] = (price * scale, size, orders)
                return 0 <= size < NULL_INT32
            del side[level - 1]
            return action == DELETE  # Accounts of the other actions differ, so a snapshot must settle them.
        if template == TRADES:
            price, size, _, _, action = entry
            if action == NEW:
                self.trade = (price * scale, size, at)
            elif self.trade and self.trade[0] == price * scale:
                self.trade = None  # It may be the one that was busted or corrected.
        elif template == LIMITS:
            self.limit(entry[0], entry[1], scale)
        elif template == DAILY and entry[5] == SETTLEMENT and not entry[4] & NOT_A_SETTLEMENT:
            self.settlement = _scaled(entry[0], scale)
        return True

    def limit(self, high: int, low: int, scale: int) -> None:
        self.high, self.low = _scaled(high, scale), _scaled(low, scale)

    def load(self, entries: list[tuple[int, ...]], scale: int, at: int) -> bool:
        """Fills new levels from a snapshot. False if it skips a level."""
        for price, size, orders, level, flags, kind in sorted(entries, key=lambda entry: entry[3]):
            if price == NULL_PRICE:
                continue
            if (side := self.sides.get(kind)) is not None:
                if level != len(side) + 1 or not 0 <= size < NULL_INT32:
                    return False
                side.append((price * scale, size, orders))
            elif kind == TRADE:
                self.trade = (price * scale, 0 if size == NULL_INT32 else size, at)
            elif kind == SETTLEMENT and not flags & NOT_A_SETTLEMENT:
                self.settlement = price * scale
        return True

    def book(self, security_id: int, state: BookState, status: TradingStatus, rfq_at: int | None) -> Book:
        bids, offers, implied_bids, implied_offers = (
            tuple(
                [
                    Level(price_of(p), size, None if orders == NULL_INT32 else orders)
                    for p, size, orders in side
                ]
            )
            for side in self.sides.values()
        )
        low, high, settlement = (
            None if p is None else price_of(p) for p in (self.low, self.high, self.settlement)
        )
        return Book(
            security_id=security_id,
            state=state,
            status=status,
            bids=bids,
            offers=offers,
            implied_bids=implied_bids,
            implied_offers=implied_offers,
            last_trade=self.trade and LastTrade(price_of(self.trade[0]), self.trade[1], self.trade[2]),
            low_limit=low,
            high_limit=high,
            settlement=settlement,
            rfq_at=rfq_at,
        )


def _scaled(price: int, scale: int) -> int | None:
    return None if price == NULL_PRICE else price * scale


@lru_cache(maxsize=4096)
def price_of(billionths: int) -> Decimal:
    whole, rest = divmod(billionths, 10**9)
    return Decimal(billionths).scaleb(-9).normalize() if rest else Decimal(whole)
