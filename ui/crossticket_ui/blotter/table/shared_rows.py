"""Deals of several workstations, made fit to stand in one list."""

from dataclasses import dataclass, fields

from crossticket.model.orders.row import Row

HERE = 0
"""Stands for this workstation, whose deals come from its own journal. The database counts from 1."""
_FIELDS = [field.name for field in fields(Row)]


@dataclass(frozen=True, slots=True, kw_only=True)
class SharedRow(Row):
    """A deal in the whole desk's list. Two workstations can make the same id, so here it has a prefix.

    The desk knows no such id: even by mistake, no command could reach a deal through one.
    """

    original: Row
    workstation: int
    workstation_name: str
    newer: bool
    """Some of its records are of a later version, and were not read."""


def shared_id(workstation: int, row_id: str) -> str:
    return f"{workstation}/{row_id}"


def share(row: Row, workstation: int = HERE, name: str = "This one", *, newer: bool = False) -> SharedRow:
    values = {name: getattr(row, name) for name in _FIELDS}
    values["id"] = shared_id(workstation, row.id)
    values["joined"] = tuple(shared_id(workstation, row_id) for row_id in row.joined)
    if row.deal.parent_id:
        values["deal"] = row.deal.model_copy(update={"parent_id": shared_id(workstation, row.deal.parent_id)})
    return SharedRow(**values, original=row, workstation=workstation, workstation_name=name, newer=newer)


def as_recorded(row: Row) -> Row:
    return row.original if isinstance(row, SharedRow) else row


def is_newer(row: Row) -> bool:
    return isinstance(row, SharedRow) and row.newer


def workstation_of(row: Row) -> str:
    return row.workstation_name if isinstance(row, SharedRow) else ""
