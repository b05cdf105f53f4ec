"""The commands that read a whole journal, as whole processes, on a journal beside a tenth of it.

`audit export` and `audit verify` are also set against one bare pass that reads and hashes the same records,
and `csv` writing as many lines of the same trail.
"""

import csv
import json
import sqlite3
import time
from contextlib import closing
from hashlib import sha256
from itertools import cycle, islice

from tests.benchmarks.figures import Figure
from tests.benchmarks.process import Cost, run_command
from tests.benchmarks.trading_day import LAST_FRIDAY

_FAULT_FOUND = 1


def measure(setting):
    records = setting.size.records
    large, small = (_whole_journal(setting, count) for count in (records, records // 10))
    bare, _ = large.pop("bare"), small.pop("bare")
    figures = [Figure("Export and verify, and a bare pass", "s", large["Export and verify"][0], bare, 4)]
    large |= _deal_by_deal(setting, records // 10)
    small |= _deal_by_deal(setting, max(records // 100, 50))
    for name, cost in large.items():
        figures += [
            Figure(f"{name}, and a tenth", "s", cost.seconds, small[name].seconds, at_most=12),
            Figure(f"{name}: memory", "MB", cost.peak_memory, small[name].peak_memory, at_most=1.5),
        ]
    return figures


def _whole_journal(setting, records):
    with setting.workstation(journal=setting.journal(records)) as workstation:
        trail, log = workstation.documents / "trail.csv", workstation.documents / "copies.log"
        export, _ = run_command(workstation, "audit", "export", "--out", trail)
        verify, printed = run_command(workstation, "audit", "verify", "--json")
        assert json.loads(printed)["records"] >= records and trail.stat().st_size > 10 * records
        both = Cost(export.seconds + verify.seconds, max(export.peak_memory, verify.peak_memory))
        bare = _hashing(workstation.folder / "journal.sqlite") + _writing(trail)
        log.touch()  # With no copies, each of the day's fills is a break.
        day = "--file", log, "--date", str(LAST_FRIDAY)
        return {
            "bare": bare,
            "Export and verify": both,
            "Reconciling one date": run_command(workstation, "reconcile", *day, code=_FAULT_FOUND)[0],
            "Backup": run_command(workstation, "backup", "--out", workstation.documents / "backups")[0],
        }


def _deal_by_deal(setting, records):
    """These replay every deal, so they get smaller journals."""
    with setting.workstation(journal=setting.journal(records)) as workstation:
        out = "--out", workstation.documents / "out.csv"
        commands = {"Activity": ["activity"], "One account's record": ["export", "--account", "BETA02"]}
        return {name: run_command(workstation, "audit", *words, *out)[0] for name, words in commands.items()}


def _hashing(journal):
    start, head = time.perf_counter(), bytes(32)
    with closing(sqlite3.connect(journal)) as connection:
        records = connection.execute("SELECT * FROM records ORDER BY seq")
        for seq, at, day, kind, body, row_id, transport, gateway, stored in records:
            columns = f"{seq}\n{at}\n{day}\n{kind}\n{row_id}\n{transport}\n{gateway}\n"
            head = sha256(head + columns.encode() + body).digest()
            assert head == stored
    return time.perf_counter() - start


def _writing(trail):
    with trail.open(encoding="utf-8", newline="") as file:
        some = list(islice(csv.reader(file), 10_000))
        count = len(some) + sum(1 for _ in file)
    start = time.perf_counter()
    with trail.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(islice(cycle(some), count))
    return time.perf_counter() - start
