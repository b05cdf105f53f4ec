"""Tells a second press of a key from a new one, where it would act on something else (safety rule 12)."""

from time import monotonic

PAUSE_S = 1.0


class SecondPress:
    def __init__(self) -> None:
        self._acted_at = float("-inf")

    def too_soon(self) -> bool:
        """If not, the caller acts. A press that was too soon does not prolong the pause."""
        if (now := monotonic()) - self._acted_at < PAUSE_S:
            return True
        self._acted_at = now
        return False
