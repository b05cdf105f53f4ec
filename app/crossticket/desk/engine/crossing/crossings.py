"""The deals that still have something to send, each in the hands of its protocol."""

from collections.abc import Sequence

from crossticket.desk.engine.connection import GatewayConnection
from crossticket.desk.engine.crossing.at_once import AtOnce
from crossticket.desk.engine.crossing.base import Crossing, NewId, cl_ord_id
from crossticket.desk.engine.crossing.defining import Defining
from crossticket.desk.engine.crossing.g_cross import GCross
from crossticket.desk.engine.crossing.r_cross import RCross
from crossticket.desk.engine.recorder import Recorder
from crossticket.desk.engine.scheduler import Scheduler
from crossticket.desk.engine.strategies import Strategies
from crossticket.model import events, requests
from crossticket.model.base import Protocol
from crossticket.model.deal import Deal
from crossticket.model.problems import Refusal
from crossticket.model.times import Now

_TIMED: dict[Protocol | None, type[Crossing]] = {"r-cross": RCross, "g-cross": GCross}


def requests_for(deal: Deal, row_id: str, new_id: NewId) -> list[requests.Request]:
    """All that the deal sends, in order. A strategy that is yet to be defined has SecurityID 0 in them."""
    return [*Defining.requests_for(deal, row_id, new_id), *_protocol(deal).requests_for(deal, row_id, new_id)]


def _protocol(deal: Deal) -> type[Crossing]:
    return _TIMED.get(deal.protocol, AtOnce)


class Crossings:
    def __init__(self, recorder: Recorder, scheduler: Scheduler, strategies: Strategies) -> None:
        self._strategies = strategies
        self._recorder = recorder
        self._scheduler = scheduler
        self._running: dict[str, Crossing] = {}

    def begin(self, deal: Deal, token: str, insisted: bool, now: Now, later: Sequence[Deal] = ()) -> str:
        if later:
            raise Refusal("Several crosses cannot be sent from one ticket.")
        row_id = self._recorder.new_id(now)
        crossing = self._step_for(deal, row_id, now)
        cl_ord_ids = {way: cl_ord_id(row_id, way) for way in deal.sides}
        self._recorder.record(events.Submitted(deal, cl_ord_ids, token, insisted), row_id, now)
        if deal.parent_id:
            self._recorder.record(events.Joined(row_id), deal.parent_id, now)
        self._running[row_id] = crossing
        crossing.start(now)
        return row_id

    def release(self, row_id: str, deal: Deal, now: Now) -> None:
        g_cross = self.g_cross(row_id)
        assert g_cross, "a row that holds an order is still running"
        g_cross.release(deal, now)

    def g_cross(self, row_id: str) -> GCross | None:
        crossing = self._running.get(row_id)
        return crossing if isinstance(crossing, GCross) else None

    def abandon(self, row_id: str, why: str, now: Now, operator: str = "") -> None:
        if crossing := self._running.get(row_id):
            crossing.abandon(why, now, operator)

    def abandon_all(self, why: str, now: Now, connection: GatewayConnection | None = None) -> None:
        for crossing in self._running.values():
            if connection in (None, crossing.connection):
                crossing.abandon(why, now)

    def hold_all(self, why: str, now: Now) -> None:
        for crossing in self._running.values():
            if isinstance(crossing, GCross):
                crossing.hold(why, now)

    def advance(self, now: Now) -> None:
        """Runs before the scheduler does, so news that has been read always beats a timer."""
        for row_id, crossing in list(self._running.items()):
            if crossing.advance(now):
                continue
            del self._running[row_id]
            if isinstance(crossing, Defining) and crossing.row.waiting:
                self._start_protocol(crossing, now)

    def deadlines(self) -> list[float]:
        return [due for crossing in self._running.values() if (due := crossing.deadline()) is not None]

    def _step_for(self, deal: Deal, row_id: str, now: Now) -> Crossing:
        if deal.instrument.source == "undefined":
            return Defining(deal, row_id, self._recorder, self._scheduler, now, self._strategies)
        return _protocol(deal)(deal, row_id, self._recorder, self._scheduler, now)

    def _start_protocol(self, done: Defining, now: Now) -> None:
        try:
            crossing = self._step_for(done.row.deal, done.row_id, now)
        except Refusal as refusal:
            done.abandon(str(refusal), now)
        else:
            self._running[done.row_id] = crossing
            crossing.start(now)
