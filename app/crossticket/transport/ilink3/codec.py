"""CME's Simple Binary Encoding, in both directions, and the framing that finds messages in a stream.

Fields go by CME's names. Null is None, a price is a `Decimal`, a day is a `date`, text and character
enumerations are `str`, and a repeating group is a list of mappings.
"""

import struct
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

from crossticket.model.problems import Refusal
from crossticket.transport.ilink3.layouts import (
    SCHEMA_ID,
    SCHEMA_VERSION,
    Block,
    Reader,
    TemplateLayout,
    layout,
)

HEADER = struct.Struct("<6H")
"""Message size, encoding type, block length, template, schema, version."""
ENCODING_TYPE = 0xCAFE
_FRAMING = struct.Struct("<2H")
_GROUP = struct.Struct("<HB")
_NO_CREDENTIALS = bytes(2)
SplitFrame = tuple[TemplateLayout, int, bytes, dict[str, tuple[bytes, ...]]]
"""The layout, the schema's version, the root block, and the entries of each group that has any."""


class SbeFramingError(ValueError):
    """The stream is not iLink 3 from here on."""


class DecodingError(ValueError):
    """A whole frame whose contents do not fit its template."""


class EncodingError(Refusal):
    """A value that would not arrive as it is."""

    def __init__(self, name: str, why: str) -> None:
        super().__init__(f"iLink 3's {name} {why}.")
        self.name = name


class SbeMessage(dict[str, Any]):
    """The fields of the root block, and the repeating groups by their counters' names."""

    layout: TemplateLayout
    template: int
    version: int

    @property
    def name(self) -> str:
        """Without the template's id, such as `ExecutionReportNew`."""
        return self.layout.name


def encode(template_id: int, fields: Mapping[str, Any]) -> bytes:
    """A whole frame. An absent field is null, or an `EncodingError` if its type has no null."""
    form = layout(template_id)
    if form is None:
        raise Refusal(f"iLink 3 has no template {template_id}.")
    root = dict(fields)
    tail = b""
    for group in form.groups:
        entries = root.pop(group.name, None) or ()
        if len(entries) > 254:
            raise EncodingError(group.name, f"holds at most 254 entries, not {len(entries)}")
        tail += _GROUP.pack(group.size, len(entries))
        for entry in entries:
            tail += _pack(group, entry)
    if form.credentials:
        tail += _NO_CREDENTIALS
    length = form.root.size
    size = HEADER.size + length + len(tail)
    header = HEADER.pack(size, ENCODING_TYPE, length, template_id, SCHEMA_ID, SCHEMA_VERSION)
    return header + _pack(form.root, root) + tail


def _pack(block: Block, fields: Mapping[str, Any]) -> bytes:
    values = {name: kind.null for name, kind in block.types.items()}
    name = ""
    try:
        for name, value in fields.items():
            kind = block.types[name]
            if value is not None:
                values[name] = kind.write(value)
    except KeyError:
        raise EncodingError(block.name, f"has no field {name}") from None
    except (ValueError, OverflowError) as error:
        raise EncodingError(name, str(error)) from None
    try:
        return block.struct.pack(*values.values())
    except struct.error as error:
        missing = [name for name, value in values.items() if value is None]
        raise EncodingError(block.name, f"needs {', '.join(missing) or error}") from None


def decode(frame: bytes) -> SbeMessage | None:
    """One whole frame, of any version of the schema. None for a template that we do not know."""
    if (parts := split(frame)) is None:
        return None
    form, version, root, groups = parts
    message = SbeMessage(read_block(form.root, root))
    message.layout, message.template, message.version = form, form.template, version
    for group in form.groups:
        entries = message[group.name] = []
        for entry in groups.get(group.name, ()):
            entries.append(read_block(group, entry))
    return message


def split(frame: bytes) -> SplitFrame | None:
    """Finds the blocks of a frame, and reads no field. None for a template that we do not know."""
    try:
        _, _, length, template, schema, version = HEADER.unpack_from(frame)
        if schema != SCHEMA_ID:
            raise DecodingError(f"a message belongs to schema {schema}, and iLink 3's is {SCHEMA_ID}")
        form = layout(template)
        if form is None:
            return None
        size, position = len(frame), HEADER.size + length
        if position > size or length < form.root.shortest:
            raise _misfit(form.root, length, position > size)
        root, groups = frame[HEADER.size : position], {}
        for group in form.groups:
            if position == size and version < SCHEMA_VERSION:
                break  # The group is newer than the message.
            length, count = _GROUP.unpack_from(frame, position)
            start = position + _GROUP.size
            position = start + length * count
            if count:
                if position > size or length < group.shortest:
                    raise _misfit(group, length, position > size)
                groups[group.name] = _entries(length, count).unpack_from(frame, start)
    except struct.error:
        raise DecodingError("a message ends in the middle of a header") from None
    return form, version, root, groups


def _misfit(block: Block, length: int, overruns: bool) -> DecodingError:
    if overruns:
        return DecodingError(f"a {block.name} block of {length} bytes runs past the end of its message")
    return DecodingError(f"a {block.name} block has {length} bytes and needs at least {block.shortest}")


@lru_cache(maxsize=256)
def _entries(length: int, count: int) -> struct.Struct:
    return struct.Struct(f"{length}s" * count)


def read_block(block: Block, raw: bytes) -> dict[str, Any]:
    """Every field of one block that `split` has found."""
    if len(raw) < block.size:  # The fields that came with a later version are null.
        absent = {slot.name: None for slot in block.slots if not slot.is_within(len(raw))}
        return read_block(block, raw.ljust(block.size, b"\0")) | absent
    return read_fields(block.readers, block.struct.unpack_from(raw))


def read_fields(readers: Iterable[Reader], values: Iterable[Any]) -> dict[str, Any]:
    """The fields, from what `struct` found on the wire for each."""
    return {
        name: None if raw == null else read(raw) if read else raw
        for (name, null, read), raw in zip(readers, values, strict=True)
    }


def template_of(frame: bytes) -> int:
    template: int = HEADER.unpack_from(frame)[3]
    return template


class SbeFramer:
    """Cuts a stream into whole frames, by the size in each one's header."""

    def __init__(self) -> None:
        self._buffer = b""

    def feed(self, data: bytes) -> list[bytes]:
        """The frames now complete. Those ahead of a bad header come first, and the next call raises."""
        buffer = self._buffer + data
        frames: list[bytes] = []
        start = 0
        while len(buffer) - start >= _FRAMING.size:
            size, encoding = _FRAMING.unpack_from(buffer, start)
            if encoding != ENCODING_TYPE or size < HEADER.size:
                if frames:
                    break
                self._buffer = buffer[: _FRAMING.size]
                raise SbeFramingError(f"the bytes {self._buffer.hex(' ')} are not an iLink 3 framing header")
            if start + size > len(buffer):
                break
            frames.append(buffer[start : start + size])
            start += size
        self._buffer = buffer[start:]
        return frames
