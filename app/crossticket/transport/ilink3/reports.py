"""Turns CME's execution reports into the model's."""

from decimal import Decimal
from typing import Any

from crossticket.model.base import Way
from crossticket.model.events import Alarm, Report, ReportKind, State
from crossticket.transport.ilink3.codec import SbeMessage
from crossticket.transport.ilink3.reasons import CANCEL_REASON, ORDER_REJECT, explain
from crossticket.transport.ilink3.template_ids import TemplateId
from crossticket.transport.interface import unreadable_trade

_KINDS: dict[int, ReportKind] = {
    TemplateId.EXECUTION_REPORT_NEW: "accepted",
    TemplateId.EXECUTION_REPORT_REJECT: "rejected",
    TemplateId.EXECUTION_REPORT_ELIMINATION: "eliminated",
    TemplateId.EXECUTION_REPORT_TRADE_OUTRIGHT: "fill",
    TemplateId.EXECUTION_REPORT_TRADE_SPREAD: "fill",
    TemplateId.EXECUTION_REPORT_TRADE_SPREAD_LEG: "fill",
    TemplateId.EXECUTION_REPORT_MODIFY: "modified",
    TemplateId.EXECUTION_REPORT_STATUS: "status",
    TemplateId.EXECUTION_REPORT_CANCEL: "cancelled",
    TemplateId.EXECUTION_REPORT_TRADE_ADDENDUM_OUTRIGHT: "correction",
    TemplateId.EXECUTION_REPORT_TRADE_ADDENDUM_SPREAD: "correction",
    TemplateId.EXECUTION_REPORT_TRADE_ADDENDUM_SPREAD_LEG: "correction",
}
REPORT_TEMPLATES = frozenset(_KINDS)
_LEG_TEMPLATES = (
    TemplateId.EXECUTION_REPORT_TRADE_SPREAD_LEG,
    TemplateId.EXECUTION_REPORT_TRADE_ADDENDUM_SPREAD_LEG,
)
_BUST = "H"
# The codec knows the nulls of optional fields. One may stand in a required field too, signed or unsigned.
_NULL_32, _NULL_64 = 2**31 - 1, 2**63 - 1
_NULL_IDS = (_NULL_64, 2**64 - 1)
_NO_PRICE = 10**9
_WAYS: dict[int | None, Way] = {1: "buy", 2: "sell"}
# "Rejected" is left out. Only an accepted order can be asked about, so there it speaks of the question.
_STATES: dict[str, State] = {
    "0": "working",
    "1": "partly-filled",
    "2": "filled",
    "4": "cancelled",
    "5": "working",
    "6": "working",
    "C": "eliminated",
    "E": "working",
}


def read_reports(message: SbeMessage, account: str) -> list[Report | Alarm]:
    """The report, and after it any legs that it holds. `account` is from the party details before it."""
    kind = _KINDS[message.template]
    if kind == "correction" and message["OrdStatus"] == _BUST:
        kind = "bust"
    get = message.get
    order: dict[str, Any] = {
        "kind": kind,
        "cl_ord_id": message["ClOrdID"] or "",
        "order_id": _id(message["OrderID"]),
        "trade_id": _id(get("SecExecID")),
        "ref_trade_id": _id(get("OrigSecondaryExecutionID")),
        "venue_time": read_time(message["TransactTime"]),
        "account": account,
    }
    is_status = kind == "status"
    report = Report(
        **order,
        exec_id=message["ExecID"] or "",
        trade_date=str(get("TradeDate") or ""),
        ref_exec_id=get("ExecRefID") or "",
        trade_number=_id(get("SideTradeID")),
        ref_trade_number=_id(get("OrigSideTradeID")),
        leg=message.template in _LEG_TEMPLATES,
        way=_WAYS.get(message["Side"]),
        security_id=_security_id(message["SecurityID"]),
        cross_id=_id(get("CrossID")),
        host_cross_id=_id(get("HostCrossID")),
        cross_type=get("CrossType"),
        last_quantity=_lots(get("LastQty")) or 0,
        last_price=_price(get("LastPx")),
        quantity=_lots(get("OrderQty")),
        price=_price(get("Price")),
        stop_price=_price(get("StopPx")),
        status=_STATES.get(message["OrdStatus"]) if is_status else None,
        cum_quantity=None if message.template in _LEG_TEMPLATES else _lots(get("CumQty")),
        whole_cross=kind == "rejected" and bool(_id(message["CrossID"])),
        text=_text(kind, message),
    )
    # The group repeats the legs when they also come as messages of their own.
    legs = message["NoLegs"] if get("TotalNumSecurities") == 0 else ()
    if kind == "correction" and (_lots(get("LastQty")) is None or report.last_price is None):
        return [_unreadable(report)]
    reports = [
        report,
        *(
            Report(
                **order,
                exec_id=f"{report.exec_id}/{leg['LegExecID']}",
                trade_number=_id(leg["LegTradeID"]),
                ref_trade_number=_id(leg.get("LegTradeRefID")),
                leg=True,
                way=_WAYS.get(leg["LegSide"]),
                security_id=_security_id(leg["LegSecurityID"]),
                last_quantity=_lots(leg["LegLastQty"]) or 0,
                last_price=_price(leg["LegLastPx"]),
            )
            for leg in legs
        ),
    ]
    return [_unreadable(each) if kind == "fill" and not each.last_quantity else each for each in reports]


def read_time(nanoseconds: int | None) -> int | None:
    return nanoseconds if nanoseconds and nanoseconds < _NULL_64 else None


def _unreadable(report: Report) -> Alarm:
    price = "no price" if report.last_price is None else f"{report.last_price:f}"
    kind = f"leg's {report.kind}" if report.leg else report.kind
    return unreadable_trade(kind, report.cl_ord_id, str(report.last_quantity or "no quantity"), price)


def _lots(number: int | None) -> int | None:
    return number if number is not None and number < _NULL_32 else None


def _price(price: Decimal | None) -> Decimal | None:
    return price if price is not None and abs(price) < _NO_PRICE else None


def _security_id(number: int | None) -> int | None:
    return number if number and 0 < number < _NULL_32 else None


def _id(number: int | None) -> str:
    """An id as text, or nothing for the 0 that CME sends where a required id does not apply."""
    return str(number) if number and number not in _NULL_IDS else ""


def _text(kind: ReportKind, message: SbeMessage) -> str:
    if kind == "rejected":
        return explain(ORDER_REJECT, message["OrdRejReason"], message["Text"])
    if kind == "cancelled" and message["ExecRestatementReason"] is not None:
        return explain(CANCEL_REASON, message["ExecRestatementReason"], message["CancelText"])
    return message["Text"] or "" if kind == "status" else ""
