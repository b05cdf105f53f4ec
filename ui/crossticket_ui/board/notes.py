"""The words beneath a row of the board: whose deal it is and how it stands, or what is working."""

from collections.abc import Iterable
from datetime import datetime

from crossticket.model.base import WAYS
from crossticket.model.pending import Parked
from crossticket.model.shopping.comparing import InquiryView
from crossticket.model.ticket import Ticket
from crossticket.wording.inquiry import interest_words, market_words, progress_words
from crossticket.wording.ticket.pending import typed_accounts


def interest(ticket: Ticket) -> str:
    """Such as "ALPHA01 buys 500 at 12'4 from BETA02". Any part may be missing."""
    buyer, seller = (typed_accounts(ticket, way) for way in WAYS)
    who = f"{buyer} buys" if buyer else f"{seller} sells" if seller else ""
    price = f"at {ticket.price}" if ticket.price.strip() else ""
    return " ".join(f"{who} {ticket.quantity} {price} {f'from {seller}' if buyer and seller else ''}".split())


def inquiry(view: InquiryView) -> str:
    """The interest, the dealers' best market, and what is done and left."""
    bid, offer = view.bid, view.offer
    prices = (bid.price if bid else None, offer.price if offer else None)
    best = market_words(
        *prices, bid.size if bid else None, offer.size if offer else None, view.interest.priced
    )
    dealers = f"dealers {best}" if best else "no live quote" if view.quotes else "no quote yet"
    return in_a_row((interest_words(view), dealers, progress_words(view.progress)))


def age(deal: Parked, now: datetime) -> str:
    hours, minutes = divmod(max(int((now - deal.received_at).total_seconds()), 0) // 60, 60)
    return f"{hours} h {minutes} min" if hours else f"{minutes} min" if minutes else "just now"


def in_a_row(parts: Iterable[str]) -> str:
    return "  ·  ".join(filter(None, parts))
