"""A server that was restored from a backup is behind, not right."""

# ruff: noqa: F811

import pytest

from crossticket.central.sync import sync_once
from crossticket.desk.engine import handover
from crossticket.workspace.workspace import Workspace
from tests.central.test_accounts_and_rules import BOOK, boss, load, names, rules, run  # noqa: F401 (fixtures)
from tests.central.test_colleagues import (
    SENT,
    fills,
    limit,
    lots_left,
    problems,
    record,
    share,
    silence,
    submitted,
)
from tests.central.test_handover import catch_up, claim, do, held, offer
from tests.support.desks import make_ticket


@pytest.fixture
def three(desk):
    return tuple(map(desk.workstation, ("ANNA", "BEN", "CLEO")))


@pytest.mark.parametrize("enrolled", [True, False])
def test_a_colleagues_unknown_cross_still_counts_until_they_refill_it(desk, three, enrolled):
    anna, ben, cleo = three
    share(anna, *[ben][:enrolled])
    restore = desk.back_up()
    record(ben, submitted(ben), SENT)
    share(ben, anna)
    limit(anna, 2000)
    before = set(problems(anna)), lots_left(anna)
    assert "identical" in before[0]
    restore()
    share(cleo, anna, anna)  # Cleo may be given the number that was Ben's.
    assert (set(problems(anna)), lots_left(anna)) == before
    with Workspace.open(anna.profile) as again:
        sync_once(again)
        assert "identical" in {each.code for each in again.check(make_ticket()).blocks}
    record(ben, *fills(), still_open=False)
    share(ben, anna)
    assert "identical" not in problems(anna) and lots_left(anna) == before[1]
    assert [row.workstation for row in anna.workspace.colleagues.rows(anna.workspace.today)] == [ben.id]
    assert desk.query(f"SELECT count(*) FROM crossticket.notices WHERE workstation = {ben.id}") == [(1,)]


@pytest.mark.parametrize("backed_up", ["before the offer", "on offer"])
@pytest.mark.parametrize("giver_heard", [True, False])
def test_a_claimed_deal_cannot_be_claimed_again(desk, three, backed_up, giver_heard):
    anna, ben, cleo = three
    catch_up(anna, ben, cleo)
    restore = desk.back_up()
    offered = offer(anna)
    catch_up(anna, cleo)
    if backed_up == "on offer":
        restore = desk.back_up()
    claim(ben, offered)
    if giver_heard:
        catch_up(anna)
    restore()
    do(cleo, handover.claim, offered.id)
    catch_up(cleo, anna, cleo)
    assert [name for name, _ in held(*three)] == ["BEN"]
    if not giver_heard:
        assert "until it hears from" in (said := cleo.sync().reason) and "(ben)" in said
    catch_up(ben, cleo, anna)
    assert [name for name, _ in held(*three)] == ["BEN"]
    assert desk.query("SELECT taker FROM crossticket.claims") == [("BEN",)]
    assert (cleo.sync().reason, cleo.workspace.central_offers.unclaimed) == ("", ())


def test_an_unclaimed_offer_waits_for_every_workstation_and_a_new_one_for_none(desk, three):
    anna, ben, cleo = three
    catch_up(anna, ben, cleo)
    restore = desk.back_up()
    old = offer(anna)
    catch_up(anna)
    restore()
    catch_up(anna)
    new = offer(anna, quantity="7")
    catch_up(anna)
    claim(cleo, old), claim(cleo, new)
    assert [ticket.quantity for _, ticket in held(cleo)] == ["7"]
    catch_up(ben, cleo)
    assert len(held(cleo)) == 2


def test_a_retired_workstation_is_not_waited_for(desk, three, boss, run):
    anna, ben, cleo = three
    catch_up(anna, ben, cleo)
    offered = offer(anna)
    catch_up(anna)
    silence(desk, ben)
    desk.back_up()()
    catch_up(anna), claim(cleo, offered)
    assert held(cleo) == []
    assert run(boss, "central", "retire", ben.id)[0] == 0
    catch_up(cleo)
    assert len(held(cleo)) == 1


@pytest.mark.parametrize("earlier", [True, False])
def test_newer_rules_stay_in_force_until_they_are_published_again(desk, three, boss, rules, run, earlier):
    anna = three[0]
    if earlier:
        rules("max_quantity = 5000")
    restore = desk.back_up()
    rules("max_quantity = 50")
    anna.sync()
    restore()
    for _ in range(2):
        assert "rules publish" in anna.sync().reason
        assert set(problems(anna)) == {"over-quantity-limit"}
        anna.workspace.heard.rules.unlink()
    assert "(anna)" in boss.sync().reason
    assert "has newer rules than the server" in run(boss, "central", "workstations")[1]
    newcomer = desk.workstation("NEW", joined=False)
    newcomer.sync()
    assert "no-desk-rules" in problems(newcomer)
    assert rules("max_quantity = 5000")[1]  # What compliance staff now publish stands, even if it is the old.
    for who in (newcomer, anna, boss):
        assert (who.sync().reason, who.workspace.rules.firm.max_quantity) == ("", 5000)
    assert problems(anna) == problems(newcomer) == {}


@pytest.mark.parametrize("earlier", [True, False])
def test_newer_accounts_stay_in_force_until_they_are_imported_again(desk, three, boss, load, run, earlier):
    anna = three[0]
    if earlier:
        load(BOOK + "GONE03,Yew,YEW,4,customer\n")
    restore = desk.back_up()
    load(BOOK.replace("Oak", "Ash"), replace=True)
    anna.sync()
    restore()
    assert "accounts import --replace" in anna.sync().reason
    assert anna.workspace.check(make_ticket()).deal
    load("account,name\nNEW04,Fir\n")  # One later change does not make the rest of its book right.
    assert "ALPHA01" in anna.sync().reason
    newest = {"ALPHA01": "Ash", "BETA02": "Elm", "NEW04": "Fir"}
    assert names(anna.workspace) == newest
    assert "(anna)" in three[1].sync().reason and "accounts import --replace" in boss.sync().reason
    assert run(boss, "accounts", "import", "--replace", anna.workspace.folder / "newer-accounts.csv")[0] == 0
    for who in three:
        assert (who.sync().reason, names(who.workspace)) == ("", newest)
