"""What a structure is worth: its value from settlements, its payoff, and the limits that the payoff sets.

Prices are the buyer's, in the Globex units of the premium.
"""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from crossticket.model.base import Way
from crossticket.model.instrument import Instrument
from crossticket.model.instruments.structure import Structure, as_price
from crossticket.model.instruments.units import dollars_per_unit, scale_confirmed, strike_as_premium

_ZERO = Decimal(0)
_Held = tuple[Instrument, Fraction | int]
"""An option with its lots, or with its weight in the price."""


class Bounds(NamedTuple):
    """The least and the most that something can be. None is no limit."""

    least: Decimal | None
    most: Decimal | None
    confirmed: bool
    """Whether the strikes' scale was confirmed. A limit of zero holds either way."""


def settlement_value(structure: Structure) -> Decimal | None:
    """What the structure is worth at its legs' settlements, by its price rule and with its hedge's offset."""
    bare = structure.price([leg.settlement for leg, _ in structure.parts])
    return None if bare is None else bare + hedge_offset(structure)


def hedge_offset(structure: Structure) -> Decimal:
    """What a hedge that is struck away from settlement adds to the options' price."""
    hedge, weights = structure.hedge, structure.weights
    if not (hedge and weights and all(scale_confirmed(leg) for leg, _ in structure.parts)):
        return _ZERO
    if hedge.future.settlement is None:
        return _ZERO
    gain = hedge.delta * (hedge.price - hedge.future.settlement) * (1 if hedge.way == "sell" else -1)
    return as_price(Fraction(gain) * weights[0] / (structure.parts[0].ratio or 1))


def premium(traded: Instrument | Structure, price: Decimal, quantity: int) -> Decimal | None:
    """The dollars that the buyer of options pays: negative for a credit. A future has no premium."""
    structure = traded if isinstance(traded, Structure) else Structure.of(_without_covers(traded))
    each = dollars_per_lot(structure) if structure and structure.lead.is_option else None
    return None if each is None else price * each * quantity


def _without_covers(instrument: Instrument) -> Instrument:
    """A listed strategy may have several, where a structure has room for one."""
    priced = tuple(leg for leg in instrument.legs if leg.delta is None)
    return instrument.model_copy(update={"legs": priced}) if instrument.covered else instrument


def dollars_per_lot(structure: Structure) -> Decimal | None:
    """What 1 of the structure's price is worth. Every leg of a strip trades at the strip's price.

    None where the price does not settle the cash: the legs differ in size, or the strips in length.
    """
    worths = set()
    for (leg, ratio), weight in zip(structure.parts, structure.weights or (), strict=False):
        if (dollars := dollars_per_unit(leg)) is None or not weight:
            return None
        worths.add(Fraction(dollars) * ratio / weight)
    return as_price(worths.pop()) if len(worths) == 1 else None


def payoff(structure: Structure) -> list[tuple[Decimal, Decimal]]:
    """The future's price and what the options pay, at each strike and a little beyond. The hedge is left out.

    Empty unless all the legs are options that expire together.
    """
    groups = _by_expiry(structure.parts)
    if groups is None or len(groups) != 1:
        return []
    strikes = sorted({_strike(leg) for leg, _ in structure.parts})
    margin = (strikes[-1] - strikes[0]) / 2 or abs(strikes[0]) / 20 or Decimal(1)
    points = (strikes[0] - margin, *strikes, strikes[-1] + margin)
    return [(at, as_price(_paid(structure.parts, at))) for at in points]


def price_bounds(structure: Structure) -> Bounds:
    """Each expiry's least and greatest payoff, widened to zero, since a sure payoff trades at a discount."""
    return _bounds(tuple(leg for leg, _ in structure.parts), structure.weights)


@lru_cache(maxsize=64)  # One key asks several times. It is kept under all that it depends on.
def _bounds(legs: tuple[Instrument, ...], weights: tuple[Fraction, ...] | None) -> Bounds:
    groups = _by_expiry(zip(legs, weights, strict=True)) if weights else None
    if groups is None:
        return Bounds(None, None, False)
    least: list[Fraction | None] = []
    most: list[Fraction | None] = []
    for group in groups:
        paid = [Fraction(0), *(_paid(group, _strike(leg)) for leg, _ in group)]
        slopes = _slopes(group)
        least.append(None if slopes[-1] < 0 or slopes[0] > 0 else min(paid))
        most.append(None if slopes[-1] > 0 or slopes[0] < 0 else max(paid))
    return Bounds(_total(least), _total(most), all(map(scale_confirmed, legs)))


def delta_range(structure: Structure) -> tuple[int, int] | None:
    """The least and greatest delta that the options can have. None if a leg is not an option."""
    groups = _by_expiry(structure.parts)
    if groups is None:
        return None
    slopes = list(map(_slopes, groups))
    return int(sum(map(min, slopes))), int(sum(map(max, slopes)))


def hedge_way(structure: Structure) -> Way | None:
    """What the buyer does in the future to offset the options. None where that depends on the market."""
    least, most = delta_range(structure) or (0, 0)
    return "sell" if least >= 0 < most else "buy" if most <= 0 > least else None


def _by_expiry(held: Iterable[_Held]) -> list[list[_Held]] | None:
    groups: dict[tuple[object, ...], list[_Held]] = {}
    for leg, times in held:
        if leg.put_or_call is None or leg.strike is None:
            return None
        groups.setdefault((leg.product, leg.maturity, leg.underlying_id), []).append((leg, times))
    return list(groups.values())


def _strike(option: Instrument) -> Decimal:
    return strike_as_premium(option) or _ZERO


def _paid(held: Iterable[_Held], at: Decimal) -> Fraction:
    def one(option: Instrument) -> Fraction:
        return Fraction(max((at - _strike(option)) * (1 if option.put_or_call == "call" else -1), _ZERO))

    return sum((times * one(option) for option, times in held), Fraction(0))


def _slopes(held: Sequence[_Held]) -> list[Fraction]:
    """Of the payoff: below the lowest strike, and then above each strike in turn."""
    slopes = [-Fraction(sum(times for option, times in held if option.put_or_call == "put"))]
    for strike in sorted({_strike(option) for option, _ in held}):
        slopes.append(slopes[-1] + sum(times for option, times in held if _strike(option) == strike))
    return slopes


def _total(limits: Sequence[Fraction | None]) -> Decimal | None:
    return None if None in limits else as_price(sum(filter(None, limits), Fraction(0)))
