from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest

from crossticket.model.instrument import Leg
from tests.support.deals import CORN_CALL
from tests.support.gates import CME, ES_FUTURE, STANDARD, blocked, cross, judge, like, order, profile, warned


def test_an_order_has_one_side_and_nothing_of_a_cross():
    verdict = judge(order(None, {}))
    deal = verdict.deal
    assert (deal.kind, list(deal.sides), deal.manual) == ("order", ["sell"], True)
    assert (deal.protocol, deal.cross_type, deal.window, verdict.choices) == (None, None, None, {})
    assert (deal.order_type, deal.time_in_force) == ("limit", "day")
    assert blocked(judge(order({}, {}))) == ["sell.account"]
    assert blocked(judge(order(None, None))) == ["buy.account"]
    assert blocked(judge(order(None, {"account": ""}))) == ["sell.account"]
    assert list(judge(order({}, {"account": "", "handling": "W"})).deal.sides) == ["buy"]


@pytest.mark.parametrize("stop", ["", "12'4"])
@pytest.mark.parametrize("price", ["", "12'4"])
@pytest.mark.parametrize(
    ("order_type", "has_price", "has_stop"),
    [
        ("limit", True, False),
        ("market", False, False),
        ("market-limit", False, False),
        ("stop", False, True),
        ("stop-limit", True, True),
    ],
)
def test_each_order_type_takes_exactly_its_prices(order_type, has_price, has_stop, price, stop):
    verdict = judge(order(order_type=order_type, price=price, stop_price=stop))
    assert blocked(verdict) == ["price"] * (bool(price) != has_price) + ["stop_price"] * (
        bool(stop) != has_stop
    )


def test_a_stop_price_is_checked_as_a_price():
    assert judge(order(order_type="stop", price="", stop_price="13")).deal.stop_price == 13
    assert blocked(judge(order(order_type="stop", price="", stop_price="13.01"))) == ["stop_price"]


@pytest.mark.parametrize(("sides", "beyond"), [(({}, None), "12'5"), ((None, {}), "12'3")])
def test_a_stop_beyond_the_limit_warns(sides, beyond):
    assert warned(judge(order(*sides, order_type="stop-limit", stop_price="12'4"))) == []
    assert warned(judge(order(*sides, order_type="stop-limit", stop_price=beyond))) == ["stop-beyond-limit"]


@pytest.mark.parametrize(
    ("changes", "fields"),
    [
        ({"time_in_force": "gtc"}, []),
        ({"time_in_force": "fak"}, []),
        ({"time_in_force": "fok"}, ["time_in_force"]),
        ({"order_type": "iceberg"}, ["order_type"]),
        ({"time_in_force": "gtd"}, ["expire_date"]),
        ({"time_in_force": "gtd", "expire_date": "2026-03-10"}, []),
        ({"time_in_force": "gtd", "expire_date": "2026-03-09"}, ["expire_date"]),
        ({"time_in_force": "gtd", "expire_date": "2026-03-11T15:00"}, ["expire_date"]),
        ({"time_in_force": "gtc", "expire_date": "2026-03-11"}, ["expire_date"]),
        ({"min_quantity": "1"}, ["min_quantity"]),
        ({"time_in_force": "fak", "min_quantity": "0"}, ["min_quantity"]),
        ({"time_in_force": "fak", "min_quantity": "1"}, []),
        ({"time_in_force": "fak", "min_quantity": "500"}, []),
        ({"time_in_force": "fak", "min_quantity": "501"}, ["min_quantity"]),
        ({"time_in_force": "fak", "min_quantity": "1.5"}, ["min_quantity"]),
        ({"display_quantity": "0"}, ["display_quantity"]),
        ({"display_quantity": "1"}, []),
        ({"display_quantity": "500"}, []),
        ({"display_quantity": "501"}, ["display_quantity"]),
        ({"correlation_id": "C" * 20}, []),
        ({"correlation_id": "C" * 21}, ["correlation_id"]),
        ({"protocol": "default", "initiator": "buy"}, []),
        ({"protocol": "c-cross"}, ["protocol"]),
        ({"initiator": "sell"}, ["initiator"]),
        ({"cross_type": "1"}, ["cross_type"]),
        ({"buy": {"remainder": "keep"}}, ["buy.remainder"]),
    ],
)
def test_conditional_rules(changes, fields):
    assert blocked(judge(order(**changes))) == fields


def test_the_terms_reach_the_deal():
    deal = judge(
        order(time_in_force="GTD", expire_date="2026-04-01", display_quantity="9", correlation_id="c")
    ).deal
    assert (deal.time_in_force, deal.expire_date) == ("gtd", date(2026, 4, 1))
    assert (deal.display_quantity, deal.correlation_id) == (9, "c")


def test_a_eurodollar_order_shows_at_least_one_lot_in_sixty():
    future = like(ES_FUTURE, product="GE", complex=14)
    tickets = (order(price="6900", quantity=lots, display_quantity="2") for lots in ("120", "121"))
    assert [blocked(judge(ticket, future)) for ticket in tickets] == [[], ["display_quantity"]]


@pytest.mark.parametrize(
    ("complex_", "option", "warns"), [(4, False, True), (4, True, True), (14, True, True), (14, False, False)]
)
def test_some_products_may_lack_a_display_quantity(complex_, option, warns):
    instrument = like(CORN_CALL, exchange="XCME", complex=complex_, is_option=option, settlement=None)
    assert warned(judge(order(display_quantity="5"), instrument)) == ["display-quantity"] * warns


@pytest.mark.parametrize(
    ("changes", "allowed"),
    [
        ({"time_in_force": "day"}, True),
        ({"time_in_force": "fak"}, True),
        ({"time_in_force": "gtc"}, False),
        ({"time_in_force": "gtd", "expire_date": "2026-03-10"}, False),
    ],
)
def test_a_covered_strategy_takes_no_order_that_outlives_the_day(changes, allowed):
    covered = like(
        CORN_CALL, legs=(Leg(security_id=2, way="sell", price=Decimal(450), delta=Decimal("0.3")),)
    )
    assert blocked(judge(order(**changes), covered)) == ([] if allowed else ["time_in_force"])


@pytest.mark.parametrize(
    ("lacks", "changes", "field"),
    [
        ({"order_types": frozenset()}, {}, "kind"),
        ({"order_types": frozenset({"market"})}, {}, "order_type"),
        ({"order_types": frozenset({"market"})}, {"order_type": "limit"}, "order_type"),
        ({"order_types": frozenset({"limit"})}, {"order_type": "market", "price": ""}, "order_type"),
        ({"times_in_force": frozenset({"day"})}, {"time_in_force": "gtc"}, "time_in_force"),
        ({"order_fields": CME.order_fields - {"correlation_id"}}, {"correlation_id": "c"}, "correlation_id"),
    ],
)
def test_what_the_transport_lacks_is_refused_by_name(lacks, changes, field):
    assert blocked(judge(order(**changes), capabilities=replace(CME, **lacks))) == [field]


@pytest.mark.parametrize(
    "changes",
    [
        {"order_type": "market"},
        {"stop_price": "12"},
        {"time_in_force": "gtc"},
        {"display_quantity": "5"},
        {"min_quantity": "5"},
        {"correlation_id": "c"},
        {"initiator": "sell"},
        {"prioritization": "buy"},
    ],
)
def test_a_cme_cross_takes_none_of_an_orders_terms(changes):
    assert blocked(judge(cross(**changes))) == list(changes)


def test_a_standard_cross_takes_the_terms_that_its_transport_carries():
    deal = judge(
        cross(time_in_force="gtc", prioritization="sell", currency="usd"), capabilities=STANDARD
    ).deal
    assert (deal.time_in_force, deal.prioritization, deal.currency) == ("gtc", "sell", "USD")
    assert blocked(judge(cross(currency="$"), capabilities=STANDARD)) == ["currency"]


@pytest.mark.parametrize(
    ("terms", "field"),
    [
        ({"display_quantity": "50"}, "display_quantity"),
        ({"order_type": "stop", "price": "", "stop_price": "12"}, "time_in_force"),
        ({"order_type": "stop-limit", "stop_price": "12"}, "time_in_force"),
    ],
)
def test_globex_takes_no_fill_and_kill_with_a_display_quantity_or_a_stop(terms, field):
    ticket = order(time_in_force="fak", **{"price": "12.5"} | terms)
    assert blocked(judge(ticket)) == [field]
    assert judge(order(**terms)).ok
    assert judge(ticket, profile=profile(cme_rules=False)).ok
