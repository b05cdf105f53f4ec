"""What the gate is given, and what it answers."""

import typing
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, tzinfo
from decimal import Decimal
from functools import cached_property

from crossticket.model.accounts import Account
from crossticket.model.base import Protocol, Way
from crossticket.model.capabilities import Capabilities
from crossticket.model.customers.colleagues import Colleague, DeskCopy
from crossticket.model.customers.day_totals import DayTotals
from crossticket.model.customers.ledger import RowById
from crossticket.model.deal import Deal, Forecast, Operator, Override, Shape, Window
from crossticket.model.gate.codes import BlockName, ProblemCode
from crossticket.model.gate.passed_blocks import TypedPass
from crossticket.model.gate.rules import Rules, Ruling
from crossticket.model.instrument import Instrument
from crossticket.model.instruments.calendar import Calendar, LimitDays
from crossticket.model.instruments.forecast import Outlook
from crossticket.model.instruments.hours import Hours, hours_of
from crossticket.model.instruments.schedule import Schedule
from crossticket.model.instruments.structure import Structure
from crossticket.model.instruments.valuation.value import NoValue, Valuation, value_of
from crossticket.model.instruments.valuation.vols import Market, Strikes
from crossticket.model.market import Book
from crossticket.model.orders.order import Order
from crossticket.model.orders.row import Row
from crossticket.model.problems import Problem
from crossticket.model.profile import Profile
from crossticket.model.text_readers import read_past_moment
from crossticket.model.times import CHICAGO


class Wording(typing.Protocol):
    """The gate finds codes and values. Whoever calls it supplies the sentences."""

    def describe_problem(self, code: ProblemCode, values: Mapping[str, str]) -> str: ...
    def describe_ruling(self, ruling: Ruling, instrument: Instrument) -> str: ...
    def what_happens(self, protocol: Protocol, window: Window | None, allocation: int | None) -> str: ...


@dataclass(frozen=True, kw_only=True)
class Context:
    """The world at one moment, for one pass of the gate. What follows from it is worked out once."""

    profile: Profile
    operator: Operator
    login: str = ""
    """The system login under which the program runs."""
    capabilities: Capabilities
    rules: Rules
    wording: Wording
    instrument: Instrument | None
    """The one that the ticket names, in CME's form. A strategy may be yet to be defined."""
    turned: bool = False
    """Whether the ticket has that strategy's mirror image."""
    questions: Sequence[Problem] = ()
    """What is in doubt in the instrument as it was typed."""
    account: Callable[[str], Account | None]
    """Looks in the account book, in any letter case."""
    rows: Sequence[Row] = ()
    """The blotter, in order of submission."""
    row_by_id: RowById | None = None
    """Finds a row of any date. Without it, only `rows` are known."""
    day_totals: DayTotals | None = None
    """A running desk gives these, which it keeps up, in place of `rows`."""
    desk: DeskCopy | None = None
    """Colleagues' deals, where the desk shares a central database."""
    now: datetime
    calendar: Calendar
    insist: bool = False
    passes: Sequence[TypedPass] = ()
    """What the broker has just typed to pass a block."""
    passed: Sequence[Problem] = ()
    """The blocks that were passed for this very deal, before its confirmation or its wait."""
    stoppages: Sequence[Problem] = ()
    """What blocks every order, such as a rules file that cannot be read."""
    transport_problems: Callable[[Deal], Sequence[Problem]] = lambda deal: ()
    market: Callable[[int], Book | None] = lambda security_id: None
    """The latest book, if there is a feed. It never waits."""
    strikes: Strikes = lambda option, way: ()
    """Looks up an option's series, for its vol."""
    schedule: Schedule = field(default_factory=Schedule)
    holder: Callable[[int], Instrument | None] = lambda security_id: None
    """Whose a SecurityID is now."""
    known_on: Callable[[Instrument], date | None] = lambda instrument: None
    """The last date on which the list or the feed bore out its SecurityID. None for a built-in one."""
    zone: tzinfo = CHICAGO
    """The zone of a typed time that gives no offset."""

    def row(self, row_id: str) -> Row | None:
        if self.row_by_id:
            return self.row_by_id(row_id)
        return next((row for row in self.rows if row.id == row_id), None)

    def live_book(self, instrument: Instrument) -> Book | None:
        """The instrument's book if it is live, turned the way that the ticket has the instrument."""
        book = self.market(instrument.security_id) if instrument.security_id else None
        if book is None or book.state != "live":
            return None
        return book.turned() if self.turned else book

    @property
    def structure(self) -> Structure | None:
        """The instrument's, turned the way that the ticket has it."""
        structure = Structure.of(self.instrument) if self.instrument else None
        return structure.mirrored() if structure and self.turned else structure

    def value(self, structure: Structure, ref: Decimal | None = None) -> Valuation | NoValue:
        """What it is worth to its buyer. For the ticket's own, pass `self.structure`."""
        rate = self.rules.firm.interest_rate
        market = Market(
            now=self.now,
            rate=rate,
            book=self.market,
            strikes=self.strikes,
            calendar=self.calendar,
            practice=self.profile.environment == "simulator",
        )
        return value_of(structure, market, ref)

    def live_price(self, instrument: Instrument) -> Decimal | None:
        """The middle of its market, if that is live and sound."""
        return Market(now=self.now, book=self.market, calendar=self.calendar).live_price(instrument)

    @cached_property
    def totals(self) -> DayTotals:
        return self.day_totals or DayTotals(self.rows)

    @property
    def colleagues(self) -> tuple[Colleague, ...]:
        return self.desk.colleagues if self.desk else ()

    @cached_property
    def today(self) -> date:
        """The trade date."""
        return self.calendar.trade_date(self.now)

    @cached_property
    def limit_days(self) -> LimitDays:
        return self.calendar.limit_days(self.today)

    def hours(self, instrument: Instrument) -> Hours | None:
        """The instrument's trading hours now. None where CME's calendar does not apply."""
        return hours_of(instrument, self.now, self.schedule, self.market) if self.profile.cme_rules else None

    def carried_on(self, shape: Shape) -> frozenset[str]:
        """The optional keys that the transport can send."""
        return self.capabilities.cross_fields if shape == "cross-message" else self.capabilities.order_fields

    def ruling(self, instrument: Instrument) -> Ruling:
        day = self.calendar.trade_date(self.now, instrument.segment, instrument.group)
        return self.rules.protocols(instrument, self.profile.environment, day)

    def read_moment(self, text: str) -> datetime:
        return read_past_moment(text, self.now, self.zone)


@dataclass(frozen=True, slots=True)
class PlannedCross:
    """As the ticket has it."""

    accounts: Mapping[Way, str]
    lots: int
    price: Decimal | None


@dataclass(frozen=True, slots=True)
class ProtocolChoice:
    protocol: Protocol
    text: str
    """What will happen, or why it is not allowed."""
    default: bool = False
    barred_by: BlockName | None = None

    @property
    def allowed(self) -> bool:
        return self.barred_by is None


@dataclass(frozen=True, slots=True, kw_only=True)
class Verdict:
    """The gate's answer to a ticket.

    Beside the problems it holds whatever could be read, so a half-typed ticket can explain itself.
    """

    problems: tuple[Problem, ...] = ()
    notes: tuple[Problem, ...] = ()
    """The checks that were not made, for lack of an optional feed, schedule or value."""
    deal: Deal | None = None
    """None unless nothing blocks. For a change or a release, the deal as it will then stand."""
    later: tuple[Deal, ...] = ()
    """With several accounts on a side, the crosses that follow `deal` in turn."""
    day_left: Mapping[str, int] = field(default_factory=dict)
    """For each account that has a limit for the day, the lots that it has left before this ticket."""
    orders: tuple[Order, ...] = ()
    """The orders that a change alters, or the first order of a G-Cross that is released."""
    instrument: Instrument | None = None
    price: Decimal | None = None
    """This, the instrument and the sides below are as the ticket has them. The deal is in CME's form."""
    turned: bool = False
    way: Way = "buy"
    """Whose legs and payoff to show: a single order's own side, and a cross's buyer's."""
    quantity: int | None = None
    protocol: Protocol | None = None
    cross_type: int | None = None
    choices: Mapping[Protocol, ProtocolChoice] = field(default_factory=dict)
    """Empty for a single order, with no instrument, and where CME's rules do not apply."""
    book: Mapping[Way, Account] = field(default_factory=dict)
    valuation: Valuation | NoValue | None = None
    """Of `instrument`, at the deal's ref. None without one, and for a symbol that is only typed."""
    hours: Hours | None = None
    outlook: Outlook | None = None
    """The first cross against the live book, or against the legs of a strategy that is not listed yet."""
    market: Book | None = None
    """For what was held: the live book, the way round that the confirmation has the deal."""
    forecast: Forecast | None = None
    """For the whole ticket, as it has the sides. Crosses after an uneven one are held, and count nothing."""
    overrides: Mapping[Way, tuple[Override, ...]] = field(default_factory=dict)
    crosses: tuple[PlannedCross, ...] = ()
    """Those of a ticket with several accounts, once its shares add up, and even while something blocks."""

    @property
    def ok(self) -> bool:
        return self.deal is not None

    @property
    def deals(self) -> tuple[Deal, ...]:
        return (self.deal, *self.later) if self.deal else ()

    @property
    def blocks(self) -> tuple[Problem, ...]:
        return tuple(problem for problem in self.problems if problem.blocking)

    @property
    def warnings(self) -> tuple[Problem, ...]:
        return tuple(problem for problem in self.problems if not problem.blocking)

    @property
    def passable(self) -> bool:
        """Whether it is blocked only by what the broker may pass for this deal."""
        return bool(self.blocks) and all(problem.passable for problem in self.blocks)

    @property
    def passed(self) -> tuple[Problem, ...]:
        return tuple(problem for problem in self.problems if problem.passed)
