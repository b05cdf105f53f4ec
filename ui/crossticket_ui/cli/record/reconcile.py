"""`crossticket reconcile`: our fills, compared with Drop Copy's."""

from datetime import datetime
from math import isnan
from pathlib import Path

import click

from crossticket.desk.clock import Clock
from crossticket.desk.reconciled import Reconciled, reconciled_by_session, reconciled_with_log
from crossticket.model.orders.breaks import Break
from crossticket.wording.customer.statements import coverage_lines
from crossticket.wording.deal import breaks as words
from crossticket_ui.cli.options import Exit, json_option, open_workspace, print_json, profile_option

_WAIT = 10.0


@click.command()
@click.option(
    "--file",
    "log",
    type=click.Path(path_type=Path),
    metavar="LOG",
    help="A log with one FIX message a line, instead of the profile's session.",
)
@click.option(
    "--date",
    "moment",
    type=click.DateTime(["%Y-%m-%d"]),
    metavar="YYYY-MM-DD",
    help="The trade date. The default is the current one, or those in the log.",
)
@click.option(
    "--wait",
    type=click.FloatRange(0, 86_400),
    metavar="SECONDS",
    help=f"How long to wait for the session's copies: {_WAIT:g} unless given. 0 uses only those stored.",
)
@json_option
@profile_option
def reconcile(log: Path | None, moment: datetime | None, wait: float | None, as_json: bool) -> None:
    """Compare our fills with Drop Copy's. Exit with 1 if there is a break."""
    if wait is not None and isnan(wait):
        raise click.BadParameter("Give a number of seconds.", param_hint="--wait")
    if moment and not 2000 <= moment.year < 2200:
        raise click.BadParameter("Check the year.", param_hint="--date")
    workspace, day = open_workspace(), moment.date() if moment else None
    if log:
        result = reconciled_with_log(workspace, log, day)
    else:
        day = day or workspace.calendar.trade_date(Clock().now().utc)
        result = reconciled_by_session(workspace, day, _WAIT if wait is None else wait)
    findings = result.findings
    if result.log_is_silent:
        click.echo(f"{log} has no trade of {result.days[0]}. Check that it is the right log.", err=True)
    if as_json:
        print_json(_json(result))
    else:
        click.echo("\n".join(_lines(result)))
    if findings.breaks:
        click.get_current_context().exit(Exit.FAULT_FOUND)
    if findings.waiting or result.shortfalls:
        click.get_current_context().exit(Exit.NOT_KNOWN)


def _lines(result: Reconciled) -> list[str]:
    lines = [f"Trade date: {', '.join(map(str, result.days))}", *coverage_lines(result.coverage)]
    for found in result.findings.breaks:
        order = f", order {found.cl_ord_id}" if found.cl_ord_id else ""
        lines.append(f"{words.KINDS[found.kind]}{order}. {result.text(found)}")
    lines += words.findings_lines(result.findings)
    return [*lines, words.NOT_COMPLETE, *result.shortfalls] if result.shortfalls else lines


def _json(result: Reconciled) -> dict[str, object]:
    findings = result.findings
    incomplete = [*result.shortfalls, *(f"{gap.workstation} {gap.why}" for gap in result.coverage.gaps)]
    return {
        "trade_dates": [str(day) for day in result.days],
        "matched": findings.matched,
        "adopted": findings.adopted,
        "not_yet_compared": findings.waiting,
        "complete": not (incomplete or findings.waiting),
        "incomplete": incomplete,
        "breaks": [_break_json(result, found) for found in findings.breaks],
    }


def _break_json(result: Reconciled, found: Break) -> dict[str, object]:
    return {
        "kind": found.kind,
        "cl_ord_id": found.cl_ord_id,
        "fields": list(found.fields),
        "message": result.text(found),
        "id": found.row_id or None,
        "side": found.way,
        "trade_date": str(found.trade_date),
        "swapped": found.swapped,
    }
