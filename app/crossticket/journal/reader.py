"""The one way to read a journal, for everything but the engine that writes it."""

from collections.abc import Collection, Generator, Iterator, Sequence
from datetime import date
from pathlib import Path

from crossticket.journal import rows_by_date
from crossticket.journal.backup import Backup, back_up
from crossticket.journal.extracts import Progress, unwatched
from crossticket.journal.handovers import was_claimed
from crossticket.journal.inquiries import Sent, sent_from, token_after
from crossticket.journal.journal import Journal
from crossticket.journal.records import Record
from crossticket.journal.search import Found, search_journal
from crossticket.journal.verify import Verification, verify
from crossticket.model.events import Event
from crossticket.model.orders.row import Row


class JournalReader:
    """Answers questions about a profile's journal.

    Holds nothing open, so any thread may use it. A journal that is not there yet reads as empty.
    """

    def __init__(self, path: Path) -> None:
        self._path = path

    def trade_dates(self) -> list[date]:
        """The trade dates on which a row began or an order changed, the earliest first."""
        with self._open() as journal:
            return rows_by_date.trade_dates(journal)

    def rows(self, day: date, progress: Progress = unwatched) -> list[Row]:
        """That trade date's blotter, the oldest row first. `progress` is not told the total."""
        rows: list[Row] = []
        with self._open() as journal:
            for row in rows_by_date.standing_on(journal, day):
                progress(len(rows), 0)
                rows.append(row)
        return rows

    def rows_in_view(self, today: date) -> list[Row]:
        """Today's blotter, with every open row whatever its date, the oldest first."""
        with self._open() as journal:
            return rows_by_date.rows_in_view(journal, today)

    def row(self, row_id: str) -> Row | None:
        with self._open() as journal:
            return rows_by_date.row(journal, row_id)

    def search(self, words: Sequence[str], known: Collection[str] = ()) -> Generator[Found[Row], None, None]:
        """Streams the deals of every date that hold all these words, in small letters. The newest first."""
        return search_journal(self._path, words, known)

    def has_token(self, token: str) -> bool:
        """Whether the desk has accepted a ticket with this token."""
        with self._open() as journal:
            return journal.row_named(f"token {token}") is not None

    def sent_from(self, token: str) -> Sent:
        """The tickets that were sent from the inquiry with this token."""
        with self._open() as journal:
            return sent_from(journal, token)

    def token_after(self, row_id: str) -> str:
        with self._open() as journal:
            return token_after(journal, row_id)

    def was_claimed(self, token: str) -> bool:
        """Whether the ticket with this token came by a handover, or was taken back from one."""
        with self._open() as journal:
            return was_claimed(journal, token)

    def events(self, row_id: str) -> list[tuple[int, Event]]:
        """The row's events in order, each with its time."""
        with self._open() as journal:
            return [(each.at, each.event) for each in journal.records_of(row_id) if not each.is_message]

    def logins(self, row_id: str) -> dict[int, str]:
        """The system login behind each of the row's actions, by the action's time."""
        with self._open() as journal:
            return {each.at: login for each in journal.records_of(row_id) if (login := each.login)}

    def messages(self, row_id: str) -> list[Record]:
        with self._open() as journal:
            return [record for record in journal.records_of(row_id) if record.is_message]

    def records(self, first: date | None = None, last: date | None = None) -> Iterator[Record]:
        """Streams the records of these trade dates, in order."""
        with self._open() as journal:
            yield from journal.records(first, last)

    def verify(self, kept_head: bytes | None = None, progress: Progress = unwatched) -> Verification:
        return verify(self._path, kept_head, progress)

    def back_up(self, out: Path, progress: Progress = unwatched) -> Backup:
        """With the rest of its profile's folder, to a new folder inside `out`."""
        return back_up(self._path, out, progress)

    def _open(self) -> Journal:
        return Journal(self._path, create=False)
