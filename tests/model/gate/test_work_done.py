"""The gate's work does not grow with the day, and several accounts do not repeat it. Calls are counted."""

import sys

import pytest

from crossticket.model.customers.colleagues import Colleague, DealsOf, DeskCopy, DeskRow, WorkstationSeen
from crossticket.model.customers.day_totals import DayTotals
from crossticket.model.gate import check
from crossticket.model.ticket import TypedSide
from tests.support.deals import TUESDAY
from tests.support.gates import BOOK, context, cross, judge, row_of

DEAL = judge(cross()).deal
LIMITED = [one.model_copy(update={"day_limit": 10**8}) for one in BOOK]


def several(*prices):
    more = tuple(
        TypedSide(account=account, quantity="10", price=price)
        for account, price in zip(("Gamma03", "EPSILON"), prices, strict=True)
    )
    return cross(sell={"quantity": "10"}, quantity="30", more_sell=more)


def day_of(deals):
    """The same two accounts in the same instrument, a minute ago, each time for other lots."""
    return [row_of(DEAL.model_copy(update={"quantity": 1000 + n}), id=str(n)) for n in range(deals)]


def calls_in(ticket, given):
    """The name of each Python function that a check calls."""
    calls = []
    sys.setprofile(lambda frame, event, _: event == "call" and calls.append(frame.f_code.co_name))
    try:
        verdict = check(ticket, given)
    finally:
        sys.setprofile(None)
    assert verdict.ok, verdict.problems
    return calls


@pytest.mark.parametrize("ticket", [cross(), several("", "")])
def test_ten_times_the_deals_here_and_at_a_colleagues_cost_no_more_calls(ticket):
    def calls(deals):
        rows = day_of(deals)
        theirs = DealsOf(
            DeskRow(workstation=2, workstation_name="ben", row_id=row.id, operator="BEN", row=row)
            for row in rows
        )
        ben = Colleague(WorkstationSeen(2, "ben", "BEN", "", TUESDAY, quiet=False), 0, theirs)
        given = context(book=LIMITED, day_totals=DayTotals(rows), desk=DeskCopy((ben,), TUESDAY))
        return len(calls_in(ticket, given))

    calls(1)  # The first check in a process fills caches.
    assert calls(100) == calls(10)


def test_a_command_adds_up_the_day_once_for_all_accounts():
    assert calls_in(several("", ""), context(book=LIMITED, rows=day_of(10))).count("lots_per_unit") == 10 + 4


@pytest.mark.parametrize(("prices", "times"), [(("", ""), 1), (("12'5", "12'5"), 2), (("12'5", "12'3"), 3)])
def test_each_price_of_a_ticket_is_checked_once(prices, times):
    assert calls_in(several(*prices), context()).count("check_value") == times


def test_a_bad_price_blocks_at_every_account_that_has_it():
    blocks = judge(several("12.01", "12.01")).blocks
    assert [one.field for one in blocks] == ["sell.2.price", "sell.3.price"]
