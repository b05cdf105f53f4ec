"""One line of the blotter: a deal and all that became of it. Immutable, so it can cross threads."""

from dataclasses import dataclass, replace
from datetime import date

from crossticket.model.base import Way
from crossticket.model.deal import Deal
from crossticket.model.events import (
    BalanceClosed,
    BreakFound,
    CopyMatched,
    RateCorrected,
    RecapCopied,
    Requested,
    StrategyDefined,
)
from crossticket.model.orders.alerts import Alert, AlertCode
from crossticket.model.orders.changed import changed
from crossticket.model.orders.order import UNANSWERED, Order
from crossticket.model.orders.standing import Standing, standing_of
from crossticket.model.problems import Problem
from crossticket.model.reassignment import Reassigned


@dataclass(frozen=True, kw_only=True)
class Row:
    """A deal and all that became of it: one line of the blotter. Times are nanoseconds since 1970."""

    id: str
    """For a cross, its CrossID."""
    trade_date: date
    deal: Deal
    buy: Order | None = None
    sell: Order | None = None
    requests: tuple[Requested, ...] = ()
    venue_cross_id: str = ""
    """Replaces `id` at the venue once a replace of the whole cross is accepted."""
    host_cross_id: str = ""

    defining: str = ""
    """The id of the strategy definition that has left, until the desk has taken in the strategy."""
    defined: StrategyDefined | None = None
    """The venue's answer to it, for as long."""
    was_unlisted: bool = False
    """Its strategy had no SecurityID when the broker confirmed it."""

    submitted_at: int
    announced_at: int | None = None
    """When the RFQ left, or a G-Cross's first order."""
    opens_at: int | None = None
    closes_at: int | None = None
    sent_at: int | None = None
    """When the cross left, or a G-Cross's second order, or a single order."""
    link_down: bool = False
    """Between a `LinkDown` and its `LinkUp`."""
    held: str = ""
    """Why a G-Cross's second order, or a later cross of a ticket, waits for the broker."""

    matched: CopyMatched | None = None
    """Drop Copy agrees with all its fills, busts and corrections."""
    swapped: bool = False
    """Drop Copy has had its accounts on each other's sides, and no decision is recorded yet."""

    alerts: tuple[Alert, ...] = ()
    """Those that are still true."""
    cleared: tuple[tuple[int, Alert], ...] = ()
    """Those that no longer are, each with the time at which it ended."""
    seen: int = 0
    """How many of the alerts the broker has seen."""
    notes: tuple[str, ...] = ()
    joined: tuple[str, ...] = ()
    """On the first row of a parent order, the ids of its others."""
    reassignments: tuple[tuple[int, Reassigned], ...] = ()
    rate_corrections: tuple[tuple[int, RateCorrected], ...] = ()
    closed_balances: tuple[BalanceClosed, ...] = ()
    recaps: tuple[RecapCopied, ...] = ()
    taken_over_by: str = ""
    later_warnings: tuple[Problem, ...] = ()
    """Acknowledged for a change or a release."""

    @property
    def warnings(self) -> tuple[Problem, ...]:
        return (*self.deal.warnings, *self.later_warnings)

    @property
    def passed(self) -> tuple[Problem, ...]:
        """The blocks that a broker passed for this deal."""
        return tuple(warning for warning in self.warnings if warning.passed)

    @property
    def overridden(self) -> bool:
        return bool(self.passed) or any(side.overrides for side in self.deal.sides.values())

    @property
    def parent_id(self) -> str:
        return self.deal.parent_id or self.id

    @property
    def orders(self) -> dict[Way, Order]:
        if self.buy and self.sell:
            return {"buy": self.buy, "sell": self.sell}
        return {"buy": self.buy} if self.buy else {"sell": self.sell} if self.sell else {}

    @property
    def fill_dates(self) -> set[date]:
        """The venue's trade dates of the fills that stand."""
        return {day for order in self.orders.values() for day, _ in order.executions.lots}

    @property
    def is_open(self) -> bool:
        return any(order.is_open for order in self.orders.values())

    @property
    def stays_in_view(self) -> bool:
        """Whether it is on every day's blotter, and every colleague's, however old it is."""
        return self.swapped or self.is_open

    @property
    def breaks(self) -> tuple[BreakFound, ...]:
        return tuple(one for order in self.orders.values() for one in order.copy.breaks)

    @property
    def waiting(self) -> bool:
        return any(order and order.state == "waiting" for order in (self.buy, self.sell))

    @property
    def unanswered(self) -> bool:
        return any(order.state in UNANSWERED for order in self.orders.values())

    @property
    def unknown(self) -> bool:
        return any(order.state == "unknown" for order in self.orders.values())

    @property
    def unconfirmed(self) -> bool:
        return any(order.unconfirmed for order in self.orders.values())

    def standing(self, way: Way) -> Standing:
        return standing_of(self.orders[way], link_down=self.link_down)

    @property
    def in_doubt(self) -> bool:
        return any(self.standing(way).doubts for way in self.orders)

    @property
    def unseen(self) -> tuple[Alert, ...]:
        return self.alerts[self.seen :]

    @property
    def short_side(self) -> Way | None:
        """The side that ended with less than the other got."""
        if not (self.buy and self.sell) or self.buy.filled == self.sell.filled:
            return None
        short = min(self.buy, self.sell, key=lambda order: order.filled)
        other = self.sell if short is self.buy else self.buy
        uncertain = self.standing(short.way).miscounted or (short.is_open and other.is_open)
        return None if uncertain else short.way

    def way_of(self, cl_ord_id: str) -> Way | None:
        """Which side a ClOrdID belongs to, be it the order's own or a cancel's or a replace's."""
        for way, order in self.orders.items():
            if cl_ord_id == order.cl_ord_id or any(cl_ord_id == r.cl_ord_ids.get(way) for r in self.requests):
                return way
        return None

    def request(self, request_id: str) -> Requested | None:
        return next((request for request in self.requests if request.request_id == request_id), None)

    def with_order(self, order: Order) -> "Row":
        if order is self.orders[order.way]:
            return self
        return changed(self, buy=order) if order.way == "buy" else changed(self, sell=order)

    def with_alert(self, alert: Alert) -> "Row":
        """Adds an alert, unless the same one is still unseen.

        So two sides that fail for one reason raise one.
        """
        if any(replace(unseen, at=alert.at) == alert for unseen in self.unseen):
            return self
        return changed(self, alerts=(*self.alerts, alert))

    def unseen_alert(self, cause: AlertCode, way: Way) -> Alert | None:
        return next((alert for alert in self.unseen if (alert.cause, alert.way) == (cause, way)), None)

    def with_latest(self, alert: Alert, way: Way) -> "Row":
        """Replaces the side's earlier alert of that cause, for figures that change with each fill.

        One that is still unseen keeps its time and takes the new figures.
        """
        if (old := self.unseen_alert(alert.cause, way)) is None:
            return self.without_alerts(alert.cause, way, alert.at).with_alert(alert)
        new = replace(alert, at=old.at)
        return changed(self, alerts=tuple(new if each is old else each for each in self.alerts))

    def without_alert(self, alert: Alert, at: int) -> "Row":
        place = next(place for place, each in enumerate(self.alerts) if each is alert)
        return changed(
            self,
            alerts=self.alerts[:place] + self.alerts[place + 1 :],
            cleared=(*self.cleared, (at, alert)),
            seen=self.seen - (place < self.seen),
        )

    def without_alerts(self, cause: AlertCode, way: Way, at: int) -> "Row":
        row = self
        for alert in self.alerts:
            if (alert.cause, alert.way) == (cause, way):
                row = row.without_alert(alert, at)
        return row
