"""Holds a ticket to its inquiry as that stands now: the customer's side, size and price, and the quotes.

The ticket, Review and Send all ask here. It needs only what the gate could read, so nothing need be attested.
"""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from crossticket.model.base import WAYS, Way, opposite
from crossticket.model.gate.context import Context, PlannedCross, Verdict
from crossticket.model.inquiry import Inquiry
from crossticket.model.instruments.prices import show_price
from crossticket.model.instruments.structure import Structure
from crossticket.model.problems import Problem, Refusal
from crossticket.model.shopping.comparing import cost, ref_shift
from crossticket.model.shopping.interest import Interest
from crossticket.model.shopping.progress import Progress
from crossticket.model.shopping.ticking import QUOTED
from crossticket.model.ticket import Ticket

ENDED = (
    "This ticket was filled from an inquiry that has since been done, dropped or handed over. "
    "If the customer still wants it, clear the ticket and enter it afresh."
)


class Share(NamedTuple):
    """The customer's part in one of a ticket's crosses, as the inquiry has the structure."""

    side: Way
    """Where they are on the ticket, which may have the mirror image."""
    way: Way
    lots: int
    price: Decimal | None
    """A hedged one is at the inquiry's hedge price."""
    dealer: str


def shares_of(interest: Interest, ticket: Ticket, verdict: Verdict, context: Context) -> list[Share]:
    """Empty if the ticket is for another customer or structure."""
    if verdict.instrument is None or not interest.customer:
        return []
    firsts = {way: side.account.strip() for way in WAYS if (side := ticket.side(way))}
    hedge = structure.hedge if (structure := Structure.of(verdict.instrument)) else None
    gain = ref_shift(interest, context, hedge.price, interest.ref) if hedge and interest.is_hedged else None
    return [
        Share(
            side,
            way,
            cross.lots,
            None if cross.price is None else (cross.price if way == side else -cross.price) + (gain or 0),
            cross.accounts.get(opposite(side), ""),
        )
        for cross in verdict.crosses or [PlannedCross(firsts, verdict.quantity or 0, verdict.price)]
        for side, account in cross.accounts.items()
        if account.upper() == interest.customer.upper() and (way := interest.way_of(side, verdict.instrument))
    ]


def require_held(
    shares: list[Share], interest: Interest, inquiry: Inquiry, so_far: Progress, *, complete: bool
) -> None:
    """`complete` says that the ticket could be sent, so that one with no price is at the market."""
    customer, way = interest.customer, interest.way or so_far.way
    if way and (wrong := next((share for share in shares if share.way != way), None)):
        raise Refusal(
            f"{customer} {way}s in the inquiry, and {wrong.way}s here. Check which they want: correct the "
            "inquiry, or fill the ticket from it again.",
            f"{wrong.side}.account",
        )
    require_room(so_far, customer, sum(share.lots for share in shares))
    for share in shares:
        if share.price is not None or complete:
            for why in _against_price(share, interest, inquiry):
                raise Refusal(why, "price")


def require_room(so_far: Progress, customer: str, lots: int) -> None:
    if so_far.left is not None and lots > so_far.left:
        raise Refusal(
            f"This is for {lots:,} lots, and {customer}'s inquiry has {so_far.left:,} left of "
            f"{so_far.ordered:,}. If they want more, raise the inquiry's size or enter a new deal.",
            "quantity",
        )


def not_counted(shares: list[Share], interest: Interest, so_far: Progress) -> Iterator[Problem]:
    """Warns of a deal that was typed afresh, when its customer has an inquiry open for the same."""
    if any((interest.way or so_far.way) in (None, share.way) for share in shares):
        yield Problem(
            field="",
            code="open-inquiry",
            blocking=False,
            message=f"{interest.customer} has an inquiry open for this, and these lots will not count "
            "towards it. If it is the same order, fill the ticket from the inquiry.",
        )


def _against_price(share: Share, interest: Interest, inquiry: Inquiry) -> Iterator[str]:
    """A price that the dealer never quoted here was agreed some other way, and passes unless they are off."""
    _, way, _, price, dealer = share
    prices = [quote.price_for(way) for quote in inquiry.quotes if quote.account.upper() == dealer.upper()]
    if prices and prices[-1] != price and (price in prices or inquiry.latest[dealer.upper()].is_off):
        yield (
            f"{dealer} has {'withdrawn' if prices[-1] is None else 'changed'} the {QUOTED[way]} on this "
            "ticket. Tick the quotes again, or type theirs again if it stands after all."
        )
    if interest.limit is not None and (price is None or cost(price, way) > cost(interest.limit, way)):
        yield (
            f"This is beyond {interest.customer}'s price of {show_price(interest.limit, interest.instrument)}"
            f". If they will {way} here, change their price in the inquiry first."
        )
