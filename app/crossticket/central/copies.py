"""Keeps this profile's store of Drop Copy's messages level with the desk's.

Whoever has a copy that the server lacks publishes it, so a restored server is refilled. A store fetches only
the last week's. A report of any date reads the server.
"""

import socket
import time
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from datetime import date, datetime, timedelta
from hashlib import sha256
from weakref import WeakKeyDictionary

from crossticket.central.link import central_of
from crossticket.central.server import drop_copy as server
from crossticket.central.server.connection import Connection
from crossticket.central.server.drop_copy import Lease
from crossticket.dropcopy.reader import UnreadableCopy, read_copy
from crossticket.dropcopy.store import Stored
from crossticket.model.drop_copy import Copy, CopyState, Hole
from crossticket.model.times import SECOND, to_datetime
from crossticket.workspace.workspace import Workspace

SILENT = timedelta(seconds=15)
HANDED_ON = "handed on"
"""The store's note of where the holder's session stood, for this profile to go on from."""
_PLACE = "place on the desk"
_DAY = 86_400 * SECOND
_FETCHED_FOR = 7 * _DAY
_MARGIN = 3 * _DAY
"""Copies are in the order of their receipt, but for those that were published late."""
_AT_ONCE = 1000
_RENEW_SECONDS = 30
_NOT_FETCHED = "This workstation did not fetch copies that old. `crossticket reconcile --date` reads them."


@dataclass
class _Place:
    run: str = ""
    at: str = ""
    """The server's time, when the lease was last seen to be written."""
    published: int = 0
    """A place in the store."""
    fetched: int = 0
    """A number on the server."""
    level_at: int = 0
    lacks_before: int = 0


class Exchange:
    """Each call does at most one batch."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._store = workspace, workspace.copies
        self.folder = sha256(
            f"{socket.gethostname()} {workspace.folder}".encode(errors="replace")
        ).hexdigest()
        self._place = _Place(**self._store.note(_PLACE) or {})
        # What has just gone one way need not come back the other.
        self._sent, self._came = set[int](), set[bytes]()
        self._followed: tuple[CopyState, dict[str, object]] = CopyState(), {}
        self._followed_at = 0.0

    def publish(self, connection: Connection, lease: Lease) -> bool:
        """Says whether the server now has all that the store had when this was called."""
        self._find_place(connection, lease)
        batch = self._store.stored_after(self._place.published, _AT_ONCE)
        if new := [(each, self._date(each)) for each in batch if each.raw not in self._came]:
            self._sent.update(server.publish(connection, new))
        self._came.clear()
        if batch:
            self._place.published = batch[-1].seq
            self._store.add((), notes={_PLACE: asdict(self._place)})
        return len(batch) < _AT_ONCE

    def fetch(self, connection: Connection, lease: Lease) -> bool:
        """Says whether the store now has all that the lease speaks of."""
        self._find_place(connection, lease)
        place = self._place
        if place.fetched < lease.newest:
            last = min(place.fetched + _AT_ONCE, lease.newest)
            sent = {number for number in self._sent if number <= last}
            found = server.between(connection, place.fetched, last, place.lacks_before, sent)
            self._store.add(found, notes={_PLACE: asdict(replace(place, fetched=last))})
            place.fetched, self._sent, self._came = last, self._sent - sent, {raw for raw, _ in found}
        if place.fetched < lease.newest:
            return False
        place.level_at, place.at = time.time_ns(), lease.seen_at.isoformat()
        return True

    def follow(self, lease: Lease, unable: str = "") -> None:
        """Stores the holder's state as our own. Call it only once `fetch` has said yes to this lease.

        `unable` is why we do not take a lease that is free.
        """
        if lease.folder == self.folder and lease.token and lease.silent_for < SILENT:
            return  # Another process holds the session for this very store.
        state, own, notes = state_of(lease), self._store.state, dict[str, object]()
        if state.complete_to < own.complete_to:  # We held it and have more, or the server was restored.
            state = replace(state, complete_to=own.complete_to, holes=shared(own).holes)
        elif lease.folder != self.folder or state.complete_to > own.complete_to:
            notes[HANDED_ON] = lease.session
        if unable:
            state = replace(state, phase="refused", reason=unable)
        if self._place.lacks_before:
            state = replace(state, holes=(Hole(0, self._place.lacks_before, _NOT_FETCHED), *state.holes))
        due = time.monotonic() - self._followed_at > _RENEW_SECONDS
        if due or own != state or (state, notes) != self._followed:
            self._store.add((), state=state, notes=notes | {_PLACE: asdict(self._place)})
            self._followed, self._followed_at = (state, notes), time.monotonic()

    def cut_off(self, reason: str) -> None:
        """Says why no copies are coming, unless another process is receiving them into this store."""
        own = self._store.state
        if own.reason != reason and (own == self._followed[0] or own.phase in ("off", "down")):
            self._store.set_state(replace(own, phase="down", reason=reason))

    def _find_place(self, connection: Connection, lease: Lease) -> None:
        """Goes back over what the server may have lost, and passes over what is too old to fetch."""
        place, since = replace(self._place), time.time_ns() - _FETCHED_FOR
        long_away = place.level_at < since - _DAY
        if place.run == lease.run and not long_away:
            return
        if place.run != lease.run:
            kept = server.complete_as_of(connection, datetime.fromisoformat(place.at)) if place.at else 0
            place.published = bisect_left(range(place.published), kept - _MARGIN, key=self._received)
            place.run, self._sent, self._came = lease.run, set(), set()
        start = since if long_away else place.level_at - _MARGIN
        place.fetched, older = server.last_before(connection, start, lease.newest)
        if long_away:
            place.level_at, place.lacks_before = since, since if older else place.lacks_before
        self._place = place

    def _received(self, after: int) -> int:
        return next((each.received for each in self._store.stored_after(after, 1)), time.time_ns())

    def _date(self, stored: Stored) -> date:
        copy = _read(stored.raw, stored.received)
        if copy and copy.trade_date:
            return copy.trade_date
        return self._workspace.calendar.trade_date(to_datetime(copy.at if copy else stored.received))


_EXCHANGES: WeakKeyDictionary[Connection, Exchange] = WeakKeyDictionary()


def run(workspace: Workspace, connection: Connection, workstation: int | None) -> bool:
    """The sync's task, for a profile that cannot hold the session. `copy_lease` does as much for the rest."""
    profile = workspace.profile
    if profile.drop_copy or profile.embedded or not (lease := server.lease(connection)).holder:
        return False
    if connection not in _EXCHANGES:
        _EXCHANGES[connection] = Exchange(workspace)
    exchange = _EXCHANGES[connection]
    published = exchange.publish(connection, lease)
    if fetched := exchange.fetch(connection, lease):
        exchange.follow(lease)
    return not (published and fetched)


def desk_copies_on(workspace: Workspace, first: date, last: date) -> tuple[list[Copy], CopyState]:
    """The desk's copies of those trade dates, with any that only this store has, and how complete they are.

    It waits for the server, and refuses if there is no answer.
    """
    own = workspace.copies.state
    with central_of(workspace.profile) as connection:
        state = state_of(server.lease(connection))
        found = server.on_dates(connection, first, last)
    copies = {copy.key: copy for copy in copies_of(found)}
    for copy in workspace.copies.on_dates(first, last):
        copies.setdefault(copy.key, copy)
    in_order = [replace(copy, seq=seq) for seq, copy in enumerate(copies.values(), 1)]
    return in_order, shared(own) if own.complete_to > state.complete_to else state


def copies_of(found: Iterable[tuple[bytes, int, date]]) -> Iterator[Copy]:
    return (replace(copy, trade_date=day) for raw, at, day in found if (copy := _read(raw, at)))


def state_of(lease: Lease) -> CopyState:
    """The holder's word, unless it has gone."""
    state = lease.state
    if not lease.holder:
        return state
    if not lease.token:
        gone = f"Nobody has held the desk's session since {lease.holder} logged out."
    elif lease.silent_for > SILENT:
        gone = f"{lease.holder} holds the desk's session, and is silent."
    else:
        return replace(state, reason=state.reason and f"At {lease.holder}: {state.reason}")
    return replace(state, phase="down", reason=gone)


def shared(state: CopyState) -> CopyState:
    """Without what only this store lacks."""
    return replace(state, holes=tuple(hole for hole in state.holes if hole.reason != _NOT_FETCHED))


def _read(raw: bytes, received: int) -> Copy | None:
    with suppress(UnreadableCopy):
        return read_copy(raw, received=received)
    return None
