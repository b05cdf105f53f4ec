"""Lets each request leave once: at its moment, under the message rate, and never late.

Nothing waits here for a connection. A request waits only for its own window, for its parties to be
registered, or for room under the rate, and a drop ends that wait for good.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from crossticket.desk.clock import Clock, at_most_elapsed
from crossticket.desk.engine.connection import RATE_PERIOD, GatewayConnection
from crossticket.desk.engine.recorder import Recorder
from crossticket.desk.engine.sessions import Sessions
from crossticket.model import events, requests
from crossticket.model.events import Action, VenueEvent
from crossticket.model.orders.fold import apply
from crossticket.model.problems import Refusal
from crossticket.model.times import Now
from crossticket.transport.interface import Transport

PATIENCE = 10.0
"""Seconds for which a request may wait to leave, and then for its answer."""
SLOW_COMMIT = 0.02
"""Seconds. News that arrives during a quicker commit might as well still have been on its way."""
STALLED_COMMIT = 2.0

SILENCE = "The venue has not answered. Do not enter it again until you know: ask the exchange."
DROPPED = "The connection ended before the venue answered. Recovery may yet say what became of it."

_ACTIONS: dict[type[requests.Request], Action] = {
    requests.AskQuote: "rfq",
    requests.SendCross: "cross",
    requests.SendOrder: "order",
    requests.Cancel: "cancel",
    requests.Replace: "replace",
    requests.AskStatus: "status",
    requests.DefineStrategy: "define",
    requests.RegisterParty: "register",
}


@dataclass(eq=False, kw_only=True)
class PendingSend:
    """A request that has yet to leave, with its time limits and whom to tell of its fate."""

    request: requests.Request
    row_id: str = ""
    since: Now
    within: float = PATIENCE
    """It must leave within this many seconds of `since`, or never."""
    not_before: float | None = None
    """On the steady clock. One that has such a moment goes ahead of all others."""
    too_late: str = "It could not leave in time, so it was not sent."
    failed: Callable[[str, Now], None]
    """Called if it never leaves."""
    answered: Callable[[VenueEvent, Now, Now], None] | None = None
    """Called with the first event that names the request, when the request left, and the time."""
    check: Callable[[Now], None] | None = None
    """For what has waited: called when its moment has come, and raises `Refusal` if it may no longer go."""
    wary: bool = False
    """News could make it unwanted, so it does not leave on a commit that was slow enough to let some in."""
    subject: str = ""
    """For the record, what a request that belongs to no row is for."""
    registering: bool = False

    def late(self, now: Now) -> bool:
        return at_most_elapsed(self.since, now) > self.within


class _Awaited(NamedTuple):
    pending: PendingSend
    connection: GatewayConnection
    sent: Now


class Scheduler:
    def __init__(self, transport: Transport, sessions: Sessions, recorder: Recorder, clock: Clock) -> None:
        self._transport = transport
        self._sessions = sessions
        self._recorder = recorder
        self._clock = clock
        self._pending: dict[PendingSend, GatewayConnection] = {}
        self._awaited: dict[str, _Awaited] = {}
        self._next_try: list[float] = []

    @property
    def busy(self) -> bool:
        return bool(self._pending)

    def ready_connection(self, request: requests.Request) -> GatewayConnection:
        """The request's gateway. Refuses unless it is ready: nothing is ever queued for a reconnect."""
        connection = self._sessions.connection_for(request)
        if not connection.ready:
            status = self._sessions.status_of(connection)
            doing = "recovering missed messages" if status.state == "recovering" else "not connected"
            raise Refusal(f"Nothing was sent: the gateway is {doing}. {status.words}".strip())
        return connection

    def add(self, pending: PendingSend) -> None:
        self._pending[pending] = self._sessions.connection_for(pending.request)
        self._next_try.append(pending.since.steady)  # It may come after this turn's `advance`.

    def definitions(self) -> list[requests.DefineStrategy]:
        """The strategy definitions that are about to leave, or have left and may still be answered."""
        under_way = (*self._pending, *(awaited.pending for awaited in self._awaited.values()))
        return [each.request for each in under_way if isinstance(each.request, requests.DefineStrategy)]

    def amendments(self, row_id: str) -> list[requests.Cancel | requests.Replace]:
        """The row's cancels and changes that are still waiting for room under the rate."""
        held = (pending.request for pending in self._pending if pending.row_id == row_id)
        return [request for request in held if isinstance(request, requests.Cancel | requests.Replace)]

    def withdraw(self, row_id: str) -> None:
        """Forget whatever would have entered an order for this row. Its cancels still go."""
        entering = (requests.DefineStrategy, requests.AskQuote, requests.SendCross, requests.SendOrder)
        for pending in [e for e in self._pending if e.row_id == row_id and isinstance(e.request, entering)]:
            del self._pending[pending]

    def heard(self, event: VenueEvent, now: Now) -> bool:
        """Passes an answer to the request that awaits it, and says whether there was one."""
        if isinstance(event, events.Report | events.Alarm) or getattr(event, "secondary", False):
            return False
        if (awaited := self._awaited.pop(event.request_id, None)) and awaited.pending.answered:
            awaited.pending.answered(event, awaited.sent, now)
        return awaited is not None

    def connection_dropped(self, connection: GatewayConnection, now: Now) -> None:
        for pending in [pending for pending, own in self._pending.items() if own is connection]:
            self._fail(pending, "The connection dropped before it could leave, so it was not sent.", now)
        for request_id in [key for key, awaited in self._awaited.items() if awaited.connection is connection]:
            self._doubt(request_id, DROPPED, now)

    def fail_all(self, why: str, now: Now) -> None:
        """For when the desk stops: whoever waits on a request without a row is told."""
        pending_sends, awaited, self._pending, self._awaited = self._pending, self._awaited, {}, {}
        for pending in (*pending_sends, *(entry.pending for entry in awaited.values())):
            if not pending.row_id:
                pending.failed(why, now)

    def advance(self, now: Now) -> None:
        """Puts unanswered requests in doubt, then tries each waiting one, those with a set moment first."""
        for request_id, awaited in list(self._awaited.items()):
            if now.steady >= awaited.sent.steady + PATIENCE and not self._sessions.unread(awaited.connection):
                self._doubt(request_id, SILENCE, now)
        self._next_try = []
        tried: set[PendingSend] = set()
        while untried := [pending for pending in self._pending if pending not in tried]:
            pending = min(untried, key=lambda e: (e.not_before is None, e.not_before))
            tried.add(pending)
            self._try(pending, self._clock.now())

    def deadlines(self) -> list[float]:
        expiries = [pending.since.steady + pending.within + 0.001 for pending in self._pending]
        return [*self._next_try, *expiries, *(each.sent.steady + PATIENCE for each in self._awaited.values())]

    def _try(self, pending: PendingSend, now: Now) -> None:
        """Sends the request if it can go now, fails it if it is late, and otherwise leaves it waiting.

        It can go once its gateway is ready, its parties are registered, its moment has come, the rate has
        room, and nothing asked earlier of its row is still waiting.
        """
        connection = self._pending[pending]
        if pending.late(now):
            self._fail(pending, pending.too_late, now)
        elif connection.ready and not self._needs_parties(pending, now):
            cost = self._transport.cost(pending.request)
            due = max(
                pending.not_before or 0.0, connection.room_at(cost + self._reserved(pending, connection, now))
            )
            if due > now.steady:
                self._next_try.append(due)
            elif pending.not_before is not None and self._sessions.unread(connection):
                self._next_try.append(now.steady)  # A timer never beats news that has arrived.
            elif not self._behind_another(pending):
                self._send(pending, connection, cost, now)

    def _reserved(self, pending: PendingSend, connection: GatewayConnection, now: Now) -> int:
        """The room to keep under the rate for requests whose moment is near, so no cross is made late."""
        if pending.not_before is not None:
            return 0
        return sum(
            self._transport.cost(other.request)
            for other, own in self._pending.items()
            if own is connection
            and other.not_before is not None
            and other.not_before < now.steady + RATE_PERIOD
        )

    def _behind_another(self, pending: PendingSend) -> bool:
        """Whether an earlier request of the same row is still waiting. They leave in the order asked."""
        if not pending.row_id or pending.not_before is not None:
            return False
        return (
            next(e for e in self._pending if e.row_id == pending.row_id and e.not_before is None)
            is not pending
        )

    def _needs_parties(self, pending: PendingSend, now: Now) -> bool:
        """Whether the request must wait for its parties to be registered. The first call asks for that."""
        parties = self._transport.unregistered(pending.request, now)
        if not parties or pending.registering:
            return bool(parties)
        pending.registering = True

        def failed(why: str, now: Now) -> None:
            self._fail(pending, f"Its party details could not be registered, so it was not sent. {why}", now)

        def answered(event: VenueEvent, _: Now, now: Now) -> None:
            if isinstance(event, events.RequestRejected | events.NotApplied | events.Doubted):
                failed(event.text, now)

        asker = pending.request
        for side in parties:
            request = requests.RegisterParty(
                id=self._recorder.new_id(now), operator=asker.operator, instrument=asker.instrument, side=side
            )
            try:
                self.ready_connection(request)
            except Refusal as refusal:
                failed(str(refusal), now)
                break
            self.add(PendingSend(request=request, since=now, failed=failed, answered=answered))
        return True

    def _send(self, pending: PendingSend, connection: GatewayConnection, cost: int, now: Now) -> None:
        """Checks the request a last time, encodes it, journals it, and only then writes it.

        The commit takes time. If the request is by then late, or news may have overtaken it, nothing is
        written, and the journal records that it was withheld.
        """
        request, row_id = pending.request, pending.row_id
        try:
            if pending.check:
                pending.check(now)
            step = connection.session.send(request, now)
        except Refusal as refusal:
            self._fail(pending, str(refusal), now)
            return
        del self._pending[pending]
        orders = request.orders if isinstance(request, requests.OrderRequest) else ()
        cl_ord_ids = {order.way: order.cl_ord_id for order in orders}
        requested = events.Requested(
            request.id, _ACTIONS[type(request)], request.operator.id, cl_ord_ids, pending.subject
        )
        self._recorder.record(requested, row_id, now)
        self._awaited[request.id] = _Awaited(pending, connection, now)
        if self._sessions.send(
            connection, step, row_id, now, lambda: self._still_wanted(pending, connection, now)
        ):
            connection.spend(cost, self._clock.now().steady)
        else:
            del self._awaited[request.id]
            self._recorder.record(events.Withheld(request.id, pending.too_late, pending.wary), row_id, now)
            pending.failed(pending.too_late, now)

    def _still_wanted(self, pending: PendingSend, connection: GatewayConnection, before: Now) -> bool:
        """Whether a request that has just been journalled may still be written to the socket."""
        now = self._clock.now()
        took = now.steady - before.steady
        overtaken = took > STALLED_COMMIT or (took > SLOW_COMMIT and self._sessions.unread(connection))
        return not (pending.late(now) or (pending.wary and overtaken))

    def _fail(self, pending: PendingSend, why: str, now: Now) -> None:
        if self._pending.pop(pending, None):
            pending.failed(why, now)

    def _doubt(self, request_id: str, why: str, now: Now) -> None:
        """Gives up waiting for an answer. The order becomes unknown, and is never sent again."""
        if not (awaited := self._awaited.get(request_id)):
            return
        doubt = events.Doubted(request_id, why)
        row = self._recorder.row(awaited.pending.row_id)
        if row and apply(row, doubt, now.wall) is not row:
            self._recorder.record(doubt, row.id, now)
        self.heard(doubt, now)
