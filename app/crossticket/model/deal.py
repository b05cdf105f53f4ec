"""A ticket that has passed the gate: exact values, ready for any transport.

A deal is stored whole in the journal, with its instrument, so a later import cannot relabel history.
That makes these classes a storage format: a field may be added with a default, never renamed or removed.
"""

from datetime import date, datetime
from decimal import Decimal
from typing import Literal

from crossticket.model.base import Frozen, Protocol, Way
from crossticket.model.instrument import Instrument
from crossticket.model.problems import Problem

Origin = Literal["customer", "firm"]
Handling = Literal["W", "Y", "C", "G", "H", "D"]
Remainder = Literal["keep", "eliminate"]
GiveUpKind = Literal["give-up", "sgx-offset"]
SmpInstruction = Literal["cancel-resting", "cancel-aggressing"]
Capacity = Literal["agency", "proprietary", "individual", "principal", "riskless-principal", "other-member"]
PositionEffect = Literal["open", "close", "rolled", "fifo"]
OrderType = Literal[
    "limit",
    "market",
    "stop",
    "stop-limit",
    "market-limit",
    "pegged",
    "previously-quoted",
    "previously-indicated",
    "market-if-touched",
    "with-or-without",
    "limit-or-better",
    "limit-with-or-without",
    "on-basis",
    "funari",
    "previous-valuation",
    "next-valuation",
    "market-on-close",
    "limit-on-close",
]
"""Globex has the first five. The rest are the FIX standard's."""
WITH_LIMIT: frozenset[OrderType] = frozenset(
    {
        "limit",
        "stop-limit",
        "limit-or-better",
        "limit-with-or-without",
        "limit-on-close",
        "funari",
        "market-if-touched",
        "on-basis",
    }
)
LIMIT_OPTIONAL: frozenset[OrderType] = frozenset(
    {"pegged", "previously-quoted", "previously-indicated", "with-or-without"}
)
WITH_STOP: frozenset[OrderType] = frozenset({"stop", "stop-limit"})
TimeInForce = Literal["day", "gtc", "gtd", "fak"]
Shape = Literal["cross-message", "g-cross", "order"]
"""How a deal travels: in one message for both sides, as two orders, or as one."""


def shape_of(kind: str, protocol: str | None) -> Shape:
    return "order" if kind != "cross" else "g-cross" if protocol == "g-cross" else "cross-message"


class Operator(Frozen):
    id: str
    location: str
    name: str = ""


class Party(Frozen):
    id: str
    role: int
    source: str = "D"


class Allocation(Frozen):
    account: str
    quantity: int


class Override(Frozen):
    """A value on the ticket that differs from the account book's."""

    field: str
    book: str
    typed: str


class Side(Frozen):
    account: str
    cti: int | None = None
    origin: Origin | None = None
    handling: Handling = "W"
    remainder: Remainder = "eliminate"
    give_up_firm: str = ""
    give_up_account: str = ""
    give_up_kind: GiveUpKind = "give-up"
    """Means something only with `give_up_firm`."""
    memo: str = ""
    avg_px_indicator: int | None = None
    avg_px_group: str = ""
    clearing_price_type: int | None = None
    smp_id: int | None = None
    smp_instruction: SmpInstruction | None = None
    capacity: Capacity | None = None
    position_effect: PositionEffect | None = None
    compliance_id: str = ""
    parties: tuple[Party, ...] = ()
    allocations: tuple[Allocation, ...] = ()
    fields: dict[str, str] = {}  # noqa: RUF012 (pydantic copies it)
    """Further fields, by the names that the transport gives them."""

    # The deal record: kept, never sent.
    name: str = ""
    owner: str = ""
    received_at: datetime | None = None
    overrides: tuple[Override, ...] = ()
    in_book: bool = False
    manager: str = ""
    ordered: int | None = None
    """The customer's whole order, where that is more than this one deal."""
    brokerage: Decimal | None = None
    """Dollars for each option or futures lot that fills. A covering future is free."""
    brokerage_typed: bool | None = None
    """Whether the broker gave that rate on purpose. None where it was not recorded."""


class Window(Frozen):
    """When the second step of an R-Cross or a G-Cross may leave, in seconds after the first."""

    earliest: float
    latest: float | None = None


class Forecast(Frozen):
    """The lots that each side should get."""

    buy: int
    sell: int

    def turned(self) -> "Forecast":
        return Forecast(buy=self.sell, sell=self.buy)


class Deal(Frozen):
    kind: Literal["cross", "order", "foreign"] = "cross"
    """`foreign` stands for an order that the venue reported and that we never sent."""
    instrument: Instrument
    price: Decimal | None
    """Globex units. None only for an order type that has no limit."""
    quantity: int
    buy: Side | None = None
    sell: Side | None = None
    operator: Operator
    manual: Literal[True] = True

    protocol: Protocol | None = None
    """The one that applies. None for a single order, and where CME's rules do not apply."""
    cross_type: int | None = None
    """The value on the wire. None for a G-Cross and for a single order."""
    window: Window | None = None
    initiator: Way = "buy"
    prioritization: Way | None = None

    order_type: OrderType = "limit"
    stop_price: Decimal | None = None
    time_in_force: TimeInForce = "day"
    expire_date: date | None = None
    min_quantity: int | None = None
    display_quantity: int | None = None
    correlation_id: str = ""

    currency: str = ""
    compliance_id: str = ""
    root_parties: tuple[Party, ...] = ()
    fields: dict[str, str] = {}  # noqa: RUF012

    # The deal record. Only `agreed_at` is sent, where the message has a place for it.
    agreed_at: datetime
    """If the broker gave none, when the deal was entered."""
    agreed_at_given: bool = True
    """Up to 1.1.0 nothing told the two apart."""
    reference: str = ""
    ref: Decimal | None = None
    """The price of `Structure.future` at which it was agreed, in Globex units, if the broker gave one."""
    consent: bool = False
    different_owners: bool = False
    warnings: tuple[Problem, ...] = ()
    forecast: Forecast | None = None
    """As it was confirmed. None without a live book."""
    parent_id: str = ""
    """The row of the first deal of the customers' order. Empty for that deal itself."""
    place: tuple[int, int] | None = None
    """Such as the 2nd of 3, for a ticket that makes several crosses."""
    turned: bool = False
    """The customers agreed its mirror image: the other sides, the opposite legs and the negated price."""
    rules: str = ""
    """Names the rule table and the firm's rules that the ticket was checked against."""

    @property
    def sides(self) -> dict[Way, Side]:
        """The sides that exist, the buyer first."""
        if self.buy and self.sell:
            return {"buy": self.buy, "sell": self.sell}
        return {"buy": self.buy} if self.buy else {"sell": self.sell} if self.sell else {}

    @property
    def is_cross_message(self) -> bool:
        """Whether one message carries every side. A G-Cross is two ordinary orders."""
        return self.kind == "cross" and self.protocol != "g-cross"

    def time_in_force_of(self, way: Way) -> TimeInForce:
        """The time in force with which that side is sent.

        A G-Cross's first order must rest for the whole wait; only its second can be fill-and-kill.
        """
        if self.protocol == "g-cross":
            return "fak" if way != self.initiator and self.sides[way].remainder == "eliminate" else "day"
        return self.time_in_force
