"""The close of a trade date. Stored, as the events are."""

from dataclasses import dataclass
from datetime import date


@dataclass(frozen=True, slots=True)
class DayClosed:
    day: date
    operator: str
