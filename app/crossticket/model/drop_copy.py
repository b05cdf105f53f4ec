"""What Drop Copy tells of a trade, and how much of what it has to tell is known to be here.

Times are nanoseconds since the epoch.
"""

from dataclasses import dataclass
from datetime import date
from typing import Literal

from crossticket.model.events import Report

CopyPhase = Literal["off", "connecting", "live", "behind", "down", "refused"]


@dataclass(frozen=True, slots=True, kw_only=True)
class Copy:
    """One fill, leg, bust or correction, as the copy tells it."""

    report: Report
    """Its `trade_id` is tag 527, which cannot be compared with a binary report's."""
    trade_date: date | None = None
    source: str = ""
    """The session and firm that entered the order, such as `ABC007`."""
    operator: str = ""
    give_up: str = ""
    trade_number: str = ""
    """The digits after `TN` in CME's ExecID, without leading zeros. A correction has a new one."""
    ref_trade_number: str = ""
    """On a bust or a correction: the fill's `trade_number`."""
    received: int = 0
    """For a line of a log, when it was sent."""
    seq: int = 0
    """Its place in this profile's store, or its line in a log."""

    @property
    def at(self) -> int:
        """When it traded, as nearly as is known."""
        return self.report.venue_time or self.received

    @property
    def key(self) -> str:
        """The same for a copy that is sent again, and for no other."""
        told = self.report
        parts = (
            told.trade_date,
            told.order_id,
            told.security_id,
            told.way,
            told.kind,
            told.leg,
            told.exec_id,
        )
        return "|".join(map(str, parts))


@dataclass(frozen=True, slots=True)
class Hole:
    """A stretch of time from which copies may be missing for good."""

    start: int
    end: int
    reason: str


@dataclass(frozen=True, slots=True)
class CopyState:
    phase: CopyPhase = "off"
    reason: str = ""
    """Why it is not live, in plain words."""
    complete_to: int = 0
    """Every copy sent up to this time has been received and stored, except in the holes."""
    holes: tuple[Hole, ...] = ()

    def holes_in(self, start: int, end: int) -> list[Hole]:
        return [hole for hole in self.holes if hole.start <= end and start <= hole.end]

    def covers(self, start: int, end: int) -> bool:
        """Whether every copy sent between those times is here."""
        return end <= self.complete_to and not self.holes_in(start, end)
