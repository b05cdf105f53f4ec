"""The rate of brokerage that a deal stores for each side."""

from datetime import date
from decimal import Decimal

from crossticket.model.accounts import Account
from crossticket.model.base import Environment
from crossticket.model.gate.rules import Rules
from crossticket.model.instrument import Instrument


def rate_for(
    account: Account | None,
    instrument: Instrument,
    rules: Rules,
    environment: Environment = "production",
    day: date = date.min,
) -> Decimal | None:
    """Dollars a lot, unless the ticket gives its own: the firm's first matching row, else the account's."""
    name = account.account.upper() if account else None
    for row in rules.firm.brokerage:
        if (
            (not row.accounts or name in row.accounts)
            and row.covers(instrument)
            and row.in_force(environment, day)
        ):
            return row.rate
    return account.brokerage if account else None
