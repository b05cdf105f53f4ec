"""Pairs one order's own reports with Drop Copy's, and gathers both into trades.

A trade is a fill with its legs, busts and corrections, as far as either path has told of them. The order in
which the messages came decides nothing.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date

from crossticket.model.drop_copy import Copy
from crossticket.model.events import Report
from crossticket.model.orders.executions import stated_date
from crossticket.model.orders.two_paths import number_named, number_of, traded_in

_MILLISECOND = 1_000_000


@dataclass(eq=False, slots=True)
class Telling:
    """One message about a trade, from either path."""

    report: Report
    heard_at: int
    number: str
    """CME's trade number, if the message has it."""
    ref_number: str
    day: date | None
    copy: Copy | None = None
    """None for a report of our own."""
    partner: "Telling | None" = None
    """The other path's message that says the same thing, or should."""
    by_id: bool = False
    """An id ties it to its partner, so no later message can prove a better one."""
    misdirected: bool = False
    """A bust or a correction whose partner names another fill."""
    _tied: "Telling | None" = field(default=None, repr=False)

    @classmethod
    def of_report(cls, report: Report, at: int) -> "Telling":
        return cls(report, at, number_of(report), number_named(report), stated_date(report))

    @classmethod
    def of_copy(cls, copy: Copy) -> "Telling":
        report = copy.report
        return cls(report, copy.received, copy.trade_number, copy.ref_trade_number, stated_date(report), copy)

    @property
    def is_fill(self) -> bool:
        """Of the order itself, and not of a leg."""
        return self.report.kind == "fill" and not self.report.leg

    @property
    def traded_in(self) -> int | str | None:
        return traded_in(self.report)

    def root(self) -> "Telling":
        found = self
        while found._tied:
            found._tied = found._tied._tied or found._tied
            found = found._tied
        return found

    def tie(self, other: "Telling") -> None:
        if (mine := self.root()) is not (theirs := other.root()):
            mine._tied = theirs


Key = Callable[[Telling], Hashable]


def trades(ours: Sequence[Telling], theirs: Sequence[Telling]) -> list[list[Telling]]:
    """Gives each telling its partner, if it has one, and returns them trade by trade."""
    everything = [*ours, *theirs]
    _tie_within(ours)
    _tie_within(theirs)
    _pair_by_id(ours, theirs)
    amended = any(each.report.kind != "fill" for each in everything)
    for key in (_moment_and_figures, _total_and_figures, _figures, _moment_and_total, _total, _moment):
        # Until something is busted, an order reaches each total only once, whatever the numbers say.
        numbers_bind = amended or key is not _total_and_figures
        _pair_left(ours, theirs, key, fills_only=True, numbers_bind=numbers_bind)
    _pair_lone_legs(ours, theirs)
    for each in ours:
        if each.partner and each.report.kind == "fill":
            each.tie(each.partner)
    _tie_amendments(everything)
    for key in (_trade_and_terms, _trade_and_instrument, _trade_and_figures, _trade):
        _pair_left(ours, theirs, key, fills_only=False, numbers_bind=False)
    gathered: dict[Telling, list[Telling]] = defaultdict(list)
    for each in everything:
        gathered[each.root()].append(each)
    return list(gathered.values())


def _tie_within(tellings: Sequence[Telling]) -> None:
    """Ties one path's legs, busts and corrections to their fills. Its ids mean nothing to the other path."""
    named: dict[Hashable, Telling] = {}
    for each in sorted(tellings, key=lambda each: not each.is_fill):
        for name in _names(each):
            first = named.setdefault(name, each)
            if not (each.is_fill and first.is_fill):
                each.tie(first)
    for each in tellings:
        if each.report.kind != "fill" and (fill := _named_by(each, named)):
            each.tie(fill)


def _names(telling: Telling) -> Iterator[Hashable]:
    report = telling.report
    if report.trade_id:
        yield report.trade_id
    elif report.venue_time:
        yield report.kind, report.venue_time
    if report.ref_trade_id:
        yield report.ref_trade_id
    if report.kind != "bust":
        if report.exec_id:
            yield "id", report.exec_id, telling.traded_in, telling.day
        if telling.number:
            yield "number", telling.number, telling.traded_in, telling.day


def _named_by(amendment: Telling, named: dict[Hashable, Telling]) -> Telling | None:
    where = amendment.traded_in, amendment.day
    by_id = named.get(("id", amendment.report.ref_exec_id, *where))
    return by_id or named.get(("number", amendment.ref_number, *where))


def _pair_by_id(ours: Sequence[Telling], theirs: Sequence[Telling]) -> None:
    """By trade date, instrument and trade number, else by the whole ExecID. Repeats share one partner."""
    for tellings, others in ((ours, theirs), (theirs, ours)):
        by_id: dict[Hashable, list[Telling]] = defaultdict(list)
        for other in others:
            for key in _ids(other):
                by_id[key].append(other)
        for each in tellings:
            found = (other for key in _ids(each) for other in by_id.get(key, ()) if _same_day(each, other))
            if partner := next(found, None):
                each.partner, each.by_id = partner, True
                if each.report.kind == "fill":
                    each.tie(partner)


def _ids(telling: Telling) -> Iterator[Hashable]:
    for name in (telling.number, telling.report.exec_id):
        if name:
            yield name, telling.report.kind, telling.traded_in


def _same_day(one: Telling, other: Telling) -> bool:
    return not (one.day and other.day) or one.day == other.day


def _pair_lone_legs(ours: Sequence[Telling], theirs: Sequence[Telling]) -> None:
    """Pairs legs whose spread we lack, and which no id names, so that adopting it does not repeat them."""
    if legs := [each for each in ours if each.report.leg and not each.partner]:
        known = {each.root() for each in (*ours, *theirs) if each.is_fill and (each.partner or not each.copy)}
        own, copied = ([each for each in path if each.root() not in known] for path in (legs, theirs))
        _pair_left(own, copied, _moment_and_leg, fills_only=False, numbers_bind=True)


def _tie_amendments(everything: Sequence[Telling]) -> None:
    """Joins what each path says of a bust or a correction, and notices if they name different fills."""
    filled = {each.root() for each in everything if each.is_fill}
    pairs = [(each, each.partner) for each in everything if each.partner and each.report.kind != "fill"]
    for one, other in pairs:
        one.misdirected = one.root() is not other.root() and {one.root(), other.root()} <= filled
    for one, other in pairs:
        one.tie(other)
    # A path that lost the fill can still name it by its number, and a bust may have a later date.
    numbered = {(each.number, each.traded_in): each for each in everything if each.report.kind != "bust"}
    filled = {each.root() for each in everything if each.is_fill}
    for each in everything:
        if each.ref_number and each.root() not in filled:
            each.tie(numbered.get((each.ref_number, each.traded_in), each))


def _pair_left(
    ours: Sequence[Telling], theirs: Sequence[Telling], key: Key, *, fills_only: bool, numbers_bind: bool
) -> None:
    """Pairs those that have no partner yet and agree in `key`, first with first."""
    free: dict[Hashable, list[Telling]] = defaultdict(list)
    for other in reversed(theirs):
        if not other.partner and (other.is_fill or not fills_only) and (value := key(other)) is not None:
            free[value, other.report.kind, other.report.leg].append(other)
    for each in ours if free else ():
        if each.partner or not (others := free.get((key(each), each.report.kind, each.report.leg))):
            continue
        other = others[-1]
        if _same_day(each, other) and not (numbers_bind and each.number and other.number):
            each.partner, other.partner = others.pop(), each


def _figures(telling: Telling) -> Hashable:
    return telling.report.last_quantity, telling.report.last_price


def _moment(telling: Telling) -> Hashable:
    return telling.report.venue_time and telling.report.venue_time // _MILLISECOND


def _total(telling: Telling) -> Hashable:
    return telling.report.cum_quantity or None


def _moment_and_total(telling: Telling) -> Hashable:
    return _moment(telling) and _total(telling) and (_moment(telling), _total(telling))


def _moment_and_figures(telling: Telling) -> Hashable:
    return _moment_and_total(telling) and (_moment_and_total(telling), _figures(telling))


def _moment_and_leg(telling: Telling) -> Hashable:
    return _moment(telling) and (_moment(telling), telling.traded_in, _figures(telling))


def _total_and_figures(telling: Telling) -> Hashable:
    return _total(telling) and (_total(telling), _figures(telling))


def _trade_and_instrument(telling: Telling) -> Hashable:
    return telling.root(), telling.traded_in


def _trade_and_figures(telling: Telling) -> Hashable:
    return telling.root(), telling.report.way, _figures(telling)


def _trade_and_terms(telling: Telling) -> Hashable:
    return _trade_and_figures(telling), telling.traded_in


def _trade(telling: Telling) -> Hashable:
    return telling.root()
