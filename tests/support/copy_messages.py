"""Drop Copy's messages, written by hand from CME's description."""

from datetime import UTC, datetime

SECOND = 10**9
TUESDAY = int(datetime(2026, 3, 10, 15, tzinfo=UTC).timestamp()) * SECOND
SECRET = "c2VjcmV0LW9mLXRoZS1kcm9wLWNvcHktc2Vzc2lvbg"


def stamp(at):
    return f"{datetime.fromtimestamp(at // SECOND, UTC):%Y%m%d-%H:%M:%S}.000"


def frame(fields, version="FIX.4.2"):
    body = b"".join(
        b"%d=%s\x01" % (tag, value if isinstance(value, bytes) else str(value).encode())
        for tag, value in fields.items()
        if value is not None
    )
    start = b"8=%s\x019=%d\x01%s" % (version.encode(), len(body), body)
    return b"%s10=%03d\x01" % (start, sum(start) % 256)


def fill(trade=1, changes=None, *, at=TUESDAY, version="FIX.4.2"):
    header = {35: 8, 34: 9000 + trade, 49: "CME", 52: stamp(at), 56: "XYZ007N", 57: "JSMITH"}
    order = {1: "ACME", 11: "C1", 17: f"82438:M:21010TN{trade:07d}", 20: 0, 37: 828, 39: 2, 48: 5620, 54: 1}
    traded = {31: "9677.5", 32: 3, 55: "SR3", 60: stamp(at), 75: 20260310, 107: "SR3H7", 150: 2}
    return frame(header | order | traded | (changes or {}), version)


def wrapper(inner, markers=True):
    payload = b"<RTRF>%s</RTRF>" % inner if markers else inner
    return {212: len(payload), 213: payload}


def from_cme(kind, number, fields=None, *, at=TUESDAY):
    return frame({35: kind, 34: number, 49: "CME", 50: "G", 52: stamp(at), 56: "ABC007N"} | (fields or {}))


def wrapped(inner, number=1):
    return from_cme("n", number, wrapper(inner))


def profile_with_copy(primary="127.0.0.1:1", environment="certification", **keys):
    from crossticket.files.config.profiles import demo_profile
    from crossticket.model.profile import DropCopy, Gateway

    ids = {"sender_comp_id": "ABC007N", "access_key_id": "EXAMPLEKEY0000000002"}
    settings = DropCopy(primary=primary, secret_env="DROP_COPY_SECRET", **ids, **keys)
    changes = {"name": "copied", "environment": environment, "gateways": (Gateway(primary=primary),)}
    return demo_profile().model_copy(update=changes | {"drop_copy": settings})


def damaged(raw, chance):
    raw = bytearray(raw)
    for _ in range(chance.randint(1, 3)):
        at = chance.randrange(len(raw) + 1)
        odd = [
            b"",
            b"\x01",
            b"=",
            b"9" * 30,
            b"\xff",
            b"-",
            b"8=FIX.4.2\x019=",
            b"\x01212=5\x01213=",
            b"\x0110=000\x01",
        ]
        raw[at : at + chance.choice([0, 1, 1, 8])] = chance.choice([*odd, chance.randbytes(1)])
    return bytes(raw)
