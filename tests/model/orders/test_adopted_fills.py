"""A trade that was adopted from Drop Copy counts once, whatever our own session then says, in any order."""

import random
from collections import Counter
from dataclasses import replace
from datetime import date
from decimal import Decimal
from itertools import product

import pytest

from crossticket.files.exports.trade_report import Selection, export_desk_trades
from crossticket.journal.extracts import Period
from crossticket.model import events
from crossticket.model.customers.day_totals import counted
from crossticket.model.drop_copy import Copy, CopyState
from crossticket.model.orders.copy_news import news_for
from crossticket.model.orders.reconciliation import Compared, Reconciliation
from crossticket.model.orders.two_paths import number_of
from crossticket.model.times import SECOND
from crossticket.wording.customer.recap import recap
from crossticket.wording.deal.breaks import break_text
from tests.support.dates import CALENDAR
from tests.support.rows import Script

NUMBERINGS = ("the same ids", "trade numbers", "nothing in common")


def told(script, numbering, kind, number, named=None, *, leg=None, **figures):
    """One report, as our own session and as the copy tell of it."""
    spread = (named if kind == "bust" else number) // 10
    copy = events.Report(
        kind=kind,
        cl_ord_id=script.ids["buy"],
        order_id=script.row.buy.order_id,
        exec_id=f"8:M:{number}TN{number:07}",
        ref_exec_id=f"TN{named:07}" if named else "",
        trade_id=f"C{spread}",
        leg=bool(leg),
        security_id=leg,
        venue_time=script.now + number // 10 * SECOND // 7,
        **figures,
    )
    own = replace(copy, trade_id=f"O{spread}")
    if numbering != "the same ids":
        own = replace(own, exec_id=f"own{number}.", ref_exec_id=f"own{named}." if named else "")
    if numbering == "trade numbers":
        own = replace(own, trade_number=str(number), ref_trade_number=str(named or ""))
    return own, replace(copy, adopted=True)


def as_copied(report, at):
    report = replace(report, adopted=False)
    return Copy(report=report, trade_number=number_of(report), received=at)


def a_day(script, numbering, chance):
    """The venue's reports, and the lots that stand at each price. Many fills look alike."""
    reports, standing = [], Counter()
    for trade in range(1, chance.randint(2, 6)):
        lots, price, number = chance.choice((10, 10, 20)), Decimal("12.5"), trade * 10
        if numbering == "nothing in common":
            lots = 10 + trade
        figures = {"last_quantity": lots, "last_price": price}
        reports.append(told(script, numbering, "fill", number, **figures))
        reports += [told(script, numbering, "fill", number + leg, leg=leg, **figures) for leg in (1, 2)]
        match chance.choice(("bust", "correction", "", "")):
            case "bust":
                reports.append(told(script, numbering, "bust", number + 1000, number, **figures))
                continue
            case "correction":
                figures["last_price"] = price = Decimal("12.375")
                reports.append(told(script, numbering, "correction", number + 1000, number, **figures))
        standing[price] += lots
    return reports, standing


@pytest.mark.parametrize("numbering", NUMBERINGS)
def test_no_trade_counts_twice(numbering):
    for seed in range(150):
        chance, script = random.Random(seed), Script().accepted()
        reports, standing = a_day(script, numbering, chance)
        timed = []
        for place, (own, copy) in enumerate(reports):
            fate = chance.choice(("heard", "lost", "late"))
            timed.append((place, own if fate == "heard" else copy))
            repeats = 0 if fate == "lost" else chance.randint(fate == "late", 2)
            timed += [(place + chance.uniform(0.1, 30), own) for _ in range(repeats)]
        for _, report in sorted(timed, key=lambda each: each[0]):
            script.then(report)
        fills = script.row.buy.executions
        assert {price: lots for (_, price), lots in fills.lots.items()} == standing, seed
        assert not fills.unmatched, seed
        assert len(fills.fills) == sum(own.kind == "fill" for own, _ in reports), seed
        assert script.row.buy.traded == sum(
            own.last_quantity for own, _ in reports if own.kind == "fill" and not own.leg
        )


@pytest.mark.parametrize(
    ("numbering", "lost"), [*product(NUMBERINGS, [(0,), (1,), (0, 1, 2)]), ("trade numbers", (1, 2))]
)
def test_a_spread_keeps_its_legs_whichever_were_lost(numbering, lost):
    """With no trade numbers, a path that has no legs at all is taken for a vendor's that reports none."""
    script, figures = Script().accepted(), {"last_quantity": 5, "last_price": Decimal("12.5")}
    trade = [told(script, numbering, "fill", 10 + leg, leg=leg or None, **figures) for leg in range(3)]
    heard = [own for place, (own, _) in enumerate(trade) if place not in lost]
    for report in heard:
        script.then(report)
    copies = [as_copied(copy, script.now) for _, copy in trade]
    reconciliation = Reconciliation(grace=0)
    reconciliation.see_rows([script.row])
    reconciliation.see_copies(copies)
    (compared,) = reconciliation.changes(CopyState("live", complete_to=2**62), 2**62)
    (found,) = news_for(script.row, {"buy": compared}, break_text, since=date.min, on_demand=False)
    assert len(found.missing) == len(lost)
    for report in found.missing:
        script.then(report)
    for late in (None, *lost):
        if late is not None:
            script.then(trade[late][0])
        (fill,) = script.row.buy.executions
        assert sorted(leg.report.security_id for leg in fill.legs) == [1, 2]
    assert not script.row.buy.adopted


def test_the_trade_report_marks_an_adopted_fill(tmp_path):
    script = Script().accepted().fill("buy", 500, adopted=True).fill("sell", 500)
    path = tmp_path / "trades.csv"
    export_desk_trades([("here", script.row)], lambda _: None, path, Period(), CALENDAR, Selection())
    (line,) = (line for line in path.read_text("utf-8").splitlines() if "adopted from Drop Copy" in line)
    assert ",buy," in line


def test_a_new_fill_that_only_looks_like_an_adopted_one_counts():
    script, figures = Script().accepted(), {"last_quantity": 10, "last_price": Decimal("12.5")}
    script.then(told(script, "nothing in common", "fill", 10, cum_quantity=10, **figures)[1])
    script.then(told(script, "nothing in common", "fill", 20, cum_quantity=20, **figures)[0])
    assert script.row.buy.filled == 20 and not script.row.in_doubt


@pytest.mark.parametrize("numbering", NUMBERINGS)
def test_what_only_the_copy_has_counts_against_limits_until_our_report_does(numbering):
    def lots():
        return sum(lots for (_, account), lots in counted(script.row).items() if account == "ALPHA01")

    script = Script().accepted().report("buy", "eliminated").report("sell", "eliminated")
    own, copy = told(script, numbering, "fill", 10, last_quantity=40, last_price=Decimal("12.5"))
    assert lots() == 0
    script.then(events.CopyAhead("buy", 40))
    assert lots() == 40 and not script.row.alerts
    script.then(
        events.BreakFound(way="buy", key="1", kind="only-in-copy", text="Lost.", missing=(copy,), lots=40)
    )
    script.then(events.CopyAhead("buy", 0))
    assert lots() == 40 and script.row.unseen and "NOT FINAL" in recap(script.row, "buy")
    script.then(own)
    assert lots() == 40 and not (script.row.alerts or script.row.in_doubt)


@pytest.mark.parametrize(("day", "waiting", "ends"), [(2, 0, True), (2, 1, False), (1, 0, False)])
def test_a_break_ends_only_if_its_trade_was_compared_again(day, waiting, ends):
    old = events.BreakFound(way="buy", key="1", kind="only-in-record", text="", trade_date=date(2026, 6, day))
    row, compared = Script().filled().then(old).row, Compared(key="", matched=1, waiting=waiting)
    news = news_for(row, {"buy": compared}, break_text, since=date(2026, 6, 2), on_demand=False)
    assert news == [events.BreakEnded("buy", "1")] * ends
