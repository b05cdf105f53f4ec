"""Receives Drop Copy in a child process, so that neither a flood nor a hang can delay an order.

The child writes to the store for itself, and only tells its parent that it has. Of all the processes that
want a profile's session, one holds it, and the others wait to take over.
"""

import asyncio
import logging
import os
import sqlite3
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from queue import SimpleQueue
from typing import Literal

from crossticket.dropcopy.receiver import RENEW_SECONDS, Receiver
from crossticket.dropcopy.store import NOT_RECEIVING, CopyStore
from crossticket.model.drop_copy import CopyPhase, CopyState
from crossticket.model.problems import Refusal
from crossticket.model.profile import Profile
from crossticket.processes import Child, Parent
from crossticket.store.database import turn_if_free
from crossticket.transport.fix.credentials import signing_key

log = logging.getLogger(__name__)

_ROUND_SECONDS = 0.5
_LONGEST_BACK_OFF = 30.0
_HUNG_SECONDS = 4 * RENEW_SECONDS
_STOPPED = "The process that receives the copies stopped, and is being started again."

_Order = Literal["prove", "retry"]


@contextmanager
def receiving(
    profile: Profile, store: CopyStore, secret: Callable[[], str], heard: Callable[[], None] = lambda: None
) -> Iterator["Reception"]:
    """Keeps `store` filled until the end. It returns at once, and what goes wrong shows in `store.state`.

    `secret` and `heard` are called on other threads, `heard` whenever the store may have changed.
    """
    reception = Reception(profile, store, secret, heard)
    try:
        yield reception
    finally:
        reception.stop()


def _holding(store: CopyStore) -> AbstractContextManager[bool]:
    return turn_if_free(store.path.with_name("drop-copy"))


class Reception:
    """Keeps a child running: one that dies or hangs is replaced."""

    def __init__(
        self, profile: Profile, store: CopyStore, secret: Callable[[], str], heard: Callable[[], None]
    ) -> None:
        self._profile, self._store, self._secret, self._heard = profile, store, secret, heard
        self._stopping, self._wake = threading.Event(), threading.Event()
        self._child: Child | None = None
        self._heard_at, self._why_ended, self._logged = 0.0, "", ("", "")
        self._thread = threading.Thread(target=self._keep, name="drop-copy", daemon=True)
        if profile.drop_copy:
            self._thread.start()

    def prove(self) -> None:
        """Asks CME for a heartbeat, so that `complete_to` reaches the present without the wait for one."""
        if child := self._child:
            child.send("prove")

    def retry(self) -> None:
        """Logs on again, even after a refusal, with the secret as it is now."""
        if child := self._child:
            child.send("retry")
        self._wake.set()

    def stop(self) -> None:
        self._stopping.set()
        self._wake.set()
        if self._thread.is_alive():
            self._thread.join()

    def _keep(self) -> None:
        back_off = 0.0
        while not self._stopping.is_set():
            began = time.monotonic()
            try:
                signing_key(secret := self._secret())
                self._run(secret)
            except Refusal as refusal:
                self._say("refused", str(refusal))
                back_off = _LONGEST_BACK_OFF
            except OSError as error:
                self._say("down", f"The process that receives the copies did not start: {error.strerror}.")
            if time.monotonic() - began > _HUNG_SECONDS:
                back_off = 0.0
            back_off = min(2 * back_off + _ROUND_SECONDS, _LONGEST_BACK_OFF)
            if not self._stopping.is_set():
                self._wake.wait(back_off)
                self._wake.clear()

    def _run(self, secret: str) -> None:
        """Until the child ends or hangs, the secret changes, or it is time to stop."""
        self._heard_at, self._why_ended = time.monotonic(), _STOPPED
        settings = (self._profile, self._store.path.parent, secret)
        child = self._child = Child(_main, settings, self._take, self._wake.set)
        try:
            while not (self._stopping.is_set() or child.ended):
                if time.monotonic() - self._heard_at > _HUNG_SECONDS:
                    break
                if self._wake.wait(_ROUND_SECONDS):
                    self._wake.clear()
                    if not (self._stopping.is_set() or child.ended) and self._secret() != secret:
                        break
        finally:
            self._child = None
            child.end(gently=True)
            self._wake.clear()
        self._say("down", NOT_RECEIVING if self._stopping.is_set() else self._why_ended)

    def _take(self, report: CopyState | str | None) -> None:
        """The state that was stored, or why the child is ending, or None while it waits its turn."""
        self._heard_at = time.monotonic()
        if isinstance(report, str):
            self._why_ended = report
            return
        if report:
            self._log(report.phase, report.reason)
        self._heard()

    def _say(self, phase: CopyPhase, reason: str) -> None:
        """Stores why there is no session, unless another process has one."""
        self._log(phase, reason)
        with suppress(Refusal, OSError, sqlite3.Error), _holding(self._store) as free:
            state = self._store.state
            if free and not (state.phase == "refused" and reason == NOT_RECEIVING):
                self._store.set_state(replace(state, phase=phase, reason=reason))
        self._heard()

    def _log(self, phase: str, reason: str) -> None:
        if self._logged != (phase, reason):
            self._logged = phase, reason
            log.info("Drop Copy is %s. %s", phase, reason)


def _main(parent: Parent, settings: tuple[Profile, Path, str]) -> None:
    profile, folder, secret = settings
    orders: SimpleQueue[_Order] = SimpleQueue()
    parent.listen(orders.put)
    if sys.platform != "win32":
        os.nice(2)

    def obey(receiver: Receiver) -> bool:
        """Whether to stop."""
        while not orders.empty():
            (receiver.prove if orders.get() == "prove" else receiver.retry)()
        return parent.ended.is_set()

    try:
        with closing(CopyStore(folder)) as store:
            while not parent.ended.is_set():
                with _holding(store) as free:
                    if free:
                        receiver = Receiver(profile, store, secret, parent.send)
                        asyncio.run(receiver.run(partial(obey, receiver)))
                parent.send(None)
                parent.ended.wait(_ROUND_SECONDS)
    except Refusal as refusal:
        parent.send(str(refusal))
    except Exception as fault:  # Its text could quote a customer's trade.
        parent.send(f"{_STOPPED} The cause was {type(fault).__name__}.")
