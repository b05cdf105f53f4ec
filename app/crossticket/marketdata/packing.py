"""A book as bytes, so that of hundreds that move, the window's process unpacks only those that it shows."""

import pickle
from decimal import Decimal
from functools import lru_cache

from crossticket.model.market import Book, LastTrade, Level

_price = lru_cache(maxsize=4096)(Decimal)


def pack(book: Book) -> bytes:
    """Only built-in types go in, which pickle several times as fast as classes do."""
    sides = book.bids, book.offers, book.implied_bids, book.implied_offers
    last, marks = book.last_trade, (book.low_limit, book.high_limit, book.settlement)
    return pickle.dumps(
        (
            book.security_id,
            book.state,
            book.status,
            book.rfq_at,
            [side and [(str(price), size, orders) for price, size, orders in side] for side in sides],
            last and (str(last.price), last.quantity, last.at),
            [None if mark is None else str(mark) for mark in marks],
        )
    )


def unpack(packed: bytes) -> Book:
    security_id, state, status, rfq_at, sides, last, marks = pickle.loads(packed)
    bids, offers, implied_bids, implied_offers = [
        tuple([Level(_price(price), size, orders) for price, size, orders in side]) for side in sides
    ]
    low, high, settlement = [mark and _price(mark) for mark in marks]
    return Book(
        security_id=security_id,
        state=state,
        status=status,
        bids=bids,
        offers=offers,
        implied_bids=implied_bids,
        implied_offers=implied_offers,
        last_trade=last and LastTrade(_price(last[0]), last[1], last[2]),
        low_limit=low,
        high_limit=high,
        settlement=settlement,
        rfq_at=rfq_at,
    )
