"""Keeps passwords and signatures out of the journal, also when the venue echoes one."""

import re

from crossticket.transport.fix.framing import FixMessage

MASK = "********"
_SECRET_FIELD = re.compile(rb"\x01(?:(554|925)=[^\x01]*|(1402|1404)=([^\x01]*))")
_TEXT_TAGS = (58, 112, 148, 355, 359, 1328)
_WORDS = (58, 148, 355, 359, 1328)
_TEXT_FIELD = re.compile(rb"(\x01(?:%s)=)([^\x01]*)" % b"|".join(b"%d" % tag for tag in _TEXT_TAGS))
_DISTINCTIVE = 8
"""A shorter secret, such as `1234`, turns up in prices and ids by chance: look for it in free text only."""


def masked_frame(frame: bytes, secrets: tuple[str, ...]) -> bytes:
    """The frame with a new length and checksum, since the old ones would say something of the secret."""
    begin, _, rest = frame.partition(b"\x01")
    original = rest[rest.find(b"\x01") : -len(b"10=000\x01")]
    body = _SECRET_FIELD.sub(_blanked, original)
    for secret in secrets:
        body = _without(secret.encode(), body)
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


def _without(secret: bytes, body: bytes) -> bytes:
    if len(secret) >= _DISTINCTIVE:
        return body.replace(secret, MASK.encode())
    return _TEXT_FIELD.sub(lambda field: field[1] + field[2].replace(secret, MASK.encode()), body)


def _blanked(field: re.Match[bytes]) -> bytes:
    if field[1]:
        return b"\x01%s=%s" % (field[1], MASK.encode())
    return b"\x01%s=%s" % (field[2], b"*" * len(field[3]))  # The field before this one gives its length.
