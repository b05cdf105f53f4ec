from decimal import Decimal

import pytest

from crossticket.model.events import Acknowledged, Alarm, Report, RequestRejected
from crossticket.model.requests import Cancel, Replace
from tests.support.fix_peer import Peer, amendment, cross_deal, events


def heard(text, dialect="fix44"):
    return events(Peer(dialect).log_on().says(text))


def test_a_cme_fill():
    fill = (
        "35=8|1=ALPHA01|6=0|11=71B|14=200|17=6001:M:42TN0000007|20=0|31=12.5|32=200|37=6001|38=500|39=1|40=2|"
        "41=0|44=12.5|48=900001|54=1|55=OC|107=OZCZ7 C0450|150=1|151=300|432=00000000|442=1|527=T7|548=71|"
        "549=3|961=H1"
    )
    assert heard(fill, "ilink2") == [
        Report(
            kind="fill",
            cl_ord_id="71B",
            order_id="6001",
            exec_id="6001:M:42TN0000007",
            trade_id="T7",
            way="buy",
            security_id=900001,
            symbol="OZCZ7 C0450",
            account="ALPHA01",
            cross_id="71",
            host_cross_id="H1",
            cross_type=3,
            cum_quantity=200,
            last_quantity=200,
            last_price=Decimal("12.5"),
            quantity=500,
            price=Decimal("12.5"),
        )
    ]


@pytest.mark.parametrize(
    ("dialect", "fields", "expected"),
    [
        ("ilink2", "39=0|150=0|20=0", {"kind": "accepted"}),
        ("ilink2", "39=2|150=2|20=0|32=5|31=-1.25", {"kind": "fill", "last_price": Decimal("-1.25")}),
        ("ilink2", "39=2|150=2|20=0|32=5|31=3|442=2", {"kind": "fill", "leg": True}),
        ("ilink2", "39=2|150=2|20=0|32=5|31=0|442=3", {"kind": "fill", "leg": False, "last_price": 0}),
        ("ilink2", "39=4|150=4|20=0|378=109", {"kind": "cancelled", "text": "Cross cancelled (code 109)."}),
        ("ilink2", "39=5|150=5|20=0|38=400|41=70B", {"kind": "modified", "orig_cl_ord_id": "70B"}),
        ("ilink2", "39=C|150=C|20=0|14=0", {"kind": "eliminated", "cum_quantity": 0}),
        ("ilink2", "39=H|150=2|20=1|19=TN0000007", {"kind": "bust", "ref_exec_id": "TN0000007"}),
        ("ilink2", "39=G|150=G|20=2|32=4|31=12|14=0", {"kind": "correction", "last_quantity": 4}),
        ("ilink2", "39=1|150=I|20=3|14=200", {"status": "partly-filled", "cum_quantity": 200}),
        ("ilink2", "39=U|150=I|20=3", {"kind": "status", "status": None}),
        ("ilink2", "39=8|150=8|548=71", {"kind": "rejected", "whole_cross": True}),
        ("ilink2", "39=8|150=8", {"kind": "rejected", "whole_cross": False}),
        ("fix44", "39=8|150=8|548=71|37=NONE", {"kind": "rejected", "whole_cross": False, "order_id": ""}),
        (
            "fix44",
            "39=2|150=F|32=500.0|31=12.50|55=ZC",
            {"kind": "fill", "last_quantity": 500, "symbol": "ZC"},
        ),
        ("fix44", "39=0|150=H|19=E1", {"kind": "bust", "ref_exec_id": "E1"}),
        ("fix44", "39=2|150=G|19=E1|32=4|31=12", {"kind": "correction", "last_price": 12}),
        ("fix44", "39=3|150=3|59=0", {"kind": "eliminated"}),
        ("fix44", "39=0|150=0|58=|48=US123|22=4", {"kind": "accepted", "security_id": None}),
        ("fix44", "39=8|150=I|103=5|37=X", {"kind": "status", "status": None}),
        ("fix44", "39=8|150=I|37=NONE", {"kind": "status", "status": None}),
        ("fix44", "39=8|150=I|37=X", {"kind": "status", "status": None}),
        ("fix50sp2", "39=6|150=I|37=X", {"kind": "status", "status": "working"}),
        ("fix50sp2", "39=0|150=D|44=13", {"kind": "modified", "price": 13}),
    ],
)
def test_each_kind_of_report(dialect, fields, expected):
    (report,) = heard(f"35=8|11=71B|17=E2|{fields}", dialect)
    assert {key: getattr(report, key) for key in expected} == expected


@pytest.mark.parametrize("fields", ["150=A", "150=6", "150=E", "150=3|59=1"])
def test_what_changes_nothing_is_no_event(fields):
    assert heard(f"35=8|11=71B|{fields}") == []


@pytest.mark.parametrize(
    "fields",
    [
        "150=F|32=1.5|31=1",
        "150=F|32=4294967295|31=1",
        "150=G|32=1|31=NaN",
        "150=F|32=0|31=1",
        "150=G|31=1",
        "150=9",
    ],
)
def test_what_cannot_be_read_is_an_alarm_and_never_a_guess(fields):
    assert [(type(event), event.cl_ord_id) for event in heard(f"35=8|11=71B|{fields}")] == [(Alarm, "71B")]


@pytest.mark.parametrize("none", ["", "NaN", "1e9", "2147483647", "9223372036.854775807", "-9223372036"])
def test_a_value_that_means_none_is_no_number_and_the_fill_still_counts(none):
    values = "|".join(f"{tag}={none}" for tag in (31, 44, 99, 38, 14, 48))
    (fill,) = heard(f"35=8|11=71B|150=F|32=5|55=[N/A]|{values}")
    assert fill == Report(kind="fill", cl_ord_id="71B", last_quantity=5)


def test_a_cme_reject_covers_the_whole_cross_even_without_its_cross_id():
    peer = Peer("ilink2").log_on()
    peer.send_cross()
    (report,) = events(peer.says("35=8|11=71B|39=8|150=8|103=2500|58=Cross in progress"))
    assert report.whole_cross
    assert report.text.startswith("Cross in progress. A cross is running on this instrument, so wait")


def test_the_answers_to_an_rfq():
    assert heard("35=b|131=70|297=0|9770=Q1", "ilink2") == [Acknowledged("70")]
    assert heard("35=b|131=70|297=5|58=No", "ilink2") == [RequestRejected("70", "No.")]
    assert heard("35=AG|131=70|658=1") == [RequestRejected("70", "Unknown symbol (code 1).")]


@pytest.mark.parametrize("kind", [Cancel, Replace])
@pytest.mark.parametrize("refusal", ["35=9|11=72S|41=71S|58=Too late", "35=8|11=72S|150=8|58=Too late"])
def test_a_refused_amendment_names_its_request_even_after_pending(kind, refusal):
    peer = Peer().log_on()
    peer.send(amendment(kind, cross_deal("fix44")))
    peer.says("35=8|11=72S|150=6")
    peer.says("35=8|11=72B|150=4")
    assert events(peer.says(refusal)) == [RequestRejected("72", "Too late.")]
    assert peer.session.saved()["unanswered"] == {}


def test_a_cancel_reject_that_we_did_not_ask_for_is_an_alarm_on_the_order():
    assert [(type(event), event.cl_ord_id) for event in heard("35=9|11=9S|41=71S")] == [(Alarm, "71S")]


@pytest.mark.parametrize("dialect", ["ilink2", "fix44", "fix50sp2"])
@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ("60=20260310-15:00:05", 1_773_154_805_000_000_000),
        ("60=20260310-15:00:05.25", 1_773_154_805_250_000_000),
        ("60=20260310-15:00:05.123456789012", 1_773_154_805_123_456_789),
        ("122=20260310-15:00:05", 1_773_154_805_000_000_000),
        ("60=20261310-15:00:05", None),
        ("60=99991231-23:59:59", None),
        ("60=soon", None),
    ],
)
def test_a_fill_has_the_venues_time_and_is_not_lost_to_a_bad_one(dialect, fields, expected):
    (report,) = heard(f"35=8|11=71B|17=E|37=6|39=1|150=F|32=5|31=3|14=9|75=20260311|{fields}", dialect)
    assert (report.venue_time, report.trade_date, report.cum_quantity) == (expected, "20260311", 9)
