from itertools import pairwise

from hypothesis import given, settings
from hypothesis import strategies as st

from crossticket.model import events
from crossticket.model.deal import Side
from crossticket.model.pending import TakenOver
from crossticket.model.reassignment import Portion, Reassigned
from crossticket.wording.customer.recap import day_recap, one_line_recap, recap, recipients
from crossticket.wording.deal.history import deal_history
from crossticket.wording.deal.outcome import whole_order
from tests.support.deals import TUESDAY
from tests.support.parents import one_buyer, parent_of, three_sellers, uneven_with_balance
from tests.support.rows import Script


def customer(mark):
    return Side(account=f"{mark}A", name=f"{mark}N", give_up_firm=f"{mark}F", give_up_account=f"{mark}G")


def moved(way, reason, *shares):
    return Reassigned(way, tuple(Portion(side=side, quantity=lots) for side, lots in shares), "OPER1", reason)


def everything(account, scripts):
    rows = {script.row.id: script.row for script in scripts}
    return day_recap(account, TUESDAY.date(), rows.values(), rows.get)


def test_a_balance_joins_its_cross_in_one_recap():
    cross, balance = scripts = uneven_with_balance()
    assert recap(cross.row, "sell", parent_of(scripts)).endswith("NOT FINAL: 250 of 500 still working.")
    balance.fill("sell", 250, "12.25")
    text = recap(cross.row, "sell", parent_of(scripts))
    assert text == recap(balance.row, "sell", parent_of(scripts))
    assert "Premium: receives $309,375.00\n" in text
    assert text.endswith("Reference 1000S: 500 of 500, average 12'3\nFinal: filled in full.")
    assert everything("BETA02", scripts) == f"Everything for BETA02 on trade date 2026-03-10\n\n{text}"


@settings(derandomize=True, max_examples=30)
@given(st.lists(st.integers(1, 499), unique=True, max_size=4))
def test_a_buyers_recap_is_the_same_however_the_sellers_shared_the_order(cuts):
    def told(shares):
        scripts = [s.filled() for s in one_buyer([(customer(f"§{n}"), q) for n, q in enumerate(shares)])]
        return recap(scripts[-1].row, "buy", parent_of(scripts))

    edges = [0, *sorted(cuts), 500]
    assert told([high - low for low, high in pairwise(edges)]) == told([500])


lives = st.tuples(
    st.integers(2, 9),
    st.sampled_from(["waiting", "doubted", "filled", "filled", "short", "busted"]),
    st.sampled_from([None, "buy", "sell"]),
    st.booleans(),
)


@settings(derandomize=True, max_examples=60)
@given(st.lists(lives, min_size=1, max_size=3))
def test_no_recap_names_another_customer_and_each_has_its_own_lots(lives):
    scripts = one_buyer([(customer(f"§{n}"), life[0]) for n, life in enumerate(lives)], customer("§b"))
    owed = {}
    for n, (script, (lots, life, corrected, whole)) in enumerate(zip(scripts, lives, strict=True)):
        got = {"buy": 0, "sell": 0}
        if life == "doubted":
            script.doubted()
        elif life == "short":
            script.accepted().fill("buy", lots).fill("sell", 1).report("sell", "eliminated", text="§9")
            got = {"buy": lots, "sell": 1}
        elif life != "waiting":
            script.filled()
            got = {"buy": lots, "sell": lots}
        for way, side in script.row.deal.sides.items():
            shares = [(side, got[way])]
            if way == corrected and got[way]:
                other = got[way] if whole else 1
                shares = [
                    one for one in ((side, got[way] - other), (customer(f"§{'xyz'[n]}"), other)) if one[1]
                ]
                script.then(moved(way, f"It was not {side.account}", *shares))
            if life == "busted":
                script.bust(way)
            for holder, quantity in shares:
                owed[holder.account] = owed.get(holder.account, 0) + (life != "busted") * quantity
    parent, row = parent_of(scripts), scripts[0].row
    offered = set()
    for way, verb in (("buy", "bought"), ("sell", "sold")):
        for side in recipients(row, way, parent):
            offered.add(side.account)
            text, lots = recap(row, way, parent, side.account), owed[side.account]
            assert text.startswith(f"You {verb} {lots} " if lots else "No")
            assert text in (day := everything(side.account, scripts))
            assert "§" not in day.replace(side.account[:2], "")
    assert offered >= {account for account, lots in owed.items() if lots}


def test_after_a_correction_neither_account_learns_the_others_share():
    scripts = three_sellers()
    first = scripts[0].filled()
    first.then(moved("sell", "Misheard", (Side(account="BETA02"), 130), (Side(account="DELTA04"), 70)))
    for account, own, others in (("BETA02", 130, " 70 "), ("DELTA04", 70, " 130 ")):
        text = recap(first.row, "sell", parent_of(scripts), account)
        assert text.startswith(f"You sold {own} ")
        assert not any(word in text for word in (others, "200", "Misheard"))


def test_the_story_tells_of_a_released_cross_a_correction_and_a_handover():
    first, second, _ = three_sellers()
    assert "Deal 1001 joined this order" in deal_history(first.row, first.history)
    second.then(events.Held("The one before was rejected.")).then(events.Released("OPER1")).filled()
    second.then(moved("sell", "Misheard", (Side(account="DELTA04"), 200))).then(TakenOver("OPER2"))
    story = deal_history(second.row, second.history)
    for words in (
        "2 of 3",
        "Cross held: The one before",
        "OPER1 released the cross",
        "OPER1 corrected the sell side: 200 to DELTA04",
        "Reason: Misheard",
        "OPER2 took over",
    ):
        assert words in story


def line(account, scripts):
    return one_line_recap(parent_of(scripts).customer(account))


def test_one_line_sums_a_customers_crosses_and_names_nobody_else():
    scripts = [script.filled() for script in three_sellers()]
    assert (
        line("ALPHA01", scripts) == "You bought 500 CZ7 450 call at 12'4 for ALPHA01. Final: filled in full."
    )
    assert line("OMEGA07", scripts) == "You sold 100 CZ7 450 call at 12'4 for OMEGA07. Final: filled in full."
    assert "NOT FINAL: the exchange has not confirmed" in line("BETA02", [Script().doubted()])
    assert line("BETA02", [Script().filled().bust("sell")]).endswith("This replaces any earlier recap.")


def test_what_is_held_or_not_sent_is_never_called_working():
    first, second, third = scripts = three_sellers()
    first.accepted().fill("buy", 150)
    assert line("ALPHA01", scripts).endswith(
        "NOT FINAL: 50 of 500 still working and 300 of 500 not sent yet."
    )
    for script in (second, third):
        script.then(events.Held("Cross 1 of 3 took too long to fill."))
    assert line("ALPHA01", scripts).endswith(
        "NOT FINAL: the cross is held; 50 of 500 in the market and 300 of 500 not sent yet."
    )
    assert whole_order(first.row, "buy", parent_of(scripts)).endswith("50 working, 300 held")
    assert line("OMEGA07", scripts).endswith("NOT FINAL: the order is held, and has not been sent yet.")
    g_cross = (
        Script(protocol="g-cross")
        .request("order", "buy")
        .report("buy", "accepted")
        .then(events.Held("It traded."))
    )
    assert recap(g_cross.row, "buy").endswith("NOT FINAL: the cross is held; 500 of 500 in the market.")
