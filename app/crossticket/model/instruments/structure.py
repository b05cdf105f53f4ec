"""Legs and a hedge, as the customers agreed them. A structure exists before any SecurityID does."""

from collections.abc import Hashable, Iterable
from dataclasses import replace
from decimal import ROUND_HALF_UP, Decimal
from typing import NamedTuple

from crossticket.model.base import Way, opposite
from crossticket.model.immutable import immutable
from crossticket.model.instrument import Instrument
from crossticket.model.instruments.prices import plain, show_price


class Part(NamedTuple):
    """One leg of a structure."""

    instrument: Instrument
    ratio: int
    """What the structure's buyer does: negative for a leg that is sold."""


@immutable()
class Hedge:
    future: Instrument
    way: Way
    """What the structure's buyer does in the future."""
    price: Decimal
    """In the future's Globex units."""
    delta: Decimal
    """Futures for each lot. Always positive."""


@immutable()
class Structure:
    """An outright is a structure of one part, bought once."""

    parts: tuple[Part, ...]
    hedge: Hedge | None = None

    @classmethod
    def of(cls, instrument: Instrument) -> "Structure | None":
        """In outrights, however it is nested. None if a leg is not known, or it has two covers."""
        if not instrument.legs:
            return cls((Part(instrument, 1),))
        parts, hedges = [], []
        for leg in instrument.legs:
            if leg.definition is None:
                return None
            if leg.delta is None:
                parts.append(Part(leg.definition, leg.ratio if leg.way == "buy" else -leg.ratio))
            elif leg.price is not None:
                hedges.append(Hedge(leg.definition, leg.way, leg.price, leg.delta))
        whole = len(hedges) < 2 and len(parts) + len(hedges) == len(instrument.legs)
        return cls(tuple(parts), next(iter(hedges), None)).flattened() if whole else None

    def flattened(self) -> "Structure | None":
        """With each spread among the parts replaced by its own legs."""
        parts: list[Part] = []
        for instrument, ratio in self.parts:
            inner = Structure.of(instrument)
            if inner is None or inner.hedge:
                return None
            parts += (Part(leg, ratio * times) for leg, times in inner.parts)
        return replace(self, parts=tuple(parts))

    def mirrored(self) -> "Structure":
        """What the seller does."""
        hedge = self.hedge and replace(self.hedge, way=opposite(self.hedge.way))
        return Structure(tuple(Part(leg, -ratio) for leg, ratio in self.parts), hedge)

    @property
    def outright(self) -> Instrument | None:
        """The one instrument, if that is all there is to it."""
        alone = len(self.parts) == 1 and self.parts[0].ratio == 1 and not self.hedge
        return self.parts[0].instrument if alone else None

    @property
    def position(self) -> Hashable:
        """Equal for structures that leave their buyers with the same, in whatever order they are written."""
        hedge = self.hedge
        cover = hedge and (hedge.future.security_id, hedge.way, hedge.price, hedge.delta)
        return frozenset(_net(self.parts).items()), cover

    @property
    def text(self) -> str:
        """Leg by leg, in symbols. It means the same next week, when a strategy's own symbol may not."""
        if alone := self.outright:
            return alone.symbol
        legs = [f"{ratio:+} {leg.symbol}" for leg, ratio in self.parts]
        if hedge := self.hedge:
            sign, price = "+" if hedge.way == "buy" else "-", show_price(hedge.price, hedge.future)
            legs.append(f"{sign}{hedge.future.symbol} @ {price} delta {plain(hedge.delta)}")
        return " / ".join(legs)


def futures_lots(quantity: int, delta: Decimal) -> int:
    return int((quantity * delta).to_integral_value(ROUND_HALF_UP))


def _net(parts: Iterable[Part]) -> dict[int, int]:
    net: dict[int, int] = {}
    for leg, ratio in parts:
        net[leg.security_id] = net.get(leg.security_id, 0) + ratio
    return {security_id: ratio for security_id, ratio in net.items() if ratio}
