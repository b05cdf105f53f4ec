"""A ticket as it was typed, and the one declaration of each of its fields.

Every value is text, and empty text means "not set". So a half-typed ticket can be kept, and nothing is
altered before the gate reads it. The field names are the keys of a ticket file.

A field that is declared with a reader is a *term*. From its declaration alone it is offered on the form,
read into the deal under the same name, refused where it cannot be sent, confirmed, and repeated.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal, get_args

from crossticket.model import deal
from crossticket.model.base import WAYS, Frozen, Way
from crossticket.model.deal import Shape
from crossticket.model.text_readers import (
    one_of,
    parse_quantity,
    read_currency,
    read_date,
    trimmed,
    whole_number,
    wire_text,
)


@dataclass(frozen=True, slots=True)
class Field:
    label: str
    default: str = ""
    """What applies while it is empty. Typing just that does not count as setting it."""
    not_on: tuple[Shape, ...] = ()
    """The kinds of message on which it makes no sense."""

    def is_set(self, text: str) -> bool:
        return trimmed(text).lower() not in ("", self.default)


@dataclass(frozen=True, slots=True, kw_only=True)
class Term(Field):
    read: Callable[[str], Any]


def _choice(label: str, values: object, default: str = "", not_on: tuple[Shape, ...] = ()) -> Term:
    return Term(label, default, not_on, read=one_of(*get_args(values)))


class TypedParty(Frozen):
    id: str = ""
    role: str = ""
    source: str = ""


class TypedAllocation(Frozen):
    account: str = ""
    quantity: str = ""


class TypedSide(Frozen):
    """One side of a ticket, as typed.

    Each length is the shortest that CME's messages allow, so one account book serves every transport.
    """

    account: Annotated[str, Field("Account")] = ""
    cti: Annotated[str, Term("CTI", read=one_of(1, 2, 3, 4))] = ""
    origin: Annotated[str, _choice("Origin", deal.Origin)] = ""
    handling: Annotated[str, _choice("Handling", deal.Handling, "W")] = ""
    remainder: Annotated[str, _choice("Remainder", deal.Remainder, "eliminate")] = ""
    give_up_firm: Annotated[str, Term("Give-up firm", read=wire_text(3))] = ""
    give_up_account: Annotated[str, Term("Give-up account", read=wire_text(11))] = ""
    give_up_kind: Annotated[str, _choice("Give-up kind", deal.GiveUpKind, "give-up")] = ""
    memo: Annotated[str, Term("Memo", read=wire_text(75))] = ""
    avg_px_indicator: Annotated[str, Term("Average pricing", read=one_of(0, 1, 3))] = ""
    avg_px_group: Annotated[str, Term("Average price group", read=wire_text(20))] = ""
    clearing_price_type: Annotated[str, Term("Clearing price", read=one_of(0, 1))] = ""
    smp_id: Annotated[str, Term("Self-match ID", read=whole_number(12))] = ""
    smp_instruction: Annotated[str, _choice("On a self-match", deal.SmpInstruction)] = ""
    capacity: Annotated[str, _choice("Capacity", deal.Capacity)] = ""
    position_effect: Annotated[str, _choice("Position effect", deal.PositionEffect)] = ""
    compliance_id: Annotated[str, Term("Compliance ID", read=wire_text(64))] = ""
    parties: Annotated[tuple[TypedParty, ...], Field("Parties")] = ()
    allocations: Annotated[tuple[TypedAllocation, ...], Field("Allocations")] = ()
    fields: Annotated[dict[str, str], Field("Other fields")] = {}  # noqa: RUF012 (pydantic copies it)
    received_at: Annotated[str, Field("Order received")] = ""
    quantity: Annotated[str, Field("Quantity")] = ""
    """Its share of the ticket's, where its side has several accounts."""
    price: Annotated[str, Field("Price")] = ""
    """A second or later account's, where its share is not crossed at the ticket's price."""
    brokerage: Annotated[str, Field("Brokerage")] = ""
    """The first account's also covers the later ones that give none."""


_G_CROSS: tuple[Shape, ...] = ("g-cross",)
_CROSSES: tuple[Shape, ...] = ("cross-message", "g-cross")
_ORDERS: tuple[Shape, ...] = ("g-cross", "order")


class Ticket(Frozen):
    kind: Annotated[Literal["cross", "order"], Field("Kind")] = "cross"
    instrument: Annotated[str, Field("Instrument")] = ""
    price: Annotated[str, Field("Price")] = ""
    quantity: Annotated[str, Field("Quantity")] = ""
    ref: Annotated[str, Field("Ref")] = ""
    """The future's price at which the deal was agreed. Left empty, a hedge's price serves."""
    buy: TypedSide | None = None
    sell: TypedSide | None = None
    more_buy: Annotated[tuple[TypedSide, ...], Field("Other buyers")] = ()
    more_sell: Annotated[tuple[TypedSide, ...], Field("Other sellers")] = ()
    """The second and later accounts of a side. A file writes them all as `[[buy]]` or `[[sell]]`."""
    parent_id: Annotated[str, Field("Balance of")] = ""
    """The order whose balance this works."""

    protocol: Annotated[str, Field("Protocol", "default", ("order",))] = ""
    initiator: Annotated[str, _choice("Initiator", Way, "buy", ("cross-message", "order"))] = ""
    cross_type: Annotated[str, Field("Cross type", not_on=("order",))] = ""
    prioritization: Annotated[str, Term("Priority", "none", _ORDERS, read=one_of("none", *WAYS))] = ""

    order_type: Annotated[str, _choice("Order type", deal.OrderType, "limit", _CROSSES)] = ""
    stop_price: Annotated[str, Field("Stop price", not_on=_CROSSES)] = ""
    time_in_force: Annotated[str, _choice("Time in force", deal.TimeInForce, "day", _G_CROSS)] = ""
    expire_date: Annotated[str, Term("Expire date", not_on=_G_CROSS, read=read_date)] = ""
    min_quantity: Annotated[str, Term("Minimum quantity", not_on=_G_CROSS, read=parse_quantity)] = ""
    display_quantity: Annotated[str, Term("Display quantity", not_on=_G_CROSS, read=parse_quantity)] = ""
    correlation_id: Annotated[str, Term("Correlation ID", not_on=_G_CROSS, read=wire_text(20))] = ""

    currency: Annotated[str, Term("Currency", read=read_currency)] = ""
    compliance_id: Annotated[str, Term("Compliance ID", read=wire_text(64))] = ""
    root_parties: Annotated[tuple[TypedParty, ...], Field("Root parties", not_on=_ORDERS)] = ()
    fields: Annotated[dict[str, str], Field("Other fields")] = {}  # noqa: RUF012

    consent: Annotated[bool, Field("Both customers agreed to pre-execution talks")] = False
    different_owners: Annotated[bool, Field("I asked, and the accounts share no beneficial owner")] = False
    agreed_at: Annotated[str, Field("Time agreed")] = ""
    reference: Annotated[str, Field("Call or chat reference")] = ""

    def side(self, way: Way) -> TypedSide | None:
        return self.buy if way == "buy" else self.sell

    def accounts_on(self, way: Way) -> tuple[TypedSide, ...]:
        first, more = self.side(way), self.more_buy if way == "buy" else self.more_sell
        return (first, *more) if first else more


def _declared(model: type[Frozen]) -> Mapping[str, Field]:
    return {key: info.metadata[0] for key, info in model.model_fields.items() if info.metadata}


FIELDS, SIDE_FIELDS = _declared(Ticket), _declared(TypedSide)
TERMS: Mapping[str, Term] = {key: one for key, one in FIELDS.items() if isinstance(one, Term)}
SIDE_TERMS: Mapping[str, Term] = {key: one for key, one in SIDE_FIELDS.items() if isinstance(one, Term)}
