"""What End of day lists, in the words that are shown and then recorded."""

from collections.abc import Iterator

from crossticket.model.customers.balances import left_over
from crossticket.model.customers.ledger import Parent
from crossticket.model.day_end import DayClosed, Unfinished, UnfinishedKind
from crossticket.model.drop_copy import CopyState
from crossticket.model.orders.breaks import Break
from crossticket.model.orders.row import Row
from crossticket.model.pending import Parked
from crossticket.model.reassignment import Reassigned
from crossticket.model.report_coverage import Gap
from crossticket.model.times import CHICAGO, to_datetime
from crossticket.wording.deal import breaks
from crossticket.wording.deal.alerts import alert_text
from crossticket.wording.deal.outcome import accounts_line, deal_line, instrument_title, outcome
from crossticket.wording.inquiry import typed_interest

_LISTED_APART = frozenset({"outcome-unknown", "disconnected", "only-in-copy", "copy-differs"})


def of_row(row: Row, *, breaks_listed: bool = False) -> Iterator[Unfinished]:
    """A break stands on its row even where the day's comparison no longer reaches it."""
    if not breaks_listed:
        yield from (_item("break", row, f"{breaks.KINDS[one.kind]}. {one.text}") for one in row.breaks)
        if row.swapped and not row.breaks:
            yield _item("break", row, "Drop Copy had its accounts swapped, and no decision is recorded.")
    if row.unknown:
        yield _item("unknown", row, outcome(row).text)
    elif row.is_open:
        yield _item("open", row, outcome(row).text)
    if any(row.standing(way).doubts - _LISTED_APART for way in row.orders):
        yield _item("uncorrected", row, outcome(row).text)
    if row.unseen:
        yield _item("unseen", row, " ".join(map(alert_text, row.unseen)))


def of_correction(row: Row, correction: Reassigned) -> Unfinished:
    moved = ", ".join(f"{part.quantity:,} to {part.side.account}" for part in correction.portions)
    return _item(
        "uncorrected", row, f"For the supervisor: {correction.operator} moved {moved}. {correction.reason}"
    )


def of_parent(parent: Parent) -> Iterator[Unfinished]:
    customers = parent.customers
    bought, sold = (sum(one.filled for one in customers if one.way == way) for way in ("buy", "sell"))
    uneven = len({one.way for one in customers}) == 2 and bought != sold
    if left_over(parent) or (uneven and not all(one.standing.final for one in customers)):
        figures = (
            f"{one.account} {'bought' if one.way == 'buy' else 'sold'} {one.filled:,} of {one.ordered:,}"
            + (f", {one.left:,} left" if one.left else "")
            for one in customers
        )
        yield Unfinished(
            "uneven", parent.id, instrument_title(parent.rows[0].deal.instrument), "; ".join(figures)
        )


def of_pending(parked: Parked) -> Unfinished:
    ticket = parked.ticket
    terms = " ".join(
        filter(None, (ticket.quantity, ticket.instrument, ticket.price and f"at {ticket.price}"))
    )
    if parked.inquiry:
        return Unfinished(
            "pending",
            parked.token,
            typed_interest(ticket),
            f"{parked.operator}'s inquiry, neither done nor dropped",
        )
    return Unfinished(
        "pending", parked.token, terms, f"Parked by {parked.operator}, and neither sent nor dropped"
    )


def of_gap(gap: Gap) -> Unfinished:
    return Unfinished("incomplete", gap.workstation, f"Workstation {gap.workstation}", f"It {gap.why}")


def of_break(found: Break, row: Row | None, text: str) -> Unfinished:
    detail = f"{breaks.KINDS[found.kind]}. {text}"
    return _item("break", row, detail) if row else Unfinished("break", found.key, "No deal of ours", detail)


def of_copy(state: CopyState, start: int, end: int, *, waiting: bool) -> Iterator[Unfinished]:
    """Where Drop Copy falls short. Its tries at a logon leave the words alone, so a day can close."""
    current = state.phase == "live" or end <= state.complete_to
    lacks = [*([] if current else [breaks.reach(state)]), *map(breaks.hole_text, state.holes_in(start, end))]
    said = [f"The copy is not complete. {each}" for each in lacks]
    for detail in (*said, "Some fills are not yet compared.") if waiting else said:
        yield Unfinished("incomplete", "drop-copy", "Drop Copy", detail)


def of_unread_desk() -> Unfinished:
    why = "The central database cannot be read. Closing will only back up, and leave the day open."
    return Unfinished("incomplete", "", "The other workstations", why)


def already_closed(at: int, closed: DayClosed) -> str:
    left = f", with {len(closed.unfinished):,} unfinished" if closed.unfinished else ""
    when = to_datetime(at).astimezone(CHICAGO)
    return (
        f"{closed.operator} closed {closed.day} at {when:%H:%M} Chicago time on {when:%a %d %b}{left}. "
        f"Close it again after a later deal or correction. The files went to {closed.folder}"
    )


def _item(kind: UnfinishedKind, row: Row, detail: str) -> Unfinished:
    return Unfinished(kind, row.id, f"{deal_line(row.deal)}, {accounts_line(row.deal)}", detail)
