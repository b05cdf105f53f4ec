"""From a fill leaving the gateway to the end of the blotter's repaint, on a large day beside a small one."""

import time
from contextlib import ExitStack
from statistics import median

from PySide6.QtCore import QEvent, QEventLoop, QObject, QTimer

from crossticket.transport.ilink3.codec import SbeFramer, template_of
from tests.benchmarks.figures import Figure, interleaved
from tests.benchmarks.remote import PATIENCE, Remote, SharedClock
from tests.benchmarks.seat import Seat
from tests.benchmarks.venue import Venue
from tests.benchmarks.whole_desk import seated
from tests.support.desks import make_order

_FILL = 525
_ORDER = make_order(quantity="1")


class _PaintWatch(QObject):
    def __init__(self, painting):
        super().__init__()
        self._painting = painting

    def eventFilter(self, _, event):
        if event.type() == QEvent.Type.Paint:
            self._painting()
        return False


class Watching(Seat):
    def rest_an_order(self):
        row_id = self.enter(_ORDER)
        self.until(lambda: self.desk.row(row_id).buy.state == "working")
        self.rest()

    def painted_filled(self):
        """When the first paint that shows the top row as filled has ended."""
        tree, loop = self.blotter.tree, QEventLoop()

        def painting():
            if tree.line(tree.index(0, 0)).row.buy.state == "filled":
                loop.quit()

        watch = _PaintWatch(painting)
        self.blotter.viewport().installEventFilter(watch)
        QTimer.singleShot(PATIENCE * 1000, loop, lambda: loop.exit(1))
        assert loop.exec() == 0, "the fill was never painted"
        return time.perf_counter()


def measure(setting):
    size, clock = setting.size, SharedClock()
    instruments = setting.instruments(size.instruments)
    with ExitStack() as stack:

        def desk_with(reports):
            journal = setting.morning(reports)
            venue = stack.enter_context(Remote(Venue, clock, instruments))
            seat, _ = stack.enter_context(
                seated(Watching, setting, clock, venue, instruments=instruments, journal=journal)
            )
            return lambda: _one_fill(venue, seat)

        times = interleaved(
            max(size.samples // 5, 1), desk_with(4 * size.lots), desk_with(4 * size.lots // 10)
        )
    return [Figure("Fill to repaint, median", "ms", *map(median, times), at_most=1.5)]


def _one_fill(venue, seat):
    seat.rest_an_order()
    seat.begin("painted_filled")
    time.sleep(0.01)
    venue.seed(_ORDER.instrument, "sell", 1, "12.5")
    painted = seat.result()
    (left,) = (
        at for at, data in venue.take_departures() if _FILL in map(template_of, SbeFramer().feed(data))
    )
    return painted - left
