"""Takes in the strategies that the venue has defined, whether or not their deals are still waiting."""

from collections.abc import Callable
from datetime import datetime

from crossticket.desk.engine.recorder import Recorder
from crossticket.desk.updates import Notice
from crossticket.model import events
from crossticket.model.instrument import Instrument
from crossticket.model.instruments.listing import as_defined, with_current_legs
from crossticket.model.instruments.structure import Structure
from crossticket.model.orders.row import Row
from crossticket.model.orders.strategy_definitions import after_defining, as_asked, to_define
from crossticket.model.problems import Refusal
from crossticket.model.times import Now, to_datetime
from crossticket.store.instruments.store import InstrumentStore
from crossticket.wording.ticket import strategy_definitions as words


class Strategies:
    def __init__(self, store: InstrumentStore, recorder: Recorder, notify: Callable[[Notice], None]) -> None:
        self._store = store
        self._recorder = recorder
        self._notify = notify

    def adopt(self, row: Row, now: Now) -> bool:
        """Gives the row its next strategy, if the store has it by now. Refuses one that needs confirming."""
        asked = to_define(row.deal.instrument)[0]
        match = self._store.matching(asked.legs)
        if match is None:
            return False
        found, mirrored = match
        if mirrored or found.source == "unverified":
            raise Refusal(words.listed_otherwise(found))
        listed = with_current_legs(found, self._lookup)
        if why := _priced_otherwise(asked, listed):
            raise Refusal(why)
        self._give(row, listed, now)
        return True

    def take_in(self, row_id: str, now: Now) -> None:
        """Acts on the answer that the row holds. The store comes first, so a death loses nothing."""
        row = self._recorder.row(row_id)
        if row is None or (answer := row.defined) is None:
            return
        asked = to_define(row.deal.instrument)[0]
        asked_at = to_datetime(row.submitted_at)
        kept = self.learn(asked, answer, asked_at, now)
        listed = _named(asked, answer, asked_at)
        if not as_asked(asked, answer, self._lookup):
            why = words.differs(answer, self._as_answered(asked, answer).legs)
        else:
            why = _priced_otherwise(asked, listed)
        if why:
            self._recorder.record(events.StrategyDiffers(why), row.id, now)
            return
        if kept and not row.waiting:
            self._notify(Notice(words.defined_late(listed, row.id)))
        self._give(row, listed, now)

    def learn(
        self, asked: Instrument, answer: events.StrategyDefined, asked_at: datetime, now: Now
    ) -> Instrument | None:
        """Adds what the venue defined to the instruments, and gives it. None if it could not be kept."""
        if not as_asked(asked, answer, self._lookup):
            # It is kept under the legs that it really has, so that a mirror image can be traded next time.
            other = self._as_answered(asked, answer)
            if not ((structure := Structure.of(other)) and other.legs and structure.parts):
                return None
            listed = _named(other, answer, asked_at)
        elif _priced_otherwise(asked, listed := _named(asked, answer, asked_at)):
            listed = with_current_legs(listed, self._lookup)  # For the next ticket, with its value.
        return listed if self._keep(listed, now) else None

    def _as_answered(self, asked: Instrument, answer: events.StrategyDefined) -> Instrument:
        return with_current_legs(asked.model_copy(update={"legs": answer.legs}), self._lookup)

    def _give(self, row: Row, listed: Instrument, now: Now) -> None:
        self._recorder.record(events.StrategyListed(after_defining(row.deal.instrument, listed)), row.id, now)

    def _keep(self, listed: Instrument, now: Now) -> bool:
        if listed.expired(now.utc):
            return False  # Its SecurityID may be another instrument's by now.
        try:
            self._store.add(listed)
        except Refusal as refusal:
            self._notify(Notice(words.not_kept(listed, str(refusal)), urgent=True))
            return False
        return True

    def _lookup(self, security_id: int) -> Instrument | None:
        try:
            return self._store.get(security_id)
        except Refusal:
            return None  # A broken instrument list must not stop the desk.


def _named(strategy: Instrument, answer: events.StrategyDefined, asked_at: datetime) -> Instrument:
    """A strategy's life counts from when it was asked for, however late the answer is read."""
    return as_defined(strategy, answer.security_id, answer.symbol, answer.group, asked_at)


def _priced_otherwise(asked: Instrument, listed: Instrument) -> str:
    """Why the confirmed price would mean something else on Globex. Empty if it means the same."""
    ours, theirs = Structure.of(asked), Structure.of(listed)
    if ours and theirs and ours.rule != theirs.rule:
        return words.priced_otherwise(listed, theirs.rule, ours.rule)
    return ""
