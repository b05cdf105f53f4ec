"""The comparison with Drop Copy, case by case."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest

from crossticket.model.deal import Side
from crossticket.model.drop_copy import Copy, CopyState, Hole
from crossticket.model.events import Report
from crossticket.model.orders.reconciliation import GRACE, Findings, Reconciliation
from crossticket.model.times import SECOND
from crossticket.wording.deal.breaks import break_text
from tests.support.deals import CORN_CALL, at
from tests.support.rows import Script

START = at().wall
LATER = START + GRACE + SECOND
LIVE = CopyState("live", "", LATER)
ACCOUNTS = {"buy": "ALPHA01", "sell": "BETA02"}
DAY = date(2026, 3, 10)


def cross(row_id="1000", **changes):
    script = Script(row_id, **changes).accepted()
    for way in ACCOUNTS:
        script.fill(way, 500, trade_number="7", trade_date="20260310", venue_time=script.now)
    return script


def copy(side, number="7", *, source="ABC007", ref="", **changes):
    cl_ord_id = f"1000{side[0].upper()}"
    fields = {
        "kind": "fill",
        "cl_ord_id": cl_ord_id,
        "order_id": f"9{cl_ord_id}",
        "exec_id": f"82438:M:1{side}{changes.get('kind', '')}TN000000{number}",
        "trade_date": "20260310",
        "venue_time": START,
        "way": side,
        "security_id": CORN_CALL.security_id,
        "account": ACCOUNTS[side],
        "last_quantity": 500,
        "last_price": Decimal("12.5"),
    }
    told = Report(**fields | changes)
    return Copy(report=told, source=source, trade_number=number, ref_trade_number=ref, received=START)


def vendors(side, name="1", **changes):
    ids = {"cl_ord_id": f"c{side}{name}", "order_id": f"o{side}{name}", "exec_id": f"e{side}{name}"}
    return copy(side, "", source="BROKER", **ids | {"security_id": 5, "symbol": CORN_CALL.symbol} | changes)


def comparing(rows, copies, **options):
    comparison = Reconciliation(**options)
    comparison.see_rows([each.row for each in rows], source="ABC007")
    comparison.see_copies(copies)
    return comparison


def found(rows, copies, state=LIVE, now=LATER):
    return comparing(rows, copies).findings(state, now)


def kinds(findings):
    return sorted((each.kind, each.cl_ord_id, *each.fields) for each in findings.breaks)


def test_either_path_may_be_first_and_a_break_ends_when_the_late_message_comes():
    script = Script().accepted().fill("sell", 500, trade_number="7")
    comparison = comparing([script], [copy("buy")])
    buy, sell = sorted(comparison.changes(LIVE, START + SECOND), key=lambda each: each.way)
    assert (buy.waiting, buy.unreported, sell.waiting, buy.breaks + sell.breaks) == (1, 500, 1, ())
    assert comparison.changes(LIVE, START + 2 * SECOND) == []
    assert kinds(comparison.findings(LIVE, LATER)) == [("only-in-copy", "1000B"), ("only-in-record", "1000S")]
    comparison.see_copies([copy("sell")])
    comparison.see_rows([script.fill("buy", 500, trade_number="7").row])
    assert [each.agrees for each in comparison.changes(LIVE, LATER)] == [True, True]


@pytest.mark.parametrize(
    "state",
    [
        CopyState(),
        CopyState("down", "", START + SECOND),
        CopyState("behind", "", START - SECOND),
        CopyState("live", "", START - SECOND),
        replace(LIVE, holes=(Hole(START, START + SECOND, "Lost."),)),
    ],
)
def test_a_fill_that_the_copy_does_not_cover_is_only_not_yet_compared(state):
    comparison = comparing([cross()], [])
    assert comparison.findings(state, LATER) == Findings(waiting=2)
    assert len(comparison.findings(LIVE, LATER).breaks) == 2


def test_a_break_stays_when_the_copy_goes_down():
    script = cross()
    comparison = comparing([script], [copy("buy")])
    before = comparison.findings(CopyState("live", "", START + SECOND), LATER)
    comparison.see_rows([script.report("sell", "status").row])
    assert comparison.findings(CopyState("down", "", START + SECOND), LATER) == before != Findings(matched=2)


def test_silence_says_nothing_of_an_unknown_outcome():
    assert comparing([Script().doubted()], []).changes(LIVE, LATER) == []


def test_an_order_whose_ack_was_lost_is_found_by_its_own_sessions_cl_ord_id():
    findings = found([Script().doubted()], [copy("buy"), copy("sell", source="ZZZ007")])
    assert kinds(findings) == [("not-ours", "1000S"), ("only-in-copy", "1000B")]


def test_a_colleagues_order_is_not_a_strangers():
    comparison = comparing([], [copy("buy", source="DEF007")])
    assert comparison.findings(LIVE, LATER, whole_desk=False) == Findings(waiting=1)
    assert kinds(comparison.findings(LIVE, LATER)) == [("not-ours", "1000B")]
    comparison.see_rows([cross().row], colleagues=True)
    assert comparison.findings(LIVE, LATER) == Findings()


def test_swapped_accounts_show_without_waiting():
    script, copies = cross(), [copy("buy", account="BETA02"), copy("sell", account="ALPHA01")]
    buy, sell = found([script], copies, now=START).breaks
    assert (buy.fields, buy.swapped, sell.swapped) == (("account",), True, True)
    assert break_text(buy, CORN_CALL) == (
        "Buyer ALPHA01: Drop Copy differs on a fill of 500 OZCZ7 C0450 at 12'4: it has account BETA02, and "
        "we have ALPHA01. The copy has the other side's account: the two look swapped."
    )
    [wrong] = found([script], [copy("buy", account="GAMMA03"), copy("sell")]).breaks
    assert not wrong.swapped


def test_an_account_is_compared_as_the_wire_carries_it():
    script = cross(buy=Side(account="alpha-macro-fund-01"), sell=Side(account="beta02"))
    assert found([script], [copy("buy", account="ALPHA-MACRO-"), copy("sell")]) == Findings(matched=2)
    assert kinds(found([script], [copy("buy", account="ALPHA"), copy("sell")])) == [
        ("different", "1000B", "account")
    ]


def test_a_copy_that_cannot_tell_the_accounts_apart_proves_nothing_of_them():
    script = cross(buy=Side(account="ALPHA-MACRO-01"), sell=Side(account="ALPHA-MACRO-02"))
    copies = [copy("buy", account="ALPHA-MACRO-"), copy("sell", account="")]
    assert found([script], copies) == Findings(matched=2, without_account=2)


def test_a_journal_from_before_trade_numbers_is_matched_by_its_figures():
    script = Script().accepted().fill("buy", 200).fill("buy", 300)
    copies = [copy("buy", "8", last_quantity=300), copy("buy", "7", last_quantity=200), copy("buy", "9")]
    findings = found([script], copies)
    assert (findings.matched, [each.theirs for each in findings.breaks]) == (2, copies[2:])


def test_one_trade_number_on_two_dates_is_two_fills():
    findings = found([cross()], [copy("buy", trade_date="20260311"), copy("sell")])
    assert kinds(findings) == [("only-in-copy", "1000B"), ("only-in-record", "1000B")]


def test_fills_of_other_dates_are_left_alone():
    script = cross().report("buy", "bust", trade_number="7", ref_trade_number="7", trade_date="20260311")
    findings = comparing([script], [copy("buy"), copy("sell")], first=DAY, last=DAY).findings(LIVE, LATER)
    assert findings == Findings(matched=2)


def test_a_lost_fill_that_was_busted_counts_for_nothing():
    [only] = found([Script().accepted()], [copy("buy", kind="bust", ref="7"), copy("buy")]).breaks
    assert (only.kind, only.lots) == ("only-in-copy", 0)
    assert [each.report.kind for each in only.missing] == ["fill", "bust"]


def test_a_bust_that_names_another_fill_on_each_path_is_a_break():
    script = Script().accepted()
    for number in "78":
        script.fill("buy", 250, trade_number=number)
    script.report("buy", "bust", trade_number="9", ref_trade_number="7")
    copies = [copy("buy", each, last_quantity=250) for each in "78"] + [
        copy("buy", "9", kind="bust", ref="8")
    ]
    assert kinds(found([script], copies)) == [("different", "1000B", "quantity")]


def test_an_adopted_fill_is_no_evidence():
    script = Script().accepted().then(replace(copy("buy").report, adopted=True))
    assert found([script], [copy("buy")]) == Findings(adopted=1)


def test_a_vendors_ids_fall_back_on_the_terms_and_each_copy_counts_once():
    twins = [cross(), cross("1001", start=START + SECOND)]
    copies = [vendors(way, name) for way in ACCOUNTS for name in "12"]
    assert found(twins, copies, now=LATER + SECOND) == Findings(matched=4)
    assert kinds(found(twins[:1], copies)) == [("not-ours", "cbuy2"), ("not-ours", "csell2")]


@pytest.mark.parametrize(
    "changes",
    [{"account": "GAMMA03"}, {"symbol": "ESZ7"}, {"venue_time": START + 6 * SECOND}, {"last_quantity": 5}],
)
def test_a_vendors_copy_with_other_terms_is_not_taken_for_ours(changes):
    findings = found([cross()], [vendors("buy", **changes), vendors("sell")])
    assert kinds(findings) == [("not-ours", "cbuy1"), ("only-in-record", "1000B")]


def test_a_vendors_copy_shows_swapped_accounts():
    findings = found([cross()], [vendors("buy", account="BETA02"), vendors("sell", account="ALPHA01")])
    assert [each.swapped for each in findings.breaks] == [True, True]
