"""Carries a submitted deal through its protocol: at once, after an RFQ, or as two orders 5 seconds apart."""

from dataclasses import dataclass
from functools import partial

from crossticket.desk.engine.connection import GatewayConnection
from crossticket.desk.engine.recorder import Recorder
from crossticket.desk.engine.scheduler import PATIENCE, PendingSend, Scheduler
from crossticket.model import events, requests
from crossticket.model.base import Way, opposite
from crossticket.model.deal import Deal
from crossticket.model.events import State, VenueEvent
from crossticket.model.orders.order import RESTING, UNANSWERED
from crossticket.model.orders.row import Row
from crossticket.model.problems import Refusal
from crossticket.model.times import SECOND, Now

EARLY_MARGIN = 0.05
"""Added to each wait, for a clock that ticks coarsely or runs a little fast."""
LATE_MARGIN = 1.0
"""Taken off the end of an R-Cross's window, for the cross's own way to the exchange."""
SETTLE = 1.0
"""How long after a G-Cross's second order its fills are taken to be in."""
MISSED = "The window after the RFQ was missed, so the cross was not sent. Send it again for a new RFQ."


def cl_ord_id(request_id: str, way: Way) -> str:
    return request_id + way[0].upper()


def entry_requests(deal: Deal, row_id: str, new_ids: list[str]) -> list[requests.Request]:
    """What the deal sends, in order. `new_ids` holds two; a cross message takes its row's id."""
    orders = {way: requests.OrderRef(way, cl_ord_id(row_id, way), deal.quantity) for way in deal.sides}
    operator, instrument = deal.operator, deal.instrument
    if deal.is_cross_message:
        cross = requests.SendCross(
            id=row_id,
            operator=operator,
            instrument=instrument,
            deal=deal,
            orders=(*orders.values(),),
            cross_id=row_id,
        )
        if deal.protocol != "r-cross":
            return [cross]
        return [requests.AskQuote(id=new_ids[0], operator=operator, instrument=instrument, deal=deal), cross]
    ways = sorted(orders, key=lambda way: way != deal.initiator)
    return [
        requests.SendOrder(
            id=new_id, operator=operator, instrument=instrument, deal=deal, orders=(orders[way],)
        )
        for way, new_id in zip(ways, new_ids, strict=False)
    ]


@dataclass
class _Plan:
    """A row with something still to send."""

    connection: GatewayConnection
    second: requests.Request | None
    first_answered: Now | None = None
    released_on: tuple[State, int] | None = None
    """The first order's state and traded quantity when the broker chose to go on."""


class Crossing:
    def __init__(self, recorder: Recorder, scheduler: Scheduler) -> None:
        self._recorder = recorder
        self._scheduler = scheduler
        self._plans: dict[str, _Plan] = {}
        self._balances: dict[str, float] = {}

    def begin(self, deal: Deal, token: str, insisted: bool, now: Now) -> str:
        row_id = self._recorder.new_id(now)
        first, *rest = entry_requests(deal, row_id, [self._recorder.new_id(now) for _ in range(2)])
        connection = self._scheduler.ready_connection(first)
        cl_ord_ids = {way: cl_ord_id(row_id, way) for way in deal.sides}
        self._recorder.record(events.Submitted(deal, cl_ord_ids, token, insisted), row_id, now)
        self._plans[row_id] = _Plan(connection, rest[0] if rest else None)
        answered = partial(self._rfq_answered, row_id) if isinstance(first, requests.AskQuote) else None
        failed = partial(self.abandon, row_id)
        self._scheduler.add(
            PendingSend(request=first, row_id=row_id, since=now, failed=failed, answered=answered)
        )
        return row_id

    def abandon(self, row_id: str, why: str, now: Now, operator: str = "") -> None:
        self._scheduler.withdraw(row_id)
        self._plans.pop(row_id, None)
        if (row := self._recorder.row(row_id)) and row.waiting:
            self._recorder.record(events.Abandoned(why, operator), row_id, now)

    def abandon_all(self, why: str, now: Now, connection: GatewayConnection | None = None) -> None:
        for row_id in [
            row_id for row_id, plan in self._plans.items() if connection in (None, plan.connection)
        ]:
            self.abandon(row_id, why, now)

    def release(self, row: Row, operator: str, now: Now) -> None:
        plan = self._plans.get(row.id)
        if not (row.held and plan and plan.second):
            raise Refusal("This row holds no second order.")
        if plan.first_answered is None:
            raise Refusal("The first order's outcome is not known yet. The second can go only after that.")
        self._scheduler.ready_connection(plan.second)
        first = row.orders[row.deal.initiator]
        plan.released_on = first.state, first.traded
        self._recorder.record(events.Released(operator), row.id, now)
        self._schedule_second(row, plan, plan.first_answered, now)

    def hold(self, row_id: str, why: str, now: Now) -> None:
        """Take a G-Cross's second order off its timer, and leave it to the broker."""
        row = self._recorder.row(row_id)
        if not (row and row.deal.protocol == "g-cross" and row.waiting) or row.held:
            return
        if row.announced_at is None:
            self.abandon(row_id, why, now)
        else:
            self._scheduler.withdraw(row_id)
            self._recorder.record(events.Held(f"{why} Send the second order, or abort it."), row_id, now)

    def advance(self, now: Now) -> None:
        """Runs before the scheduler does, so news that has arrived always beats a timer."""
        for row_id, plan in list(self._plans.items()):
            row = self._recorder.row(row_id)
            if not (row and row.waiting):
                self._scheduler.withdraw(row_id)
                del self._plans[row_id]
                if row and row.deal.protocol == "g-cross" and row.sent_at:
                    self._balances[row_id] = now.steady + SETTLE
            elif row.deal.protocol == "g-cross" and row.announced_at:
                self._watch_first_order(row, plan, now)
        for row_id in [row_id for row_id, due in self._balances.items() if due <= now.steady]:
            self._prompt_for_balance(row_id, now)

    def deadlines(self) -> list[float]:
        return list(self._balances.values())

    def _rfq_answered(self, row_id: str, event: VenueEvent, sent: Now, now: Now) -> None:
        row, plan = self._recorder.row(row_id), self._plans.get(row_id)
        if not (isinstance(event, events.Acknowledged) and row and row.waiting and plan and plan.second):
            return  # The fold has already ended a row whose RFQ failed.
        window = row.deal.window
        assert window and window.latest, "the gate gives every R-Cross its window"
        wait, within = window.earliest + EARLY_MARGIN, window.latest - LATE_MARGIN
        if now.steady + wait > sent.steady + within:
            self.abandon(row_id, MISSED, now)
            return
        closes_at = sent.wall + round(within * SECOND)
        self._recorder.record(events.Scheduled(now.wall + round(wait * SECOND), closes_at), row_id, now)
        self._scheduler.add(
            PendingSend(
                request=plan.second,
                row_id=row_id,
                since=sent,
                within=within,
                not_before=now.steady + wait,
                too_late=MISSED,
                failed=partial(self.abandon, row_id),
            )
        )

    def _watch_first_order(self, row: Row, plan: _Plan, now: Now) -> None:
        first = row.orders[row.deal.initiator]
        if plan.first_answered is None and first.state not in UNANSWERED:
            plan.first_answered = now
            if not row.held:
                self._schedule_second(row, plan, now, now)
        if plan.released_on == (first.state, first.traded) or first.state == "sent":
            return
        if first.traded:
            self.hold(row.id, f"The market traded {first.traded} with the first order.", now)
        elif first.state != "working":
            self.hold(row.id, f"The first order is {first.state.replace('-', ' ')}.", now)

    def _schedule_second(self, row: Row, plan: _Plan, first_answered: Now, now: Now) -> None:
        assert row.deal.window and plan.second, "the gate gives every G-Cross its wait"
        wait = max(first_answered.steady + row.deal.window.earliest + EARLY_MARGIN - now.steady, 0.0)
        self._recorder.record(events.Scheduled(now.wall + round(wait * SECOND), None), row.id, now)
        self._scheduler.add(
            PendingSend(
                request=plan.second,
                row_id=row.id,
                since=now,
                within=wait + PATIENCE,
                not_before=now.steady + wait,
                too_late="The second order could not leave on time.",
                failed=partial(self.hold, row.id),
            )
        )

    def _prompt_for_balance(self, row_id: str, now: Now) -> None:
        del self._balances[row_id]
        if not (row := self._recorder.row(row_id)):
            return
        way = row.deal.initiator
        first = row.orders[way]
        if row.orders[opposite(way)].state == "sent":
            self._balances[row_id] = now.steady + SETTLE
        elif first.state in RESTING and not first.pending and row.deal.sides[way].remainder == "eliminate":
            text = f"{first.leaves} of the {way} order still rest in the market. Cancel what is left."
            self._recorder.record(events.Prompted(text), row_id, now)
