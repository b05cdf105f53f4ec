"""The fold from events to rows. Live updates and recovery both go through `apply`."""

from collections.abc import Iterable
from dataclasses import replace

from crossticket.model import events
from crossticket.model.base import Way
from crossticket.model.deal import Deal
from crossticket.model.events import Event, Requested, State
from crossticket.model.orders.alert_endings import without_ended
from crossticket.model.orders.alerts import Alert, AlertCode
from crossticket.model.orders.changed import changed
from crossticket.model.orders.order import Order, StateCause, Terms, Trigger, Vouched
from crossticket.model.orders.reports import apply_report
from crossticket.model.orders.row import Row
from crossticket.model.pending import TakenOver
from crossticket.model.reassignment import Reassigned
from crossticket.model.times import DateMoved, to_datetime, weekday_rule

_DECIDED: dict[State, Trigger] = {
    "not-sent": "drop",
    "rejected": "reject",
    "cancelled": "cancel",
    "filled": "complete",
}
_AMENDMENT_FAILED: dict[tuple[events.Action, bool], AlertCode] = {
    ("cancel", False): "cancel-failed",
    ("cancel", True): "cancel-unconfirmed",
    ("replace", False): "change-failed",
    ("replace", True): "change-unconfirmed",
}
"""By the request, and whether its outcome is only in doubt."""
_Finding = events.CopyAhead | events.BreakFound | events.BreakEnded | events.BreakDecided
_Failure = events.RequestRejected | events.NotApplied | events.Doubted | events.Withheld


def open_row(row_id: str, event: events.Submitted, at: int) -> Row:
    deal = event.deal
    orders = {
        way: Order(
            way=way,
            cl_ord_id=cl_ord_id,
            quantity=deal.quantity,
            price=deal.price,
            stop_price=deal.stop_price,
            state="not-sent" if deal.kind == "foreign" else "waiting",
        )
        for way, cl_ord_id in event.cl_ord_ids.items()
    }
    day = event.trade_date or weekday_rule(to_datetime(at))
    row = Row(
        id=row_id, trade_date=day, deal=deal, buy=orders.get("buy"), sell=orders.get("sell"), submitted_at=at
    )
    if deal.kind == "foreign":
        return row.with_alert(Alert(at, "foreign-order"))
    return row


def apply(row: Row, event: Event, at: int) -> Row:
    """The row after the event: the very same object if the event changes nothing.

    This is the one step of the fold. It reads no clock and no file, and `at` is when the event was
    journalled, so a replay of the journal gives the row that the broker saw. The event is applied first, and
    then the alerts that it made untrue are dropped.
    """
    after = _applied(row, event, at)
    return without_ended(row, after, event, at) if row.alerts and after is not row else after


def _applied(row: Row, event: Event, at: int) -> Row:
    match event:
        case events.Report():
            return apply_report(row, event, at)
        case Requested():
            return _requested(row, event, at)
        case events.RequestRejected() | events.NotApplied() | events.Doubted() | events.Withheld():
            request = row.request(event.request_id)
            return _failed(row, request, event, at) if request else row
        case events.Alarm(text):
            return _alarmed(row, Alert(at, "alarm", reason=text, alarm_code=event.code))
        case events.ChangeConfirmed(ways, price, quantity, stop_price):
            for order in (row.orders[way] for way in ways):
                asked = (*order.asked, Terms(quantity, price, stop_price))
                row = row.with_order(changed(order, asked=asked))
            return _warned(row, event)
        case events.StrategyDefined(request_id) if request_id == row.defining:
            return changed(row, defined=event)
        case events.StrategyListed(instrument):
            deal = row.deal.model_copy(update={"instrument": instrument})
            return changed(row, deal=deal, defining="", defined=None, was_unlisted=True)
        case events.StrategyDiffers(text):
            row = changed(row, defining="", defined=None)
            return _abandon(row, text, Alert(at, "definition-differs", reason=text))
        case events.Scheduled(opens_at, closes_at):
            return changed(row, opens_at=opens_at, closes_at=closes_at)
        case events.Held(text):
            code: AlertCode = "second-order-held" if row.announced_at else "cross-held"
            return changed(row, held=text).with_alert(Alert(at, code, reason=text))
        case events.Released(deal=Deal() as released):
            deal = released.model_copy(update={"warnings": row.deal.warnings})
            return changed(_warned(row, event), held="", deal=deal, taken_over_by="")
        case events.Released():
            return changed(_warned(row, event), held="")
        case events.Prompted(text):
            return row.with_alert(Alert(at, "first-order-resting", reason=text))
        case events.Abandoned(text, operator):
            return _abandon(row, text, None if operator else Alert(at, "not-sent", reason=text))
        case events.Decided():
            return row.with_order(_decided(row.orders[event.way], event))
        case events.CopyMatched():
            return changed(row, matched=event)
        case events.CopyAhead() | events.BreakFound() | events.BreakEnded() | events.BreakDecided():
            return _compared(row, event, at)
        case events.FillAdopted(way, key):
            return row.with_order(changed(row.orders[way], copy=row.orders[way].copy.without(key)))
        case events.PairingDecided():
            return changed(row, swapped=False)
        case events.LinkDown() | events.LinkUp():
            down = isinstance(event, events.LinkDown)
            return row if row.link_down == down else changed(row, link_down=down)
        case DateMoved(was, day):
            return changed(row, trade_date=day if row.trade_date == was else row.trade_date)
        case events.Joined(row_id):
            return changed(row, joined=(*row.joined, row_id))
        case Reassigned():
            return changed(row, reassignments=(*row.reassignments, (at, event)))
        case events.RateCorrected():
            return changed(row, rate_corrections=(*row.rate_corrections, (at, event)))
        case events.BalanceClosed():
            return changed(row, closed_balances=(*row.closed_balances, event))
        case TakenOver(operator):
            return changed(row, taken_over_by=operator)
        case events.RecapCopied():
            return changed(row, recaps=(*row.recaps, event))
        case events.Noted(text):
            return changed(row, notes=(*row.notes, text))
        case events.Seen():
            return changed(row, seen=len(row.alerts))
    return row


def _compared(row: Row, event: _Finding, at: int) -> Row:
    order = row.orders[event.way]
    match event:
        case events.CopyAhead():
            copy = replace(order.copy, ahead=event.lots)
        case events.BreakEnded():
            copy = order.copy.without(event.key)
        case events.BreakDecided():
            copy = order.copy.settled(event.key)
        case events.BreakFound():
            copy = order.copy.with_break(event)
            if all((one.key, one.text) != (event.key, event.text) for one in order.copy.breaks):
                row = row.with_alert(Alert(at, "copy-break", event.way, event.text, ours=event.key))
            if event.swapped and not row.swapped:
                row = changed(row, swapped=True).with_alert(Alert(at, "accounts-swapped"))
    return changed(row.with_order(changed(order, copy=copy)), matched=None)


def _warned(row: Row, event: events.ChangeConfirmed | events.Released) -> Row:
    return changed(row, later_warnings=(*row.later_warnings, *event.warnings)) if event.warnings else row


def _alarmed(row: Row, alert: Alert) -> Row:
    for order in row.orders.values() if alert.lasting else ():
        if order.state != "waiting":
            row = row.with_order(changed(order, unconfirmed=True))
    return row.with_alert(alert)


def _decided(before: Order, decision: events.Decided) -> Order:
    order = before
    if (before.state, decision.state) == ("filled", "cancelled"):
        order = before.after("undo", decision.note)
    elif decision.state in _DECIDED:
        order = before.after(_DECIDED[decision.state], decision.note)
    if order is not before:  # Otherwise it only confirms what the venue had said.
        order = changed(order, decided=True, decided_by=decision.operator)
    if not decision.operator:
        return changed(order, unconfirmed=False)
    # The broker has been through its fills with the exchange. Only a price cannot be vouched for.
    return changed(
        order.with_fills_confirmed(),
        unconfirmed=False,
        contradictions=tuple(each for each in order.contradictions if each[0] == "fill-unpriced"),
        vouched=Vouched(order.filled, order.executions.unmatched),
    )


def _requested(row: Row, request: Requested, at: int) -> Row:
    row = changed(row, requests=(*row.requests, request))
    for way in request.cl_ord_ids:
        order = row.orders[way]
        if request.action in ("cancel", "replace"):
            row = row.with_order(
                changed(order, pending="cancel" if request.action == "cancel" else "replace")
            )
        elif request.action in ("cross", "order"):
            row = row.with_order(order.after("send"))
    if request.action == "define":
        return changed(row, defining=request.request_id)
    if request.action == "rfq" or (request.action == "order" and row.waiting):
        return changed(row, announced_at=at)
    return changed(row, sent_at=at) if request.action in ("cross", "order") else row


def _failed(row: Row, request: Requested, event: _Failure, at: int) -> Row:
    match request.action:
        case "order" if isinstance(event, events.Withheld) and event.waits:
            for way in request.cl_ord_ids:
                row = row.with_order(row.orders[way].after("take-back"))
            return changed(row, sent_at=None)
        case "cross" | "order":
            return _entry_failed(row, request.cl_ord_ids, event, at)
        case "cancel" | "replace":
            return _amendment_failed(row, request, event, at)
        case "define" if request.request_id == row.defining:
            return _definition_failed(row, event, at)
        case "rfq" if row.opens_at is None and isinstance(event, events.Doubted):
            # The doubt is about the RFQ alone, so its advice not to enter the deal again would mislead.
            return _abandon(row, "", Alert(at, "rfq-unanswered"), "rfq-unanswered")
        case "rfq" if row.opens_at is None:
            return _abandon(row, event.text, Alert(at, "rfq-failed", reason=event.text), "rfq-failed")
        case "status" if isinstance(event, events.RequestRejected):
            return row.with_alert(Alert(at, "status-refused", reason=event.text))
    return row


def _definition_failed(row: Row, event: _Failure, at: int) -> Row:
    """Abandons a deal whose strategy was not defined.

    A definition trades nothing, so even a doubt about it leaves the deal safe to enter again.
    """
    match event:
        case events.Doubted():
            return _abandon(row, "", Alert(at, "definition-unanswered"), "definition-unanswered")
        case events.RequestRejected():
            alert = Alert(at, "definition-failed", reason=event.text)
            return _abandon(row, event.text, alert, "definition-failed")
    return _abandon(row, event.text, Alert(at, "not-sent", reason=event.text))


def _entry_failed(row: Row, ways: Iterable[Way], event: _Failure, at: int) -> Row:
    trigger: Trigger
    code: AlertCode
    match event:
        case events.RequestRejected():
            trigger, code = "reject", "rejected"
        case events.Doubted():
            trigger, code = "doubt", "outcome-unknown"
        case _:
            trigger, code = "drop", "not-sent"
    for way in ways:
        before = row.orders[way]
        if before.reports:
            continue  # What the venue said about the order itself outranks news about its message.
        order = before.after(trigger, event.text)
        if isinstance(event, events.RequestRejected) and not event.secondary and order.text != event.text:
            order = changed(order, text=event.text, cause=None, decided_by="")
        if order is not before:
            order = changed(order, not_applied=isinstance(event, events.NotApplied))
            row = row.with_order(order).with_alert(Alert(at, code, reason=event.text))
    return row


def _amendment_failed(row: Row, request: Requested, event: _Failure, at: int) -> Row:
    """Ends a cancel or a change that failed or is in doubt, with an alert. The order stays as it was.

    A failure matters only while it is the latest thing asked of that order.
    """
    for way in request.cl_ord_ids:
        order = row.orders[way]
        asked = [r for r in row.requests if r.action in ("cancel", "replace") and way in r.cl_ord_ids]
        doubted = isinstance(event, events.Doubted)
        doubt = _AMENDMENT_FAILED[request.action, True]
        settles = not doubted and any((alert.cause, alert.way) == (doubt, way) for alert in row.alerts)
        if (order.pending or settles) and asked[-1].request_id == request.request_id:
            if settles:
                row = row.without_alerts(doubt, way, at)
            if request.action == "replace" and not doubted:
                order = changed(order, asked=order.asked[:-1])
            code = _AMENDMENT_FAILED[request.action, doubted]
            row = row.with_order(changed(order, pending=None)).with_alert(Alert(at, code, way, event.text))
    return row


def _abandon(row: Row, text: str, alert: Alert | None, cause: StateCause | None = None) -> Row:
    if not row.waiting:
        return row
    for order in row.orders.values():
        row = row.with_order(order.after("abandon", text, cause))
    row = changed(row, held="")
    return row.with_alert(alert) if alert else row
