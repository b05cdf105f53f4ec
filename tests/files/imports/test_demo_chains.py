import gzip
import runpy
from collections import defaultdict
from decimal import Decimal
from itertools import pairwise
from pathlib import Path

import pytest

from crossticket.model.instruments.ticks import on_tick
from crossticket.model.instruments.units import dollars_per_unit, scale_confirmed, shown_strike
from crossticket_resources import resource
from tests.support.desks import demo_instruments

MONTHS = [f"{code}7" for code in "FGHJKMNQUVXZ"] + ["F8", "G8", "H8"]
PRODUCTS = ("SR3", "S0", "S2", "S3", "OZT", "OZF", "OZN", "OZB", "OZC", "OZS", "OZW", "DC", "LO")


@pytest.fixture(scope="module")
def demo():
    with demo_instruments() as store:
        ids = [*range(900_001, 900_200), *range(910_001, 910_001 + store.count())]
        listed = {each.symbol: each for each in map(store.get, ids) if each}
        assert len(listed) == store.count()
        return listed


@pytest.fixture(scope="module")
def chains(demo):
    """For each series and right, its options by strike in Globex units."""
    found = defaultdict(dict)
    for option in demo.values():
        if option.product in PRODUCTS and option.put_or_call:
            strike = shown_strike(option) / option.underlying.display_factor
            found[option.symbol.split()[0], option.put_or_call][strike] = option
    return found


def test_the_shipped_chains_are_what_their_generator_writes():
    generator = runpy.run_path(Path(__file__).parents[3] / "packaging" / "demo_chains.py")
    same = gzip.decompress(resource("demo/chains.dat.gz").read_bytes()) == generator["chains"]()
    assert same, "Run python packaging/demo_chains.py"


def test_every_month_has_a_chain_that_never_expires(demo, chains):
    assert all(len(chains[product + month, "put"]) > 12 for product in PRODUCTS for month in MONTHS)
    assert all(each.underlying for each in demo.values() if each.put_or_call)
    assert not any(each.last_trade for each in demo.values())


@pytest.mark.parametrize(
    ("symbol", "strike", "future", "dollars"),
    [
        ("SR3F7 C9643", "96.4375", "SR3H7", 25),
        ("S3H8 P9650", "96.5", "SR3H1", 25),
        ("OZTZ7 C1031", "103.125", "ZTZ7", 2000),
        ("OZFZ7 C1052", "105.25", "ZFZ7", 1000),
        ("WY3F7 P1120", "112", "ZNH7", 1000),
        ("OZSZ7 C1100", "1100", "ZSF8", 50),
        ("DCG8 C1800", "18", "DCG8", 20),
        ("LOM7 P7000", "70", "CLM7", 10),
    ],
)
def test_an_option_has_its_strike_its_future_and_its_worth(demo, symbol, strike, future, dollars):
    option = demo[symbol]
    assert (shown_strike(option), option.underlying.symbol) == (Decimal(strike), future)
    assert scale_confirmed(option)
    assert dollars_per_unit(option) == dollars


def test_no_vertical_butterfly_or_conversion_settles_at_an_impossible_price(chains):
    for (series, right), options in chains.items():
        slopes = [
            (options[high].settlement - options[low].settlement) / (high - low) + (right == "call")
            for low, high in pairwise(sorted(options))
        ]
        assert [0, *slopes, 1] == sorted([0, *slopes, 1]), series
        for strike, option in options.items():
            call, put = (chains[series, each][strike].settlement for each in ("call", "put"))
            assert call - put == option.underlying.settlement - strike, option.symbol
            # In the money, parity can leave a SOFR option on a quarter.
            by_parity = option.tick_code and option.settlement > min(call, put)
            assert option.settlement > 0 and (by_parity or on_tick(option.settlement, option)), option.symbol


def test_no_calendar_on_one_future_settles_below_zero(chains):
    for product in PRODUCTS:
        for near_month, far_month in pairwise(MONTHS):
            near, far = chains[product + near_month, "call"], chains[product + far_month, "call"]
            for strike in near.keys() & far.keys():
                if near[strike].underlying_id == far[strike].underlying_id:
                    assert near[strike].settlement <= far[strike].settlement, near[strike].symbol


def test_the_manuals_deals_are_at_fair_prices(demo):
    assert demo["SR3Z7 C9650"].settlement - demo["SR3Z7 C9675"].settlement == 10.5
    assert [demo[each].settlement for each in ("SR3Z7", "LOZ7 P7000", "CLZ7")] == [9650, 310, 7120]
