"""What an execution report does to a row, and what in it the broker must be told."""

from dataclasses import replace

from crossticket.model.base import Way
from crossticket.model.events import Alarm, Report, VenueEvent
from crossticket.model.orders.alerts import Alert, AlertCode
from crossticket.model.orders.changed import changed
from crossticket.model.orders.contradictions import contradictions, without_mended
from crossticket.model.orders.copy_findings import NO_FINDINGS
from crossticket.model.orders.order import TRADES, UNANSWERED, Order
from crossticket.model.orders.row import Row


def way_reported(row: Row, report: Report) -> Way | None:
    """Which side a report is about.

    It goes by our ClOrdID, else the venue's OrderID, else our CrossID and the side.
    """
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


def has_legs_only(row: Row) -> bool:
    """A foreign spread's leg says nothing of the spread, so one that comes first gets a row of its own."""
    orders = row.orders.values() if row.deal.kind == "foreign" else ()
    return any(order.reports and order.reports[0][1].leg for order in orders)


def is_same_order(row: Row, report: Report) -> bool:
    """Whether a report with the OrderID of an earlier day's row is about that row.

    A venue may have given the number to another order since, so all else that both say must agree too.
    """
    if (way := way_reported(row, report)) is None or (has_legs_only(row) and not report.leg):
        return False
    heard = [each for _, each in row.orders[way].reports if report.leg or not each.leg]
    own = () if report.leg else ("way", "security_id", "symbol", "quantity")
    for name in ("cl_ord_id", "cross_id", "account", *own):
        known = {getattr(each, name) for each in heard} - {None, ""}
        if known and (told := getattr(report, name)) and told not in known:
            return False
    return True


def is_news(row: Row, event: VenueEvent, at: int) -> bool:
    """Whether an event that the venue may have sent before is new to the row.

    In doubt it is a repeat, unlike a new message.
    """
    if isinstance(event, Alarm):
        return all(alert.reason != event.text for alert in row.alerts)
    if not isinstance(event, Report):
        return True
    if (way := way_reported(row, event)) is None or (order := row.orders[way]).has(event, at):
        return False
    if event.kind == "rejected":
        return order.state in UNANSWERED
    # With no ExecID only the figures can tell. The copy may lack the time, or have another.
    untimed = replace(event, venue_time=None, trade_date="")
    return bool(event.exec_id) or all(
        replace(heard, venue_time=None, trade_date="") != untimed for _, heard in order.reports
    )


def apply_report(row: Row, report: Report, at: int) -> Row:
    way = way_reported(row, report)
    if way is None:
        return row
    before = row.orders[way]
    if before.adopted and not _is_own_repeat(before, report, at) and (own := before.with_own(report)):
        return changed(row.with_order(own), matched=None)
    if before.has(report, at):
        return row
    if report.kind in TRADES:
        row = changed(row, matched=None) if row.matched else row
        if before.copy is not NO_FINDINGS and not report.adopted:
            before = changed(before, copy=before.copy.hearing(report))
    if report.kind == "rejected" and before.order_id and _answers_amendment(row, way, report):
        # Some venues refuse a cancel or a replace with an order reject. The order itself lives on.
        row = row.with_order(changed(before, pending=None, asked=before.asked[:-1]))
        return row.with_alert(Alert(at, "amendment-rejected", way, report.text))

    order = before.with_report(report, at)
    if found := list(contradictions(row, before, report, at)):
        order = changed(order, contradictions=(*order.contradictions, *((a.cause, report) for a in found)))
    order = without_mended(order, before, report)
    row = row.with_order(order)
    if report.host_cross_id and not row.host_cross_id:
        row = changed(row, host_cross_id=report.host_cross_id)
    if report.kind == "modified" and report.cross_id and row.request(report.cross_id):
        row = changed(row, venue_cross_id=report.cross_id)
    if report.kind == "rejected" and report.whole_cross and row.deal.is_cross_message:
        for other in row.orders.values():
            if other.state in UNANSWERED:
                row = row.with_order(other.after("reject", report.text))
    ours = row.deal.kind != "foreign"
    if ours and _revived(before, order):
        row = row.with_alert(Alert(at, "order-revived", way, ours=before.state, theirs=order.state))
    if news := _news(row, before, order, report, at):
        row = row.with_alert(news)
    for alert in found:
        if (alert.cause, report) in reversed(order.contradictions):
            row = row.with_alert(replace(alert, instrument=row.deal.instrument))
    sent_as = row.deal.cross_type
    if sent_as is not None and not report.leg and report.cross_type not in (None, sent_as):
        row = row.with_alert(Alert(at, "cross-type-differs", ours=sent_as, theirs=report.cross_type))
    if ours and report.kind in ("fill", "correction") and not report.leg and order.filled > order.quantity:
        row = row.with_latest(Alert(at, "overfilled", way, ours=order.quantity, theirs=order.filled), way)
    return row if report.leg else _with_doubt(row, before, order, report, at)


def _is_own_repeat(order: Order, report: Report, at: int) -> bool:
    return order.has(report, at) and all(each.exec_id != report.exec_id for each in order.adopted)


def _answers_amendment(row: Row, way: Way, report: Report) -> bool:
    return any(
        request.action in ("cancel", "replace") and request.cl_ord_ids.get(way) == report.cl_ord_id
        for request in row.requests
    )


def _revived(before: Order, order: Order) -> bool:
    written_off = before.state in ("not-sent", "rejected") or (before.decided and before.state != "filled")
    return written_off and (order.is_open or order.traded > before.traded)


def _cancel_asked(row: Row, order: Order) -> bool:
    doubted = any((alert.cause, alert.way) == ("cancel-unconfirmed", order.way) for alert in row.alerts)
    return order.pending == "cancel" or doubted


def _news(row: Row, before: Order, order: Order, report: Report, at: int) -> Alert | None:
    way = order.way
    if report.kind == "rejected":
        return Alert(at, "rejected", reason=report.text)
    if report.kind in ("bust", "correction"):
        return Alert(at, _amendment_code(order, report), way)
    if "cancelled" in (report.kind, report.status) and before.is_open and not _cancel_asked(row, before):
        return Alert(at, "cancelled-by-venue", way, report.text)
    if report.kind == "status" and report.status is None:
        return Alert(at, "order-unknown-to-venue", way, report.text)
    return None


def _amendment_code(order: Order, report: Report) -> AlertCode:
    bust = report.kind == "bust"
    if report.leg:
        return "leg-busted" if bust else "leg-corrected"
    if report in order.executions.unmatched:
        return "unknown-fill-busted" if bust else "unknown-fill-corrected"
    return "fill-busted" if bust else "fill-corrected"


def _with_doubt(row: Row, before: Order, order: Order, report: Report, at: int) -> Row:
    """Raises an alert if the venue's total differs from the fills.

    One gap raises one, however many fills follow.
    """
    way = order.way
    if order.disputed is None:
        return row
    known = before.disputed is not None and (
        order.disputed - order.filled == before.disputed - before.filled
        or (order.disputed == before.disputed and order.disputed > order.filled)  # The gap is closing.
    )
    # The broker who asks for the status is told again.
    if known and report.kind != "status" and not row.unseen_alert("filled-differs", way):
        return row
    return row.with_latest(Alert(at, "filled-differs", way, ours=order.filled, theirs=order.disputed), way)
