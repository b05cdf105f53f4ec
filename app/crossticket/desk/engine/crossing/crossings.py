"""The deals that still have something to send, each in the hands of its protocol."""

from collections.abc import Sequence
from dataclasses import replace

from crossticket.desk.engine.connection import GatewayConnection
from crossticket.desk.engine.crossing.base import AtOnce, CheckAgain, Crossing, NewId, cl_ord_id
from crossticket.desk.engine.crossing.defining import Defining
from crossticket.desk.engine.crossing.g_cross import GCross
from crossticket.desk.engine.crossing.later_crosses import InTurn
from crossticket.desk.engine.crossing.r_cross import RCross
from crossticket.desk.engine.recorder import Recorder
from crossticket.desk.engine.scheduler import Scheduler
from crossticket.desk.engine.strategies import Strategies
from crossticket.model import events, requests
from crossticket.model.base import Protocol
from crossticket.model.deal import Deal
from crossticket.model.orders.row import Row
from crossticket.model.pending import Hand, Parked
from crossticket.model.problems import Refusal
from crossticket.model.times import Now

_TIMED: dict[Protocol | None, type[Crossing]] = {"r-cross": RCross, "g-cross": GCross}


def requests_for(deal: Deal, row_id: str, new_id: NewId) -> list[requests.Request]:
    """All that the deal sends, in order. A strategy that is yet to be defined has SecurityID 0 in them."""
    return [*Defining.requests_for(deal, row_id, new_id), *_protocol(deal).requests_for(deal, row_id, new_id)]


def _protocol(deal: Deal) -> type[Crossing]:
    return _TIMED.get(deal.protocol, AtOnce)


class Crossings:
    def __init__(
        self,
        recorder: Recorder,
        scheduler: Scheduler,
        strategies: Strategies,
        check_again: CheckAgain,
    ) -> None:
        self._strategies = strategies
        self._recorder = recorder
        self._scheduler = scheduler
        self._check_again = check_again
        self._running: dict[str, Crossing] = {}
        self._in_turn: list[InTurn] = []

    def begin(
        self,
        deal: Deal,
        token: str,
        insisted: bool,
        now: Now,
        later: Sequence[Deal] = (),
        inquiry: Parked | None = None,
        hands: tuple[Hand, ...] = (),
    ) -> str:
        """Opens a row for each cross of a ticket, and starts the first.

        All are journalled before it leaves.
        """
        row_id = self._recorder.new_id(now)
        crossing = self._step_for(deal, row_id, now)
        opened = events.Submitted(deal, {}, token, insisted, inquiry=inquiry, hands=hands)
        self._open(opened, row_id, now)
        if later:
            row_ids = [self._recorder.new_id(now) for _ in later]
            for later_id, one in zip(row_ids, later, strict=True):
                joined = one.model_copy(update={"parent_id": deal.parent_id or row_id})
                self._open(replace(opened, deal=joined, token="", inquiry=None), later_id, now)
            self._in_turn.append(InTurn(row_id, row_ids, crossing.connection, self._recorder))
        self._start(crossing, now)
        return row_id

    def release(self, row_id: str, deal: Deal, now: Now) -> None:
        """Sends what was held. `deal` has just passed the gate, under the operator who releases it."""
        if g_cross := self.g_cross(row_id):
            g_cross.release(deal, now)
            return
        in_turn = next(each for each in self._in_turn if row_id in each.queued)
        crossing = self._step_for(deal, row_id, now)
        in_turn.release(row_id, deal, now)
        self._start(crossing, now)

    def g_cross(self, row_id: str) -> GCross | None:
        crossing = self._running.get(row_id)
        return crossing if isinstance(crossing, GCross) else None

    def abandon(self, row_id: str, why: str, now: Now, operator: str = "") -> None:
        """Aborts this cross and the ticket's later ones."""
        if crossing := self._running.get(row_id):
            crossing.abandon(why, now, operator)
        for in_turn in self._in_turn:
            in_turn.abort(row_id, events.Abandoned(why, operator), now)

    def abandon_all(self, why: str, now: Now, connection: GatewayConnection | None = None) -> None:
        for each in self._under_way():
            if connection in (None, each.connection):
                each.abandon(why, now)

    def hold_all(self, why: str, now: Now) -> None:
        for each in self._under_way():
            if isinstance(each, GCross | InTurn):
                each.hold(why, now)

    def advance(self, now: Now) -> None:
        """Moves each deal on by the latest news.

        It runs before the scheduler, so news always beats a timer.
        """
        self._advance_running(now)
        for in_turn in self._in_turn:
            while row := in_turn.due(now):
                self._take_turn(in_turn, row, now)
        self._in_turn = [in_turn for in_turn in self._in_turn if in_turn.queued]

    def deadlines(self) -> list[float]:
        return [due for each in self._under_way() if (due := each.deadline()) is not None]

    def _under_way(self) -> list[Crossing | InTurn]:
        return [*self._running.values(), *self._in_turn]

    def _open(self, opened: events.Submitted, row_id: str, now: Now) -> None:
        deal = opened.deal
        cl_ord_ids = {way: cl_ord_id(row_id, way) for way in deal.sides}
        self._recorder.record(replace(opened, cl_ord_ids=cl_ord_ids), row_id, now)
        if deal.parent_id:
            self._recorder.record(events.Joined(row_id), deal.parent_id, now)

    def _advance_running(self, now: Now) -> None:
        for row_id, crossing in list(self._running.items()):
            if crossing.advance(now):
                continue
            del self._running[row_id]
            if isinstance(crossing, Defining) and crossing.row.waiting:
                self._start_protocol(crossing, now)

    def _take_turn(self, in_turn: InTurn, row: Row, now: Now) -> None:
        try:
            self._check_again(row, row.deal.operator, now)
            crossing = self._step_for(row.deal, row.id, now)
        except Refusal as refusal:
            in_turn.hold(str(refusal), now)
        else:
            in_turn.began(row.id)
            self._start(crossing, now)
            self._advance_running(now)  # A definition step does nothing until it is advanced.

    def _start(self, crossing: Crossing, now: Now) -> None:
        self._running[crossing.row_id] = crossing
        crossing.start(now)

    def _step_for(self, deal: Deal, row_id: str, now: Now) -> Crossing:
        if deal.instrument.source == "undefined":
            return Defining(
                deal, row_id, self._recorder, self._scheduler, self._check_again, now, self._strategies
            )
        return _protocol(deal)(deal, row_id, self._recorder, self._scheduler, self._check_again, now)

    def _start_protocol(self, done: Defining, now: Now) -> None:
        try:
            crossing = self._step_for(done.row.deal, done.row_id, now)
        except Refusal as refusal:
            done.abandon(str(refusal), now)
        else:
            self._start(crossing, now)
