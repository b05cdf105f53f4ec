"""What an execution report does to a row, and what in it the broker must be told."""

from collections.abc import Iterator
from dataclasses import replace

from crossticket.model.base import Way
from crossticket.model.events import Report
from crossticket.model.orders.executions import settle
from crossticket.model.orders.order import UNANSWERED, Order
from crossticket.model.orders.row import AlertKind, Row


def way_reported(row: Row, report: Report) -> Way | None:
    """By ClOrdID where that is one of ours, then by the venue's OrderID, then by our CrossID and the side."""
    for cl_ord_id in (report.cl_ord_id, report.orig_cl_ord_id):
        if cl_ord_id and (way := row.way_of(cl_ord_id)):
            return way
    for way, order in row.orders.items():
        if report.order_id and report.order_id == order.order_id:
            return way
    if row.deal.is_cross_message and report.cross_id == row.id and report.way and not report.leg:
        side = row.orders.get(report.way)
        # A side that has an OrderID of its own is not the order that has this other one.
        return report.way if side and not (side.order_id and report.order_id) else None
    return next(iter(row.orders)) if row.deal.kind == "foreign" else None


def apply_report(row: Row, report: Report, at: int) -> Row:
    way = way_reported(row, report)
    if way is None or (before := row.orders[way]).has(report):
        return row
    if report.kind == "rejected" and before.order_id and _answers_amendment(row, way, report):
        # Some venues refuse a cancel or a replace with an order reject. The order itself lives on.
        row = row.with_order(replace(before, pending=None))
        return row.with_alert(at, "alarm", f"The {way} order was not changed. {report.text}")

    order = before.with_report(report, at)
    row = row.with_order(order)
    if report.host_cross_id and not row.host_cross_id:
        row = replace(row, host_cross_id=report.host_cross_id)
    if report.kind == "modified" and report.cross_id and row.request(report.cross_id):
        row = replace(row, venue_cross_id=report.cross_id)
    if report.kind == "rejected" and report.whole_cross and row.deal.is_cross_message:
        for other in row.orders.values():
            if other.state in UNANSWERED:
                row = row.with_order(other.after("reject", report.text))
    if _revived(before, order) and row.deal.kind != "foreign":
        text = f"The {way} side was called {before.state}, but the venue now reports it {order.state}."
        row = row.with_alert(at, "alarm", f"{text} If it was entered again, the customer may have both.")
    for kind, text in _news(before, order, report):
        row = row.with_alert(at, kind, text)
    if row.deal.kind != "foreign":
        for text in _mismatches(row, order, report):
            row = row.with_alert(at, "alarm", f"{text} Check it with the exchange now.")
    return row


def _answers_amendment(row: Row, way: Way, report: Report) -> bool:
    return any(
        request.action in ("cancel", "replace") and request.cl_ord_ids.get(way) == report.cl_ord_id
        for request in row.requests
    )


def _revived(before: Order, order: Order) -> bool:
    written_off = before.state in ("not-sent", "rejected") or (before.decided and before.state != "filled")
    return written_off and (order.is_open or order.traded > before.traded)


def _news(before: Order, order: Order, report: Report) -> Iterator[tuple[AlertKind, str]]:
    way = order.way
    if report.kind == "rejected":
        yield "rejected", report.text or "The venue rejected it and gave no reason."
    elif report.kind in ("bust", "correction"):
        what = "busted" if report.kind == "bust" else "corrected"
        if report.leg:
            yield "bust", f"The exchange {what} a leg of the {way} side. Tell the customer."
        elif report in settle(own for _, own in order.reports if not own.leg)[1]:
            yield "bust", f"The exchange {what} a {way} fill that is not on this blotter. Ask it which."
        else:
            yield "bust", f"The exchange {what} a fill of the {way} side. Tell the customer."
    elif "cancelled" in (report.kind, report.status) and before.is_open and before.pending != "cancel":
        yield "alarm", f"The venue cancelled the {way} side. {report.text}".strip()
    elif report.kind == "status" and report.status is None:
        yield "alarm", f"The venue does not know the {way} order. {report.text}".strip()


def _mismatches(row: Row, order: Order, report: Report) -> Iterator[str]:
    way, deal = order.way, row.deal
    account = deal.sides[way].account
    if report.account and report.account.upper() != account.upper():
        yield f"The venue names account {report.account} for the {way} side, which was sent for {account}."
    if report.leg:
        return
    if report.way and report.way != way:
        yield f"The venue reports the {way} order as a {report.way}."
    if deal.cross_type is not None and report.cross_type not in (None, deal.cross_type):
        yield f"The cross left with CrossType {deal.cross_type}, but the venue reports {report.cross_type}."
    if report.kind == "fill" and order.filled > order.quantity:
        yield f"The {way} side has filled {order.filled}, more than its {order.quantity}."
    if report.kind == "status" and report.cum_quantity not in (None, order.traded, order.filled):
        yield f"The venue has {report.cum_quantity} filled on the {way} side; the blotter has {order.filled}."
