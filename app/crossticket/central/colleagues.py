"""Fetches colleagues' deals, and tells them what they need in order to fetch ours."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date

from crossticket.central.link import central_of
from crossticket.central.server import deals, earlier_dates
from crossticket.central.server.connection import Connection
from crossticket.central.server.journals_in import BATCH
from crossticket.journal.extracts import Progress, unwatched
from crossticket.journal.journal import Journal
from crossticket.journal.merged_journals import each_deal_once
from crossticket.model.customers.colleagues import DeskRow
from crossticket.model.instruments.calendar import Calendar
from crossticket.model.profile import Profile
from crossticket.model.times import SECOND, to_datetime
from crossticket.workspace.colleagues import first_day, in_order
from crossticket.workspace.colleagues_cache import Fetched, Head, desk_row, read_copy
from crossticket.workspace.workspace import Workspace

_LONGEST_CATCH_UP = BATCH // 2
"""Records. Beyond it, a workstation's day is less to fetch than its news, as during a first copy of years."""
_SCREENFUL = 40
_NOTICE_EVERY = 200
"""Records. Readers look at each row that changed after the notice, so one that is behind only costs time."""


def run(workspace: Workspace, connection: Connection, workstation: int | None) -> bool:
    held = workspace.colleagues.heads(time.time_ns())
    at = time.time_ns()
    heads, ahead = deals.heads(connection, workstation)
    prompt = time.time_ns() - at < SECOND / 2
    lost = {n: head for n, head in held.items() if not deals.holds(connection, heads, head)}
    sound = {n: head for n, head in held.items() if n not in lost}
    news = [_news(workspace, connection, head, sound.get(head.id), at) for head in heads]
    if held and all(each.after for each in news) and all(n < 0 for n in lost):
        kept = _still_kept(workspace, lost)
    else:
        kept = _newly_kept(workspace, connection, heads)
    workspace.colleagues.take(at, news + kept)
    for own in (head for head in heads if head.own):
        as_of, _, told = deals.notice_of(connection, own.id)
        if told is None or own.seq - as_of >= _NOTICE_EVERY or (prompt and abs(ahead - told) > SECOND / 2):
            _post_notice(workspace, connection, own.id, ahead)
    return False


def _newly_kept(workspace: Workspace, connection: Connection, heads: Sequence[Head]) -> list[Fetched]:
    """What we knew and a restored server does not, until its workstation has copied it there again.

    It is kept under negative numbers, since the server may give its old ones to others. Where the server has
    an earlier state of the same deal, the fuller of the two counts.
    """
    _, known = read_copy(workspace.colleagues.path)
    lost = (each for each in known if each.deals and not deals.holds(connection, heads, each.head))
    return [Fetched(replace(each.head, id=-n), each.deals) for n, each in enumerate(lost, 1)]


def _still_kept(workspace: Workspace, lost: Mapping[int, Head]) -> list[Fetched]:
    """Those that still know something that the server does not."""
    telling = {row.workstation for row in workspace.colleagues.rows(date.min)} if lost else set()
    return [Fetched(head, {}, head) for n, head in lost.items() if n in telling]


def _post_notice(workspace: Workspace, connection: Connection, workstation: int, ahead: int) -> None:
    seq, digest = deals.head_hash(connection, workstation)
    with Journal(workspace.journal_path, create=False) as journal:
        # A journal that has parted from its copy cannot speak for it.
        if seq == 0 or journal.newest(seq) == (seq, digest):
            # The number is read first, so that a row that opens meanwhile comes after it.
            as_of, _ = journal.newest()
            deals.post_notice(connection, workstation, as_of, journal.open_rows(), ahead)


def desk_rows(
    profile: Profile, calendar: Calendar, day: date | None = None, progress: Progress = unwatched
) -> list[DeskRow]:
    """Every workstation's rows of that trade date, from the server. With none, today's and every open one."""
    today = calendar.trade_date(to_datetime(time.time_ns()))
    rows = []
    with central_of(profile) as connection:
        heads = deals.heads(connection, None)[0]
        days = (*calendar.holidays_before(day), day) if day else ()
        outliving = {each: earlier_dates.outliving(connection, each) for each in days}
        for place, head in enumerate(heads):
            found = {} if day else deals.standing_since(connection, head, calendar.first_day(today))
            for each in days:
                found = {**found, **deals.standing_on(connection, head, each, outliving[each])}
            for done, records in enumerate(found.values()):
                progress(place * len(found) + done, len(heads) * len(found))
                if (row := desk_row(head, records, day)) and (day or row.stands_since(today)):
                    rows.append(row)
    return in_order(each_deal_once(rows))


def newest_desk_rows(profile: Profile, day: date) -> list[DeskRow]:
    """A screenful of that date's `desk_rows`, to look at while the rest is read."""
    with central_of(profile) as connection:
        row_ids = earlier_dates.newest(connection, day, _SCREENFUL)
        rows = [
            desk_row(head, records, day)
            for head in deals.heads(connection, None)[0]
            for records in deals.of_rows(connection, head, row_ids).values()
        ]
    return in_order(each_deal_once(filter(None, rows)))


def _news(workspace: Workspace, connection: Connection, head: Head, held: Head | None, now: int) -> Fetched:
    if held and head.follows(held):
        if head.seq == held.seq:
            return Fetched(head, {}, held)
        if head.seq - held.seq <= _LONGEST_CATCH_UP:
            return Fetched(head, deals.changed_after(connection, head, held.seq), held)
    return Fetched(head, deals.standing_since(connection, head, first_day(head, now, workspace.calendar)))
