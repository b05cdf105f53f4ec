"""The lots that count against each account's limit for a trade date, from the ledger's entries."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from itertools import islice

from crossticket.model.accounts import account_key
from crossticket.model.customers.alike import Alike
from crossticket.model.customers.ledger import Entry, entries, lots_per_unit
from crossticket.model.customers.reversals import Crossed
from crossticket.model.instruments.calendar import LimitDays
from crossticket.model.orders.row import Row
from crossticket.model.times import SECOND, to_datetime, weekday_rule

_PROMPT = 60 * SECOND
Counted = Mapping[tuple[date | None, str], int]
"""Lots against the limits, by trade date and account. What is open counts on any date, and has None."""


def counted(row: Row) -> Counted:
    """The lots that a row counts against day limits, by trade date and account.

    What has filled counts on the date on which it traded, and what may have on the row's date. What is still
    open has the date None.
    """
    lots, each = Counter[tuple[date | None, str]](), lots_per_unit(row.deal.instrument)
    for entry in entries(row):
        for day, filled in _traded_on(entry):
            lots[day, entry.key] += filled * each
        if at_risk := entry.at_risk:
            lots[None if entry.order.is_open else row.trade_date, entry.key] += at_risk * each
    return lots


def _traded_on(entry: Entry) -> Iterator[tuple[date, int]]:
    """An entry's filled lots, each with the trade date on whose limit it counts.

    That is the desk's own date wherever the venue's is earlier, or no limit would ever count them. It happens
    if the venue's date turns later than the desk's, or the desk's clock is fast. Nothing trades before it is
    entered. A fill on a later day is dated by its time, and not by when it was heard.
    """
    row, fills, reports = entry.row, entry.held.fills, entry.order.reports
    entered = date.min if row.deal.kind == "foreign" else row.trade_date
    if not fills or (reports and weekday_rule(to_datetime(reports[len(reports) - 1][0])) <= entered):
        yield from ((max(day, entered), filled) for (day, _), filled in fills.lots.items())
        return
    fast = 0  # The venue's prompt answer to the order tells how fast the desk's clock is.
    for heard_at, answer in islice(reports, 1):
        if answer.venue_time and row.sent_at and heard_at - row.sent_at < _PROMPT:
            fast = max(heard_at - answer.venue_time, 0)
    for fill in fills:
        day = max(fill.trade_date, entered)
        if time := fill.report.venue_time:
            day = max(day, weekday_rule(to_datetime(min(time + fast, fill.recorded_at))))
        yield day, fill.quantity


class DayTotals:
    """Each account's lots against its limit, kept up as rows change. One thread writes; any may read."""

    def __init__(self, rows: Iterable[Row] = (), earlier: Iterable[Row] = ()) -> None:
        """`earlier` count against no limit, but a new deal may still repeat one."""
        self.crossed, self.alike = Crossed(), Alike()
        self._rows: dict[str, Counted] = {}
        self._accounts: dict[str, dict[date | None, int]] = {}
        for row in earlier:
            self.alike.take(row)
        for row in rows:
            self.take(row)

    def take(self, row: Row) -> None:
        """A new row, or the latest state of a known one."""
        self.crossed.take(row)
        self.alike.take(row)
        change = Counter(now := counted(row))
        change.subtract(self._rows.get(row.id, {}))
        self._rows[row.id] = now
        changed: dict[str, dict[date | None, int]] = {}
        for (day, account), lots in change.items():
            own = changed.setdefault(account, dict(self._accounts.get(account, {})))
            own[day] = own.get(day, 0) + lots
        # An account is replaced whole, so no reader sees a fill's lots between "working" and "filled".
        self._accounts.update(changed)

    def lots_on(self, days: LimitDays, account: str) -> int:
        """The account's lots that count against its limit: filled on those dates, working, or unknown."""
        own = self._accounts.get(account_key(account), {})
        return sum(lots for day, lots in own.items() if day is None or day in days)
