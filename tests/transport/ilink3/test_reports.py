"""What CME's reports become, and what they then do to an order."""

from decimal import Decimal

import pytest

from crossticket.model.events import Acknowledged, Report, RequestRejected, StrategyDefined
from crossticket.model.orders.order import Order
from tests.support.fixp import cross, events, logged_on

BUYER = {"ClOrdID": "buy-71", "OrderID": 5001, "Side": 1, "SecurityID": 900001}
PRICE = Decimal("12.5")


class Buyer:
    """The buyer's order, which takes each report as the blotter does."""

    def __init__(self):
        self.peer = logged_on()
        self.order = Order(way="buy", cl_ord_id="buy-71", quantity=500, price=PRICE, state="working")

    def gets(self, template, **fields):
        reports = events(self.peer.publishes(template, **BUYER | fields))
        for report in reports:
            if not self.order.has(report, 0):
                self.order = self.order.with_report(report, 0)
        return reports

    def fills(self, template, exec_id, quantity, **fields):
        trade = {"ExecID": exec_id, "LastQty": quantity, "LastPx": PRICE, "SecExecID": 88}
        return self.gets(template, **trade | fields)


def test_an_ack_carries_the_crosss_ids_and_type():
    fields = {
        "ExecID": "E1",
        "CrossID": 71,
        "HostCrossID": 99,
        "CrossType": 20,
        "OrderQty": 500,
        "Price": PRICE,
    }
    assert Buyer().gets(522, **fields) == [
        Report(
            kind="accepted",
            cl_ord_id="buy-71",
            order_id="5001",
            exec_id="E1",
            way="buy",
            security_id=900001,
            cross_id="71",
            host_cross_id="99",
            cross_type=20,
            quantity=500,
            price=PRICE,
        )
    ]


def test_a_crosss_reject_speaks_for_both_sides_and_a_single_orders_does_not():
    (report,) = Buyer().gets(523, CrossID=71, OrdRejReason=2500, Text="RFC in progress")
    assert report.whole_cross
    assert report.text.startswith("RFC in progress (CME code 2500). A cross is already running on this")
    (report,) = Buyer().gets(523, OrdRejReason=4321, Text="Something new")
    assert not report.whole_cross
    assert "Something new (CME code 4321)" in report.text


def test_the_account_of_an_on_demand_ack_goes_with_the_next_report_only():
    buyer = Buyer()
    parties = [
        {"PartyDetailID": "007", "PartyDetailRole": 1},
        {"PartyDetailID": "BETA02", "PartyDetailRole": 24},
    ]
    assert events(buyer.peer.publishes(519, NoPartyDetails=parties)) == []
    assert [buyer.gets(522)[0].account for _ in range(2)] == ["BETA02", ""]


@pytest.mark.parametrize(
    ("acks", "template", "side", "named"),
    [
        ("AB", 522, 1, "A"),
        ("AB", 523, 1, "A"),
        ("AB", 522, 2, "B"),
        ("ABC", 522, 1, "C"),
        ("AB", 524, 1, "B"),
    ],
)
def test_two_acks_ahead_of_a_crosss_answer_are_the_buyers_and_the_sellers(acks, template, side, named):
    buyer = Buyer()
    for account in acks:
        buyer.peer.publishes(519, NoPartyDetails=[{"PartyDetailID": account, "PartyDetailRole": 24}])
    assert buyer.gets(template, CrossID=71, Side=side)[0].account == named


def test_a_fill_sent_again_under_a_new_number_counts_once_but_a_shared_trade_id_does_not_merge_fills():
    buyer = Buyer()
    for exec_id in ("A:7", "A:7", "B:7"):
        buyer.fills(525, exec_id, 100)
    assert buyer.order.filled == 200


def test_the_groups_that_break_a_fill_down_add_nothing():
    buyer = Buyer()
    buyer.fills(525, "E1", 100, NoFills=[{"FillPx": PRICE, "FillQty": 50, "FillYieldType": 4}] * 2)
    assert (buyer.order.filled, buyer.order.avg_price) == (100, PRICE)


def test_a_spread_counts_once_even_when_a_filled_leg_comes_first():
    buyer = Buyer()
    (leg,) = buyer.fills(527, "L1", 500, SecurityID=900002, Side=2, OrdStatus=2)
    assert (leg.leg, leg.way, leg.security_id, buyer.order.state) == (True, "sell", 900002, "working")
    (spread,) = buyer.fills(526, "S1", 100, TotalNumSecurities=2)
    assert (spread.trade_id, buyer.order.filled, buyer.order.state) == (leg.trade_id, 100, "partly-filled")


def test_legs_inside_the_spreads_report_are_shown_and_not_counted():
    buyer = Buyer()
    legs = [
        {"LegExecID": n, "LegLastPx": Decimal(n), "LegSecurityID": n, "LegTradeID": n, "LegLastQty": 100}
        | {"LegSide": n}
        for n in (1, 2)
    ]
    reports = buyer.fills(526, "S1", 100, TotalNumSecurities=0, NoLegs=legs)
    assert [(each.leg, each.way, each.last_price) for each in reports[1:]] == [
        (True, "buy", 1),
        (True, "sell", 2),
    ]
    assert buyer.order.filled == 100


@pytest.mark.parametrize(("fill", "bust"), [(525, 548), (526, 549)])
@pytest.mark.parametrize("link", [{}, {"SecExecID": 89, "OrigSecondaryExecutionID": 88}, {"ExecRefID": "E1"}])
def test_a_bust_finds_its_fill_by_any_of_its_links(fill, bust, link):
    buyer = Buyer()
    buyer.fills(fill, "E1", 300)
    buyer.fills(fill, "E2", 200, SecExecID=90)
    buyer.fills(bust, "B1", 300, OrdStatus="H", **link)
    assert (buyer.order.filled, buyer.order.leaves) == (200, 0)


def test_a_correction_changes_the_fill_and_one_of_a_leg_changes_no_total():
    buyer = Buyer()
    buyer.fills(526, "E1", 300)
    buyer.fills(550, "C1", 1, OrdStatus="G", OrigSecondaryExecutionID=88)
    assert buyer.order.filled == 300
    buyer.fills(549, "C2", 250, OrdStatus="G", OrigSecondaryExecutionID=88, SecExecID=89, LastPx=Decimal(12))
    assert (buyer.order.filled, buyer.order.avg_price) == (250, 12)


@pytest.mark.parametrize(("template", "state"), [(524, "eliminated"), (534, "cancelled")])
def test_an_elimination_or_a_cancel_is_final_and_earlier_fills_stand(template, state):
    buyer = Buyer()
    buyer.fills(525, "E1", 100)
    buyer.gets(template, ExecID="E2")
    assert (buyer.order.state, buyer.order.filled, buyer.order.leaves) == (state, 100, 0)


@pytest.mark.parametrize(
    ("code", "words"), [(103, "older order"), (107, "newer order"), (109, "whole cross"), (55, "code 55")]
)
def test_a_cancel_says_why(code, words):
    assert words in Buyer().gets(534, ExecRestatementReason=code)[0].text


def test_a_disconnect_concludes_nothing_and_its_cancels_come_with_the_replay():
    peer = logged_on()
    peer.send(cross("71"))
    peer.publishes(522, OrderRequestID=71, **BUYER)
    assert events(peer.log_on(NextSeqNo=3)) == []
    assert peer.session.phase == "recovering"
    (report,) = events(peer.publishes(534, ExecRestatementReason=100, PossRetransFlag=1, **BUYER))
    assert (report.kind, peer.session.phase) == ("cancelled", "ready")
    assert "connection was lost" in report.text


def test_one_cancel_during_the_cross_can_bring_a_report_for_each_side():
    peer = logged_on()
    reports = [
        events(peer.publishes(534, OrderID=5000 + side, Side=side, CrossID=71, OrderRequestID=80))[0]
        for side in (1, 2)
    ]
    assert [(each.kind, each.way, each.order_id) for each in reports] == [
        ("cancelled", "buy", "5001"),
        ("cancelled", "sell", "5002"),
    ]


@pytest.mark.parametrize("template", [535, 536])
def test_a_refused_cancel_or_change_is_about_the_request_and_not_the_order(template):
    (event,) = events(logged_on().publishes(template, OrderRequestID=80, OrderID=5001, CxlRejReason=7024))
    assert (type(event), event.request_id) == (RequestRejected, "80")
    assert "allows no cancel" in event.text


def test_a_change_gives_the_new_terms():
    buyer = Buyer()
    buyer.gets(531, OrderQty=400, Price=Decimal(13))
    assert (buyer.order.quantity, buyer.order.price) == (400, 13)


@pytest.mark.parametrize(
    ("code", "status"),
    [
        ("0", "working"),
        ("1", "partly-filled"),
        ("4", "cancelled"),
        ("C", "eliminated"),
        ("U", None),
        ("8", None),
    ],
)
def test_a_status_gives_the_state_and_adds_no_quantity(code, status):
    buyer = Buyer()
    (report,) = buyer.gets(532, OrdStatus=code, CumQty=100)
    assert (report.status, report.cum_quantity, buyer.order.filled) == (status, 100, 0)


def test_a_status_that_names_no_order_answers_the_question():
    (event,) = events(logged_on().publishes(532, OrdStatus="U", OrdStatusReqID=81, Text="Not Found"))
    assert (type(event), event.request_id) == (RequestRejected, "81")


def test_an_rfq_is_acknowledged_or_refused():
    peer = logged_on()
    assert events(peer.publishes(546, QuoteReqID=70)) == [Acknowledged("70")]
    (event,) = events(peer.publishes(546, QuoteReqID=70, QuoteStatus=5, QuoteRejectReason=2500))
    assert (type(event), event.request_id) == (RequestRejected, "70")


def test_a_strategy_is_defined_or_refused():
    peer = logged_on()
    defined = {"SecurityID": 7, "Symbol": "UD:1", "SecurityGroup": "C$"}
    step = peer.publishes(561, SecurityReqID=60, SecurityResponseType=1, **defined)
    assert events(step) == [StrategyDefined("60", 7, "UD:1", "C$")]
    (event,) = events(
        peer.publishes(561, SecurityReqID=61, SecurityResponseType=5, Text="Contract is invalid")
    )
    assert (type(event), event.request_id) == (RequestRejected, "61")
    assert "Contract is invalid" in event.text


def test_a_definitions_legs_are_read_and_one_with_no_side_makes_them_all_unknown():
    peer = logged_on()
    option = {"LegSecurityID": 1, "LegSide": 1, "LegRatioQty": 2}
    cover = {"LegSecurityID": 2, "LegSide": 2, "LegPrice": Decimal(450), "LegOptionDelta": Decimal("0.2")}
    (event,) = events(peer.publishes(561, SecurityResponseType=2, SecurityID=7, NoLegs=[option, cover]))
    assert event.revised
    assert [(leg.security_id, leg.way, leg.ratio, leg.price, leg.delta) for leg in event.legs] == [
        (1, "buy", 2, None, None),
        (2, "sell", 1, 450, Decimal("0.2")),
    ]
    odd = [option, cover | {"LegSide": 7}]
    (event,) = events(peer.publishes(561, SecurityResponseType=1, SecurityID=7, NoLegs=odd))
    assert (event.legs, event.revised) == ((), True)


@pytest.mark.parametrize(
    ("template", "total"),
    [(524, 9), (525, 9), (526, 9), (531, 9), (532, 9), (534, 9), (522, None), (523, None), (548, None)],
)
def test_each_report_has_the_venues_time_and_any_total(template, total):
    fields = {"TransactTime": 1_773_154_805_000_000_001} | ({"CumQty": total} if total else {})
    (report,) = Buyer().gets(template, **fields | ({"LastQty": 1} if template in (525, 526) else {}))
    assert (report.venue_time, report.cum_quantity) == (fields["TransactTime"], total)
