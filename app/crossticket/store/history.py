"""Rebuilds the blotter's rows from the journal."""

from collections.abc import Iterable
from datetime import date
from itertools import groupby

from crossticket.model.events import Submitted
from crossticket.model.orders.fold import apply, open_row
from crossticket.model.orders.row import Row
from crossticket.store.journal import Journal
from crossticket.store.records import Record


def rows_of(journal: Journal, day: date) -> list[Row]:
    """The rows of that trade date, with the earlier ones that were still open on it, the oldest first."""
    by_row = groupby(journal.events_on_blotter(day), lambda record: record.row_id)
    return [folded for _, records in by_row if (folded := _fold(records))]


def row(journal: Journal, row_id: str) -> Row | None:
    return _fold(record for record in journal.records_of(row_id) if not record.is_message)


def _fold(records: Iterable[Record]) -> Row | None:
    folded = None
    for record in records:
        event = record.event
        if isinstance(event, Submitted):
            folded = open_row(record.row_id, event, record.at)
        elif folded:
            folded = apply(folded, event, record.at)
    return folded
