"""A profile with `[drop_copy]`, against a simulator that serves it on loopback.

    with copied_venue() as (simulator, profile):     # no desk: for the session alone, or a command
        ...
    with copied() as rig:                            # as `desks.running`, with the same options
        rig.simulator.spoil("lose", on="orders")     # or on="copy"; `ReportAction` lists the faults
        rig.submit(make_ticket())

`Simulator` also has `trade_elsewhere` (not ours, or a flood) and `fail_over_drop_copy`. Its `answer_wrongly`,
`add_fault`, `drop_link`, `go_down`, `go_silent` and `split_frames` all take `on="copy"`.

`CopyClient` is a scripted client on a front with no sockets, for tests that want the raw messages:

    orders = ILink3Client().log_on()
    copies = CopyClient(orders).log_on()
    orders.cross(), orders.wait(6)
    copies.wait(0), copies.frames
"""

from contextlib import contextmanager

from crossticket.simulator.drop_copy.session import DropCopyFront
from crossticket.simulator.front import DROP_COPY, Port
from crossticket.transport.fix import framing
from tests.support.desks import SECRET_ENV, desk_on, venue
from tests.support.simulated import FixClient


def with_drop_copy(simulator, profile):
    settings = simulator.serve_drop_copy().model_copy(update={"secret_env": SECRET_ENV})
    return profile.model_copy(update={"drop_copy": settings})


@contextmanager
def copied_venue(transport="ilink3", **options):
    with venue(transport, **options) as (simulator, profile):
        yield simulator, with_drop_copy(simulator, profile)


@contextmanager
def copied(transport="ilink3", **options):
    with copied_venue(transport, **options) as (simulator, profile), desk_on(simulator, profile) as rig:
        yield rig


class CopyClient(FixClient):
    """It shares the clock and the exchange of `orders`, another scripted client."""

    def __init__(self, orders):
        self.orders = orders
        self.transport, self.cme, self.number, self.ids, self.frames = "ilink2", True, 1, 0, []
        orders.front.settings.drop_copy_comp_id = "ABC007N"
        self.front = DropCopyFront(orders.front)
        self.connect()

    @property
    def seconds(self):
        return self.orders.seconds

    @seconds.setter
    def seconds(self, value):
        self.orders.seconds = value

    def connect(self, backup=False):
        super().connect(Port(DROP_COPY, backup))


def unwrapped(messages):
    """The execution reports inside those of the messages that are copies."""
    payloads = [each.text(213) for each in messages if each.type == "n"]
    return [framing.parse(each.removeprefix("<RTRF>").removesuffix("</RTRF>").encode()) for each in payloads]
