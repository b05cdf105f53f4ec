"""One cross that fills a lot at a time: the window and the engine while the fills pour in, then `blotter`."""

import json
import time
from contextlib import ExitStack

from PySide6.QtCore import QTimer

from tests.benchmarks.figures import FRAME, Figure, interleaved
from tests.benchmarks.process import median_cost, run_command
from tests.benchmarks.remote import Remote, SharedClock
from tests.benchmarks.setting import SIZES
from tests.benchmarks.stall import Stalling
from tests.benchmarks.venue import Venue
from tests.benchmarks.whole_desk import seated
from tests.support.desks import make_ticket

_BUYER, _SELLER = {"account": "OMEGA07"}, {"account": "BETA02"}
"""The demo's accounts with the largest size limits."""
_HEARTBEAT_SLACK = 1.0
"""Seconds: far less than any venue waits beyond a heartbeat's time."""


class LotByLot(Venue):
    def split_trades(self):
        with self.front() as front:
            record = front.exchange.order_record
            whole = record.trade

            def trade(aggressor, resting, quantity, price):
                for _ in range(quantity):
                    whole(aggressor, resting, 1, price)

            record.trade = trade


class Filling(Stalling):
    def cross(self, lots):
        """Its trade date, the window's longest stall, and the longest that the engine kept a call waiting."""
        waits, tree = [], self.blotter.tree

        def ask():
            asked = time.perf_counter()
            self.desk.reconnect().add_done_callback(lambda _: waits.append(time.perf_counter() - asked))

        def open_sides():
            for side in range(2):
                self.blotter.expand(tree.index(0, 0))
                self.blotter.expand(tree.index(side, 0, tree.index(0, 0)))

        def shown_filled():
            line = tree.line(tree.index(0, 0))
            return line and line.row.buy.filled == line.row.sell.filled == lots

        timer = QTimer(interval=20)
        timer.timeout.connect(ask)
        timer.start()
        tree.changed.connect(open_sides)  # The costliest way to watch: with the fills' lines open.
        self.review(make_ticket(_BUYER, _SELLER, quantity=str(lots)))
        stall = self.longest_stall(self.click_send, shown_filled)
        (row,) = self.desk.rows()
        assert len(list(row.buy.executions)) == lots and not row.alerts, row.alerts
        return str(row.trade_date), stall, max(waits)


def measure(setting):
    size, instruments = setting.size, setting.instruments(SIZES["tiny"].instruments)
    with ExitStack() as stack:

        def filled(lots):
            clock = SharedClock()
            venue = stack.enter_context(Remote(LotByLot, clock, instruments))
            venue.split_trades()
            seat, workstation = stack.enter_context(
                seated(Filling, setting, clock, venue, instruments=instruments)
            )
            day, stall, wait = seat.cross(lots)

            def blotter():
                cost, printed = run_command(workstation, "blotter", "--date", day, "--json")
                assert f'"filled": {lots},' in json.dumps(json.loads(printed))
                return cost

            return blotter, stall, wait

        (whole, stall, wait), (half, *_), (one, *_) = map(filled, (size.lots, size.lots // 2, 1))
        whole, half, one = (
            median_cost(costs).seconds for costs in interleaved(min(size.runs, 3), whole, half, one)
        )
    return [
        Figure("Blotter, beside half the fills", "ms", whole, half, at_most=2),
        Figure("Blotter, beside one fill", "ms", whole, one, at_most=3),
        Figure("Longest stall of the window", "ms", stall, FRAME, at_most=2),
        Figure("Longest wait for the engine", "ms", wait, _HEARTBEAT_SLACK, at_most=1),
    ]
