"""The whole desk's list and a search of its dates, to the first rows, beside a broker's own blotter."""

import os
import shutil
import sqlite3
import tempfile
import time
from contextlib import closing, contextmanager
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from statistics import median
from unittest.mock import patch

from PySide6.QtCore import QEvent, QEventLoop, QTimer, qInstallMessageHandler
from PySide6.QtWidgets import QApplication

from crossticket.central.colleagues import desk_rows
from crossticket.central.server.connection import connect
from crossticket.central.sync import syncing
from crossticket.desk.history import search_the_desk, watching_the_desk
from crossticket.journal.misdated_records import instants
from crossticket.journal.reader import JournalReader
from crossticket.model.gate import check
from crossticket.workspace.workspace import Workspace
from crossticket_ui.blotter.date_chooser import Days
from crossticket_ui.blotter.deal_list import DealList
from crossticket_ui.blotter.filters import OWN_FILTERS
from crossticket_ui.blotter.whole_desk import WholeDesk
from crossticket_ui.bridge import run_in_background
from tests.benchmarks.figures import Figure, interleaved, median_call_times
from tests.benchmarks.journal_file import weekdays
from tests.benchmarks.remote import PATIENCE, Remote, SharedClock
from tests.support.central import eventually, firm
from tests.support.dates import CALENDAR, trade_date
from tests.support.desks import make_ticket
from tests.support.postgres import Postgres

WORKSTATIONS = 20
_SOUGHT = "alpha01"
# One real day is dealt out among the workstations, and repeated on each date. Only its events are, since no
# list reads a message, and no chain is made.
_FILL = (
    "SET session_replication_role = replica",
    """INSERT INTO crossticket.workstations (identity, name)
       SELECT gen_random_uuid(), 'desk' || n FROM generate_series(1, %(desks)s) n""",
    """INSERT INTO crossticket.records
       SELECT w, row_number() OVER (PARTITION BY w ORDER BY day, seq), at - back * 86400000000000, day::text,
           kind, convert_to(replace(convert_from(body, 'UTF8'), %(today)s::date::text, day::text), 'UTF8'),
           (row_id::bigint - back * 86400000)::text, '', '', hash
       FROM (SELECT dense_rank() OVER (ORDER BY row_id) AS deal, * FROM pattern) dealt,
           unnest(%(days)s::date[]) day,
           LATERAL (SELECT 1 + deal %% 20 AS w, (%(today)s::date - day)::bigint AS back) placed
       WHERE w <= %(desks)s""",
    """UPDATE crossticket.workstations SET (head_seq, head_hash) =
       (SELECT seq, hash FROM crossticket.records WHERE workstation = id ORDER BY seq DESC LIMIT 1)""",
    "INSERT INTO crossticket.notices SELECT id, head_seq, '{}', 0 FROM crossticket.workstations",
    "ANALYZE",
)


def measure(setting):
    size, today, clock = setting.size, trade_date(datetime.now(UTC)), SharedClock()
    clock.set(time.time_ns())
    days, day = weekdays(size.desk_dates, today), setting.deals(size.desk_deals, last_day=today)
    own = setting.deals(max(size.desk_deals // WORKSTATIONS, 20), size.desk_dates, last_day=today)
    with (
        tempfile.TemporaryDirectory(dir=setting.scratch) as top,
        patch.dict(os.environ, CROSSTICKET_HOME=f"{top}/home", CROSSTICKET_MACHINE_HOME=f"{top}/machine"),
        Postgres("fsync=off", "wal_level=minimal", "max_wal_senders=0", "max_wal_size=4GB") as server,
        firm(server) as large,
        firm(server) as young,
        firm(server) as small,
    ):
        _fill(large, day, days, WORKSTATIONS)
        _fill(young, day, days[-max(len(days) // 10, 2) :], WORKSTATIONS)
        _fill(small, day, days, WORKSTATIONS // 10)
        boss, young_boss, small_boss = (
            each.workstation(f"BOSS{n}", role="compliance") for n, each in enumerate((large, young, small))
        )
        journal = shutil.copy(own, f"{top}/journal.sqlite")
        with Remote(_Lists, clock, boss.profile, journal, today) as lists:
            rounds = [lists.first_rows(days[len(days) // 2 - 1]) for _ in range(size.runs)]
        mine, *others = map(median, zip(*rounds, strict=True))
        names = ("Whole desk, today", "Whole desk, an earlier date")
        names += ("Desk search, no index", "Desk search", "Own search, no index")

        def whole_day(reader, day, workstations):
            started = time.perf_counter()
            assert len(desk_rows(reader.profile, CALENDAR, day)) == size.desk_deals * workstations // 20
            return time.perf_counter() - started

        whole, of_young, of_small = map(
            median,
            interleaved(
                min(size.runs, 3),
                lambda: whole_day(boss, days[len(days) // 2 - 1], WORKSTATIONS),
                lambda: whole_day(young_boss, days[-2], WORKSTATIONS),
                lambda: whole_day(small_boss, days[len(days) // 2 - 1], WORKSTATIONS // 10),
            ),
        )
        anna, ben = large.workstation("ANNA"), large.workstation("BEN")
        return [
            *(
                Figure(f"{n}: first rows", "ms", t, mine, at_most=3)
                for n, t in zip(names, others, strict=True)
            ),
            Figure("The desk's whole day, ten times the dates", "ms", whole, of_young, at_most=1.2),
            Figure("The same, ten times the workstations", "ms", whole, of_small, at_most=12),
            Figure("The gate, ten times the workstations", "µs", *_gate(anna, size.samples), at_most=1.2),
            Figure(
                "A colleague's fill shows, at worst", "ms", _delay(anna, ben, 4 * size.runs), 1, at_most=1
            ),
        ]


def _fill(desk, journal, days, desks):
    events = "SELECT seq, at, kind, body, row_id, hash FROM records WHERE transport = ''"
    with (
        connect(desk.server.url(desk.database), "") as connection,
        closing(sqlite3.connect(journal)) as source,
    ):
        connection.execute(
            "CREATE TEMP TABLE pattern (seq int8, at int8, kind text, body bytea, row_id text, hash bytea)"
        )
        with connection.cursor().copy("COPY pattern FROM STDIN") as copy:
            for record in source.execute(events):
                copy.write_row(record)
        for statement in _FILL:
            connection.execute(statement, {"desks": desks, "days": days, "today": days[-1]})


class _Lists:
    """The window's own lists, each from nothing: no local copy of the desk's deals, and no search index."""

    @classmethod
    def host(cls, serve, *arguments):
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
        qInstallMessageHandler(lambda *_: None)
        QApplication(["crossticket"])
        serve(cls(*arguments))

    def __init__(self, profile, journal, today):
        self._profile, self._path, self._today = profile, Path(journal), today

    def first_rows(self, earlier):
        """Seconds for one's own blotter, for the desk's today and `earlier`, and for each search."""
        self._path.with_name("search.index").unlink(missing_ok=True)
        started, journal = time.perf_counter(), JournalReader(self._path)
        with _shown(
            DealList(Days(journal.trade_dates, journal.rows), journal.search, OWN_FILTERS, self._today)
        ) as own:

            def take(rows):
                own.today = {row.id: row for row in rows}
                own.arrange()

            run_in_background(lambda: journal.rows_in_view(self._today), own, take)
            mine, my_search = _until(own.view.tree.rowCount, started), _searched(own)
        with Workspace.open(self._profile) as workspace:
            for name in ("colleagues.cache", "search.index"):
                (workspace.folder / name).unlink(missing_ok=True)
            started = time.perf_counter()
            with watching_the_desk(workspace), _shown(WholeDesk(workspace, self._today)) as desk:
                today, days = _until(desk.view.tree.rowCount, started), desk.toolbar.days
                _until(
                    lambda: (
                        days.count() > 1
                        and 0 < len(workspace.colleagues.rows(self._today)) <= len(desk.today)
                    )
                )
                unindexed = _searched(desk)
                _index(workspace, self._today)
                searches = unindexed, _searched(desk)
                started = time.perf_counter()
                days.set_value(str(earlier))
                other_day = _until(lambda: days.earlier and desk.view.tree.rowCount(), started)
                _until(lambda: not days.trouble)
        return mine, today, other_day, *searches, my_search


@contextmanager
def _shown(deals):
    deals.resize(1366, 400)
    deals.show()
    yield deals
    deals.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def _searched(deals):
    """From the last key, so with the wait for more of them, until a deal of another date is listed."""
    started, listing = time.perf_counter(), deals.view.tree.listing
    deals.toolbar.search.setText(_SOUGHT)
    seconds = _until(lambda: any(listing.position(each) is not None for each in deals.finder.found), started)
    deals.toolbar.search.clear()
    return seconds


def _index(workspace, today):
    """Only the newest dates, which is as far as a search reads for its first rows."""
    since, _ = instants(day := weekdays(4, today)[0], day)
    with closing(search_the_desk(workspace, ["nobody"], ())) as finds:
        any(at < since for at, _ in finds)


def _until(reached, started=0):
    deadline = time.monotonic() + PATIENCE
    while not reached():
        assert time.monotonic() < deadline
        loop = QEventLoop()
        QTimer.singleShot(2, loop, loop.quit)
        loop.exec()
    return time.perf_counter() - started


def _gate(anna, samples):
    """The ticket's buyer has a day limit, and is in one of five of the colleagues' deals."""
    anna.sync()
    account = anna.workspace.accounts.get("ALPHA01").model_copy(update={"day_limit": 999_999_999})
    anna.workspace.accounts.change([account], record=lambda _: None)
    ticket = make_ticket(sell={"account": "GAMMA03"})
    many = anna.workspace.context(ticket.instrument)
    few = replace(many, desk=replace(many.desk, colleagues=many.desk.colleagues[: WORKSTATIONS // 10]))
    assert check(ticket, many).day_left["ALPHA01"] < check(ticket, few).day_left["ALPHA01"]
    return median_call_times(samples, lambda: check(ticket, many), lambda: check(ticket, few), calls=5)


def _delay(anna, ben, crosses):
    """From the fill's commit on one workstation, to the other's rows."""
    ben.sync()  # Its own first fetch of the day would hold up its copying.
    ben.rig.desk.start_central()
    delays, today = [], trade_date(datetime.now(UTC))
    with syncing(anna.workspace):
        for number in range(crosses):
            row = ben.cross(quantity=str(number + 1))
            eventually(lambda row=row: any(each.row == row for each in anna.workspace.colleagues.rows(today)))
            shown = time.time_ns()
            assert row.buy.filled == number + 1
            delays.append((shown - ben.workspace.journal.events(row.id)[-1][0]) / 1e9)
    return max(delays)
