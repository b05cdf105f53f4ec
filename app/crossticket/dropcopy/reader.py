"""Reads copies: CME's, in their wrapper, and a clearing firm's or vendor's plain execution reports."""

import re
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path

from crossticket.disk import MB, decode, read_bytes
from crossticket.model.drop_copy import Copy
from crossticket.model.problems import Refusal
from crossticket.transport.fix.framing import FixMessage, skim
from crossticket.transport.fix.reports import read_time, trade_in
from crossticket.transport.fix.scanning import START, scan
from crossticket.transport.fix.tags import MsgType, Tag

WRAPPER = "n"
_LARGEST_LOG = 250 * MB
_GIVE_UP_ACCOUNT, _VENDOR_EXEC_ID, _VENDOR_SYMBOL = 79, 10527, 10455
_WRAPPED = re.compile(rb"8=[^\x01]*\x019=\d+\x0135=n\x01")
_INSIDE = re.compile(rb"\x0121[23]=|8=FIX(?<!\A8=FIX)")
_PAYLOAD = re.compile(rb"\x01212=(\d{1,9})\x01213=")
_WHOLE = re.compile(rb"8=FIXT?\.\d\.\d\x019=\d{1,9}\x0135=[^\x01]+\x01(?:.*\x01)?10=\d{3}\x01?", re.DOTALL)
_TRADE_NUMBER = re.compile(r"TN0{0,20}(\d{1,20})\Z", re.ASCII)


class UnreadableCopy(ValueError):
    """A message that may tell of a trade cannot be understood."""


def envelope(raw: bytes) -> FixMessage | None:
    """A wrapper's own fields, with none of the message inside, even if its length is wrong. Else None."""
    if not _WRAPPED.match(raw):
        return None
    start, end = _payload(raw) or (len(raw), len(raw))
    return skim(_INSIDE.split(raw[:start], maxsplit=1)[0] + raw[end:])


def _payload(raw: bytes) -> tuple[int, int] | None:
    """Where the wrapped message lies, by its length."""
    if not (found := _PAYLOAD.search(raw)):
        return None
    end = found.end() + int(found[1])
    return (found.end(), end) if raw.startswith(b"\x01", end) and raw.count(b"\x0110=", end) == 1 else None


def _unwrapped(raw: bytes) -> bytes:
    if not _WRAPPED.match(raw):
        return raw
    if not (span := _payload(raw)):
        raise UnreadableCopy("its wrapper holds no message of the length that it gives")
    inner = raw[span[0] : span[1]].removeprefix(b"<RTRF>").removesuffix(b"</RTRF>")
    return inner if b"\x01" in inner else inner.replace(b"\x02", b"\x01")


def read_copy(raw: bytes, *, received: int = 0, seq: int = 0) -> Copy | None:
    """The trade in one message, wrapped or plain. None if it tells of something else, such as an ack.

    Raises `UnreadableCopy`. The inner CheckSum is not tested: the wrapper's own covers the same bytes.
    """
    inner = _unwrapped(raw)
    if not _WHOLE.fullmatch(inner) or inner.count(b"\x0135=") > 1:
        raise UnreadableCopy("it does not hold one whole FIX message")
    message = skim(inner)
    if message.type == WRAPPER:
        raise UnreadableCopy("its wrapper holds another wrapper")
    if message.type != MsgType.ExecutionReport:
        return None
    try:
        report = trade_in(message)
    except ValueError as error:
        raise UnreadableCopy(str(error)) from None
    if report is None:
        return None
    if not report.symbol and message.text(Tag.SenderCompID) != "CME":  # CME's 55 is only the product's group.
        report = replace(report, symbol=message.text(_VENDOR_SYMBOL) or message.text(Tag.Symbol))
    return Copy(
        report=report,
        trade_date=_trade_date(message),
        source=message.text(Tag.TargetCompID)[:6],
        operator=message.text(Tag.TargetSubID),
        give_up=message.text(_GIVE_UP_ACCOUNT),
        trade_number=_trade_number(message.text(_VENDOR_EXEC_ID) or report.exec_id),
        ref_trade_number=_trade_number(report.ref_exec_id),
        received=received or read_time(message.text(Tag.SendingTime)) or 0,
        seq=seq,
    )


def _trade_number(exec_id: str) -> str:
    found = _TRADE_NUMBER.search(exec_id)
    return found[1] if found else ""


def _trade_date(message: FixMessage) -> date | None:
    text = message.text(Tag.TradeDate)
    try:
        return date.fromisoformat(text) if text else None
    except ValueError:
        raise UnreadableCopy("its trade date (75) is not a date") from None


@dataclass
class CopyLog:
    """What a log holds."""

    copies: list[Copy] = field(default_factory=list)
    """Without repeats."""
    unreadable: list[tuple[int, str]] = field(default_factory=list)
    """Each line's number, and why. With any, the log is not complete."""
    first: int = 0
    last: int = 0
    """When its earliest and latest messages of any type were sent."""


def read_log(path: Path) -> CopyLog:
    """Reads a log with one message a line, with SOH or bars, after whatever a FIX engine puts before it."""
    log, seen = CopyLog(), set[str]()
    text = decode(read_bytes(path, _LARGEST_LOG), path).encode()
    if text.strip() and not START.search(text):
        raise Refusal(f"{path} holds no FIX message. Name a log that has one message on each line.")
    for number, line in enumerate(text.split(b"\n"), 1):
        found = list(scan(line))
        if line.strip() and not found:
            log.unreadable.append((number, "it holds no FIX message"))
        for each in found:
            try:
                copy = read_copy(each.frame, seq=number)
            except UnreadableCopy as error:
                log.unreadable.append((number, str(error)))
                continue
            if sent := read_time(skim(each.frame).text(Tag.SendingTime)):
                log.first, log.last = min(log.first or sent, sent), max(log.last, sent)
            if copy and copy.key not in seen:
                seen.add(copy.key)
                log.copies.append(copy)
    return log
