"""Notices as iLink 3 execution reports."""

from collections.abc import Iterator, Mapping, Set
from functools import cache
from typing import Any

from crossticket.model.base import Way
from crossticket.model.deal import OrderType, TimeInForce
from crossticket.simulator.faults import WrongAnswer
from crossticket.simulator.orders import OrderNews, Rejection, VenueOrder, trade_number
from crossticket.transport.ilink3.layouts import layout
from crossticket.transport.ilink3.template_ids import TemplateId

ReportFields = dict[str, Any]
Answer = tuple[int, ReportFields]
"""A template, and values for it. Those for which the template has no field are left out when it is sent."""

SIDES: dict[Way, int] = {"buy": 1, "sell": 2}
ORDER_TYPES: dict[OrderType, str] = {
    "market": "1",
    "limit": "2",
    "stop": "3",
    "stop-limit": "4",
    "market-limit": "K",
}
TIMES_IN_FORCE: dict[TimeInForce, int] = {"day": 0, "gtc": 1, "fak": 3, "gtd": 6}
EXECUTING_FIRM, CUSTOMER_ACCOUNT, OPERATOR, GIVE_UP_ACCOUNT = 1, 24, 118, 1000

_TEMPLATES = {
    "accepted": TemplateId.EXECUTION_REPORT_NEW,
    "rejected": TemplateId.EXECUTION_REPORT_REJECT,
    "eliminated": TemplateId.EXECUTION_REPORT_ELIMINATION,
    "modified": TemplateId.EXECUTION_REPORT_MODIFY,
    "status": TemplateId.EXECUTION_REPORT_STATUS,
    "cancelled": TemplateId.EXECUTION_REPORT_CANCEL,
}
_FILLS, _ADDENDA = (
    (
        TemplateId.EXECUTION_REPORT_TRADE_OUTRIGHT,
        TemplateId.EXECUTION_REPORT_TRADE_SPREAD,
        TemplateId.EXECUTION_REPORT_TRADE_SPREAD_LEG,
    ),
    (
        TemplateId.EXECUTION_REPORT_TRADE_ADDENDUM_OUTRIGHT,
        TemplateId.EXECUTION_REPORT_TRADE_ADDENDUM_SPREAD,
        TemplateId.EXECUTION_REPORT_TRADE_ADDENDUM_SPREAD_LEG,
    ),
)
_STATUSES = {
    "working": "0",
    "partly-filled": "1",
    "filled": "2",
    "cancelled": "4",
    "rejected": "8",
    "eliminated": "C",
}
_SOMEONE_ELSE = {
    "SenderID": "OTHER",
    "Location": "US,IL",
    "PartyDetailsListReqID": 0,
    "OrderRequestID": 0,
    "ManualOrderIndicator": 1,
}


def answers_to(notice: OrderNews, wrong: Set[WrongAnswer]) -> Iterator[Answer]:
    order = notice.order
    if notice.rejection and notice.rejection.code.is_business:
        yield business_reject(order.echo, notice.rejection)
        return
    party = order.echo.get("party") or _bare_party(order)
    if "swapped-accounts" in wrong:
        party = order.echo.get("other party", party)
    fields = order_fields(order) | {
        "ExecID": notice.exec_id,
        "TradeDate": notice.fill and notice.fill.trade_date,
    }
    if order.cross and "cross-type" in wrong:
        fields["CrossType"] = 20 if order.cross.cross_type == 21 else 21
    for report in _trade_reports(notice, fields) if notice.fill else [_order_report(notice, fields)]:
        if fields["PartyDetailsListReqID"] == 0:
            yield party_ack(party)
        yield report


def order_fields(order: VenueOrder) -> ReportFields:
    fields = {
        **_SOMEONE_ELSE,
        **order.echo,
        "ClOrdID": order.cl_ord_id,
        "OrderID": order.order_id,
        "SecurityID": order.instrument.security_id,
        "Side": SIDES[order.way],
        "Price": order.price,
        "StopPx": order.stop_price,
        "OrderQty": order.quantity,
        "CumQty": order.filled,
        "LeavesQty": order.leaves,
        "MinQty": order.min_quantity,
        "DisplayQty": order.display_quantity,
        "ExpireDate": order.expire_date,
        # Globex turns a stop with protection into a stop-limit.
        "OrdType": ORDER_TYPES["stop-limit" if order.order_type == "stop" else order.order_type],
        "TimeInForce": TIMES_IN_FORCE[order.time_in_force],
    }
    if terms := order.cross:
        fields["CrossID"] = int(terms.cross_id)
        fields["HostCrossID"] = terms.host_cross_id or None
        fields["CrossType"] = terms.cross_type
    return fields


def party_ack(party: Mapping[str, Any]) -> Answer:
    return TemplateId.PARTY_DETAILS_DEFINITION_REQUEST_ACK, {
        **party,
        "PartyDetailRequestStatus": 0,
        "PartyDetailDefinitionStatus": 0,
    }


def business_reject(echo: Mapping[str, Any], rejection: Rejection) -> Answer:
    return TemplateId.BUSINESS_REJECT, {
        **echo,
        "BusinessRejectReason": int(rejection.code),
        "Text": wire_text(rejection.text),
    }


def wire_text(text: str) -> str:
    return "".join(letter if " " <= letter <= "~" else "?" for letter in text[:256])


@cache
def field_names(template: int) -> frozenset[str]:
    form = layout(template)
    assert form is not None
    return frozenset(slot.name for slot in form.root.slots) | {group.name for group in form.groups}


def _order_report(notice: OrderNews, fields: ReportFields) -> Answer:
    if notice.rejection:
        fields |= {"OrdRejReason": int(notice.rejection.code), "Text": wire_text(notice.rejection.text)}
    if notice.kind == "status":
        fields["OrdStatus"] = _STATUSES[notice.order.state]
    return _TEMPLATES[notice.kind], fields | {"ExecRestatementReason": notice.cause}


def _trade_reports(notice: OrderNews, fields: ReportFields) -> Iterator[Answer]:
    fill, original = notice.fill, notice.original
    assert fill is not None
    fields = fields | {
        "SecExecID": fill.trade_id,
        "SideTradeID": trade_number(fill.exec_id),
        "MDTradeEntryID": fill.match_id,
        "LastPx": fill.price,
        "LastQty": fill.quantity,
        "AggressorIndicator": int(fill.aggressor),
        "Ownership": 0,
        "TotalNumSecurities": len(fill.legs),
    }
    if original is None:
        outright, spread, leg_template = _FILLS
        fields["OrdStatus"] = 1 if notice.order.leaves else 2
        fields["NoFills"] = [
            {"FillPx": fill.price, "FillQty": fill.quantity, "FillExecID": "1", "FillYieldType": 4}
        ]
    else:
        outright, spread, leg_template = _ADDENDA
        fields["OrdStatus"] = fields["ExecType"] = "H" if notice.kind == "bust" else "G"
        fields["ExecRefID"] = original.exec_id
        fields["OrigSideTradeID"] = trade_number(original.exec_id)
        if notice.kind == "correction":
            fields["OrigSecondaryExecutionID"] = original.trade_id
    yield spread if fill.legs else outright, fields
    earlier = {leg.instrument.security_id: leg.exec_id for leg in original.legs} if original else {}
    for leg in fill.legs:
        reference = earlier.get(leg.instrument.security_id)
        leg_fields = {
            "ExecID": leg.exec_id,
            "ExecRefID": reference,
            "SideTradeID": trade_number(leg.exec_id),
            "OrigSideTradeID": reference and trade_number(reference),
            "SecurityID": leg.instrument.security_id,
            "Side": SIDES[leg.way],
            "LastPx": leg.price,
            "LastQty": leg.quantity,
            "CumQty": leg.quantity,
            "NoFills": (),
        }
        # A leg says "filled" whatever is left of the spread.
        yield leg_template, fields | leg_fields | ({} if original else {"OrdStatus": 2})


def _bare_party(order: VenueOrder) -> ReportFields:
    return {
        "PartyDetailsListReqID": 0,
        "ListUpdateAction": "A",
        "NoPartyDetails": [{"PartyDetailID": order.account, "PartyDetailRole": CUSTOMER_ACCOUNT}],
    }
