"""An order's one list of executions: the fills that stand, once busts and corrections are applied."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from typing import Any

from crossticket.model.base import Way
from crossticket.model.events import Report
from crossticket.model.instrument import Instrument, Leg
from crossticket.model.orders.two_paths import number_named, number_of, traded_in
from crossticket.model.times import to_datetime, weekday_rule

_EARLIEST_YEAR = 2000
"""A venue that has no date to give sends its day zero."""
Lots = Mapping[tuple[date, Decimal | None], int]
"""How much has filled, by trade date and price."""


@dataclass(frozen=True, slots=True)
class Execution:
    """A fill of the order, or of one leg of it. Times are nanoseconds since 1970."""

    report: Report
    """The one that first told of it."""
    recorded_at: int
    quantity: int
    price: Decimal | None
    """None if the venue gave none."""
    corrections: tuple[Report, ...] = ()
    busted: bool = False
    amended_at: tuple[int, ...] = ()
    """When each of its corrections and busts was journalled."""
    legs: tuple["Execution", ...] = ()

    @property
    def at(self) -> int:
        """The venue's time. A fill that came without one has the time at which it was journalled."""
        return self.report.venue_time or self.recorded_at

    @property
    def trade_date(self) -> date:
        return trade_date_of(self.report, self.recorded_at)

    @property
    def way(self) -> Way | None:
        return self.report.way

    @property
    def names(self) -> tuple[Report, ...]:
        """A later bust or correction may name the fill by the ids of any of these."""
        return self.report, *self.corrections


@dataclass(frozen=True, slots=True)
class Executions:
    """Iterates over the order's own fills that stand, in the order of their arrival, each with its legs."""

    fills: tuple[Execution, ...] = ()
    """All that were ever reported, legs and busted ones too."""
    filled: int = 0
    value: Decimal = Decimal(0)
    """The sum of price times quantity over what has `filled`."""
    unpriced: int = 0
    """How much of that has no price."""
    reported: int = 0
    """What has filled, before busts and corrections."""
    unmatched: tuple[Report, ...] = ()
    """Busts and corrections that name no fill we have."""
    guessed: tuple[Report, ...] = ()
    """Those applied by their trade id, though their ExecID names a fill that may be yet to come."""
    lots: Lots = field(default_factory=dict, compare=False)
    taken_back: tuple[tuple[Report, int], ...] = ()
    """Each bust or correction that changed `filled`, with the lots that it took off."""
    shared: dict[object, Any] = field(default_factory=dict, init=False, compare=False, repr=False)
    """Where `customers.allocations` keeps how it shared out just these fills."""

    def __bool__(self) -> bool:
        return self.filled > 0

    def __iter__(self) -> Iterator[Execution]:
        legs: dict[str, list[Execution]] = {}
        for leg in self.fills:
            if leg.report.leg and not leg.busted and leg.report.trade_id:
                legs.setdefault(leg.report.trade_id, []).append(leg)
        for fill in self.fills:
            if not fill.report.leg and not fill.busted:
                own = tuple(leg for name in fill.names for leg in legs.pop(name.trade_id, ()))
                yield replace(fill, legs=own) if own else fill

    @property
    def lone_legs(self) -> list[Execution]:
        """Legs that stand, and that no trade id ties to a fill. Those of a busted spread went with it."""
        own = (fill for fill in self.fills if not fill.report.leg)
        tied = {name.trade_id for fill in own for name in fill.names if name.trade_id}
        return [
            leg for leg in self.fills if leg.report.leg and not leg.busted and leg.report.trade_id not in tied
        ]

    @property
    def average_price(self) -> Decimal | None:
        return round(self.value / self.filled, 9) if self.filled and not self.unpriced else None

    def with_report(self, report: Report, at: int, heard: Iterable[tuple[int, Report]]) -> "Executions":
        """Applies a fill, a bust or a correction. One of the last two that names no fill stays unmatched.

        If an earlier bust or correction was about this report, it overtook it. The list is then built afresh
        from `heard`, which is all the order's reports.
        """
        if report.kind != "bust" and any(_names(early, report) for early in self.unmatched + self.guessed):
            return from_the_start(heard)
        if report.kind == "fill":
            return self._with_fill(report, at)
        amended = self._amended(report, at)
        return replace(self, unmatched=(*self.unmatched, report)) if amended is None else amended

    def _with_fill(self, report: Report, at: int) -> "Executions":
        if report.last_quantity <= 0:
            return self
        fill = Execution(report, at, report.last_quantity, report.last_price)
        lots = _counted(fill)
        return Executions(
            (*self.fills, fill),
            self.filled + lots,
            self.value + _value(fill),
            self.unpriced + _unpriced(fill),
            self.reported + lots,
            self.unmatched,
            self.guessed,
            _with_lots(self.lots, fill, lots),
            self.taken_back,
        )

    def _amended(self, report: Report, at: int) -> "Executions | None":
        if (place := self._place_named(report)) is None:
            return None
        old = self.fills[place]
        new = replace(old, amended_at=(*old.amended_at, at))
        if report.kind == "bust":
            new = replace(new, busted=True)
        else:
            price = old.price if report.last_price is None else report.last_price
            lots = old.quantity if report.last_quantity < 0 else report.last_quantity
            new = replace(new, quantity=lots, price=price, corrections=(*old.corrections, report))
        sure = any(name.exec_id.endswith(report.ref_exec_id) for name in old.names)
        taken = _counted(old) - _counted(new)
        return replace(
            self,
            fills=(*self.fills[:place], new, *self.fills[place + 1 :]),
            filled=self.filled - taken,
            taken_back=(*self.taken_back, (report, taken)) if taken else self.taken_back,
            value=self.value + _value(new) - _value(old),
            unpriced=self.unpriced + _unpriced(new) - _unpriced(old),
            lots=_with_lots(_with_lots(self.lots, new, _counted(new)), old, -_counted(old)),
            guessed=self.guessed if sure else (*self.guessed, report),
        )

    def _place_named(self, report: Report) -> int | None:
        """The place of the fill that a bust or a correction names, or None.

        It tries the ExecID, the trade id and then the end of an ExecID. The first that names exactly one
        decides.
        """
        tail, trade = report.ref_exec_id, report.ref_trade_id or report.trade_id
        named = [
            (place, name)
            for place, fill in enumerate(self.fills)
            for name in fill.names
            if (tail and name.exec_id.endswith(tail)) or (trade and name.trade_id == trade)
            if traded_in(fill.report) == traded_in(report)
        ]
        for places in (
            {place for place, name in named if tail and name.exec_id == tail},
            {place for place, name in named if trade and name.trade_id == trade},
            {place for place, name in named if tail and name.exec_id.endswith(tail)},
        ):
            if len(places) == 1:
                return places.pop()
        return None if named else self._place_across(report)

    def _place_across(self, report: Report) -> int | None:
        """As `_place_named`, where one of the two is adopted, so that their ids may have nothing in common.

        With no trade numbers to go by, it is the first of the fills that have its figures and are all alike.
        """
        number = number_named(report)
        across = [
            (place, fill, name)
            for place, fill in enumerate(self.fills)
            for name in fill.names
            if name.adopted != report.adopted and traded_in(fill.report) == traded_in(report)
        ]
        if numbered := [place for place, _, name in across if number and number_of(name) == number]:
            return numbered[-1]
        fitting = [
            (place, fill.price)
            for place, fill, name in across
            if not (fill.busted or (number and number_of(name))) and fill.quantity == report.last_quantity
            if report.kind == "correction" or report.last_price in (None, fill.price)
        ]
        return fitting[0][0] if len({price for _, price in fitting}) == 1 else None


def stated_date(report: Report) -> date | None:
    with suppress(ValueError):
        if (day := date.fromisoformat(report.trade_date)).year >= _EARLIEST_YEAR:
            return day
    return None


def trade_date_of(report: Report, recorded_at: int) -> date:
    """A report's trade date: the venue's own, which knows its holidays, or else that of the report's time."""
    return stated_date(report) or weekday_rule(to_datetime(report.venue_time or recorded_at))


def leg_traded(strategy: Instrument, security_id: int | None) -> Leg | None:
    """The leg that a leg's fill names, however deep it is nested."""
    for leg in strategy.legs:
        if leg.security_id == security_id:
            return leg
        if leg.definition and (inner := leg_traded(leg.definition, security_id)):
            return inner
    return None


def from_the_start(heard: Iterable[tuple[int, Report]]) -> Executions:
    executions, waiting = Executions(), []
    for at, report in heard:
        if report.kind == "fill":
            executions = executions._with_fill(report, at)
        elif report.kind in ("bust", "correction"):
            waiting.append((at, report))
    # One that names a correction can be applied only after that correction.
    while True:
        left = []
        for at, report in waiting:
            if (amended := executions._amended(report, at)) is None:
                left.append((at, report))
            else:
                executions = amended
        if len(left) == len(waiting):
            return replace(executions, unmatched=tuple(report for _, report in left))
        waiting = left


def _names(amendment: Report, report: Report) -> bool:
    tail, trade = amendment.ref_exec_id, amendment.ref_trade_id or amendment.trade_id
    return traded_in(amendment) == traded_in(report) and bool(
        (tail and report.exec_id.endswith(tail))
        or (trade and trade == report.trade_id)
        or amendment.adopted != report.adopted
    )


def _with_lots(lots: Lots, fill: Execution, more: int) -> Lots:
    if not more:
        return lots
    key = fill.trade_date, fill.price
    changed = {**lots, key: lots.get(key, 0) + more}
    if not changed[key]:
        del changed[key]
    return changed


def _value(fill: Execution) -> Decimal:
    return Decimal(0) if fill.price is None else _counted(fill) * fill.price


def _unpriced(fill: Execution) -> int:
    return _counted(fill) if fill.price is None else 0


def _counted(fill: Execution) -> int:
    return 0 if fill.report.leg or fill.busted else fill.quantity
