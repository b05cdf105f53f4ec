"""Entries that send nothing and need no link: rate corrections, allocations, recaps, the day's close."""

from collections.abc import Sequence
from dataclasses import replace

from crossticket.desk.engine.core import Core
from crossticket.desk.engine.recorder import Recorder
from crossticket.model.accounts import same_operator
from crossticket.model.customers.ledger import CustomerOrder
from crossticket.model.customers.recaps import gist
from crossticket.model.day_end import DayClosed
from crossticket.model.deal import Operator
from crossticket.model.events import RateCorrected, RecapCopied
from crossticket.model.gate.allocation import TypedReassignment, check_reassignment
from crossticket.model.gate.rate_corrections import TypedRate, check_rate_corrections
from crossticket.model.problems import Refusal
from crossticket.model.times import Now
from crossticket.wording.customer.allocations import describe_reassignment_problem
from crossticket.workspace.workspace import Workspace

Corrected = list[tuple[str, RateCorrected]]


def correct_rates(core: Core, now: Now, typed: Sequence[TypedRate], reason: str) -> Corrected:
    """Corrects brokerage rates on a running desk.

    Several are refused while a cross waits, since reading old deals could hold it past its window.
    """
    if len(typed) > 1 and any(row.waiting and not row.held for row in core.recorder.rows.values()):
        raise Refusal("A cross is waiting to leave. Correct the rates once it has gone.")
    return record_rates(core.workspace, core.recorder, core.operator, now, typed, reason)


def record_rates(
    workspace: Workspace,
    recorder: Recorder,
    operator: Operator,
    now: Now,
    typed: Sequence[TypedRate],
    reason: str,
) -> Corrected:
    context = replace(workspace.context("", operator=operator, now=now.utc), row_by_id=recorder.row)
    corrected = check_rate_corrections(typed, reason, context)
    for row_id, event in corrected:
        recorder.record(event, row_id, now)
    return corrected


def reassign(core: Core, now: Now, row_id: str, typed: TypedReassignment) -> None:
    if (row := core.recorder.row(row_id)) is None:
        raise Refusal(f"The blotter has no deal {row_id}.")
    context = core.workspace.context("", operator=core.operator, now=now.utc)
    verdict = check_reassignment(row, typed, context, describe_reassignment_problem)
    if verdict.event is None:
        raise Refusal(verdict.problems)
    core.recorder.record(verdict.event, row_id, now)


def record_recap(core: Core, now: Now, orders: Sequence[CustomerOrder]) -> None:
    """`orders` are as the recap told of them. A fill may have come since."""
    for told in orders:
        said = gist(told)
        for entry in told.entries:
            event = RecapCopied(entry.order.way, told.account, said, core.operator.id)
            row = core.recorder.row(entry.row.id)
            same = [one for one in row.recaps if one.way == event.way] if row else []
            if row and event != next((one for one in same[::-1] if one.account == event.account), None):
                core.recorder.record(event, row.id, now)


def record_close(core: Core, now: Now, closed: DayClosed) -> None:
    if not same_operator(closed.operator, core.operator.id):
        raise Refusal(f"{core.operator.id} has taken over from {closed.operator}. Close the day again.")
    core.recorder.record(closed, "", now)
