"""Reads and extends the history of the desk's account book and rules file."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from psycopg.errors import UniqueViolation
from psycopg.types.json import Jsonb

from crossticket.central.server.connection import Connection
from crossticket.store.accounts import AccountEdit, book_key

_CHANGES = "SELECT number, at, login, operator, source, key, before, after FROM crossticket.account_changes"
_FILES = "SELECT number, at, login, operator, source, content FROM crossticket.rules_files"


class AccountChange(NamedTuple):
    number: int
    at: datetime
    login: str
    operator: str
    source: str
    key: str
    before: dict[str, str] | None
    after: dict[str, str] | None

    @property
    def edit(self) -> AccountEdit:
        name = (self.after or self.before or {}).get("account", self.key)
        return AccountEdit(str(name), self.before, self.after)


class RulesFile(NamedTuple):
    number: int
    at: datetime
    login: str
    operator: str
    source: str
    content: str


def may_write(connection: Connection) -> bool:
    query = "SELECT has_any_column_privilege('crossticket.account_changes', 'INSERT')"
    return connection.execute(query).fetchone() == (True,)


def newest_change(connection: Connection) -> AccountChange | None:
    found = connection.execute(_CHANGES + " ORDER BY number DESC LIMIT 1").fetchone()
    return AccountChange(*found) if found else None


def time_of(connection: Connection, number: int) -> datetime | None:
    query = "SELECT at FROM crossticket.account_changes WHERE number = %s"
    return next((at for (at,) in connection.execute(query, (number,))), None)


def last_changes(connection: Connection, after: int, up_to: int) -> dict[str, AccountChange]:
    """The last of each account's changes between these numbers, by its key."""
    query = (
        _CHANGES + " WHERE number IN "
        "(SELECT max(number) FROM crossticket.account_changes WHERE number > %s AND number <= %s "
        "GROUP BY key) ORDER BY number"
    )
    return {one.key: one for one in map(AccountChange._make, connection.execute(query, (after, up_to)))}


def account_history(connection: Connection, account: str | None = None) -> list[AccountChange]:
    key = account and book_key(account).replace("\0", "?")
    query = _CHANGES + " WHERE %(key)s::text IS NULL OR key = %(key)s ORDER BY number"
    return list(map(AccountChange._make, connection.execute(query, {"key": key})))


def add_changes(
    connection: Connection, after: int, edits: Sequence[AccountEdit], operator: str, source: str
) -> bool:
    """Appends changes of accounts, all or nothing. False if someone else's now follows number `after`."""
    statement = "COPY crossticket.account_changes (number, operator, source, key, before, after) FROM STDIN"
    try:
        with connection.cursor() as cursor, cursor.copy(statement) as copy:
            for number, edit in enumerate(edits, after + 1):
                values = [None if one is None else Jsonb(one) for one in (edit.before, edit.after)]
                copy.write_row((number, operator, source, book_key(edit.account), *values))
    except UniqueViolation:
        return False
    return True


def newest_rules(connection: Connection) -> RulesFile | None:
    found = connection.execute(_FILES + " ORDER BY number DESC LIMIT 1").fetchone()
    return RulesFile(*found) if found else None


def newest_rules_digest(connection: Connection) -> tuple[float, str]:
    """When they were published, and their SHA-256. 0 and nothing if there are none."""
    found = connection.execute(
        "SELECT at, encode(sha256(convert_to(content, 'UTF8')), 'hex') FROM crossticket.rules_files "
        "WHERE number = (SELECT max(number) FROM crossticket.rules_files)"
    )
    return next(((at.timestamp(), digest) for at, digest in found), (0.0, ""))


def rules_history(connection: Connection) -> list[RulesFile]:
    return list(map(RulesFile._make, connection.execute(_FILES + " ORDER BY number")))


def add_rules(connection: Connection, after: int, content: str, operator: str, source: str) -> bool:
    """Appends a rules file. False if someone else's now follows number `after`."""
    added = connection.execute(
        "INSERT INTO crossticket.rules_files (number, operator, source, content) VALUES (%s, %s, %s, %s) "
        "ON CONFLICT DO NOTHING",
        (after + 1, operator, source, content),
    )
    return added.rowcount == 1
