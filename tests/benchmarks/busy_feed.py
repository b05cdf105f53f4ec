"""The window in use under 10,000 packets a second on each line: what is lost, and what Send then costs."""

import socket
import tempfile
import threading
import time
from itertools import chain
from pathlib import Path
from statistics import median

from crossticket.model.times import SECOND
from crossticket.store.instruments import InstrumentStore
from tests.benchmarks.confirm import Confirming, cross_at
from tests.benchmarks.figures import Figure, interleaved
from tests.benchmarks.remote import Remote, SharedClock
from tests.benchmarks.venue import Venue
from tests.support import channels
from tests.support.channels import BID, CHANGE, OFFER, book_packet, entry
from tests.support.desks import make_ticket

RATE = 10_000
ROUNDS = 10


class Flood:
    """Every packet changes the ticket's book and two others. No snapshot is sent, so no loss is mended."""

    @classmethod
    def host(cls, serve, lines, instrument):
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            serve(cls(sender, lines, instrument))

    def __init__(self, sender, lines, instrument):
        self._sender, self._lines, self._id = sender, lines, instrument.security_id
        self._bid, self._offer = int(instrument.settlement) - 2, int(instrument.settlement) + 2
        self._others = entry(1, 1, 5, 5, action=CHANGE), entry(2, 1, 5, 5, action=CHANGE)
        self._number, self._seconds = 1, 0.0
        self._stop = threading.Event()

    def open_book(self):
        self._send(entry(self._id, 1, self._bid, 1), entry(self._id, 2, self._offer, 1, OFFER))

    def start(self):
        self._stop.clear()
        self._thread = threading.Thread(target=self._run)
        self._thread.start()

    def stop(self):
        self._stop.set()
        self._thread.join()

    def totals(self):
        """The last packet's number, which is also the bid's size, and the seconds of sending."""
        return self._number, self._seconds

    def _run(self):
        started, first = time.perf_counter(), self._number
        while not self._stop.wait(0.001):
            now = time.perf_counter()
            for _ in range(first + int((now - started) * RATE) - self._number):
                self._number += 1
                self._send(
                    entry(self._id, self._number + 1, self._bid, self._number, BID, CHANGE), *self._others
                )
        self._seconds += time.perf_counter() - started

    def _send(self, *entries):
        packet = book_packet(self._number, *entries)
        for line in self._lines:
            self._sender.sendto(packet, line)


class Watching(Confirming):
    def watch(self, instrument):
        """Also between tickets, as an open deal would."""
        self._feed, self._id = self.window.workspace.feed, instrument.security_id
        self.desk.start_market()
        self._feed.watch("benchmark", [instrument])
        self.until(lambda: self._feed.book(self._id))
        return self._feed.process_id

    def until_bid_for(self, size):
        def shown():
            book = self._feed.book(self._id)
            return book.state == "live" and book.bids[0].quantity == size

        self.until(shown)

    def feed_process(self):
        return self._feed.process_id


def measure(setting):
    size, clock = setting.size, SharedClock()
    instruments, journal = setting.instruments(size.instruments), setting.journal(size.records)
    with InstrumentStore(instruments) as store:
        instrument = store.by_symbol(make_ticket().instrument)
    lines = channels.free_addresses("IA", "IB")
    channel = channels.channel_xml(instrument.channel or 1, lines, instrument.product, instrument.group)
    with (
        tempfile.TemporaryDirectory() as folder,
        Remote(Venue, clock, instruments) as venue,
        setting.workstation(
            venue.open_gateway(),
            instruments=instruments,
            journal=journal,
            market_data=channels.write_channels(Path(folder), channel),
        ) as workstation,
        Remote(Watching, clock, workstation) as seat,
        Remote(Flood, clock, list(lines.values()), instrument) as flood,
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
        dropped = _dropped(lines.values())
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


def _dropped(addresses):
    """Linux's count of the packets that found these sockets' buffers full."""
    ports = {f"0100007F:{port:04X}" for _, port in addresses}
    rows = [line.split() for line in Path("/proc/net/udp").read_text("ascii").splitlines()]
    counts = [int(row[-1]) for row in rows if row[1] in ports]
    assert len(counts) == len(ports)
    return sum(counts)
