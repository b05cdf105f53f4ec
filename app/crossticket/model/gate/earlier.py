"""A ticket against the blotter: the same deal twice, a busy instrument, a reversal."""

from dataclasses import dataclass
from decimal import Decimal

from crossticket.model.deal import Deal
from crossticket.model.gate.codes import BlockName
from crossticket.model.gate.context import Context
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

    if unanswered and context.insist:
        found.warn("", "sent-again", kind=outline.kind, row=unanswered.id)
    elif unanswered:
        found.block("", "identical", kind=outline.kind, row=unanswered.id)
    if busy:
        why: BlockName = "busy-held" if busy.held else "busy-waiting" if busy.waiting else "busy-running"
        found.block("instrument", why, row=busy.id, symbol=busy.deal.instrument.symbol)
    if repeated:
        found.warn("", "repeat", kind=outline.kind, row=repeated.id, minutes=minutes)
    if reversed_:
        found.warn("", "reversal", row=reversed_.id, minutes=minutes)


def _is_running(row: Row, now: int) -> bool:
    return row.waiting or (
        now - (row.sent_at or row.submitted_at) < BUSY_FOR
        and all(order.state in ("sent", "working") for order in row.orders.values())
    )


def _may_have_traded(row: Row) -> bool:
    return any(order.state not in ("not-sent", "rejected") for order in row.orders.values())
