"""Which prices an instrument can trade at. Everything here is in Globex units."""

from collections.abc import Mapping
from decimal import Decimal
from types import MappingProxyType
from typing import NamedTuple

from crossticket.model.instrument import Instrument


class VariableTick(NamedTuple):
    bands: tuple[tuple[Decimal, Decimal], ...]
    """Narrowest first: a price, and the tick from minus that price to plus it, both included."""
    outside: Decimal
    """The tick beyond the widest band."""

    def at(self, price: Decimal) -> Decimal:
        return next((tick for end, tick in self.bands if abs(price) <= end), self.outside)


TickCodes = Mapping[int, VariableTick]

CME_CODES: TickCodes = {
    code: VariableTick(tuple((Decimal(end), Decimal(tick)) for end, tick in bands.items()), Decimal(outside))
    for code, bands, outside in (
        (1, {500: "5"}, "10"),
        (2, {5: "0.5"}, "1"),
        (3, {10: "1"}, "2"),
        (4, {500: "5"}, "25"),
        (10, {300: "5"}, "25"),
        (11, {300: "5"}, "10"),
        (12, {5: "0.25"}, "0.5"),
        (13, {25: "1"}, "5"),
        (17, {500: "5", 2000: "10", 10000: "25"}, "50"),
    )
}
_NO_CODES: TickCodes = MappingProxyType({})


def tick_at(price: Decimal, instrument: Instrument, extra_codes: TickCodes = _NO_CODES) -> Decimal | None:
    """The tick at that price. None when it is not known: it is never guessed."""
    ticks = _ticks(instrument, extra_codes)
    return None if ticks is None else ticks.at(price)


def on_tick(price: Decimal, instrument: Instrument, extra_codes: TickCodes = _NO_CODES) -> bool | None:
    """Whether the price is on a tick, or None if the tick is not known. An option's cabinet price counts."""
    if instrument.cabinet and price == instrument.cabinet:
        return True
    tick = tick_at(price, instrument, extra_codes)
    return None if tick is None else not _in_ticks(price, tick)[1]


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
    return VariableTick((), instrument.tick) if instrument.tick else None


def _next_above(price: Decimal, ticks: VariableTick) -> Decimal:
    def above(start: Decimal, tick: Decimal) -> Decimal:
        return (_in_ticks(start, tick)[0] + 1) * tick

    # The answer is the first multiple of some band's tick, after the price or at the start of that band.
    ends = [signed for end, _ in ticks.bands for signed in (-end, end) if signed > price]
    sizes = [ticks.outside, *(tick for _, tick in ticks.bands)]
    candidates = [above(start, tick) for start in (price, *ends) for tick in sizes] + ends
    return min(each for each in candidates if not _in_ticks(each, ticks.at(each))[1])


def _in_ticks(price: Decimal, tick: Decimal) -> tuple[int, int]:
    """The whole ticks at or below the price, and a remainder that is 0 on a tick. It is exact at any size."""
    (top, bottom), (ticks_top, ticks_bottom) = price.as_integer_ratio(), tick.as_integer_ratio()
    return divmod(top * ticks_bottom, bottom * ticks_top)
