"""`crossticket instruments import` as a whole process, beside simplefix only parsing the same lines."""

import gzip
import time
from functools import partial
from itertools import islice
from statistics import median

import simplefix

from tests.benchmarks.figures import Figure, interleaved
from tests.benchmarks.process import median_cost, run_command

_SAMPLED = 70
"""simplefix parses one line in so many."""


def measure(setting):
    count = setting.size.instruments
    with gzip.open(setting.secdef(count)) as file:
        sample = list(islice(file, 0, None, _SAMPLED))
    large, parsing, small = interleaved(
        setting.size.runs // 5 or 1,
        partial(_import, setting, count),
        lambda: _parse(sample) * count / len(sample),
        partial(_import, setting, count // 10),
    )
    large, small = median_cost(large), median_cost(small)
    return [
        Figure("Import of instruments", "s", large.seconds, median(parsing), times_faster=15),
        Figure("Peak memory of that import", "MB", large.peak_memory, small.peak_memory, at_most=1.5),
    ]


def _import(setting, count):
    with setting.workstation() as workstation:
        cost, printed = run_command(workstation, "instruments", "import", setting.secdef(count))
    assert f"Imported {count:,} instruments" in printed, printed
    return cost


def _parse(lines):
    """One line at a time, since simplefix slows down as its buffer grows."""
    parser = simplefix.FixParser(
        allow_missing_begin_string=True, strip_fields_before_begin_string=False, stop_byte="\n"
    )
    started = time.perf_counter()
    for line in lines:
        parser.append_buffer(line)
        message = parser.get_message()
    seconds = time.perf_counter() - started
    assert message.count() == lines[-1].count(b"\x01")
    return seconds
