"""What every protocol's front shares. A front does no I/O: bytes and the time go in, bytes come out.

To wire one straight to a client's `Session`, under any clock:

    front = make_front("ilink3", instruments, now, Settings(secret=secret))
    connection = front.connect(now)
    connection.received(bytes_from_the_client, now)
    session.received(connection.take(), now)        # until `take` gives b""
    front.tick(now)                                 # when `front.deadline()` has come; then `take` again
    connection.disconnected(now)                    # the client's end has gone

`connection.closed` says that the exchange has hung up; `take` still gives what it wrote before that.
`front.faults` holds the faults, and `front.exchange` is the matching core. After a direct call on the
core, `front.tick(now)` sends the reports that it caused.
"""

from abc import ABC, abstractmethod
from collections import defaultdict, deque
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pkgutil import resolve_name
from typing import Any, Literal

from crossticket.model.instrument import Instrument
from crossticket.model.problems import Refusal
from crossticket.model.times import Now, to_datetime, to_nanoseconds
from crossticket.simulator.exchange import Exchange
from crossticket.simulator.faults import Direction, FaultAction, Faults
from crossticket.simulator.listing import Instruments
from crossticket.simulator.orders import OrderNews, VenueOrder
from crossticket.simulator.settings import Settings

FRONTS = {
    "ilink3": "crossticket.simulator.ilink3.session:ILink3Front",
    "ilink2": "crossticket.simulator.fix.session:ILink2Front",
    "fix50sp2": "crossticket.simulator.fix.session:Fix50Sp2Front",
    "fix44": "crossticket.simulator.fix.session:Fix44Front",
}
Failure = Literal["framing", "logon", "keep-alive"]
LOGON_WAIT = 60.0
_RATE_WINDOW = 3
_OFFENCES, _OFFENCE_WINDOW = 5, 60.0


@dataclass(frozen=True, slots=True)
class Port:
    """Where a connection arrived. Each gateway keeps its own sequence numbers."""

    gateway: int = 0
    backup: bool = False
    segments: tuple[int, ...] = ()
    """The market segments that it serves. Empty means all of them."""

    def serves(self, instrument: Instrument) -> bool:
        return not self.segments or instrument.segment in (None, *self.segments)


SERVICE_GATEWAY = -1
"""Takes party registrations, and nothing else."""
DROP_COPY = -2
"""Sends copies of every session's reports, from a front of its own."""


class Login(ABC):
    """A client's session on one gateway. It owns orders, and keeps reports while the client is away."""

    translated = False
    """Whether Drop Copy has to translate its reports into FIX."""

    def __init__(self) -> None:
        self.connection: Any = None
        self.source = "FCM001"
        """Its session and firm on Globex. A standard FIX client trades through its provider's."""

    @abstractmethod
    def report(self, notice: OrderNews) -> None: ...

    def repeat(self, notice: OrderNews) -> None:
        self.report(notice)

    @abstractmethod
    def start_week(self) -> None: ...


class Front(ABC):
    def __init__(self, exchange: Exchange) -> None:
        self.exchange = exchange
        self.settings = exchange.settings
        self.faults = Faults()
        self.connections: list[Connection] = []
        self.logins: dict[tuple[int, str], Any] = {}
        """By gateway and client. The nameless one holds reports for whoever logs on first."""
        self.failed_over = False
        self.dropped: list[Login] = []
        self.closed_gateways: dict[int, str] = {}
        """Those whose two ports have been closed, and for what. Only a person opens them again."""
        self.offences: defaultdict[tuple[int, str], list[float]] = defaultdict(list)
        self.weekend_connections: list[datetime] = []
        """When a client connected, or was still connected, while CME tests. Only with `keeps_hours`."""
        self.copy_to: Callable[[OrderNews], None] | None = None
        """Drop Copy, which is told everything before this front's faults strike."""
        self._held: list[tuple[float, OrderNews]] = []
        self._week_ends = to_nanoseconds(exchange.calendar.week_end(exchange.now.utc))

    @abstractmethod
    def _new_connection(self, port: Port) -> "Connection": ...

    @abstractmethod
    def _new_login(self) -> Login: ...

    @property
    def now(self) -> Now:
        return self.exchange.now

    @property
    def secret(self) -> str:
        return self.settings.secret

    @property
    def takes_own_symbols(self) -> bool:
        """Whether a symbol that is not listed counts as the venue's own."""
        return False

    def connect(self, now: Now, port: Port | None = None) -> "Connection":
        self.tick(now)
        connection = self._new_connection(port or Port())
        self.connections.append(connection)
        if self.exchange.calendar.is_testing(now.utc):
            self.weekend_connections.append(now.utc)
        if self.faults.down or connection.port.gateway in self.closed_gateways:
            connection.close()
        return connection

    def deadline(self) -> float:
        """When `tick` is next due, on the steady clock."""
        due = (connection.deadline() for connection in self.connections)
        return min([self.exchange.deadline(), *due, *(until for until, _ in self._held)])

    def tick(self, now: Now) -> None:
        self.advance(now)
        for connection in list(self.connections):
            if connection.deadline() <= now.steady:
                connection.tick()
        self.settle()

    def advance(self, now: Now) -> None:
        self.exchange.accepts_any_cross = "accept-any-cross" in self.faults.wrong
        self.exchange.advance(now)
        self.settle()
        self._follow_week(now)

    def _follow_week(self, now: Now) -> None:
        if now.wall >= self._week_ends:
            if self.connections and self.settings.keeps_hours:
                self.weekend_connections.append(to_datetime(self._week_ends))
            self.start_week()

    def settle(self) -> None:
        """Deliver every report. A link that drops meanwhile cancels orders, which makes more of them."""
        self._release()
        while self.exchange.order_record.notices or self.dropped:
            for notice in self.exchange.take_notices():
                self.tell(notice)
                if self.copy_to:
                    self.copy_to(notice)
            if self.dropped:
                login = self.dropped.pop()
                if self.settings.cancel_on_disconnect:
                    self.exchange.cancel_on_disconnect(login)

    def tell(self, notice: OrderNews) -> None:
        """Deliver a notice, unless a fault has it otherwise."""
        fault = self.faults.fault_for(notice)
        if fault is None:
            self._deliver(notice)
        elif fault.action == "delay":
            self._held.append((self.now.steady + fault.seconds, notice))
        elif fault.action != "lose":
            self._deliver(fault.altered(notice), again=fault.action == "repeat")

    def behave(self) -> None:
        self.faults = Faults()
        self._release(everything=True)

    def _deliver(self, notice: OrderNews, *, again: bool = False) -> None:
        notice.order.owner.report(notice)
        if again:
            notice.order.owner.repeat(notice)

    def _release(self, *, everything: bool = False) -> None:
        held, self._held = self._held, []
        for until, notice in held:
            if everything or until <= self.now.steady:
                self._deliver(notice)
            else:
                self._held.append((until, notice))

    def login(self, gateway: int, name: str) -> Any:
        if (gateway, name) not in self.logins:
            self.logins[gateway, name] = self.logins.pop((gateway, ""), None) or self._new_login()
        return self.logins[gateway, name]

    def enter_foreign(self, order: VenueOrder) -> None:
        """Enter an order in the name of the newest session, as another program might."""
        trading = [login for (gateway, _), login in self.logins.items() if gateway != SERVICE_GATEWAY]
        order.owner = trading[-1] if trading else self.login(0, "")
        self.exchange.enter(order)

    def start_week(self) -> None:
        self._week_ends = to_nanoseconds(self.exchange.calendar.week_end(self.now.utc))
        for connection in list(self.connections):
            connection.end_week()
        for login in self.logins.values():
            login.start_week()

    def drop_links(self) -> None:
        for connection in list(self.connections):
            connection.close()

    def offend(self, port: Port, how: str) -> None:
        """Count an invalid logon or a repeated resend request.

        The fifth in a minute closes both ports. For resend requests CME gives no figure.
        """
        times = self.offences[port.gateway, how]
        times.append(self.now.steady)
        fifth = len(times) >= _OFFENCES and times[-1] - times[-_OFFENCES] <= _OFFENCE_WINDOW
        if fifth and self.settings.closes_ports:
            self.closed_gateways[port.gateway] = how
            for connection in [each for each in self.connections if each.port.gateway == port.gateway]:
                connection.close()

    def is_primary(self, port: Port) -> bool:
        return port.gateway == SERVICE_GATEWAY or port.backup == self.failed_over

    def fail_over(self) -> None:
        """The primary fails, and the two addresses change roles."""
        failing = [each for each in self.connections if each.port.gateway != SERVICE_GATEWAY]
        self.failed_over = not self.failed_over
        for connection in sorted(failing, key=lambda each: not self.is_primary(each.port)):
            if self.is_primary(connection.port):
                connection.promote()
            else:
                connection.close()


class Connection(ABC):
    """One client's link. Every message passes the faults here, in both directions."""

    patience = 1.0
    """How many keep-alive intervals of silence pass before the client is warned."""

    def __init__(self, front: Front, port: Port) -> None:
        self.front = front
        self.port = port
        self.login: Any = None
        self.closed = False
        self.interval: float | None = None
        """The keep-alive interval, once logged on."""
        self._heard = self._spoke = self._opened = front.now.steady
        self._warned = False
        self._muted = False
        self._unwritten = bytearray()
        self._delayed: dict[Direction, bytes] = {}
        self._arrivals: deque[float] = deque()

    @abstractmethod
    def _frames(self, data: bytes) -> tuple[list[bytes], bool]:
        """The frames now complete, and whether the stream is broken after them."""

    @abstractmethod
    def _kinds(self, frame: bytes) -> tuple[str, ...]:
        """The names by which a fault can ask for this message."""

    @abstractmethod
    def _handle(self, frame: bytes) -> None: ...

    @property
    def _logon_progress(self) -> object:
        """How far the logon has come. It changes whenever one of its messages is accepted."""
        return self.interval

    @abstractmethod
    def _handle_garbled(self) -> None: ...

    @abstractmethod
    def _as_copy(self, frame: bytes) -> bytes: ...

    @abstractmethod
    def _heartbeat(self, *, warning: bool) -> None: ...

    @abstractmethod
    def _give_up(self, why: Failure) -> None: ...

    @abstractmethod
    def end_week(self) -> None: ...

    def promote(self) -> None:
        """The backup that this link reaches has become the primary."""
        return

    def received(self, data: bytes, now: Now) -> None:
        self.front.advance(now)
        if self.closed or self.front.faults.deaf:
            return
        frames, broken = self._frames(data)
        for frame in frames:
            if not self.closed:
                self._arrive(frame, self.front.faults.action_for("in", self._kinds(frame)))
        if broken and not self.closed:
            self._judge(lambda: self._give_up("framing"))
        self.front.settle()

    def take(self) -> bytes:
        """The bytes that are ready for the client: all of them, unless frames are being split."""
        data = bytes(self._unwritten[: self.front.faults.split])
        del self._unwritten[: len(data)]
        return data

    @property
    def has_more(self) -> bool:
        return bool(self._unwritten)

    def disconnected(self, now: Now) -> None:
        self.front.advance(now)
        self.close()
        self.front.settle()

    def close(self, *, clean: bool = False) -> None:
        if self.closed:
            return
        self.closed = True
        self.front.connections.remove(self)
        if self.login is not None and self.login.connection is self:
            self.login.connection = None
            if not clean:
                self.front.dropped.append(self.login)

    def write(self, frame: bytes) -> None:
        self._spoke = self.front.now.steady
        faults = self.front.faults
        if self.closed or self._muted or faults.silent:
            return
        action = faults.action_for("out", self._kinds(frame)) if faults.waiting else None
        if action == "delay" and "out" not in self._delayed:
            self._delayed["out"] = frame
        elif action not in ("lose", "drop-before"):
            self._unwritten += b"\xff" * len(frame) if action == "garble" else frame
            self._unwritten += self._as_copy(frame) if action == "repeat" else b""
            self._unwritten += self._delayed.pop("out", b"")
        if action in ("drop-before", "drop-after"):
            self.close()

    def deadline(self) -> float:
        if self.interval is None:
            return self._opened + LOGON_WAIT
        return min(self._spoke + self.interval, self._silence_ends())

    def tick(self) -> None:
        now, faults = self.front.now.steady, self.front.faults
        if faults.silent or faults.deaf:
            self._heard = self._opened = now
        if self.interval is None:
            if now >= self._opened + LOGON_WAIT:
                self._give_up("logon")
        elif now < self._silence_ends():
            if now >= self._spoke + self.interval:
                self._heartbeat(warning=False)
        elif self._warned:
            self._give_up("keep-alive")
        else:
            # The second interval counts from the warning, so a clock that jumps still leaves time to answer.
            self._warned, self._heard = True, now
            self._heartbeat(warning=True)

    def overload(self) -> float:
        """Count a request. Above 1, the client is over the message rate."""
        limit, now = self.front.settings.messages_per_second, self.front.now.steady
        if limit is None:
            return 0
        self._arrivals.append(now)
        while self._arrivals[0] <= now - _RATE_WINDOW:
            self._arrivals.popleft()
        return len(self._arrivals) / (limit * _RATE_WINDOW) if limit else 1.1

    def _silence_ends(self) -> float:
        assert self.interval is not None
        return self._heard + self.interval * self.patience

    def _judge(self, handle: Callable[[], None]) -> None:
        """Handle a message. Until the logon is accepted, one that takes it no further is an invalid logon."""
        logged_on, before = self.interval is not None, self._logon_progress
        handle()
        if not logged_on and self._logon_progress == before:
            self.front.offend(self.port, "invalid logons")

    def _arrive(self, frame: bytes, action: FaultAction | None) -> None:
        self._heard, self._warned = self.front.now.steady, False
        self._muted = action == "drop-after"
        if action == "garble":
            self._judge(self._handle_garbled)
        elif action == "delay" and "in" not in self._delayed:
            self._delayed["in"] = frame
        elif action not in ("lose", "drop-before"):
            for each in (frame, frame if action == "repeat" else None, self._delayed.pop("in", None)):
                if each and not self.closed:
                    self._judge(partial(self._handle, each))
                    self.front.settle()
        if action in ("drop-before", "drop-after"):
            self.close()


def make_front(transport: str, instruments: Instruments, now: Now, settings: Settings | None = None) -> Front:
    """A new exchange, behind the front that speaks this transport."""
    if transport not in FRONTS:
        raise Refusal(
            f"The simulator does not speak {transport!r}. Use one of {', '.join(FRONTS)}, "
            "or give the profile a gateway of its own.",
            "transport",
        )
    front: Front = resolve_name(FRONTS[transport])(Exchange(instruments, now, settings))
    return front
