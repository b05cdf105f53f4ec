from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from crossticket.simulator.faults import Fault
from crossticket.simulator.front import SERVICE_GATEWAY, Port
from crossticket.simulator.orders import VenueOrder
from crossticket.simulator.settings import DEMO_SECRET
from tests.support.deals import CORN_CALL
from tests.support.simulated import (
    CORN_SPREAD,
    CRUDE_CALL,
    ES_CALL,
    GOLD_CALL,
    MILK_CALL,
    ILink3Client,
    templates,
    without_parties,
)

WHOLE_CROSS = [519, 522, 519, 522, 519, 525, 519, 525]
INELIGIBLE = "CrossType ineligible in Instrument 'CrossType: {} Contract: '{}''"
NOT_ELIGIBLE = "Instrument is not eligible for a cross 'Contract: 'OGZ7 C4000''"


@pytest.fixture
def client():
    return ILink3Client().log_on()


def ending(messages):
    return messages[-1].template, messages[-1]["ErrorCodes"]


def reasons(messages):
    return [each["BusinessRejectReason"] for each in messages if each.template == 521]


def accounts(messages):
    parties = [entry for each in messages if each.template == 519 for entry in each["NoPartyDetails"]]
    return [entry["PartyDetailID"] for entry in parties if entry["PartyDetailRole"] == 24]


SCENARIOS = {
    1: (MILK_CALL, None, "at once"),
    2: (CORN_CALL, None, "held"),
    3: (GOLD_CALL, None, NOT_ELIGIBLE),
    "4-default": (GOLD_CALL, 3, NOT_ELIGIBLE),
    "4-r-cross": (GOLD_CALL, 20, NOT_ELIGIBLE),
    "4-c-cross": (GOLD_CALL, 21, NOT_ELIGIBLE),
    5: (MILK_CALL, 3, "at once"),
    6: (MILK_CALL, 20, "at once"),
    7: (MILK_CALL, 21, "held"),
    8: (CORN_CALL, 3, "held"),
    9: (CORN_CALL, 20, "at once"),
    10: (CORN_CALL, 21, "held"),
    11: (CRUDE_CALL, 3, "at once"),
    12: (CRUDE_CALL, 20, "at once"),
    13: (CRUDE_CALL, 21, INELIGIBLE.format("C-Cross", "LOZ7 C7500")),
    14: (ES_CALL, 3, "held"),
    15: (ES_CALL, 20, INELIGIBLE.format("R-Cross", "ESZ7 C7000")),
    16: (ES_CALL, 21, "held"),
}


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_cmes_enrichment_scenarios(client, scenario):
    instrument, cross_type, outcome = SCENARIOS[scenario]
    first, later = without_parties(client.cross(instrument, cross_type)), without_parties(client.wait(5))
    assert {each["CrossType"] for each in first + later} == {cross_type or 3}
    if outcome in ("at once", "held"):
        told = [(each.template, each["Side"]) for each in first + later]
        assert told == [(522, 1), (522, 2), (525, 1), (525, 2)]
        assert len(later) == (2 if outcome == "held" else 0)
    else:
        assert [(each.template, each["Text"]) for each in first + later] == [(523, outcome)]


def test_each_report_follows_its_own_sides_party_details(client):
    told = client.cross()
    assert (templates(told), accounts(told)) == (WHOLE_CROSS, ["ALPHA01", "BETA02"] * 2)
    assert [each["SeqNum"] for each in told] == list(range(1, 9))
    assert told[1]["SenderID"] == "OPER1"


@pytest.mark.parametrize(
    ("changes", "code"),
    [({"secret": DEMO_SECRET}, 0), ({"RequestTimestamp": 1}, 3), ({"UUID": 1000}, 2), ({"Firm": None}, 7)],
)
def test_a_bad_negotiate_is_rejected(client, changes, code):
    client.hang_up()
    client.connect()
    assert ending(client.negotiate(**{"UUID": 1001} | changes)) == (502, code)
    assert client.connection.closed


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"secret": DEMO_SECRET}, (505, 0)),
        ({"KeepAliveInterval": 60_001}, (505, 11)),
        ({"UUID": 2000}, (507, 2)),
        ({"NextSeqNo": 3}, (507, 10)),
    ],
)
def test_a_bad_establish_is_refused(client, changes, expected):
    client.cross()
    client.hang_up()
    client.connect()
    assert ending(client.establish(**changes)) == expected


def test_a_session_has_one_connection_and_nothing_comes_before_logon(client):
    client.connect()
    assert ending(client.establish()) == (507, 6)
    client.connect()
    assert ending(client.cross()) == (507, 23)
    client.connect()
    assert ending(client.wait(60)) == (507, 1)


def test_not_applied_counts_the_message_that_showed_the_gap_and_waits_for_a_sequence(client):
    client.number = 3
    (gap,) = client.cross()
    assert (gap.template, gap["FromSeqNo"], gap["MsgCount"]) == (513, 1, 3)
    assert client.cross() == client.exchange.order_record.record() == []
    assert client.sequence() == []
    assert templates(client.cross()) == WHOLE_CROSS


def test_a_jump_at_logon_or_in_a_heartbeat_is_not_applied_too():
    client = ILink3Client()
    client.negotiate()
    assert client.establish(NextSeqNo=4)[-1]["MsgCount"] == 4
    assert client.sequence(4) == []
    assert client.sequence(5)[0]["FromSeqNo"] == 4


def test_a_number_used_twice_ends_the_session(client):
    client.cross()
    client.number = 1
    assert ending(client.cross()) == (507, 11)


def test_an_unreadable_message_does_not_use_its_number(client):
    client.front.faults.waiting.append(Fault("garble", "in"))
    (reject,) = client.write(client.party())
    assert (reject["BusinessRejectReason"], reject["RefSeqNum"]) == (109, None)
    client.number = 1
    assert templates(client.cross()) == WHOLE_CROSS


def test_silence_draws_a_warning_and_then_ends_the_session(client):
    assert [each["KeepAliveIntervalLapsed"] for each in client.wait(31)] == [1]
    assert [each["KeepAliveIntervalLapsed"] for each in client.sequence(lapsed=1)] == [0]
    assert ending(client.wait(61)) == (507, 20)


def test_fills_made_while_away_are_retransmitted_also_under_a_new_uuid(client):
    client.cross(cross_type=21)
    client.hang_up()
    client.wait(5)
    client.connect()
    client.uuid, client.number = 1001, 1
    ack = (client.negotiate() + client.establish())[-1]
    assert (ack["PreviousUUID"], ack["PreviousSeqNo"], ack["NextSeqNo"]) == (1000, 8, 1)
    accepted, *again = client.retransmit(5, 4, last_uuid=1000)
    assert (accepted.template, templates(again)) == (509, WHOLE_CROSS[4:])
    assert {(each["UUID"], each["PossRetransFlag"]) for each in again} == {(1000, 1)}


def test_reports_before_the_weeks_first_negotiate_are_under_uuid_0(client):
    client.order(TimeInForce=1)
    client.send(507, UUID=1000, RequestTimestamp=client.stamp(), ErrorCodes=0)
    client.wait(6 * 24 * 3600)
    client.exchange.enter(VenueOrder(instrument=CORN_CALL, way="sell", quantity=10, price=Decimal(12)))
    client.connect()
    assert ending(client.establish()) == (507, 2)
    client.connect()
    client.uuid, client.number = 1001, 1
    ack = (client.negotiate() + client.establish())[-1]
    assert (ack["PreviousUUID"], ack["PreviousSeqNo"]) == (0, 2)
    assert templates(client.retransmit(1, 2, last_uuid=0)) == [509, 519, 525]


@pytest.mark.parametrize(("asked", "code"), [((8, 2), 0), ((1, 1, 77), 1), ((1, 2501), 2), ((0, 1), 5)])
def test_a_retransmission_that_cannot_be_made_is_rejected(client, asked, code):
    client.cross()
    assert ending(client.retransmit(*asked)) == (510, code)


def test_live_messages_mix_with_a_slow_replay_and_a_second_replay_is_refused():
    client = ILink3Client(replay_pace=1).log_on()
    client.cross(cross_type=21)
    client.wait(3.5)
    told = client.retransmit(1, 4)[1:]
    assert ending(client.retransmit(1, 1)) == (510, 3)
    assert [each["SeqNum"] for each in told + client.wait(4)] == [1, 2, 5, 6, 7, 8, 3, 4]


def test_what_is_kept_for_retransmission_is_bounded():
    client = ILink3Client(kept_messages=10).log_on()
    client.cross()
    client.cross()
    assert ending(client.retransmit(6, 1)) == (510, 0)
    assert len(client.retransmit(7, 0)) == 11


@pytest.mark.parametrize(("clean", "state"), [(True, "working"), (False, "cancelled")])
def test_only_an_involuntary_disconnect_cancels(client, clean, state):
    client.order()
    if clean:
        assert ending(client.send(507, UUID=1000, RequestTimestamp=client.stamp(), ErrorCodes=0)) == (507, 0)
    client.hang_up()
    assert client.exchange.order_record.record()[0].state == state


def test_on_demand_parties_must_match_their_cross(client):
    assert reasons(client.write(client.party() + client.cross_message())) == [121]
    assert reasons(client.write(client.party() + client.party(firm="008") + client.cross_message())) == [130]
    assert reasons(client.write(client.party(firm="") + client.party() + client.cross_message())) == [5, 120]
    assert reasons(client.write(client.party()) + client.sequence()) == [123]
    assert reasons(client.cross(ways=(2, 1))) == [132]
    (unknown,) = client.cross(SecurityID=5)
    assert (reasons([unknown]), unknown["RefSeqNum"]) == ([2], client.number - 1)
    assert unknown["BusinessRejectRefID"] == 100 + client.ids
    assert [line.state for line in client.exchange.order_record.record()] == ["rejected"] * 10


def test_parties_registered_on_the_service_gateway_need_no_details_again():
    client = ILink3Client()
    client.connect(Port(SERVICE_GATEWAY))
    client.log_on()
    assert templates(client.write(client.party("ALPHA01", 7) + client.party("BETA02", 8))) == [519, 519]
    assert reasons(client.write(client.party("GAMMA03", 7) + client.cross_message(ids=(7, 8)))) == [108, 3]
    client.connect()
    client.number = 1
    client.log_on()
    assert templates(client.write(client.cross_message(ids=(7, 8)))) == [522, 522, 525, 525]
    assert [line.account for line in client.exchange.order_record.record()[-2:]] == ["ALPHA01", "BETA02"]
    assert reasons(client.write(client.cross_message(ids=(7, 9)))) == [1]


def test_each_segment_gateway_has_its_own_numbers_and_instruments(client):
    client.cross()
    client.connect(Port(1, segments=(56,)))
    client.number = 1
    client.log_on()
    assert client.cross(CRUDE_CALL)[0]["SeqNum"] == 1
    assert reasons(client.cross()) == [2]


def test_the_backup_serves_only_after_a_failover():
    client = ILink3Client()
    client.connect(Port(backup=True))
    assert ending(client.negotiate()) == (502, 27)
    client.connect()
    client.log_on().order()
    primary = client.connection
    client.connect(Port(backup=True))
    (ack,) = client.establish()
    assert (ack["NextSeqNo"], ack["FaultToleranceIndicator"]) == (0, 0)
    client.front.fail_over()
    (promoted,) = client.wait(0)
    assert (primary.closed, promoted["NextSeqNo"], promoted["FaultToleranceIndicator"]) == (True, 3, 1)
    assert templates(client.cross()) == WHOLE_CROSS


def test_the_rate_limit_rejects_and_then_ends_the_session():
    client = ILink3Client(messages_per_second=2).log_on()
    assert reasons(client.cross() + client.cross() + client.cross()) == [8, 8, 8]
    client.wait(3)
    assert reasons(client.cross() + client.cross()) == []
    assert ending(client.cross() + client.cross()) == (507, 9)


def test_an_order_is_modified_asked_about_and_cancelled(client):
    order_id = client.order()[-1]["OrderID"]
    modified = client.order(515, OrderID=order_id, OrderQty=7, OFMOverride=1)[-1]
    assert (modified.template, modified["LeavesQty"], modified["ClOrdID"]) == (531, 7, "O2")
    status = client.request(533, OrderID=order_id, OrdStatusReqID=9)[-1]
    assert (status["OrdStatus"], status["OrdStatusReqID"]) == ("0", 9)
    assert client.request(533, OrderID=1, OrdStatusReqID=10)[-1]["OrdStatus"] == "U"
    assert templates(client.order(516, OrderID=order_id)) == [519, 534]
    late = client.order(516, OrderID=order_id)[-1], client.order(515, OrderID=order_id, OFMOverride=1)[-1]
    assert [(each.template, each["CxlRejReason"]) for each in late] == [(535, 2045), (536, 2045)]


def test_an_rfq_is_acknowledged_unless_a_cross_is_running(client):
    rfq = {"QuoteReqID": 5, "NoRelatedSym": [{"SecurityID": CORN_CALL.security_id, "Side": 8}]}
    assert client.request(543, **rfq)[-1]["QuoteStatus"] == 0
    client.cross(cross_type=21)
    refused = client.request(543, **rfq)[-1]
    assert (refused["QuoteReqID"], refused["QuoteStatus"], refused["QuoteRejectReason"]) == (5, 5, 2500)


def test_a_new_strategy_can_be_crossed_at_once_and_not_defined_twice(client):
    legs = [
        {"LegSecurityID": 900001, "LegSide": 1},
        {"LegSecurityID": 900002, "LegSide": 2, "LegRatioQty": 2},
    ]
    request = {"SecurityReqID": 5, "SecuritySubType": "COMBO", "NoLegs": legs}
    defined = client.request(560, **request)[-1]
    told = without_parties(client.cross(SecurityID=defined["SecurityID"]))[2:5]
    assert [(each.template, each["LastQty"]) for each in told] == [(526, 500), (527, 500), (527, 1000)]
    assert len({each["SecExecID"] for each in told}) == 1
    assert client.request(560, **request)[-1]["Text"] == "Contract is invalid"


def test_a_correction_and_a_bust_name_the_fill(client):
    fill = without_parties(client.cross(CORN_SPREAD))[2]
    client.exchange.order_record.correct(price=Decimal(13))
    told = without_parties(client.wait(0))
    assert templates(told) == [549, 550, 550] * 2
    assert (told[0]["ExecType"], told[0]["ExecRefID"], told[0]["LastPx"]) == ("G", fill["ExecID"], 13)
    assert told[0]["OrigSecondaryExecutionID"] == fill["SecExecID"]
    client.exchange.order_record.bust()
    bust = without_parties(client.wait(0))[0]
    assert (bust["ExecType"], bust["SecExecID"]) == ("H", told[0]["SecExecID"])


@pytest.mark.parametrize(
    ("fault", "numbers", "closed", "orders"),
    [
        (Fault("drop-before", "in", "cross"), [], True, 0),
        (Fault("drop-after", "in", "566"), [], True, 2),
        (Fault("lose", "in", "cross"), [], False, 0),
        (Fault("drop-before", "out", "fill"), [1, 2, 3, 4, 5], True, 2),
        (Fault("drop-after", "out", skip=1), [1, 2], True, 2),
        (Fault("lose", "out", "accepted", times=2), [1, 3, 5, 6, 7, 8], False, 2),
        (Fault("repeat", "out", "fill", skip=1), [1, 2, 3, 4, 5, 6, 7, 8, 8], False, 2),
        (Fault("delay", "out", "accepted"), [1, 3, 2, 4, 5, 6, 7, 8], False, 2),
    ],
)
def test_a_fault_strikes_the_chosen_message(client, fault, numbers, closed, orders):
    client.front.faults.waiting.append(fault)
    assert [each["SeqNum"] for each in client.cross()] == numbers
    assert (client.connection.closed, len(client.exchange.order_record.record())) == (closed, orders)
    assert client.front.faults.waiting == []


def test_a_silent_exchange_trades_and_keeps_the_link(client):
    client.front.faults.silent = True
    assert client.cross() + client.wait(100) == []
    client.front.faults.silent = False
    assert client.sequence(lapsed=1)[0]["NextSeqNo"] == 9


def test_wrong_answers(client):
    client.front.faults.wrong |= {"cross-type", "swapped-accounts", "accept-any-cross"}
    told = client.cross(GOLD_CALL, 20)
    assert (templates(told), told[1]["CrossType"]) == (WHOLE_CROSS, 21)
    assert accounts(told) == ["BETA02", "ALPHA01"] * 2


def test_a_broken_frame_ends_the_session_after_the_good_ones(client):
    told = client.write(client.cross_burst() + b"GET / HTTP/1.1")
    assert (templates(told), ending(told)) == ([*WHOLE_CROSS, 507], (507, 18))


@given(st.lists(st.tuples(st.integers(0, 2000), st.sampled_from([0, 1, 2, 7, 65, 127, 255])), max_size=12))
def test_damaged_requests_never_crash_it_or_break_its_numbering(damage):
    client = ILink3Client().log_on()
    burst = bytearray(client.cross_burst())
    for place, byte in damage:
        burst[place % len(burst)] = byte
    numbers = [each["SeqNum"] for each in client.write(bytes(burst)) if each.template > 513]
    assert numbers == list(range(1, len(numbers) + 1))
