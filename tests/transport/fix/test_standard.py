import pytest

from crossticket.model.deal import Allocation, Party, Side
from crossticket.model.problems import Refusal
from crossticket.model.requests import AskQuote, Cancel, Replace
from tests.support.deals import CORN_CALL, OPERATOR
from tests.support.fix_deals import FULL_SIDE, full_cross, full_order
from tests.support.fix_peer import (
    STANDARD,
    amendment,
    body_of,
    cross_deal,
    entry,
    fix_transport,
    order_deal,
    previewed,
)

NOW = "20260310-15:00:00.000"
CORN = "55=OZCZ7 C0450|48=900001|22=8|207=XCBT"
each_dialect = pytest.mark.parametrize("dialect", STANDARD)


def body(request, dialect="fix50sp2", **profile):
    return body_of(previewed(fix_transport(dialect, **profile), request))


def problems(deal, dialect="fix50sp2"):
    return [str(problem) for problem in fix_transport(dialect).problems(deal)]


def test_a_full_cross():
    deal = full_cross("fix50sp2", buy=Side(account="ALPHA01", cti=4, origin="customer", remainder="keep"))
    assert body(entry(deal)) == (
        "35=s|548=71|549=2|550=2|1116=1|1117=IB7|1118=C|1119=6|552=2|"
        "54=1|11=71B|1=ALPHA01|581=1|38=500|582=4|"
        "54=2|11=71S|453=2|448=FCM9|447=D|452=4|448=123|447=D|452=14|802=1|523=BETA-GU|803=10|1=BETA02|581=2|"
        "78=2|79=SUB1|80=300|79=SUB2|80=200|38=500|528=A|582=2|58=phone order 17|77=C|659=C-2|"
        f"{CORN}|60={NOW}|40=2|44=12.5|59=6|432=20260320|210=50|15=USD|376=C-0|483={NOW}|1028=Y"
    )


def test_fix44_has_no_root_parties_so_each_side_names_them():
    text = body(entry(cross_deal("fix44", root_parties=(Party(id="IB7", role=6),))), "fix44")
    assert (text.count("|453=1|448=IB7|447=D|452=6|"), "1116=" in text) == (2, False)


@each_dialect
def test_a_whole_cross_is_cancelled_and_replaced_by_cross_messages(dialect):
    deal = cross_deal(dialect, cross_type=3)
    assert body(amendment(Cancel, deal), dialect) == (
        "35=u|548=72|551=71|549=3|550=0|552=2|54=1|41=71B|11=72B|38=500|54=2|41=71S|11=72S|38=500|"
        f"{CORN}|60={NOW}|1028=Y"
    )
    replace = body(amendment(Replace, deal, quantity=400), dialect)
    assert replace.startswith("35=t|548=72|551=71|549=3|550=0|552=2|54=1|11=72B|")
    assert (replace.count("|38=400|"), "|44=12.625|" in replace) == (2, True)


@each_dialect
def test_one_side_of_a_cross_is_an_ordinary_order(dialect):
    deal = cross_deal(dialect)
    assert body(amendment(Cancel, deal, ways=["sell"]), dialect) == (
        f"35=F|41=71S|37=X71S|11=72S|1=BETA02|{CORN}|54=2|60={NOW}|38=500|1028=Y"
    )
    assert body(amendment(Replace, deal, ways=["sell"]), dialect).startswith("35=G|11=72S|41=71S|37=X71S|")


@each_dialect
def test_the_manual_flag_can_be_turned_off(dialect):
    assert "1028=" not in body(entry(cross_deal(dialect)), dialect, options={"manual_indicator": False})


@each_dialect
@pytest.mark.parametrize("cross_type", [20, 21, None])
def test_cmes_cross_types_never_leak(dialect, cross_type):
    deal = cross_deal(dialect, cross_type=cross_type)
    assert problems(deal, dialect)[0].startswith("cross_type:")
    with pytest.raises(Refusal, match="1 to 4"):
        body(entry(deal), dialect)


@each_dialect
@pytest.mark.parametrize("value", ["0", "3"])
def test_cmes_side_time_in_force_never_leaks(dialect, value):
    with pytest.raises(Refusal, match="SideTimeInForce"):
        body(entry(cross_deal(dialect, fields={"SideTimeInForce": value})), dialect)


@each_dialect
def test_an_r_cross_is_refused_with_the_reason(dialect):
    deal = cross_deal(dialect, protocol="r-cross")
    assert "acknowledged RFQ" in problems(deal, dialect)[0]
    with pytest.raises(Refusal, match="acknowledged RFQ"):
        body(AskQuote(id="70", operator=OPERATOR, instrument=CORN_CALL, deal=deal), dialect)


def test_a_new_quantity_cannot_leave_the_allocations_wrong():
    with pytest.raises(Refusal, match="allocations"):
        body(amendment(Replace, full_order(), quantity=400))


@pytest.mark.parametrize(
    ("deal", "expected"),
    [
        (cross_deal("fix44", sell=None), "cross_type: Only type 1"),
        (
            order_deal(side=Side(account="A", allocations=(Allocation(account="S", quantity=499),))),
            "499, not",
        ),
        (order_deal(side=Side(account="A", parties=(Party(id="P", role=44),))), "no party role 44"),
        (order_deal(side=Side(account="A", parties=(Party(id="P", role=4, source="Z"),))), "'Z' is not"),
        (order_deal(side=Side(account="A", give_up_account="G")), "needs its firm"),
        (order_deal(side=Side(account="A", compliance_id="1"), compliance_id="2"), "one compliance id"),
        (order_deal(fields={"ClOrdLinkID": "1"}, correlation_id="2"), "correlation_id goes in this field"),
        (cross_deal("fix44", buy=Side(account="A", fields={"HandlInst": "3"})), "the whole cross"),
        (order_deal(fields={"PreTradeAnonymity": "Y"}), "This version of FIX has no"),
    ],
)
def test_what_a_deal_may_not_be(deal, expected):
    (problem,) = problems(deal, "fix44")
    assert expected in problem


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"handlinst": "3"}, "|21=3|"),
        ({"ExecInst": "1 G"}, "|18=1 G|"),
        ({"ForexReq": "true", "SettlCurrency": "EUR"}, "|121=Y|120=EUR|"),
        ({"ForexReq": "N"}, "|121=N|"),
        ({"SettlType": "6", "SettlDate": "2026-03-12"}, "|63=6|64=20260312|"),
        ({"EffectiveTime": "2026-03-10T16:00:00-05:00"}, "|168=20260310-21:00:00.000|"),
        ({"TargetStrategy": "2", "ParticipationRate": "0.25"}, "|847=2|849=0.25|"),
        ({"EncodedText": "café"}, "|354=5|355=café|"),
        ({"EncodedText": "café"}, "|347=UTF-8|"),
        (
            {"TradingSessionID_2": "5", "TradingSessionSubID": "3", "TradingSessionID": "1"},
            "386=2|336=1|625=3|336=5",
        ),
        ({"StrategyParameterValue": "9", "StrategyParameterName": "Pace"}, "|957=1|958=Pace|960=9|"),
        (
            {"IndividualAllocID_2": "I2", "AllocAcctIDSource": "99"},
            "SUB1|661=99|80=300|79=SUB2|661=99|467=I2|80",
        ),
    ],
)
def test_a_named_field(fields, expected):
    deal = full_cross("fix50sp2", fields=fields)
    assert problems(deal) == []
    assert expected in body(entry(deal))


def test_a_sides_field_named_for_the_ticket_goes_on_each_side_unless_the_side_has_its_own():
    sell = FULL_SIDE.model_copy(update={"fields": {"AllocID": "OWN"}})
    deal = full_cross("fix44", sell=sell, fields={"AllocID": "BOTH", "SolicitedFlag": "N"})
    _, buyer, seller = body(entry(deal)).split("|54=")
    assert ("|70=BOTH|" in buyer, "|70=OWN|" in seller, "BOTH" in seller) == (True, True, False)
    assert "|377=N" in buyer and "|377=N" in seller


@pytest.mark.parametrize(
    ("name", "value", "expected"),
    [
        ("OrdType", "1", 'order_type = "market"'),
        ("StopPx", "1", "Use the ticket's stop_price"),
        ("price", "1", "Use the ticket's price"),
        ("ClOrdID", "1", "The program sets it"),
        ("ManualOrderIndicator", "N", "The program sets it"),
        ("ExecInst", "1 ?", "one or more"),
        ("HandInst", "1", "Did you mean HandlInst?"),
        ("9999", "1", "no such field"),
        ("HandlInst", "4", "3 (manual)"),
        ("HandlInst_2", "1", "does not repeat"),
        ("LocateReqd", "maybe", "Y or N"),
        ("MaxFloor", "1.5", "whole number"),
        ("PrevClosePx", "1e3", "decimal number"),
        ("ParticipationRate", "25", "from 0 to 1"),
        ("SettlCurrency", "euro", "three capital"),
        ("TradeDate", "2026-02-30", "a date such as"),
        ("EffectiveTime", "2026-03-10T16:00:00", "in UTC"),
        ("Designation", "a\x0144=1", "control character"),
        ("ForexReq", "Y", "needs SettlCurrency"),
        ("SettlType", "6", "needs SettlDate"),
        ("TargetStrategy", "2", "needs ParticipationRate"),
        ("TradingSessionSubID", "1", "needs TradingSessionID"),
        ("StrategyParameterValue_2", "1", "needs StrategyParameterName_2"),
        ("IndividualAllocID", "1", "an allocation"),
        ("ExpireTime", "20260312-21:00:00", 'time_in_force = "gtd"'),
    ],
)
def test_a_bad_named_field_is_refused_by_name(name, value, expected):
    deal = cross_deal("fix50sp2", fields={name: value})
    (problem,) = problems(deal)
    assert problem.startswith(f"fields.{name}: ")
    assert expected in problem
    with pytest.raises(Refusal):
        body(entry(deal))


def test_good_till_date_needs_a_date_or_a_time():
    assert problems(cross_deal("fix44", time_in_force="gtd"))[0].startswith("expire_date:")
    assert (
        problems(cross_deal("fix44", time_in_force="gtd", fields={"ExpireTime": "20260312-21:00:00"})) == []
    )


def test_an_order_has_no_side_time_in_force():
    assert "Only a cross" in problems(order_deal(fields={"SideTimeInForce": "20260312-21:00:00"}))[0]
