"""Runs every check on a ticket, and makes a deal of one that passes."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from crossticket.model.base import Protocol, Way, opposite
from crossticket.model.deal import Deal, OrderType, Side
from crossticket.model.gate import compliance, market, protocol, terms
from crossticket.model.gate.carrying import Carrier
from crossticket.model.gate.context import Context, ProtocolChoice, Verdict
from crossticket.model.gate.earlier import Outline, check_earlier
from crossticket.model.gate.findings import Findings
from crossticket.model.gate.sides import ReadSide, read_side, sides_on
from crossticket.model.instrument import Instrument
from crossticket.model.instruments.prices import parse_quantity
from crossticket.model.readers import read_past_moment, record_text, trimmed
from crossticket.model.ticket import Ticket
from crossticket.model.times import trade_date


def check(ticket: Ticket, context: Context) -> Verdict:
    """Never raises: whatever was typed, each problem is reported at its field."""
    found = Findings(context.rules.firm.block)
    today, is_cross = trade_date(context.now), ticket.kind == "cross"
    instrument = market.read_instrument(ticket.instrument, context, found)

    named = protocol.read_protocol(ticket.protocol, context, found) if is_cross else None
    typed_type = protocol.read_cross_type(ticket.cross_type, named, context, found) if is_cross else None
    shape, carrier = _shape(is_cross, named, context)
    values = terms.read_terms(ticket, shape, carrier, context, found)
    price, stop = _read_prices(ticket, values.get("order_type", "limit"), instrument, context, found)
    quantity = found.read("quantity", ticket.quantity, parse_quantity, "Give a quantity.")
    sides = {
        way: read_side(way, typed, quantity, carrier, context, found)
        for way, typed in sides_on(ticket, not is_cross or typed_type == 1, found).items()
    }
    book = {way: side.book for way, side in sides.items() if side.book}

    if quantity:
        market.check_quantity(quantity, instrument, book.values(), context, found)
        terms.check_part_quantities(values, quantity, instrument, found)
    terms.check_lifetime(values, instrument, today, found)
    choices: dict[Protocol, ProtocolChoice] = {}
    if is_cross and instrument and context.profile.cme_rules:
        ruling = context.rules.protocols(instrument, context.profile.environment, today)
        choices = protocol.choices_for(instrument, ruling, context)
        if "protocol" not in found.faulty:
            values["protocol"] = applies = protocol.choose(named, ruling, choices, found)
            values["window"] = ruling.window if applies == "r-cross" else None
    if shape == "a G-Cross":
        values["window"] = context.rules.g_cross_window
        _check_second_order(sides, opposite(values.get("initiator", "buy")), context, found)
    elif shape == "a single order":
        _check_single_order(sides, price, stop, found)
    elif context.capabilities.standard_cross:
        values["cross_type"] = protocol.standard_cross_type(typed_type, sides, context, found)
    elif "protocol" not in found.faulty:
        values["cross_type"] = protocol.cme_cross_type(named, context)
    values |= _deal_record(ticket, context, found)

    # The transport can only judge a whole deal, so it is asked before the checks that leave one whole.
    deal = None
    if instrument and quantity and not found.faulty:
        values |= {way: Side(account=side.account, **side.values) for way, side in sides.items()}
        deal = Deal(instrument=instrument, price=price, stop_price=stop, quantity=quantity, **values)
        for problem in context.transport_problems(deal):
            found.add(problem)
    compliance.check_accounts(sides, is_cross, today, found)
    compliance.check_operator(context, found)
    if is_cross:
        compliance.check_attestations(ticket, found)
    if instrument and context.rows:
        accounts = {way: side.account.upper() for way, side in sides.items()}
        outline = Outline(
            ticket.kind, price, stop, quantity, accounts.get("buy", ""), accounts.get("sell", "")
        )
        check_earlier(outline, instrument, context, found)

    problems = tuple(dict.fromkeys(found.problems))
    if deal and problems:
        deal = None if found.faulty else deal.model_copy(update={"warnings": problems})
    return Verdict(
        problems=problems,
        deal=deal,
        instrument=instrument,
        price=price,
        quantity=quantity,
        protocol=values.get("protocol", named),
        cross_type=values.get("cross_type"),
        choices=choices,
        book=book,
        overrides={way: changed for way in book if (changed := sides[way].values["overrides"])},
    )


def _shape(is_cross: bool, named: Protocol | None, context: Context) -> tuple[terms.Shape, Carrier]:
    transport, can = context.profile.transport, context.capabilities
    if is_cross and named != "g-cross":
        return "a cross message", Carrier(transport, "a cross", can.cross_fields)
    return "a G-Cross" if is_cross else "a single order", Carrier(transport, "an order", can.order_fields)


def _read_prices(
    ticket: Ticket, order_type: OrderType, instrument: Instrument | None, context: Context, found: Findings
) -> tuple[Decimal | None, Decimal | None]:
    """The limit and the stop, each required or refused by the order type."""

    def read(key: str, text: str, wanted: bool) -> Decimal | None:
        name = key.replace("_", " ")
        if key not in found.faulty and not type_unknown and wanted != bool(trimmed(text)):
            found.block(
                key, f"Give a {name}." if wanted else f"A {order_type} order has no {name}. Remove it."
            )
        if key in found.faulty or instrument is None:
            return None
        return market.read_price(key, text, instrument, context, found)

    type_unknown = ticket.kind == "order" and "order_type" in found.faulty
    return (
        read("price", ticket.price, order_type in terms.WITH_LIMIT),
        read("stop_price", ticket.stop_price, order_type in terms.WITH_STOP),
    )


def _check_second_order(sides: Mapping[Way, ReadSide], way: Way, context: Context, found: Findings) -> None:
    eliminated = way in sides and sides[way].values.get("remainder") != "keep"
    if eliminated and "fak" not in context.capabilities.times_in_force and "protocol" not in found.faulty:
        found.block(
            f"{way}.remainder",
            f"The {context.profile.transport} transport has no fill-and-kill order, so it cannot "
            "eliminate this remainder. Use keep.",
        )


def _check_single_order(
    sides: Mapping[Way, ReadSide], price: Decimal | None, stop: Decimal | None, found: Findings
) -> None:
    for way, side in sides.items():
        terms.check_stop(way, price, stop, found)
        if side.values.get("remainder") == "keep":
            found.block(f"{way}.remainder", "remainder means nothing on a single order. Use time_in_force.")


def _deal_record(ticket: Ticket, context: Context, found: Findings) -> dict[str, Any]:
    agreed_at = found.read(
        "agreed_at", ticket.agreed_at, lambda text: read_past_moment(text, context.now, context.zone)
    )
    return {
        "kind": ticket.kind,
        "operator": context.operator,
        "agreed_at": agreed_at or context.now,
        "reference": found.read("reference", ticket.reference, record_text) or "",
        "consent": ticket.consent and ticket.kind == "cross",
        "different_owners": ticket.different_owners and ticket.kind == "cross",
        "rules": context.rules.fingerprint,
    }
