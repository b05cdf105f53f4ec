"""Picks the messages of some deals out of a journal, for one customer's audit trail."""

import re
from collections.abc import Callable, Iterator
from functools import cached_property
from pathlib import Path

from crossticket.files.exports.audit_csv import TrailExtract
from crossticket.journal.extracts import Extract, Period, Progress
from crossticket.journal.records import Record
from crossticket.model.orders.row import Row
from crossticket.transport.ilink3.codec import DecodingError, SbeMessage, decode
from crossticket.transport.ilink3.parties import ON_DEMAND

_CL_ORD_ID = re.compile(rb"[0-9]{13}[BS]")
_PARTY_ID = "PartyDetailsListReqID"


class DealsExtract(TrailExtract):
    """Only the messages of the deals whose rows `wanted` gives.

    Most are journalled under their deal. Party details are not always, nor is a report that changes
    nothing, such as a pending cancel. Those are found by what they name.
    """

    def __init__(
        self, path: Path, period: Period, progress: Progress, wanted: Callable[[Extract, str], Row | None]
    ) -> None:
        super().__init__(path, period, progress)
        self._wanted = wanted
        self._row_ids: set[str] = set()
        self._cl_ord_ids: set[bytes] = set()
        self._party_ids: set[int] = set()

    def transports(self) -> set[str]:
        return self._transports

    @cached_property
    def _transports(self) -> set[str]:
        """Finds the deals, and gives what they went over."""
        used = set()
        for row_id, transport in self.rows_with_messages():
            if row := self._wanted(self, row_id):
                used.add(transport)
                self._take(row)
        return used

    def messages(self) -> Iterator[Record]:
        used, echoes = self._transports, dict[str, Record]()
        for record in super().messages():
            if record.transport not in used:
                continue
            details = None if record.row_id else _party_details(record)
            if details == ON_DEMAND and record.kind == "in":
                echoes[record.gateway] = record  # It belongs with the gateway's next message.
                continue
            echo = echoes.pop(record.gateway, None) if record.kind == "in" else None
            if details in self._party_ids or self._is_theirs(record):
                yield from filter(None, (echo, record))

    def _is_theirs(self, record: Record) -> bool:
        if record.row_id:
            return record.row_id in self._row_ids
        return not self._cl_ord_ids.isdisjoint(_CL_ORD_ID.findall(record.body))

    def _take(self, row: Row) -> None:
        self._row_ids.add(row.id)
        self._cl_ord_ids |= {each.encode() for one in row.requests for each in one.cl_ord_ids.values()}
        for record in self.records_of(row.id):
            if record.kind == "out" and (message := _decoded(record)):
                parts = (message, *(message.get("NoSides") or ()))
                self._party_ids |= {each for part in parts if (each := part.get(_PARTY_ID))}

    def _unless_withheld(self, messages: list[Record], following: Record | None) -> list[Record]:
        """Counts only these deals' messages among those that never left."""
        before, left = self.withheld, super()._unless_withheld(messages, following)
        if messages[0].row_id not in self._row_ids:
            self.withheld = before
        return left


def _party_details(record: Record) -> int | None:
    """The id of the party details that a message sends or acknowledges. None for any other message."""
    message = _decoded(record)
    return message[_PARTY_ID] if message and message.layout.msg_type in ("CX", "CY") else None


def _decoded(record: Record) -> SbeMessage | None:
    try:
        message = decode(record.body) if record.transport == "ilink3" else None
    except DecodingError:
        return None
    return message if message and message.layout.whole else None
