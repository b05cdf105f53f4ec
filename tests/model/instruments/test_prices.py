from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from crossticket.model.instrument import Instrument
from crossticket.model.instruments.prices import parse_price, plain, show_decimal, show_middle, show_price
from crossticket.model.problems import Refusal
from crossticket.model.text_readers import parse_quantity


def priced(tick, factor="1", main=None, sub=None, digits=None):
    return Instrument(
        symbol="X",
        tick=Decimal(tick),
        display_factor=Decimal(factor),
        main_fraction=main,
        sub_fraction=sub,
        fraction_digits=digits,
    )


EIGHTHS = priced("0.125", main=8, digits=1)
BOND = priced("0.03125", main=32, digits=2)
HALVES = priced("0.015625", main=32, sub=2, digits=3)
QUARTERS = priced("0.0078125", main=32, sub=4, digits=3)
TWO_YEAR = priced("0.00390625", main=32, sub=8, digits=3)
ES = priced("25", "0.01")
EVERY_KIND = [
    *(EIGHTHS, BOND, HALVES, QUARTERS, TWO_YEAR, ES),
    priced("0.0078125", main=64, sub=2, digits=3),
    priced("0.0078125", main=32, sub=2, digits=3),
    priced("0.0078125", main=32, sub=4, digits=2),
    priced("0.5", "0.000001"),
    priced("0.25", "100"),
]


@pytest.mark.parametrize(
    ("instrument", "price", "shown"),
    [
        (EIGHTHS, "410.25", "410'2"),
        (EIGHTHS, "-0.5", "-0'4"),
        (BOND, "115.28125", "115'09"),
        (HALVES, "112.625", "112'200"),
        (HALVES, "108.109375", "108'035"),
        (QUARTERS, "104.8828125", "104'282"),
        (TWO_YEAR, "102.01171875", "102'003"),
        (ES, "263175", "2631.75"),
        (ES, "690000", "6900.00"),
        (EIGHTHS, "12.4375", "12.4375"),
    ],
)
def test_a_price_is_shown_and_read_as_brokers_write_it(instrument, price, shown):
    assert show_price(Decimal(price), instrument) == shown
    assert str(parse_price(shown, instrument)) == price


@pytest.mark.parametrize(
    ("instrument", "typed", "price"),
    [
        (EIGHTHS, " 12’4 ", "12.5"),
        (EIGHTHS, "−0′4", "-0.5"),
        (EIGHTHS, "'4", "0.5"),
        (EIGHTHS, "+12.5", "12.5"),
        (EIGHTHS, "-0", "0"),
        (EIGHTHS, "0,125", "0.125"),
        (EIGHTHS, "12.51", "12.51"),
        (QUARTERS, "104'28", "104.875"),
        (ES, "4500,25", "450025"),
        (ES, "4500,250", "450025"),
        (ES, "-1.25", "-125"),
    ],
)
def test_other_spellings_are_read_exactly(instrument, typed, price):
    assert str(parse_price(typed, instrument)) == price


@pytest.mark.parametrize(
    ("instrument", "typed", "why"),
    [
        (ES, "", "Type a price"),
        (ES, "4,500", "thousands"),
        (ES, "4,500.25", "thousands"),
        (ES, "4'500", "not priced in fractions"),
        (ES, "9" * 5000, "at most 32 characters"),
        (ES, "90000000", "too large"),
        (EIGHTHS, "12.5000000000000000000000000001", "more decimals"),
        (EIGHTHS, "12'8", "below 8"),
        (EIGHTHS, "12'40", "1 digit"),
        (QUARTERS, "104'2", "2 or 3 digits"),
        (QUARTERS, "104'283", "end in 0 or 2 or 5 or 7"),
        (QUARTERS, "104'320", "below 32"),
        *[
            (EIGHTHS, typed, "not a price")
            for typed in (
                "1e3",
                "NaN",
                "inf",
                "١٢",
                "１２",
                "1_0",
                "1 2",
                "--1",
                "-",
                ".",
                "12'",
                "12-4",
                "1.2.3",
            )
        ],
    ],
)
def test_what_is_not_plainly_one_price_is_refused(instrument, typed, why):
    with pytest.raises(Refusal, match=why):
        parse_price(typed, instrument)


@given(st.sampled_from(EVERY_KIND), st.integers(-(10**8), 10**8))
def test_every_valid_price_survives_being_shown_and_typed_again(instrument, ticks):
    price = ticks * instrument.tick
    assert parse_price(show_price(price, instrument), instrument) == price
    assert parse_price(show_decimal(price, instrument), instrument) == price


@pytest.mark.parametrize("instrument", EVERY_KIND)
def test_so_does_every_tick_around_zero(instrument):
    prices = [ticks * instrument.tick for ticks in range(-260, 260)]
    assert [parse_price(show_price(price, instrument), instrument) for price in prices] == prices


def test_plain_has_no_exponent_and_no_padding():
    assert [plain(Decimal(n)) for n in ("1E+3", "12.500", "-0.0", "1E-8")] == [
        "1000",
        "12.5",
        "0",
        "0.00000001",
    ]


def test_a_quantity_is_digits():
    assert parse_quantity(" 500 ") == 500


@pytest.mark.parametrize("typed", ["", "0", "-5", "+5", "1,000", "5.0", "1e3", "٥", "²", "9" * 5000])
def test_any_other_quantity_is_refused(typed):
    with pytest.raises(Refusal, match="quantity"):
        parse_quantity(typed)


def test_a_middle_between_two_ticks_keeps_the_products_notation():
    assert [show_middle(Decimal(one), EIGHTHS) for one in ("450.25", "450.1875")] == ["450'2", "≈450'2"]
    assert show_middle(Decimal("700012.5"), ES) == "7000.125"
