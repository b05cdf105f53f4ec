"""Runs the desk's dealings with the central database, on one connection, in the background.

A server that hangs blocks the working thread. So a second thread keeps the status true, and cuts the
connection when it has waited too long. Nobody who stops them waits for the server.
"""

import logging
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING

from crossticket.central.identity import Identity
from crossticket.central.server.problems import ServerBehind
from crossticket.files.config.secrets import central_password, not_yet_typed
from crossticket.journal.journal import Journal
from crossticket.model.problems import Refusal
from crossticket.model.times import to_datetime
from crossticket.store.database import StoreFault
from crossticket.workspace.central_status import CentralStatus
from crossticket.workspace.workspace import Workspace

if TYPE_CHECKING:
    from crossticket.central.server.connection import Connection

log = logging.getLogger(__name__)

TASKS: list[str] = [
    # Modules, named so that psycopg loads only on the working thread. They run after the journal's copy.
    "crossticket.central.rules",
    "crossticket.central.accounts",
    "crossticket.central.colleagues",
    "crossticket.central.handover",
    "crossticket.central.copies",
]
"""Each has `run(workspace, connection, workstation: int | None) -> bool`: True if more is due at once."""
ROUND_SECONDS = 0.2
LONGEST_BACK_OFF = 5.0
SILENT_SECONDS = 5.0
GIVE_UP_SECONDS = 20.0
_LAST_ROUND_SECONDS = 0.5
_SILENT = "The central database does not answer. Check the server, and [central] in the profile."
_FAILED = (
    "The exchange of records with the central database failed. Run `crossticket doctor`, and see the log."
)


@contextmanager
def syncing(
    workspace: Workspace,
    operator: Callable[[], str] | None = None,
    *,
    watching: bool = False,
    heard: Callable[[], None] = lambda: None,
) -> Iterator[None]:
    """Runs the sync in the background while the block lasts, if the profile has a central database.

    `operator` gives who is at the desk now. While `watching` it only reads, whatever its login may do.
    `heard` is called when there may be news.
    """
    if workspace.profile.central is None:
        yield
        return
    sync = _Sync(workspace, operator, once=False, watching=watching, heard=heard)
    try:
        yield
    finally:
        sync.finish(0 if workspace.central_status.state == "unreachable" else _LAST_ROUND_SECONDS)


def sync_once(workspace: Workspace, seconds: float | None = None) -> CentralStatus:
    """Does all that is due, or as much as `seconds` allow. A failure is in the status, and is not raised."""
    if workspace.profile.central is not None:
        import_module("crossticket.central.copier")  # Loading psycopg is not the server's time.
        _Sync(workspace, None, once=True).finish(seconds)
    return workspace.central_status


class _Sync:
    def __init__(
        self,
        workspace: Workspace,
        operator: Callable[[], str] | None,
        *,
        once: bool,
        watching: bool = False,
        heard: Callable[[], None] = lambda: None,
    ) -> None:
        if "password" in not_yet_typed(workspace.profile):
            central_password(workspace.profile)  # A command asks now, since the worker cannot.
        self._workspace, self._watching, self._heard = workspace, watching, heard
        self._operator = operator or (lambda: workspace.profile.operator.id)
        self._finishing, self._stopped = threading.Event(), threading.Event()
        self._publishing = threading.Lock()
        self._socket: socket.socket | None = None
        self._status = CentralStatus("connecting", workstation=workspace.central_status.workstation)
        self._answered = self._only_reads = False
        self._asked_at: float | None = None
        self._back_off = ROUND_SECONDS
        self._logged: set[str] = set()
        if once:
            self._finishing.set()
        self._worker = threading.Thread(target=self._work, name="central", daemon=True)
        self._worker.start()
        threading.Thread(target=self._watch, name="central watch", daemon=True).start()

    def finish(self, seconds: float | None) -> None:
        self._finishing.set()
        try:
            self._worker.join(seconds)
            if seconds and self._worker.is_alive() and not self._answered:
                self._status = replace(self._status, state="unreachable", reason=_SILENT)
            self._publish()
        finally:
            with self._publishing:
                self._stopped.set()
            self._cut()
        self._worker.join(0.1)

    def _work(self) -> None:
        from crossticket.central.link import central_of
        from crossticket.central.server.connection import Unreachable

        while not self._stopped.is_set():
            try:
                with (
                    central_of(self._workspace.profile, checked=False) as connection,
                    self._cuttable(connection),
                ):
                    self._rounds(connection)
                return
            except Exception as error:
                if isinstance(error, Refusal) and not isinstance(error, Unreachable):
                    with suppress(Refusal):  # A folder that cannot be written cannot trade either.
                        self._workspace.heard.note_refusal(str(error))
                silent, self._asked_at = self._waited() > GIVE_UP_SECONDS, None
                self._status = replace(
                    self._status,
                    state="unreachable" if isinstance(error, Unreachable) else "refused",
                    reason=_SILENT if silent else self._explain(error),
                )
            if self._finishing.wait(self._back_off):
                return
            self._back_off = min(2 * self._back_off, LONGEST_BACK_OFF)

    def _rounds(self, connection: "Connection") -> None:
        from crossticket.central.copier import Copier
        from crossticket.central.server import schema
        from crossticket.central.server.connection import faults

        workspace, tasks = self._workspace, [import_module(name).run for name in TASKS]
        self._asked_at = time.monotonic()
        schema.require_current(connection, workspace.profile.environment)
        copier = Copier(workspace, connection, self._operator, watching=self._watching)
        self._answered, self._only_reads = True, copier.only_reads
        failures: list[str] = []
        lacks: list[str] = []

        def attempt(task: Callable[[], bool]) -> bool:
            if self._stopped.is_set():
                return False
            self._asked_at = time.monotonic()
            try:
                with faults():
                    return task()
            except ServerBehind as behind:
                lacks.append(str(behind))
                return False
            except Exception as error:
                if connection.closed:
                    raise
                failures.append(self._explain(error))
                return False

        while not self._stopped.is_set():
            last = self._finishing.is_set()
            failures.clear()
            lacks.clear()
            more = attempt(copier.run)
            self._only_reads = copier.only_reads
            if more and copier.workstation is None:
                continue  # It has just enrolled, and the tasks need to know as whom.
            if last and not more:
                attempt(copier.sign_off)
            for task in tasks:
                more |= attempt(partial(task, workspace, connection, copier.workstation))
            self._asked_at, self._back_off = None, ROUND_SECONDS
            if not failures:
                self._logged.clear()
            self._status = CentralStatus(
                "refused" if failures else "restored" if copier.noticed and copier.notice else "current",
                reason=failures[0] if failures else " ".join([copier.notice, *lacks]).strip(),
                workstation=copier.workstation,
            )
            if not more:
                if last:
                    return
                self._finishing.wait(ROUND_SECONDS)

    def _watch(self) -> None:
        while not self._stopped.is_set():
            if self._waited() > GIVE_UP_SECONDS:
                self._cut()
            self._publish()
            self._stopped.wait(ROUND_SECONDS)

    def _publish(self) -> None:
        with self._publishing:
            if self._stopped.is_set():
                return
            workspace, status = self._workspace, self._status
            if self._waited() > SILENT_SECONDS:
                status = replace(status, state="unreachable", reason=_SILENT)
            if not self._only_reads:
                copied = Identity(workspace.folder).copied()
                with suppress(StoreFault), Journal(workspace.journal_path, create=False) as journal:
                    for _, at, *_ in list(journal.after(copied, 1)):
                        status = replace(status, behind=journal.head() - copied, behind_since=to_datetime(at))
            if status.behind and status.state == "current":
                status = replace(status, state="behind")
            workspace.central_status = status
            self._heard()

    def _waited(self) -> float:
        asked_at = self._asked_at
        return 0 if asked_at is None else time.monotonic() - asked_at

    @contextmanager
    def _cuttable(self, connection: "Connection") -> Iterator[None]:
        """A handle of our own on its socket, which stays valid whenever the library closes its one."""
        with socket.socket(fileno=socket.dup(connection.fileno())) as self._socket:
            if self._stopped.is_set():
                self._cut()
            yield

    def _cut(self) -> None:
        if self._socket:
            with suppress(OSError):
                self._socket.shutdown(socket.SHUT_RDWR)

    def _explain(self, error: Exception) -> str:
        expected = isinstance(error, Refusal)
        if str(error) not in self._logged and not self._stopped.is_set():
            self._logged.add(str(error))
            log.warning("Central database: %s", error, exc_info=not expected)
        return str(error) if expected else _FAILED
