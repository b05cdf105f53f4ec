"""What a structure is worth now, with its deltas and other greeks, or why it has no honest value.

Prices are the buyer's, in Globex units.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from math import sqrt
from typing import Literal, NamedTuple

from crossticket.model.instrument import Instrument
from crossticket.model.instruments.structure import Hedge, Structure
from crossticket.model.instruments.ticks import tick_at
from crossticket.model.instruments.units import future_as_premium, is_sofr, option_style
from crossticket.model.instruments.valuation.formulas import Figures, Model, Pricer, solve_vol
from crossticket.model.instruments.valuation.vols import (
    YEAR,
    Market,
    Vol,
    VolSource,
    future_for,
    model_of,
    right_of,
    scale_known,
    strike_of,
    vols_of,
)

Basis = Literal["ref", "live", "settlement"]
Why = Literal[
    "average-price",
    "spread-option",
    "unknown-scale",
    "no-future",
    "no-future-price",
    "future-not-positive",
    "no-expiry",
    "expired",
    "no-vol",
    "no-price-rule",
]
_DAY = 1 / YEAR.days
_TRADING_DAYS = 252
_USUAL_VOL_MOVE = 0.05
"""Of the vol itself, in a day."""
_MOST_TIMES_THE_VOL = 100
_BEST_FIRST: tuple[VolSource, ...] = ("live", "settlement", "neighbours")


@dataclass(frozen=True, slots=True)
class NoValue:
    code: Why
    symbol: str = ""
    """The leg or the future that is the cause."""


class FutureValue(NamedTuple):
    instrument: Instrument
    price: Decimal
    """At which the structure was valued."""
    delta: Decimal
    """Signed, in futures for one structure bought, without its hedge."""
    live: Decimal | None
    day_range: Decimal | None
    """A day's standard deviation, by its options' vol. None where the structure has no option on it."""


class LegValue(NamedTuple):
    """One of the leg, bought. A future has no vol."""

    instrument: Instrument
    ratio: int
    value: Decimal
    delta: Decimal
    vol: Decimal | None = None
    vol_source: VolSource | None = None
    model: Model | None = None


class _Option(NamedTuple):
    """An option leg as the formulas take it."""

    pricer: Pricer
    right: int
    future: float
    strike: float
    vol: Vol
    unit: float
    """What a basis point or a percent is to the model."""
    weight: float
    years: float

    def figures(self, vol: float) -> Figures:
        return self.pricer.figures(self.right, self.future, self.strike, vol)


@dataclass(frozen=True, slots=True, kw_only=True)
class Valuation:
    value: Decimal
    """With a hedge, the fair premium against the hedge's price and delta."""
    unhedged: Decimal
    """The legs alone, at the prices in `futures`."""
    at_settlement: Decimal | None
    """By the legs' settlements, with what a hedge away from settlement adds."""
    basis: Basis
    futures: tuple[FutureValue, ...]
    """In the order of the legs."""
    legs: tuple[LegValue, ...]
    vol_unit: Literal["bp", "percent"] = "percent"
    gamma: float = 0.0
    """What `delta` gains when every future rises by 1 in Globex units."""
    vega: float = 0.0
    """What the value gains when every vol rises by one `vol_unit`."""
    theta: float = 0.0
    """What the value gains in a calendar day."""
    days: float | None = None
    """Calendar days until the first option expires. This and the rest are None without an option."""
    vol_source: VolSource | None = None
    """The weakest of the legs'."""
    vols_on: date | None = None
    """The trade date of the oldest vol."""
    day_range: Decimal | None = None
    """How far the value usually moves in a day, with the futures and the vols."""
    _options: tuple[_Option, ...] = field(default=(), repr=False, compare=False)

    @property
    def delta(self) -> Decimal:
        """Over all its futures."""
        return sum((future.delta for future in self.futures), Decimal(0))

    def implied_vol(self, price: Decimal) -> Decimal | None:
        """The one vol, in `vol_unit`, at which it is worth that price.

        None unless its options are all bought or all sold, and for a price that no vol gives.
        """
        options = self._options
        if len({each.weight > 0 for each in options}) != 1:
            return None

        def figures(shown: float) -> Figures:
            legs = [(abs(each.weight), each.unit, each.figures(shown * each.unit)) for each in options]
            return (
                sum(w * leg[0] for w, _, leg in legs),
                0,
                0,
                sum(w * unit * leg[3] for w, unit, leg in legs),
            )

        first = options[0]
        if len(self.legs) == 1 and price * self.legs[0].ratio == self.legs[0].instrument.cabinet:
            return None
        # Whatever a hedge or a futures leg adds to the value is no part of the options' price.
        wanted = sum(abs(each.weight) * each.figures(each.vol.vol)[0] for each in options)
        wanted += float(price - self.value) * (1 if first.weight > 0 else -1)
        floor = sum(abs(o.weight) * o.pricer.floor(o.right, o.future, o.strike) for o in options)
        rounding = float(_step(self.legs[0].instrument)) * sum(abs(each.weight) for each in options)
        if wanted - floor <= rounding:
            return None
        guess = first.vol.vol / first.unit
        vol = solve_vol(figures, wanted, floor, guess, _MOST_TIMES_THE_VOL * guess)
        return None if vol is None else _places(vol, 2)


def value_of(structure: Structure, market: Market, ref: Decimal | None = None) -> Valuation | NoValue:
    """Values it at the ref, else its hedge's price, else the live futures, else their settlements.

    `ref` is a price of `structure.future`, and moves the other futures with it.
    """
    weights, hedge = structure.weights, structure.hedge
    if weights is None:
        return NoValue("no-price-rule")
    for leg, _ in structure.parts:
        if why := _why_not(leg, market):
            return NoValue(why, leg.symbol)
    futures = {each.security_id: each for each in _futures(structure)}
    live = {key: market.live_price(future) for key, future in futures.items()}
    ref = hedge.price if hedge and ref is None else ref
    standing = _standing_prices(futures, live)
    prices = standing if ref is None else _moved(futures, standing, next(iter(futures)), ref)

    legs, options, vols = [], [], vols_of([leg for leg, _ in structure.parts], market)
    for (leg, ratio), weight in zip(structure.parts, weights, strict=True):
        future = leg.underlying or leg
        if (price := prices.get(future.security_id)) is None:
            return NoValue("no-future-price", future.symbol)
        if not leg.is_option:
            legs.append(LegValue(leg, ratio, price, Decimal(1)))
            continue
        option = _option(leg, price, float(weight), vols[leg.security_id], market)
        if isinstance(option, NoValue):
            return option
        vol, figures = option.vol, option.figures(option.vol.vol)
        worth, shown = _price(figures[0], leg), _places(vol.vol / option.unit, 2)
        legs.append(
            LegValue(leg, ratio, worth, _places(figures[1], 4), shown, vol.source, option.pricer.model)
        )
        options.append((legs[-1], option, figures))

    if (unhedged := structure.price([leg.value for leg in legs])) is None:
        return NoValue("no-future-price")
    ranges = _day_ranges(options)
    value = unhedged = _price(unhedged, structure.lead) if options else unhedged
    at_settlement = structure.price([leg.settlement for leg, _ in structure.parts])
    if hedge and options:
        # The hedge fixes the future's price only for the agreed delta. The rest follows the market.
        key, settled = hedge.future.security_id, hedge.future.settlement
        hedged_at = prices if live[key] is None else standing
        gain = _hedge_gain(hedge, hedged_at[key], options) + _gain_at(hedged_at, options)
        value = _price(float(unhedged) + gain, structure.lead)
        if at_settlement is not None and settled is not None:
            at_settlement += _price(_hedge_gain(hedge, settled, options), structure.lead)

    deltas: dict[int, Decimal] = {}
    for each in legs:
        deltas[_future_id(each)] = deltas.get(_future_id(each), 0) + each.ratio * each.delta
    valuation = Valuation(
        value=value,
        unhedged=unhedged,
        at_settlement=at_settlement,
        basis="ref" if ref is not None else "settlement" if set(live.values()) == {None} else "live",
        futures=tuple(
            FutureValue(
                futures[key],
                prices[key],
                delta,
                live[key],
                _price(ranges[key], futures[key]) if key in ranges else None,
            )
            for key, delta in deltas.items()
        ),
        legs=tuple(legs),
    )
    return _with_greeks(valuation, options, ranges, market) if options else valuation


def books_wanted(structure: Structure, market: Market) -> list[Instrument]:
    """What to watch for a live value: the futures, and the call and the put at each strike."""
    options = [leg for leg, _ in structure.parts if leg.is_option]
    pairs = [each.option for leg in options for pair in market.strikes(leg, 0) for each in pair]
    return list({each.security_id: each for each in (*_futures(structure), *pairs, *options)}.values())


_Valued = Sequence[tuple[LegValue, _Option, Figures]]


def _why_not(leg: Instrument, market: Market) -> Why | None:
    if leg.expired(market.now):
        return "expired"
    if not leg.is_option:
        return None
    style, future = option_style(leg), leg.underlying
    if style == "average":
        return "average-price"
    if style == "spread" or (future and future.legs):
        return "spread-option"
    if future is None:
        return "no-future"
    if future.settlement is None:
        return "no-future-price"
    if leg.put_or_call is None or not scale_known(leg, market):
        return "unknown-scale"
    return None if market.years_left(leg) else "no-expiry"


def _futures(structure: Structure) -> list[Instrument]:
    under = (leg.underlying if leg.is_option else leg for leg, _ in structure.parts)
    return list(filter(None, (structure.future, *under)))


def _future_id(leg: LegValue) -> int:
    return (leg.instrument.underlying or leg.instrument).security_id


def _standing_prices(
    futures: Mapping[int, Instrument], live: Mapping[int, Decimal | None]
) -> dict[int, Decimal]:
    """Each future's live price. One with none has moved from its settlement as the first live one has."""
    prices = {key: each.settlement for key, each in futures.items() if each.settlement is not None}
    known = {key: price for key, price in live.items() if price is not None}
    leader = next((key for key in known if key in prices), None)
    return (prices if leader is None else _moved(futures, prices, leader, known[leader])) | known


def _moved(
    futures: Mapping[int, Instrument], prices: Mapping[int, Decimal], leader: int, to: Decimal
) -> dict[int, Decimal]:
    """With one future at a new price. Its product's others move as far, and the rest in proportion."""
    if (start := prices.get(leader)) is None:
        return {**prices, leader: to}
    moved = {}
    for key, price in prices.items():
        if futures[key].product == futures[leader].product:
            moved[key] = price + to - start
        else:
            moved[key] = _price(price * to / start, futures[key]) if start > 0 else price
    return moved


def _option(
    leg: Instrument, price: Decimal, weight: float, vol: Vol | None, market: Market
) -> _Option | NoValue:
    model, future, years = model_of(leg), future_for(leg, price), market.years_left(leg)
    if future <= 0 and model != "bachelier":
        return NoValue("future-not-positive", (leg.underlying or leg).symbol)
    if vol is None:
        return NoValue("no-vol", leg.symbol)
    if model == "bachelier":
        unit = 1.0 if is_sofr(leg) else (abs(future) or 1) / 100
    else:
        unit = 1 / future if is_sofr(leg) else 0.01
    pricer = Pricer(model, years, market.rate / 100)
    return _Option(pricer, right_of(leg), future, strike_of(leg), vol, unit, weight, years)


def _hedge_gain(hedge: Hedge, future: Decimal, options: _Valued) -> float:
    """What the buyer gains in the hedge with its future at that price, in the structure's price."""
    leg, option, _ = options[0]
    gain = hedge.delta * (hedge.price - future) * (1 if hedge.way == "sell" else -1)
    return future_for(leg.instrument, gain) * option.weight / leg.ratio


def _gain_at(prices: Mapping[int, Decimal], options: _Valued) -> float:
    """What the options gain with their futures at those prices."""
    gain = 0.0
    for leg, option, figures in options:
        future = future_for(leg.instrument, prices[_future_id(leg)])
        if future != option.future and (future > 0 or option.pricer.model == "bachelier"):
            gain += option.weight * (option._replace(future=future).figures(option.vol.vol)[0] - figures[0])
    return gain


def _day_ranges(options: _Valued) -> dict[int, float]:
    """By the vol of each future's option that is nearest the money. A wild ref does not widen it."""
    ranges = {}
    for leg, option, _ in sorted(options, key=lambda each: -abs(each[1].future - each[1].strike)):
        future = leg.instrument.underlying or leg.instrument
        normal = option.pricer.model == "bachelier"
        level = 1 / future_as_premium(leg.instrument) if normal else future.settlement or 0
        ranges[future.security_id] = option.vol.vol * float(level) / sqrt(_TRADING_DAYS)
    return ranges


def _with_greeks(bare: Valuation, options: _Valued, ranges: Mapping[int, float], market: Market) -> Valuation:
    gamma = vega = theta = with_futures = with_gamma = with_vols = 0.0
    for leg, option, (value, leg_delta, leg_gamma, leg_vega) in options:
        scale = float(future_as_premium(leg.instrument))
        weight, vol, move = option.weight, option.vol.vol, ranges[_future_id(leg)] * scale
        if option.years > _DAY:
            later = Pricer(option.pricer.model, option.years - _DAY, market.rate / 100)
            tomorrow = later.figures(option.right, option.future, option.strike, vol)[0]
        else:
            tomorrow = max(option.right * (option.future - option.strike), 0)
        gamma += leg.ratio * leg_gamma * scale
        vega += weight * leg_vega * option.unit
        theta += weight * (tomorrow - value)
        with_futures += weight * leg_delta * move
        with_gamma += weight * leg_gamma * move * move / 2
        with_vols += weight * leg_vega * vol * _USUAL_VOL_MOVE
    first, vols = options[0][0].instrument, [option.vol for _, option, _ in options]
    return replace(
        bare,
        vol_unit="bp" if is_sofr(first) else "percent",
        gamma=gamma,
        vega=vega,
        theta=theta,
        days=min(option.years for _, option, _ in options) / _DAY,
        vol_source=max((vol.source for vol in vols), key=_BEST_FIRST.index),
        vols_on=min(vol.on for vol in vols),
        day_range=_price(abs(with_futures) + abs(with_gamma) + abs(with_vols), first),
        _options=tuple(option for _, option, _ in options),
    )


def _step(instrument: Instrument) -> Decimal:
    """The last digit that is kept of a price: a hundredth of the smallest tick, or finer."""
    tick = tick_at(Decimal(0), instrument)
    return Decimal(1).scaleb(tick.adjusted() - 2 if tick else -6)


def _price(amount: float | Decimal, instrument: Instrument) -> Decimal:
    return _places(amount, max(0, -_step(instrument).adjusted()))


def _places(amount: float | Decimal, places: int) -> Decimal:
    return Decimal(f"{amount:z.{places}f}")
