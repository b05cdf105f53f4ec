"""Several workstations' journals, read as one.

A restored or cloned data folder tells of some deals a second time. It shares their first records, or has
lost them and hears of the deal as someone else's order. Either way the deal is given once, with all that any
copy heard of it.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from crossticket.journal import rows_by_date
from crossticket.journal.extracts import Extract, Period, Progress, unwatched
from crossticket.journal.journal import Journal
from crossticket.journal.records import Record
from crossticket.journal.replay import replayed
from crossticket.model import events
from crossticket.model.customers.colleagues import DeskRow
from crossticket.model.customers.day_totals import counted
from crossticket.model.events import Report
from crossticket.model.orders.fold import apply
from crossticket.model.orders.reports import is_news, is_same_order
from crossticket.model.orders.row import Row
from crossticket.model.reassignment import Reassigned
from crossticket.model.times import DateMoved

_FACTS = (
    events.ChangeConfirmed,
    events.FillAdopted,
    events.BreakDecided,
    events.PairingDecided,
    events.Joined,
    events.BalanceClosed,
    events.RateCorrected,
    events.RecapCopied,
    events.Noted,
    events.Seen,
    events.Requested,
    Reassigned,
    DateMoved,
)
"""With the venue's reports, what holds whichever copy wrote it. The rest follows from what one copy knew."""


@dataclass(frozen=True)
class JournalCopy:
    path: Path
    number: int = 0
    workstation: str = ""
    shared_ids: frozenset[str] = frozenset()
    """Ids are times, so another workstation's deal can have the same."""
    inherited: int = 0
    """Records up to this one are an earlier copy's too, and belong in that one's trail."""
    login: str = ""
    """The central login that alone may append to it."""

    def distinct(self, row_id: str) -> str:
        return f"{row_id}-W{self.number}" if row_id in self.shared_ids else row_id

    def renamed(self, row: Row) -> Row:
        """The row under an id that no other workstation's has.

        Its relatives' ids change too, or a balance would join another workstation's order.
        """
        if not self.shared_ids:
            return row
        if (parent := row.deal.parent_id) in self.shared_ids:
            row = replace(row, deal=row.deal.model_copy(update={"parent_id": self.distinct(parent)}))
        return replace(row, id=self.distinct(row.id), joined=tuple(map(self.distinct, row.joined)))


@dataclass(eq=False)
class _Deal:
    copy: JournalCopy
    """The first that tells of it."""
    row: Row
    in_period: bool = True


def desk_rows(
    copies: Sequence[JournalCopy],
    period: Period,
    progress: Progress = unwatched,
    wanted: Callable[[Extract], set[str]] | None = None,
) -> Iterator[tuple[str, Row]]:
    """Each workstation's `reported_rows` with its name, under ids that no two share.

    `wanted` gives the ids of those that are needed of a journal. The others may then be left out.
    """
    with ExitStack() as held:
        extracts = [held.enter_context(Extract(copy.path, period, progress)) for copy in copies]
        among = _needed(extracts, wanted) if wanted else None
        if len(copies) == 1:
            yield from ((copies[0].workstation, row) for row in extracts[0].reported_rows(among))
            return
        for deal in _merged([_Source(*each, among) for each in zip(copies, extracts, strict=True)]):
            if deal.in_period:
                yield deal.copy.workstation, deal.copy.renamed(deal.row)


def desk_row(copies: Sequence[JournalCopy], row_id: str) -> Row | None:
    """Finds a row by the id that `desk_rows` would give it, for a balance that was worked on another date."""
    own_id = row_id.partition("-W")[0]
    for copy in reversed(copies):
        if copy.distinct(own_id) == row_id:
            with Journal(copy.path, create=False) as journal:
                if row := rows_by_date.row(journal, own_id):
                    return copy.renamed(row)
    return None


def each_deal_once(held: Iterable[DeskRow]) -> list[DeskRow]:
    """Merges the copies of each of colleagues' deals, under the workstation that heard most of it."""
    by_origin: dict[bytes, list[DeskRow]] = defaultdict(list)
    for each in held:
        by_origin[each.origin].append(each)
    found = [copies[0] if len(copies) == 1 else _of_all(copies) for copies in by_origin.values()]
    if not any(each.row and each.row.deal.kind == "foreign" for each in found):
        return found
    deals = [(each, _Deal(JournalCopy(Path(), each.workstation), each.row)) for each in found if each.row]
    kept = set(_each_order_once(deal for _, deal in deals))
    unread = [each for each in found if not each.row]
    return unread + [_showing(each, deal.row) for each, deal in deals if deal in kept]


def _of_all(copies: list[DeskRow]) -> DeskRow:
    best = max(copies, key=lambda each: (_heard(each.records), each.workstation > 0, -each.workstation))
    tellings = [list(each.records) for each in copies if not each.newer]
    if best.newer or all(map(set(best.records).issuperset, tellings)):
        return best
    return _showing(replace(best, last_day=max(each.last_day for each in copies)), _joined(tellings))


def _showing(found: DeskRow, row: Row | None) -> DeskRow:
    return found if row is None or row is found.row else replace(found, row=row, lots=counted(row))


def _heard(records: Sequence[Record]) -> tuple[int, int]:
    return sum(each.kind == "Report" for each in records), len(records)


def _needed(extracts: Sequence[Extract], wanted: Callable[[Extract], set[str]]) -> set[str] | None:
    """The ids of the wanted rows, and of those that they may turn out to be one with. None for all.

    What one copy took for an order from elsewhere may belong to any deal of another.
    """
    found = {row_id for each in extracts for row_id in wanted(each)}
    foreign = {row_id for each in extracts for row_id in each.foreign_rows()}
    return None if len(extracts) > 1 and found & foreign else found | foreign


class _Source:
    """One copy, and the ids of the rows that it has to tell of."""

    def __init__(self, copy: JournalCopy, extract: Extract, among: set[str] | None) -> None:
        self.copy, self.extract = copy, extract
        # The bust of one of the period's fills may have been heard on any later date.
        self.foreign = set(extract.foreign_rows())
        self.ids = {each for each in extract.rows_of_period if among is None or each in among} | self.foreign
        if copy.inherited:
            self.ids &= extract.rows_changed_after(copy.inherited)


def _merged(sources: Sequence[_Source]) -> Iterator[_Deal]:
    """Streams each deal once. Only the few that several copies may tell of are held meanwhile."""
    tellers = Counter(row_id for source in sources for row_id in source.ids)
    retold = {row_id for row_id, count in tellers.items() if count > 1}
    held = _gathered(sources, retold)
    foreign = (deal.row for deal in held.values() if deal.row.deal.kind == "foreign")
    sought, last = {name for row in foreign for name in _names(row) if name}, []
    for source in sources:
        for row in source.extract.reported_rows(source.ids - source.foreign):
            deal: _Deal | None = _Deal(source.copy, row)
            if row.id in retold:
                deal = held.pop(source.extract.first_hash(row.id), None)
            if deal and sought.isdisjoint(_names(deal.row)):
                yield deal
            elif deal:
                last.append(deal)
    yield from _each_order_once([*last, *held.values()])


def _gathered(sources: Sequence[_Source], retold: set[str]) -> dict[bytes, _Deal]:
    """Those deals and the orders from elsewhere, each by the hash of its first record."""
    deals, tellings = dict[bytes, _Deal](), defaultdict[bytes, list[list[Record]]](list)
    for source in sources:
        extract, ids = source.extract, source.ids & (retold | source.foreign)
        reported = {row.id: row for row in extract.reported_rows(ids)}
        others = (rows_by_date.row(extract, each) for each in sorted(ids & source.foreign - reported.keys()))
        for row in (*reported.values(), *filter(None, others)):
            origin = extract.first_hash(row.id)
            deals.setdefault(origin, _Deal(source.copy, row, False)).in_period |= row.id in reported
            tellings[origin].append(extract.events_of(row.id))
    for origin, deal in deals.items():
        if len(tellings[origin]) > 1:
            deal.row = _joined(tellings[origin]) or deal.row
    return deals


def _joined(tellings: list[list[Record]]) -> Row | None:
    """Folds several journals' tellings of a deal into one row.

    The one that heard most from the venue is replayed, and then what only the others have.
    """
    tellings.sort(key=_heard)
    fullest = tellings.pop()
    row = replayed(fullest)
    rest = {record for records in tellings for record in records}.difference(fullest)
    for record in sorted(rest, key=lambda each: (each.at, each.seq)):
        event = record.event
        if row and isinstance(event, Report):
            row = _hearing(row, event, record.at)
        elif row and isinstance(event, _FACTS) and not _has(row, event):
            with suppress(LookupError):  # It builds on a step that only its own copy took.
                row = apply(row, event, record.at)
    return row


def _has(row: Row, event: object) -> bool:
    """Whether the row already holds this request or reassignment.

    A broker whose copy lost an allocation makes it again.
    """
    if isinstance(event, events.Requested):
        return row.request(event.request_id) is not None
    return any(event == known for _, known in row.reassignments)


def _hearing(row: Row, report: Report, at: int) -> Row:
    heard = (each for order in row.orders.values() for _, each in order.reports)
    return apply(row, report, at) if report not in heard and is_news(row, report, at) else row


def _each_order_once(deals: Iterable[_Deal]) -> Iterator[_Deal]:
    """What one copy took for someone else's order goes to the deal that another copy has for it."""
    by_name: dict[str, list[_Deal]] = defaultdict(list)
    kept = []
    for deal in sorted(deals, key=lambda each: each.row.deal.kind == "foreign"):
        reports = [each for order in deal.row.orders.values() for each in order.reports]
        if deal.row.deal.kind == "foreign" and reports:
            first = reports[0][1]
            named = (one for name in (first.order_id, first.cl_ord_id) if name for one in by_name[name])
            if same := next((one for one in named if one.copy != deal.copy and _is_of(one.row, first)), None):
                unseen = same.row.unseen or deal.row.unseen
                for at, report in reports:
                    same.row = _hearing(same.row, report, at)
                if same.row.unseen and not unseen:
                    same.row = apply(same.row, events.Seen(deal.row.deal.operator.id), reports[-1][0])
                same.in_period |= deal.in_period
                continue
        kept.append(deal)
        for name in _names(deal.row):
            by_name[name].append(deal)
    return iter(kept)


def _names(row: Row) -> set[str]:
    """Every OrderID and ClOrdID by which a report may name one of its orders."""
    return {
        name
        for order in row.orders.values()
        for name in (order.order_id, order.cl_ord_id, *(each.cl_ord_id for _, each in order.reports))
    }


def _is_of(row: Row, report: Report) -> bool:
    """Whether a report is about this row.

    Two workstations can use one ClOrdID, so the venue's own name decides once it is known.
    """
    names = {order.order_id for order in row.orders.values()}
    return (report.order_id in names or "" in names or not report.order_id) and is_same_order(row, report)
