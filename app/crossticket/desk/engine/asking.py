"""Asks the market for a quote with no deal: the strategy's definitions if it needs any, and then the RFQ.

No blotter row is involved, so no R-Cross can take this RFQ for its own. Each message leaves once. The gate
is asked again before each, and so finds the strategy as the venue has really defined it.
"""

from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field, replace
from functools import partial

from crossticket.desk.clock import at_most_elapsed
from crossticket.desk.engine.crossing.defining import LONGEST, another_is_asking, definition
from crossticket.desk.engine.recorder import Recorder
from crossticket.desk.engine.scheduler import PendingSend, Scheduler
from crossticket.desk.engine.strategies import Strategies
from crossticket.model import events, requests
from crossticket.model.base import Way, opposite
from crossticket.model.deal import Operator
from crossticket.model.events import VenueEvent
from crossticket.model.gate import Context, Verdict, check_quote, cleared_quote
from crossticket.model.instrument import Instrument
from crossticket.model.instruments.listing import leg_terms
from crossticket.model.orders.strategy_definitions import to_define
from crossticket.model.problems import Refusal
from crossticket.model.times import Now
from crossticket.wording.ticket import asking as words

_FAILURES = (events.RequestRejected, events.NotApplied, events.Doubted)


@dataclass(eq=False)
class _Ask:
    text: str
    way: Way | None
    """Of the instrument as it was typed."""
    quantity: str
    operator: Operator
    shown: Verdict | None
    since: Now
    answer: Future[None] = field(default_factory=Future)
    sending: bool = False
    """One of its messages is waiting to leave, or for its answer."""
    defined: list[object] = field(default_factory=list)
    """The legs of each definition that it has sent."""
    noted: bool = False


class Asking:
    def __init__(
        self,
        recorder: Recorder,
        scheduler: Scheduler,
        strategies: Strategies,
        context: Callable[[str, Operator, Now], Context],
    ) -> None:
        self._recorder = recorder
        self._scheduler = scheduler
        self._strategies = strategies
        self._context = context
        self._asks: list[_Ask] = []
        self._definitions: dict[str, tuple[Instrument, _Ask]] = {}
        """Kept after the wait has ended, so that a late answer still lists its strategy."""

    def begin(
        self, text: str, way: Way | None, quantity: str, operator: Operator, shown: Verdict | None, now: Now
    ) -> Future[None]:
        """Refuses if nothing can leave. The future is done when the venue has acknowledged the RFQ."""
        if any((each.text, each.way, each.quantity) == (text, way, quantity) for each in self._asks):
            raise Refusal(words.UNDER_WAY)
        ask = _Ask(text, way, quantity, operator, shown, now)
        self._step(ask, now)
        self._asks.append(ask)
        return ask.answer

    def advance(self, now: Now) -> None:
        for ask in [each for each in self._asks if not each.sending]:
            try:
                if at_most_elapsed(ask.since, now) > LONGEST:
                    raise Refusal(words.TOO_SLOW)
                self._step(ask, now)
            except Refusal as refusal:
                self._end(ask, words.no_rfq(" ".join(each.message for each in refusal.problems)), now)

    def take_in(self, answer: events.StrategyDefined, now: Now) -> str:
        """Lists a strategy that was defined for an RFQ. Gives the news, if nobody is waiting for it."""
        if not (found := self._definitions.pop(answer.request_id, None)):
            return ""
        strategy, ask = found
        listed = self._strategies.learn(strategy, answer, ask.since.utc, now)
        return "" if ask in self._asks else words.defined_late(answer, listed)

    def end_all(self, why: str, now: Now) -> None:
        for ask in list(self._asks):
            self._end(ask, why, now)

    def _step(self, ask: _Ask, now: Now) -> None:
        """Sends the next definition, or the RFQ once none is left."""
        context = self._context(ask.text, ask.operator, now)
        context = replace(context, passed=ask.shown.passed) if ask.shown else context
        verdict = check_quote(context, ask.text, ask.quantity)
        asked = cleared_quote(verdict, ask.shown, context)
        ask.shown = ask.shown or verdict
        if not (left := to_define(asked.instrument)):
            rfq = requests.AskQuote(
                id=self._recorder.new_id(now),
                operator=ask.operator,
                instrument=asked.instrument,
                way=opposite(ask.way) if ask.way and verdict.turned else ask.way,
                quantity=asked.quantity or None,
            )
            self._send(ask, rfq, verdict, now)
        elif (legs := leg_terms(left[0].legs)) in ask.defined:
            raise Refusal(words.NOT_AS_ASKED)
        elif not another_is_asking(left[0], self._scheduler):
            request = definition(left[0], ask.operator, self._recorder.new_id(now))
            self._send(ask, request, verdict, now)
            ask.defined.append(legs)
            self._definitions[request.id] = left[0], ask

    def _send(self, ask: _Ask, request: requests.Request, verdict: Verdict, now: Now) -> None:
        self._scheduler.ready_connection(request)
        for warning in () if ask.noted else verdict.warnings:
            self._recorder.record(
                events.Noted(f"RFQ {request.id}: {warning.message}", ask.operator.id), "", now
            )
        ask.sending = ask.noted = True
        self._scheduler.add(
            PendingSend(
                request=request,
                subject=" ".join(filter(None, (ask.way, ask.quantity, ask.text))),
                since=now,
                failed=partial(self._end, ask),
                answered=partial(self._answered, ask, isinstance(request, requests.AskQuote)),
                check=lambda _: self._require_wanted(ask),
            )
        )

    def _require_wanted(self, ask: _Ask) -> None:
        if ask not in self._asks:
            raise Refusal(words.TOO_SLOW)

    def _answered(self, ask: _Ask, is_rfq: bool, event: VenueEvent, _: Now, now: Now) -> None:
        if isinstance(event, _FAILURES):
            self._end(ask, (words.rfq_failed if is_rfq else words.not_defined)(event), now)
        elif is_rfq:
            self._end(ask, "", now)
        else:
            ask.sending = False

    def _end(self, ask: _Ask, why: str, _: Now) -> None:
        if ask not in self._asks:
            return
        self._asks.remove(ask)
        if why:
            ask.answer.set_exception(Refusal(why))
        else:
            ask.answer.set_result(None)
