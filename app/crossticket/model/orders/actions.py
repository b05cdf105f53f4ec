"""What a broker can still do about a deal. The desk checks again when it is asked."""

from collections.abc import Iterable
from datetime import date
from typing import Literal

from crossticket.model.accounts import same_operator
from crossticket.model.base import Way
from crossticket.model.capabilities import Capabilities
from crossticket.model.events import State
from crossticket.model.orders.order import RESTING, Order
from crossticket.model.orders.parents import Parent
from crossticket.model.orders.row import Row

NoBalance = Literal["unanswered", "in-doubt", "none-short", "still-open", "filled", "worked"]
_DECISIONS: tuple[State, ...] = ("not-sent", "rejected", "cancelled", "filled")


def cancellable(row: Row) -> tuple[Way, ...]:
    if row.deal.kind == "foreign":
        return ()
    return tuple(way for way, order in row.orders.items() if order.state in RESTING)


def askable(row: Row, capabilities: Capabilities) -> tuple[Way, ...]:
    """The sides whose status the venue can be asked for."""
    if row.deal.kind == "foreign" or not capabilities.status:
        return ()
    return tuple(way for way, order in row.orders.items() if order.order_id)


def decidable(row: Row, today: date) -> dict[Way, tuple[State, ...]]:
    """What the broker may record for each side. An old order may have ended in a report that was missed."""
    choices: dict[Way, tuple[State, ...]] = {}
    for way, order in row.orders.items():
        if order.state == "unknown":
            choices[way] = _DECISIONS
        elif order.unconfirmed or order.disowned:
            choices[way] = _after_missing_reports(order)
        elif order.state in RESTING and row.trade_date < today:
            choices[way] = ("cancelled", "filled")
    return choices


def _after_missing_reports(order: Order) -> tuple[State, ...]:
    if order.state in RESTING:
        return "working", "cancelled", "filled"
    return _DECISIONS if order.state in ("sent", "not-sent", "rejected") else ("cancelled", "filled")


def repeatable(row: Row) -> bool:
    return row.deal.kind != "foreign"


def why_no_balance(row: Row, parent: Parent | None = None) -> NoBalance | None:
    """None if the short side's balance may be worked. Otherwise a new order could fill a customer twice."""
    if row.unanswered:
        return "unanswered"
    if row.link_down or row.unconfirmed:
        return "in-doubt"
    if any(o.disputed is not None or o.disowned or o.contradictions for o in row.orders.values()):
        return "in-doubt"
    if not (ways := balance_ways(row)):
        return "in-doubt" if any(order.in_doubt for order in row.orders.values()) else "none-short"
    short = row.orders[ways[0]]
    if short.is_open:
        return "still-open"
    if short.filled >= short.quantity:
        return "filled"
    return None if balance_lots(row, parent) else "worked"


def balance_ways(row: Row) -> tuple[Way, ...]:
    """The short side of an uneven cross; or all of a part of a larger order, if it ended short."""
    if row.short_side:
        return (row.short_side,)
    ended_short = not row.is_open and all(
        not o.in_doubt and o.filled < o.quantity for o in row.orders.values()
    )
    return tuple(row.orders) if ended_short and (row.deal.place or row.deal.parent_id) else ()


def balance_lots(row: Row, parent: Parent | None) -> int:
    """What the row fell short by, as far as its customers still have that left."""
    parent, lots = parent or Parent.of(row, lambda _: None), []
    for way in balance_ways(row):
        customer = parent.customer(row.deal.sides[way].account)
        lots += [row.orders[way].quantity - row.orders[way].filled, customer.left if customer else 0]
    return min(lots, default=0)


def balance_side(row: Row, capabilities: Capabilities, parent: Parent | None = None) -> Way | None:
    """A side whose balance is offered."""
    ways = () if why_no_balance(row, parent) else balance_ways(row)
    return ways[0] if len(ways) == 2 or (ways and capabilities.order_types) else None


def exposed_side(row: Row) -> Way | None:
    """A G-Cross's first order, while it is in the market or on its way there."""
    if row.deal.protocol != "g-cross":
        return None
    first = row.orders[row.deal.initiator]
    return first.way if first.is_open and first.state != "waiting" and first.pending != "cancel" else None


def prompted_side(row: Row) -> Way | None:
    """The side whose rest the broker is being asked to cancel."""
    return exposed_side(row) if any(alert.kind == "balance" for alert in row.unseen) else None


def own_orders(row: Row, operator_id: str) -> tuple[Way, ...]:
    """An order is that of whoever sent it. After a handover, a G-Cross's two may be two people's."""
    senders = dict.fromkeys(row.orders, row.deal.operator.id)
    for request in row.requests:
        if request.action == "order":
            senders |= dict.fromkeys(request.cl_ord_ids, request.operator)
    if row.taken_over_by:
        senders = dict.fromkeys(senders, row.taken_over_by)
    return tuple(way for way, sender in senders.items() if sender and same_operator(sender, operator_id))


def open_for(rows: Iterable[Row], operator_id: str) -> tuple[int, int]:
    """How many orders "cancel all of mine" would cancel, and how many waiting deals it would abort."""
    mine = [(row, ways) for row in rows if row.is_open and (ways := own_orders(row, operator_id))]
    return sum(way in ways for row, ways in mine for way in cancellable(row)), sum(
        row.waiting for row, _ in mine
    )
