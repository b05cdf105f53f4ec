"""Reads one side of a ticket and fills it from the account book."""

from dataclasses import dataclass
from typing import Any

from crossticket.model.accounts import FILLED_FROM_BOOK, SIDE_DEFAULTS, Account, missing_partners
from crossticket.model.base import WAYS, Way
from crossticket.model.deal import Allocation, Override
from crossticket.model.gate.carrying import Carrier, read_fields, read_parties
from crossticket.model.gate.context import Context
from crossticket.model.gate.findings import Findings
from crossticket.model.instruments.prices import parse_quantity
from crossticket.model.readers import SIDE_READERS, read_account, read_past_moment, trimmed, wire_text
from crossticket.model.ticket import Ticket, TypedSide

NONE = "none"
"""Typed in a field, it clears the account book's value for this ticket."""

# What the book holds under a key makes sense only with the book's value for that key.
_DEPENDANTS = {
    "give_up_firm": ("give_up_account", "give_up_kind"),
    "smp_id": ("smp_instruction",),
}
_CLEARABLE = frozenset(FILLED_FROM_BOOK) - set(SIDE_DEFAULTS)
_read_allocation_account = wire_text(64)


@dataclass(frozen=True, slots=True)
class ReadSide:
    account: str
    """As the book spells it. Empty if it could not be read."""
    book: Account | None
    values: dict[str, Any]
    """The other fields of a `Side`, as far as they are set."""


def sides_on(ticket: Ticket, one_sided: bool, found: Findings) -> dict[Way, TypedSide]:
    """The sides to read. An untouched side is absent where a ticket may have only one."""
    given = {way: side for way in WAYS if (side := ticket.side(way)) is not None}
    if not one_sided:
        for way in WAYS:
            if way not in given:
                found.block(
                    f"{way}.account",
                    f'A cross needs a {way} side. For a single order, write kind = "order".',
                )
        return given
    used = {way: side for way, side in given.items() if not _untouched(side)} or dict(list(given.items())[:1])
    if not used:
        found.block("buy.account", "Give a buy side or a sell side.")
    elif ticket.kind == "order" and len(used) == 2:
        found.block("sell.account", "A single order has one side. Remove one, or make the ticket a cross.")
    return used


def read_side(
    way: Way, typed: TypedSide, quantity: int | None, carrier: Carrier, context: Context, found: Findings
) -> ReadSide:
    account = found.read(f"{way}.account", typed.account, read_account, f"Give the {way}er's account.") or ""
    book = context.account(account) if account else None
    own = _typed_values(way, typed, found)
    values, overrides = _filled(own, book) if book else ({k: v for k, v in own.items() if v != ""}, ())

    for key, value in values.items():
        # The protocol decides how a remainder travels.
        if key not in carrier.keys and key != "remainder" and value != SIDE_DEFAULTS.get(key):
            clear = f'It comes from the account book: type "{SIDE_DEFAULTS.get(key, NONE)}" to clear it.'
            carrier.check(f"{way}.{key}", found, "Remove it." if key in own else clear)
    needed = list(missing_partners(values))
    if account and context.profile.cme_rules:
        lacks = (
            f"The account book has none for {account}" if book else f"{account} is not in the account book"
        )
        needed += [
            (key, f"{lacks}, so give its {label} here.")
            for key, label in (("cti", "CTI code (1 to 4)"), ("origin", "origin (customer or firm)"))
            if key not in values and key in carrier.keys
        ]
    for key, why in needed:
        if f"{way}.{key}" not in found.faulty:
            found.block(f"{way}.{key}", why)

    if typed.parties or typed.allocations or typed.fields:
        values |= _groups(way, typed, quantity, carrier, found)
    if typed.received_at:
        values["received_at"] = found.read(
            f"{way}.received_at",
            typed.received_at,
            lambda text: read_past_moment(text, context.now, context.zone),
        )
    if book:
        values.update(name=book.name, owner=book.owner, overrides=overrides, in_book=True)
    return ReadSide(book.account if book else account, book, values)


def _untouched(side: TypedSide) -> bool:
    return all(not value or value == SIDE_DEFAULTS.get(key) for key, value in vars(side).items())


def _typed_values(way: Way, typed: TypedSide, found: Findings) -> dict[str, Any]:
    """A field that was cleared on purpose is empty text."""
    values: dict[str, Any] = {}
    for key, text in vars(typed).items():
        if not text or key not in SIDE_READERS:
            continue
        if key in _CLEARABLE and trimmed(text).lower() == NONE:
            values[key] = ""
        elif (value := found.read(f"{way}.{key}", text, SIDE_READERS[key])) is not None:
            values[key] = value
    return values


def _filled(own: dict[str, Any], book: Account) -> tuple[dict[str, Any], tuple[Override, ...]]:
    """Typed values win, and each difference from the book is recorded."""
    booked = book.side_values()
    if not own:
        return booked, ()
    values = booked | own
    for key, dependants in _DEPENDANTS.items():
        if key in booked and values[key] != booked[key]:
            values |= {name: SIDE_DEFAULTS.get(name, "") for name in dependants if name not in own}
    overrides = tuple(
        Override(field=key, book=str(booked.get(key, "")), typed=str(values[key]))
        for key in FILLED_FROM_BOOK
        if key in values and values[key] != booked.get(key, "")
    )
    return {key: value for key, value in values.items() if value != ""}, overrides


def _groups(
    way: Way, typed: TypedSide, quantity: int | None, carrier: Carrier, found: Findings
) -> dict[str, Any]:
    for key in ("parties", "allocations", "fields"):
        if getattr(typed, key):
            carrier.check(f"{way}.{key}", found)
    field = f"{way}.allocations"
    allocations = []
    for one in typed.allocations:
        account = found.read(
            field, one.account, _read_allocation_account, "Each allocation needs an account."
        )
        share = found.read(field, one.quantity, parse_quantity, "Each allocation needs a quantity.")
        if account and share:
            allocations.append(Allocation(account=account, quantity=share))
    total = sum(allocation.quantity for allocation in allocations)
    if allocations and quantity and total != quantity and field not in found.faulty:
        found.block(field, f"The allocations add up to {total}, not to the quantity of {quantity}.")
    return {
        "parties": read_parties(f"{way}.parties", typed.parties, found),
        "allocations": tuple(allocations),
        "fields": read_fields(f"{way}.fields", typed.fields, found),
    }
