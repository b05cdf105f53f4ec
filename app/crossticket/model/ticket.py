"""A ticket as it was typed.

Every value is text, and empty text means "not set". So a half-typed ticket can be kept, and nothing is
altered before the gate reads it. The field names are the keys of a ticket file.
"""

from typing import Literal

from crossticket.model.base import Frozen, Way


class TypedParty(Frozen):
    id: str = ""
    role: str = ""
    source: str = ""


class TypedAllocation(Frozen):
    account: str = ""
    quantity: str = ""


class TypedSide(Frozen):
    account: str = ""
    cti: str = ""
    origin: str = ""
    handling: str = ""
    remainder: str = ""
    give_up_firm: str = ""
    give_up_account: str = ""
    give_up_kind: str = ""
    memo: str = ""
    avg_px_indicator: str = ""
    avg_px_group: str = ""
    clearing_price_type: str = ""
    smp_id: str = ""
    smp_instruction: str = ""
    capacity: str = ""
    position_effect: str = ""
    compliance_id: str = ""
    parties: tuple[TypedParty, ...] = ()
    allocations: tuple[TypedAllocation, ...] = ()
    fields: dict[str, str] = {}  # noqa: RUF012 (pydantic copies it)
    received_at: str = ""
    quantity: str = ""
    """Its share of the ticket's, where its side has several accounts."""
    brokerage: str = ""


class Ticket(Frozen):
    kind: Literal["cross", "order"] = "cross"
    instrument: str = ""
    price: str = ""
    quantity: str = ""
    buy: TypedSide | None = None
    sell: TypedSide | None = None
    more_buy: tuple[TypedSide, ...] = ()
    more_sell: tuple[TypedSide, ...] = ()
    """The second and later accounts of a side. A file writes them all as `[[buy]]` or `[[sell]]`."""
    parent_id: str = ""
    """The order whose balance this works."""

    protocol: str = ""
    initiator: str = ""
    cross_type: str = ""
    prioritization: str = ""

    order_type: str = ""
    stop_price: str = ""
    time_in_force: str = ""
    expire_date: str = ""
    min_quantity: str = ""
    display_quantity: str = ""
    correlation_id: str = ""

    currency: str = ""
    compliance_id: str = ""
    root_parties: tuple[TypedParty, ...] = ()
    fields: dict[str, str] = {}  # noqa: RUF012

    consent: bool = False
    different_owners: bool = False
    agreed_at: str = ""
    reference: str = ""

    def side(self, way: Way) -> TypedSide | None:
        return self.buy if way == "buy" else self.sell

    def accounts_on(self, way: Way) -> tuple[TypedSide, ...]:
        first, more = self.side(way), self.more_buy if way == "buy" else self.more_sell
        return (first, *more) if first else more
