"""A confirmation for one customer, ready for chat.

Nothing about one customer's order may reach another (Rules 532 and 539.C). So the text is written from one
side and its own order alone, and holds no free text: a venue's reason, a memo, a reference or a note might
name the other customer.
"""

from collections import Counter
from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from crossticket.model.base import Way, opposite
from crossticket.model.instrument import Instrument
from crossticket.model.instruments.prices import show_price
from crossticket.model.instruments.turning import mirror_image
from crossticket.model.orders.executions import Execution
from crossticket.model.orders.order import Order
from crossticket.model.orders.row import Row
from crossticket.model.times import CHICAGO, to_datetime
from crossticket.wording.instruments import describe_instrument
from crossticket.wording.outcome import LINK_DOWN, clock, instrument_title, leg_price, leg_symbol

_DONE: dict[Way, str] = {"buy": "bought", "sell": "sold"}
_NO_PRICE = "a price still to be confirmed"
_ENDED = {
    "cancelled": "was cancelled",
    "eliminated": "was eliminated",
    "rejected": "was rejected",
    "not-sent": "was not sent",
}


def recap(row: Row, way: Way) -> str:
    side, order, instrument, turned = (
        row.deal.sides[way],
        row.orders[way],
        row.deal.instrument,
        row.deal.turned,
    )
    account = f"Account {side.account}" + (f" ({side.name})" if side.name else "")
    if side.give_up_firm:
        kind = "SGX offset" if side.give_up_kind == "sgx-offset" else "give-up"
        account += f", {kind} to {side.give_up_firm} {side.give_up_account}".rstrip()
    lines = [
        *_trades(order, instrument, turned),
        *_legs(order, instrument),
        *(_as_listed(order, instrument) if turned else ()),
        account,
        _when(order, row.trade_date),
        *_amendments(order),
        f"NOT FINAL: {LINK_DOWN}." if row.unheard(way) else _standing(order),
    ]
    return "\n".join(lines)


def _when(order: Order, entered: date) -> str:
    lots: Counter[date] = Counter()
    for execution in order.executions:
        lots[execution.trade_date] += execution.quantity
    if not lots:
        return f"Trade date {entered}"
    last = max(execution.at for execution in order.executions)
    if len(lots) == 1:
        days = f"date {min(lots)}"
    else:
        days = "dates " + ", ".join(f"{day} ({lots[day]:,})" for day in sorted(lots))
    # An evening's fill belongs to the next trade date, so the time alone would name the wrong day.
    day = to_datetime(last).astimezone(CHICAGO).date()
    on = "" if list(lots) == [day] else f"{day} "
    return f"Trade {days}, last fill {on}{clock(last)} Chicago"


def _what(instrument: Instrument, turned: bool) -> str:
    if turned:
        return describe_instrument(mirror_image(instrument))  # The symbol is of the opposite legs.
    if instrument.legs:
        return instrument_title(instrument)
    name = describe_instrument(instrument)
    return instrument.symbol if name == instrument.symbol else f"{instrument.symbol} ({name})"


def _as_listed(order: Order, instrument: Instrument) -> list[str]:
    """The customer's clearing statement will have it this way."""
    if order.avg_price is None:
        return []
    trade = f"{_DONE[order.way]} {instrument.symbol} at {show_price(order.avg_price, instrument)}"
    return [f"CME lists it the other way round, so its records say: {trade}"]


def _trades(order: Order, instrument: Instrument, turned: bool) -> list[str]:
    """With the customer's own verb, legs and sign."""

    def shown(price: Decimal | None) -> str:
        if price is None:
            return _NO_PRICE
        return show_price(-price if turned and price else price, instrument)

    way, what = opposite(order.way) if turned else order.way, _what(instrument, turned)
    limit = "" if order.price is None else f" at {shown(order.price)}"
    lots = _by_price(order.executions)
    each = [f"  {quantity:,} at {shown(price)}" for price, quantity in lots.items()]
    if order.unreported:
        return [f"Your order to {way} {order.quantity:,} {what}{limit} has filled", *each]
    if not order.filled:
        done = "No fill so far" if order.is_open else "Nothing done"
        done = "No fill confirmed yet" if order.in_doubt or order.unconfirmed else done
        return [f"{done} on your order to {way} {order.quantity:,} {what}{limit}"]
    headline = f"You {_DONE[way]} {order.filled:,} {what} at"
    if len(lots) == 1:
        return [f"{headline} {shown(next(iter(lots)))}"]
    if order.avg_price is None:
        return [f"You {_DONE[way]} {order.filled:,} {what}", *each]
    return [f"{headline} an average of {shown(order.avg_price)}", *each]


def _legs(order: Order, instrument: Instrument) -> list[str]:
    if not order.executions:
        return []
    legs = [leg for execution in order.executions for leg in execution.legs] + order.executions.lone_legs
    lots: Counter[tuple[str, str, str]] = Counter()
    for leg in legs:
        done = _DONE[leg.way] if leg.way else "traded"
        price = _NO_PRICE if leg.price is None else leg_price(leg.price, leg.report.security_id, instrument)
        lots[done, leg_symbol(leg.report, instrument), price] += leg.quantity
    return [f"  Leg: {done} {total:,} {symbol} at {price}" for (done, symbol, price), total in lots.items()]


def _amendments(order: Order) -> list[str]:
    kinds = {report.kind for _, report in order.reports}
    return [
        f"The exchange {did} a fill. This replaces any earlier recap."
        for kind, did in (("bust", "busted"), ("correction", "corrected"))
        if kind in kinds
    ]


def _standing(order: Order) -> str:
    if order.disputed is not None and not (order.unreported and order.disputed == order.quantity):
        return (
            f"NOT FINAL: the exchange has {order.disputed:,} filled, and we have fills for {order.filled:,}. "
            "The quantity is still to be confirmed."
        )
    if order.unreported:
        return f"NOT FINAL: the price of {order.unreported:,} of {order.quantity:,} is still to be confirmed."
    if order.unconfirmed:
        return "NOT FINAL: reports from the exchange may be missing, so this is still to be confirmed."
    if order.executions.unpriced:
        return (
            f"NOT FINAL: the price of {order.executions.unpriced:,} of {order.filled:,} is still to be "
            "confirmed."
        )
    if order.contradictions or order.disowned or order.filled > order.quantity:
        return "NOT FINAL: what the exchange reports does not match the order, and is still to be confirmed."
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


def _by_price(fills: Iterable[Execution]) -> Counter[Decimal | None]:
    lots: Counter[Decimal | None] = Counter()
    for fill in fills:
        lots[fill.price] += fill.quantity
    return lots
