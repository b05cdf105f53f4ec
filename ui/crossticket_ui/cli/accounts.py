"""`crossticket accounts`: load and list the account book."""

from pathlib import Path

import click

from crossticket_ui.cli.columns import print_columns
from crossticket_ui.cli.options import json_option, open_workspace, print_json, profile_option

_SHOWN = ("account", "name", "owner", "cti", "origin", "give_up_firm", "consent_date", "max_quantity")
_SHOWN_IF_USED = ("day_limit", "brokerage", "manager")


@click.group()
@profile_option
def accounts() -> None:
    """Load and list the firm's accounts."""


@accounts.command("import")
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--replace", is_flag=True, help="Also remove every account that is not in the file.")
@json_option
@profile_option
def import_(file: Path, replace: bool, as_json: bool) -> None:
    """Add and update accounts from a CSV or xlsx FILE. A mistake in it changes nothing."""
    report = open_workspace().import_accounts(file, replace=replace)
    for warning in report.warnings:
        click.echo(f"Warning: {warning}", err=True)
    if as_json:
        keys = ("added", "updated", "removed", "unchanged", "warnings")
        print_json({key: getattr(report, key) for key in keys})
    else:
        click.echo("\n".join(report.lines()))


@accounts.command("list")
@json_option
@profile_option
def list_(as_json: bool) -> None:
    """List the account book."""
    book = open_workspace().accounts.all()
    if as_json:
        print_json([account.model_dump(mode="json") for account in book])
    elif not book:
        click.echo("The account book is empty. Load one with `crossticket accounts import FILE`.")
    else:
        texts = [account.to_text() for account in book]
        shown = [*_SHOWN, *(column for column in _SHOWN_IF_USED if any(text[column] for text in texts))]
        print_columns([shown, *([text[column] for column in shown] for text in texts)])
