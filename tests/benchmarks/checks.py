"""A ticket's check and its send on a small desk, and on desks with ten times as much of something."""

import os
from contextlib import ExitStack
from datetime import timedelta
from functools import partial
from statistics import median
from time import perf_counter, sleep
from uuid import uuid4

from crossticket.central.sync import sync_once
from crossticket.desk.blocking_desk import WatchedDesk
from crossticket.model.instruments.prices import show_price
from crossticket.model.profile import Central
from crossticket.model.ticket import TypedSide
from crossticket.model.times import SECOND
from crossticket.workspace.workspace import Workspace
from tests.benchmarks.confirm import cross_at
from tests.benchmarks.figures import Figure, interleaved
from tests.benchmarks.large_desk import made_up_accounts
from tests.benchmarks.remote import PATIENCE, Remote, SharedClock
from tests.benchmarks.trading_day import LAST_FRIDAY
from tests.benchmarks.venue import Venue
from tests.support.desks import make_ticket

_TODAY = LAST_FRIDAY + timedelta(days=3)
_SELLERS = 49


class Desks:
    """Running desks with no window, by name. They share a process, so its luck falls on all alike."""

    @classmethod
    def host(cls, serve):
        with ExitStack() as held:
            serve(cls(held))

    def __init__(self, held):
        self._held, self._desks = held, {}
        self._sellers = [one.account for one in made_up_accounts(_SELLERS + 1)[1:]]

    def enrol(self, workstation):
        with _opened(workstation) as workspace:
            _sync(workspace)

    def start(self, name, workstation):
        """How many deals it has in view, colleagues' included."""
        workspace = self._held.enter_context(_opened(workstation))
        if workspace.profile.central:
            _sync(workspace)
        desk = self._desks[name] = self._held.enter_context(WatchedDesk(workspace))
        desk.start_central()
        assert desk.wait_until_connected(PATIENCE), desk.status
        return len(desk.rows()) + len(workspace.colleagues.rows(_TODAY))

    def check(self, name, sellers):
        desk = self._desks[name]
        first, *more = (TypedSide(account=each, quantity="7") for each in self._sellers[:sellers])
        ticket = _ticket(desk, 7 * sellers).model_copy(update={"sell": first, "more_sell": tuple(more)})
        started = perf_counter()
        verdict = desk.check(ticket)
        seconds = perf_counter() - started
        assert len(verdict.crosses) == sellers or verdict.ok, verdict.problems
        return seconds

    def send(self, name, quantity):
        """When Send was pressed. As in the window, the deal was reserved while it was being confirmed."""
        desk, token = self._desks[name], uuid4().hex
        verdict = desk.check(ticket := _ticket(desk, quantity))
        desk.reserve(ticket, token, verdict).answer.result(PATIENCE)
        sleep(0.02)
        pressed = perf_counter()
        row_id = desk.submit(ticket, token, confirmed=verdict).result(PATIENCE)
        assert desk.wait_until(lambda: desk.row(row_id) and not desk.row(row_id).is_open, PATIENCE)
        assert desk.row(row_id).buy.filled == quantity, desk.row(row_id)
        return pressed


def measure(setting):
    size, clock, instruments = setting.size, SharedClock(), setting.instruments(7000)
    deals, rounds = size.lots // 10, max(size.samples // 5, 1)
    quantities = iter(range(400, 99_999))
    with ExitStack() as held:
        stations = held.enter_context(ExitStack())  # Their folders outlast the desks.
        venue = held.enter_context(Remote(Venue, clock, instruments))
        desks = held.enter_context(Remote(Desks, clock))

        def start(name, **data):
            gateway, session = venue.open_gateway(), name[:3].upper()
            made = setting.workstation(gateway, instruments=instruments, session=session, **data)
            return desks.start(name, stations.enter_context(made))

        def alone(name, a_day, dates, accounts):
            journal = setting.deals(a_day, dates, accounts=accounts, last_day=_TODAY)
            assert start(name, journal=journal, book=setting.book(accounts)) == a_day

        def shared(name, colleagues):
            central = Central(url=stations.enter_context(setting.central_with(None)))
            for seed in range(colleagues):
                journal = setting.deals(deals // 2, seed=seed, last_day=_TODAY)
                with setting.workstation(instruments=instruments, journal=journal, central=central) as theirs:
                    desks.enrol(theirs)
            assert start(name, central=central) == deals // 2 * colleagues

        def send(name):
            clock.skip(SECOND)
            pressed = desks.send(name, next(quantities))
            return cross_at(venue)[0] - pressed

        alone("small", deals, 1, 500)
        alone("busy", 10 * deals, 1, 5000)
        alone("old", deals, 10, 500)
        shared("few", colleagues := max(size.runs // 2, 1))
        shared("many", 10 * colleagues)
        names, figures = ("small", "busy", "old", "few", "many"), []
        for what, times, turn in (
            ("Check", 5 * rounds, lambda name: desks.check(name, 1)),
            ("Check of 50 accounts", rounds, lambda name: desks.check(name, _SELLERS)),
            ("Send", rounds, send),
        ):
            taken = interleaved(times, *(partial(turn, name) for name in names))
            small, busy, old, few, many = map(median, taken)
            figures += [
                Figure(f"{what}, 10x deals and book", "ms", busy, small, at_most=1.2),
                Figure(f"{what}, 10x dates", "ms", old, small, at_most=1.2),
                Figure(f"{what}, 10x workstations", "ms", many, few, at_most=1.2),
            ]
    return figures


def _sync(workspace):
    """A loaded machine's server may not answer in time at the first attempt."""
    assert any(sync_once(workspace).state == "current" for _ in range(5)), workspace.central_status


def _opened(workstation):
    os.environ.update(workstation.environment)
    return Workspace.open(workstation.arguments[-1])


def _ticket(desk, quantity):
    instrument = desk.workspace.instruments.by_symbol(make_ticket().instrument)
    return make_ticket(quantity=str(quantity), price=show_price(instrument.settlement, instrument))
