"""From a click on Send to the cross's last byte at a gateway, beside one durable commit and one send."""

import socket
import sqlite3
import time
from contextlib import closing
from statistics import median

from crossticket.model.instruments.prices import show_price
from crossticket.model.profile import split_address
from crossticket.model.times import SECOND
from crossticket.transport.ilink3.codec import SbeFramer, template_of
from tests.benchmarks.figures import Figure, interleaved
from tests.benchmarks.remote import Remote, SharedClock
from tests.benchmarks.seat import Seat
from tests.benchmarks.venue import Venue
from tests.benchmarks.whole_desk import seated
from tests.support.desks import make_ticket

_CROSS = 566


class Confirming(Seat):
    def cross(self, quantity):
        instrument = self.window.workspace.instruments.by_symbol(make_ticket().instrument)
        self.review(make_ticket(quantity=str(quantity), price=show_price(instrument.settlement, instrument)))
        released = self.click_send()
        row = self.until_ended(self.desk.rows()[-1].id)
        assert row.buy.filled == row.sell.filled == quantity, row
        self.rest()
        return released


class BareSender:
    """As durable as the journal, and like it past the point at which its write-ahead log stops growing."""

    def __init__(self, path, address):
        self._database = sqlite3.connect(path, isolation_level=None)
        self._database.executescript(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; CREATE TABLE sent (bytes BLOB);"
            "INSERT INTO sent VALUES (zeroblob(5000000)); PRAGMA wal_checkpoint(RESTART);"
        )
        self._socket = socket.create_connection(split_address(address))
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def send(self, data):
        time.sleep(0.02)  # The window too starts from rest.
        started = time.perf_counter()
        self._database.execute("INSERT INTO sent VALUES (?)", (data,))
        self._socket.sendall(data)
        time.sleep(0.02)
        return started

    def close(self):
        self._database.close()
        self._socket.close()


def measure(setting):
    size, clock = setting.size, SharedClock()
    instruments, journal = setting.instruments(size.instruments), setting.journal(size.records)
    with (
        Remote(Venue, clock, instruments) as venue,
        seated(Confirming, setting, clock, venue, instruments=instruments, journal=journal) as (
            seat,
            workstation,
        ),
        closing(BareSender(workstation.documents / "bare.sqlite", venue.open_sink())) as bare,
    ):
        crosses = []

        def ours():
            clock.skip(60 * SECOND)
            released = seat.cross(100 + len(crosses))
            arrived, data = cross_at(venue)
            crosses.append(data)
            return arrived - released

        def baseline():
            started = bare.send(crosses[-1])
            return cross_at(venue)[0] - started

        times = interleaved(size.samples, ours, baseline)
    return [Figure("Confirm to the last byte, median", "ms", *map(median, times), at_most=5)]


def cross_at(venue):
    """A cross and its party details are one write, so on loopback they are one read."""
    while True:
        for arrived, data in venue.take_arrivals():
            if _CROSS in map(template_of, SbeFramer().feed(data)):
                return arrived, data
