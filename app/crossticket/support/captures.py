"""Finds iLink 3 and FIX messages in captured traffic: a capture file, raw bytes, a hex dump or a log."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import accumulate
from pathlib import Path

from crossticket.files.text import MB, decode, read_bytes, show_size
from crossticket.marketdata.captures import tcp_streams
from crossticket.model.problems import Refusal
from crossticket.transport.fix import describing, framing
from crossticket.transport.fix.masking import MASK
from crossticket.transport.ilink3.codec import HEADER
from crossticket.transport.ilink3.description import UNREADABLE, describe
from crossticket.transport.interface import Description

LARGEST = 8 * MB

_ILINK3_HEADER = re.compile(rb"..\xfe\xca....\x08\x00..", re.DOTALL)
_FIX_START = re.compile(rb"8=FIXT?\.\d\.\d(\x01|\||\^A|<SOH>)9=")
_FIX_END = re.compile(rb"\x0110=\d{3}")
_FIX_SECRETS = frozenset({89, 91, 96, 554, 925, 1402, 1404})
_FIRST_OFFSET = re.compile(r"\s*(0x)?0{4,16}:? ")
# A line of xxd or tcpdump, and one of hexdump -C or Wireshark. The column of characters is left out.
_COLON_LINE = re.compile(r"\s*(?:0x)?([0-9a-f]{4,16}): {1,2}((?:[0-9a-f]+(?: |$))*)", re.IGNORECASE)
_SPACED_LINE = re.compile(r"\s*([0-9a-f]{4,16}) ?((?: {1,2}[0-9a-f]{2}(?= |$)){0,16})", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Captured:
    offset: int
    description: Description
    """With signatures and passwords masked."""
    fault: str = ""


def read_dump(path: Path) -> Iterator[Captured]:
    """Whatever lies between messages, such as a log's time stamps or packet headers, is passed over."""
    data = read_bytes(path, LARGEST)
    with suppress(Refusal):  # It is no capture file.
        if path.is_file() and (found := [one for way in tcp_streams(path) for one in _in_stream(way, data)]):
            return iter(sorted(found, key=lambda one: one.offset))
    if not _holds_message(data):
        data = _from_text(data, path)
    if not _holds_message(data):
        raise Refusal(
            f"{path} holds no iLink 3 or FIX message. Give raw bytes, a FIX log, plain hex, "
            "or the output of `xxd` or `hexdump -C`."
        )
    return _messages(data)


def _messages(data: bytes) -> Iterator[Captured]:
    return _ilink3_messages(data) if _ILINK3_HEADER.search(data) else _fix_messages(data)


def _in_stream(segments: list[bytes], file: bytes) -> Iterator[Captured]:
    """A message may run from one segment into the next. Its offset is still that in the file."""
    starts = list(accumulate(map(len, segments), initial=0))
    places, position = [], 0
    for segment in segments:
        places.append(file.find(segment, position))
        position = places[-1] + len(segment)
    stream = b"".join(segments)
    for message in _messages(stream) if _holds_message(stream) else ():
        at = bisect_right(starts, message.offset) - 1
        yield replace(message, offset=places[at] + message.offset - starts[at])


def _holds_message(data: bytes) -> bool:
    return bool(_ILINK3_HEADER.search(data) or _FIX_START.search(data))


def _from_text(data: bytes, path: Path) -> bytes:
    try:
        text = decode(data, path)
    except Refusal:
        return b""
    try:
        if _FIRST_OFFSET.match(text):
            return _from_columns(text, path)
        return bytes.fromhex(re.sub(r"0[xX]|\\x|[\s,:]+", "", text))
    except ValueError:
        return text.encode()  # A log that was saved as UTF-16, perhaps.


def _from_columns(text: str, path: Path) -> bytes:
    data = bytearray()
    row = b""
    squeezed = False
    for line in text.splitlines():
        if line.strip() == "*":  # The row before it repeats until the next offset.
            squeezed = True
        elif found := _COLON_LINE.match(line) or _SPACED_LINE.match(line):
            offset = int(found[1], 16)
            if offset > LARGEST:
                raise Refusal(f"{path} dumps more than {show_size(LARGEST)}. Dump a part at a time.")
            if squeezed and row:
                data += row * ((offset - len(data)) // len(row))
            row, squeezed = bytes.fromhex(found[2]), False
            data += row
    return bytes(data)


def _ilink3_messages(data: bytes) -> Iterator[Captured]:
    position = 0
    while header := _ILINK3_HEADER.search(data, position):
        start = header.start()
        size = max(HEADER.unpack(header[0])[0], HEADER.size)
        # A message cut short must not be read on into the next, whose signature would then show as text.
        following = _ILINK3_HEADER.search(data, start + HEADER.size, start + size + HEADER.size - 1)
        position = following.start() if following else start + size
        frame = data[start:position]
        description = describe(frame)
        fault = description.fields[0].meaning if description.name == UNREADABLE else ""
        if len(frame) < size:
            fault = f"only {len(frame)} of its {size} bytes are here"
        yield Captured(start, description, fault)


def _fix_messages(data: bytes) -> Iterator[Captured]:
    starts = list(_FIX_START.finditer(data))
    for start, end in zip(starts, [*(later.start() for later in starts[1:]), len(data)], strict=True):
        # Only a separator that a tag follows is one: a password may hold the same character.
        frame = re.sub(re.escape(start[1]) + rb"(?=\d{1,9}=)", b"\x01", data[start.start() : end])
        trailer = _FIX_END.search(frame)
        frame = frame[: trailer.end()] + b"\x01" if trailer else frame.splitlines()[0]
        try:
            fault = "" if framing.FixFramer().feed(frame) else "it is shorter than its BodyLength"
        except framing.FixFramingError as error:
            fault = str(error)
        description = describing.describe(frame)
        fields = (
            replace(each, value=MASK) if each.tag in _FIX_SECRETS else each for each in description.fields
        )
        yield Captured(start.start(), replace(description, fields=tuple(fields)), fault)
