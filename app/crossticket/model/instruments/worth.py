"""What a structure is worth: its value from settlements, its payoff, and the limits that the payoff sets.

Prices are the buyer's, in the Globex units of the premium.
"""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple

from crossticket.model.base import Way
from crossticket.model.instrument import Instrument
from crossticket.model.instruments.structure import Part, Structure
from crossticket.model.instruments.units import dollars_per_unit, scale_confirmed, strike_as_premium

_ZERO = Decimal(0)


class Bounds(NamedTuple):
    """None is no limit."""

    least: Decimal | None
    most: Decimal | None
    confirmed: bool
    """Whether the strikes' scale was confirmed. A limit of zero holds either way."""


def value(structure: Structure) -> Decimal | None:
    """From the legs' settlements. A hedge struck away from settlement moves it by the delta."""
    total = _ZERO
    for leg, ratio in structure.parts:
        if leg.settlement is None:
            return None
        total += ratio * leg.settlement
    hedge = structure.hedge
    if (
        hedge
        and hedge.future.settlement is not None
        and all(scale_confirmed(leg) for leg, _ in structure.parts)
    ):
        total += hedge.delta * (hedge.price - hedge.future.settlement) * (1 if hedge.way == "sell" else -1)
    return total


def premium(instrument: Instrument, price: Decimal, quantity: int) -> Decimal | None:
    """The dollars that the buyer of options pays: negative for a credit. A future has no premium."""
    each = dollars_per_unit(instrument) if instrument.is_option else None
    return None if each is None else price * each * quantity


def payoff(structure: Structure) -> list[tuple[Decimal, Decimal]]:
    """The future's price and what the options pay, at each strike and a little beyond. The hedge is left out.

    Empty unless all the legs are options that expire together.
    """
    groups = _by_expiry(structure)
    if groups is None or len(groups) != 1:
        return []
    strikes = sorted({_strike(part) for part in structure.parts})
    margin = (strikes[-1] - strikes[0]) / 2 or abs(strikes[0]) / 20 or Decimal(1)
    return [(at, _paid(structure.parts, at)) for at in (strikes[0] - margin, *strikes, strikes[-1] + margin)]


def price_bounds(structure: Structure) -> Bounds:
    """Each expiry's least and greatest payoff, widened to zero, since a sure payoff trades at a discount."""
    groups = _by_expiry(structure)
    if groups is None:
        return Bounds(None, None, False)
    least: list[Decimal | None] = []
    most: list[Decimal | None] = []
    for parts in groups:
        paid = [_ZERO, *(_paid(parts, _strike(part)) for part in parts)]
        slopes = _slopes(parts)
        least.append(None if slopes[-1] < 0 or slopes[0] > 0 else min(paid))
        most.append(None if slopes[-1] > 0 or slopes[0] < 0 else max(paid))
    return Bounds(_total(least), _total(most), all(scale_confirmed(leg) for leg, _ in structure.parts))


def delta_range(structure: Structure) -> tuple[int, int] | None:
    """The least and greatest delta that the options can have. None if a leg is not an option."""
    groups = _by_expiry(structure)
    if groups is None:
        return None
    slopes = list(map(_slopes, groups))
    return sum(map(min, slopes)), sum(map(max, slopes))


def hedge_way(structure: Structure) -> Way | None:
    """What the buyer does in the future to offset the options. None where that depends on the market."""
    least, most = delta_range(structure) or (0, 0)
    return "sell" if least >= 0 < most else "buy" if most <= 0 > least else None


def _by_expiry(structure: Structure) -> list[list[Part]] | None:
    groups: dict[tuple[object, ...], list[Part]] = {}
    for part in structure.parts:
        leg = part.instrument
        if leg.put_or_call is None or leg.strike is None:
            return None
        groups.setdefault((leg.product, leg.maturity, leg.underlying_id), []).append(part)
    return list(groups.values())


def _strike(part: Part) -> Decimal:
    return strike_as_premium(part.instrument) or _ZERO


def _paid(parts: Iterable[Part], at: Decimal) -> Decimal:
    def one(part: Part) -> Decimal:
        return max((at - _strike(part)) * (1 if part.instrument.put_or_call == "call" else -1), _ZERO)

    return sum((part.ratio * one(part) for part in parts), _ZERO)


def _slopes(parts: Sequence[Part]) -> list[int]:
    """Of the payoff: below the lowest strike, and then above each strike in turn."""
    slopes = [-sum(part.ratio for part in parts if part.instrument.put_or_call == "put")]
    for strike in sorted(set(map(_strike, parts))):
        slopes.append(slopes[-1] + sum(part.ratio for part in parts if _strike(part) == strike))
    return slopes


def _total(limits: Sequence[Decimal | None]) -> Decimal | None:
    return None if None in limits else sum(filter(None, limits), _ZERO)
