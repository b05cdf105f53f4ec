"""Keeps passwords and signatures out of the journal, also when the venue echoes one."""

import re

from crossticket.transport.fix.data_fields import LENGTH_TAGS, spans
from crossticket.transport.fix.framing import FixMessage

MASK = "********"
_SECRET_FIELD = re.compile(rb"\x01(?:(554|925)=[^\x01]*|(1402|1404)=([^\x01]*))")
_TEXT_TAGS = (58, 112, 148, 355, 359, 1328)
_WORDS = (58, 148, 355, 359, 1328)
_TEXT_FIELD = re.compile(rb"(\x01(?:%s)=)([^\x01]*)" % b"|".join(b"%d" % tag for tag in _TEXT_TAGS))
_DATA_FIELD = re.compile(rb"\x01(?:%s)=" % b"|".join(b"%d" % tag for tag in LENGTH_TAGS))
_DISTINCTIVE = 8
"""A shorter secret, such as `1234`, turns up in prices and ids by chance: look for it in free text only."""


def masked_frame(frame: bytes, secrets: tuple[str, ...]) -> bytes:
    """The frame with a new length and checksum, since the old ones would say something of the secret."""
    begin, _, rest = frame.partition(b"\x01")
    original = rest[rest.find(b"\x01") : -len(b"10=000\x01")]
    body = _masked_fields(original, secrets) if _DATA_FIELD.search(original) else _masked(original, secrets)
    if body == original:
        return frame
    frame = b"%s\x019=%d%s" % (begin, len(body) - 1, body)
    return b"%s10=%03d\x01" % (frame, sum(frame) % 256)


def masked_text(message: FixMessage, secrets: tuple[str, ...]) -> FixMessage:
    """The message with nothing secret in the text that goes on to the broker and the log."""
    fields = message.pairs
    for secret in secrets:
        fields = [(tag, value.replace(secret, MASK) if tag in _WORDS else value) for tag, value in fields]
    return FixMessage(fields)


def _masked(body: bytes, secrets: tuple[str, ...]) -> bytes:
    body = _SECRET_FIELD.sub(_blanked, body)
    for secret in secrets:
        body = _without(secret.encode(), body)
    return body


def _masked_fields(body: bytes, secrets: tuple[str, ...]) -> bytes:
    """A data field may hold SOH, and the field before it must still count its bytes."""
    fields: list[bytes] = []
    position, before = 0, 0
    for tag, start, end in spans(body):
        label = body[position:start]
        field = label + b"*" * (end - start) if tag in (1402, 1404) else _masked(body[position:end], secrets)
        if len(field) != end - position and LENGTH_TAGS.get(tag) == before:
            fields[-1] = b"\x01%d=%d" % (before, len(field) - len(label))
        fields.append(field)
        position, before = end, tag
    return b"".join(fields) + body[position:]


def _without(secret: bytes, body: bytes) -> bytes:
    if len(secret) >= _DISTINCTIVE:
        return body.replace(secret, MASK.encode())
    return _TEXT_FIELD.sub(lambda field: field[1] + field[2].replace(secret, MASK.encode()), body)


def _blanked(field: re.Match[bytes]) -> bytes:
    if field[1]:
        return b"\x01%s=%s" % (field[1], MASK.encode())
    return b"\x01%s=%s" % (field[2], b"*" * len(field[3]))  # The field before this one gives its length.
