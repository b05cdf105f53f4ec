"""What the checks of the two installers share."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime

import system
from environment import ROOT


def expect(holds: bool, claim: str) -> None:
    if not holds:
        sys.exit(f"FAILED: {claim}")
    print(f"passed: {claim}", flush=True)


def expect_a_live_book(crossticket: Callable[..., str]) -> None:
    """Only the source's own process can have built it, and an installed program starts that its own way."""
    book = json.loads(crossticket("market", "ESZ7", "--wait", "60", "--json") or "{}")
    expect(book.get("state") == "live", "the market data process starts, and gives the demo's book")


@contextmanager
def virtual_screen() -> Iterator[str]:
    system.need_programs({"Xvfb": "xvfb", "xdotool": "xdotool"})
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1366x768x24", "-nolisten", "tcp"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            assert server.stdout
            yield f":{server.stdout.readline().strip()}"
        finally:
            server.terminate()


def wait_for_window(display: str, seconds: int = 90) -> bool:
    """The main window names its profile, which a dialog that reports a failure does not."""
    for _ in range(seconds * 2):
        search = ["xdotool", "search", "--onlyvisible", "--name", "demo"]
        if subprocess.run(search, env=os.environ | {"DISPLAY": display}, capture_output=True).returncode == 0:
            return True
        time.sleep(0.5)
    return False


def trade_date_of(cross_id: str) -> str:
    """An id is the time in milliseconds. Asking for its date keeps a check sound when the day turns."""
    sys.path.append(str(ROOT / "app"))
    from crossticket.model.times import trade_date

    return str(trade_date(datetime.fromtimestamp(int(cross_id) / 1000, UTC)))
