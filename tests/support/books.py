"""Books written as {price: lots}."""

from decimal import Decimal

from crossticket.model.market import Book, Level
from tests.support.deals import CORN_CALL


def book(bids=(), offers=(), implied_bids=(), implied_offers=(), **changes):
    def side(levels, highest_first):
        found = (Level(Decimal(price), lots, 1) for price, lots in dict(levels).items())
        return tuple(sorted(found, reverse=highest_first))

    return Book(
        bids=side(bids, True),
        offers=side(offers, False),
        implied_bids=side(implied_bids, True),
        implied_offers=side(implied_offers, False),
        **{"security_id": CORN_CALL.security_id, "state": "live", "status": "open"} | changes,
    )
