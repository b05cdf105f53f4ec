"""Checks a journal: its hash chain, the file itself, the blotter's index and what the sessions remember."""

import re
import sqlite3
from collections.abc import Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

from crossticket.journal.extracts import PROGRESS_EVERY, Progress, unwatched
from crossticket.journal.index_checksum import is_sealed, seal_holds
from crossticket.journal.journal import MIGRATIONS, STILL_OPEN
from crossticket.journal.records import GENESIS, Record, as_record
from crossticket.journal.replay import replay, replayed
from crossticket.model.problems import Refusal
from crossticket.store.database import StoreFault, faults, open_file

_COLUMNS = ", ".join(Record._fields)
_EVENTS_OF_ROW = "FROM records WHERE row_id = ? AND row_id != '' AND kind NOT IN ('in', 'out', 'repeat')"
_OPENS = "kind IN ('Submitted', 'Requested')"
_NAME = "iif(kind = 'Submitted', records.row_id, json_extract(CAST(body AS TEXT), '$.request_id'))"
_TOKEN = "'token ' || nullif(json_extract(CAST(body AS TEXT), '$.token'), '')"
_OPENINGS = f"""
    SELECT seq, records.row_id, day, kind,
        (SELECT row_id FROM names WHERE name = {_NAME}) IS records.row_id AND (
            {_TOKEN} IS NULL OR (SELECT row_id FROM names WHERE name = {_TOKEN}) IS records.row_id
        ),
        first_day, last_day,
        CASE kind WHEN 'Submitted' THEN (
            SELECT day FROM records AS event WHERE event.row_id = records.row_id AND event.row_id != ''
                AND event.kind NOT IN ('in', 'out', 'repeat') ORDER BY event.seq DESC LIMIT 1
        ) END,
        body
    FROM records LEFT JOIN spans ON spans.row_id = records.row_id
    WHERE {_OPENS} AND +records.row_id != '' ORDER BY seq
"""
_MAKES_AN_ENTRY = {
    "spans": "kind = 'Submitted'",
    "names": f"{_OPENS} AND (name = {_NAME} OR name = {_TOKEN})",
}
_TRIGGERS = "SELECT sql FROM sqlite_master WHERE type = 'trigger'"
_LASTING = re.compile(rb'"time_in_force":"gt[cd]"')
_NOT_THE_FILES_FAULT = (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY)
_ADVICE = "Keep this file as it is, tell your compliance staff, and compare it with a backup."


@dataclass(frozen=True)
class JournalFault:
    text: str
    record: int | None = None
    """The first bad record, when the fault lies in one."""


class _Opening(NamedTuple):
    """A record that adds to the index, with what the index says of it."""

    seq: int
    row_id: str
    day: str
    kind: str
    is_named: bool
    first_day: str | None
    last_day: str | None
    last_heard: str | None
    """The day of the row's last event."""
    body: bytes


@dataclass
class Verification:
    records: int = 0
    """How many records, from the first, are chained as they were written."""
    head: bytes = GENESIS
    """The hash of the last of those."""
    kept_at: int | None = None
    """The record whose hash is the head that the firm kept."""
    fault: JournalFault | None = None
    format: int | None = None
    """None if there is no journal yet."""
    sealed: bool = False
    """Whether the sessions' state could be checked too."""

    def lines(self) -> list[str]:
        if self.fault:
            return [self.fault.text, f"Sound records from the start: {self.records:,}.", _ADVICE]
        lines = [f"The journal is sound. Records: {self.records:,}."]
        if self.records and not self.sealed:
            lines.append(
                "An older crossticket wrote it: its session state is vouched for only from its next commit."
            )
        if self.kept_at is not None:
            lines.append(f"The head that you kept is record {self.kept_at}: nothing up to it has changed.")
        return [*lines, f"Head, at record {self.records}: {self.head.hex()}"]


def read_head(text: str) -> bytes:
    """Reads a chain's head as it comes back from an email or on paper: in any case, and perhaps in pieces."""
    digits = "".join(text.split())
    if not re.fullmatch("[0-9a-fA-F]{64}", digits):
        raise Refusal("A head is 64 digits and letters from a to f. Copy it from an earlier check or backup.")
    return bytes.fromhex(digits)


def verify(path: Path, kept_head: bytes | None = None, progress: Progress = unwatched) -> Verification:
    """Checks the journal and gives its first fault.

    It changes no record, and is safe while the desk appends.
    """
    finding = Verification(kept_at=0 if kept_head == GENESIS else None)
    if not path.exists():
        finding.fault = next(_lost_head(finding, kept_head), None)
        return finding
    with faults(path, "journal"), closing(open_file(path)) as connection, _integrity(path) as integrity:
        try:
            with closing(_faults(connection, integrity, finding, kept_head, progress)) as found:
                finding.fault = next(found, None)
        except sqlite3.DatabaseError as error:
            if getattr(error, "sqlite_errorcode", 0) & 0xFF in _NOT_THE_FILES_FAULT:
                raise
            finding.fault = JournalFault(f"The journal {path} is damaged: {error}.")
    return finding


@contextmanager
def _integrity(path: Path) -> Iterator[Future[str]]:
    """SQLite's own verdict on the file. It needs no interpreter, so it is reached while the chain is read."""
    with closing(open_file(path)) as connection, ThreadPoolExecutor(1) as beside:
        try:
            yield beside.submit(lambda: connection.execute("PRAGMA integrity_check(1)").fetchall()[0][0])
        finally:
            connection.interrupt()


def _faults(
    connection: sqlite3.Connection,
    integrity: Future[str],
    finding: Verification,
    kept_head: bytes | None,
    progress: Progress,
) -> Generator[JournalFault, None, None]:
    """The journal's faults, the most telling first.

    Each check relies on those before it having found nothing.
    """
    connection.execute("PRAGMA query_only = ON")
    connection.execute("BEGIN")
    [(version,)] = connection.execute("PRAGMA user_version")
    finding.format = version
    if version > len(MIGRATIONS):
        raise StoreFault("The journal was written by a newer crossticket. Check it with the newer version.")
    yield from _broken_links(connection, finding, kept_head, progress)
    yield from _lost_head(finding, kept_head)
    if (verdict := integrity.result()) != "ok":
        yield JournalFault(f"The journal's file is damaged: {' '.join(verdict.split())}.")
    finding.sealed = is_sealed(connection)
    yield from _changed_index(connection, finding, progress)
    with closing(sqlite3.connect(":memory:")) as new:
        new.executescript("".join(MIGRATIONS[:version]))
        if _triggers(connection) != _triggers(new):
            yield JournalFault(
                "The journal's append-only guard was removed or changed, so records may have been cut from "
                "its end."
            )
    if finding.sealed and not seal_holds(connection):
        yield JournalFault(
            "The journal's session state or index is not as it was written, or records were cut off its end. "
            "Recovery could skip fills, so compare the blotter with the exchange's record."
        )


def _broken_links(
    connection: sqlite3.Connection, finding: Verification, kept_head: bytes | None, progress: Progress
) -> Iterator[JournalFault]:
    try:
        total = _last_number(connection)
        for columns in connection.execute(f"SELECT {_COLUMNS}, hash FROM records ORDER BY seq"):
            record, stored, due = as_record(columns[:-1]), columns[-1], finding.records + 1
            if due % PROGRESS_EVERY == 1:
                progress(due, 2 * total)
            if record.seq != due or not well_formed(record) or record.chained(finding.head) != stored:
                yield _not_due(record.seq, due)
            finding.records, finding.head = due, stored
            if stored == kept_head:
                finding.kept_at = due
    except sqlite3.DatabaseError:
        due = finding.records + 1
        yield JournalFault(f"Record {due} cannot be read: it was edited, or the file is damaged there.", due)


def _not_due(seq: object, due: int) -> JournalFault:
    if isinstance(seq, int) and seq > due:
        return JournalFault(f"Record {due} is missing: the next that the journal holds is {seq}.", due)
    if isinstance(seq, int) and seq < due:
        return JournalFault(f"A record numbered {seq} was inserted before record {due}.", seq)
    return JournalFault(f"Record {due} is not as it was written: it was edited, moved or inserted.", due)


def _last_number(connection: sqlite3.Connection) -> int:
    """The last record's number, for the progress bar.

    0 if the end is damaged, so that the check still runs.
    """
    try:
        [(last,)] = connection.execute("SELECT max(seq) FROM records")
    except sqlite3.DatabaseError:
        return 0
    return last if isinstance(last, int) else 0


def well_formed(record: Record) -> bool:
    """Whether each column has its proper type, and the short ones have no line break.

    The hash sees columns as text between line breaks. So it would miss a change of type, and a piece of the
    body moved into the column before it.
    """
    _, _, day, kind, _, row_id, transport, gateway = record
    return record.is_well_typed and "\n" not in f"{day}{kind}{row_id}{transport}{gateway}"


def _lost_head(finding: Verification, kept_head: bytes | None) -> Iterator[JournalFault]:
    if kept_head and finding.kept_at is None:
        yield JournalFault(
            f"The head that you kept is not in this journal, which ends at record {finding.records}. Its end "
            "was cut off or it was rewritten, unless the head is mistyped or is another profile's."
        )


def _changed_index(
    connection: sqlite3.Connection, finding: Verification, progress: Progress
) -> Iterator[JournalFault]:
    """Finds entries of the blotter's index that the records do not bear out.

    `spans` and `names` are outside the chain, so they are checked against the records that are in it.
    """
    [(latest,)] = connection.execute("SELECT max(day) FROM records")
    # Folding is slow. With a seal it is kept for the rows whose orders could still be on the book.
    fold_from = str(date.fromisoformat(latest) - timedelta(days=7)) if latest and finding.sealed else ""
    total = finding.records
    for record in map(_Opening._make, connection.execute(_OPENINGS)):
        progress(total + record.seq, 2 * total)
        if not record.is_named:
            harm = "its reports could go astray"
        elif record.kind == "Submitted" and not _is_spanned(connection, record, fold_from):
            harm = "the blotter could hide it, or show it on the wrong date"
        else:
            continue
        what = f"The journal's index was changed for deal {record.row_id} (record {record.seq})"
        yield JournalFault(f"{what}, so {harm}. The records themselves are sound.", record.seq)
    for table, makes_it in _MAKES_AN_ENTRY.items():
        if strays := _entries_without(connection, table, makes_it):
            yield from _rows_without_records(connection)
            yield JournalFault(f"The journal's index has an entry for deal {strays[0]} that no record made.")


def _entries_without(connection: sqlite3.Connection, table: str, condition: str) -> list[str]:
    """The row of the table's first entry that has no such record. Empty if each has one."""
    own = f"SELECT 1 FROM records WHERE records.row_id = {table}.row_id AND records.row_id != ''"
    query = f"SELECT row_id FROM {table} WHERE NOT EXISTS ({own} AND {condition}) LIMIT 1"
    return [row_id for (row_id,) in connection.execute(query)]


def _is_spanned(connection: sqlite3.Connection, opening: _Opening, fold_from: str) -> bool:
    """Whether the index has the right first and last date for this row.

    A span ends on the day of the row's last event, which a clock put back can make the earlier end.
    """
    first, last = opening.first_day, opening.last_day
    if first is None or last is None or (first != opening.day and first not in _dates(connection, opening)):
        return False
    if last == str(STILL_OPEN):
        return _is_open(connection, opening)
    if last != opening.last_heard:
        return False
    could_rest = last >= fold_from or _LASTING.search(opening.body)
    return not (could_rest and _is_open(connection, opening))


def _events(connection: sqlite3.Connection, opening: _Opening) -> Iterator[Record]:
    events = connection.execute(f"SELECT {_COLUMNS} {_EVENTS_OF_ROW} ORDER BY seq", (opening.row_id,))
    return map(as_record, events)


def _dates(connection: sqlite3.Connection, opening: _Opening) -> set[str]:
    """Each trade date that the row has had. A holiday can give it a second."""
    return {str(row.trade_date) for _, _, _, row in replay(_events(connection, opening))}


def _is_open(connection: sqlite3.Connection, opening: _Opening) -> bool:
    row = replayed(_events(connection, opening))
    return row is not None and row.stays_in_view


def _rows_without_records(connection: sqlite3.Connection) -> Iterator[JournalFault]:
    for table in _MAKES_AN_ENTRY:
        for row_id in _entries_without(connection, table, "1"):
            yield JournalFault(
                f"The journal's index lists deal {row_id}, which has no records: its end was cut off."
            )


def _triggers(connection: sqlite3.Connection) -> set[str]:
    return {"".join(sql.split()) for (sql,) in connection.execute(_TRIGGERS)}
