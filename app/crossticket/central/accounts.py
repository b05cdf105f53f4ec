"""Changes the desk's account book on the server, and keeps this workstation's copy of it."""

import csv
import io
import logging
from collections.abc import Collection, Mapping, Sequence
from itertools import count
from pathlib import Path

from crossticket import __version__
from crossticket.central.link import central_of
from crossticket.central.server import accounts_and_rules, workstations
from crossticket.central.server.connection import Connection
from crossticket.central.server.problems import ServerBehind
from crossticket.disk import write_atomically
from crossticket.files.config.desk_copy import Seal, read_seal, write_seal
from crossticket.files.exports.cells import guarded
from crossticket.model.accounts import COLUMNS, Account
from crossticket.model.events import AccountChanged
from crossticket.model.problems import Refusal
from crossticket.store.accounts import AccountEdit, DeskMark, book_key, edits_to
from crossticket.store.database import DamagedStore, is_read_only
from crossticket.wording.whole_desk import COMPLIANCE_ONLY
from crossticket.workspace.workspace import Workspace

log = logging.getLogger(__name__)

_NEWER_BOOK = "newer-accounts.csv"
_NO_BOOK = "The desk has no account book yet. Start it by importing the firm's whole list."


def run(workspace: Workspace, connection: Connection, workstation: int | None) -> bool:
    """Brings this workstation's copy of the account book up to the server's. It is a task of the sync.

    A copy that was edited or deleted is put back, and no account ever goes back.
    """
    workspace.may_change_desk_book = accounts_and_rules.may_write(connection)
    if is_read_only(workspace.folder) or workspace.journal_guard.reason:
        return False
    newest, seal = accounts_and_rules.newest_change(connection), read_seal(workspace.heard.accounts_seal)
    number, at = (newest.number, newest.at.timestamp()) if newest else (0, 0.0)
    known_at = seal.at if seal else 0.0
    mark, trusted = _held(workspace, set_aside=bool(newest or known_at))
    if workstation is not None:
        workstations.report_newer_accounts(connection, workstation, len(mark.kept) if mark and trusted else 0)
    holders = [each.name for each in workstations.ahead(connection) if each.newer_accounts]
    if newest or trusted:
        workspace.require_trusted_server()
    if not trusted and (holders or at < known_at) and not (seal and not known_at):
        raise _behind(holders or ["a workstation that has them"])
    if not (newest or trusted):
        write_seal(workspace.heard.accounts_seal, Seal(0.0))
    elif not (mark and trusted and mark.digest and mark[:3] == (number, at, __version__)):
        known_at = max(known_at, mark.at if mark else 0)
        kept = _take(workspace, connection, mark, (number, at), known_at if trusted else None)
        write_seal(workspace.heard.accounts_seal, Seal(max(at, known_at) if kept else at or known_at))
        return True  # What was taken is journalled, and so is due to be copied.
    elif not known_at or known_at < at:
        write_seal(workspace.heard.accounts_seal, Seal(at or 1.0))
    if mark and mark.newer:
        raise Refusal(
            f"A newer crossticket wrote {_some(mark.newer)} in the desk's account book. "
            "This one checks only what it can read there. Upgrade this workstation."
        )
    if mark and mark.kept:
        raise _behind([f"this workstation ({_some(mark.kept)})"])
    if holders:
        raise _behind(holders)
    return False


def _held(workspace: Workspace, *, set_aside: bool) -> tuple[DeskMark | None, bool]:
    """The book's mark, and whether the book can be believed. That of 1.1.0 has no digest to go by."""
    store = workspace.accounts
    try:
        sound, mark = store.is_desk_copy(), store.desk_mark()
    except DamagedStore:
        if set_aside:
            log.warning("The damaged account book has been kept as %s", store.set_aside())
        return None, False
    return mark, sound or (mark is not None and not mark.digest)


def _behind(holders: Sequence[str]) -> ServerBehind:
    return ServerBehind(
        "The central database is behind: it has lost changes to accounts, which stay in force on "
        f"{', '.join(holders)}. Compliance staff should run `crossticket accounts import --replace FILE`, "
        f"with {_NEWER_BOOK} from that data folder."
    )


class DeskBook:
    """The server's book, as it was when this was made."""

    def __init__(self, workspace: Workspace) -> None:
        workspace.require_trusted_server()
        self._workspace = workspace
        with central_of(workspace.profile) as connection:
            if not accounts_and_rules.may_write(connection):
                raise Refusal(COMPLIANCE_ONLY)
            newest = accounts_and_rules.newest_change(connection)
            self._number = newest.number if newest else 0
            changes = accounts_and_rules.last_changes(connection, 0, self._number)
        self._book = {key: change.after for key, change in changes.items() if change.after}

    def get(self, account: str) -> Account | None:
        return _read(self._book.get(book_key(account), {}))[0]

    def edit(
        self,
        put: Sequence[Account],
        remove: Collection[str],
        shown: Mapping[str, Account | None],
        *,
        operator: str,
        source: str,
    ) -> list[AccountEdit]:
        """`shown` is each account as the person saw it."""
        if not self._number:
            # It would take the place of every workstation's own book, and might be a made-up account.
            raise Refusal(_NO_BOOK)
        _require_no_clash([name for name, account in shown.items() if self.get(name) != account])
        return self.change(put, remove, replace=False, operator=operator, source=source)

    def change(
        self, put: Sequence[Account], remove: Collection[str], *, replace: bool, operator: str, source: str
    ) -> list[AccountEdit]:
        edits = edits_to(self._book, put, remove, replace=replace)
        if newer := [edit.account for edit in edits if edit.before and not _read(edit.before)[1]]:
            raise Refusal(
                f"A newer crossticket wrote {_some(newer)}, and this one would lose part of it. "
                "Nothing was changed. Upgrade this workstation."
            )
        touched = {*map(book_key, remove), *(book_key(one.account) for one in put)}
        with central_of(self._workspace.profile) as connection:
            number = self._number
            while True:
                newest = accounts_and_rules.newest_change(connection)
                latest = newest.number if newest else 0
                since = accounts_and_rules.last_changes(connection, number, latest)
                _require_no_clash([c.edit.account for key, c in since.items() if replace or key in touched])
                if accounts_and_rules.add_changes(connection, latest, edits, operator, source):
                    break
                number = latest
            try:
                run(self._workspace, connection, None)
            except ServerBehind:
                pass  # The next sync says so.
            except Exception:  # The change stands, so it must not be reported as refused.
                log.warning("The desk's book has changed, and the next sync will fetch it", exc_info=True)
        return edits


def _take(
    workspace: Workspace,
    connection: Connection,
    mark: DeskMark | None,
    newest: tuple[int, float],
    known_at: float | None,
) -> list[str]:
    """Copies the server's changes into the local book.

    Gives the accounts that were kept as they are here, because the server's are older.

    `known_at` is the time of the newest change that this copy ever took. None if it cannot be believed.
    """
    store, start, kept = workspace.accounts, 0, dict[str, Account | None]()
    if mark and known_at is not None:
        # A server that was restored from a backup may have used the number again.
        at = accounts_and_rules.time_of(connection, mark.number)
        behind = bool(mark.kept) or at is None or at.timestamp() != mark.at
        start = mark.number if mark.version == __version__ and mark.digest and not behind else 0
    else:
        behind = False
    changes = accounts_and_rules.last_changes(connection, start, newest[0])
    if behind:
        own = {book_key(each.account): each for each in store.all()}
        for key in sorted(own.keys() | changes.keys()):
            change = changes.get(key)
            theirs = _read(change.after)[0] if change and change.after else None
            if own.get(key) != theirs and not (change and change.at.timestamp() > (known_at or 0)):
                kept[change.edit.account if change else own[key].account] = own.get(key)
                changes.pop(key, None)
    newer = [name for name in mark.newer if book_key(name) not in changes] if mark and start else []
    put, remove = [each for each in kept.values() if each], []
    for key, change in changes.items():
        if change.after is None:
            remove.append(key)
            continue
        account, whole = _read(change.after)
        if not whole:
            newer.append(change.edit.account)
        if account := account or store.get(key):
            put.append(account)

    def told(edit: AccountEdit) -> AccountChanged:
        change = changes.get(book_key(edit.account))
        operator = change.operator if change else workspace.profile.operator.id
        why = f"change {change.number} by {change.login}, from {change.source}" if change else "not in it"
        return AccountChanged(edit.account, edit.before, edit.after, operator, f"the desk's book: {why}")

    made_up = set(store.demo_accounts())

    def record(edits: list[AccountEdit]) -> None:
        own = [edit.before for edit in edits if edit.before and book_key(edit.account) not in made_up]
        if own and not start and not behind:
            _keep(workspace.folder, own)
        workspace.note_account_changes(list(map(told, edits)))

    taken = DeskMark(*newest, __version__, newer, list(kept))
    store.take(put, remove, replace=not start, record=record, marks=(mark, taken))
    if kept:
        write_atomically(workspace.folder / _NEWER_BOOK, _as_list([each.to_text() for each in store.all()]))
    else:
        (workspace.folder / _NEWER_BOOK).unlink(missing_ok=True)
    return list(kept)


def _read(columns: Mapping[str, str]) -> tuple[Account | None, bool]:
    """As much of an account as this version can read, and whether that is all of it."""
    known = {column: text for column, text in columns.items() if column in COLUMNS}
    try:
        return Account.from_text(known), len(known) == len(columns)
    except (Refusal, TypeError, AttributeError):
        return None, False


def _as_list(accounts: Sequence[Mapping[str, str]]) -> str:
    """As a list that compliance staff can import."""
    text = io.StringIO()
    rows = ([guarded(one.get(column, "")) for column in COLUMNS] for one in accounts)
    csv.writer(text, lineterminator="\n").writerows([COLUMNS, *rows])
    return text.getvalue()


def _keep(folder: Path, accounts: Sequence[Mapping[str, str]]) -> None:
    text = _as_list(accounts)
    names = (folder / f"own-accounts-{number}.csv" for number in count(1))
    # A try that the journal then refused has left the same list.
    kept = next(one for one in names if not one.exists() or one.read_text("utf-8", "replace") == text)
    write_atomically(kept, text)
    log.warning("The desk's book replaces %d of this workstation's accounts, kept in %s", len(accounts), kept)


def _require_no_clash(accounts: Sequence[str]) -> None:
    if accounts:
        raise Refusal(
            f"Someone else has just changed {_some(accounts)} in the desk's book, so yours was not saved. "
            "Look at the book as it is now, and try again."
        )


def _some(accounts: Sequence[str]) -> str:
    return ", ".join(accounts[:5]) + (f" and {len(accounts) - 5:,} more" if len(accounts) > 5 else "")
