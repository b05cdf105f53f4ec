"""`crossticket brokerage`: find the deals whose rate differs from the rules, and correct a rate."""

from datetime import date, datetime
from decimal import Decimal

import click

from crossticket.desk.clock import Clock
from crossticket.desk.offline import correct_rates_offline
from crossticket.journal.extracts import Period
from crossticket.model.accounts import account_key
from crossticket.model.customers.ledger import Parent
from crossticket.model.gate.rate_corrections import BilledRate, TypedRate, billed_rates
from crossticket.model.problems import Refusal
from crossticket.wording import rates as words
from crossticket.wording.instruments import exact
from crossticket.workspace.workspace import Workspace
from crossticket_ui.cli.options import Command, json_option, open_workspace, print_json, profile_option
from crossticket_ui.cli.output.columns import print_columns


def _dates(command: Command) -> Command:
    for flag, name in (("--to", "last"), ("--from", "first")):
        about = f"The {name} trade date. The default is the journal's {name}."
        day = click.DateTime(["%Y-%m-%d"])
        command = click.option(flag, name, type=day, metavar="YYYY-MM-DD", help=about)(command)
    return command


def _period(first: datetime | None, last: datetime | None) -> Period:
    return Period(first.date() if first else None, last.date() if last else None)


@click.group()
@profile_option
def brokerage() -> None:
    """List the deals whose rate differs from the rules, or correct a rate."""


@brokerage.command("list")
@_dates
@click.option("--account", default="", metavar="NAME", help="Only this account.")
@json_option
@profile_option
def list_(first: datetime | None, last: datetime | None, account: str, as_json: bool) -> None:
    """List the deals whose rate differs from what the rules and the account book give for their date."""
    found = open_workspace().differing_rates(_period(first, last), account)
    if as_json:
        print_json([_json(one) for one in found])
    elif found:
        print_columns([words.TITLES, *map(words.rate_cells, found)])
    else:
        click.echo(words.NONE_DIFFER)


@brokerage.command()
@click.argument("deal", required=False)
@click.option("--all", "every", is_flag=True, help="Every listed rate that is known not to have been typed.")
@click.option("--older", is_flag=True, help="With --all, also older deals, whose rate may have been typed.")
@_dates
@click.option("--account", default="", metavar="NAME", help="Whose rate. With --all, only this account's.")
@click.option("--rate", metavar="DOLLARS", help="For one deal. The default is what the rules give.")
@click.option("--reason", required=True, metavar="TEXT", help="Why, for the record.")
@json_option
@profile_option
def correct(
    deal: str | None,
    every: bool,
    older: bool,
    first: datetime | None,
    last: datetime | None,
    account: str,
    rate: str | None,
    reason: str,
    as_json: bool,
) -> None:
    """Correct one account's rate on one DEAL, or the listed rates, on the record."""
    if bool(deal) == every or (every and rate is not None) or (deal and (older or first or last)):
        raise click.UsageError("Give a DEAL with --account and --rate, or --all with dates and --older.")
    if rate is not None and not rate.strip():
        raise click.BadParameter(
            "Give dollars a lot, or leave it out for the rules' rate.", param_hint="--rate"
        )
    workspace = open_workspace()
    if deal:
        chosen, left = _held_by(workspace, deal, account), []
    else:
        found = workspace.differing_rates(_period(first, last), account)
        taken = ("looked-up", "not-recorded") if older else ("looked-up",)
        chosen = [one for one in found if one.source in taken]
        left = [one for one in found if one.source not in taken]
        if first is None:
            _refuse_backdating(chosen, workspace.today)
    typed = [TypedRate(one, rate or "") for one in chosen]
    done = correct_rates_offline(workspace, Clock().now(), typed, reason)
    if as_json:
        pairs = zip(chosen, done, strict=True)
        corrected = [_json(one) | {"corrected_to": _dollars(event.rate)} for one, (_, event) in pairs]
        print_json({"corrected": corrected, "left": [_json(one) for one in left]})
    for one, (row_id, event) in zip(chosen, done, strict=True):
        click.echo(f"Deal {row_id}: {words.correction_words(event)} ({words.source_words(one)})", err=as_json)
    click.echo(f"Rates corrected: {len(done):,}. {words.WRITE_AGAIN if done else ''}".strip(), err=as_json)
    if deal and (
        others := [r.id for r in Parent.of(chosen[0].row, workspace.journal.row).rows if r.id != done[0][0]]
    ):
        click.echo(f"The order's other deals keep their rates: {', '.join(others)}.", err=as_json)
    if left and not as_json:
        click.echo("\nThese were left, since they were or may have been typed on purpose:")
        print_columns([words.TITLES, *map(words.rate_cells, left)])
        also = ", or add --older" if any(one.source == "not-recorded" for one in left) else ""
        click.echo(f"To correct one, name its deal and account{also}.")
    if done and workspace.profile.central:
        click.echo("Colleagues get this when the window next opens, or after `central sync`.", err=as_json)


def _refuse_backdating(chosen: list[BilledRate], today: date) -> None:
    """Keeps a new rate in the book from reaching deals that were rightly billed at the old one."""
    earlier = (one for one in chosen if one.source == "looked-up" and one.row.trade_date < today)
    if one := next((one for one in earlier if not one.dated), None):
        raise Refusal(
            f"{one.side.account}'s rate has changed since deal {one.row.id} of {one.row.trade_date}, and the "
            "account book does not say from when. Give that date with --from. Nothing was corrected."
        )


def _held_by(workspace: Workspace, deal: str, account: str) -> list[BilledRate]:
    if (row := workspace.journal.row(deal.strip())) is None:
        raise Refusal(f"This workstation has no deal {deal}. `crossticket brokerage list` gives the ids.")
    context = workspace.context("")
    if context.stoppages:
        raise Refusal(context.stoppages)
    if not (rates := list(billed_rates(row, context))):
        raise Refusal(f"Nothing of deal {row.id} traded, so there is no brokerage to correct.")
    if own := [one for one in rates if account_key(one.side.account) == account_key(account)]:
        return own
    accounts = " or ".join(one.side.account for one in rates)
    raise Refusal(f"Name an account that holds fills of deal {row.id} with --account: {accounts}.")


def _json(billed: BilledRate) -> dict[str, object]:
    return {
        "deal": billed.row.id,
        "trade_date": str(billed.row.trade_date),
        "account": billed.side.account,
        "lots": billed.lots,
        "rate": _dollars(billed.side.brokerage),
        "by_rules": _dollars(billed.by_rules),
        "source": billed.source,
        "on_file": billed.on_file,
    }


def _dollars(amount: Decimal | None) -> str | None:
    return None if amount is None else exact(amount)
