"""The exchange's record of orders and trades. Every change to an order's state leaves a notice here."""

from collections import Counter
from copy import copy
from dataclasses import replace
from datetime import date
from decimal import Decimal
from itertools import count
from typing import Any, Literal

from crossticket.model.events import ReportKind
from crossticket.model.instrument import Instrument
from crossticket.model.problems import Refusal
from crossticket.model.times import Now
from crossticket.simulator.listing import ListedInstruments
from crossticket.simulator.orders import (
    CancelCause,
    LegFill,
    OrderNews,
    Recorded,
    Rejection,
    VenueFill,
    VenueOrder,
    trade_number,
)
from crossticket.simulator.tape import Tape, Traded

Trade = dict[VenueOrder, VenueFill]
"""Only the clients' parts: the outside market gets no reports."""


class OrderRecord:
    def __init__(self, listing: ListedInstruments, now: Now, tape: Tape, trade_date: date) -> None:
        self.trade_date = trade_date
        self._tape = tape
        self._listing = listing
        # Microseconds pass faster than ids are used, so a restarted exchange repeats none.
        self._ids = count(now.wall // 1000)
        self._trades: list[Trade] = []
        self._trade_numbers: Counter[str] = Counter()
        """By symbol, so they repeat from one instrument to the next, as CME's do."""
        self.orders: dict[int, VenueOrder] = {}
        self.working: dict[int, VenueOrder] = {}
        self.notices: list[OrderNews] = []

    def new_id(self) -> int:
        return next(self._ids)

    def tell(self, kind: ReportKind, order: VenueOrder, **details: Any) -> None:
        if order.owner is not None:
            exec_id = details["fill"].exec_id if "fill" in details else str(self.new_id())
            self.notices.append(OrderNews(kind, copy(order), exec_id, **details))

    def accept(self, order: VenueOrder) -> None:
        self._enter(order)
        order.leaves = order.quantity
        if order.owner is not None:
            self.working[order.order_id] = order
        self.tell("accepted", order)

    def reject(self, order: VenueOrder, rejection: Rejection, *, quietly: bool = False) -> None:
        self._enter(order)
        order.state = "rejected"
        if not quietly:
            self.tell("rejected", order, rejection=rejection)

    def end(
        self, order: VenueOrder, state: Literal["cancelled", "eliminated"], cause: CancelCause | None = None
    ) -> None:
        order.state, order.leaves = state, 0
        self.working.pop(order.order_id, None)
        self.tell(state, order, cause=cause)

    def trade(self, aggressor: VenueOrder, resting: VenueOrder, quantity: int, price: Decimal) -> None:
        trade_id = self.new_id()
        crossed = aggressor.cross is not None and aggressor.cross is resting.cross
        way, ids = None if crossed else aggressor.way, (aggressor.order_id, resting.order_id)
        self._tape.add(Traded(aggressor.instrument, price, quantity, way, trade_id, ids))
        trade: Trade = {}
        numbers: list[int] = []
        for order in (aggressor, resting):
            order.leaves -= quantity
            order.traded += quantity
            order.state = "partly-filled" if order.leaves else "filled"
            if not order.leaves:
                self.working.pop(order.order_id, None)
            if order.owner is not None:
                trade[order] = self._fill(order, trade_id, numbers, quantity, price, order is aggressor)
                _count(order, trade[order], +1)
                self.tell("fill", order, fill=trade[order])
        if trade:
            self._trades.append(trade)

    def bust(self, cl_ord_id: str = "") -> None:
        trade = self._latest_trade(cl_ord_id)
        self._trades.remove(trade)
        for order, old in trade.items():
            _count(order, old, -1)
            parts: list[VenueFill | LegFill] = [old, *old.legs]
            exec_id, *leg_ids = [self._exec_id(order, trade_number(each.exec_id)) for each in parts]
            legs = tuple(replace(leg, exec_id=name) for leg, name in zip(old.legs, leg_ids, strict=True))
            self.tell("bust", order, fill=replace(old, exec_id=exec_id, legs=legs), original=old)

    def correct(self, cl_ord_id: str = "", price: Decimal | None = None, quantity: int | None = None) -> None:
        trade = self._latest_trade(cl_ord_id)
        trade_id = self.new_id()
        numbers: list[int] = []
        for order, old in trade.items():
            new_price = old.price if price is None else price
            new = self._fill(order, trade_id, numbers, quantity or old.quantity, new_price, old.aggressor)
            trade[order] = replace(new, trade_date=old.trade_date, match_id=old.match_id)
            _count(order, old, -1)
            _count(order, trade[order], +1)
            self.tell("correction", order, fill=trade[order], original=old)

    def fill_elsewhere(self, like: VenueOrder) -> OrderNews:
        """The whole fill of such an order, which is in neither this record nor the book."""
        assert like.price is not None
        order = replace(like, order_id=self.new_id(), state="filled")
        order.cl_ord_id = order.first_cl_ord_id = f"E{order.order_id}"
        fill = self._fill(order, self.new_id(), [], order.quantity, like.price, True)
        _count(order, fill, +1)
        return OrderNews("fill", order, fill.exec_id, fill)

    def record(self) -> list[Recorded]:
        return [
            Recorded(
                cl_ord_id=order.first_cl_ord_id,
                cross_id=order.cross.cross_id if order.cross else "",
                way=order.way,
                account=order.account,
                quantity=order.quantity,
                filled=order.filled,
                state=order.state,
                symbol=order.instrument.symbol,
                price=order.price,
                leaves=order.leaves,
                order_id=str(order.order_id),
                cross_type=order.cross.cross_type if order.cross else None,
            )
            for order in self.orders.values()
        ]

    def fills(self) -> list[tuple[VenueOrder, VenueFill]]:
        """The fills that stand, as corrected, oldest first."""
        return [part for trade in self._trades for part in trade.items()]

    def _enter(self, order: VenueOrder) -> None:
        order.order_id = self.new_id()
        order.first_cl_ord_id = order.cl_ord_id
        if order.owner is not None:
            self.orders[order.order_id] = order

    def _fill(
        self,
        order: VenueOrder,
        trade_id: int,
        numbers: list[int],
        quantity: int,
        price: Decimal,
        aggressor: bool,
    ) -> VenueFill:
        """`numbers` are the trade's and then its legs'. The first party's fill draws them, for both."""
        legs = self._listing.leg_fills(order.instrument, order.way, quantity, price)
        if not numbers:
            numbers += map(self._next_number, (order.instrument, *(leg.instrument for leg in legs)))
        exec_id, *leg_ids = [self._exec_id(order, number) for number in numbers]
        numbered = tuple(replace(leg, exec_id=name) for leg, name in zip(legs, leg_ids, strict=True))
        return VenueFill(
            trade_id, exec_id, quantity, price, aggressor, numbered, self.trade_date, trade_id % 10**9
        )

    def _next_number(self, instrument: Instrument) -> int:
        self._trade_numbers[instrument.symbol] += 1
        return self._trade_numbers[instrument.symbol]

    def _exec_id(self, order: VenueOrder, number: int) -> str:
        return f"{order.instrument.segment or 0}:M:{self.new_id()}TN{number:07}"

    def _latest_trade(self, cl_ord_id: str) -> Trade:
        for trade in reversed(self._trades):
            if not cl_ord_id or any(cl_ord_id in (order.cl_ord_id, order.first_cl_ord_id) for order in trade):
                return trade
        raise Refusal("The simulator has no trade to bust or correct. Let an order fill first.")


def _count(order: VenueOrder, fill: VenueFill, sign: int) -> None:
    order.filled += sign * fill.quantity
    order.value += sign * fill.quantity * fill.price
