"""Decides which one process on the desk may be logged on to Drop Copy. Two would get the ports closed.

The holder renews a lease on the server. One that cannot logs out when its `Permit` ends, and a colleague
takes over only after it has itself seen the lease untouched for longer than that. While PostgreSQL itself
says that it takes no connections, nobody can take over, so the holder stays on.
"""

import logging
import re
from collections.abc import Callable
from dataclasses import replace

from crossticket.central.copies import HANDED_ON, SILENT, Exchange, shared
from crossticket.central.copy_permit import LEASE_SECONDS, Permit, now
from crossticket.central.link import central_of
from crossticket.central.server import drop_copy as server
from crossticket.central.server.connection import Connection, Unreachable
from crossticket.central.server.drop_copy import Holder, Lease
from crossticket.model.problems import Refusal
from crossticket.model.times import Now
from crossticket.workspace.workspace import Workspace

log = logging.getLogger(__name__)

TAKEOVER_SECONDS = LEASE_SECONDS + 15
AFTER_RESTART_SECONDS = 10.0
"""A lease that looks free may have come back from a backup, while its holder is still logged on."""
_RENEW_SECONDS = 2.0
_SESSION_NOTES = "session "
# libpq gives these no code. Any other failure may be ours alone: a firewall can refuse a connection too.
_DOWN_FOR_ALL = re.compile("the database system is|not currently accepting connections")


class Contender:
    """One process's part. `permitted` is told of each new permit, and of None when it must log out."""

    def __init__(
        self,
        workspace: Workspace,
        token: str,
        name: str,
        permitted: Callable[[Permit | None], None],
        permit: Permit | None = None,
        clock: Callable[[], Now] = now,
    ) -> None:
        self._workspace, self._store, self._permitted, self._clock = (
            workspace,
            workspace.copies,
            permitted,
            clock,
        )
        self._exchange = Exchange(workspace)
        self._holder, self._permit = Holder(token, self._exchange.folder, name), permit
        self._watched: tuple[object, float] | None = None
        self._logged = ""
        self.unable = ""
        """Why it could not log on. It then leaves the lease to others."""

    def run(self, go_on: Callable[[bool], bool], leaving: Callable[[], bool] = lambda: False) -> bool:
        """Works on one connection for as long as it is sound and `go_on`, which is told if more is due.

        `leaving` says that the session has been logged out for good, so the lease is given up. The result
        is whether it was.
        """
        began, connected = self._clock(), False
        try:
            with central_of(self._workspace.profile) as connection:
                connected = True
                while not leaving():
                    more, waiting = self._round(connection)
                    # The wait for a silent holder counts only while the server would let it connect too.
                    if not go_on(more) or waiting:
                        return False
                self._leave(connection)
                return True
        except Refusal as refusal:
            self._watched = None
            if self._logged != (reason := str(refusal)):
                self._logged = reason
                log.warning("Drop Copy's lease: %s", reason)
            down = not connected and isinstance(refusal, Unreachable) and _DOWN_FOR_ALL.search(reason)
            if not self._holds():
                self._exchange.cut_off(f"The desk's copies come through the central database. {reason}")
            elif down:
                self._allow(Permit(began))
            return False

    def _holds(self) -> bool:
        return self._permit is not None and self._permit.stands(self._clock())

    def _allow(self, permit: Permit | None) -> None:
        self._permit = permit
        self._permitted(permit)

    def _round(self, connection: Connection) -> tuple[bool, bool]:
        """Says whether more is due at once, and whether it is waiting for a silent holder."""
        asked, lease = self._clock(), server.lease(connection)
        if self._permit and self._holds():
            due = asked.steady - self._permit.since.steady >= _RENEW_SECONDS or not lease.remembered
            if lease.token != self._holder.token and lease.remembered:
                self._allow(None)
            elif due and server.hold(connection, lease, self._holder):
                self._allow(Permit(asked))
            told = self._tell(connection, lease)
            return not (self._exchange.fetch(connection, lease) and told), False
        published = self._exchange.publish(connection, lease)
        if not self._exchange.fetch(connection, lease):
            return True, False
        free = self._is_free(lease, asked)
        self._exchange.follow(lease, self.unable if free else "")
        if free and not self.unable and server.hold(connection, lease, self._holder):
            handed_on = self._store.note(HANDED_ON) or {}
            state = replace(self._store.state, phase="connecting", reason="")
            self._store.add((), state=state, notes=handed_on | {HANDED_ON: None})
            self._allow(Permit(asked))
            return True, False
        return not published, not free and (lease.silent_for > SILENT or not lease.remembered)

    def _is_free(self, lease: Lease, asked: Now) -> bool:
        if lease.remembered and lease.token in ("", self._holder.token):
            return True
        seen = lease.seen_at, lease.run
        if self._watched is None or self._watched[0] != seen:
            self._watched = seen, self._clock().steady
        return asked.steady - self._watched[1] >= (TAKEOVER_SECONDS if lease.token else AFTER_RESTART_SECONDS)

    def _tell(self, connection: Connection, lease: Lease) -> bool:
        """Publishes copies, and then the state and the numbers as they stood before those were read."""
        session, state = self._store.notes_beginning(_SESSION_NOTES), shared(self._store.state)
        if not self._exchange.publish(connection, lease):
            return False
        if (state, session) != (lease.state, lease.session):
            server.tell(connection, self._holder.token, state, session)
        return True

    def _leave(self, connection: Connection) -> None:
        if (lease := server.lease(connection)).token == self._holder.token:
            self._permit = None
            self._tell(connection, lease)
            server.release(connection, self._holder.token)
