"""Send to wire while the central database is down or hangs, beside a window that has none."""

import socket
from contextlib import ExitStack
from itertools import count
from statistics import median

from crossticket.model.profile import Central
from crossticket.model.times import SECOND
from tests.benchmarks.confirm import Confirming, cross_at
from tests.benchmarks.figures import Figure, interleaved
from tests.benchmarks.remote import Remote, SharedClock
from tests.benchmarks.venue import Venue
from tests.support.central import hear_that_nothing_is_published

_NOISE = 1.1


class _Seat(Confirming):
    def opening(self):
        return self.opened_in

    def until_central(self, state):
        self.until(lambda: self.window.workspace.central_status.state == state)


def measure(setting):
    clock, instruments = SharedClock(), setting.instruments(min(7000, setting.size.instruments))
    with ExitStack() as held:

        def sender(server):
            central = server and Central(url=f"postgresql://desk@127.0.0.1:{server.getsockname()[1]}/desk")
            venue = held.enter_context(Remote(Venue, clock, instruments))
            workstation = held.enter_context(
                setting.workstation(venue.open_gateway(), instruments=instruments, central=central)
            )
            hear_that_nothing_is_published(workstation.folder)
            seat, quantities = held.enter_context(Remote(_Seat, clock, workstation)), count(100)
            seat.until_central("unreachable" if server else "off")

            def send():
                clock.skip(20 * SECOND)
                released = seat.cross(next(quantities))
                return cross_at(venue)[0] - released, seat.opening()

            return send

        refusing = held.enter_context(socket.socket())
        refusing.bind(("127.0.0.1", 0))
        silent = held.enter_context(socket.create_server(("127.0.0.1", 0)))
        senders = map(sender, (refusing, silent, None))
        samples = interleaved(setting.size.samples // 2, *senders)
        down, hanging, none = ([median(each) for each in zip(*own, strict=True)] for own in samples)
    return [
        Figure(f"{what} with the central database {how}", "ms", taken[n], none[n], at_most=_NOISE)
        for n, what in enumerate(("Send", "Opening the confirmation"))
        for how, taken in (("down", down), ("hanging", hanging))
    ]
