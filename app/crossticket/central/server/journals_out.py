"""Streams the workstations' records out of the firm's database, as they stood at one instant."""

from collections.abc import Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from uuid import UUID

from crossticket.central.server.connection import Connection
from crossticket.central.server.tables.deals_by_date import (
    DATED_OTHERWISE,
    EVENT,
    FOREIGN,
    GOOD_TILL,
    JOINING,
    LINGERING,
    MESSAGE,
    PARENT,
    PARKING,
    STATED_DATE,
    TOKEN,
    VENUE_TIME,
)
from crossticket.journal import misdated_records
from crossticket.journal.extracts import Period
from crossticket.journal.high_water_mark import Mark
from crossticket.journal.rebuilding import Hashed
from crossticket.journal.records import GENESIS, Record

_AT_ONCE = 2000
_AFTER_SEQ = ", ".join((*Record._fields[1:], "hash"))
_OWN = f"SELECT seq, {_AFTER_SEQ} FROM crossticket.records WHERE workstation = %(id)s"
_WITH_ANCESTORS = f"SELECT seq, {_AFTER_SEQ} FROM crossticket.journal(%(id)s)"
_WEEK = timedelta(days=8)
# As early as `misdated_records.first_journalled` could find, or earlier.
_HOLIDAY = f"""
    SELECT min(earlier) FROM (
        SELECT left(split_part(encode(body, 'escape'), '"was":"', 2), 10) COLLATE "C" AS earlier
        FROM source WHERE day = %(first)s AND kind = 'DateMoved'
        UNION ALL
        SELECT day FROM source WHERE day >= %(week)s AND day < %(first)s
            AND {DATED_OTHERWISE} AND {STATED_DATE} >= replace(%(first)s, '-', '')
    ) AS found
"""
# A little more than `Extract` asks of a journal. Each part has an index, to which OFFSET keeps the planner.
_OF_PERIOD = f"""
    , within AS NOT MATERIALIZED (
        SELECT * FROM source WHERE seq BETWEEN %(low)s AND %(high)s
    ), live AS MATERIALIZED (
        SELECT row_id FROM within
        UNION SELECT unnest(%(outliving)s::text[]) COLLATE "C"
        UNION SELECT row_id FROM source WHERE {LINGERING} AND CASE
            WHEN kind <> 'Submitted' THEN day <= %(last)s
            -- An order that may still be working, or one that may hold the bust of a lost deal.
            WHEN day < %(first)s THEN {GOOD_TILL} ELSE {FOREIGN}
        END
        UNION SELECT row_id FROM source WHERE kind = 'Report' AND {VENUE_TIME} BETWEEN %(start)s AND %(end)s
        UNION SELECT row_id FROM source WHERE {DATED_OTHERWISE}
            AND {STATED_DATE} BETWEEN replace(%(first)s, '-', '') AND replace(%(last)s, '-', '')
    ), parents AS MATERIALIZED (
        SELECT DISTINCT coalesce(nullif(parent, ''), live.row_id) AS id FROM live, LATERAL (
            SELECT {PARENT} AS parent FROM source
            WHERE row_id = live.row_id AND {EVENT} AND kind || '' = 'Submitted' OFFSET 0
        ) AS submitted
    ), wanted AS MATERIALIZED (
        SELECT row_id AS id FROM live UNION SELECT id FROM parents
        UNION SELECT row_id FROM parents, LATERAL (
            SELECT row_id FROM source WHERE {JOINING} AND {PARENT} = parents.id OFFSET 0
        ) AS joined
    ), beyond AS MATERIALIZED (
        SELECT seq FROM wanted, LATERAL (
            SELECT seq FROM source WHERE row_id = wanted.id AND {EVENT}
            UNION ALL SELECT seq FROM source WHERE row_id = wanted.id AND {MESSAGE} AND %(messages)s OFFSET 0
        ) AS own
        -- What says whether the period's last request left.
        UNION (
            SELECT seq FROM source WHERE seq > %(high)s AND kind IN ('in', 'repeat', 'Requested', 'Withheld')
            ORDER BY seq LIMIT 1
        )
        -- What was known before the period of an inquiry that went on in it.
        UNION SELECT seq FROM (
            SELECT DISTINCT {TOKEN} AS token FROM within WHERE kind IN ('Parked', 'Unparked')
        ) AS pending, LATERAL (
            SELECT seq, kind FROM source WHERE {PARKING} AND {TOKEN} = token OFFSET 0
        ) AS earlier WHERE seq < %(low)s AND kind IN ('Parked', 'Unparked')
        -- The party details that were registered earlier in the trading week.
        UNION SELECT seq FROM source WHERE %(messages)s
            AND kind = 'out' AND gateway LIKE '%% service' AND day BETWEEN %(week)s AND %(last)s
    )
    SELECT * FROM (
        SELECT * FROM within UNION ALL
        SELECT other.* FROM beyond, LATERAL (SELECT * FROM source WHERE seq = beyond.seq OFFSET 0) AS other
        WHERE (beyond.seq BETWEEN %(low)s AND %(high)s) IS NOT TRUE
    ) AS needed WHERE %(messages)s OR kind NOT IN ('in', 'out', 'repeat') ORDER BY seq
"""
# Each step jumps to the next workstation in the key, where DISTINCT would read every record.
_NOT_ENROLLED = """
    WITH RECURSIVE numbers(number) AS (
        SELECT min(workstation) FROM crossticket.records
        UNION ALL
        SELECT (SELECT min(workstation) FROM crossticket.records WHERE workstation > number)
        FROM numbers WHERE number IS NOT NULL
    )
    SELECT number FROM numbers WHERE number IS NOT NULL
    EXCEPT SELECT id FROM crossticket.workstations ORDER BY 1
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
        connection.execute("SET LOCAL jit = off")  # Compiling a report's query takes 50 times its running.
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
    return [number for (number,) in connection.execute(_NOT_ENROLLED)]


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
        prepare=False,
    )
    return Mark(*(found.fetchone() or (0, GENESIS)))


def parking_records(connection: Connection, workstation: Enrolled) -> Generator[Hashed, None, None]:
    """Those that say which of its deals are pending."""
    query = f"""
        WITH source AS NOT MATERIALIZED ({_journal(workstation)}), parking AS MATERIALIZED (
            SELECT * FROM source WHERE {PARKING}
        )
        SELECT * FROM parking UNION ALL
        SELECT sent.* FROM (SELECT DISTINCT {TOKEN} AS token FROM parking WHERE kind = 'Parked') AS parked,
            LATERAL (SELECT * FROM source WHERE kind = 'Submitted' AND {TOKEN} = token OFFSET 0) AS sent
        ORDER BY seq
    """
    return _stream(connection, query, {"id": workstation.id})


def records_for(
    connection: Connection, workstation: Enrolled, period: Period, outliving: list[str], *, messages: bool
) -> Generator[Hashed, None, None]:
    """Those that an export of the period reads, which include the whole life of each of its deals.

    `outliving` has at least the ids of those that had begun by its end, and have an event after it.
    """
    first, last = period.ends
    values: dict[str, object] = {"id": workstation.id, "first": first, "last": last, "messages": messages}
    source = f"WITH source AS NOT MATERIALIZED ({_journal(workstation)})"
    start, end = misdated_records.instants(period.first or date.min, period.last or date.max)
    week = max(period.first or date.min, date.min + _WEEK) - _WEEK
    values |= {"start": f"{start:019}", "end": f"{end:019}", "week": str(week), "outliving": outliving}
    [(holiday,)] = connection.execute((source + _HOLIDAY).encode(), values, prepare=False)
    values["first"] = min(holiday or first, first)
    [(values["low"], values["high"])] = connection.execute(
        # The sums keep the planner from walking the whole key in search of the first match.
        f"{source} SELECT min(seq + 0), max(seq + 0) FROM source "
        "WHERE day BETWEEN %(first)s AND %(last)s".encode(),
        values,
        prepare=False,
    )
    return _stream(connection, source + _OF_PERIOD, values)


def _journal(workstation: Enrolled) -> str:
    return _WITH_ANCESTORS if workstation.forked_at else _OWN


def _stream(connection: Connection, query: str, values: dict[str, object]) -> Generator[Hashed, None, None]:
    with connection.cursor("records", binary=True) as cursor:
        cursor.itersize = _AT_ONCE
        for *columns, digest in cursor.execute(query.encode(), values):
            yield Record(*columns), digest
