"""Parking, dropping and taking over. Each runs on the engine thread, sends nothing and needs no link."""

from collections.abc import Collection
from dataclasses import replace
from datetime import datetime

from crossticket.desk.engine.core import Core
from crossticket.journal.pending_deals import memory_of, read_pending
from crossticket.model.base import WAYS
from crossticket.model.entry.visible_fields import ATTESTATIONS
from crossticket.model.gate import Context
from crossticket.model.orders.actions import is_a_colleagues
from crossticket.model.pending import Parked, TakenOver, Unparked
from crossticket.model.problems import Refusal
from crossticket.model.ticket import Ticket, TypedSide
from crossticket.model.times import Now


def park(core: Core, now: Now, ticket: Ticket, token: str, line: str = "") -> Parked:
    """Keeps a ticket as a pending deal, in place of any with this token. Its instrument stays as given."""
    core.recorder.require_unused(token)
    deals = _pending(core)
    ticket, received_at = _with_times(ticket, core.workspace.context("", now=now.utc))
    ticket = ticket.model_copy(update=dict.fromkeys(ATTESTATIONS, False))
    parked = deals[token] = Parked(token, ticket, received_at, core.operator.id, line=line)
    core.recorder.record(parked, "", now)
    core.recorder.remember(*memory_of(deals.values()))
    return parked


def drop(core: Core, now: Now, token: str) -> None:
    deals = _pending(core)
    if deals.pop(token, None) is None:
        raise Refusal("This deal is no longer pending: it has been sent or dropped.")
    core.recorder.record(Unparked(token, "dropped", core.operator.id), "", now)
    core.recorder.remember(*memory_of(deals.values()))


def take_over(core: Core, now: Now, row_ids: Collection[str], tokens: Collection[str]) -> int:
    """Gives a colleague's deals to this operator, and says how many. One that has ended is passed over."""
    operator, deals = core.operator.id, _pending(core)
    rows = [row for row in map(core.recorder.row, row_ids) if row and is_a_colleagues(row, operator)]
    for row in rows:
        core.recorder.record(TakenOver(operator), row.id, now)
    taken = {token: replace(deals[token], operator=operator) for token in tokens if token in deals}
    for parked in taken.values():
        core.recorder.record(parked, "", now)
    if taken:
        core.recorder.remember(*memory_of((deals | taken).values()))
    return len(rows) + len(taken)


def _pending(core: Core) -> dict[str, Parked]:
    return {deal.token: deal for deal in read_pending(core.recorder.journal)}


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
