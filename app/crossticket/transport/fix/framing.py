"""Tag=value messages to and from bytes.

simplefix splits and joins the fields. It checks neither BodyLength nor CheckSum and sets no limit on size,
so only frames that the `FixFramer` has passed should be trusted.
"""

import re
from collections.abc import Iterable

import simplefix
from simplefix.data import RAW_DATA
from simplefix.errors import ParsingError

from crossticket.transport.fix.data_fields import LENGTH_TAGS

MAX_BODY = 1_000_000
"""Bytes. A cross with every optional field is under 4,000."""
SOH = "\x01"

Pair = tuple[int, str]

_START = re.compile(rb"8=FIXT?\.\d\.\d\x019=(\d{1,9})\x01")
_CUT_START = re.compile(rb"(8(=(F(I(XT?(\.(\d(\.(\d(\x01(9(=\d{0,9})?)?)?)?)?)?)?)?)?)?)?)?")
_LOOSE_FIELD = re.compile(rb"\x01(\d{1,9})=")
_TRAILER_SIZE = len(b"10=000\x01")
_DATA_TAGS = frozenset(data for _, data in RAW_DATA)


class FixFramingError(ValueError):
    """The bytes are not FIX, so nothing after them can be trusted."""

    def __init__(self, why: str, frames: Iterable[bytes] = ()) -> None:
        super().__init__(why)
        self.frames = list(frames)
        """The good frames that came before the fault."""


class FixMessage:
    """A parsed message. `pairs` holds every field in order, 8, 9 and 10 included."""

    __slots__ = ("_first", "pairs", "type")

    def __init__(self, pairs: list[Pair]) -> None:
        self.pairs = pairs
        self._first = dict(reversed(pairs))
        self.type = self._first.get(35, "")

    def get(self, tag: int) -> str | None:
        """The tag's first value. An empty one counts as absent."""
        return self._first.get(tag) or None

    def text(self, tag: int) -> str:
        return self._first.get(tag, "")

    def number(self, tag: int) -> int | None:
        """The tag's value, if it is a whole number with no sign."""
        value = self._first.get(tag, "")
        return int(value) if value.isascii() and value.isdigit() and len(value) < 20 else None


def encode(begin_string: str, pairs: Iterable[Pair]) -> bytes:
    """Add 8, 9 and 10. A value that is empty, or that would end its field early, raises `ValueError`."""
    message = simplefix.FixMessage()
    message.append_pair(8, begin_string)
    for tag, value in pairs:
        if not value or (SOH in value and tag not in _DATA_TAGS):
            raise ValueError(f"tag {tag} is empty or holds the field separator")
        message.append_pair(tag, value)
    frame: bytes = message.encode()
    return frame


def parse(frame: bytes) -> FixMessage:
    """Split one frame into its fields, or raise `FixFramingError`."""
    parser = simplefix.FixParser(allow_empty_values=True, strip_fields_before_begin_string=False)
    parser.raw_data_tags, parser.raw_len_tags = list(LENGTH_TAGS), list(LENGTH_TAGS.values())
    parser.append_buffer(frame)
    try:
        message = parser.get_message()
    except ParsingError as error:
        raise FixFramingError("a field is not of the form tag=value") from error
    if message is None or parser.get_buffer():
        raise FixFramingError("its fields do not end at its CheckSum")
    pairs = [(int(tag), _decoded(value)) for tag, value in message.pairs]
    if len(pairs) < 4 or pairs[2][0] != 35 or not pairs[2][1]:
        raise FixFramingError("its third field is not MsgType")
    return FixMessage(pairs)


def skim(frame: bytes) -> FixMessage:
    """What can be made of any bytes at all. A piece that is not tag=value stays with the field before it."""
    fields = _LOOSE_FIELD.split(b"\x01" + frame.removesuffix(b"\x01"))[1:]
    return FixMessage(
        [(int(tag), _decoded(value)) for tag, value in zip(fields[::2], fields[1::2], strict=True)]
    )


def _decoded(value: bytes) -> str:
    try:
        return value.decode()
    except UnicodeDecodeError:
        return value.decode("latin-1")  # The standard's own character set.


class FixFramer:
    """Cuts a stream into frames whose length and checksum are right. It keeps at most one frame's bytes."""

    def __init__(self) -> None:
        self._rest = b""

    def feed(self, data: bytes) -> list[bytes]:
        stream, self._rest = self._rest + data, b""
        frames: list[bytes] = []
        start = 0
        while head := _START.match(stream, start):
            size = int(head[1])
            if size > MAX_BODY:
                raise FixFramingError(f"it claims {size:,} bytes, and the limit is {MAX_BODY:,}", frames)
            body_end = head.end() + size
            end = body_end + _TRAILER_SIZE
            if end > len(stream):
                break
            if not stream.startswith(b"\x0110=", body_end - 1):
                raise FixFramingError("its BodyLength is wrong", frames)
            if stream[body_end:end] != b"10=%03d\x01" % (sum(stream[start:body_end]) % 256):
                raise FixFramingError("its CheckSum is wrong", frames)
            frames.append(stream[start:end])
            start = end
        if not head and not _CUT_START.fullmatch(stream, start):
            raise FixFramingError("it does not start with BeginString and BodyLength", frames)
        self._rest = stream[start:]
        return frames
