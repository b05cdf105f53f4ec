"""Runs work in a process of its own, where it cannot hold up the window.

Orders and reports pass as pickles through the child's standard input and output, so its command line holds
nothing. When its input closes a `Child` ends, so it cannot outlive its parent.
"""

import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue
from typing import Any, BinaryIO, TypeVar

T = TypeVar("T")

CLOSING_SECONDS = 1.0
LOW_PRIORITY = getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0)
_START = "import sys; sys.path[:] = sys.argv[1:]; from crossticket.processes import serve; serve()"


def _command() -> list[str]:
    if getattr(sys, "frozen", False):
        return [sys.executable, "--child-process"]
    # Not `multiprocessing`, which would run the main module of a firm's own script a second time.
    return [sys.executable, *(["-I"] if sys.flags.isolated else []), "-c", _START, *sys.path]


def _start(reports: int, priority: int = 0) -> "subprocess.Popen[bytes]":
    return subprocess.Popen(
        _command(),
        stdin=subprocess.PIPE,
        stdout=reports,
        stderr=subprocess.DEVNULL,
        start_new_session=True,  # Ctrl+C is for the parent.
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0) | priority,
    )


def start_alone(work: Callable[[], None]) -> "subprocess.Popen[bytes]":
    """Unlike a `Child`, it runs to its end even if its parent exits, and at a low priority."""
    process = _start(subprocess.DEVNULL, LOW_PRIORITY)
    assert process.stdin
    with process.stdin as pipe:
        pipe.write(pickle.dumps((_alone, work)))
    return process


def _alone(_: "Parent", work: Callable[[], None]) -> None:
    give_way()
    work()


def give_way() -> None:
    """Lowers this process's priority. On Windows its parent has to, when it starts it."""
    if sys.platform != "win32":
        os.nice(10)


class Child:
    """One run of `main(parent, settings)`. Each pipe has a thread, so a child that hangs holds up nobody."""

    def __init__(
        self,
        main: Callable[["Parent", T], None],
        settings: T,
        on_report: Callable[[Any], None],
        on_end: Callable[[], None],
        priority: int = 0,
    ) -> None:
        self._process = _start(subprocess.PIPE, priority)
        self.pid = self._process.pid
        self.ended = False
        self._outgoing: SimpleQueue[object] = SimpleQueue()
        self._outgoing.put((main, settings))
        self._threads = (
            threading.Thread(target=self._write, name="child-writer", daemon=True),
            threading.Thread(target=self._read, args=(on_report, on_end), name="child-reader", daemon=True),
        )
        for thread in self._threads:
            thread.start()

    def send(self, order: object) -> None:
        self._outgoing.put(order)

    def end(self, *, gently: bool) -> None:
        """`gently` gives it time to finish."""
        self._outgoing.put(None)
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(CLOSING_SECONDS if gently else 0)
        self._process.kill()
        self._process.wait()
        for thread in self._threads:
            thread.join(CLOSING_SECONDS)

    def _write(self) -> None:
        assert self._process.stdin
        with suppress(OSError), self._process.stdin as pipe:
            while (message := self._outgoing.get()) is not None:
                pipe.write(pickle.dumps(message))
                pipe.flush()

    def _read(self, on_report: Callable[[Any], None], on_end: Callable[[], None]) -> None:
        assert self._process.stdout
        try:
            # A report that was cut short can fail to load in any way.
            with suppress(Exception), self._process.stdout as pipe:
                while True:
                    on_report(pickle.load(pipe))
        finally:
            self.ended = True
            on_end()


class Parent:
    """As its child sees it."""

    def __init__(self, orders: BinaryIO, reports: BinaryIO) -> None:
        self._orders, self._reports = orders, reports
        self.ended = threading.Event()
        """Once it is set, the child has `CLOSING_SECONDS` left."""

    def listen(self, on_order: Callable[[Any], None]) -> None:
        """Returns at once. Every child must call it first, since this is also how it ends."""
        threading.Thread(target=self._listen, args=(on_order,), daemon=True).start()

    def send(self, report: object) -> None:
        with suppress(OSError):
            self._reports.write(pickle.dumps(report))
            self._reports.flush()

    def _listen(self, on_order: Callable[[Any], None]) -> None:
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                on_order(pickle.load(self._orders))
        self.ended.set()
        time.sleep(CLOSING_SECONDS)
        os._exit(0)


def serve() -> None:
    orders, reports = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # Whatever a plug-in prints must not land among the reports.
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    if sys.platform == "win32":
        import msvcrt

        for pipe in (orders, reports):
            msvcrt.setmode(pipe.fileno(), os.O_BINARY)
    failed = True
    try:
        main, settings = pickle.load(orders)
        main(Parent(orders, reports), settings)
        failed = False
    finally:
        os._exit(failed)  # A plug-in's threads must not keep it alive.
