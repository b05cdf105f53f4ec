"""Turns CME's execution reports into the model's."""

from typing import Any

from crossticket.model.base import Way
from crossticket.model.events import Report, ReportKind, State
from crossticket.transport.ilink3.codec import SbeMessage
from crossticket.transport.ilink3.ids import TemplateId
from crossticket.transport.ilink3.reasons import CANCEL_REASON, ORDER_REJECT, explain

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
_NO_TIME = 2**63
"""The schema's null, all ones, is above it."""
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


def read_reports(message: SbeMessage, account: str) -> list[Report]:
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
        "venue_time": time if 0 < (time := message["TransactTime"] or 0) < _NO_TIME else None,
    }
    is_status = kind == "status"
    report = Report(
        **order,
        exec_id=message["ExecID"] or "",
        trade_date=str(get("TradeDate") or ""),
        ref_exec_id=get("ExecRefID") or "",
        leg=message.template in _LEG_TEMPLATES,
        way=_WAYS.get(message["Side"]),
        security_id=message["SecurityID"] or None,
        account=account,
        cross_id=_id(get("CrossID")),
        host_cross_id=_id(get("HostCrossID")),
        cross_type=get("CrossType"),
        last_quantity=get("LastQty") or 0,
        last_price=get("LastPx"),
        quantity=get("OrderQty"),
        price=get("Price"),
        stop_price=get("StopPx"),
        status=_STATES.get(message["OrdStatus"]) if is_status else None,
        cum_quantity=None if message.template in _LEG_TEMPLATES else get("CumQty"),
        whole_cross=kind == "rejected" and bool(message["CrossID"]),
        text=_text(kind, message),
    )
    # The group repeats the legs when they also come as messages of their own.
    legs = message["NoLegs"] if get("TotalNumSecurities") == 0 else ()
    return [
        report,
        *(
            Report(
                **order,
                exec_id=f"{report.exec_id}/{leg['LegExecID']}",
                leg=True,
                way=_WAYS.get(leg["LegSide"]),
                security_id=leg["LegSecurityID"],
                last_quantity=leg["LegLastQty"],
                last_price=leg["LegLastPx"],
            )
            for leg in legs
        ),
    ]


def _id(number: int | None) -> str:
    """Where a required id does not apply, CME sends 0."""
    return str(number) if number else ""


def _text(kind: ReportKind, message: SbeMessage) -> str:
    if kind == "rejected":
        return explain(ORDER_REJECT, message["OrdRejReason"], message["Text"])
    if kind == "cancelled" and message["ExecRestatementReason"] is not None:
        return explain(CANCEL_REASON, message["ExecRestatementReason"], message["CancelText"])
    return message["Text"] or "" if kind == "status" else ""
