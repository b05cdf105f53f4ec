"""Reads and adds the daily review's sign-offs."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import LiteralString

import psycopg

from crossticket.central.server.connection import CentralFault, Connection
from crossticket.model.events import SignedOff
from crossticket.model.sign_off import SignOff
from crossticket.model.times import to_nanoseconds


def of_review(connection: Connection, day: date) -> list[SignOff]:
    """Those of one trade date's items, the oldest first."""
    return _where(connection, "day = %s", day)


def signed_between(connection: Connection, first: date | None, last: date | None) -> list[SignOff]:
    """Those that were signed on these trade dates, whichever date they reviewed. The oldest first."""
    return _where(connection, "signed_on BETWEEN %s AND %s", first or date.min, last or date.max)


def counts(connection: Connection) -> dict[date, int]:
    """How many each reviewed date has."""
    return dict(connection.execute("SELECT day, count(*) FROM crossticket.sign_offs GROUP BY day").fetchall())


def may_sign(connection: Connection) -> bool:
    query = "SELECT has_column_privilege('crossticket.sign_offs', 'note', 'INSERT')"
    return bool(connection.execute(query).fetchall()[0][0])


def add(
    connection: Connection, signed: Iterable[tuple[SignedOff, Sequence[int]]], today: date, system_login: str
) -> None:
    """Adds all of them, or none. Each comes with the workstations of its rows."""
    rows = [
        (system_login, e.operator, e.day, today, e.key, e.gist, e.text, list(e.rows), list(stations), e.note)
        for e, stations in signed
    ]
    try:
        with connection.transaction(), connection.cursor() as cursor:
            cursor.executemany(
                "INSERT INTO crossticket.sign_offs (system_login, operator, day, signed_on, key, gist, "
                "words, row_ids, workstations, note) VALUES (%s, %s, %s, %s, %s, %s, %s, %s, %s, %s)",
                rows,
            )
    except psycopg.errors.CheckViolation as error:
        raise CentralFault(f"Nothing was signed off. {error.diag.message_primary}.") from error


def _where(connection: Connection, condition: LiteralString, *values: date) -> list[SignOff]:
    found = connection.execute(
        "SELECT day, key, gist, words, row_ids, note, operator, at, signed_on, system_login, login "
        f"FROM crossticket.sign_offs WHERE {condition} ORDER BY number",
        values,
    )
    return [
        SignOff(SignedOff(day, key, gist, words, tuple(rows), note, operator), to_nanoseconds(at), *rest)
        for day, key, gist, words, rows, note, operator, at, *rest in found
    ]
