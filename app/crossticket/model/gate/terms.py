"""The ticket's own optional fields: which of them suit its kind, and the rules between them."""

from collections.abc import Callable, Mapping
from datetime import date
from decimal import Decimal
from typing import Any, Literal, get_args

from crossticket.model.base import WAYS, Way
from crossticket.model.deal import OrderType, TimeInForce
from crossticket.model.gate.carrying import Carrier, read_fields, read_parties
from crossticket.model.gate.context import Context
from crossticket.model.gate.findings import Findings
from crossticket.model.instrument import Instrument
from crossticket.model.instruments.prices import parse_quantity
from crossticket.model.problems import Refusal
from crossticket.model.readers import one_of, quoted, read_date, trimmed, wire_text
from crossticket.model.ticket import Ticket, TypedParty

Shape = Literal["a cross message", "a G-Cross", "a single order"]

WITH_LIMIT: frozenset[OrderType] = frozenset({"limit", "stop-limit"})
WITH_STOP: frozenset[OrderType] = frozenset({"stop", "stop-limit"})


def _read_currency(text: str) -> str:
    if not (len(text) == 3 and text.isascii() and text.isalpha()):
        raise Refusal(f"{quoted(text)} is not a currency. Use its three-letter code, such as USD.")
    return text.upper()


_READERS: Mapping[str, Callable[[str], Any]] = {
    "initiator": one_of(*WAYS),
    "prioritization": one_of("none", *WAYS),
    "order_type": one_of(*get_args(OrderType)),
    "time_in_force": one_of(*get_args(TimeInForce)),
    "expire_date": read_date,
    "min_quantity": parse_quantity,
    "display_quantity": parse_quantity,
    "correlation_id": wire_text(20),
    "currency": _read_currency,
    "compliance_id": wire_text(64),
}
_DEFAULTS = {
    "protocol": "default",
    "initiator": "buy",
    "prioritization": "none",
    "order_type": "limit",
    "time_in_force": "day",
}
_SENSELESS: Mapping[Shape, tuple[str, ...]] = {
    "a cross message": ("initiator", "order_type", "stop_price"),
    "a G-Cross": (
        *("prioritization", "root_parties", "order_type", "stop_price", "time_in_force"),
        *("expire_date", "min_quantity", "display_quantity", "correlation_id"),
    ),
    "a single order": ("protocol", "initiator", "cross_type", "prioritization", "root_parties"),
}


def read_terms(
    ticket: Ticket, shape: Shape, carrier: Carrier, context: Context, found: Findings
) -> dict[str, Any]:
    """The fields of a `Deal` that the ticket or the profile sets."""
    typed = vars(ticket)
    for key in _SENSELESS[shape]:
        if typed[key] and _is_set(key, typed[key]):
            found.block(key, f"{key} means nothing on {shape}. Remove it.")
    terms: dict[str, Any] = {}
    for key, reader in _READERS.items():
        if typed[key] and key not in _SENSELESS[shape] and _is_set(key, typed[key]):
            value = found.read(key, typed[key], reader)
            if value is not None:
                terms[key] = value
                _check_carried(key, value, shape, carrier, context, found)
    if shape == "a single order" and not context.capabilities.order_types:
        found.block("kind", f"The {carrier.transport} transport has no single orders.")
    elif shape == "a single order" and not _is_set("order_type", ticket.order_type):
        _check_carried("order_type", "limit", shape, carrier, context, found)

    profile = context.profile
    if ticket.fields or profile.fields:
        carrier.check("fields", found, "Remove them from the ticket and the profile.")
        own = {trimmed(name).lower() for name in ticket.fields}
        inherited = {name: text for name, text in profile.fields.items() if name.lower() not in own}
        terms["fields"] = read_fields("fields", inherited | ticket.fields, found)
    if shape == "a cross message" and (ticket.root_parties or profile.root_parties):
        carrier.check("root_parties", found, "Remove them from the ticket and the profile.")
        inherited_parties = tuple(
            TypedParty(id=party.id, role=str(party.role), source=party.source)
            for party in profile.root_parties
        )
        parties = read_parties("root_parties", inherited_parties + ticket.root_parties, found)
        terms["root_parties"] = tuple(dict.fromkeys(parties))
    return terms


def check_lifetime(
    terms: Mapping[str, Any], instrument: Instrument | None, today: date, found: Findings
) -> None:
    if found.faulty & {"time_in_force", "expire_date"}:
        return
    lasts, ends = terms.get("time_in_force", "day"), terms.get("expire_date")
    if lasts in ("gtc", "gtd") and instrument and instrument.covered:
        found.block("time_in_force", "A covered strategy ends with the session. Use day or fak.")
    elif lasts == "gtd" and ends is None:
        found.block("expire_date", "A good-till-date order needs its last trade date.")
    elif ends and lasts != "gtd":
        found.block("expire_date", "Only a good-till-date order has an expire date. Remove it, or use gtd.")
    elif ends and ends < today:
        found.block("expire_date", f"{ends} has passed: the trade date is {today}.")
    if "min_quantity" in terms and lasts != "fak" and "min_quantity" not in found.faulty:
        found.block("min_quantity", "Only a fill-and-kill order has a minimum. Remove it, or use fak.")


def check_part_quantities(
    terms: Mapping[str, Any], quantity: int, instrument: Instrument | None, found: Findings
) -> None:
    for key in ("min_quantity", "display_quantity"):
        if (terms.get(key) or 0) > quantity:
            found.block(key, f"{terms[key]} is more than the order's quantity of {quantity}.")
    shown = terms.get("display_quantity")
    if not shown or instrument is None:
        return
    if instrument.product == "GE" and not instrument.is_option and quantity > 60 * shown:
        found.block("display_quantity", "A Eurodollar futures order must show at least 1 lot in 60.")
    fx, rate_option = instrument.complex == 4, instrument.complex == 14 and instrument.is_option
    if instrument.exchange == "XCME" and (fx or rate_option):
        message = "Some FX products and CME interest rate options take no display quantity."
        found.warn("display_quantity", message, "display-quantity")


def check_stop(way: Way, price: Decimal | None, stop: Decimal | None, found: Findings) -> None:
    if price is not None and stop is not None and (price < stop if way == "buy" else price > stop):
        beyond = "above" if way == "buy" else "below"
        message = f"The stop is {beyond} the limit, so this {way} order cannot trade at its trigger price."
        found.warn("stop_price", message, "stop-beyond-limit")


def _is_set(key: str, value: object) -> bool:
    return not isinstance(value, str) or trimmed(value).lower() not in ("", _DEFAULTS.get(key))


def _check_carried(
    key: str, value: object, shape: Shape, carrier: Carrier, context: Context, found: Findings
) -> None:
    """The order types and times in force are declared by value, and other fields by key."""
    can = context.capabilities
    if key == "time_in_force" and shape == "a cross message":
        carrier.check(key, found, "Remove it, and set each side's remainder.")
    if key in ("order_type", "time_in_force"):
        offered = can.order_types if key == "order_type" else can.times_in_force
        if offered and value not in offered and key not in found.faulty:
            listed = ", ".join(sorted(offered))
            found.block(key, f"The {carrier.transport} transport cannot carry {key} {value}. Use {listed}.")
    elif key not in ("initiator", "expire_date"):  # One is never sent; the other goes wherever gtd does.
        carrier.check(key, found)
