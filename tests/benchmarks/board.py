"""The window with a full board and a long chain on show, while 10,000 packets a second move all their books.

The whole chain is watched, though only a part is in view, and the broker scrolls it now and then. A deal
waits on the ticket meanwhile.
"""

import os
import time
from itertools import chain, count, cycle, islice, product
from statistics import median

from PySide6.QtCore import Qt, QTimer

from crossticket.model.instruments.structure import Structure
from crossticket.model.times import SECOND
from crossticket.store.instruments.store import InstrumentStore
from crossticket_ui.board.chain_table import COLUMNS
from crossticket_ui.board.line import TITLES
from tests.benchmarks.confirm import Confirming, cross_at
from tests.benchmarks.figures import FRAME, Figure, interleaved, shown
from tests.benchmarks.flood import WideFlood, dropped_at
from tests.benchmarks.process import memory_of
from tests.benchmarks.remote import Remote, SharedClock
from tests.benchmarks.venue import Venue
from tests.benchmarks.whole_desk import connected
from tests.support.desks import make_ticket

RATE, OLDEST = 10_000, 0.25
_ROUNDS = 10
_LONGEST_SPELL = 15
"""Seconds. Memory is read after each."""
_SIZE = TITLES.index("Size")
_BID_SIZES = [place for place, (_, name) in enumerate(COLUMNS) if name == "bid_size"]


class Watching(Confirming):
    def fill_board(self, rows, instruments):
        self.window.resize(1920, 1080)
        self._board = self.window.board.table
        for text in rows:
            assert self.window.board.add(text), text
        assert len(self._board.lines) == len(rows)
        self._chain, self._scrolls = self.window.chain.table, cycle((3, 10, -20, -6, 13))
        assert self.window.chain.open_on("OZCZ7 C0450")
        self.window.panes.show_chain()
        self._feed.watch("benchmark", instruments)
        self.until(lambda: all(self._feed.book(each.security_id) for each in instruments))

    def type_deal(self):
        self.ticket.fill(make_ticket())

    def until_quoted(self):
        self.until(lambda: len(self._sizes()) == len(self._board.in_view) + 2 * len(self._chain.in_view()))

    def look_on(self, seconds, began):
        """The longest gap between the ticks of a 2 ms timer, and the oldest book in any cell meanwhile."""
        assert self._board.in_view and self._chain.isVisible()
        last, stall, age = time.perf_counter(), 0, 0

        def tick():
            nonlocal last, stall
            before, last = last, time.perf_counter()
            stall = max(stall, last - before)

        def read_cells():
            nonlocal age
            age = max(age, time.perf_counter() - began - (min(self._sizes()) - 1) / 1000)

        def scroll():
            bar = self._chain.verticalScrollBar()
            bar.setValue(bar.value() + next(self._scrolls))

        timers = [
            QTimer(interval=interval, timerType=Qt.TimerType.PreciseTimer, timeout=act)
            for interval, act in ((2, tick), (13, read_cells), (2000, scroll))
        ]
        for timer in timers:
            timer.start()
        self.rest(seconds)
        for timer in timers:
            timer.stop()
        return stall, age

    def memory(self):
        """The window's and the feed's process together."""
        return sum(memory_of(pid, "VmRSS") for pid in (os.getpid(), self._feed.process_id))

    def _sizes(self):
        """Of the bids, as the cells have them."""
        lines = self._board.lines
        cells = [self._board.cells(lines[place].key)[_SIZE] for place in self._board.in_view]
        strikes = self._chain.strikes.cells
        cells += filter(None, map(strikes.get, product(self._chain.in_view(), _BID_SIZES)))
        return [int(cell.text.replace(",", "")) for cell in cells if cell.text]


def measure(setting):
    size, clock = setting.size, SharedClock()
    folder = setting.chain(size.strikes)
    with InstrumentStore(folder) as store:
        instruments = list(map(store.get, store.security_ids()))
    with (
        Remote(Venue, clock, folder) as venue,
        connected(setting, venue, instruments=folder) as (workstation, lines, instrument),
        Remote(Watching, clock, workstation) as seat,
        Remote(WideFlood, clock, lines, instruments, RATE) as flood,
    ):
        process, began = seat.watch(instrument), flood.began()
        seat.fill_board(_rows(instruments, size.board_rows), instruments)
        flood.open_book()
        seat.until_quoted()

        def look_on():
            # The cells still hold the books from before the flood. If a packet was lost, they always will.
            seat.rest(2 * OLDEST)
            spells = max(round(size.feed_seconds / _LONGEST_SPELL), 4)
            return [(*seat.look_on(size.feed_seconds / spells, began), seat.memory()) for _ in range(spells)]

        sends = _busy_and_idle(flood, _sender(clock, venue, seat), max(size.samples // 4, 1))
        seat.type_deal()
        stalls, ages, memories = zip(*_under_load(flood, look_on), strict=True)
        last, seconds = flood.totals()
        dropped = dropped_at(lines)
        assert seat.feed_process() == process, "the feed's process was started again"
    # The first quarter fills the tape and the caches.
    warm = memories[len(memories) // 4 - 1]
    print(
        f"  {len(instruments)} books. Memory:", *(shown(one, "MB") for one in memories[:: len(memories) // 4])
    )
    return [
        Figure("Board: packets sent, beside those read", "", 2 * last, 2 * last - dropped, at_most=1),
        Figure("Board: time to send them", "s", seconds, last / RATE, at_most=1.01),
        Figure("Board: longest stall, beside a frame", "ms", max(stalls), FRAME, at_most=2),
        Figure("Board: Send, beside idle", "ms", *sends, at_most=1.5),
        Figure("Board: oldest book shown", "ms", max(ages), OLDEST, at_most=1),
        Figure("Board: memory, beside the first quarter's", "MB", memories[-1], warm, at_most=1.02),
    ]


def _sender(clock, venue, seat):
    """Makes the function that sends a new cross, and gives the time from the click to its last byte."""
    quantities = count(100)

    def send():
        clock.skip(60 * SECOND)
        released = seat.cross(next(quantities))
        return cross_at(venue)[0] - released

    return send


def _busy_and_idle(flood, send, samples):
    """The median of so many sends under the flood, and of as many without it."""

    def some():
        return [send() for _ in range(max(samples // _ROUNDS, 1))]

    both = interleaved(min(_ROUNDS, samples), lambda: _under_load(flood, some), some)
    return [median(chain(*times)) for times in both]


def _under_load(flood, work):
    flood.start()
    try:
        return work()
    finally:
        flood.stop()


def _rows(instruments, how_many):
    """By turns a listed spread, an outright, and a straddle and a strangle that only their legs quote."""
    spreads = [Structure.of(each).text for each in instruments if each.legs]
    kinds = cycle(
        (
            lambda step: spreads[len(spreads) // 4 + step],
            lambda step: f"OZCZ7 C{450 + 3 * step:04}",
            lambda step: f"+1 OZCZ7 C{450 - 2 * step:04} / +1 OZCZ7 P{450 - 2 * step:04}",
            lambda step: f"+1 OZCZ7 C{452 + 5 * step:04} / +1 OZCZ7 P{448 - 5 * step:04}",
        )
    )
    return [kind(number // 4) for number, kind in enumerate(islice(kinds, how_many))]
