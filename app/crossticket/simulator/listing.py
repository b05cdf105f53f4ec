"""The instruments that the exchange lists, with the strategies that users define."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from decimal import ROUND_HALF_UP, Decimal
from itertools import chain
from typing import Protocol, TypeVar

from crossticket.model.base import Way, opposite
from crossticket.model.instrument import Instrument, Leg
from crossticket.model.problems import Refusal
from crossticket.model.times import SECOND, Now
from crossticket.simulator.calendar import Calendar
from crossticket.simulator.orders import LegFill, RejectCode, Rejection
from crossticket.simulator.strategy_prices import leg_prices
from crossticket.simulator.strategy_rules import check_strategy, contract, spread_type, tick_of
from crossticket.simulator.tape import Defined, Tape

_FIRST_STRATEGY_ID = 1_000_000_000
_OF_AN_OUTRIGHT = (
    "low_limit",
    "high_limit",
    "settlement",
    "strike",
    "put_or_call",
    "underlying",
    "underlying_id",
)

_Found = TypeVar("_Found")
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

    def security_ids(self) -> list[int]:
        return list(filter(None, self._by_id))

    def one_of_each_product(self) -> list[Instrument]:
        return list({(each.product, each.group): each for each in self._by_id.values()}.values())


class FirstOf:
    """Several lists of instruments, asked in turn.

    A lookup passes over a list that cannot be read: a rehearsed loss of the data folder takes the
    simulator's own list with it, and an order must still be answered.
    """

    def __init__(self, *lists: Instruments) -> None:
        self._lists = lists

    def get(self, security_id: int) -> Instrument | None:
        return self._first(lambda each: each.get(security_id))

    def by_symbol(self, symbol: str) -> Instrument | None:
        return self._first(lambda each: each.by_symbol(symbol))

    def matching(self, legs: Sequence[Leg]) -> tuple[Instrument, bool] | None:
        """The listed strategy with these legs. Only an instrument store can search by legs."""
        return self._first(lambda each: each.matching(legs) if hasattr(each, "matching") else None)

    def security_ids(self) -> list[int]:
        """Every SecurityID, from those lists that can name all they hold."""
        lists = (each.security_ids() for each in self._lists if hasattr(each, "security_ids"))
        return list(dict.fromkeys(chain.from_iterable(lists)))

    def one_of_each_product(self) -> list[Instrument]:
        lists = (each.one_of_each_product() for each in self._lists if hasattr(each, "one_of_each_product"))
        return list(chain.from_iterable(lists))

    def _first(self, ask: Callable[[Instruments], _Found | None]) -> _Found | None:
        for each in self._lists:
            with suppress(Refusal):
                if found := ask(each):
                    return found
        return None


class ListedInstruments(FirstOf):
    def __init__(
        self, instruments: Instruments, tape: Tape | None = None, calendar: Calendar | None = None
    ) -> None:
        self._calendar = calendar or Calendar()
        self._tape = tape or Tape()
        self._defined = FewInstruments()
        super().__init__(self._defined, instruments)
        self._shapes: dict[_Shape, Instrument] = {}
        self._last_id = 0

    def define(self, asked: Sequence[Leg], now: Now, *, revise: bool = False) -> Instrument:
        """List a new strategy. `revise` is a fault, which lists another last leg than was asked for."""
        for leg in asked:
            instrument = self.get(leg.security_id)
            if instrument is None or instrument.expired(now.utc):
                raise Rejection(RejectCode.GENERAL, f"Leg {leg.security_id} is not a listed contract")
        legs = self._with_definitions(asked)
        check_strategy(legs)
        if self._exists(asked, now):
            raise Rejection(RejectCode.GENERAL, "Contract is invalid")
        if revise:
            legs = _revised(legs)
        priced = [contract(leg) for leg in legs if leg.delta is None]
        ends = [end for leg in legs if (end := contract(leg).last_trade)]
        ends.append(self._calendar.week_end(now.utc))
        if len(priced) < len(legs):
            ends.append(self._calendar.close(self._calendar.next_to_close(now.utc)))
        security_id, code = self._new_id(now), spread_type(legs)
        tick, tick_code = tick_of(priced)
        strategy = priced[0].model_copy(
            update={
                # The symbol has room for three letters, so a covered vertical is CVT.
                "symbol": f"UD:{priced[0].group[:2]}:{code.replace('CV:', 'C'):>3} {security_id}",
                "security_id": security_id,
                "security_type": "MLEG",
                "spread_type": code,
                "user_defined": True,
                "legs": legs,
                "last_trade": min(ends),
                "tick": tick,
                "tick_code": tick_code,
            }
            | dict.fromkeys(_OF_AN_OUTRIGHT)
        )
        self._defined.add(strategy)
        self._shapes[_shape(legs)] = strategy
        self._tape.add(Defined(strategy))
        return strategy

    def of_legs(self, legs: Sequence[Leg], now: Now) -> Instrument:
        """The strategy that a cross names by its outrights. It is defined if it is new."""
        options = [leg for leg in legs if leg.delta is None]
        if 1 < len(options) < len(legs):
            spread = Leg(security_id=self.of_legs(options, now).security_id, way="buy")
            legs = [spread, *(leg for leg in legs if leg.delta is not None)]
        if (known := self._shapes.get(_shape(legs))) and not known.expired(now.utc):
            return known
        listed, mirrored = self.matching(legs) or (None, False)
        return listed if listed and not mirrored else self.define(legs, now)

    def leg_fills(self, spread: Instrument, way: Way, quantity: int, price: Decimal) -> list[LegFill]:
        """The outrights that change hands."""
        legs = self._with_definitions(spread.legs)
        prices = leg_prices(spread.spread_type, legs, price)
        fills = []
        for leg in legs:
            instrument = contract(leg)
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

    def _with_definitions(self, legs: Sequence[Leg]) -> tuple[Leg, ...]:
        """Give a strategy its legs' definitions.

        One from a store keeps its own, which outlast the ids' reuse.
        """
        return tuple(
            leg.model_copy(update={"definition": leg.definition or self.get(leg.security_id)}) for leg in legs
        )

    def _exists(self, legs: Sequence[Leg], now: Now) -> bool:
        mirror = [leg.model_copy(update={"way": opposite(leg.way)}) for leg in legs]
        twin = self._shapes.get(_shape(legs)) or self._shapes.get(_shape(mirror))
        if twin is None and (listed := self.matching(tuple(legs))):
            twin = listed[0]
        return twin is not None and not twin.expired(now.utc)

    def _new_id(self, now: Now) -> int:
        """A new SecurityID, in tenths of a second, so that a restarted exchange starts above its old ids."""
        tenths = now.wall * 10 // SECOND
        self._last_id = max(self._last_id + 1, _FIRST_STRATEGY_ID + tenths % _FIRST_STRATEGY_ID)
        while self.get(self._last_id):
            self._last_id += 1
        return self._last_id


def _revised(legs: Sequence[Leg]) -> tuple[Leg, ...]:
    last = legs[-1]
    change = {"delta": last.delta + Decimal("0.01")} if last.delta else {"ratio": last.ratio + 1}
    return (*legs[:-1], last.model_copy(update=change))


def _shape(legs: Sequence[Leg]) -> _Shape:
    return frozenset((leg.security_id, leg.way, leg.ratio, leg.price, leg.delta) for leg in legs)
