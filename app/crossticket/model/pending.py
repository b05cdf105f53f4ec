"""Tickets that wait while customers confirm, and handovers. Stored, as the events are."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from crossticket.model.ticket import Ticket


@dataclass(frozen=True, slots=True)
class Parked:
    """A later one with the same token replaces it."""

    token: str
    ticket: Ticket
    received_at: datetime
    operator: str


@dataclass(frozen=True, slots=True)
class Unparked:
    token: str
    how: Literal["sent", "dropped"]
    operator: str


@dataclass(frozen=True, slots=True)
class TakenOver:
    """The row's open orders are this operator's from now on."""

    operator: str
