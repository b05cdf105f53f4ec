"""What a measure gives back, and the way in which it takes turns with its baseline."""

import time
from dataclasses import dataclass
from statistics import median

FRAME = 1 / 60
"""Seconds, at 60 Hz."""
_PER_UNIT = {"µs": 1e6, "ms": 1e3, "s": 1, "MB": 2**-20, "": 1}


@dataclass(frozen=True)
class Figure:
    """`ours` and `baseline` are in seconds, bytes or counts. `unit` is how they are shown."""

    name: str
    unit: str
    ours: float
    baseline: float
    at_most: float | None = None
    times_faster: float | None = None

    @property
    def ratio(self):
        return self.baseline / self.ours if self.times_faster else self.ours / self.baseline

    @property
    def holds(self):
        return self.ratio >= self.times_faster if self.times_faster else self.ratio <= self.at_most

    def __str__(self):
        ours, baseline = (shown(value, self.unit) for value in (self.ours, self.baseline))
        target = (
            f"at least {self.times_faster:g}x faster" if self.times_faster else f"at most {self.at_most:g}x"
        )
        verdict = "holds" if self.holds else "MISSED"
        return f"{self.name:<44}{ours:>11}{baseline:>11}{self.ratio:>8.2f}x  {target:<21}{verdict}"


HEADING = f"{'Measure':<44}{'Ours':>11}{'Baseline':>11}{'Ratio':>9}  Target"


def shown(value, unit):
    value *= _PER_UNIT[unit]
    decimals = 0 if value >= 100 or not unit else 1 if value >= 10 else 2
    return f"{value:,.{decimals}f} {unit}".strip()


def interleaved(rounds, *functions):
    """Each function's results. They take turns, so that a slow spell of the machine falls on all alike."""
    return list(zip(*([function() for function in functions] for _ in range(rounds)), strict=True))


def median_call_times(rounds, *functions, calls=50):
    """Seconds for one call of each."""

    def batch_of(function):
        def batch():
            start = time.perf_counter()
            for _ in range(calls):
                function()
            return (time.perf_counter() - start) / calls

        return batch

    return [median(times) for times in interleaved(rounds, *map(batch_of, functions))]
