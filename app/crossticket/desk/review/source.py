"""Where the review finds deals and keeps sign-offs: the firm's database, or a lone workstation's journal."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from itertools import groupby
from typing import Protocol

from crossticket.journal import misdated_records
from crossticket.journal.journal import Journal
from crossticket.model.drop_copy import Copy, CopyState
from crossticket.model.events import SignedOff
from crossticket.model.report_coverage import Gap
from crossticket.model.sign_off import SignOff
from crossticket.workspace.colleagues_cache import Deals, Head
from crossticket.workspace.workspace import Workspace


class Source(Protocol):
    heads: list[Head]
    """Each workstation, as far as its record went when the source was opened."""
    newest_copy: int

    def holds(self, earlier: Head) -> bool:
        """Whether all that was once read of a workstation is still there. After a restore it is not."""

    def dates(self) -> list[date]: ...

    def deals_on(self, head: Head, day: date) -> Deals:
        """At least each one that has an event on that trade date."""

    def deals_changed(self, head: Head, after: int) -> Deals: ...

    def days_changed(self, head: Head, after: int) -> Iterable[str]:
        """Every date on which those deals have an event."""

    def gaps(self, day: date) -> list[Gap]: ...

    def copy_state(self) -> CopyState | None:
        """As it stood before `newest_copy` was read. None if the firm has no Drop Copy."""

    def copies_on(self, day: date, after: int) -> list[Copy]: ...

    def days_copied(self, after: int) -> set[date]: ...

    def own_workstations(self) -> frozenset[int]: ...

    def may_sign(self) -> bool: ...

    def sign_offs(self, day: date) -> list[SignOff]: ...

    def signed_counts(self) -> dict[date, int]: ...

    def add(self, signed: Sequence[tuple[SignedOff, Sequence[int]]], system_login: str) -> None:
        """Adds all of them, or none. Each comes with the workstations of its rows."""


@contextmanager
def source_of(workspace: Workspace) -> Iterator[Source]:
    if workspace.profile.central is None:
        with Journal(workspace.journal_path, create=False) as journal:
            yield _Alone(workspace, journal)
        return
    from crossticket.central.link import central_of  # These load psycopg.
    from crossticket.central.review import DeskSource

    with central_of(workspace.profile) as connection:
        yield DeskSource(workspace, connection)


class _Alone:
    def __init__(self, workspace: Workspace, journal: Journal) -> None:
        self._workspace, self._journal = workspace, journal
        seq, digest = journal.newest()
        self.heads = [Head(0, "", "", "", "", 0, 0, seq, True, digest.hex())]
        state = workspace.copies.state
        self._state = state if workspace.profile.drop_copy or state.phase != "off" else None
        self.newest_copy = workspace.copies.newest if self._state else 0

    def holds(self, earlier: Head) -> bool:
        return not earlier.seq or (self._journal.hash_at(earlier.seq) or b"").hex() == earlier.digest

    def dates(self) -> list[date]:
        later = {record.trade_date for record in self._journal.events_of_longer_rows()}
        return sorted(later.union(self._journal.trade_dates()))

    def deals_on(self, head: Head, day: date) -> Deals:
        records = misdated_records.events_of_rows_near(self._journal, day)
        return {row_id: list(own) for row_id, own in groupby(records, lambda record: record.row_id)}

    def deals_changed(self, head: Head, after: int) -> Deals:
        return {
            row_id: [record for record in self._journal.records_of(row_id) if not record.is_message]
            for row_id in self._journal.rows_changed(after)
        }

    def days_changed(self, head: Head, after: int) -> Iterable[str]:
        changed = map(self._journal.records_of, self._journal.rows_changed(after))
        return {record.day for records in changed for record in records}

    def gaps(self, day: date) -> list[Gap]:
        alarm = self._workspace.journal_guard.alarm
        return [Gap("This workstation", f"may have lost records. {alarm}")] if alarm else []

    def copy_state(self) -> CopyState | None:
        return self._state

    def copies_on(self, day: date, after: int) -> list[Copy]:
        return self._workspace.copies.on_dates(day, day, after)

    def days_copied(self, after: int) -> set[date]:
        return self._workspace.copies.dates_after(after)

    def own_workstations(self) -> frozenset[int]:
        return frozenset()

    def may_sign(self) -> bool:
        return True

    def sign_offs(self, day: date) -> list[SignOff]:
        return [each for each in self._signed(f'"day":"{day}"'.encode()) if each.event.day == day]

    def signed_counts(self) -> dict[date, int]:
        return Counter(each.event.day for each in self._signed())

    def add(self, signed: Sequence[tuple[SignedOff, Sequence[int]]], system_login: str) -> None:
        with Journal(self._workspace.journal_path) as journal:  # There may be none yet.
            journal.append(self._workspace.today, *(event for event, _ in signed))

    def _signed(self, holding: bytes = b"") -> Iterator[SignOff]:
        for record in self._journal.sign_offs():
            if holding in record.body and isinstance(event := record.event, SignedOff):
                yield SignOff(event, record.at, record.trade_date, record.login)
