"""Background work shares one interpreter with the engine and the window, and should come last."""

import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

T = TypeVar("T")

_TURN = 0.001
_REST = 0.01
_MOST_RESTS = 100
"""For one pass, so that a program that is always busy holds it up by a second at most."""


def giving_way(items: Iterable[T]) -> Iterator[T]:
    """The items, with a rest after each turn in which the program's other threads were at work."""
    rests, began, used = 0, time.perf_counter(), _used_by_others()
    for item in items:
        yield item
        if (took := time.perf_counter() - began) > _TURN and rests < _MOST_RESTS:
            if _used_by_others() - used > took / 4:
                rests += 1
                time.sleep(_REST)
            began, used = time.perf_counter(), _used_by_others()


def _used_by_others() -> float:
    return time.process_time() - time.thread_time()
