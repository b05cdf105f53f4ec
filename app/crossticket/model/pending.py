"""Tickets that wait while customers confirm, and handovers. Stored, as the events are."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Literal

from crossticket.model.inquiry import Inquiry
from crossticket.model.ticket import Ticket


@dataclass(frozen=True, slots=True)
class Hand:
    """Someone who worked on a deal while it was pending. The server checks sign-offs by these names."""

    operator: str
    system_login: str = ""


@dataclass(frozen=True, slots=True)
class Parked:
    """A ticket that is put aside as a pending deal. A later one with the same token replaces it."""

    token: str
    ticket: Ticket
    received_at: datetime
    """The earliest of its sides' times."""
    operator: str
    line: str = ""
    """The words of a line that still had a question. The ticket then holds only the times."""
    inquiry: Inquiry | None = None
    """Set while it is shopped among dealers. The ticket is then the customer's interest."""
    hands: tuple[Hand, ...] = ()
    """Not recorded up to 1.1.0."""

    @property
    def everyone(self) -> tuple[Hand, ...]:
        """All who have parked it, changed it, handed it over or taken it, on any workstation."""
        return self.hands or (Hand(self.operator),)

    def with_hand(self, hand: Hand) -> "Parked":
        return replace(self, hands=tuple(dict.fromkeys((*self.everyone, hand))))


@dataclass(frozen=True, slots=True)
class Unparked:
    """Ends a pending deal that was not sent, or an inquiry.

    One that is sent needs none: the `Submitted` with its token ends it, in the same commit as the deal.
    An inquiry outlasts the tickets that are sent from it, and ends here when they have all its lots.
    """

    token: str
    how: Literal["dropped", "done"]
    operator: str


@dataclass(frozen=True, slots=True)
class TakenOver:
    """The row's open orders are this operator's from now on."""

    operator: str
