"""Receives Drop Copy for a profile on a shared desk: from CME while it holds the lease, else from the server.

A child process deals with the server. A thread here only starts and stops the session, by its own clock, so
a server or a child that hangs cannot keep it logged on.
"""

import logging
import socket
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, closing
from typing import NamedTuple
from uuid import uuid4

from crossticket.central.copy_permit import LEASE_SECONDS, Permit, now
from crossticket.dropcopy.process import Reception
from crossticket.files.config.secrets import asked_at_start, central_password, drop_copy_secret, hold
from crossticket.model.problems import Refusal
from crossticket.model.profile import Profile
from crossticket.processes import Child, Parent
from crossticket.workspace.workspace import Workspace

log = logging.getLogger(__name__)

_ROUND_SECONDS = 0.25
_RETRY_SECONDS = 1.0
_LEAVING_SECONDS = 3.0


class _Order(NamedTuple):
    """What only the parent knows."""

    typed_password: str
    unable: str
    leaving: bool = False


class _Report(NamedTuple):
    permit: Permit | None


def receiving_for(
    workspace: Workspace, heard: Callable[[], None] = lambda: None
) -> AbstractContextManager["Reception | SharedReception"]:
    """Keeps `workspace.copies` filled, if the profile has `[drop_copy]`. Otherwise the sync does, if any."""
    if workspace.profile.central and workspace.profile.drop_copy:
        return closing(SharedReception(workspace, heard))
    return workspace.receiving_copies(heard)


class SharedReception:
    """Stands in for a `Reception`, and has one only while it holds the lease."""

    def __init__(self, workspace: Workspace, heard: Callable[[], None]) -> None:
        self._workspace, self._heard, self._token = workspace, heard, uuid4().hex
        self._stopping, self._wake = threading.Event(), threading.Event()
        self._permit: Permit | None = None
        self._session: Reception | None = None
        self._logged_on = ExitStack()
        self._heard_at, self._unable, self._secret_due = 0.0, "", 0.0
        self._thread = threading.Thread(target=self._keep, name="drop-copy-lease", daemon=True)
        self._thread.start()

    def prove(self) -> None:
        if session := self._session:
            session.prove()

    def retry(self) -> None:
        self._secret_due = 0.0
        if session := self._session:
            session.retry()

    def close(self) -> None:
        self._stopping.set()
        self._wake.set()
        self._thread.join()

    def _keep(self) -> None:
        try:
            while not self._stopping.is_set():
                try:
                    self._run()
                except OSError:
                    log.exception("The process for Drop Copy's lease did not start")
                self._obey_permit()
                self._stopping.wait(_RETRY_SECONDS)
        finally:
            self._log_out()

    def _run(self) -> None:
        """Until the child ends or hangs, or it is time to stop."""
        told, self._heard_at = self._order(), time.monotonic()
        settings = (self._workspace.profile, self._token, self._permit, told)
        child = Child(_main, settings, self._take, self._wake.set)
        try:
            while not (self._stopping.is_set() or child.ended):
                self._obey_permit()
                if told != (told := self._order()):
                    child.send(told)
                if time.monotonic() - self._heard_at > LEASE_SECONDS * 2 / 3:
                    return
                self._wake.wait(_ROUND_SECONDS)
                self._wake.clear()
            if self._stopping.is_set():
                self._log_out()
                child.send(told._replace(leaving=True))
                asked = time.monotonic()
                # Even without a permit, it may be taking the lease this instant.
                while not child.ended and time.monotonic() - asked < (
                    _LEAVING_SECONDS if self._permit else _ROUND_SECONDS
                ):
                    time.sleep(0.02)
        finally:
            child.end(gently=False)

    def _obey_permit(self) -> None:
        permit = self._permit
        if not (permit and permit.stands(now())):
            self._log_out()
        elif not self._session:
            self._session = self._logged_on.enter_context(self._workspace.receiving_copies(self._heard))

    def _log_out(self) -> None:
        self._session = None
        self._logged_on.close()

    def _order(self) -> _Order:
        profile = self._workspace.profile
        if not self._session and time.monotonic() >= self._secret_due:
            try:
                drop_copy_secret(profile)
                self._unable, self._secret_due = "", float("inf")
            except Refusal as refusal:
                self._unable, self._secret_due = str(refusal), time.monotonic() + LEASE_SECONDS
        return _Order(
            central_password(profile) if "password" in asked_at_start(profile) else "", self._unable
        )

    def _take(self, report: _Report | None) -> None:
        """None only says that the child is alive, and that the store may have changed."""
        self._heard_at = time.monotonic()
        if report is None:
            self._heard()
            return
        changed, self._permit = bool(report.permit) != bool(self._permit), report.permit
        if changed:
            self._wake.set()


def _main(parent: Parent, settings: tuple[Profile, str, Permit | None, _Order]) -> None:
    from crossticket.central.copy_lease import Contender  # It loads psycopg.

    profile, token, permit, order = settings
    orders = deque([order], maxlen=1)
    parent.listen(orders.append)

    def go_on(more: bool, pause: float = _ROUND_SECONDS) -> bool:
        parent.send(None)
        parent.ended.wait(0 if more or orders[-1].leaving else pause)
        contender.unable = orders[-1].unable
        return not parent.ended.is_set()

    with Workspace(profile) as workspace:
        try:
            name = f"{socket.gethostname()} ({profile.name})"
            contender = Contender(workspace, token, name, lambda given: parent.send(_Report(given)), permit)
            contender.unable = order.unable
            while True:
                if password := orders[-1].typed_password:
                    hold(profile, "password", password)
                last = orders[-1].leaving
                if (
                    contender.run(go_on, lambda: orders[-1].leaving)
                    or last
                    or not go_on(False, _RETRY_SECONDS)
                ):
                    return
        except Exception:
            log.exception("The process for Drop Copy's lease failed")
