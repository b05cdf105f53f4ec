"""The engine thread. It owns the sockets, the timers and the journal, and never waits for the window."""

import asyncio
import logging
import math
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import ExitStack
from typing import Any, TypeVar

from crossticket.desk.clock import Clock, steady_seconds
from crossticket.desk.engine.core import Core
from crossticket.desk.updates import Status, Update
from crossticket.journal.journal import Journal
from crossticket.model.problems import Refusal
from crossticket.model.times import Now
from crossticket.simulator.server import Simulator, embedded_for
from crossticket.transport.link import Link
from crossticket.transport.registry import make_transport
from crossticket.workspace.workspace import Workspace

log = logging.getLogger(__name__)
LOGOUT_SECONDS = 2.0
# The loop's own clock may stop while the machine sleeps, so no timer is trusted for longer than this.
LONGEST_SLEEP = 1.0
PAUSE = 2.0
"""A thread that wakes this many seconds late was stopped, or its machine was."""
_HURRY_SECONDS = 0.05
T = TypeVar("T")


class Engine:
    """Runs `Core` on its own thread, and gives it real sockets and timers: it is the core's `Wire`."""

    def __init__(
        self, workspace: Workspace, journal: Journal, clock: Clock, listener: Callable[[Update], None]
    ) -> None:
        self.core: Core | None = None
        self.simulator: Simulator | None = None
        self._workspace = workspace
        self._journal = journal
        self._clock = clock
        self._listener = listener
        self._links: dict[str, Link] = {}
        self._timer: asyncio.TimerHandle | None = None
        self._fault = "crossticket is closing."
        self._wakes_by = math.inf
        self._let_news_in = False
        self._latest: tuple[Future[Any], float] | None = None
        # Windows's own loop takes bytes off a socket early, which would hide them from `unread`.
        self._loop = asyncio.SelectorEventLoop()
        self._stop_asked = asyncio.Event()
        self._logged_out = asyncio.Event()
        self._thread = threading.Thread(target=self._run, name="engine", daemon=True)
        self._thread.start()

    def secret(self) -> str:
        return self.simulator.secret if self.simulator else self._workspace.secret()

    def post(self, job: Callable[[Core, Now], T]) -> Future[T]:
        """Queues work for the engine thread, from any thread, and gives its result as a future."""
        future: Future[T] = Future()
        future.set_running_or_notify_cancel()
        self._latest = future, steady_seconds()
        try:
            self._loop.call_soon_threadsafe(self._do, job, future)
        except RuntimeError:
            future.set_exception(Refusal(self._fault))
        return future

    @property
    def is_hurried(self) -> bool:
        latest = self._latest
        return latest is not None and not latest[0].done() and steady_seconds() - latest[1] < _HURRY_SECONDS

    def stop(self) -> None:
        self._loop.call_soon_threadsafe(self._stop_asked.set)
        self._thread.join()

    def open(self, gateway: str, address: str) -> None:
        assert self.core
        self.close(gateway)  # An earlier attempt may still be dialling.
        sessions, happened = self.core.sessions, self._happened
        self._links[gateway] = Link(
            address,
            self._workspace.profile.tls,
            connected=lambda: happened(lambda now: sessions.connected(gateway, now)),
            received=lambda data: happened(lambda now: sessions.received(gateway, data, now)),
            lost=lambda hangup: happened(lambda now: sessions.lost(gateway, hangup, now)),
        )

    def write(self, gateway: str, data: bytes) -> None:
        self._links[gateway].write(data)

    def unread(self, gateway: str) -> bool:
        return gateway in self._links and self._links[gateway].unread()

    def close(self, gateway: str) -> None:
        if link := self._links.pop(gateway, None):
            link.close()

    def _run(self) -> None:
        with ExitStack() as stack, asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(self._serve(stack))

    async def _serve(self, stack: ExitStack) -> None:
        try:
            self.core = self._make_core(stack)
        except Exception as fault:
            log.exception("The desk could not start")
            self._fault = (
                str(fault) if isinstance(fault, Refusal) else f"The desk could not start: {fault!r}."
            )
            today = self._workspace.calendar.trade_date(self._clock.now().utc)
            self._listener(Update(Status(self._workspace.profile.operator, today, stopped=self._fault)))
            await self._stop_asked.wait()
            return
        self.core.start(self.secret)
        self._arm()
        await self._stop_asked.wait()
        self.core.close()
        self._arm()
        try:
            await asyncio.wait_for(self._logged_out.wait(), LOGOUT_SECONDS)
        except TimeoutError:
            log.warning("The venue did not answer the logout")
        self.core.event(self.core.sessions.hang_up)
        await asyncio.sleep(0)  # Lets the sockets close.

    def _make_core(self, stack: ExitStack) -> Core:
        workspace, transport = self._workspace, self._workspace.transport
        if workspace.profile.embedded:
            self.simulator = stack.enter_context(embedded_for(workspace.profile, workspace.instruments))
            transport = make_transport(self.simulator.profile_for(workspace.profile))
        return Core(workspace, transport, self._journal, self, self._clock, self._listener)

    def _do(self, job: Callable[[Core, Now], T], future: Future[T]) -> None:
        core = self.core
        self._notice_a_pause()
        try:
            if core is None or self._stop_asked.is_set():
                raise Refusal(self._fault)
            result = core.command(lambda now: job(core, now))
        except Refusal as refusal:
            future.set_exception(refusal)
        except Exception as fault:
            log.exception("A command failed")
            future.set_exception(
                Refusal(f"An unexpected fault ({fault!r}). Look at the blotter before you retry.")
            )
        else:
            future.set_result(result)
        self._arm()

    def _happened(self, happening: Callable[[Now], None]) -> None:
        assert self.core
        self._notice_a_pause()
        self.core.event(happening)
        self._arm()

    def _timer_fired(self) -> None:
        """No session is called silent while its news lies unread. It yields once, so that heartbeats still
        go.
        """
        assert self.core
        self._let_news_in = not self._let_news_in and any(map(self.unread, self._links))
        self._happened((lambda _: None) if self._let_news_in else self.core.sessions.tick)

    def _notice_a_pause(self) -> None:
        if self.core and steady_seconds() > self._wakes_by + PAUSE:
            self._wakes_by = math.inf
            self.core.event(self.core.paused)

    def _arm(self) -> None:
        if not self.core:
            return
        if self.core.sessions.closed:
            self._logged_out.set()
        if self._timer:
            self._timer.cancel()
        deadline = self.core.deadline()
        sleep = LONGEST_SLEEP if deadline is None else min(self._clock.seconds_until(deadline), LONGEST_SLEEP)
        self._wakes_by = steady_seconds() + max(sleep, 0)
        self._timer = self._loop.call_later(max(sleep, 0.001), self._timer_fired)
