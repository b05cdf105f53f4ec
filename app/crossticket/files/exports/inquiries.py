"""The list of every inquiry's interest, consents and quotes, whether or not it led to a deal."""

import heapq
from collections.abc import Iterable, Iterator
from operator import itemgetter
from pathlib import Path

from crossticket.files.exports.line_files import check_ending, write_lines
from crossticket.journal.extracts import Period
from crossticket.journal.records import Record
from crossticket.model.inquiry import Inquiry
from crossticket.model.pending import Parked, Unparked
from crossticket.model.shopping.interest import customer_of
from crossticket.model.times import to_datetime
from crossticket.wording.inquiry import changes_to

_COLUMNS = (
    "recorded_utc",
    "trade_date",
    "login",
    "inquiry_id",
    "instrument",
    "event",
    "account",
    "description",
)
Line = tuple[object, ...]


def inquiry_lines(records: Iterable[Record], period: Period, after: int = 0) -> Iterator[Line]:
    """What one journal recorded in the period, and after its record `after`.

    `records` are its `parkings`, from the beginning of each inquiry.
    """
    known = dict[str, Parked]()
    for record in records:
        match event := record.event:
            case Parked(inquiry=Inquiry()):
                news = [each[:3] for each in changes_to(known.get(event.token), event)]
                deal = known[event.token] = event
            case Unparked() if event.token in known:
                deal = known[event.token]  # A bust may yet reopen it.
                news = [(event.how, customer_of(deal.ticket)[0], f"By {event.operator}")]
            case _:
                continue
        if record.trade_date in period and record.seq > after:
            when = to_datetime(record.at).replace(tzinfo=None), record.trade_date, record.login
            yield from ((*when, deal.token, deal.ticket.instrument, *each) for each in news)


def write_inquiries(journals: Iterable[tuple[str, Iterable[Line]]], out: Path, *, whole_desk: bool) -> int:
    """Writes each workstation's lines, merged by time, and says how many there are.

    The caller has put `out` through `checked_target`.
    """
    check_ending(out, "The list of inquiries")
    count = 0

    def named(workstation: str, lines: Iterable[Line]) -> Iterator[Line]:
        nonlocal count
        for line in lines:
            count += 1
            yield (*line, workstation) if whole_desk else line

    merged = heapq.merge(*(named(*each) for each in journals), key=itemgetter(0))
    write_lines(out, "Inquiries", (*_COLUMNS, "workstation") if whole_desk else _COLUMNS, merged)
    return count
