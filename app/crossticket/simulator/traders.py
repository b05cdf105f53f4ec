"""Other traders, whose RFQs and trades keep the demo's tape alive.

They deal only with each other and nobody answers their RFQs, so no client's book, stop or fill changes.
"""

from collections.abc import Callable, Sequence
from decimal import Decimal
from random import Random

from crossticket.model.instrument import Instrument, Leg
from crossticket.simulator.exchange import Exchange
from crossticket.simulator.orders import Rejection
from crossticket.simulator.tape import CROSS_SIDE, QuoteAsked, Traded

_SIZES = (100, 150, 200, 250, 500)
_RATES, _RATES_TIMES = 14, 5
"""Tag 462 for interest rates, which trade in larger sizes."""
_SIDES = (None, None, None, 1, 2, CROSS_SIDE)
_MOST_DEFINED = 30


class OtherTraders:
    def __init__(self, exchange: Exchange, fair: Callable[[Instrument], Decimal | None], seed: int) -> None:
        """`fair` gives the price at which they would trade now."""
        self._exchange, self._fair = exchange, fair
        self._chance = Random(f"{seed} traders")
        self._due = 0.0
        self.defined: dict[int, Instrument] = {}
        """The strategies that they have made."""

    def act(self, watched: Callable[[], Sequence[Instrument]]) -> None:
        exchange, chance, pace = self._exchange, self._chance, self._exchange.settings.traders_pace
        if pace is None or exchange.now.steady < self._due or not (instrument := self._choose(watched())):
            return
        self._due = exchange.now.steady + pace * chance.uniform(0.3, 1.3)
        if not exchange.trades_freely(instrument):
            return
        size = chance.choice(_SIZES) * (_RATES_TIMES if instrument.complex == _RATES else 1)
        size, new_id = min(size, instrument.max_quantity or size), exchange.order_record.new_id
        if chance.random() < 0.4 and (price := self._fair(instrument)) and price > 0:
            exchange.tape.add(Traded(instrument, price, size, None, new_id(), (new_id(), new_id())))
        else:
            side = chance.choice(_SIDES)
            asked = size if side in (1, 2) else chance.choice((size, None))
            exchange.tape.add(QuoteAsked(instrument, new_id(), asked, side, outside=True))

    def _choose(self, watched: Sequence[Instrument]) -> Instrument | None:
        """Something in a product that is watched, so that it shows on the tape."""
        chance, now = self._chance, self._exchange.now.utc
        outrights = [each for each in watched if not (each.legs or each.expired(now))]
        if not (among := [each for each in outrights if each.is_option] or outrights):
            return None
        product = chance.choice(sorted({each.product for each in among}))
        one = chance.choice([each for each in among if each.product == product])
        return (one.is_option and chance.random() < 0.5 and self._spread(one, among)) or one

    def _spread(self, one: Instrument, among: Sequence[Instrument]) -> Instrument | None:
        """A vertical, or a one by two, against one of the nearest strikes."""
        if len(self.defined) >= _MOST_DEFINED:
            return self._chance.choice(list(self.defined.values()))
        kind = one.product, one.maturity, one.put_or_call
        others = [each for each in among if (each.product, each.maturity, each.put_or_call) == kind]
        others.sort(key=lambda each: abs((each.strike or 0) - (one.strike or Decimal(0))))
        if not others[1:]:
            return None
        pair = one, self._chance.choice(others[1:5])
        bought, sold = sorted(pair, key=lambda each: each.strike or 0, reverse=one.put_or_call == "put")
        legs = [
            Leg(security_id=bought.security_id, way="buy"),
            Leg(security_id=sold.security_id, way="sell", ratio=self._chance.choice((1, 1, 2))),
        ]
        try:
            made = self._exchange.listing.define(legs, self._exchange.now)
        except Rejection:  # It is listed already.
            return None
        self.defined[made.security_id] = made
        return made
