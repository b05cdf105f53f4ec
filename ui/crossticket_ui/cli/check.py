"""`crossticket check`: every pre-trade check, with no connection."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import click

from crossticket.files.config.tickets import read_ticket
from crossticket.model.gate import Verdict
from crossticket.model.instruments.prices import plain
from crossticket.model.problems import Refusal
from crossticket.model.times import trade_date
from crossticket.wording.confirmation import confirmation_of
from crossticket_ui.cli.options import Exit, json_option, open_workspace, print_json, profile_option


@click.command()
@click.argument("ticket_file", metavar="TICKET.toml", type=click.Path(path_type=Path))
@json_option
@profile_option
def check(ticket_file: Path, as_json: bool) -> None:
    """Run every pre-trade check on a ticket. Connects to nothing."""
    try:
        ticket, workspace, now = read_ticket(ticket_file), open_workspace(), datetime.now(UTC)
        verdict = workspace.check(ticket, rows=workspace.journal.rows_in_view(trade_date(now)), now=now)
    except Refusal as refusal:  # A script gets the same document for a bad file as for a bad value.
        verdict = Verdict(problems=refusal.problems)

    if as_json:
        print_json(_document(verdict))
    elif verdict.deal:
        click.echo(confirmation_of(verdict).text)
        click.echo("\nThe ticket passes every check. Nothing was sent.")
    for problem in verdict.problems:
        click.echo(f"{'Refused' if problem.blocking else 'Warning'}: {problem}", err=True)
    raise SystemExit(Exit.DONE if verdict.ok else Exit.REFUSED_HERE)


def _document(verdict: Verdict) -> dict[str, Any]:
    return {
        "ok": verdict.ok,
        "price": None if verdict.price is None else plain(verdict.price),
        "protocol": verdict.protocol,
        "cross_type": verdict.cross_type,
        "problems": [
            {
                "field": problem.field,
                "message": problem.message,
                "blocking": problem.blocking,
                "code": problem.code,
            }
            for problem in verdict.problems
        ],
    }
