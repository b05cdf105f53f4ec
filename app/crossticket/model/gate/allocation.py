"""Checks an allocation or a correction of who holds a side's fills."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal, NamedTuple

from crossticket.model.accounts import FILLED_FROM_BOOK, Account, name_key
from crossticket.model.base import Way, opposite
from crossticket.model.customers.allocations import (
    at_corrected_rate,
    fair_parts,
    filled_since_reassignment,
    holdings,
)
from crossticket.model.customers.ledger import Parent, entries
from crossticket.model.deal import Side
from crossticket.model.gate.checks.compliance import check_operator, check_owner
from crossticket.model.gate.context import Context
from crossticket.model.gate.findings import Findings
from crossticket.model.gate.rules.brokerage import rate_for
from crossticket.model.orders.row import Row
from crossticket.model.problems import Problem
from crossticket.model.reassignment import Portion, Reassigned, ReassignmentKind
from crossticket.model.text_readers import parse_quantity, read_account, record_text, trimmed

ReassignmentCode = Literal[
    "reassign-foreign",
    "reassign-no-fills",
    "reassign-not-ended",
    "reassign-in-doubt",
    "reassign-incomplete",
    "reassign-twice",
    "reassign-not-in-book",
    "reassign-total",
    "reassign-unchanged",
    "reassign-same-account",
    "reassign-same-owner",
    "reassign-no-reason",
]
DescribeCode = Callable[[ReassignmentCode, Mapping[str, str]], str]


class TypedPortion(NamedTuple):
    account: str
    quantity: str


class TypedReassignment(NamedTuple):
    way: Way
    portions: Sequence[TypedPortion]
    reason: str = ""
    """Giving one makes it a correction, even among one manager's accounts."""


@dataclass(frozen=True, slots=True)
class ReassignmentVerdict:
    problems: tuple[Problem, ...]
    kind: ReassignmentKind | None = None
    """None until the accounts are known."""
    manager: str = ""
    """The one that every account has, if there is one."""
    event: Reassigned | None = None
    """None unless there is no problem."""


def reassignable(row: Row) -> list[Way]:
    return [way for way in row.orders if _barred(row, way) is None]


def check_reassignment(
    row: Row, typed: TypedReassignment, context: Context, describe: DescribeCode
) -> ReassignmentVerdict:
    found, way = Findings(context), typed.way

    def block(field: str, code: ReassignmentCode, **given: object) -> None:
        values = {name: str(value) for name, value in given.items()}
        message = describe(code, values)
        found.add([Problem(field=field, message=message, code=code, values=tuple(values.items()))])

    check_operator(context, found)
    if barred := _barred(row, way):
        block("way", barred)
    if found.problems:
        return ReassignmentVerdict(tuple(found.problems))
    order, wire = row.orders[way], row.deal.sides[way]
    sides: dict[str, Side] = {}
    quantities: dict[str, int] = {}
    for portion in typed.portions:
        if bool(trimmed(portion.account)) != bool(trimmed(portion.quantity)):
            block("portions", "reassign-incomplete")
        account = found.read("portions", portion.account, read_account) or ""
        key = account.upper()
        quantities[key] = found.read("portions", portion.quantity, parse_quantity) or 0
        if not account:
            del quantities[key]
        elif key in sides:
            block("portions", "reassign-twice", account=account)
        elif key == wire.account.upper():
            sides[key] = wire
        elif book := context.account(account):
            sides[key] = _side_of(book, row, way, context)
        else:
            block("portions", "reassign-not-in-book", account=account)
    held = {one.side.account.upper(): one for one in holdings(row, way) if one.filled}
    if not found.problems and (total := sum(quantities.values())) != order.filled:
        block("portions", "reassign-total", total=total, filled=order.filled)
    if quantities == {key: one.filled for key, one in held.items()} and not filled_since_reassignment(
        row, way
    ):
        block("portions", "reassign-unchanged")
        return ReassignmentVerdict(tuple(dict.fromkeys(found.problems)))
    for key, side in sides.items():
        if key not in held or quantities[key] > held[key].filled:  # Those who gain lots.
            check_owner("portions", side.account, context, found)
    for other in _counterparties(row, way):
        if sides and not _owners(other, context):
            check_owner("portions", other.account, context, found)
        for key, side in sides.items():
            if key == other.account.upper():
                block("portions", "reassign-same-account", account=side.account)
            elif _owners(side, context) & _owners(other, context):
                block("portions", "reassign-same-owner", account=side.account, other=other.account)

    # Those who give lots up count too: undoing a correction is another correction.
    manager = _common_manager([wire, *sides.values(), *(one.side for one in held.values())], context)
    reason = found.read("reason", typed.reason, record_text) or ""
    if sides and not manager and not trimmed(typed.reason):
        block("reason", "reassign-no-reason")
    kind: ReassignmentKind = "allocation" if manager and not trimmed(typed.reason) else "correction"
    if found.problems:
        return ReassignmentVerdict(tuple(dict.fromkeys(found.problems)), kind if sides else None, manager)
    lots = zip(*fair_parts(order, list(quantities.values())), strict=True)
    portions = tuple(
        Portion(side=side, quantity=sum(part), lots=part)
        for side, part in zip(sides.values(), lots, strict=True)
    )
    return ReassignmentVerdict((), kind, manager, Reassigned(way, portions, context.operator.id, reason))


def _barred(row: Row, way: Way) -> ReassignmentCode | None:
    order = row.orders.get(way)
    if row.deal.kind == "foreign":
        return "reassign-foreign"
    if order is None or not order.filled:
        return "reassign-no-fills"
    standing = row.standing(way)
    return None if standing.final else "reassign-in-doubt" if standing.doubts else "reassign-not-ended"


def _side_of(book: Account, row: Row, way: Way, context: Context) -> Side:
    values = {key: getattr(book, key) for key in ("account", "name", "owner", "manager", *FILLED_FROM_BOOK)}
    values["brokerage"], values["brokerage_typed"] = _rate_of(book, row, way, context)
    return Side(**values, in_book=True, received_at=row.deal.sides[way].received_at)


def _rate_of(book: Account, row: Row, way: Way, context: Context) -> tuple[Decimal | None, bool | None]:
    """The brokerage rate for an account that is given fills, and whether it was typed.

    An account on this side of the ticket keeps its rate there, and a rate that was typed for one account
    covers its manager's others.
    """
    as_agreed = entries(row, way)[0].way
    on_ticket = [
        at_corrected_rate(entry.row, entry.order.way, entry.row.deal.sides[entry.order.way])
        for other in Parent.of(row, context.row).rows
        for entry in entries(other)
        if entry.way == as_agreed
    ]
    own = [side for side in on_ticket if side.account.upper() == book.account.upper()]
    managed = [side for side in on_ticket if side.brokerage_typed and _common_manager([side, book], context)]
    for side in own + managed:
        return side.brokerage, side.brokerage_typed
    environment = context.profile.environment
    return rate_for(
        book.account, book, row.deal.instrument, context.rules, environment, row.trade_date
    ), False


def _counterparties(row: Row, way: Way) -> list[Side]:
    """Whoever holds the other side, or would hold a further fill of it."""
    other = opposite(way)
    return [entry.side for entry in entries(row, other)]


def _owners(side: Side, context: Context) -> set[str]:
    """The keys of a side's beneficial owner, both as it was stored and as the book has it now."""
    book = context.account(side.account)
    return {name_key(side.owner), name_key(book.owner if book else "")} - {""}


def _common_manager(sides: Iterable[Side | Account], context: Context) -> str:
    """The manager whom all these sides share, or empty.

    A deal from before the book named a manager has none stored, so the book then decides.
    """
    names = [
        side.manager or (book.manager if (book := context.account(side.account)) else "") for side in sides
    ]
    return names[0] if len(set(map(name_key, names))) == 1 and name_key(names[0]) else ""
