"""Runs every gateway's session, and holds the first safety rule: the journal first, then the wire."""

import logging
import math
from collections.abc import Callable
from dataclasses import replace
from itertools import zip_longest
from typing import Protocol

from crossticket.desk.engine.connection import GatewayConnection, Wire
from crossticket.desk.engine.recorder import Recorder
from crossticket.desk.engine.venue_clock import VenueClock
from crossticket.desk.updates import LinkStatus
from crossticket.journal.journal import sessions_key
from crossticket.journal.records import Entry
from crossticket.model.events import Alarm, VenueEvent
from crossticket.model.orders.row import Row
from crossticket.model.problems import Refusal
from crossticket.model.requests import AskStatus, Request
from crossticket.model.times import SECOND, Now, to_nanoseconds
from crossticket.model.weekend import WEEKEND, keeps_weekend, stretch_at
from crossticket.transport.interface import Hangup, Inbound, Outbound, Step, Transport
from crossticket.transport.logon_limit import MOST_LOGONS, LogonLimit

log = logging.getLogger(__name__)
WEEKEND_LOGOUT = 20.0
"""Seconds that Friday's logout may take, after which the line is cut."""


class SessionListener(Protocol):
    def place(self, event: VenueEvent, now: Now) -> str:
        """The id of the row that the event belongs to, opening one if need be."""

    def heard(self, event: VenueEvent, row_id: str, now: Now) -> None:
        """The event is durable."""

    def connection_dropped(self, connection: GatewayConnection, now: Now) -> None: ...


class Sessions:
    def __init__(
        self,
        transport: Transport,
        recorder: Recorder,
        wire: Wire,
        listener: SessionListener,
        now: Now,
        *,
        resume: bool,
    ) -> None:
        """Without `resume` the sessions start afresh, as they must with a simulator that has just started."""
        self._transport = transport
        self._recorder = recorder
        self._wire = wire
        self._listener = listener
        self._closing = False
        self.venue_clock = VenueClock()
        self._memory_key = sessions_key(transport.profile)
        self._saved = (resume and recorder.journal.remembered(self._memory_key)) or {}
        self._limit_key = f"logons/{self._memory_key}"
        self._strikes = (resume and recorder.journal.remembered(self._limit_key)) or []
        self._limit = LogonLimit(self._strikes, now.steady)
        self._steady = now.steady
        self._why_none = ""
        self.connections: dict[str, GatewayConnection] = {}
        self._secret: Callable[[], str] | None = None
        self._weekend = False
        self._stretch = range(0)
        """The wall clock's readings in this week or weekend."""
        self._stretch_ends = self._cut_at = math.inf

    @property
    def statuses(self) -> tuple[LinkStatus, ...]:
        if self._weekend:
            return (LinkStatus("", "weekend", text=WEEKEND),)
        if not self.connections:
            return (LinkStatus("", "failed", text=self._why_none),)
        return tuple(map(self.status_of, self.connections.values()))

    def status_of(self, connection: GatewayConnection) -> LinkStatus:
        status = connection.status
        # While another gateway's logon is on its way, the wait may end at any moment.
        if connection.retry_at is None or any(each.logging_on for each in self.connections.values()):
            return status
        wait = self._held_until(connection) - self._steady
        return replace(status, state="down", wait=math.ceil(wait)) if wait > 0 else status

    def connect(self, secret: Callable[[], str]) -> None:
        """Dial now. If all have failed the secret is read again, since the broker may have changed it."""
        self._secret = secret
        if self._weekend:
            return
        if not all(connection.stopped for connection in self.connections.values()):
            for connection in self.connections.values():
                connection.redial()
            return
        try:
            if exposed := self._transport.line_problems():
                raise Refusal(exposed[0].message)
            sessions = self._transport.sessions(self._saved, secret())
        except Refusal as refusal:
            self.connections, self._why_none = {}, str(refusal)
        else:
            rate = self._transport.profile.message_rate
            self.connections = {
                name: GatewayConnection(name, session, rate) for name, session in sessions.items()
            }

    def advance(self, now: Now) -> None:
        """Keeps the sessions to the clock.

        It runs first, so a machine that has slept keeps the weekend too.
        """
        self._steady = now.steady
        if not keeps_weekend(self._transport.profile) or self._closing:
            return
        if now.wall not in self._stretch:
            self._weekend, begins, ends = stretch_at(now.utc)
            self._stretch = range(to_nanoseconds(begins), to_nanoseconds(ends))
            if self._weekend:
                self._cut_at = now.steady + WEEKEND_LOGOUT
                self._leave(now)
            else:
                self._start_week(now)
        self._stretch_ends = now.steady + (self._stretch.stop - now.wall) / SECOND
        if now.steady >= self._cut_at:
            self._cut_at = math.inf
            self.hang_up(now)

    def _start_week(self, now: Now) -> None:
        """Starts every link afresh for a new week, whatever stopped it in the last."""
        self._cut_at = math.inf
        for connection in self.connections.values():
            self.lost(connection.name, Hangup("A new week has begun.", "never"), now)
        if self._secret:
            last_week = self.connections
            self.connect(self._secret)
            if not self.connections:  # The keyring may be locked while nobody is there.
                self.connections = last_week
                for connection in last_week.values():
                    connection.redial()

    def connection_for(self, request: Request) -> GatewayConnection:
        if self._weekend:
            raise Refusal(f"Nothing was sent. {WEEKEND}")
        if not self.connections:
            raise Refusal(f"Nothing was sent: the desk is not connected. {self._why_none}")
        return self.connections[self._transport.route(request)]

    @property
    def closing(self) -> bool:
        return self._closing

    @property
    def closed(self) -> bool:
        return self._closing and not any(connection.connected for connection in self.connections.values())

    def connected(self, gateway: str, now: Now) -> None:
        connection = self.connections[gateway]
        if not connection.dialling:  # It was given up at this very moment.
            return
        connection.answered_call()
        self._run(connection, connection.session.connected(now), now)

    def received(self, gateway: str, data: bytes, now: Now) -> None:
        connection = self.connections[gateway]
        if connection.connected:
            connection.attempt.answered = True
            self._run(connection, connection.session.received(data, now), now)

    def lost(self, gateway: str, hangup: Hangup, now: Now) -> None:
        connection = self.connections[gateway]
        log.info("%s is down: %s", gateway, hangup.reason)
        self._wire.close(gateway)
        self._limit.ended(connection.attempt, now.steady)
        self._remember_strikes()
        connection.went_down(Hangup(hangup.reason, "never") if self._leaving else hangup, now.steady)
        self._listener.connection_dropped(connection, now)

    def unread(self, connection: GatewayConnection) -> bool:
        return connection.connected and self._wire.unread(connection.name)

    def connection_of(self, row: Row) -> GatewayConnection | None:
        deal = row.deal
        asked = AskStatus(id=row.id, operator=deal.operator, instrument=deal.instrument, deal=deal, orders=())
        try:
            return self.connections.get(self._transport.route(asked))
        except Refusal:
            return None

    def tick(self, now: Now) -> None:
        longest_waiting_first = sorted(self.connections.values(), key=lambda each: each.retry_at or 0.0)
        for connection in longest_waiting_first:
            if (due := self._due(connection)) is not None and due <= now.steady:
                if connection.connected:
                    self._run(connection, connection.session.tick(now), now)
                else:
                    self._wire.open(connection.name, connection.dial())

    def deadlines(self) -> list[float]:
        times = (*map(self._due, self.connections.values()), self._stretch_ends, self._cut_at)
        return [due for due in times if due is not None and due < math.inf]

    def send(
        self,
        connection: GatewayConnection,
        step: Step,
        row_id: str,
        now: Now,
        still_wanted: Callable[[], bool],
    ) -> bool:
        """Journals a step, then writes it, and says whether it left.

        A commit can stall, so `still_wanted` is asked again between it and the write.
        """
        with self._recorder.counting_later():
            heard = self._commit(connection, step, now, row_id)
            if not still_wanted():
                connection.session.unsend()
                self._remember(connection)
                return False
            self._act(connection, step, heard, now)
        return True

    def log_out(self, now: Now) -> None:
        self._closing, self._stretch_ends, self._cut_at = True, math.inf, math.inf
        self._leave(now)

    @property
    def _leaving(self) -> bool:
        return self._closing or self._weekend

    def _leave(self, now: Now) -> None:
        for connection in self.connections.values():
            if connection.connected:
                self._run(connection, connection.session.logout(now), now)
            else:
                self.lost(connection.name, Hangup("Logged out."), now)

    def hang_up(self, now: Now) -> None:
        for connection in self.connections.values():
            if connection.connected:
                self.lost(connection.name, Hangup("The exchange did not answer the logout."), now)

    def cut(self, why: str) -> None:
        """Drop every connection without a word, since no word could be journalled."""
        self._closing = True
        for connection in self.connections.values():
            self._wire.close(connection.name)
            connection.went_down(Hangup(why, "never"), 0.0)

    def _due(self, connection: GatewayConnection) -> float | None:
        if connection.connected:
            return connection.session.deadline()
        return None if connection.retry_at is None else max(connection.retry_at, self._held_until(connection))

    def _held_until(self, connection: GatewayConnection) -> float:
        others = [each for each in self.connections.values() if each is not connection]
        # A gateway that keeps failing leaves room for a sound one to come back at once.
        spare = connection.attempt.strikes > 0 and any(not each.attempt.strikes for each in others)
        needed = min(connection.logons_needed + spare, MOST_LOGONS) + sum(each.dialling for each in others)
        return max(self._limit.room_at(needed), connection.attempt.held_until)

    def _run(self, connection: GatewayConnection, step: Step, now: Now) -> None:
        step = self._limit.screen(connection.attempt, step, connection.session.phase, now.steady)
        self._remember_strikes()
        self._act(connection, step, self._commit(connection, step, now, ""), now)

    def _commit(
        self, connection: GatewayConnection, step: Step, now: Now, sent_for: str
    ) -> list[tuple[VenueEvent, str]]:
        heard: list[tuple[VenueEvent, str]] = []
        for message, following in zip_longest(step.messages, step.messages[1:]):
            if isinstance(message, Outbound):
                self._keep(connection, "out", message.masked or message.raw, sent_for)
                continue
            if news := tuple(filter(lambda event: self._recorder.is_news(event, now), message.if_new)):
                message = replace(message, events=news, repeat=False)
            if message.sent_at is not None:
                self.venue_clock.compare(message.sent_at, now)
            row_id = self._listener.place(message.events[0], now) if message.events else ""
            if message.preface and isinstance(following, Inbound) and following.events:
                row_id = self._recorder.row_of(following.events[0])
            self._keep(connection, "repeat" if message.repeat else "in", message.raw, row_id)
            heard += [
                self._record(event, now, row_id if n == 0 else "") for n, event in enumerate(message.events)
            ]
        heard += [self._record(event, now) for event in step.events]
        heard += [self._record(alarm, now) for alarm in self._remarks(step)]
        self._remember(connection)
        self._recorder.commit(now)
        return heard

    def _remarks(self, step: Step) -> list[Alarm]:
        """A link's status says why it is down, but only until the next logon, which may be moments away."""
        hangup = step.hangup
        lasting = hangup.reason if hangup and hangup.retry == "never" and not self._closing else ""
        code = "venue-reason" if hangup else "venue-remark"
        return [Alarm(text, code=code) for text in dict.fromkeys(step.remarks) if text != lasting]

    def _act(
        self, connection: GatewayConnection, step: Step, heard: list[tuple[VenueEvent, str]], now: Now
    ) -> None:
        if data := b"".join(message.raw for message in step.messages if isinstance(message, Outbound)):
            self._wire.write(connection.name, data)
        for event, row_id in heard:
            self._listener.heard(event, row_id, now)
        if step.hangup:
            self.lost(connection.name, step.hangup, now)
        elif connection.ready:
            connection.proved_good(now.steady)

    def _keep(self, connection: GatewayConnection, kind: str, raw: bytes, row_id: str) -> None:
        self._recorder.record_message(
            Entry(kind, raw, row_id, self._transport.profile.transport, connection.name)
        )

    def _record(self, event: VenueEvent, now: Now, placed: str = "") -> tuple[VenueEvent, str]:
        row_id = placed or self._listener.place(event, now)
        self._recorder.record(event, row_id, now)
        return event, row_id

    def _remember_strikes(self) -> None:
        if (strikes := self._limit.saved()) != self._strikes:
            self._strikes = strikes
            self._recorder.remember(self._limit_key, strikes)

    def _remember(self, connection: GatewayConnection) -> None:
        self._saved[connection.name] = connection.session.saved()
        self._recorder.remember(self._memory_key, self._saved)
