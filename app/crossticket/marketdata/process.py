"""One run of the source's process, as its parent holds it. `child` is the other end."""

import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue

from crossticket.marketdata.child import CLOSING_SECONDS, Report
from crossticket.model.instrument import Instrument
from crossticket.model.profile import MarketData

_START = "import sys; sys.path[:] = sys.argv[1:]; from crossticket.marketdata.child import serve; serve()"


def _command() -> list[str]:
    if getattr(sys, "frozen", False):
        return [sys.executable, "--market-data-process"]
    # Not `multiprocessing`, which would run the main module of a firm's own script a second time.
    return [sys.executable, *(["-I"] if sys.flags.isolated else []), "-c", _START, *sys.path]


class SourceProcess:
    """Each pipe has a thread, so that a process that hangs holds up nobody."""

    def __init__(
        self, settings: MarketData, on_report: Callable[[Report], None], on_end: Callable[[], None]
    ) -> None:
        self._process = subprocess.Popen(
            _command(),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,  # Ctrl+C is for the parent.
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        self.pid = self._process.pid
        self.ended = False
        self._outgoing: SimpleQueue[MarketData | list[Instrument] | None] = SimpleQueue()
        self._outgoing.put(settings)
        self._threads = (
            threading.Thread(target=self._write, name="feed-writer", daemon=True),
            threading.Thread(target=self._read, args=(on_report, on_end), name="feed-reader", daemon=True),
        )
        for thread in self._threads:
            thread.start()

    def watch(self, instruments: list[Instrument]) -> None:
        self._outgoing.put(instruments)

    def end(self, *, gently: bool) -> None:
        """`gently` gives the source time to log out."""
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

    def _read(self, on_report: Callable[[Report], None], on_end: Callable[[], None]) -> None:
        assert self._process.stdout
        try:
            # A report that was cut short can fail to load in any way.
            with suppress(Exception), self._process.stdout as pipe:
                while True:
                    on_report(pickle.load(pipe))
        finally:
            self.ended = True
            on_end()
