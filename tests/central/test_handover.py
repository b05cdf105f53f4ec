import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from threading import Barrier
from uuid import uuid4

import psycopg
import pytest

from crossticket.central.link import central_of
from crossticket.central.server import handovers as server
from crossticket.central.server.connection import Unreachable
from crossticket.central.sync import sync_once
from crossticket.desk.engine import handover, parking
from crossticket.journal.handovers import packed, read_unsettled, was_offered
from crossticket.journal.journal import Journal
from crossticket.journal.pending_deals import read_pending
from crossticket.journal.rebuilding import RebuiltJournal
from crossticket.journal.records import Record
from crossticket.model.handover import CentralOffers, Claiming, Unsettled
from crossticket.model.problems import Refusal
from crossticket.store.database import StoreFault
from crossticket.workspace.pending_deals import pending_deals, unsettled_offers
from tests.desk.test_inquiries import crossed, lots, opened, sent
from tests.support.central import eventually, firm
from tests.support.desks import PATIENCE, make_ticket, running
from tests.support.postgres import Postgres

HOSTILE = "'); DROP TABLE crossticket.offers; -- %s <b>\\ é😀"


def do(who, command, *arguments):
    return who.rig.desk.post(command, *arguments).result(PATIENCE)


def park(who, **changes):
    return do(who, parking.park, make_ticket(**changes), uuid4().hex)


def offer(who, to="", **changes):
    return do(who, handover.offer, park(who, **changes).token, to)


def catch_up(*workstations):
    for who in workstations:
        who.rig, who.sync()
    return [text for who in workstations for text in do(who, handover.settle)]


def claim(who, offered):
    catch_up(who)
    do(who, handover.claim, offered.id)
    return catch_up(who)


def held(*workstations):
    return [(who.name, deal.ticket) for who in workstations for deal in pending_deals(who.workspace)]


def handovers(who):
    events = (record.event for record in who.workspace.journal.records() if record.kind == "HandedOver")
    return [(event.giver, event.taker) for event in events]


def restart(who):
    who.rig.restart()
    who.workspace.central_offers = CentralOffers()


def assert_refused(who, deal):
    for again in (who.rig.desk.submit, lambda *given: who.rig.desk.post(parking.park, *given)):
        with pytest.raises(Refusal, match="was handed over"):
            again(make_ticket(), deal.token).result(PATIENCE)


def test_desks_with_no_window_settle_a_handover_by_themselves(desk):
    anna, ben = map(desk.workstation, ("ANNA", "BEN"))
    for who in (anna, ben):
        who.rig.desk.start_central()
    offered = offer(anna)
    eventually(lambda: ben.workspace.central_offers.unclaimed)
    do(ben, handover.claim, offered.id)
    eventually(lambda: handovers(anna) == handovers(ben) == [("ANNA", "BEN")])
    assert held(anna, ben) == [("BEN", offered.deal.ticket)]


def test_a_deal_is_handed_on_twice_and_sent_with_its_first_time(desk):
    anna, ben, cleo = map(desk.workstation, ("ANNA", "BEN", "CLEO"))
    first = offer(anna, "ben", buy={"received_at": "2026-01-05T09:00:00+00:00"})
    assert_refused(anna, first.deal)
    catch_up(anna)
    with pytest.raises(Refusal, match="offered to ben"):
        claim(cleo, first)
    assert claim(ben, first) == ["You claimed ANNA's 500 OZCZ7 C0450 at 12'4. It is in your pending deals."]
    second = do(ben, handover.offer, pending_deals(ben.workspace)[0].token)
    catch_up(ben)
    claim(cleo, second)
    catch_up(anna, ben)
    assert held(anna, ben, cleo) == [("CLEO", first.deal.ticket)]
    assert handovers(ben) == handovers(anna) + handovers(cleo) == [("ANNA", "BEN"), ("BEN", "CLEO")]
    (deal,) = pending_deals(cleo.workspace)
    assert (deal.operator, deal.ticket.consent, deal.ticket.different_owners) == ("CLEO", False, False)
    attested = deal.ticket.model_copy(update={"consent": True, "different_owners": True})
    cleo.rig.desk.start_central()  # A deal that was handed over is sent only while the server answers.
    eventually(lambda: cleo.workspace.central_status.state == "current")
    sent = cleo.rig.desk.row(cleo.rig.desk.submit(attested, deal.token).result(PATIENCE)).deal
    assert sent.buy.received_at.isoformat() == "2026-01-05T09:00:00+00:00"
    assert_refused(ben, second.deal)


def test_an_inquiry_is_handed_over_with_its_quotes_and_worked_only_by_its_taker(desk):
    anna, ben = map(desk.workstation, ("ANNA", "BEN"))
    deal = opened(anna.rig, "OZCZ7 C0450", quotes="beta at 12'4 for 300")
    left_behind = anna.rig.desk.inquiry_ticket(deal, ["BETA02"])
    offered = do(anna, handover.offer, deal.token)
    catch_up(anna)
    claim(ben, offered)
    with pytest.raises(Refusal, match="handed over"):
        sent(anna.rig, left_behind)
    (taken,) = pending_deals(ben.workspace)
    assert taken.inquiry == deal.inquiry
    ben.rig.desk.start_central()
    eventually(lambda: ben.workspace.central_status.state == "current")
    crossed(ben.rig, taken, "BETA02")
    assert lots(ben.rig, taken) == (300, 200)
    with pytest.raises(Refusal, match="Work the rest from here"):
        do(ben, handover.offer, taken.token)


def test_of_many_claims_at_once_one_wins_and_the_giver_has_no_advantage(desk):
    everyone = [desk.workstation(f"OP{number}") for number in range(6)]
    made = [offer(everyone[0], quantity=str(number)) for number in range(1, 6)]
    catch_up(*everyone)
    for who in everyone:
        for offered in made:
            do(who, handover.claim, offered.id)
    together = Barrier(len(everyone))
    with ThreadPoolExecutor(len(everyone)) as pool:
        list(pool.map(lambda who: (together.wait(), who.sync()), everyone))
    assert sum("before you" in text for text in catch_up(*everyone)) == 25
    assert sorted(ticket.quantity for _, ticket in held(*everyone)) == list("12345")
    assert len({tuple(handovers(who)) for who in everyone}) == 1


@pytest.mark.parametrize("step", ["post", "claim", "answers"])
@pytest.mark.parametrize("arrives", [False, True])
def test_each_step_resumes_after_a_lost_request_or_answer(desk, monkeypatch, step, arrives):
    anna, ben = desk.workstation("ANNA"), desk.workstation("BEN")
    real, offered = getattr(server, step), offer(anna)

    def cut(*given):
        if arrives:
            real(*given)
        raise Unreachable("Cut.")

    for who in (anna, ben):
        if who is ben:
            catch_up(ben)
            do(ben, handover.claim, offered.id)
        with monkeypatch.context() as patched:
            patched.setattr(server, step, cut)
            sync_once(who.workspace)
        restart(who)
        assert held(anna, ben) == []
        if who is ben:
            do(ben, handover.claim, offered.id)
        catch_up(who)
    catch_up(anna, ben)
    assert held(anna, ben) == [("BEN", offered.deal.ticket)]
    assert handovers(anna) == handovers(ben) == [("ANNA", "BEN")]
    assert unsettled_offers(anna.workspace) == unsettled_offers(ben.workspace) == Unsettled()
    assert_refused(anna, offered.deal)


def test_each_step_resumes_after_a_journal_that_cannot_write(desk, monkeypatch):
    anna, ben = desk.workstation("ANNA"), desk.workstation("BEN")
    deal = park(anna)

    def full(*_):
        raise StoreFault("The disk is full.")

    steps = [
        (anna, [handover.offer, deal.token], ["ANNA"]),
        (ben, [handover.claim, deal.token], []),
        (ben, [handover.settle], []),
        (anna, [handover.settle], ["BEN"]),
    ]
    for who, command, holders in steps:
        who.rig, who.sync()
        with monkeypatch.context() as patched, pytest.raises(Refusal, match="disk is full"):
            patched.setattr(Journal, "commit", full)
            do(who, *command)
        restart(who)
        who.sync()
        assert [name for name, _ in held(anna, ben)] == holders
        do(who, *command)
        who.sync()
    assert held(anna, ben) == [("BEN", deal.ticket)]
    assert handovers(anna) == handovers(ben) == [("ANNA", "BEN")]


def test_taking_back_waits_for_the_server_and_its_crash_forgets_no_claim():
    with Postgres("wal_writer_delay=10s") as postgres, firm(postgres) as desk:
        anna = desk.workstation("ANNA")
        catch_up(anna)
        postgres.execute(f"ALTER DATABASE {desk.database} SET synchronous_commit = off")
        postgres.crash()
        offered = offer(anna, "BEN")
        do(anna, handover.claim, offered.id)
        assert sync_once(anna.workspace).state == "unreachable"
        assert do(anna, handover.settle) == held(anna) == []
        postgres.start()
        assert catch_up(anna)[0].startswith("You took back")
        postgres.crash()
        postgres.start()
        assert desk.query("SELECT token FROM crossticket.claims") == [
            (pending_deals(anna.workspace)[0].token,)
        ]
        assert_refused(anna, offered.deal)


def test_a_journal_restored_from_before_the_offer_lets_go_again(desk, tmp_path):
    anna, ben = desk.workstation("ANNA"), desk.workstation("BEN")
    deal, journal = park(anna), anna.workspace.journal_path
    anna.rig.desk.stop()
    shutil.copy(journal, tmp_path / "backup")
    anna.rig.start()
    offered = do(anna, handover.offer, deal.token)
    catch_up(anna)
    claim(ben, offered)
    anna.rig.desk.stop()
    shutil.copy(tmp_path / "backup", journal)
    anna.rig.desk = type(anna.rig.desk)(anna.workspace, clock=anna.rig.desk.clock)
    anna.rig.desk.start()
    assert len(held(anna)) == 1
    sync_once(anna.workspace)
    do(anna, handover.settle)
    assert held(anna, ben) == [("BEN", deal.ticket)]
    assert_refused(anna, deal)


def test_a_journal_rebuilt_from_its_records_remembers_offers_and_claims(desk, tmp_path):
    anna = desk.workstation("ANNA")
    settled, waiting = offer(anna), offer(anna, quantity="7")
    claim(anna, settled)
    do(anna, handover.claim, waiting.id)
    with Journal(anna.workspace.journal_path) as journal:
        records = [(Record(*each[:-1]), each[-1]) for each in journal.after(0, 1000)]
    with RebuiltJournal(tmp_path / "rebuilt", records) as rebuilt:
        rebuilt.make_ready_for_a_desk({})
        assert read_unsettled(rebuilt) == unsettled_offers(anna.workspace) != Unsettled()
        assert read_pending(rebuilt) == pending_deals(anna.workspace) != []
        assert was_offered(rebuilt, settled.id)


def test_text_stays_text_and_an_unreadable_offer_breaks_nothing(desk):
    anna, ben = desk.workstation("ANNA"), desk.workstation("BEN")
    odd, offered = offer(anna, HOSTILE), offer(anna, reference=HOSTILE + "\0\n")
    catch_up(anna)
    good = packed(replace(offered.deal, token="ID"))
    spoiled = [
        b"\xff",
        *(good.replace(b'"ticket":{', b'"ticket":{' + more) for more in (b'"new":1,', b'"consent":true,')),
    ]
    with central_of(anna.profile) as connection:
        for number, body in enumerate(spoiled):
            connection.execute(
                "INSERT INTO crossticket.offers (id, workstation, giver, offered_to, deal) "
                "VALUES (%s, %s, '', '', %s)",
                (str(number), anna.id, body.replace(b'"ID"', b'"%d"' % number)),
            )
    claim(ben, offered)
    assert held(ben) == [("BEN", offered.deal.ticket)]
    assert ben.workspace.central_offers.unclaimed == (odd,)
    assert ben.workspace.central_offers.unreadable == 3


def test_what_cannot_be_handed_over_stays_pending(desk):
    anna = desk.workstation("ANNA")
    cases = [("B\0N", {}, "plain text"), ("B" * 101, {}, "too long"), ("", {"parent_id": "1"}, "balance")]
    for to, changes, why in [*cases, ("", {"reference": "x" * 1_000_000}, "1 MB")]:
        with pytest.raises(Refusal, match=why):
            offer(anna, to, **changes)
    assert len(held(anna)) == 4
    with running() as alone, pytest.raises(Refusal, match=r"\[central\]"):
        alone.desk.post(handover.offer, "token").result(PATIENCE)


def test_a_login_changes_no_offer_and_acts_only_as_itself(desk):
    anna, ben = desk.workstation("ANNA"), desk.workstation("BEN")
    offered, for_cleo = offer(anna), offer(anna, "CLEO")
    catch_up(anna, ben)
    for who in (anna, ben):
        with central_of(who.profile) as connection:
            for table, column in (("offers", "deal"), ("claims", "token")):
                for change in (f"UPDATE %s SET {column} = ''", "DELETE FROM %s", "TRUNCATE %s CASCADE"):
                    with pytest.raises(psycopg.errors.InsufficientPrivilege):
                        connection.execute(change % f"crossticket.{table}")
    with central_of(ben.profile) as connection:
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            server.claim(connection, anna.id, Claiming(offered, "token", "ANNA"))
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            server.post(connection, anna.id, replace(offered, deal=replace(offered.deal, token="new")))
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            connection.execute(
                "INSERT INTO crossticket.claims (offer, workstation, taker, token) "
                "VALUES (%s, %s, 'BEN', 't')",
                (for_cleo.id, ben.id),
            )
        server.post(connection, ben.id, replace(offered, deal=replace(offered.deal, ticket=make_ticket())))
        assert server.unclaimed(connection) == [offered, for_cleo]
