"""Makes a journal from records that were kept elsewhere, and works out its other tables from them."""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from crossticket.journal import misdated_records, rows_by_date
from crossticket.journal.handovers import memory_of_offered, memory_of_unsettled
from crossticket.journal.journal import LAST_ID, STILL_OPEN, Journal
from crossticket.journal.pending_deals import memory_of
from crossticket.journal.records import Record
from crossticket.model.handover import Claiming, HandedOver, Offered, Unsettled
from crossticket.model.pending import Parked, Unparked
from crossticket.model.times import DateMoved
from crossticket.store.database import StoreFault, faults, transaction

Hashed = tuple[Record, bytes]


def is_readable(record: Record) -> bool:
    try:
        return record.is_message or record.event is not None
    except StoreFault:
        return False


class RebuiltJournal(Journal):
    """A journal that is made from records which were kept elsewhere.

    `path` is a new file. It is of no use if this fails, and the caller deletes it.
    """

    def __init__(self, path: Path, records: Iterable[Hashed]) -> None:
        super().__init__(path)
        try:
            with faults(path, "journal"), transaction(self._connection):
                self._connection.executemany(
                    "INSERT INTO records VALUES (?,?,?,?,?,?,?,?,?)",
                    ((*record, digest) for record, digest in records),
                )
                self._connection.executemany("REPLACE INTO spans VALUES (?,?,?)", self._spans())
        except BaseException:
            self.close()
            raise

    def rows_begun_after(self, seq: int) -> set[str]:
        query = "SELECT row_id FROM records WHERE seq > ? AND kind = 'Submitted' AND +row_id != ''"
        return {row_id for (row_id,) in self._select(query, str(seq))}

    def messages(self, transport: str) -> Iterator[Record]:
        return self._records("kind IN ('in', 'out') AND transport = ? ORDER BY seq", transport)

    def make_ready_for_a_desk(self, memory: dict[str, Any]) -> None:
        """Adds what only a desk needs, and seals it. `memory` is the sessions'."""
        last_id = 0
        with faults(self.path, "journal"), transaction(self._connection):
            for record in self._records("kind IN ('Submitted', 'Requested') ORDER BY seq"):
                event = json.loads(record.body)
                names = [event.get("request_id", record.row_id)]
                ids = [*names, *(cl_ord_id[:-1] for cl_ord_id in event.get("cl_ord_ids", {}).values())]
                if event.get("deal", {}).get("kind") == "foreign":
                    ids = names  # Its ClOrdID is someone else's.
                last_id = max([last_id, *(int(each) for each in ids if each.isdecimal())])
                if token := event.get("token"):
                    names.append(f"token {token}")
                if record.row_id:
                    named = [(name, record.row_id) for name in names]
                    self._connection.executemany("INSERT OR IGNORE INTO names VALUES (?,?)", named)
        key, pending = memory_of(self._pending())
        events = (record.event for record in self._records("kind = 'DateMoved' AND row_id = '' ORDER BY seq"))
        if moves := [event for event in events if isinstance(event, DateMoved)]:
            memory = memory | dict([misdated_records.memory_of_moves(moves)])
        self.note(memory=memory | self._offers() | {LAST_ID: last_id, key: pending})

    def _spans(self) -> Iterator[tuple[str, str, str]]:
        for (row_id,) in self._select(
            "SELECT row_id FROM records WHERE kind = 'Submitted' AND +row_id != ''"
        ):
            if row := rows_by_date.row(self, row_id):
                [(last_heard,)] = self._select(
                    "SELECT day FROM records WHERE row_id = ? AND row_id != '' "
                    "AND kind NOT IN ('in', 'out', 'repeat') ORDER BY seq DESC LIMIT 1",
                    row_id,
                )
                yield row_id, str(row.trade_date), str(STILL_OPEN) if row.stays_in_view else last_heard

    def _offers(self) -> dict[str, Any]:
        unsettled, given = Unsettled(), []
        for record in self._records("kind IN ('Offered', 'Claiming', 'HandedOver') ORDER BY seq"):
            if isinstance(event := record.event, Offered | Claiming | HandedOver):
                unsettled = unsettled.after(event)
            if isinstance(event, Offered):
                given.append(memory_of_offered(event.id))
        return dict([*given, memory_of_unsettled(unsettled)]) if given or unsettled.claims else {}

    def _pending(self) -> list[Parked]:
        deals: dict[str, Parked] = {}
        for record in self._records("kind IN ('Parked', 'Unparked', 'Offered') ORDER BY seq"):
            match event := record.event:
                case Parked():
                    deals[event.token] = event
                case Offered():
                    deals.pop(event.id, None)
                case Unparked():
                    deals.pop(event.token, None)
        return [one for one in deals.values() if one.inquiry or self.row_named(f"token {one.token}") is None]
