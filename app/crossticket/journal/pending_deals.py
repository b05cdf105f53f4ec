"""Finds the pending deals without reading the records: the journal's memory keeps a copy of each."""

from collections.abc import Iterable
from typing import Any

from pydantic import ValidationError

from crossticket.journal.journal import Journal
from crossticket.journal.records import adapter_of
from crossticket.model.pending import Parked
from crossticket.store.database import StoreFault

_KEY = "pending deals"


def read_pending(journal: Journal) -> list[Parked]:
    """The pending deals, the earliest received first.

    One whose token the desk has accepted is left out, unless it is an inquiry.
    """
    try:
        kept = adapter_of(list[Parked]).validate_python(journal.remembered(_KEY) or [])
    except (ValidationError, ValueError) as error:
        raise StoreFault(
            "The pending deals cannot be read. Run `crossticket audit verify`, and restore a backup if it "
            "finds a fault."
        ) from error
    unsent = (deal for deal in kept if deal.inquiry or journal.row_named(f"token {deal.token}") is None)
    return sorted(unsent, key=lambda deal: deal.received_at)


def memory_of(deals: Iterable[Parked]) -> tuple[str, Any]:
    """The key and the value to commit with the event that leaves these deals pending."""
    return _KEY, adapter_of(list[Parked]).dump_python(list(deals), mode="json", exclude_defaults=True)
