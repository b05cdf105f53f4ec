"""Where the engine's thread meets the window's. Neither ever waits for the other."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from functools import cache
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, QTimer, Signal
from PySide6.QtWidgets import QWidget
from shiboken6 import isValid

from crossticket.desk.desk import Desk
from crossticket.desk.updates import Update
from crossticket.model.problems import Refusal
from crossticket_ui.widgets import tell

Result = TypeVar("Result")
Listener = Callable[[Update], None]
_BEAT_MS = 3
_BUSY_S, _LONGEST_WAIT_S = 0.008, 0.1


class DeskBridge(QObject):
    """Brings the desk's updates to the window's thread, as Qt signals.

    Made as `DeskBridge(partial(Desk, workspace))`. Whoever makes it starts and stops the desk.
    """

    updated = Signal(object)
    """An `Update`, always on the window's thread."""
    _posted = Signal(object)

    def __init__(self, make_desk: Callable[[Listener], Desk], parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._posted.connect(self.updated, Qt.ConnectionType.QueuedConnection)
        self.desk = make_desk(self._posted.emit)


def when_done(
    future: "Future[Result]",
    owner: QObject,
    done: Callable[[Result], object] | None = None,
    refused: Callable[[Refusal], object] | None = None,
) -> None:
    """Calls `done(result)` or `refused(refusal)` later, on the window's thread, unless `owner` is gone.

    With no `refused`, a refusal is shown in a message. Any other exception goes to `sys.excepthook`.
    """

    def finish() -> None:
        if not isValid(owner) or future.cancelled():
            return
        try:
            result = future.result()
        except Refusal as refusal:
            if refused:
                refused(refusal)
            else:
                tell(owner.window() if isinstance(owner, QWidget) else None, "Refused", words_of(refusal))
        else:
            if done:
                done(result)

    _courier().expect(future, finish)


def run_in_background(
    function: Callable[[], Result],
    owner: QObject,
    done: Callable[[Result], object] | None = None,
    refused: Callable[[Refusal], object] | None = None,
) -> "Future[Result]":
    """Runs slow work, such as an import, on a thread of its own. It must touch no widget."""
    future: Future[Result] = Future()

    def work() -> None:
        try:
            future.set_result(function())
        except OSError as error:
            why = f"{error.filename or 'A file'} could not be used: {error.strerror or error}."
            future.set_exception(Refusal(why))
        except Exception as error:
            future.set_exception(error)

    future.set_running_or_notify_cancel()
    when_done(future, owner, done, refused)
    _pulse().keep_up_for(future)
    threading.Thread(target=work, name="background", daemon=True).start()
    return future


def give_way(*_progress: int) -> None:
    """Background work calls it often. It waits while the window is busy, since only one can run Python."""
    while _BUSY_S < time.perf_counter() - _Pulse.last < _LONGEST_WAIT_S:
        time.sleep(_BEAT_MS / 1000)


def words_of(refusal: Refusal) -> str:
    """A refusal without the keys of a ticket file, which mean nothing in the window."""
    return "\n".join(problem.message for problem in refusal.problems)


class _Pulse(QTimer):
    """Beats while there is background work. A missed beat means that the window is busy."""

    last = 0.0

    def __init__(self) -> None:
        super().__init__(interval=_BEAT_MS, timerType=Qt.TimerType.PreciseTimer)
        self._running: list[Future[Any]] = []
        self.timeout.connect(self._beat)

    def keep_up_for(self, future: "Future[Any]") -> None:
        self._running.append(future)
        self.start()
        self._beat()

    def _beat(self) -> None:
        _Pulse.last = time.perf_counter()
        self._running = [future for future in self._running if not future.done()]
        if not self._running:
            self.stop()


@cache
def _pulse() -> _Pulse:
    return _Pulse()


class _Courier(QObject):
    """Carries a future's result to the window's thread.

    It holds the callbacks itself, so that no other thread ever has the last reference to a widget.
    """

    _arrived = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self._waiting: dict[object, Callable[[], None]] = {}
        self._arrived.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def expect(self, future: "Future[Any]", finish: Callable[[], None]) -> None:
        key = object()
        self._waiting[key] = finish
        future.add_done_callback(lambda _: self._arrived.emit(key))

    def _deliver(self, key: object) -> None:
        self._waiting.pop(key)()


@cache
def _courier() -> _Courier:
    return _Courier()
