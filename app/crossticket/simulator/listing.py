"""The instruments that the exchange lists, with the strategies that users define."""

import math
from collections.abc import Sequence
from decimal import ROUND_HALF_UP, Decimal
from typing import Protocol

from crossticket.model.base import Way, opposite
from crossticket.model.instrument import Instrument, Leg
from crossticket.model.times import SECOND, Now, trade_date, trade_date_end
from crossticket.simulator.orders import LegFill, RejectCode, Rejection

_FIRST_STRATEGY_ID = 1_000_000_000

_Shape = frozenset[tuple[int, Way, int, Decimal | None, Decimal | None]]


class Instruments(Protocol):
    def get(self, security_id: int, /) -> Instrument | None: ...

    def by_symbol(self, symbol: str, /) -> Instrument | None: ...


class FewInstruments:
    """A few instruments in memory."""

    def __init__(self, *instruments: Instrument) -> None:
        self._by_id: dict[int, Instrument] = {}
        self._by_symbol: dict[str, Instrument] = {}
        for instrument in instruments:
            self.add(instrument)

    def add(self, instrument: Instrument) -> None:
        self._by_id[instrument.security_id] = instrument
        self._by_symbol[instrument.symbol.upper()] = instrument

    def get(self, security_id: int) -> Instrument | None:
        return self._by_id.get(security_id)

    def by_symbol(self, symbol: str) -> Instrument | None:
        return self._by_symbol.get(symbol.upper())


class FirstOf:
    """Several lists of instruments, asked in turn."""

    def __init__(self, *lists: Instruments) -> None:
        self._lists = lists

    def get(self, security_id: int) -> Instrument | None:
        return next(filter(None, (each.get(security_id) for each in self._lists)), None)

    def by_symbol(self, symbol: str) -> Instrument | None:
        return next(filter(None, (each.by_symbol(symbol) for each in self._lists)), None)

    def matching(self, legs: Sequence[Leg]) -> tuple[Instrument, bool] | None:
        """Only an instrument store can search by legs."""
        found = (each.matching(legs) for each in self._lists if hasattr(each, "matching"))
        return next(filter(None, found), None)


class ListedInstruments(FirstOf):
    def __init__(self, instruments: Instruments) -> None:
        self._defined = FewInstruments()
        super().__init__(self._defined, instruments)
        self._shapes: dict[_Shape, Instrument] = {}
        self._last_id = 0

    def define(self, legs: Sequence[Leg], now: Now) -> Instrument:
        found = [self._leg_instrument(leg, now) for leg in legs]
        _check_legs(legs, found)
        if self._exists(legs, now):
            raise Rejection(RejectCode.GENERAL, "Contract is invalid")
        priced = [instrument for leg, instrument in zip(legs, found, strict=True) if leg.delta is None]
        covered = len(priced) < len(legs)
        ends = [instrument.last_trade for instrument in found if instrument.last_trade]
        if covered:
            ends.append(trade_date_end(trade_date(now.utc)))
        ticks = [instrument.tick for instrument in priced if instrument.tick]
        security_id = self._new_id(now)
        spread_type = "CV" if covered else "GN"
        strategy = priced[0].model_copy(
            update={
                "symbol": f"UD:{priced[0].group[:2]}: {spread_type} {security_id}",
                "security_id": security_id,
                "security_type": "MLEG",
                "spread_type": spread_type,
                "is_option": any(instrument.is_option for instrument in priced),
                "user_defined": True,
                "legs": tuple(legs),
                "last_trade": min(ends, default=None),
                "tick": min(ticks) if len(ticks) == len(priced) else None,
            }
            | dict.fromkeys(("tick_code", "low_limit", "high_limit", "settlement", "strike", "put_or_call"))
        )
        self._defined.add(strategy)
        self._shapes[_shape(legs)] = strategy
        return strategy

    def leg_fills(self, spread: Instrument, way: Way, quantity: int, price: Decimal) -> list[LegFill]:
        """The outrights that change hands. All but one trade at settlement; that one makes up the price."""
        legs = [(leg, self.get(leg.security_id) or _stand_in(leg)) for leg in spread.legs]
        priced = sorted((pair for pair in legs if pair[0].delta is None), key=lambda pair: pair[0].ratio)
        prices = {leg.security_id: instrument.settlement or Decimal(0) for leg, instrument in priced}
        if priced:
            gap = price - sum(_weight(leg) * prices[leg.security_id] for leg, _ in priced)
            # Moving a leg up keeps an option's price above zero.
            mover = next((leg for leg, _ in priced if _weight(leg) * gap > 0), priced[0][0])
            prices[mover.security_id] += round(gap / _weight(mover), 9)
        fills = []
        for leg, instrument in legs:
            leg_way = leg.way if way == "buy" else opposite(leg.way)
            if leg.delta is not None:
                lots = int((quantity * leg.delta).to_integral_value(ROUND_HALF_UP))
                leg_price = leg.price or Decimal(0)
            else:
                lots, leg_price = quantity * leg.ratio, prices[leg.security_id].normalize() + 0
            if instrument.legs:
                fills += self.leg_fills(instrument, leg_way, lots, leg_price)
            elif lots:
                fills.append(LegFill(instrument, leg_way, lots, leg_price))
        return fills

    def _leg_instrument(self, leg: Leg, now: Now) -> Instrument:
        instrument = self.get(leg.security_id)
        if instrument is None or instrument.expired(now.utc):
            raise Rejection(RejectCode.GENERAL, f"Leg {leg.security_id} is not a listed contract")
        return instrument

    def _exists(self, legs: Sequence[Leg], now: Now) -> bool:
        mirror = [leg.model_copy(update={"way": opposite(leg.way)}) for leg in legs]
        twin = self._shapes.get(_shape(legs)) or self._shapes.get(_shape(mirror))
        if twin is None and (listed := self.matching(tuple(legs))):
            twin = listed[0]
        return twin is not None and not twin.expired(now.utc)

    def _new_id(self, now: Now) -> int:
        """Counted in tenths of a second, so that a restarted exchange starts above its old ids."""
        tenths = now.wall * 10 // SECOND
        self._last_id = max(self._last_id + 1, _FIRST_STRATEGY_ID + tenths % _FIRST_STRATEGY_ID)
        while self.get(self._last_id):
            self._last_id += 1
        return self._last_id


def _check_legs(legs: Sequence[Leg], instruments: Sequence[Instrument]) -> None:
    ratios = [leg.ratio for leg in legs if leg.delta is None]
    if len(legs) < 2 or not ratios:
        raise Rejection(RejectCode.GENERAL, "A strategy needs at least two legs, one of them without a delta")
    if len({leg.security_id for leg in legs}) < len(legs):
        raise Rejection(RejectCode.GENERAL, "A contract appears in more than one leg")
    if min(ratios) < 1 or math.gcd(*ratios) != 1:
        raise Rejection(RejectCode.GENERAL, "Leg ratios must be positive and in lowest terms")
    outright = len(ratios) == 1 and not any(each.legs and each.is_option for each in instruments)
    most = 1 if outright else 40
    for leg, instrument in zip(legs, instruments, strict=True):
        if leg.delta is None:
            continue
        if instrument.is_option or leg.price is None:
            raise Rejection(RejectCode.GENERAL, "A covering leg must be a future with a price")
        if not Decimal("0.01") <= leg.delta <= most:
            raise Rejection(RejectCode.GENERAL, f"Delta must be from 0.01 to {most}")


def _shape(legs: Sequence[Leg]) -> _Shape:
    return frozenset((leg.security_id, leg.way, leg.ratio, leg.price, leg.delta) for leg in legs)


def _weight(leg: Leg) -> int:
    return leg.ratio if leg.way == "buy" else -leg.ratio


def _stand_in(leg: Leg) -> Instrument:
    """A file may list a spread without its legs."""
    return Instrument(symbol=leg.symbol or str(leg.security_id), security_id=leg.security_id)
