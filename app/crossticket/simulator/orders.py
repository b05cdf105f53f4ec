"""What the exchange knows of an order, and what it tells the order's owner."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from enum import IntEnum
from typing import Any, Literal

from crossticket.model.base import Way
from crossticket.model.deal import OrderType, SmpInstruction, TimeInForce
from crossticket.model.events import ReportKind
from crossticket.model.instrument import Instrument

OrderState = Literal["working", "partly-filled", "filled", "cancelled", "eliminated", "rejected"]


class RejectCode(IntEnum):
    """CME's reject codes. Those below 1000 travel in a business reject, the others in a report."""

    OTHER = 0
    UNKNOWN_PARTY = 1
    UNKNOWN_INSTRUMENT = 2
    UNSUPPORTED = 3
    FIELD_MISSING = 5
    THROTTLED = 8
    OUT_OF_RANGE = 100
    BAD_FORMAT = 101
    PARTY_ID_IN_USE = 108
    CANNOT_DECODE = 109
    ENTRY_REPEATED = 110
    TOO_MANY_PARTIES = 111
    BAD_ENUM = 115
    PARTY_REFUSED = 120
    PARTY_MISMATCH = 121
    PARTY_INTERRUPTED = 123
    FIRMS_DIFFER = 130
    ON_BACKUP = 131
    SIDES_OUT_OF_ORDER = 132
    CL_ORD_ID_IN_USE = 133
    MARKET_PAUSED = 1003
    BAD_FIELD = 1011
    PRICE_NOT_POSITIVE = 1012
    BAD_QUALIFIER = 1013
    NOT_ON_BOOK = 2045
    UNKNOWN_CONTRACT = 2047
    ANOTHER_SESSION = 2048
    QUANTITY_OUT_OF_RANGE = 2115
    WRONG_STATE = 2130
    OUTSIDE_LIMITS = 2137
    CROSS_RUNNING = 2500
    GENERAL = 7000
    NO_CANCEL_PERIOD = 7024

    @property
    def is_business(self) -> bool:
        return self < 1000


class CancelCause(IntEnum):
    """ExecRestatementReason: why an order was cancelled although nobody asked."""

    EXCHANGE = 8
    DISCONNECT = 100
    SELF_MATCH_RESTING = 103
    SELF_MATCH_AGGRESSING = 107
    CROSS_CANCELLED = 109


class Rejection(Exception):
    """The exchange refuses a request."""

    def __init__(self, code: RejectCode, text: str) -> None:
        super().__init__(text)
        self.code = code
        self.text = text


@dataclass(frozen=True, slots=True)
class CrossTerms:
    cross_id: str
    cross_type: int
    standard: bool = False
    """`cross_type` is the FIX standard's 1 to 4, not CME's 3, 20 or 21."""
    prioritization: Way | None = None
    host_cross_id: int = 0


@dataclass(eq=False, slots=True, kw_only=True)
class VenueOrder:
    instrument: Instrument
    way: Way
    quantity: int
    price: Decimal | None
    owner: Any = None
    """The front's session that gets the reports. None for the outside market."""
    cl_ord_id: str = ""
    account: str = ""
    firm: str = ""
    operator: str = ""
    give_up_account: str = ""
    order_type: OrderType = "limit"
    time_in_force: TimeInForce = "day"
    """On a side of a cross, `fak` means that the remainder is eliminated."""
    stop_price: Decimal | None = None
    expire_date: date | None = None
    min_quantity: int | None = None
    display_quantity: int | None = None
    smp_id: int | None = None
    smp_instruction: SmpInstruction | None = None
    cross: CrossTerms | None = None
    implied: bool = False
    """A market maker's quote that stands for the legs' prices. It trades as any order does."""
    echo: Mapping[Any, Any] = field(default_factory=dict)
    """What the front repeats on every report. The core never reads it."""

    # Set by the exchange.
    order_id: int = 0
    first_cl_ord_id: str = ""
    orig_cl_ord_id: str = ""
    state: OrderState = "working"
    leaves: int = 0
    shown: int = 0
    traded: int = 0
    """Everything that ever matched. A bust does not put quantity back on the book."""
    filled: int = 0
    """Net of busts and corrections."""
    value: Decimal = Decimal(0)
    """The sum of price times quantity over what has `filled`."""

    def accepts(self, price: Decimal) -> bool:
        assert self.price is not None
        return price <= self.price if self.way == "buy" else price >= self.price


@dataclass(frozen=True, slots=True)
class AmendRequest:
    """A request to cancel or replace an order."""

    cl_ord_id: str = ""
    echo: Mapping[Any, Any] = field(default_factory=dict)
    quantity: int | None = None
    price: Decimal | None = None
    stop_price: Decimal | None = None
    mitigate: bool = True
    """In-flight mitigation: `quantity` includes what has filled. Without it, all of it is new."""


@dataclass(frozen=True, slots=True)
class LegFill:
    instrument: Instrument
    way: Way
    quantity: int
    price: Decimal
    exec_id: str = ""


@dataclass(frozen=True, slots=True)
class VenueFill:
    """One order's part in a trade."""

    trade_id: int
    exec_id: str
    quantity: int
    price: Decimal
    aggressor: bool
    legs: tuple[LegFill, ...]
    trade_date: date
    """A bust or a correction carries that of its trade."""
    match_id: int
    """The trade's id in market data. A bust or a correction keeps it."""


def trade_number(exec_id: str) -> int:
    """The digits after TN in the ExecID of a fill, bust or correction: iLink 3's SideTradeID."""
    return int(exec_id.rpartition("TN")[2])


@dataclass(frozen=True, slots=True)
class OrderNews:
    """Something that happened to an order. A front turns it into execution reports."""

    kind: ReportKind
    order: VenueOrder
    """A copy, as the order stood at that moment."""
    exec_id: str
    fill: VenueFill | None = None
    original: VenueFill | None = None
    """The fill that a bust or a correction is about."""
    rejection: Rejection | None = None
    cause: CancelCause | None = None


@dataclass(frozen=True, slots=True)
class Recorded:
    """A line of the exchange's own record."""

    cl_ord_id: str
    """The one with which the order arrived."""
    cross_id: str
    way: Way
    account: str
    quantity: int
    filled: int
    state: OrderState
    symbol: str
    price: Decimal | None
    leaves: int
    order_id: str
    cross_type: int | None
