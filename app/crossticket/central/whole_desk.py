"""Fetches what a report needs of every workstation, and finds whose record may be incomplete.

The journals that it makes last only as long as the report. What this workstation has not yet copied is read
from its own journal, as one more copy.
"""

import sys
import tempfile
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace
from datetime import UTC, date, timedelta
from pathlib import Path

from crossticket.central.identity import Identity
from crossticket.central.link import central_of
from crossticket.central.server import earlier_dates, journals_out
from crossticket.central.server.connection import Connection
from crossticket.central.server.journals_out import Enrolled
from crossticket.central.verify import checked
from crossticket.journal.extracts import Extract, Period
from crossticket.journal.high_water_mark import Mark
from crossticket.journal.journal import Journal
from crossticket.journal.merged_journals import JournalCopy
from crossticket.journal.rebuilding import Hashed, RebuiltJournal, is_readable
from crossticket.journal.records import GENESIS, Record
from crossticket.journal.verify import Verification, well_formed
from crossticket.model.events import Submitted
from crossticket.model.handover import Claiming, HandedOver, Offered, Unsettled
from crossticket.model.pending import Parked, Unparked
from crossticket.model.report_coverage import Gap
from crossticket.store.database import StoreFault
from crossticket.workspace.workspace import Workspace

_SILENT = timedelta(minutes=1)
_NEWER = (
    "holds records from a newer crossticket, or damaged ones. Its deals may be missing or incomplete. "
    "Upgrade this computer, and run `crossticket audit verify --central`."
)


@dataclass
class _Own:
    """How this workstation's journal stands to the server's record."""

    copied: int = 0
    continues: Enrolled | None = None
    uncopied: bool = False
    """Whether it has more, and that can be read."""
    new_ids: set[str] = field(default_factory=set)
    fault: str = ""


@contextmanager
def desk_copies(
    workspace: Workspace, own_name: str, period: Period, *, messages: bool
) -> Iterator[tuple[list[JournalCopy], tuple[Gap, ...]]]:
    with tempfile.TemporaryDirectory(prefix="crossticket-") as folder:
        copies: dict[int, JournalCopy] = {}
        uses, gaps = Counter[str](), list[Gap]()
        with central_of(workspace.profile) as connection, journals_out.one_instant(connection):
            everyone = journals_out.enrolled(connection)
            own, names = _own(connection, workspace, everyone), Counter(each.name for each in everyone)
            outliving = earlier_dates.outliving(connection, period.last) if period.last else []
            for each in everyone:
                path, unread = Path(folder, str(each.id)), list[Record]()
                records = journals_out.records_for(connection, each, period, outliving, messages=messages)
                with closing(records), RebuiltJournal(path, _readable(records, unread)) as journal:
                    uses.update(journal.rows_begun_after(each.forked_at))
                with Extract(path, period) as extract:
                    first = extract.first_relied_on() or each.head_seq
                name = each.label if names[each.name] > 1 else each.name
                copies[each.id] = JournalCopy(path, each.id, name, inherited=each.forked_at, login=each.login)
                reasons = (
                    _NEWER if unread else "",
                    _why_unsound(connection, each, period, first),
                    "" if each == own.continues else why_behind(workspace, each, period),
                )
                gaps += [Gap(name, why) for why in reasons if why]
            gaps += [
                Gap(str(number), "has records, and was taken off the list of workstations.")
                for number in journals_out.not_enrolled(connection)
            ]
        this = copies[own.continues.id] if own.continues else JournalCopy(Path(), 0, own_name)
        if own.fault:
            gaps.append(Gap(this.workstation, f"may have lost records that were not yet copied. {own.fault}"))
        tail = [replace(this, path=workspace.journal_path, inherited=own.copied)] if own.uncopied else []
        uses.update(own.new_ids)
        shared = frozenset(row_id for row_id, count in uses.items() if count > 1)
        yield [replace(copy, shared_ids=shared) for copy in (*copies.values(), *tail)], tuple(gaps)


def colleagues_pending(workspace: Workspace) -> list[Parked]:
    """The deals that are parked or on offer at the other workstations."""
    identity, deals = Identity(workspace.folder).read(), list[Parked]()
    with central_of(workspace.profile) as connection, journals_out.one_instant(connection):
        for each in journals_out.enrolled(connection):
            if each.identity != identity and not each.retired:
                with closing(journals_out.parking_records(connection, each)) as records:
                    deals += _pending(record for record, _ in records if is_readable(record))
    return deals


def _pending(records: Iterable[Record]) -> list[Parked]:
    deals, unsettled = dict[str, Parked](), Unsettled()
    for record in records:
        match event := record.event:
            case Parked():
                deals[event.token] = event
            case Unparked() | Submitted(inquiry=None):
                deals.pop(event.token, None)
            case Offered():
                deals.pop(event.id, None)
        if isinstance(event, Offered | Claiming | HandedOver):
            unsettled = unsettled.after(event)
    return [*deals.values(), *(offer.deal for offer in unsettled.offers)]


def _own(connection: Connection, workspace: Workspace, everyone: list[Enrolled]) -> _Own:
    """Works out how much of this workstation's journal the server holds, and checks the rest.

    Damage here leaves the server's record as good as it was, so it does not stop the report.
    """
    own = _Own(fault=workspace.journal_guard.alarm or "")
    try:
        with Journal(workspace.journal_path, create=False) as journal:

            def holder(seq: int) -> int | None:
                return journals_out.holder_of(connection, Mark(seq, journal.hash_at(seq) or b""))

            head, identity = journal.head(), Identity(workspace.folder).read()
            own.copied = bisect_left(range(1, head + 1), True, key=lambda seq: holder(seq) is None)
            for each in everyone:
                if each.identity == identity and journal.hash_at(each.head_seq) == each.head_hash:
                    own.continues, own.copied = each, max(own.copied, each.head_seq)
            digest, new_ids = journal.hash_at(own.copied) or GENESIS, set()
            for *columns, stored in journal.after(own.copied, sys.maxsize):
                record = Record(*columns)
                if not well_formed(record) or (digest := record.chained(digest)) != stored:
                    raise StoreFault(f"Record {record.seq} was changed. Run `crossticket audit verify`.")
                if not is_readable(record):
                    raise StoreFault(f"Record {record.seq} is from a newer crossticket. Upgrade this one.")
                if record.kind == "Submitted":
                    new_ids.add(record.row_id)
            own.uncopied, own.new_ids = head > own.copied, new_ids
    except StoreFault as fault:
        own.fault = str(fault)
    return own


def _readable(records: Iterable[Hashed], unread: list[Record]) -> Iterator[Hashed]:
    """The records, with each unreadable event taken out of its deal and added to `unread`.

    Its record stays, to say whether a message left.
    """
    for record, digest in records:
        if is_readable(record):
            yield record, digest
        else:
            unread.append(record)
            yield record._replace(row_id=""), digest


def _why_unsound(connection: Connection, source: Enrolled, period: Period, first: int) -> str:
    """Recomputes the chain from the first record that the report rests on. Earlier years cost nothing."""
    start = journals_out.mark_before(connection, source, period, first)
    finding = Verification(records=start.seq, head=start.digest)
    with closing(journals_out.all_records(connection, source, after=start.seq)) as records:
        for _ in checked(records, source, finding):
            pass
    if finding.fault is None:
        return ""
    return f"does not verify. {finding.fault.text} Run `crossticket audit verify --central`."


def why_behind(workspace: Workspace, source: Enrolled, period: Period) -> str:
    if source.retired:
        return ""
    if source.journal_seq > source.head_seq:
        return "is behind in copying its records. Run `crossticket central sync` there."
    in_period = workspace.calendar.trade_date(source.seen_at) <= (period.last or date.max)
    if source.silent_for > _SILENT and in_period and not source.closed:
        return (
            f"may be behind: it was last heard from at {source.seen_at.astimezone(UTC):%Y-%m-%d %H:%M} UTC, "
            "and did not sign off. Run `crossticket central sync` there, or retire it if it is gone."
        )
    return ""
