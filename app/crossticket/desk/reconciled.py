"""The record of some trade dates, compared with Drop Copy once: for `reconcile`, End of day and the review.

It reads everything, so it is slow, and it journals nothing.
"""

import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path

from crossticket.central.report_scope import DeskRecord, desk_record
from crossticket.central.shared_reception import receiving_for
from crossticket.desk.clock import Clock
from crossticket.desk.drop_copy import has_drop_copy, source_of
from crossticket.dropcopy.reader import read_log
from crossticket.journal.extracts import Period
from crossticket.model.drop_copy import Copy, CopyState, Hole
from crossticket.model.orders.breaks import Break
from crossticket.model.orders.reconciliation import GRACE, Findings, Reconciliation, rows_named
from crossticket.model.orders.row import Row
from crossticket.model.problems import Refusal
from crossticket.model.profile import Profile
from crossticket.model.report_coverage import Coverage
from crossticket.model.times import CHICAGO, SECOND, to_datetime, to_nanoseconds, trade_date_end
from crossticket.model.weekend import keeps_weekend
from crossticket.wording.deal import breaks as words
from crossticket.workspace.workspace import Workspace

_FOR_EVER = 2**63 - 1
_LOOK_AGAIN = 0.5
_FRIDAY = 4
_WHOLE = CopyState("live", "", _FOR_EVER)


@dataclass(frozen=True)
class Reconciled:
    days: tuple[date, ...]
    findings: Findings
    rows: Mapping[str, Row]
    """Those that have a break."""
    state: CopyState
    coverage: Coverage
    span: tuple[int, int] = (0, 0)
    """The times between which the copy must be complete: those dates, as far as they have come."""
    unreadable: tuple[tuple[int, str], ...] = ()
    """A log's lines that could not be read, each with its number and why."""
    log_is_silent: bool = False
    """A log has no trade on those dates, so it may be the wrong one."""

    @property
    def shortfalls(self) -> list[str]:
        """Why the copy may lack something. Empty if it is complete."""
        return [*words.shortfalls(self.state, *self.span), *words.unread_lines(self.unreadable)]

    def text(self, found: Break) -> str:
        row = self.rows.get(found.row_id)
        decided = row and found.way and any(b.key == found.key for b in row.orders[found.way].copy.decided)
        said = words.break_text(found, row.deal.instrument if row else None)
        return f"{said} {words.DECIDED}" if decided else said


def has_copies(workspace: Workspace) -> bool:
    """Whether this profile has the session, or has had copies from a colleague or the built-in simulator."""
    return workspace.profile.drop_copy is not None or workspace.copies.state.phase != "off"


class StoredCopies:
    """A trade date's copies: the whole desk's, unless `local`. Read them before the record, which may lag."""

    def __init__(self, workspace: Workspace, day: date, *, local: bool = False) -> None:
        self._workspace, self._day = workspace, day
        if workspace.profile.central and not local:
            from crossticket.central.copies import desk_copies_on  # It loads psycopg.

            self._copies, self._state = desk_copies_on(workspace, day, day)
        else:
            self._state = workspace.copies.state
            self._copies = workspace.copies.on_dates(day, day)
        self._now = Clock().now().wall

    def compared_with(self, record: DeskRecord, rows: Iterable[Row], grace: int = GRACE) -> Reconciled:
        workspace, day = self._workspace, self._day
        found = _compared(workspace, day, record, rows, self._copies, self._state, self._now, grace)
        state = as_it_matters(self._state, workspace.profile, found.findings)
        return replace(found, state=state, span=span_of(workspace, day, self._now, state, found.findings))


def reconciled(workspace: Workspace, day: date, *, grace: int = GRACE) -> Reconciled:
    """Compares a trade date's stored copies with the whole desk's record.

    Refuses if the central database is needed and does not answer.
    """
    copies = StoredCopies(workspace, day)
    with desk_record(workspace, Period(day, day)) as record:
        return copies.compared_with(record, record.rows(), grace)


def span_of(
    workspace: Workspace, day: date, now: int, state: CopyState, findings: Findings
) -> tuple[int, int]:
    """The times of a trade date so far. It takes in the holidays before it, even a Friday's.

    It takes in the weekend only for such a holiday, or where the venue trades then. A Friday from before
    Drop Copy's first logon counts only if we have a fill that waits for it.
    """
    eve, end = workspace.calendar.previous(day), min(now, _end_of(day))
    friday = day - timedelta(day.weekday() + 3)
    began_since = any(hole.end >= _end_of(friday) - 1 for hole in state.holes_in(0, 0))
    if began_since and (workspace.profile.embedded or not findings.in_holes):
        eve = max(eve, friday)
    if keeps_weekend(workspace.profile) and eve.weekday() == _FRIDAY:
        eve += timedelta(2)
    return min(_end_of(eve), end), end


def as_it_matters(state: CopyState, profile: Profile, findings: Findings) -> CopyState:
    """Without the holes in which nothing traded: production's weekend, or while the simulator was off."""
    if keeps_weekend(profile):
        return replace(state, holes=tuple(hole for hole in state.holes if not _is_at_a_weekend(hole)))
    if not profile.embedded or findings.in_holes:
        return state
    return replace(state, holes=()) if findings.waiting else _WHOLE


def reconciled_by_session(workspace: Workspace, day: date, seconds: float) -> Reconciled:
    """Logs on, unless another program has the session, and waits so long for every fill to be compared."""
    profile, store = workspace.profile, workspace.copies
    if not (has_drop_copy(profile) or has_copies(workspace) or profile.central):
        raise Refusal(
            f"The profile {profile.name!r} has no [drop_copy]. Add one, or give a log of copies with --file."
        )
    if not (seconds and profile.drop_copy):
        return reconciled(workspace, day)
    # What has waited half the time is overdue, or a short wait could never find a break.
    grace = min(GRACE, round(seconds * SECOND / 2))
    deadline, before = time.monotonic() + seconds, store.state
    with receiving_for(workspace):
        while True:
            state, left = store.state, deadline - time.monotonic()
            hopeless = state.phase == "refused" and state != before
            if left <= 0 or hopeless or (state.phase == "live" and state.complete_to != before.complete_to):
                found = reconciled(workspace, day, grace=grace if left <= 0 else GRACE)
                if left <= 0 or hopeless or not found.findings.waiting:
                    return found
            store.ask_for_proof()
            time.sleep(min(_LOOK_AGAIN, left))


def reconciled_with_log(workspace: Workspace, path: Path, day: date | None) -> Reconciled:
    """Takes the log for the whole copy of that trade date, or else of each date on which it has a trade."""
    log, calendar = read_log(path), workspace.calendar
    if log.unreadable and not (log.copies or log.last):
        number, why = log.unreadable[0]
        raise Refusal(f"{path} is not a log with one FIX message a line. Line {number:,}: {why}.")
    by_day: dict[date, list[Copy]] = {}
    for copy in log.copies:
        dated = copy.trade_date or calendar.trade_date(to_datetime(copy.at))
        by_day.setdefault(dated, []).append(replace(copy, trade_date=dated))
    days = [day] if day else sorted(by_day) or [calendar.trade_date(Clock().now().utc)]
    findings, broken, coverage = Findings(), dict[str, Row](), Coverage()
    for each in days:
        with desk_record(workspace, Period(each, each)) as record:
            found = _compared(
                workspace, each, record, record.rows(), by_day.get(each, []), _WHOLE, _FOR_EVER, 0
            )
        findings += found.findings
        broken |= found.rows
        coverage = replace(found.coverage, gaps=tuple(dict.fromkeys((*coverage.gaps, *found.coverage.gaps))))
    whole = Reconciled(tuple(days), findings, broken, _WHOLE, coverage)
    return replace(whole, unreadable=tuple(log.unreadable), log_is_silent=by_day.keys().isdisjoint(days))


def _compared(
    workspace: Workspace,
    day: date,
    record: DeskRecord,
    rows: Iterable[Row],
    copies: Sequence[Copy],
    state: CopyState,
    now: int,
    grace: int,
) -> Reconciled:
    by_id, covered = {row.id: row for row in rows}, record.coverage
    by_id |= {row.id: row for row in map(record.row, rows_named(copies) - by_id.keys()) if row}
    comparison = Reconciliation(day, day, grace=grace)
    comparison.see_rows(by_id.values(), source="" if covered.whole_desk else source_of(workspace.profile))
    comparison.see_copies(copies)
    found = comparison.findings(state, now, whole_desk=not (covered.only or covered.gaps))
    broken = {each.row_id: by_id[each.row_id] for each in found.breaks if each.row_id}
    return Reconciled((day,), found, broken, state, covered)


def _is_at_a_weekend(hole: Hole) -> bool:
    day = to_datetime(hole.start).astimezone(CHICAGO).date()
    friday = day - timedelta((day.weekday() - _FRIDAY) % 7)
    return _end_of(friday) <= hole.start and hole.end < _end_of(friday + timedelta(2))


def _end_of(day: date) -> int:
    return to_nanoseconds(trade_date_end(day))
