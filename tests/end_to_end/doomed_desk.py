"""The process that the kill campaign kills: a real desk that enters a few deals."""

import os
import signal
from contextlib import suppress
from unittest.mock import patch

from crossticket.desk.engine.sessions import Sessions
from crossticket.desk.engine.strategies import Strategies
from crossticket.desk.engine.thread import Engine
from crossticket.desk.watch import WatchedDesk
from crossticket.desk.workspace import Workspace
from crossticket.model.problems import Refusal
from crossticket.store.journal import Journal
from crossticket.transport.registry import transport_class
from tests.support.deals import SECRET
from tests.support.desks import (
    COVERED_SPREAD,
    DAIRY,
    ES_FUTURE,
    SECRET_ENV,
    TRANSPORTS,
    SkippingClock,
    make_order,
    make_ticket,
    skip,
)

KILL_POINTS = (
    "before commit",
    "after commit",
    "between commit and write",
    "half written",
    "after write",
    "timed",
    "between definition and cross",
)
KILL = getattr(signal, "SIGKILL", signal.SIGTERM)
KEEP = {"remainder": "keep"}


def tickets(transport):
    """Each has a quantity of its own, by which a duplicate shows even under new ids."""
    deals = {
        "c-cross": make_ticket(quantity="500", buy=KEEP, sell=KEEP),
        "spread": make_ticket(instrument="UD:CY: VT 900003", price="6'6", quantity="40"),
        "g-cross": make_ticket(**ES_FUTURE),
        "order": make_order(instrument="OZCZ7 C0500", price="5'4", quantity="10"),
    }
    if transport == "ilink3":
        deals["defined"] = make_ticket(**COVERED_SPREAD)
    return deals | ({"r-cross": make_ticket(**DAIRY)} if transport.startswith("ilink") else {})


def work(desk, names, logon_patience):
    """Enter each ticket, jump over its wait, and cancel what rests."""
    deals = tickets(desk.workspace.profile.transport)
    for name in names:
        desk.wait_until(lambda: desk.status.state in ("ready", "failed"), logon_patience)
        with suppress(Refusal):
            row_id = desk.submit(deals[name], name).result()

            def reaches(condition, row_id=row_id):
                return desk.wait_until(lambda: condition(desk.row(row_id)), 0.3)

            if reaches(lambda row: row.opens_at or not row.waiting) and desk.row(row_id).waiting:
                skip(desk, desk.row(row_id).deal.window.earliest)
            reaches(lambda row: (row.buy.order_id and not row.sell) or row.buy.filled or not row.is_open)
            desk.cancel(row_id).result()
            reaches(lambda row: not row.is_open)


def doomed_life(home, profile, names, point, countdown, journal_first, started):
    os.environ.update({"CROSSTICKET_HOME": home, "CROSSTICKET_MACHINE_HOME": home, SECRET_ENV: SECRET})
    left = iter(range(countdown, -1, -1))

    def passing(where):
        return where == point and next(left) == 0

    def die():
        os.kill(os.getpid(), KILL)

    commit, write, send = Journal.commit, Engine.write, Sessions.send

    def mortal_commit(*arguments):
        passing("before commit") and die()
        commit(*arguments)
        passing("after commit") and die()

    def mortal_write(engine, gateway, data):
        passing("between commit and write") and die()
        if passing("half written"):
            write(engine, gateway, data[: len(data) * 3 // 4])
            die()
        write(engine, gateway, data)
        passing("after write") and die()

    def send_before_committing(board, line, step, *arguments):
        board._wire.write(line.name, b"".join(message.raw for message in step.messages))
        with patch.object(board, "_act"):
            return send(board, line, step, *arguments)

    take_in = Strategies.take_in

    def mortal_take_in(*arguments):
        """The venue's answer is in the journal. The strategy reaches the store, and then the row."""
        passing("between definition and cross") and die()
        take_in(*arguments)
        passing("between definition and cross") and die()

    Journal.commit, Engine.write, Strategies.take_in = mortal_commit, mortal_write, mortal_take_in
    if not journal_first:
        Sessions.send = send_before_committing
    with Workspace.open(profile) as workspace, WatchedDesk(workspace, clock=SkippingClock()) as desk:
        started.set()
        work(desk, names, 2)
        os._exit(0)  # It outlived its countdown. It still gets no chance to log out.


# Each life is forked from one process that has imported this module, so this is paid for once.
for each in TRANSPORTS:
    transport_class(each)
