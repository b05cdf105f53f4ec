"""Finds deals by their words on every date, the newest first, in a journal or in the server's copy of one.

A short name cannot be worked out in SQL, and replaying years of deals is far too slow. So the records are
taken in blocks, and a block's words are worked out once: ahead of time, or by the first search that gets that
far back. They are kept in a file beside the journal, with the hash of the last record that went into them.
That hash vouches for all before it, so a restored journal never meets words that are not its own. The file
can be deleted.
"""

import sqlite3
import time
from collections import defaultdict
from collections.abc import Callable, Collection, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple, TypeVar

from crossticket.journal.journal import Journal
from crossticket.journal.records import Record
from crossticket.journal.replay import replay, replayed
from crossticket.model.orders.row import Row
from crossticket.store.database import DamagedStore, StoreFault, connect, faults, set_aside
from crossticket.wording.deal.search_words import EDITION, NAMING, search_words

T = TypeVar("T")
Found = tuple[int, list[T]]
"""How far back in time a search has got, and the deals that it found there, if any."""

BLOCK = 2000
"""Records: about a hundred deals."""
_HASHES_AT_ONCE = 100
_MIGRATIONS = (
    """
    CREATE TABLE blocks (
        source TEXT NOT NULL, start INTEGER NOT NULL, last INTEGER NOT NULL, key BLOB NOT NULL,
        at INTEGER NOT NULL, lines TEXT NOT NULL, UNIQUE (source, start)
    );
    """,
)
_WHAT = "search index"


class Source(NamedTuple):
    """One workstation's records."""

    name: str
    head: int
    hashes: Callable[[Sequence[int]], Mapping[int, bytes]]
    """Of those of these records that it has."""
    between: Callable[[int, int, Sequence[str]], Sequence[Record]]
    """The deals' records of these kinds, after the first number and up to the second, in order."""
    records_of: Callable[[str], Sequence[Record]]


class Hit(NamedTuple):
    at: int
    row_id: str
    """Empty where it only tells how far back the search has got."""


class WordIndex:
    """The file of words. A search goes on without it, only slower, if it cannot be used."""

    def __init__(self, journal: Path) -> None:
        self._path = journal.with_name("search.index")
        self._connection: sqlite3.Connection | None = None
        with self._tolerating():
            self._connection = connect(self._path, _MIGRATIONS, what=_WHAT, durable=False)

    def close(self) -> None:
        if self._connection:
            self._connection.close()
        self._connection = None

    def hits(self, source: Source, words: Sequence[str], known: Collection[str] = ()) -> Iterator[Hit]:
        """The deals that have, or once had, all these words. One may come more than once.

        Those that are `known` may be left out.
        """
        for at, lines in self._lines(source, known, reading=True):
            for line in lines.split("\n") if all(word in lines for word in words) else ():
                stamp, _, text = line.partition("\t")
                if text and all(word in text for word in words):
                    began, row_id = stamp.split(" ", 1)
                    yield Hit(int(began), row_id)
            if at:
                yield Hit(at, "")

    def fill(self, *sources: Source) -> None:
        """Adds all that it lacks. The sources take turns, so that the newest deals of each come first."""
        for _ in zip_longest(*(self._lines(source, (), reading=False) for source in sources)):
            if not self._connection:
                return

    def _lines(self, source: Source, known: Collection[str], *, reading: bool) -> Iterator[tuple[int, str]]:
        """A few deals' lines at a time, with the time of the earliest. The newest come first.

        Unless it is `reading`, the lines that the file holds are not fetched.
        """
        starts = range(0, source.head, BLOCK)[::-1]
        for first in range(0, len(starts), _HASHES_AT_ONCE):
            lasts = {each: min(each + BLOCK, source.head) for each in starts[first : first + _HASHES_AT_ONCE]}
            hashes = source.hashes(list(lasts.values()))
            for start, last in lasts.items():
                yield from self._block(source, start, last, _key(hashes.get(last)), known, reading)

    def _block(
        self, source: Source, start: int, last: int, key: bytes, known: Collection[str], reading: bool
    ) -> Iterator[tuple[int, str]]:
        """What the file lacks comes deal by deal, so a search's first rows wait for no others."""
        kept, after, oldest, lines = [], start, 0, ""
        with self._tolerating():
            if self._connection:
                query = (
                    "SELECT last, key, at, CASE WHEN ? OR key != ? THEN lines ELSE '' END FROM blocks "
                    "WHERE source = ? AND start = ?"
                )
                kept = self._connection.execute(query, (reading, key, source.name, start)).fetchall()
        for reached, its_key, at, its_lines in kept:
            if its_key == key:
                yield at, its_lines
                return
            if reached < last and its_key == _key(source.hashes([reached]).get(reached)):  # It has grown.
                after, oldest, lines = reached, at, its_lines
        by_row: dict[str, list[Record]] = defaultdict(list)
        for record in (records := source.between(after, last, NAMING)):
            by_row[record.row_id].append(record)
        newer = []
        for row_id, own in reversed(by_row.items()):
            if row_id not in known:
                newer.append(_line(source, own))
                yield own[0].at, newer[-1]
        with self._tolerating():
            if self._connection and key and len(newer) == len(by_row):
                began, whole = oldest or (records[0].at if records else 0), filter(None, (*newer, lines))
                row = source.name, start, last, key, began, "\n".join(whole)
                self._connection.execute("REPLACE INTO blocks VALUES (?,?,?,?,?,?)", row)
        yield oldest, lines

    @contextmanager
    def _tolerating(self) -> Iterator[None]:
        try:
            with faults(self._path, _WHAT):
                yield
        except DamagedStore:
            self.close()
            with suppress(StoreFault, OSError):
                set_aside(self._path).unlink()
        except StoreFault:
            self.close()


def _key(digest: bytes | None) -> bytes:
    """Empty where the source lacks the record, as a workstation does from before it forked."""
    return f"{EDITION} {BLOCK} ".encode() + digest if digest else b""


def _line(source: Source, own: Sequence[Record]) -> str:
    """Of the deal whose records in one block these are. Empty if it cannot be read."""
    time.sleep(0)  # Lets the engine's thread and the window's run at once, if they are waiting.
    first = own[0]
    whole = own if first.kind == "Submitted" else source.records_of(first.row_id)
    rows = [row for _, _, _, row in replay(whole, unread=[])]
    return f"{first.at} {first.row_id}\t{search_words(rows[-1])}" if rows else ""


def search_journal(
    path: Path, words: Sequence[str], known: Collection[str]
) -> Generator[Found[Row], None, None]:
    """This workstation's deals, each once, but for those whose ids are `known`."""
    with Journal(path, create=False) as journal, closing(WordIndex(path)) as index:

        def read(row_id: str) -> list[Row]:
            return [row] if (row := replayed(journal.records_of(row_id))) else []

        yield from each_once(index.hits(_source(journal), words, known), known, read)


def index_journal(path: Path) -> None:
    with Journal(path, create=False) as journal, closing(WordIndex(path)) as index:
        index.fill(_source(journal))


def _source(journal: Journal) -> Source:
    def hashes(seqs: Sequence[int]) -> dict[int, bytes]:
        return {seq: digest for seq in seqs if (digest := journal.hash_at(seq))}

    return Source("", journal.head(), hashes, journal.of_deals_between, journal.records_of)


def each_once(
    hits: Iterable[Hit], known: Collection[str], read: Callable[[str], list[T]]
) -> Iterator[Found[T]]:
    seen = {"", *known}
    for at, row_id in hits:
        yield at, [] if row_id in seen else read(row_id)
        seen.add(row_id)
