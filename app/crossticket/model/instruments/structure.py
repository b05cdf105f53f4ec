"""Legs and a hedge, as the customers agreed them. A structure exists before any SecurityID does."""

import re
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction
from typing import NamedTuple

from crossticket.model.base import Way, opposite
from crossticket.model.instrument import Instrument
from crossticket.model.instruments.price_rules import (
    PriceRule,
    listed_type,
    rule_of,
    spread_inside,
    strip_type,
    strips,
)
from crossticket.model.instruments.prices import plain, show_price
from crossticket.model.instruments.units import is_sofr

_AMERICAN_GAS = re.compile("ON[1-5]?")


class Part(NamedTuple):
    """One leg of a structure."""

    instrument: Instrument
    ratio: int
    """What the structure's buyer does: negative for a leg that is sold."""


@dataclass(frozen=True, slots=True)
class Hedge:
    future: Instrument
    way: Way
    """What the structure's buyer does in the future."""
    price: Decimal
    """In the future's Globex units."""
    delta: Decimal
    """Futures for each lot. Always positive."""


class _Pricing(NamedTuple):
    rule: PriceRule | None
    weights: tuple[Fraction, ...] | None


@dataclass(frozen=True, slots=True)
class Structure:
    """Legs in their ratios, and perhaps a hedge. An outright is a structure of one part, bought once."""

    parts: tuple[Part, ...]
    hedge: Hedge | None = None
    listed_as: str = field(default="", compare=False)
    """The type that CME gave it, which sets its price rule. Without one, the legs suggest the rule."""
    strip_lengths: tuple[int, ...] = field(default=(), compare=False)
    """For each part, the legs in its strip, where CME lists the strips that the structure is made of."""
    _pricing: list[_Pricing] = field(default_factory=list, init=False, repr=False, compare=False)
    """Worked out once, since a live market asks for it with every price."""

    @classmethod
    def of(cls, instrument: Instrument) -> "Structure | None":
        """An instrument's structure, in outrights however it is nested.

        None if a leg is not known, or it has two covers.
        """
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
        if not whole:
            return None
        nested = [
            len(leg.definition.legs)
            for leg in (spread_inside(instrument) or instrument).legs
            if leg.definition and leg.delta is None
        ]
        lengths = tuple(length for length in nested for _ in range(length)) if all(nested) else ()
        return cls(tuple(parts), next(iter(hedges), None), listed_type(instrument), lengths).flattened()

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
        return replace(self, parts=tuple(Part(leg, -ratio) for leg, ratio in self.parts), hedge=hedge)

    @property
    def rule(self) -> PriceRule | None:
        """How its price follows from its legs'. None for a futures spread for which we cannot tell."""
        return self._priced().rule

    @property
    def lead(self) -> Instrument:
        """The leg in whose unit the price is: the first, but among gas options the American one."""
        legs = [leg for leg, _ in self.parts]
        return next((leg for leg in legs if is_american_gas(leg)), legs[0])

    @property
    def future(self) -> Instrument | None:
        """The future whose price a ref gives: the hedge's, else the first to expire of the legs' own."""
        if self.hedge:
            return self.hedge.future
        futures = (leg.underlying if leg.is_option else leg for leg, _ in self.parts)
        return min(filter(None, futures), key=lambda future: future.maturity, default=None)

    @property
    def weights(self) -> tuple[Fraction, ...] | None:
        """What 1 of each part's Globex price adds to the structure's. None without a rule.

        Two products can have different Globex units, so their prices are first put into the lead's.
        """
        return self._priced().weights

    def _priced(self) -> _Pricing:
        if not self._pricing:
            spread_type = self.listed_as or strip_type(self.parts) or "GN"
            rule = rule_of(spread_type, any(leg.is_option for leg, _ in self.parts))
            self._pricing.append(_Pricing(rule, self._weights(rule)))
        return self._pricing[0]

    def _weights(self, rule: PriceRule | None) -> tuple[Fraction, ...] | None:
        parts = self.parts
        if rule is None or not parts:
            return None
        if rule == "strips":
            length = {leg.security_id: len(strip) for strip in strips(parts) for leg, _ in strip}
            among = self.strip_lengths or tuple(length[leg.security_id] for leg, _ in parts)
        else:
            among = (1 if rule == "sum" else sum(abs(ratio) for _, ratio in parts),) * len(parts)
        lead = self.lead
        return tuple(
            Fraction(ratio, count) * in_units_of(lead, leg)
            for (leg, ratio), count in zip(parts, among, strict=True)
        )

    def price(self, leg_prices: Sequence[Decimal | None]) -> Decimal | None:
        """Its price, from one for each part and without the hedge. None if one that it needs is missing."""
        if (weights := self.weights) is None:
            return None
        total, net_change = Fraction(0), self.rule == "net-change"
        for (leg, _), weight, price in zip(self.parts, weights, leg_prices, strict=True):
            start = leg.settlement if net_change else Decimal(0)
            if price is None or start is None:
                return None
            total += weight * Fraction(price - start)
        return as_price(total)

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


def future_of(instrument: Instrument) -> Instrument | None:
    structure = Structure.of(instrument)
    return structure.future if structure else None


def is_american_gas(leg: Instrument) -> bool:
    return bool(_AMERICAN_GAS.fullmatch(leg.product))


def in_units_of(lead: Instrument, leg: Instrument) -> Fraction:
    """What 1 of the leg's Globex price is in the lead's."""
    if leg.product == lead.product or (is_sofr(leg) and is_sofr(lead)):
        return Fraction(1)
    return Fraction(leg.display_factor) / Fraction(lead.display_factor)


def as_price(exact: Fraction) -> Decimal:
    """To the nine places that a Globex price has."""
    rounded = exact if 10**9 % exact.denominator == 0 else round(exact, 9)
    return Decimal(rounded.numerator) / rounded.denominator


def futures_lots(quantity: int, delta: Decimal) -> int:
    return int((quantity * delta).to_integral_value(ROUND_HALF_UP))


def _net(parts: Iterable[Part]) -> dict[int, int]:
    net: dict[int, int] = {}
    for leg, ratio in parts:
        net[leg.security_id] = net.get(leg.security_id, 0) + ratio
    return {security_id: ratio for security_id, ratio in net.items() if ratio}
