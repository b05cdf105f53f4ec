"""What the whole market may know of the exchange's doings, kept until the feed takes it."""

from dataclasses import dataclass, field
from decimal import Decimal
from enum import IntEnum
from typing import NamedTuple

from crossticket.model.base import Way
from crossticket.model.instrument import Instrument


class Status(IntEnum):
    """SecurityTradingStatus."""

    HALTED = 2
    CLOSED = 4
    OPENING = 15
    OPEN = 17
    PRE_OPEN = 21
    PRE_CROSS = 24
    CROSS = 25


class Traded(NamedTuple):
    instrument: Instrument
    price: Decimal
    quantity: int
    aggressor: Way | None
    trade_id: int
    order_ids: tuple[int, int]


class StatusChanged(NamedTuple):
    instrument: Instrument
    status: Status


class QuoteAsked(NamedTuple):
    instrument: Instrument
    request_id: int
    quantity: int | None = None
    side: int | None = None
    """1 buy, 2 sell, 8 cross."""
    automatic: bool = False
    """The exchange's own, on accepting a cross."""
    outside: bool = False
    """Another trader's."""


class Defined(NamedTuple):
    instrument: Instrument


CROSS_SIDE = 8
TapeEntry = Traded | StatusChanged | QuoteAsked | Defined


@dataclass(slots=True)
class Tape:
    running: bool = False
    entries: list[TapeEntry] = field(default_factory=list)
    touched: dict[int, Instrument] = field(default_factory=dict)
    """Instruments whose books may have changed."""

    def add(self, entry: TapeEntry) -> None:
        # A symbol typed for another venue has no SecurityID to be published under.
        if self.running and entry.instrument.security_id:
            self.entries.append(entry)

    def touch(self, instrument: Instrument) -> None:
        if self.running and instrument.security_id:
            self.touched[instrument.security_id] = instrument
