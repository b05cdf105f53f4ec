"""One gateway: its session, which of its addresses to try and when, and its share of the message rate."""

from collections import deque
from typing import Protocol

from crossticket.desk.updates import LinkState, LinkStatus
from crossticket.transport.interface import Hangup, Session
from crossticket.transport.logon_limit import MOST_LOGONS, Attempt

FIRST_RETRY = 0.25
LONGEST_RETRY = 30.0
STABLE_AFTER = 2.0
MOST_REFUSALS = 5
"""In a row, of the kind that a new logon may cure. Then the broker must look."""
# A little over the second that the venue counts, since the network can bunch messages up.
RATE_PERIOD = 1.05


class Wire(Protocol):
    """The sockets. What happens on them comes back through `Sessions`."""

    def open(self, gateway: str, address: str) -> None: ...

    def write(self, gateway: str, data: bytes) -> None: ...

    def unread(self, gateway: str) -> bool: ...
    def close(self, gateway: str) -> None: ...


class GatewayConnection:
    def __init__(self, name: str, session: Session, rate: int) -> None:
        self.name = name
        self.session = session
        self.connected = self.dialling = False
        self.retry_at: float | None = 0.0
        """When to dial next. None while dialling or connected, and after a failure that is not retried."""
        self.attempt = Attempt()
        self._refusals = 0
        self._rate = rate
        self._addresses = deque(filter(None, (session.gateway.primary, session.gateway.backup)))
        self._pause = FIRST_RETRY
        self._state_when_down: LinkState = "connecting"
        self._why_down = ""
        self._ready_since: float | None = None
        self._failures = 0
        self._spent: deque[float] = deque(maxlen=rate)

    @property
    def ready(self) -> bool:
        return self.connected and self.session.phase == "ready"

    @property
    def logging_on(self) -> bool:
        return self.dialling or (self.connected and not self.attempt.accepted)

    @property
    def logons_needed(self) -> int:
        """The room that the next attempt needs under the limit: as much as the last one took."""
        return 1 if self.attempt.accepted else min(max(self.attempt.strikes, 1), MOST_LOGONS)

    @property
    def status(self) -> LinkStatus:
        address, phase = self._addresses[0], self.session.phase
        if self.connected and (phase == "ready" or phase == "recovering"):
            return LinkStatus(self.name, phase, address, key_days_left=self.session.key_days_left)
        return LinkStatus(self.name, self._state_when_down, address, self._why_down, self._failures)

    def dial(self) -> str:
        self.retry_at, self.dialling = None, True
        return self._addresses[0]

    def answered_call(self) -> None:
        self.connected, self.dialling, self.attempt = True, False, Attempt()

    def redial(self) -> None:
        """Dials again now, at the broker's word, even after a failure that is not retried by itself."""
        if not self.connected and not (self.dialling and self._state_when_down == "connecting"):
            self.dialling = False  # A retry that hangs is given up.
            self.retry_at, self._pause, self._refusals = 0.0, FIRST_RETRY, 0
            self._state_when_down, self._why_down = "connecting", ""

    @property
    def stopped(self) -> bool:
        return not self.connected and self._state_when_down == "failed"

    def proved_good(self, steady: float) -> None:
        if self._ready_since is None:
            self._ready_since, self._failures = steady, 0

    def went_down(self, hangup: Hangup, steady: float) -> None:
        refused = self.connected and self.attempt.answered and not self.attempt.accepted
        self._refusals = self._refusals + 1 if refused else 0
        if self._refusals >= MOST_REFUSALS and hangup.retry != "never":
            why = f"{self._refusals} logons in a row were refused. Put that right, then reconnect."
            hangup = Hangup(f"{hangup.reason} {why}", "never")
        if self.connected:
            self.session.disconnected()
        self.connected = self.dialling = False
        self._why_down = hangup.reason
        self._failures += 1
        # A gateway that lets us on and then drops us at once must not be hammered either.
        if self._ready_since is not None and steady - self._ready_since >= STABLE_AFTER:
            self._pause = FIRST_RETRY
        self._ready_since = None
        if hangup.retry == "never":
            self._state_when_down, self.retry_at = "failed", None
            return
        if hangup.retry == "other":
            self._addresses.rotate()
        self._state_when_down, self.retry_at = "down", steady + self._pause
        self._pause = min(self._pause * 2, LONGEST_RETRY)

    def room_at(self, messages: int) -> float:
        """When that many more messages will fit under the rate."""
        excess = len(self._spent) + min(messages, self._rate) - self._rate
        return self._spent[excess - 1] + RATE_PERIOD if excess > 0 else 0.0

    def spend(self, messages: int, steady: float) -> None:
        self._spent.extend([steady] * messages)
