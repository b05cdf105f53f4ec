"""Valuing a strategy at a key press, and a whole chain beside QuantLib. Both are in processor time."""

import random
import tempfile
import time
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from math import log
from pathlib import Path
from statistics import median

from crossticket.files.imports.secdef import import_secdef
from crossticket.model.instruments.structure import Part, Structure
from crossticket.model.instruments.valuation import vols
from crossticket.model.instruments.valuation.formulas import Pricer
from crossticket.model.instruments.valuation.value import value_of
from crossticket.store.instruments.definition_line import line_of
from crossticket.store.instruments.store import InstrumentStore
from tests.benchmarks.figures import FRAME, Figure, interleaved
from tests.support.chains import FUTURE, option
from tests.support.quantlib import Oracle

MODEL, DAYS, RATE = "barone-adesi-whaley", 180, 0.04
NOW = datetime(2027, 1, 4, 15, tzinfo=UTC)
STRIKES = range(350, 550)


def measure(setting):
    return [_key_press(setting), _chain(setting.size.samples)]


def _key_press(setting):
    """Cold: no vol is kept, and the other side of each strike is yet to be read from the list."""
    expiry = NOW + timedelta(DAYS)
    chain = [option(f"{right}{strike}", last_trade=expiry) for strike in STRIKES for right in "CP"]
    chance, times = random.Random(0), []
    with tempfile.TemporaryDirectory(dir=setting.scratch) as name:
        file = Path(name) / "secdef.dat"
        file.write_text("".join(f"{line_of(each, NOW)}\n" for each in (FUTURE, *chain)), encoding="utf-8")
        with InstrumentStore(file.parent) as store:
            import_secdef(file, store)
        for _ in range(setting.size.samples):
            with InstrumentStore(file.parent) as store:
                legs = [
                    store.by_symbol(f"OZCZ7 C{strike:04}") for strike in sorted(chance.sample(STRIKES, 4))
                ]
                condor = Structure(tuple(map(Part, legs, (1, -1, -1, 1))))
                vols._solved.cache_clear()
                start = time.process_time()
                worth = value_of(condor, vols.Market(now=NOW, strikes=store.strikes), Decimal(452))
                times.append(time.process_time() - start)
                assert worth.vega and worth.vol_source == "settlement"
    return Figure("Valuing four legs, cold", "ms", median(times), FRAME, at_most=0.2)


def _chain(rounds):
    """Each strike's vol from its out-of-the-money price, then the other side's value at that vol."""
    quotes = []
    for strike in STRIKES:
        right, away = 1 if strike >= 450 else -1, log(strike / 450)
        price = Oracle(MODEL, DAYS, RATE).value(right, 450, strike, 0.25 + 0.1 * away + 0.5 * away**2)
        quotes.append((right, float(strike), round(price * 8) / 8))

    def ours():
        pricer = Pricer(MODEL, DAYS / 365, RATE)
        for right, strike, price in quotes:
            yield pricer.figures(-right, 450.0, strike, pricer.implied_vol(right, 450.0, strike, price))[0]

    def theirs():
        oracle, vol = Oracle(MODEL, DAYS, RATE), 0.25
        for right, strike, price in quotes:
            vol = oracle.implied_vol(right, 450.0, strike, price, vol)
            yield oracle.value(-right, 450.0, strike, vol)

    def timed(chain):
        start = time.process_time()
        list(chain())
        return time.process_time() - start

    assert max(abs(one - other) for one, other in zip(ours(), theirs(), strict=True)) < 0.125 / 10
    times = interleaved(rounds, lambda: timed(ours), lambda: timed(theirs))
    return Figure("A chain of 200 strikes", "ms", *map(median, times), times_faster=2)
