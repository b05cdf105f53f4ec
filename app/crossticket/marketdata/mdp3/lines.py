"""Lines A and B as one stream: each packet once, in order."""

import struct
from collections.abc import Callable

from crossticket.marketdata.mdp3.layouts import PACKET_HEADER

HOLD_SECONDS = 0.1
"""How long a missing packet is awaited. In CME's captures one line lags the other by up to 48 ms."""
SILENCE_SECONDS = 35.0
"""An idle channel sends a heartbeat every 30 s."""
_MOST_HELD = 20_000
_header = PACKET_HEADER.unpack_from


class Lines:
    def __init__(
        self,
        take: Callable[[bytes, int], None],
        lose: Callable[[int], None],
        restart: Callable[[], None],
        fault: Callable[[ValueError], None],
    ) -> None:
        """`take` gets a packet and its number, and `lose` how many are missing.

        `restart` means that the numbers so far no longer count.
        """
        self._take, self._lose, self._restart, self._fault = take, lose, restart, fault
        self._next: int | None = None
        self._sent = 0
        self._heard = 0.0
        self._held: dict[int, tuple[bytes, int, float]] = {}
        self._skipped: range | None = None

    def receive(self, packet: bytes, now: float) -> None:
        try:
            number, sent = _header(packet)
        except struct.error:
            self._fault(ValueError("it is shorter than its header"))
            return
        expected = self._next
        if number != expected and expected is not None:
            if number < expected:
                # A copy has the sending time of its original. An old number with a new time is a new count.
                # So is one that we skipped on the word of a single packet, whose whole header may be wild.
                skipped = self._skipped
                if sent <= self._sent and not (
                    skipped and expected == skipped.stop + 1 and number in skipped
                ):
                    return
            elif self._held.setdefault(number, (packet, sent, now))[0] == packet:
                self.tick(now)
                return
            self._start_again()
        self._next, self._sent, self._heard = number + 1, sent, now
        self._take(packet, number)
        if self._held:
            self._release()

    def tick(self, now: float) -> None:
        while self._held:
            _, _, oldest = next(iter(self._held.values()))
            if now - oldest < HOLD_SECONDS and len(self._held) < _MOST_HELD:
                return
            self._skip_gap()
        if self._next is not None and now - self._heard > SILENCE_SECONDS:
            self._start_again()

    def flush(self) -> None:
        while self._held:
            self._skip_gap()

    def _skip_gap(self) -> None:
        assert self._next is not None
        self._skipped = range(self._next, min(self._held))
        self._lose(self._skipped.stop - self._skipped.start)
        self._next = self._skipped.stop
        self._release()

    def _release(self) -> None:
        while (number := self._next) is not None and number in self._held:
            packet, self._sent, arrived = self._held.pop(number)
            self._next, self._heard = number + 1, max(self._heard, arrived)
            self._take(packet, number)

    def _start_again(self) -> None:
        self._next, self._skipped = None, None
        self._held.clear()
        self._restart()
