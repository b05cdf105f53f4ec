"""Splits any bytes into fields, keeping whole a data field, which may hold SOH or another message."""

import re
from collections.abc import Iterator

from simplefix.data import RAW_DATA

_UNKNOWN_TO_SIMPLEFIX = {
    **{data: data - 1 for data in (1185, 1872, 1875, 2716, 2719, 2722, 2798, 41102, 42452, 42653, 42948)},
    **{2801: 2802, 2808: 2809, 2814: 2815, 42486: 43110, 42684: 43109, 42982: 43111},
}
LENGTH_TAGS = {data: length for length, data in RAW_DATA if data != length} | _UNKNOWN_TO_SIMPLEFIX
"""For each data field, the field before it that counts its bytes."""
SECRET_TAGS = frozenset({89, 91, 96, 554, 925, 1402, 1404})

_TAG = re.compile(rb"(?:\A|\x01)(\d{1,9})=")
_LAST_FIELD = re.compile(rb"\x0110=\d{3}\Z")
_NESTED = re.compile(rb"(?:<[^<>\x01]{1,80}>){0,4}8=FIX")


def spans(frame: bytes) -> Iterator[tuple[int, int, int]]:
    """Each field's tag, and where its value starts and ends."""
    frame = frame.removesuffix(b"\x01")
    trailer = _LAST_FIELD.search(frame)
    body_end = trailer.start() if trailer else len(frame)
    last_nested = frame.rfind(b"\x0110=", 0, body_end) + 1 if trailer else body_end
    before, count = -1, b""
    field = _TAG.search(frame)
    while field:
        tag, start = int(field[1]), field.end()
        least = start
        if LENGTH_TAGS.get(tag) == before and count.isdigit() and len(count) < 10:
            counted = start + int(count)
            if counted == body_end or (counted < body_end and _TAG.match(frame, counted)):
                least = counted
            elif _NESTED.match(frame, start):  # A log that hid a password has changed its size.
                least = max(start, last_nested)
            elif tag in SECRET_TAGS:
                least = max(start, min(counted, body_end))
        field = _TAG.search(frame, least)
        end = field.start() if field else len(frame)
        yield tag, start, end
        before, count = tag, frame[start:end]
