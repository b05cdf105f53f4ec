"""Background work shares one interpreter with the engine and the window, and should come last."""

import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

T = TypeVar("T")

_TURN = 0.0005
_KEPT_WAITING = 0.0002
_REST = 0.01
_MOST_RESTS = 100
"""For one pass, so that a program that is always busy holds it up by a second at most."""


def giving_way(items: Iterable[T]) -> Iterator[T]:
    """The items, with a rest whenever another thread is seen to want the interpreter."""
    rests, since = 0, time.perf_counter()
    for item in items:
        yield item
        if (offered := time.perf_counter()) - since > _TURN:
            time.sleep(0)
            if time.perf_counter() - offered > _KEPT_WAITING and rests < _MOST_RESTS:
                rests += 1
                time.sleep(_REST)
            since = time.perf_counter()
