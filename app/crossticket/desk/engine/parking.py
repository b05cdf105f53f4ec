"""Parking, dropping and taking over. Each runs on the engine thread, sends nothing and needs no link."""

from collections.abc import Collection
from dataclasses import replace
from datetime import datetime

from crossticket.desk.engine.core import Core
from crossticket.desk.engine.inquiry_lots import progress
from crossticket.journal.pending_deals import memory_of, read_pending
from crossticket.journal.system_login import system_login
from crossticket.model.base import WAYS
from crossticket.model.entry.visible_fields import ATTESTATIONS
from crossticket.model.gate import Context
from crossticket.model.inquiry import Inquiry, inquiry_token
from crossticket.model.orders.actions import is_a_colleagues
from crossticket.model.pending import Hand, Parked, TakenOver, Unparked
from crossticket.model.problems import Refusal
from crossticket.model.shopping.interest import Interest, customer_of, read_interest
from crossticket.model.ticket import Ticket, TypedSide
from crossticket.model.times import Now


def park(
    core: Core, now: Now, ticket: Ticket, token: str, line: str = "", *, as_inquiry: bool = False
) -> Parked:
    """Keeps a ticket as a pending deal, in place of any with this token. Its instrument stays as given.

    An inquiry stays one, and the ticket is then its new interest.
    """
    before = pending(core).get(token)
    inquiry = before.inquiry if before else None
    if inquiry is None:
        core.recorder.require_unused(token)
    if inquiry or as_inquiry:
        if line or inquiry_token(token) != token:
            raise Refusal("This ticket belongs to an inquiry on the board. Change the inquiry there.")
        ticket, inquiry = _as_interest(core, now, ticket, before)
    ticket, received_at = _with_times(ticket, core.workspace.context("", now=now.utc))
    ticket = ticket.model_copy(update=dict.fromkeys(ATTESTATIONS, False))
    hands = before.everyone if before else (hand_of(core.operator.id),)
    return keep(core, now, Parked(token, ticket, received_at, core.operator.id, line, inquiry, hands))


def keep(core: Core, now: Now, deal: Parked) -> Parked:
    deal = deal.with_hand(hand_of(core.operator.id))
    deals = pending(core) | {deal.token: deal}
    core.recorder.record(deal, "", now)
    core.recorder.remember(*memory_of(deals.values()))
    return deal


def drop(core: Core, now: Now, token: str) -> None:
    """A parked ticket that was filled from an inquiry goes with it."""
    deals = pending(core)
    if token not in deals:
        raise Refusal("This deal is no longer pending: it has been sent or dropped.")
    for each in [each for each in deals if token in (each, inquiry_token(each))]:
        del deals[each]
        core.recorder.record(Unparked(each, "dropped", core.operator.id), "", now)
    core.recorder.remember(*memory_of(deals.values()))


def take_over(core: Core, now: Now, row_ids: Collection[str], tokens: Collection[str]) -> int:
    """Gives a colleague's deals to this operator, and says how many. One that has ended is passed over."""
    operator, deals = core.operator.id, pending(core)
    rows = [row for row in map(core.recorder.row, row_ids) if row and is_a_colleagues(row, operator)]
    for row in rows:
        core.recorder.record(TakenOver(operator), row.id, now)
    taken = {token: taken_by(deals[token], operator) for token in tokens if token in deals}
    for parked in taken.values():
        core.recorder.record(parked, "", now)
    if taken:
        core.recorder.remember(*memory_of((deals | taken).values()))
    return len(rows) + len(taken)


def taken_by(deal: Parked, operator: str) -> Parked:
    return replace(deal.with_hand(hand_of(operator)), operator=operator)


def hand_of(operator: str) -> Hand:
    return Hand(operator, system_login())


def pending(core: Core) -> dict[str, Parked]:
    return {deal.token: deal for deal in read_pending(core.recorder.journal)}


def _as_interest(core: Core, now: Now, ticket: Ticket, before: Parked | None) -> tuple[Ticket, Inquiry]:
    """The ticket with its instrument in symbols, and what still holds of the inquiry.

    Quotes are for one structure and under one customer's consent, so with the first both are fixed.
    """

    def read(ticket: Ticket) -> Interest:
        return read_interest(ticket, core.context(ticket.instrument, core.operator, now))

    if ticket.parent_id:
        raise Refusal("This is the balance of an order on the blotter. Work it from there.")
    new, inquiry = read(ticket), (before and before.inquiry) or Inquiry()
    ticket = ticket.model_copy(update={"instrument": new.text})
    if before is None or before.inquiry is None:
        return ticket, inquiry
    customer, way = customer_of(before.ticket)
    same, dealt = customer.upper() == new.customer.upper(), progress(core.recorder, before)
    if inquiry.quotes or dealt.committed:
        if not (same and read(before.ticket).is_for_the_same(new)):
            raise Refusal(
                "This inquiry's quotes are for its own customer and structure. Start a new one for another."
            )
        if dealt.way and new.way not in (way, dealt.way):
            raise Refusal(f"{customer} has begun to {dealt.way}. Start a new inquiry for the other side.")
    if new.quantity is not None and new.quantity < dealt.committed:
        raise Refusal(
            f"The size includes the {dealt.committed:,} already sent. Give at least that, or drop it.",
            "quantity",
        )
    if customer and not same:
        return ticket, Inquiry()
    since = {"received_at": before.received_at.isoformat()}
    untimed = {str(way): side for way in WAYS if (side := ticket.side(way)) and not side.received_at.strip()}
    timed = {
        way: side.model_copy(update=since)
        for way, side in untimed.items()
        if side.account or not new.customer
    }
    return ticket.model_copy(update=timed), inquiry


def _with_times(ticket: Ticket, context: Context) -> tuple[Ticket, datetime]:
    """Each time gets its date and offset, since tomorrow `14:05` would mean another moment.

    A side that names no customer yet gets no time while another side does: its order has not come.
    """
    now, received = context.now.replace(microsecond=0), list[datetime]()
    anyone = any(side.account.strip() for way in WAYS for side in ticket.accounts_on(way))

    def read(text: str, what: str, field: str) -> datetime:
        try:
            return context.read_moment(text.strip())
        except Refusal as refusal:
            raise Refusal(f"Correct the time {what}, then park it. {refusal}", field) from None

    def timed(side: TypedSide, way: str) -> TypedSide:
        if side.received_at.strip():
            received.append(read(side.received_at, "that the order was received", f"{way}.received_at"))
        elif side.account.strip() or not anyone:
            received.append(now)
        else:
            return side
        return side.model_copy(update={"received_at": received[-1].astimezone().isoformat()})

    changes: dict[str, object] = {}
    for way in WAYS:
        if side := ticket.side(way):
            changes[way] = timed(side, way)
        changes[f"more_{way}"] = tuple(timed(more, way) for more in getattr(ticket, f"more_{way}"))
    if ticket.agreed_at.strip():
        changes["agreed_at"] = (
            read(ticket.agreed_at, "of the agreement", "agreed_at").astimezone().isoformat()
        )
    return ticket.model_copy(update=changes), min(received, default=now)
