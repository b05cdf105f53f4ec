"""The feed as the desk sees it: the latest book of each watched instrument. No call here waits."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal

from crossticket.model.instrument import Instrument
from crossticket.model.market import Book
from crossticket.model.profile import MarketData


@dataclass(frozen=True, slots=True)
class FeedHealth:
    state: Literal["off", "starting", "running", "failed"] = "off"
    reason: str = ""
    """What is wrong and how to mend it, if anything is."""


class Feed:
    def __init__(self) -> None:
        self.health = FeedHealth()
        self._books: dict[int, Book] = {}

    def start(self, settings: MarketData, on_definitions: Callable[[list[Instrument]], None]) -> None:
        """Starts the source's process. `on_definitions` runs on the feed's own thread."""

    def stop(self) -> None: ...

    def watch(self, purpose: str, instruments: Iterable[Instrument]) -> None:
        """Replaces what is watched for that purpose, such as `ticket`. A strategy brings its legs."""

    def book(self, security_id: int) -> Book | None:
        return self._books.get(security_id)
