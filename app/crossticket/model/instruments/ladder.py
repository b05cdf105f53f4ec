"""A book as the rungs of a ladder, and what has joined a book since an earlier one."""

from collections.abc import Iterable
from decimal import Decimal
from itertools import chain, pairwise, zip_longest
from typing import NamedTuple

from crossticket.model.instrument import Instrument
from crossticket.model.instruments.structure import Structure
from crossticket.model.instruments.ticks import TickCodes, on_tick, step_price, tick_at
from crossticket.model.market import Book, Level

DEPTH = 3


class Rung(NamedTuple):
    price: Decimal
    bid: int
    implied_bid: int
    offer: int
    implied_offer: int
    typed: bool


def rung_prices(
    book: Book, typed: Decimal | None, instrument: Instrument, depth: int, codes: TickCodes
) -> tuple[Decimal, ...]:
    """At most `2 * depth + 1` prices, the highest first.

    They are the typed price, the best of each side, the ticks around the middle where a cross is usually
    priced, and then the book's next levels.
    """
    whole = book.with_implieds()
    bids, offers = ([level.price for level in side[:depth]] for side in (whole.bids, whole.offers))
    wanted = [typed, *bids[:1], *offers[:1]]
    if bids and offers:
        middle = (bids[0] + offers[0]) / 2
        inside = (one for one in ticks_around(middle, instrument, depth, codes) if bids[0] < one < offers[0])
        wanted += sorted(inside, key=lambda price: abs(price - middle))[: max(depth, DEPTH)]
    wanted += chain.from_iterable(zip_longest(bids, offers))
    prices = [price for price in dict.fromkeys(wanted) if price is not None]
    return tuple(sorted(prices[: 2 * depth + 1], reverse=True))


def ticks_around(price: Decimal, instrument: Instrument, each_way: int, codes: TickCodes) -> list[Decimal]:
    """The prices that can trade near that one, the highest first. There are none if the tick is unknown."""
    instrument, found = _ticking(instrument, codes), {price}
    for way in (1, -1):
        last = price
        for _ in range(each_way):
            found.add(last := step_price(last, instrument, way, codes))
    return sorted((one for one in found if on_tick(one, instrument, codes)), reverse=True)


def gaps(prices: Iterable[Decimal], instrument: Instrument, codes: TickCodes) -> tuple[int, ...]:
    """The places of the rungs that have ticks left out just above them."""
    ticking = _ticking(instrument, codes)
    return tuple(
        place
        for place, (above, below) in enumerate(pairwise(prices), 1)
        if below < step_price(below, ticking, 1, codes) < above
    )


def _ticking(instrument: Instrument, codes: TickCodes) -> Instrument:
    """A strategy with no tick of its own goes by its leading leg's."""
    if tick_at(Decimal(0), instrument, codes) is None and (structure := Structure.of(instrument)):
        return structure.lead
    return instrument


def rungs(book: Book, prices: Iterable[Decimal], typed: Decimal | None) -> tuple[Rung, ...]:
    """What the book holds at each of those prices."""
    bids, implied_bids, offers, implied_offers = map(
        _sizes, (book.bids, book.implied_bids, book.offers, book.implied_offers)
    )
    return tuple(
        Rung(
            price,
            bids.get(price, 0),
            implied_bids.get(price, 0),
            offers.get(price, 0),
            implied_offers.get(price, 0),
            price == typed,
        )
        for price in prices
    )


def added_since(before: Book, now: Book) -> Book:
    """The real orders that are there now and were not before. The feed does not say whose they are."""

    def grown(old: tuple[Level, ...], new: tuple[Level, ...]) -> tuple[Level, ...]:
        had = _sizes(old)
        more = (Level(level.price, level.quantity - had.get(level.price, 0)) for level in new)
        return tuple(level for level in more if level.quantity > 0)

    return Book(
        security_id=now.security_id,
        state=now.state,
        bids=grown(before.bids, now.bids),
        offers=grown(before.offers, now.offers),
    )


def _sizes(levels: tuple[Level, ...]) -> dict[Decimal, int]:
    return {level.price: level.quantity for level in levels}
