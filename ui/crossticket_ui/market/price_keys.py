"""The price that a key takes from the market, and the words that say where it came from."""

from decimal import Decimal

from crossticket.desk.market_feed import MarketView
from crossticket.model.instrument import Instrument
from crossticket.model.instruments.legs_market import Quote, quoted_price
from crossticket.model.instruments.prices import show_decimal
from crossticket.model.instruments.structure import Structure
from crossticket.model.instruments.ticks import TickCodes
from crossticket.model.problems import Refusal

PRICE_KEYS: dict[Quote, str] = {"bid": "Ctrl+Shift+B", "offer": "Ctrl+Shift+O", "middle": "Ctrl+Shift+M"}
STALE = "The book is stale, so no price was taken."


def take(
    quote: Quote, view: MarketView, instrument: Instrument | None, codes: TickCodes
) -> tuple[Decimal, str]:
    """Takes a price from the instrument's own book if that has it, or else from its legs."""
    if instrument is None:
        raise Refusal("Type an instrument first.")
    if view.book and view.book.state == "stale":
        raise Refusal(STALE)
    for book, whose in ((view.book, "the"), (view.legs, "the legs'")):
        if book is None or (price := quoted_price(book, quote, instrument, codes)) is None:
            continue
        words = f"{whose} {quote}"
        if book is view.legs and (structure := Structure.of(instrument)) and structure.hedge:
            words += " without the hedge"
        whole = book.with_implieds()
        if quote == "middle" and (exact := (whole.bids[0].price + whole.offers[0].price) / 2) != price:
            words += f", rounded down from {show_decimal(exact, instrument)} to a tick"
        return price, words
    raise Refusal(f"There is no {quote} to take.")
