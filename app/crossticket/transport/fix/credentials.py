"""Signs a logon to CME, and keeps passwords and signatures out of the journal, even in a venue's echo."""

import base64
import hmac
import re
from collections.abc import Mapping

from crossticket.model.problems import Refusal
from crossticket.transport.fix.framing import LENGTH_TAGS, FixMessage, Pair, spans
from crossticket.transport.fix.options import FixOptions
from crossticket.transport.fix.tags import Tag
from crossticket.transport.fix.values import pairs

MASK = "********"
_SECRET_FIELD = re.compile(rb"\x01(?:(554|925)=[^\x01]*|(1402|1404)=([^\x01]*))")
_TEXT_TAGS = (Tag.Text, Tag.TestReqID, Tag.Headline, Tag.EncodedText, Tag.EncodedHeadline, Tag.RejectText)
_WORDS = (Tag.Text, Tag.Headline, Tag.EncodedText, Tag.EncodedHeadline, Tag.RejectText)
_TEXT_FIELD = re.compile(rb"(\x01(?:%s)=)([^\x01]*)" % b"|".join(b"%d" % tag for tag in _TEXT_TAGS))
_DATA_FIELD = re.compile(rb"\x01(?:%s)=" % b"|".join(b"%d" % tag for tag in LENGTH_TAGS))
_DISTINCTIVE = 8
"""A shorter secret, such as `1234`, turns up in prices and ids by chance: look for it in free text only."""
ALGORITHM = "CME-1-SHA-256"
SIGNED_TAGS = (
    Tag.MsgSeqNum,
    Tag.SenderCompID,
    Tag.SenderSubID,
    Tag.SendingTime,
    Tag.TargetSubID,
    Tag.HeartBtInt,
    Tag.SenderLocationID,
    Tag.LastMsgSeqNumProcessed,
    Tag.ApplicationSystemName,
    Tag.ApplicationSystemVersion,
    Tag.ApplicationSystemVendor,
)


def masked_frame(frame: bytes, secrets: tuple[str, ...]) -> bytes:
    """The frame without its secrets.

    Its length and checksum are new, since the old ones would hint at them.
    """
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
    """Mask a body that has data fields, which may hold SOH, and keep the length before each one true."""
    fields: list[bytes] = []
    position, before = 0, 0
    for tag, start, end in spans(body):
        label = body[position:start]
        field = (
            label + b"*" * (end - start)
            if tag in (Tag.EncryptedPassword, Tag.EncryptedNewPassword)
            else _masked(body[position:end], secrets)
        )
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


def signing_key(secret: str) -> bytes:
    """The key's bytes. CME hands it out as base64url, with or without padding."""
    text = secret.strip().rstrip("=")
    if not re.fullmatch(r"[A-Za-z0-9_-]+", text) or len(text) % 4 == 1:
        raise Refusal("The secret key is not base64url text. Copy it again from CME's key file.", "secret")
    return base64.urlsafe_b64decode(text + "=" * (-len(text) % 4))


def logon_signature(secret: str, fields: Mapping[int, str]) -> str:
    """The value of tag 1402 for a logon with these fields."""
    text = "\n".join(fields.get(tag, "") for tag in SIGNED_TAGS)
    digest = hmac.digest(signing_key(secret), text.encode(), "sha256")
    return base64.urlsafe_b64encode(digest).decode().rstrip("=")


def signed_fields(logon: Mapping[int, str], secret: str, key_id: str, options: FixOptions) -> list[Pair]:
    """What follows these fields in a logon to CME: the system's name, the key's id and the signature."""
    system = pairs(
        (Tag.ApplicationSystemName, options.system_name),
        (Tag.ApplicationSystemVersion, options.system_version),
        (Tag.ApplicationSystemVendor, options.system_vendor),
    )
    signature = logon_signature(secret, {**logon, **dict(system)})
    return system + pairs(
        (Tag.EncodedTextLen, len(key_id.encode())),
        (Tag.EncodedText, key_id),
        (Tag.EncryptedPasswordMethod, ALGORITHM),
        (Tag.EncryptedPasswordLen, len(signature)),
        (Tag.EncryptedPassword, signature),
    )
