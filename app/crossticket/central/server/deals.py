"""Reads the events of the desk's deals, by the indexes alone, so that years of records do not slow it."""

import sys
import time
from collections.abc import Sequence
from datetime import date
from typing import LiteralString

from crossticket.central.server.connection import Connection
from crossticket.central.server.tables.deals_by_date import EVENT
from crossticket.journal.records import Record
from crossticket.model.times import to_nanoseconds
from crossticket.workspace.colleagues_cache import Deals, Head

_EVENTS: LiteralString = f"FROM crossticket.records WHERE workstation = %(id)s AND {EVENT}"
_NOTICE: LiteralString = "FROM crossticket.notices WHERE workstation = %(id)s"


def heads(connection: Connection, own: int | None) -> tuple[list[Head], int]:
    """Every workstation, and by how many nanoseconds our clock is ahead of the server's."""
    before = time.time_ns()
    found = connection.execute(
        "SELECT clock_timestamp(), id, identity::text, crossticket.name_of(w), operator, version, seen_at, "
        "clock_ahead, head_seq, encode(head_hash, 'hex'), crossticket.is_retired(w) "
        "FROM crossticket.workstations w LEFT JOIN crossticket.notices ON workstation = id ORDER BY id"
    ).fetchall()
    ours = (before + time.time_ns()) // 2 - to_nanoseconds(found[0][0]) if found else 0
    return [
        Head(n, key, name, by, version, to_nanoseconds(seen) + ours, (ahead or 0) - ours, seq, n == own, *end)
        for _, n, key, name, by, version, seen, ahead, seq, *end in found
    ], ours


def holds(connection: Connection, heads: Sequence[Head], earlier: Head) -> bool:
    """Whether the server still has all that was once fetched of a workstation, under whatever number."""
    if not earlier.seq or any((head.seq, head.digest) == (earlier.seq, earlier.digest) for head in heads):
        return True
    if not earlier.digest:
        return any(head.identity == earlier.identity and head.seq >= earlier.seq for head in heads)
    query = (
        "SELECT FROM crossticket.workstations w WHERE decode(%s, 'hex') = "
        "(SELECT hash FROM crossticket.records WHERE workstation = w.id AND seq = %s)"
    )
    return connection.execute(query, (earlier.digest, earlier.seq)).rowcount > 0


def head_hash(connection: Connection, workstation: int) -> tuple[int, bytes]:
    query = "SELECT head_seq, head_hash FROM crossticket.workstations WHERE id = %s"
    seq, digest = connection.execute(query, (workstation,)).fetchone() or (0, b"")
    return seq, digest


def notice_of(connection: Connection, workstation: int) -> tuple[int, list[str], int | None]:
    """The record as of which it listed its open rows, those rows, and its clock against the server's."""
    found = connection.execute(f"SELECT as_of, open_rows, clock_ahead {_NOTICE}", {"id": workstation})
    as_of, open_rows, clock_ahead = found.fetchone() or (0, [], None)
    return as_of, open_rows, clock_ahead


def post_notice(
    connection: Connection, workstation: int, as_of: int, open_rows: Sequence[str], clock_ahead: int
) -> None:
    connection.execute(
        "INSERT INTO crossticket.notices VALUES (%s, %s, %s, %s) ON CONFLICT (workstation) DO UPDATE "
        "SET as_of = excluded.as_of, open_rows = excluded.open_rows, clock_ahead = excluded.clock_ahead",
        (workstation, as_of, list(open_rows), clock_ahead),
    )


def changed_after(connection: Connection, head: Head, seq: int) -> Deals:
    return _deals(connection, head, f"SELECT row_id {_EVENTS} AND seq > %(low)s AND seq <= %(seq)s", low=seq)


def days_of_rows_changed(connection: Connection, head: Head, seq: int) -> list[str]:
    """Every date on which a row has an event, if it also has one after that record."""
    given = {"id": head.id, "low": seq}
    changed = connection.execute(f"SELECT DISTINCT row_id {_EVENTS} AND seq > %(low)s", given, prepare=False)
    rows = {"id": head.id, "rows": [row_id for (row_id,) in changed]}
    query: LiteralString = f"SELECT DISTINCT day {_EVENTS} AND row_id = ANY(%(rows)s)"
    return [day for (day,) in connection.execute(query, rows, prepare=False)]


def standing_since(connection: Connection, head: Head, day: date) -> Deals:
    """At least each row that is open, or has an event on that trade date or after it."""
    return _or_open(connection, head, day, f"SELECT row_id {_EVENTS} AND day >= %(day)s")


def standing_on(connection: Connection, head: Head, day: date, outliving: Sequence[str]) -> Deals:
    """At least each row that had an event on that trade date, or was open during it.

    `outliving` is that date's, from `earlier_dates`.
    """
    return _or_open(connection, head, day, f"SELECT row_id {_EVENTS} AND day = %(day)s", outliving)


def with_id(
    connection: Connection, heads: Sequence[Head], row_id: str
) -> list[tuple[Head, Sequence[Record]]]:
    """The deal as each workstation has it. A restored journal's goes on under a second one."""
    query = (
        "SELECT DISTINCT workstation FROM crossticket.records WHERE workstation = ANY(%s) AND row_id = %s "
        f"AND {EVENT}"
    )
    found = connection.execute(query, ([head.id for head in heads], row_id), prepare=False)
    having = {workstation for (workstation,) in found}
    return [(head, of_row(connection, head, row_id)) for head in heads if head.id in having]


def of_row(connection: Connection, head: Head, row_id: str) -> Sequence[Record]:
    return of_rows(connection, head, [row_id]).get(row_id, ())


def between(connection: Connection, head: Head, after: int, last: int, kinds: Sequence[str]) -> list[Record]:
    query: LiteralString = (
        f"SELECT seq, at, day, kind, body, row_id, transport, gateway {_EVENTS} "
        "AND seq > %(after)s AND seq <= %(last)s AND kind = ANY(%(kinds)s)"
    )
    given = {"id": head.id, "after": after, "last": last, "kinds": list(kinds)}
    return sorted(Record(*found) for found in connection.execute(query, given, prepare=False, binary=True))


def hashes(connection: Connection, head: Head, seqs: Sequence[int]) -> dict[int, bytes]:
    query = "SELECT seq, hash FROM crossticket.records WHERE workstation = %s AND seq = ANY(%s::bigint[])"
    return dict(connection.execute(query, (head.id, list(seqs)), prepare=False).fetchall())


def _or_open(
    connection: Connection, head: Head, day: date, rows: LiteralString, also: Sequence[str] = ()
) -> Deals:
    as_of, open_rows, _ = notice_of(connection, head.id)
    after_notice: LiteralString = f"SELECT row_id {_EVENTS} AND seq > %(as_of)s AND seq <= %(seq)s"
    rows = f"({rows}) UNION {after_notice} UNION SELECT unnest(%(open)s::text[])"
    return _deals(connection, head, rows, day=str(day), as_of=as_of, open=[*open_rows, *also])


def _deals(connection: Connection, head: Head, rows: LiteralString, **values: object) -> Deals:
    # Not prepared: a plan that suits a new database would read the whole of an old one.
    given = {"id": head.id, "seq": head.seq, **values}
    row_ids = list({row_id for (row_id,) in connection.execute(rows, given, prepare=False)})
    return of_rows(connection, head, row_ids)


def of_rows(connection: Connection, head: Head, row_ids: list[str]) -> Deals:
    deals = _events(connection, head.id, row_ids, sys.maxsize)
    # A deal that was open when a journal was restored or cloned begins under the workstation it forked from.
    workstation, up_to = head.id, sys.maxsize
    while headless := [row_id for row_id, events in deals.items() if events[0].kind != "Submitted"]:
        query = "SELECT forked_from, least(forked_at, %s) FROM crossticket.workstations WHERE id = %s"
        workstation, up_to = connection.execute(query, (up_to, workstation)).fetchone() or (None, 0)
        if workstation is None:
            break
        for row_id, earlier in _events(connection, workstation, headless, up_to).items():
            deals[row_id][:0] = earlier
    return deals


def _events(
    connection: Connection, workstation: int, row_ids: list[str], up_to: int
) -> dict[str, list[Record]]:
    deals: dict[str, list[Record]] = {}
    if row_ids:
        query: LiteralString = f"SELECT seq, at, day, kind, body, row_id {_EVENTS} AND row_id = ANY(%(rows)s)"
        found = connection.execute(query, {"id": workstation, "rows": row_ids}, prepare=False, binary=True)
        for seq, at, day, kind, body, row_id in sorted(found):
            if seq <= up_to:
                deals.setdefault(row_id, []).append(Record(seq, at, day, kind, body, row_id, "", ""))
    return deals
