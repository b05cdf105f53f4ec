"""A notice as Drop Copy tells it: FIX 4.2 execution reports, each wrapped whole in a message of type n."""

from collections.abc import Iterator, Set

from crossticket.model.times import Now
from crossticket.simulator.faults import WrongAnswer
from crossticket.simulator.fix.dialects import ILINK2, Body, timestamp
from crossticket.simulator.fix.login import as_text
from crossticket.simulator.fix.reports import answers_to
from crossticket.simulator.fix.tags import MsgType, Tag
from crossticket.simulator.orders import OrderNews

SOH = "\x01"
CONVENIENCE_GATEWAY = "G"
_LOCATION = "US,IL"


def framed(body: str) -> str:
    """The fields from MsgType on, with BeginString and BodyLength before them and CheckSum after."""
    text = f"8=FIX.4.2{SOH}9={len(body.encode()) + 1}{SOH}{body}{SOH}"
    return f"{text}10={sum(text.encode()) % 256:03}{SOH}"


def wrapped(inner: str, *, possible_repeat: bool = False) -> str:
    """The wrapper's fields from MsgType on, without the header. Its length counts both markers."""
    payload = f"<RTRF>{inner}</RTRF>"
    return as_text(
        {
            Tag.MsgType: MsgType.XmlMessage,
            Tag.PossResend: "Y" if possible_repeat else None,
            Tag.XmlDataLen: len(payload.encode()),
            Tag.XmlData: payload,
        }
    )


def copies_of(notice: OrderNews, numbers: Iterator[int], now: Now, wrong: Set[WrongAnswer]) -> Iterator[str]:
    """The report, then one for each leg, whichever protocol the order came by.

    `numbers` gives the source session's sequence numbers, which have nothing to do with Drop Copy's own.
    """
    order = notice.order
    cross_id = order.cross.cross_id if order.cross else ""
    for report in answers_to(notice, ILINK2, now, wrong):
        header: Body = {
            Tag.MsgType: MsgType.ExecutionReport,
            Tag.MsgSeqNum: next(numbers),
            Tag.LastMsgSeqNumProcessed: 0,
            Tag.SendingTime: timestamp(now.wall),
            Tag.SenderCompID: "CME",
            Tag.SenderSubID: CONVENIENCE_GATEWAY,
            Tag.TargetCompID: f"{order.owner.source}N",
            Tag.TargetSubID: order.operator.upper(),
            Tag.TargetLocationID: _LOCATION,
        }
        report |= {
            Tag.Account: str(report[Tag.Account]).upper(),
            Tag.AllocAccount: order.give_up_account.upper(),
            Tag.CrossID: cross_id if cross_id.isdigit() else None,
            Tag.ManualOrderIndicator: "Y",
            Tag.RequestTime: now.wall,
            Tag.CorrelationClOrdID: order.first_cl_ord_id,
        }
        report[Tag.ExpireDate] = report[Tag.ExpireDate] or "00000000"
        if notice.fill:
            report |= {Tag.ContraTrader: "TRADE", Tag.ContraBroker: "CME000A"}
        if order.owner.translated:
            # Only the trade number is known to survive translation, so nothing else of the ExecID does here.
            report[Tag.ExecID] = f"9{report[Tag.ExecID]}"
        yield framed(as_text(header | dict(sorted(report.items()))))
