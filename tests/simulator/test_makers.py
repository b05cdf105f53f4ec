from decimal import Decimal
from statistics import correlation

import pytest

from crossticket.desk.market_feed import listening
from crossticket.files.imports.secdef import ensure_demo_instruments
from crossticket.model.instrument import Leg
from crossticket.model.instruments.forecast import outlook
from crossticket.model.instruments.legs_market import legs_market
from crossticket.model.instruments.prices import parse_price
from crossticket.model.market import Book, Level
from crossticket.model.problems import Refusal
from crossticket.simulator import values
from crossticket.simulator.listing import FewInstruments
from crossticket.simulator.server import Simulator, embedded_for
from crossticket.simulator.settings import Settings
from crossticket.store.instruments.store import InstrumentStore
from crossticket.wording.ticket.forecast import describe_outlook
from crossticket.workspace.workspace import Workspace
from tests.support.channels import eventually
from tests.support.deals import CORN_CALL
from tests.support.published import Published
from tests.support.simulated import CORN_500, LISTED, MILK_CALL


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    with InstrumentStore(tmp_path_factory.mktemp("demo")) as store:
        ensure_demo_instruments(store)
        yield store


def best(market, instrument=CORN_CALL):
    return tuple(side[0][0] for side in market.levels(instrument))


def define(market, *legs):
    listing = market.exchange.listing
    asked = [
        Leg(security_id=listing.by_symbol(symbol).security_id, way="buy" if n > 0 else "sell", ratio=abs(n))
        for n, symbol in legs
    ]
    return listing.define(asked, market.exchange.now)


@pytest.mark.parametrize(
    ("what", "price"),
    [
        ("OZCZ7 C0450", "12'4"),
        ("DCZ7 C1800", "0.45"),
        ("LOZ7 C7500", "2.80"),
        ("ESZ7 C7000", "5.00"),
        ("OGZ7 C4000", "85.0"),
        ("ZNZ7", "111'205"),
        ("UD:CY: VT 900003", "6'6"),
        (((1, "OZCZ7 C0450"), (-2, "OZCZ7 C0500")), "1'2"),
        (((1, "SR3Z7 C9650"), (-1, "SR3Z7 C9675")), "10.5"),
        (((1, "SR3Z7 C9625"), (-2, "SR3Z7 C9650"), (1, "SR3Z7 C9675")), "4.5"),
    ],
)
def test_the_manuals_deals_stay_inside_the_market_and_fill_evenly(demo, what, price):
    market = Published(demo, makers=True)
    market.exchange.accepts_any_cross = what in ("OGZ7 C4000",)
    instrument = demo.by_symbol(what) if isinstance(what, str) else define(market, *what)
    price = parse_price(price, instrument)
    market.wait()
    for step in range(6):
        if step == 4:
            market.exchange.ask_quote(instrument)
        market.wait(8)
        bid, offer = best(market, instrument)
        assert bid < price < offer
    market.exchange.take_notices()
    market.cross(100, price, instrument)
    for _ in range(3):
        market.wait(2)
    fills = [each.fill for each in market.exchange.take_notices() if each.fill]
    assert [(fill.quantity, fill.price) for fill in fills] == [(100, price)] * 2


def moving(demo, *symbols):
    return Published(
        FewInstruments(*map(demo.by_symbol, symbols)), makers=True, settings=Settings(futures_pace=10)
    )


def hedged_spread(market, price=9650):
    listing = market.exchange.listing
    spread = define(market, (1, "SR3Z7 C9650"), (-1, "SR3Z7 C9675"))
    future = listing.by_symbol("SR3Z7").security_id
    cover = Leg(security_id=future, way="sell", price=Decimal(price), delta=Decimal("0.14"))
    hedged = listing.define([Leg(security_id=spread.security_id, way="buy"), cover], market.exchange.now)
    market.wait()
    market.wait(1)
    return hedged


SOFR = ("SR3Z7", "SR3Z7 C9650", "SR3Z7 C9675")


def test_a_new_strategy_is_quoted_inside_its_legs_market_so_no_fill_is_promised(demo):
    market = moving(demo, *SOFR)
    hedged, price = hedged_spread(market), Decimal(13)

    def book_of(security_id):
        bids, offers = (tuple(Level(*each) for each in side) for side in market.levels(demo.get(security_id)))
        return Book(security_id=security_id, state="live", bids=bids, offers=offers)

    legs = legs_market(hedged, book_of)
    assert legs.bids[0].price < price < legs.offers[0].price
    before = Book(security_id=0, state="live", implied_bids=legs.bids, implied_offers=legs.offers)
    seen = outlook(hedged, before, "c-cross", price, 1000, allocation=45, initiator="buy", tick_codes={})
    assert describe_outlook(seen) == [
        "No estimate: this strategy has no market of its own yet.",
        "The cross may draw quotes inside its legs' market, and then one side can fill short.",
    ]
    buy, sell = market.cross(1000, price, hedged)
    for _ in range(3):
        market.wait(2)
    assert sell.filled < buy.filled == 1000


def test_a_hedge_struck_away_from_the_future_moves_the_quotes(demo):
    market = moving(demo, *SOFR)
    assert values.settled_value(hedged_spread(market, 9700)) == Decimal("17.5")


def test_however_far_the_futures_wander_the_manuals_prices_stay_inside(demo):
    prices = {
        "OZCZ7 C0450": ("12'2", "12'4"),
        "OZCZ7 C0500": ("5'4",),
        "SR3Z7 C9650": ("22",),
        "DCZ7 C1800": ("0.45",),
        "ZNZ7": ("111'205",),
    }
    market = moving(demo, *{**prices, **dict.fromkeys(SOFR)})
    deals = [(demo.by_symbol(symbol), price) for symbol, each in prices.items() for price in each]
    deals.append((hedged_spread(market), "10.5"))
    seen = set()
    for step in range(200):
        if step == 100:
            market.exchange.ask_quote(demo.by_symbol("DCZ7 C1800"))
        market.wait(10)
        seen.add(best(market, demo.by_symbol("ZNZ7")))
        for instrument, price in deals:
            bid, offer = best(market, instrument)
            assert bid < parse_price(price, instrument) < offer
    ticks = {(price - Decimal("111.625")) * 64 for quote in seen for price in quote}
    assert (min(ticks), max(ticks)) == (-7, 7)


def test_calls_and_puts_follow_their_future_and_its_months_go_together(demo):
    walk, seen = values.Walk(0), set()
    names = ("ZCZ7", "ZCH8", "ZCZ7-ZCH8", "OZCZ7 C0450", "OZCZ7 P0450")
    instruments = list(map(demo.by_symbol, names))
    assert [values.change(each, walk) for each in instruments] == [0] * 5
    for walk.steps in range(200):
        near, far, calendar, call, put = (values.change(each, walk) for each in instruments)
        seen.add(near)
        assert (far, calendar) == (near, 0)
        assert (call, put) == pytest.approx((0.41 * near, -0.59 * near), abs=0.01)
    assert seen == {ticks / 4 for ticks in range(-3, 4)}


def test_an_options_quotes_rise_with_its_future(demo):
    market, quotes = moving(demo, "ZCZ7", "OZCZ7 C0400"), []
    for _ in range(100):
        market.wait(10)
        quotes.append([float(sum(best(market, demo.by_symbol(each)))) for each in ("ZCZ7", "OZCZ7 C0400")])
    assert correlation(*zip(*quotes, strict=True)) > 0.8


@pytest.mark.parametrize("still_demo", [None])
def test_the_demo_moves_and_another_simulator_does_not(still_demo):
    with Workspace.open() as workspace:
        demo = embedded_for(workspace.profile, LISTED).settings
    assert (demo.futures_pace, demo.traders_pace) == (10, 10)
    assert (Simulator(LISTED).settings.futures_pace, Simulator(LISTED).settings.traders_pace) == (None, None)


def test_a_whole_chain_is_taken_up_a_little_at_a_time_and_then_moves_no_more_than_a_few_strikes_do(demo):
    market = Published(demo, makers=True)
    chain = [demo.get(key) for key in demo.security_ids()[5000:5500]]

    def quoted():
        return sum(market.exchange.book(each).best("sell") is not None for each in chain)

    def packets():
        return sum(len(market.wait(0.25)) for _ in range(160))

    market.wait()
    usual = packets()
    market.makers.quote(each.security_id for each in chain)
    assert 0 < quoted() <= 40
    for _ in range(30):
        market.wait(0.06)
    assert quoted() == 500
    assert packets() < 2 * usual


def test_other_traders_fill_the_tape_and_touch_no_book_and_no_fill(demo):
    watched = [demo.by_symbol(f"OZCZ7 C0{strike}") for strike in (440, 450, 460, 470, 500)]

    def day(pace):
        market = Published(demo, makers=True, settings=Settings(futures_pace=10, traders_pace=pace))
        heard, books = [], []
        market.publisher.listeners.append(heard.append)
        market.makers.quote(each.security_id for each in watched)
        stop = market.enter("sell", 5, "1", watched[1], order_type="stop-limit", stop_price=Decimal(100))
        for _ in range(40):
            market.wait(3)
            books.append(list(map(market.levels, watched)))
        assert (stop.state, stop.order_type) == ("working", "stop-limit")
        theirs = list(heard)
        sides = market.cross(1000, "13", watched[1])
        market.wait(6)
        return theirs, (books, [(side.filled, side.value) for side in sides])

    (nothing, alone), (theirs, among_them) = day(None), day(2)
    assert (nothing, among_them) == ([], alone)
    assert {type(each).__name__ for each in theirs} == {"QuoteAsked", "Traded", "Defined"}
    assert {each.instrument.product for each in theirs} == {"OZC"}


def test_they_move_a_little_and_refill_what_is_taken():
    market, seen = Published(makers=True), set()
    for _ in range(30):
        market.wait(8)
        seen.add(best(market))
        assert market.enter("buy", 3000, "14", time_in_force="fak").filled
    assert {bid for bid, _ in seen} == {Decimal("11.625"), Decimal("11.75")}
    assert {offer for _, offer in seen} == {Decimal("12.75"), Decimal("12.875")}


def test_they_answer_an_rfq_for_a_minute():
    market = Published(makers=True)
    market.exchange.ask_quote(MILK_CALL)
    market.wait()
    market.wait(1)
    assert best(market, MILK_CALL) == (Decimal("11.875"), Decimal("12.625"))
    market.wait(61)
    assert best(market, MILK_CALL)[0] < Decimal("11.875")


def test_they_never_take_an_order_and_stand_still_in_a_cross():
    market = Published(makers=True)
    order = market.enter("sell", 3000, "5.5")
    filled = order.filled
    market.cross(10, "5.5", CORN_500)
    market.exchange.settings.cross_state = 60
    market.wait(5)
    before = market.levels(CORN_500)
    market.wait(20)
    assert (order.filled, market.levels()[0]) == (filled, [])
    assert market.levels(CORN_500) == before


def test_an_implied_price_is_the_legs_and_trades(demo):
    market, spread = Published(demo, makers=True), demo.by_symbol("ZCZ7-ZCH8")
    near, far = (leg.definition for leg in spread.legs)
    (bid,), _ = market.levels(spread, implied=True)
    assert bid[0] == best(market, near)[0] - best(market, far)[1]
    market.enter("sell", 1000, bid[0], spread)
    assert market.levels(spread, implied=True)[0] == []


def test_there_are_none_before_publishing_or_after_the_book_is_cleared():
    def bid():
        with simulator.front() as front:
            return front.exchange.book(CORN_CALL).best("buy")

    simulator = Simulator(LISTED)
    with pytest.raises(Refusal, match="Start it first"):
        simulator.publish()
    with simulator:
        assert bid() is None
        assert simulator.publish() == simulator.publish()
        assert bid() is not None
        simulator.clear_book(CORN_CALL.symbol)
        simulator.quote([CORN_CALL.security_id])
        assert bid() is None


def test_the_demo_shows_a_market_in_any_strike_that_is_watched():
    with Workspace.open() as workspace, listening(workspace) as feed:
        strike = workspace.instruments.get(workspace.instruments.security_ids()[5000])
        feed.watch("test", [strike])
        eventually(lambda: (book := feed.book(strike.security_id)) and book.state == "live" and book.offers)
        assert (
            feed.book(strike.security_id).offers[0].price
            > strike.settlement
            == feed.book(strike.security_id).settlement
        )
