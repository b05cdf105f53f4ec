"""The record that a statement, an export or End of day reads: the whole desk's, if there is a desk."""

import socket
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import Path

from crossticket.files.exports import inquiries
from crossticket.files.exports.account_record import AccountRecord
from crossticket.files.exports.activity import Deed, deeds, export_activity
from crossticket.files.exports.reassignments import (
    ReassignmentLine,
    export_desk_reassignments,
    export_reassignments,
)
from crossticket.files.exports.trade_report import Reported, Selection, export_desk_trades, export_trades
from crossticket.journal.extracts import Extract, Period, Progress, unwatched
from crossticket.journal.journal import Journal
from crossticket.journal.merged_journals import JournalCopy, desk_row, desk_rows
from crossticket.journal.rebuilding import is_readable
from crossticket.journal.records import Record
from crossticket.model.events import Event
from crossticket.model.instruments.calendar import Calendar
from crossticket.model.orders.row import Row
from crossticket.model.orders.strategy_definitions import BySecurityId
from crossticket.model.reassignment import Reassigned
from crossticket.model.report_coverage import ALONE, Coverage
from crossticket.workspace.workspace import Workspace


@dataclass(frozen=True)
class DeskRecord:
    copies: Sequence[JournalCopy]
    period: Period
    coverage: Coverage = ALONE

    def named_rows(
        self, progress: Progress = unwatched, accounts: Collection[str] = ()
    ) -> Iterator[tuple[str, Row]]:
        """Each with its workstation. With `accounts`, other customers' rows may be left out."""
        wanted = partial(Extract.rows_for, accounts=accounts) if accounts else None
        return desk_rows(self.copies, self.period, progress, wanted)

    def rows_with(self, event: type[Event]) -> Iterator[tuple[str, Row]]:
        """As `named_rows`, but those that have no such event may be left out."""
        return desk_rows(self.copies, self.period, wanted=partial(Extract.rows_with, kind=event.__name__))

    def rows(self, accounts: Collection[str] = (), progress: Progress = unwatched) -> Iterator[Row]:
        return (row for _, row in self.named_rows(progress, accounts))

    def row(self, row_id: str) -> Row | None:
        """One that is not of the period, but of the same order as one that is."""
        return desk_row(self.copies, row_id)

    def records(self, kinds: Sequence[str]) -> Iterator[tuple[JournalCopy, Record]]:
        """The period's events of those kinds, of a deal or of none, each once, journal by journal."""
        for copy in self.copies:
            found = self._read(copy, lambda journal: journal.of_kinds(kinds, *self.period.ends))
            yield from ((copy, record) for record in found if record.seq > copy.inherited)

    def export_trades(
        self,
        out: Path,
        lookup: BySecurityId,
        calendar: Calendar,
        selection: Selection,
        progress: Progress = unwatched,
    ) -> Reported:
        """The whole desk's has one more column, for the workstation. So have the corrections."""
        if self.coverage.whole_desk:
            return export_desk_trades(
                self.named_rows(progress), lookup, out, self.period, calendar, selection
            )
        return export_trades(self.copies[0].path, lookup, out, self.period, calendar, selection, progress)

    def export_corrections(self, out: Path, calendar: Calendar) -> list[ReassignmentLine]:
        moved = self.rows_with(Reassigned)
        if self.coverage.whole_desk:
            return export_desk_reassignments(moved, out, self.period, calendar)
        return export_reassignments((row for _, row in moved), out, self.period, calendar)

    def export_activity(
        self, out: Path, workspace: Workspace, operator: str = "", progress: Progress = unwatched
    ) -> list[str]:
        """Writes who did what, and gives the lines that say so."""
        on_the_server: list[Deed] = []
        if self.coverage.whole_desk:
            from crossticket.central.server_activity import server_deeds  # It loads psycopg.

            on_the_server = server_deeds(workspace, self.period)
        found = deeds(self.copies, self.period, self.coverage, progress, on_the_server)
        return export_activity(found, out, operator)

    def export_account(
        self, target: Path, workspace: Workspace, account: str, progress: Progress = unwatched
    ) -> list[str]:
        """Writes one customer's audit trail and their orders, and gives the lines that say so."""
        record = AccountRecord(account, self.copies, self.period, self.coverage, progress)
        record.require_orders(lambda: [each.account for each in workspace.accounts.all()])
        return record.export(target, workspace.profile.transport)

    def export_inquiries(self, out: Path) -> int:
        def parkings(journal: Journal) -> Iterator[Record]:
            return journal.parkings(self.period.last or date.max)

        records = ((copy, self._read(copy, parkings)) for copy in self.copies)
        lines = (
            (copy.workstation, inquiries.inquiry_lines(own, self.period, copy.inherited))
            for copy, own in records
        )
        return inquiries.write_inquiries(lines, out, whole_desk=self.coverage.whole_desk)

    def _read(self, copy: JournalCopy, select: Callable[[Journal], Iterator[Record]]) -> Iterator[Record]:
        with Journal(copy.path, create=False) as journal:
            found = select(journal)
            # The coverage names a workstation whose records cannot all be read.
            yield from filter(is_readable, found) if self.coverage.whole_desk else found


@contextmanager
def desk_record(
    workspace: Workspace, period: Period, *, local: bool = False, messages: bool = False
) -> Iterator[DeskRecord]:
    """Opens the record that a report reads: the whole desk's, or this workstation's if `local` or alone.

    Refuses if the server does not answer. `messages` are needed only by the audit trail.
    """
    shared, name = workspace.profile.central is not None, f"{socket.gethostname()} ({workspace.profile.name})"
    if local or not shared:
        yield DeskRecord([JournalCopy(workspace.journal_path)], period, Coverage(only=name if shared else ""))
        return
    from crossticket.central.whole_desk import desk_copies  # It loads psycopg.

    with desk_copies(workspace, name, period, messages=messages) as (copies, gaps):
        yield DeskRecord(copies, period, Coverage(whole_desk=True, gaps=gaps))
