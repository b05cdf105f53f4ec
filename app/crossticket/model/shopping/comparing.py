"""An inquiry as it stands: each dealer's quote at one ref, the best of them, and whether it will do."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal
from functools import cache, partial
from typing import Literal, NamedTuple

from crossticket.model.base import Way
from crossticket.model.gate import Context
from crossticket.model.inquiry import DealerQuote, Inquiry
from crossticket.model.instruments.structure import as_price
from crossticket.model.instruments.ticks import on_tick, step_price
from crossticket.model.instruments.units import future_as_premium
from crossticket.model.instruments.valuation.value import NoValue, Valuation
from crossticket.model.pending import Parked
from crossticket.model.shopping.interest import Interest, read_interest
from crossticket.model.shopping.progress import Progress

OLD_AFTER = timedelta(minutes=5)

NotCompared = Literal["no-value", "no-ref"]


@dataclass(frozen=True, slots=True, kw_only=True)
class ShownQuote:
    """One dealer's last word. `quote` is as they gave it."""

    quote: DealerQuote
    name: str
    """From the account book."""
    age: timedelta
    bid: Decimal | None
    offer: Decimal | None
    """Both at the view's ref, so perhaps between ticks. None if not given, or not compared."""
    bid_size: int | None
    offer_size: int | None
    """Both less what has been crossed against them. None if the dealer gave no size."""
    moved: bool
    """It was given at another ref than the view's."""
    not_compared: NotCompared | None
    """Why it cannot be brought to the view's ref."""

    @property
    def is_old(self) -> bool:
        return self.age >= OLD_AFTER

    def price_for(self, way: Way) -> Decimal | None:
        """The price at which the customer can buy, or sell."""
        return self.offer if way == "buy" else self.bid

    def size_for(self, way: Way) -> int | None:
        return self.offer_size if way == "buy" else self.bid_size


class Best(NamedTuple):
    price: Decimal
    """At the view's ref, on a tick: a bid is rounded down and an offer up."""
    size: int | None
    """Of all who are at that price. None if none of them gave one."""
    accounts: tuple[str, ...]
    moved: bool
    """Some of it was quoted at another ref, so no dealer has made this price for this size."""


class Reached(NamedTuple):
    by: Literal["dealers", "globex"]
    price: Decimal
    """As it is quoted. Globex's is for the screen only."""
    accounts: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class InquiryView:
    deal: Parked
    inquiry: Inquiry
    interest: Interest
    progress: Progress
    ref: Decimal | None
    """At which quotes are compared: the customer's, or else that of the newest quote which has one."""
    quotes: tuple[ShownQuote, ...]
    """One for each dealer, even if off, in the order in which they first quoted. So none ever moves."""
    bid: Best | None
    offer: Best | None
    """The dealers' best. Quotes that are old, used up or not compared have no part in them."""
    reached: Reached | None
    """Whose live market is at the customer's price or better, while lots are left."""

    @property
    def way(self) -> Way | None:
        """The customer's side. None while the inquiry is two-way."""
        return self.interest.way or self.progress.way


_Shift = Callable[[Decimal | None, Decimal | None], Decimal | None]


def view_of(deal: Parked, progress: Progress, context: Context) -> InquiryView:
    """`context` is for the inquiry's instrument. It refuses one that can no longer be read."""
    inquiry, interest = deal.inquiry or Inquiry(), read_interest(deal.ticket, context)
    latest = list(inquiry.latest.values())
    refs = (each.ref for each in reversed(inquiry.quotes) if each in latest and not each.is_off)
    ref = next((each for each in (interest.ref, *refs) if each is not None), None)
    shift: _Shift = cache(partial(ref_shift, interest, context))
    quotes = tuple(_shown(quote, ref, shift, progress, context) for quote in latest)
    way = interest.way or progress.way
    return InquiryView(
        deal=deal,
        inquiry=inquiry,
        interest=interest,
        progress=progress,
        ref=ref,
        quotes=quotes,
        bid=_best(quotes, "sell", interest, context),
        offer=_best(quotes, "buy", interest, context),
        reached=_reached(interest, way, quotes, shift, context) if way and progress.left != 0 else None,
    )


def cost(price: Decimal, way: Way) -> Decimal:
    """The lower, the better for a customer on that side."""
    return price if way == "buy" else -price


def ref_shift(
    interest: Interest, context: Context, old: Decimal | None, new: Decimal | None
) -> Decimal | None:
    """What a price gains when its ref moves. None if that is not known.

    A hedged price moves by the agreed delta, since the futures trade at the ref. Any other follows the value.
    """
    structure = interest.structure
    if old == new:
        return Decimal(0)
    if old is None or new is None or structure is None:
        return None
    if hedge := structure.hedge:
        (leg, ratio), weights = structure.parts[0], structure.weights
        if not (weights and leg.is_option):
            return None
        gain = hedge.delta * (new - old) * future_as_premium(leg) * as_price(weights[0] / ratio)
        return gain if hedge.way == "sell" else -gain
    before, after = context.value(structure, old), context.value(structure, new)
    if isinstance(before, NoValue) or isinstance(after, NoValue):
        return None
    return after.unhedged - before.unhedged


def _shown(
    quote: DealerQuote, ref: Decimal | None, shift: _Shift, progress: Progress, context: Context
) -> ShownQuote:
    gain = Decimal(0) if quote.is_off else shift(quote.ref, ref)
    account = context.account(quote.account)
    return ShownQuote(
        quote=quote,
        name=account.name if account else "",
        age=max(context.now - quote.at, timedelta()),
        bid=None if quote.bid is None or gain is None else quote.bid + gain,
        offer=None if quote.offer is None or gain is None else quote.offer + gain,
        bid_size=progress.size_left(quote, "sell"),
        offer_size=progress.size_left(quote, "buy"),
        moved=quote.ref != ref and not quote.is_off,
        not_compared=None if gain is not None else "no-ref" if quote.ref is None else "no-value",
    )


def _live(quotes: Iterable[ShownQuote], way: Way) -> list[ShownQuote]:
    return [each for each in quotes if not each.is_old and each.size_for(way) != 0]


def _best(quotes: Iterable[ShownQuote], way: Way, interest: Interest, context: Context) -> Best | None:
    prices = [
        (_outwards(price, way, interest, context) if each.moved else price, each)
        for each in _live(quotes, way)
        if (price := each.price_for(way)) is not None
    ]
    if not prices:
        return None
    best = min((price for price, _ in prices), key=partial(cost, way=way))
    there = [each for price, each in prices if price == best]
    size = sum(each.size_for(way) or 0 for each in there)
    return Best(
        best, size or None, tuple(each.quote.account for each in there), any(each.moved for each in there)
    )


def _outwards(price: Decimal, way: Way, interest: Interest, context: Context) -> Decimal:
    codes = context.rules.tick_codes
    for instrument in (interest.instrument, interest.priced):
        if (fits := on_tick(price, instrument, codes)) is not None:
            return price if fits else step_price(price, instrument, 1 if way == "buy" else -1, codes)
    return price


def _reached(
    interest: Interest, way: Way, quotes: Iterable[ShownQuote], shift: _Shift, context: Context
) -> Reached | None:
    """A price with a ref is held against the market at that ref, and one without against it as it stands."""
    if (limit := interest.limit) is None:
        return None

    def will_do(price: Decimal, ref: Decimal | None) -> bool:
        gain = Decimal(0) if interest.ref is None else shift(ref, interest.ref)
        return gain is not None and cost(price + gain, way) <= cost(limit, way)

    dealers = [
        (price, each.quote.account)
        for each in _live(quotes, way)
        if (price := each.quote.price_for(way)) is not None and will_do(price, each.quote.ref)
    ]
    if dealers:
        best = min((price for price, _ in dealers), key=partial(cost, way=way))
        return Reached("dealers", best, tuple(account for price, account in dealers if price == best))
    book = context.live_book(interest.instrument)
    if book is None or book.status not in ("open", "pre-cross", "cross", "unknown"):
        return None
    levels = book.with_implieds().offers if way == "buy" else book.with_implieds().bids
    if levels and will_do(levels[0].price, _globex_ref(interest, context)):
        return Reached("globex", levels[0].price)
    return None


def _globex_ref(interest: Interest, context: Context) -> Decimal | None:
    """The future's price that Globex's market goes with. A covered instrument has its own."""
    if interest.is_hedged or interest.ref is None or not (interest.structure and interest.future):
        return interest.ref
    worth = context.value(interest.structure, None)
    futures = worth.futures if isinstance(worth, Valuation) else ()
    return next((one.live for one in futures if one.instrument.symbol == interest.future.symbol), None)
