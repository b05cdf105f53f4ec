"""Reads from the server what the local copy does not hold. Each call waits for the network."""

from collections.abc import Collection, Generator, Sequence
from contextlib import closing
from datetime import date
from functools import partial
from heapq import merge
from pathlib import Path

from crossticket.central.link import central_of
from crossticket.central.server import deals, earlier_dates
from crossticket.central.server.connection import Connection
from crossticket.journal.merged_journals import each_deal_once
from crossticket.journal.search import Found, Source, WordIndex, each_once
from crossticket.model.customers.colleagues import DeskRow
from crossticket.model.orders.row import Row
from crossticket.model.profile import Profile
from crossticket.wording.deal.history import deal_history
from crossticket.wording.whole_desk import NEWER
from crossticket.workspace.colleagues_cache import Head, desk_row


def trade_dates(profile: Profile) -> list[date]:
    with central_of(profile) as connection:
        return earlier_dates.trade_dates(connection)


def search(
    profile: Profile, journal: Path, words: Sequence[str], known: Collection[str]
) -> Generator[Found[DeskRow], None, None]:
    """Every workstation's deals that hold the words, the newest first. The index is kept by `journal`."""
    with central_of(profile) as connection, closing(WordIndex(journal)) as index:
        heads = deals.heads(connection, None)[0]
        sources = [_source(connection, head) for head in heads]

        def read(row_id: str) -> list[DeskRow]:
            copies = (desk_row(*copy) for copy in deals.with_id(connection, heads, row_id))
            return each_deal_once(filter(None, copies))

        hits = (index.hits(each, words, known) for each in sources)
        yield from each_once(merge(*hits, reverse=True), known, read)


def index_desk(profile: Profile, journal: Path) -> None:
    """Works out all that `search` would have to."""
    with central_of(profile) as connection, closing(WordIndex(journal)) as index:
        index.fill(*(_source(connection, head) for head in deals.heads(connection, None)[0]))


def _source(connection: Connection, head: Head) -> Source:
    return Source(
        head.identity,
        head.seq,
        partial(deals.hashes, connection, head),
        partial(deals.between, connection, head),
        partial(deals.of_row, connection, head),
    )


def story(profile: Profile, workstation: int, row: Row) -> str:
    with central_of(profile) as connection:
        heads = [head for head in deals.heads(connection, None)[0] if head.id == workstation]
        records = earlier_dates.events_of(connection, workstation, row.id)
    found = desk_row(heads[0], records) if heads else None
    if not (found and found.row):
        return "The central database no longer has this deal. Run `crossticket audit verify --central`."
    read = [(record, event) for record in records if (event := record.read_leniently()[0])]
    events = [(record.at, event) for record, event in read]
    logins = {record.at: login for record, _ in read if (login := record.login)}
    caveat = f"{NEWER}\n" if found.newer else ""
    return f"Workstation {found.workstation_name}\n{caveat}{deal_history(found.row, events, logins)}"
