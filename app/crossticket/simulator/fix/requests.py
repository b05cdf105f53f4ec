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
    "D": ((1, 11, 38, 40, 54, 60, 107, 204, 1028, 1031, 9702), ()),
    "s": ((40, 44, 55, 60, 107, 483, 548, 549, 550, 1028), (1, 11, 38, 204, 9702)),
    "F": ((1, 11, 37, 54, 60, 107, 1028), ()),
    "G": ((1, 11, 37, 38, 40, 54, 60, 107, 1028), ()),
    "H": ((37,), ()),
    "R": ((55, 107, 131, 146, 1028), ()),
}
_STANDARD_REQUIRED = {
    "D": ((11, 38, 40, 54, 60), ()),
    "s": ((40, 60, 548, 549, 550), (11, 38)),
    "F": ((11, 54, 60), ()),
    "G": ((11, 38, 40, 54, 60), ()),
    "H": ((54,), ()),
    "R": ((131, 146), ()),
    "u": ((60, 548, 549, 550, 551), (11,)),
    "t": ((40, 60, 548, 549, 550, 551), (11, 38)),
}
_CME_ECHOED = (819, 1031, 1598, 1731, 5149, 7928, 8000, 9717)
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
        reference: Body = {45: fields.text(34), 372: message.type}
        echo: dict[Any, Any] = {
            "reference": reference | {379: message.get(548) or message.get(131) or message.get(11)}
        }
        try:
            sides = self._sides(message, fields)
            if message.type in ("D", "s"):
                self._new_orders(fields, sides, _legs_of(message), echo, refusal)
            elif refusal is not None:
                raise refusal
            elif message.type == "R":
                self._rfq(fields)
            elif message.type == "H":
                self._status(fields)
            else:
                self._change(fields, sides)
        except BadField as error:
            self._login.publish({35: "3", **reference, 371: error.tag, 373: error.reason, 58: str(error)})
        except Rejection as rejection:
            self._login.publish(reports.business_reject(echo, rejection))

    def _sides(self, message: FixMessage, fields: RequestFields) -> list[RequestFields]:
        required = (_CME_REQUIRED if self._cme else _STANDARD_REQUIRED).get(message.type)
        if required is None:
            raise Rejection(RejectCode.UNSUPPORTED, f"Message type {message.type} is not supported")
        fields.require(*required[0])
        if self._cme:
            fields.require(50, 142)
            fields.word(1028, {True: "Y", False: "N"}, default="N")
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
        terms = self._terms(fields) if fields.text(35) == "s" else None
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
        if not self._cme and fields.text(40) != "2":
            raise Rejection(RejectCode.UNSUPPORTED, "The simulator crosses only at a limit price")
        fields.require(44)
        for tag, only in ({40: "2", 549: "3", 550: "0"} if self._cme else {40: "2"}).items():
            if fields.text(tag) != only:
                raise BadField(tag, OUT_OF_RANGE)
        return CrossTerms(
            fields.text(548), fields.number(549) or 0, not self._cme, fields.word(550, _PRIORITIES)
        )

    def _order(
        self, fields: RequestFields, side: RequestFields, instrument: Instrument, terms: CrossTerms | None
    ) -> VenueOrder:
        time_in_force = fields.word(59, TIMES_IN_FORCE, default="0")
        if terms and self._cme:
            time_in_force = side.word(962, _REMAINDERS, default="0")
        elif terms and terms.cross_type == _REMAINDER_CANCELLED:
            time_in_force = "fak"
        quantity = side.number(38) or 0
        if self._cme and quantity > _CME_LARGEST_ORDER:
            raise BadField(38, OUT_OF_RANGE)
        return VenueOrder(
            owner=self._login,
            instrument=instrument,
            cl_ord_id=side.text(11),
            account=side.text(1),
            firm=fields.text(49)[3:6] if self._cme else fields.text(49),
            way=side.word(54, SIDES),
            quantity=quantity,
            price=fields.price(44),
            order_type=fields.word(40, ORDER_TYPES),
            time_in_force=time_in_force,
            stop_price=fields.price(99),
            expire_date=fields.day(432) or _day_of(fields.text(126)),
            min_quantity=fields.number(110),
            display_quantity=fields.number(1138) or fields.number(111) or fields.number(210),
            smp_id=side.number(7928),
            smp_instruction=side.word(8000, _SELF_MATCH, default="O"),
            cross=terms,
            echo=side.those(_CME_ECHOED) | fields.those([1028]) if self._cme else {},
        )

    def _change(self, fields: RequestFields, sides: list[RequestFields]) -> None:
        """A cross's cancel or replace acts on the sides that it can, and is refused only if there is none."""
        replacing = fields.text(35) in ("G", "t")
        echo = fields.those([548, 551]) if fields.text(35) in ("t", "u") else {}
        changes = [AmendRequest(side.text(11), echo) for side in sides]
        if replacing:
            mitigate = not self._cme or fields.text(9768) == "Y"
            changes = [
                AmendRequest(
                    side.text(11), echo, side.number(38), fields.price(44), fields.price(99), mitigate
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
                refused.append(self._cancel_reject(side, order, rejection) | {434: 2 if replacing else 1})
        for body in refused if len(refused) == len(sides) else ():
            self._login.publish(body)

    def _cancel_reject(self, side: RequestFields, order: VenueOrder | None, rejection: Rejection) -> Body:
        if self._cme:
            status, reason = "U", int(rejection.code)
        elif order is None:
            status, reason = "8", 1
        else:
            status, reason = reports.STATUSES[order.state], reports.OTHER_REASON if order.leaves else 0
        return {
            35: "9",
            37: order.order_id if order else side.text(37) or "NONE",
            11: side.text(11),
            41: side.text(41) or side.text(11),
            39: status,
            102: reason,
            58: rejection.text,
            60: timestamp(self._exchange.now.wall),
        }

    def _status(self, fields: RequestFields) -> None:
        exec_id = str(self._exchange.order_record.new_id())
        try:
            order = self._find(fields)
        except Rejection as rejection:
            unknown: Body = {39: "U", 20: 3} if self._cme else {39: "8", 103: 5}
            echo = fields.those([11, 54, 55, 107, 790])
            totals = {14: 0, 151: 0, 6: 0, 58: rejection.text}
            self._login.publish(
                {35: "8", 37: fields.text(37) or "NONE", 17: exec_id, 150: "I", **unknown, **echo, **totals}
            )
        else:
            self._login.report(OrderNews("status", order, exec_id), {790: fields.text(790)})

    def _rfq(self, fields: RequestFields) -> None:
        """The standard has no acknowledgement for an RFQ."""
        if self._cme and fields.text(54) == "8" and fields.text(9943):
            raise Rejection(RejectCode.OTHER, "QuoteType is not allowed in an RFQ for a cross")
        side = int(fields.text(54)) if fields.text(54) in ("1", "2", "8") else None
        exchange_id = self._exchange.ask_quote(self._instrument(fields), fields.number(38), side)
        if self._cme:
            self._login.publish(
                {35: "b", 131: fields.text(131), 297: 0, 9770: exchange_id, 1028: fields.text(1028)}
            )

    def _find(self, side: RequestFields) -> VenueOrder:
        order_id = side.text(37)
        number = int(order_id) if order_id.isascii() and order_id.isdigit() and len(order_id) < 20 else None
        order = self._exchange.find(self._login, number, side.text(41) or side.text(11))
        if side.text(54) not in ("", SIDES[order.way]):
            raise Rejection(RejectCode.BAD_FIELD, "The side is not the order's")
        return order

    def _symbol(self, fields: RequestFields) -> str:
        return fields.text(107) if self._cme else fields.text(55) or fields.text(48)

    def _strategy(self, entries: list[RequestFields]) -> Instrument:
        """A leg with a price is the hedge, and its ratio is its delta."""
        legs = []
        for entry in entries:
            entry.require(602, 623)
            leg = Leg(security_id=entry.number(602) or 0, way=entry.word(624, SIDES))
            hedge = {"price": entry.price(566), "delta": entry.price(623)}
            legs.append(leg.model_copy(update=hedge if entry.text(566) else {"ratio": entry.number(623)}))
        return self._exchange.listing.of_legs(legs, self._exchange.now)

    def _instrument(self, fields: RequestFields) -> Instrument:
        symbol, listing = self._symbol(fields), self._exchange.listing
        if not symbol:
            fields.require(55)
        instrument = listing.by_symbol(symbol)
        if instrument is None and not self._cme and fields.text(22) == "8":
            instrument = listing.get(fields.number(48) or 0)
        if instrument is None and self._front.takes_own_symbols:
            return Instrument(symbol=symbol, source="typed")
        if instrument is None or not self._port.serves(instrument):
            raise Rejection(RejectCode.UNKNOWN_INSTRUMENT, f"Unknown security {symbol}")
        return instrument


def _legs_of(message: FixMessage) -> list[RequestFields]:
    """The entries of NoLegs. The last also holds what follows the group."""
    starts = [place for place, (tag, _) in enumerate(message.pairs) if tag == 600]
    if len(starts) != (message.number(555) or 0):
        raise Rejection(RejectCode.OTHER, "Malformed Message NoLegs (555) does not count the legs")
    return [RequestFields(message.pairs[first:end]) for first, end in pairwise([*starts, len(message.pairs)])]


def _day_of(expire_time: str) -> date | None:
    return RequestFields([(126, expire_time[:8])]).day(126)
