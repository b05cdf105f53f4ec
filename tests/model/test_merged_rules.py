"""A machine's rules and the desk's, together."""

from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest

from crossticket.files.config.rules import both_rules, rules_from
from crossticket.model.gate.rules.files import FirmRules
from crossticket.model.gate.rules.merging import MERGING
from crossticket.model.problems import Refusal
from tests.support.deals import make_deal

DAY, OTHER_DAY = date(2027, 3, 1), date(2027, 3, 2)


def both(machine, desk):
    return both_rules(*(rules_from({"version": 1, **each}, Path("rules.toml")) for each in (machine, desk)))


def operators(**users):
    listed = [
        {"id": name, "location": "GB"} | ({"user": user} if user else {}) for name, user in users.items()
    ]
    return {"operators": listed}


def test_every_key_has_a_stated_way_of_merging():
    assert MERGING.keys() == FirmRules.model_fields.keys()


@pytest.mark.parametrize(
    ("key", "strict", "lax"),
    [
        ("max_quantity", 50, 5000),
        ("repeat_minutes", 30, 1),
        ("g_cross_wait", 9.0, 6.0),
        ("block", ("repeat",), ()),
        ("never_pass", ("instruments-old",), ()),
    ],
)
def test_the_stricter_stands_whichever_file_has_it(key, strict, lax):
    for other in ({key: lax}, {}):
        assert getattr(both({key: strict}, other).firm, key) == strict
        assert getattr(both(other, {key: strict}).firm, key) == strict


def test_only_the_desk_lets_prices_be_copied_and_a_machine_can_forbid_it():
    said = {"yes": {"copy_globex_prices": True}, "no": {"copy_globex_prices": False}, "nothing": {}}
    allowed = {(m, d) for m in said for d in said if both(said[m], said[d]).firm.copy_globex_prices}
    assert allowed == {("yes", "yes"), ("nothing", "yes")}


@pytest.mark.parametrize("key", ["price_band", "price_warning"])
def test_the_narrower_band_depends_on_the_price(key):
    band = getattr(both({key: {"percent": 1, "ticks": 20}}, {key: {"percent": 10}}).firm, key)
    widths = [band.width(make_deal().instrument, Decimal(price), Decimal(1)) for price in (100, 1000)]
    assert widths == [10, 20]


def test_an_operator_must_be_on_both_lists_and_keeps_either_login():
    rules = both(operators(AA="", BB="bb", CC="", DD="dd"), operators(AA="aa", BB="", EE="", DD="other"))
    assert [(each.id, each.user) for each in rules.firm.operators] == [("AA", "aa"), ("BB", "bb")]
    with pytest.raises(Refusal, match="no operator in common"):
        both(operators(AA=""), operators(BB=""))


def test_a_protocol_that_the_desk_forbids_stays_forbidden():
    def rows(*protocols):
        return {"rows": [{"name": "All", "kind": "options", "protocols": protocols, "default": "c-cross"}]}

    rules = both(rows("c-cross", "r-cross"), rows("c-cross"))
    assert rules.protocols(make_deal().instrument, "production", DAY).allowed == ("c-cross",)


def test_for_the_rest_the_machine_wins_and_the_desk_fills_in():
    confirmed = {"confirmed_by": "Compliance", "confirmed_on": DAY}
    desk = {"firm_name": "Desk", "holidays": [DAY, OTHER_DAY], "rule_539": confirmed}
    firm = both({"firm_name": "Machine", "trading_days": [DAY]}, desk).firm
    assert (firm.firm_name, firm.holidays, firm.rule_539.confirmed_on) == ("Machine", (OTHER_DAY,), DAY)
