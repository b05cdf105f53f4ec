"""The daily review: which of a trade date's deals are exceptions, and who may not sign each off."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from hashlib import sha256
from itertools import product, takewhile
from typing import Literal, NamedTuple

from crossticket.model import events
from crossticket.model.accounts import account_key, name_key, operator_key
from crossticket.model.base import Way
from crossticket.model.customers.alike import Outline
from crossticket.model.customers.allocations import holdings
from crossticket.model.customers.reversals import Crossed, may_stand, reversal_keys_since
from crossticket.model.deal import Side
from crossticket.model.gate.checks.duplicates import may_have_traded
from crossticket.model.gate.codes import PRICE_WARNINGS
from crossticket.model.gate.earlier_deals import are_identical
from crossticket.model.orders.breaks import Break
from crossticket.model.orders.row import Row
from crossticket.model.problems import Problem
from crossticket.model.reassignment import Reassigned
from crossticket.model.times import SECOND

Kind = Literal["reversal", "repeat", "pair", "price", "passed", "correction", "decision", "break", "not-ours"]
PAIR_FROM = 3
"""So many separate orders between two customers on one trade date make a repeated pair."""


class Happening(NamedTuple):
    at: int
    day: date
    event: events.Event


@dataclass(frozen=True, slots=True, eq=False)
class Dealt:
    """One deal of the desk, with all who had a hand in it."""

    origin: str
    """Names it for good, whichever workstations hold it."""
    workstation: int
    workstation_name: str
    row: Row
    clock_ahead: int
    happenings: tuple[Happening, ...]
    """Those for which `kind_of` has a kind."""
    operators: frozenset[str]
    logins: frozenset[str]
    """The system logins under which they acted. None were recorded up to 1.1.0."""

    @property
    def at(self) -> int:
        """When it left, or else was entered, on a clock that all workstations share."""
        return (self.row.sent_at or self.row.submitted_at) - self.clock_ahead


@dataclass(frozen=True)
class Item:
    """One exception. A date has each key once."""

    kind: Kind
    name: str
    at: int
    deals: tuple[Dealt, ...]
    """The one that made it an exception comes first."""
    happenings: tuple[Happening, ...] = ()
    warnings: tuple[Problem, ...] = ()
    customers: tuple[str, ...] = ()
    breaks: tuple[Break, ...] = ()
    """Those that no workstation has recorded: they are not ours, or it was closed when they showed."""

    @property
    def key(self) -> str:
        return f"{self.kind} {self.name}"

    @cached_property
    def gist(self) -> str:
        """Changes when the item does, or what became of one of its deals.

        Sign-offs hold it, so it rests on no wording, and what goes into it never changes.
        """
        found = [each.event for each in self.happenings if isinstance(each.event, events.BreakFound)]
        facts = (
            sorted(f"{each.origin} {_outcome(each.row)}" for each in self.deals),
            [each.at for each in self.happenings if each.event not in found],
            sorted({*map(_break_name, found), *map(_break_name, self.breaks)}),
            [each.code for each in self.warnings],
        )
        return sha256(repr(facts).encode()).hexdigest()[:24]

    @cached_property
    def operators(self) -> list[str]:
        copied = {operator_key(each.theirs.operator) for each in self.breaks if each.theirs}
        return sorted(copied.union(*(each.operators for each in self.deals)) - {""})

    @cached_property
    def logins(self) -> list[str]:
        return sorted({login for each in self.deals for login in each.logins})


class Reviewer(NamedTuple):
    operator: str
    system_login: str
    workstations: frozenset[int] = frozenset()
    """Those that copy their records under the reviewer's database login."""

    def part_in(self, item: Item) -> Literal["operator", "login", "database-login"] | None:
        """What of theirs took part in one of the item's deals, which bars them from signing it off."""
        if operator_key(self.operator) in item.operators:
            return "operator"
        if self.system_login.lower() in map(str.lower, item.logins):
            return "login"
        return "database-login" if any(each.workstation in self.workstations for each in item.deals) else None


def kind_of(event: events.Event) -> Kind | None:
    """The kind of item that an event makes on the date on which it is recorded, if any."""
    match event:
        case Reassigned(reason=str(reason)) if reason:
            return "correction"
        case events.RateCorrected() | events.Report(kind="bust" | "correction"):
            return "correction"
        case events.Decided(operator=operator) if operator:
            return "decision"
        case events.PairingDecided():
            return "decision"
        case events.BreakFound() | events.BreakEnded() | events.BreakDecided() | events.FillAdopted():
            return "break"
        case events.Submitted(deal=deal) if any(map(_warning_kind, deal.warnings)):
            return "price"
        case events.Released(warnings=warnings) | events.ChangeConfirmed(warnings=warnings):
            return "price" if any(map(_warning_kind, warnings)) else None
    return None


def items_of(
    deals: Iterable[Dealt], breaks: Mapping[str, Sequence[Break]], day: date, repeat_minutes: float
) -> list[Item]:
    """A trade date's exceptions, the earliest first. `deals` may hold other dates' too.

    `breaks` are as they stand now, by their deal's origin, which is empty for those that are not ours.
    """
    ordered = sorted(deals, key=lambda each: (each.at, each.origin))
    ours = [each for each in ordered if each.row.deal.kind != "foreign"]
    traded = [each for each in ours if day == each.row.trade_date or day in each.row.fill_dates]
    crosses = [each for each in traded if each.row.deal.kind == "cross" and may_stand(each.row)]
    found = [
        *_reversals(crosses),
        *_repeats([each for each in ours if each.row.trade_date == day], round(repeat_minutes * 60 * SECOND)),
        *_pairs(crosses),
        *(item for each in ordered for item in _own_items(each, day, breaks.get(each.origin, ()))),
        *(
            Item("not-ours", one.key, one.theirs.at, (), breaks=(one,))
            for one in breaks.get("", ())
            if one.theirs
        ),
    ]
    return sorted(found, key=lambda item: (item.at, item.key))


def _own_items(deal: Dealt, day: date, breaks: Sequence[Break]) -> Iterator[Item]:
    by_kind = defaultdict[Kind | None, list[Happening]](list)
    for each in deal.happenings:
        if each.day == day:
            by_kind[kind_of(each.event)].append(each)
    if (recorded := by_kind.pop("break", [])) or breaks:
        known = {_break_name(each.event) for each in recorded if isinstance(each.event, events.BreakFound)}
        unrecorded = tuple(each for each in breaks if _break_name(each) not in known)
        at = recorded[0].at - deal.clock_ahead if recorded else deal.at
        yield Item("break", deal.origin, at, (deal,), tuple(recorded), breaks=unrecorded)
    for kind, happenings in by_kind.items():
        assert kind
        item = Item(kind, deal.origin, happenings[0].at - deal.clock_ahead, (deal,), tuple(happenings))
        if kind != "price":
            yield item
            continue
        drawn = [one for each in happenings for one in _warnings_of(each.event)]
        for part in ("price", "passed"):
            if warnings := tuple(one for one in drawn if _warning_kind(one) == part):
                yield replace(item, kind=part, happenings=(), warnings=warnings)


def _break_name(found: Break | events.BreakFound) -> str:
    """The same whether or not its workstation has recorded it yet. A key starts with the row's id."""
    return " ".join((found.key.partition("/")[2], found.kind, *found.fields))


def _warnings_of(event: events.Event) -> Sequence[Problem]:
    return event.deal.warnings if isinstance(event, events.Submitted) else getattr(event, "warnings", ())


def _warning_kind(warning: Problem) -> Kind | None:
    return "passed" if warning.passed else "price" if warning.code in PRICE_WARNINGS else None


def _reversals(crosses: Sequence[Dealt]) -> Iterator[Item]:
    """Each cross that undoes an earlier one, with the latest such, as the gate finds it."""
    crossed = Crossed()
    for place, deal in enumerate(crosses):
        if undone := next(crossed.find(reversal_keys_since(deal.row)), None):
            yield _of_two("reversal", deal, crosses[int(undone.id)])
        crossed.take(replace(deal.row, id=str(place)))  # Two workstations can give a row the same id.


def _repeats(deals: Sequence[Dealt], window: int) -> Iterator[Item]:
    """Each deal that was identical to a recent one, or that was sent although the gate said so."""
    alike = defaultdict[Hashable, list[Dealt]](list)
    for deal in (each for each in deals if may_have_traded(each.row)):
        one, since = Outline.of(deal.row.deal), deal.at - window
        earlier = alike[one.quantity, abs(one.price or 0), frozenset((one.buyer, one.seller))]
        recent = takewhile(lambda each: each.at >= since, reversed(earlier))  # noqa: B023 (used at once)
        twin = next((each for each in recent if are_identical(deal.row.deal, each.row.deal)), None)
        warnings = tuple(each for each in deal.row.warnings if each.code in ("repeat", "sent-again"))
        if warnings and not twin:
            named = {each.value("row") for each in warnings}
            twin = next((each for each in reversed(earlier) if each.row.id in named), None)
        if twin:
            yield _of_two("repeat", deal, twin)
        elif warnings:
            yield Item("repeat", deal.origin, deal.at, (deal,), warnings=warnings)
        earlier.append(deal)


def _of_two(kind: Kind, later: Dealt, earlier: Dealt) -> Item:
    # The key does not say which came first, since that rests on two workstations' clocks.
    return Item(kind, " ".join(sorted((later.origin, earlier.origin))), later.at, (later, earlier))


def _pairs(crosses: Sequence[Dealt]) -> Iterator[Item]:
    """Two customers who met again and again, either way round and in any instrument.

    A customer is an owner, or an account that has none. The crosses that work one order count once.
    """
    sides = [(_holders(each.row, "buy"), _holders(each.row, "sell")) for each in crosses]
    everyone = (side for buyers, sellers in sides for side in (*buyers, *sellers))
    owners = {account_key(side.account): side.owner for side in everyone if name_key(side.owner)}
    owner_keys = {account: f"owner:{name_key(owner)}" for account, owner in owners.items()}
    met, names = defaultdict[tuple[str, ...], list[Dealt]](list), dict[str, str]()

    def customer(side: Side) -> str:
        account = account_key(side.account)
        key = owner_keys.get(account, f"account:{account}")
        names.setdefault(key, owners.get(account, side.account))
        return key

    for deal, (buyers, sellers) in zip(crosses, sides, strict=True):
        for pair in {tuple(sorted(two)) for two in product(map(customer, buyers), map(customer, sellers))}:
            met[pair].append(deal)
    for pair, deals in met.items():
        if len({(each.workstation, each.row.parent_id) for each in deals}) >= PAIR_FROM:
            who = tuple(names[key] for key in pair)
            yield Item("pair", " ".join(pair), deals[0].at, tuple(reversed(deals)), customers=who)


def _holders(row: Row, way: Way) -> list[Side]:
    return [each.side for each in holdings(row, way)] if row.reassignments else [row.deal.sides[way]]


def _outcome(row: Row) -> str:
    prices = [(each, each.avg_price) for each in row.orders.values()]
    sides = [f"{each.state} {each.filled} {price or 0:.9f}" for each, price in prices]
    return " ".join([*sides, *(str(at) for at, _ in row.reassignments)])
