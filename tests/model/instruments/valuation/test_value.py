"""What a structure is worth, by a profile's own list of instruments and by live books."""

from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from crossticket.files.imports.secdef import import_secdef
from crossticket.model.gate.rules.files import FirmRules
from crossticket.model.gate.rules.merging import merged
from crossticket.model.instrument import Contract
from crossticket.model.instruments.structure import Hedge, Part, Structure
from crossticket.model.instruments.ticks import tick_at
from crossticket.model.instruments.valuation.value import NoValue, books_wanted, value_of
from crossticket.model.instruments.valuation.vols import Listed, Market, future_for, right_of, strike_of
from crossticket.model.market import Book, Level
from crossticket.model.times import CHICAGO
from crossticket.store.instruments.definition_line import line_of, read_line
from crossticket.store.instruments.store import InstrumentStore
from crossticket.workspace.workspace import Workspace
from tests.support import chains

NOW = datetime(2027, 1, 4, 15, tzinfo=UTC)
SETTLED = datetime(2027, 1, 1, 14, tzinfo=CHICAGO)  # By the weekday rule, which knows no holidays.
CALL, PUT, FUTURE = "SR3Z7 C9675", "SR3Z7 P9675", "SR3Z7"


@pytest.fixture(scope="module")
def store(shared, tmp_path_factory):
    with InstrumentStore(tmp_path_factory.mktemp("values"), lambda: NOW) as store:
        import_secdef(shared / "data/secdef-more-made-up.dat.gz", store)
        yield store


@pytest.fixture
def value(store):
    """Legs are symbols, or map them to ratios. `live` maps symbols to a bid and an offer."""

    def value(legs, ref=None, *, live=None, hedge=None, now=NOW, **book):
        ratios = {legs: 1} if isinstance(legs, str) else legs
        parts = tuple(Part(store.by_symbol(symbol), ratio) for symbol, ratio in ratios.items())
        cover = hedge and Hedge(parts[0].instrument.underlying, hedge[0], *map(Decimal, hedge[1:]))
        books = {}
        for symbol, prices in (live or {}).items():
            bids, offers = (() if price is None else (Level(Decimal(price), 10),) for price in prices)
            key = store.by_symbol(symbol).security_id
            books[key] = Book(security_id=key, bids=bids, offers=offers, **{"state": "live"} | book)
        market = Market(now=now, book=books.get, strikes=store.strikes)
        return value_of(Structure(parts, cover), market, None if ref is None else Decimal(ref))

    return value


def near(number, within="0.005"):
    return pytest.approx(Decimal(number), abs=Decimal(within))


def alone(option, ref=None):
    return value_of(Structure.of(option), Market(now=NOW), ref)


def test_every_product_gives_back_its_out_of_the_money_settlements(store):
    market, products = Market(now=SETTLED, strikes=store.strikes), 0
    for first in filter(lambda each: each.is_option, store.one_of_each_product()):
        options = [each.option for way in (-1, 0, 1) for pair in store.strikes(first, way) for each in pair]
        outside = [
            o for o in options if right_of(o) * (future_for(o, o.underlying.settlement) - strike_of(o)) <= 0
        ]
        assert len(outside) > 5, first.symbol
        for option in outside:
            worth = value_of(Structure.of(option), market)
            tick = tick_at(option.settlement, option)
            if option.settlement == tick != option.cabinet:  # Nothing settles lower, so it is a ceiling.
                assert 0 <= worth.value <= tick * Decimal("1.1"), option.symbol
            else:
                within = tick / (1 if option.settlement == option.cabinet else 10)
                assert worth.value == near(option.settlement, within), option.symbol
        products += 1
    assert products == 46


def test_an_option_at_settlement_has_decayed_since(value):
    worth = value("SR3Z7 C9650")
    assert (worth.basis, worth.vol_unit, worth.vol_source) == ("settlement", "bp", "settlement")
    assert (worth.at_settlement, worth.vols_on, round(worth.days)) == (27, date(2027, 1, 1), 345)
    assert float(worth.value) == pytest.approx(27 + worth.theta * 2.8, abs=0.005)
    assert worth.legs[0].vol == near("71.2", "0.1")
    assert worth.futures[0].day_range == near("4.49", "0.01")
    assert worth.implied_vol(worth.value + Decimal(worth.vega)) == near(worth.legs[0].vol + 1, "0.02")


def test_a_call_and_its_put_share_the_vol_of_the_side_that_is_out_of_the_money(value):
    live = {FUTURE: (9660, "9660.5"), CALL: (24, 25), PUT: (60, 61)}
    call, put = value(CALL, live=live), value(PUT, live=live)
    assert (call.value, call.basis, call.vol_source, call.vols_on) == (24.5, "live", "live", NOW.date())
    assert put.legs[0].vol == call.legs[0].vol != value(CALL).legs[0].vol
    assert value(CALL, live=live | {CALL: (26, 27)}).value == 26.5


@pytest.mark.parametrize(
    ("live", "book"),
    [
        ({CALL: (24, None)}, {}),
        ({CALL: (25, 24)}, {}),
        ({CALL: (15, 35)}, {}),
        ({FUTURE: (None, 9660)}, {}),
        ({FUTURE: (9600, 9700)}, {}),
        ({}, {"state": "stale"}),
        ({}, {"status": "pre-open"}),
    ],
)
def test_an_unsound_market_leaves_the_settlements_vol(value, live, book):
    assert value(CALL, live={FUTURE: (9660, 9661), CALL: (24, 25)} | live, **book).vol_source == "settlement"


def test_a_strike_with_no_price_takes_its_neighbours_vol(store, value):
    option = store.by_symbol(CALL)
    blank = option.model_copy(update={"settlement": None})
    market = Market(now=NOW, strikes=lambda _, way: store.strikes(option, way) if way else [[Listed(blank)]])
    worth = value_of(Structure.of(blank), market)
    beside = [value(next(store.strikes(option, way))[0].option.symbol).legs[0].vol for way in (-1, 1)]
    assert (worth.vol_source, worth.legs[0].vol) == ("neighbours", near(sum(beside) / 2, "0.01"))


def test_neighbours_are_in_the_order_of_their_strikes(store):
    below = [pair[0].option.strike for pair in store.strikes(store.by_symbol("LOG7 C10000"), -1)]
    assert len(below) > 10
    assert below == sorted(below, reverse=True)


def test_the_ref_comes_before_the_live_future_and_moves_the_others(value):
    legs, live = {CALL: 1, "SR3H7 C9675": -2}, {FUTURE: (9655, 9656)}
    settled = [future.price for future in value(legs).futures]
    for worth, basis, move in (
        (value(legs, live=live), "live", 5.5),
        (value(legs, 9640, live=live), "ref", -10),
    ):
        assert worth.basis == basis
        assert [future.price - was for future, was in zip(worth.futures, settled, strict=True)] == [
            move,
            move,
        ]
        assert [future.delta for future in worth.futures] == [leg.ratio * leg.delta for leg in worth.legs]
        assert worth.value == worth.legs[0].value - 2 * worth.legs[1].value
        assert worth.implied_vol(worth.value) is None


@pytest.mark.parametrize("sign", [1, -1])
def test_a_straddle_has_one_implied_vol(value, sign):
    worth = value({CALL: sign, PUT: sign})
    assert worth.implied_vol(worth.value) == worth.legs[0].vol
    assert worth.implied_vol(Decimal(sign * 20)) is None  # Under its intrinsic value.


def test_a_hedged_premium_follows_the_live_future_beyond_its_agreed_delta(value):
    hedge, live = ("sell", 9640, "0.3"), {FUTURE: (9660, 9660)}
    assert value(CALL, hedge=hedge).value == value(CALL, 9640).value
    worth = value(CALL, hedge=hedge, live=live)
    assert worth.value == near(value(CALL, 9660).value - 6)
    assert (worth.basis, worth.futures[0].price, worth.delta) == ("ref", 9640, value(CALL, 9640).delta)
    assert worth.at_settlement == value(CALL).at_settlement - 3
    assert worth.implied_vol(worth.value) == worth.legs[0].vol


def test_a_strip_of_energy_options_is_worth_its_average(value):
    worth = value({"LOH7 C7000": 1, "LOJ7 C7000": 1, "LOK7 C7000": 1})
    assert worth.value == near(sum(leg.value for leg in worth.legs) / 3)
    assert [future.delta for future in worth.futures] == [leg.delta for leg in worth.legs]


def test_futures_and_their_spreads_are_valued(value):
    assert (value(FUTURE).value, value(FUTURE, live={FUTURE: (9660, 9661)}).value) == (9650, 9660.5)
    spread = value({"SR3H7": 1, FUTURE: -1}, live={"SR3H7": (9640, 9640), FUTURE: (9660, 9660)})
    assert (spread.value, [future.delta for future in spread.futures], spread.days) == (-20, [1, -1], None)


def test_a_premium_in_a_unit_of_its_own_is_valued_only_where_parity_bears_it_out(store, value):
    symbol = "OZLH7 C0450"
    worth = value(symbol)
    assert worth.value == near(7650, 100)
    assert value(symbol, 5201).value - worth.value == near(10 * worth.delta, "0.05")
    assert value(symbol, 5200, hedge=("sell", 5210, "0.5")).value == near(worth.value + 50)
    assert alone(store.by_symbol(symbol)) == NoValue("unknown-scale", symbol)


def test_a_future_that_can_be_negative_takes_bacheliers_model(store):
    option = store.by_symbol("LOH7 P6000")
    assert alone(option, Decimal(-500)).code == "future-not-positive"
    future = option.underlying.model_copy(update={"negative_price": True})
    worth = alone(option.model_copy(update={"underlying": future}), Decimal(-500))
    assert (worth.legs[0].model, worth.value) == ("bachelier", near(6500, 60))


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"product": "AAO", "exercise": "european"}, "average-price"),
        ({"contract": Contract(style="average")}, "average-price"),
        ({"product": "B7A"}, "spread-option"),
        ({"strike": Decimal(70)}, "unknown-scale"),
        ({"underlying": None}, "no-future"),
        ({"last_trade": NOW}, "expired"),
        ({"last_trade": None}, "no-expiry"),
        ({"settlement": None}, "no-vol"),
    ],
)
def test_where_there_is_no_honest_value_it_says_why(store, changes, code):
    assert alone(store.by_symbol("LOH7 C7000").model_copy(update=changes)) == NoValue(code, "LOH7 C7000")


@pytest.mark.parametrize(
    ("symbol", "cfi", "model"),
    [
        ("LOH7 C7000", "OCXFPS", "barone-adesi-whaley"),
        ("LOH7 C7000", "OCEFPS", "black-76"),
        ("EUUG7 C1100", "OCXFPS", "black-76"),
        ("EUUG7 C1100", "OCAFPS", "barone-adesi-whaley"),
    ],
)
def test_tag_461_gives_the_style_and_else_the_product_table(store, symbol, cfi, model):
    listed = store.by_symbol(symbol)
    read = read_line(line_of(listed, NOW).replace("461=OCX", f"461={cfi}"))
    assert read_line(line_of(read, NOW)) == read
    assert alone(read.model_copy(update={"underlying": listed.underlying})).legs[0].model == model


def test_the_books_to_watch_include_the_other_side_of_each_strike(store):
    wanted = books_wanted(Structure.of(store.by_symbol(PUT)), Market(now=NOW, strikes=store.strikes))
    assert {each.symbol for each in wanted} == {FUTURE, CALL, PUT}


def test_an_option_that_the_feed_resettles_is_not_set_against_an_older_future(store, tmp_path):
    option, future = store.by_symbol(CALL), store.by_symbol(FUTURE)
    file, later = tmp_path / "secdef.dat", datetime(2027, 1, 6, 15, tzinfo=UTC)
    file.write_text(f"{line_of(future, NOW)}\n{line_of(option, NOW)}\n", encoding="utf-8")
    with InstrumentStore(tmp_path, lambda: later) as own:
        import_secdef(file, own)
        seen = []
        for told, price in ((option, 30), (future, 9670)):
            own.announce([told.model_copy(update={"settlement": Decimal(price)})])
            ((found, on),) = next(own.strikes(option, 0))
            seen.append((found.settlement, found.underlying.settlement, on))
    assert seen == [(option.settlement, 9650, NOW.date()), (30, 9670, later.date())]


def test_the_desks_interest_rate_holds_unless_the_machine_sets_one():
    unset, zero, five = (
        FirmRules(version=1, **keys) for keys in ({}, {"interest_rate": 0}, {"interest_rate": 5})
    )
    pairs = ((unset, unset), (unset, five), (zero, five))
    assert [merged(*pair).interest_rate for pair in pairs] == [4, 5, 0]


def test_a_wild_ref_or_price_gets_an_answer(value):
    for legs in (CALL, {"LOH7 P6000": -1}, {"BTCH7 C100000": 1}, {CALL: 1, PUT: 2}):
        for power in range(-9, 13, 3):
            worth = value(legs, Decimal(10) ** power)
            assert worth.value.is_finite()
            for price in (sign * Decimal(10) ** size for size in range(-9, 13) for sign in (1, -1)):
                vol = worth.implied_vol(price)
                assert vol is None or vol >= 0


def test_the_gate_values_a_strategy_the_way_that_the_ticket_has_it():
    with Workspace.open() as workspace:
        typed = "-1 OZCZ7 C0450 / -1 OZCZ7 P0450"
        context = workspace.context(typed, now=NOW)
        worth = context.value(context.structure)
        assert context.turned
        assert worth.value == near(worth.at_settlement, 1)
        assert worth.value < 0
        structure = workspace.lines.read_instrument(typed, now=NOW).structure
        assert workspace.value(structure, now=NOW).value == worth.value


def test_a_spreads_vols_are_all_live_or_all_from_settlement(value):
    spread, future = {CALL: 1, "SR3Z7 C9700": -1}, {FUTURE: (9650, 9650)}
    one_leg = future | {CALL: (24, 25)}
    assert value(spread, live=one_leg).value == value(spread, live=future).value
    both = value(spread, live=one_leg | {"SR3Z7 C9700": (17, 18)})
    assert (both.vol_source, both.value) == ("live", near(7))


def test_a_far_strike_settled_at_the_least_tick_takes_the_vol_of_the_last_strike_that_has_one():
    prices = {450: "20", 500: "6", 550: "1.5", 700: "0.125", 900: "0.125"}
    expiry = datetime(2027, 6, 25, tzinfo=UTC)
    calls = [
        chains.option(f"C{k}", settlement=Decimal(price), last_trade=expiry) for k, price in prices.items()
    ]

    def strikes(one, way):
        beyond = [each for each in calls if way * (each.strike - one.strike) > 0][:: way or 1]
        return [[Listed(each)] for each in (beyond if way else [one])]

    market = Market(now=NOW, strikes=strikes)
    *_, last, far, farthest = (value_of(Structure((Part(each, 1),)), market).legs[0] for each in calls)
    assert (last.vol_source, far.vol_source) == ("settlement", "neighbours")
    assert last.vol == far.vol == farthest.vol
    assert farthest.value < far.value < Decimal("0.125")
