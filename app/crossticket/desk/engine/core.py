"""The desk with no thread and no socket of its own, so that a test can run it on a fake clock.

Everything enters through `command` or `event`. Each ends by sending what is due, committing, and telling
the listener what changed.
"""

import logging
from collections.abc import Callable
from typing import TypeVar

from crossticket.desk.clock import Clock
from crossticket.desk.engine.amendments import Amendments
from crossticket.desk.engine.connection import Line, Wire
from crossticket.desk.engine.crossing import Crossing
from crossticket.desk.engine.foreign import foreign_order
from crossticket.desk.engine.recorder import Ledger
from crossticket.desk.engine.recovery import loose_ends
from crossticket.desk.engine.scheduler import Outbox
from crossticket.desk.engine.sessions import Switchboard
from crossticket.desk.snapshot import Notice, Status, Update
from crossticket.desk.workspace import Workspace
from crossticket.model import events
from crossticket.model.events import VenueEvent
from crossticket.model.orders.actions import cancellable
from crossticket.model.orders.row import Row
from crossticket.model.problems import Refusal
from crossticket.model.times import SECOND, Now
from crossticket.store.journal import Journal
from crossticket.transport.interface import Transport

log = logging.getLogger(__name__)
T = TypeVar("T")

KEY_WARNING_DAYS = 30
RECENT = 3600 * SECOND
"""How long a row that has its answers can still matter to the gate."""


class Core:
    def __init__(
        self,
        workspace: Workspace,
        transport: Transport,
        journal: Journal,
        wire: Wire,
        clock: Clock,
        listener: Callable[[Update], None],
    ) -> None:
        self.workspace = workspace
        self.operator = workspace.profile.operator
        self.ledger = Ledger(journal, clock.now())
        resume = not workspace.profile.embedded
        self.switchboard = Switchboard(transport, self.ledger, wire, self, resume=resume)
        self.outbox = Outbox(transport, self.switchboard, self.ledger, clock)
        self.crossing = Crossing(self.ledger, self.outbox)
        self.amendments = Amendments(transport.capabilities, self.ledger, self.outbox, self.crossing)
        self.recent: tuple[Row, ...] = ()
        """The rows that the gate needs, the oldest first. Any thread may read it."""
        self._recent: dict[str, Row] = {}
        self._clock = clock
        self._listener = listener
        self._stopped = ""
        self._notices: list[Notice] = []
        self._key_warned = False
        self._told: Status | None = None

    @property
    def status(self) -> Status:
        return Status(self.operator, self.ledger.day, self.switchboard.statuses, self._stopped)

    def start(self, secret: Callable[[], str]) -> None:
        def begin(now: Now) -> None:
            for row in self.ledger.rows.values():
                for event in loose_ends(row, now, venue_forgot=self.workspace.profile.embedded):
                    self.ledger.record(event, row.id, now)
            self.switchboard.connect(secret)

        self.event(begin)

    def close(self) -> None:
        def log_out(now: Now) -> None:
            self.crossing.abandon_all("The program was closed while it was waiting, so it was not sent.", now)
            self.switchboard.log_out(now)

        self.event(log_out)

    def command(self, action: Callable[[Now], T]) -> T:
        """Something that the broker asked for. It raises `Refusal` only if it had no effect at the venue."""
        if self._stopped:
            raise Refusal(self._stopped)
        commits = self.ledger.commits
        try:
            result = action(self._clock.now())
        finally:
            if self.ledger.dirty or self.outbox.busy or self.status != self._told:
                self.event(lambda _: None)
        if self._stopped and self.ledger.commits == commits:
            raise Refusal(self._stopped)
        return result

    def event(self, happening: Callable[[Now], None]) -> None:
        """Something that happened: on a socket, or on the clock. A fault here stops the desk."""
        if self._stopped:
            return
        new_day = False
        try:
            now = self._clock.now()
            new_day = self.ledger.turn_day(now)
            happening(now)
            if new_day:
                self.crossing.abandon_all(
                    "The trade date turned while it was waiting, so it was not sent.", now
                )
            self.crossing.advance(now)
            self.outbox.advance(now)
            self.crossing.advance(now)  # The outbox may have sent an order, or given up on an answer.
            self.ledger.commit(self._clock.now())
        except Exception as fault:
            self._stop(fault)
        self._publish(reset=new_day or self._told is None)

    def deadline(self) -> float | None:
        if self._stopped:
            return None
        return min(
            (*self.switchboard.deadlines(), *self.outbox.deadlines(), *self.crossing.deadlines()),
            default=None,
        )

    def place(self, event: VenueEvent, now: Now) -> str:
        row_id = self.ledger.row_of(event)
        if not row_id and isinstance(event, events.Report):
            row_id = self.ledger.new_id(now)
            self.ledger.record(foreign_order(event, self.workspace.instruments.get, now), row_id, now)
        return row_id

    def heard(self, event: VenueEvent, row_id: str, now: Now) -> None:
        if self.outbox.heard(event, now) or row_id:
            return
        if isinstance(event, events.Alarm) and event.resting:
            for row in filter(cancellable, self.ledger.rows.values()):
                self.ledger.record(events.Alarm(event.text), row.id, now)
            return
        if isinstance(event, events.Alarm | events.RequestRejected) and not getattr(
            event, "secondary", False
        ):
            self._notices.append(Notice(event.text, urgent=True))
        elif isinstance(event, events.StrategyDefined):
            text = f"{event.symbol} was defined after all. Add it by its SecurityID, {event.security_id}."
            self._notices.append(Notice(text))

    def line_dropped(self, line: Line, now: Now) -> None:
        self.crossing.abandon_all(
            "The connection dropped while it was waiting, so it was not sent.", now, line
        )
        self.outbox.line_dropped(line, now)

    def _stop(self, fault: Exception) -> None:
        log.error("The desk stopped", exc_info=fault)
        why = str(fault) if isinstance(fault, Refusal) else f"An unexpected fault ({fault!r}). Start again."
        self._stopped = f"Sending has stopped. {why}"
        now = self._clock.now()
        self.switchboard.cut(self._stopped)
        self.outbox.fail_all(self._stopped, now)
        for row in list(self.ledger.rows.values()):
            for event in loose_ends(row, now):
                self.ledger.presume(event, row.id, now)
        self._notices.append(Notice(self._stopped, urgent=True))

    def _publish(self, *, reset: bool) -> None:
        rows = self.ledger.take_changes()
        if reset:
            rows = tuple(self.ledger.rows.values())
        self._warn_of_key_expiry()
        status, notices, self._notices = self.status, tuple(self._notices), []
        if rows:
            self._keep_recent(rows)
        if rows or notices or reset or status != self._told:
            self._told = status
            self._listener(Update(status, rows, notices, reset))

    def _keep_recent(self, changed: tuple[Row, ...]) -> None:
        since = self._clock.now().wall - RECENT
        rows = self._recent | {row.id: row for row in changed}
        self._recent = {key: row for key, row in rows.items() if row.submitted_at > since or row.is_open}
        self.recent = tuple(self._recent.values())

    def _warn_of_key_expiry(self) -> None:
        for line in self.switchboard.lines.values():
            days = line.session.key_days_left
            if days is not None and days <= KEY_WARNING_DAYS and not self._key_warned:
                self._key_warned = True
                text = f"The logon key expires in {days} day{'s' * (days != 1)}. Ask CME for a new one."
                self._notices.append(Notice(text, urgent=days <= 7))
