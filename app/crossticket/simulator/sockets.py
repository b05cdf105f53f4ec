"""Carries a front's bytes over TCP, on 127.0.0.1 only, in a thread of its own."""

import asyncio
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from ssl import SSLContext
from typing import cast

from crossticket.model.problems import Refusal
from crossticket.model.times import Now
from crossticket.simulator.front import DROP_COPY, Connection, Front, Port

HOST = "127.0.0.1"
_BETWEEN_PIECES = 0.0005
"""Seconds. Without a pause the pieces of a split frame would be read as one."""
_LONGEST_SLEEP = 1.0
"""The wall clock can jump past the close, and a test's clock can jump anywhere."""


class Sockets:
    def __init__(self, front: Front, copies: Front, clock: Callable[[], Now], tls: SSLContext | None) -> None:
        self._front = front
        self._copies = copies
        self._clock = clock
        self._tls = tls
        self._lock = threading.RLock()
        self._loop: asyncio.AbstractEventLoop | None = None
        self._thread: threading.Thread | None = None
        self._timer: asyncio.TimerHandle | None = None
        self._servers: list[asyncio.Server] = []
        self._links: dict[_Link, Connection] = {}
        self.send_market_data: Callable[[], float] | None = None
        """Called once the clients have their answers. It gives the seconds until its next call."""

    def start(self) -> None:
        self._loop = asyncio.SelectorEventLoop()
        self._thread = threading.Thread(target=self._loop.run_forever, name="simulator", daemon=True)
        self._thread.start()

    def listen(self, number: int, port: Port) -> str:
        """Open a port, or any free one for 0, and give its address."""
        if self._loop is None:
            raise Refusal("The simulator is not running. Start it first.")
        try:
            listener = socket.create_server((HOST, number))
        except OSError as error:
            raise Refusal(
                f"The simulator cannot listen on {HOST}:{number}: the port is in use or not allowed. "
                "Stop the program that holds it, such as another simulator, or choose another port."
            ) from error
        opening = self._loop.create_server(
            lambda: _Link(self, port), sock=listener, ssl=None if port.gateway == DROP_COPY else self._tls
        )
        self._servers.append(asyncio.run_coroutine_threadsafe(opening, self._loop).result())
        return f"{HOST}:{listener.getsockname()[1]}"

    def stop(self) -> None:
        with self._lock:
            loop, self._loop = self._loop, None
        if loop is None or self._thread is None:
            return
        asyncio.run_coroutine_threadsafe(self._close_all(), loop).result()
        loop.call_soon_threadsafe(loop.stop)
        self._thread.join()
        loop.close()

    @contextmanager
    def turn(self) -> Iterator[Front]:
        """The front, up to date and for this thread alone. What it then has to say is written."""
        with self._lock:
            self._front.advance(self._clock())
            try:
                yield self._front
            finally:
                self._front.settle()
                if self._loop is not None:
                    self._loop.call_soon_threadsafe(self._pump)

    def opened(self, link: "_Link", port: Port) -> None:
        with self._lock:
            front = self._copies if port.gateway == DROP_COPY else self._front
            self._links[link] = front.connect(self._clock(), port)
        self._pump()

    def received(self, link: "_Link", data: bytes) -> None:
        with self._lock:
            self._links[link].received(data, self._clock())
        self._pump()

    def lost(self, link: "_Link") -> None:
        with self._lock:
            self._links.pop(link).disconnected(self._clock())
        self._pump()

    def _pump(self) -> None:
        with self._lock:
            if self._timer is not None:
                self._timer.cancel()
            if self._loop is None:
                return
            now = self._clock()
            self._front.tick(now)
            self._copies.tick(now)
            wait = min(min(self._front.deadline(), self._copies.deadline()) - now.steady, _LONGEST_SLEEP)
            for link, connection in self._links.items():
                if (data := connection.take()) and not link.transport.is_closing():
                    link.transport.write(data)
                if connection.has_more:
                    wait = min(wait, _BETWEEN_PIECES)
                elif connection.closed and not link.transport.is_closing():
                    link.transport.close()
            if self.send_market_data:
                wait = min(wait, self.send_market_data())
            self._timer = self._loop.call_later(wait, self._pump)

    async def _close_all(self) -> None:
        loop = asyncio.get_running_loop()
        for server in self._servers:
            for listener in server.sockets:
                loop.remove_reader(listener.fileno())
        # A connection that has only just been accepted needs a few turns of the loop to become a link.
        await _a_few_turns()
        for handshake in asyncio.all_tasks() - {asyncio.current_task()}:
            handshake.cancel()
        for server in self._servers:
            server.close()
        self._servers.clear()
        for link in list(self._links):
            link.transport.abort()
        await _a_few_turns()


async def _a_few_turns() -> None:
    for _ in range(5):
        await asyncio.sleep(0)


class _Link(asyncio.Protocol):
    transport: asyncio.Transport

    def __init__(self, sockets: Sockets, port: Port) -> None:
        self._sockets = sockets
        self._port = port

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast(asyncio.Transport, transport)
        transport.get_extra_info("socket").setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._sockets.opened(self, self._port)

    def data_received(self, data: bytes) -> None:
        self._sockets.received(self, data)

    def connection_lost(self, exc: Exception | None) -> None:
        self._sockets.lost(self)
