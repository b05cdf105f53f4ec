"""A market in words. They are for the screen: CME's licence restricts storing them."""

from crossticket.model.instrument import Instrument
from crossticket.model.instruments.prices import show_price
from crossticket.model.instruments.structure import Structure
from crossticket.model.market import Book, RfqSide, TapeEntry, TradingStatus
from crossticket.model.times import to_datetime
from crossticket.wording.short_name import short_name

STATUS_WORDS: dict[TradingStatus, str] = {
    "open": "Open",
    "pre-open": "Pre-open",
    "opening": "Opening",
    "halted": "Halted",
    "closed": "Closed",
    "post-close": "Closed",
    "unavailable": "Not available",
    "pre-cross": "Cross in progress",
    "cross": "Cross in progress",
    "unknown": "",
}
_ASKED: dict[RfqSide, str] = {"buy": "RFQ to buy", "sell": "RFQ to sell", "cross": "RFQ to cross"}


def describe_best(book: Book, instrument: Instrument, *, both_sides: bool = True) -> str:
    """The best bid and offer, such as "12'3 bid (50), 12'5 offered (1,000)"."""
    return ", ".join(
        f"{show_price(levels[0].price, instrument)} {verb} ({levels[0].quantity:,})" if levels else none
        for levels, verb, none in ((book.bids, "bid", "no bid"), (book.offers, "offered", "no offer"))
        if levels or both_sides
    )


def describe_market_now(book: Book, instrument: Instrument) -> str:
    return f"The market now: {describe_best(book.with_implieds(), instrument)}."


def describe_last_trade(book: Book, instrument: Instrument) -> str:
    if (last := book.last_trade) is None:
        return "No trade seen yet"
    return f"Last trade {last.quantity:,} at {show_price(last.price, instrument)}"


def tape_name(entry: TapeEntry) -> str:
    return short_name(entry.instrument, to_datetime(entry.at).year)


def tape_instrument_text(entry: TapeEntry) -> str:
    """For the board or the ticket. It is leg by leg, so it outlasts a strategy's own symbol."""
    structure = Structure.of(entry.instrument) if entry.instrument.user_defined else None
    return structure.text if structure else entry.instrument.symbol


def tape_event(entry: TapeEntry) -> str:
    """Such as "RFQ for 500", "RFQ to cross" or "2,000 traded at 10.5"."""
    size = f"{entry.quantity:,}" if entry.quantity else ""
    if entry.price is not None:
        return f"{size} traded at {show_price(entry.price, entry.instrument)}"
    asked = _ASKED[entry.side] if entry.side else "RFQ for" if size else "RFQ"
    return f"{asked} {size}".rstrip()


def describe_tape_entry(entry: TapeEntry) -> str:
    """Such as "SFRZ7 96.50/96.75 cs: 2,000 traded at 10.5"."""
    return f"{tape_name(entry)}: {tape_event(entry)}"


def describe_legs_market(legs: Book, instrument: Instrument) -> str:
    hedged = (structure := Structure.of(instrument)) and structure.hedge
    return ("Legs, without the hedge:\n" if hedged else "Legs: ") + describe_best(legs, instrument)
