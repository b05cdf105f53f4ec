"""What a broker can still do about a deal. The desk checks again when it is asked."""

from collections.abc import Iterable
from datetime import date

from crossticket.model.accounts import same_operator
from crossticket.model.base import Way
from crossticket.model.capabilities import Capabilities
from crossticket.model.events import BreakFound, State
from crossticket.model.orders.order import RESTING, Order
from crossticket.model.orders.row import Row
from crossticket.model.orders.standing import Doubt

_DECISIONS: tuple[State, ...] = ("not-sent", "rejected", "cancelled", "filled")
_SETTLED_BY_PHONE: frozenset[Doubt] = frozenset(
    {"reports-missing", "disowned", "amendment-unmatched", "contradicted", "overfilled"}
)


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
        elif row.standing(way).doubts & _SETTLED_BY_PHONE or order.disputed_by_amendments:
            choices[way] = _answers(order)
        elif order.state in RESTING and row.trade_date < today:
            choices[way] = ("cancelled", "filled")
    return choices


def _answers(order: Order) -> tuple[State, ...]:
    if order.state in RESTING:
        return "working", "cancelled", "filled"
    return _DECISIONS if order.state in ("sent", "not-sent", "rejected") else ("cancelled", "filled")


def adoptable(row: Row) -> tuple[BreakFound, ...]:
    """The breaks with a fill, a leg, a bust or a correction that only Drop Copy has."""
    return tuple(one for one in row.breaks if one.missing)


def repeatable(row: Row) -> bool:
    return row.deal.kind != "foreign"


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


def is_a_colleagues(row: Row, operator_id: str) -> bool:
    """Whether it has an open order that is not this operator's. A foreign one cannot be worked from here."""
    own = own_orders(row, operator_id)
    return row.deal.kind != "foreign" and any(o.is_open and way not in own for way, o in row.orders.items())
