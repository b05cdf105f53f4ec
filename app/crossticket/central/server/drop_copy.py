"""Reads and writes the desk's copies and the lease of its session. Each write can be repeated."""

from collections.abc import Collection, Sequence
from dataclasses import asdict
from datetime import date, datetime, timedelta
from hashlib import sha256
from typing import Any, NamedTuple

from psycopg.types.json import Jsonb

from crossticket.central.server.connection import CentralFault, Connection
from crossticket.dropcopy.store import Stored
from crossticket.model.drop_copy import CopyState, Hole


class Lease(NamedTuple):
    token: str
    """The holding process's. Empty if nobody holds it."""
    folder: str
    holder: str
    seen_at: datetime
    silent_for: timedelta
    remembered: bool
    """It was written since the server last started, so it cannot have come back from a backup."""
    run: str
    newest: int
    """The number of the last copy. `state` speaks of those up to it."""
    session: dict[str, Any]
    state: CopyState


class Holder(NamedTuple):
    token: str
    folder: str
    name: str


def lease(connection: Connection) -> Lease:
    found = connection.execute(
        "SELECT token, folder, holder, seen_at, now() - seen_at, run = this_run, this_run, "
        "(SELECT coalesce(max(number), 0) FROM crossticket.copies), session, "
        "phase, reason, complete_to, holes FROM crossticket.copy_lease, crossticket.run_of_server() this_run"
    ).fetchone()
    if found is None:
        raise CentralFault("The central database has lost Drop Copy's lease. Restore it from a backup.")
    *head, phase, reason, complete_to, holes = found
    return Lease._make((*head, CopyState(phase, reason, complete_to, tuple(Hole(**each) for each in holes))))


def hold(connection: Connection, seen: Lease, holder: Holder) -> bool:
    """Takes or renews the lease, unless anybody has touched it since it was `seen`."""
    done = connection.execute(
        "UPDATE crossticket.copy_lease SET token = %s, folder = %s, holder = %s WHERE seen_at = %s",
        (*holder, seen.seen_at),
    )
    return done.rowcount > 0


def tell(connection: Connection, token: str, state: CopyState, session: dict[str, Any]) -> None:
    """Call it only when the server has every copy that `state` and `session` take for received."""
    holes = Jsonb([asdict(hole) for hole in state.holes])
    connection.execute(
        "UPDATE crossticket.copy_lease SET phase = %s, reason = %s, complete_to = %s, holes = %s, "
        "session = %s WHERE token = %s",
        (state.phase, state.reason.replace("\0", ""), state.complete_to, holes, Jsonb(session), token),
    )


def release(connection: Connection, token: str) -> None:
    connection.execute("UPDATE crossticket.copy_lease SET token = '' WHERE token = %s", (token,))


def complete_as_of(connection: Connection, at: datetime) -> int:
    """How far the copies were complete by then, as far as the server still knows."""
    query = "SELECT complete_to FROM crossticket.copy_history WHERE at <= %s ORDER BY at DESC LIMIT 1"
    return next((complete_to for (complete_to,) in connection.execute(query, (at,))), 0)


def publish(connection: Connection, copies: Sequence[tuple[Stored, date]]) -> list[int]:
    """Adds those that it lacks, in their order, and gives their numbers."""
    rows = [(sha256(each.key.encode()).digest(), day, each.received, each.raw) for each, day in copies]
    added = connection.execute(
        "INSERT INTO crossticket.copies (key, trade_date, received, raw) "
        "SELECT * FROM unnest(%b::bytea[], %b::date[], %b::bigint[], %b::bytea[]) "
        "ON CONFLICT (key) DO NOTHING RETURNING number",
        [list(column) for column in zip(*rows, strict=True)],
    )
    return [number for (number,) in added]


def last_before(connection: Connection, since: int, newest: int) -> tuple[int, bool]:
    """The number before the first copy that was received since then, and whether any is older."""
    [(first, older)] = connection.execute(
        # The sum keeps the planner from walking years of the key in search of the first match.
        "SELECT (SELECT min(number + 0) FROM crossticket.copies WHERE received >= %(since)s), "
        "(SELECT min(received) FROM crossticket.copies) < %(since)s",
        {"since": since},
        prepare=False,
    )
    return newest if first is None else min(first - 1, newest), bool(older)


def between(
    connection: Connection, after: int, last: int, since: int, but: Collection[int]
) -> list[tuple[bytes, int]]:
    """The messages with those numbers, each with when it was received."""
    return connection.execute(
        "SELECT raw, received FROM crossticket.copies WHERE number > %s AND number <= %s "
        "AND received + 0 >= %s AND number <> ALL(%s::bigint[]) ORDER BY number",
        (after, last, since, list(but)),
        binary=True,
    ).fetchall()


def on_dates(
    connection: Connection, first: date, last: date, after: int = 0
) -> list[tuple[bytes, int, date]]:
    return connection.execute(
        "SELECT raw, received, trade_date FROM crossticket.copies "
        "WHERE trade_date BETWEEN %s AND %s AND number + 0 > %s ORDER BY number + 0",
        (first, last, after),
        binary=True,
    ).fetchall()


def dates_after(connection: Connection, number: int) -> set[date]:
    """The trade dates of the copies that follow that one."""
    query = "SELECT DISTINCT trade_date FROM crossticket.copies WHERE number > %s"
    return {day for (day,) in connection.execute(query, (number,), prepare=False)}
