"""FIX application messages, as calls on the matching core."""

from datetime import date
from itertools import pairwise
from typing import Any

from crossticket.model.base import Way
from crossticket.model.deal import SmpInstruction, TimeInForce
from crossticket.model.instrument import Instrument, Leg
from crossticket.simulator.fix import reports
from crossticket.simulator.fix.dialects import ORDER_TYPES, SIDES, TIMES_IN_FORCE, Body, Dialect, timestamp
from crossticket.simulator.fix.fields import OUT_OF_RANGE, BadField, RequestFields, sides_of
from crossticket.simulator.fix.login import FixLogin
from crossticket.simulator.fix.tags import (
    CrossPrioritization,
    CrossType,
    CxlRejReason,
    CxlRejResponseTo,
    ExecTransType,
    ExecType,
    MsgType,
    OrdRejReason,
    OrdStatus,
    OrdType,
    QuoteStatus,
    SecurityIDSource,
    SideCode,
    Tag,
)
from crossticket.simulator.front import Front, Port
from crossticket.simulator.orders import (
    AmendRequest,
    CrossTerms,
    OrderNews,
    RejectCode,
    Rejection,
    VenueOrder,
)
from crossticket.transport.fix.framing import FixMessage

# For each message type: the tags that it must have, and those that each of a cross's sides must have.
_CME_REQUIRED = {
    MsgType.NewOrderSingle: (
        (
            Tag.Account,
            Tag.ClOrdID,
            Tag.OrderQty,
            Tag.OrdType,
            Tag.Side,
            Tag.TransactTime,
            Tag.SecurityDesc,
            Tag.CustomerOrFirm,
            Tag.ManualOrderIndicator,
            Tag.CustOrderHandlingInst,
            Tag.CtiCode,
        ),
        (),
    ),
    MsgType.NewOrderCross: (
        (
            Tag.OrdType,
            Tag.Price,
            Tag.Symbol,
            Tag.TransactTime,
            Tag.SecurityDesc,
            Tag.TransBkdTime,
            Tag.CrossID,
            Tag.CrossType,
            Tag.CrossPrioritization,
            Tag.ManualOrderIndicator,
        ),
        (Tag.Account, Tag.ClOrdID, Tag.OrderQty, Tag.CustomerOrFirm, Tag.CtiCode),
    ),
    MsgType.OrderCancelRequest: (
        (
            Tag.Account,
            Tag.ClOrdID,
            Tag.OrderID,
            Tag.Side,
            Tag.TransactTime,
            Tag.SecurityDesc,
            Tag.ManualOrderIndicator,
        ),
        (),
    ),
    MsgType.OrderCancelReplaceRequest: (
        (
            Tag.Account,
            Tag.ClOrdID,
            Tag.OrderID,
            Tag.OrderQty,
            Tag.OrdType,
            Tag.Side,
            Tag.TransactTime,
            Tag.SecurityDesc,
            Tag.ManualOrderIndicator,
        ),
        (),
    ),
    MsgType.OrderStatusRequest: ((Tag.OrderID,), ()),
    MsgType.QuoteRequest: (
        (Tag.Symbol, Tag.SecurityDesc, Tag.QuoteReqID, Tag.NoRelatedSym, Tag.ManualOrderIndicator),
        (),
    ),
}
_STANDARD_REQUIRED = {
    MsgType.NewOrderSingle: ((Tag.ClOrdID, Tag.OrderQty, Tag.OrdType, Tag.Side, Tag.TransactTime), ()),
    MsgType.NewOrderCross: (
        (Tag.OrdType, Tag.TransactTime, Tag.CrossID, Tag.CrossType, Tag.CrossPrioritization),
        (Tag.ClOrdID, Tag.OrderQty),
    ),
    MsgType.OrderCancelRequest: ((Tag.ClOrdID, Tag.Side, Tag.TransactTime), ()),
    MsgType.OrderCancelReplaceRequest: (
        (Tag.ClOrdID, Tag.OrderQty, Tag.OrdType, Tag.Side, Tag.TransactTime),
        (),
    ),
    MsgType.OrderStatusRequest: ((Tag.Side,), ()),
    MsgType.QuoteRequest: ((Tag.QuoteReqID, Tag.NoRelatedSym), ()),
    MsgType.CrossOrderCancelRequest: (
        (Tag.TransactTime, Tag.CrossID, Tag.CrossType, Tag.CrossPrioritization, Tag.OrigCrossID),
        (Tag.ClOrdID,),
    ),
    MsgType.CrossOrderCancelReplaceRequest: (
        (Tag.OrdType, Tag.TransactTime, Tag.CrossID, Tag.CrossType, Tag.CrossPrioritization, Tag.OrigCrossID),
        (Tag.ClOrdID, Tag.OrderQty),
    ),
}
_CME_ECHOED = (
    Tag.AvgPxIndicator,
    Tag.CustOrderHandlingInst,
    Tag.ClearingTradePriceType,
    Tag.AvgPxGroupID,
    Tag.Memo,
    Tag.CmeSelfMatchPreventionID,
    Tag.CmeSelfMatchPreventionInstruction,
    Tag.CorrelationClOrdID,
)
_CME_LARGEST_ORDER = 99_999
_REMAINDERS: dict[TimeInForce, str] = {"day": "0", "fak": "3"}
_PRIORITIES: dict[Way | None, str] = {None: "0", "buy": "1", "sell": "2"}
_SELF_MATCH: dict[SmpInstruction, str] = {"cancel-resting": "O", "cancel-aggressing": "N"}
_REMAINDER_CANCELLED = 2
_NO_SYMBOL = "[N/A]"


class FixRequests:
    """The application messages of one connection."""

    def __init__(self, front: Front, login: FixLogin, port: Port, dialect: Dialect) -> None:
        self._front = front
        self._exchange = front.exchange
        self._login = login
        self._port = port
        self._cme = dialect.cme

    def handle(self, message: FixMessage, refusal: Rejection | None) -> None:
        """`refusal` is the gateway's own reason to reject the message, such as the rate limit."""
        fields = RequestFields(message.pairs)
        reference: Body = {Tag.RefSeqNum: fields.text(Tag.MsgSeqNum), Tag.RefMsgType: message.type}
        echo: dict[Any, Any] = {
            "reference": reference
            | {
                Tag.BusinessRejectRefID: message.get(Tag.CrossID)
                or message.get(Tag.QuoteReqID)
                or message.get(Tag.ClOrdID)
            }
        }
        try:
            sides = self._sides(message, fields)
            if message.type in (MsgType.NewOrderSingle, MsgType.NewOrderCross):
                self._new_orders(fields, sides, _legs_of(message), echo, refusal)
            elif refusal is not None:
                raise refusal
            elif message.type == MsgType.QuoteRequest:
                self._rfq(fields)
            elif message.type == MsgType.OrderStatusRequest:
                self._status(fields)
            else:
                self._change(fields, sides)
        except BadField as error:
            self._login.publish(
                {
                    Tag.MsgType: MsgType.Reject,
                    **reference,
                    Tag.RefTagID: error.tag,
                    Tag.SessionRejectReason: error.reason,
                    Tag.Text: str(error),
                }
            )
        except Rejection as rejection:
            self._login.publish(reports.business_reject(echo, rejection))

    def _sides(self, message: FixMessage, fields: RequestFields) -> list[RequestFields]:
        required = (_CME_REQUIRED if self._cme else _STANDARD_REQUIRED).get(message.type)
        if required is None:
            raise Rejection(RejectCode.UNSUPPORTED, f"Message type {message.type} is not supported")
        fields.require(*required[0])
        if self._cme:
            fields.require(Tag.SenderSubID, Tag.SenderLocationID)
            fields.word(Tag.ManualOrderIndicator, {True: "Y", False: "N"}, default="N")
        sides = sides_of(message) if required[1] else [fields]
        for side in sides:
            side.require(*required[1])
        return sides

    def _new_orders(
        self,
        fields: RequestFields,
        sides: list[RequestFields],
        legs: list[RequestFields],
        echo: dict[Any, Any],
        refusal: Rejection | None,
    ) -> None:
        try:
            by_legs = legs and self._symbol(fields) == _NO_SYMBOL
            instrument = self._strategy(legs) if by_legs else self._instrument(fields)
        except Rejection as rejection:
            instrument, refusal = Instrument(symbol=self._symbol(fields)), refusal or rejection
        terms = self._terms(fields) if fields.text(Tag.MsgType) == MsgType.NewOrderCross else None
        orders = [self._order(fields, side, instrument, terms) for side in sides]
        for order, other in zip(orders, reversed(orders), strict=True):
            order.echo = {**order.echo, **echo, "other account": other.account}
        if refusal is not None:
            self._exchange.refuse(orders, refusal)
        elif terms:
            self._exchange.enter_cross(orders)
        else:
            self._exchange.enter(orders[0])

    def _terms(self, fields: RequestFields) -> CrossTerms:
        if not self._cme and fields.text(Tag.OrdType) != OrdType.Limit:
            raise Rejection(RejectCode.UNSUPPORTED, "The simulator crosses only at a limit price")
        fields.require(Tag.Price)
        for tag, only in (
            {
                Tag.OrdType: OrdType.Limit,
                Tag.CrossType: CrossType.ProductDefault,
                Tag.CrossPrioritization: CrossPrioritization.Neither,
            }
            if self._cme
            else {Tag.OrdType: OrdType.Limit}
        ).items():
            if fields.text(tag) != only:
                raise BadField(tag, OUT_OF_RANGE)
        return CrossTerms(
            fields.text(Tag.CrossID),
            fields.number(Tag.CrossType) or 0,
            not self._cme,
            fields.word(Tag.CrossPrioritization, _PRIORITIES),
        )

    def _order(
        self, fields: RequestFields, side: RequestFields, instrument: Instrument, terms: CrossTerms | None
    ) -> VenueOrder:
        time_in_force = fields.word(Tag.TimeInForce, TIMES_IN_FORCE, default=TIMES_IN_FORCE["day"])
        if terms and self._cme:
            time_in_force = side.word(Tag.SideTimeInForce, _REMAINDERS, default=_REMAINDERS["day"])
        elif terms and terms.cross_type == _REMAINDER_CANCELLED:
            time_in_force = "fak"
        quantity = side.number(Tag.OrderQty) or 0
        if self._cme and quantity > _CME_LARGEST_ORDER:
            raise BadField(Tag.OrderQty, OUT_OF_RANGE)
        return VenueOrder(
            owner=self._login,
            instrument=instrument,
            cl_ord_id=side.text(Tag.ClOrdID),
            account=side.text(Tag.Account),
            firm=fields.text(Tag.SenderCompID)[3:6] if self._cme else fields.text(Tag.SenderCompID),
            operator=fields.text(Tag.SenderSubID),
            give_up_account=side.text(Tag.AllocAccount),
            way=side.word(Tag.Side, SIDES),
            quantity=quantity,
            price=fields.price(Tag.Price),
            order_type=fields.word(Tag.OrdType, ORDER_TYPES),
            time_in_force=time_in_force,
            stop_price=fields.price(Tag.StopPx),
            expire_date=fields.day(Tag.ExpireDate) or _day_of(fields.text(Tag.ExpireTime)),
            min_quantity=fields.number(Tag.MinQty),
            display_quantity=fields.number(Tag.DisplayQty)
            or fields.number(Tag.MaxFloor)
            or fields.number(Tag.MaxShow),
            smp_id=side.number(Tag.CmeSelfMatchPreventionID),
            smp_instruction=side.word(
                Tag.CmeSelfMatchPreventionInstruction, _SELF_MATCH, default=_SELF_MATCH["cancel-resting"]
            ),
            cross=terms,
            echo=side.those(_CME_ECHOED) | fields.those([Tag.ManualOrderIndicator]) if self._cme else {},
        )

    def _change(self, fields: RequestFields, sides: list[RequestFields]) -> None:
        """A cross's cancel or replace acts on the sides that it can, and is refused only if there is none."""
        replacing = fields.text(Tag.MsgType) in (
            MsgType.OrderCancelReplaceRequest,
            MsgType.CrossOrderCancelReplaceRequest,
        )
        echo = (
            fields.those([Tag.CrossID, Tag.OrigCrossID])
            if fields.text(Tag.MsgType)
            in (MsgType.CrossOrderCancelReplaceRequest, MsgType.CrossOrderCancelRequest)
            else {}
        )
        changes = [AmendRequest(side.text(Tag.ClOrdID), echo) for side in sides]
        if replacing:
            mitigate = not self._cme or fields.text(Tag.OFMOverride) == "Y"
            changes = [
                AmendRequest(
                    side.text(Tag.ClOrdID),
                    echo,
                    side.number(Tag.OrderQty),
                    fields.price(Tag.Price),
                    fields.price(Tag.StopPx),
                    mitigate,
                )
                for side in sides
            ]
        refused: list[Body] = []
        for side, change in zip(sides, changes, strict=True):
            order = None
            try:
                order = self._find(side)
                (self._exchange.modify if replacing else self._exchange.cancel)(order, change)
            except Rejection as rejection:
                refused.append(
                    self._cancel_reject(side, order, rejection)
                    | {
                        Tag.CxlRejResponseTo: CxlRejResponseTo.Replace
                        if replacing
                        else CxlRejResponseTo.Cancel
                    }
                )
        for body in refused if len(refused) == len(sides) else ():
            self._login.publish(body)

    def _cancel_reject(self, side: RequestFields, order: VenueOrder | None, rejection: Rejection) -> Body:
        reason: int | str
        if self._cme:
            status, reason = OrdStatus.Undefined, int(rejection.code)
        elif order is None:
            status, reason = OrdStatus.Rejected, CxlRejReason.UnknownOrder
        else:
            status, reason = (
                reports.STATUSES[order.state],
                reports.OTHER_REASON if order.leaves else CxlRejReason.TooLate,
            )
        return {
            Tag.MsgType: MsgType.OrderCancelReject,
            Tag.OrderID: order.order_id if order else side.text(Tag.OrderID) or "NONE",
            Tag.ClOrdID: side.text(Tag.ClOrdID),
            Tag.OrigClOrdID: side.text(Tag.OrigClOrdID) or side.text(Tag.ClOrdID),
            Tag.OrdStatus: status,
            Tag.CxlRejReason: reason,
            Tag.Text: rejection.text,
            Tag.TransactTime: timestamp(self._exchange.now.wall),
        }

    def _status(self, fields: RequestFields) -> None:
        exec_id = str(self._exchange.order_record.new_id())
        try:
            order = self._find(fields)
        except Rejection as rejection:
            unknown: Body = (
                {Tag.OrdStatus: OrdStatus.Undefined, Tag.ExecTransType: ExecTransType.Status}
                if self._cme
                else {Tag.OrdStatus: OrdStatus.Rejected, Tag.OrdRejReason: OrdRejReason.UnknownOrder}
            )
            echo = fields.those([Tag.ClOrdID, Tag.Side, Tag.Symbol, Tag.SecurityDesc, Tag.OrdStatusReqID])
            totals = {Tag.CumQty: 0, Tag.LeavesQty: 0, Tag.AvgPx: 0, Tag.Text: rejection.text}
            self._login.publish(
                {
                    Tag.MsgType: MsgType.ExecutionReport,
                    Tag.OrderID: fields.text(Tag.OrderID) or "NONE",
                    Tag.ExecID: exec_id,
                    Tag.ExecType: ExecType.OrderStatus,
                    **unknown,
                    **echo,
                    **totals,
                }
            )
        else:
            self._login.report(
                OrderNews("status", order, exec_id), {Tag.OrdStatusReqID: fields.text(Tag.OrdStatusReqID)}
            )

    def _rfq(self, fields: RequestFields) -> None:
        """The standard has no acknowledgement for an RFQ."""
        if self._cme and fields.text(Tag.Side) == SideCode.Cross and fields.text(Tag.QuoteType):
            raise Rejection(RejectCode.OTHER, "QuoteType is not allowed in an RFQ for a cross")
        side = (
            int(fields.text(Tag.Side))
            if fields.text(Tag.Side) in (SideCode.Buy, SideCode.Sell, SideCode.Cross)
            else None
        )
        exchange_id = self._exchange.ask_quote(self._instrument(fields), fields.number(Tag.OrderQty), side)
        if self._cme:
            self._login.publish(
                {
                    Tag.MsgType: MsgType.QuoteAcknowledgement,
                    Tag.QuoteReqID: fields.text(Tag.QuoteReqID),
                    Tag.QuoteStatus: QuoteStatus.Accepted,
                    Tag.ExchangeQuoteReqID: exchange_id,
                    Tag.ManualOrderIndicator: fields.text(Tag.ManualOrderIndicator),
                }
            )

    def _find(self, side: RequestFields) -> VenueOrder:
        order_id = side.text(Tag.OrderID)
        number = int(order_id) if order_id.isascii() and order_id.isdigit() and len(order_id) < 20 else None
        order = self._exchange.find(self._login, number, side.text(Tag.OrigClOrdID) or side.text(Tag.ClOrdID))
        if side.text(Tag.Side) not in ("", SIDES[order.way]):
            raise Rejection(RejectCode.BAD_FIELD, "The side is not the order's")
        return order

    def _symbol(self, fields: RequestFields) -> str:
        return (
            fields.text(Tag.SecurityDesc)
            if self._cme
            else fields.text(Tag.Symbol) or fields.text(Tag.SecurityID)
        )

    def _strategy(self, entries: list[RequestFields]) -> Instrument:
        """A leg with a price is the hedge, and its ratio is its delta."""
        legs = []
        for entry in entries:
            entry.require(Tag.LegSecurityID, Tag.LegRatioQty)
            leg = Leg(security_id=entry.number(Tag.LegSecurityID) or 0, way=entry.word(Tag.LegSide, SIDES))
            hedge = {"price": entry.price(Tag.LegPrice), "delta": entry.price(Tag.LegRatioQty)}
            legs.append(
                leg.model_copy(
                    update=hedge if entry.text(Tag.LegPrice) else {"ratio": entry.number(Tag.LegRatioQty)}
                )
            )
        return self._exchange.listing.of_legs(legs, self._exchange.now)

    def _instrument(self, fields: RequestFields) -> Instrument:
        symbol, listing = self._symbol(fields), self._exchange.listing
        if not symbol:
            fields.require(Tag.Symbol)
        instrument = listing.by_symbol(symbol)
        if (
            instrument is None
            and not self._cme
            and fields.text(Tag.SecurityIDSource) == SecurityIDSource.ExchangeSymbol
        ):
            instrument = listing.get(fields.number(Tag.SecurityID) or 0)
        if instrument is None and self._front.takes_own_symbols:
            return Instrument(symbol=symbol, source="typed")
        if instrument is None or not self._port.serves(instrument):
            raise Rejection(RejectCode.UNKNOWN_INSTRUMENT, f"Unknown security {symbol}")
        return instrument


def _legs_of(message: FixMessage) -> list[RequestFields]:
    """The entries of NoLegs. The last also holds what follows the group."""
    starts = [place for place, (tag, _) in enumerate(message.pairs) if tag == Tag.LegSymbol]
    if len(starts) != (message.number(Tag.NoLegs) or 0):
        raise Rejection(RejectCode.OTHER, "Malformed Message NoLegs (555) does not count the legs")
    return [RequestFields(message.pairs[first:end]) for first, end in pairwise([*starts, len(message.pairs)])]


def _day_of(expire_time: str) -> date | None:
    return RequestFields([(Tag.ExpireTime, expire_time[:8])]).day(Tag.ExpireTime)
