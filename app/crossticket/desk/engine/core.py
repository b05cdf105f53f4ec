"""The desk with no thread and no socket of its own, so that a test can run it on a fake clock.

Everything enters through `command` or `event`. Each ends by sending what is due, committing, and telling
the listener what changed.
"""

import logging
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from crossticket.desk.clock import Clock
from crossticket.desk.engine.amendments import Amendments
from crossticket.desk.engine.asking import Asking
from crossticket.desk.engine.connection import GatewayConnection, Wire
from crossticket.desk.engine.crossing.crossings import Crossings
from crossticket.desk.engine.inquiry_lots import follow_fills
from crossticket.desk.engine.recorder import Recorder
from crossticket.desk.engine.recovery import BlindSpots, foreign_order, loose_ends
from crossticket.desk.engine.scheduler import Scheduler
from crossticket.desk.engine.sessions import Sessions
from crossticket.desk.engine.strategies import Strategies
from crossticket.desk.updates import Notice, Status, Update
from crossticket.journal.journal import Journal
from crossticket.model import events
from crossticket.model.deal import Operator
from crossticket.model.events import VenueEvent
from crossticket.model.gate import Context, reasons_to_stop
from crossticket.model.orders.actions import cancellable
from crossticket.model.orders.row import Row
from crossticket.model.problems import Refusal
from crossticket.model.times import Now
from crossticket.transport.interface import Transport
from crossticket.wording.clocks import clock_advice
from crossticket.wording.deal.alerts import alert_text
from crossticket.wording.ticket.asking import CLOSING
from crossticket.workspace.workspace import Workspace

log = logging.getLogger(__name__)
T = TypeVar("T")

KEY_WARNING_DAYS = 30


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
        self.recorder = Recorder(journal, workspace.dates, clock.now())
        resume = not workspace.profile.embedded
        self.sessions = Sessions(transport, self.recorder, wire, self, clock.now(), resume=resume)
        self.scheduler = Scheduler(transport, self.sessions, self.recorder, clock)
        self._strategies = Strategies(workspace.instruments, self.recorder, self.notify)
        self.crossings = Crossings(self.recorder, self.scheduler, self._strategies, self._check_again)
        self.asking = Asking(self.recorder, self.scheduler, self._strategies, self.context)
        self.amendments = Amendments(transport.capabilities, self.recorder, self.scheduler, self.crossings)
        self._blind_spots = BlindSpots(self.recorder, self.sessions)
        self._clock = clock
        self._listener = listener
        self._stopped = ""
        self._notices: list[Notice] = []
        self._key_warned = False
        self._told: Status | None = None

    @property
    def status(self) -> Status:
        return Status(
            self.operator,
            self.recorder.day,
            self.sessions.statuses,
            self._stopped,
            self.sessions.venue_clock.offset,
        )

    def start(self, secret: Callable[[], str]) -> None:
        def begin(now: Now) -> None:
            for row in self.recorder.rows.values():
                for event in loose_ends(row, now, venue_forgot=self.workspace.profile.embedded):
                    self.recorder.record(event, row.id, now)
                if row.defined:  # The desk stopped between journalling the answer and acting on it.
                    self._strategies.take_in(row.id, now)
            self._blind_spots.link_down(now)
            self.sessions.connect(secret)

        self.event(begin)

    def close(self) -> None:
        def log_out(now: Now) -> None:
            self.crossings.abandon_all(
                "The program was closed while it was waiting, so it was not sent.", now
            )
            self.asking.end_all(CLOSING, now)
            self.sessions.log_out(now)

        self.event(log_out)

    def command(self, action: Callable[[Now], T]) -> T:
        """Runs something that the broker asked for, then sends and commits what came of it.

        It raises `Refusal` only if it had no effect at the venue, so a refused command is safe to repeat.
        """
        if self._stopped:
            raise Refusal(self._stopped)
        if self.recorder.is_behind(self._clock.now()):
            self.event(lambda _: None)  # Or the new date would end what the command is about to begin.
        commits = self.recorder.commits
        try:
            result = action(self._clock.now())
        finally:
            if self.recorder.dirty or self.scheduler.busy or self._notices or self.status != self._told:
                self.event(lambda _: None)
        if self._stopped and self.recorder.commits == commits:
            raise Refusal(self._stopped)
        return result

    def event(self, happening: Callable[[Now], None]) -> None:
        """Takes one turn of the engine, for something that happened on a socket or on the clock.

        The order matters. The trade date turns first, so that the news lands on the right day. The crosses
        then see the news before the scheduler sends, so that a timer never beats a fill. Rows are published
        only after the commit. Any fault stops the desk, which could no longer trust its rows.
        """
        if self._stopped:
            return
        new_day = moved = False
        try:
            now = self._clock.now()
            new_day = self.recorder.turn_day(now)
            self.sessions.advance(now)
            happening(now)
            moved = self.recorder.turn_day(
                now
            )  # By a report, so the session goes on and nothing is given up.
            if new_day:
                self.crossings.abandon_all(
                    "The trade date turned while it was waiting, so it was not sent.", now
                )
            self._blind_spots.advance(now)
            self.crossings.advance(now)
            self.asking.advance(now)
            self.scheduler.advance(now)
            self.asking.advance(now)  # The definition that it waited for may have been given up.
            self.crossings.advance(now)  # The scheduler may have sent an order, or given up on an answer.
            self.recorder.commit(self._clock.now())
            changed = self.recorder.changed if self._told else self.recorder.rows.values()
            ended = [row for row in changed if not row.is_open or any(o.busted for o in row.orders.values())]
            if ended or self._told is None:
                for text in follow_fills(self.recorder, ended, self.operator.id, self._clock.now()):
                    self.notify(Notice(text, urgent=True))
        except Exception as fault:
            self._stop(fault)
        self._publish(reset=new_day or moved or self._told is None)

    def paused(self, now: Now) -> None:
        """Holds the waiting crosses after the program stood still, since nobody could watch the market."""
        self.crossings.hold_all("The program was paused during the wait.", now)
        self.sessions.venue_clock.paused(now)

    def deadline(self) -> float | None:
        if self._stopped:
            return None
        return min(
            (*self.sessions.deadlines(), *self.scheduler.deadlines(), *self.crossings.deadlines()),
            default=None,
        )

    def place(self, event: VenueEvent, now: Now) -> str:
        row_id = self.recorder.row_of(event)
        if not row_id and isinstance(event, events.Report):
            row_id = self.recorder.new_id(now)
            self.recorder.record(foreign_order(event, self.workspace.instruments.get, now), row_id, now)
        return row_id

    def heard(self, event: VenueEvent, row_id: str, now: Now) -> None:
        """Acts on a venue's event once it is durable.

        An answer goes to whoever waits for it. What belongs to no row and no request becomes a notice, so
        that nothing the venue says is lost.
        """
        if isinstance(event, events.StrategyDefined):
            self._strategies.take_in(row_id, now)
            if late := self.asking.take_in(event, now):
                self.notify(Notice(late))
                return
        if isinstance(event, events.Alarm) and event.code == "journal-behind":
            self.workspace.journal_guard.venue_is_ahead(event.text)
        if isinstance(event, events.Alarm) and event.code == "reports-missing" and not row_id:
            self._blind_spots.reports_missing(event, now)
        if isinstance(event, events.RequestRejected) and not event.secondary:
            row = self.recorder.row(row_id)
            if row and not any(alert.reason == event.text for alert in row.alerts):
                # A refusal that comes after the answer changes no order, but it may say why the session ends.
                self.notify(
                    Notice(f"The exchange refused a message of deal {row.id}: {event.text}", urgent=True)
                )
        if self.scheduler.heard(event, now) or row_id:
            return
        if isinstance(event, events.Alarm) and event.resting:
            for row in filter(cancellable, self.recorder.rows.values()):
                self.recorder.record(events.Alarm(event.text, code=event.code), row.id, now)
            return
        if isinstance(event, events.Alarm | events.RequestRejected) and not getattr(
            event, "secondary", False
        ):
            remark = isinstance(event, events.Alarm) and event.code == "venue-remark"
            self._notices.append(Notice(event.text, urgent=not remark))
        elif isinstance(event, events.StrategyDefined):
            text = f"{event.symbol} was defined after all. Add it by its SecurityID, {event.security_id}."
            self._notices.append(Notice(text))

    def connection_dropped(self, connection: GatewayConnection, now: Now) -> None:
        self.crossings.abandon_all(
            "The connection dropped while it was waiting, so it was not sent.", now, connection
        )
        self.scheduler.connection_dropped(connection, now)
        if not self.sessions.closing:
            self._blind_spots.link_down(now, connection)

    def context(self, instrument: str, operator: Operator, now: Now, *, insist: bool = False) -> Context:
        """What the gate needs, with the day's blotter."""
        context = self.workspace.context(instrument, operator=operator, now=now.utc, insist=insist)
        return replace(context, row_by_id=self.recorder.row, day_totals=self.recorder.totals)

    def _check_again(self, row: Row, operator: Operator, now: Now) -> None:
        """Refuses a deal that has waited, if it no longer passes the gate.

        Limits, accounts, rules or colleagues' deals may have changed since the broker confirmed it.
        """
        if reasons := reasons_to_stop(row, self.context(row.deal.instrument.symbol, operator, now)):
            raise Refusal(" ".join(reason.message for reason in reasons))

    def notify(self, notice: Notice) -> None:
        self._notices.append(notice)

    def _stop(self, fault: Exception) -> None:
        """Stops sending for good after a fault, and shows each open row as the next start will find it."""
        log.error("The desk stopped", exc_info=fault)
        why = str(fault) if isinstance(fault, Refusal) else f"An unexpected fault ({fault!r}). Start again."
        self._stopped = f"Sending has stopped. {why}"
        now = self._clock.now()
        self.sessions.cut(self._stopped)
        self.scheduler.fail_all(self._stopped, now)
        self.asking.end_all(self._stopped, now)
        for row in list(self.recorder.rows.values()):
            for event in loose_ends(row, now):
                self.recorder.presume(event, row.id, now)
            if cancellable(row):
                self.recorder.presume(events.LinkDown(), row.id, now)
        self._notices.append(Notice(self._stopped, urgent=True))

    def _publish(self, *, reset: bool) -> None:
        """Tells the listener of the rows, notices and status that changed.

        `reset` gives the whole blotter.
        """
        changed, today = self.recorder.take_changes(), self.recorder.rows
        rows = tuple(today.values()) if reset else tuple(row for row in changed if row.id in today)
        earlier = tuple(row for row in changed if row.id not in today)
        for row, alert in self.recorder.take_missed_alerts():
            if row.id not in today:
                self._notices.append(
                    Notice(f"Deal {row.id} of {row.trade_date}: {alert_text(alert)}", urgent=True)
                )
        self._warn_of_key_expiry()
        if reset and (warning := self.workspace.holidays_warning(self.recorder.day)):
            self._notices.append(Notice(warning))
        if (offset := self.sessions.venue_clock.offset) and offset != (
            self._told and self._told.clock_offset
        ):
            self._notices.append(Notice(clock_advice(offset), urgent=True))
        status, notices, self._notices = self.status, tuple(self._notices), []
        if rows or earlier or notices or reset or status != self._told:
            self._told = status
            self._listener(Update(status, rows, notices, reset, earlier))

    def _warn_of_key_expiry(self) -> None:
        for connection in self.sessions.connections.values():
            days = connection.session.key_days_left
            if days is not None and days <= KEY_WARNING_DAYS and not self._key_warned:
                self._key_warned = True
                text = f"The logon key expires in {days} day{'s' * (days != 1)}. Ask CME for a new one."
                self._notices.append(Notice(text, urgent=days <= 7))
