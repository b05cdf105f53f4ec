"""A ticket against the blotter: the same deal twice, a busy instrument, a reversal."""

from dataclasses import dataclass
from decimal import Decimal

from crossticket.model.deal import Deal
from crossticket.model.gate.context import IDENTICAL, Context
from crossticket.model.gate.findings import Findings
from crossticket.model.instrument import Instrument
from crossticket.model.orders.order import OPEN
from crossticket.model.orders.row import Row
from crossticket.model.times import SECOND, to_nanoseconds

BUSY_FOR = 6 * SECOND
"""Globex holds a cross for 5 s, and refuses another on the instrument meanwhile."""


@dataclass(frozen=True, slots=True)
class Outline:
    """What makes two deals in one instrument the same. The protocol is no part of it."""

    kind: str
    price: Decimal | None
    stop_price: Decimal | None
    quantity: int | None
    buyer: str
    seller: str

    @classmethod
    def of(cls, deal: Deal) -> "Outline":
        buyer, seller = (side.account.upper() if side else "" for side in (deal.buy, deal.sell))
        return cls(deal.kind, deal.price, deal.stop_price, deal.quantity, buyer, seller)

    def reverses(self, other: "Outline") -> bool:
        return bool(self.buyer and self.seller) and (self.buyer, self.seller) == (other.seller, other.buyer)


def check_earlier(outline: Outline, instrument: Instrument, context: Context, found: Findings) -> None:
    now, minutes = to_nanoseconds(context.now), context.rules.firm.repeat_minutes
    since = now - minutes * 60 * SECOND
    security_id, symbol = instrument.security_id, instrument.symbol.upper()
    unanswered = busy = repeated = reversed_ = None
    for row in context.rows:
        deal = row.deal
        if deal.instrument.security_id != security_id or deal.kind != outline.kind:
            continue
        recent = (row.sent_at or row.submitted_at) >= since
        if not (recent or (row.buy and row.buy.state in OPEN) or (row.sell and row.sell.state in OPEN)):
            continue  # Most of a day's rows end here, so this is `row.is_open` without its cost.
        if not security_id and deal.instrument.symbol.upper() != symbol:
            continue
        earlier = Outline.of(deal)
        if earlier == outline and row.unanswered:
            unanswered = row
            continue
        if outline.kind == "cross" and _is_running(row, now):
            busy = row
        if recent and earlier == outline and _may_have_traded(row):
            repeated = row
        elif recent and outline.reverses(earlier) and _may_have_traded(row):
            reversed_ = row

    what, lately = outline.kind, f"in the last {minutes} minutes" if minutes > 1 else "in the last minute"
    if unanswered:
        doubt = f"An identical {what} ({unanswered.id}) has no known outcome, and may have traded."
        if context.insist:
            found.warn("", f"{doubt} This one could double it.", "sent-again")
        else:
            found.block("", f"{doubt} Find out first, or insist (`send --again`).", IDENTICAL)
    if busy:
        found.block("instrument", _why_busy(busy))
    if repeated:
        found.warn("", f"This repeats {what} {repeated.id}, entered {lately}.", "repeat")
    if reversed_:
        message = f"This reverses cross {reversed_.id}, entered {lately}: the same accounts, sides swapped."
        found.warn("", message, "reversal")


def _is_running(row: Row, now: int) -> bool:
    return row.waiting or (
        now - (row.sent_at or row.submitted_at) < BUSY_FOR
        and all(order.state in ("sent", "working") for order in row.orders.values())
    )


def _may_have_traded(row: Row) -> bool:
    return any(order.state not in ("not-sent", "rejected") for order in row.orders.values())


def _why_busy(row: Row) -> str:
    start = f"Cross {row.id} in {row.deal.instrument.symbol}"
    if row.held:
        return f"{start} is held for your decision. Send or abort its second order first."
    if row.waiting:
        return f"{start} is waiting to leave, and an instrument takes one at a time. Let it go, or abort it."
    return f"{start} is still running, and an instrument takes one at a time. Wait a few seconds."
