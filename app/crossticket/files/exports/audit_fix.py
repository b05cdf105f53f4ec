"""Messages as readable FIX, one a line: the time, the direction, then the fields between bars."""

import re
from collections.abc import Callable
from typing import IO

from crossticket.files.exports.output import timestamp
from crossticket.journal.records import Record
from crossticket.model.problems import Refusal
from crossticket.transport.fix.credentials import MASK
from crossticket.transport.fix.framing import Pair, skim
from crossticket.transport.registry import transport_class

_DIRECTIONS = {"out": "TO VENUE", "in": "FROM VENUE"}
_SECRET_TAGS = frozenset({554, 925, 1402, 1404})
_PLAIN = re.compile(r"[A-Za-z0-9][\w.:/-]*|-[0-9]+(\.[0-9]+)?")
_BREAKS_THE_LINE = re.compile('[\\\\|"\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]')
# Wherever a spreadsheet could start a cell: at the value itself, or after a comma, a semicolon or a space.
_STARTS_A_FORMULA = re.compile(r"(?<![^,;\s])(?:[=+@＝＋－＠]|-(?![0-9]+(?:\.[0-9]+)?\Z))")


class FixTrail:
    what = "readable FIX"
    ending = ".fix.txt"

    def __init__(self, file: IO[str], workstation: str = "") -> None:
        self._ending = workstation and f"workstation={_value(0, workstation)}|"
        self._file = file
        self._readers: dict[str, Callable[[bytes], list[Pair]]] = {}
        self.lines = 0
        self.unread = 0

    def add(self, record: Record) -> None:
        if record.transport not in self._readers:
            self._readers[record.transport] = _reader(record.transport)
        pairs = self._readers[record.transport](record.body)
        fields = "".join(f"{tag}={_value(tag, value)}|" for tag, value in pairs)
        if not fields:
            self.unread += 1
            fields = f"hex={record.body.hex()}|"
        self._file.write(f"{timestamp(record.at)}|{_DIRECTIONS[record.kind]}|{fields}{self._ending}\r\n")
        self.lines += 1

    def finish(self) -> None:
        """Nothing is held back."""


def _reader(transport: str) -> Callable[[bytes], list[Pair]]:
    from crossticket.transport.fix.transport import (
        FixTransport,
    )  # Slow to load, and iLink 3 has no use for it.

    try:
        kind = transport_class(transport)
    except Refusal:
        return _tag_value  # The plug-in is no longer installed, and its messages must still be exported.
    if issubclass(kind, FixTransport) and kind.__module__.startswith("crossticket."):
        return _tag_value  # The same fields as `describe` gives, without looking up their names.
    return lambda raw: [(field.tag, field.value) for field in kind.describe(raw).fields]


def _tag_value(raw: bytes) -> list[Pair]:
    return skim(raw).pairs if raw.startswith(b"8=") else []


def _value(tag: int, value: str) -> str:
    """A field's value for the line. Escapes can be undone, so it still says exactly what was sent."""
    if tag in _SECRET_TAGS and value.strip("*"):
        return MASK  # A plug-in may have journalled it unmasked.
    if _PLAIN.fullmatch(value):
        return value
    return _STARTS_A_FORMULA.sub(_escaped, _BREAKS_THE_LINE.sub(_escaped, value))


def _escaped(found: re.Match[str]) -> str:
    code = ord(found[0])
    return f"\\x{code:02x}" if code < 0x100 else f"\\u{code:04x}"
