"""Notices as FIX execution reports."""

from collections.abc import Iterator, Mapping, Set
from decimal import Decimal
from typing import Any

from crossticket.model.instrument import Instrument
from crossticket.model.times import Now
from crossticket.simulator.faults import WrongAnswer
from crossticket.simulator.fix.dialects import ORDER_TYPES, SIDES, TIMES_IN_FORCE, Body, Dialect, timestamp
from crossticket.simulator.fix.tags import (
    ExecRestatementReason,
    MsgType,
    MultiLegReportingType,
    SecurityIDSource,
    Tag,
)
from crossticket.simulator.orders import (
    CancelCause,
    OrderNews,
    RejectCode,
    Rejection,
    VenueOrder,
    trade_number,
)

STATUSES = {
    "working": "0",
    "partly-filled": "1",
    "filled": "2",
    "cancelled": "4",
    "rejected": "8",
    "eliminated": "C",
}
_EXEC_TYPES = {
    "accepted": "0",
    "cancelled": "4",
    "modified": "5",
    "rejected": "8",
    "eliminated": "C",
    "fill": "F",
    "correction": "G",
    "bust": "H",
    "status": "I",
}
_TRANSACTION_TYPES = {"bust": 1, "correction": 2, "status": 3}
_STANDARD_REASONS = {
    RejectCode.UNKNOWN_INSTRUMENT: 1,
    RejectCode.MARKET_PAUSED: 2,
    RejectCode.CL_ORD_ID_IN_USE: 6,
    RejectCode.BAD_QUALIFIER: 11,
    RejectCode.QUANTITY_OUT_OF_RANGE: 13,
}
OTHER_REASON = 99
_CAUSES = {
    CancelCause.EXCHANGE: "Cancelled by the exchange",
    CancelCause.DISCONNECT: "Cancelled on disconnect",
    CancelCause.SELF_MATCH_RESTING: "Cancelled to prevent a self-match",
    CancelCause.SELF_MATCH_AGGRESSING: "Cancelled to prevent a self-match",
    CancelCause.CROSS_CANCELLED: "The cross was cancelled",
}


def answers_to(notice: OrderNews, dialect: Dialect, now: Now, wrong: Set[WrongAnswer]) -> Iterator[Body]:
    order, fill, original = notice.order, notice.fill, notice.original
    if dialect.cme and notice.rejection and notice.rejection.code.is_business:
        yield business_reject(order.echo, notice.rejection)
        return
    body = _order_fields(order, dialect) | {
        Tag.ExecID: notice.exec_id,
        Tag.ExecType: _EXEC_TYPES[notice.kind],
    }
    body[Tag.TransactTime] = timestamp(now.wall)
    if fill:
        body |= {
            Tag.LastQty: fill.quantity,
            Tag.LastPx: fill.price,
            Tag.SecondaryExecID: fill.trade_id,
            Tag.MultiLegReportingType: MultiLegReportingType.Spread
            if fill.legs
            else MultiLegReportingType.Outright,
        }
        body[Tag.TradeDate] = f"{fill.trade_date:%Y%m%d}"
    body |= _cme_fields(notice) if dialect.cme else _standard_fields(notice)
    if order.cross and "cross-type" in wrong:
        body[Tag.CrossType] = 4 if order.cross.cross_type == 3 else 3
    if "swapped-accounts" in wrong:
        body[Tag.Account] = order.echo.get("other account", order.account)
    if original:
        body[Tag.ExecRefID] = _reference(original.exec_id, dialect)
    yield body
    earlier = {leg.instrument.security_id: leg.exec_id for leg in original.legs} if original else {}
    for leg in fill.legs if fill else ():
        leg_body: Body = {
            Tag.ExecID: leg.exec_id,
            Tag.Side: SIDES[leg.way],
            Tag.LastQty: leg.quantity,
            Tag.LastPx: leg.price,
            Tag.MultiLegReportingType: MultiLegReportingType.Leg,
            Tag.TotNoRelatedSym: None,
            Tag.MDTradeEntryID: None,
        }
        leg_body[Tag.ExecRefID] = _reference(earlier.get(leg.instrument.security_id, ""), dialect)
        yield body | _instrument_fields(leg.instrument, dialect) | leg_body


def business_reject(echo: Mapping[Any, Any], rejection: Rejection) -> Body:
    reason = int(rejection.code) if rejection.code <= RejectCode.THROTTLED else 0
    return {
        Tag.MsgType: MsgType.BusinessMessageReject,
        **echo.get("reference", {}),
        Tag.BusinessRejectReason: reason,
        Tag.Text: rejection.text,
    }


def _order_fields(order: VenueOrder, dialect: Dialect) -> Body:
    terms = order.cross
    body: Body = {
        Tag.MsgType: MsgType.ExecutionReport,
        Tag.OrderID: order.order_id,
        Tag.ClOrdID: order.cl_ord_id,
        Tag.CrossID: terms and terms.cross_id,
        Tag.CrossType: terms and terms.cross_type,
        Tag.OrdStatus: STATUSES[order.state],
        Tag.Account: order.account,
        **_instrument_fields(order.instrument, dialect),
        Tag.Side: SIDES[order.way],
        Tag.OrderQty: order.quantity,
        Tag.OrdType: ORDER_TYPES[order.order_type],
        Tag.Price: order.price,
        Tag.StopPx: order.stop_price,
        Tag.TimeInForce: TIMES_IN_FORCE[order.time_in_force],
        Tag.ExpireDate: order.expire_date and f"{order.expire_date:%Y%m%d}",
        Tag.MinQty: order.min_quantity,
        Tag.CumQty: order.filled,
        Tag.LeavesQty: order.leaves,
    }
    return body | {tag: value for tag, value in order.echo.items() if isinstance(tag, int)}


def _instrument_fields(instrument: Instrument, dialect: Dialect) -> Body:
    security_id = instrument.security_id or None
    if dialect.cme:
        kind = "OPT" if instrument.is_option else "FUT"
        return {
            Tag.Symbol: instrument.group,
            Tag.SecurityDesc: instrument.symbol,
            Tag.SecurityID: security_id,
            Tag.SecurityType: kind,
        }
    return {
        Tag.Symbol: instrument.symbol,
        Tag.SecurityID: security_id,
        Tag.SecurityIDSource: security_id and SecurityIDSource.ExchangeSymbol,
    }


def _cme_fields(notice: OrderNews) -> Body:
    """With CME's oddities: no average price, 0 for "none", and no total on a correction."""
    order, fill = notice.order, notice.fill
    body: Body = {
        Tag.Account: order.account.upper(),
        Tag.AvgPx: 0,
        Tag.ExecTransType: _TRANSACTION_TYPES.get(notice.kind, 0),
        Tag.OrigClOrdID: order.orig_cl_ord_id or 0,
        Tag.MaxShow: order.display_quantity,
        Tag.HostCrossID: (order.cross and order.cross.host_cross_id) or None,
        Tag.ExecRestatementReason: notice.cause and int(notice.cause),
    }
    if notice.rejection:
        body |= {Tag.OrdRejReason: int(notice.rejection.code), Tag.Text: notice.rejection.text}
    if fill:
        body |= {
            Tag.TotNoRelatedSym: len(fill.legs) or None,
            Tag.AggressorIndicator: "Y" if fill.aggressor else "N",
            Tag.SecondaryExecID: f"{order.order_id}{fill.trade_date:%Y%m%d}{trade_number(fill.exec_id)}",
            Tag.MDTradeEntryID: fill.match_id,
        }
    if notice.kind == "fill":
        body[Tag.ExecType] = STATUSES[order.state]
    elif notice.kind != "status":
        body[Tag.OrdStatus] = _EXEC_TYPES[notice.kind]
    if notice.kind == "correction":
        body[Tag.CumQty] = 0
    if notice.kind == "bust":
        body[Tag.LeavesQty] = None
    return body


def _standard_fields(notice: OrderNews) -> Body:
    order = notice.order
    body: Body = {Tag.AvgPx: round(order.value / order.filled, 9) if order.filled else Decimal(0)}
    if notice.kind in ("cancelled", "modified") and notice.cause is None:
        body[Tag.OrigClOrdID] = order.orig_cl_ord_id
    if notice.rejection:
        body |= {
            Tag.OrdRejReason: _STANDARD_REASONS.get(notice.rejection.code, OTHER_REASON),
            Tag.Text: notice.rejection.text,
        }
    if notice.cause:
        body |= {
            Tag.ExecRestatementReason: ExecRestatementReason.Exchange
            if notice.cause == CancelCause.EXCHANGE
            else OTHER_REASON,
            Tag.Text: _CAUSES[notice.cause],
        }
    return body


def _reference(exec_id: str, dialect: Dialect) -> str:
    return exec_id[-9:] if dialect.cme else exec_id
