"""Streams the workstations' records out of the firm's database, as they stood at one instant."""

from collections.abc import Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from uuid import UUID

from crossticket.central.server.connection import Connection
from crossticket.journal import misdated_records
from crossticket.journal.extracts import Period
from crossticket.journal.high_water_mark import Mark
from crossticket.journal.rebuilding import Hashed
from crossticket.journal.records import GENESIS, Record

_AT_ONCE = 2000
_AFTER_SEQ = ", ".join((*Record._fields[1:], "hash"))
_OWN = f"SELECT seq, {_AFTER_SEQ} FROM crossticket.records WHERE workstation = %(id)s"
_WITH_ANCESTORS = f"SELECT seq, {_AFTER_SEQ} FROM crossticket.journal(%(id)s)"
_TOKEN = """split_part(split_part(encode(body, 'escape'), '"token":"', 2), '"', 1)"""
_WEEK = timedelta(days=8)
# As early as `dating.first_journalled` could find, or earlier.
_HOLIDAY = """
    SELECT min(CASE kind
        WHEN 'Report' THEN day ELSE left(split_part(encode(body, 'escape'), '"was":"', 2), 10)
    END)
    FROM source WHERE day = %(first)s AND kind = 'DateMoved'
        OR day >= %(week)s AND day < %(first)s AND kind = 'Report'
            AND left(replace(split_part(encode(body, 'escape'), '"trade_date":"', 2), '-', ''), 8)
                COLLATE "C" >= replace(%(first)s, '-', '')
"""
# A little more than `Extract` asks of a journal. A body is searched as text, which no damage can fail.
_OF_PERIOD = f"""
    , live AS MATERIALIZED (
        SELECT row_id FROM source WHERE row_id <> '' GROUP BY row_id
        HAVING min(day) <= %(last)s AND (max(day) >= %(first)s OR bool_or(kind IN ('Doubted', 'Alarm')))
            OR bool_or(CASE
                -- An order that may still be working, or one that may hold the bust of a lost deal.
                WHEN kind = 'Submitted' AND CASE
                    WHEN day < %(first)s THEN position('"time_in_force":"gt' IN body)
                    ELSE position('"kind":"foreign"' IN body)
                END > 0 THEN true
                WHEN seq BETWEEN %(low)s AND %(high)s THEN true
                WHEN kind = 'Report' THEN
                    left(split_part(encode(body, 'escape'), '"venue_time":', 2), 19) COLLATE "C"
                        BETWEEN %(start)s AND %(end)s
                    OR left(replace(split_part(encode(body, 'escape'), '"trade_date":"', 2), '-', ''), 8)
                        COLLATE "C" BETWEEN replace(%(first)s, '-', '') AND replace(%(last)s, '-', '')
            END)
    ), family AS MATERIALIZED (
        SELECT row_id, coalesce(
            nullif(split_part(split_part(encode(body, 'escape'), '"parent_id":"', 2), '"', 1), ''), row_id
        ) AS parent FROM source WHERE kind = 'Submitted'
    ), wanted AS MATERIALIZED (
        SELECT row_id FROM live UNION
        SELECT row_id FROM family WHERE parent IN (SELECT parent FROM family JOIN live USING (row_id))
    )
    SELECT * FROM source WHERE (%(messages)s OR kind NOT IN ('in', 'out', 'repeat')) AND (
        seq BETWEEN %(low)s AND %(high)s OR row_id IN (SELECT row_id FROM wanted)
        -- What says whether the period's last request left.
        OR seq = (
            SELECT min(seq) FROM source WHERE seq > %(high)s
                AND kind IN ('in', 'repeat', 'Requested', 'Withheld')
        )
        -- What was known before the period of an inquiry that went on in it.
        OR kind IN ('Parked', 'Unparked') AND seq < %(low)s AND {_TOKEN} IN (
            SELECT {_TOKEN} FROM source WHERE kind IN ('Parked', 'Unparked')
                AND seq BETWEEN %(low)s AND %(high)s
        )
        -- The party details that were registered earlier in the trading week.
        OR kind = 'out' AND gateway LIKE '%% service' AND day BETWEEN %(week)s AND %(last)s
    ) ORDER BY seq
"""


@dataclass(frozen=True)
class Enrolled:
    id: int
    identity: UUID
    name: str
    operator: str
    login: str
    ours: bool
    """This connection's login may append to it."""
    seen_at: datetime
    silent_for: timedelta
    head_seq: int
    head_hash: bytes
    forked_from: int | None
    forked_at: int
    journal_seq: int
    """How long it last said that its journal was."""
    closed: bool
    retired: bool

    @property
    def label(self) -> str:
        """Two may have one name."""
        return f"{self.id} ({self.name})"


@contextmanager
def one_instant(connection: Connection) -> Iterator[None]:
    """A read-only transaction that sees the database at one instant.

    Everything else here is called inside it.
    """
    with connection.transaction():
        connection.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        connection.execute("SET LOCAL statement_timeout = 0")
        yield


def enrolled(connection: Connection) -> list[Enrolled]:
    found = connection.execute(
        "SELECT id, identity, name, operator, login, login = session_user, seen_at, now() - seen_at, "
        "head_seq, head_hash, forked_from, forked_at, journal_seq, closed, crossticket.is_retired(w) "
        "FROM crossticket.workstations w ORDER BY id"
    )
    return [Enrolled(*each) for each in found]


def not_enrolled(connection: Connection) -> list[int]:
    """The workstations that have records, and have been taken off the list."""
    found = connection.execute(
        "SELECT DISTINCT workstation FROM crossticket.records "
        "WHERE workstation NOT IN (SELECT id FROM crossticket.workstations) ORDER BY 1"
    )
    return [number for (number,) in found]


def holder_of(connection: Connection, mark: Mark) -> int | None:
    found = connection.execute(
        "SELECT workstation FROM crossticket.records "
        "WHERE workstation IN (SELECT id FROM crossticket.workstations) AND seq = %s AND hash = %s",
        (mark.seq, mark.digest),
    )
    return next((number for (number,) in found), None)


def all_records(
    connection: Connection, workstation: Enrolled, after: int = 0
) -> Generator[Hashed, None, None]:
    """Its whole journal, from record 1 or from the one that follows `after`."""
    query = f"SELECT * FROM ({_journal(workstation)}) AS source WHERE seq > %(after)s ORDER BY seq"
    return _stream(connection, query, {"id": workstation.id, "after": after or -(2**63)})


def mark_before(connection: Connection, workstation: Enrolled, period: Period, seq: int) -> Mark:
    """The last record that lies before both the period and `seq`."""
    found = connection.execute(
        f"WITH source AS NOT MATERIALIZED ({_journal(workstation)}) SELECT seq, hash FROM source "
        "WHERE seq < least(%(seq)s, (SELECT min(seq + 0) FROM source WHERE day >= %(first)s)) "
        "ORDER BY seq DESC LIMIT 1".encode(),
        {"id": workstation.id, "seq": seq, "first": period.ends[0]},
    )
    return Mark(*(found.fetchone() or (0, GENESIS)))


def parking_records(connection: Connection, workstation: Enrolled) -> Generator[Hashed, None, None]:
    """Those that say which of its deals are pending."""
    query = f"""
        WITH source AS NOT MATERIALIZED ({_journal(workstation)}) SELECT * FROM source
        WHERE kind IN ('Parked', 'Unparked', 'Offered', 'Claiming', 'HandedOver')
            OR kind = 'Submitted' AND {_TOKEN} IN (SELECT {_TOKEN} FROM source WHERE kind = 'Parked')
        ORDER BY seq
    """
    return _stream(connection, query, {"id": workstation.id})


def records_for(
    connection: Connection, workstation: Enrolled, period: Period, *, messages: bool
) -> Generator[Hashed, None, None]:
    """Those that an export of the period reads, which include the whole life of each of its deals."""
    first, last = period.ends
    values: dict[str, object] = {"id": workstation.id, "first": first, "last": last, "messages": messages}
    source = f"WITH source AS NOT MATERIALIZED ({_journal(workstation)})"
    start, end = misdated_records.instants(period.first or date.min, period.last or date.max)
    week = max(period.first or date.min, date.min + _WEEK) - _WEEK
    values |= {"start": f"{start:019}", "end": f"{end:019}", "week": str(week)}
    [(holiday,)] = connection.execute((source + _HOLIDAY).encode(), values)
    values["first"] = min(holiday or first, first)
    [(values["low"], values["high"])] = connection.execute(
        # The sums keep the planner from walking the whole key in search of the first match.
        f"{source} SELECT min(seq + 0), max(seq + 0) FROM source "
        "WHERE day BETWEEN %(first)s AND %(last)s".encode(),
        values,
    )
    return _stream(connection, source + _OF_PERIOD, values)


def _journal(workstation: Enrolled) -> str:
    return _WITH_ANCESTORS if workstation.forked_at else _OWN


def _stream(connection: Connection, query: str, values: dict[str, object]) -> Generator[Hashed, None, None]:
    with connection.cursor("records", binary=True) as cursor:
        cursor.itersize = _AT_ONCE
        for *columns, digest in cursor.execute(query.encode(), values):
            yield Record(*columns), digest
