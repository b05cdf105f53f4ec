"""Counts what is still open on earlier dates. Not for the window's thread.

A date is read once. Its count is kept in a file until one of its deals changes or it gains a sign-off, so
years of history cost nothing. The file is only a copy: whatever is wrong with it, the dates are read again.
"""

import time
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta

from pydantic import BaseModel, ValidationError

from crossticket import __version__
from crossticket.desk.review.day import DayReview
from crossticket.desk.review.source import Source, source_of
from crossticket.disk import replacing
from crossticket.workspace.colleagues_cache import Head
from crossticket.workspace.workspace import Workspace

_AT_LEAST = timedelta(days=30)
_TURN_S = 0.5


@dataclass(frozen=True, slots=True)
class Backlog:
    dates: tuple[date, ...]
    """Every date that can be reviewed."""
    since: date
    """The first date that the firm signed anything off for, or a month ago if that is earlier."""
    open: dict[date, int]
    uncounted: int


class _Kept(BaseModel):
    basis: str = ""
    heads: list[Head] = []
    days: dict[date, tuple[int, int]] = {}
    """How many items were open, and how many sign-offs it then had."""


def count_backlog(workspace: Workspace) -> Backlog:
    """Counts for a moment, the newest dates first. Call it again while some are uncounted."""
    path, today = workspace.folder / "review-counts.json", workspace.today
    kept = _Kept()
    with suppress(OSError, ValidationError):
        kept = _Kept.model_validate_json(path.read_bytes())
    basis = f"{__version__} {workspace.rules.firm.repeat_minutes}"
    with source_of(workspace) as source:
        dates, signed = source.dates(), source.signed_counts()
        since = min([today - _AT_LEAST, *signed])
        days = _still_true(workspace, kept, source) if kept.basis == basis else {}
        days = {day: counts for day, counts in days.items() if counts[1] == signed.get(day, 0)}
        wanted = [day for day in dates if day >= since and day != today]
        waiting, until = sorted(set(wanted) - days.keys()), time.monotonic() + _TURN_S
        while waiting:
            day = waiting.pop()
            days[day] = DayReview(workspace, day).read_from(source).open, signed.get(day, 0)
            if time.monotonic() > until:
                break
    if days != kept.days or [each.seq for each in source.heads] != [each.seq for each in kept.heads]:
        with suppress(OSError), replacing(path) as partial:
            partial.write_text(_Kept(basis=basis, heads=source.heads, days=days).model_dump_json(), "utf-8")
    return Backlog(tuple(dates), since, {day: days[day][0] for day in wanted if day in days}, len(waiting))


def _still_true(workspace: Workspace, kept: _Kept, source: Source) -> dict[date, tuple[int, int]]:
    if not (kept.days and all(map(source.holds, kept.heads))):
        return {}
    read, changed = {head.id: head.seq for head in kept.heads}, set[str]()
    for head in source.heads:
        if head.seq != read.get(head.id):
            changed.update(source.days_changed(head, read.get(head.id, 0)))
    calendar = workspace.calendar
    return {
        day: counts
        for day, counts in kept.days.items()
        if changed.isdisjoint(map(str, (day, *calendar.holidays_before(day))))
    }
