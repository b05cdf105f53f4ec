from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from crossticket.model.instrument import Instrument
from crossticket.model.instruments.ticks import CME_CODES, VariableTick, on_tick, step_price, tick_at
from tests.support.deals import CORN_CALL

FIRMS = {99: VariableTick(((Decimal(7), Decimal(2)), (Decimal(8), Decimal(3))), Decimal(5))}


def coded(code):
    return Instrument(symbol="X", tick_code=code)


@pytest.mark.parametrize(
    ("code", "band", "inside", "outside"),
    [
        (1, 500, 5, 10),
        (2, 5, 0.5, 1),
        (3, 10, 1, 2),
        (4, 500, 5, 25),
        (10, 300, 5, 25),
        (11, 300, 5, 10),
        (12, 5, 0.25, 0.5),
        (13, 25, 1, 5),
    ],
)
def test_a_band_includes_its_ends(code, band, inside, outside):
    prices = (-band - 1, -band, band, band + 1)
    assert [tick_at(Decimal(p), coded(code)) for p in prices] == [outside, inside, inside, outside]


def test_code_17_has_four_tiers():
    prices = (500, 501, 2000, -2001, 10000, 10001)
    assert [tick_at(Decimal(p), coded(17)) for p in prices] == [5, 10, 10, 25, 25, 50]


def test_an_unknown_tick_is_never_guessed():
    for instrument in (coded(99), coded(None)):
        assert on_tick(Decimal(4), instrument) is None
        assert step_price(Decimal(4), instrument, 1) == 4


def test_a_firm_can_add_a_code():
    assert [on_tick(Decimal(p), coded(99), FIRMS) for p in (4, 5, 8, 10)] == [True, False, False, True]


def test_the_cabinet_price_is_valid():
    assert not on_tick(Decimal("0.02"), CORN_CALL)
    assert on_tick(Decimal("0.02"), CORN_CALL.model_copy(update={"cabinet": Decimal("0.02")}))


def test_steps_start_from_the_next_tick_and_change_size_at_the_band():
    assert [step_price(Decimal("12.51"), CORN_CALL, n) for n in (-1, 1, 2)] == [12.5, 12.625, 12.75]
    assert [step_price(Decimal(500), coded(4), n) for n in (-1, 1, 2)] == [495, 525, 550]


@given(st.sampled_from([*CME_CODES, 99]), st.sampled_from([-1, 1]), st.integers(-40, 40), st.booleans())
def test_a_step_reaches_the_nearest_valid_price(code, edge, quarters, up):
    for end, _ in {**CME_CODES, **FIRMS}[code].bands:
        start = edge * end + Decimal(quarters) / 4
        onward = (start + Decimal(n if up else -n) / 4 for n in range(1, 400))
        nearest = next(price for price in onward if on_tick(price, coded(code), FIRMS))
        assert step_price(start, coded(code), 1 if up else -1, FIRMS) == nearest
