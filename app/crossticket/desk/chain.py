"""One expiry's calls and puts by strike, and the ways to find an expiry.

A chain may have hundreds of strikes, so nothing here does more than one strike's work at a call.
"""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from decimal import Decimal
from fnmatch import fnmatchcase

from crossticket.model.entry.grammar.search import searches
from crossticket.model.entry.grammar.sources import Series
from crossticket.model.entry.grammar.words import vocabulary
from crossticket.model.instrument import Instrument
from crossticket.model.instruments.products import by_code, shipped
from crossticket.model.instruments.structure import Part, Structure
from crossticket.model.instruments.valuation.value import NoValue, Valuation, value_of
from crossticket.model.instruments.valuation.vols import Listed, Market, future_for, strike_of
from crossticket.workspace.workspace import Workspace

RIGHTS = ("call", "put")


class Chain:
    """Its places count the strikes from the lowest up. It raises `Refusal` if the list cannot be read."""

    def __init__(self, workspace: Workspace, series: Series) -> None:
        self.series, self._workspace = series, workspace
        self._digits = workspace.instruments.strike_digits(series.stem)
        self._pairs: dict[int, list[Listed]] = {}
        self._places: dict[int, int] = {}
        self.sample = next((pair[0].option for pair in map(self._pair, range(len(self))) if pair), None)
        """Any one of its options, for what they all share. None if all have gone."""
        self.future = self.sample.underlying if self.sample else None
        money = self.money()
        self._unread = sorted(range(len(self)), key=lambda place: -abs(place - money))

    def __len__(self) -> int:
        return len(self._digits)

    def read_more(self) -> bool:
        """Reads one more strike, from the money outwards. False once all are read.

        A far strike may take its vol from one a long way in, and must not have to read all those between.
        """
        if not self._unread:
            return False
        self._pair(self._unread.pop())
        return True

    def is_read(self, place: int) -> bool:
        return place in self._pairs

    def place_of(self, option: Instrument) -> int | None:
        digits = option.symbol.partition(" ")[2][1:]
        return self._digits.index(digits) if digits in self._digits else None

    def option(self, place: int, right: str) -> Instrument | None:
        return next((each.option for each in self._pair(place) if each.option.put_or_call == right), None)

    def options(self, place: int) -> list[Instrument]:
        return [each.option for each in self._pair(place)]

    def future_price(self) -> tuple[Decimal | None, bool]:
        """The price at which it is valued, and whether that is live. Otherwise it is the settlement."""
        if self.future is None:
            return None, False
        live = self._workspace.market().live_price(self.future)
        return (self.future.settlement, False) if live is None else (live, True)

    def money(self) -> int:
        """The place of the first strike that is not below the future. With no future, the middle one."""
        price, _ = self.future_price()
        if price is None or self.sample is None:
            return len(self) // 2
        at = future_for(self.sample, price)

        def strike(place: int) -> float:
            pairs = filter(None, map(self._pair, range(place, len(self))))
            return next((strike_of(pair[0].option) for pair in pairs), at)

        return bisect_left(range(len(self)), at, key=strike)

    def market(self) -> Market:
        """The workspace's, but with the strikes that are already read here."""
        return replace(self._workspace.market(), strikes=self._strikes)

    def value(self, option: Instrument, market: Market) -> Valuation | NoValue:
        return value_of(Structure((Part(option, 1),)), market)

    def _pair(self, place: int) -> list[Listed]:
        if place not in self._pairs:
            pair = self._workspace.instruments.at_strike(self.series.stem, self._digits[place])
            self._pairs[place] = pair
            self._places.update((each.option.security_id, place) for each in pair)
        return self._pairs[place]

    def _strikes(self, option: Instrument, way: int) -> Iterator[Sequence[Listed]]:
        own = self._places[option.security_id]
        for place in range(own + way, len(self) if way > 0 else -1, way) if way else (own,):
            if pair := [one for one in self._pair(place) if one.option.underlying_id == option.underlying_id]:
                yield pair


def option_products(workspace: Workspace) -> dict[str, str]:
    """The listed products that have options: each code with its name, in the order of the names."""
    known = by_code((*shipped(), *workspace.rules.products))
    codes = workspace.instruments.option_products()
    named = sorted((code not in known, known[code].name if code in known else code, code) for code in codes)
    return {code: name for _, name, code in named}


def expiries(workspace: Workspace, product: str) -> list[Series]:
    """The nearest first."""
    return workspace.instruments.series(product, True)


def nearest_expiry(workspace: Workspace, product: str) -> Series | None:
    return next((each for each in expiries(workspace, product) if _still_trades(workspace, each)), None)


def expiries_named(workspace: Workspace, text: str) -> Iterator[Series]:
    """What half-typed words could mean, such as `SFRZ7` or `corn dec`. The likeliest comes first."""
    seen = set()
    for wanted in searches(text, vocabulary(workspace.rules.products)):
        when = f"{wanted.year.replace('_', '?').ljust(4, '?')}{wanted.month}*"
        for series in () if wanted.strike else expiries(workspace, wanted.product):
            if series not in seen and fnmatchcase(series.maturity, when) and _still_trades(workspace, series):
                seen.add(series)
                yield series


def expiry_of(workspace: Workspace, structure: Structure) -> Series | None:
    """That of its first option. For a future, the options of its own month, or else the nearest."""
    legs = [leg for leg, _ in structure.parts]
    if option := next((leg for leg in legs if leg.is_option), None):
        stem = option.symbol.partition(" ")[0]
        return next((each for each in expiries(workspace, option.product) if each.stem == stem), None)
    words = (leg.symbol for leg in legs), (leg.product for leg in legs)
    return next((each for texts in words for text in texts for each in expiries_named(workspace, text)), None)


def _still_trades(workspace: Workspace, series: Series) -> bool:
    option = workspace.instruments.first_option(series)
    return option is not None and not option.expired(datetime.now(UTC))
