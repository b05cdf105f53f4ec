"""Finds the tickets that were sent from an inquiry, by their tokens, and the inquiries behind a row."""

from itertools import count
from typing import NamedTuple

from crossticket.journal.journal import Journal
from crossticket.journal.pending_deals import read_pending
from crossticket.model.events import Submitted
from crossticket.model.inquiry import ticket_token
from crossticket.model.pending import Parked, Unparked
from crossticket.model.shopping.holding import answered


class Sent(NamedTuple):
    row_ids: tuple[str, ...]
    """The first row of each ticket, the oldest first."""
    next_token: str


def sent_from(journal: Journal, token: str) -> Sent:
    """A ticket that took one of its tokens, and was then changed into another deal, is left out."""
    row_ids, numbers = [journal.row_named(f"token {token}")], count(1)
    while row_id := journal.row_named(f"token {(unused := ticket_token(token, next(numbers)))}"):
        row_ids.append(row_id)
    return Sent(tuple(sorted(each for each in row_ids if each and inquiry_behind(journal, each))), unused)


def inquiry_behind(journal: Journal, row_id: str) -> Parked | None:
    """The inquiry that a ticket's first row was sent from, as it stood then."""
    return submitted.inquiry if (submitted := _submitted(journal, row_id)) else None


def counted_in(journal: Journal, row_id: str) -> list[tuple[Parked, Unparked | None]]:
    """Each inquiry in which a first row's lots count, as it last stood, and its end if it has had one."""
    if (submitted := _submitted(journal, row_id)) is None:
        return []
    own, found = (
        [submitted.inquiry.token] if submitted.inquiry else [],
        list[tuple[Parked, Unparked | None]](),
    )
    for token in (*own, *answered(submitted.deal.warnings)):
        end = None
        for record in journal.parkings_of(token):
            if isinstance(event := record.event, Parked):
                found.append((event, end))
                break
            end = event if isinstance(event, Unparked) else end
    return found


def _submitted(journal: Journal, row_id: str) -> Submitted | None:
    events = (record.event for record in journal.records_of(row_id) if record.kind == "Submitted")
    return next((event for event in events if isinstance(event, Submitted)), None)


def token_after(journal: Journal, row_id: str) -> str:
    """The next token of the inquiry that this first row was sent from. Empty unless that is open."""
    then = inquiry_behind(journal, row_id)
    if then and any(deal.inquiry and deal.token == then.token for deal in read_pending(journal)):
        return sent_from(journal, then.token).next_token
    return ""
