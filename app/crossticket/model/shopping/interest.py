"""What the customer wants, read from an inquiry's ticket.

The customer is the one account on the ticket. On both sides, they have asked for a two-way market.
"""

from dataclasses import dataclass
from decimal import Decimal
from functools import partial

from crossticket.model.base import WAYS, Way
from crossticket.model.gate import Context
from crossticket.model.gate.findings import Findings
from crossticket.model.gate.read.deal import read_instrument
from crossticket.model.gate.read.terms import read_ref
from crossticket.model.instrument import Instrument
from crossticket.model.instruments.prices import parse_price
from crossticket.model.instruments.structure import Structure
from crossticket.model.problems import Refusal
from crossticket.model.text_readers import parse_quantity, read_account
from crossticket.model.ticket import Ticket, TypedSide


@dataclass(frozen=True, slots=True, kw_only=True)
class Interest:
    """Only the instrument is needed to begin. Prices are in Globex units, as the structure was written."""

    instrument: Instrument
    structure: Structure | None
    customer: str
    way: Way | None
    """The customer's. None for a two-way market, and while there is no customer."""
    quantity: int | None
    limit: Decimal | None
    ref: Decimal | None
    """A hedge's price, or else the ticket's ref."""
    by_legs: bool
    """Whether only its legs say what it is: a user-defined strategy, or the mirror image of a listed one."""

    @property
    def priced(self) -> Instrument:
        """The instrument in whose unit its prices are said."""
        return self.structure.lead if self.structure and self.by_legs else self.instrument

    @property
    def future(self) -> Instrument | None:
        """The one whose price a ref is."""
        return self.structure.future if self.structure else None

    @property
    def is_hedged(self) -> bool:
        return bool(self.structure and self.structure.hedge)

    @property
    def text(self) -> str:
        """The instrument in symbols, which mean the same next week."""
        return self.structure.text if self.structure and self.by_legs else self.instrument.symbol

    def is_for_the_same(self, other: "Interest") -> bool:
        """Whether a price for the one is a price for the other."""
        ours, theirs = self.structure, other.structure
        if ours is None or theirs is None or self.instrument.source == "typed":
            return self.text == other.text
        return ours.position == theirs.position

    def way_of(self, way: Way, instrument: Instrument) -> Way | None:
        """Which side of these legs that side of an instrument is, whatever its hedge. None for other legs."""
        ours, theirs = self.structure, Structure.of(instrument)
        if ours is None or theirs is None or instrument.source == "typed":
            return way if instrument.symbol == self.instrument.symbol else None
        legs, taken = Structure(ours.parts), Structure(theirs.parts)
        if way == "sell":
            taken = taken.mirrored()
        ways: dict[object, Way] = {legs.position: "buy", legs.mirrored().position: "sell"}
        return ways.get(taken.position)


def read_interest(ticket: Ticket, context: Context) -> Interest:
    """Refuses what is there and cannot be read, at its field."""
    found = Findings(context)
    instrument = read_instrument(ticket.instrument, context, found)
    if instrument is None:
        raise Refusal(found.problems)
    customer, way = customer_of(ticket)
    structure = Structure.of(instrument)
    ref = read_ref(ticket.ref, instrument, found)
    found.read(f"{way or 'buy'}.account", customer, read_account)
    interest = Interest(
        instrument=instrument,
        structure=structure,
        customer=customer,
        way=way,
        quantity=found.read("quantity", ticket.quantity, parse_quantity),
        limit=found.read("price", ticket.price, partial(parse_price, instrument=instrument)),
        ref=structure.hedge.price if structure and structure.hedge else ref,
        by_legs=instrument.user_defined or context.turned or instrument.source in ("undefined", "legs"),
    )
    if found.faulty:
        raise Refusal(found.problems)
    return interest


def customer_of(ticket: Ticket) -> tuple[str, Way | None]:
    """The customer's account, which is empty until one is named, and their side."""
    named = [(name, way) for way in WAYS for one in ticket.accounts_on(way) if (name := one.account.strip())]
    if len(accounts := dict.fromkeys(name.upper() for name, _ in named)) > 1:
        raise Refusal(f"An inquiry has one customer, and this names {' and '.join(accounts)}. Leave one.")
    return named[0] if len(named) == 1 else (named[0][0] if named else "", None)


def customers_side(ticket: Ticket) -> TypedSide:
    """The customer's side as it was typed, with its give-up, memo and time."""
    sides = (side for way in WAYS for side in ticket.accounts_on(way))
    return next((side for side in sides if side.account.strip()), TypedSide())


def with_customer(ticket: Ticket, account: str, way: Way | None) -> Ticket:
    """The ticket with that customer alone, on that side, or on both for a two-way market."""
    side = customers_side(ticket)
    if side.account.strip().upper() != account.strip().upper():
        side = TypedSide(account=account)
    sides = {str(each): side if way in (None, each) else TypedSide() for each in WAYS}
    return ticket.model_copy(update={"kind": "cross", "more_buy": (), "more_sell": (), **sides})
