"""Reads one buyer and one seller, or a single order, into a deal."""

from collections.abc import Mapping
from typing import NamedTuple

from crossticket.model.accounts import Account
from crossticket.model.base import Protocol, Way
from crossticket.model.customers.ledger import Parent
from crossticket.model.deal import Deal, Shape, Window, shape_of
from crossticket.model.gate.context import Context
from crossticket.model.gate.findings import Findings
from crossticket.model.gate.proposal import UNREAD
from crossticket.model.gate.protocol import window_of
from crossticket.model.gate.read import cross_type as cross
from crossticket.model.gate.read.sides import Subject, read_side, sides_on
from crossticket.model.gate.read.terms import read_prices, read_ref, read_terms
from crossticket.model.instrument import Instrument
from crossticket.model.instruments.inversion import mirror_image
from crossticket.model.text_readers import parse_quantity, quoted, record_text, trimmed, wire_text
from crossticket.model.ticket import Ticket

_read_symbol = wire_text(64)


class ReadDeal(NamedTuple):
    deal: Deal
    """As the ticket has it, and as far as it could be read."""
    book: Mapping[Way, Account]


def read_deal(ticket: Ticket, parent: Parent | None, context: Context, found: Findings) -> ReadDeal:
    """Reads a ticket's text into a deal. It reads on past each problem, so that one pass reports them all."""
    is_cross = ticket.kind == "cross"
    instrument = read_instrument(ticket.instrument, context, found)
    named = cross.read_protocol(ticket.protocol, context, found) if is_cross else None
    typed_type = cross.read_cross_type(ticket.cross_type, named, context, found) if is_cross else None
    shape = shape_of(ticket.kind, named)
    terms = read_terms(ticket, shape, context, found)
    price, stop_price = read_prices(ticket, terms.get("order_type", "limit"), instrument, context, found)
    quantity = found.read("quantity", ticket.quantity, parse_quantity, "no-quantity") or 0
    subject = Subject(shape, instrument, quantity, parent)
    sides = {
        way: read_side(way, typed, subject, context, found)
        for way, typed in sides_on(ticket, not is_cross or typed_type == 1, found).items()
    }
    protocol, window = _protocol(named, shape, instrument, context, found)
    cross_type = None
    if shape == "cross-message" and context.capabilities.standard_cross:
        if cross_type := cross.standard_cross_type(typed_type, sides, context, found):
            sides = cross.with_one_remainder(sides, cross_type)
    elif shape == "cross-message":
        cross_type = cross.cme_cross_type(named, context)
    agreed_at = found.read("agreed_at", ticket.agreed_at, context.read_moment)
    deal = Deal(
        kind=ticket.kind,
        instrument=instrument or UNREAD,
        price=price,
        stop_price=stop_price,
        quantity=quantity,
        buy=sides["buy"].side if "buy" in sides else None,
        sell=sides["sell"].side if "sell" in sides else None,
        operator=context.operator,
        protocol=protocol,
        cross_type=cross_type,
        window=window,
        **terms,
        agreed_at=agreed_at or context.now,
        agreed_at_given=agreed_at is not None,
        reference=found.read("reference", ticket.reference, record_text) or "",
        ref=read_ref(ticket.ref, instrument, found),
        consent=ticket.consent and is_cross,
        different_owners=ticket.different_owners and is_cross,
        rules=context.rules.fingerprint,
    )
    return ReadDeal(deal, {way: read.book for way, read in sides.items() if read.book})


def read_instrument(text: str, context: Context, found: Findings) -> Instrument | None:
    """The instrument as the ticket's buyer trades it, which may be the mirror image of what CME lists."""
    if not context.profile.cme_rules:
        symbol = found.read("instrument", text, _read_symbol, "no-symbol")
        if symbol is None:
            return None
        return Instrument(symbol=symbol, source="typed", negative_price=True, zero_price=True)
    if not trimmed(text):
        found.block("instrument", "no-instrument")
    elif context.questions:
        found.add(context.questions)
    elif context.instrument is None:
        found.block("instrument", "unknown-instrument", typed=quoted(text))
    else:
        return _as_carried(_as_typed(context.instrument, context, found), context)
    return None


def _as_typed(instrument: Instrument, context: Context, found: Findings) -> Instrument:
    if context.turned and instrument.legs:
        return mirror_image(instrument)
    if context.turned:
        found.block("instrument", "sold-outright")
    return instrument


def _as_carried(instrument: Instrument, context: Context) -> Instrument:
    """A strategy that is not listed needs no definition where its legs can travel in the cross itself."""
    can = context.capabilities
    if instrument.source == "undefined" and can.legs and not can.strategies:
        return instrument.model_copy(update={"source": "legs"})
    return instrument


def _protocol(
    named: Protocol | None, shape: Shape, instrument: Instrument | None, context: Context, found: Findings
) -> tuple[Protocol | None, Window | None]:
    """The protocol that applies, whether or not it is allowed, and its wait."""
    if shape == "order" or not (instrument and context.profile.cme_rules) or "protocol" in found.faulty:
        return named, None
    ruling = context.ruling(instrument)
    protocol = named or ruling.default
    return protocol, window_of(protocol, ruling, context)
