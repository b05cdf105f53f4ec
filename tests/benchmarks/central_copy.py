"""A journal's first copy to the central database, as a window makes it, beside a bare COPY of its rows."""

import os
import sqlite3
import time
from contextlib import closing
from statistics import median
from unittest.mock import patch

import psycopg

from crossticket.central.process import syncing_apart
from crossticket.central.server.journals_in import COPY, TYPES
from crossticket.model.profile import Central
from crossticket.workspace.workspace import Workspace
from tests.benchmarks.figures import Figure, interleaved
from tests.support.postgres import Postgres


def measure(setting):
    journal = setting.journal(setting.size.records // 4)
    with closing(sqlite3.connect(journal)) as source:
        rows = source.execute("SELECT 1, * FROM records ORDER BY seq").fetchall()
    with Postgres() as server:

        def timed(copy):
            database = server.new_database()
            server.execute("CHECKPOINT")
            seconds = copy(server.url(database))
            assert server.execute("SELECT count(*) FROM crossticket.records", database) == [(len(rows),)]
            server.execute(f"DROP DATABASE {database} WITH (FORCE)")
            return seconds

        def ours(url):
            with (
                setting.workstation(journal=journal, central=Central(url=url)) as workstation,
                patch.dict(os.environ, workstation.environment),
                Workspace.open(workstation.arguments[1]) as workspace,
            ):
                started = time.perf_counter()
                with syncing_apart(workspace):
                    while (status := workspace.central_status).state != "current":
                        assert status.state in ("off", "connecting", "behind"), status
                        time.sleep(0.02)
                    return time.perf_counter() - started

        def bare(url):
            """Into the same table with its indexes, but with no trigger."""
            with psycopg.connect(url, autocommit=True) as connection:
                connection.execute("ALTER TABLE crossticket.records DISABLE TRIGGER ALL")
                started = time.perf_counter()
                with connection.cursor().copy(COPY) as copy:
                    copy.set_types(TYPES)
                    for row in rows:
                        copy.write_row(row)
                return time.perf_counter() - started

        times = interleaved(min(3, setting.size.runs), lambda: timed(ours), lambda: timed(bare))
    return [Figure("Copy the journal to the central database", "s", *map(median, times), at_most=3)]
