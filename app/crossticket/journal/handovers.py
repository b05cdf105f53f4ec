"""What the journal's memory keeps of offers and claims, and an offer's form on the server."""

import json
from dataclasses import fields
from typing import Any

from crossticket.journal.journal import Journal
from crossticket.journal.records import adapter_of
from crossticket.model.entry.visible_fields import ATTESTATIONS
from crossticket.model.handover import Offered, Unsettled
from crossticket.model.pending import Parked
from crossticket.store.database import StoreFault

_KEY = "unsettled offers"
_YEARS = range(2000, 9000)


def read_unsettled(journal: Journal) -> Unsettled:
    try:
        kept = journal.remembered(_KEY)
        return adapter_of(Unsettled).validate_python(kept) if kept else Unsettled()
    except ValueError as error:
        raise StoreFault(
            "The deals that are being handed over cannot be read. Run `crossticket audit verify`, and "
            "restore a backup if it finds a fault."
        ) from error


def memory_of_unsettled(unsettled: Unsettled) -> tuple[str, Any]:
    return _KEY, adapter_of(Unsettled).dump_python(unsettled, mode="json", exclude_defaults=True)


def was_offered(journal: Journal, token: str) -> bool:
    return bool(journal.remembered(f"offered {token}"))


def memory_of_offered(token: str) -> tuple[str, Any]:
    return f"offered {token}", True


def was_claimed(journal: Journal, token: str) -> bool:
    return bool(journal.remembered(f"claimed {token}"))


def memory_of_claimed(token: str) -> tuple[str, Any]:
    return f"claimed {token}", True


def packed(deal: Parked) -> bytes:
    """A deal as it is stored on the server.

    Defaults are left out, so that an older version can read a deal that uses nothing new.
    """
    return adapter_of(Parked).dump_json(deal, exclude_defaults=True)


def unpacked(offer_id: str, giver: str, to: str, body: bytes) -> Offered | None:
    """Reads an offer from the server. None unless all of it is readable, and a workstation may offer it."""
    try:
        deal = adapter_of(Parked).validate_json(body)
    except ValueError:
        return None
    if json.loads(body).keys() - {field.name for field in fields(Parked)}:
        return None
    timed = deal.received_at.tzinfo and deal.received_at.year in _YEARS
    attested = any(getattr(deal.ticket, name) for name in ATTESTATIONS)
    if deal.token != offer_id or not timed or attested or deal.ticket.parent_id:
        return None
    return Offered(deal, giver, to)
