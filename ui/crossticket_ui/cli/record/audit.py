"""`crossticket audit` and `crossticket backup`: export the record, check it and copy it."""

from collections.abc import Callable, Mapping
from datetime import datetime
from pathlib import Path

import click

from crossticket.desk.reports import verify_journal
from crossticket.files.exports.audit import checked_trail, export_trails
from crossticket.files.exports.line_files import check_ending
from crossticket.files.exports.output import checked_target
from crossticket.files.exports.rate_corrections import export_rate_corrections
from crossticket.files.exports.trade_report import Selection
from crossticket.journal.extracts import Period
from crossticket.journal.verify import read_head
from crossticket.model.instrument import Instrument
from crossticket.model.problems import Refusal
from crossticket.store.database import StoreFault
from crossticket_ui.cli.options import Command, Exit, json_option, open_workspace, print_json, profile_option
from crossticket_ui.cli.record.whole_desk import (
    check_scope,
    desk_findings,
    finding_json,
    read_desk,
    scope_options,
    suggesting_local,
)


def _out_option(metavar: str, words: str) -> Callable[[Command], Command]:
    return click.option("--out", required=True, type=click.Path(path_type=Path), metavar=metavar, help=words)


def _date_option(flag: str, name: str) -> Callable[[Command], Command]:
    words = f"The {name} trade date. The default is the journal's {name}."
    return click.option(flag, name, type=click.DateTime(["%Y-%m-%d"]), metavar="YYYY-MM-DD", help=words)


@click.group()
@profile_option
def audit() -> None:
    """Export the audit trail, a trade report or who did what, or check the journal."""


@audit.command()
@_out_option("FILE", "The file to write.")
@_date_option("--from", "first")
@_date_option("--to", "last")
@click.option("--account", metavar="NAME", help="Only this customer's deals, with their orders beside them.")
@scope_options
@profile_option
def export(
    out: Path, first: datetime | None, last: datetime | None, account: str | None, local: bool, central: bool
) -> None:
    """Write the audit trail: CME's CSV for iLink 3, readable FIX for other transports."""
    period, workspace = _period(first, last), open_workspace()
    target = checked_trail(out, workspace.journal_path)
    if account is not None and not account.strip():
        raise click.UsageError(
            "--account is empty. Name the account, or leave the option out for everyone's."
        )
    record = read_desk(workspace, period, local, central, messages=True)
    if account:
        said = record.export_account(target, workspace, account)
    else:
        said = export_trails(record.copies, workspace.profile.transport, target, period).lines()
    click.echo("\n".join(said))


@audit.command()
@_out_option("FILE", "The file to write. Its name ends with .csv or .xlsx.")
@_date_option("--from", "first")
@_date_option("--to", "last")
@click.option("--operator", default="", help="Only what this operator did.")
@scope_options
@profile_option
def activity(
    out: Path, first: datetime | None, last: datetime | None, operator: str, local: bool, central: bool
) -> None:
    """Write who did what: every action, with its date, operator and login."""
    period, workspace = _period(first, last), open_workspace()
    checked_target(out, workspace.journal_path)
    check_ending(out, "The report of activity")
    record = read_desk(workspace, period, local, central)
    click.echo("\n".join(record.export_activity(out, workspace, operator)))


@audit.command()
@_out_option("FILE", "The file to write. Its name ends with .csv or .xlsx.")
@_date_option("--from", "first")
@_date_option("--to", "last")
@click.option("--account", default="", help="Only this account's fills.")
@click.option("--operator", default="", help="Only deals that this operator entered.")
@click.option("--instrument", default="", help="Only this symbol, or this product code.")
@scope_options
@profile_option
def trades(
    out: Path,
    first: datetime | None,
    last: datetime | None,
    account: str,
    operator: str,
    instrument: str,
    local: bool,
    central: bool,
) -> None:
    """Write the back office's report: every fill, after busts and corrections."""
    period, workspace = _period(first, last), open_workspace()
    selection = Selection(account, operator, instrument)
    unusable: set[str] = set()

    def listed(security_id: int) -> Instrument | None:
        try:
            return workspace.instruments.get(security_id)
        except StoreFault as fault:
            unusable.add(str(fault))
            return None

    checked_target(out, workspace.journal_path)
    check_ending(out, "A trade report")
    record = read_desk(workspace, period, local, central)
    reported = record.export_trades(out, listed, workspace.calendar, selection)
    for fault in unusable:
        click.echo(f"Warning: some legs may lack their symbols. {fault}", err=True)
    click.echo("\n".join(reported.lines()))


@audit.command()
@_out_option("FILE", "The file to write. Its name ends with .csv or .xlsx.")
@_date_option("--from", "first")
@_date_option("--to", "last")
@scope_options
@profile_option
def corrections(out: Path, first: datetime | None, last: datetime | None, local: bool, central: bool) -> None:
    """Write the allocations and corrections of accounts, for the clearing firm and a supervisor."""
    period, workspace = _period(first, last), open_workspace()
    target = checked_target(out, workspace.journal_path)
    check_ending(out, "The list of corrections")
    lines = read_desk(workspace, period, local, central).export_corrections(out, workspace.calendar)
    kinds = [line.change for line in lines]
    click.echo(
        f"Wrote {target}. Lines of allocations: {kinds.count('allocation'):,}. "
        f"Lines of corrections: {kinds.count('correction'):,}."
    )


@audit.command()
@_out_option("FILE", "The file to write. Its name ends with .csv or .xlsx.")
@_date_option("--from", "first")
@_date_option("--to", "last")
@scope_options
@profile_option
def rates(out: Path, first: datetime | None, last: datetime | None, local: bool, central: bool) -> None:
    """Write who corrected which brokerage rate, and why."""
    period, workspace = _period(first, last), open_workspace()
    target = checked_target(out, workspace.journal_path)
    rows = read_desk(workspace, period, local, central).rows()
    count = export_rate_corrections(rows, out, period, workspace.calendar)
    click.echo(f"Wrote {target}. Corrected rates: {count:,}.")


@audit.command()
@_out_option("FILE", "The file to write. Its name ends with .csv or .xlsx.")
@_date_option("--from", "first")
@_date_option("--to", "last")
@scope_options
@profile_option
def inquiries(out: Path, first: datetime | None, last: datetime | None, local: bool, central: bool) -> None:
    """Write the inquiries: each interest, consent and quote."""
    period, workspace = _period(first, last), open_workspace()
    target = checked_target(out, workspace.journal_path)
    check_ending(out, "The list of inquiries")
    count = read_desk(workspace, period, local, central).export_inquiries(out)
    click.echo(f"Wrote {target}. Lines: {count:,}.")


@audit.command("verify")
@click.option("--head", metavar="HASH", help="The head from an earlier check, to compare with.")
@click.option(
    "--backups",
    metavar="FOLDER",
    type=click.Path(path_type=Path),
    multiple=True,
    help="Also compare with the backups here.",
)
@scope_options
@json_option
@profile_option
def verify_(head: str | None, backups: tuple[Path, ...], local: bool, central: bool, as_json: bool) -> None:
    """Check that the journal is unaltered, and print its head (its fingerprint). Exits with 1 on a fault."""
    kept = None if head is None else read_head(head)
    check_scope(local, central)
    workspace = open_workspace()
    if central or not (local or workspace.profile.trades):
        if backups:
            raise click.UsageError(
                "--backups checks a workstation's journal. Run it there, without --central."
            )
        _conclude(*desk_findings(workspace, kept), as_json)
        return
    found = verify_journal(workspace, kept, places=[each.expanduser().absolute() for each in backups])
    left = found.unvouched
    document = finding_json(found.finding) | {
        "heads": [
            {"kind": each.kind, "place": each.place, "record": each.mark.seq, "held": held}
            for each, held in found.heads.items()
        ],
        "unvouched": {"first": left[0], "last": left[-1]} if left else None,
        "not_checked": found.not_checked,
    }
    lines = found.lines()
    if workspace.profile.central and local:
        click.echo("This workstation only: the other workstations' records were not checked.", err=True)
    elif workspace.profile.central:
        try:
            desk, said = desk_findings(workspace, None)
        except Refusal as refusal:
            if document["ok"]:
                raise suggesting_local(refusal) from refusal
            click.echo(f"The other workstations' records were not checked. {refusal}", err=True)
        else:
            document |= {"ok": document["ok"] and desk["ok"], "desk": desk}
            lines = [*lines, "", "The whole desk, in the central database:", *said]
    _conclude(document, lines, as_json)


@click.command()
@_out_option("FOLDER", "Where backups are kept. Each gets a new folder inside it.")
@json_option
@profile_option
def backup(out: Path, as_json: bool) -> None:
    """Copy the journal, accounts, strategies and templates. Safe while the window is open."""
    made = open_workspace().journal.back_up(out)
    document = {"folder": str(made.folder), "files": made.files} | finding_json(made.finding)
    _conclude(document, made.lines(), as_json)


def _period(first: datetime | None, last: datetime | None) -> Period:
    return Period(first.date() if first else None, last.date() if last else None)


def _conclude(document: Mapping[str, object], lines: list[str], as_json: bool) -> None:
    if as_json:
        print_json(document)
    else:
        click.echo("\n".join(lines))
    if not document["ok"]:
        click.get_current_context().exit(Exit.FAULT_FOUND)
