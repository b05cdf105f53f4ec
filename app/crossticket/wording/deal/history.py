"""The whole history of one deal as plain text, for the broker, for compliance or for a regulator."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime

from crossticket.model import events
from crossticket.model.base import Way
from crossticket.model.customers.allocations import holdings
from crossticket.model.deal import Deal, Override, Side
from crossticket.model.events import Event
from crossticket.model.instruments.prices import show_price
from crossticket.model.instruments.structure import future_of
from crossticket.model.orders.reports import way_reported
from crossticket.model.orders.row import Row
from crossticket.model.pending import TakenOver
from crossticket.model.problems import Problem
from crossticket.model.reassignment import Reassigned
from crossticket.model.ticket import SIDE_TERMS, TERMS
from crossticket.model.times import CHICAGO, SECOND, DateMoved, to_datetime
from crossticket.wording.deal.alerts import alert_text
from crossticket.wording.deal.outcome import (
    PARTIES,
    STATES,
    clock,
    deal_line,
    doubts_in_words,
    kind_of,
    outcome,
    place_words,
    reassignment_note,
    report_words,
    side_outcome,
    turned_note,
)
from crossticket.wording.inquiry import record_of
from crossticket.wording.instruments import describe_instrument, describe_legs
from crossticket.wording.rates import correction_words, rate_words

History = Sequence[tuple[int, Event]]
"""A row's events, each with the time at which it was journalled."""
_Facts = Iterator[tuple[str, object]]

_LABEL_WIDTH = 22
_LATE = 2 * SECOND
_REQUESTS = {
    "rfq": "RFQ",
    "cross": "cross",
    "order": "order",
    "cancel": "cancel",
    "replace": "change",
    "status": "status request",
    "define": "strategy definition",
    "register": "party registration",
}
_TOLD_APART = (
    "initiator",
    "order_type",
    "time_in_force",
    "remainder",
    "give_up_firm",
    "give_up_account",
    "give_up_kind",
)
_SIDE_FACTS = {
    "name": "Name",
    "owner": "Beneficial owner",
    **{key: term.label for key, term in SIDE_TERMS.items() if key not in _TOLD_APART},
}
_DEAL_FACTS = {
    "cross_type": "CrossType sent",
    **{key: term.label for key, term in TERMS.items() if key not in _TOLD_APART},
    "prioritization": "Priority side",
    "expire_date": "Good until",
    "reference": "Reference",
}


def deal_history(row: Row, history: History, logins: Mapping[int, str] = {}) -> str:
    """The deal's whole history as plain text.

    `logins` has the system login behind each action, by the action's time.
    """
    sections = [
        ("Deal", _deal(row)),
        *((PARTIES[way], _side(row, way)) for way in row.orders),
        ("Inquiry", _inquiry(row, history)),
        ("Checks", _checks(row.deal, history)),
        ("Timing", _timing(row, history)),
        ("What happened", _happenings(row, history, logins)),
    ]
    lines = [f"{kind_of(row.deal)} {row.id}: {deal_line(row.deal)}", "Times are Chicago time."]
    for title, facts in sections:
        if told := [_line(label, value) for label, value in facts if value not in (None, "")]:
            lines += ["", title.upper(), *told]
    return "\n".join(lines) + "\n"


def _line(label: str, value: object) -> str:
    """One labelled entry. Further lines are indented, so a note can never pass for an entry of its own."""
    return f"  {label:<{_LABEL_WIDTH}} " + f"\n{'':<{_LABEL_WIDTH + 3}}".join(str(value).splitlines())


def _deal(row: Row) -> _Facts:
    deal = row.deal
    yield "Outcome", f"{outcome(row).word}. {outcome(row).text}"
    yield "Trade date", row.trade_date
    yield "Cross", place_words(deal)
    yield "Parent order", deal.parent_id
    yield "Instrument", describe_instrument(deal.instrument)
    yield "Globex symbol", None if deal.instrument.source in ("undefined", "legs") else deal.instrument.symbol
    yield "SecurityID", deal.instrument.security_id or None
    yield "Legs", "\n".join(describe_legs(deal.instrument))
    yield "Direction", turned_note(deal)
    if deal.kind == "foreign":
        yield "Origin", "Reported by the exchange. It was not sent from this desk."
        return
    operator = deal.operator
    yield "Operator", ", ".join(filter(None, (operator.id, operator.name, operator.location)))
    yield "Agreed", _moment(deal.agreed_at) if deal.agreed_at_given else "not given"
    yield "Entered", _moment(to_datetime(row.submitted_at))
    yield "Initiator", PARTIES[deal.initiator] if deal.protocol == "g-cross" else None
    yield "Time in force", deal.time_in_force.upper() if deal.kind == "order" else None
    yield "Stop price", None if deal.stop_price is None else show_price(deal.stop_price, deal.instrument)
    if deal.ref is not None and (future := future_of(deal.instrument)):
        yield "Ref", f"{future.symbol} at {show_price(deal.ref, future)}"
    yield "HostCrossID", row.host_cross_id
    yield from ((label, getattr(deal, name)) for name, label in _DEAL_FACTS.items())
    yield from (("Party", f"{party.id}, role {party.role}") for party in deal.root_parties)
    yield from deal.fields.items()


def _side(row: Row, way: Way) -> _Facts:
    side, order = row.deal.sides[way], row.orders[way]
    yield "Account", side.account
    yield "Since", reassignment_note(row, way)
    for held in (one.side for one in holdings(row, way) if one.side.brokerage is not None):
        typed = ", typed" if held.brokerage_typed else ""
        yield "Brokerage", f"{rate_words(held.brokerage)} a lot for {held.account}{typed}"
    yield "Whole order", side.ordered and f"{side.ordered:,}"
    yield "Outcome", "; ".join(filter(None, (side_outcome(order), doubts_in_words(row.standing(way)))))
    yield (
        "Average price",
        None if order.avg_price is None else show_price(order.avg_price, row.deal.instrument),
    )
    yield "ClOrdID", order.cl_ord_id
    yield "OrderID", order.order_id
    if row.deal.kind != "foreign":
        yield "Remainder", side.remainder if row.deal.kind == "cross" else None
        yield from _instructions(side)


def _instructions(side: Side) -> _Facts:
    yield "Order received", side.received_at and _moment(side.received_at)
    yield from ((label, getattr(side, name)) for name, label in _SIDE_FACTS.items())
    kind = "SGX offset" if side.give_up_kind == "sgx-offset" else "Give-up"
    yield kind, f"{side.give_up_firm} {side.give_up_account}".strip()
    yield from (("Party", f"{party.id}, role {party.role}") for party in side.parties)
    yield from (("Allocation", f"{share.quantity:,} to {share.account}") for share in side.allocations)
    yield from side.fields.items()
    for change in side.overrides:
        yield "Changed on the ticket", override_words(change)


def override_words(change: Override) -> str:
    return f"{change.field}: {change.typed!r} (account book: {change.book!r})"


def _inquiry(row: Row, history: History) -> _Facts:
    for _, event in history:
        if isinstance(event, events.Submitted) and event.inquiry:
            yield from record_of(event.inquiry, future_of(row.deal.instrument))


def _checks(deal: Deal, history: History) -> _Facts:
    if deal.kind == "foreign":
        return
    if deal.kind == "cross":
        yield "Customers' consent", "attested" if deal.consent else "NOT attested"
        yield "Different owners", "attested" if deal.different_owners else "NOT attested"
    yield "Rules", deal.rules
    yield "Warnings", "\n".join(map(str, deal.warnings)) or "none"
    if any(isinstance(event, events.Submitted) and event.insisted for _, event in history):
        yield "Insisted", "Sent although an identical deal had no known outcome."


def _timing(row: Row, history: History) -> _Facts:
    if not (window := row.deal.window):
        return
    first, second = ("First order", "second") if row.deal.protocol == "g-cross" else ("RFQ", "cross")
    allowed = (
        f"{window.earliest:g} to {window.latest:g} s" if window.latest else f"{window.earliest:g} s or more"
    )
    yield "Allowed", allowed
    if row.announced_at is None or row.sent_at is None:
        return
    if any(isinstance(event, events.Withheld) for _, event in history):
        return  # The request was journalled but never left, so there is nothing to measure.
    yield f"{first} to {second}", f"{(row.sent_at - row.announced_at) / SECOND:.3f} s, measured"
    for at, event in history:
        if isinstance(event, events.Scheduled):
            yield f"Its ack to {second}", f"{(row.sent_at - at) / SECOND:.3f} s, measured"


def _happenings(row: Row, history: History, logins: Mapping[int, str]) -> _Facts:
    entries = [(at, _with_login(happening(row, event, at), event, logins.get(at))) for at, event in history]
    raised = (*(alert for _, alert in row.cleared), *row.alerts)
    entries += [(a.at, f"Alert: {alert_text(a)}") for a in raised if a.kind in ("alarm", "bust", "break")]
    entries += [(at, f"Alert cleared: {alert_text(alert)}") for at, alert in row.cleared]
    day = None
    for at, text in sorted(entries, key=lambda entry: entry[0]):
        today = to_datetime(at).astimezone(CHICAGO).date()
        if text:
            yield f"{str(today) if today != day else '':<10} {clock(at, exact=True)}", text
            day = today


def _with_login(text: str, event: Event, login: str | None) -> str:
    operator = (
        event.deal.operator.id if isinstance(event, events.Submitted) else getattr(event, "operator", "")
    )
    return f"{text}\nLogin: {login}" if text and operator and login else text


def happening(row: Row, event: Event, at: int) -> str:
    """One of the row's events in words. Empty for one that is not worth telling."""
    match event:
        case events.Submitted(deal):
            return "First reported" if deal.kind == "foreign" else f"Confirmed by {deal.operator.id}"
        case events.Requested(request_id, action, operator, cl_ord_ids):
            ids = "".join(f", {way} ClOrdID {cl_ord_id}" for way, cl_ord_id in cl_ord_ids.items())
            return f"{operator} sent the {_REQUESTS[action]}: request {request_id}{ids}"
        case events.Report():
            way = way_reported(row, event)
            words = report_words(event, row.deal.instrument)
            exec_id = f" (ExecID {event.exec_id})" if event.exec_id else ""
            return f"{PARTIES[way] if way else 'Report'}: {words}{exec_id}{_heard_late(event, at)}"
        case events.StrategyDefined(_, security_id, symbol):
            return f"The exchange defined {symbol}, SecurityID {security_id}"
        case events.StrategyListed(instrument) if instrument.source != "undefined":
            return f"{instrument.symbol} has the legs that were confirmed"
        case DateMoved(was, day):
            return f"{was} is a holiday, and belongs to the trade date {day}"
        case events.StrategyDiffers(text):
            return text
        case events.Scheduled(opens_at, closes_at):
            closes = f" and closes at {clock(closes_at, exact=True)}" if closes_at else ""
            return f"The window opens at {clock(opens_at, exact=True)}{closes}"
        case events.Held(text):
            return f"{_held_part(row, at).capitalize()} held: {text}"
        case events.Prompted(text):
            return f"The broker was prompted: {text}"
        case events.Released(operator, warnings):
            return _with_warnings(f"{operator} released the {_held_part(row, at)}", warnings)
        case events.ChangeConfirmed(ways, price, quantity, stop, operator, warnings):
            instrument = row.deal.instrument
            terms = "" if price is None else f" at {show_price(price, instrument)}"
            terms += "" if stop is None else f" on a stop at {show_price(stop, instrument)}"
            text = f"{operator} confirmed a change of the {' and '.join(ways)} order to {quantity:,}{terms}"
            return _with_warnings(text, warnings)
        case events.Abandoned(text, operator):
            return f"Aborted by {operator}: {text}" if operator else f"Stopped by the program: {text}"
        case events.Decided(way, state, note, operator):
            return (
                f"{operator or 'The program'} recorded the {way} side as {STATES[state][0].lower()}: {note}"
            )
        case events.CopyMatched(pairing):
            return "Drop Copy agrees" + (", and has each account on its own side" if pairing else "")
        case events.CopyAhead(way, lots) if lots:
            return f"Drop Copy has {lots:,} more on the {way} side, which count against limits"
        case events.BreakDecided(way, _, note, operator):
            return f"{operator} settled a break on the {way} side, and our record stands: {note}"
        case events.FillAdopted(way, _, operator):
            return f"{operator} adopted what only Drop Copy had on the {way} side"
        case events.PairingDecided(note, operator):
            return f"{operator} let on-demand crosses go on, after swapped accounts: {note}"
        case events.LinkDown():
            return "The connection dropped: a working side may trade with no report until it is back"
        case events.LinkUp():
            return "The connection is back, and the missed reports that could be fetched are shown"
        case events.Noted(text, operator):
            return f"Note by {operator}: {text}"
        case events.RecapCopied(account=account, operator=operator):
            return f"{operator} copied the recap for {account}"
        case events.Joined(row_id):
            return f"Deal {row_id} joined this order"
        case Reassigned(way, portions, operator, reason):
            shares = ", ".join(f"{portion.quantity:,} to {portion.side.account}" for portion in portions)
            if reason:
                return f"{operator} corrected the {way} side: {shares}\nReason: {reason}"
            return f"{operator} allocated the {way} side: {shares}"
        case events.RateCorrected(operator=operator, reason=reason):
            return f"{operator} corrected {correction_words(event)}\nReason: {reason}"
        case events.BalanceClosed(account, _, lots, reason, operator):
            return f"{operator} closed {account}'s balance of {lots:,}: {reason}"
        case TakenOver(operator):
            return f"{operator} took over the open orders"
        case events.Seen(operator):
            return f"{operator} saw the alerts"
    return _answer(row, event)


def _held_part(row: Row, at: int) -> str:
    """Names what was held at that time: a second order, or a later cross of which nothing had left."""
    begun = row.announced_at is not None and row.announced_at < at
    return "cross" if row.deal.place and not begun else "second order"


def _heard_late(report: events.Report, at: int) -> str:
    if report.venue_time is None or abs(at - report.venue_time) < _LATE:
        return ""
    return f"\nAt the exchange: {_moment(to_datetime(report.venue_time))}"


def _with_warnings(text: str, warnings: Sequence[Problem]) -> str:
    return "\n".join([text, *(f"Warned: {warning.message}" for warning in warnings)])


def _answer(row: Row, event: Event) -> str:
    """What became of a request."""
    request = row.request(getattr(event, "request_id", ""))
    what = _REQUESTS[request.action] if request else "request"
    match event:
        case events.Acknowledged():
            return f"The exchange acknowledged the {what}"
        case events.RequestRejected(_, text):
            return f"The exchange refused the {what}: {text}"
        case events.NotApplied(_, text):
            return f"The exchange never processed the {what}: {text}"
        case events.Doubted(_, text):
            return f"No answer to the {what}: {text}"
        case events.Withheld(_, text):
            return f"The {what} was never sent: {text}"
    return ""


def _moment(moment: datetime) -> str:
    return moment.astimezone(CHICAGO).isoformat(" ", "seconds")
