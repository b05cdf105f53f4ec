"""Makes a new ticket from a typed line, or an earlier deal or ticket. It is attested and timed afresh."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from crossticket.model.accounts import FILLED_FROM_BOOK, SIDE_DEFAULTS
from crossticket.model.customers.allocations import owner_of_rest
from crossticket.model.customers.balances import NoBalance, balance_lots, balance_ways, why_no_balance
from crossticket.model.customers.ledger import Parent, entries
from crossticket.model.deal import Deal, Party, Side
from crossticket.model.entry.reading import LineReading, Share
from crossticket.model.gate.read.sides import NONE
from crossticket.model.instrument import Instrument, Leg
from crossticket.model.instruments.inversion import as_agreed
from crossticket.model.instruments.prices import plain, show_price
from crossticket.model.instruments.structure import Structure, future_of
from crossticket.model.orders.row import Row
from crossticket.model.problems import Refusal
from crossticket.model.text_readers import trimmed
from crossticket.model.ticket import SIDE_TERMS, TERMS, Ticket, TypedAllocation, TypedParty, TypedSide

_OTHER = {"buy": "sell", "sell": "buy"}
_NO_BALANCE: dict[NoBalance, str] = {
    "unanswered": "The exchange has not answered for one side. Wait for it, or record a decision.",
    "in-doubt": "What has filled is in doubt, and so is the balance. Check the fills with the exchange.",
    "none-short": "Neither side has lots left, so there is no balance to work.",
    "still-open": "The {way}er's order is still {state}. Modify it, or cancel it first.",
    "worked": "The {way}er has nothing left: the balance has been filled or closed, or is being worked.",
    "no-owner": "The fills were corrected to several accounts. Enter a new ticket for the rest.",
    "filled": "The {way}er's order filled completely, so there is no balance to work.",
}


def ticket_from(deal: Deal) -> Ticket:
    """The ticket that would make this deal again, as the customers said it, but for who began the talks."""
    instrument, deal = _instrument_text(deal), as_agreed(deal)
    by_default = deal.cross_type is not None and deal.cross_type < 20
    terms: dict[str, Any] = {key: _text(getattr(deal, key), term.default) for key, term in TERMS.items()}
    del terms["initiator"]
    return Ticket(
        kind="cross" if deal.kind == "cross" else "order",
        instrument=instrument,
        price=_price(deal.price, deal),
        quantity=str(deal.quantity),
        ref=_ref(deal.ref, future_of(deal.instrument)),
        buy=_typed_side(deal.buy) if deal.buy else None,
        sell=_typed_side(deal.sell) if deal.sell else None,
        protocol="" if by_default else deal.protocol or "",
        # The standard's 2 and 3 follow from the remainders, and CME's values from the protocol.
        cross_type=str(deal.cross_type) if deal.cross_type in (1, 4) else "",
        stop_price=_price(deal.stop_price, deal),
        **terms,
        root_parties=_typed_parties(deal.root_parties),
        fields=deal.fields,
        # Repeating a balance must not start a new order. Repeating one of a ticket's crosses does.
        parent_id="" if deal.place else deal.parent_id,
    )


def balance_ticket(row: Row, parent: Parent) -> Ticket:
    """A single order for what the short side did not get, or the cross again if both sides fell short."""
    ways, deal = balance_ways(row), row.deal
    way = next(iter(ways), None)
    if why := why_no_balance(row, parent):
        raise Refusal(_NO_BALANCE[why].format(way=way, state=way and row.orders[way].state))
    assert way, "a row with no short side has no balance"
    lots = str(balance_lots(row, parent))
    owners = {entries(row, way)[0].way: owner_of_rest(row, way) for way in ways}
    sides: dict[str, TypedSide] = {own_way: _typed_side(side) for own_way, side in owners.items() if side}
    if len(ways) == 2:
        return ticket_from(deal).model_copy(update={"quantity": lots, "parent_id": row.parent_id, **sides})
    entry = entries(row, way)[0]
    side = sides[entry.way].model_copy(update={"remainder": ""})
    return Ticket(
        kind="order",
        instrument=_instrument_text(deal),
        price=_price(entry.limit, deal),
        quantity=lots,
        parent_id=row.parent_id,
        buy=side if entry.way == "buy" else None,
        sell=side if entry.way == "sell" else None,
        currency=deal.currency,
        compliance_id=deal.compliance_id,
        reference=f"Balance of cross {row.parent_id}",
    )


def swapped(ticket: Ticket) -> Ticket:
    """The buyer sells and the seller buys. Whoever went first, or had priority, still does."""
    changes: dict[str, Any] = {
        "buy": ticket.sell,
        "sell": ticket.buy,
        "more_buy": ticket.more_sell,
        "more_sell": ticket.more_buy,
    }
    initiator, priority = trimmed(ticket.initiator).lower(), trimmed(ticket.prioritization).lower()
    changes["initiator"] = _OTHER.get(initiator, ticket.initiator)
    changes["prioritization"] = _OTHER.get(priority, ticket.prioritization)
    return ticket.model_copy(update=changes)


def priced_by_first(price: str, sides: Sequence[TypedSide]) -> tuple[str, list[TypedSide]]:
    """The ticket's price and a side's accounts, once one with its own price has come first.

    That price becomes the ticket's, and every account still trades where it did.
    """
    prices = [side.price or price for side in sides]
    own = ("" if each == prices[0] else each for each in prices)
    return prices[0], [side.model_copy(update={"price": each}) for side, each in zip(sides, own, strict=True)]


def _instrument_text(deal: Deal) -> str:
    """The deal's instrument as a ticket would name it.

    A strategy's symbol ends with its week, so it is given by its legs, as they were agreed.
    """
    instrument = as_agreed(deal).instrument
    if not (instrument.user_defined or deal.turned):
        return instrument.symbol
    structure = Structure.of(instrument)
    return structure.text if structure else legs_text(instrument)


def legs_text(instrument: Instrument) -> str:
    """A strategy whose legs have no definitions: by their symbols, or else by its own."""
    legs = list(map(_leg_text, instrument.legs))
    return " / ".join(legs) if all(legs) else instrument.symbol


def _leg_text(leg: Leg) -> str:
    """As `Structure.text` has it, for a leg whose definition is not known. Empty if it cannot be."""
    sign = "+" if leg.way == "buy" else "-"
    if leg.delta is None:
        return leg.symbol and f"{sign}{leg.ratio} {leg.symbol}"
    return (
        leg.symbol and leg.shown_price and f"{sign}{leg.symbol} @ {leg.shown_price} delta {plain(leg.delta)}"
    )


def _typed_side(side: Side) -> TypedSide:
    """A deal's side as it would be typed.

    What the book supplied is left to the book, so it cannot follow the ticket to another account.
    """
    typed: dict[str, Any] = {
        key: _text(getattr(side, key), SIDE_DEFAULTS.get(key))
        for key in SIDE_TERMS
        if not (side.in_book and key in FILLED_FROM_BOOK)
    }
    typed |= {override.field: override.typed or NONE for override in side.overrides}
    return TypedSide(
        account=side.account,
        parties=_typed_parties(side.parties),
        allocations=tuple(
            TypedAllocation(account=one.account, quantity=str(one.quantity)) for one in side.allocations
        ),
        fields=side.fields,
        **typed,
    )


def _typed_parties(parties: tuple[Party, ...]) -> tuple[TypedParty, ...]:
    return tuple(TypedParty(id=party.id, role=str(party.role), source=party.source) for party in parties)


def _price(price: Decimal | None, deal: Deal) -> str:
    return "" if price is None else show_price(price, deal.instrument)


def _ref(ref: Decimal | None, future: Instrument | None) -> str:
    return "" if ref is None or future is None else show_price(ref, future)


def _text(value: object, default: str | None = None) -> str:
    return "" if value is None or value == default else str(value)


def ticket_for(reading: LineReading) -> Ticket:
    """The ticket for a typed line. It holds only what the line says, and a line never attests.

    The price is written as a ticket file has it.
    """
    if reading.amendment:
        return reading.amendment.after
    structure, listed, price = reading.structure, reading.listed, reading.price
    priced = listed or (structure.parts[0].instrument if structure else reading.priced)
    if any(question.field == "hedge" for question in reading.questions):
        structure = None  # Or the ticket would hold the options unhedged.
    buy, sell = _sides(reading.buy), _sides(reading.sell)
    return Ticket(
        instrument=listed.symbol if listed else structure.text if structure else "",
        quantity=str(reading.quantity or ""),
        price=show_price(price, priced) if priced and price is not None else "",
        ref=_ref(reading.ref, structure.future if structure else None),
        protocol=reading.protocol or "",
        buy=buy[0],
        sell=sell[0],
        more_buy=buy[1:],
        more_sell=sell[1:],
    )


def _sides(shares: tuple[Share, ...]) -> tuple[TypedSide, ...]:
    if len(shares) > 1:
        return tuple(TypedSide(account=account, quantity=str(lots)) for account, lots in shares)
    return (TypedSide(account=shares[0].account if shares else ""),)
