"""Market data at a steady rate, on lines A and B. Use it through `Remote`."""

import socket
import threading
import time

from tests.support.channels import BID, CHANGE, OFFER, book_packet, entry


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
        self._send(entry(self._id, 1, self._bid, 1), entry(self._id, 2, self._offer, 1, OFFER))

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
                self._number += 1
                self._send(
                    entry(self._id, self._number + 1, self._bid, self._number, BID, CHANGE), *self._others
                )
        self._seconds += time.perf_counter() - started

    def _send(self, *entries):
        packet = book_packet(self._number, *entries)
        for line in self._lines:
            self._sender.sendto(packet, line)
