"""Where a value's inputs come from: each future's live price, and each strike's vol."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import lru_cache
from itertools import chain, islice
from typing import Literal, NamedTuple

from crossticket.model.instrument import Instrument
from crossticket.model.instruments.calendar import Calendar
from crossticket.model.instruments.ticks import tick_at
from crossticket.model.instruments.units import (
    can_be_negative,
    future_as_premium,
    option_style,
    strike_as_premium,
    strike_fits_future,
)
from crossticket.model.instruments.valuation.formulas import Model, Pricer
from crossticket.model.market import Book
from crossticket.model.times import CHICAGO

VolSource = Literal["live", "settlement", "neighbours"]
YEAR = timedelta(days=365)
_SETTLES_AT = time(14, tzinfo=CHICAGO)
"""Products settle within an hour or two of it."""
_TRADING = ("open", "pre-cross", "cross", "unknown")
_WIDEST_FUTURE, _WIDEST_OPTION = (20, Decimal("0.001")), (4, Decimal("0.25"))
"""A sound market is no wider than so many ticks, or than this much of its middle."""
_FARTHEST_INWARDS, _FARTHEST_OUTWARDS = 100, 4
"""In strikes. Beyond a few that have no vol, the wings have none either."""


class Listed(NamedTuple):
    """An option whose settlement, and whose future's, are of one day."""

    option: Instrument
    on: date | None = None
    """The trade date that the definition is for, which follows the settlement's. None is today."""


Strikes = Callable[[Instrument, int], Iterable[Sequence[Listed]]]
"""The call and the put at each strike of an option's series, nearest first: with 0 its own strike, with 1
those above it, and with -1 those below."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Market:
    """All that a value depends on, beside the structure and its ref."""

    now: datetime
    rate: float = 4.0
    """In percent."""
    book: Callable[[int], Book | None] = lambda security_id: None
    strikes: Strikes = lambda option, way: ()
    calendar: Calendar = field(default_factory=Calendar)
    practice: bool = False
    """The demo's options never expire, so for practice each is always as far off as on 1 January 2027."""

    def live_price(self, instrument: Instrument) -> Decimal | None:
        """The middle of a sound market: live, trading, two-sided, not crossed and not too wide."""
        book = self.book(instrument.security_id)
        if book is None or book.state != "live" or book.status not in _TRADING:
            return None
        book = book.with_implieds()
        if not (book.bids and book.offers):
            return None
        bid, offer = book.bids[0].price, book.offers[0].price
        middle, (ticks, part) = (bid + offer) / 2, _WIDEST_OPTION if instrument.is_option else _WIDEST_FUTURE
        widest = max(ticks * (tick_at(middle, instrument) or 0), part * abs(middle))
        return middle if 0 <= offer - bid <= widest else None

    def years_left(self, option: Instrument, since: datetime | None = None) -> float:
        """From the start of this minute, so that one key press can use the work of the last. 0 if unknown."""
        if option.last_trade:
            return (option.last_trade - (since or self.now.replace(second=0, microsecond=0))) / YEAR
        if not (self.practice and option.maturity[:6].isdecimal() and option.maturity >= "202701"):
            return 0.0
        return int(option.maturity[:4]) - 2027 + (int(option.maturity[4:6]) - 0.1) / 12


class Vol(NamedTuple):
    vol: float
    """As the option's model takes it."""
    source: VolSource
    on: date
    """The trade date of the prices that gave it."""


def model_of(option: Instrument) -> Model:
    if can_be_negative(option):
        return "bachelier"
    return "black-76" if option_style(option) == "european" else "barone-adesi-whaley"


def right_of(option: Instrument) -> int:
    return 1 if option.put_or_call == "call" else -1


def strike_of(option: Instrument) -> float:
    return float(strike_as_premium(option) or 0)


def future_for(option: Instrument, price: Decimal) -> float:
    """A price of its future, in the unit of its premium and of `strike_of`."""
    return float(price * future_as_premium(option))


def scale_known(option: Instrument, market: Market) -> bool:
    """Whether its strike, premium and future can be put in one unit.

    Where the definitions give the premium a unit of its own, the settlements must bear that out: a call
    less its put is about the future less their strike.
    """
    if not strike_fits_future(option):
        return False
    if future_as_premium(option) == 1:
        return True
    for pair in chain.from_iterable(islice(market.strikes(option, way), 2) for way in (0, 1, -1)):
        first, future = pair[0].option, pair[0].option.underlying
        prices = [right_of(each) * each.settlement for each, _ in pair if each.settlement]
        if len(prices) == 2 and future and future.settlement:
            gap = future_for(first, future.settlement) - strike_of(first)
            if gap and 0.5 < float(sum(prices)) / gap < 2:
                return True
    return False


def vol_of(option: Instrument, market: Market) -> Vol | None:
    """The vol of its strike's out-of-the-money side, else of the strikes beside it.

    An in-the-money settlement is mostly intrinsic value and rounding, so it is the last resort. A
    settlement at the least tick is only a ceiling, since no option settles lower however little it is worth.
    """
    own = next(iter(market.strikes(option, 0)), None) or [Listed(option)]
    vol = _at_strike(own, market)
    if vol and not _is_ceiling(vol, own):
        return vol
    found = min(filter(None, (vol, _from_neighbours(option, market))), default=None)
    return found or next(filter(None, (_settled(each, market) for each in own)), None)


def vols_of(legs: Sequence[Instrument], market: Market) -> dict[int, Vol | None]:
    """The vol of each option among a strategy's legs, by its SecurityID: live for every leg, or for none.

    A spread is worth the difference of its legs, so one live vol beside yesterday's would put the whole day's
    move in vol into its value.
    """
    options = [leg for leg in legs if leg.is_option]
    vols = {leg.security_id: vol_of(leg, market) for leg in options}
    if len(options) < 2 or not any(map(market.live_price, (leg.underlying or leg for leg in options))):
        return vols
    if all(vol and vol.source == "live" for vol in vols.values()):
        return vols
    settled = replace(market, book=lambda security_id: None)
    return {leg.security_id: vol_of(leg, settled) for leg in options}


def _at_strike(pair: Sequence[Listed], market: Market) -> Vol | None:
    future = pair[0].option.underlying
    if future is None:
        return None
    strike = strike_of(pair[0].option)

    def outside(price: Decimal | None) -> list[Listed]:
        gap = None if price is None else future_for(pair[0].option, price) - strike
        return [each for each in pair if gap is not None and right_of(each.option) * gap <= 0]

    live = market.live_price(future)
    for option, _ in outside(live):
        if vol := _implied(option, market.live_price(option), live, market.years_left(option), market):
            return Vol(vol, "live", market.calendar.trade_date(market.now))
    return next(filter(None, (_settled(each, market) for each in outside(future.settlement))), None)


def _is_ceiling(vol: Vol, pair: Sequence[Listed]) -> bool:
    return vol.source == "settlement" and any(
        each.settlement is not None and each.settlement <= (tick_at(Decimal(0), each) or 0)
        for each, _ in pair
    )


def _settled(listed: Listed, market: Market) -> Vol | None:
    """The vol of a settlement, at the future's settlement and with that day's time to expiry."""
    option, calendar = listed.option, market.calendar
    today = calendar.trade_date(market.now)
    day = min(calendar.previous(listed.on or today), today)
    years = market.years_left(option, datetime.combine(day, _SETTLES_AT))
    future = option.underlying.settlement if option.underlying else None
    vol = _implied(option, option.settlement, future, years, market)
    return Vol(vol, "settlement", day) if vol else None


def _from_neighbours(option: Instrument, market: Market) -> Vol | None:
    """On a line between the nearest vols below and above. Past the last one, the vol stays as it is."""
    strike, found = strike_of(option), []
    settled = option.underlying.settlement if option.underlying else None
    money = strike if settled is None else future_for(option, settled)
    for way in (-1, 1):
        farthest = _FARTHEST_INWARDS if way * (money - strike) >= 0 else _FARTHEST_OUTWARDS
        for pair in islice(market.strikes(option, way), farthest):
            if (vol := _at_strike(pair, market)) and not _is_ceiling(vol, pair):
                found.append((abs(strike_of(pair[0].option) - strike), vol))
                break
    if not found:
        return None
    (below, low), (above, high) = found[0], found[-1]
    part = below / (below + above) if below else 0
    return Vol(low.vol + part * (high.vol - low.vol), "neighbours", min(low.on, high.on))


def _implied(
    option: Instrument, price: Decimal | None, future: Decimal | None, years: float, market: Market
) -> float | None:
    if price is None or future is None or years <= 0 or price <= (option.cabinet or 0):
        return None
    model, strike = model_of(option), strike_of(option)
    if model != "bachelier" and (future <= 0 or strike <= 0):
        return None
    at = future_for(option, future)
    return _solved(model, years, market.rate / 100, right_of(option), at, strike, float(price))


@lru_cache(maxsize=4096)
def _solved(
    model: Model, years: float, rate: float, right: int, future: float, strike: float, price: float
) -> float | None:
    """Kept under everything that it depends on, so it cannot go stale."""
    return Pricer(model, years, rate).implied_vol(right, future, strike, price)
