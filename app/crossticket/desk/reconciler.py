"""Compares the desk's fills with Drop Copy's all day, on a thread of its own, and posts only what it finds.

The engine hands it changed rows and never waits for it. However many copies come, the engine gets one small
batch at a time.
"""

import logging
import threading
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Future
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from datetime import date, timedelta
from itertools import islice

from crossticket.desk.drop_copy import Receiving, source_of
from crossticket.desk.engine.findings import Found
from crossticket.model.base import Way
from crossticket.model.drop_copy import Copy, CopyState
from crossticket.model.orders.copy_news import news_for
from crossticket.model.orders.reconciliation import GRACE, Compared, Reconciliation, rows_named
from crossticket.model.orders.row import Row
from crossticket.model.problems import Refusal
from crossticket.wording.deal.breaks import break_text
from crossticket.workspace.workspace import Workspace

log = logging.getLogger(__name__)
COPIES_A_TURN = 200
ROWS_A_BATCH = 50
_IDLE_S, _BUSY_S, _RETRY_S = 0.2, 0.01, 30.0
Session = Callable[[], AbstractContextManager[Receiving]]
Today = Callable[[], date]
Rows = Callable[[], Sequence[Row]]
_DAYS_BACK = 4
"""Far enough to reach the last trade date over a long weekend."""


class Comparison:
    """One trade date's comparison. It takes in the date before too, whose last copies may come late."""

    def __init__(self, workspace: Workspace, today: date, rows: Iterable[Row], grace: int) -> None:
        self.today = today
        self._workspace, self._source = workspace, source_of(workspace.profile)
        first, earlier = today, list[Row]()
        while not earlier and (today - first).days < _DAYS_BACK:
            earlier = workspace.journal.rows(first := first - timedelta(days=1))
        self._reconciliation = Reconciliation(first, grace=grace)
        self._first = first
        self._rows: dict[str, Row] = {}
        self._sides: dict[str, dict[Way, Compared]] = {}
        self._stale: dict[str, None] = {}
        """The rows that may not yet say what was found."""
        self._seq = workspace.copies.seq_before(first)
        self._vouched: CopyState | None = None
        """The state when all the stored copies had last been read."""
        self.busy = True
        self.see((*earlier, *rows))

    def see(self, rows: Sequence[Row]) -> None:
        self._rows.update((row.id, row) for row in rows)
        self._stale.update((row.id, None) for row in rows)
        self._reconciliation.see_rows(rows, source=self._source)

    def turn(self, state: CopyState, now: int) -> list[Found]:
        """Reads some more copies, and gives the next batch. `state` was read before this call."""
        copies = self._workspace.copies.after(self._seq, COPIES_A_TURN)
        self._seq = copies[-1].seq if copies else self._seq
        self._reconciliation.see_copies(copies)
        self.see(self._rows_off_the_blotter(copies))
        self.busy = len(copies) == COPIES_A_TURN
        if not self.busy:
            self._vouched = state
        if self._vouched is None:  # Until all are read, a break that stands would seem to have ended.
            return []
        # What is not ours is the supervisor's to judge, so here it is left waiting.
        for compared in self._reconciliation.changes(self._vouched, now, whole_desk=False):
            if compared.row_id and compared.way:
                self._sides.setdefault(compared.row_id, {})[compared.way] = compared
                self._stale[compared.row_id] = None
        batch, on_demand = [], self._workspace.transport.capabilities.on_demand
        for row_id in list(islice(self._stale, ROWS_A_BATCH)):
            del self._stale[row_id]
            row = self._rows[row_id]
            if news := news_for(
                row, self._sides.get(row_id, {}), break_text, since=self._first, on_demand=on_demand
            ):
                batch.append((row, news))
        self.busy = self.busy or bool(self._stale)
        return [*batch]

    def _rows_off_the_blotter(self, copies: Sequence[Copy]) -> list[Row]:
        """A bust or a correction can come days late."""
        row_ids = rows_named(copy for copy in copies if copy.report.kind != "fill") - self._rows.keys()
        return list(filter(None, map(self._workspace.journal.row, row_ids)))


class Reconciler:
    def __init__(
        self,
        workspace: Workspace,
        post: Callable[[Sequence[Found]], Future[None]],
        now: Callable[[], int],
        is_hurried: Callable[[], bool],
    ) -> None:
        self.state = CopyState()
        """For any thread to read."""
        self.grace = GRACE
        self._workspace, self._post, self._now, self._is_hurried = workspace, post, now, is_hurried
        self._lock = threading.Lock()
        self._changed: dict[str, Row] = {}
        self._stopped = threading.Event()
        self._reception: Receiving | None = None
        self._thread: threading.Thread | None = None

    def hear(self, rows: Iterable[Row]) -> None:
        """Called on the engine's thread."""
        if self._thread:
            with self._lock:
                self._changed.update((row.id, row) for row in rows)

    def start(self, session: Session, today: Today, rows: Rows) -> None:
        """Returns at once. `session` is called on the reconciler's thread, so it may wait."""
        if self._thread is None:
            self._stopped.clear()
            self._thread = threading.Thread(
                target=self._run, args=(session, today, rows), name="reconciler", daemon=True
            )
            self._thread.start()

    def log_on_again(self) -> None:
        """After a refusal, which waits for somebody to put the cause right."""
        if self._reception and self.state.phase == "refused":
            self._reception.retry()

    def stop(self) -> None:
        self._stopped.set()
        if thread := self._thread:
            thread.join()
        self._thread = None

    def _run(self, session: Session, today: Today, rows: Rows) -> None:
        def receive() -> None:
            with session() as self._reception:  # It stays logged on through a fault in the comparison.
                self._keep_trying(lambda: self._compare(today, rows))

        self._keep_trying(receive)

    def _keep_trying(self, work: Callable[[], None]) -> None:
        """A fault shows in `state`, and the work is then begun afresh."""
        while not self._stopped.is_set():
            try:
                work()
            except Exception as fault:
                if not isinstance(fault, Refusal):
                    log.exception("The comparison with Drop Copy failed")
                self.state = replace(self.state, phase="down", reason=f"Fills cannot be compared. {fault}")
                self._stopped.wait(_RETRY_S)

    def _wait_for(self, posted: Future[None]) -> None:
        while not self._stopped.is_set():  # An engine that is ending may never answer.
            with suppress(TimeoutError):
                posted.result(_IDLE_S)
                return

    def _compare(self, today: Today, rows: Rows) -> None:
        comparison, pause = None, 0.0
        while not self._stopped.wait(pause):
            if self._is_hurried():
                pause = _BUSY_S
                continue
            state, now = self._workspace.copies.state, self._now()
            with self._lock:
                changed, self._changed = self._changed, {}
            if comparison is None and state.phase == "off":  # On a shared desk, nobody may have it.
                pause = _IDLE_S
                continue
            if comparison is None or comparison.today != today():
                comparison = Comparison(self._workspace, today(), rows(), self.grace)
            comparison.see(list(changed.values()))
            if batch := comparison.turn(state, now):
                self._wait_for(self._post(batch))
            self.state, pause = state, _BUSY_S if comparison.busy else _IDLE_S
