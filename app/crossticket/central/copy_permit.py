"""How long a process may stay logged on to the desk's Drop Copy session without word from the server."""

import time
from typing import NamedTuple

from crossticket.model.times import SECOND, Now

LEASE_SECONDS = 30.0


def now() -> Now:
    return Now(time.time_ns(), time.monotonic())


class Permit(NamedTuple):
    since: Now

    def stands(self, at: Now) -> bool:
        """By two clocks, so that a suspended machine is noticed."""
        return max(at.steady - self.since.steady, (at.wall - self.since.wall) / SECOND) < LEASE_SECONDS
