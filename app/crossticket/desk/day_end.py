"""End of day: what is unfinished, and the steps that close a date. Slow, so never on the window's thread."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from functools import partial
from hashlib import sha256
from itertools import chain, count
from pathlib import Path
from typing import get_args

from crossticket.central.report_scope import desk_record
from crossticket.desk.desk import Desk
from crossticket.desk.reconciled import has_copies, reconciled
from crossticket.files.exports.audit import export_trails, form_of
from crossticket.files.exports.output import checked_target, why_failed
from crossticket.files.exports.statements import write_statements
from crossticket.journal import rows_by_date
from crossticket.journal.closed_days import Closings
from crossticket.journal.extracts import Period, Progress
from crossticket.journal.journal import Journal
from crossticket.model.customers.ledger import Parent
from crossticket.model.day_end import DayClosed, Unfinished, UnfinishedKind
from crossticket.model.orders.row import Row
from crossticket.model.pending import Parked
from crossticket.model.problems import Refusal
from crossticket.model.times import to_datetime
from crossticket.wording.customer.statements import NO_FIRM_NAME, coverage_lines
from crossticket.wording.deal import unfinished
from crossticket.workspace.pending_deals import pending_deals, unsettled_offers
from crossticket.workspace.workspace import Workspace

STEPS = (
    "Verifying the journal",
    "Exporting the audit trail",
    "Writing the statements",
    "Listing allocations and corrections",
    "Listing inquiries",
    "Backing up",
    "Recording the close",
)
StepProgress = Callable[[str, int, int], None]
"""Is given one of `STEPS`, and how far it is. It stops the work by raising `Refusal`."""


@dataclass(frozen=True)
class DayReview:
    day: date
    unfinished: tuple[Unfinished, ...]
    closings: tuple[tuple[int, DayClosed], ...]
    """Earlier closes of this date, each with its time."""


@dataclass(frozen=True)
class _Day:
    review: DayReview
    figures: dict[str, bytes]
    """Enough to notice that a statement is out of date."""
    unread: Refusal | None
    """Why it has only this workstation's deals, though the desk is shared."""


def review_day(desk: Desk, day: date) -> DayReview:
    return _read_day(desk, day).review


def _read_day(desk: Desk, day: date) -> _Day:
    if day > desk.status.trade_date:
        raise Refusal(f"{day} has not begun. The trade date is {desk.status.trade_date}.")
    workspace, unread = desk.workspace, None
    own = pending_deals(workspace) + [each.deal for each in unsettled_offers(workspace).offers]
    if workspace.profile.central:
        from crossticket.central.whole_desk import colleagues_pending  # It loads psycopg.

        try:
            with desk_record(workspace, Period(day, day)) as record:
                by_id = {row.id: row for row in record.rows()}
                waiting = {deal.token: deal for deal in (*colleagues_pending(workspace), *own)}.values()
                rows = [row for row in by_id.values() if row.trade_date <= day]
                parent = partial(Parent.of, row_by_id=lambda row_id: by_id.get(row_id) or record.row(row_id))
                gaps = [*map(unfinished.of_gap, record.coverage.gaps), *_against_copy(workspace, day)]
                figures = {row.id: _figures(row) for row in by_id.values()}
                return _Day(_review(desk, day, rows, parent, waiting, gaps), figures, None)
        except Refusal as refusal:
            unread = refusal
    missing = [unfinished.of_unread_desk()] if unread else []
    missing += _against_copy(workspace, day, local=True)
    figures = {}

    def noted(row: Row) -> Row:
        figures[row.id] = _figures(row)
        return row

    return _Day(
        _review(desk, day, map(noted, _rows_in_view(desk, day)), desk.parent, own, missing), figures, unread
    )


def _against_copy(workspace: Workspace, day: date, *, local: bool = False) -> Iterator[Unfinished]:
    if has_copies(workspace):
        result = reconciled(workspace, day, day, local=local)
        yield from unfinished.of_copy(result.state, *result.span, waiting=result.findings.waiting > 0)
        for found in result.findings.breaks:
            yield unfinished.of_break(found, result.rows.get(found.row_id), result.text(found))


def _review(
    desk: Desk,
    day: date,
    rows: Iterable[Row],
    parent: Callable[[Row], Parent],
    waiting: Iterable[Parked],
    gaps: Iterable[Unfinished],
) -> DayReview:
    trade_date = desk.workspace.calendar.trade_date
    found = list(gaps)
    broken = {item.reference for item in found if item.kind == "break"}
    uneven: dict[str, tuple[Unfinished, ...]] = {}
    with_others: dict[str, Row] = {}
    corrections: list[Unfinished] = []
    for row in rows:
        found += unfinished.of_row(row, breaks_listed=row.id in broken)
        if row.deal.parent_id or row.joined:
            uneven[row.parent_id], with_others[row.parent_id] = (), row
        else:
            uneven[row.id] = tuple(unfinished.of_parent(parent(row)))
        corrections += [
            unfinished.of_correction(row, moved)
            for at, moved in row.reassignments
            if moved.reason and day in (row.trade_date, trade_date(to_datetime(at)))
        ]
    uneven |= {each: tuple(unfinished.of_parent(parent(row))) for each, row in with_others.items()}
    found += chain(*uneven.values(), corrections)
    found += [unfinished.of_pending(deal) for deal in waiting if trade_date(deal.received_at) <= day]
    found.sort(key=lambda item: get_args(UnfinishedKind).index(item.kind))
    with Closings(desk.workspace.journal_path) as closings:
        return DayReview(day, tuple(found), tuple(closings.of(day)))


def close_day(
    desk: Desk, seen: DayReview, statements: Period, out: Path, progress: StepProgress
) -> list[str]:
    """Closes a trade date, and returns a headline and the details.

    It verifies the journal, writes the exports and a backup to a new folder inside `out`, and records the
    close last. A failed export, or a central database that cannot be read, leaves the day open but does not
    stop the backup. A deal that changes meanwhile, or anything newly unfinished, also leaves it open.
    """
    workspace, day, operator = desk.workspace, seen.day, desk.status.operator.id
    journal, transport, that_day = workspace.journal, workspace.profile.transport, Period(day, day)
    folder: Path | None = None
    names = iter(STEPS)
    said: list[str] = []
    failures: list[str] = []
    cancelled: list[Refusal] = []

    @contextmanager
    def step(*, export: bool = False) -> Iterator[Progress]:
        name = next(names)

        def report(done: int, total: int) -> None:
            try:
                progress(name, done, total)
            except Refusal as refusal:
                cancelled.append(refusal)
                raise

        try:
            report(0, 1)
            yield report
        except Exception as error:
            if export and not cancelled:
                failures.append(f"{name} failed. {why_failed(error)}")
                return
            kept = [f"What is in {folder} is not final."] if folder else []
            stopped = f"{day} was not closed. It stopped at: {name.lower()}."
            raise Refusal("\n".join([stopped, why_failed(error), *failures, *kept])) from error

    with step() as report:
        finding = journal.verify(None, report)
        if finding.fault:
            raise Refusal("\n".join(finding.lines()))
        before = _read_day(desk, day)
        if not before.unread and not set(before.review.unfinished) <= set(seen.unfinished):
            raise Refusal("The list of what is unfinished has changed. Read it again, then close the day.")
        folder = _new_folder(out, day, workspace.journal_path)
    if before.unread:
        failures.append(f"Nothing was exported, since it would not cover the whole desk. {before.unread}")
        names = iter(STEPS[STEPS.index("Backing up") :])
    else:
        with step(export=True) as report, desk_record(workspace, that_day, messages=True) as record:
            trail = folder / f"audit-trail_{day}.{form_of(transport).ending.rpartition('.')[2]}"
            said += export_trails(record.copies, transport, trail, that_day, report).lines()
        with step(export=True) as report, desk_record(workspace, statements) as record:
            place, firm = folder / "statements", workspace.firm_name
            rows = (row for _, row in record.named_rows(report))
            written = write_statements(rows, statements, place, firm, None, record.coverage, report)
            failures += written.failures
            said.append(f"Wrote {len(written.paths):,} files of statements and the desk's summary to {place}")
            said += [*coverage_lines(record.coverage), *written.missing_fonts]
            said += [] if firm else [NO_FIRM_NAME]
        with step(export=True), desk_record(workspace, that_day) as record:
            moves = folder / f"corrections_{day}.csv"
            if lines := record.export_corrections(moves, workspace.calendar):
                said.append(f"The allocations and corrections ({len(lines):,}) are in {moves}")
        with step(export=True), desk_record(workspace, that_day) as record:
            shopped = folder / f"inquiries_{day}.csv"
            if record.export_inquiries(shopped):
                said.append(f"The inquiries are in {shopped}")
    with step() as report:
        backup = journal.back_up(folder / "backup", report)
        if backup.finding.fault or backup.damaged:
            raise Refusal("\n".join(backup.lines()))
    if failures:
        headline = f"{day} was backed up, but not closed. Put this right, then close the day again."
        raise Refusal("\n".join([headline, *failures, *said, backup.lines()[0]]))
    with step():
        after = _read_day(desk, day)
        if after.unread:
            raise after.unread
        left = after.review.unfinished
        if after.figures != before.figures or not set(left) <= set(seen.unfinished):
            raise Refusal("A deal changed while the files were being written. Close the day again.")
        closed = DayClosed(day, operator, finding.records, finding.head.hex(), str(folder), left)
        desk.record_close(closed).result()
    regardless = f", with {len(left):,} unfinished" if left else ""
    return [f"{operator} closed {day}{regardless}.", *finding.lines(), *said, backup.lines()[0]]


def statement_period(day: date, first: date | None, last: date | None) -> Period:
    """The dates that a close writes statements for. An end that is left open is the day being closed."""
    return Period(first or day, last or day)


def _rows_in_view(desk: Desk, day: date) -> Iterator[Row]:
    """Streams the rows that are still open, then that date's others."""
    still_open = {row.id: row for row in desk.rows() if row.is_open and row.trade_date <= day}
    with Journal(desk.workspace.journal_path, create=False) as journal:
        yield from (rows_by_date.row(journal, row.id) or row for row in still_open.values())
        yield from (row for row in rows_by_date.standing_on(journal, day) if row.id not in still_open)


def _figures(row: Row) -> bytes:
    told = row.reassignments, row.rate_corrections, [tuple(each.executions) for each in row.orders.values()]
    return sha256(ascii(told).encode()).digest()


def _new_folder(out: Path, day: date, journal: Path) -> Path:
    """Makes the folder for a close's files, numbered so that a second close never overwrites the first."""
    paths = (out / f"end-of-day_{day}{f'-{number}' if number > 1 else ''}" for number in count(1))
    folder = checked_target(next(path for path in paths if not path.exists()), journal)
    folder.mkdir(mode=0o700)
    return folder
