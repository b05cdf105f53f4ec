"""Keeps each inquiry to its size: nothing goes beyond what is left. Fills end it, and a bust reopens it."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

from crossticket.desk.engine.recorder import Recorder
from crossticket.journal.inquiries import counted_in, sent_from
from crossticket.journal.pending_deals import memory_of, read_pending
from crossticket.model.customers.ledger import Parent
from crossticket.model.deal import Deal
from crossticket.model.gate import Context, Verdict
from crossticket.model.inquiry import Inquiry, inquiry_token, ticket_token
from crossticket.model.orders.row import Row
from crossticket.model.pending import Parked, Unparked
from crossticket.model.problems import Refusal
from crossticket.model.shopping.holding import ENDED, Held, answered, hold, require_room
from crossticket.model.shopping.progress import Progress, first_rows, progress_of
from crossticket.model.ticket import Ticket
from crossticket.model.times import Now
from crossticket.store.database import StoreFault
from crossticket.wording.inquiry import reopened_words


def progress(recorder: Recorder, inquiry: Parked) -> Progress:
    row_ids = first_rows(inquiry, sent_from(recorder.journal, inquiry.token).row_ids)
    rows = filter(None, map(recorder.row, row_ids))
    return progress_of(inquiry.ticket, (Parent.of(row, recorder.row) for row in rows))


def readable_pending(recorder: Recorder) -> list[Parked]:
    with suppress(StoreFault):  # The board says so, and trading goes on.
        return read_pending(recorder.journal)
    return []


def inquiries_worked(
    recorder: Recorder,
    ticket: Ticket,
    token: str,
    verdict: Verdict,
    confirmed: Verdict | None,
    pending: Sequence[Parked],
    context_for: Callable[[str], Context],
) -> Held:
    """The inquiries in which a new ticket's lots count. It refuses a ticket that goes against one."""
    own = [inquiry_token(token)]
    if parent_id := verdict.deals[0].parent_id:
        behind = [inquiry for inquiry, _ in counted_in(recorder.journal, parent_id)]
        _check_balance(recorder, verdict.deals, behind)
        own = [inquiry.token for inquiry in behind]
    elif not any(deal.inquiry and deal.token in own for deal in pending) and (
        token not in own or recorder.row_of_token(ticket_token(token, 1))
    ):
        raise Refusal(ENDED)
    held = hold(ticket, verdict, own, pending, context_for, lambda inquiry: progress(recorder, inquiry))
    if blocks := [problem for problem in held.problems if problem.blocking]:
        raise Refusal(blocks)
    if confirmed and {*answered(confirmed.passed)} != {inquiry.token for inquiry in held.joined}:
        raise Refusal(ENDED)
    return Held() if parent_id else held


def join(
    recorder: Recorder, row_id: str, inquiries: Iterable[Parked], pending: Sequence[Parked], now: Now
) -> None:
    """Has a ticket count in those inquiries, from the commit that opens its first row."""
    joined = [_amended(deal, joined=(*deal.inquiry.joined, row_id)) for deal in inquiries if deal.inquiry]
    _record(recorder, joined, pending, now)


def follow_fills(recorder: Recorder, changed: Iterable[Row], operator: str, now: Now) -> list[str]:
    """Ends the inquiries that are done, and reopens those that those rows have undone. Gives what to tell.

    Nothing may be staged, since it reads the pending deals as they were committed.
    """
    deals, news, told = list[Parked](), dict[str, Parked | Unparked](), list[str]()
    with suppress(StoreFault):  # The board says so, and trading goes on.
        deals = read_pending(recorder.journal)
        for deal in deals:
            if deal.inquiry and progress(recorder, deal).is_done:
                news[deal.token] = Unparked(deal.token, "done", operator)
        # Whatever takes lots back raises an alert.
        for row in (row for row in changed if row.alerts):
            for deal, end in counted_in(recorder.journal, row.parent_id):
                if deal.inquiry and end and end.how == "done" and deal.token not in news:
                    so_far = progress(recorder, deal)
                    if so_far.done < (so_far.ordered or 0):
                        news[deal.token] = _amended(deal, reopened_by=(*deal.inquiry.reopened_by, row.id))
                        told.append(reopened_words(deal, so_far))
    if news:
        _record(recorder, list(news.values()), deals, now)
        recorder.commit(now)
    return told


def _amended(deal: Parked, **changes: object) -> Parked:
    return replace(deal, inquiry=(deal.inquiry or Inquiry()).model_copy(update=changes))


def _record(
    recorder: Recorder, news: Sequence[Parked | Unparked], pending: Sequence[Parked], now: Now
) -> None:
    for event in news:
        recorder.record(event, "", now)
    if news:
        latest = {each.token: each for each in (*pending, *news)}
        recorder.remember(*memory_of(each for each in latest.values() if isinstance(each, Parked)))


def _check_balance(recorder: Recorder, deals: Sequence[Deal], inquiries: Iterable[Parked]) -> None:
    """What a cross fell short by is left in its inquiry too, and may be worked from only one of the two."""
    sides = [(side.account, deal.quantity) for deal in deals for side in deal.sides.values()]
    for inquiry in inquiries:
        first = filter(None, [recorder.row(deals[0].parent_id)])
        this_ticket = progress_of(inquiry.ticket, (Parent.of(row, recorder.row) for row in first))
        if theirs := [(account, lots) for account, lots in sides if account.upper() in this_ticket.accounts]:
            require_room(progress(recorder, inquiry), theirs[0][0], sum(lots for _, lots in theirs))
