import os
import sys
from decimal import Decimal
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from crossticket.simulator.faults import Fault
from crossticket.simulator.settings import DEMO_SECRET
from tests.support.simulated import BEGIN_STRINGS, CORN_SPREAD, FixClient, outside_order, values

STANDARD = ["fix44", "fix50sp2"]


@pytest.fixture(params=BEGIN_STRINGS)
def client(request):
    return FixClient(request.param, pre_cross=0).log_on()


@pytest.fixture(params=STANDARD)
def standard(request):
    return FixClient(request.param).log_on()


@pytest.fixture
def ilink2():
    return FixClient("ilink2", pre_cross=0).log_on()


def reconnect(client, extra=""):
    client.hang_up()
    client.connect()
    return client.send(client.logon_text(extra))


def test_a_standard_cross_is_two_orders(standard):
    assert values(standard.cross(), 150, 39, 11, 548, 1, 14, 151, 6) == [
        "0|0|B1|X1|alpha01|0|500|0",
        "0|0|S1|X1|beta02|0|500|0",
        "F|2|B1|X1|alpha01|500|0|12.5",
        "F|2|S1|X1|beta02|500|0|12.5",
    ]


def test_ilink2_reports_have_cmes_oddities(ilink2):
    fill = ilink2.cross()[2]
    assert values([fill], 49, 56, 50, 57, 143, 150, 20, 1, 6, 41, 55, 107) == [
        "CME|ABC007N|G|OPER1|US,IL|2|0|ALPHA01|0|0|OC|OZCZ7 C0450"
    ]
    ilink2.exchange.order_record.bust()
    assert values(ilink2.wait(0)[:1], 39, 150, 20, 19) == [f"H|H|1|{fill.text(17)[-9:]}"]


def test_the_ilink2_logon_is_signed_and_followed_by_a_test_request():
    client = FixClient("ilink2")
    assert "HMAC" in client.send(client.logon_text(), secret=DEMO_SECRET)[0].text(58)
    client.number = 1
    assert "Reset Sequence" in reconnect(client, "|141=Y")[0].text(58)
    client.number = 1
    assert values(reconnect(client), 35, 34) == ["A|1", "1|2"]


@pytest.mark.parametrize(
    ("extra", "answer"), [("", "5"), ("|553=me|554=wrong", "5"), ("|553=me|554=right", "A")]
)
def test_a_password_is_checked_if_one_is_set(extra, answer):
    client = FixClient("fix44", password="right")
    assert values(client.send(client.logon_text(extra)), 35) == [answer]


def test_an_ilink2_rfq_is_acknowledged(ilink2):
    rfq = f"R|131=Q1|146=1|{ilink2.instrument()}|54=8"
    assert values(ilink2.send(rfq), 35, 131, 297) == ["b|Q1|0"]
    assert values(ilink2.send(rfq + "|9943=1"), 35, 379) == ["j|Q1"]


@pytest.mark.parametrize(
    ("old", "new", "answer"),
    [
        ("|1028=Y", "", "3|1028|"),
        ("549=3", "549=21", "3|549|"),
        ("38=500", "38=100000", "3|38|"),
        ("44=12.5", "44=1e1", "3|44|"),
        ("552=2|54=1|11=B1", "552=2|11=B1|54=1", "j||X1"),
        ("107=OZC", "107=XYZ", "j||X1"),
    ],
)
def test_a_bad_ilink2_cross_is_refused(ilink2, old, new, answer):
    assert values(ilink2.send(ilink2.cross_text().replace(old, new)), 35, 371, 379) == [answer]


def test_a_standard_venue_has_its_own_symbols_unless_told_otherwise(standard):
    assert values(standard.cross("VOD.L")[2:], 150, 55) == ["F|VOD.L"] * 2
    standard.front.settings.own_symbols = False
    assert values(standard.cross("VOD.L"), 150, 103) == ["8|1"] * 2


def test_a_cross_is_replaced_and_cancelled_on_the_side_that_is_left(standard):
    outside_order(standard.exchange, "sell", 100, "12.5")
    standard.cross()
    tail = f"549=3|550=0|{standard.instrument()}"
    sides = "552=2|54=1|41=B1|11=B2|38=500|54=2|41=S1|11=S2|38=500"
    replaced = standard.send(f"t|548=X2|551=X1|{sides}|40=2|44=13|{tail}")
    assert values(replaced, 150, 11, 41, 548, 44, 151) == ["5|S2|S1|X2|13|100"]
    cancel = f"u|548=X3|551=X2|552=1|54=2|41=S2|11=S3|38=500|{tail}"
    assert values(standard.send(cancel), 150, 11, 14) == ["4|S3|400"]
    assert values(standard.send(cancel), 35, 434, 102) == ["9|1|0"]


def test_an_order_is_replaced_asked_about_and_cancelled(client):
    order_id = client.order()[0].text(37)
    assert values(client.order("G", f"37={order_id}|41=O1|38=7|40=2|44=11"), 150, 151, 44) == ["5|7|11"]
    assert values(client.order("H", f"37={order_id}"), 150, 39) == ["I|0"]
    assert values(client.order("F", f"37={order_id}|41=O2"), 150, 11, 41) == ["4|O4|O2"]
    assert values(client.order("F", f"37={order_id}|41=O4"), 35, 11) == ["9|O5"]


def test_a_spread_fill_is_followed_by_its_legs(client):
    told = client.cross(CORN_SPREAD.symbol)[2:5]
    assert values(told, 442, 48, 54) == ["3|900003|1", "2|900001|1", "2|900002|2"]
    assert len(set(values(told, 527))) == 1


def test_a_gap_is_asked_for_once_and_closed_by_a_gap_fill(client):
    client.number += 1
    assert values(client.cross() + client.cross(), 35, 7, 16) == ["2|2|0"]
    client.number = 2
    assert client.send("4|43=Y|123=Y|36=5") == client.exchange.order_record.record() == []
    client.number = 5
    assert len(client.cross()) == 4


def test_a_number_too_low_ends_the_session_unless_flagged_as_a_copy(client):
    client.number = 1
    assert client.send("0|43=Y") == []
    client.number = 1
    assert "expecting 2" in client.send("0")[0].text(58)
    assert client.connection.closed


def test_a_resend_repeats_reports_and_fills_over_the_rest(standard):
    standard.order()
    assert values(reconnect(standard), 35, 34) == ["A|4"]
    assert values(standard.send("2|7=1|16=0"), 34, 43, 35, 150, 36) == [
        "1|Y|4||2",
        "2|Y|8|0|",
        "3|Y|8|4|",
        "4|Y|4||5",
    ]


def test_a_reset_at_logon_loses_no_report(standard):
    standard.order()
    standard.number = 1
    assert values(reconnect(standard, "|141=Y"), 34, 35, 150) == ["1|A|", "2|8|4"]


def test_a_client_from_before_a_restart_carries_on_with_its_numbers():
    client = FixClient("fix44")
    client.number = 50
    (logon,) = client.send(client.logon_text())
    assert logon.number(34) > 1000
    assert values(client.send("2|7=70|16=0"), 35, 34, 36) == [f"4|70|{logon.number(34) + 1}"]


def test_silence_draws_a_test_request_and_then_a_logout(client):
    assert values(client.send("1|112=hello"), 35, 112) == ["0|hello"]
    assert values(client.wait(73), 35) == ["0", "1", "0", "5"]


def test_a_repeated_report_is_flagged(client):
    client.front.faults.waiting.append(Fault("repeat", "out", "fill"))
    fill, copy = client.cross()[2:4]
    assert (fill.get(43), copy.get(43), copy.get(17), copy.get(34)) == (None, "Y", fill.get(17), fill.get(34))


@given(
    st.sampled_from(list(BEGIN_STRINGS)),
    st.sampled_from("sDFGHRut24Az"),
    st.dictionaries(
        st.integers(1, 22), st.sampled_from([None, "0", "-1", "2", "x", "é", "9" * 30, "1.5"]), max_size=3
    ),
)
def test_strange_values_never_crash_it_or_break_its_numbering(transport, kind, damage):
    client = FixClient(transport, pre_cross=0).log_on()
    fields = [kind, *client.cross_text().split("|")[1:], "37=5", "551=X", "131=Q", "146=1", "1031=W"]
    for place, value in damage.items():
        fields[place] = value and f"{fields[place].partition('=')[0]}={value}" if fields[place] else None
    client.send("|".join(filter(None, fields)))
    numbers = [each.number(34) for each in client.decode(b"".join(client.frames)) if not each.get(43)]
    assert numbers == list(range(1, len(numbers) + 1))


@pytest.mark.parametrize("transport", STANDARD)
def test_quickfixs_dictionaries_accept_what_a_standard_front_writes(transport):
    if os.environ.get("CI") != "true":
        pytest.importorskip("quickfix", reason="QuickFIX is not installed")
    import quickfix

    client = FixClient(transport).log_on()
    client.cross(CORN_SPREAD.symbol)
    client.exchange.order_record.correct(price=Decimal(13))
    client.exchange.order_record.bust()
    client.order(terms="38=10|40=2|44=12|59=6|432=20260320")
    for kind, terms in [("G", "41=O2|38=7|40=2|44=11"), ("H", "41=O3"), ("H", "41=NO"), ("F", "41=O3")]:
        client.order(kind, terms)
    for kind, terms in [("F", "41=NO"), ("D", "38=1|40=2|44=0.1"), ("D", "38=x|40=2"), ("z", "38=1")]:
        client.order(kind, terms)
    client.order(terms="38=1|40=2|44=1|59=3")
    client.order()
    reconnect(client)
    client.send("2|7=1|16=0")
    client.wait(80)

    folder = Path(sys.prefix, "share", "quickfix")
    names = ("FIX44", "FIX44") if transport == "fix44" else ("FIXT11", "FIX50SP2")
    session, application = (quickfix.DataDictionary(str(folder / f"{name}.xml")) for name in names)
    kinds = set()
    for frame in client.frames:
        kind = frame.split(b"\x01")[2][3:].decode()
        kinds.add(kind)
        body = session if kind in "012345A" else application
        quickfix.DataDictionary.validate(quickfix.Message(frame.decode(), session, body, True), session, body)
    assert kinds == set("A0134589j")
