"""The account book. Safe from any thread, and it notices a change made by another process."""

import json
import sqlite3
import threading
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import lru_cache
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple, cast

from crossticket.model.accounts import COLUMNS, Account, name_key
from crossticket.model.problems import Refusal
from crossticket.store.database import DamagedStore, connect, faults, is_whole, set_aside, transaction

_WHAT = "account book"
_FIX = "import your accounts again with `crossticket accounts import FILE`, or restore a backup"
_MIGRATIONS = (
    """
    CREATE TABLE accounts (
        key TEXT PRIMARY KEY,    -- the account, case-folded
        words TEXT NOT NULL,     -- what a search looks through
        columns TEXT NOT NULL,   -- JSON: the text of each column that is set
        demo INTEGER NOT NULL    -- made up, and not changed since
    ) WITHOUT ROWID;
    """,
)
_CACHE_SIZE = 2000
_AFTER_ANY_TEXT = "\U0010ffff"
_WHOLE_BOOK = "SELECT CAST(coalesce(group_concat(key || columns), '') AS BLOB) FROM accounts"


@dataclass(frozen=True, slots=True)
class AccountEdit:
    """One account, as the text of each column that is set. None means that it is not in the book."""

    account: str
    before: dict[str, str] | None
    after: dict[str, str] | None

    def in_words(self) -> str:
        before, after = self.before, self.after
        if after is None:
            return f"{self.account}: removed"
        columns = [
            one for one in dict.fromkeys((*COLUMNS, *after, *(before or ()))) if before or one != "account"
        ]
        if before is None:
            return "; ".join(
                [f"{self.account}: added", *(f"{one} {after[one]}" for one in columns if one in after)]
            )
        edits = (
            f"{column} was {before.get(column, 'empty')}, now {after.get(column, 'empty')}"
            for column in columns
            if before.get(column) != after.get(column)
        )
        return f"{self.account}: {'; '.join(edits)}"


class DeskMark(NamedTuple):
    """The last change that a copy of the desk's book holds."""

    number: int
    at: float
    version: str
    """Of the program that took it. A later one may be able to read more."""
    newer: list[str]
    """The accounts that it could not read in full."""
    kept: Sequence[str] = ()
    """The accounts that it knows better than a server which was restored."""
    digest: str = ""
    """Of the book as it was taken. 1.1.0 wrote none."""


class AccountStore:
    def __init__(self, folder: Path) -> None:
        """The file is opened when it is first needed, so a damaged one stops only what needs it."""
        self._path = folder / "accounts.sqlite"
        self._reader: sqlite3.Connection | None = None
        self._lock = threading.RLock()
        self._cache: dict[tuple[object, ...], list[Account]] = {}
        self._cached_version: object = None
        self._file: int | None = None
        self._sound_at: object = None

    def get(self, account: str) -> Account | None:
        """Looks up an account, in any letter case."""
        return next(iter(self._asked_once("WHERE key = ?", book_key(account))), None)

    def all(self) -> list[Account]:
        return self._accounts("ORDER BY key")

    def find(self, text: str, limit: int = 20) -> list[Account]:
        """Those whose account, name or owner holds every word. Accounts that start with it come first."""
        start = book_key(text)
        words, bounds = start.split()[:10], (start, start + _AFTER_ANY_TEXT)
        # Both go in the key's order, and so stop as soon as they have enough.
        rest = "".join(" AND instr(words, ?)" for _ in words) + " ORDER BY key LIMIT ?"
        first = self._asked_once(f"WHERE key BETWEEN ? AND ?{rest}", *bounds, *words, limit)
        return first + self._asked_once(
            f"WHERE key NOT BETWEEN ? AND ?{rest}", *bounds, *words, limit - len(first)
        )

    def count(self) -> int:
        return int(self._select("SELECT count(*) FROM accounts")[0])

    def without_owner(self) -> list[str]:
        pairs = self._select(
            "SELECT json_extract(columns, '$.account', '$.owner') FROM accounts ORDER BY key"
        )
        return [account for account, owner in map(json.loads, pairs) if not name_key(owner or "")]

    def demo_accounts(self) -> list[str]:
        return self._select("SELECT key FROM accounts WHERE demo")

    def change(
        self,
        put: Sequence[Account],
        remove: Collection[str] = (),
        *,
        replace: bool = False,
        record: Callable[[list[AccountEdit]], None],
    ) -> list[AccountEdit]:
        """Adds, updates and removes accounts, all or nothing, and gives what changed.

        `record` sees the changes first, and stops them if it raises. `replace` removes every account that is
        not in `put`.
        """
        with closing(self._connect()) as writer, faults(self._path, _WHAT, _FIX), transaction(writer):
            writer.execute("DROP TABLE IF EXISTS desk_mark")  # It is no longer a copy of the desk's.
            return _change(writer, put, remove, replace, record)

    def take(
        self,
        put: Sequence[Account],
        remove: Collection[str],
        *,
        replace: bool,
        record: Callable[[list[AccountEdit]], None],
        marks: tuple[DeskMark | None, DeskMark],
    ) -> None:
        """A `change` that takes the copy from one mark to the next, unless another has moved it meanwhile."""
        with closing(self._connect()) as writer, faults(self._path, _WHAT, _FIX), transaction(writer):
            if self.desk_mark() == marks[0]:
                # Not a migration, so that a book which never joins a desk keeps its format.
                writer.execute("CREATE TABLE IF NOT EXISTS desk_mark (one INTEGER PRIMARY KEY, mark TEXT)")
                _change(writer, put, remove, replace, record)
                mark = marks[1]._replace(digest=sha256(writer.execute(_WHOLE_BOOK).fetchone()[0]).hexdigest())
                writer.execute("REPLACE INTO desk_mark VALUES (1, ?)", (json.dumps(mark),))

    def is_desk_copy(self) -> bool:
        """Whether the book is just as it was taken from the desk's."""
        with self._lock:
            try:
                file = self._path.stat().st_ino
            except OSError:
                file = None
            if file is None or file != self._file:  # An open connection would go on reading a deleted file.
                self.close()
                self._file = file
            if (version := self._select("PRAGMA data_version")) != self._sound_at:
                if self.desk_mark() is None:
                    return False
                book, mark = self._select(f"{_WHOLE_BOOK} UNION ALL SELECT mark FROM desk_mark")
                if DeskMark(*json.loads(mark)).digest != sha256(cast(bytes, book)).hexdigest():
                    return False
                self._sound_at = version
            return True

    def desk_mark(self) -> DeskMark | None:
        """None unless the book is a copy of the desk's."""
        if not self._select("SELECT name FROM sqlite_master WHERE name = 'desk_mark'"):
            return None
        return next((DeskMark(*json.loads(one)) for one in self._select("SELECT mark FROM desk_mark")), None)

    def fill_with_demo(self, accounts: Sequence[Account]) -> None:
        """An empty book is filled. In any other, only the accounts that are still made up are rewritten."""
        with closing(self._connect()) as writer, faults(self._path, _WHAT, _FIX), transaction(writer):
            made_up = dict(writer.execute("SELECT key, demo FROM accounts"))
            wanted = [one for one in accounts if not made_up or made_up.get(book_key(one.account))]
            _write(writer, map(_columns, wanted), demo=True)

    def close(self) -> None:
        with self._lock:
            if self._reader:
                self._reader.close()
            self._reader = self._cached_version = self._sound_at = None

    def is_damaged(self) -> bool:
        """Reads the whole file afresh."""
        self.close()
        try:
            self.all()
        except DamagedStore:
            return True
        return False

    def set_aside(self) -> Path:
        """Moves the file aside, which leaves the book empty. Returns where the old one is kept."""
        with self._lock:
            self.close()
            return set_aside(self._path)

    def _connect(self) -> sqlite3.Connection:
        """Opens a new connection. Each change has its own, so that a long import never holds up a look-up."""
        return connect(self._path, _MIGRATIONS, what=_WHAT, fix=_FIX)

    def _asked_once(self, clause: str, *values: object) -> list[Account]:
        """Until the book changes. A line is read afresh at each key, and asks the same things again."""
        question = (clause, *values)
        with self._lock:
            version = self._select("PRAGMA data_version")
            if version != self._cached_version or len(self._cache) > _CACHE_SIZE:
                self._cache, self._cached_version = {}, version
            if question not in self._cache:
                self._cache[question] = self._accounts(clause, *values)
            return self._cache[question]

    def _accounts(self, clause: str, *values: object) -> list[Account]:
        found = self._select(f"SELECT columns FROM accounts {clause}", *values)
        try:
            return list(map(_account, found))
        except (ValueError, TypeError, AttributeError, Refusal) as error:
            self.close()
            raise DamagedStore(self._path, _WHAT, _FIX) from error

    def _select(self, query: str, *values: object) -> list[str]:
        with self._lock:
            try:
                with faults(self._path, _WHAT, _FIX):
                    if self._reader is None:
                        self._reader = self._connect()
                        if not is_whole(self._reader):
                            raise DamagedStore(self._path, _WHAT, _FIX)
                    return [value for (value,) in self._reader.execute(query, values)]
            except DamagedStore:
                self.close()  # The next call then finds a book that another process has mended.
                raise


def edits_to(
    book: Mapping[str, dict[str, str]], put: Sequence[Account], remove: Collection[str], *, replace: bool
) -> list[AccountEdit]:
    """What would change in `book`, which holds each account's columns by its key."""
    after = {book_key(account.account): _columns(account) for account in put}
    gone = sorted((book.keys() if replace else book.keys() & set(map(book_key, remove))) - after.keys())
    pairs = ((key, book.get(key), after.get(key)) for key in (*after, *gone))
    return [
        AccountEdit((new or old or {}).get("account", key), old, new) for key, old, new in pairs if old != new
    ]


def _change(
    writer: sqlite3.Connection,
    put: Sequence[Account],
    remove: Collection[str],
    replace: bool,
    record: Callable[[list[AccountEdit]], None],
) -> list[AccountEdit]:
    named = {*map(book_key, remove), *(book_key(account.account) for account in put)}
    stored = writer.execute("SELECT key, columns FROM accounts")
    book = {key: json.loads(columns) for key, columns in stored if replace or key in named}
    changes = edits_to(book, put, remove, replace=replace)
    gone = [(book_key(change.account),) for change in changes if change.after is None]
    writer.executemany("DELETE FROM accounts WHERE key = ?", gone)
    _write(writer, map(_columns, put), demo=False)
    record(changes)
    return changes


def book_key(account: str) -> str:
    """What the book files an account under, here and on the server. It is stored, so it cannot change."""
    # Half of a surrogate pair can be pasted, and SQLite cannot take it.
    return account.strip().casefold().encode("utf-8", "replace").decode("utf-8")


@lru_cache(_CACHE_SIZE)  # Each letter of a name finds much the same accounts.
def _account(columns: str) -> Account:
    return Account.from_text(json.loads(columns))


def _columns(account: Account) -> dict[str, str]:
    return {column: text for column, text in account.to_text().items() if text}


def _write(writer: sqlite3.Connection, accounts: Iterable[dict[str, str]], *, demo: bool) -> None:
    writer.executemany(
        "INSERT OR REPLACE INTO accounts VALUES (?, ?, ?, ?)",
        (
            (
                book_key(columns["account"]),
                book_key(" ".join(columns.get(name, "") for name in ("account", "name", "owner"))),
                json.dumps(columns),
                demo,
            )
            for columns in accounts
        ),
    )
