"""The step before any protocol: the venue defines the deal's strategy, in one or two messages."""

from crossticket.desk.clock import at_most_elapsed
from crossticket.desk.engine.crossing.base import CheckAgain, Crossing, NewId
from crossticket.desk.engine.recorder import Recorder
from crossticket.desk.engine.scheduler import PATIENCE, PendingSend, Scheduler
from crossticket.desk.engine.strategies import Strategies
from crossticket.model import requests
from crossticket.model.deal import Deal, Operator
from crossticket.model.instrument import Instrument
from crossticket.model.orders.strategy_definitions import to_define
from crossticket.model.problems import Refusal
from crossticket.model.times import Now
from crossticket.wording.ticket.strategy_definitions import TOO_SLOW

LONGEST = 3 * PATIENCE
"""Seconds from the confirmation. A machine that slept meanwhile must not wake and send a stale deal."""


class Defining(Crossing):
    def __init__(
        self,
        deal: Deal,
        row_id: str,
        recorder: Recorder,
        scheduler: Scheduler,
        check_again: CheckAgain,
        now: Now,
        known: Strategies,
    ) -> None:
        super().__init__(deal, row_id, recorder, scheduler, check_again, now)
        self._strategies = known
        self._since = now
        self._asked: Instrument | None = None

    @staticmethod
    def requests_for(deal: Deal, row_id: str, new_id: NewId) -> list[requests.Request]:
        return [definition(strategy, deal.operator, new_id()) for strategy in to_define(deal.instrument)]

    def start(self, now: Now) -> None:
        """`advance` sends each definition, since one may have to wait for another."""

    def advance(self, now: Now) -> bool:
        """Moves the strategy's definition on, and says whether there is more to do.

        There is none once the row has ended, or has its instrument and passes the checks again.
        """
        if at_most_elapsed(self._since, now) > LONGEST:
            self.abandon(TOO_SLOW, now)
        try:
            while super().advance(now) and (left := to_define(self.row.deal.instrument)):
                if left[0] == self._asked or another_is_asking(left[0], self._scheduler):
                    return True
                if not self._strategies.adopt(self.row, now):
                    self._ask(left[0], now)
            if self.row.waiting:
                self._check_again(self.row, self.row.deal.operator, now)
        except Refusal as refusal:
            self.abandon(str(refusal), now)
        return False

    def _ask(self, strategy: Instrument, now: Now) -> None:
        request = definition(strategy, self.row.deal.operator, self._recorder.new_id(now))
        self._scheduler.ready_connection(request)
        self._scheduler.add(PendingSend(request=request, row_id=self.row_id, since=now, failed=self.abandon))
        self._asked = strategy


def another_is_asking(strategy: Instrument, scheduler: Scheduler) -> bool:
    """Whether a definition in the same instruments is under way.

    CME refuses a duplicate, so that one is waited for, and may serve here too.
    """
    ours = {leg.security_id for leg in strategy.legs}
    return any({leg.security_id for leg in other.legs} == ours for other in scheduler.definitions())


def definition(strategy: Instrument, operator: Operator, request_id: str) -> requests.DefineStrategy:
    first = next((leg.definition for leg in strategy.legs if leg.definition), strategy)
    return requests.DefineStrategy(id=request_id, operator=operator, instrument=first, legs=strategy.legs)
