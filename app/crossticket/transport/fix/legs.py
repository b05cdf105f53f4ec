"""A strategy as its legs, which only a cross's messages have a place for."""

from collections.abc import Iterator

from crossticket.model.instrument import Instrument, Leg
from crossticket.model.instruments.structure import Structure
from crossticket.transport.fix.framing import Pair
from crossticket.transport.fix.values import SIDES, pairs

NO_SYMBOL = "[N/A]"
"""The standard's word for a symbol that is required and does not exist."""


def legs(strategy: Instrument, *, with_price: bool) -> list[Pair]:
    """LegSide is what the strategy's buyer does. A hedge's ratio is its delta: futures for each lot."""
    outrights = list(_outrights(strategy)) if strategy.legs else []
    fields = pairs((555, len(outrights) or None))
    for leg in outrights:
        fields += pairs(
            (600, leg.symbol or NO_SYMBOL),
            (602, leg.security_id),
            (603, "8"),
            (616, leg.definition.exchange if leg.definition else None),
            (623, leg.ratio if leg.delta is None else leg.delta),
            (624, SIDES[leg.way]),
            (566, leg.price if with_price else None),
        )
    return fields


def _outrights(strategy: Instrument) -> Iterator[Leg]:
    structure = Structure.of(strategy)
    if structure is None:
        yield from strategy.legs
        return
    for each, ratio in structure.parts:
        yield Leg(
            security_id=each.security_id,
            symbol=each.symbol,
            definition=each,
            way="buy" if ratio > 0 else "sell",
            ratio=abs(ratio),
        )
    if hedge := structure.hedge:
        yield Leg(
            security_id=hedge.future.security_id,
            symbol=hedge.future.symbol,
            definition=hedge.future,
            way=hedge.way,
            price=hedge.price,
            delta=hedge.delta,
        )
