"""Who may trade, and with whom: the operator, the accounts and the attestations."""

from collections.abc import Mapping
from datetime import date

from crossticket.model.accounts import operator_problems, same_operator
from crossticket.model.base import Way
from crossticket.model.gate.context import Context
from crossticket.model.gate.findings import Findings
from crossticket.model.gate.sides import ReadSide
from crossticket.model.ticket import Ticket

# CME publishes no table of valid pairs, so these are only warned about.
_ODD_PAIRS = {
    (2, "customer"): "CTI 2 is a member firm's own account",
    (3, "firm"): "CTI 3 is another member's account",
    (4, "firm"): "CTI 4 is usually a customer's account",
}


def check_operator(context: Context, found: Findings) -> None:
    operator, listed = context.operator, context.rules.operators
    for problem in operator_problems(operator):
        found.add(problem)
    # Anyone may practise: the built-in simulator reaches no market.
    if (
        listed
        and not context.profile.embedded
        and not any(same_operator(operator.id, one.id) for one in listed)
    ):
        found.block(
            "operator.id",
            f"{operator.id} is not an operator in the firm's rules. Switch operator, or ask compliance.",
        )


def check_accounts(sides: Mapping[Way, ReadSide], is_cross: bool, today: date, found: Findings) -> None:
    for way, side in sides.items():
        if not side.account:
            continue
        if side.book is None:
            found.warn(f"{way}.account", f"{side.account} is not in the account book.", "unknown-account")
        # For an account outside the book one warning says it all, but a firm's block must still hold.
        if is_cross and (side.book or "no-consent-date" in found.firm_blocks):
            _check_consent(way, side, today, found)
        cti, origin = side.values.get("cti", 0), side.values.get("origin", "")
        if why := _ODD_PAIRS.get((cti, origin)):
            found.warn(
                f"{way}.cti", f"{why}, but the origin of {side.account} is {origin}.", "odd-cti-origin"
            )
    if is_cross and len(sides) == 2:
        _check_wash_trade(sides["buy"], sides["sell"], found)


def check_attestations(ticket: Ticket, found: Findings) -> None:
    if not ticket.consent:
        found.block("consent", "Confirm that both customers agreed to pre-execution talks (Rule 539.C).")
    if not ticket.different_owners:
        found.block(
            "different_owners",
            "Confirm that you asked, and that the accounts share no beneficial owner (Rule 534).",
        )


def _check_consent(way: Way, side: ReadSide, today: date, found: Findings) -> None:
    agreed = side.book.consent_date if side.book else None
    if agreed is None:
        message = f"{side.account} has no consent date on file for pre-execution talks."
    elif agreed > today:
        message = f"The consent date on file for {side.account} is {agreed}, which is still to come."
    else:
        return
    found.warn(f"{way}.account", message, "no-consent-date")


def _check_wash_trade(buy: ReadSide, sell: ReadSide, found: Findings) -> None:
    if buy.account and buy.account.upper() == sell.account.upper():
        shared = f"{buy.account} is on both sides"
    elif (
        buy.book and sell.book and buy.book.owner and buy.book.owner.casefold() == sell.book.owner.casefold()
    ):
        shared = f"{buy.account} and {sell.account} have the same beneficial owner, {buy.book.owner}"
    else:
        return
    found.block("sell.account", f"{shared}. That is a wash trade (Rule 534): change one account.")
