"""Runs `crossticket` as a whole process, and reads from Linux what a process uses."""

import subprocess
import sys
import time
from pathlib import Path
from statistics import median
from typing import NamedTuple

# The peak that a parent is told of includes its own, so the child says what its peak was.
_COMMAND = """
import atexit, sys
atexit.register(lambda: sys.stderr.write(open("/proc/self/status", encoding="ascii").read()))
from crossticket_ui.cli.main import main
main()
"""


class Cost(NamedTuple):
    seconds: float
    peak_memory: int


def run_command(workstation, *arguments, code=0):
    """What it cost, and what it printed."""
    command = [sys.executable, "-c", _COMMAND, *workstation.arguments, *arguments]
    started = time.perf_counter()
    ended = subprocess.run(command, env=workstation.environment, capture_output=True, encoding="utf-8")
    seconds = time.perf_counter() - started
    assert ended.returncode == code, ended.stderr
    return Cost(seconds, memory_in(ended.stderr, "VmHWM")), ended.stdout


def median_cost(costs):
    return Cost(*map(median, zip(*costs, strict=True)))


def memory_of(pid, key):
    """Bytes. `VmRSS` is what is resident now, and `VmHWM` the most that ever was."""
    return memory_in(Path(f"/proc/{pid}/status").read_text(encoding="ascii"), key)


def memory_in(status, key):
    return int(status.partition(f"\n{key}:")[2].split()[0]) * 1024
