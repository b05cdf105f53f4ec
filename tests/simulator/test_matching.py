from datetime import date
from decimal import Decimal
from itertools import count

import pytest
from hypothesis import given
from hypothesis import strategies as st

from crossticket.model.instrument import Leg
from crossticket.model.problems import Refusal
from crossticket.simulator.eligibility import NOT_ELIGIBLE, Eligibility
from crossticket.simulator.exchange import Exchange
from crossticket.simulator.orders import AmendRequest, CancelCause, CrossTerms, Rejection, VenueOrder
from crossticket.simulator.settings import Settings
from tests.support.deals import CORN_CALL, at
from tests.support.simulated import CORN_500, CORN_SPREAD, ES, LISTED, MILK_CALL, outside_order

DAY = 24 * 3600
names = count()


@pytest.fixture
def exchange():
    return Exchange(LISTED, at())


def mine(way, quantity, price, instrument=CORN_CALL, **changes):
    price = None if price is None else Decimal(price)
    values = {"owner": "me", "cl_ord_id": f"C{next(names)}"} | changes
    return VenueOrder(instrument=instrument, way=way, quantity=quantity, price=price, **values)


def enter(exchange, *arguments, **changes):
    order = mine(*arguments, **changes)
    exchange.enter(order)
    return order


def cross(exchange, cross_type=21, *, first=None, ways=("buy", "sell"), keep=True, **changes):
    terms = CrossTerms("X", cross_type, standard=changes.pop("standard", False), prioritization=first)
    orders = [
        mine(way, 500, 7, cross=terms, time_in_force="day" if keep else "fak", **changes) for way in ways
    ]
    exchange.enter_cross(orders)
    return orders


def fills(exchange):
    return [
        (each.order.way, each.fill.quantity, each.fill.price) for each in exchange.take_notices() if each.fill
    ]


def code(exchange):
    return exchange.take_notices()[-1].rejection.code


@pytest.mark.parametrize(
    ("offer", "size", "joins_at_7", "sold"),
    [(7, 2000, 0, 0), (7, 200, 100, 200), (8, 2000, 0, 500), (8, 2000, 1000, 250), (8, 2000, 100, 400)],
)
def test_cmes_worked_c_cross_examples(exchange, offer, size, joins_at_7, sold):
    outside_order(exchange, "buy", size, 6)
    outside_order(exchange, "sell", size, offer)
    buy, sell = cross(exchange)
    exchange.advance(at(4.9))
    if joins_at_7:
        outside_order(exchange, "sell", joins_at_7, 7)
    assert (buy.filled, sell.filled, exchange.deadline()) == (0, 0, at(5).steady)
    exchange.advance(at(5))
    assert (buy.filled, sell.filled, sell.leaves) == (500, sold, 500 - sold)


def test_a_better_price_forfeits_the_allocation_even_if_withdrawn(exchange):
    buy, sell = cross(exchange)
    exchange.cancel(outside_order(exchange, "sell", 1, 6), AmendRequest())
    outside_order(exchange, "sell", 1000, 7)
    exchange.advance(at(5))
    assert (buy.filled, sell.filled) == (500, 0)


def test_an_r_cross_trades_with_the_book_first_and_eliminates_as_asked(exchange):
    outside_order(exchange, "sell", 100, 7)
    outside_order(exchange, "sell", 50, 6)
    _, sell = cross(exchange, 20, keep=False)
    assert fills(exchange) == [("buy", 50, 6), ("buy", 100, 7), ("buy", 350, 7), ("sell", 350, 7)]
    assert (sell.state, sell.leaves) == ("eliminated", 0)


def test_the_cancel_rules_follow_the_state_of_the_cross():
    exchange = Exchange(LISTED, at(), Settings(cross_state=2))
    buy, sell = cross(exchange)
    with pytest.raises(Rejection, match="Pre-Cross"):
        exchange.cancel(buy, AmendRequest())
    exchange.advance(at(5))
    with pytest.raises(Rejection, match="modified"):
        exchange.modify(buy, AmendRequest(quantity=400))
    outside_order(exchange, "buy", 30, 7)
    exchange.cancel(buy, AmendRequest())
    assert [(each.state, each.filled) for each in (buy, sell)] == [("cancelled", 250), ("cancelled", 280)]
    assert exchange.take_notices()[-1].cause == CancelCause.CROSS_CANCELLED


def test_an_instrument_takes_one_cross_at_a_time(exchange):
    cross(exchange)
    cross(exchange)
    assert code(exchange) == 2500
    with pytest.raises(Rejection, match="in progress"):
        exchange.ask_quote(CORN_CALL)
    assert cross(exchange, 20, instrument=MILK_CALL)[0].state == "filled"
    exchange.advance(at(5))
    assert cross(exchange, 20)[0].state == "filled"


def test_a_pause_cancels_the_cross_and_refuses_orders(exchange):
    orders = cross(exchange)
    exchange.pause(CORN_CALL)
    enter(exchange, "buy", 1, 7)
    assert ([each.state for each in orders], code(exchange)) == (["cancelled"] * 2, 1003)
    exchange.resume(CORN_CALL)
    assert enter(exchange, "buy", 1, 7).state == "working"


@pytest.mark.parametrize(
    ("cross_type", "first", "offer", "expected"),
    [
        (1, None, 7, [(500, "filled"), (500, "filled")]),
        (1, None, 6, [(0, "eliminated"), (0, "eliminated")]),
        (2, "buy", 7, [(500, "filled"), (400, "eliminated")]),
        (3, None, 7, [(500, "filled"), (400, "partly-filled")]),
        (3, "sell", 7, [(500, "filled"), (500, "filled")]),
        (4, "sell", 7, [(500, "filled"), (400, "partly-filled")]),
    ],
)
def test_the_standards_cross_types(exchange, cross_type, first, offer, expected):
    outside_order(exchange, "sell", 100, offer)
    orders = cross(exchange, cross_type, standard=True, first=first, keep=cross_type != 2)
    assert [(each.filled, each.state) for each in orders] == expected


def test_only_all_or_none_may_have_one_side(exchange):
    assert cross(exchange, 1, standard=True, ways=["sell"])[0].filled == 500
    assert cross(exchange, 3, standard=True, ways=["sell"])[0].state == "rejected"


def test_eligibility_is_overridden_by_symbol_then_by_group(exchange):
    exchange.settings.eligibility = {"OC": NOT_ELIGIBLE, CORN_500.symbol: Eligibility(("r-cross",))}
    states = [cross(exchange, 3, instrument=each)[0].state for each in (CORN_CALL, CORN_500, ES)]
    assert states == ["rejected", "filled", "rejected"]


def test_price_comes_before_time_and_a_new_slice_goes_to_the_back(exchange):
    sliced = enter(exchange, "sell", 30, 7, display_quantity=10)
    later = enter(exchange, "sell", 30, 7)
    better = enter(exchange, "sell", 5, 6)
    outside_order(exchange, "buy", 25, 7)
    assert (better.filled, sliced.filled, later.filled) == (5, 10, 10)


@pytest.mark.parametrize(
    ("changes", "filled", "state", "limit"),
    [
        ({"order_type": "market"}, 10, "partly-filled", "8.25"),
        ({"order_type": "market-limit"}, 5, "partly-filled", "7"),
        ({"time_in_force": "fak", "min_quantity": 10}, 10, "eliminated", "8"),
        ({"time_in_force": "fak", "min_quantity": 11}, 0, "eliminated", "8"),
    ],
)
def test_order_types_and_minimum_quantity(exchange, changes, filled, state, limit):
    for price in (7, 8, 20):
        outside_order(exchange, "sell", 5, price)
    order = enter(exchange, "buy", 15, None if "order_type" in changes else 8, **changes)
    assert (order.filled, order.state, order.price) == (filled, state, Decimal(limit))


@pytest.mark.parametrize(("order_type", "price"), [("stop", None), ("stop-limit", 9)])
def test_a_stop_waits_for_a_trade_at_its_price(exchange, order_type, price):
    outside_order(exchange, "sell", 1, 7)
    outside_order(exchange, "sell", 20, 8)
    stop = enter(exchange, "buy", 5, price, order_type=order_type, stop_price=Decimal(8))
    outside_order(exchange, "buy", 1, 7)
    assert stop.filled == 0
    outside_order(exchange, "buy", 1, 8)
    assert stop.filled == 5


@pytest.mark.parametrize(
    ("instruction", "states", "cause"),
    [(None, ("cancelled", "working"), 103), ("cancel-aggressing", ("working", "cancelled"), 107)],
)
def test_self_match_prevention(exchange, instruction, states, cause):
    resting = enter(exchange, "sell", 5, 7, smp_id=1)
    newer = enter(exchange, "buy", 5, 7, smp_id=1, smp_instruction=instruction)
    assert ((resting.state, newer.state), exchange.take_notices()[-1].cause) == (states, cause)


@pytest.mark.parametrize(
    ("quantity", "price", "changes", "expected"),
    [
        (1, "7.1", {}, 1011),
        (1, None, {}, 1011),
        (1, 0, {}, 1012),
        (3001, 7, {}, 2115),
        (0, 7, {}, 2115),
        (1, 1001, {"instrument": ES}, 2137),
        (1, 7, {"time_in_force": "gtd"}, 1013),
        (1, 7, {"display_quantity": 2}, 1013),
        (1, None, {"order_type": "market"}, 7000),
        (1, 7, {"cl_ord_id": "USED"}, 133),
    ],
)
def test_a_refused_order_is_recorded_with_its_code(exchange, quantity, price, changes, expected):
    enter(exchange, "buy", 1, 1, cl_ord_id="USED")
    enter(exchange, "buy", quantity, price, **changes)
    assert code(exchange) == expected
    assert [line.state for line in exchange.order_record.record()] == ["working", "rejected"]


@pytest.mark.parametrize(("quantity", "mitigate", "leaves"), [(8, True, 2), (6, True, 0), (8, False, 8)])
def test_in_flight_mitigation_counts_what_has_filled(exchange, quantity, mitigate, leaves):
    order = enter(exchange, "buy", 10, 7)
    outside_order(exchange, "sell", 6, 7)
    exchange.modify(order, AmendRequest("NEW", quantity=quantity, mitigate=mitigate))
    assert (order.leaves, exchange.find("me", cl_ord_id="NEW")) == (leaves, order)


@pytest.mark.parametrize(("quantity", "filled"), [(9, 1), (11, 0)])
def test_only_a_smaller_quantity_keeps_its_place(exchange, quantity, filled):
    first = enter(exchange, "buy", 10, 7)
    enter(exchange, "buy", 10, 7)
    exchange.modify(first, AmendRequest(quantity=quantity))
    outside_order(exchange, "sell", 1, 7)
    assert first.filled == filled


def test_the_close_ends_day_orders_and_those_whose_date_has_come(exchange):
    lives = [{}, {"time_in_force": "gtd", "expire_date": date(2026, 3, 11)}, {"time_in_force": "gtc"}]
    orders = [enter(exchange, "buy", 1, 7, **life) for life in lives]
    exchange.advance(at(DAY))
    assert [each.state for each in orders] == ["eliminated", "working", "working"]
    exchange.advance(at(2 * DAY))
    assert [each.state for each in orders] == ["eliminated", "eliminated", "working"]


def test_cancel_on_disconnect_spares_gtc_pre_cross_and_other_sessions(exchange):
    orders = [
        enter(exchange, "buy", 1, 1, **each) for each in ({}, {"time_in_force": "gtc"}, {"owner": "you"})
    ]
    orders += cross(exchange)
    exchange.cancel_on_disconnect("me")
    exchange.advance(at(5))
    assert [each.state for each in orders] == ["cancelled", "working", "working", "filled", "filled"]
    with pytest.raises(Rejection, match="another session"):
        exchange.find("me", orders[2].order_id)


def test_a_correction_and_then_a_bust_change_the_net_but_not_the_book(exchange):
    buy, sell = cross(exchange, 20)
    exchange.order_record.correct(quantity=400)
    assert (buy.filled, sell.filled) == (400, 400)
    exchange.order_record.bust(sell.cl_ord_id)
    assert [(line.filled, line.leaves) for line in exchange.order_record.record()] == [(0, 0), (0, 0)]
    with pytest.raises(Refusal, match="no trade"):
        exchange.order_record.bust()


@pytest.mark.parametrize(("outcome", "filled"), [("fill-evenly", 500), ("fill-unevenly", 250), ("reject", 0)])
def test_practice_decides_the_next_cross_only(exchange, outcome, filled):
    outside_order(exchange, "sell", 100, 7)
    exchange.next_outcome = outcome
    assert cross(exchange, 20, keep=False)[1].filled == filled
    assert cross(exchange, 20)[1].filled == 400


def test_an_even_fill_leaves_time_for_a_g_crosses_second_order(exchange):
    exchange.next_outcome = "fill-evenly"
    first = enter(exchange, "buy", 10, 7, instrument=ES)
    exchange.advance(at(5.5))
    assert (enter(exchange, "sell", 6, 7, instrument=ES).filled, first.filled) == (6, 6)
    exchange.advance(at(8))
    assert first.filled == 10


def legs_of_last_fill(exchange):
    legs = [each for each in exchange.take_notices() if each.fill][-1].fill.legs
    return [(leg.instrument.security_id, leg.way, leg.quantity, leg.price) for leg in legs]


def test_a_covered_spread_fills_in_outrights_whose_prices_add_up(exchange):
    future = Leg(security_id=ES.security_id, way="sell", price=Decimal(450), delta=Decimal("0.125"))
    covered = exchange.listing.define([Leg(security_id=CORN_SPREAD.security_id, way="buy"), future], at())
    cross(exchange, 20, instrument=covered)
    expected = [(900001, "sell", 500, 12.5), (900002, "buy", 500, 5.5), (900051, "buy", 63, 450)]
    assert legs_of_last_fill(exchange) == expected
    assert enter(exchange, "buy", 1, 7, instrument=covered, time_in_force="gtc").state == "rejected"


@pytest.mark.parametrize(
    ("legs", "why"),
    [
        ([(900001, "buy", 1), (900002, "sell", 2)], "Contract is invalid"),
        ([(900002, "buy", 2), (900001, "sell", 1)], "Contract is invalid"),
        ([(900001, "buy", 2), (900002, "sell", 4)], "lowest terms"),
        ([(900001, "buy", 1), (900001, "sell", 1)], "more than one leg"),
        ([(900001, "buy", 1), (5, "sell", 1)], "not a listed"),
    ],
)
def test_a_duplicate_or_senseless_strategy_is_refused(exchange, legs, why):
    first = [Leg(security_id=900001, way="buy"), Leg(security_id=900002, way="sell", ratio=2)]
    exchange.listing.define(first, at())
    with pytest.raises(Rejection, match=why):
        exchange.listing.define(
            [Leg(security_id=leg, way=way, ratio=ratio) for leg, way, ratio in legs], at()
        )


def test_a_restarted_exchange_repeats_no_id():
    def ids(now):
        exchange = Exchange(LISTED, now)
        cross(exchange, 20, instrument=exchange.listing.define(CORN_SPREAD.legs, now))
        told = exchange.take_notices()
        return {
            n for each in told for n in (each.exec_id, each.order.order_id, each.order.instrument.security_id)
        }

    assert len(ids(at())) == 7
    assert not ids(at()) & ids(at(0.5))


@given(
    st.lists(
        st.tuples(
            st.sampled_from(["buy", "sell", "c-cross", "r-cross", "wait", "cancel", "modify"]),
            st.integers(1, 600),
            st.integers(6, 8),
        ),
        max_size=25,
    )
)
def test_every_lot_bought_is_sold_within_both_limits(steps):
    exchange = Exchange(LISTED, at(), Settings(cross_state=1))
    seconds = 0
    for step, quantity, price in [*steps, ("wait", 0, 8)]:
        working = list(exchange.order_record.working.values())
        if step == "wait":
            seconds += price - 1
            exchange.advance(at(seconds))
        elif step in ("buy", "sell"):
            enter(exchange, step, quantity, price, display_quantity=quantity // 3 or None)
        elif step.endswith("cross"):
            cross(exchange, 21 if step == "c-cross" else 20, keep=quantity % 2)
        elif working:
            try:
                getattr(exchange, step)(
                    working[quantity % len(working)], AmendRequest("", {}, quantity, Decimal(price))
                )
            except Rejection as rejection:
                assert rejection.code in (2500, 7024)
    orders, book = exchange.order_record.orders.values(), exchange.book(CORN_CALL)
    assert sum(each.filled if each.way == "buy" else -each.filled for each in orders) == 0
    assert all(each.leaves >= 0 and each.filled + each.leaves <= each.quantity for each in orders)
    assert all(each.order.accepts(each.fill.price) for each in exchange.take_notices() if each.fill)
    assert (book.best("buy") or 0) < (book.best("sell") or 99)
