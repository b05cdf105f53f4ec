"""What the gate is given, and what it answers."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, tzinfo
from decimal import Decimal

from crossticket.model.accounts import Account
from crossticket.model.base import Protocol, Way
from crossticket.model.capabilities import Capabilities
from crossticket.model.deal import Deal, Operator, Override
from crossticket.model.gate.rules import Rules
from crossticket.model.instrument import Instrument
from crossticket.model.orders.row import Row
from crossticket.model.problems import Problem
from crossticket.model.profile import Profile
from crossticket.model.times import CHICAGO

IDENTICAL = "identical"
"""The `Problem.check` of the one block that a broker can lift, by insisting."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Context:
    profile: Profile
    operator: Operator
    capabilities: Capabilities
    rules: Rules
    instrument: Instrument | None
    """The one that the ticket names, if the instrument list has it."""
    account: Callable[[str], Account | None]
    """Looks in the account book, in any letter case."""
    rows: Sequence[Row] = ()
    """The blotter, in order of submission."""
    now: datetime
    insist: bool = False
    transport_problems: Callable[[Deal], Sequence[Problem]] = lambda deal: ()
    zone: tzinfo = CHICAGO
    """The zone of a typed time that gives no offset."""


@dataclass(frozen=True, slots=True)
class ProtocolChoice:
    protocol: Protocol
    allowed: bool
    text: str
    """What will happen, or why it is not allowed."""
    default: bool = False


@dataclass(frozen=True, slots=True, kw_only=True)
class Verdict:
    """Beside the problems it holds whatever could be read, so a half-typed ticket can explain itself."""

    problems: tuple[Problem, ...]
    deal: Deal | None = None
    """None unless nothing blocks."""
    instrument: Instrument | None = None
    price: Decimal | None = None
    quantity: int | None = None
    protocol: Protocol | None = None
    cross_type: int | None = None
    choices: Mapping[Protocol, ProtocolChoice] = field(default_factory=dict)
    """Empty for a single order, with no instrument, and where CME's rules do not apply."""
    book: Mapping[Way, Account] = field(default_factory=dict)
    overrides: Mapping[Way, tuple[Override, ...]] = field(default_factory=dict)

    @property
    def ok(self) -> bool:
        return self.deal is not None

    @property
    def blocks(self) -> tuple[Problem, ...]:
        return tuple(problem for problem in self.problems if problem.blocking)

    @property
    def warnings(self) -> tuple[Problem, ...]:
        return tuple(problem for problem in self.problems if not problem.blocking)

    @property
    def needs_insisting(self) -> bool:
        """Whether the only block is an identical deal with no known outcome."""
        return {problem.check for problem in self.blocks} == {IDENTICAL}
