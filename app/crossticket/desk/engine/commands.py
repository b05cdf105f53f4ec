"""What a broker can ask of the desk. Each function runs on the engine thread, inside `Core.command`."""

from collections.abc import Sequence
from concurrent.futures import Future
from dataclasses import replace
from functools import partial

from crossticket.desk.engine import inquiry_lots
from crossticket.desk.engine.core import Core
from crossticket.model import events
from crossticket.model.accounts import account_key, same_operator
from crossticket.model.base import Way
from crossticket.model.customers.balances import closable
from crossticket.model.customers.ledger import Parent
from crossticket.model.events import State
from crossticket.model.gate import (
    Context,
    TypedChange,
    TypedPass,
    Verdict,
    check,
    check_change,
    check_release,
    cleared,
)
from crossticket.model.gate.checks.compliance import check_login
from crossticket.model.gate.findings import Findings
from crossticket.model.orders.actions import decidable, own_orders
from crossticket.model.orders.order import RESTING
from crossticket.model.orders.row import Row
from crossticket.model.problems import Problem, Refusal
from crossticket.model.ticket import Ticket
from crossticket.model.times import Now

LONGEST_NOTE = 2000


def submit(
    core: Core,
    now: Now,
    ticket: Ticket,
    token: str,
    confirmed: Verdict | None = None,
    insist: bool = False,
    passes: Sequence[TypedPass] = (),
) -> str:
    core.recorder.require_unused(token)
    try:
        with core.workspace.instruments.one_look():
            context = _context(core, now, ticket.instrument, confirmed, insist, passes)
            deal, *later = cleared(verdict := check(ticket, context), confirmed, context)
        pending = inquiry_lots.readable_pending(core.recorder)
        context_for = partial(_context, core, now, confirmed=confirmed, passes=passes)
        held = inquiry_lots.inquiries_worked(
            core.recorder, ticket, token, verdict, confirmed, pending, context_for
        )
        if held.problems:
            deal = deal.model_copy(update={"warnings": (*deal.warnings, *held.problems)})
        behind = (*(one for one in pending if one.token == token), *held.own, *held.joined)
        hands = tuple(dict.fromkeys(hand for one in behind for hand in one.everyone))
        row_id = core.crossings.begin(deal, token, insist, now, later, next(iter(held.own), None), hands)
        inquiry_lots.join(core.recorder, row_id, held.joined, pending, now)
        return row_id
    except Refusal as refusal:
        core.recorder.record(events.Refused(ticket, refusal.problems, core.operator.id), "", now)
        raise


def modify(core: Core, now: Now, row_id: str, change: TypedChange, confirmed: Verdict | None = None) -> None:
    row = core.amendments.as_asked(known_row(core, row_id))
    context = _context(core, now, row.deal.instrument.symbol, confirmed)
    verdict = check_change(row, change, context)
    core.amendments.modify(row, verdict.orders, cleared(verdict, confirmed, context)[0], now)


def release(core: Core, now: Now, row_id: str, confirmed: Verdict | None = None) -> None:
    row = known_row(core, row_id)
    context = _context(core, now, row.deal.instrument.symbol, confirmed)
    core.crossings.release(row_id, cleared(check_release(row, context), confirmed, context)[0], now)


def abort(core: Core, now: Now, row_id: str) -> None:
    if not known_row(core, row_id).waiting:
        raise Refusal("Too late to abort: nothing in this deal is still waiting.")
    core.crossings.abandon(row_id, f"Aborted by {core.operator.id}.", now, core.operator.id)


def cancel(core: Core, now: Now, row_id: str, way: Way | None) -> None:
    core.amendments.cancel(known_row(core, row_id), way, core.operator, now)


def cancel_all(core: Core, now: Now) -> int:
    """Aborts and cancels all that this operator has open.

    It goes order by order, because the venue's mass cancel can take a colleague's orders too.
    """
    count, problems = 0, set[Problem]()
    for row in list(core.recorder.rows.values()):
        if not (ways := own_orders(row, core.operator.id)):
            continue
        if row.waiting:
            abort(core, now, row.id)
        if row.unanswered:
            problems.add(
                Problem(field="", message=f"{row.id} has no answer yet, so it cannot be cancelled yet.")
            )
        if any(row.orders[way].state in RESTING and row.orders[way].pending != "cancel" for way in ways):
            way = ways[0] if len(ways) == 1 else None
            try:
                count += core.amendments.cancel(known_row(core, row.id), way, core.operator, now)
            except Refusal as refusal:
                problems.update(refusal.problems)
    if problems:
        summary = Problem(field="", message=f"Not every order could be cancelled; cancels sent: {count}.")
        raise Refusal([summary, *problems])
    return count


def ask_status(core: Core, now: Now, row_id: str, way: Way) -> None:
    core.amendments.ask_status(known_row(core, row_id), way, core.operator, now)


def decide(core: Core, now: Now, row_id: str, way: Way, state: State, note: str) -> None:
    choices = decidable(known_row(core, row_id), core.recorder.day).get(way)
    if not choices:
        raise Refusal("The exchange has already reported this side's outcome.")
    if state not in choices:
        raise Refusal(f"The outcome must be one of {', '.join(choices)}.", "state")
    core.recorder.record(events.Decided(way, state, checked_note(note), core.operator.id), row_id, now)


def close_balance(core: Core, now: Now, row_id: str, account: str, lots: int, reason: str) -> None:
    parent = Parent.of(known_row(core, row_id), core.recorder.row)
    customer = next(
        (one for one in closable(parent) if account_key(one.account) == account_key(account)), None
    )
    if customer is None or customer.left != lots:
        raise Refusal("The balance has changed, is being worked or is in doubt. Look at the blotter again.")
    closed = events.BalanceClosed(
        customer.account, customer.way, lots, checked_note(reason), core.operator.id
    )
    core.recorder.record(closed, row_id, now)


def note(core: Core, now: Now, row_id: str, text: str) -> None:
    core.recorder.record(events.Noted(checked_note(text), core.operator.id), known_row(core, row_id).id, now)


def alert_once(core: Core, now: Now, row_id: str, alarm: events.Alarm) -> None:
    """Raises an alert unless it has been raised already. An account's limit is told of on one row only."""
    rows = core.recorder.rows.values() if alarm.code == "day-limit-passed" else [known_row(core, row_id)]
    today = (
        alert
        for row in rows
        if row.id == row_id or row.trade_date == core.recorder.day
        for alert in row.alerts
    )
    if all(alert.reason != alarm.text for alert in today):
        core.recorder.record(alarm, row_id, now)


def mark_seen(core: Core, now: Now, row_id: str) -> None:
    if known_row(core, row_id).unseen:
        core.recorder.record(events.Seen(core.operator.id), row_id, now)


def switch_operator(core: Core, now: Now, operator_id: str) -> None:
    known = core.workspace.rules.operators or (core.workspace.profile.operator,)
    chosen = next((operator for operator in known if same_operator(operator.id, operator_id)), None)
    if chosen is None:
        raise Refusal(f"{operator_id} is not among the operators in the firm's rules. Ask compliance staff.")
    context = replace(core.context("", chosen, now), stoppages=())
    check_login(context, found := Findings(context))
    if found.problems:
        raise Refusal(found.problems)
    core.recorder.record(events.OperatorChanged(chosen), "", now)
    core.operator = chosen


def ask_quote(
    core: Core, now: Now, text: str, way: Way | None, quantity: str, confirmed: Verdict | None = None
) -> Future[None]:
    if not core.workspace.transport.capabilities.rfq:
        raise Refusal("This connection cannot send an RFQ.")
    return core.asking.begin(text, way, quantity, core.operator, confirmed, now)


def _context(
    core: Core,
    now: Now,
    instrument: str,
    confirmed: Verdict | None,
    insist: bool = False,
    passes: Sequence[TypedPass] = (),
) -> Context:
    """What the gate needs, with the blocks that the broker passed on the way to the confirmation."""
    context = core.context(instrument, core.operator, now, insist=insist)
    passed = confirmed.passed if confirmed else ()
    return replace(context, passed=passed, passes=passes) if passed or passes else context


def known_row(core: Core, row_id: str) -> Row:
    row = core.recorder.row(row_id)
    if row is None:
        raise Refusal(f"The blotter has no deal {row_id}.")
    return row


def checked_note(text: str) -> str:
    if not 0 < len(text.strip()) <= LONGEST_NOTE:
        raise Refusal(f"Write a note of 1 to {LONGEST_NOTE:,} characters: who said what, and when.", "note")
    return text
