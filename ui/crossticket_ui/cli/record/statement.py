"""`crossticket statement`: each customer's trades and brokerage."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from decimal import Decimal
from pathlib import Path

import click

from crossticket.desk.clock import Clock
from crossticket.files.exports.statements import Written, write_statements
from crossticket.journal.extracts import Period
from crossticket.model.customers.statements import Statement, StatementTrade, product_of, statements
from crossticket.model.instruments.prices import show_decimal
from crossticket.model.orders.row import Row
from crossticket.model.report_coverage import Coverage
from crossticket.model.times import to_datetime
from crossticket.wording.customer import statements as words
from crossticket.wording.deal.outcome import clock
from crossticket.wording.instruments import exact, exact_dollars
from crossticket_ui.cli.options import Exit, json_option, open_workspace, print_json, profile_option
from crossticket_ui.cli.output.columns import print_columns
from crossticket_ui.cli.record.whole_desk import read_desk, scope_options

_DATE = click.DateTime(["%Y-%m-%d"])


@click.command()
@click.option(
    "--from",
    "first",
    type=_DATE,
    metavar="YYYY-MM-DD",
    help="The first trade date. The default is the same as --to.",
)
@click.option(
    "--to",
    "last",
    type=_DATE,
    metavar="YYYY-MM-DD",
    help="The last trade date. The default is the current one.",
)
@click.option("--account", metavar="NAME", help="Only this account.")
@click.option(
    "--out", type=click.Path(path_type=Path), metavar="FOLDER", help="The folder for the PDFs and workbooks."
)
@scope_options
@json_option
@profile_option
def statement(
    first: datetime | None,
    last: datetime | None,
    account: str | None,
    out: Path | None,
    local: bool,
    central: bool,
    as_json: bool,
) -> None:
    """List each customer's trades and brokerage, or write their statements."""
    if account is not None and not account.strip():
        raise click.BadParameter(
            "Name an account, or leave it out for every customer.", param_hint="--account"
        )
    workspace = open_workspace()
    today = workspace.calendar.trade_date(Clock().now().utc)
    end = last.date() if last else max(today, first.date() if first else today)
    period = Period(first.date() if first else end, end)
    record = read_desk(workspace, period, local, central)
    coverage = record.coverage
    if not coverage.whole_desk and (alarm := workspace.journal_guard.alarm):
        click.echo(alarm, err=True)
    workstations: dict[str, str] = {}

    def rows() -> Iterator[Row]:
        for workstation, row in record.named_rows(accounts=[account] if account else ()):
            if coverage.whole_desk:
                workstations[row.parent_id] = workstation
            yield row

    firm = workspace.firm_name
    if out:
        written = write_statements(rows(), period, out, firm, account, coverage)
    else:
        written = Written(statements(rows(), period, account, coverage.lacking))
    customers = written.customers
    if as_json:
        scope = _coverage_json(coverage) if workspace.profile.central else {}
        print_json([statement_json(customer, firm, workstations) | scope for customer in customers])
    else:
        heading = firm, words.covered(period.first, period.last, coverage), words.may_lack(coverage.lacking)
        click.echo("\n".join(filter(None, heading)))
        for customer in customers:
            _print(customer, workstations)
    if not customers:
        click.echo(f"{words.NO_TRADES} Check the dates, the account and the profile.", err=as_json)
    for path in written.paths:
        click.echo(f"Wrote {path}", err=as_json)
    if written.paths and not firm:
        click.echo(words.NO_FIRM_NAME, err=True)
    if troubles := written.failures + written.missing_fonts:
        click.echo("\n".join(troubles), err=True)
    if troubles or (coverage.gaps and not customers):  # An empty list has no way to say that it is not final.
        click.get_current_context().exit(Exit.FAULT_FOUND)


def _coverage_json(coverage: Coverage) -> dict[str, object]:
    gaps = [{"workstation": gap.workstation, "message": f"It {gap.why}"} for gap in coverage.gaps]
    return {"only_workstation": coverage.only or None, "incomplete": gaps}


def statement_json(
    customer: Statement, firm: str, workstations: Mapping[str, str] | None = None
) -> dict[str, object]:
    return {
        "firm": firm,
        "account": customer.account,
        "name": customer.name,
        "lots": customer.lots,
        "brokerage": exact(customer.brokerage),
        "total_due": exact(customer.brokerage),
        "in_doubt": customer.in_doubt,
        "trades": [
            _trade_json(trade) | ({"workstation": workstations[trade.reference]} if workstations else {})
            for trade in customer.trades
        ],
    }


def _trade_json(trade: StatementTrade) -> dict[str, object]:
    return {
        "reference": trade.reference,
        "trade_date": str(trade.trade_date),
        "time": to_datetime(trade.at).isoformat(timespec="milliseconds"),
        "description": words.trade_description(trade),
        "symbol": trade.instrument.symbol,
        "turned": trade.turned,
        "product": product_of(trade.instrument),
        "side": trade.way,
        "quantity": trade.quantity,
        "price": None if trade.price is None else show_decimal(trade.price, trade.instrument),
        "legs": words.trade_legs(trade, hedge=False),
        "hedge": words.trade_legs(trade, hedge=True),
        "give_up_firm": trade.side.give_up_firm,
        "give_up_account": trade.side.give_up_account,
        "premium": _dollars(trade.premium),
        "premium_unknown": trade.premium_unknown,
        "lots": trade.lots,
        "rate": _dollars(trade.side.brokerage),
        "brokerage": exact(trade.brokerage),
        "in_doubt": trade.in_doubt,
        "standing": trade.standing.state,
    }


def _dollars(amount: Decimal | None) -> str | None:
    return None if amount is None else exact(amount)


def _print(customer: Statement, workstations: Mapping[str, str]) -> None:
    who = words.account_label(customer) + (f" ({customer.name})" if customer.name else "")
    totals = f"Lots: {customer.lots:,}. Brokerage: {exact_dollars(customer.brokerage)}."
    click.echo(f"\n{who}. {totals} {words.group_remark(customer)}".rstrip())
    print_columns(
        [
            (
                f"  {trade.trade_date} {clock(trade.at)}",
                trade.reference,
                *([workstations[trade.reference]] if workstations else []),
                f"{trade.way} {trade.quantity:,}",
                words.trade_description(trade),
                words.trade_price(trade),
                exact_dollars(trade.brokerage),
                words.trade_remark(trade),
            )
            for trade in customer.trades
        ]
    )
    click.echo(f"  {words.total_due(customer)}")
