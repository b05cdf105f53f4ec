"""Finds what belongs to a trade date although the workstation's clock or calendar put it under another.

A record keeps the date that the clock gave it. The venue's timestamps and the journal's own order can
only add it to a second date, so a wrong guess never takes anything out of a day's record.
"""

from collections.abc import Iterable, Iterator
from datetime import date, datetime, timedelta
from itertools import groupby
from typing import Any

from crossticket.journal.journal import DATED_AHEAD, STATED_DATE, STILL_OPEN, VENUE_TIME, Journal
from crossticket.journal.records import Record
from crossticket.model.times import DateMoved, to_nanoseconds, trade_date_end

_KNOWN_DAYS = date(2000, 1, 1), date(2200, 1, 1)
# Adding 0 makes numbers of the values, as a CAST would, but lets SQLite use the index.
TIMED_IN_PERIOD = f"kind = 'Report' AND {VENUE_TIME} BETWEEN ?3 + 0 AND ?4 + 0"
_MOVES = "dates moved"
_LOOK_BACK = timedelta(days=7)
"""The blotter is read at each start, so it searches only what was journalled since this long ago."""
_DATED_FROM = (
    f"{DATED_AHEAD} AND day >= date(?1, '-7 days') AND day < ?1 AND {STATED_DATE} >= replace(?1, '-', '')"
)
"""The reports of the days before a date to which the venue gives that date, or a later one."""
PUT_FORWARD = """(
    day > ?2 AND at BETWEEN CAST(?3 AS INTEGER) AND CAST(?4 AS INTEGER) AND EXISTS (
        SELECT 1 FROM records WHERE row_id = report.row_id AND row_id != '' AND kind = 'Submitted'
            AND instr(CAST(body AS TEXT), '"trade_date":"')
    )
)"""
"""Of a `report`: the clock was in the period, and a desk that knows of holidays gave it a later date."""
# A report that is journalled after its date may only have been recovered late. The clock was wrong if the
# report came before its date, or before its own deal began, or if the journal's dates then went back.
_MISDATED_ROWS = f"""
    SELECT DISTINCT row_id, day FROM records AS report
    WHERE (day < ?1 OR day > ?2) AND +row_id != '' AND {TIMED_IN_PERIOD} AND NOT {PUT_FORWARD} AND (
        day < ?1
        OR EXISTS (SELECT 1 FROM spans WHERE spans.row_id = report.row_id AND first_day > ?2)
        OR EXISTS (SELECT 1 FROM records WHERE day >= ?1 AND day < report.day AND seq > report.seq)
    )
"""


def instants(first: date, last: date) -> tuple[int, int]:
    """The first and the last nanosecond of these dates, by the weekday rule."""
    earliest, latest = _KNOWN_DAYS
    first, last = (min(max(day, earliest), latest) for day in (first, last))
    start, end = (to_nanoseconds(trade_date_end(_weekday(day))) for day in (first - timedelta(days=1), last))
    return start, end - 1


def moves(journal: Journal) -> tuple[DateMoved, ...]:
    """Each time that the date went forward within a session."""
    return tuple(
        DateMoved(date.fromisoformat(was), date.fromisoformat(day), holiday, datetime.fromisoformat(since))
        for was, day, holiday, since in journal.remembered(_MOVES) or ()
    )


def memory_of_moves(moved: Iterable[DateMoved]) -> tuple[str, Any]:
    return _MOVES, [(str(each.was), str(each.day), each.holiday, each.since.isoformat()) for each in moved]


def rows_dated_ahead(journal: Journal) -> list[str]:
    """The ids of those that have a report which the venue dates later than the desk did."""
    found = journal._select(f"SELECT row_id FROM records WHERE {DATED_AHEAD}")
    return sorted({row_id for (row_id,) in found if row_id})


def first_journalled(journal: Journal, day: date) -> date:
    """The date under which a trade date's records begin: a holiday's, if the desk did not know of it."""
    moved = "day = ? AND kind = 'DateMoved' AND row_id = ''"
    events = (record.read_leniently()[0] for record in journal._records(moved, str(day)))
    found = [event.was for event in events if isinstance(event, DateMoved) and event.holiday]
    # Up to 1.1.0 the only sign is that the venue gave that day's own date to none of its reports.
    own = f"SELECT 1 FROM records WHERE day = ?1 AND kind = 'Report' AND {STATED_DATE} = replace(?1, '-', '')"
    ahead = (
        f"SELECT DISTINCT day FROM records WHERE {_DATED_FROM} "
        f"AND coalesce({VENUE_TIME}, at) < CAST(?2 AS INTEGER)"  # Or it was only the clock that was slow.
    )
    for (earlier,) in list(journal._select(ahead, str(day), instants(day, day)[0])):
        if not list(journal._select(f"{own} LIMIT 1", earlier)):
            found.append(date.fromisoformat(earlier))
    return min([day, *found])


def events_of_rows_near(journal: Journal, day: date) -> Iterator[Record]:
    """Every event of every row that could stand on that day's blotter, row by row."""
    rows = f"""
        SELECT row_id FROM spans WHERE last_day >= ?1 AND first_day <= ?1
        UNION SELECT row_id FROM spans WHERE last_day < first_day
        UNION SELECT row_id FROM records WHERE day = ?1
        UNION SELECT row_id FROM records WHERE {_DATED_FROM}
    """
    return journal._records(
        f"row_id != '' AND row_id IN ({rows}) AND kind NOT IN ('in', 'out', 'repeat') ORDER BY row_id, seq",
        str(day),
    )


def rows_to_keep_in_view(journal: Journal, today: date) -> set[str]:
    """The ids of those that are open, and of those that the venue dates today and the desk did not."""
    query = f"""
        SELECT row_id FROM spans WHERE last_day = '{STILL_OPEN}'
        UNION SELECT row_id FROM records WHERE +day != ?2 AND {TIMED_IN_PERIOD}
            AND seq >= (SELECT min(+seq) FROM records INDEXED BY records_by_day WHERE day >= ?1)
    """
    values = map(str, (today - _LOOK_BACK, today, *instants(today, today)))
    ahead = journal._select(f"SELECT row_id FROM records WHERE {_DATED_FROM}", str(today))
    return {row_id for (row_id,) in (*ahead, *journal._select(query, *values)) if row_id}


def misdated_records(journal: Journal, first: date, last: date) -> list[int]:
    """The numbers of the records of these trade dates that are journalled under others.

    A wrong clock leaves two traces. A row may be journalled under another date than the venue's times show,
    and then all its records under that date are taken. Or a run of records under one other date may interrupt
    the period. Nothing is taken out of the date that it was journalled under.
    """
    period = tuple(map(str, (first, last, *instants(first, last))))
    found = set(_interruptions(journal, period))
    for row_id, day in list(journal._select(_MISDATED_ROWS, *period)):
        own = "SELECT seq FROM records WHERE row_id = ? AND row_id != '' AND +day = ?"
        found.update(seq for (seq,) in journal._select(own, row_id, day))
    return sorted(found)


def _interruptions(journal: Journal, period: tuple[str, ...]) -> Iterator[int]:
    """The numbers of the records that were written while the clock had left the period, before it came back.

    A run of them counts only if it is all under one other date, and no report in it has a venue time outside
    the period, which would bear the clock out.
    """
    query = f"""
        SELECT seq, day, kind = 'Report' AND
            {VENUE_TIME} NOT BETWEEN CAST(?3 AS INTEGER) AND CAST(?4 AS INTEGER)
        FROM records WHERE +day NOT BETWEEN ?1 AND ?2
            AND seq > (SELECT min(+seq) FROM records WHERE day BETWEEN ?1 AND ?2)
            AND seq < (SELECT max(+seq) FROM records WHERE day BETWEEN ?1 AND ?2)
        ORDER BY seq
    """
    numbered = enumerate(journal._select(query, *period))
    for _, consecutive in groupby(numbered, lambda each: each[1][0] - each[0]):
        numbers, days, borne_out = zip(*(record for _, record in consecutive), strict=True)
        if len(set(days)) == 1 and not any(borne_out):
            yield from numbers


def _weekday(day: date) -> date:
    """That day, or the Friday before if it is at a weekend, when no trade date ends."""
    return day - timedelta(days=max(day.weekday() - 4, 0))
