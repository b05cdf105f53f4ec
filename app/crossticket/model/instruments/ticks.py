"""Which prices an instrument can trade at. Everything here is in Globex units."""

import math
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from types import MappingProxyType
from typing import NamedTuple

from crossticket.model.instrument import Instrument


class VariableTick(NamedTuple):
    band: Decimal
    """`inside` applies from minus this price to plus this price, both included."""
    inside: Decimal
    outside: Decimal


TickCodes = Mapping[int, VariableTick]

CME_CODES: TickCodes = {
    code: VariableTick(Decimal(band), Decimal(inside), Decimal(outside))
    for code, band, inside, outside in (
        (1, "500", "5", "10"),
        (2, "5", "0.5", "1"),
        (3, "10", "1", "2"),
        (4, "500", "5", "25"),
        (10, "300", "5", "25"),
        (11, "300", "5", "10"),
        (12, "5", "0.25", "0.5"),
        (13, "25", "1", "5"),
    )
}
_NO_CODES: TickCodes = MappingProxyType({})


def tick_at(price: Decimal, instrument: Instrument, extra_codes: TickCodes = _NO_CODES) -> Decimal | None:
    """None when the tick is not known. It is never guessed."""
    ticks = _ticks(instrument, extra_codes)
    if ticks is None:
        return None
    return ticks.inside if abs(price) <= ticks.band else ticks.outside


def on_tick(price: Decimal, instrument: Instrument, extra_codes: TickCodes = _NO_CODES) -> bool | None:
    """An option's cabinet price counts, though it lies below the first tick."""
    if instrument.cabinet and price == instrument.cabinet:
        return True
    tick = tick_at(price, instrument, extra_codes)
    return None if tick is None else Fraction(price) % Fraction(tick) == 0


def step_price(
    price: Decimal, instrument: Instrument, steps: int, extra_codes: TickCodes = _NO_CODES
) -> Decimal:
    """So many ticks up, or down if negative. From between two ticks, the first step reaches the next one.

    The price stays as it is when the tick is not known.
    """
    if ticks := _ticks(instrument, extra_codes):
        for _ in range(abs(steps)):
            price = _next_above(price, ticks) if steps > 0 else -_next_above(-price, ticks)
    return price


def _ticks(instrument: Instrument, extra_codes: TickCodes) -> VariableTick | None:
    if instrument.tick_code:
        return extra_codes.get(instrument.tick_code) or CME_CODES.get(instrument.tick_code)
    return VariableTick(Decimal(0), instrument.tick, instrument.tick) if instrument.tick else None


def _next_above(price: Decimal, ticks: VariableTick) -> Decimal:
    def above(start: Decimal, tick: Decimal) -> Decimal:
        return (math.floor(Fraction(start) / Fraction(tick)) + 1) * tick

    if (below_band := above(price, ticks.outside)) < -ticks.band:
        return below_band
    lowest_inside = -(ticks.band // ticks.inside) * ticks.inside
    if (inside := max(above(price, ticks.inside), lowest_inside)) <= ticks.band:
        return inside
    return above(max(price, ticks.band), ticks.outside)
