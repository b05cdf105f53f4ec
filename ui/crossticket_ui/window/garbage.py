"""Keeps Python's garbage collector from stalling or hanging the window.

A full collection stops every thread while it looks at every object, and a large day has millions. So what
survives one is set aside, and the next looks only at what is new. An object that was set aside is still freed
when its last reference goes; only one that is caught in a cycle must wait for `sweep`.

Only the window's thread collects. Another would free Qt's objects under Qt's lock, and could then wait for
the interpreter while the window holds that and waits for the lock.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_FULL = 2
"""The oldest generation."""
_LOOK_MS = 20
_DUE = 700, 5, 1
"""By generation. The older ones come far more often than usual, so that little is new each time."""


@contextmanager
def no_collections() -> Iterator[None]:
    """Pauses the collector while the program loads: nearly all that it makes then is there to stay."""
    with _not_by_itself():
        try:
            yield
        finally:
            gc.freeze()


@contextmanager
def short_collections() -> Iterator[None]:
    from PySide6.QtCore import QTimer  # `no_collections` is used before Qt loads.

    timer = QTimer(interval=_LOOK_MS)
    timer.timeout.connect(_collect_if_due)
    with _not_by_itself():
        gc.callbacks.append(_set_survivors_aside)
        timer.start()
        try:
            yield
        finally:
            timer.stop()
            gc.callbacks.remove(_set_survivors_aside)


def sweep() -> None:
    """Look at everything once. For when the trade date turns, and few rows are left."""
    gc.unfreeze()
    gc.collect()


@contextmanager
def _not_by_itself() -> Iterator[None]:
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _collect_if_due() -> None:
    due = [generation for generation, count in enumerate(gc.get_count()) if count > _DUE[generation]]
    if 0 in due:
        gc.collect(due[-1])


def _set_survivors_aside(phase: str, details: dict[str, int]) -> None:
    if phase == "stop" and details["generation"] == _FULL:
        gc.freeze()
