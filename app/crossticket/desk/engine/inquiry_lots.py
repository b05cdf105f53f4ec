"""Keeps each inquiry to its size: no ticket goes beyond what is left, and the last fill ends it."""

from collections.abc import Callable, Sequence
from contextlib import suppress

from crossticket.desk.engine.recorder import Recorder
from crossticket.journal.inquiries import inquiry_behind, sent_from
from crossticket.journal.pending_deals import memory_of, read_pending
from crossticket.model.customers.ledger import Parent
from crossticket.model.deal import Deal
from crossticket.model.gate import Context, Verdict
from crossticket.model.inquiry import Inquiry, inquiry_token, ticket_token
from crossticket.model.pending import Parked, Unparked
from crossticket.model.problems import Refusal
from crossticket.model.shopping.holding import ENDED, require_held, require_room, shares_of
from crossticket.model.shopping.interest import read_interest
from crossticket.model.shopping.progress import Progress, progress_of
from crossticket.model.ticket import Ticket
from crossticket.model.times import Now
from crossticket.store.database import StoreFault


def progress(recorder: Recorder, inquiry: Parked) -> Progress:
    rows = filter(None, map(recorder.row, sent_from(recorder.journal, inquiry.token).row_ids))
    return progress_of(inquiry.ticket, (Parent.of(row, recorder.row) for row in rows))


def inquiry_worked(
    recorder: Recorder, ticket: Ticket, token: str, verdict: Verdict, context_for: Callable[[str], Context]
) -> Parked | None:
    """The inquiry that a new ticket is from, if any. It refuses a ticket that goes against it."""
    own = inquiry_token(token)
    if parent_id := verdict.deals[0].parent_id:
        _check_balance(recorder, verdict.deals)
        if (then := inquiry_behind(recorder.journal, parent_id)) and (
            inquiry := _open_inquiry(recorder, then.token)
        ):
            _held(recorder, inquiry, ticket, verdict, context_for(inquiry.ticket.instrument))
        return None
    if (inquiry := _open_inquiry(recorder, own)) is None:
        if own == token and not recorder.row_of_token(ticket_token(token, 1)):
            return None
        raise Refusal(ENDED)
    context = context_for(inquiry.ticket.instrument)
    return inquiry if _held(recorder, inquiry, ticket, verdict, context) else None


def end_those_done(recorder: Recorder, operator: str, now: Now) -> None:
    """Nothing may be staged, since it reads the pending deals as they were committed."""
    deals, done = list[Parked](), list[Parked]()
    with suppress(StoreFault):  # The board says so, and trading goes on.
        deals = read_pending(recorder.journal)
        done = [deal for deal in deals if deal.inquiry and progress(recorder, deal).is_done]
    for deal in done:
        recorder.record(Unparked(deal.token, "done", operator), "", now)
    if done:
        recorder.remember(*memory_of(deal for deal in deals if deal not in done))
        recorder.commit(now)


def _held(recorder: Recorder, deal: Parked, ticket: Ticket, verdict: Verdict, context: Context) -> bool:
    """False if the broker has typed another deal over the ticket."""
    interest = read_interest(deal.ticket, context)
    if shares := shares_of(interest, ticket, verdict, context):
        require_held(shares, interest, deal.inquiry or Inquiry(), progress(recorder, deal), complete=True)
    return bool(shares)


def _open_inquiry(recorder: Recorder, token: str) -> Parked | None:
    with suppress(StoreFault):
        return next(
            (one for one in read_pending(recorder.journal) if one.token == token and one.inquiry), None
        )
    return None


def _check_balance(recorder: Recorder, deals: Sequence[Deal]) -> None:
    """What a cross fell short by is left in its inquiry too, and may be worked from only one of the two."""
    journal, first = recorder.journal, recorder.row(deals[0].parent_id)
    if not (first and (then := inquiry_behind(journal, first.id))):
        return
    last = inquiry_behind(journal, sent_from(journal, then.token).row_ids[-1])
    inquiry = _open_inquiry(recorder, then.token) or last or then
    this_ticket = progress_of(inquiry.ticket, [Parent.of(first, recorder.row)])
    sides = [(side.account, deal.quantity) for deal in deals for side in deal.sides.values()]
    if theirs := [(account, lots) for account, lots in sides if account.upper() in this_ticket.accounts]:
        require_room(progress(recorder, inquiry), theirs[0][0], sum(lots for _, lots in theirs))
