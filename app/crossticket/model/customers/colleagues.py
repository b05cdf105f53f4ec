"""Colleagues' deals as this workstation last fetched them, indexed so that the gate reads few of them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from typing import Any

from crossticket.model.accounts import account_key
from crossticket.model.customers.alike import Alike
from crossticket.model.customers.day_totals import Counted
from crossticket.model.customers.reversals import Crossed
from crossticket.model.instruments.calendar import LimitDays
from crossticket.model.orders.row import Row

QUIET_AFTER = timedelta(seconds=60)
OLD_AFTER = timedelta(seconds=30)


@dataclass(frozen=True, slots=True)
class WorkstationSeen:
    id: int
    name: str
    operator: str
    version: str
    seen_at: datetime
    """On this workstation's clock."""
    quiet: bool
    """As it was when the copy was fetched."""
    own: bool = False
    retired: bool = False


@dataclass(frozen=True, slots=True, kw_only=True)
class DeskRow:
    workstation: int
    workstation_name: str
    row_id: str
    operator: str
    """Who entered it. Empty if that cannot be read."""
    row: Row | None
    """None if a newer version entered it, and this one cannot read the deal."""
    newer: bool = False
    """It has a record from a newer version, so `row` may not be the whole truth."""
    own: bool = False
    """This workstation's journal holds it too."""
    first_at: int = 0
    last_day: date = date.max
    """The last trade date on which one of its orders changed."""
    origin: bytes = b""
    """The same for one deal under two workstations, as after a data folder is cloned."""
    records: Sequence[Any] = field(default=(), compare=False, repr=False)
    """The stored events behind it, to be joined with another copy's."""
    lots: Counted = field(default_factory=dict, compare=False)
    """What the row counts against the limits."""

    @property
    def key(self) -> tuple[int, str]:
        """Names the row across the desk, since two workstations can give a row the same id."""
        return self.workstation, self.row_id

    def stands_since(self, day: date) -> bool:
        return self.last_day >= day or (self.row is not None and self.row.stays_in_view)


class DealsOf:
    """One workstation's rows, without those that are counted elsewhere. Its answers never change."""

    def __init__(self, rows: Iterable[DeskRow] = ()) -> None:
        self.crossed, self.alike = Crossed(), Alike()
        self.rows = tuple(rows)
        self._open_lots: dict[str, list[DeskRow]] = defaultdict(list)
        self._ended_lots: dict[str, Counter[tuple[date | None, str]]] = defaultdict(Counter)
        """For each account, by trade date and operator."""
        self._answers: dict[tuple[LimitDays, str, bool], Mapping[str, int]] = {}
        for each in self.rows:
            if each.row:
                self.crossed.take(each.row)
            if each.row and each.row.is_open:
                for account in {account for _, account in each.lots}:
                    self._open_lots[account].append(each)
            elif each.row:
                for (day, account), lots in each.lots.items():
                    self._ended_lots[account][day, each.operator] += lots
        for row in sorted((each.row for each in self.rows if each.row), key=_entered_at):
            self.alike.take(row)
        self.accounts = frozenset({*self._open_lots, *self._ended_lots})
        """The keys of those that have lots here."""

    def lots_on(self, days: LimitDays, account: str, *, quiet: bool) -> Mapping[str, int]:
        """What counts against the account's limit, by operator. It is worked out once, before Send."""
        key = days, (account := account_key(account)), quiet
        if key not in self._answers:
            lots = Counter[str]()
            for (day, operator), ended in self._ended_lots.get(account, Counter()).items():
                lots[operator] += ended if day and day in days else 0
            for each in self._open_lots.get(account, ()):
                if each.row and not (quiet and lapsed(each.row, days.first)):
                    lots[each.operator] += sum(
                        n
                        for (day, whose), n in each.lots.items()
                        if whose == account and (day is None or day in days)
                    )
            self._answers[key] = +lots
        return self._answers[key]


@dataclass(frozen=True, slots=True)
class Colleague:
    workstation: WorkstationSeen
    clock_ahead: int
    """By how many nanoseconds its clock, which stamped its rows, is ahead of this workstation's."""
    deals: DealsOf

    def is_quiet(self, now: datetime) -> bool:
        return self.workstation.quiet or abs(now - self.workstation.seen_at) > QUIET_AFTER


@dataclass(frozen=True, slots=True)
class DeskCopy:
    colleagues: tuple[Colleague, ...] = ()
    fetched_at: datetime | None = None

    def including(self, reserved: tuple[Colleague, ...]) -> "DeskCopy":
        return replace(self, colleagues=(*self.colleagues, *reserved)) if reserved else self

    def is_old(self, now: datetime) -> bool:
        """Whether the copy is too old to rely on. One from the future has no known age, so it is too."""
        return self.fetched_at is None or abs(now - self.fetched_at) > OLD_AFTER


def lapsed(row: Row, day: date) -> bool:
    """Whether a row that looks open cannot trade on that date. A dead workstation never ends it."""
    return row.trade_date < day and all(
        not (order.is_open and row.deal.time_in_force_of(way) in ("gtc", "gtd"))
        and all(filled_on < day for filled_on, _ in order.executions.lots)
        for way, order in row.orders.items()
    )


def _entered_at(row: Row) -> int:
    return row.sent_at or row.submitted_at
