"""The window in use under 10,000 packets a second on each line: what is lost, and what Send then costs."""

import time
from itertools import chain, count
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
        send = sender(clock, venue, seat)

        def keep_sending():
            until = time.perf_counter() + size.feed_seconds
            while time.perf_counter() < until:
                send()

        sends = busy_and_idle(flood, send, max(size.samples // 4, 1))
        under_load(flood, keep_sending)
        last, seconds = flood.totals()
        dropped = dropped_at(lines)
        assert seat.feed_process() == process, "the feed's process was started again"
        if not dropped:
            seat.until_bid_for(last)
    return [
        Figure("Packets sent, beside those read", "", 2 * last, 2 * last - dropped, at_most=1),
        Figure("Time to send them, beside 10,000 a second", "s", seconds, last / RATE, at_most=1.01),
        Figure("Send under that load, beside idle", "ms", *sends, at_most=1.5),
    ]


def sender(clock, venue, seat):
    """Makes the function that sends a new cross, and gives the time from the click to its last byte."""
    quantities = count(100)

    def send():
        clock.skip(60 * SECOND)
        released = seat.cross(next(quantities))
        return cross_at(venue)[0] - released

    return send


def busy_and_idle(flood, send, samples):
    """The median of so many sends under the flood, and of as many without it."""

    def some():
        return [send() for _ in range(max(samples // ROUNDS, 1))]

    both = interleaved(min(ROUNDS, samples), lambda: under_load(flood, some), some)
    return [median(chain(*times)) for times in both]


def under_load(flood, work):
    flood.start()
    try:
        return work()
    finally:
        flood.stop()
