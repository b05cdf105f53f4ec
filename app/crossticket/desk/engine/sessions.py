"""Runs every gateway's session, and holds the first safety rule: the journal first, then the wire."""

import logging
from collections.abc import Callable
from itertools import zip_longest
from typing import Protocol

from crossticket.desk.engine.connection import Line, Wire
from crossticket.desk.engine.recorder import Ledger
from crossticket.desk.snapshot import LinkStatus
from crossticket.model.events import VenueEvent
from crossticket.model.problems import Refusal
from crossticket.model.requests import Request
from crossticket.model.times import Now
from crossticket.store.records import Entry
from crossticket.transport.interface import Hangup, Inbound, Outbound, Step, Transport

log = logging.getLogger(__name__)


class Listener(Protocol):
    def place(self, event: VenueEvent, now: Now) -> str:
        """The id of the row that the event belongs to, opening one if need be."""

    def heard(self, event: VenueEvent, row_id: str, now: Now) -> None:
        """The event is durable."""

    def line_dropped(self, line: Line, now: Now) -> None: ...


class Switchboard:
    def __init__(
        self, transport: Transport, ledger: Ledger, wire: Wire, listener: Listener, *, resume: bool
    ) -> None:
        """Without `resume` the sessions start afresh, as they must with a simulator that has just started."""
        self._transport = transport
        self._ledger = ledger
        self._wire = wire
        self._listener = listener
        self._closing = False
        # Sequence numbers belong to whoever logs on. A new access key is the same party; a new firm is not.
        profile = transport.profile
        party = (profile.firm, profile.session, profile.sender_comp_id, profile.target_comp_id)
        self._memory_key = "/".join(("sessions", profile.transport, *party))
        self._saved = (resume and ledger.journal.remembered(self._memory_key)) or {}
        self._no_lines = ""
        self.lines: dict[str, Line] = {}

    @property
    def statuses(self) -> tuple[LinkStatus, ...]:
        if not self.lines:
            return (LinkStatus("", "failed", text=self._no_lines),)
        return tuple(line.status for line in self.lines.values())

    def connect(self, secret: Callable[[], str]) -> None:
        """Dial now. With every line failed the secret is read again, since the broker may have changed it."""
        if any(status.state != "failed" for status in self.statuses):
            for line in self.lines.values():
                line.redial()
            return
        try:
            sessions = self._transport.sessions(self._saved, secret())
        except Refusal as refusal:
            self.lines, self._no_lines = {}, str(refusal)
        else:
            rate = self._transport.profile.message_rate
            self.lines = {name: Line(name, session, rate) for name, session in sessions.items()}

    def line_for(self, request: Request) -> Line:
        if not self.lines:
            raise Refusal(f"Nothing was sent: the desk is not connected. {self._no_lines}")
        return self.lines[self._transport.route(request)]

    @property
    def closed(self) -> bool:
        return self._closing and not any(line.connected for line in self.lines.values())

    def connected(self, gateway: str, now: Now) -> None:
        line = self.lines[gateway]
        line.connected = True
        self._run(line, line.session.connected(now), now)

    def received(self, gateway: str, data: bytes, now: Now) -> None:
        line = self.lines[gateway]
        if line.connected:
            self._run(line, line.session.received(data, now), now)

    def lost(self, gateway: str, hangup: Hangup, now: Now) -> None:
        line = self.lines[gateway]
        log.info("%s is down: %s", gateway, hangup.reason)
        self._wire.close(gateway)
        line.went_down(Hangup(hangup.reason, "never") if self._closing else hangup, now.steady)
        self._listener.line_dropped(line, now)

    def tick(self, now: Now) -> None:
        for line in self.lines.values():
            if (due := self._due(line)) is not None and due <= now.steady:
                if line.connected:
                    self._run(line, line.session.tick(now), now)
                else:
                    self._wire.open(line.name, line.dial())

    def deadlines(self) -> list[float]:
        return [due for line in self.lines.values() if (due := self._due(line)) is not None]

    def send(self, line: Line, step: Step, row_id: str, now: Now, still_wanted: Callable[[], bool]) -> bool:
        """A commit can stall, so `still_wanted` is asked again between it and the write."""
        heard = self._commit(line, step, now, row_id)
        if not still_wanted():
            line.session.unsend()
            self._remember(line)
            return False
        self._act(line, step, heard, now)
        return True

    def log_out(self, now: Now) -> None:
        self._closing = True
        for line in self.lines.values():
            if line.connected:
                self._run(line, line.session.logout(now), now)
            else:
                self.lost(line.name, Hangup("Logged out."), now)

    def hang_up(self, now: Now) -> None:
        for line in self.lines.values():
            if line.connected:
                self.lost(line.name, Hangup("The venue did not answer the logout."), now)

    def cut(self, why: str) -> None:
        """Drop every connection without a word, since no word could be journalled."""
        self._closing = True
        for line in self.lines.values():
            self._wire.close(line.name)
            line.went_down(Hangup(why, "never"), 0.0)

    @staticmethod
    def _due(line: Line) -> float | None:
        return line.session.deadline() if line.connected else line.retry_at

    def _run(self, line: Line, step: Step, now: Now) -> None:
        self._act(line, step, self._commit(line, step, now, ""), now)

    def _commit(self, line: Line, step: Step, now: Now, sent_for: str) -> list[tuple[VenueEvent, str]]:
        heard: list[tuple[VenueEvent, str]] = []
        for message, following in zip_longest(step.messages, step.messages[1:]):
            if isinstance(message, Outbound):
                self._keep(line, "out", message.masked or message.raw, sent_for)
                continue
            row_id = self._listener.place(message.events[0], now) if message.events else ""
            if message.preface and isinstance(following, Inbound) and following.events:
                row_id = self._ledger.row_of(following.events[0])
            self._keep(line, "repeat" if message.repeat else "in", message.raw, row_id)
            heard += [
                self._record(event, now, row_id if n == 0 else "") for n, event in enumerate(message.events)
            ]
        heard += [self._record(event, now) for event in step.events]
        self._remember(line)
        self._ledger.commit(now)
        return heard

    def _act(self, line: Line, step: Step, heard: list[tuple[VenueEvent, str]], now: Now) -> None:
        if data := b"".join(message.raw for message in step.messages if isinstance(message, Outbound)):
            self._wire.write(line.name, data)
        for event, row_id in heard:
            self._listener.heard(event, row_id, now)
        if step.hangup:
            self.lost(line.name, step.hangup, now)
        elif line.ready:
            line.proved_good(now.steady)

    def _keep(self, line: Line, kind: str, raw: bytes, row_id: str) -> None:
        self._ledger.record_message(Entry(kind, raw, row_id, self._transport.profile.transport, line.name))

    def _record(self, event: VenueEvent, now: Now, placed: str = "") -> tuple[VenueEvent, str]:
        row_id = placed or self._listener.place(event, now)
        self._ledger.record(event, row_id, now)
        return event, row_id

    def _remember(self, line: Line) -> None:
        self._saved[line.name] = line.session.saved()
        self._ledger.remember(self._memory_key, self._saved)
