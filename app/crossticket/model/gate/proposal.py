"""What the checks are given: a deal that is about to leave, and the occasion on which it does."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from crossticket.model.accounts import Account
from crossticket.model.base import Way
from crossticket.model.customers.ledger import Parent
from crossticket.model.deal import Deal
from crossticket.model.gate.context import Context
from crossticket.model.gate.earlier_deals import Earlier, earlier_deals
from crossticket.model.instrument import Instrument
from crossticket.model.instruments.forecast import Outlook, outlook
from crossticket.model.instruments.inversion import turned_round
from crossticket.model.instruments.structure import Structure
from crossticket.model.instruments.valuation.value import NoValue, Valuation
from crossticket.model.market import Book
from crossticket.model.orders.row import Row

Occasion = Literal["new", "change", "release", "second-order", "after-rfq"]
"""`release` is a ticket's later cross, whether its turn has come or the broker sends it after a hold.
`second-order` is a G-Cross's, in either case too. `after-rfq` is an R-Cross at the end of its wait."""

UNREAD = Instrument.model_construct(symbol="", source="typed")
"""Stands for an instrument that could not be read. It has no limit, leg or expiry for a check to find."""


class Customer(NamedTuple):
    """One account's part in a ticket or a change."""

    key: str
    """What its fields' names start with: `sell` for the first seller, and `sell.2` for the next."""
    way: Way
    account: str
    book: Account | None
    lots: int
    """The size of its order. 0 if that could not be read, or if its order has already gone."""
    more: int
    """The lots that this would put in the market."""


class Proposal(NamedTuple):
    """A deal that is about to leave, as the checks see it.

    On a half-typed ticket, what could not be read is `UNREAD`, None, 0 or empty, and already blocks.
    """

    occasion: Occasion
    deal: Deal
    """A new one is as the ticket has it. Any other is in CME's form, with today's instrument."""
    customers: tuple[Customer, ...]
    sizes: tuple[int, ...]
    """The quantity of each cross that the ticket makes."""
    book: Mapping[Way, Account]
    ways: tuple[Way, ...]
    """The sides that would go to the market."""
    wire: Deal
    """The deal in CME's form."""
    market: Book | None
    outlook: Outlook | None
    earlier: tuple[Earlier, ...]
    row: Row | None
    """None for a new deal."""
    parent: Parent | None
    """The customers' order that it is part of."""
    structure: Structure | None
    valuation: Valuation | NoValue | None
    """Of `deal`, at its ref. Both are None for an instrument that is unread or only typed."""
    unchanged: frozenset[str] = frozenset()
    """What a change leaves as it was, of `price`, `stop_price` and `quantity`."""

    @property
    def counted(self) -> bool:
        """Whether its lots are already among the working ones, as those of a waiting deal are."""
        return self.occasion not in ("new", "change")


def propose(
    occasion: Occasion,
    deal: Deal,
    book: Mapping[Way, Account],
    parent: Parent | None,
    context: Context,
    row: Row | None = None,
    ways: tuple[Way, ...] | None = None,
    like: Proposal | None = None,
) -> Proposal:
    """Makes the proposal. It looks up the market and the earlier deals once, so every check sees the same.

    `like` is another cross of the same ticket, whose value serves for this one too.
    """
    ways = tuple(deal.sides) if ways is None else ways
    wire = turned_round(deal) if context.turned and occasion == "new" else deal
    market = context.live_book(deal.instrument)
    # Once part of the deal has gone, the book holds its own order, so there is nothing to forecast from.
    seen = outlook_on(market, deal, context) if market and occasion in ("new", "release") else None
    earlier = () if deal.instrument is UNREAD else tuple(earlier_deals(wire, row, context))
    customers = tuple(
        Customer(way, way, side.account, book.get(way), lots, lots)
        for way, side in deal.sides.items()
        for lots in [deal.quantity if way in ways else 0]
    )
    worth = (like.structure, like.valuation) if like else _worth(deal, context)
    sizes = (deal.quantity,)
    return Proposal(
        occasion, deal, customers, sizes, book, ways, wire, market, seen, earlier, row, parent, *worth
    )


def _worth(deal: Deal, context: Context) -> tuple[Structure | None, Valuation | NoValue | None]:
    structure = None if deal.instrument.source == "typed" else Structure.of(deal.instrument)
    return structure, context.value(structure, deal.ref) if structure else None


def outlook_on(market: Book, deal: Deal, context: Context) -> Outlook | None:
    if deal.protocol is None or deal.price is None or not deal.quantity:
        return None
    return outlook(
        deal.instrument,
        market,
        deal.protocol,
        deal.price,
        deal.quantity,
        allocation=context.ruling(deal.instrument).allocation or 0,
        initiator=deal.initiator,
        tick_codes=context.rules.tick_codes,
    )


def current_instrument(deal: Deal, context: Context) -> Instrument:
    """Today's definition, if the list still has this very instrument. Its limits move each day."""
    listed, own = context.instrument, deal.instrument
    same = listed and (listed.security_id, listed.symbol) == (own.security_id, own.symbol)
    return listed if listed and same else own


def as_of_now(deal: Deal, context: Context) -> Deal:
    """The deal under whoever acts on it now, and the rules now in force."""
    return deal.model_copy(update={"operator": context.operator, "rules": context.rules.fingerprint})


def propose_again(
    occasion: Occasion, row: Row, deal: Deal, ways: tuple[Way, ...], context: Context
) -> Proposal:
    """Puts a deal that is already on the blotter before the checks again, as things stand now.

    `ways` are the sides that would go to the market.
    """
    today = deal.model_copy(update={"instrument": current_instrument(deal, context)})
    book = {way: entry for way, side in deal.sides.items() if (entry := context.account(side.account))}
    return propose(occasion, today, book, Parent.of(row, context.row), context, row, ways)
