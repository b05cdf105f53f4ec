"""Market data at a steady rate, on lines A and B. Use it through `Remote`."""

import socket
import threading
import time
from itertools import count, cycle, islice
from pathlib import Path

from tests.support.channels import BID, CHANGE, DELETE, NEW, OFFER, book_packet, entry, rfq_packet


class Flood:
    """Every packet changes the ticket's book and two others. No snapshot is sent, so no loss is mended."""

    @classmethod
    def host(cls, serve, lines, instrument, rate):
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            serve(cls(sender, lines, instrument, rate))

    def __init__(self, sender, lines, instrument, rate):
        self._sender, self._lines, self._id = sender, lines, instrument.security_id
        self._bid, self._offer = int(instrument.settlement) - 2, int(instrument.settlement) + 2
        self._others = entry(1, 1, 5, 5, action=CHANGE), entry(2, 1, 5, 5, action=CHANGE)
        self._number, self._seconds, self._rate = 1, 0.0, rate
        self._stop = threading.Event()

    def open_book(self):
        self._send(
            book_packet(1, entry(self._id, 1, self._bid, 1), entry(self._id, 2, self._offer, 1, OFFER))
        )

    def start(self):
        self._stop.clear()
        self._thread = threading.Thread(target=self._run, daemon=True)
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
            for _ in range(first + int((now - started) * self._rate) - self._number):
                if self._stop.is_set():  # A starved sender can be minutes behind.
                    break
                self._number += 1
                self._send(self._next_packet())
        self._seconds += time.perf_counter() - started

    def _next_packet(self):
        moved = entry(self._id, self._number + 1, self._bid, self._number, BID, CHANGE)
        return book_packet(self._number, moved, *self._others)

    def _send(self, packet):
        for line in self._lines:
            self._sender.sendto(packet, line)


class WideFlood(Flood):
    """Every packet changes the best bids of three books, taking all in turn. One in 500 is an RFQ.

    A bid's size is the time at which it was sent, in milliseconds from `began`, so a book tells its own age.
    """

    def __init__(self, sender, lines, instruments, rate):
        super().__init__(sender, lines, instruments[0], rate)
        self._books = [_MovingBook(each) for each in instruments]
        self._turns, self._began, self._number = cycle(self._books), time.perf_counter(), 0

    def began(self):
        return self._began

    def open_book(self):
        for first in range(0, len(self._books), 5):
            self._number += 1
            entries = [each for book in self._books[first : first + 5] for each in book.opening()]
            self._send(book_packet(self._number, *entries))
            time.sleep(0.001)

    def _next_packet(self):
        if self._number % 500 == 0:
            asked = self._books[self._number // 500 % len(self._books)]
            return rfq_packet(self._number, asked.id, self._number // 500, time.time_ns())
        size = 1 + int((time.perf_counter() - self._began) * 1000)
        return book_packet(
            self._number, *(each for book in islice(self._turns, 3) for each in book.move(size))
        )


class _MovingBook:
    """Three levels a side, round the settlement. At every seventh move the best bid changes its price too."""

    def __init__(self, instrument):
        self.id, self._value, self._tick = (
            instrument.security_id,
            float(instrument.settlement),
            float(instrument.tick),
        )
        self._counts, self._moves, self._away = count(1), count(self.id), 1

    def opening(self):
        return [self._entry(side, away, 1, NEW) for side in (BID, OFFER) for away in (4, 3, 1)]

    def move(self, size):
        if next(self._moves) % 7:
            return [self._entry(BID, self._away, size, CHANGE)]
        old, self._away = self._away, 3 - self._away
        return [self._entry(BID, old, size, DELETE), self._entry(BID, self._away, size, NEW)]

    def _entry(self, side, away, size, action):
        price = self._value + self._tick * (-away if side == BID else away)
        return entry(self.id, next(self._counts), price, size, side, action)


def dropped_at(addresses):
    """Linux's count of the packets that found these sockets' buffers full."""
    ports = {f"0100007F:{port:04X}" for _, port in addresses}
    rows = [line.split() for line in Path("/proc/net/udp").read_text("ascii").splitlines()]
    counts = [int(row[-1]) for row in rows if row[1] in ports]
    assert len(counts) == len(ports)
    return sum(counts)
