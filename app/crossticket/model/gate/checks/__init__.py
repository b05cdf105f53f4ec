"""The one list of checks, for a new deal, a change, and whatever leaves after a wait or a hold.

Each check takes a `Proposal`, never text. It applies on every occasion unless its entry says why not.
They run in this order, and a check that rests on a field which already blocks says nothing more.
"""

from collections.abc import Callable, Mapping
from typing import Literal, NamedTuple

from crossticket.model.gate.checks import (
    compliance,
    duplicates,
    go_live,
    instrument_age,
    limits,
    live_market,
    market_hours,
    order_terms,
    slips,
    strategies,
    totals,
    transport_fields,
)
from crossticket.model.gate.context import Context
from crossticket.model.gate.findings import Findings
from crossticket.model.gate.proposal import Occasion, Proposal
from crossticket.model.problems import Problem

Scope = Literal["price", "cross", "ticket"]
Priced = dict[str, tuple[list[Problem], list[Problem]]]
"""Within one pass, the problems and notes that each check of the scope `price` found at one price."""


class Check(NamedTuple):
    run: Callable[[Proposal, Context, Findings], None]
    not_for: Mapping[Occasion, str] = {}
    """Where it does not apply, and why."""
    about: str = ""
    """A change that leaves this as it was skips the check, so that cutting an order is never held up by a
    price that the market has since left behind."""
    scope: Scope = "cross"
    """On a ticket with several accounts, whether it sees each cross or all of them together. One that reads
    neither the sides nor the quantity sees only the first cross at each price."""


def _because(why: str, *occasions: Occasion) -> dict[Occasion, str]:
    return dict.fromkeys(occasions, why)


_WAITED: tuple[Occasion, ...] = ("release", "second-order", "after-rfq")
_FIXED = _because("It rests only on what was fixed when the deal was entered.", "change", *_WAITED)
_TERMS_STAND = _because("Waiting changes neither the deal's terms nor its prices.", *_WAITED)
_NO_CROSS_MESSAGE = _because(
    "It is an ordinary order, which Globex takes at any time.", "change", "second-order"
)
_NO_HEDGE = "A G-Cross has no hedge, and its ref was checked when it was entered."
_RFQ_IS_OUT = "Its RFQ has gone, so its protocol has begun and the market is meant to answer."

CHECKS: Mapping[str, Check] = {
    "go-live": Check(go_live.check_confirmed),
    "swapped": Check(
        go_live.check_swapped, _because("An ordinary order has only one account.", "change", "second-order")
    ),
    "instrument": Check(limits.check_instrument, scope="price"),
    "strategy": Check(
        strategies.check_strategy,
        {"second-order": "A G-Cross has no hedge, and Globex has taken its legs."},
        about="price",
        scope="price",
    ),
    "future-prices": Check(
        slips.check_future_prices, {"second-order": _NO_HEDGE}, about="price", scope="price"
    ),
    "hedge-delta": Check(slips.check_delta, _TERMS_STAND, about="price", scope="price"),
    "transport-fields": Check(transport_fields.check_fields, _FIXED),
    "prices": Check(limits.check_prices, scope="price"),
    "value": Check(slips.check_value, scope="price"),
    "size": Check(limits.check_size, about="quantity", scope="ticket"),
    "part-quantities": Check(order_terms.check_part_quantities, _TERMS_STAND, about="quantity"),
    "lifetime": Check(order_terms.check_lifetime, _FIXED),
    "stop-and-limit": Check(order_terms.check_stop_and_limit, _TERMS_STAND),
    "protocol": Check(
        compliance.check_protocol,
        {"change": "The cross is over, and what rests is an ordinary order.", "after-rfq": _RFQ_IS_OUT},
        scope="price",
    ),
    "remainders": Check(order_terms.check_remainders, _FIXED),
    "transport": Check(transport_fields.ask_transport),
    "accounts": Check(compliance.check_accounts),
    "wash-trade": Check(compliance.check_wash_trade, scope="ticket"),
    "book-changed": Check(compliance.check_book_changed, {"new": "It was filled from the book just now."}),
    "operator": Check(compliance.check_its_operator),
    "attestations": Check(compliance.check_attestations, _FIXED),
    "identical": Check(duplicates.check_identical),
    "busy": Check(
        duplicates.check_busy,
        _NO_CROSS_MESSAGE | {"after-rfq": "It has had the instrument since its RFQ, and others wait for it."},
    ),
    "repeat": Check(duplicates.check_repeat),
    "reversal": Check(duplicates.check_reversal, {"change": "What rests of a cross is no new cross."}),
    "desk-copy": Check(duplicates.check_desk_copy),
    "turn": Check(
        duplicates.check_turn,
        _because(
            "Only a ticket's later cross has one before it.", "new", "change", "second-order", "after-rfq"
        ),
    ),
    "hours": Check(market_hours.check_hours, scope="price"),
    "market": Check(live_market.check_market, {"after-rfq": _RFQ_IS_OUT}, about="price"),
    "forecast": Check(live_market.check_forecast, _NO_CROSS_MESSAGE | {"after-rfq": _RFQ_IS_OUT}),
    "live-book": Check(live_market.check_live_book, {"after-rfq": _RFQ_IS_OUT}, about="price"),
    "instrument-age": Check(instrument_age.check_age, about="price", scope="price"),
    "balance": Check(totals.check_balance, _FIXED, scope="ticket"),
    "whole-order": Check(totals.check_whole_order, about="quantity", scope="ticket"),
    "day-limit": Check(totals.check_day_limits, about="quantity", scope="ticket"),
}


def run_checks(proposal: Proposal, context: Context, found: Findings, only: Scope | None = None) -> None:
    occasion, unchanged = proposal.occasion, proposal.unchanged
    for run, not_for, about, scope in CHECKS.values():
        if occasion not in not_for and about not in unchanged and only in (None, scope):
            run(proposal, context, found)


def check_one_of_several(proposal: Proposal, context: Context, found: Findings, priced: Priced) -> None:
    """Checks one cross of a new ticket. `priced` is shared by the ticket's crosses at this price."""
    for name, (run, not_for, _, scope) in CHECKS.items():
        if "new" in not_for or scope == "ticket":
            continue
        if name in priced:
            found.add(priced[name][0])
            found.notes += priced[name][1]
            continue
        problems, notes = len(found.problems), len(found.notes)
        run(proposal, context, found)
        if scope == "price":
            priced[name] = found.problems[problems:], found.notes[notes:]
