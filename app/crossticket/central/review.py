"""What the daily review reads from the firm's database, and how it signs there. Each call waits for it."""

from collections.abc import Iterable, Sequence
from datetime import date
from functools import cache, partial

from crossticket.central.copies import copies_of, state_of
from crossticket.central.server import deals, drop_copy, earlier_dates, journals_out, sign_offs
from crossticket.central.server.connection import Connection
from crossticket.central.whole_desk import why_behind
from crossticket.journal.extracts import Period
from crossticket.model.drop_copy import Copy, CopyState
from crossticket.model.events import SignedOff
from crossticket.model.report_coverage import Gap
from crossticket.model.sign_off import SignOff
from crossticket.workspace.colleagues_cache import Deals, Head
from crossticket.workspace.workspace import Workspace


class DeskSource:
    def __init__(self, workspace: Workspace, connection: Connection) -> None:
        self._workspace, self._connection = workspace, connection
        self.heads = deals.heads(connection, None)[0]
        self._outliving = cache(partial(earlier_dates.outliving, connection))
        self._lease = drop_copy.lease(connection)
        self.newest_copy = self._lease.newest

    def holds(self, earlier: Head) -> bool:
        same = any(head.id == earlier.id and head.identity == earlier.identity for head in self.heads)
        return same and deals.holds(self._connection, self.heads, earlier)

    def dates(self) -> list[date]:
        return earlier_dates.trade_dates(self._connection)

    def deals_on(self, head: Head, day: date) -> Deals:
        return deals.standing_on(self._connection, head, day, self._outliving(day))

    def deals_changed(self, head: Head, after: int) -> Deals:
        return deals.changed_after(self._connection, head, after)

    def days_changed(self, head: Head, after: int) -> Iterable[str]:
        return deals.days_of_rows_changed(self._connection, head, after)

    def gaps(self, day: date) -> list[Gap]:
        everyone, period = journals_out.enrolled(self._connection), Period(day, day)
        return [
            Gap(each.name, why) for each in everyone if (why := why_behind(self._workspace, each, period))
        ]

    def copy_state(self) -> CopyState | None:
        return state_of(self._lease) if self._lease.holder or self.newest_copy else None

    def copies_on(self, day: date, after: int) -> list[Copy]:
        return list(copies_of(drop_copy.on_dates(self._connection, day, day, after)))

    def days_copied(self, after: int) -> set[date]:
        return drop_copy.dates_after(self._connection, after)

    def own_workstations(self) -> frozenset[int]:
        return frozenset(each.id for each in journals_out.enrolled(self._connection) if each.ours)

    def may_sign(self) -> bool:
        return sign_offs.may_sign(self._connection)

    def sign_offs(self, day: date) -> list[SignOff]:
        return sign_offs.of_review(self._connection, day)

    def signed_counts(self) -> dict[date, int]:
        return sign_offs.counts(self._connection)

    def add(self, signed: Sequence[tuple[SignedOff, Sequence[int]]], system_login: str) -> None:
        sign_offs.add(self._connection, signed, self._workspace.today, system_login)
