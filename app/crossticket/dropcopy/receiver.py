"""Keeps Drop Copy's sessions connected, and stores what they bring. It runs on an event loop of its own."""

import asyncio
import re
import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from crossticket.dropcopy.session import CopySession
from crossticket.dropcopy.store import NOT_RECEIVING, PROOF_ASKED, CopyStore
from crossticket.model.drop_copy import CopyPhase, CopyState, Hole
from crossticket.model.profile import Gateway, Profile
from crossticket.model.times import Now
from crossticket.model.weekend import why_closed
from crossticket.transport.interface import Hangup, Outbound, Step
from crossticket.transport.link import Link
from crossticket.transport.logon_limit import Attempt, LogonLimit

RENEW_SECONDS = 20.0
_ROUND_SECONDS = 0.1
_FIRST_RETRY, _LONGEST_RETRY, _STABLE_AFTER = 0.25, 30.0, 2.0
_MOST_REFUSALS = 5
_PROOF_SECONDS = 1.0
_SESSION_MESSAGE = re.compile(rb"8=FIX\.4\.2\x019=\d+\x0135=[A0-5]\x01")
_WORST_FIRST: tuple[CopyPhase, ...] = ("refused", "down", "connecting", "behind", "live")


def _now() -> Now:
    return Now(time.time_ns(), time.monotonic())


class _Line:
    """One gateway: its session, and which of its addresses to try and when."""

    def __init__(self, name: str, session: CopySession) -> None:
        self.name, self.session = name, session
        self.addresses = deque(filter(None, (session.gateway.primary, session.gateway.backup)))
        self.link: Link | None = None
        self.attempt = Attempt()
        self.retry_at: float | None = 0.0
        self.pause, self.refusals = _FIRST_RETRY, 0
        self.ready_since: float | None = None
        self.why_down = ""

    @property
    def status(self) -> tuple[CopyPhase, str]:
        if self.session.phase == "ready":
            return "live", ""
        if self.session.phase == "recovering":
            return "behind", "It is fetching the copies that it missed."
        if not self.why_down:
            return "connecting", ""
        return ("refused" if self.retry_at is None else "down"), self.why_down

    def went_down(self, hangup: Hangup, steady: float) -> None:
        self.refusals = self.refusals + 1 if self.attempt.answered and not self.attempt.accepted else 0
        if self.ready_since is not None and steady - self.ready_since >= _STABLE_AFTER:
            self.pause = _FIRST_RETRY
        self.session.disconnected()
        self.why_down, self.ready_since = hangup.reason, None
        # A gateway that is failing may let us on, and then fail again.
        if hangup.retry == "other" or (self.attempt.accepted and self.pause > 4 * _FIRST_RETRY):
            self.addresses.rotate()
        given_up = hangup.retry == "never" or self.refusals >= _MOST_REFUSALS
        self.retry_at = None if given_up else max(steady + self.pause, self.attempt.held_until)
        self.pause = min(2 * self.pause, _LONGEST_RETRY)


class Receiver:
    """Each step is committed before its bytes leave: the copies, the sequence numbers and the state together.

    After a commit that fails, the sessions know more than the store. So `run` raises, and a new one starts.
    """

    def __init__(
        self,
        profile: Profile,
        store: CopyStore,
        secret: str,
        stored: Callable[[CopyState], None] = lambda _: None,
        clock: Callable[[], Now] = _now,
    ) -> None:
        assert profile.drop_copy
        self._profile, self._store, self._stored, self._clock = profile, store, stored, clock
        self._state = store.state
        self._lines = [self._line(gateway, secret) for gateway in profile.drop_copy.all_gateways]
        self._limit = LogonLimit(map(tuple, store.note("logons") or ()), clock().steady)
        self._committed_at = self._proved_at = -RENEW_SECONDS
        self._proof_wanted, self._proof_asked = False, store.note(PROOF_ASKED)
        self._fault: Exception | None = None

    def _line(self, gateway: Gateway, secret: str) -> _Line:
        assert self._profile.drop_copy
        name = f"session {self._profile.drop_copy.sender_comp_id} {next(iter(gateway.segments), 'G')}"
        saved = self._store.note(name) or {}
        return _Line(name, CopySession(self._profile, gateway, saved, secret, self._state.complete_to))

    def prove(self) -> None:
        """Has `complete_to` brought up to now, without waiting for a heartbeat."""
        self._proof_wanted = True

    def retry(self) -> None:
        """Logs on again now, even after a refusal."""
        for line in self._lines:
            if not line.link:
                line.retry_at, line.pause, line.refusals, line.why_down = 0.0, _FIRST_RETRY, 0, ""

    async def run(self, stopping: Callable[[], bool]) -> None:
        try:
            while not (stopping() or self._fault):
                self._round(self._clock())
                await asyncio.sleep(_ROUND_SECONDS)
            if not self._fault:
                for line in self._lines:
                    self._leave(line)
                await asyncio.sleep(2 * _ROUND_SECONDS)  # For the answer to the logout.
            if self._fault:
                raise self._fault
            for line in self._lines:
                if line.retry_at is not None:
                    self._lost(line, Hangup(NOT_RECEIVING))
        finally:
            for line in self._lines:
                if line.link:
                    line.link.close()

    def _round(self, now: Now) -> None:
        closed = why_closed(self._profile, now.utc)
        if self._proof_asked != (asked := self._store.note(PROOF_ASKED)):
            self._proof_asked, self._proof_wanted = asked, True
        if prove := self._proof_wanted and now.steady >= self._proved_at + _PROOF_SECONDS:
            self._proof_wanted, self._proved_at = False, now.steady
        for line in self._lines:
            if closed:
                self._leave(line)
            if not line.link:
                if closed:
                    line.why_down = line.why_down if line.retry_at is None else closed
                elif line.retry_at is not None and now.steady >= max(line.retry_at, self._room_at()):
                    self._dial(line)
            elif (due := line.session.deadline()) is not None and now.steady >= due:
                self._act(line, line.session.tick)
            elif prove:
                self._act(line, line.session.prove)
        if self._status() != (self._state.phase, self._state.reason) or (
            now.steady >= self._committed_at + RENEW_SECONDS
        ):
            self._commit()

    def _room_at(self) -> float:
        """When there is room for one more logon, besides those of the lines that are dialling."""
        dialling = sum(bool(line.link) and line.session.phase == "down" for line in self._lines)
        return self._limit.room_at(1 + dialling)

    def _dial(self, line: _Line) -> None:
        def received(data: bytes) -> None:
            line.attempt.answered = True
            self._act(line, partial(line.session.received, data))

        line.attempt = Attempt()
        connected = partial(self._act, line, line.session.connected)
        line.link = Link(line.addresses[0], None, connected, received, partial(self._lost, line))

    def _leave(self, line: _Line) -> None:
        """CME wants no logout during a replay, so then the line is only dropped."""
        if line.session.phase == "ready":
            self._act(line, line.session.logout)
        elif line.link and line.session.phase != "closing":
            self._lost(line, Hangup(NOT_RECEIVING))

    def _act(self, line: _Line, action: Callable[[Now], Step]) -> None:
        if self._fault or not line.link:
            return
        try:
            now = self._clock()
            step = action(now)
            step = self._limit.screen(line.attempt, step, line.session.phase, now.steady)
            going = [each.raw for each in step.messages if isinstance(each, Outbound)]
            if not all(map(_SESSION_MESSAGE.match, going)):
                raise ValueError("Drop Copy may be sent only session messages")
            if line.session.phase == "ready" and line.ready_since is None:
                line.ready_since = now.steady
            self._commit()
            line.link.write(b"".join(going))
            if step.hangup:
                self._lost(line, step.hangup)
        except Exception as fault:  # The event loop would only log it, and go on.
            self._fault = fault

    def _lost(self, line: _Line, hangup: Hangup) -> None:
        if self._fault:
            return
        if line.link:
            line.link.close()
        line.link, steady = None, self._clock().steady
        self._limit.ended(line.attempt, steady)
        line.went_down(hangup, steady)
        try:
            self._commit()
        except Exception as fault:
            self._fault = fault

    def _status(self) -> tuple[CopyPhase, str]:
        return min((line.status for line in self._lines), key=lambda status: _WORST_FIRST.index(status[0]))

    def _commit(self) -> None:
        copies: list[tuple[bytes, int]] = []
        holes = self._state.holes
        for line in self._lines:
            came, found = line.session.take()
            copies += came
            for hole in found:
                holes = _with_hole(holes, hole)
        state = CopyState(*self._status(), min(line.session.complete_to for line in self._lines), holes)
        notes = {line.name: line.session.saved() for line in self._lines}
        self._store.add(copies, state=state, notes={**notes, "logons": self._limit.saved()})
        self._state, self._committed_at = state, self._clock().steady
        self._stored(state)


def _with_hole(holes: tuple[Hole, ...], new: Hole) -> tuple[Hole, ...]:
    """Holes that overlap, with one cause, are one."""
    kept = []
    for hole in holes:
        if hole.reason == new.reason and hole.start <= new.end and new.start <= hole.end:
            new = replace(new, start=min(hole.start, new.start), end=max(hole.end, new.end))
        else:
            kept.append(hole)
    return (*kept, new)
