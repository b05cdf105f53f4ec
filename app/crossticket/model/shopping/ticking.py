"""Makes the ticket that crosses an inquiry against the quotes that the broker ticked.

Every price on it is one that a dealer gave, at the ref at which they gave it.
"""

from collections.abc import Collection
from decimal import Decimal
from typing import NamedTuple

from crossticket.model.base import Way, opposite
from crossticket.model.entry.visible_fields import ATTESTATIONS
from crossticket.model.instruments.prices import show_price
from crossticket.model.problems import Refusal
from crossticket.model.shopping.comparing import InquiryView, ShownQuote, cost
from crossticket.model.shopping.interest import customers_side
from crossticket.model.ticket import Ticket, TypedSide

QUOTED = {"buy": "offer", "sell": "bid"}


class Ticked(NamedTuple):
    ticket: Ticket
    token: str
    """Load the ticket with this. It is what makes its lots count as the inquiry's."""
    notes: tuple[str, ...]
    """What the broker should know of the quotes, such as that one is old or was not needed."""


class _Taken(NamedTuple):
    price: Decimal
    shown: ShownQuote


def ticket_against(view: InquiryView, accounts: Collection[str], way: Way | None, token: str) -> Ticked:
    """The best price goes first, for as many lots as it shows and as are left. Nothing is attested.

    `way` is the customer's, which a two-way inquiry needs. With no account, the other side is left empty.
    """
    way, left = _customers_way(view, way), view.progress.left
    if left == 0:
        raise Refusal("Nothing is left of this inquiry: its lots are done, closed, working or in doubt.")
    ticked = (_taken(view, account, way) for account in dict.fromkeys(map(str.upper, accounts)))
    chosen = sorted(ticked, key=lambda each: (cost(each.price, way), each.shown.quote.at))
    _require_one_ref(view, chosen)
    shares, notes = list[tuple[_Taken, int]](), list[str]()
    for each in chosen:
        dealer, size = each.shown.quote.account, each.shown.size_for(way)
        limits = [lots for lots in (size, left) if lots is not None]
        if not limits:
            raise Refusal(f"Neither {dealer} nor the customer has given a size. Add one.")
        if not (lots := min(limits)):
            notes.append(f"{dealer} is left out: better or earlier quotes cover all that is left.")
            continue
        _require_within_limit(view, each, way)
        notes += _notes(view, each, way)
        shares.append((each, lots))
        left = None if left is None else left - lots
    return Ticked(_ticket(view, way, shares), token, tuple(notes))


def _customers_way(view: InquiryView, asked: Way | None) -> Way:
    customer, way = view.interest.customer, view.way or asked
    if not customer:
        raise Refusal("This inquiry has no customer yet. Name one first.")
    if way is None:
        raise Refusal(f"{customer} asked for a two-way market. Say whether they buy or sell.")
    if asked not in (None, way):
        raise Refusal(f"{customer} {way}s in this inquiry, so only {QUOTED[way]}s can be crossed.")
    return way


def _taken(view: InquiryView, account: str, way: Way) -> _Taken:
    shown = next((each for each in view.quotes if each.quote.account.upper() == account), None)
    if shown is None or (price := shown.quote.price_for(way)) is None:
        raise Refusal(f"{view.interest.customer} {way}s, and {account} has no {QUOTED[way]}. Ask for one.")
    if shown.size_for(way) == 0:
        raise Refusal(f"All of {account}'s {QUOTED[way]} has been crossed. Ask for a new one.")
    return _Taken(price, shown)


def _require_one_ref(view: InquiryView, chosen: list[_Taken]) -> None:
    quotes, hedged = [each.shown.quote for each in chosen], view.interest.is_hedged
    for quote in quotes:
        whose, ref = ("the hedge", view.ref) if hedged else (f"{quotes[0].account}'s", quotes[0].ref)
        if quote.ref != ref:
            raise Refusal(
                f"{quote.account}'s quote is {_at_ref(view, quote.ref)}, and {whose} is "
                f"{_at_ref(view, ref)}. Ask {quote.account} for a price there"
                + ("." if hedged else ", or cross them one at a time.")
            )


def _require_within_limit(view: InquiryView, taken: _Taken, way: Way) -> None:
    interest = view.interest
    if interest.limit is not None and cost(taken.price, way) > cost(interest.limit, way):
        price, limit = (show_price(each, interest.instrument) for each in (taken.price, interest.limit))
        raise Refusal(
            f"{taken.shown.quote.account}'s {QUOTED[way]} of {price} is beyond {interest.customer}'s price "
            f"of {limit}. If they will {way} there, change their price first."
        )


def _notes(view: InquiryView, taken: _Taken, way: Way) -> list[str]:
    shown, notes = taken.shown, []
    whose = f"{shown.quote.account}'s {QUOTED[way]}"
    if shown.is_old:
        notes.append(f"{whose} is {shown.age.total_seconds() // 60:,.0f} minutes old. Check that it stands.")
    if shown.size_for(way) is None:
        notes.append(f"{whose} has no size. Check that it is good for these lots.")
    if shown.moved and view.interest.ref is not None:
        notes.append(f"{whose} is {_at_ref(view, shown.quote.ref)}, which is not the customer's ref.")
    return notes


def _at_ref(view: InquiryView, ref: Decimal | None) -> str:
    future = view.interest.future
    return "without a ref" if ref is None or future is None else f"at ref {show_price(ref, future)}"


def _ticket(view: InquiryView, way: Way, shares: list[tuple[_Taken, int]]) -> Ticket:
    own, interest, other = view.deal.ticket, view.interest, opposite(way)
    dealers, terms = [TypedSide()], {"quantity": str(view.progress.left or "")}
    if shares:
        best, future = shares[0][0], interest.future
        dealers = [
            TypedSide(
                account=each.shown.quote.account,
                quantity=str(lots) if len(shares) > 1 else "",
                price="" if each.price == best.price else show_price(each.price, interest.instrument),
            )
            for each, lots in shares
        ]
        terms = {
            "quantity": str(sum(lots for _, lots in shares)),
            "price": show_price(best.price, interest.instrument),
        }
        if future and not interest.is_hedged:
            terms["ref"] = "" if (ref := best.shown.quote.ref) is None else show_price(ref, future)
    sides = {
        way: customers_side(own).model_copy(update={"quantity": "", "price": ""}),
        f"more_{way}": (),
        other: dealers[0],
        f"more_{other}": tuple(dealers[1:]),
    }
    afresh = {"kind": "cross", "agreed_at": "", **dict.fromkeys(ATTESTATIONS, False)}
    return own.model_copy(update={**afresh, **terms, **sides})
