"""One imported definition file, as a SQLite file that never changes once it is written.

Each import writes a new file and gives it the next number, and readers take the highest. So an import that
fails changes nothing, nobody waits for a lock, and no open file is ever replaced, which Windows forbids.
"""

import logging
import os
import re
import sqlite3
import time
import uuid
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import Any, ClassVar

from crossticket.model.entry.grammar.search import Wanted
from crossticket.model.entry.grammar.sources import Series
from crossticket.model.instrument import Instrument
from crossticket.store.database import StoreFault, file_uri, is_whole, private_file
from crossticket.store.instruments.definition_line import BadLine, read_line

FORMAT = 1
_NAME = re.compile(r"instruments-([0-9]{8})-[0-9a-f]{8}\.sqlite")
_ABANDONED_AFTER = 3600  # Seconds without a write.
_AFTER_ANY_TEXT = "\U0010ffff"
ANSWERS_KEPT = 2000
SERIES_TABLE = """CREATE TABLE series (
    product TEXT, is_option INTEGER, maturity TEXT, stem TEXT,
    PRIMARY KEY (product, is_option, maturity, stem)
) WITHOUT ROWID"""

# The file is thrown away if anything goes wrong, so it needs no journal. The indexes come last: sorting once
# is several times quicker than keeping them up to date.
_SCHEMA = f"""
PRAGMA page_size = 16384;
PRAGMA journal_mode = OFF;
PRAGMA user_version = {FORMAT};
BEGIN;
CREATE TABLE blocks (first_line INTEGER PRIMARY KEY, text TEXT NOT NULL);
CREATE TABLE entries (line INTEGER PRIMARY KEY, security_id INTEGER NOT NULL, symbol TEXT COLLATE NOCASE);
{SERIES_TABLE};
CREATE TABLE spreads (leg_sum INTEGER NOT NULL, line INTEGER NOT NULL);
CREATE TABLE about (count INTEGER NOT NULL, as_of TEXT NOT NULL, edition TEXT NOT NULL);
"""

log = logging.getLogger(__name__)


@dataclass(slots=True)
class LineBlock:
    """A few dozen lines, and what is needed to find them again."""

    first_line: int
    text: str
    entries: list[int | str | None] = field(default_factory=list)
    """Line number, SecurityID and symbol of each line in turn. The symbol of a deletion is None."""
    series: list[tuple[str, bool, str, str]] = field(default_factory=list)
    """Product, is_option, maturity and stem: a future's symbol, or an option's up to its strike."""
    spreads: list[tuple[int, int]] = field(default_factory=list)
    """The sum of the legs' ids, which is the same in any order, and the line number."""


def newest_list(folder: Path) -> str | None:
    return max(filter(_NAME.fullmatch, os.listdir(folder)), default=None)  # noqa: PTH208 (runs on each lookup)


def remove_old_lists(folder: Path) -> None:
    """Windows keeps a file that is still open. Whoever lets go of it last removes it."""
    newest = newest_list(folder) or ""
    for path in folder.glob("instruments-*"):
        with suppress(OSError):
            if path.suffix == ".partial":
                if time.time() - path.stat().st_mtime > _ABANDONED_AFTER:
                    path.unlink()
            elif _NAME.fullmatch(path.name) and path.name < newest:
                path.unlink()


class ListWriter:
    """Writes a new imported list.

    Nothing is visible before `publish`, and `close` removes whatever was not published.
    """

    def __init__(self, folder: Path) -> None:
        self._mark = uuid.uuid4().hex[:8]
        self._path = private_file(folder / f"instruments-{self._mark}.partial")
        self._connection = sqlite3.connect(self._path, isolation_level=None)
        self._connection.executescript(_SCHEMA)

    def add(self, block: LineBlock) -> None:
        connection = self._connection
        connection.execute("INSERT INTO blocks VALUES (?, ?)", (block.first_line, block.text))
        # One statement for many rows takes half the time of `executemany`. SQLite may allow only 999 values.
        for start in range(0, len(block.entries), 900):
            values = block.entries[start : start + 900]
            rows = ",".join(["(?,?,?)"] * (len(values) // 3))
            connection.execute(f"INSERT INTO entries VALUES {rows}", values)
        connection.executemany("INSERT OR IGNORE INTO series VALUES (?, ?, ?, ?)", block.series)
        connection.executemany("INSERT INTO spreads VALUES (?, ?)", block.spreads)

    def index(self) -> int:
        """Builds the indexes, keeps each id's last line, and returns how many instruments there are."""
        execute = self._connection.execute
        execute("CREATE INDEX by_id ON entries (security_id)")
        execute(
            "DELETE FROM entries "
            "WHERE security_id IN (SELECT security_id FROM entries GROUP BY 1 HAVING count(*) > 1) "
            "AND line < (SELECT max(line) FROM entries AS same WHERE same.security_id = entries.security_id)"
        )
        execute("CREATE INDEX by_symbol ON entries (symbol)")
        execute("DELETE FROM entries WHERE symbol IS NULL")
        execute("CREATE INDEX by_legs ON spreads (leg_sum)")
        return int(execute("SELECT count(*) FROM entries").fetchone()[0])

    def publish(self, count: int, as_of: datetime, edition: str) -> None:
        self._connection.execute("INSERT INTO about VALUES (?, ?, ?)", (count, as_of.isoformat(), edition))
        self._connection.execute("COMMIT")
        self._connection.close()
        newest = _NAME.fullmatch(newest_list(self._path.parent) or "")
        number = int(newest[1]) + 1 if newest else 1
        self._path.rename(self._path.with_name(f"instruments-{number:08}-{self._mark}.sqlite"))

    def close(self) -> None:
        self._connection.close()
        self._path.unlink(missing_ok=True)


class InstrumentIndex(ABC):
    """Searches answer with SecurityIDs, so that only the definitions which are wanted get read."""

    _WITH_LEGS: ClassVar[str]

    def with_symbols(self, symbols: Sequence[str]) -> list[int]:
        marks = ",".join("?" * len(symbols))
        return self._ids(f"SELECT security_id FROM entries WHERE symbol IN ({marks})", symbols)

    def series(self, product: str, options: bool) -> list[Series]:
        query = (
            "SELECT product, maturity, stem FROM series WHERE product = ? AND is_option = ? ORDER BY maturity"
        )
        return list(map(Series._make, self._rows(query, (product, options))))

    def option_products(self) -> list[str]:
        return [
            product for (product,) in self._rows("SELECT DISTINCT product FROM series WHERE is_option", ())
        ]

    def starting_with(self, text: str, limit: int) -> list[int]:
        return self._ids(
            "SELECT security_id FROM entries WHERE symbol >= ? AND symbol < ? ORDER BY symbol LIMIT ?",
            [text, text + _AFTER_ANY_TEXT, limit],
        )

    def symbols_starting(self, text: str) -> list[str]:
        query = "SELECT symbol FROM entries WHERE symbol >= ? AND symbol < ?"
        return [symbol for (symbol,) in self._rows(query, [text, text + _AFTER_ANY_TEXT])]

    def maybe_with_legs(self, leg_ids: Iterable[int]) -> list[int]:
        return self._ids(self._WITH_LEGS, [sum(leg_ids)])

    def answering(self, wanted: Wanted, limit: int) -> Iterator[int]:
        """The SecurityIDs that answer a search.

        Futures, then options, each with the nearest month first. Every step is a seek in an index.
        """
        series = "product = ? AND is_option = ? AND maturity LIKE ? AND substr(maturity, 5, 2) LIKE ?"
        when = [f"{wanted.year}%", f"{wanted.month}%"]
        if "F" in wanted.kinds:
            yield from self._ids(
                f"SELECT security_id FROM series CROSS JOIN entries ON symbol = stem WHERE {series} "
                "ORDER BY maturity LIMIT ?",
                [wanted.product, False, *when, limit],
            )
        # A symbol pads its strike with zeros, to a width that differs between products.
        paddings = ("00", "0", "") if wanted.strike_digits else ("",)
        rights = wanted.kinds.replace("F", "")
        if starts := [f" {right}{zeros}{wanted.strike_digits}" for right in rights for zeros in paddings]:
            yield from self._ids(
                f"WITH starts (start) AS (VALUES {','.join(['(?)'] * len(starts))}) "
                "SELECT security_id FROM series CROSS JOIN starts CROSS JOIN entries "
                f"ON symbol >= stem || start AND symbol < stem || start || '~' WHERE {series} "
                "ORDER BY maturity, stem LIMIT ?",
                [*starts, wanted.product, True, *when, limit],
            )

    def _ids(self, query: str, values: Sequence[object]) -> list[int]:
        return [security_id for (security_id,) in self._rows(query, values)]

    @abstractmethod
    def _rows(self, query: str, values: Sequence[object]) -> list[Any]: ...


class InstrumentList(InstrumentIndex):
    _WITH_LEGS = "SELECT security_id FROM spreads JOIN entries USING (line) WHERE leg_sum = ?"

    def __init__(self, path: Path) -> None:
        self.path = path
        with ExitStack() as opened:
            # Closing the last handle on a deleted file frees all of its blocks. SQLite would do that under
            # a lock that stops every other connection, so this handle is there to be the last.
            opened.enter_context(path.open("rb"))
            self._connection = sqlite3.connect(
                f"{file_uri(path)}?immutable=1&mode=ro", uri=True, check_same_thread=False
            )
            opened.callback(self._connection.close)
            if self._connection.execute("PRAGMA user_version").fetchone()[0] > FORMAT:
                raise StoreFault(
                    f"The instrument list {path} was written by a newer crossticket. "
                    "Install that version, or import the definition file again."
                )
            try:
                count, as_of, edition = self._connection.execute("SELECT * FROM about").fetchone()
                self.as_of = datetime.fromisoformat(as_of)
            except (TypeError, ValueError) as error:
                raise sqlite3.DatabaseError("its date is missing") from error
            self._opened = opened.pop_all()
        self.count: int = count
        self.edition: str = edition
        # The file never changes, and each key of a line asks what the last one did.
        connection = self._connection
        self._answer = lru_cache(ANSWERS_KEPT)(lambda *asked: connection.execute(*asked).fetchall())

    def close(self) -> None:
        self._opened.close()

    def is_whole(self) -> bool:
        """Reads the whole file."""
        return is_whole(self._connection)

    def get(self, security_id: int) -> Instrument | None:
        found = self._connection.execute(
            "SELECT line, first_line, text FROM entries JOIN blocks "
            "ON first_line = (SELECT max(first_line) FROM blocks WHERE first_line <= line) "
            "WHERE security_id = ?",
            (security_id,),
        ).fetchone()
        if found is None:
            return None
        line, first_line, text = found
        try:
            return read_line(text.split("\n", line - first_line + 1)[line - first_line].strip())
        except BadLine as fault:
            log.warning("SecurityID %d is left out: line %d of its file %s", security_id, line, fault)
            return None

    def security_ids(self) -> list[int]:
        return [each for (each,) in self._connection.execute("SELECT security_id FROM entries ORDER BY line")]

    def one_of_each_product(self) -> list[int]:
        start = "stem || CASE WHEN is_option THEN ' C' ELSE '' END"
        first = f"SELECT security_id FROM entries WHERE symbol >= {start} ORDER BY symbol LIMIT 1"
        return list(filter(None, self._ids(f"SELECT ({first}) FROM series GROUP BY product, is_option", [])))

    def _rows(self, query: str, values: Sequence[object]) -> list[Any]:
        return self._answer(query, tuple(values))
