"""When an alert stops being true. One that tells of something that happened, such as a bust, never does."""

from dataclasses import replace

from crossticket.model import events
from crossticket.model.events import Event, Report, State
from crossticket.model.orders.alerts import CONTRADICTIONS, Alert, AlertCode
from crossticket.model.orders.order import Order
from crossticket.model.orders.reports import way_reported
from crossticket.model.orders.row import Row

_MATCHED: dict[AlertCode, AlertCode] = {
    "unknown-fill-busted": "fill-busted",
    "unknown-fill-corrected": "fill-corrected",
}


def without_ended(before: Row, row: Row, event: Event, at: int) -> Row:
    """Drops the alerts that this event has made untrue. One that the event itself raised stays.

    `row` is `before` after the event.
    """
    earlier = set(map(id, before.alerts))
    for alert in row.alerts:
        if id(alert) in earlier and _has_ended(alert, before, row, event):
            row = row.without_alert(alert, at)
            if alert.cause in _MATCHED:  # The customer has still to be told.
                row = row.with_alert(replace(alert, at=at, cause=_MATCHED[alert.cause]))
    return row


def _has_ended(alert: Alert, before: Row, row: Row, event: Event) -> bool:
    report = event if isinstance(event, Report) and not event.leg else None
    if alert.way:
        own = report if report and way_reported(row, report) == alert.way else None
        return _has_ended_for(row.orders[alert.way], alert, own, event)
    if alert.lasting:
        return before.unconfirmed and not row.unconfirmed
    if alert.kind in ("rejected", "not-sent"):
        state: State = "rejected" if alert.kind == "rejected" else "not-sent"
        return _any_is(before, state) and not _any_is(row, state)
    match alert.code:
        case "outcome-unknown":
            return not row.unknown
        case "second-order-held" | "cross-held":
            return not (row.waiting and row.held == alert.reason)
        case "first-order-resting":
            first = row.orders.get(row.deal.initiator)
            return not (first and first.is_open)
        case "accounts-swapped":
            return not row.swapped
        case "status-refused":
            return report is not None and report.kind == "status"
        case "request-not-sent":
            kind = report and report.kind
            return kind == "modified" or (kind == "cancelled" and not row.is_open)
        case "request-probably-lost":
            answered = report is not None or isinstance(event, events.Decided | events.RequestRejected)
            return answered and not row.unanswered and not any(o.pending for o in row.orders.values())
    return False


def _has_ended_for(order: Order, alert: Alert, report: Report | None, event: Event) -> bool:
    if alert.cause in CONTRADICTIONS:
        return all(code != alert.cause for code, _ in order.contradictions)
    changed = report is not None and report.kind == "modified"
    withdrawn = order.state in ("cancelled", "eliminated")
    match alert.cause:
        case "copy-break":
            return all((one.key, one.text) != (alert.ours, alert.reason) for one in order.copy.breaks)
        case "filled-differs":
            return order.disputed is None
        case "overfilled":
            return order.filled <= max(order.quantity, order.vouched.filled)
        case "unknown-fill-busted" | "unknown-fill-corrected":
            kind = "bust" if alert.cause == "unknown-fill-busted" else "correction"
            return all(early.leg or early.kind != kind for early in order.executions.unmatched)
        case "cancel-unconfirmed":
            return not order.is_open
        case "change-unconfirmed":
            return changed or not order.is_open
        # An order that fills instead is just what these warn of, so they stay then.
        case "cancel-failed":
            return withdrawn
        case "change-failed" | "amendment-rejected":
            return changed or withdrawn
        case "cancelled-by-venue":
            return order.is_open or order.state == "filled"
        case "order-unknown-to-venue":
            if isinstance(event, events.Decided):
                return event.way == order.way
            return report is not None and (report.kind != "status" or report.status is not None)
    return False


def _any_is(row: Row, state: State) -> bool:
    return any(order.state == state for order in row.orders.values())
