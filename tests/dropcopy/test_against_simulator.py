"""The receiver against the simulator's Drop Copy, over loopback. Each was written without the other."""

import asyncio
import time
from contextlib import closing, contextmanager

from crossticket.dropcopy.receiver import Receiver
from crossticket.dropcopy.store import CopyStore
from crossticket.model.profile import Gateway
from crossticket.model.times import SECOND, Now
from crossticket.simulator.front import DROP_COPY, Port
from crossticket.simulator.server import Simulator
from tests.support.deals import CORN_CALL, SECRET, at
from tests.support.desks import make_profile
from tests.support.drop_copy import with_drop_copy
from tests.support.simulated import CRUDE_CALL, ES_CALL, LISTED


class Line:
    """Both ends share a clock, which jumps ahead whenever the receiver is waiting to connect."""

    def __init__(self, folder, **settings):
        self._began, self.skipped = time.monotonic(), 0.0
        self.store = CopyStore(folder)
        self.simulator = Simulator(LISTED, clock=self.now, secret=SECRET, **settings)
        self.traded = 0

    def now(self):
        seconds = time.monotonic() - self._began + self.skipped
        return Now(at().wall + int(seconds * SECOND), at().steady + seconds)

    def trade(self, times=1, instrument=CORN_CALL):
        self.simulator.trade_elsewhere(instrument.symbol, "buy", 1, 12, times=times)
        self.traded += times

    def whole(self):
        return self.store.state.phase == "live" and len(self.numbers()) >= self.traded

    def numbers(self):
        return sorted(int(copy.trade_number) for copy in self.store.after(0, 10_000))

    def run(self, *steps, secret=SECRET):
        """Runs one receiver until each step in turn has given something true."""
        steps = list(steps)

        def stopping():
            with self.simulator.copy_front() as front:
                self.skipped += 0 if front.connections else 5
            while steps and steps[0]():
                del steps[0]
            return not steps

        receiver = Receiver(self.profile, self.store, secret, clock=self.now)
        asyncio.run(asyncio.wait_for(receiver.run(stopping), 60))

    def change(self, **settings):
        self.profile = self.profile.model_copy(
            update={"drop_copy": self.profile.drop_copy.model_copy(update=settings)}
        )

    def refused_logons(self):
        with self.simulator.copy_front() as front:
            assert front.closed_gateways == {}
            return list(front.offences[DROP_COPY, "invalid logons"])


@contextmanager
def serving(folder, **settings):
    line = Line(folder, **settings)
    with closing(line.store), line.simulator:
        line.profile = with_drop_copy(line.simulator, make_profile())
        yield line


def do(action, *arguments, **options):
    return lambda: (action(*arguments, **options), True)


def test_lost_garbled_and_repeated_messages_give_each_copy_once(tmp_path):
    with serving(tmp_path) as line:

        def misbehave():
            for action in ("lose", "garble", "repeat", "delay"):
                line.simulator.add_fault(action, "out", "copy", skip=1, on="copy")
            line.simulator.spoil("repeat", on="copy", skip=9)
            line.trade(12)

        line.run(line.whole, do(misbehave), line.whole)
        assert (line.numbers(), line.store.state.holes_in(at().wall + 1, line.now().wall)) == (
            list(range(1, 13)),
            [],
        )


def test_what_came_while_it_was_away_is_fetched_in_batches(tmp_path):
    with serving(tmp_path) as line:
        line.run(do(line.trade), line.whole)
        line.trade(2600)
        with line.simulator.copy_front() as front:
            while front.deadline() < line.now().steady + 0.5:
                line.skipped += 0.01
                front.tick(line.now())
        line.run(lambda: line.store.after(2600), line.whole)
        assert line.numbers() == list(range(1, 2602))


def test_a_failover_loses_nothing_and_its_repeats_count_once(tmp_path):
    with serving(tmp_path) as line:
        fail_over = do(line.simulator.fail_over_drop_copy, repeats=2)
        line.run(line.whole, do(line.trade, 3), line.whole, fail_over, do(line.trade, 2), line.whole)
        assert line.numbers() == [1, 2, 3, 4, 5]
        assert line.store.state.holes_in(at().wall + 1, line.now().wall) == []


def test_segments_with_the_same_numbers_are_kept_apart(tmp_path):
    with serving(tmp_path, drop_copy_segments=(54, 56)) as line:
        second = line.simulator.listen(Port(DROP_COPY, False, (56,)))
        line.change(segment=54, gateways=(Gateway(primary=second, segments=(56,)),))
        line.run(line.whole, do(line.trade, 2, ES_CALL), do(line.trade, 2, CRUDE_CALL), line.whole)
        assert line.numbers() == [1, 1, 2, 2]


def test_a_wrong_secret_is_tried_once_and_restarts_never_close_the_ports(tmp_path):
    with serving(tmp_path) as line:
        for tries in range(1, 7):
            line.run(
                lambda tries=tries: len(line.refused_logons()) == tries,
                lambda: "HMAC" in line.store.state.reason,
                secret="b3RoZXI",
            )
        times = line.refused_logons()
        assert all(later - earlier >= 60 for earlier, later in zip(times, times[3:], strict=False))
        assert line.store.state.phase == "refused"
        line.run(do(line.trade), line.whole)


def test_a_wrong_comp_id_is_met_with_silence_and_the_reason_points_to_it(tmp_path):
    with serving(tmp_path) as line:
        line.change(sender_comp_id="ABD007N")

        def explained():
            line.skipped += 1
            return "Check the profile's ids" in line.store.state.reason

        line.run(line.refused_logons, explained)
        assert line.store.state.complete_to == 0


def test_a_silent_line_vouches_for_nothing_until_the_copy_has_come(tmp_path):
    with serving(tmp_path) as line:
        line.run(line.whole)
        went = []

        def go_silent():
            line.simulator.go_silent(on="copy")
            went.append(line.now().wall)
            line.trade()

        def given_up():
            line.skipped += 5
            assert line.store.state.complete_to <= went[0]
            return line.store.state.phase != "live"

        line.run(line.whole, do(go_silent), given_up, do(line.simulator.behave), line.whole)
        assert line.numbers() == [1]
