"""The desk as the window and the commands use it, from any thread.

Each command returns a future, which fails with a `Refusal`. The listener runs on the engine thread.
"""

from collections.abc import Callable, Collection
from concurrent.futures import Future
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any, Self

from crossticket.desk.clock import Clock
from crossticket.desk.engine import commands
from crossticket.desk.engine.crossing import entry_requests
from crossticket.desk.engine.thread import Engine
from crossticket.desk.lock import ProfileLock
from crossticket.desk.snapshot import Status, Update
from crossticket.desk.workspace import Workspace
from crossticket.model.base import Way
from crossticket.model.deal import Deal
from crossticket.model.events import State
from crossticket.model.gate import Verdict
from crossticket.model.instrument import Instrument, Leg
from crossticket.model.orders.row import Row
from crossticket.model.problems import Problem, Refusal
from crossticket.model.ticket import Ticket
from crossticket.model.times import trade_date
from crossticket.store.journal import Journal
from crossticket.transport.interface import Description

if TYPE_CHECKING:
    from crossticket.simulator.server import Simulator


class Desk:
    def __init__(
        self,
        workspace: Workspace,
        listener: Callable[[Update], None] = lambda _: None,
        *,
        clock: Clock | None = None,
    ) -> None:
        self.workspace = workspace
        self.clock = clock or Clock()
        self.status = Status(workspace.profile.operator, trade_date(self.clock.now().utc))
        self._listener = listener
        self._rows: dict[str, Row] = {}
        self._engine: Engine | None = None
        self._held = ExitStack()

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self) -> None:
        """Takes the profile's lock and opens the journal, then connects in the background."""
        workspace = self.workspace
        with ExitStack() as held:
            held.callback(ProfileLock(workspace.folder, workspace.profile.name).release)
            journal = held.enter_context(Journal(workspace.journal_path))
            self._engine = Engine(workspace, journal, self.clock, self._updated)
            held.callback(self._engine.stop)
            self._held = held.pop_all()

    def stop(self) -> None:
        """Ends what is waiting as `not-sent`, logs out, and returns when the engine has ended."""
        self._held.close()

    @property
    def simulator(self) -> "Simulator | None":
        return self._engine.simulator if self._engine else None

    def rows(self) -> tuple[Row, ...]:
        return tuple(self._rows.values())

    def row(self, row_id: str) -> Row | None:
        return self._rows.get(row_id)

    def check(self, ticket: Ticket, *, insist: bool = False) -> Verdict:
        core = self._engine and self._engine.core
        rows, now = core.recent if core else (), self.clock.now().utc
        return self.workspace.check(ticket, rows=rows, operator=self.status.operator, now=now, insist=insist)

    def preview(self, deal: Deal) -> list[Description]:
        """The messages that the deal would send, with made-up ids."""
        transport, now = self.workspace.transport, self.clock.now()
        sent = entry_requests(deal, "1", ["2", "3"])
        return [transport.describe(raw) for request in sent for raw in transport.preview(request, now)]

    def submit(
        self,
        ticket: Ticket,
        token: str,
        *,
        acknowledged: Collection[Problem] | None = None,
        insist: bool = False,
    ) -> Future[str]:
        """Gives the new row's id. A token is accepted once.

        `acknowledged` holds the warnings that the broker saw: any other refuses. None accepts them all.
        """
        return self._post(commands.submit, ticket, token, acknowledged, insist)

    def abort(self, row_id: str) -> Future[None]:
        return self._post(commands.abort, row_id)

    def release(self, row_id: str) -> Future[None]:
        """Send a held G-Cross's second order."""
        return self._post(commands.release, row_id)

    def cancel(self, row_id: str, way: Way | None = None) -> Future[None]:
        return self._post(commands.cancel, row_id, way)

    def cancel_all(self) -> Future[int]:
        """Abort and cancel all that this operator has open. Gives the number of orders."""
        return self._post(commands.cancel_all)

    def modify(
        self, row_id: str, way: Way | None, *, price: str = "", quantity: str = "", stop_price: str = ""
    ) -> Future[None]:
        """Text as typed, and empty for no change. With no `way`, every side that is resting."""
        return self._post(commands.modify, row_id, way, price, quantity, stop_price)

    def ask_status(self, row_id: str, way: Way) -> Future[None]:
        return self._post(commands.ask_status, row_id, way)

    def decide(self, row_id: str, way: Way, state: State, note: str) -> Future[None]:
        return self._post(commands.decide, row_id, way, state, note)

    def note(self, row_id: str, text: str) -> Future[None]:
        return self._post(commands.note, row_id, text)

    def mark_seen(self, row_id: str) -> Future[None]:
        return self._post(commands.mark_seen, row_id)

    def ask_quote(self, symbol: str, way: Way | None = None, quantity: str = "") -> Future[None]:
        """Done when the venue has acknowledged it."""
        return self._post(commands.ask_quote, symbol, way, quantity)

    def define(self, legs: tuple[Leg, ...]) -> Future[Instrument]:
        return self._post(commands.define, legs)

    def switch_operator(self, operator_id: str) -> Future[None]:
        return self._post(commands.switch_operator, operator_id)

    def reconnect(self) -> Future[None]:
        engine = self._engine
        return self._post(lambda core, _: engine and core.sessions.connect(engine.secret))

    def _post(self, command: Callable[..., Any], *arguments: object) -> Future[Any]:
        if self._engine is None:
            raise Refusal("The desk has not been started.")
        return self._engine.post(lambda core, now: command(core, now, *arguments))

    def _updated(self, update: Update) -> None:
        if update.reset:
            self._rows = {row.id: row for row in update.rows}
        else:
            self._rows.update({row.id: row for row in update.rows})
        self.status = update.status
        self._listener(update)
