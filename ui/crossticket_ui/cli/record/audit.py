"""`crossticket audit` and `crossticket backup`: export the record, check it and copy it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from functools import wraps
from pathlib import Path
from typing import Any

import click

from crossticket.central.report_scope import DeskRecord
from crossticket.desk.reports import verify_journal
from crossticket.files.exports.audit import checked_trail, export_trails
from crossticket.files.exports.line_files import check_ending
from crossticket.files.exports.output import checked_target
from crossticket.files.exports.rate_corrections import export_rate_corrections
from crossticket.files.exports.trade_report import Selection
from crossticket.journal.extracts import Period
from crossticket.journal.verify import read_head
from crossticket.model.events import RateCorrected
from crossticket.model.instrument import Instrument
from crossticket.model.problems import Refusal
from crossticket.store.database import StoreFault
from crossticket.workspace.workspace import Workspace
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
    def as_date(_: click.Context, __: click.Parameter, moment: datetime | None) -> date | None:
        return moment and moment.date()

    words, kind = f"The {name} trade date. The default is the journal's {name}.", click.DateTime(["%Y-%m-%d"])
    return click.option(flag, name, type=kind, callback=as_date, metavar="YYYY-MM-DD", help=words)


@click.group()
@profile_option
def audit() -> None:
    """Export the audit trail, a trade report or who did what, or check the journal."""


@dataclass(frozen=True)
class _Asked:
    """What every export is asked for: a file, some trade dates, and whose record."""

    out: Path
    period: Period
    workspace: Workspace
    local: bool
    central: bool

    def record(self, *, messages: bool = False) -> DeskRecord:
        return read_desk(self.workspace, self.period, self.local, self.central, messages=messages)

    def table(self, what: str) -> Path:
        """Where a CSV or a workbook goes. A wrong name is refused before the record is read."""
        target = checked_target(self.out, self.workspace.journal_path)
        check_ending(self.out, what)
        return target


def _export_command(
    *own_options: Callable[[Any], Any], file: str = "The file to write. Its name ends with .csv or .xlsx."
) -> Callable[[Callable[..., list[str]]], click.Command]:
    """Makes a command of a function that takes `_Asked` and its own options, and gives the lines to print."""

    def made(write: Callable[..., list[str]]) -> click.Command:
        @wraps(write)
        def run(
            out: Path, first: date | None, last: date | None, local: bool, central: bool, **own: object
        ) -> None:
            click.echo(
                "\n".join(write(_Asked(out, Period(first, last), open_workspace(), local, central), **own))
            )

        dates = _date_option("--from", "first"), _date_option("--to", "last")
        for option in reversed(
            (_out_option("FILE", file), *dates, *own_options, scope_options, profile_option)
        ):
            run = option(run)
        return audit.command()(run)

    return made


@_export_command(
    click.option(
        "--account", metavar="NAME", help="Only this customer's deals, with their orders beside them."
    ),
    file="The file to write.",
)
def export(asked: _Asked, account: str | None) -> list[str]:
    """Write the audit trail: CME's CSV for iLink 3, readable FIX for other transports."""
    workspace = asked.workspace
    target = checked_trail(asked.out, workspace.journal_path)
    if account is not None and not account.strip():
        raise click.UsageError(
            "--account is empty. Name the account, or leave the option out for everyone's."
        )
    record = asked.record(messages=True)
    if account:
        return record.export_account(target, workspace, account)
    return export_trails(record.copies, workspace.profile.transport, target, asked.period).lines()


@_export_command(click.option("--operator", default="", help="Only what this operator did."))
def activity(asked: _Asked, operator: str) -> list[str]:
    """Write who did what: every action, with its date, operator and login."""
    asked.table("The report of activity")
    return asked.record().export_activity(asked.out, asked.workspace, operator)


@_export_command(
    click.option("--account", default="", help="Only this account's fills."),
    click.option("--operator", default="", help="Only deals that this operator entered."),
    click.option("--instrument", default="", help="Only this symbol, or this product code."),
)
def trades(asked: _Asked, account: str, operator: str, instrument: str) -> list[str]:
    """Write the back office's report: every fill, after busts and corrections."""
    workspace, selection, unusable = asked.workspace, Selection(account, operator, instrument), set[str]()

    def listed(security_id: int) -> Instrument | None:
        try:
            return workspace.instruments.get(security_id)
        except StoreFault as fault:
            unusable.add(str(fault))
            return None

    asked.table("A trade report")
    reported = asked.record().export_trades(asked.out, listed, workspace.calendar, selection)
    for fault in unusable:
        click.echo(f"Warning: some legs may lack their symbols. {fault}", err=True)
    return reported.lines()


@_export_command()
def corrections(asked: _Asked) -> list[str]:
    """Write the allocations and corrections of accounts, for the clearing firm and a supervisor."""
    target = asked.table("The list of corrections")
    kinds = [line.change for line in asked.record().export_corrections(asked.out, asked.workspace.calendar)]
    return [
        f"Wrote {target}. Lines of allocations: {kinds.count('allocation'):,}. "
        f"Lines of corrections: {kinds.count('correction'):,}."
    ]


@_export_command()
def rates(asked: _Asked) -> list[str]:
    """Write who corrected which brokerage rate, and why."""
    target = asked.table("The list of corrected rates")
    rows = (row for _, row in asked.record().rows_with(RateCorrected))
    count = export_rate_corrections(rows, asked.out, asked.period, asked.workspace.calendar)
    return [f"Wrote {target}. Corrected rates: {count:,}."]


@_export_command()
def inquiries(asked: _Asked) -> list[str]:
    """Write the inquiries: each interest, consent and quote."""
    target = asked.table("The list of inquiries")
    return [f"Wrote {target}. Lines: {asked.record().export_inquiries(asked.out):,}."]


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


def _conclude(document: Mapping[str, object], lines: list[str], as_json: bool) -> None:
    if as_json:
        print_json(document)
    else:
        click.echo("\n".join(lines))
    if not document["ok"]:
        click.get_current_context().exit(Exit.FAULT_FOUND)
