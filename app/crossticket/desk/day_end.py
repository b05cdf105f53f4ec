"""End of day: what is unfinished, and the steps that close a date. Slow, so never on the window's thread."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from datetime import date
from hashlib import sha256
from itertools import chain, count
from pathlib import Path
from typing import NamedTuple, get_args

from crossticket.central.report_scope import DeskRecord, desk_record
from crossticket.desk.desk import Desk
from crossticket.desk.reconciled import Reconciled, StoredCopies, has_copies
from crossticket.files.exports.audit import export_trails, form_of
from crossticket.files.exports.output import checked_target, why_failed
from crossticket.files.exports.statements import write_statements
from crossticket.journal import rows_by_date
from crossticket.journal.closed_days import Closings
from crossticket.journal.extracts import Period, Progress, unwatched
from crossticket.journal.journal import Journal
from crossticket.model.customers.ledger import Parent, RowById
from crossticket.model.day_end import DayClosed, Unfinished, UnfinishedKind
from crossticket.model.instruments.calendar import Calendar
from crossticket.model.orders.row import Row
from crossticket.model.pending import Parked
from crossticket.model.problems import Refusal
from crossticket.model.times import to_datetime
from crossticket.wording.customer.statements import NO_FIRM_NAME, coverage_lines
from crossticket.wording.deal import unfinished
from crossticket.workspace.pending_deals import pending_deals, unsettled_offers
from crossticket.workspace.workspace import Workspace

STEPS = (
    "Backing up",
    "Verifying the journal",
    "Exporting the audit trail",
    "Writing the statements",
    "Listing allocations and corrections",
    "Listing inquiries",
    "Recording the close",
)
StepProgress = Callable[[str, int, int], None]
"""Is given one of `STEPS`, and how far it is. It stops the work by raising `Refusal`."""


class _Deals(NamedTuple):
    """What a date's deals come to."""

    unfinished: list[Unfinished]
    figures: dict[str, bytes]
    """Enough to notice that a statement is out of date."""
    basis: object = None
    """Of a lone workstation's: all that they were worked out from. While that stands, so do they."""


@dataclass(frozen=True)
class DayReview:
    day: date
    unfinished: tuple[Unfinished, ...]
    closings: tuple[tuple[int, DayClosed], ...]
    """Earlier closes of this date, each with its time."""
    deals: _Deals = field(compare=False, repr=False)


def review_day(desk: Desk, day: date, progress: Progress = unwatched) -> DayReview:
    with _reading(desk, day, progress=progress) as (review, _):
        return review


@contextmanager
def _reading(
    desk: Desk,
    day: date,
    earlier: DayReview | None = None,
    *,
    messages: bool = False,
    progress: Progress = unwatched,
) -> Iterator[tuple[DayReview, DeskRecord | Refusal]]:
    """The review, and the record that it was read from or why the whole desk's cannot be read."""
    if day > desk.status.trade_date:
        raise Refusal(f"{day} has not begun. The trade date is {desk.status.trade_date}.")
    workspace, review, unread = desk.workspace, None, None
    own = pending_deals(workspace) + [each.deal for each in unsettled_offers(workspace).offers]
    with ExitStack() as held:

        def opened(*, local: bool) -> tuple[StoredCopies | None, DeskRecord]:
            copies = StoredCopies(workspace, day, local=local) if has_copies(workspace) else None
            opening = desk_record(workspace, Period(day, day), local=local, messages=messages)
            return copies, held.enter_context(opening)

        if workspace.profile.central:
            try:
                copies, record = opened(local=False)
                review = _of_the_desk(workspace, day, record, copies, own, progress)
            except Refusal as refusal:
                unread = refusal
        if review is None:
            progress(0, 0)
            copies, record = opened(local=True)
            gaps = [unfinished.of_unread_desk()] if unread else []
            gaps += _against_copy(copies.compared_with(record, record.rows())) if copies else ()
            review = _review(workspace, day, gaps, _own_deals(desk, day, gaps, earlier, progress), own)
        yield review, unread or record


def _of_the_desk(
    workspace: Workspace,
    day: date,
    record: DeskRecord,
    copies: StoredCopies | None,
    own: list[Parked],
    progress: Progress,
) -> DayReview:
    from crossticket.central.whole_desk import colleagues_pending  # It loads psycopg.

    streamed = record.rows(progress=progress)
    rows = list(streamed) if copies else streamed  # Only the comparison needs them all at once.
    waiting = {deal.token: deal for deal in (*colleagues_pending(workspace), *own)}.values()
    gaps = [*map(unfinished.of_gap, record.coverage.gaps)]
    gaps += _against_copy(copies.compared_with(record, rows)) if copies else ()
    deals = _deals(day, rows, record.row, gaps, workspace.calendar, begun_by=day)
    return _review(workspace, day, gaps, deals, waiting)


def _own_deals(
    desk: Desk, day: date, gaps: list[Unfinished], earlier: DayReview | None, progress: Progress
) -> _Deals:
    """Streams the rows that are still open, then that date's others, unless no deal has a new record."""
    still_open = {row.id: row for row in desk.rows() if row.is_open and row.trade_date <= day}
    with Journal(desk.workspace.journal_path, create=False) as journal:
        basis = journal.last_of_a_deal(), list(still_open), gaps
        if earlier and earlier.deals.basis == basis:
            return earlier.deals

        def row_by_id(row_id: str) -> Row | None:
            return rows_by_date.row(journal, row_id) or desk.row(row_id)

        def others() -> Iterator[Row]:
            for done, row in enumerate(rows_by_date.standing_on(journal, day)):
                progress(done, 0)
                if row.id not in still_open:
                    yield row

        rows = chain(filter(None, map(row_by_id, still_open)), others())
        return _deals(day, rows, row_by_id, gaps, desk.workspace.calendar)._replace(basis=basis)


def _against_copy(result: Reconciled) -> Iterator[Unfinished]:
    yield from unfinished.of_copy(result.state, *result.span, waiting=result.findings.waiting > 0)
    for found in result.findings.breaks:
        yield unfinished.of_break(found, result.rows.get(found.row_id), result.text(found))


def _deals(
    day: date,
    rows: Iterable[Row],
    row_by_id: RowById,
    gaps: list[Unfinished],
    calendar: Calendar,
    begun_by: date = date.max,
) -> _Deals:
    """Only rows of one order with others are held. `row_by_id` finds those others that are not in `rows`."""
    found, figures = list[Unfinished](), {}
    broken = {item.reference for item in gaps if item.kind == "break"}
    uneven: dict[str, tuple[Unfinished, ...]] = {}
    with_others: dict[str, Row] = {}
    related: dict[str, Row] = {}
    corrections: list[Unfinished] = []
    for row in rows:
        figures[row.id] = _figures(row)
        if has_others := bool(row.deal.parent_id or row.joined):
            related[row.id] = row
        if row.trade_date > begun_by:
            continue
        found += unfinished.of_row(row, breaks_listed=row.id in broken)
        if has_others:
            uneven[row.parent_id], with_others[row.parent_id] = (), row
        else:
            uneven[row.id] = tuple(unfinished.of_parent(Parent.alone(row)))
        corrections += [
            unfinished.of_correction(row, moved)
            for at, moved in row.reassignments
            if moved.reason and day in (row.trade_date, calendar.trade_date(to_datetime(at)))
        ]
    for each, row in with_others.items():
        parent = Parent.of(row, lambda row_id: related.get(row_id) or row_by_id(row_id))
        uneven[each] = tuple(unfinished.of_parent(parent))
    return _Deals([*chain(found, *uneven.values(), corrections)], figures)


def _review(
    workspace: Workspace, day: date, gaps: list[Unfinished], deals: _Deals, waiting: Iterable[Parked]
) -> DayReview:
    found, trade_date = gaps + deals.unfinished, workspace.calendar.trade_date
    found += [unfinished.of_pending(deal) for deal in waiting if trade_date(deal.received_at) <= day]
    found.sort(key=lambda item: get_args(UnfinishedKind).index(item.kind))
    with Closings(workspace.journal_path) as closings:
        return DayReview(day, tuple(found), tuple(closings.of(day)), deals)


def close_day(
    desk: Desk, seen: DayReview, statements: Period, out: Path, progress: StepProgress
) -> list[str]:
    """Closes a trade date, and returns a headline and the details.

    It writes a backup and the exports to a new folder inside `out`, and records the close last. The backup
    comes first: its journal is a copy page for page, so one check verifies both. A failed backup or export,
    or a central database that cannot be read, leaves the day open but does not stop the rest. A deal that
    changes meanwhile, or anything newly unfinished, also leaves it open.
    """
    workspace, day, operator = desk.workspace, seen.day, desk.status.operator.id
    journal, transport = workspace.journal, workspace.profile.transport
    folder: Path | None = None
    said: list[str] = []
    failures: list[str] = []
    cancelled: list[Refusal] = []

    @contextmanager
    def step(name: str, *, may_fail: bool = False) -> Iterator[Progress]:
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
            if may_fail and not cancelled:
                failures.append(f"{name} failed. {why_failed(error)}")
                return
            kept = [f"What is in {folder} is not final."] if folder else []
            stopped = f"{day} was not closed. It stopped at: {name.lower()}."
            raise Refusal("\n".join([stopped, why_failed(error), *failures, *kept])) from error

    backing_up, verifying, exporting, writing, listing, listing_inquiries, recording = STEPS
    backup = None
    with ExitStack() as held:
        with step(backing_up):
            before, record = held.enter_context(_reading(desk, day, seen, messages=True))
            if isinstance(record, DeskRecord) and not set(before.unfinished) <= set(seen.unfinished):
                raise Refusal(
                    "The list of what is unfinished has changed. Read it again, then close the day."
                )
            folder = _new_folder(out, day, workspace.journal_path)
        with step(backing_up, may_fail=True) as report:
            made = journal.back_up(folder / "backup", report)
            if made.finding.fault or made.damaged:
                raise Refusal("\n".join(made.lines()))
            backup = made
        with step(verifying) as report:
            finding = backup.finding if backup else journal.verify(None, report)
            if finding.fault:
                raise Refusal("\n".join(finding.lines()))
        if isinstance(record, Refusal):
            failures.append(f"Nothing was exported, since it would not cover the whole desk. {record}")
        else:
            with step(exporting, may_fail=True) as report:
                trail = folder / f"audit-trail_{day}.{form_of(transport).ending.rpartition('.')[2]}"
                said += export_trails(record.copies, transport, trail, record.period, report).lines()
            with step(writing, may_fail=True) as report:
                same = statements == record.period
                billed = record if same else held.enter_context(desk_record(workspace, statements))
                place, firm = folder / "statements", workspace.firm_name
                rows = (row for _, row in billed.named_rows(report))
                written = write_statements(rows, statements, place, firm, None, billed.coverage, report)
                failures += written.failures
                said.append(
                    f"Wrote {len(written.paths):,} files of statements and the desk's summary to {place}"
                )
                said += [*coverage_lines(billed.coverage), *written.missing_fonts]
                said += [] if firm else [NO_FIRM_NAME]
            with step(listing, may_fail=True):
                moves = folder / f"corrections_{day}.csv"
                if lines := record.export_corrections(moves, workspace.calendar):
                    said.append(f"The allocations and corrections ({len(lines):,}) are in {moves}")
            with step(listing_inquiries, may_fail=True):
                shopped = folder / f"inquiries_{day}.csv"
                if record.export_inquiries(shopped):
                    said.append(f"The inquiries are in {shopped}")
    said += backup.lines()[:1] if backup else ()
    if failures:
        done = "backed up, but not closed" if backup else "not closed"
        raise Refusal(
            "\n".join([f"{day} was {done}. Put this right, then close the day again.", *failures, *said])
        )
    with step(recording), _reading(desk, day, before) as (after, record):
        if isinstance(record, Refusal):
            raise record
        left = after.unfinished
        if after.deals.figures != before.deals.figures or not set(left) <= set(seen.unfinished):
            raise Refusal("A deal changed while the files were being written. Close the day again.")
        closed = DayClosed(day, operator, finding.records, finding.head.hex(), str(folder), left)
        desk.record_close(closed).result()
    regardless = f", with {len(left):,} unfinished" if left else ""
    return [f"{operator} closed {day}{regardless}.", *finding.lines(), *said]


def statement_period(day: date, first: date | None, last: date | None) -> Period:
    """The dates that a close writes statements for. An end that is left open is the day being closed."""
    return Period(first or day, last or day)


def _figures(row: Row) -> bytes:
    told = row.reassignments, row.rate_corrections, [tuple(each.executions) for each in row.orders.values()]
    return sha256(ascii(told).encode()).digest()


def _new_folder(out: Path, day: date, journal: Path) -> Path:
    """Makes the folder for a close's files, numbered so that a second close never overwrites the first."""
    paths = (out / f"end-of-day_{day}{f'-{number}' if number > 1 else ''}" for number in count(1))
    folder = checked_target(next(path for path in paths if not path.exists()), journal)
    folder.mkdir(mode=0o700)
    return folder
