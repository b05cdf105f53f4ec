"""A deal against the desk's blotters: the same deal twice, a busy instrument, a reversal.

Where several deals would do, each check names the last, which is ours if one of ours is among them.
"""

from collections.abc import Iterator

from crossticket.model.customers.reversals import may_stand
from crossticket.model.gate.codes import BlockName
from crossticket.model.gate.context import Context
from crossticket.model.gate.earlier_deals import Earlier, done_since_received, name_of, reversed_crosses
from crossticket.model.gate.findings import Findings
from crossticket.model.gate.proposal import UNREAD, Proposal
from crossticket.model.orders.row import Row
from crossticket.model.times import SECOND, to_nanoseconds

BUSY_FOR = 6 * SECOND
"""Globex holds a cross for 5 s, and refuses another on the instrument meanwhile."""


def check_identical(proposal: Proposal, context: Context, found: Findings) -> None:
    """Blocks a deal while an identical one has no known outcome. If the broker insists, it only warns."""
    unknown = [one for one in reversed(proposal.earlier) if _unknown_twin(one)]
    if blocking := next((one for one in unknown if not _insisted(one, proposal, context)), None):
        found.block("", "identical", kind=proposal.deal.kind, **blocking.named)
    elif unknown:
        found.warn("", "sent-again", kind=proposal.deal.kind, **unknown[0].named)


def check_busy(proposal: Proposal, context: Context, found: Findings) -> None:
    """Blocks a cross while another is running in its instrument.

    Those of the deal's own order are left to `check_turn`.
    """
    own = proposal.row and proposal.row.parent_id
    for one in _others(proposal) if proposal.deal.kind == "cross" else ():
        row = one.row
        if _is_running(row, one.now) and not one.stuck and (one.colleague or row.parent_id != own):
            why: BlockName = "busy-held" if row.held else "busy-waiting" if row.waiting else "busy-running"
            found.block("instrument", why, **one.named, symbol=row.deal.instrument.symbol)
            return


def check_repeat(proposal: Proposal, context: Context, found: Findings) -> None:
    minutes = context.rules.firm.repeat_minutes
    for one in _others(proposal):
        if one.identical and one.recent and may_have_traded(one.row):
            found.warn("", "repeat", kind=proposal.deal.kind, **one.named, minutes=minutes)
            return
    if proposal.occasion == "new" and proposal.deal.instrument is not UNREAD:
        for row, colleague in done_since_received(proposal.wire, context):
            if may_have_traded(row) and not row.unanswered:
                found.warn("", "repeat", kind=proposal.deal.kind, **name_of(row, colleague))
                return


def check_reversal(proposal: Proposal, context: Context, found: Findings) -> None:
    """Warns if the same accounts or owners crossed the other way at any time of the trade date (Rule 534)."""
    if proposal.deal.instrument is UNREAD:
        return
    for row, colleague in reversed_crosses(proposal.wire, context):
        if may_stand(row):
            found.warn("", "reversal", **name_of(row, colleague))
            return


def check_desk_copy(proposal: Proposal, context: Context, found: Findings) -> None:
    """Notes that the copy of colleagues' deals is old. It blocks only if the firm's rules say so."""
    if context.desk and context.desk.is_old(context.now):
        if "desk-copy-old" in context.rules.firm.block:
            found.warn("", "desk-copy-old")
        else:
            found.note("desk-copy-old")


def check_turn(proposal: Proposal, context: Context, found: Findings) -> None:
    """A ticket's crosses go in their order, one at a time."""
    row, parent = proposal.row, proposal.parent
    assert row and parent, "a later cross is on the blotter, as part of an order"
    for other in parent.rows:
        if other.id != row.id and other.deal.kind == "cross":
            earlier_waits = other.waiting and int(other.id) < int(row.id)
            if earlier_waits or (not other.waiting and _is_running(other, to_nanoseconds(context.now))):
                found.block("", "earlier-cross-first", row=other.id)


def _unknown_twin(one: Earlier) -> bool:
    return one.identical and (one.row.unanswered or one.stuck)


def _others(proposal: Proposal) -> Iterator[Earlier]:
    """The earlier deals, the last first, without those that `check_identical` has spoken of."""
    return (one for one in reversed(proposal.earlier) if not _unknown_twin(one))


def _insisted(twin: Earlier, proposal: Proposal, context: Context) -> bool:
    """Whether the broker has insisted on sending in spite of this twin.

    The broker's insisting lasts while the deal waits, but covers only the twins that were there then.
    """
    if not (proposal.row and proposal.counted):
        return context.insist
    entered = twin.row.submitted_at - (twin.colleague.clock_ahead if twin.colleague else 0)
    return entered <= proposal.row.submitted_at and any(w.code == "sent-again" for w in proposal.row.warnings)


def _is_running(row: Row, now: int) -> bool:
    """Whether a cross is waiting, or was sent moments ago and has yet to match.

    One stamped far in the future must not block its instrument until the clock gets there.
    """
    return row.waiting or (
        abs(now - (row.sent_at or row.submitted_at)) < BUSY_FOR
        and all(order.state in ("sent", "working") for order in row.orders.values())
    )


def may_have_traded(row: Row) -> bool:
    return any(order.state not in ("not-sent", "rejected") for order in row.orders.values())
