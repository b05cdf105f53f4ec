"""Compares a blotter with the exchange's own record."""

from collections import Counter


def differences(rows, record, *, settled=True):
    """Each way in which they disagree. Before recovery has `settled`, the blotter may only lag."""
    return [text for _, text in _differences(rows, record, settled)]


def silent_differences(rows, record):
    """Those whose row has no alert that puts it in doubt. To be told "not sent" is no such alert."""
    doubted = {
        order.cl_ord_id
        for row in rows
        if any(alert.kind in ("unknown", "alarm") for alert in row.unseen)
        for order in row.orders.values()
    }
    return [text for cl_ord_id, text in _differences(rows, record, True) if cl_ord_id not in doubted]


def _differences(rows, record, settled):
    """Each with the ClOrdID that it is about, or None where no alert could excuse it."""
    ours = {
        order.cl_ord_id: order for row in rows if row.deal.kind != "foreign" for order in row.orders.values()
    }
    found = [
        (None, f"sent twice: {name}")
        for name, times in Counter(order.cl_ord_id for order in record).items()
        if times > 1
    ]
    for theirs in record:
        order = ours.pop(theirs.cl_ord_id, None)
        if order is None:
            found.append((theirs.cl_ord_id, f"not on the blotter: {theirs}"))
        elif order.state in ("not-sent", "waiting") or (
            order.state == "rejected" and theirs.state != "rejected"
        ):
            found.append((theirs.cl_ord_id, f"called {order.state}, but the exchange took it: {theirs}"))
        elif order.traded > theirs.quantity - theirs.leaves:
            found.append((theirs.cl_ord_id, f"{order.traded} traded is more than the exchange has: {theirs}"))
        elif settled and (order.state, order.filled, order.leaves) != (
            _state(theirs),
            theirs.filled,
            theirs.leaves,
        ):
            found.append(
                (
                    theirs.cl_ord_id,
                    f"{order.state} with {order.filled} filled and {order.leaves} left: {theirs}",
                )
            )
    never_arrived = ("not-sent", "rejected", "unknown") + (() if settled else ("sent", "waiting"))
    held = {order.cl_ord_id for row in rows if row.held for order in row.orders.values()}
    return found + [
        (order.cl_ord_id, f"{order.cl_ord_id} is {order.state}, but never reached the exchange")
        for order in ours.values()
        if order.filled
        or not (order.state in never_arrived or (order.state == "waiting" and order.cl_ord_id in held))
    ]


def _state(theirs):
    """A filled order that lost a fill to a bust is shown as cancelled."""
    return "cancelled" if theirs.state == "filled" and theirs.filled < theirs.quantity else theirs.state
