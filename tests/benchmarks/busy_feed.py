"""The window in use under 10,000 packets a second on each line: what is lost, and what Send then costs."""

import time
from itertools import chain
from statistics import median

from crossticket.model.times import SECOND
from tests.benchmarks.confirm import Confirming, cross_at
from tests.benchmarks.figures import Figure, interleaved
from tests.benchmarks.flood import Flood, dropped_at
from tests.benchmarks.remote import Remote, SharedClock
from tests.benchmarks.venue import Venue
from tests.benchmarks.whole_desk import connected

RATE = 10_000
ROUNDS = 10


def measure(setting):
    size, clock = setting.size, SharedClock()
    instruments, journal = setting.instruments(size.instruments), setting.journal(size.records)
    with (
        Remote(Venue, clock, instruments) as venue,
        connected(setting, venue, instruments=instruments, journal=journal) as (
            workstation,
            lines,
            instrument,
        ),
        Remote(Confirming, clock, workstation) as seat,
        Remote(Flood, clock, lines, instrument, RATE) as flood,
    ):
        process = seat.watch(instrument)
        flood.open_book()
        seat.until_bid_for(1)
        quantities = iter(range(100, 10**6))

        def send():
            clock.skip(60 * SECOND)
            released = seat.cross(next(quantities))
            return cross_at(venue)[0] - released

        def some_sends():
            return [send() for _ in range(max(size.samples // ROUNDS, 1))]

        def under_load(work):
            flood.start()
            try:
                return work()
            finally:
                flood.stop()

        def keep_sending():
            until = time.perf_counter() + size.feed_seconds
            while time.perf_counter() < until:
                send()

        busy, idle = interleaved(min(ROUNDS, size.samples), lambda: under_load(some_sends), some_sends)
        under_load(keep_sending)
        last, seconds = flood.totals()
        dropped = dropped_at(lines)
        assert seat.feed_process() == process, "the feed's process was started again"
        if not dropped:
            seat.until_bid_for(last)
    return [
        Figure("Packets sent, beside those read", "", 2 * last, 2 * last - dropped, at_most=1),
        Figure("Time to send them, beside 10,000 a second", "s", seconds, last / RATE, at_most=1.01),
        Figure(
            "Send under that load, beside idle", "ms", median(chain(*busy)), median(chain(*idle)), at_most=1.5
        ),
    ]
