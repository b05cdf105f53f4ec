"""Where the whole desk's list comes from. Only `revision` and `caveats` are for the window's thread."""

from collections.abc import Collection, Sequence
from datetime import date, datetime, timedelta

from crossticket.desk.history import (
    colleagues_story,
    desk_dates,
    desk_deals_on,
    newest_desk_deals_on,
    search_the_desk,
)
from crossticket.model.customers.colleagues import OLD_AFTER, DeskRow, WorkstationSeen
from crossticket.model.orders.row import Row
from crossticket.wording.whole_desk import gone_quiet, old_view, unreadable
from crossticket.workspace.workspace import Workspace
from crossticket_ui.blotter.dialogs.history import story_in
from crossticket_ui.blotter.finder import Finds
from crossticket_ui.blotter.table.shared_rows import HERE, SharedRow, share
from crossticket_ui.progress import Progress

_RETIRED_AFTER = timedelta(days=7)


class DeskDeals:
    """Reads the desk's deals from the central database, whose driver is loaded only when needed."""

    def __init__(self, workspace: Workspace, *, beside_own: bool) -> None:
        self._workspace, self._beside_own = workspace, beside_own
        self._shared: dict[tuple[int, str], tuple[DeskRow, SharedRow]] = {}
        self._unreadable: dict[date | None, str] = {}
        self._with_open_deals: set[int] = set()

    @property
    def revision(self) -> int:
        return self._workspace.colleagues.revision

    def current(self, today: date) -> dict[str, SharedRow]:
        """The day's deals by id. One that has not changed is the same object as last time."""
        found, shared = self._workspace.colleagues.rows(today, own=not self._beside_own), {}
        for each in found:
            if (known := self._shared.get(each.key)) and known[0] is each:
                shared[each.key] = known
            elif row := _shared(each):
                shared[each.key] = each, row
        self._shared, self._unreadable[None] = shared, unreadable(found)
        self._with_open_deals = {row.workstation for _, row in shared.values() if row.is_open}
        return {row.id: row for _, row in shared.values()}

    def dates(self) -> list[date]:
        return desk_dates(self._workspace)

    def earlier(self, day: date, progress: Progress) -> list[Row]:
        if self._workspace.profile.central is None:
            return [share(row) for row in self._workspace.journal.rows(day, progress)]

        found = desk_deals_on(self._workspace, day, progress)
        self._unreadable[day] = unreadable(found)
        return [row for each in found if (row := _shared(each))]

    def newest(self, day: date) -> list[SharedRow]:
        """Something to look at while `current` or `earlier` has yet to come."""
        if self._workspace.profile.central is None:
            return []
        return [row for each in newest_desk_deals_on(self._workspace, day) if (row := _shared(each))]

    def search(self, words: Sequence[str], known: Collection[str]) -> Finds:
        if self._workspace.profile.central is None:
            for at, rows in self._workspace.journal.search(words, known):
                yield at, [share(row) for row in rows]
        else:
            for at, found in search_the_desk(self._workspace, words, known):
                yield at, [row for each in found if (row := _shared(each))]

    def story(self, row: SharedRow) -> str:
        if row.workstation == HERE:
            return story_in(self._workspace.journal, row.original)

        return colleagues_story(self._workspace, row.workstation, row.original)

    def caveats(self, earlier: date | None, now: datetime) -> list[str]:
        said = [self._unreadable.get(earlier, "")]
        if earlier is None:
            status, at = self._workspace.central_status, self._workspace.colleagues.fetched_at
            if at is None or abs(now - at) > OLD_AFTER or status.state == "unreachable":
                # From an old copy, nobody can tell who else is quiet.
                said.append(old_view(at, now, status.reason))
            else:
                said.append(gone_quiet(self._quiet(now), now))
        return said

    def _quiet(self, now: datetime) -> list[WorkstationSeen]:
        """One that nobody remembered to retire is not named for ever."""
        seen = self._workspace.colleagues.workstations()
        return [
            each
            for each in seen
            if each.quiet and (each.id in self._with_open_deals or now - each.seen_at < _RETIRED_AFTER)
        ]


def _shared(each: DeskRow) -> SharedRow | None:
    if each.row is None:
        return None
    return share(each.row, each.workstation, each.workstation_name, newer=each.newer)
