"""Puts Drop Copy's findings on the record, and what the broker does about them. None sends anything."""

from collections.abc import Sequence

from crossticket.desk.engine.commands import checked_note, known_row
from crossticket.desk.engine.core import Core
from crossticket.model import events
from crossticket.model.events import BreakFound, Event
from crossticket.model.orders.actions import adoptable
from crossticket.model.orders.row import Row
from crossticket.model.problems import Refusal
from crossticket.model.times import Now

Found = tuple[Row, Sequence[Event]]
"""A row as it was compared, and what was found."""
_CHANGED = "The exchange has reported more of this deal meanwhile. Go back, and look at it again."


def record_findings(core: Core, now: Now, batch: Sequence[Found]) -> None:
    """A row that has changed since it was compared is left out, since it will be compared again."""
    for compared, found in batch:
        if (row := core.recorder.row(compared.id)) and _compared_part(row) == _compared_part(compared):
            for event in found:
                core.recorder.record(event, row.id, now)


def adopt(core: Core, now: Now, row_id: str, shown: Sequence[BreakFound]) -> None:
    """Takes what only Drop Copy has into our record, if that is still just what the broker was shown."""
    row = known_row(core, row_id)
    if not shown or tuple(shown) != adoptable(row):
        raise Refusal(_CHANGED if shown else "Drop Copy has nothing on this deal that our record lacks.")
    for one in sorted(shown, key=lambda one: one.missing[0].venue_time or 0):
        core.recorder.record(events.FillAdopted(one.way, one.key, core.operator.id), row_id, now)
        for report in one.missing:
            core.recorder.record(report, row_id, now)


def settle_breaks(core: Core, now: Now, shown: Row, note: str) -> None:
    """Records one decision on all the breaks that the broker was shown, and on swapped accounts."""
    row, note = known_row(core, shown.id), checked_note(note)
    if (row.breaks, row.swapped) != (shown.breaks, shown.swapped):
        raise Refusal(_CHANGED)
    if not (row.breaks or row.swapped):
        raise Refusal("This deal has no Drop Copy break.")
    for one in row.breaks:
        core.recorder.record(events.BreakDecided(one.way, one.key, note, core.operator.id), row.id, now)
    if row.swapped:
        core.recorder.record(events.PairingDecided(note, core.operator.id), row.id, now)


def _compared_part(row: Row) -> object:
    return row.matched, [(len(o.reports), len(o.adopted), o.copy) for o in row.orders.values()]
