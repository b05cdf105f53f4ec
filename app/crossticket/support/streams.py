"""Puts a capture's TCP segments back in order, for each direction of each connection."""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field

from crossticket.marketdata.captures import Segment

_WRAP = 1 << 32


@dataclass(slots=True)
class Stretch:
    """Bytes that were sent one after another, with none missing."""

    missing: int
    """How many were sent just before these, and not captured."""
    data: bytearray = field(default_factory=bytearray)
    _starts: list[int] = field(default_factory=list)
    _offsets: list[int] = field(default_factory=list)

    def add(self, payload: bytes, offset: int) -> None:
        self._starts.append(len(self.data))
        self._offsets.append(offset)
        self.data += payload

    def offset_in_file(self, position: int) -> int:
        at = bisect_right(self._starts, position) - 1
        return self._offsets[at] + position - self._starts[at]


def streams(segments: Iterable[Segment]) -> list[list[Stretch]]:
    every: list[list[Segment]] = []
    current: dict[object, list[Segment]] = {}
    for segment in segments:
        stream = current.get(segment.way)
        # The same ports may serve a later connection.
        if stream is None or (segment.opens and segment.sequence != stream[0].sequence):
            stream = current[segment.way] = []
            every.append(stream)
        stream.append(segment)
    return [_joined(stream) for stream in every]


def _joined(segments: list[Segment]) -> list[Stretch]:
    placed = []
    position = segments[0].sequence
    for segment in segments:
        position += (segment.sequence - position + _WRAP // 2) % _WRAP - _WRAP // 2
        if segment.payload or segment.opens:
            placed.append((position, segment.offset, segment.payload))
    placed.sort()
    stretches: list[Stretch] = []
    end = placed[0][0] if placed else 0
    for start, offset, payload in placed:
        if not payload or start + len(payload) <= end:
            continue
        if not stretches or start > end:
            stretches.append(Stretch(start - end))
        repeated = max(0, end - start)
        stretches[-1].add(payload[repeated:], offset + repeated)
        end = start + len(payload)
    # An empty last segment shows how much was sent before it. A FIN takes one number, and is no byte.
    if stretches and position > end + 1:
        stretches.append(Stretch(position - end))
        stretches[-1].add(b"", segments[-1].offset)
    return stretches
