"""Has the live views take turns, so that a key or a click never waits for all of them in a row."""

import time
from collections.abc import Callable

from PySide6.QtCore import QObject, Qt, QTimer

_GAP_MS, _BACK_OF_THE_QUEUE_MS = 1, 3


class Turn(QTimer):
    """A view's place in the queue. Connect its own timer to `take`, in place of the work itself."""

    _free_at = 0.0

    def __init__(self, owner: QObject, work: Callable[[], None], must_wait: Callable[[], bool]) -> None:
        super().__init__(owner, singleShot=True, timerType=Qt.TimerType.PreciseTimer)
        self._work, self._must_wait = work, must_wait
        self.timeout.connect(self.take)

    def later(self) -> None:
        """Asks for a turn after those who wait already, so that long work in slices starves nobody."""
        self.start(_BACK_OF_THE_QUEUE_MS)

    def take(self) -> None:
        """Does the work, now or as soon as the window has had a moment since another view's."""
        began = time.perf_counter()
        if began < Turn._free_at or self._must_wait():
            self.start(_GAP_MS)
            return
        self.stop()
        self._work()
        if (ended := time.perf_counter()) - began > _GAP_MS / 1000:
            Turn._free_at = ended + _GAP_MS / 1000
