"""Rebuilds the blotter's rows from the journal, and says on which trade dates each stands.

A row stands on the date it began, on each date during which it was open, on each date on which an event
changed one of its orders, and on the date of each fill. The journal's index only narrows the search: it
runs to a row's last event of any kind.
"""

from collections.abc import Iterable, Iterator
from datetime import date
from itertools import groupby
from typing import NamedTuple

from crossticket.journal import misdated_records
from crossticket.journal.journal import Journal
from crossticket.journal.records import Record
from crossticket.journal.replay import Step, replay, replayed
from crossticket.model.events import Event, Report
from crossticket.model.orders.row import Row
from crossticket.model.times import DateMoved


def rows_of(journal: Journal, day: date) -> list[Row]:
    """The rows that stand on that trade date, the oldest first."""
    return list(standing_on(journal, day))


def standing_on(journal: Journal, day: date) -> Iterator[Row]:
    """Streams `rows_of`."""
    near = _by_row(misdated_records.events_of_rows_near(journal, day))
    return filter(None, (_if_standing(records, day) for records in near))


def rows_in_view(journal: Journal, today: date) -> list[Row]:
    """The live blotter, the oldest row first. The clock may be wrong, so it holds every open row."""
    rows = {each.id: each for each in rows_of(journal, today)}
    for row_id in misdated_records.rows_to_keep_in_view(journal, today) - rows.keys():
        if found := row(journal, row_id):
            rows[row_id] = found
    return [rows[row_id] for row_id in sorted(rows)]


def row(journal: Journal, row_id: str) -> Row | None:
    return replayed(journal.events_of(row_id))


def trade_dates(journal: Journal) -> list[date]:
    """The trade dates on which a row began or an order changed, the earliest first."""
    days = set(journal.trade_dates()) - {move.was for move in misdated_records.moves(journal) if move.holiday}
    for records in _by_row(journal.events_of_longer_rows()):
        days |= life_of(replay(records)).days
    for row_id in misdated_records.rows_dated_ahead(journal):
        days |= life_of(replay(journal.events_of(row_id))).days
    return sorted(days)


class Life(NamedTuple):
    row: Row | None
    days: set[date]
    """The trade dates on which it began, filled, or had an order changed."""
    stands: bool
    """On the date that was asked about."""
    first: Row | None


def life_of(steps: Iterable[Step], day: date = date.min) -> Life:
    first, row, days, open_at_start, wanted = None, None, set[str](), False, str(day)
    for record, event, before, row in steps:
        if before is None:
            first, days = row, {record.day, str(row.trade_date)}
        elif isinstance(event, DateMoved):
            days = days - {str(event.was)} | {record.day}
        elif record.day not in days and changes_an_order(event, before, row):
            days.add(record.day)
        if record.day < wanted:
            open_at_start = row.is_open
    dates = {*map(date.fromisoformat, days), *(row.fill_dates if row else ())}
    return Life(row, dates, open_at_start or day in dates, first)


def changes_an_order(event: Event, before: Row, after: Row) -> bool:
    """A new fill, bust or correction always counts, even a leg's or one that matches no fill."""
    if after is before:
        return False
    if before.swapped != after.swapped:
        return True  # It stops crosses, so it joins the day's blotter.
    if isinstance(event, Report) and event.kind in ("fill", "bust", "correction"):
        return True
    return _terms(before) != _terms(after)


def _terms(row: Row) -> list[tuple[object, ...]]:
    return [(o.state, o.quantity, o.price, o.stop_price, o.unreported) for o in row.orders.values()]


def _if_standing(records: Iterable[Record], day: date) -> Row | None:
    life = life_of(replay(records), day)
    return life.row if life.stands else None


def _by_row(records: Iterable[Record]) -> Iterator[Iterable[Record]]:
    return (own for _, own in groupby(records, lambda record: record.row_id))
