"""What a venue's business messages and rejects mean, in every dialect.

FIX 4.2 marks busts, corrections and status reports in tag 20, and later versions in tag 150. Their values do
not clash, so one reader serves all.
"""

import codecs
import re
from contextlib import suppress
from datetime import UTC, datetime

from crossticket.model.base import Way
from crossticket.model.events import (
    Acknowledged,
    Alarm,
    Report,
    ReportKind,
    RequestRejected,
    State,
    VenueEvent,
)
from crossticket.model.times import SECOND, to_nanoseconds
from crossticket.transport.fix.framing import FixMessage
from crossticket.transport.fix.sequence import SequenceState, UnansweredRequest
from crossticket.transport.fix.tags import (
    ExecTransType,
    ExecType,
    MsgType,
    MultiLegReportingType,
    OrdStatus,
    QuoteStatus,
    SecurityIDSource,
    SideCode,
    Tag,
    TimeInForceCode,
    meaning,
    name_of,
)
from crossticket.transport.fix.values import read_decimal, read_lots, read_security_id
from crossticket.transport.interface import unreadable_trade

_AMENDMENTS = (
    MsgType.OrderCancelRequest,
    MsgType.OrderCancelReplaceRequest,
    MsgType.CrossOrderCancelReplaceRequest,
    MsgType.CrossOrderCancelRequest,
)
_BY_TRANSACTION: dict[str, ReportKind] = {
    ExecTransType.Cancel: "bust",
    ExecTransType.Correct: "correction",
    ExecTransType.Status: "status",
}
_BY_EXEC_TYPE: dict[str, ReportKind] = {
    ExecType.New: "accepted",
    ExecType.Triggered: "accepted",
    ExecType.PartialFill: "fill",
    ExecType.Fill: "fill",
    ExecType.Trade: "fill",
    ExecType.DoneForDay: "eliminated",
    ExecType.Expired: "eliminated",
    ExecType.Canceled: "cancelled",
    ExecType.Replaced: "modified",
    ExecType.Restated: "modified",
    ExecType.Rejected: "rejected",
    ExecType.TradeCorrect: "correction",
    ExecType.TradeCancel: "bust",
    ExecType.OrderStatus: "status",
}
_CHANGES_NOTHING = frozenset(
    (
        ExecType.PendingCancel,
        ExecType.PendingNew,
        ExecType.PendingReplace,
        ExecType.Calculated,
        ExecType.TradeInClearingHold,
        ExecType.TradeReleasedToClearing,
    )
)
"""Pending cancel, new and replace, and news from clearing."""
_STATES: dict[str, State] = {
    OrdStatus.New: "working",
    OrdStatus.Replaced: "working",
    OrdStatus.PartiallyFilled: "partly-filled",
    OrdStatus.Filled: "filled",
    OrdStatus.Canceled: "cancelled",
    OrdStatus.Expired: "eliminated",
}
"""8 is left out: in a status report it refuses the question, and says nothing sure about the order."""
_STILL_LIVE = frozenset(
    (
        OrdStatus.PendingCancel,
        OrdStatus.Stopped,
        OrdStatus.Suspended,
        OrdStatus.PendingNew,
        OrdStatus.PendingReplace,
    )
)
_WORDS = (Tag.Headline, Tag.EncodedHeadline, Tag.Text, Tag.EncodedText, Tag.RejectText)
"""Headline, Text, the encoded form of each, and RejectText."""
_WAYS: dict[str, Way] = {SideCode.Buy: "buy", SideCode.Sell: "sell"}
_TIMESTAMP = re.compile(r"(2[01]\d\d)(\d\d)(\d\d)-(\d\d):(\d\d):([0-5]\d|60)(?:\.(\d{1,12}))?", re.ASCII)


def read(message: FixMessage, sequence: SequenceState, *, whole_cross: bool) -> list[VenueEvent] | None:
    """The events in a business message or a reject. The request that it answers stops waiting.

    None for a type of message that we have no use for.
    """
    match message.type:
        case MsgType.ExecutionReport:
            return _execution(message, sequence, whole_cross)
        case MsgType.OrderCancelReject:
            sent = sequence.hear(message.text(Tag.ClOrdID), final=True) or sequence.take(
                message.text(Tag.ClOrdID), _AMENDMENTS
            )
            amendment = sent if sent and sent.msg_type in _AMENDMENTS else None
            return [
                _refused(
                    amendment,
                    _why(message, Tag.CxlRejReason),
                    message.text(Tag.OrigClOrdID) or message.text(Tag.ClOrdID),
                )
            ]
        case MsgType.Reject | MsgType.BusinessMessageReject:
            return [
                _refused(
                    sequence.take_rejected(message),
                    _why(
                        message,
                        Tag.SessionRejectReason
                        if message.type == MsgType.Reject
                        else Tag.BusinessRejectReason,
                    ),
                )
            ]
        case MsgType.QuoteAcknowledgement | MsgType.QuoteRequestReject:
            sequence.take(message.text(Tag.QuoteReqID), (MsgType.QuoteRequest,))
            return _quote_answer(message)
        case MsgType.News:
            return [Alarm(f"News from the venue: {own_words(message)}.", code="venue-news")]
        case MsgType.Quote | MsgType.QuoteStatusReport:
            sequence.take(message.text(Tag.QuoteReqID), (MsgType.QuoteRequest,))
            return []
    return None


def read_again(message: FixMessage, sequence: SequenceState, *, whole_cross: bool) -> tuple[VenueEvent, ...]:
    """What may be news in a message whose number has been used: a gap fill may have stood in for it.

    Only the desk knows which reports it has had. A refusal is news only while its request awaits an answer.
    """
    if message.type == MsgType.ExecutionReport:
        if "status" in (
            _BY_TRANSACTION.get(message.text(Tag.ExecTransType)),
            _BY_EXEC_TYPE.get(message.text(Tag.ExecType)),
        ):
            return ()
        # A copy of an old report must not pass for the answer to a later question under the same ClOrdID.
        asked = any(
            sent.msg_type != MsgType.OrderStatusRequest and message.text(Tag.ClOrdID) in sent.cl_ord_ids
            for sent in sequence.unanswered.values()
        )
        return tuple(_execution(message, sequence if asked else SequenceState({}), whole_cross))
    if message.type in (MsgType.Reject, MsgType.BusinessMessageReject, MsgType.OrderCancelReject):
        events = read(message, sequence, whole_cross=whole_cross) or ()
        return tuple(event for event in events if isinstance(event, RequestRejected))
    return ()


def _refused(sent: UnansweredRequest | None, why: str, cl_ord_id: str = "") -> VenueEvent:
    if sent is None:
        return Alarm(
            f"The venue refused a message that awaits no answer: {why}",
            cl_ord_id=cl_ord_id,
            code="unmatched-reject",
        )
    return RequestRejected(sent.request_id, why)


def _quote_answer(message: FixMessage) -> list[VenueEvent]:
    request_id = message.text(Tag.QuoteReqID)
    if not request_id:
        return [Alarm("The venue answered an RFQ without saying which.", code="unmatched-rfq-answer")]
    if message.type == MsgType.QuoteAcknowledgement and message.text(Tag.QuoteStatus) == QuoteStatus.Accepted:
        return [Acknowledged(request_id)]
    return [
        RequestRejected(
            request_id,
            _why(
                message,
                Tag.QuoteRejectReason
                if message.type == MsgType.QuoteAcknowledgement
                else Tag.QuoteRequestRejectReason,
            ),
        )
    ]


def _execution(message: FixMessage, sequence: SequenceState, whole_cross: bool) -> list[VenueEvent]:
    """The events in an ExecutionReport. One that we cannot understand is an alarm, and never a guess."""
    exec_type, cl_ord_id = message.text(Tag.ExecType), message.text(Tag.ClOrdID)
    kind = _BY_TRANSACTION.get(message.text(Tag.ExecTransType)) or _BY_EXEC_TYPE.get(exec_type)
    if kind == "status":
        sequence.take(cl_ord_id, (MsgType.OrderStatusRequest,))
        return [_report(message, kind)]
    sent = sequence.hear(cl_ord_id, final=kind is not None)
    if (kind is None and exec_type in _CHANGES_NOTHING) or (
        exec_type == ExecType.DoneForDay and _outlives_the_day(message)
    ):
        return []
    if kind is None:
        what = meaning(Tag.ExecType, exec_type) or f"ExecType {exec_type!r}"
        text = f"The venue reports this order as: {what}. Check with the venue."
        return [Alarm(text, cl_ord_id=cl_ord_id, code="unexpected-report")]
    if kind == "rejected" and sent and sent.msg_type in (*_AMENDMENTS, MsgType.OrderStatusRequest):
        return [
            RequestRejected(sent.request_id, _why(message, Tag.OrdRejReason))
        ]  # The order itself lives on.
    if kind in ("fill", "correction") and not _trade_is_readable(message, kind):
        return [
            unreadable_trade(kind, cl_ord_id, repr(message.text(Tag.LastQty)), repr(message.text(Tag.LastPx)))
        ]
    is_cross = bool(message.get(Tag.CrossID) or (sent and sent.msg_type == MsgType.NewOrderCross))
    return [_report(message, kind, whole_cross=whole_cross and is_cross and kind == "rejected")]


def _trade_is_readable(message: FixMessage, kind: ReportKind) -> bool:
    lots, price = read_lots(message.text(Tag.LastQty)), read_decimal(message.text(Tag.LastPx))
    if kind == "correction":
        return lots is not None and (price is not None or not message.get(Tag.LastPx))
    return bool(lots)


def _report(message: FixMessage, kind: ReportKind, *, whole_cross: bool = False) -> Report:
    traded = kind in ("fill", "bust", "correction")
    return Report(
        kind=kind,
        cl_ord_id=message.text(Tag.ClOrdID),
        orig_cl_ord_id=_id(message, Tag.OrigClOrdID),
        order_id=_id(message, Tag.OrderID),
        exec_id=_id(message, Tag.ExecID),
        trade_date=message.text(Tag.TradeDate),
        # A report that is sent again says when it was first sent, which is the next best thing.
        venue_time=read_time(message.text(Tag.TransactTime)) or read_time(message.text(Tag.OrigSendingTime)),
        trade_id=_id(message, Tag.SecondaryExecID) or _id(message, Tag.TradeID),
        ref_exec_id=_id(message, Tag.ExecRefID),
        leg=message.text(Tag.MultiLegReportingType) == MultiLegReportingType.Leg,
        way=_WAYS.get(message.text(Tag.Side)),
        security_id=read_security_id(message.number(Tag.SecurityID))
        if message.text(Tag.SecurityIDSource) in ("", SecurityIDSource.ExchangeSymbol)
        else None,
        symbol=_symbol(message),
        account=message.text(Tag.Account),
        cross_id=message.text(Tag.CrossID),
        host_cross_id=message.text(Tag.HostCrossID),
        cross_type=message.number(Tag.CrossType),
        last_quantity=(read_lots(message.text(Tag.LastQty)) or 0) if traded else 0,
        last_price=read_decimal(message.text(Tag.LastPx)) if traded else None,
        quantity=read_lots(message.text(Tag.OrderQty)),
        price=read_decimal(message.text(Tag.Price)),
        stop_price=read_decimal(message.text(Tag.StopPx)),
        status=_status(message) if kind == "status" else None,
        cum_quantity=_cum_quantity(message, kind),
        leaves=read_lots(message.text(Tag.LeavesQty))
        if kind == "bust" and message.text(Tag.OrdStatus) in (OrdStatus.New, OrdStatus.PartiallyFilled)
        else None,
        whole_cross=whole_cross,
        text=_report_text(message, kind),
    )


def is_trade(message: FixMessage) -> bool:
    kind = _BY_TRANSACTION.get(message.text(Tag.ExecTransType)) or _BY_EXEC_TYPE.get(
        message.text(Tag.ExecType)
    )
    return message.type == MsgType.ExecutionReport and kind in ("fill", "bust", "correction")


def trade_in(message: FixMessage) -> Report | None:
    """The fill, bust or correction in an ExecutionReport that answers nothing of ours, if it has one.

    One that may tell of a trade and cannot be understood raises `ValueError`.
    """
    exec_type = message.text(Tag.ExecType) or message.text(Tag.OrdStatus)
    kind = _BY_TRANSACTION.get(message.text(Tag.ExecTransType)) or _BY_EXEC_TYPE.get(exec_type)
    if kind is None and exec_type not in _CHANGES_NOTHING and read_lots(message.text(Tag.LastQty)):
        raise ValueError("it has traded lots, and its ExecType (150) is unknown")
    if kind is None or kind not in ("fill", "bust", "correction"):
        return None
    report = _report(message, kind)
    if kind != "bust" and not _trade_is_readable(message, kind):
        raise ValueError("its lots (32) or its price (31) cannot be read")
    if kind == "fill" and (report.last_price is None or report.way is None):
        raise ValueError("its price (31) or its side (54) cannot be read")
    if not report.exec_id:
        raise ValueError("it has no ExecID (17)")
    return report


def sent_at(message: FixMessage) -> int | None:
    """When the venue sent the message. None for what may be a copy, whose time may be the first one's."""
    return (
        None
        if "Y" in (message.text(Tag.PossDupFlag), message.text(Tag.PossResend))
        else read_time(message.text(Tag.SendingTime))
    )


def _symbol(message: FixMessage) -> str:
    """The instrument's symbol.

    On iLink 2 that is SecurityDesc, since Symbol holds only the product's group.
    """
    symbol = message.text(Tag.SecurityDesc if message.text(Tag.BeginString) == "FIX.4.2" else Tag.Symbol)
    return "" if symbol == "[N/A]" else symbol


def read_time(text: str) -> int | None:
    if not (found := _TIMESTAMP.fullmatch(text)):
        return None
    year, month, day, hour, minute, second = map(int, found.groups()[:6])
    try:
        start = to_nanoseconds(datetime(year, month, day, hour, minute, tzinfo=UTC))
    except ValueError:
        return None
    return start + second * SECOND + int((found[7] or "")[:9].ljust(9, "0"))


def _cum_quantity(message: FixMessage, kind: ReportKind) -> int | None:
    """How much of the order has filled, if the report says.

    A leg's total is not the order's, and CME sends 0 for "none" on a bust or a correction.
    """
    lots = read_lots(message.text(Tag.CumQty))
    none_given = not lots and kind in ("bust", "correction") and message.text(Tag.BeginString) == "FIX.4.2"
    return (
        None if none_given or message.text(Tag.MultiLegReportingType) == MultiLegReportingType.Leg else lots
    )


def _id(message: FixMessage, tag: int) -> str:
    """The id in this field, or nothing for the stand-ins with which venues fill a required id."""
    value = message.text(tag)
    return "" if value.upper() in ("0", "NONE") else value


def _status(message: FixMessage) -> State | None:
    status = message.text(Tag.OrdStatus)
    if status == OrdStatus.DoneForDay:
        return "working" if _outlives_the_day(message) else "eliminated"
    return "working" if status in _STILL_LIVE else _STATES.get(status)


def _outlives_the_day(message: FixMessage) -> bool:
    """Whether the order works again tomorrow after it is "done for day"."""
    return message.text(Tag.TimeInForce) in (TimeInForceCode.GoodTillCancel, TimeInForceCode.GoodTillDate)


def _report_text(message: FixMessage, kind: ReportKind) -> str:
    if kind == "rejected":
        return _why(message, Tag.OrdRejReason)
    if kind in ("cancelled", "eliminated") and message.get(Tag.ExecRestatementReason):
        return _why(message, Tag.ExecRestatementReason)
    return message.text(Tag.Text) if kind in ("status", "bust", "correction") else ""


def own_words(message: FixMessage) -> str:
    """Every line of text in the message, plain or encoded, once each and with no last full stop."""
    lines = (
        _legible(value, message.text(Tag.MessageEncoding)) for tag, value in message.pairs if tag in _WORDS
    )
    return ". ".join(dict.fromkeys(filter(None, lines)))


def _legible(value: str, encoding: str) -> str:
    """The venue's text on one printable line.

    Bytes that are not UTF-8 were read as Latin-1, which is undone.
    """
    with suppress(LookupError, ValueError):
        if codecs.lookup(encoding).name != "utf-8":
            value = value.encode("latin-1").decode(encoding)
    return " ".join("".join(each if each.isprintable() else " " for each in value).split()).rstrip(".")


def _why(message: FixMessage, code_tag: int) -> str:
    return explanation(message, code_tag) or "The venue gave no reason."


def explanation(message: FixMessage, code_tag: int) -> str:
    """The venue's own words, then its code in ours."""
    code, tag = message.text(code_tag), message.number(Tag.RefTagID)
    reasons = [own_words(message)]
    if code:
        words = meaning(code_tag, code)
        reasons.append(f"{words[0].upper()}{words[1:]} (code {code})" if words else f"Code {code}")
    if tag:
        reasons.append(f"The field is {name_of(tag)} ({tag})")
    if tag == Tag.ManualOrderIndicator and message.text(Tag.BeginString) != "FIX.4.2":
        reasons.append("For this venue, set manual_indicator = false in the profile's options")
    return ". ".join(filter(None, reasons)) + "." if any(reasons) else ""
