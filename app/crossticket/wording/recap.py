"""A confirmation for one customer, ready for chat.

Nothing about one customer's order may reach another (Rules 532 and 539.C). So the text is written from one
side and its own order alone, and holds no free text: a venue's reason, a memo, a reference or a note might
name the other customer.
"""

from collections import Counter
from datetime import date
from decimal import Decimal

from crossticket.model.base import Way
from crossticket.model.deal import Side
from crossticket.model.instrument import Instrument
from crossticket.model.instruments.prices import show_price
from crossticket.model.orders.executions import Fill, settle
from crossticket.model.orders.order import Order
from crossticket.model.orders.row import Row
from crossticket.wording.instruments import describe_instrument
from crossticket.wording.outcome import clock, leg_price, leg_symbol

_DONE: dict[Way, str] = {"buy": "bought", "sell": "sold"}
_ENDED = {
    "cancelled": "was cancelled",
    "eliminated": "was eliminated",
    "rejected": "was rejected",
    "not-sent": "was not sent",
}


def recap(row: Row, way: Way) -> str:
    return _recap(row.deal.sides[way], row.orders[way], row.deal.instrument, row.trade_date)


def _recap(side: Side, order: Order, instrument: Instrument, trade_date: date) -> str:
    name = describe_instrument(instrument)
    what = instrument.symbol if name == instrument.symbol else f"{instrument.symbol} ({name})"
    account = f"Account {side.account}" + (f" ({side.name})" if side.name else "")
    if side.give_up_firm:
        kind = "SGX offset" if side.give_up_kind == "sgx-offset" else "give-up"
        account += f", {kind} to {side.give_up_firm} {side.give_up_account}".rstrip()
    fill_times = [at for at, report in order.reports if report.kind == "fill"]
    when = f", last fill {clock(fill_times[-1])} Chicago" if order.fills else ""
    lines = [
        *_trades(order, instrument, what),
        *_legs(order, instrument),
        account,
        f"Trade date {trade_date}{when}",
        *_amendments(order),
        _standing(order),
    ]
    return "\n".join(lines)


def _trades(order: Order, instrument: Instrument, what: str) -> list[str]:
    limit = "" if order.price is None else f" at {show_price(order.price, instrument)}"
    lots = _by_price(order.fills)
    each = [f"  {quantity:,} at {show_price(price, instrument)}" for price, quantity in lots.items()]
    if order.unreported:
        return [f"Your order to {order.way} {order.quantity:,} {what}{limit} has filled", *each]
    if order.avg_price is None:
        done = "No fill so far" if order.is_open else "Nothing done"
        return [f"{done} on your order to {order.way} {order.quantity:,} {what}{limit}"]
    headline = f"You {_DONE[order.way]} {order.filled:,} {what} at"
    if len(lots) == 1:
        return [f"{headline} {show_price(next(iter(lots)), instrument)}"]
    return [f"{headline} an average of {show_price(order.avg_price, instrument)}", *each]


def _legs(order: Order, instrument: Instrument) -> list[str]:
    if not order.fills:
        return []
    # A bust of the spread takes its legs with it, whether or not the venue reports each of them.
    busted = {r.ref_trade_id or r.trade_id for _, r in order.reports if r.kind == "bust" and not r.leg} - {""}
    reports = [report for _, report in order.reports if report.leg]
    lines = []
    for security_id, first in {r.security_id: r for r in reports if r.kind == "fill"}.items():
        fills, _ = settle(report for report in reports if report.security_id == security_id)
        standing = tuple(fill for fill in fills if busted.isdisjoint(fill.trade_ids))
        done = _DONE[first.way] if first.way else "traded"
        for price, quantity in _by_price(standing).items():
            shown = leg_price(price, security_id, instrument)
            lines.append(f"  Leg: {done} {quantity:,} {leg_symbol(first, instrument)} at {shown}")
    return lines


def _amendments(order: Order) -> list[str]:
    kinds = {report.kind for _, report in order.reports}
    return [
        f"The exchange {did} a fill. This replaces any earlier recap."
        for kind, did in (("bust", "busted"), ("correction", "corrected"))
        if kind in kinds
    ]


def _standing(order: Order) -> str:
    if order.unreported:
        return f"NOT FINAL: the price of {order.unreported:,} of {order.quantity:,} is still to be confirmed."
    if order.state == "filled":
        return "Final: filled in full."
    if order.state == "waiting":
        return "NOT FINAL: the order has not been sent yet."
    if order.state in ("sent", "unknown"):
        return "NOT FINAL: the exchange has not confirmed the order, and it may have traded."
    if order.is_open:
        return f"NOT FINAL: {order.leaves:,} of {order.quantity:,} still working."
    if order.filled:
        return f"Final: {order.filled:,} of {order.quantity:,} done. The rest {_ENDED[order.state]}."
    return f"Final: the order {_ENDED[order.state]}."


def _by_price(fills: tuple[Fill, ...]) -> Counter[Decimal]:
    lots: Counter[Decimal] = Counter()
    for fill in fills:
        lots[fill.price] += fill.quantity
    return lots
