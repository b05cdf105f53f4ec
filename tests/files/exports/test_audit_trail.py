"""CME's CSV from real sessions. Each expected row is written out by column number; the rest are empty."""

import csv
import re
import sqlite3
from contextlib import closing
from datetime import UTC, date, datetime

import pytest

from crossticket.files.exports.audit import export_trail
from crossticket.journal.extracts import Period
from crossticket.journal.journal import Journal
from crossticket.model.gate import TypedChange
from crossticket.transport.ilink3.codec import decode
from tests.support.desks import (
    COVERED_SPREAD,
    DAIRY,
    PATIENCE,
    RATIO_SPREAD,
    make_order,
    make_ticket,
    running,
)

HEADER = (
    "Sending Timestamps,Message Direction,Operator ID,Session ID,Manual Order Indicator,Message Type,"
    "Instrument,Order Flow ID,CME Globex Order ID,Client Order ID,Order Request ID,Buy/Sell Indicator,"
    "Quantity,Limit Price,Stop Price,Order Type,Order Qualifier,IFM Flag,Display Quantity,Minimum Quantity,"
    "Country of Origin,Fill Price,Fill Quantity,Cumulative Quantity,Remaining Quantity,Aggressor Flag,"
    "Source of Cancellation,Reject Reason,CME Globex Message ID,Cross ID,Quote Request ID,Message Quote ID,"
    "Quote Set ID,Quote Entry ID,Bid Price,Bid Size,Offer Price,Offer Size,Processed Entries,"
    "Party Details List Request ID,ListUpdateAction,Self-Matching Prevention ID,Self-Match Prevention Instr,"
    "Customer Type Indicator,AvgPxGroupID,Average Px Ind,CmtaGiveUpCD,Origin,Clearing Trade Price Type,"
    "Customer Handling Instr,Executing Firm ID,Account Number,Take Up Firm,Take up Account"
)
TO = {2: "TO CME", 3: "OPER1", 4: "ABC", 5: "1", 21: "US,IL", 40: "0"}
FROM = TO | {2: "FROM CME"}
PARTY = {2: "TO CME", 4: "ABC", 6: "CX", 40: "0", 41: "A", 51: "007"}
ALPHA = PARTY | {44: "4", 48: "0", 50: "W", 52: "ALPHA01"}
BETA = PARTY | {44: "2", 47: "G", 48: "1", 50: "W", 52: "BETA02", 53: "123", 54: "BETA-GU"}
ECHO = {2: "FROM CME", 6: "CY"}
CORN = {7: "900001", 13: "500", 14: "12.5", 16: "2", 17: "3"}


@pytest.fixture
def rig():
    with running() as rig:
        yield rig


@pytest.fixture
def trail(tmp_path):
    def trail(rig, *, echoes=False):
        """The export's rows, each as its cells that are not empty. The times are checked here."""
        out = tmp_path / "trail.csv"
        export_trail(rig.workspace.journal_path, "ilink3", out, Period())
        with out.open(encoding="utf-8", newline="") as file:
            header, *rows = csv.reader(file)
        assert header == HEADER.split(",")
        assert {len(row) for row in (header, *rows)} == {54}
        assert {nanoseconds(row[0]) for row in rows} <= set(carried(rig, "SendingTimeEpoch"))
        cells = [{at: cell for at, cell in enumerate(row, 1) if cell and at > 1} for row in rows]
        return [row for row in cells if echoes or row[6] != "CY"]

    return trail


def nanoseconds(stamp):
    assert re.fullmatch(r"\d{8}-\d\d:\d\d:\d\d\.\d{9}", stamp)
    second = datetime.strptime(stamp[:17], "%Y%m%d-%H:%M:%S").replace(tzinfo=UTC)
    return f"{second.timestamp():.0f}{stamp[18:]}"


def carried(rig, field):
    with Journal(rig.workspace.journal_path) as journal:
        messages = [decode(record.body) for record in journal.records() if record.kind in ("in", "out")]
    return [str(message[field]) for message in messages if field in message]


def sides(row):
    """The cells that name each side of a cross, before and after CME has given it an order id."""
    cross = {8: row.id, 11: row.requests[-1].request_id, 30: row.requests[-1].request_id}
    buy, sell = cross | {10: row.buy.cl_ord_id, 12: "1"}, cross | {10: row.sell.cl_ord_id, 12: "2"}
    return buy, sell, buy | {9: row.buy.order_id}, sell | {9: row.sell.order_id}


def without(row, *columns):
    return {at: cell for at, cell in row.items() if at not in columns}


def test_c_cross(rig, trail):
    row = rig.cross()
    buy, sell, buyer, seller = sides(row)
    flow, trades = {8: row.id}, carried(rig, "SideTradeID")
    filled = {6: "8--2", 22: "12.5", 23: "500", 24: "500", 25: "0"}
    assert buy[30] == row.id
    assert trail(rig, echoes=True) == [
        ALPHA | flow,
        BETA | flow,
        TO | CORN | buy | {6: "s"},
        TO | CORN | sell | {6: "s"},
        ALPHA | ECHO | flow,
        FROM | CORN | buyer | {6: "8--0"},
        BETA | ECHO | flow,
        FROM | CORN | seller | {6: "8--0"},
        ALPHA | ECHO | flow,
        FROM | CORN | buyer | filled | {26: "1", 29: trades[0]},
        BETA | ECHO | flow,
        FROM | CORN | seller | filled | {26: "0", 29: trades[1]},
    ]


def test_r_cross(rig, trail):
    row = rig.cross(**DAIRY)
    buy, sell, buyer, seller = sides(row)
    flow, trades, rfq = {8: row.id}, carried(rig, "SideTradeID"), row.requests[0].request_id
    milk = {7: "900010", 13: "25", 14: "45", 16: "2", 17: "3"}
    filled = {6: "8--2", 22: "45", 23: "25", 24: "25", 25: "0"}
    assert trail(rig) == [
        PARTY | flow,
        {2: "TO CME", 3: "OPER1", 4: "ABC", 5: "1", 6: "R", 7: "900010", 21: "US,IL", 31: rfq, 40: "0"},
        FROM | flow | {6: "b--0", 31: rfq},
        ALPHA | flow,
        BETA | flow,
        TO | milk | buy | {6: "s"},
        TO | milk | sell | {6: "s"},
        FROM | milk | buyer | {6: "8--0"},
        FROM | milk | seller | {6: "8--0"},
        FROM | milk | buyer | filled | {26: "1", 29: trades[0]},
        FROM | milk | seller | filled | {26: "0", 29: trades[1]},
    ]


def test_an_rfq_with_no_deal_and_its_definitions(rig, trail):
    rig.desk.ask_quote(COVERED_SPREAD["instrument"]).result(PATIENCE)
    rows = trail(rig)
    assert [row[6] for row in rows if row[6] != "CX"] == ["c", "d", "c", "d", "R", "b--0"]
    assert rows[-2][7] == str(rig.workspace.context(COVERED_SPREAD["instrument"]).instrument.security_id)


def test_spread_at_a_negative_price(rig, trail):
    row = rig.cross(instrument="ZCZ7-ZCH8", price="-10.75", quantity="20")
    rig.until(row.id, lambda row: len(row.sell.reports) == 4)
    buy, sell, buyer, seller = sides(row)
    trades = carried(rig, "SideTradeID")
    near, far = (str(rig.workspace.instruments.by_symbol(each).settlement) for each in ("ZCZ7", "ZCH8"))
    spread = {7: "900123", 13: "20", 14: "-10.75", 16: "2", 17: "3"}
    filled = {6: "8--2", 22: "-10.75", 23: "20", 24: "20", 25: "0"}
    leg = without(FROM, 5) | {6: "8--2", 16: "2", 23: "20", 24: "20"}
    buyers_leg, sellers_leg = leg | without(buyer, 11, 30), leg | without(seller, 11, 30)
    assert trail(rig)[2:] == [
        TO | spread | buy | {6: "s"},
        TO | spread | sell | {6: "s"},
        FROM | spread | buyer | {6: "8--0"},
        FROM | spread | seller | {6: "8--0"},
        FROM | spread | buyer | filled | {26: "1", 29: trades[0]},
        buyers_leg | {7: "900121", 12: "1", 22: near, 29: trades[1]},
        buyers_leg | {7: "900122", 12: "2", 22: far, 29: trades[2]},
        FROM | spread | seller | filled | {26: "0", 29: trades[3]},
        sellers_leg | {7: "900121", 12: "2", 22: near, 29: trades[4]},
        sellers_leg | {7: "900122", 12: "1", 22: far, 29: trades[5]},
    ]


def test_order_reject(rig, trail):
    rig.simulator.practise("reject")
    row = rig.until(rig.submit(make_order()), lambda row: not row.is_open)
    [code] = carried(rig, "OrdRejReason")
    order = CORN | {
        8: row.id,
        10: row.buy.cl_ord_id,
        11: row.requests[0].request_id,
        12: "1",
        13: "10",
        17: "0",
    }
    assert trail(rig) == [
        ALPHA | {8: row.id},
        TO | order | {6: "D"},
        FROM | order | {6: "8--8", 9: carried(rig, "OrderID")[0], 28: code},
    ]


def test_business_reject_of_a_cross(rig, trail):
    rig.simulator.throttle(0)
    row = rig.cross()
    rig.desk.stop()
    codes = carried(rig, "BusinessRejectReason")
    rows = trail(rig)
    assert [each[6] for each in rows] == ["CX", "CX", "s", "s", "j", "j", "j"]
    assert rows[-1] == FROM | {6: "j", 8: row.id, 28: f"{codes[-1]}--{row.id}"}


def test_cancel_of_a_remainder(rig, trail):
    rig.simulator.practise("fill-unevenly")
    row_id = rig.submit(make_ticket(sell={"remainder": "keep"}))
    *_, seller = sides(rig.until(row_id, lambda row: row.sell.filled == 250))
    rig.desk.cancel(row_id, "sell").result(PATIENCE)
    row = rig.until(row_id, lambda row: not row.is_open)
    cancel = row.requests[-1]
    named = seller | {10: cancel.cl_ord_ids["sell"], 11: cancel.request_id}
    resting = CORN | {17: "0"}
    part = {6: "8--1", 22: "12.5", 23: "250", 24: "250", 25: "250", 26: "0"}
    assert trail(rig)[-4:] == [
        FROM | resting | seller | part | {29: carried(rig, "SideTradeID")[-1]},
        BETA | {8: row_id},
        TO | without(named, 30) | {6: "F", 7: "900001"},
        FROM | resting | named | {6: "8--4", 24: "250"},
    ]


def test_elimination(rig, trail):
    rig.simulator.practise("fill-unevenly")
    *_, seller = sides(rig.cross())
    assert trail(rig)[-1] == FROM | CORN | seller | {6: "8--C", 24: "250"}


@pytest.mark.parametrize(("kind", "lots"), [("8--H", "500"), ("8--G", "300")])
def test_bust_and_correction(rig, trail, kind, lots):
    row = rig.cross()
    rig.simulator.bust() if kind == "8--H" else rig.simulator.correct(quantity=300)
    rig.until(row.id, lambda row: row.buy.filled == row.sell.filled != 500)
    _, _, buyer, seller = sides(row)
    trades = carried(rig, "SideTradeID")
    undone = FROM | {6: kind, 7: "900001", 22: "12.5", 23: lots}
    assert trail(rig)[8:] == [
        undone | without(buyer, 11, 30) | {29: trades[2]},
        undone | without(seller, 11, 30) | {29: trades[3]},
    ]


def test_modify_and_status_of_a_single_order(rig, trail):
    row_id = rig.submit(make_order("sell", display_quantity="5"))
    rig.until(row_id, lambda row: row.sell.state == "working")
    rig.desk.modify(row_id, TypedChange("sell", "13'0", "12")).result(PATIENCE)
    rig.until(row_id, lambda row: row.sell.quantity == 12)
    rig.desk.ask_status(row_id, "sell").result(PATIENCE)
    row = rig.until(row_id, lambda row: len(row.sell.reports) == 3)
    entry, change, _ = row.requests
    order = CORN | {
        8: row_id,
        10: row.sell.cl_ord_id,
        11: entry.request_id,
        12: "2",
        13: "10",
        17: "0",
        19: "5",
    }
    changed = order | {9: row.sell.order_id, 10: change.cl_ord_ids["sell"], 11: change.request_id}
    changed |= {13: "12", 14: "13"}
    assert [each for each in trail(rig) if each[6] != "CX"] == [
        TO | order | {6: "D"},
        FROM | order | {6: "8--0", 9: row.sell.order_id},
        TO | changed | {6: "G", 18: "1"},
        FROM | changed | {6: "8--5", 24: "0", 25: "12"},
        TO | {6: "H", 8: row_id, 9: row.sell.order_id},
        FROM | changed | {6: "8--I", 24: "0", 25: "12"},
    ]


def test_cancel_reject(trail):
    with running(pre_cross=60) as rig:
        row_id = rig.submit(make_ticket())
        rig.until(row_id, lambda row: row.buy.order_id and row.sell.order_id)
        rig.desk.cancel(row_id, "buy").result(PATIENCE)
        row = rig.until(row_id, lambda row: row.alerts)
        cancel = row.requests[-1]
        named = {8: row_id, 9: row.buy.order_id, 10: cancel.cl_ord_ids["buy"], 11: cancel.request_id}
        assert trail(rig)[-1] == FROM | named | {6: "9--1", 28: carried(rig, "Text")[-1]}


def test_strategy_definition(rig, trail):
    row = rig.cross(**RATIO_SPREAD)
    expected = [PARTY, TO | {6: "c"}, FROM | {6: "d", 7: str(row.deal.instrument.security_id)}]
    assert trail(rig)[:3] == [line | {8: row.id} for line in expected]


def test_clearing_fields_and_leading_zeros(rig, trail):
    typed = {"avg_px_indicator": "1", "avg_px_group": "=G1", "clearing_price_type": "0"}
    row = rig.cross(buy={"account": "00417", "smp_id": "77", "smp_instruction": "cancel-resting"} | typed)
    clearing = {42: "77", 43: "O", 45: "'=G1", 46: "1", 47: "G", 49: "0", 53: "045", 54: "00417A"}
    assert trail(rig)[0] == ALPHA | clearing | {8: row.id, 52: "00417"}


def test_a_repeat_is_not_doubled(rig, trail):
    rig.simulator.add_fault("repeat", "out", "fill")
    rig.cross()
    with Journal(rig.workspace.journal_path) as journal:
        assert "repeat" in {record.kind for record in journal.records()}
    assert [row[6] for row in trail(rig)] == ["CX", "CX", "s", "s", "8--0", "8--0", "8--2", "8--2"]


def test_a_cross_that_missed_its_window_while_it_was_journalled_is_not_shown_as_sent(rig, trail, monkeypatch):
    commit = Journal.commit

    def stalling(journal, batch, *when):
        commit(journal, batch, *when)
        if any(b'"action":"cross"' in entry.body for entry in batch.entries):
            rig.desk.clock.skipped += 26

    monkeypatch.setattr(Journal, "commit", stalling)
    row = rig.cross(**DAIRY)
    assert row.buy.state == "not-sent"
    assert carried(rig, "CrossID")
    assert not rig.simulator.record()
    assert [each[6] for each in trail(rig)] == ["CX", "R", "b--0"]


def test_each_order_of_a_g_cross_has_its_own_flow(rig, trail):
    row_id = rig.submit(make_ticket(instrument="ZCZ7", price="450", protocol="g-cross", initiator="buy"))
    rig.until(row_id, lambda row: row.buy.state == "working")
    rig.desk.clock.skipped += 6
    rig.until(row_id, lambda row: not row.is_open)
    rows = trail(rig, echoes=True)
    assert [each[6] for each in rows].count("D") == 2
    for each in rows:
        buys = each.get(12) == "1" or each.get(52) == "ALPHA01"
        assert each[8] == f"{row_id}-{'B' if buys else 'S'}"


def test_details_registered_on_an_earlier_date_are_in_the_file_once(tmp_path):
    with running(options={"party_details": "pre-registered"}) as rig:
        rig.cross()
        rig.desk.stop()
        path = rig.workspace.journal_path
        with closing(sqlite3.connect(path)) as journal, journal:
            journal.execute("DROP TRIGGER no_update")
            for seq, body in journal.execute(
                "SELECT seq, body FROM records WHERE kind IN ('in', 'out')"
            ).fetchall():
                if decode(body).layout.msg_type in ("CX", "CY"):
                    journal.execute("UPDATE records SET day = '2001-01-02' WHERE seq = ?", (seq,))
        for first in (None, date(2001, 1, 3)):
            export_trail(path, "ilink3", tmp_path / "trail.csv", Period(first))
            rows = list(csv.reader((tmp_path / "trail.csv").read_text().splitlines()))
            details = sorted((row[51], row[39]) for row in rows if row[5] == "CX")
            assert [account for account, _ in details] == ["ALPHA01", "BETA02"]
            assert [party for _, party in details] == [row[39] for row in rows if row[5] == "s"]
