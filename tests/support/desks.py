"""A real desk on a real simulator, over TCP on loopback.

    with running() as rig:                      # or running("fix44"), running(options={...})
        row = rig.cross(quantity="10")          # submits, and waits until both sides have ended
        row_id = rig.submit(make_ticket(...))   # or step by step
        rig.skip_wait(row_id)                   # jumps over an R-Cross's or a G-Cross's wait
        row = rig.until(row_id, lambda row: not row.is_open)

A test that makes its own desk, as the window does, takes only the venue:

    with venue() as (simulator, profile):
        workspace = Workspace.open(profile)
"""

import os
import tempfile
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from unittest.mock import patch
from uuid import uuid4

from crossticket.desk.blocking_desk import WatchedDesk
from crossticket.desk.clock import Clock
from crossticket.files.imports.secdef import ensure_demo_instruments
from crossticket.journal.extracts import Extract
from crossticket.model.profile import Profile
from crossticket.model.ticket import Ticket, TypedSide
from crossticket.simulator.server import Simulator
from crossticket.store.instruments.store import InstrumentStore
from crossticket.workspace.workspace import Workspace
from tests.support.deals import OPERATOR, SECRET

PATIENCE = 20
TRANSPORTS = ("ilink3", "ilink2", "fix50sp2", "fix44")
SECRET_ENV = "CROSSTICKET_TEST_SECRET"
DAIRY = {"instrument": "DCZ7 C1800", "price": "0.45", "quantity": "25", "protocol": "r-cross"}
# No listed strategy has these legs. CME takes the last only the other way round.
RATIO_SPREAD = {"instrument": "+1 OZCZ7 C0450 / -2 OZCZ7 C0500", "price": "1'4", "quantity": "30"}
COVERED_SPREAD = {
    "instrument": "+1 OZCZ7 C0400 / -1 OZCZ7 C0425 / -ZCZ7 @ 450 delta 0.2",
    "price": "15'0",
    "quantity": "60",
}
BACKSPREAD = {"instrument": "-1 OZCZ7 C0450 / +2 OZCZ7 C0500", "price": "-1'4", "quantity": "30"}
ES_FUTURE = {
    "instrument": "ESZ7",
    "price": "6900.00",
    "quantity": "20",
    "protocol": "g-cross",
    "initiator": "buy",
}


class SkippingClock(Clock):
    """Runs at the real speed, and jumps ahead when told to."""

    skipped = 0.0

    def now(self):
        now = super().now()
        return replace(now, steady=now.steady + self.skipped)


class SkippingDesk(WatchedDesk):
    """On a `SkippingClock`. It jumps over each wait for a logon."""

    def _notify(self, update):
        self.clock.skipped += update.status.wait
        super()._notify(update)


def make_ticket(buy=None, sell=None, **changes):
    """A corn cross between two demo accounts. `buy` and `sell` hold changes to that side."""
    values = {
        "instrument": "OZCZ7 C0450",
        "price": "12'4",
        "quantity": "500",
        "buy": TypedSide(**{"account": "ALPHA01"} | (buy or {})),
        "sell": TypedSide(**{"account": "BETA02"} | (sell or {})),
        "consent": True,
        "different_owners": True,
    }
    return Ticket(**values | changes)


def make_order(way="buy", **changes):
    values = {"kind": "order", "instrument": "OZCZ7 C0450", "price": "12'4", "quantity": "10"}
    return Ticket(**values | {way: TypedSide(account="ALPHA01")} | changes)


def make_profile(transport="ilink3", **changes):
    if transport.startswith("ilink"):
        identity = {"firm": "007", "session": "ABC", "access_key_id": "EXAMPLEKEY0000000001"}
    else:
        identity = {"sender_comp_id": "BROKER", "target_comp_id": "VENUE"}
    values = {
        "name": "test",
        "environment": "simulator",
        "transport": transport,
        "operator": OPERATOR,
        "secret_env": SECRET_ENV,
        "messages_per_second": 1000,
    }
    return Profile(**values | identity | changes)


@contextmanager
def demo_instruments():
    with tempfile.TemporaryDirectory() as folder:
        store = InstrumentStore(Path(folder))
        try:
            ensure_demo_instruments(store)
            yield store
        finally:
            store.close()


@contextmanager
def venue(transport="ilink3", *, front=None, pre_cross=0.05, simulator_options=None, **profile_changes):
    """A running simulator, and a profile that points at it."""
    options = {"transport": front or transport, "secret": SECRET, "pre_cross": pre_cross}
    with (
        patch.dict(os.environ, {SECRET_ENV: SECRET}),
        demo_instruments() as instruments,
        Simulator(instruments, **options | (simulator_options or {})) as simulator,
    ):
        yield simulator, simulator.profile_for(make_profile(transport, **profile_changes))


@dataclass
class Rig:
    simulator: Simulator
    workspace: Workspace
    desk: WatchedDesk = None

    def start(self):
        self.desk = SkippingDesk(self.workspace, clock=SkippingClock())
        self.desk.start()
        self.ready()

    def restart(self):
        self.desk.stop()
        self.start()

    def ready(self):
        assert self.desk.wait_until(lambda: self.desk.status.state == "ready", PATIENCE), self.desk.status

    def submit(self, ticket, **options):
        return self.desk.submit(ticket, uuid4().hex, **options).result(PATIENCE)

    def until(self, row_id, reached):
        assert self.desk.wait_until(lambda: reached(self.desk.row(row_id)), PATIENCE), self.desk.row(row_id)
        return self.desk.row(row_id)

    def skip_wait(self, row_id):
        row = self.until(row_id, lambda row: row.opens_at)
        skip(self.desk, row.deal.window.earliest)

    def cross(self, **changes):
        row_id = self.submit(make_ticket(**changes))
        if self.desk.row(row_id).deal.window:
            self.skip_wait(row_id)
        return self.until(row_id, lambda row: not row.is_open)


def skip(desk, seconds):
    """For a desk on a `SkippingClock`. What is then due happens within a second."""
    desk.clock.skipped += seconds
    desk.reconnect()  # Changes nothing on a live link, but makes the engine look at its timers.


@contextmanager
def running(transport="ilink3", **options):
    with venue(transport, **options) as (simulator, profile), desk_on(simulator, profile) as rig:
        yield rig


@contextmanager
def desk_on(simulator, profile):
    with Workspace.open(profile) as workspace:
        rig = Rig(simulator, workspace)
        try:
            rig.start()
            yield rig
        finally:
            rig.desk.stop()


def rows_traded(workspace, period):
    """Each row that was live in the period, or that the venue dates in it, as it stands now."""
    with Extract(workspace.journal_path, period) as extract:
        return list(extract.reported_rows())
