"""The close of a trade date. Stored, as the events are."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

UnfinishedKind = Literal[
    "incomplete", "break", "open", "unknown", "uneven", "uncorrected", "unseen", "pending"
]


@dataclass(frozen=True, slots=True)
class Unfinished:
    kind: UnfinishedKind
    reference: str
    """A row's id, a pending deal's token, or a workstation's name."""
    deal: str
    detail: str
    """This and `deal` are the words that the broker was shown."""


@dataclass(frozen=True, slots=True)
class DayClosed:
    """The record that an operator closed a trade date.

    It locks nothing: a late bust or correction is journalled, and the date may be closed again.
    """

    day: date
    operator: str
    records: int = 0
    head: str = ""
    """The chain's head at record number `records`, as it was verified."""
    folder: str = ""
    unfinished: tuple[Unfinished, ...] = ()
    """What the broker saw, and went on regardless."""
