from datetime import UTC, datetime, timedelta
from decimal import Decimal

import pytest

from crossticket.files.imports.secdef import ensure_demo_instruments
from crossticket.model.events import StrategyDefined
from crossticket.model.instruments.strategy import (
    defined_instrument,
    futures_lots,
    lasting_name,
    read_free_id,
    read_legs,
    strategy_problems,
    typed_legs,
    unverified_instrument,
)
from crossticket.model.problems import Refusal
from crossticket.store.instruments import InstrumentStore
from crossticket.wording.instruments import customers_legs, describe_instrument, describe_legs
from tests.support.deals import TUESDAY

SPREAD = "+1 OZCZ7 C0450 / -2 OZCZ7 C0500"
HEDGED = "+1 SR3Z7 C9650 / -SR3Z7 @ 96.455 delta 0.35"
DEFINED = StrategyDefined("1", 77, "UD:CY: GN 77", "CY")


@pytest.fixture(scope="module")
def legs_of(tmp_path_factory):
    with InstrumentStore(tmp_path_factory.mktemp("instruments")) as store:
        ensure_demo_instruments(store)
        yield lambda text: read_legs(typed_legs(text), store.by_symbol)


@pytest.mark.parametrize(
    "text",
    [
        SPREAD,
        HEDGED,
        "+1 ZCZ7 / -1 ZCH8",
        "+1 OZCZ7 C0450 / -1 OZCZ7 C0500 / -ZCZ7 @ 437'2 delta 40",
        "+1 UD:CY: VT 900003 / -ZCZ7 @ 437'2 delta 1.5",
    ],
)
def test_valid_legs_pass_and_keep_their_text(legs_of, text):
    assert strategy_problems(*legs_of(text), TUESDAY) == []
    assert lasting_name(defined_instrument(*legs_of(text), DEFINED, TUESDAY)) == text


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("+1 OZCZ7 C0450", "needs two legs"),
        ("+2 OZCZ7 C0450 / -4 OZCZ7 C0500", "Use 1:2, and 2 times the quantity"),
        ("+0 OZCZ7 C0450 / -1 OZCZ7 C0500", "from 1 to 255"),
        ("+1 OZCZ7 C0450 / -256 OZCZ7 C0500", "from 1 to 255"),
        ("+1 OZCZ7 C0450 / -1 OZCZ7 C0450", "both bought and sold"),
        ("+1 OZCZ7 C0450 / +1 OZCZ7 C0450", "more than once"),
        ("+1 OZCZ7 C0450 / -1 ZCZ7", "only as their cover"),
        ("+1 ZCH8 / -ZCZ7 @ 437 delta 1", "Only options can be covered"),
        ("+1 OZCZ7 C0450 / -OZCZ7 C0500 @ 5 delta 1", "outright future"),
        ("+1 OZCZ7 C0450 / -ZCZ7 @ 437'1 delta 0.5", "between two ticks"),
        ("+1 OZCZ7 C0450 / -ZCZ7 @ 0 delta 0.5", "above zero"),
        ("+1 OZCZ7 C0450 / -ZCZ7 @ 437 delta 1.01", "from 0.01 to 1"),
        ("+1 OZCZ7 C0450 / -ZCZ7 @ 437 delta 0.009", "from 0.01 to 1"),
        ("+1 UD:CY: VT 900003 / -ZCZ7 @ 437 delta 40.01", "from 0.01 to 40"),
    ],
)
def test_each_broken_rule_is_named(legs_of, text, why):
    [problem] = strategy_problems(*legs_of(text), TUESDAY)
    assert why in problem.message


def test_too_many_legs_and_missing_legs_are_refused(legs_of):
    legs, known = legs_of(SPREAD)
    assert "at most 26 legs" in strategy_problems(legs * 14, known, TUESDAY)[0].message
    assert "not in the instrument list" in strategy_problems(legs, {}, TUESDAY)[0].message


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("+1 NOPE / -1 ZCZ7", "NOPE: not in the instrument list"),
        ("+1 OZCZ7 C0450 / -ZCZ7 @ 437 delta -0.5", "ZCZ7: type the delta"),
        ("+1 OZCZ7 C0450 / -ZCZ7 @ 437'9 delta 0.5", "below 8"),
    ],
)
def test_a_leg_that_cannot_be_read_is_named(legs_of, text, why):
    with pytest.raises(Refusal, match=why):
        legs_of(text)


def test_a_symbol_is_its_own_lasting_name(legs_of):
    _, known = legs_of("+1 ZCZ7-ZCH8 / +1 OZCZ7 C0450")
    assert [lasting_name(each) for each in known.values()] == ["ZCZ7-ZCH8", "OZCZ7 C0450"]
    assert typed_legs("ZCZ7-ZCH8") == ()


def test_a_new_strategy_takes_after_its_options_and_has_no_tick(legs_of):
    strategy = defined_instrument(*legs_of("-SR3Z7 @ 96.455 delta 0.35 / +1 SR3Z7 C9650"), DEFINED, TUESDAY)
    assert (strategy.segment, strategy.is_option, strategy.max_quantity) == (50, True, 3000)
    assert (strategy.tick, strategy.tick_code, strategy.legs[0].price) == (None, None, Decimal("9645.5"))
    assert describe_instrument(strategy) == "3-Month SOFR Dec 2027 covered strategy"
    assert describe_legs(strategy) == ["Sell SR3Z7 at 96.455, delta 0.35", "Buy 1 SR3Z7 C9650"]


def test_a_strategy_ends_with_the_week_and_a_covered_one_with_the_session(legs_of):
    ends = [defined_instrument(*legs_of(text), DEFINED, TUESDAY).last_trade for text in (SPREAD, HEDGED)]
    assert ends == [datetime(2026, 3, 13, 22, tzinfo=UTC), datetime(2026, 3, 10, 22, tzinfo=UTC)]


def test_a_strategy_ends_with_its_first_leg(legs_of):
    legs, known = legs_of(SPREAD)
    soon = TUESDAY + timedelta(hours=30)
    known[900002] = known[900002].model_copy(update={"last_trade": soon})
    assert defined_instrument(legs, known, DEFINED, TUESDAY).last_trade == soon
    assert "has expired" in strategy_problems(legs, known, soon)[0].message


def test_each_customer_is_told_their_futures_lots(legs_of):
    option, future = "3-Month SOFR Dec 2027 96.5 call (SR3Z7 C9650)", "3-Month SOFR Dec 2027 future (SR3Z7)"
    assert customers_legs(*legs_of(HEDGED), 250) == {
        "buy": [f"buys 250 × {option}", f"sells 88 × {future} at 96.455"],
        "sell": [f"sells 250 × {option}", f"buys 88 × {future} at 96.455"],
    }
    assert [futures_lots(lots, Decimal("0.25")) for lots in (1, 2, 10)] == [0, 1, 3]


def test_one_added_by_id_says_that_it_is_unverified(legs_of):
    strategy = unverified_instrument(read_free_id(" 4242 ", {}.get, TUESDAY), *legs_of(SPREAD), TUESDAY)
    assert (strategy.security_id, strategy.symbol, strategy.source) == (4242, "UD:ID 4242", "unverified")
    assert describe_instrument(strategy).endswith("(unverified)")


@pytest.mark.parametrize("text", ["", "0", "-1", "2147483647", "12a", "١٢"])
def test_a_security_id_is_a_number_in_range(text):
    with pytest.raises(Refusal, match="whole number"):
        read_free_id(text, {}.get, TUESDAY)
