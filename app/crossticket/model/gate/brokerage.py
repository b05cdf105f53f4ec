"""The rate of brokerage that a deal stores for each side."""

from decimal import Decimal

from crossticket.model.accounts import Account
from crossticket.model.gate.rules import Rules
from crossticket.model.instrument import Instrument


def rate_for(account: Account | None, instrument: Instrument, rules: Rules) -> Decimal | None:
    """Dollars a lot, unless the ticket gives its own."""
    return account.brokerage if account else None
