"""The day's rows, kept equal to a fold over the journal.

An event changes its row at once, but the change is shown to nobody until `commit` has made it durable.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from secrets import randbelow
from typing import Any

from crossticket.journal import misdated_records, rows_by_date
from crossticket.journal.handovers import was_offered
from crossticket.journal.journal import LAST_ID, STILL_OPEN, Batch, Journal
from crossticket.journal.records import Entry, entry_for
from crossticket.model import events
from crossticket.model.customers.day_totals import DayTotals
from crossticket.model.events import Event, Report, VenueEvent
from crossticket.model.orders.alerts import Alert
from crossticket.model.orders.executions import stated_date
from crossticket.model.orders.fold import apply, open_row
from crossticket.model.orders.reports import has_legs_only, is_news, is_same_order, way_reported
from crossticket.model.orders.row import Row
from crossticket.model.problems import Refusal
from crossticket.model.times import SECOND, DateMoved, Now, to_datetime, weekday_rule
from crossticket.workspace.trade_dates import TradeDates

_MILLISECOND = 1_000_000
_CALENDAR_LASTS = 1.0
"""Seconds. Asking for it looks at files, which is too slow for every fill."""
_LONGEST_REPEAT = 3600 * SECOND
_IDS_FAR_AHEAD = 60_000
_MOST_IDS_SKIPPED = 10_000_000


class Recorder:
    def __init__(self, journal: Journal, dates: TradeDates, now: Now) -> None:
        self.journal = journal
        journal.index_reports()
        self._dates, dates.moves = dates, misdated_records.moves(journal)
        self._calendar, self._calendar_at = dates.calendar(), now.steady
        self._known = 1, 0, date.min
        """The first and the last of some instants, and their trade date."""
        self.day = self._day_of(now.wall)
        """The blotter's."""
        self._last_id = int(journal.remembered(LAST_ID) or 0)
        if self._last_id > now.wall // _MILLISECOND + _IDS_FAR_AHEAD:
            # The clock cannot keep ids apart now, and a restored journal would count the same ones again.
            self._last_id += _IDS_FAR_AHEAD + randbelow(_MOST_IDS_SKIPPED)
        self.commits = 0
        self._batch = Batch()
        self._staged: dict[str, Row] = {}
        self._joining: set[str] = set()
        """The staged rows that the commit puts on the day's blotter."""
        self._unpublished: dict[str, Row] = {}
        self._uncounted: list[Row] | None = None
        self._missed: list[tuple[Row, Alert]] = []
        self._by_venue_id: dict[str, list[str]] = {}
        """Segments number their orders apart, so an OrderID alone can name several rows."""
        self.rows: dict[str, Row] = {}
        """As committed."""
        for _, row in sorted(self._in_view(self.day).items()):
            self._keep(row)
        self.totals = DayTotals(self.rows.values())
        """Of `rows`. Any thread may read it."""

    @property
    def dirty(self) -> bool:
        return bool(self._batch.entries)

    @property
    def changed(self) -> Iterable[Row]:
        """The rows that `take_changes` has yet to hand over."""
        return self._unpublished.values()

    def new_id(self, now: Now) -> str:
        """Makes an id from the time in milliseconds, so none repeats even after a lost journal."""
        self._last_id = max(self._last_id + 1, now.wall // _MILLISECOND)
        self._batch.memory[LAST_ID] = self._last_id
        return str(self._last_id)

    def row(self, row_id: str) -> Row | None:
        """Finds a row, fetching it back if it has left the blotter, since a bust can come days late."""
        if not row_id:
            return None
        return self._staged.get(row_id) or self.rows.get(row_id) or rows_by_date.row(self.journal, row_id)

    def row_of_token(self, token: str) -> str | None:
        return self._named(f"token {token}")

    def require_unused(self, token: str) -> None:
        if not token or self.row_of_token(token):
            raise Refusal("This ticket has already been sent. Look at the blotter.")
        if was_offered(self.journal, token):
            raise Refusal(
                "This ticket was handed over, and a colleague may send it. Clear it. To take it back, "
                "claim it in the pending deals."
            )

    def row_of(self, event: VenueEvent) -> str:
        """The id of the row that a venue's event is about, or nothing."""
        if isinstance(event, Report):
            return self._row_of_report(event)
        cl_ord_id = event.cl_ord_id if isinstance(event, events.Alarm) else ""
        return self._named(event.request_id or cl_ord_id[:-1]) or ""

    def is_news(self, event: VenueEvent, now: Now) -> bool:
        """Whether an event has not been heard before. It is asked when its message has a used number."""
        row = self.row(self.row_of(event))
        return row is None or is_news(row, event, now.wall)

    def record(self, event: Event, row_id: str, now: Now) -> None:
        if isinstance(event, events.Submitted):
            event = replace(event, trade_date=self._day_of(now.wall))
        elif isinstance(event, Report):
            event = self._dated(event, row_id, now)
        self._batch.entries.append(entry_for(event, row_id, now.wall))
        if isinstance(event, events.Submitted):
            self._batch.names[row_id] = row_id
            if event.token:
                self._batch.names[f"token {event.token}"] = row_id
            self._staged[row_id] = open_row(row_id, event, now.wall)
            self._joining.add(row_id)
        elif row := self.row(row_id):
            if isinstance(event, events.Requested):
                self._name(event.request_id, row_id)
            after = self._staged[row_id] = apply(row, event, now.wall)
            if rows_by_date.changes_an_order(event, row, after):
                self._joining.add(row_id)
            if row_id in self.rows or row_id in self._joining or isinstance(event, events.Requested):
                self._index(after)
            else:
                self._missed += [(after, alert) for alert in after.alerts if alert not in row.alerts]

    def record_message(self, entry: Entry) -> None:
        self._batch.entries.append(entry)

    def remember(self, key: str, value: Any) -> None:
        self._batch.memory[key] = value

    def commit(self, now: Now) -> None:
        """Makes the staged events durable. If it cannot, it forgets them and raises `StoreFault`."""
        batch, staged, joining = self._batch, self._staged, self._joining
        if not (batch.entries or batch.memory):
            return
        self._batch, self._staged, self._joining = Batch(), {}, set()
        # A commit has one date. If that has turned since its events, its messages take their time too.
        happened = next((entry.at for entry in batch.entries if entry.at), now.wall)
        day = self._day_of(happened)
        for row in staged.values():
            batch.spans[row.id] = (row.trade_date, STILL_OPEN if row.stays_in_view else day)
        self.journal.commit(batch, now.wall if self._day_of(now.wall) == day else happened, day)
        self.commits += 1
        for key, row in staged.items():
            if key in self.rows or key in joining:
                self.rows[key] = row
                if self._uncounted is None:
                    self.totals.take(row)
                else:
                    self._uncounted.append(row)
        self._unpublished.update(staged)

    @contextmanager
    def counting_later(self) -> Iterator[None]:
        """What is committed meanwhile reaches `totals` at the end, so that a write need not wait for it."""
        self._uncounted = rows = list[Row]()
        try:
            yield
        finally:
            self._uncounted = None
            for row in rows:
                self.totals.take(row)

    def presume(self, event: Event, row_id: str, now: Now) -> None:
        """With no journal to write to, show what the next start will conclude from it."""
        self._batch, self._staged, self._joining = Batch(), {}, set()
        self.rows[row_id] = self._unpublished[row_id] = apply(self.rows[row_id], event, now.wall)
        self.totals.take(self.rows[row_id])

    def take_changes(self) -> tuple[Row, ...]:
        """Hands over the rows changed since last time, also those that are not on the day's blotter."""
        changed, self._unpublished = self._unpublished, {}
        return tuple(changed.values())

    def take_missed_alerts(self) -> list[tuple[Row, Alert]]:
        """Hands over the alerts raised on rows off the day's blotter, where nobody is looking."""
        missed, self._missed = self._missed, []
        return missed

    def is_behind(self, now: Now) -> bool:
        """Whether `turn_day` is due, by the calendar as it is at this very moment."""
        self._read_calendar(now)
        return self._day_of(now.wall) != self.day

    def turn_day(self, now: Now) -> bool:
        """Moves the blotter to the current trade date, forward or back, and says whether it moved."""
        if now.steady - self._calendar_at >= _CALENDAR_LASTS:
            self._read_calendar(now)
        if (day := self._day_of(now.wall)) == self.day:
            return False
        unmoved = all(move.was != self.day for move in self._dates.moves)
        if unmoved and self.day in self._calendar.holidays_before(day) and not self._is_traded():
            # The firm's rules or a schedule have named the holiday only now.
            self._move(DateMoved(self.day, day, holiday=True, since=now.utc), now)
        just_changed = set(self._joining)
        self.commit(now)  # What a command has staged keeps the date on which it was given.
        kept = {key: row for key, row in self.rows.items() if row.stays_in_view or key in just_changed}
        self.day, rows = day, self._in_view(day) | kept
        self.rows, self._by_venue_id = {}, {}
        for row_id in sorted(rows):
            self._keep(rows[row_id])
        left = (row for row in self.totals.alike.rows.values() if row.id not in rows)
        recent = [row for row in left if row.submitted_at > now.wall - _LONGEST_REPEAT]
        self.totals = DayTotals(self.rows.values(), recent)
        return True

    def _day_of(self, at: int) -> date:
        start, end, day = self._known
        if not start <= at <= end:
            weekday, day = weekday_rule(moment := to_datetime(at)), self._calendar.trade_date(moment)
            self._known = at, misdated_records.instants(weekday, weekday)[1], day
        return day

    def _read_calendar(self, now: Now) -> None:
        calendar, self._calendar_at = self._dates.calendar(), now.steady
        if calendar is not self._calendar:
            self._calendar, self._known = calendar, (1, 0, date.min)

    def _in_view(self, day: date) -> dict[str, Row]:
        """With what was journalled under a holiday of that date, before it was known to be one."""
        earlier = (rows_by_date.rows_of(self.journal, each) for each in self._calendar.holidays_before(day))
        return {
            row.id: row for rows in (*earlier, rows_by_date.rows_in_view(self.journal, day)) for row in rows
        }

    def _dated(self, report: Report, row_id: str, now: Now) -> Report:
        """Follows the venue's date. A fill that has none is given the calendar's, so that no replay asks."""
        stated = stated_date(report)
        if stated is None and report.kind == "fill":
            happened = to_datetime(report.venue_time or now.wall)
            if (day := self._calendar.business_day(weekday := weekday_rule(happened))) != weekday:
                return replace(report, trade_date=str(day))
        elif stated and stated > self._day_of(now.wall):
            happened = to_datetime(report.venue_time or now.wall)
            if (row := self.row(row_id)) and self._calendar.turns_early(row.deal.instrument, happened):
                return report
            if move := self._calendar.move_for(stated, happened, now.utc, traded=self._is_traded):
                self._move(move, now)
        return report

    def _is_traded(self) -> bool:
        return any(self.day in row.fill_dates for row in (self.rows | self._staged).values())

    def _move(self, move: DateMoved, now: Now) -> None:
        self._dates.moves = (*self._dates.moves, move)
        self._read_calendar(now)
        self.remember(*misdated_records.memory_of_moves(self._dates.moves))
        for row_id in ("", *sorted({*self.rows, *self._joining} if move.holiday else ())):
            self.record(move, row_id, now)

    def _keep(self, row: Row) -> None:
        self.rows[row.id] = row
        self._index(row)

    def _index(self, row: Row) -> None:
        for order in row.orders.values():
            if order.reports:
                rows = self._by_venue_id.setdefault(order.order_id or order.cl_ord_id, [])
                if row.id not in rows:
                    rows.append(row.id)

    def _name(self, name: str, row_id: str) -> None:
        if name != row_id:
            self._batch.names[name] = row_id

    def _named(self, name: str) -> str | None:
        if name in self.rows:
            return name
        return self._batch.names.get(name) or self.journal.row_named(name)

    def _row_of_report(self, report: Report) -> str:
        """Finds the row that a report is about.

        Each of our ClOrdIDs is a request's id and one letter, but someone else's may look the same.
        """
        for cl_ord_id in filter(None, (report.cl_ord_id, report.orig_cl_ord_id)):
            row = self.row(self._named(cl_ord_id[:-1]) or "")
            if row and row.way_of(cl_ord_id):
                return row.id
        # FIX lets a venue leave the ClOrdID out, and an order from elsewhere has none of ours.
        name = report.order_id or report.cl_ord_id
        in_view = (*reversed(self._by_venue_id.get(name, ())), self._named(report.cross_id) or "")
        earlier = (row_id for row_id in self.journal.rows_reported_as(name) if row_id not in in_view)
        rows = [row for row in map(self.row, in_view) if row and _may_be_about(report, row)]
        rows += [row for row in map(self.row, earlier) if row and is_same_order(row, report)]

        def likeness(row: Row) -> tuple[bool, bool]:
            return bool(report.cl_ord_id and row.way_of(report.cl_ord_id)), has_legs_only(row)

        return max(rows, key=likeness).id if rows else ""


def _may_be_about(report: Report, row: Row) -> bool:
    """The instrument tells one segment's order from another's. A leg has an instrument of its own."""
    if way_reported(row, report) is None:
        return False
    known = row.deal.instrument.security_id
    return report.leg or (not has_legs_only(row) and (not known or report.security_id in (None, known)))
