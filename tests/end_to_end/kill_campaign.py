"""Kills a real desk process at random points, cuts its link, recovers, and compares with the exchange.

    python -m tests.end_to_end.kill_campaign --runs 1000

Each run has its own seed, simulator and journal. The desk is killed twice. After each kill, the next life
enters the same tickets with the same tokens, as a broker would who cannot tell whether they went.
"""

import argparse
import multiprocessing
import os
import random
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from unittest.mock import patch

from crossticket.desk.watch import WatchedDesk
from crossticket.desk.workspace import Workspace
from crossticket.model.problems import Refusal
from tests.end_to_end.doomed_desk import KILL, KILL_POINTS, doomed_life, tickets, work
from tests.support.desks import (
    PATIENCE,
    TRANSPORTS,
    SkippingClock,
    venue,
)
from tests.support.reconcile import differences


@dataclass
class Tally:
    counts: Counter = field(default_factory=Counter)
    failures: list = field(default_factory=list)


def disturb(simulator, chance):
    simulator.behave()
    for _ in range(chance.randrange(3)):
        action = chance.choice(["drop-before", "drop-after", "drop-before", "drop-after", "lose", "repeat"])
        direction = "out" if action == "repeat" else chance.choice(["in", "out"])
        yield simulator.add_fault(action, direction, skip=chance.randrange(3, 22))


def one_run(seed, transport, tally, processes, journal_first, front):
    chance = random.Random(seed)
    names = list(tickets(transport))
    chance.shuffle(names)
    with (
        tempfile.TemporaryDirectory() as home,
        patch.dict(os.environ, {"CROSSTICKET_HOME": home, "CROSSTICKET_MACHINE_HOME": home}),
        venue(transport, front=front, pre_cross=0.01) as (simulator, profile),
    ):
        for symbol, way, quantity, price in [
            ("OZCZ7 C0450", "sell", 200, "12.5"),
            ("OZCZ7 C0500", "sell", 4, "5.5"),
        ]:
            if chance.random() < 0.6:
                simulator.seed(symbol, way, quantity, price)
        for _ in range(2):
            faults = list(disturb(simulator, chance))
            points = [point for point in KILL_POINTS if "defined" in names or "definition" not in point]
            point, started = chance.choice(points), processes.Event()
            countdown = chance.randrange(
                4 if "definition" in point else 30 if point.endswith(" commit") else 11
            )
            life = processes.Process(
                target=doomed_life, args=(home, profile, names, point, countdown, journal_first, started)
            )
            life.start()
            if point == "timed" and started.wait(PATIENCE):
                time.sleep(chance.uniform(0, 0.15))
                life.kill()
            life.join(3 * PATIENCE)
            if life.exitcode not in (0, -KILL, KILL):
                life.kill()
                life.join()
                tally.failures.append(f"{transport}, seed {seed}: the desk ended with {life.exitcode}")
            tally.counts[f"killed: {point}" if life.exitcode else "ended with no logout"] += 1
            life.close()
            tally.counts.update(f"link fault: {fault.action}" for fault in faults if not fault.times)
            if chance.random() < 0.25:
                with suppress(Refusal):
                    simulator.bust()
                    tally.counts["busts"] += 1
        simulator.behave()
        problems = recover(simulator, profile, names, tally)
    tally.counts[f"runs: {transport}"] += 1
    tally.failures += [f"{transport}, seed {seed}: {problem}" for problem in problems]


def recover(simulator, profile, names, tally):
    with Workspace.open(profile) as workspace, WatchedDesk(workspace, clock=SkippingClock()) as desk:
        work(desk, names, PATIENCE)
        stuck = enter_again(desk, tally)

        def disagreements():
            """Only iLink 3 can prove that a message never arrived, so only there must no doubt remain."""
            doubts = [
                f"still unknown: {row.id}"
                for row in desk.rows()
                if row.unknown and profile.transport == "ilink3"
            ]
            return differences(desk.rows(), simulator.record()) + doubts

        for _ in range(30):  # The exchange's record can change with no update from the desk.
            if desk.wait_until(lambda: not disagreements(), 0.1):
                break
        rows, record = desk.rows(), simulator.record()
        problems = (
            stuck
            + disagreements()
            + ([] if desk.status.state == "ready" else [f"not ready: {desk.status.text}"])
        )
    entered = Counter((order.symbol, order.quantity, order.way) for order in record)
    tally.counts.update(f"sides {order.state}" for row in rows for order in row.orders.values())
    tally.counts["lots filled"] += sum(order.filled for order in record)
    return problems + [f"entered {times} times: {deal}" for deal, times in entered.items() if times > 1]


def enter_again(desk, tally):
    """A deal that died while it was being defined must go when it is repeated: CME defines nothing twice."""
    stopped = [row for row in desk.rows() if [r for r in row.requests if r.action == "define"]]
    if not stopped or any(request.action == "cross" for request in stopped[0].requests):
        return []
    tally.counts["stopped between definition and cross"] += 1
    row_id = desk.submit(tickets("ilink3")["defined"], "again").result()
    desk.wait_until(lambda: not desk.row(row_id).is_open, PATIENCE)
    order = desk.row(row_id).buy
    return [] if order.state == "filled" else [f"entered again, it is {order.state}: {order.text}"]


def campaign(seeds, transports=TRANSPORTS, *, front=None, journal_first=True, stop_at_first=False):
    forks = "forkserver" in multiprocessing.get_all_start_methods()
    processes = multiprocessing.get_context("forkserver" if forks else "spawn")
    if forks:
        processes.set_forkserver_preload(["tests.end_to_end.doomed_desk", "crossticket.simulator.server"])
    tally = Tally()
    for seed in seeds:
        one_run(seed, transports[seed % len(transports)], tally, processes, journal_first, front)
        if tally.failures and stop_at_first:
            break
    return tally


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=1000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--transport", choices=TRANSPORTS, action="append")
    parser.add_argument("--break-journal-first", action="store_true", help="show that the campaign can fail")
    asked = parser.parse_args()
    result = campaign(
        range(asked.first_seed, asked.first_seed + asked.runs),
        asked.transport or TRANSPORTS,
        journal_first=not asked.break_journal_first,
    )
    print(*(f"{count:8,}  {what}" for what, count in sorted(result.counts.items())), sep="\n")
    print(*result.failures, f"{len(result.failures)} failures", sep="\n")
    sys.exit(bool(result.failures))
