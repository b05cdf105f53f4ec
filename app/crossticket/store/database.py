"""Opens a SQLite file: private to the user, versioned, and never replaced when something is wrong with it."""

import os
import re
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import count
from pathlib import Path

from crossticket.model.problems import Refusal

_RESTORE = "keep a copy of it, and restore a backup"
_DAMAGE_WORDS = ("no such table", "no such column", "unsupported file format", "Could not decode")


class StoreFault(Refusal):
    """A file could not be read or written."""


class DamagedStore(StoreFault):
    """The fault lies in what the file holds, so trying again will not help."""

    def __init__(self, path: Path, what: str, fix: str) -> None:
        super().__init__(
            f"The {what} {path} cannot be used: it is damaged. It has been left as it is: {fix}."
        )


def is_read_only(path: Path) -> bool:
    """Whether a file or folder that is there refuses this user's writes."""
    return not os.access(path, os.W_OK) and os.access(path, os.F_OK)


def private_folder(path: Path) -> Path:
    if not path.is_dir():
        private_folder(path.parent)
        path.mkdir(mode=0o700, exist_ok=True)
    return path


def private_file(path: Path) -> Path:
    """Create the file before SQLite does, since its side files copy these permissions."""
    private_folder(path.parent)
    # Only a new file is opened: closing any handle on an existing one would drop this process's locks on it.
    if not path.exists():
        os.close(os.open(path, os.O_CREAT | os.O_WRONLY, 0o600))
    return path


def file_uri(path: Path) -> str:
    # SQLite reads the host part of a network path's URI only when it comes as part of the path.
    return re.sub("^file://(?!/)", "file:////", path.absolute().as_uri())


def open_file(path: Path) -> sqlite3.Connection:
    """Opens a file that is there. A read-only one is read with its `-wal`, and nothing is made beside it."""
    query = ""
    if is_read_only(path) or is_read_only(path.parent):
        wal, index = _side_files(path)
        if not (wal.exists() and wal.stat().st_size):
            query = "?mode=ro&immutable=1"
        elif index.exists():
            query = "?mode=ro"
        else:
            # With no index no writer is at work. SQLite builds one in memory only for a sole user.
            query = f"?mode=ro&vfs={'win32' if os.name == 'nt' else 'unix'}-none"
    connection = sqlite3.connect(
        file_uri(path) + query, uri=True, timeout=10, isolation_level=None, check_same_thread=False
    )
    if "vfs" in query:
        connection.execute("PRAGMA locking_mode = EXCLUSIVE")
    return connection


def connect(
    path: Path, migrations: Sequence[str], *, what: str, durable: bool = True, fix: str = _RESTORE
) -> sqlite3.Connection:
    """`migrations[i]` is the script that takes version i to i + 1. `what` and `fix` are for messages."""
    with faults(path, what, fix):
        if is_read_only(path.parent) and not path.exists():
            return empty(migrations)
        connection = open_file(private_file(path))
        try:
            connection.execute(f"PRAGMA synchronous = {'FULL' if durable else 'NORMAL'}")
            if _version(connection) != len(migrations):
                _migrate(connection, path, migrations, what)
        except BaseException:
            connection.close()
            raise
    return connection


def empty(migrations: Sequence[str]) -> sqlite3.Connection:
    """Reads as a new file would. It refuses a write, which would be lost."""
    connection = sqlite3.connect(":memory:", isolation_level=None, check_same_thread=False)
    connection.executescript("".join(migrations))
    connection.execute("PRAGMA query_only = ON")
    return connection


@contextmanager
def transaction(connection: sqlite3.Connection) -> Iterator[None]:
    connection.execute("BEGIN IMMEDIATE")
    try:
        yield
        connection.execute("COMMIT")
    finally:
        if connection.in_transaction:
            connection.execute("ROLLBACK")


@contextmanager
def faults(path: Path, what: str, fix: str = _RESTORE) -> Iterator[None]:
    """Turns SQLite's errors into ones that say what to do."""
    try:
        yield
    except (sqlite3.Error, OSError) as error:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB) or str(error).startswith(_DAMAGE_WORDS):
            raise DamagedStore(path, what, fix) from error
        if code == sqlite3.SQLITE_FULL:
            advice = "the disk is full. Free some space"
        elif code == sqlite3.SQLITE_BUSY:
            advice = "another program is holding it. Close that program"
        else:
            advice = f"{error}. Check that the disk has space and that you may write there"
        raise StoreFault(f"The {what} {path} cannot be used: {advice}, then start again.") from error


def is_whole(connection: sqlite3.Connection) -> bool:
    return connection.execute("PRAGMA quick_check(1)").fetchall() == [("ok",)]


def set_aside(path: Path) -> Path:
    """Keeps a damaged file under a new name, with its side files, so that a new one can take its place."""
    names = (path.with_name(f"{path.name}.damaged-{number}") for number in count(1))
    aside = next(name for name in names if not name.exists())
    try:
        for old, new in zip((*_side_files(path), path), (*_side_files(aside), aside), strict=True):
            if old.exists():
                old.rename(new)
    except OSError as error:
        raise StoreFault(f"{path} is damaged and could not be moved: {error.strerror}. Move it.") from error
    return aside


def _side_files(path: Path) -> tuple[Path, Path]:
    return path.with_name(f"{path.name}-wal"), path.with_name(f"{path.name}-shm")


def copy_to(connection: sqlite3.Connection, target: Path) -> None:
    """A consistent copy, even while another process writes. It appears whole or not at all."""
    partial = target.with_name(target.name + ".partial")
    partial.unlink(missing_ok=True)
    with closing(sqlite3.connect(private_file(partial))) as copy:
        connection.backup(copy)
    partial.replace(target)


def _version(connection: sqlite3.Connection) -> int:
    return int(connection.execute("PRAGMA user_version").fetchone()[0])


def _migrate(connection: sqlite3.Connection, path: Path, migrations: Sequence[str], what: str) -> None:
    found = _version(connection)
    if found > len(migrations):
        raise StoreFault(
            f"The {what} {path} was written by a newer crossticket (format {found}; this one reads up to "
            f"{len(migrations)}). Install the newer version."
        )
    if found:
        copy_to(connection, path.with_name(f"{path.name}.format-{found}.backup"))
    _switch_to_wal(connection)
    with transaction(connection):
        # Read again under the lock: another process may have got here first.
        for script in migrations[_version(connection) :]:
            for statement in _statements(script):
                connection.execute(statement)
        connection.execute(f"PRAGMA user_version = {len(migrations)}")


def _switch_to_wal(connection: sqlite3.Connection) -> None:
    """SQLite does not wait its turn for this switch, so when two programs race, the loser asks again."""
    try:
        connection.execute("PRAGMA journal_mode = WAL")
    except sqlite3.OperationalError:
        with transaction(connection):
            pass
        connection.execute("PRAGMA journal_mode = WAL")


def _statements(script: str) -> Iterator[str]:
    """`executescript` would commit the open transaction, so a script is run a statement at a time."""
    statement = ""
    for piece in script.split(";"):
        statement += piece + ";"
        if sqlite3.complete_statement(statement):
            yield statement
            statement = ""
