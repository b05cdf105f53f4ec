from decimal import Decimal
from typing import get_args

import pytest

from crossticket.model import deal
from crossticket.model.instrument import Leg
from crossticket.model.ticket import Ticket, TypedSide
from crossticket.wording.ticket.confirmation import confirmation, distance_from_settlement
from crossticket.wording.ticket.labels import CHOICES, FIELD_LABELS
from tests.support.deals import CORN_CALL
from tests.support.gates import ES_FUTURE, STANDARD, cross, judge, like, order


def said(ticket, *instrument, **context):
    verdict = judge(ticket, *instrument, **context)
    return confirmation(verdict.deal, verdict.choices)


def test_thousands_are_grouped_wherever_the_quantity_is_said():
    words = said(cross(quantity="1000"))
    assert words.headline.startswith("C-Cross 1,000 ")
    assert [side.title.split()[-1] for side in words.sides] == ["1,000", "1,000"]


def test_a_cross_in_words():
    assert said(cross({"remainder": "keep", "memo": "phone 17", "handling": "Y"})).text.splitlines() == [
        "C-Cross 500 OZCZ7 C0450 at 12'4 (12.5)",
        "Corn Dec27 450 call, 0'2 (2 ticks) above the settlement of 12'2",
        "The cross goes at once. Globex publishes the RFQ and holds the cross for 5 s. "
        "50% crosses ahead of the book if the price betters the market and stays best.",
        "",
        "ALPHA01 (Alpha Grain) buys 500",
        "  Pays $312,500.00",
        "  Any remainder keeps working as a day order.",
        "  Memo: phone 17",
        "  CTI 4, customer, handling Y",
        "  Changed on this ticket: Handling is Y Electronic; the account book has W Desk.",
        "",
        "BETA02 (Beta Markets) sells 500",
        "  Receives $312,500.00",
        "  Any remainder is eliminated.",
        "  CTI 2, firm, handling W",
        "  Given up to firm 123, account BETA-GU",
        "",
        "Time agreed: not given.",
        "Entered by hand by operator OPER1 in US,IL.",
    ]


def test_an_r_cross_gives_its_window_and_the_warnings_are_listed():
    words = confirmation(judge(cross({"account": "00417"}, protocol="r-cross")).deal)
    assert "15 s after its acknowledgement (at most 30 s)" in words.action
    assert words.warnings == ("00417 has no consent date on file for pre-execution talks.",)


def test_a_g_cross_says_who_goes_first():
    buy, sell = said(cross(price="6900", protocol="g-cross", initiator="sell"), ES_FUTURE).sides
    assert sell.lines[0].startswith(
        "Goes first, as a day order. Any remainder keeps working, and you will be asked to cancel"
    )
    assert buy.lines[0] == "Goes second, as fill-and-kill. Any remainder is eliminated."


def test_a_covered_strategy_gives_each_customers_futures_lots():
    legs = (
        Leg(security_id=1, way="buy", symbol="OZCZ7 C0450"),
        Leg(
            security_id=2,
            way="sell",
            symbol="ZCZ7",
            price=Decimal(450),
            shown_price="450'0",
            delta=Decimal("0.35"),
        ),
    )
    buy, sell = said(cross(quantity="50"), like(CORN_CALL, legs=legs)).sides
    assert buy.lines[:2] == ("Buys 50 OZCZ7 C0450", "Sells 18 ZCZ7 futures at 450'0")
    assert sell.lines[:2] == ("Sells 50 OZCZ7 C0450", "Buys 18 ZCZ7 futures at 450'0")


@pytest.mark.parametrize(
    ("ticket", "headline"),
    [
        (order(order_type="market", price=""), "Buy 500 ESZ7 at market"),
        (
            order(None, {}, order_type="stop", price="", stop_price="6890"),
            "Sell 500 ESZ7 on a stop at 6890.00",
        ),
        (order(price="6900.25"), "Buy 500 ESZ7 at 6900.25"),
    ],
)
def test_an_order_in_words(ticket, headline):
    words = said(ticket, ES_FUTURE)
    assert words.headline == headline
    assert "remainder" not in words.text


def test_a_standard_cross_type_is_spelt_out():
    words = said(cross(sell=None, cross_type="1"), capabilities=STANDARD)
    assert words.details[0] == "CrossType 1: all or nothing"
    assert words.sides[0].lines[1] == "Fills completely or not at all."


@pytest.mark.parametrize(
    ("price", "instrument", "text"),
    [
        ("12.25", CORN_CALL, "at the settlement price"),
        ("689975", ES_FUTURE, "0.25 (1 tick) below the settlement of 6900.00"),
        ("13", like(CORN_CALL, tick=None), "0'6 above the settlement of 12'2"),
        ("13", like(CORN_CALL, settlement=None), ""),
    ],
)
def test_distance_from_settlement(price, instrument, text):
    assert distance_from_settlement(Decimal(price), instrument) == text


def test_every_field_and_every_choice_has_a_label():
    assert set(FIELD_LABELS) == {*Ticket.model_fields, *TypedSide.model_fields} - {"buy", "sell"}
    for key in ("origin", "handling", "remainder", "give_up_kind", "smp_instruction", "capacity"):
        assert set(CHOICES[key]) == set(get_args(getattr(deal, key.title().replace("_", ""))))
    for key in ("position_effect", "order_type", "time_in_force"):
        assert set(CHOICES[key]) == set(get_args(getattr(deal, key.title().replace("_", ""))))
