"""What a person asks of the desk's record: its dates, their deals, and all that happened to one deal."""

from datetime import date

from crossticket.central.server.connection import Connection
from crossticket.central.server.tables.deals_by_date import EVENT
from crossticket.journal.records import Record

_OF_DEALS = f"FROM crossticket.records WHERE {EVENT}"
# Each step jumps to the next date in the index, where DISTINCT would read every record.
_DAYS = f"""
WITH RECURSIVE days(day) AS (
    SELECT '' COLLATE "C"
    UNION ALL
    SELECT (SELECT min(day) {_OF_DEALS} AND day > days.day) FROM days WHERE day IS NOT NULL
)
"""
_DATES = _DAYS + "SELECT day FROM days WHERE day ~ '^[0-9]{4}-[0-9]{2}-[0-9]{2}$'"
# No deal that had begun by the date has a greater id than the greatest up to it. Ids grow with time, so that
# leaves few of the later dates' records. OFFSET keeps the planner to one look in the index for each date.
_OUTLIVING = f"""{_DAYS}
SELECT DISTINCT row_id FROM days, LATERAL (
    SELECT workstation, row_id, kind {_OF_DEALS} AND day = days.day AND row_id <= (
        SELECT max((SELECT max(row_id) {_OF_DEALS} AND day = past.day)) FROM days past WHERE day <= %(day)s
    ) OFFSET 0
) later WHERE day > %(day)s GROUP BY workstation, row_id HAVING NOT bool_or(kind = 'Submitted')
"""
_NEWEST = f"SELECT DISTINCT row_id {_OF_DEALS} AND day = %s ORDER BY row_id DESC LIMIT %s"
_EVENTS = f"""
SELECT seq, at, day, kind, body, row_id, transport, gateway FROM crossticket.records
WHERE workstation = %s AND row_id = %s AND {EVENT}
"""


def trade_dates(connection: Connection) -> list[date]:
    return [date.fromisoformat(day) for (day,) in connection.execute(_DATES)]


def outliving(connection: Connection, day: date) -> list[str]:
    """The id of at least each deal that had begun by that trade date, and has an event after it."""
    return [row_id for (row_id,) in connection.execute(_OUTLIVING, {"day": str(day)}, prepare=False)]


def newest(connection: Connection, day: date, most: int) -> list[str]:
    """The ids of the last deals that have an event on that trade date."""
    return [row_id for (row_id,) in connection.execute(_NEWEST, (str(day), most), prepare=False)]


def events_of(connection: Connection, workstation: int, row_id: str) -> list[Record]:
    return sorted(Record(*found) for found in connection.execute(_EVENTS, (workstation, row_id)))
