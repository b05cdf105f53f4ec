"""Nothing that the venue, the broker or the machine does makes the desk get its ports closed."""

from dataclasses import replace
from itertools import takewhile

import pytest

from crossticket.model.profile import Gateway
from crossticket.simulator.faults import Fault, Faults
from crossticket.transport import logon_limit
from crossticket.transport.interface import Inbound, Outbound, Step
from tests.support.bench import PlayedSession, benched
from tests.support.deals import SECRET
from tests.support.desks import TRANSPORTS
from tests.support.wired import wired

WRONG = "A" + SECRET[1:]


def tries(desk):
    """Six seconds apart, they reach into a second minute."""
    return takewhile(lambda _: not desk.front.closed_gateways, range(13))


def refuse(desk):
    desk.secret = WRONG
    desk.front.settings.password = SECRET
    desk.front.settings.keep_alive_range = (900, 901)


def reconnect_key(desk):
    refuse(desk)
    for _ in tries(desk):
        desk.reconnect()
        desk.run(6)


def repeated_commands(desk, jump=0):
    refuse(desk)
    for _ in tries(desk):
        desk.start()
        desk.run(6)
        desk.core.close()
        desk.clock.pass_(jump, steady=False)


def clock_leaps_ahead(desk):
    repeated_commands(desk, 3600)


def clock_leaps_back(desk):
    repeated_commands(desk, -3600)


def killed_before_each_answer(desk):
    refuse(desk)
    desk.front.faults.silent = True
    for _ in tries(desk):
        desk.start()
        desk.run(6)


def closed_without_a_word(desk):
    refuse(desk)
    desk.front.faults.waiting.append(Fault("drop-after", "in", times=10**6))
    desk.start()
    desk.run(300)


def second_stage_refused(desk):
    """iLink 3's Negotiate is accepted, and its Establish is not."""
    desk.front.settings.keep_alive_range = (900, 901)
    for _ in tries(desk):
        desk.start()
        desk.run(6)


def wrong_sequence_number(desk):
    desk.run(2)
    for _ in tries(desk):
        for login in desk.front.logins.values():
            getattr(login, "stream", login).next_in += 1000
        desk.start()
        desk.run(6)


def resends_ignored(desk):
    desk.run(2)
    desk.front.faults.waiting.append(Fault("lose", "out", "business", times=10**6))
    desk.submit()
    desk.run(1)
    for _ in tries(desk):
        desk.start()
        desk.run(6)


SCRIPTS = [
    reconnect_key,
    repeated_commands,
    clock_leaps_ahead,
    clock_leaps_back,
    killed_before_each_answer,
    closed_without_a_word,
    second_stage_refused,
    wrong_sequence_number,
    resends_ignored,
]


def most_in_a_minute(times):
    return max(sum(first <= time <= first + 60 for time in times) for first in times)


@pytest.mark.parametrize("transport", TRANSPORTS)
@pytest.mark.parametrize("script", SCRIPTS)
def test_no_script_gets_the_ports_closed(transport, script):
    with wired(transport) as desk:
        script(desk)
        assert (desk.front.closed_gateways, desk.status.stopped) == ({}, "")
        if script is not resends_ignored:
            times = desk.front.offences[0, "invalid logons"]
            assert len(times) >= 3 == most_in_a_minute(times)


@pytest.mark.parametrize("transport", TRANSPORTS)
@pytest.mark.parametrize("script", SCRIPTS)
def test_each_script_does_with_the_limit_taken_out(transport, script, monkeypatch):
    monkeypatch.setattr(logon_limit, "PERIOD", 0.0)
    with wired(transport) as desk:
        script(desk)
        assert ("resend" if script is resends_ignored else "logons") in desk.front.closed_gateways[0]


@pytest.mark.parametrize("transport", TRANSPORTS)
def test_silence_is_tried_for_ever_and_needs_nobody_when_it_ends(transport):
    with wired(transport) as desk:
        desk.front.faults.silent = desk.front.faults.deaf = True
        desk.run(900)
        times = [now.steady for now in desk.dialled]
        assert len(times) > 10 and most_in_a_minute(times) <= 3
        desk.front.faults = Faults()
        desk.run(200)
        assert desk.status.state == "ready"


def test_a_few_refusals_stop_for_the_broker():
    with wired() as desk:
        desk.front.is_primary = lambda _: False  # Each address says to log on to the other.
        desk.run(3600)
        assert (desk.status.state, len(desk.dialled)) == ("failed", 5)
        assert "5 logons in a row were refused" in desk.status.text


@pytest.mark.parametrize("transport", TRANSPORTS)
def test_the_status_counts_the_wait_down_and_then_it_logs_on(transport):
    with wired(transport) as desk:
        desk.front.faults.waiting.append(Fault("drop-before", "in", times=3))
        desk.run(10)
        desk.start()
        assert (desk.status.state, desk.status.wait) == ("down", 51)
        assert "must wait 51 s" in desk.status.text
        desk.run(60)
        assert (desk.status.state, desk.status.wait) == ("ready", 0)


@pytest.mark.parametrize(("uptime", "wait"), [(20.0, 41), (500.0, 0), (5000.0, 0)])
def test_after_the_machine_restarts_only_its_uptime_counts(uptime, wait):
    with wired() as desk:
        desk.front.faults.waiting.append(Fault("drop-before", "in", times=3))
        desk.run(10)
        desk.clock.time = replace(desk.clock.time, steady=uptime)
        desk.start()
        assert desk.status.wait == wait


@pytest.mark.parametrize("transport", TRANSPORTS)
def test_failed_calls_and_good_sessions_cost_nothing(transport):
    with wired(transport, gateways=(Gateway(primary="127.0.0.1:1"),)) as desk:
        desk.reachable = False
        desk.run(6)
        desk.reachable = True
        desk.reconnect()
        for _ in range(10):
            desk.run(0.5)
            assert desk.status.state == "ready"
            desk.run(3)
            desk.front.drop_links()


def gateways(count):
    return tuple(Gateway(primary=f"127.0.0.{n}:1", segments=(50 + n,)) for n in range(1, count + 1))


def test_many_gateways_come_up_at_once_and_share_the_limit():
    with wired(gateways=gateways(8)) as desk:
        desk.run(0.1)
        assert desk.status.state == "ready"
        repeated_commands(desk)
        assert most_in_a_minute([time for times in desk.front.offences.values() for time in times]) == 3


def test_a_failing_gateway_does_not_hold_up_a_sound_one():
    with wired(gateways=gateways(2)) as desk:
        desk.run(1)
        desk.front.closed_gateways[0] = "by hand"
        desk.front.connections[0 if desk.front.connections[0].port.gateway == 0 else 1].close()
        desk.run(10)
        desk.front.drop_links()
        desk.run(1)
        assert [link.state for link in desk.status.links] == ["down", "ready"]


class Insistent(PlayedSession):
    """A plug-in that knows nothing of the limit, and logs on again each second without hanging up."""

    def connected(self, now):
        self.phase = "logging-on"
        return self.tick(now)

    def deadline(self):
        return self.due

    def tick(self, now):
        self.due = now.steady + 1
        return Step([Outbound(b"logon")])


class TwoStage(PlayedSession):
    def connected(self, now):
        self.phase, self.stages = "logging-on", 2
        return Step([Outbound(b"logon")])

    def received(self, data, now):
        self.stages -= 1
        self.phase = "logging-on" if self.stages else "ready"
        return Step([Inbound(data), *[Outbound(b"logon")] * self.stages])


@pytest.mark.parametrize("kind", [Insistent, TwoStage])
def test_a_plug_in_is_held_to_the_limit(kind):
    with benched() as bench:
        times, states = [], []
        bench.write = lambda *_: times.append(bench.clock.now().steady)
        bench.core.sessions.connections["main"].session = kind()
        for _ in range(200):
            if kind is TwoStage or not times:
                bench.drop()
            bench.run(1)
            for _ in range(2 * (kind is TwoStage)):
                bench.hear()
            states.append(bench.core.status.state)
            bench.do(lambda core, _: core.sessions.connect(str))
        if kind is Insistent:
            assert len(times) > 6 and most_in_a_minute(times) == 3
        else:
            assert "ready" in states[-70:]
