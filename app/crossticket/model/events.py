"""What has happened. The journal stores these, and the blotter is a fold over them.

They are a storage format: the class's name is the record's kind, and a field may be added with a default,
never renamed or removed. A report's defaults are not stored, so they never change either.
Times are nanoseconds since 1970.
"""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Literal

from crossticket.model.base import Way
from crossticket.model.day_end import DayClosed
from crossticket.model.deal import Deal, Operator
from crossticket.model.handover import Claiming, HandedOver, Offered
from crossticket.model.instrument import Instrument, Leg
from crossticket.model.pending import Hand, Parked, TakenOver, Unparked
from crossticket.model.problems import Problem
from crossticket.model.reassignment import Reassigned
from crossticket.model.ticket import Ticket
from crossticket.model.times import DateMoved

State = Literal[
    "waiting",
    "sent",
    "unknown",
    "working",
    "partly-filled",
    "filled",
    "cancelled",
    "eliminated",
    "rejected",
    "not-sent",
]
ReportKind = Literal[
    "accepted", "rejected", "fill", "bust", "correction", "cancelled", "eliminated", "modified", "status"
]
Action = Literal["rfq", "cross", "order", "cancel", "replace", "status", "define", "register"]


# From the venue, as a transport reads it.


@dataclass(frozen=True, slots=True, kw_only=True)
class Report:
    """An execution report. Whatever the message lacks stays empty."""

    kind: ReportKind
    cl_ord_id: str = ""
    orig_cl_ord_id: str = ""
    order_id: str = ""
    exec_id: str = ""
    """With the kind and the trade date, tells a repeat from a new report."""
    trade_date: str = ""
    """As the venue gives it: `20260310` or `2026-03-10`. A holiday's fill that has none gets the desk's."""
    venue_time: int | None = None
    """When it happened at the venue, which may be long before it is heard of."""
    trade_id: str = ""
    """Shared by a spread's fill, its legs and its bust."""
    ref_exec_id: str = ""
    """On a bust or a correction: the fill's `exec_id`, or only its end."""
    ref_trade_id: str = ""
    """On a bust or a correction: the fill's `trade_id`."""
    trade_number: str = ""
    """The SideTradeID, by which Drop Copy names the fill. Without one, that is the end of `exec_id`."""
    ref_trade_number: str = ""
    """On a bust or a correction: the fill's `trade_number`."""
    leg: bool = False
    """About one leg of a spread: shown, never counted."""
    way: Way | None = None
    security_id: int | None = None
    symbol: str = ""
    account: str = ""
    cross_id: str = ""
    host_cross_id: str = ""
    cross_type: int | None = None
    last_quantity: int = 0
    last_price: Decimal | None = None
    quantity: int | None = None
    price: Decimal | None = None
    stop_price: Decimal | None = None
    status: State | None = None
    """On a status report: the order's state, or None if the venue does not know the order."""
    cum_quantity: int | None = None
    """How much of the order the venue says has filled in all."""
    leaves: int | None = None
    """On a bust, from a venue that puts the quantity back on the book: how much now works."""
    whole_cross: bool = False
    """On a reject: this venue refuses a cross whole, and may say so for one side only."""
    text: str = ""
    """Why, in plain words, with what to do next."""
    adopted: bool = False
    """Only Drop Copy told of it. It stands in for our own report, until that comes."""


@dataclass(frozen=True, slots=True)
class Acknowledged:
    """The venue accepted an RFQ, or registered a party."""

    request_id: str


@dataclass(frozen=True, slots=True)
class RequestRejected:
    """The venue refused a whole request. A refused cancel or replace leaves the order as it was."""

    request_id: str
    text: str
    secondary: bool = False
    """It only says that a companion message failed, so any other reason is the better one to show."""


@dataclass(frozen=True, slots=True)
class NotApplied:
    """The venue says that it never processed the request."""

    request_id: str
    text: str


@dataclass(frozen=True, slots=True)
class Doubted:
    """Nothing says what became of the request."""

    request_id: str
    text: str


@dataclass(frozen=True, slots=True)
class StrategyDefined:
    request_id: str
    security_id: int
    symbol: str
    group: str
    legs: tuple[Leg, ...] = ()
    """As the venue gives them back. Empty if it gives none."""
    revised: bool = False
    """The venue says that it changed something, so only `legs` can tell what it defined."""


@dataclass(frozen=True, slots=True)
class Alarm:
    """Something that the broker must know, and that changes no order's state."""

    text: str
    request_id: str = ""
    cl_ord_id: str = ""
    resting: bool = False
    """It is about every order that was on the book, and is no news if none was."""
    code: str = ""
    """What kind of alarm it is, in kebab case. Scripts read it in `alert_codes`, so it never changes."""


VenueEvent = Report | Acknowledged | RequestRejected | NotApplied | Doubted | StrategyDefined | Alarm


# From the desk.


@dataclass(frozen=True, slots=True)
class Submitted:
    """Opens a row."""

    deal: Deal
    cl_ord_ids: dict[Way, str]
    token: str = ""
    insisted: bool = False
    """The broker sent it although an identical one had no known outcome."""
    trade_date: date | None = None
    """None up to 1.1.0, which went by the weekday rule."""
    inquiry: Parked | None = None
    """On a ticket's first row, the inquiry that it was sent from, with its quotes so far."""
    hands: tuple[Hand, ...] = ()
    """All who worked on it while it was pending or an inquiry. Not recorded up to 1.1.0."""


@dataclass(frozen=True, slots=True)
class Requested:
    """Committed with the request's bytes, before the first of them leaves."""

    request_id: str
    action: Action
    operator: str
    cl_ord_ids: dict[Way, str]
    subject: str = ""
    """What an RFQ or a definition that belongs to no deal is for. Not recorded up to 1.1.0."""


@dataclass(frozen=True, slots=True)
class StrategyListed:
    """The row's strategy has its SecurityID, or the spread inside a covered one has."""

    instrument: Instrument
    """The row's from now on."""


@dataclass(frozen=True, slots=True)
class StrategyDiffers:
    """The venue defined something that is not what was confirmed."""

    text: str


@dataclass(frozen=True, slots=True)
class Scheduled:
    """The wait has begun."""

    opens_at: int
    closes_at: int | None


@dataclass(frozen=True, slots=True)
class Held:
    """A G-Cross's second order, or a later cross of a ticket, waits for the broker's decision."""

    text: str


@dataclass(frozen=True, slots=True)
class Released:
    """The broker confirmed what was held, and it passed the gate again."""

    operator: str
    warnings: tuple[Problem, ...] = ()
    rules: str = ""
    deal: Deal | None = None
    """For a whole cross: the row's from now on, under that operator."""


@dataclass(frozen=True, slots=True)
class ChangeConfirmed:
    """The broker confirmed new terms for resting orders. The venue has yet to accept them."""

    ways: tuple[Way, ...]
    price: Decimal | None
    quantity: int
    stop_price: Decimal | None
    operator: str
    warnings: tuple[Problem, ...] = ()
    rules: str = ""


@dataclass(frozen=True, slots=True)
class Prompted:
    """A G-Cross is over, and the broker asked for the rest of its first order to go."""

    text: str


@dataclass(frozen=True, slots=True)
class Abandoned:
    """What was still waiting will never leave."""

    text: str
    operator: str = ""
    """Who aborted it. Empty when the desk itself gave up."""


@dataclass(frozen=True, slots=True)
class Withheld:
    """The request was journalled, but its window closed before it could be written."""

    request_id: str
    text: str
    waits: bool = False
    """Its order goes back to waiting, and may yet leave in another request."""


@dataclass(frozen=True, slots=True)
class LinkDown:
    """Nothing is being heard about the row's orders that are at the venue, so they may have traded."""


@dataclass(frozen=True, slots=True)
class LinkUp:
    """The session is back, and has recovered what it could."""


@dataclass(frozen=True, slots=True)
class Decided:
    """What the broker learned from the exchange, by phone, about a side with no known outcome."""

    way: Way
    state: State
    note: str
    operator: str


@dataclass(frozen=True, slots=True)
class CopyMatched:
    """Drop Copy agrees with every fill, bust and correction that the row has so far."""

    pairing: bool = False
    """It is an on-demand cross, and the copy names each of its two accounts on its own side."""


@dataclass(frozen=True, slots=True)
class CopyAhead:
    """Lots that only Drop Copy has so far, which count against limits before they are a break."""

    way: Way
    lots: int


@dataclass(frozen=True, slots=True, kw_only=True)
class BreakFound:
    """Drop Copy and our record disagree about one trade: a fill with its legs, busts and corrections."""

    way: Way
    key: str
    """Names the break for life."""
    kind: Literal["only-in-copy", "only-in-record", "different"]
    text: str
    fields: tuple[str, ...] = ()
    """Those that differ."""
    trade_date: date | None = None
    ours: Report | None = None
    theirs: Report | None = None
    swapped: bool = False
    """The copy has the other side's account on this one."""
    missing: tuple[Report, ...] = ()
    """What only the copy has of the trade, as it would be adopted."""
    lots: int = 0
    """How many more the copy has filled."""


@dataclass(frozen=True, slots=True)
class BreakEnded:
    """The two paths have come to agree."""

    way: Way
    key: str


@dataclass(frozen=True, slots=True)
class BreakDecided:
    """What the broker learned of a break. Our record stands as it is."""

    way: Way
    key: str
    note: str
    operator: str


@dataclass(frozen=True, slots=True)
class FillAdopted:
    """The broker took what only Drop Copy had of a trade. Its reports follow in the same commit."""

    way: Way
    key: str
    operator: str


@dataclass(frozen=True, slots=True)
class PairingDecided:
    """On a cross whose accounts were swapped: why on-demand crosses may go on."""

    note: str
    operator: str


@dataclass(frozen=True, slots=True)
class Joined:
    """On the first row of a parent order: another row belongs to it."""

    row_id: str


@dataclass(frozen=True, slots=True)
class BalanceClosed:
    """The customer no longer wants these lots of their order. It sends nothing."""

    account: str
    way: Way
    """As the customer said it."""
    lots: int
    reason: str
    operator: str


@dataclass(frozen=True, slots=True)
class RateCorrected:
    """The brokerage that one account pays on one side of the row from now on. It sends nothing."""

    way: Way
    account: str
    before: Decimal | None
    rate: Decimal | None
    typed: bool
    """The operator gave the rate. Otherwise it is what the rules and the account book gave."""
    operator: str
    reason: str


@dataclass(frozen=True, slots=True)
class RecapCopied:
    """The broker copied the recap of one account's order, of which this side of the row is a part."""

    way: Way
    account: str
    gist: str
    """Stands for the fills that it told of, so that a change to them shows."""
    operator: str


@dataclass(frozen=True, slots=True)
class Noted:
    text: str
    operator: str


@dataclass(frozen=True, slots=True)
class Seen:
    """The broker has seen the row's alerts."""

    operator: str


@dataclass(frozen=True, slots=True)
class Refused:
    """The gate stopped a ticket."""

    ticket: Ticket
    problems: tuple[Problem, ...]
    operator: str


@dataclass(frozen=True, slots=True)
class OperatorChanged:
    operator: Operator


@dataclass(frozen=True, slots=True)
class AccountChanged:
    account: str
    before: dict[str, str] | None
    after: dict[str, str] | None
    operator: str
    source: str


@dataclass(frozen=True, slots=True)
class RulesTaken:
    """The desk's rules file, as it came from the central database, and who published it there."""

    number: int
    login: str
    operator: str
    source: str
    content: str


@dataclass(frozen=True, slots=True)
class SignedOff:
    """A reviewer has been through one item of a daily review. A shared desk keeps these on its server."""

    day: date
    """The trade date under review."""
    key: str
    gist: str
    """Stands for the item as it then was, so that a change to it shows."""
    text: str
    """What the reviewer read."""
    rows: tuple[str, ...]
    note: str
    operator: str


@dataclass(frozen=True, slots=True)
class JournalLossAccepted:
    """The user chose to carry on, although records before this one were lost."""

    reason: str
    operator: str
    advice: str
    """What they were told before they chose."""


Event = (
    VenueEvent
    | Submitted
    | DateMoved
    | Requested
    | StrategyListed
    | StrategyDiffers
    | Scheduled
    | Held
    | Released
    | ChangeConfirmed
    | Prompted
    | Abandoned
    | Withheld
    | LinkDown
    | LinkUp
    | Decided
    | CopyMatched
    | CopyAhead
    | BreakFound
    | BreakEnded
    | BreakDecided
    | FillAdopted
    | PairingDecided
    | Joined
    | Reassigned
    | BalanceClosed
    | RateCorrected
    | TakenOver
    | Parked
    | Unparked
    | Offered
    | Claiming
    | HandedOver
    | DayClosed
    | RecapCopied
    | Noted
    | Seen
    | Refused
    | OperatorChanged
    | AccountChanged
    | RulesTaken
    | SignedOff
    | JournalLossAccepted
)
