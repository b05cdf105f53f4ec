"""The life of one order: a side of a cross, or a single order. Both use the one table below.

A trigger that is missing from a state's row leaves the state as it is. The table is written for races:

- A fill may come before its ack, so a fill is accepted while `sent` or `unknown`, and a late ack changes
  nothing.
- A fill may come after a cancel or an elimination. It is counted, and the order stays ended unless that
  fill completes it.
- Silence is only ever `unknown`, and any word from the venue outranks it.
- An ack or a fill also outranks `rejected` and `not-sent`: whatever we concluded, a trade is a trade.
  The same goes for a decision that the broker recorded.
- A bust puts nothing back on the book, so a filled order that loses a fill is `cancelled`. It is reopened
  only when the venue says so: by a bust that restores it, or by accepting a larger quantity.
"""

from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Literal, NamedTuple

from crossticket.model.base import Way
from crossticket.model.events import Report, State
from crossticket.model.orders.alerts import AlertCode
from crossticket.model.orders.changed import changed
from crossticket.model.orders.copy_findings import NO_FINDINGS, CopyFindings
from crossticket.model.orders.duplicate_reports import is_repeat
from crossticket.model.orders.executions import Executions, from_the_start
from crossticket.model.orders.two_paths import twin_of
from crossticket.model.orders.venue_total import VenueTotal, total_after

Trigger = Literal[
    "send",
    "take-back",
    "abandon",
    "doubt",
    "drop",
    "accept",
    "reject",
    "fill",
    "complete",
    "undo",
    "reopen",
    "cancel",
    "eliminate",
]
StateCause = Literal[
    "rfq-failed", "rfq-unanswered", "definition-failed", "definition-unanswered", "fill-undone"
]

_HEARD: dict[Trigger, State] = {
    "accept": "working",
    "fill": "partly-filled",
    "complete": "filled",
    "undo": "cancelled",
    "cancel": "cancelled",
    "eliminate": "eliminated",
}
TRANSITIONS: dict[State, dict[Trigger, State]] = {
    "waiting": {**_HEARD, "send": "sent", "abandon": "not-sent"},
    "sent": {**_HEARD, "take-back": "waiting", "doubt": "unknown", "drop": "not-sent", "reject": "rejected"},
    "unknown": {**_HEARD, "drop": "not-sent", "reject": "rejected"},
    "working": {**_HEARD, "reject": "rejected"},
    "partly-filled": {**_HEARD, "accept": "partly-filled", "reject": "cancelled"},
    "filled": {"undo": "cancelled", "reopen": "working"},
    "cancelled": {"complete": "filled"},
    "eliminated": {"complete": "filled"},
    "rejected": _HEARD,
    "not-sent": {**_HEARD, "reject": "rejected"},
}
RESTING: frozenset[State] = frozenset({"working", "partly-filled"})
UNANSWERED: frozenset[State] = frozenset({"sent", "unknown"})
OPEN: frozenset[State] = RESTING | UNANSWERED | {"waiting"}
TRADES = ("fill", "bust", "correction")

_BY_KIND: dict[str, Trigger] = {
    "accepted": "accept",
    "modified": "accept",
    "rejected": "reject",
    "cancelled": "cancel",
    "eliminated": "eliminate",
    "working": "accept",
    "partly-filled": "accept",
    "filled": "complete",  # A status report adds no quantity: only fills do.
}


class Terms(NamedTuple):
    quantity: int
    price: Decimal | None
    stop_price: Decimal | None


class Vouched(NamedTuple):
    """What a recorded decision accepted, although the venue's reports speak against it."""

    filled: int = 0
    unmatched: tuple[Report, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Order:
    way: Way
    cl_ord_id: str
    """The first one. It names the order in the blotter for life."""
    quantity: int
    price: Decimal | None
    stop_price: Decimal | None = None
    state: State = "waiting"
    venue_cl_ord_id: str = ""
    """Replaces `cl_ord_id` at the venue once a replace is accepted."""
    order_id: str = ""
    text: str = ""
    """The words that came with the event that set the state, as they were journalled."""
    cause: StateCause | None = None
    """Where those words are not the whole reason. `wording.outcome.order_text` gives that."""
    decided_by: str = ""
    not_applied: bool = False
    """`not-sent` because the venue says so, rather than because the desk held it back."""
    decided: bool = False
    """The state is the broker's recorded decision, not the venue's word."""
    pending: Literal["cancel", "replace"] | None = None
    asked: tuple[Terms, ...] = ()
    """The changes that the venue has yet to accept or refuse, the oldest first."""
    earlier_limits: tuple[tuple[Decimal, int | None], ...] = ()
    """Each with the venue's time of the change that ended it."""
    contradictions: tuple[tuple[AlertCode, Report], ...] = ()
    """The reports that cannot be true of this order, until the venue puts them right."""
    unconfirmed: bool = False
    """Reports on it may be missing, and neither a status report nor a decision has come since."""
    vouched: Vouched = field(default_factory=Vouched)
    exec_ids: frozenset[str] = field(default=frozenset(), compare=False, repr=False)
    """Those of `reports`, so that a new report is known for new without reading them all."""
    reports: tuple[tuple[int, Report], ...] = ()
    """Each with the time at which it was journalled."""
    executions: Executions = field(default_factory=Executions)
    venue_total: VenueTotal | None = None
    copy: CopyFindings = NO_FINDINGS
    adopted: tuple[Report, ...] = ()
    """Those of `reports` that came from Drop Copy, and that our own session has yet to tell of."""
    busted: bool = False
    corrected: bool = False
    """The venue has busted, or corrected, a fill of the order itself."""
    traded: int = 0
    """Filled before busts and corrections: what has left the book."""

    @property
    def is_open(self) -> bool:
        return self.state in OPEN

    @property
    def filled(self) -> int:
        return self.executions.filled

    @property
    def disputed(self) -> int | None:
        """How much the venue says has filled, while the fills that we hold do not add up to that."""
        total = self.venue_total
        return None if total is None or total.agreed else total.quantity

    @property
    def disputed_by_amendments(self) -> bool:
        """The venue's total is ours before busts and corrections. Only the exchange can say whether it
        ignores those, or counts fills that we lack."""
        return self.disputed == self.executions.reported

    @property
    def disowned(self) -> bool:
        """Its fills complete it, but the broker has learned from the exchange that they do not all stand."""
        return self.decided and self.state == "cancelled" and self.filled >= self.quantity

    @property
    def unreported(self) -> int:
        """Lots that are filled by a status report or a decision, and whose fills never came."""
        return max(self.quantity - self.filled, 0) if self.state == "filled" else 0

    @property
    def leaves(self) -> int:
        return max(self.quantity - self.traded, 0) if self.is_open else 0

    @property
    def avg_price(self) -> Decimal | None:
        return self.executions.average_price

    def after(self, trigger: Trigger, text: str = "", cause: StateCause | None = None) -> "Order":
        state = TRANSITIONS[self.state].get(trigger, self.state)
        if state == self.state:
            return self
        pending = self.pending if state in OPEN else None
        return changed(
            self,
            state=state,
            text=text,
            cause=cause,
            pending=pending,
            not_applied=False,
            decided=False,
            decided_by="",
        )

    def with_fills_confirmed(self) -> "Order":
        """The exchange has told the broker that these are all its fills, so its total ignores busts."""
        if self.venue_total is None or not self.disputed_by_amendments or self.unreported or self.disowned:
            return self
        return changed(self, venue_total=replace(self.venue_total, gross=True, agreed=True))

    def has(self, report: Report, at: int) -> bool:
        """Whether this is a repeat. A status report is never one: venues give them all the same id."""
        if not report.exec_id or report.kind == "status" or report.exec_id not in self.exec_ids:
            return False
        namesakes = [heard for heard in self.reports if heard[1].exec_id == report.exec_id]
        room, amended = self.quantity - self.traded, self.busted or self.corrected
        return any(
            _identity(heard[1]) == _identity(report)
            and is_repeat(heard, (at, report), room=room, amended=amended)
            for heard in namesakes
        )

    def is_confirmed_by(self, report: Report) -> bool:
        """Whether this report, which the order already holds, is a status that agrees with its figures."""
        if report.kind != "status" or report.leg or report.status is None or report.cum_quantity is None:
            return False
        counts = (self.filled, self.executions.reported)
        adds_up = self.disputed is None and not (self.unreported or self.disowned)
        return adds_up and report.cum_quantity in counts and self.is_open == (report.status in OPEN)

    def with_report(self, report: Report, at: int) -> "Order":
        reports, executions, total = (*self.reports, (at, report)), self.executions, self.venue_total
        if report.kind in TRADES:
            executions = executions.with_report(report, at, reports)
        if not report.leg:
            total = total_after(
                total, _uncounted(report) if report.adopted else report, executions, was_open=self.is_open
            )
        order_id = self.order_id or report.order_id
        order = changed(
            self,
            reports=reports,
            exec_ids=self.exec_ids | {report.exec_id},
            executions=executions,
            venue_total=total,
            order_id=order_id,
            adopted=(*self.adopted, report) if report.adopted else self.adopted,
        )
        if report.leg:
            return order
        trigger = _BY_KIND.get((report.status or "") if report.kind == "status" else report.kind)
        if self.decided and (trigger or report.kind == "fill"):
            order = changed(order, state="unknown", decided=False)
        if report.kind == "modified":
            order = order._modified(report)
        if trigger:
            order = order.after(trigger, report.text)
        elif report.kind != "status":
            order = order._traded(report)
        order = order._by_quantity()
        return (
            changed(order, unconfirmed=False)
            if order.unconfirmed and order.is_confirmed_by(report)
            else order
        )

    def with_own(self, report: Report) -> "Order | None":
        """Puts our own report in the place of the adopted one that stood in for it. None if none did."""
        fills = [heard for _, heard in self.reports if heard.kind == "fill" and not heard.leg]
        # The legs of a fill that was counted as another are not those of an adopted one.
        counted = report.leg and any(not one.adopted and one.trade_id == report.trade_id for one in fills)
        taken = {one.trade_id for one in fills if counted and one.adopted} - {"", report.trade_id}
        copies = [one for one in self.adopted if one.trade_id not in taken]
        if report.adopted or (twin := twin_of(report, copies, fills, self.quantity - self.traded)) is None:
            return None

        def renamed(heard: Report) -> Report:
            if heard is twin:
                return report
            tied = heard.adopted and heard.trade_id == twin.trade_id and twin.trade_id and report.trade_id
            return replace(heard, trade_id=report.trade_id) if tied else heard

        reports = tuple((at, renamed(heard)) for at, heard in self.reports)
        executions, total = from_the_start(reports), self.venue_total
        more = report.last_quantity - twin.last_quantity if report.kind == "fill" and not report.leg else 0
        if not report.leg:  # Fills may have been adopted since, so its total is news only if it is more.
            lacking = (report.cum_quantity or 0) > max(executions.reported, executions.filled)
            total = total_after(
                total, report if lacking else _uncounted(report), executions, was_open=self.is_open
            )
        order = changed(
            self,
            reports=reports,
            exec_ids=self.exec_ids | {report.exec_id},
            executions=executions,
            venue_total=total,
            adopted=tuple(heard for _, heard in reports if heard.adopted),
            contradictions=tuple((code, renamed(told)) for code, told in self.contradictions),
            traded=self.traded + more,
        )
        return order._by_quantity() if executions.filled != self.filled else order

    def _traded(self, report: Report) -> "Order":
        if report.kind == "fill":
            return changed(self, traded=self.traded + max(report.last_quantity, 0))
        if report.kind == "correction":
            return changed(self, corrected=True)
        if report.leaves:
            return changed(self, busted=True, traded=max(self.quantity - report.leaves, 0)).after("reopen")
        return changed(self, busted=True)

    def _modified(self, report: Report) -> "Order":
        grew = (report.quantity or 0) > max(self.quantity, self.traded)
        limits = self.earlier_limits
        if self.price is not None and report.price not in (None, self.price):
            limits = (*limits, (self.price, report.venue_time))
        told = (report.quantity, report.price)
        answered = next((n for n, terms in enumerate(self.asked, 1) if terms[:2] == told), 1)
        return changed(
            self.after("reopen") if grew else self,
            asked=self.asked[answered:],
            earlier_limits=limits,
            quantity=report.quantity or self.quantity,
            price=self.price if report.price is None else report.price,
            stop_price=self.stop_price if report.stop_price is None else report.stop_price,
            venue_cl_ord_id=report.cl_ord_id or self.venue_cl_ord_id,
            pending=None if self.pending == "replace" else self.pending,
        )

    def _by_quantity(self) -> "Order":
        if not self.traded:
            return self
        if self.filled >= self.quantity:
            return self.after("complete")
        if self.traded >= self.quantity:
            return self.after("undo", cause="fill-undone")
        return self.after("fill")


def _uncounted(report: Report) -> Report:
    """Without the venue's total, which cannot be placed in time among those of the other path."""
    return replace(report, cum_quantity=None)


def _identity(report: Report) -> tuple[object, ...]:
    return report.exec_id, report.kind, report.leg, report.security_id if report.leg else None
