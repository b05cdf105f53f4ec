"""One watched instrument: whether its book can be trusted, and how it comes to be again."""

from enum import Enum, auto
from typing import NamedTuple

from crossticket.marketdata.mdp3.layouts import STATUSES
from crossticket.marketdata.mdp3.levels import Levels
from crossticket.model.market import Book, BookState, TradingStatus

_MOST_QUEUED = 50_000
_MOST_IN_A_PACKET = 100
"""Entries. A packet is under 1,500 bytes, and the smallest entry has 16."""
_STRICTEST_LAST: tuple[TradingStatus, ...] = (
    "unknown",
    "open",
    "cross",
    "pre-cross",
    "opening",
    "pre-open",
    "halted",
    "unavailable",
    "post-close",
    "closed",
)


class Trust(Enum):
    RIGHT = auto()
    DOUBTED = auto()
    """Packets were missed. If the instrument's next RptSeq follows on, none of them was its own."""
    BROKEN = auto()
    """Only a snapshot mends it."""


_RIGHT, _BROKEN = Trust.RIGHT, Trust.BROKEN
"""An enum's member takes as long to look up as an entry takes to apply."""


class Snapshot(NamedTuple):
    through: int
    """The last packet that it includes."""
    report: int | None
    """Its RptSeq. None for an instrument that has no snapshot, and so has had no order this week."""
    status: int | None
    levels: Levels


class Watched:
    def __init__(self, security_id: int, depths: tuple[int, int], since: int | None) -> None:
        self.security_id = security_id
        self.group = self.product = ""
        self.levels = Levels(depths)
        self.rfq_at: int | None = None
        self.event = -1
        """The last event that touched it."""
        self.since = since
        """Every packet from this number on has been seen."""
        self.trust = Trust.DOUBTED
        self.wants_snapshot = True
        self._known = False
        self._count: int | None = 0
        self._missed = 0
        """Packets lost since the book was last right."""
        self._queue: list[tuple[int, int, int, tuple[int, ...], int, int]] = []
        self._own: TradingStatus = "unknown"
        self._of_group: TradingStatus = "unknown"
        self._own_is_of_snapshot = False
        self._status_packet = -1

    def enter(
        self, packet: int, count: int, template: int, entry: tuple[int, ...], scale: int, at: int
    ) -> None:
        if (trust := self.trust) is not _BROKEN:
            last = self._count
            if trust is not _RIGHT and last is not None and count == last + 1:
                trust, self.trust, self._known, self._missed = _RIGHT, _RIGHT, True, 0
            if trust is _RIGHT and (last is None or count == last + 1):
                self._count = count
                if self.levels.apply(template, entry, scale, at):
                    return
            self.trust = _BROKEN
        if trust is _RIGHT or len(self._queue) >= _MOST_QUEUED:
            # The packet itself may be what is wrong, so only a snapshot that includes it will do.
            self.distrust(_BROKEN, packet + 1)
        if self.since is not None and packet >= self.since:
            self._queue.append((packet, count, template, entry, scale, at))

    def miss(self, packets: int) -> None:
        """Distrusts the book after lost packets.

        They may hide a channel reset, and enough entries after it that the RptSeq follows on by chance.
        """
        self._missed += packets
        by_chance = 0 < (self._count or 0) <= self._missed * _MOST_IN_A_PACKET
        self.distrust(_BROKEN if by_chance else Trust.DOUBTED, None)

    def distrust(self, trust: Trust, since: int | None) -> None:
        if self.trust is not _BROKEN:
            self.trust = trust
        self.wants_snapshot, self.since = True, since
        self._queue.clear()

    def forget_status(self) -> None:
        """Makes the trading status unknown.

        It has no RptSeq, so nothing shows that a change of it was missed.
        """
        self._own = self._of_group = "unknown"
        self._status_packet = -1

    def empty(self, count: int | None) -> None:
        self.levels, self.trust, self._count = Levels(self.levels.depths), _RIGHT, count
        self._known, self._missed = True, 0
        self._queue.clear()

    def can_use(self, through: int) -> bool:
        """Whether a snapshot up to that packet is wanted, and all that came after it has been seen."""
        return self.wants_snapshot and self.since is not None and through + 1 >= self.since

    def load(self, snapshot: Snapshot) -> None:
        """Rebuilds the book from a snapshot and the entries that came after it.

        Feed I must have come as far as the snapshot. If the two disagree, the next loop is awaited.
        """
        through, report = snapshot.through, snapshot.report
        if report is not None and (packet := self._contradiction(through, report)) is not None:
            self.distrust(_BROKEN, packet + 1)
            return
        if snapshot.status is not None and snapshot.through >= self._status_packet:
            self._own, self._of_group = STATUSES.get(snapshot.status, "unknown"), "unknown"
            self._own_is_of_snapshot, self._status_packet = True, snapshot.through
        # A status message newer than the snapshot tells of the instrument or of its group, never of both.
        self.wants_snapshot = snapshot.status is not None and snapshot.through < self._status_packet
        if self.trust is _RIGHT and (report is None or report < (self._count or 0)):
            return  # The book is newer than the snapshot, which was wanted for its status.
        queued, self._queue = self._queue, []
        self.empty(report)
        self.levels = snapshot.levels
        for entry in queued:
            if report is None or entry[0] > through:
                self.enter(*entry)

    def _contradiction(self, through: int, report: int) -> int | None:
        """The packet up to which feed I is in doubt, if it does not bear out a snapshot's RptSeq."""
        if self.trust is _RIGHT:
            return through if self._count is not None and report > self._count else None
        included = [count for packet, count, *_ in self._queue if packet <= through]
        return self._queue[-1][0] if included and included[-1] != report else None

    def set_status(self, packet: int, status: TradingStatus, *, of_group: bool) -> None:
        self._status_packet = packet
        if self._own_is_of_snapshot and self._own not in ("open", "pre-cross", "cross"):
            self.wants_snapshot = True  # The instrument and its group may both have been stopped.
        if not of_group:
            self._own, self._own_is_of_snapshot = status, False
            return
        self._of_group = status
        # A snapshot does not say whose status it gives, and the daily open is sent for the group alone.
        if self._own_is_of_snapshot:
            self._own, self._own_is_of_snapshot = "unknown", False

    def book(self, *, settled: bool) -> Book:
        state: BookState = "live" if self.trust is _RIGHT and settled else "stale" if self._known else "none"
        status = max(self._own, self._of_group, key=_STRICTEST_LAST.index)
        return self.levels.book(self.security_id, state, status, self.rfq_at)
