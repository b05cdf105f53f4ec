"""Looking back: a deal's messages, and the whole desk's earlier dates.

The modules that reach the server are imported late, since they load its driver.
"""

from collections.abc import Collection, Generator, Iterator, Sequence
from contextlib import contextmanager
from datetime import date

from crossticket.journal.extracts import Progress, unwatched
from crossticket.journal.reader import JournalReader
from crossticket.journal.search import Found
from crossticket.model.customers.colleagues import DeskRow
from crossticket.model.orders.row import Row
from crossticket.transport.interface import Description
from crossticket.transport.registry import transport_class
from crossticket.workspace.workspace import Workspace


def messages_of(journal: JournalReader, row_id: str) -> list[tuple[int, str, Description]]:
    """A deal's messages: when each passed, which way, and its fields as its own transport reads them."""
    return [(r.at, r.kind, transport_class(r.transport).describe(r.body)) for r in journal.messages(row_id)]


def desk_dates(workspace: Workspace) -> list[date]:
    """The trade dates on which any workstation has a deal."""
    if workspace.profile.central is None:
        return workspace.journal.trade_dates()
    from crossticket.central.earlier_dates import trade_dates

    return trade_dates(workspace.profile)


def desk_deals_on(workspace: Workspace, day: date, progress: Progress = unwatched) -> list[DeskRow]:
    """Every workstation's deals of one trade date, read from the central database."""
    from crossticket.central.colleagues import desk_rows

    return desk_rows(workspace.profile, workspace.calendar, day, progress)


def newest_desk_deals_on(workspace: Workspace, day: date) -> list[DeskRow]:
    """A screenful of those, which comes at once."""
    from crossticket.central.colleagues import newest_desk_rows

    return newest_desk_rows(workspace.profile, day)


def search_the_desk(
    workspace: Workspace, words: Sequence[str], known: Collection[str]
) -> Generator[Found[DeskRow], None, None]:
    """As `JournalReader.search`, but of every workstation, in the central database."""
    from crossticket.central.earlier_dates import search

    return search(workspace.profile, workspace.journal_path, words, known)


def colleagues_story(workspace: Workspace, workstation: int, row: Row) -> str:
    """The history of another workstation's deal, in words."""
    from crossticket.central.earlier_dates import story

    return story(workspace.profile, workstation, row)


@contextmanager
def watching_the_desk(workspace: Workspace) -> Iterator[None]:
    """Keeps colleagues' deals and the copies up to date for a supervisor, who has no running desk."""
    from crossticket.central.process import syncing_apart
    from crossticket.central.shared_reception import receiving_for

    with syncing_apart(workspace, watching=True), receiving_for(workspace):
        yield
