"""An inquiry in words: for the screen, for the record, and to copy for a dealer or the customer.

What is copied for one party never holds another's name, side or limit.
"""

from collections.abc import Iterator
from datetime import timedelta
from decimal import Decimal

from crossticket.model.inquiry import Consent, DealerQuote, Inquiry
from crossticket.model.instrument import Instrument
from crossticket.model.instruments.prices import plain, show_price
from crossticket.model.instruments.units import unit_sizes
from crossticket.model.pending import Parked
from crossticket.model.problems import Refusal
from crossticket.model.shopping.comparing import InquiryView, NotCompared
from crossticket.model.shopping.interest import Interest, customer_of
from crossticket.model.shopping.progress import Progress
from crossticket.model.ticket import Ticket
from crossticket.model.times import CHICAGO
from crossticket.wording.short_name import short_name

NOT_COMPARED: dict[NotCompared, str] = {
    "no-value": "Cannot be compared: it is at another ref, and the structure has no value.",
    "no-ref": "Cannot be compared: it has no ref.",
}


def said_price(price: Decimal, priced: Instrument) -> str:
    """As dealers say it: `10.5` for SOFR, `26` for 64ths. Typed again, it is the same."""
    unit, size = next(iter(unit_sizes(priced).items()))
    if unit == "bp" or (unit == "64ths" and abs(price) < 64 * size):
        return plain(price / size)
    return show_price(price, priced)


def compared_price(price: Decimal, priced: Instrument) -> str:
    """For a price that was moved to another ref, and so may lie between ticks."""
    unit, size = next(iter(unit_sizes(priced).items()))
    return plain(round(price / size, 2 if unit in ("bp", "64ths", "cents") else 5))


def said_lots(lots: int) -> str:
    return f"{plain(Decimal(lots) / 1000)}k" if lots >= 1000 and not lots % 100 else str(lots)


def market_words(
    bid: Decimal | None,
    offer: Decimal | None,
    bid_size: int | None,
    offer_size: int | None,
    priced: Instrument,
) -> str:
    """Such as `10/11, 2k up`, `10/11, 500x250` or `10.5 bid for 1k`."""
    if bid is not None and offer is not None and (bid_size is None) == (offer_size is None):
        prices = f"{said_price(bid, priced)}/{said_price(offer, priced)}"
        if not (bid_size and offer_size):
            return prices
        bids, offers = said_lots(bid_size), said_lots(offer_size)
        by = " x " if "k" in bids else "x"
        return f"{prices}, {bids} up" if bids == offers else f"{prices}, {bids}{by}{offers}"
    return ", ".join(
        f"{said_price(price, priced)} {verb}" + (f" for {said_lots(size)}" if size else "")
        for price, size, verb in ((bid, bid_size, "bid"), (offer, offer_size, "offered"))
        if price is not None
    )


def quote_words(quote: DealerQuote, interest: Interest) -> str:
    """As it was understood, such as `SIGMA07 10/11, 500 up, ref 96.50`."""
    market = market_words(quote.bid, quote.offer, quote.bid_size, quote.offer_size, interest.priced)
    return _joined(f"{quote.account} {market or 'off'}", ref_words(quote.ref, interest.future))


def ref_words(ref: Decimal | None, future: Instrument | None) -> str:
    if ref is None or future is None:
        return ""
    shown = show_price(ref, future)
    whole, point, decimals = shown.partition(".")
    return f"ref {whole}.{decimals[:2]}{decimals[2:].rstrip('0')}" if point else f"ref {shown}"


def age_words(age: timedelta) -> str:
    seconds = int(age.total_seconds())
    units = ((86_400, "d"), (3600, "h"), (60, "m"))
    return next((f"{seconds // size}{unit}" for size, unit in units if seconds >= size), f"{seconds}s")


def structure_name(view: InquiryView) -> str:
    interest = view.interest
    by_legs = interest.structure if interest.by_legs else None
    return short_name(by_legs or interest.instrument, view.deal.received_at.year)


def interest_words(view: InquiryView) -> str:
    """For the broker alone, such as `ALPHA01 buys 500 at 10.5, ref 96.50`."""
    interest = view.interest
    lots = f"{interest.quantity:,}" if interest.quantity else ""
    if interest.way:
        wants = f"{interest.customer} {interest.way}s {lots}"
    else:
        wants = f"{interest.customer} wants a two-way market" if interest.customer else "No customer yet"
        wants += lots and f", {lots} lots"
    limit = "" if interest.limit is None else f" at {said_price(interest.limit, interest.priced)}"
    return _joined(wants.strip() + limit, _own_ref(view, interest.ref))


def progress_words(progress: Progress) -> str:
    """Such as `300 done, 200 left`. Empty until something is sent."""
    if not (progress.committed or progress.closed):
        return ""
    rest = {"working": progress.working, "in doubt": progress.unknown, "closed": progress.closed}
    left = "" if progress.left is None else f"{progress.left:,} left"
    return _joined(f"{progress.done:,} done", *(f"{n:,} {word}" for word, n in rest.items() if n), left)


def reopened_words(deal: Parked, progress: Progress) -> str:
    return (
        f"{customer_of(deal.ticket)[0]}'s order is no longer filled: {progress_words(progress)}. The inquiry "
        f"is back on the board ({typed_interest(deal.ticket)}). Tell the customer, then work it or drop it."
    )


def reached_words(view: InquiryView) -> str:
    """The alert. It may hold Globex's price, so it is for the screen only."""
    if (reached := view.reached) is None:
        return ""
    who, verb = ", ".join(reached.accounts) or "Globex", "offered" if view.way == "buy" else "bid"
    price = said_price(reached.price, view.interest.priced)
    return f"{structure_name(view)} has reached {view.interest.customer}'s price: {price} {verb} by {who}."


def for_dealer(view: InquiryView) -> str:
    """Asks for a two-way market: the structure, the size and the ref, and nothing of the customer."""
    lots = view.progress.left
    asked = _joined(structure_name(view), f"{said_lots(lots)} lots" if lots else "")
    return _joined(asked, _own_ref(view, view.interest.ref), "market?")


def for_customer(view: InquiryView) -> str:
    """The dealers' best market with no name, such as `SFRZ7 96.50/96.75 cs 10/11, 2k up, ref 96.50`."""
    bid, offer = view.bid, view.offer
    if not (bid or offer):
        raise Refusal("No dealer has a live quote to copy. Old ones are left out, so ask for them again.")
    if bid and offer and bid.price > offer.price:
        bidders, sellers = ", ".join(bid.accounts), ", ".join(offer.accounts)
        at_ref = f" at {ref_words(view.ref, view.interest.future)}" if bid.moved or offer.moved else ""
        raise Refusal(f"The bid from {bidders} is above the offer from {sellers}{at_ref}. Ask them again.")
    prices = (bid.price if bid else None, offer.price if offer else None)
    sizes = (bid.size if bid else None, offer.size if offer else None)
    market = market_words(*prices, *sizes, view.interest.priced)
    caveat = "indicative only" if any(best and best.moved for best in (bid, offer)) else ""
    return _joined(f"{structure_name(view)} {market}", _own_ref(view, view.ref), caveat)


def record_of(deal: Parked, future: Instrument | None) -> Iterator[tuple[str, str]]:
    """The interest, the consents and every quote as it was typed, each with a label, in Chicago's time."""
    yield "Interest", typed_interest(deal.ticket)
    yield "Received", f"{deal.received_at.astimezone(CHICAGO):%Y-%m-%d %H:%M:%S}"
    quotes = deal.inquiry.quotes if deal.inquiry else ()
    consents = (deal.inquiry.consent if deal.inquiry else None, *(quote.consent for quote in quotes))
    yield from (("Consent to talks", consent_words(each)) for each in dict.fromkeys(consents) if each)
    for quote in quotes:
        said = _joined(f'{quote.account}: "{quote.said}"', ref_words(quote.ref, future))
        yield f"{quote.at.astimezone(CHICAGO):%Y-%m-%d %H:%M:%S}", said


def changes_to(before: Parked | None, deal: Parked) -> Iterator[tuple[str, str, str, str]]:
    """What is new in an inquiry: each interest, consent and quote, with its account, words and operator."""
    was, now = (before and before.inquiry) or Inquiry(), deal.inquiry or Inquiry()
    if before is None or typed_interest(before.ticket) != typed_interest(deal.ticket):
        yield "interest", customer_of(deal.ticket)[0], typed_interest(deal.ticket), deal.operator
    if now.consent and now.consent != was.consent:
        yield "consent", now.consent.account, consent_words(now.consent), now.consent.operator
    agreed = set(was.latest)
    for quote in now.quotes[len(was.quotes) :]:
        if quote.consent and quote.account.upper() not in agreed:
            agreed.add(quote.account.upper())
            yield "consent", quote.account, consent_words(quote.consent), quote.consent.operator
        yield "quote", quote.account, quote.said, quote.operator
    customer = customer_of(deal.ticket)[0]
    for row_id in now.joined[len(was.joined) :]:
        yield "deal", customer, f"Deal {row_id} counts towards it", ""
    for row_id in now.reopened_by[len(was.reopened_by) :]:
        yield "reopened", customer, f"Deal {row_id} has lost lots", ""


def typed_interest(ticket: Ticket) -> str:
    customer, way = customer_of(ticket)
    asks = f"{way}s" if way else "asks for a two-way market in" if customer else ""
    terms = (customer, asks, ticket.quantity, ticket.instrument, ticket.price and f"at {ticket.price}")
    return _joined(" ".join(filter(None, terms)), ticket.ref and f"ref {ticket.ref}")


def consent_words(consent: Consent) -> str:
    who = f"{consent.account} ({consent.given_by})" if consent.given_by else consent.account
    return f"{who}, recorded by {consent.operator} at {consent.at.astimezone(CHICAGO):%Y-%m-%d %H:%M:%S}"


def _own_ref(view: InquiryView, ref: Decimal | None) -> str:
    """A hedged structure's name has it already."""
    return "" if view.interest.is_hedged else ref_words(ref, view.interest.future)


def _joined(*parts: str) -> str:
    return ", ".join(filter(None, parts))
