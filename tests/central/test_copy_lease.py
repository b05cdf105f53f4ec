"""Who may log on to the desk's Drop Copy, and what the others hear, round by round on a clock of our own."""

import time
from datetime import date, timedelta

import psycopg
import pytest

from crossticket.central import copies, copy_lease
from crossticket.central.copies import desk_copies_on
from crossticket.central.copy_lease import AFTER_RESTART_SECONDS, TAKEOVER_SECONDS, Contender
from crossticket.central.copy_permit import LEASE_SECONDS
from crossticket.central.server.problems import Unreachable
from crossticket.model.drop_copy import CopyState, Hole
from crossticket.model.times import SECOND, Now

DAY, HOUR = date(2026, 11, 3), 3600 * SECOND
NUMBERS = "session DCP007N G"


def message(number, day=DAY):
    fields = f"37={number}|17=1:M:1TN{number:07}|150=2|39=2|54=1|32=5|31=100|48=7|75={day:%Y%m%d}"
    return f"8=FIX.4.2|9=1|35=8|49=CME|56=ABC007N|{fields}|10=000|".replace("|", "\x01").encode()


def held(station):
    return sorted(int(copy.report.order_id) for copy in station.workspace.copies.after(0))


class Process:
    """A contender, with the test in the place of its session."""

    seconds = 0.0

    def __init__(self, station):
        self.workspace, self.store, self._permits = station.workspace, station.workspace.copies, [None]
        token = f"{station.name}{time.monotonic_ns()}"
        self.contender = Contender(self.workspace, token, station.name, self._permits.append, clock=self.now)

    def now(self):
        return Now(int(Process.seconds * SECOND), Process.seconds)

    @property
    def may_log_on(self):
        return bool(self._permits[-1] and self._permits[-1].stands(self.now()))

    def turn(self):
        self.contender.run(lambda more: more)
        return self.may_log_on

    def receive(self, *numbers, at=None, holes=(), day=DAY):
        state = CopyState("live", "", at or time.time_ns(), holes)
        found = [(message(number, day), state.complete_to) for number in numbers]
        self.store.add(found, state=state, notes={NUMBERS: {"next_in": max(numbers) + 1}})
        return state

    def leave(self):
        assert self.contender.run(lambda more: False, lambda: True)
        self._permits.append(None)


def wait(seconds, *turning):
    """Never do two have leave to log on."""
    for _ in range(round(seconds / 5)):
        Process.seconds += 5
        assert sum(each.turn() for each in turning) <= 1


@pytest.fixture
def pair(desk):
    """Anna holds it, and both have copy 1."""
    anna, ben = Process(desk.workstation("ANNA")), Process(desk.workstation("BEN"))
    anna.turn()
    wait(AFTER_RESTART_SECONDS, anna, ben)
    assert anna.may_log_on
    anna.receive(1)
    anna.turn(), ben.turn()
    return anna, ben


def test_everyone_gets_the_holders_copies_and_its_word_on_how_complete_they_are(desk, pair):
    anna, ben = pair
    state = anna.receive(2, 3, holes=(Hole(5, 6, "Lost."),))
    anna.turn()
    wait(2 * TAKEOVER_SECONDS, anna, ben)
    (carl := desk.workstation("CARL")).sync()
    assert anna.may_log_on and held(ben) == held(carl) == [1, 2, 3]
    assert ben.store.state == carl.workspace.copies.state == state
    assert desk.query("SELECT count(*), max(number), count(DISTINCT login) FROM crossticket.copies") == [
        (3, 3, 1)
    ]


def test_a_desk_without_drop_copy_stores_nothing(anna):
    anna.sync()
    assert not anna.workspace.copies.path.exists()


def test_a_supervisor_goes_on_at_once_from_where_a_holder_left(desk, pair):
    anna, ben = pair
    boss = Process(desk.workstation("BOSS", role="compliance"))
    anna.receive(2)
    anna.leave()
    assert boss.turn() and not ben.turn()
    assert held(boss) == [1, 2] and boss.store.note(NUMBERS) == {"next_in": 3}
    boss.receive(3)
    boss.turn(), ben.turn()
    assert held(ben) == [1, 2, 3]


def test_a_silent_holder_is_down_for_all_and_is_replaced_only_after_its_permit_ends(pair, monkeypatch):
    anna, ben = pair
    told = ben.store.state
    anna.receive(2)  # She is cut off before she publishes it.
    with monkeypatch.context() as patch:
        patch.setattr(copies, "SILENT", timedelta(0))
        wait(LEASE_SECONDS, ben)
    state = ben.store.state
    assert (state.phase, state.complete_to) == ("down", told.complete_to) and "ANNA" in state.reason
    assert not anna.may_log_on and not ben.may_log_on
    wait(TAKEOVER_SECONDS - LEASE_SECONDS, ben)
    assert ben.may_log_on and ben.store.note(NUMBERS) == {"next_in": 2}
    assert not anna.turn() and ben.turn() and held(ben) == [1, 2]


def test_in_an_outage_the_holder_logs_out_nobody_else_logs_on_and_no_copy_is_lost(desk, pair):
    anna, ben = pair
    desk.server.crash()
    try:
        state = anna.receive(2)
        wait(LEASE_SECONDS - 10, anna, ben)
        assert anna.may_log_on and anna.store.state == state
        wait(3 * TAKEOVER_SECONDS, anna, ben)
        assert not (anna.may_log_on or ben.may_log_on)
        assert ben.store.state.phase == "down" and "central database" in ben.store.state.reason
        with pytest.raises(Unreachable):
            desk_copies_on(ben.workspace, DAY, DAY)
    finally:
        desk.server.start()
    wait(LEASE_SECONDS - 10, ben)  # He is back first.
    wait(TAKEOVER_SECONDS, anna, ben)
    assert (anna.may_log_on or ben.may_log_on) and held(ben) == [1, 2]


@pytest.mark.parametrize("why", ["connection timeout expired", "Connection refused"])
def test_a_holder_that_alone_may_be_cut_off_logs_out_before_a_colleague_logs_on(pair, monkeypatch, why):
    anna, ben = pair
    connect = copy_lease.central_of

    def cut_off(profile):
        if profile.name == "anna":
            raise Unreachable(f"The central database cannot be reached: {why}.")
        return connect(profile)

    monkeypatch.setattr(copy_lease, "central_of", cut_off)
    wait(TAKEOVER_SECONDS + 5, anna, ben)
    assert ben.may_log_on


def test_one_without_its_secret_leaves_the_lease_to_others(pair):
    anna, ben = pair
    ben.contender.unable = "No secret."
    assert not ben.turn() and ben.store.state.phase == "live"
    anna.leave()
    assert not ben.turn() and (ben.store.state.phase, ben.store.state.reason) == ("refused", "No secret.")
    assert anna.turn()


@pytest.mark.parametrize("holder_lives", [True, False])
def test_a_restored_server_is_refilled_and_its_old_lease_lets_nobody_on_beside_the_holder(
    desk, pair, holder_lives
):
    anna, ben = pair
    anna.leave()
    restore = desk.back_up()
    assert anna.turn()
    state = anna.receive(2, 3)
    anna.turn(), ben.turn()
    restore()
    assert not ben.turn() and ben.store.state.complete_to == state.complete_to
    wait(AFTER_RESTART_SECONDS, *([anna, ben] if holder_lives else [ben]))
    assert ben.may_log_on != holder_lives
    assert desk.query("SELECT count(*) FROM crossticket.copies") == [(3,)]
    assert desk.query("SELECT complete_to, session FROM crossticket.copy_lease") == [
        (state.complete_to, {NUMBERS: {"next_in": 4}})
    ]


def test_a_newcomer_fetches_one_week_and_a_report_reads_any_date(desk, pair):
    anna, _ = pair
    long_ago, then = DAY - timedelta(days=900), time.time_ns() - 900 * 24 * HOUR
    anna.receive(*range(10, 2500), at=then, day=long_ago)
    state = anna.receive(2)
    anna.turn()
    (carl := desk.workstation("CARL")).sync()
    own = carl.workspace.copies.state
    assert (
        held(carl) == [1, 2]
        and not own.covers(then, then)
        and own.covers(state.complete_to - HOUR, state.complete_to)
    )
    found, whole = desk_copies_on(carl.workspace, long_ago, long_ago)
    assert len(found) == 2490 and whole == state
    anna.leave()
    (dora := Process(desk.workstation("DORA"))).turn()
    assert dora.may_log_on and desk.query("SELECT holes FROM crossticket.copy_lease") == [([],)]


def test_the_copies_and_the_history_of_the_lease_cannot_be_changed(desk, pair):
    pair[0].leave(), pair[1].turn()
    history = desk.query("SELECT holder, holds FROM crossticket.copy_history ORDER BY at")
    assert history[0] == ("ANNA", True) and history[-2:] == [("ANNA", False), ("BEN", True)]
    for table in ("copies", "copy_history"):
        with pytest.raises(psycopg.Error, match="append-only"):
            desk.query(f"DELETE FROM crossticket.{table}")
