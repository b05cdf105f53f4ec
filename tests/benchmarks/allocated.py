"""A ticket's check against a day limit, after a deal of many fills was allocated among ten accounts."""

from dataclasses import replace

from crossticket.model.customers.allocations import fair_parts
from crossticket.model.customers.day_totals import DayTotals
from crossticket.model.deal import Side
from crossticket.model.gate import check
from crossticket.model.reassignment import Portion, Reassigned
from tests.benchmarks.figures import Figure, median_call_times
from tests.support.gates import BOOK, context, cross
from tests.support.rows import Script

FILLS, ACCOUNTS = 3000, 10


def measure(setting):
    script = Script(quantity=FILLS).accepted()
    for _ in range(FILLS):
        script.fill("buy", 1)
    whole = script.row
    lots = zip(*fair_parts(whole.buy, [FILLS // ACCOUNTS] * ACCOUNTS), strict=True)
    portions = (
        Portion(side=Side(account=f"F{n}"), quantity=sum(own), lots=own) for n, own in enumerate(lots)
    )
    allocated = script.then(Reassigned("buy", tuple(portions), "OPER1")).row
    book, ticket = [one.model_copy(update={"day_limit": 10**6}) for one in BOOK], cross(price="12'3")

    def checking(row):
        kept_up = replace(context(rows=[row], book=book), day_totals=DayTotals([row]))
        return lambda: check(ticket, kept_up)

    times = median_call_times(10 * setting.size.runs, checking(allocated), checking(whole), calls=5)
    return [Figure("Check after allocating 3,000 fills", "ms", *times, at_most=1.2)]
