"""Reserving a deal before it leaves, and what follows an outage."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from uuid import uuid4

import pytest

from crossticket.central import reserving
from crossticket.central.server.connection import connect
from crossticket.central.server.reservations import one_at_a_time
from crossticket.desk.engine import handover
from crossticket.model.gate import TypedChange
from crossticket.model.problems import Refusal
from crossticket.model.profile import Central
from crossticket.workspace.pending_deals import pending_deals
from tests.central.test_colleagues import ben, limit, share, silence  # noqa: F401
from tests.central.test_handover import catch_up, claim, do, offer
from tests.support.central import eventually
from tests.support.desks import DAIRY, PATIENCE, make_order, make_ticket
from tests.support.gates import needs_insisting
from tests.support.windows import open_window, words_on  # noqa: F401

# ruff: noqa: F811
ELSEWHERE = {"instrument": "OZCZ7 C0425"}


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    """A loaded machine is not an outage."""
    monkeypatch.setattr(reserving, "PATIENCE", PATIENCE)


def reserves(*workstations):
    """Their journals are copied only by `share`, so nothing but a reservation can tell a colleague."""
    for who in workstations:
        who.rig, who.sync()
        who.rig.desk._reserver.start(who.rig.desk._look_for_clashes)


def reserve(who, ticket):
    hold = who.rig.desk.reserve(ticket, uuid4().hex, who.rig.desk.check(ticket))
    assert hold.answer.result(PATIENCE) == ""
    return hold


def standing(desk):
    return desk.query("SELECT count(*) FROM crossticket.reservations WHERE until_seq IS NULL")[0][0]


def alerts(who):
    return [alert.code for row in who.rig.desk.rows() for alert in row.alerts]


@contextmanager
def hanging(desk):
    with connect(desk.server.url(desk.database), "") as connection, one_at_a_time(connection):
        connection.execute("SET LOCAL idle_in_transaction_session_timeout = 0")
        yield


@pytest.mark.parametrize("ticket", [make_ticket(), make_order()])
def test_of_two_sends_at_once_one_leaves(anna, ben, ticket):
    reserves(anna, ben)
    with ThreadPoolExecutor() as pool:
        sent = [pool.submit(who.rig.submit, ticket) for who in (anna, ben)]
    (refusal,) = filter(None, (each.exception() for each in sent))
    assert "reserved by" in str(refusal)
    assert len(anna.rig.desk.rows() + ben.rig.desk.rows()) == 1


def test_a_deal_counts_once_against_the_limit_whether_reserved_sent_or_copied(desk, anna, ben):
    limit(ben, 50)
    reserves(anna, ben)
    ticket = make_ticket(quantity="30")

    def twenty_are_left():
        with pytest.raises(Refusal, match=r"It has 20 left.*30 by ANNA"):
            reserve(ben, make_ticket(quantity="21", **ELSEWHERE))

    hold = reserve(anna, ticket)
    twenty_are_left()
    anna.rig.until(anna.rig.submit(ticket, confirmed=hold.shown), lambda row: not row.is_open)
    anna.rig.desk.give_up(hold)
    eventually(lambda: not standing(desk))
    twenty_are_left()
    share(anna)
    twenty_are_left()
    assert ben.cross(quantity="20", **ELSEWHERE).buy.filled == 20


def test_a_change_reserves_the_lots_that_it_adds(anna, ben):
    limit(ben, 50)
    reserves(anna, ben)
    row_id = anna.rig.submit(make_order())
    anna.rig.until(row_id, lambda row: row.buy.state == "working")
    share(anna)
    anna.rig.desk.modify(row_id, TypedChange(quantity="45")).result(PATIENCE)
    with pytest.raises(Refusal, match="It has 5 left"):
        ben.cross(quantity="6")


def test_a_dismissed_confirmation_and_an_aborted_cross_free_the_instrument(desk, anna, ben):
    reserves(anna, ben)
    hold = reserve(anna, make_ticket(**DAIRY))
    with pytest.raises(Refusal, match="one at a time"):
        reserve(ben, make_ticket(**DAIRY))
    anna.rig.desk.give_up(hold)
    eventually(lambda: not standing(desk))
    ben.rig.desk.abort(ben.rig.submit(make_ticket(**DAIRY))).result(PATIENCE)
    eventually(lambda: not standing(desk))
    share(ben)
    reserve(anna, make_ticket(**DAIRY))


def test_a_confirmation_that_outlives_its_reservation_asks_again(desk, anna, ben, monkeypatch):
    reserves(anna, ben)
    shown = reserve(anna, make_ticket()).shown
    monkeypatch.setattr(reserving, "LEFT_OPEN", 0)
    eventually(lambda: not standing(desk))
    ben.cross()
    with pytest.raises(Refusal, match="by BEN"):
        anna.rig.submit(make_ticket(), confirmed=shown)
    assert anna.rig.desk.rows() == ()


@pytest.mark.parametrize("left", [False, True])
def test_a_killed_desks_reservation_may_have_traded_until_its_journal_says(desk, anna, ben, left):
    reserves(anna, ben)
    hold = reserve(anna, make_ticket())
    anna.rig.desk._reserver._holds.clear()  # As a kill would, it never ends it.
    anna.rig.desk._reserver.close()
    if left:
        anna.rig.submit(make_ticket(), confirmed=hold.shown)
    anna.rig.desk.stop()
    desk.query("UPDATE crossticket.reservations SET at = now() - interval '2 min'")
    silence(desk, anna)
    eventually(lambda: needs_insisting(ben.rig.desk.check(make_ticket())))
    ben.rig.desk.give_up(reserve(ben, make_ticket(quantity="7")))  # The instrument is free.

    anna.rig.start()
    reserves(anna)
    eventually(lambda: not standing(desk))
    share(anna, ben)
    eventually(lambda: not ben.workspace.stranded)
    assert bool(ben.rig.desk.check(make_ticket()).problems) == left


def test_a_hanging_server_holds_up_no_send_and_both_brokers_are_told_once(desk, anna, ben, monkeypatch):
    for who in (anna, ben):
        limit(who, 900)
    reserves(anna, ben)
    monkeypatch.setattr(reserving, "PATIENCE", 0.05)
    with hanging(desk):
        for who in (anna, ben):
            hold = who.rig.desk.reserve(make_ticket(), "token", who.rig.desk.check(make_ticket()))
            assert "were not checked" in hold.answer.result(PATIENCE)
            with monkeypatch.context() as patched:
                patched.setattr(reserving, "PATIENCE", 10 * PATIENCE)  # Send does not ask again.
                row_id = who.rig.submit(make_ticket(), confirmed=hold.shown)
            assert who.rig.until(row_id, lambda row: not row.is_open).warnings == ()
    share(anna, ben, anna)
    told = ["doubled-by-colleague", "day-limit-passed"]
    eventually(lambda: alerts(anna) == alerts(ben) == told)
    anna.rig.restart()
    anna.rig.desk._look_for_clashes()
    do(anna, handover.settle)
    assert alerts(anna) == told


def test_a_repeat_that_was_acknowledged_raises_no_alert(anna, ben):
    ben.cross()
    share(ben, anna)
    anna.cross()
    share(anna, ben)
    for who in (anna, ben):
        who.rig.desk._look_for_clashes()
        do(who, handover.settle)
        assert alerts(who) == []


def test_a_deal_that_was_handed_over_waits_for_the_server(desk, anna, ben, monkeypatch):
    offered = offer(anna)
    catch_up(anna)
    claim(ben, offered)
    reserves(ben)
    (deal,) = pending_deals(ben.workspace)
    with hanging(desk), monkeypatch.context() as patched:
        patched.setattr(reserving, "PATIENCE", 0.05)
        with pytest.raises(Refusal, match="waits for the central database"):
            ben.rig.desk.submit(make_ticket(), deal.token).result(PATIENCE)
    assert ben.rig.desk.submit(make_ticket(), deal.token).result(PATIENCE)


def test_the_confirmation_opens_before_the_answer_which_enables_send(desk, ben, open_window):
    broker = open_window(central=Central(url=desk.url()))
    broker.desk.start_central()
    broker.until(lambda: broker.workspace.central_status.state == "current")
    broker.ticket.fill(make_ticket())
    for box in ("consent", "different_owners"):
        broker.ticket.attest(box)
    with hanging(desk):
        dialog = broker.review()
        assert dialog.isVisible() and not dialog.send.isEnabled()
    broker.until(dialog.send.isEnabled)
    assert "Note:" not in words_on(dialog) and standing(desk) == 1
    broker.press("Esc")
    broker.until(lambda: not standing(desk))

    reserves(ben)
    reserve(ben, make_ticket())
    dialog = broker.review()
    broker.until(lambda: "reserved by BEN" in words_on(dialog))
    assert not dialog.send.isEnabled()


def test_with_the_server_down_the_confirmation_has_a_note_and_sends(desk, open_window):
    url = desk.url()
    broker = open_window(central=Central(url=url))
    broker.desk.start_central()
    broker.until(lambda: broker.workspace.central_status.state == "current")
    desk.server.execute(f"ALTER DATABASE {desk.database} ALLOW_CONNECTIONS false")
    desk.server.execute(
        f"SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = '{desk.database}'"
    )
    broker.ticket.fill(make_ticket())
    for box in ("consent", "different_owners"):
        broker.ticket.attest(box)
    dialog = broker.review()
    broker.until(dialog.send.isEnabled)
    assert "did not reserve this deal" in words_on(dialog) and dialog.acknowledge is None
    assert broker.send()
