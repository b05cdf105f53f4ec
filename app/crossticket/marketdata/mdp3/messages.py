"""Steps through a packet by the lengths that it gives. Whatever does not add up is a `ValueError`."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from crossticket.marketdata.mdp3.layouts import (
    ENTRIES,
    GROUP_HEADER,
    MESSAGE_HEADER,
    PACKET_HEADER,
    RETIRED,
    RETIRED_SCALE,
    ROOTS,
    SCHEMA,
)


class Message(NamedTuple):
    packet: bytes
    start: int
    end: int
    block: int
    template: int
    """For a retired template, its successor."""
    scale: int
    """What makes billionths of its prices."""

    def root(self) -> tuple[Any, ...]:
        fields = ROOTS[self.template].struct
        if self.block < fields.size:
            raise too_short(self.template)
        return fields.unpack_from(self.packet, self.start + MESSAGE_HEADER.size)

    def entries(self) -> list[tuple[int, ...]]:
        fields, first = ENTRIES[self.template].struct, self.start + MESSAGE_HEADER.size + self.block + 3
        if first > self.end:
            raise too_short(self.template)
        step, count = GROUP_HEADER.unpack_from(self.packet, first - GROUP_HEADER.size)
        if count and (step < fields.size or first + step * count > self.end):
            raise too_short(self.template)
        return [fields.unpack_from(self.packet, first + step * n) for n in range(count)]


def messages(packet: bytes) -> Iterator[Message]:
    start = PACKET_HEADER.size
    while start < len(packet):
        message = message_at(packet, start)
        yield message
        start = message.end


def message_at(packet: bytes, start: int) -> Message:
    if start + MESSAGE_HEADER.size > len(packet):
        raise ValueError("it ends inside a message's header")
    size, block, template, schema = MESSAGE_HEADER.unpack_from(packet, start)
    if schema != SCHEMA:
        raise ValueError(f"it has schema {schema}, and MDP 3.0 is schema {SCHEMA}")
    if size < MESSAGE_HEADER.size + block or start + size > len(packet):
        raise ValueError(f"the size of a message of template {template} does not fit")
    scale = RETIRED_SCALE if template in RETIRED else 1
    return Message(packet, start, start + size, block, RETIRED.get(template, template), scale)


def too_short(template: int) -> ValueError:
    return ValueError(f"a message of template {template} is too short for its fields")
