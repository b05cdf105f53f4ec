"""What holds in every dialect."""

from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from crossticket.model.deal import Allocation, Party, Side
from crossticket.model.problems import Refusal
from crossticket.model.profile import Gateway
from crossticket.model.requests import Replace
from crossticket.model.ticket import Ticket, TypedSide
from crossticket.transport.fix.framing import parse
from tests.support.fix_deals import PEGGED, every_named_field, full_cross
from tests.support.fix_peer import (
    DIALECTS,
    amendment,
    cross_deal,
    entry,
    fields_of,
    fix_transport,
    order_deal,
    previewed,
)

TRANSPORTS = {dialect: fix_transport(dialect) for dialect in DIALECTS}
each_dialect = pytest.mark.parametrize("dialect", DIALECTS)
BASE_SIDE = {"account": "A", "cti": 4, "origin": "customer", "give_up_firm": "123"}
SIDE_CHANGES = {
    "cti": 1,
    "origin": "firm",
    "handling": "Y",
    "give_up_firm": "456",
    "give_up_account": "G",
    "give_up_kind": "sgx-offset",
    "memo": "m",
    "avg_px_indicator": 0,
    "avg_px_group": "g",
    "clearing_price_type": 0,
    "smp_id": 7,
    "smp_instruction": "cancel-resting",
    "capacity": "agency",
    "position_effect": "open",
    "compliance_id": "c",
    "parties": (Party(id="P", role=4),),
    "allocations": (Allocation(account="S", quantity=500),),
    "fields": {"AllocID": "1"},
}
DEAL_CHANGES = {
    "time_in_force": "gtc",
    "expire_date": date(2026, 3, 20),
    "min_quantity": 5,
    "display_quantity": 5,
    "correlation_id": "c",
    "currency": "USD",
    "compliance_id": "c",
    "fields": {"HandlInst": "3"},
}
ORDER_CHANGES = {"order_type": "market", "stop_price": Decimal(1)}
CROSS_CHANGES = {"prioritization": "buy", "root_parties": (Party(id="P", role=4),)}


def test_the_changes_cover_every_key_of_a_ticket():
    assert set(TypedSide.model_fields) - set(SIDE_CHANGES) == {
        "account",
        "remainder",
        "received_at",
        "quantity",
        "price",
        "brokerage",
    }
    assert set(Ticket.model_fields) - {*DEAL_CHANGES, *ORDER_CHANGES, *CROSS_CHANGES} == {
        *("kind", "instrument", "price", "quantity", "buy", "sell", "protocol", "initiator", "cross_type"),
        *(
            "consent",
            "different_owners",
            "agreed_at",
            "reference",
            "ref",
            "more_buy",
            "more_sell",
            "parent_id",
        ),
    }


@each_dialect
@pytest.mark.parametrize("is_cross", [True, False])
def test_the_capabilities_are_exactly_the_keys_that_change_the_wire(dialect, is_cross):
    transport = TRANSPORTS[dialect]

    def wire(side=None, **changes):
        buy = Side(**BASE_SIDE | (side or {}))
        deal = cross_deal(dialect, buy=buy, **changes) if is_cross else order_deal(side=buy, **changes)
        return previewed(transport, entry(deal))

    declared = transport.capabilities.cross_fields if is_cross else transport.capabilities.order_fields
    changes = DEAL_CHANGES | (CROSS_CHANGES if is_cross else {})
    changes |= {} if is_cross and dialect == "ilink2" else ORDER_CHANGES
    assert {key for key, value in SIDE_CHANGES.items() if wire({key: value}) != wire()} == declared & {
        *SIDE_CHANGES
    }
    assert {key for key, value in changes.items() if wire(**{key: value}) != wire()} == declared & {*changes}
    assert declared <= {*SIDE_CHANGES, *changes, "remainder", "cross_type"}


def sides(mark):
    """Every text of the side holds its mark."""
    text = st.text("ab =|", max_size=2).map(lambda more: mark + more)
    optional = dict.fromkeys(("give_up_account", "memo", "avg_px_group", "compliance_id"), text)
    optional |= {key: st.just(SIDE_CHANGES[key]) for key in SIDE_CHANGES if key not in optional}
    optional |= {
        "give_up_firm": text,
        "remainder": st.just("keep"),
        "parties": st.lists(st.builds(Party, id=text, role=st.just(4)), max_size=2).map(tuple),
        "allocations": st.tuples(st.builds(Allocation, account=text, quantity=st.just(500))),
        "fields": st.dictionaries(st.sampled_from(["AllocID", "SecondaryClOrdID", "EncodedText"]), text),
    }
    return st.fixed_dictionaries({"account": text}, optional=optional).map(lambda values: Side(**values))


def parts(transport, request):
    """The fields outside the sides, the buyer's and the seller's, as the description nests them."""
    outside, inside, in_sides = [], [], False
    for field in transport.describe(previewed(transport, request)).fields:
        in_sides = field.tag == 552 or (in_sides and field.depth > 0)
        if in_sides and field.tag == 54:
            inside.append([])
        if field.tag not in (9, 10, 347):
            (inside[-1] if in_sides and inside else outside).append((field.tag, field.value))
    return outside, *inside


@each_dialect
@given(buy=sides("<"), sell=sides(">"), other=sides("^"), replacing=st.booleans())
def test_no_field_of_one_side_appears_on_the_other(dialect, buy, sell, other, replacing):
    def split(buy, sell):
        deal = cross_deal(dialect, buy=buy, sell=sell)
        request = amendment(Replace, deal) if replacing and dialect != "ilink2" else entry(deal)
        return parts(TRANSPORTS[dialect], request)

    outside, buyer, seller = split(buy, sell)
    assert ((1, buy.account) in buyer, (1, sell.account) in seller) == (True, True)
    assert ">" not in repr(outside + buyer) and "<" not in repr(outside + seller)
    assert split(buy, other)[:2] == (outside, buyer)
    assert split(other, sell)[::2] == (outside, seller)


@each_dialect
@pytest.mark.parametrize("memo", ["a\x0144=1", "a\nb", "a\rb", "a\u2028b", "a\x00b"])
def test_a_memo_with_a_separator_or_a_line_break_is_refused(dialect, memo):
    deal = cross_deal(dialect, buy=Side(**BASE_SIDE, memo=memo))
    assert [problem.field for problem in TRANSPORTS[dialect].problems(deal)] == ["buy.memo"]
    with pytest.raises(Refusal, match="line break"):
        previewed(TRANSPORTS[dialect], entry(deal))


@each_dialect
def test_an_equals_sign_or_a_bar_in_a_memo_stays_text(dialect):
    deal = cross_deal(dialect, buy=Side(**BASE_SIDE, memo="a|44=1|10=000"))
    message = parse(previewed(TRANSPORTS[dialect], entry(deal)))
    assert TRANSPORTS[dialect].problems(deal) == []
    assert message.get(5149 if dialect == "ilink2" else 58) == "a|44=1|10=000"
    assert [value for tag, value in message.pairs if tag == 44] == ["12.5"]


@each_dialect
@pytest.mark.parametrize(("initiator", "expected"), [("buy", "0"), ("sell", "3")])
def test_only_the_second_order_of_a_g_cross_is_fill_and_kill(dialect, initiator, expected):
    deal = cross_deal(dialect, protocol="g-cross", cross_type=None, initiator=initiator)
    fields = dict(fields_of(previewed(TRANSPORTS[dialect], entry(deal))))
    assert (TRANSPORTS[dialect].problems(deal), fields[35], fields[54], fields[59]) == (
        [],
        "D",
        "1",
        expected,
    )


@each_dialect
def test_a_description_names_every_field_and_says_what_the_codes_mean(dialect):
    transport = TRANSPORTS[dialect]
    named = {} if dialect == "ilink2" else PEGGED | {"fields": every_named_field(transport, "s")}
    description = transport.describe(previewed(transport, entry(full_cross(dialect, cross_type=3, **named))))
    fields = {field.name: field for field in description.fields}
    assert description.name == "NewOrderCross"
    assert [name for name in fields if name.startswith("Tag ")] == []
    assert (fields["Side"].meaning, fields["Side"].depth, fields["AllocAccount"].depth) == ("sell", 1, 2)
    assert (fields["Price"].depth, fields["ManualOrderIndicator"].meaning) == (0, "manual")
    assert ("default protocol" if dialect == "ilink2" else "keeps working") in fields["CrossType"].meaning


@pytest.mark.parametrize(
    ("dialect", "key", "value"),
    [
        ("ilink2", "heartbeat", 4),
        ("ilink2", "heartbeat", 61),
        ("ilink2", "reset", "logon"),
        ("ilink2", "reset_flag", True),
        ("ilink2", "manual_indicator", False),
        ("ilink2", "system_vendor", "v" * 11),
        ("fix44", "heartbeat", "30"),
        ("fix44", "heartbeat", True),
        ("fix44", "manual_indicator", "false"),
        ("fix44", "reset", ["daily"]),
        ("fix44", "reset_day", "fri"),
        ("fix44", "reset_time", "24:00"),
        ("fix44", "reset_zone", "Chicago"),
        ("fix44", "reset_zone", "America"),
        ("fix44", "target_sub_id", "a\x01"),
        ("fix44", "hartbeat", 30),
    ],
)
def test_a_bad_option_is_named(dialect, key, value):
    with pytest.raises(Refusal, match=f"^options.{key}: "):
        fix_transport(dialect, options={key: value})


@pytest.mark.parametrize(
    ("dialect", "key", "value"),
    [
        ("ilink2", "firm", "7"),
        ("ilink2", "access_key_id", ""),
        ("ilink2", "cme_rules", False),
        ("fix44", "target_comp_id", ""),
        ("fix44", "sender_comp_id", "A\x01B"),
        ("fix44", "gateways", (Gateway(primary="127.0.0.1:1"), Gateway(primary="127.0.0.1:2"))),
    ],
)
def test_a_bad_profile_key_is_named(dialect, key, value):
    with pytest.raises(Refusal, match=f"^{key}: "):
        fix_transport(dialect, **{key: value})
