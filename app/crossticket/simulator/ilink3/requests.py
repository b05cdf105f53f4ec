"""iLink 3 business messages, as calls on the matching core."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, TypeVar

from crossticket.model.deal import SmpInstruction
from crossticket.model.instrument import Instrument, Leg
from crossticket.simulator.exchange import Exchange
from crossticket.simulator.front import SERVICE_GATEWAY, Port
from crossticket.simulator.ilink3 import parties, reports
from crossticket.simulator.ilink3.login import ILink3Login
from crossticket.simulator.ilink3.parties import PartyDetails, Register, role
from crossticket.simulator.ilink3.reports import ORDER_TYPES, SIDES, TIMES_IN_FORCE, ReportFields
from crossticket.simulator.orders import (
    AmendRequest,
    CrossTerms,
    OrderNews,
    RejectCode,
    Rejection,
    VenueOrder,
)
from crossticket.transport.ilink3.codec import SbeMessage
from crossticket.transport.ilink3.template_ids import TemplateId

Word = TypeVar("Word")

_REQUEST_IDS = {
    TemplateId.NEW_ORDER_SINGLE: "OrderRequestID",
    TemplateId.ORDER_CANCEL_REPLACE_REQUEST: "OrderRequestID",
    TemplateId.ORDER_CANCEL_REQUEST: "OrderRequestID",
    TemplateId.PARTY_DETAILS_DEFINITION_REQUEST: "PartyDetailsListReqID",
    TemplateId.ORDER_STATUS_REQUEST: "OrdStatusReqID",
    TemplateId.REQUEST_FOR_QUOTE: "QuoteReqID",
    TemplateId.NEW_ORDER_CROSS: "OrderRequestID",
    TemplateId.SECURITY_DEFINITION_REQUEST: "SecurityReqID",
    TemplateId.REQUEST_FOR_CROSS: "OrderRequestID",
}
REQUESTS = frozenset(_REQUEST_IDS)
_DEFINED_AS_ASKED, _DEFINED_WITH_REVISIONS, _DEFINITION_REFUSED = 1, 2, 5
_ECHOED = ("Location", "ManualOrderIndicator", "PartyDetailsListReqID", "ClOrdID", *_REQUEST_IDS.values())
_SELF_MATCH: dict[str, SmpInstruction] = {"O": "cancel-resting", "N": "cancel-aggressing"}
_CROSS_SIDE = 8


def reference_to(message: SbeMessage) -> ReportFields:
    """What a business reject says about the message that it refuses."""
    request_id = message[_REQUEST_IDS[message.template]]
    return {
        "RefSeqNum": message["SeqNum"],
        "RefMsgType": message.layout.msg_type,
        "BusinessRejectRefID": request_id if request_id < 2**63 else None,
    }


class ILink3Requests:
    """The business messages of one connection."""

    def __init__(self, exchange: Exchange, login: ILink3Login, port: Port, registered: Register) -> None:
        self._exchange = exchange
        self._login = login
        self._port = port
        self._registered = registered
        self._on_demand: list[PartyDetails | None] = []

    def handle(self, message: SbeMessage, refusal: Rejection | None) -> None:
        """Act on a business message, or reject it for the gateway's `refusal`, such as the rate limit."""
        echo = reference_to(message) | {name: message[name] for name in _ECHOED if name in message}
        echo["SenderID"] = (message.get("SenderID") or "").upper()
        try:
            if message.template == TemplateId.PARTY_DETAILS_DEFINITION_REQUEST:
                self._party_details(message, refusal)
            elif message.template in (
                TemplateId.NEW_ORDER_SINGLE,
                TemplateId.NEW_ORDER_CROSS,
                TemplateId.REQUEST_FOR_CROSS,
            ):
                self._new_orders(message, echo, refusal)
            else:
                self._other(message, echo, refusal)
        except Rejection as rejection:
            self._login.publish(*reports.business_reject(echo, rejection))

    def interrupt(self) -> None:
        """Something came between on-demand party details and their request."""
        rejection = Rejection(
            RejectCode.PARTY_INTERRUPTED, "Party details were not followed by a business message"
        )
        for party in self._take_on_demand():
            if isinstance(party, SbeMessage):
                self._login.publish(*reports.business_reject(reference_to(party), rejection))

    def _take_on_demand(self) -> list[PartyDetails | None]:
        sent, self._on_demand = self._on_demand, []
        return sent

    def _party_details(self, message: SbeMessage, refusal: Rejection | None) -> None:
        if self._port.gateway == SERVICE_GATEWAY:
            _raise(refusal)
            parties.check_party(message)
            parties.register(self._registered, message)
            self._login.publish(*reports.party_ack(message))
            return
        if message["PartyDetailsListReqID"] != 0:
            raise Rejection(RejectCode.UNSUPPORTED, "Parties are registered on the service gateway")
        if len(self._on_demand) == 2:
            self.interrupt()
        self._on_demand.append(None)
        _raise(refusal)
        parties.check_party(message)
        self._on_demand[-1] = message

    def _parties(
        self, message: SbeMessage, ids: Sequence[int], refusal: Rejection | None
    ) -> list[PartyDetails]:
        sent = self._take_on_demand()
        _raise(refusal)
        if self._port.gateway == SERVICE_GATEWAY:
            raise Rejection(RejectCode.UNSUPPORTED, "The service gateway takes only party details")
        found = parties.resolve(ids, sent, self._registered)
        for name in ("SenderID", "Location"):
            if not message[name]:
                raise Rejection(RejectCode.FIELD_MISSING, f"{name} is required")
        if message["ManualOrderIndicator"] not in (0, 1):
            raise Rejection(RejectCode.BAD_ENUM, "ManualOrderIndicator must be 0 or 1")
        return found

    def _new_orders(self, message: SbeMessage, echo: ReportFields, refusal: Rejection | None) -> None:
        single = message.template == TemplateId.NEW_ORDER_SINGLE
        entries: Sequence[Mapping[str, Any]] = [message] if single else message["NoSides"]
        orders: list[VenueOrder] = []
        try:
            # Read first, so that even a refused order is in the record.
            with suppress(Rejection):
                orders = self._orders(message, entries, echo)
            found = self._parties(message, [entry["PartyDetailsListReqID"] for entry in entries], refusal)
            orders = orders or self._orders(message, entries, echo)
            for order, party, other in zip(orders, found, reversed(found), strict=True):
                order.account = role(party, reports.CUSTOMER_ACCOUNT)
                order.firm = role(party, reports.EXECUTING_FIRM)
                order.operator = message["SenderID"] or ""
                order.give_up_account = role(party, reports.GIVE_UP_ACCOUNT)
                order.smp_id = party["SelfMatchPreventionID"]
                order.smp_instruction = _SELF_MATCH.get(party["SelfMatchPreventionInstruction"])
                order.echo = {
                    **order.echo,
                    "party": party,
                    "other party": other,
                    "other account": role(other, reports.CUSTOMER_ACCOUNT),
                }
            for party in found:
                parties.check_trading_party(party)
            self._instrument(message["SecurityID"])
        except Rejection as rejection:
            if not orders:
                raise
            self._exchange.refuse(orders, rejection)
            return
        if single:
            self._exchange.enter(orders[0])
        else:
            self._exchange.enter_cross(orders)

    def _orders(
        self, message: SbeMessage, entries: Sequence[Mapping[str, Any]], echo: ReportFields
    ) -> list[VenueOrder]:
        if not entries or not all(entry["ClOrdID"] for entry in entries):
            raise Rejection(RejectCode.FIELD_MISSING, "Each side needs a ClOrdID")
        security_id = message["SecurityID"]
        instrument = self._exchange.listing.get(security_id)
        terms = (
            CrossTerms(str(message["CrossID"]), int(message["CrossType"])) if "CrossID" in message else None
        )
        return [
            VenueOrder(
                owner=self._login,
                instrument=instrument or Instrument(symbol=str(security_id), security_id=security_id),
                cl_ord_id=entry["ClOrdID"],
                way=_word(SIDES, entry["Side"], "Side"),
                quantity=entry["OrderQty"],
                price=message["Price"],
                order_type=_word(ORDER_TYPES, message["OrdType"], "OrdType"),
                time_in_force=_word(
                    TIMES_IN_FORCE, entry["SideTimeInForce" if terms else "TimeInForce"] or 0, "TimeInForce"
                ),
                stop_price=message.get("StopPx"),
                expire_date=message.get("ExpireDate"),
                min_quantity=message.get("MinQty") or None,
                display_quantity=message.get("DisplayQty") or None,
                cross=terms,
                echo=echo | {"PartyDetailsListReqID": entry["PartyDetailsListReqID"]},
            )
            for entry in entries
        ]

    def _other(self, message: SbeMessage, echo: ReportFields, refusal: Rejection | None) -> None:
        (party,) = self._parties(message, [message["PartyDetailsListReqID"]], refusal)
        handlers = {
            TemplateId.ORDER_CANCEL_REPLACE_REQUEST: self._change,
            TemplateId.ORDER_CANCEL_REQUEST: self._change,
            TemplateId.ORDER_STATUS_REQUEST: self._status,
            TemplateId.REQUEST_FOR_QUOTE: self._rfq,
            TemplateId.SECURITY_DEFINITION_REQUEST: self._define,
        }
        if answer := handlers[message.template](message, echo):
            if message["PartyDetailsListReqID"] == 0:
                self._login.publish(*reports.party_ack(party))
            self._login.publish(answer[0], echo | answer[1])

    def _change(self, message: SbeMessage, echo: ReportFields) -> reports.Answer | None:
        cl_ord_id = message["ClOrdID"] or ""
        kept = {name: echo[name] for name in ("SenderID", "Location", "OrderRequestID")}
        try:
            order = self._exchange.find(self._login, message["OrderID"], cl_ord_id)
            if (message["Side"], message["SecurityID"]) != (SIDES[order.way], order.instrument.security_id):
                raise Rejection(RejectCode.BAD_FIELD, "The side or the instrument is not the order's")
            if message.template == TemplateId.ORDER_CANCEL_REQUEST:
                self._exchange.cancel(order, AmendRequest(cl_ord_id, kept))
            else:
                terms = (message["OrderQty"], message["Price"], message["StopPx"])
                self._exchange.modify(
                    order, AmendRequest(cl_ord_id, kept, *terms, message["OFMOverride"] == 1)
                )
        except Rejection as rejection:
            return (
                TemplateId.ORDER_CANCEL_REJECT
                if message.template == TemplateId.ORDER_CANCEL_REQUEST
                else TemplateId.ORDER_CANCEL_REPLACE_REJECT,
                {
                    "ExecID": str(self._exchange.order_record.new_id()),
                    "OrderID": message["OrderID"] or 0,
                    "CxlRejReason": int(rejection.code),
                    "Text": reports.wire_text(rejection.text),
                },
            )
        return None

    def _status(self, message: SbeMessage, echo: ReportFields) -> reports.Answer | None:
        exec_id = str(self._exchange.order_record.new_id())
        try:
            order = self._exchange.find(self._login, message["OrderID"])
        except Rejection as rejection:
            nothing = dict.fromkeys(("OrderRequestID", "SecurityID", "OrderQty", "CumQty", "LeavesQty"), 0)
            unknown = {"ExecID": exec_id, "OrderID": message["OrderID"], "OrdStatus": "U", "Side": 7}
            return TemplateId.EXECUTION_REPORT_STATUS, nothing | unknown | {"Text": rejection.text}
        self._login.report(OrderNews("status", order, exec_id), OrdStatusReqID=message["OrdStatusReqID"])
        return None

    def _rfq(self, message: SbeMessage, echo: ReportFields) -> reports.Answer:
        if len(message["NoRelatedSym"]) != 1:
            raise Rejection(RejectCode.OUT_OF_RANGE, "An RFQ names exactly one instrument")
        entry = message["NoRelatedSym"][0]
        if entry["Side"] not in (None, _CROSS_SIDE, *SIDES.values()):
            raise Rejection(RejectCode.BAD_ENUM, "Side must be 1, 2 or 8")
        instrument = self._instrument(entry["SecurityID"])
        try:
            exchange_id = self._exchange.ask_quote(instrument, entry["OrderQty"], entry["Side"])
            return TemplateId.REQUEST_FOR_QUOTE_ACK, {
                "QuoteStatus": 0,
                "ExchangeQuoteReqID": str(exchange_id),
            }
        except Rejection as rejection:
            return TemplateId.REQUEST_FOR_QUOTE_ACK, {
                "QuoteStatus": 5,
                "QuoteRejectReason": int(rejection.code),
                "Text": rejection.text,
            }

    def _define(self, message: SbeMessage, echo: ReportFields) -> reports.Answer | None:
        planned = self._exchange.definition_answers
        how = planned.pop(0) if planned else "accept"
        if how == "ignore":
            return None
        legs = [
            Leg(
                security_id=entry["LegSecurityID"],
                way=_word(SIDES, entry["LegSide"], "LegSide"),
                ratio=1 if entry["LegRatioQty"] is None else entry["LegRatioQty"],
                price=entry["LegPrice"],
                delta=entry["LegOptionDelta"],
            )
            for entry in message["NoLegs"]
        ]
        answer = {"SecurityResponseID": self._exchange.order_record.new_id(), "AutoQuoteRequest": 0}
        try:
            first = self._exchange.listing.get(legs[0].security_id) if legs else None
            futures = first is not None and not first.is_option and legs[0].delta is None
            kind = "COVERED" if any(leg.delta is not None for leg in legs) and not futures else "COMBO"
            if message["SecuritySubType"] != kind:
                raise Rejection(RejectCode.GENERAL, f"SecuritySubType must be {kind} for these legs")
            if how == "refuse":
                raise Rejection(RejectCode.GENERAL, "Definition rejected for practice")
            strategy = self._exchange.listing.define(legs, self._exchange.now, revise=how == "revise")
        except Rejection as rejection:
            return TemplateId.SECURITY_DEFINITION_RESPONSE, answer | {
                "SecurityResponseType": _DEFINITION_REFUSED,
                "Text": rejection.text,
            }
        return TemplateId.SECURITY_DEFINITION_RESPONSE, answer | {
            "SecurityResponseType": _DEFINED_WITH_REVISIONS if how == "revise" else _DEFINED_AS_ASKED,
            "SecurityID": strategy.security_id,
            "Symbol": strategy.symbol,
            "SecurityGroup": strategy.group[:6],
            "SecurityType": "MLEG",
            "ExpirationCycle": 0 if strategy.covered else 2,
            "NoLegs": [
                {**entry, "LegOptionDelta": leg.delta} if leg.delta else {**entry, "LegRatioQty": leg.ratio}
                for entry, leg in zip(message["NoLegs"], strategy.legs, strict=True)
            ],
        }

    def _instrument(self, security_id: int) -> Instrument:
        instrument = self._exchange.listing.get(security_id)
        if instrument is None:
            raise Rejection(RejectCode.UNKNOWN_INSTRUMENT, f"Unknown security {security_id}")
        if not self._port.serves(instrument):
            raise Rejection(
                RejectCode.UNKNOWN_INSTRUMENT, f"Security {security_id} is in another market segment"
            )
        return instrument


def _word(codes: Mapping[Word, Any], code: object, name: str) -> Word:
    for word, known in codes.items():
        if known == code:
            return word
    raise Rejection(RejectCode.BAD_ENUM, f"{name} {code} is not supported")


def _raise(refusal: Rejection | None) -> None:
    if refusal is not None:
        raise refusal
