"""Market makers for the practice exchange. They do no I/O, and go by the exchange's clock.

They quote round an instrument's value, which follows its future. Wherever that goes they leave room round
the settlement, so that a cross near it fills evenly.
They never take an order, and stand still while a cross runs. Quoting every strike of a long list would
slow the window, so they start with its head, and add whatever is asked for or defined. They take up a
whole chain a few strikes at a time, and the more they quote, the more seldom they move each.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from functools import lru_cache
from random import Random

from crossticket.model.base import WAYS, Way, opposite
from crossticket.model.instrument import Instrument
from crossticket.model.instruments.ticks import on_tick, step_price, tick_at
from crossticket.simulator import checks, strategy_prices, values
from crossticket.simulator.exchange import Exchange
from crossticket.simulator.orders import Rejection, VenueOrder
from crossticket.simulator.strategy_rules import weight
from crossticket.simulator.tape import Defined, QuoteAsked, TapeEntry
from crossticket.simulator.traders import OtherTraders

_QUOTED_FROM_THE_START = 100
_MOST_QUOTED = 1000
_NEW_AT_ONCE = 20
_AT_FULL_PACE = 150
_OPTION_TICKS, _FUTURE_TICKS = 4, 3
"""From the value to the best quote: one more as they move, and one fewer in answer to an RFQ."""
_OUTWARD: dict[Way, int] = {"buy": -1, "sell": 1}
_LEVELS = 3
_SIZES = (10, 20, 25, 40, 50, 75, 100, 150)
_BETWEEN_MOVES = (2.0, 8.0)
_ANSWERS_AFTER, _ANSWER_STANDS = 1.0, 60.0
_BETWEEN_LOOKS, _BETWEEN_NEW = 0.2, 0.05


@dataclass(slots=True)
class _Market:
    instrument: Instrument
    ticked: Instrument
    """Whose ticks it is quoted in."""
    settled: Decimal
    nearest: dict[Way, Decimal]
    """The highest bid and the lowest offer that they ever make."""
    due: float = 0.0
    asked_at: float = float("-inf")
    orders: list[VenueOrder] = field(default_factory=list)


class MarketMakers:
    def __init__(self, exchange: Exchange, seed: int = 0) -> None:
        self._exchange = exchange
        self._chance = Random(seed)
        self._walk = values.Walk(seed)
        self._last_step = exchange.now.steady
        self._markets: dict[int, _Market] = {}
        self._left: set[int] = set()
        self._next_look = exchange.now.steady
        self._watched: list[int] = []
        self._waiting: list[int] = []
        self._traders = OtherTraders(exchange, self._fair, seed)
        self._take_up(exchange.listing.security_ids()[:_QUOTED_FROM_THE_START])

    def quote(self, security_ids: Iterable[int]) -> None:
        """Make a market in these too, and in their legs. They are all that is watched now."""
        before, self._watched = set(self._watched), list(security_ids)
        for security_id in self._markets.keys() & self._watched:
            self._markets[security_id] = self._markets.pop(
                security_id
            )  # The first is the first to be dropped.
        quoted = {key for key, market in self._markets.items() if market.orders}
        # What has only just been asked for goes ahead of the rest of a chain.
        self._waiting = sorted((key for key in self._watched if key not in quoted), key=before.__contains__)
        self._take_up_some()

    def leave(self, instrument: Instrument) -> None:
        """Quote it no more."""
        self._left.add(instrument.security_id)
        if market := self._markets.pop(instrument.security_id, None):
            self._withdraw(market)

    def hear(self, entry: TapeEntry) -> None:
        now = self._exchange.now.steady
        if isinstance(entry, Defined) and entry.instrument.security_id not in self._traders.defined:
            self._market(entry.instrument)
        elif (
            isinstance(entry, QuoteAsked)
            and not (entry.automatic or entry.outside)
            and (market := self._market(entry.instrument))
        ):
            market.asked_at, market.due = now, now + _ANSWERS_AFTER

    def deadline(self) -> float:
        return self._next_look

    def act(self) -> None:
        now = self._exchange.now.steady
        if now >= self._next_look:
            self._take_up_some()
            self._next_look = now + (_BETWEEN_NEW if self._waiting else _BETWEEN_LOOKS)
            pace = self._exchange.settings.futures_pace
            stepped = pace is not None and now >= self._last_step + pace
            if stepped:
                self._last_step = now
                self._walk.steps += 1
            for market in self._markets.values():
                # The options follow as they fall due, so that no one look requotes them all.
                if market.due <= now or (stepped and not market.instrument.is_option):
                    self._move(market)
            self._traders.act(
                lambda: [one.instrument for one in map(self._markets.get, self._watched) if one]
            )

    def _take_up_some(self) -> None:
        some, self._waiting = self._waiting[:_NEW_AT_ONCE], self._waiting[_NEW_AT_ONCE:]
        self._take_up(some)

    def _take_up(self, security_ids: Iterable[int]) -> None:
        for instrument in filter(None, map(self._exchange.listing.get, security_ids)):
            if (market := self._market(instrument)) and not market.orders:
                self._move(market)

    def _fair(self, instrument: Instrument) -> Decimal | None:
        """Its value now, if that is on a tick."""
        worth = values.settled_value(instrument)
        value = None if worth is None else self._value(instrument, instrument, worth)
        return value if value is not None and on_tick(value, instrument) else None

    def _value(self, instrument: Instrument, ticked: Instrument, settled: Decimal) -> Decimal:
        if self._walk.steps and (tick := tick_at(settled, ticked)):
            return settled + tick * round(values.change(instrument, self._walk) / float(tick))
        return settled

    def _market(self, instrument: Instrument) -> _Market | None:
        security_id = instrument.security_id
        if security_id in self._left:
            return None
        market = self._markets.pop(security_id, None)
        if market is None:
            worth = values.settled_value(instrument)
            if worth is None or (ticked := _ticked(instrument, worth)) is None:
                return None
            self._take_up(leg.security_id for leg in instrument.legs if leg.definition)
            market = _Market(instrument, ticked, worth, {way: _best(ticked, worth, way, 0) for way in WAYS})
        self._markets[security_id] = market
        if len(self._markets) > _MOST_QUOTED:
            self._withdraw(self._markets.pop(next(iter(self._markets))))
        return market

    def _move(self, market: _Market) -> None:
        exchange, instrument, chance = self._exchange, market.instrument, self._chance
        if not exchange.trades_freely(instrument):
            return
        now = exchange.now.steady
        market.due = now + chance.uniform(*_BETWEEN_MOVES) * max(1, len(self._markets) / _AT_FULL_PACE)
        self._withdraw(market)
        answering = now < market.asked_at + _ANSWER_STANDS
        value = self._value(instrument, market.ticked, market.settled)
        for way in WAYS:
            best = _best(market.ticked, value, way, 0 if answering else chance.choice((1, 1, 2)))
            price = (min if way == "buy" else max)(best, market.nearest[way])
            for _ in range(_LEVELS):
                self._rest(market, way, price, chance.choice(_SIZES) * (2 if answering else 1))
                price = _step(price, market.ticked.tick, market.ticked.tick_code, _OUTWARD[way])
            self._imply(market, way)

    def _imply(self, market: _Market, way: Way) -> None:
        """Quote a spread of one lot against one at what its legs' best prices come to, as well."""
        legs = market.instrument.legs
        plain = strategy_prices.is_plain_sum(market.instrument) and not market.instrument.covered
        if len(legs) != 2 or not plain or any(leg.ratio != 1 for leg in legs):
            return
        price, sizes = Decimal(0), []
        for leg in legs:
            outright = self._exchange.listing.get(leg.security_id)
            side = way if leg.way == "buy" else opposite(way)
            if outright is None or not (levels := self._exchange.book(outright).levels(side)):
                return
            price += weight(leg) * levels[0][0]
            sizes.append(levels[0][1])
        # Legs that a broker has traded must not close the room inside the spread's own market.
        nearest = market.nearest[way]
        if price <= nearest if way == "buy" else price >= nearest:
            self._rest(market, way, price, min(sizes), implied=True)

    def _rest(self, market: _Market, way: Way, price: Decimal, size: int, *, implied: bool = False) -> None:
        instrument = market.instrument
        order = VenueOrder(instrument=instrument, way=way, quantity=size, price=price, implied=implied)
        book = self._exchange.book(instrument)
        if (against := book.best(opposite(way))) is not None and order.accepts(against):
            return
        try:
            checks.check_order(order, self._exchange.now, self._exchange.trade_date)
        except Rejection:
            return
        self._exchange.order_record.accept(order)
        book.rest(order)
        market.orders.append(order)

    def _withdraw(self, market: _Market) -> None:
        book = self._exchange.book(market.instrument)
        while market.orders:
            book.remove(market.orders.pop())


def _ticked(instrument: Instrument, worth: Decimal) -> Instrument | None:
    """Whose ticks to quote in. A strategy that takes any price borrows a leg's."""
    if tick_at(worth, instrument):
        return instrument
    legs = (leg.definition for leg in instrument.legs if leg.delta is None)
    return next(filter(None, (_ticked(leg, worth) for leg in legs if leg)), None)


def _best(instrument: Instrument, value: Decimal, way: Way, wider: int) -> Decimal:
    """Their best quote: so many ticks `wider` than the answer to an RFQ."""
    ticks = _OPTION_TICKS if instrument.is_option else _FUTURE_TICKS
    for _ in range(ticks - 1 + wider):
        value = _step(value, instrument.tick, instrument.tick_code, _OUTWARD[way])
    return value


@lru_cache(maxsize=8192)
def _step(price: Decimal, tick: Decimal | None, tick_code: int | None, way: int) -> Decimal:
    """A step costs more than the rest of a quote, and a chain's strikes take the same ones."""
    return step_price(price, Instrument(symbol="", tick=tick, tick_code=tick_code), way)
