"""A ticket against the blotter: the same deal twice, a busy instrument, a reversal."""

from dataclasses import dataclass
from decimal import Decimal

from crossticket.model.deal import Deal
from crossticket.model.gate.codes import BlockName
from crossticket.model.gate.context import Context
from crossticket.model.gate.findings import Findings
from crossticket.model.instrument import Instrument
from crossticket.model.instruments.structure import Structure
from crossticket.model.instruments.turning import negated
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

    def turned(self) -> "Outline":
        """The same deal, in the strategy's mirror image."""
        return Outline(
            self.kind, negated(self.price), negated(self.stop_price), self.quantity, self.seller, self.buyer
        )

    def reverses(self, other: "Outline") -> bool:
        return bool(self.buyer and self.seller) and (self.buyer, self.seller) == (other.seller, other.buyer)


def check_earlier(outline: Outline, instrument: Instrument, context: Context, found: Findings) -> None:
    now, minutes = to_nanoseconds(context.now), context.rules.firm.repeat_minutes
    since = now - minutes * 60 * SECOND
    structure = Structure.of(instrument) if instrument.legs else None
    unanswered = busy = repeated = reversed_ = None
    for row in context.rows:
        deal = row.deal
        same_id = deal.instrument.security_id == instrument.security_id
        if deal.kind != outline.kind or not (same_id or (structure and deal.instrument.legs)):
            continue
        # A row stamped in the future has no known age, so it may be recent.
        recent = (row.sent_at or row.submitted_at) >= since
        if not (recent or (row.buy and row.buy.state in OPEN) or (row.sell and row.sell.state in OPEN)):
            continue  # Most of a day's rows end here, so this is `row.is_open` without its cost.
        if (earlier := _in_the_same(deal, instrument, structure)) is None:
            continue
        if earlier == outline and row.unanswered:
            unanswered = row
            continue
        if outline.kind == "cross" and is_running(row, now):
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


def _in_the_same(deal: Deal, instrument: Instrument, structure: Structure | None) -> Outline | None:
    """A strategy is known by its legs: it has no id before it is defined, and a new one each week."""
    other = deal.instrument
    if structure and (theirs := Structure.of(other)):
        if theirs.position == structure.position:
            return Outline.of(deal)
        return Outline.of(deal).turned() if theirs.mirrored().position == structure.position else None
    same = other.security_id == instrument.security_id and (
        other.security_id or other.symbol.upper() == instrument.symbol.upper()
    )
    return Outline.of(deal) if same else None


def is_running(row: Row, now: int) -> bool:
    """A cross stamped far in the future must not block its instrument until the clock gets there."""
    return row.waiting or (
        abs(now - (row.sent_at or row.submitted_at)) < BUSY_FOR
        and all(order.state in ("sent", "working") for order in row.orders.values())
    )


def _may_have_traded(row: Row) -> bool:
    return any(order.state not in ("not-sent", "rejected") for order in row.orders.values())
