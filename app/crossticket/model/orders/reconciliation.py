"""Compares the blotter's fills with Drop Copy's. It reads no clock and no file, and changes no row.

Give a `Reconciliation` rows and copies as they come, in any order, and ask for its `changes`. Only the orders
that something touched are compared again. Times are nanoseconds since 1970.

The copy's silence is never a finding about an order that has no fill, so it settles no unknown outcome.
"""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from heapq import heappop, heappush

from crossticket.model.base import Way
from crossticket.model.drop_copy import Copy, CopyState
from crossticket.model.events import Report
from crossticket.model.orders.breaks import (
    Break,
    BreakKind,
    account_agrees,
    break_of,
    faults,
    instrument_agrees,
    is_cmes,
    stranger,
    unreported_lots,
)
from crossticket.model.orders.copy_pairing import Telling, trades
from crossticket.model.orders.executions import trade_date_of
from crossticket.model.orders.reports import has_legs_only
from crossticket.model.orders.row import Row
from crossticket.model.orders.two_paths import NEAR, trade_number
from crossticket.model.times import SECOND

_LIKE_OURS = re.compile(r"([0-9]{13})[BS]")
"""A side's ClOrdID is its row's id, which is a time in milliseconds, and a letter."""
GRACE = 10 * SECOND
"""How long one path may lag behind the other before that is a break."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Compared:
    """All that is now known of one order. It replaces the last one with the same `key`.

    Each of the order's trades is counted once: as matched, adopted, waiting or a break. An order that is not
    ours has no `row_id`, and comes once more, empty, if it proves to be ours or a colleague's.
    """

    key: str
    row_id: str = ""
    way: Way | None = None
    matched: int = 0
    adopted: int = 0
    """Taken from the copy, so that its agreement proves nothing."""
    without_account: int = 0
    """How many of the matched prove nothing about the account: the copy has none, or one cut too short."""
    waiting: int = 0
    """Not yet compared: in the grace period, or the copy does not yet cover it."""
    breaks: tuple[Break, ...] = ()
    unreported: int = 0
    """Lots that only the copy has, even in the grace period. Limits count them."""

    @property
    def agrees(self) -> bool:
        """It has fills, and the copy has confirmed every one."""
        return self.matched > 0 and not (self.adopted or self.waiting or self.breaks)


@dataclass(frozen=True, slots=True)
class Findings:
    """The whole comparison, in fills."""

    matched: int = 0
    adopted: int = 0
    without_account: int = 0
    waiting: int = 0
    breaks: tuple[Break, ...] = ()
    in_holes: int = field(default=0, compare=False)
    """Why some wait: the orders with a fill whose copy would have come in one of the holes."""

    def __add__(self, other: "Findings") -> "Findings":
        return Findings(*(getattr(self, name) + getattr(other, name) for name in self.__slots__))


def rows_named(copies: Iterable[Copy]) -> set[str]:
    """The ids of the deals that these copies may be about. A late bust's deal is of an earlier date."""
    return {like[1] for copy in copies if (like := _LIKE_OURS.fullmatch(copy.report.cl_ord_id))}


@dataclass(eq=False, slots=True)
class _Ours:
    row: Row
    way: Way
    source: str
    compared: bool
    names: set[Hashable] = field(default_factory=set)
    copied: list["_Theirs"] = field(default_factory=list)


@dataclass(eq=False, slots=True)
class _Theirs:
    """The copies of one order."""

    key: str
    copies: dict[Report, Copy] = field(default_factory=dict)
    home: _Ours | None = None
    by_terms: bool = False


class _Waiting:
    """Orders to compare again once some time has been reached."""

    def __init__(self) -> None:
        self._times: list[int] = []
        self._orders: dict[int, dict[_Ours | _Theirs, None]] = {}

    def add(self, order: _Ours | _Theirs, until: int) -> None:
        if until not in self._orders:
            heappush(self._times, until)
        self._orders.setdefault(until, {})[order] = None

    def reached(self, time: int) -> Iterator[_Ours | _Theirs]:
        while self._times and self._times[0] <= time:
            yield from self._orders.pop(heappop(self._times))


class Reconciliation:
    """One comparison, kept up to date. It is for one thread."""

    def __init__(self, first: date = date.min, last: date = date.max, *, grace: int = GRACE) -> None:
        """Give it every copy of the trade dates from `first` to `last`. Other dates' fills are left alone."""
        self._first, self._last, self._grace = first, last, grace
        self._ours: dict[tuple[str, Way, bool], _Ours] = {}
        self._theirs: dict[str, _Theirs] = {}
        self._named: dict[Hashable, list[_Ours]] = defaultdict(list)
        self._asking: dict[Hashable, dict[_Theirs, None]] = defaultdict(dict)
        self._to_place: dict[_Theirs, None] = {}
        self._to_compare: dict[_Ours | _Theirs, None] = {}
        self._for_time, self._for_copy = _Waiting(), _Waiting()
        self._for_desk: dict[_Ours | _Theirs, None] = {}
        self._in_holes: dict[_Ours | _Theirs, None] = {}
        self._results: dict[_Ours | _Theirs, Compared] = {}
        self._asked: tuple[CopyState, bool, int] = CopyState(), True, 0
        """What `changes` was last given."""

    def see_rows(self, rows: Iterable[Row], *, source: str = "", colleagues: bool = False) -> None:
        """Takes rows that are new or have changed. `source` names their session, if that is known.

        Rows of `colleagues` are not compared: they only keep their copies from being "not ours".
        """
        for row in rows:
            for way, order in () if has_legs_only(row) else row.orders.items():
                if (ours := self._ours.get((row.id, way, colleagues))) is None:
                    ours = self._ours[row.id, way, colleagues] = _Ours(row, way, source, not colleagues)
                elif ours.row.orders[way].reports is order.reports and ours.row.requests is row.requests:
                    ours.row = row
                    continue
                ours.row = row
                self._to_compare[ours] = None
                if new := set(_names_of(row, way)) - ours.names:
                    ours.names |= new
                    self._to_place.update(dict.fromkeys(ours.copied))
                for name in new:
                    self._named[name].append(ours)
                    self._to_place.update(self._asking.get(name, {}))

    def see_copies(self, copies: Iterable[Copy]) -> None:
        """Takes copies. Repeats do no harm."""
        for copy in copies:
            told = copy.report
            key = f"{copy.source}/{told.order_id or told.cl_ord_id or told.trade_id or told.exec_id}"
            if (theirs := self._theirs.get(key)) is None:
                theirs = self._theirs[key] = _Theirs(key)
            if theirs.copies.setdefault(told, copy) is copy:
                self._to_compare[theirs.home or theirs] = None
                if not theirs.home or theirs.by_terms:
                    self._to_place[theirs] = None

    def changes(self, state: CopyState, now: int, *, whole_desk: bool = True) -> list[Compared]:
        """The orders whose result differs from the last that was given. Call it as time passes, too.

        Read `state` before the copies that it vouches for. Unless the rows are those of the `whole_desk`, a
        copy of no known order waits, since it may be a colleague's.
        """
        self._place()
        woken = [*self._for_time.reached(now), *self._for_copy.reached(self._reach(state))]
        for held, freed in (
            (self._for_desk, whole_desk),
            (self._in_holes, state.holes != self._asked[0].holes),
        ):
            if freed:
                woken += held
                held.clear()
        self._to_compare.update(dict.fromkeys(woken))
        self._asked = state, whole_desk, now
        changed = []
        touched, self._to_compare = self._to_compare, {}
        for each in touched:
            if isinstance(each, _Ours) and not each.compared:
                continue
            old = self._results.get(each)
            known = {found.key: found.kind for found in old.breaks} if old else {}
            new = self._of_ours(each, known) if isinstance(each, _Ours) else self._of_theirs(each, known)
            if new != (old or Compared(key=new.key, row_id=new.row_id, way=new.way)):
                self._results[each] = new
                changed.append(new)
        return changed

    def findings(self, state: CopyState, now: int, *, whole_desk: bool = True) -> Findings:
        """Everything as it now stands. It uses up the `changes`."""
        self.changes(state, now, whole_desk=whole_desk)
        results = self._results.values()
        return Findings(
            sum(each.matched for each in results),
            sum(each.adopted for each in results),
            sum(each.without_account for each in results),
            sum(each.waiting for each in results),
            tuple(found for each in results for found in each.breaks),
            sum(self._results[each].waiting > 0 for each in self._in_holes),
        )

    def _place(self) -> None:
        """Finds the order of ours for each copied one: by its ids, and only then by its terms."""
        unplaced, self._to_place = self._to_place, {}
        left: dict[_Theirs, None] = {}
        for theirs in unplaced:
            home = self._by_id(theirs)
            self._move(theirs, home, by_terms=False)
            if home is None:
                left[theirs] = None
            for guessed in [each for each in home.copied if each.by_terms] if home else ():
                self._move(guessed, None, by_terms=False)
                left[guessed] = None
        for theirs in left:
            if theirs.home is None and (home := self._by_terms(theirs)):
                self._move(theirs, home, by_terms=True)

    def _move(self, theirs: _Theirs, home: _Ours | None, *, by_terms: bool) -> None:
        theirs.by_terms = by_terms
        if home is theirs.home:
            return
        if theirs.home:
            theirs.home.copied.remove(theirs)
        self._to_compare[theirs.home or theirs] = self._to_compare[home or theirs] = None
        theirs.home = home
        if home:
            home.copied.append(theirs)

    def _ask(self, theirs: _Theirs, name: Hashable) -> Sequence[_Ours]:
        self._asking[name][theirs] = None
        return self._named.get(name, ())

    def _by_id(self, theirs: _Theirs) -> _Ours | None:
        copies = theirs.copies.values()
        first = next(iter(copies))
        found = list(self._ask(theirs, ("order", first.report.order_id))) if first.report.order_id else []
        if not found or all(each.row.deal.kind == "foreign" for each in found):
            for name in {copy.report.cl_ord_id for copy in copies} - {""}:
                found += [each for each in self._ask(theirs, ("client", name)) if _may_be(each, first)]
        return min(
            found,
            key=lambda each: (
                each.row.deal.kind == "foreign",
                each.source != first.source,
                not each.compared,
            ),
            default=None,
        )

    def _by_terms(self, theirs: _Theirs) -> _Ours | None:
        """For a vendor's ids: the order with a fill alike in account, instrument, terms and time."""
        gaps: dict[_Ours, tuple[bool, int]] = {}
        for copy in theirs.copies.values():
            told = copy.report
            for step in (-1, 0, 1) if told.kind == "fill" and not told.leg else ():
                for ours in self._ask(theirs, _terms(told, told.way, copy.at + step * NEAR)):
                    if ours not in gaps and (gap := _gap(ours, copy)):
                        gaps[ours] = gap
        return min(gaps, key=gaps.__getitem__, default=None)

    def _of_theirs(self, theirs: _Theirs, known: dict[str, BreakKind]) -> Compared:
        (_, whole_desk, now), breaks, waiting = self._asked, [], 0
        for trade in () if theirs.home else trades((), [*map(Telling.of_copy, theirs.copies.values())]):
            if not (day := self._day_of(trade)):
                continue
            found, since = stranger(trade, day), min(each.heard_at for each in trade)
            if found.key in known or (whole_desk and since + self._grace <= now):
                breaks.append(found)
            else:
                waiting += 1
                if whole_desk:
                    self._for_time.add(theirs, since + self._grace)
                else:
                    self._for_desk[theirs] = None
        return Compared(key=theirs.key, waiting=waiting, breaks=tuple(breaks))

    def _of_ours(self, ours: _Ours, known: dict[str, BreakKind]) -> Compared:
        row, way = ours.row, ours.way
        mine = [Telling.of_report(told, at) for at, told in row.orders[way].reports if _is_of_a_trade(told)]
        copies = [copy for theirs in ours.copied for copy in theirs.copies.values()]
        copied = [*map(Telling.of_copy, _with_legs_marked(row, mine, copies))]
        spared = _spared_legs(row, mine, copied)
        matched = adopted = without_account = waiting = unreported = 0
        breaks = []
        for trade in trades(mine, copied):
            if not (day := self._day_of(trade)):
                continue
            faulty = [
                each
                for each in trade
                if self._is_faulty(ours, each, day) and not (spared and each.report.leg)
            ]
            if not faulty:
                if any(each.is_fill and each.report.adopted for each in trade):
                    adopted += 1
                elif fills := [each.copy for each in trade if each.copy and each.partner and each.is_fill]:
                    matched += 1
                    without_account += not _proves_account(row, fills[0])
                continue
            unreported += unreported_lots(trade)
            due = [each for each in faulty if self._is_due(ours, each)]
            found = break_of(row, way, trade, due or faulty, day)
            # The copy's going down does not take back what it showed while it was up.
            if due or known.get(found.key) == found.kind == "only-in-record":
                breaks.append(found)
            else:
                waiting += 1
        return Compared(
            key=f"{row.id}/{way}",
            row_id=row.id,
            way=way,
            matched=matched,
            adopted=adopted,
            without_account=without_account,
            waiting=waiting,
            breaks=tuple(breaks),
            unreported=unreported,
        )

    def _reach(self, state: CopyState) -> int:
        """Up to when the copy would have had a fill. One that has stopped must have outlasted the grace."""
        return state.complete_to - (0 if state.phase == "live" else self._grace)

    def _day_of(self, trade: Sequence[Telling]) -> date | None:
        """The trade's earliest date of those that are compared. A bust can have a later one than its fill."""
        days = {day for each in trade if (day := each.day or (each.copy and each.copy.trade_date))}
        days = days or {trade_date_of(trade[0].report, trade[0].heard_at)}
        return min((day for day in days if self._first <= day <= self._last), default=None)

    def _is_faulty(self, ours: _Ours, telling: Telling, day: date) -> bool:
        if (partner := telling.partner) is None:
            return self._first <= (telling.day or day) <= self._last
        if partner.copy and partner.partner is telling:
            return False  # The pair is judged once, from the copy's end.
        return any(faults(ours.row, ours.way, telling))

    def _is_due(self, ours: _Ours, telling: Telling) -> bool:
        """Whether a faulty telling is a break by now. If not, its order waits for what is lacking."""
        (state, _, now), since = self._asked, telling.heard_at
        if telling.by_id:
            return True  # Waiting cannot mend it, and swapped accounts must stop the next cross.
        uncopied, sent = not (telling.partner or telling.copy), telling.report.venue_time or since
        if uncopied and state.holes_in(min(since, sent), since + self._grace):
            self._in_holes[ours] = None
        elif since + self._grace > now:
            self._for_time.add(ours, since + self._grace)
        elif uncopied and since > self._reach(state):
            self._for_copy.add(ours, since)
        else:
            return True
        return False


def _is_of_a_trade(report: Report) -> bool:
    return report.kind in ("bust", "correction") or (report.kind == "fill" and report.last_quantity > 0)


def _proves_account(row: Row, copy: Copy) -> bool:
    sent = {side.account.upper() for side in row.deal.sides.values()}
    return bool(copy.report.account) and sum(account_agrees(each, copy.report.account) for each in sent) == 1


def _with_legs_marked(row: Row, mine: Sequence[Telling], copies: Iterable[Copy]) -> Iterator[Copy]:
    """A copy in one of the strategy's legs is a leg's, even if no tag says so."""
    legs = {each.report.security_id for each in mine if each.report.leg}
    legs.update(leg.security_id for leg in row.deal.instrument.legs)
    legs -= {None, 0, row.deal.instrument.security_id}
    for copy in copies:
        unmarked = not copy.report.leg and copy.report.security_id in legs
        yield replace(copy, report=replace(copy.report, leg=True, cum_quantity=None)) if unmarked else copy


def _spared_legs(row: Row, mine: Sequence[Telling], copied: Sequence[Telling]) -> bool:
    """Whether legs go uncompared, because one path is a vendor's that reports none."""
    vendors = any(not each.number for each in (*mine, *copied))
    legless = any(path and not any(each.report.leg for each in path) for path in (mine, copied))
    both_filled = all(any(each.is_fill for each in path) for path in (mine, copied))
    return both_filled and ((vendors and legless) or row.deal.kind == "foreign")


def _names_of(row: Row, way: Way) -> Iterator[Hashable]:
    order = row.orders[way]
    yield "client", order.cl_ord_id
    for request in row.requests:
        yield "client", request.cl_ord_ids.get(way, "")
    for at, report in order.reports:
        yield "order", report.order_id
        if report.kind == "fill" and not report.leg:
            yield _terms(report, way, report.venue_time or at)


def _terms(fill: Report, way: Way | None, at: int) -> Hashable:
    return way, fill.last_quantity, fill.last_price, at // NEAR


def _has_cmes_ids(ours: _Ours) -> bool:
    fills = ours.row.orders[ours.way].executions.fills
    return bool(ours.source) or any(
        fill.report.trade_number or trade_number(fill.report.exec_id) for fill in fills
    )


def _may_be(ours: _Ours, copy: Copy) -> bool:
    """Whether a copy with the order's ClOrdID is about it. Another session can use the same one."""
    if not is_cmes(copy):
        return True
    if ours.source and copy.source and ours.source.upper() != copy.source.upper():
        return False
    return not (ours.row.orders[ours.way].order_id and copy.report.order_id and _has_cmes_ids(ours))


def _gap(ours: _Ours, copy: Copy) -> tuple[bool, int] | None:
    """How badly a copy with like terms fits the order: in its account, and in time. None if not at all."""
    deal, told = ours.row.deal, copy.report
    taken = any(next(iter(each.copies)).order_id for each in ours.copied)
    if taken or (is_cmes(copy) and _has_cmes_ids(ours)) or not instrument_agrees(deal.instrument, copy):
        return None
    ways = [way for way, side in deal.sides.items() if account_agrees(side.account, told.account)]
    fills = ours.row.orders[ours.way].executions.fills
    alike = (fill for fill in fills if _terms(fill.report, None, 0) == _terms(told, None, 0))
    gap = min(abs(fill.at - copy.at) for fill in alike)
    return (ours.way not in ways, gap) if ways and gap <= NEAR else None
