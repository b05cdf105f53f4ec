"""Lets each request leave once: at its moment, under the message rate, and never late.

Nothing waits here for a connection. A request waits only for its own window, for its parties to be
registered, or for room under the rate, and a drop ends that wait for good.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from crossticket.desk.clock import Clock, at_most_elapsed
from crossticket.desk.engine.connection import RATE_PERIOD, Line
from crossticket.desk.engine.recorder import Ledger
from crossticket.desk.engine.sessions import Switchboard
from crossticket.model import events, requests
from crossticket.model.events import Action, VenueEvent
from crossticket.model.orders.fold import apply
from crossticket.model.problems import Refusal
from crossticket.model.times import Now
from crossticket.transport.interface import Transport

PATIENCE = 10.0
"""Seconds for which a request may wait to leave, and then for its answer."""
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
class Errand:
    request: requests.Request
    row_id: str = ""
    since: Now
    within: float = PATIENCE
    """It must leave within this many seconds of `since`, or never."""
    not_before: float | None = None
    """On the steady clock. An errand that has such a moment goes ahead of all others."""
    too_late: str = "It could not leave in time, so it was not sent."
    failed: Callable[[str, Now], None]
    """Called if it never leaves."""
    answered: Callable[[VenueEvent, Now, Now], None] | None = None
    """Called with the first event that names the request, when the request left, and the time."""
    registering: bool = False

    def late(self, now: Now) -> bool:
        return at_most_elapsed(self.since, now) > self.within


class _Awaited(NamedTuple):
    errand: Errand
    line: Line
    sent: Now


class Outbox:
    def __init__(self, transport: Transport, switchboard: Switchboard, ledger: Ledger, clock: Clock) -> None:
        self._transport = transport
        self._switchboard = switchboard
        self._ledger = ledger
        self._clock = clock
        self._errands: dict[Errand, Line] = {}
        self._awaited: dict[str, _Awaited] = {}
        self._next_try: list[float] = []

    @property
    def busy(self) -> bool:
        return bool(self._errands)

    def ready_line(self, request: requests.Request) -> Line:
        """Refuses a request whose gateway is not ready: nothing is ever queued for a reconnect."""
        line = self._switchboard.line_for(request)
        if not line.ready:
            status = line.status
            doing = "recovering missed messages" if status.state == "recovering" else "not connected"
            raise Refusal(f"Nothing was sent: the gateway is {doing}. {status.text}".strip())
        return line

    def add(self, errand: Errand) -> None:
        self._errands[errand] = self._switchboard.line_for(errand.request)

    def amendments(self, row_id: str) -> list[requests.Cancel | requests.Replace]:
        """Those that are still waiting for room under the rate."""
        held = (errand.request for errand in self._errands if errand.row_id == row_id)
        return [request for request in held if isinstance(request, requests.Cancel | requests.Replace)]

    def withdraw(self, row_id: str) -> None:
        """Forget whatever would have entered an order for this row. Its cancels still go."""
        entering = (requests.AskQuote, requests.SendCross, requests.SendOrder)
        for errand in [e for e in self._errands if e.row_id == row_id and isinstance(e.request, entering)]:
            del self._errands[errand]

    def heard(self, event: VenueEvent, now: Now) -> bool:
        """Whether anybody was waiting for this answer."""
        if isinstance(event, events.Report | events.Alarm) or getattr(event, "secondary", False):
            return False
        if (awaited := self._awaited.pop(event.request_id, None)) and awaited.errand.answered:
            awaited.errand.answered(event, awaited.sent, now)
        return awaited is not None

    def line_dropped(self, line: Line, now: Now) -> None:
        for errand in [errand for errand, own in self._errands.items() if own is line]:
            self._fail(errand, "The connection dropped before it could leave, so it was not sent.", now)
        for request_id in [key for key, awaited in self._awaited.items() if awaited.line is line]:
            self._doubt(request_id, DROPPED, now)

    def fail_all(self, why: str, now: Now) -> None:
        """For when the desk stops: whoever waits on an errand without a row is told."""
        errands, awaited, self._errands, self._awaited = self._errands, self._awaited, {}, {}
        for errand in (*errands, *(entry.errand for entry in awaited.values())):
            if not errand.row_id:
                errand.failed(why, now)

    def advance(self, now: Now) -> None:
        for request_id, awaited in list(self._awaited.items()):
            if now.steady >= awaited.sent.steady + PATIENCE:
                self._doubt(request_id, SILENCE, now)
        self._next_try = []
        tried: set[Errand] = set()
        while untried := [errand for errand in self._errands if errand not in tried]:
            errand = min(untried, key=lambda e: (e.not_before is None, e.not_before))
            tried.add(errand)
            self._try(errand, self._clock.now())

    def deadlines(self) -> list[float]:
        expiries = [errand.since.steady + errand.within + 0.001 for errand in self._errands]
        return [*self._next_try, *expiries, *(each.sent.steady + PATIENCE for each in self._awaited.values())]

    def _try(self, errand: Errand, now: Now) -> None:
        line = self._errands[errand]
        if errand.late(now):
            self._fail(errand, errand.too_late, now)
        elif line.ready and not self._needs_parties(errand, now):
            cost = self._transport.cost(errand.request)
            due = max(errand.not_before or 0.0, line.room_at(cost + self._reserved(errand, line, now)))
            if due > now.steady:
                self._next_try.append(due)
            elif not self._behind_another(errand):
                self._send(errand, line, cost, now)

    def _reserved(self, errand: Errand, line: Line, now: Now) -> int:
        """Room is kept for whatever has a moment of its own coming, so the rate never makes a cross late."""
        if errand.not_before is not None:
            return 0
        return sum(
            self._transport.cost(other.request)
            for other, own in self._errands.items()
            if own is line and other.not_before is not None and other.not_before < now.steady + RATE_PERIOD
        )

    def _behind_another(self, errand: Errand) -> bool:
        """What the broker asked of one row leaves in the order in which it was asked."""
        if not errand.row_id or errand.not_before is not None:
            return False
        return (
            next(e for e in self._errands if e.row_id == errand.row_id and e.not_before is None) is not errand
        )

    def _needs_parties(self, errand: Errand, now: Now) -> bool:
        parties = self._transport.unregistered(errand.request, now)
        if not parties or errand.registering:
            return bool(parties)
        errand.registering = True

        def failed(why: str, now: Now) -> None:
            self._fail(errand, f"Its party details could not be registered, so it was not sent. {why}", now)

        def answered(event: VenueEvent, _: Now, now: Now) -> None:
            if isinstance(event, events.RequestRejected | events.NotApplied | events.Doubted):
                failed(event.text, now)

        asker = errand.request
        for side in parties:
            request = requests.RegisterParty(
                id=self._ledger.new_id(now), operator=asker.operator, instrument=asker.instrument, side=side
            )
            try:
                self.ready_line(request)
            except Refusal as refusal:
                failed(str(refusal), now)
                break
            self.add(Errand(request=request, since=now, failed=failed, answered=answered))
        return True

    def _send(self, errand: Errand, line: Line, cost: int, now: Now) -> None:
        request, row_id = errand.request, errand.row_id
        try:
            step = line.session.send(request, now)
        except Refusal as refusal:
            self._fail(errand, str(refusal), now)
            return
        del self._errands[errand]
        orders = request.orders if isinstance(request, requests.OrderRequest) else ()
        cl_ord_ids = {order.way: order.cl_ord_id for order in orders}
        requested = events.Requested(request.id, _ACTIONS[type(request)], request.operator.id, cl_ord_ids)
        self._ledger.record(requested, row_id, now)
        self._awaited[request.id] = _Awaited(errand, line, now)
        if self._switchboard.send(line, step, row_id, now, lambda: not errand.late(self._clock.now())):
            line.spend(cost, self._clock.now().steady)
        else:
            del self._awaited[request.id]
            self._ledger.record(events.Withheld(request.id, errand.too_late), row_id, now)
            errand.failed(errand.too_late, now)

    def _fail(self, errand: Errand, why: str, now: Now) -> None:
        if self._errands.pop(errand, None):
            errand.failed(why, now)

    def _doubt(self, request_id: str, why: str, now: Now) -> None:
        if not (awaited := self._awaited.get(request_id)):
            return
        doubt = events.Doubted(request_id, why)
        row = self._ledger.row(awaited.errand.row_id)
        if row and apply(row, doubt, now.wall) is not row:
            self._ledger.record(doubt, row.id, now)
        self.heard(doubt, now)
