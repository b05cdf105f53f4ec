"""What a broker takes out of the record: exports, recaps, backups and the journal's check.

All of it is slow, so the window calls it in the background.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from datetime import date
from pathlib import Path

from crossticket.central.report_scope import DeskRecord, desk_record
from crossticket.files.exports.audit import checked_trail, export_trails, form_of
from crossticket.files.exports.line_files import check_ending
from crossticket.files.exports.output import checked_target
from crossticket.files.exports.trade_report import Selection
from crossticket.journal.extracts import Period, Progress, unwatched
from crossticket.journal.outside_heads import Head, Vouching, vouch
from crossticket.journal.verify import Verification, read_head
from crossticket.model.accounts import account_key
from crossticket.model.customers.ledger import entries
from crossticket.model.orders.row import Row
from crossticket.model.problems import Refusal
from crossticket.wording.customer.recap import day_recap
from crossticket.wording.customer.statements import coverage_lines, may_lack
from crossticket.workspace.backups import backup_folder
from crossticket.workspace.workspace import Workspace


class Export:
    """An export of some trade dates: the whole desk's, unless `local`.

    Each writer gives the lines that tell the broker what was written.
    """

    def __init__(self, workspace: Workspace, first: date | None, last: date | None, *, local: bool) -> None:
        self._workspace, self._period, self._local = workspace, Period(first, last), local
        self.trail_form = form_of(workspace.profile.transport)

    def file_name(self, what: str) -> str:
        days = dict.fromkeys(str(day) for day in (self._period.first, self._period.last) if day)
        return "_".join((what, *days))

    def write_trail(self, out: Path, progress: Progress, *, account: str = "") -> list[str]:
        """With an account, only that customer's record."""
        workspace = self._workspace
        target, transport = checked_trail(out, workspace.journal_path), workspace.profile.transport
        with self._record(messages=True) as record:
            if account.strip():
                said = record.export_account(target, workspace, account, progress)
            else:
                said = export_trails(record.copies, transport, target, self._period, progress).lines()
            return [*coverage_lines(record.coverage), *said]

    def write_activity(self, out: Path, progress: Progress, *, operator: str) -> list[str]:
        checked_target(out, self._workspace.journal_path)
        check_ending(out, "The report of activity")
        with self._record(messages=False) as record:
            said = record.export_activity(out, self._workspace, operator, progress)
            return [*coverage_lines(record.coverage), *said]

    def write_trades(
        self, out: Path, progress: Progress, *, account: str, operator: str, instrument: str
    ) -> list[str]:
        workspace, selection = self._workspace, Selection(account, operator, instrument)
        with self._record(messages=False) as record:
            checked_target(out, workspace.journal_path)
            check_ending(out, "A trade report")
            done = record.export_trades(
                out, workspace.instruments.get, workspace.calendar, selection, progress
            )
            return [*coverage_lines(record.coverage), *done.lines()]

    @contextmanager
    def _record(self, *, messages: bool) -> Iterator[DeskRecord]:
        with ExitStack() as held:
            try:
                record = held.enter_context(
                    desk_record(self._workspace, self._period, local=self._local, messages=messages)
                )
            except Refusal as refusal:
                advice = 'To export without your colleagues\' deals, tick "This workstation only".'
                raise Refusal(f"{refusal}\n{advice}") from refusal
            yield record


def day_recaps(
    workspace: Workspace, day: date, accounts: Sequence[str], progress: Progress = unwatched
) -> dict[str, str]:
    """Each account's recap of the day. Without the server it covers this workstation, and says so."""

    def written(*, local: bool) -> dict[str, str]:
        with desk_record(workspace, Period(day, day), local=local) as record:
            rows, own = dict[str, Row](), {account_key(account): list[Row]() for account in accounts}
            for row in record.rows(accounts, progress):
                rows[row.id] = row
                for key in own.keys() & {entry.key for entry in entries(row)}:
                    own[key].append(row)
            warning = may_lack(("the other workstations",) if local else record.coverage.lacking)
            texts = {
                account: day_recap(
                    account, day, own[account_key(account)], lambda id_: rows.get(id_) or record.row(id_)
                )
                for account in accounts
            }
        return {who: f"{text}\n\n{warning}" if text and warning else text for who, text in texts.items()}

    try:
        return written(local=False)
    except Refusal:
        return written(local=True)


def back_up(workspace: Workspace, out: Path, progress: Progress) -> list[str]:
    """Makes a backup in `out` and says what it holds. A fault found in the copy is raised."""
    made = workspace.journal.back_up(out, progress)
    return _unless_faulty(made.finding, made.lines())


def verification(workspace: Workspace, typed_head: str) -> Callable[[Progress], list[str]]:
    """Prepares the journal's check, so that a mistyped head is refused before the slow part starts."""
    kept = read_head(typed_head) if typed_head.strip() else None

    def verify(progress: Progress) -> list[str]:
        found = verify_journal(workspace, kept, progress)
        return _unless_faulty(found.finding, found.lines())

    return verify


def verify_journal(
    workspace: Workspace,
    kept_head: bytes | None = None,
    progress: Progress = unwatched,
    places: Sequence[Path] = (),
) -> Vouching:
    """Checks the journal in itself, then against its backups, its closes and its central copy.

    `places` are folders of backups besides those that the profile knows.
    """
    found, profile = Vouching(workspace.journal.verify(kept_head, progress)), workspace.profile
    if found.finding.fault:
        found.not_checked.append("Backups, closes and any central copy, because of that fault.")
        return found
    central: list[Head] = []
    if profile.central:
        from crossticket.central.verify import central_heads

        try:
            central = central_heads(workspace)
        except Refusal as refusal:
            found.not_checked.append(str(refusal))
    if profile.backup_folder or backup_folder(profile).exists():
        places = [backup_folder(profile), *places]
    vouch(workspace.journal_path, found, places, central)
    return found


def _unless_faulty(finding: Verification, lines: list[str]) -> list[str]:
    if finding.fault:
        raise Refusal("\n".join(lines))
    return lines
