"""The market that a strategy's legs make for it, and the prices that a key takes from a book."""

from collections.abc import Callable
from decimal import Decimal
from typing import Literal

from crossticket.model.instrument import Instrument
from crossticket.model.instruments.structure import Structure
from crossticket.model.instruments.ticks import TickCodes, on_tick, step_price, tick_at
from crossticket.model.market import Book, Level

Quote = Literal["bid", "offer", "middle"]
_SUMMED_FUTURES = ("SP", "BF", "CF", "DF")
"""Calendars, butterflies and condors. Packs, strips and cracks are among those not priced as a plain sum."""


def legs_market(instrument: Instrument, book_of: Callable[[int], Book | None]) -> Book | None:
    """One level a side, from the legs' best prices and without the hedge. None unless every leg is live."""
    structure = Structure.of(instrument) if instrument.legs else None
    if structure is None or len({part.instrument.display_factor for part in structure.parts}) > 1:
        return None
    if not (instrument.is_option or instrument.spread_type in _SUMMED_FUTURES):
        return None
    legs = []
    for leg, ratio in structure.parts:
        book = book_of(leg.security_id)
        if book is None or book.state != "live":
            return None
        book = book.with_implieds()
        legs.append((book if ratio > 0 else book.turned(), abs(ratio)))

    def best(sides: list[tuple[tuple[Level, ...], int]]) -> tuple[Level, ...]:
        lots = min(levels[0].quantity // ratio if levels else 0 for levels, ratio in sides)
        if not lots:
            return ()
        return (Level(sum((levels[0].price * ratio for levels, ratio in sides), Decimal(0)), lots),)

    return Book(
        security_id=instrument.security_id,
        state="live",
        bids=best([(book.bids, ratio) for book, ratio in legs]),
        offers=best([(book.offers, ratio) for book, ratio in legs]),
    )


def quoted_price(book: Book, quote: Quote, instrument: Instrument, tick_codes: TickCodes) -> Decimal | None:
    """None unless the book is live and has it. A middle between two ticks gives the lower."""
    book = book.with_implieds()
    bid, offer = (levels[0].price if levels else None for levels in (book.bids, book.offers))
    if book.state != "live":
        return None
    if quote != "middle":
        return bid if quote == "bid" else offer
    if bid is None or offer is None:
        return None
    middle = (bid + offer) / 2
    if tick_at(middle, instrument, tick_codes) is None and (structure := Structure.of(instrument)):
        instrument = structure.parts[0].instrument
    return (
        middle if on_tick(middle, instrument, tick_codes) else step_price(middle, instrument, -1, tick_codes)
    )
