"""Has the live views take turns, so that a key or a click never waits for all of them in a row."""

import time
from collections.abc import Callable

from PySide6.QtCore import QObject, Qt, QTimer

_GAP_MS, _BACK_OF_THE_QUEUE_MS = 1, 3
_LATE_S = 0.002
_MOST_PUT_OFF = 4


class Turn(QTimer):
    """A view's place in the queue. Connect its own timer to `take`, in place of the work itself.

    A turn that comes late has found the window busy: with a key, a repaint or another view. It then waits for
    a free moment, though not for ever.
    """

    _free_at = 0.0

    def __init__(self, owner: QObject, work: Callable[[], None], must_wait: Callable[[], bool]) -> None:
        super().__init__(owner, singleShot=True, timerType=Qt.TimerType.PreciseTimer)
        self._work, self._must_wait = work, must_wait
        self._due, self._put_off = 0.0, 0
        self.timeout.connect(self._come)

    def take(self) -> None:
        """Does the work as soon as the window is free."""
        self._wait(_GAP_MS)

    def later(self) -> None:
        """Asks for a turn after those who wait already, so that long work in slices starves nobody."""
        self._wait(_BACK_OF_THE_QUEUE_MS)

    def _wait(self, milliseconds: int) -> None:
        self._due = time.perf_counter() + milliseconds / 1000
        self.start(milliseconds)

    def _come(self) -> None:
        now = time.perf_counter()
        busy = now > self._due + _LATE_S and self._put_off < _MOST_PUT_OFF
        self._put_off += busy
        if busy or now < Turn._free_at or self._must_wait():
            self.take()
        else:
            self._put_off = 0
            self._work()
            Turn._free_at = time.perf_counter() + _GAP_MS / 2000
