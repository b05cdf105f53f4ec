"""Fills that belong to other accounts than the one on the wire. Stored, as the events are."""

from dataclasses import dataclass

from crossticket.model.base import Frozen, Way
from crossticket.model.deal import Side


class Portion(Frozen):
    side: Side
    quantity: int


@dataclass(frozen=True, slots=True)
class Reassigned:
    """Who holds a side's fills from now on. It replaces any earlier one for that side, and sends nothing."""

    way: Way
    portions: tuple[Portion, ...]
    operator: str
    reason: str = ""
    """Why an error was corrected. Empty for an allocation among one manager's accounts."""
