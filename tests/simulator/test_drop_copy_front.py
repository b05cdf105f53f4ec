"""The simulator's Drop Copy, against CME's description, its real messages and simplefix."""

import csv
import re
from decimal import Decimal

import pytest
import simplefix

from crossticket.simulator.drop_copy.messages import framed, wrapped
from crossticket.simulator.drop_copy.session import OtherSession
from crossticket.simulator.faults import ReportFault
from crossticket.simulator.orders import VenueOrder
from tests.support.deals import CORN_CALL
from tests.support.drop_copy import CopyClient, unwrapped
from tests.support.simulated import CORN_SPREAD, FixClient, ILink3Client, values

TRANSPORTS = ("ilink3", "ilink2", "fix44", "fix50sp2")
ELSEWHERE = VenueOrder(
    instrument=CORN_CALL, way="buy", quantity=3, price=Decimal(12), owner=OtherSession("ZZZ007"), account="x"
)


def pair(transport="ilink3", **settings):
    settings = {"drop_copy_acknowledgments": False} | settings
    orders = ILink3Client(**settings) if transport == "ilink3" else FixClient(transport, **settings)
    return orders.log_on(), CopyClient(orders)


def cross(orders, instrument=CORN_CALL):
    """The order session's own fills."""
    if isinstance(orders, ILink3Client):
        told = orders.cross(instrument) + orders.wait(6)
        return [each for each in told if each.template in (525, 526, 527)]
    return [each for each in orders.cross(instrument.symbol) + orders.wait(6) if each.get(32)]


@pytest.fixture
def samples(shared):
    with (shared / "data/drop-copy-samples.tsv").open(encoding="utf-8") as file:
        rows = list(csv.reader(file, delimiter="\t", quoting=csv.QUOTE_NONE))
    return {row[0]: row[-1].replace("|", "\x01") for row in rows[1:]}


def body_of(message):
    return message[message.index("35=") : message.rindex("\x0110=")]


@pytest.mark.parametrize("name", ["quickfixn-ack", "quickfixgo-mass-action"])
def test_a_real_message_is_rebuilt_to_the_byte_from_its_fields(samples, name):
    real = samples[name]
    inner = framed(body_of(real.partition("<RTRF>")[2].partition("</RTRF>")[0]))
    header = body_of(real).partition("\x01212=")[0]
    assert framed(header + wrapped(inner).removeprefix("35=n")) == real


def test_a_fill_has_the_tags_of_real_ones_and_simplefix_rebuilds_it(samples):
    orders, copies = pair()
    copies.log_on(), cross(orders)
    fill = unwrapped(copies.wait(0))[0]
    real = {int(tag) for tag in re.findall(r"(?:^|\x01)(\d+)=", samples["cme-wiki-fill"])}
    assert real - {tag for tag, _ in fill.pairs} == set()
    parser = simplefix.FixParser()
    parser.append_buffer(copies.frames[-1])
    outer = parser.get_message()
    assert (outer.encode(), int(outer.get(212))) == (copies.frames[-1], len(outer.get(213)))
    parser.append_buffer(inner := outer.get(213)[6:-7])
    assert parser.get_message().encode() == inner


def test_a_logon_is_answered_and_a_test_request_follows():
    _, copies = pair()
    assert values(copies.send(copies.logon_text()), 35, 34, 49, 50, 56) == [
        "A|1|CME|G|ABC007N",
        "1|2|CME|G|ABC007N",
    ]


@pytest.mark.parametrize(("interval", "comp_id"), [(4, "ABC007N"), (61, "ABC007N"), (30, "ABD007N")])
def test_a_wrong_heartbeat_or_comp_id_is_met_with_silence(interval, comp_id):
    _, copies = pair()
    copies.front.settings.drop_copy_comp_id = comp_id
    assert copies.send(f"A|98=0|108={interval}") + copies.wait(50) == []
    assert not copies.connection.closed


@pytest.mark.parametrize(
    ("extra", "secret", "why"),
    [("", "b3RoZXI", "HMAC"), ("|122=20260310-15:00:00", "", "122"), ("|141=Y", "", "Reset")],
)
def test_a_bad_logon_gets_a_logout_and_the_fifth_closes_only_these_ports(extra, secret, why):
    orders, copies = pair(drop_copy_secret=secret)
    for _ in range(5):
        assert not copies.front.closed_gateways
        (logout,) = copies.send(copies.logon_text(extra))
        assert logout.type == "5" and why in logout.text(58)
        copies.connect()
    assert copies.connection.closed and len(cross(orders)) == 2


def test_a_segments_gateway_refuses_a_logon_for_the_convenience_gateway():
    _, copies = pair(drop_copy_segments=(72,))
    (logout,) = copies.send(copies.logon_text())
    assert logout.type == "5" and "TargetSubID" in logout.text(58)


def test_a_low_number_gets_a_logout_with_the_right_one():
    _, copies = pair()
    copies.log_on().send("0")
    copies.hang_up(), copies.connect()
    copies.number = 2
    assert values(copies.send(copies.logon_text()), 35, 789) == ["5|3"]


def test_one_silent_interval_brings_a_test_request_and_a_second_the_end():
    _, copies = pair()
    assert [each.type for each in copies.log_on().wait(31)] == ["1"]
    copies.wait(30)
    assert copies.connection.closed


def test_it_takes_no_order():
    orders, copies = pair()
    assert [each.type for each in copies.log_on().order()] == ["3"]
    assert orders.exchange.order_record.record() == []


@pytest.mark.parametrize("transport", TRANSPORTS)
def test_a_cross_is_copied_from_any_front_with_the_ids_of_its_own_reports(transport):
    orders, copies = pair(transport, drop_copy_acknowledgments=True)
    copies.log_on()
    own = cross(orders)
    told = unwrapped(copies.wait(0))
    assert values(told, 39, 54, 1, 11, 32, 31) == [
        "0|1|ALPHA01|B1||",
        "0|2|BETA02|S1||",
        "2|1|ALPHA01|B1|500|12.5",
        "2|2|BETA02|S1|500|12.5",
    ]
    assert ["TN" in each.text(17) for each in told] == [False, False, True, True]
    assert set(values(told, 56, 57)) == {"ABC007N|OPER1" if transport.startswith("ilink") else "FCM001N|"}
    for ours, copy in zip(own, told[2:], strict=True):
        number = int(copy.text(17).partition("TN")[2])
        assert copy.text(527) == f"{copy.text(37)}{copy.text(75)}{number}"
        if transport == "ilink3":
            ids = (copy.number(37), number, copy.number(37711), copy.number(548))
            assert (ours["OrderID"], ours["SideTradeID"], ours["MDTradeEntryID"], ours["CrossID"]) == ids
            assert ours["ExecID"] != copy.text(17)
        else:
            assert values([ours], 37, 17, 75) == values([copy], 37, 17, 75)


def test_legs_corrections_and_busts_carry_their_trade_numbers():
    orders, copies = pair()
    copies.log_on()
    own = cross(orders, CORN_SPREAD)
    fills = unwrapped(copies.wait(0))[:3]
    orders.exchange.order_record.correct(price=Decimal(13))
    corrections = unwrapped(copies.wait(0))[:3]
    own_corrections = [each for each in orders.wait(0) if each.template != 519][:3]
    orders.exchange.order_record.bust()
    busts = unwrapped(copies.wait(0))[:3]
    match = fills[0].text(37711)
    for told in (fills, corrections, busts):
        assert values(told, 442, 48, 37711) == [f"3|900003|{match}", "2|900001|", "2|900002|"]
        assert len(set(values(told, 527))) == 1
    assert values(corrections[:1], 39, 20, 31, 32, 14) == ["G|2|13|500|0"]
    assert values(busts[:1], 39, 20, 31, 32, 151) == ["H|1|13|500|"]
    assert (values(corrections, 19), values(busts, 19)) == (["TN0000001"] * 3, ["TN0000002"] * 3)
    assert [each["SideTradeID"] for each in own[:3]] == [1, 1, 1]
    assert [(each["SideTradeID"], each["OrigSideTradeID"]) for each in own_corrections] == [(2, 1)] * 3
    assert len(set(values(fills + corrections + busts, 17))) == 9


def test_copies_wait_for_a_client_that_has_never_logged_on():
    orders, copies = pair()
    cross(orders)
    assert values(unwrapped(copies.send(copies.logon_text())), 11) == ["B1", "S1"]


def test_what_was_missed_is_resent_in_batches_for_48_hours():
    _, copies = pair()
    copies.log_on().hang_up()
    copies.front.trade_elsewhere(ELSEWHERE, 2600)
    copies.wait(1), copies.connect()
    assert values(copies.send(copies.logon_text()), 35, 34) == ["A|2603", "1|2604"]
    assert values(copies.send("2|7=1|16=2501"), 35) == ["3"]
    told = copies.send("2|7=1|16=0")
    assert values(told[:2] + told[-1:], 35, 34, 43, 36) == ["4|1|Y|3", "n|3|Y|", "n|2500|Y|"]
    copies.hang_up()
    copies.seconds += 49 * 3600
    copies.connect(), copies.log_on()
    assert values(copies.send("2|7=2501|16=2602"), 35, 36) == ["4|2603"]


def test_a_failover_jumps_4000_and_repeats_with_97():
    orders, copies = pair()
    copies.log_on(), cross(orders)
    first = unwrapped(copies.wait(0))
    copies.front.fail_over(repeats=1)
    assert copies.connection.closed and not orders.connection.closed
    copies.connect(backup=True)
    assert values(copies.send(copies.logon_text())[:1], 35, 34) == ["A|4006"]
    told = copies.send("2|7=2505|16=4005")
    assert values(told, 35, 34, 43, 97) == ["4|2505|Y|", "n|4005|Y|Y"]
    assert unwrapped(told)[0].pairs == first[1].pairs


RIGHT = "1|ALPHA01|500|12.5"
SPOILED = {
    "lose": [],
    "delay": [],
    "repeat": [RIGHT, RIGHT],
    "account": ["1|ALTERED|500|12.5"],
    "price": [f"1|ALPHA01|500|{Decimal('12.5') + CORN_CALL.tick}"],
    "lots": ["1|ALPHA01|501|12.5"],
    "side": ["2|ALPHA01|500|12.5"],
}


@pytest.mark.parametrize("action", SPOILED)
@pytest.mark.parametrize("route", ["orders", "copy"])
def test_a_fault_strikes_one_path_and_leaves_no_gap(route, action):
    orders, copies = pair("ilink2")
    copies.log_on()
    struck = orders if route == "orders" else copies
    struck.front.faults.reports.append(ReportFault(action, seconds=10))
    seen = {"orders": cross(orders), "copy": unwrapped(copies.wait(0))}
    for name, told in seen.items():
        expected = SPOILED[action] if name == route else [RIGHT]
        assert values(told, 54, 1, 32, 31) == [*expected, "2|BETA02|500|12.5"]
    assert len(struck.wait(10)) == (action == "delay")
    sent = struck.decode(b"".join(struck.frames))
    assert [each.number(34) for each in sent] == list(range(1, len(sent) + 1))
    assert values(sent, 97).count("Y") == (action == "repeat")


@pytest.mark.parametrize("transport", TRANSPORTS)
def test_the_copy_alone_can_swap_a_crosss_accounts(transport):
    orders, copies = pair(transport)
    copies.log_on().front.faults.wrong.add("swapped-accounts")
    cross(orders)
    assert values(unwrapped(copies.wait(0)), 54, 1) == ["1|BETA02", "2|ALPHA01"]


def test_a_trade_elsewhere_reaches_only_the_copy():
    orders, copies = pair()
    copies.log_on().front.trade_elsewhere(ELSEWHERE)
    assert values(unwrapped(copies.wait(0)), 56, 1, 39, 32) == ["ZZZ007N|X|2|3"]
    assert (orders.wait(0), orders.exchange.order_record.record()) == ([], [])
