"""A journal that is behind CME, reports that cannot be had, and values that mean nothing."""

import struct
from decimal import Decimal

import pytest

from crossticket.model.events import Alarm, Report
from tests.support.fixp import Peer, events, frame, logged_on, only_sent


def codes(step):
    return [event.code for event in events(step) if isinstance(event, Alarm) and not event.resting]


def asked(step):
    request = only_sent(step, 508)
    return request["LastUUID"], request["FromSeqNo"], request["MsgCount"]


def negotiate(peer, previous, count):
    """The steps of the Negotiate's answer and of the Establish's."""
    named = {"PreviousUUID": previous, "PreviousSeqNo": count}
    first = peer.answer(501, peer.connect(), **named)
    return first, peer.answer(504, only_sent(first, 503), NextSeqNo=1, FaultToleranceIndicator=1, **named)


def turned_away(code=13):
    peer = logged_on()
    peer.fill(1)
    peer.restart()
    return peer, peer.uuid, peer.answer(507, peer.connect(), ErrorCodes=code)


def test_after_another_workstation_the_rest_of_our_uuid_is_fetched_and_then_its_own():
    peer, ours, _ = turned_away()
    first, step = negotiate(peer, ours + 9, 1)
    assert (codes(first), asked(step)) == (["journal-behind", "reports-missing"], (ours, 2, 0))
    peer.restart()
    assert asked(peer.log_on(NextSeqNo=1)) == (ours, 2, 0)
    peer.says(509, FromSeqNo=2, MsgCount=2500)
    assert events(peer.fill(2, replayed=True, UUID=ours))[0].exec_id == "E2"
    assert asked(peer.wait()) == (ours, 3, 0)
    step = peer.says(510, ErrorCodes=0)
    assert (codes(step), asked(step)) == ([], (ours + 9, 1, 1))
    peer.fill(1, replayed=True, UUID=ours + 9)
    assert peer.session.phase == "ready"


def test_one_recovery_raises_one_alarm_and_a_later_loss_another():
    peer, ours, _ = turned_away()
    negotiate(peer, ours + 9, 1)
    assert [codes(peer.says(510, ErrorCodes=1)) for _ in range(2)] == [[], []]
    peer.fill(2)
    assert codes(peer.says(510, ErrorCodes=0)) == ["reports-missing"]


@pytest.mark.parametrize(("code", "expected"), [(10, ["journal-behind"]), (11, ["journal-behind"]), (2, [])])
def test_a_number_too_low_at_logon_means_that_the_journal_is_behind(code, expected):
    peer, ours, step = turned_away(code)
    assert codes(step) == expected
    assert [codes(step) for step in negotiate(peer, ours, 1)] == [[], []]
    assert peer.session.phase == "ready"


def test_our_own_negotiate_whose_answer_was_lost_is_no_other_workstation():
    peer, ours, _ = turned_away()
    unanswered = peer.connect()["UUID"]
    peer.restart()
    first, step = negotiate(peer, unanswered, 1)
    assert (events(first), asked(step)) == ([], (ours, 2, 0))


@pytest.mark.parametrize(("days", "expected"), [(0, ["reports-missing"]), (7, [])])
def test_cme_may_forget_a_uuid_only_when_the_week_turns(days, expected):
    peer, _, _ = turned_away(2)
    peer.seconds += days * 86_400
    assert codes(negotiate(peer, 0, 0)[0]) == expected


def test_a_first_logon_raises_nothing():
    assert [codes(step) for step in negotiate(Peer(), 77, 3)] == [[], []]


def test_only_a_live_message_tells_the_time():
    peer = logged_on()
    steps = [
        peer.fill(1, SendingTimeEpoch=5),
        peer.fill(3, SendingTimeEpoch=6),
        peer.fill(2, replayed=True, SendingTimeEpoch=7),
    ]
    times = [message.sent_at for step in steps for message in step.messages if hasattr(message, "sent_at")]
    assert times == [5, None, None]


def with_null(template, name, mark, null):
    peer = logged_on()
    fields = {"UUID": peer.uuid, "SeqNum": 1, "ClOrdID": "71B", "LastQty": 5, "LastPx": Decimal(3)}
    raw = frame(template, **fields | {name: Decimal(77) if name in ("LastPx", "Price") else 7777})
    assert raw.count(mark) == 1
    (event,) = events(peer.session.received(raw.replace(mark, null), peer.now))
    return event


@pytest.mark.parametrize("null", [2**63 - 1, -(2**63)])
@pytest.mark.parametrize(("name", "key"), [("LastPx", "last_price"), ("Price", "price")])
def test_a_null_in_a_required_price_is_no_price(name, key, null):
    report = with_null(525, name, struct.pack("<q", 77 * 10**9), struct.pack("<q", null))
    assert (type(report), getattr(report, key), report.last_quantity) == (Report, None, 5)


@pytest.mark.parametrize(
    ("name", "key"), [("OrderQty", "quantity"), ("CumQty", "cum_quantity"), ("SecurityID", "security_id")]
)
def test_a_null_in_a_required_number_is_no_number(name, key):
    assert getattr(with_null(525, name, struct.pack("<I", 7777), b"\xff" * 4), key) is None


@pytest.mark.parametrize("template", [525, 526, 527, 548])
@pytest.mark.parametrize("null", [b"\xff" * 4, b"\xff\xff\xff\x7f"])
def test_a_trade_with_no_quantity_is_an_alarm_on_its_order(template, null):
    alarm = with_null(template, "LastQty", struct.pack("<I", 7777), null)
    assert (alarm.code, alarm.cl_ord_id) == ("unreadable-fill", "71B")
