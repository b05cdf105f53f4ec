"""Counts what is still open on earlier dates. Not for the window's thread.

A date is read once. Its count is kept in a file until its deals, copies or sign-offs change, so years of
history cost nothing. The file is only a copy: whatever is wrong with it, the dates are read again.
"""

import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

from pydantic import BaseModel, ValidationError

from crossticket import __version__
from crossticket.desk.review.day import DayReview
from crossticket.desk.review.source import Source, source_of
from crossticket.disk import replacing
from crossticket.journal.misdated_records import instants
from crossticket.model.times import SECOND
from crossticket.workspace.colleagues_cache import Head
from crossticket.workspace.workspace import Workspace

_AT_LEAST = timedelta(days=30)
_TURN_S = 0.5
_LATE = 3600 * SECOND
"""So long after a date's end, the copy has nothing more to say of its fills."""


@dataclass(frozen=True, slots=True)
class Backlog:
    dates: tuple[date, ...]
    """Every date that can be reviewed."""
    since: date
    """The first date that the firm signed anything off for, or a month ago if that is earlier."""
    open: dict[date, int]
    uncounted: int


class _Count(NamedTuple):
    open: int
    sign_offs: int
    waits_at: int | None
    """If it had fills that were not yet compared, how far Drop Copy was then complete."""


class _Kept(BaseModel):
    basis: str = ""
    heads: list[Head] = []
    newest_copy: int = 0
    copied: set[date] = set()
    days: dict[date, _Count] = {}


def count_backlog(workspace: Workspace) -> Backlog:
    """Counts for a moment, the newest dates first. Call it again while some are uncounted."""
    path, today = workspace.folder / "review-counts.json", workspace.today
    kept, basis = _Kept(), f"{__version__} {workspace.rules.firm.repeat_minutes}"
    with suppress(OSError, ValidationError):
        kept = _Kept.model_validate_json(path.read_bytes())
    with source_of(workspace) as source:
        if (
            kept.basis != basis
            or kept.newest_copy > source.newest_copy
            or not all(map(source.holds, kept.heads))
        ):
            kept = _Kept()
        state, signed = source.copy_state(), source.signed_counts()
        copied = source.days_copied(kept.newest_copy) if state else set()
        changed, calendar = {*_days_changed(kept, source), *map(str, copied)}, workspace.calendar

        def complete_to(day: date) -> int:
            return min(state.complete_to, instants(day, day)[1] + _LATE) if state else 0

        days = {
            day: count
            for day, count in kept.days.items()
            if count.sign_offs == signed.get(day, 0)
            and count.waits_at in (None, complete_to(day))
            and changed.isdisjoint(map(str, (day, *calendar.holidays_before(day))))
        }
        dates, since = sorted({*source.dates(), *kept.copied, *copied}), min([today - _AT_LEAST, *signed])
        wanted = [day for day in dates if day >= since and day != today]
        waiting, until = sorted(set(wanted) - days.keys()), time.monotonic() + _TURN_S
        while waiting:
            review = DayReview(workspace, day := waiting.pop()).read_from(source)
            days[day] = _Count(
                review.open, signed.get(day, 0), complete_to(day) if review.not_compared else None
            )
            if time.monotonic() > until:
                break
    now = _Kept(
        basis=basis,
        heads=source.heads,
        newest_copy=source.newest_copy,
        copied=kept.copied | copied,
        days=days,
    )
    if changed or days != kept.days or not kept.basis:
        with suppress(OSError), replacing(path) as partial:
            partial.write_text(now.model_dump_json(), "utf-8")
    return Backlog(tuple(dates), since, {day: days[day].open for day in wanted if day in days}, len(waiting))


def _days_changed(kept: _Kept, source: Source) -> Iterator[str]:
    read = {head.id: head.seq for head in kept.heads}
    for head in source.heads if kept.days else ():
        if head.seq != read.get(head.id):
            yield from source.days_changed(head, read.get(head.id, 0))
