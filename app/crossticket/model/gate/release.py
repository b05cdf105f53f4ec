"""Checks a G-Cross's held second order as a new one, since it may have waited for hours."""

from crossticket.model.base import WAYS, opposite
from crossticket.model.gate import entered, market, protocol
from crossticket.model.gate.context import Context, Verdict
from crossticket.model.gate.findings import Findings
from crossticket.model.orders.order import UNANSWERED
from crossticket.model.orders.row import Row
from crossticket.model.times import trade_date


def check_release(row: Row, context: Context) -> Verdict:
    found = Findings(context)
    if not (row.held and row.waiting and row.deal.protocol == "g-cross"):
        found.block("", "nothing-held")
        return found.conclude(Verdict())
    deal, first = entered.as_of_now(row.deal, context), row.orders[row.deal.initiator]
    if first.state in UNANSWERED:
        found.block("", "first-order-unanswered")
    instrument = entered.current_instrument(deal, context, found)
    market.check_price("price", deal.price, instrument, context, found)
    second = entered.check_parties(deal, WAYS, context, found)[opposite(first.way)]
    market.check_quantity(deal.quantity, instrument, [second.book] if second.book else [], context, found)
    ruling = context.rules.protocols(instrument, context.profile.environment, trade_date(context.now))
    protocol.choose("g-cross", instrument, ruling, context, found)
    deal = deal.model_copy(update={"window": protocol.window_of("g-cross", ruling, context)})
    if not found.faulty:
        found.add(context.transport_problems(deal), "refused-by-transport")
    return found.conclude(
        Verdict(deal=deal, orders=(first,), instrument=instrument, price=deal.price, quantity=deal.quantity)
    )
