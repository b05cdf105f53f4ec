"""A market as it is pasted into a chat. It never holds a name, a side or a limit."""

from decimal import Decimal

from crossticket.model.instrument import Instrument
from crossticket.model.market import Level
from crossticket.wording.inquiry import market_words, ref_words

NOTHING_CHOSEN = "Choose a structure first, on the ticket, the board, the chain or the blotter."
SEVERAL_INQUIRIES = "Several inquiries are in this structure. Select one on the board."
_NO_DEALERS = "No dealer has a live quote in it"
NO_LICENCE = (
    f"{_NO_DEALERS}, and the firm's rules do not let Globex's prices be passed on (copy_globex_prices)."
)
NO_MARKET = f"{_NO_DEALERS}, and Globex shows no live market of its own. Ctrl+U asks for one."


def globex_market(
    name: str,
    best: tuple[Level | None, Level | None],
    priced: Instrument,
    future: Instrument | None,
    ref: Decimal | None,
) -> str:
    """Such as `SFRZ7 96.50/96.75 cs 10/11, 2k up, ref 96.50, on Globex`."""
    bid, offer = best
    prices = (bid.price if bid else None, offer.price if offer else None)
    sizes = (bid.quantity if bid else None, offer.quantity if offer else None)
    market = f"{name} {market_words(*prices, *sizes, priced)}"
    return ", ".join(filter(None, (market, ref_words(ref, future), "on Globex")))
