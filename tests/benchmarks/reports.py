"""Statements beside reportlab and openpyxl alone, and each report on ten times the deals, accounts or dates.

Every report is a whole process. End of day and the recap have no command, so this module is theirs.
"""

import shutil
import subprocess
import sys
import time
from pathlib import Path

from tests.benchmarks.figures import Figure
from tests.benchmarks.process import Cost, memory_in, run_command
from tests.benchmarks.trading_day import LAST_FRIDAY

_DATES = "--from", "2026-01-01", "--to", str(LAST_FRIDAY)
_STATEMENTS = "Statements"
_COMMANDS = {
    _STATEMENTS: lambda out: ("statement", *_DATES, "--out", out),
    "One statement": lambda out: ("statement", *_DATES, "--account", "ALPHA01", "--out", out),
    "Trade report": lambda out: ("audit", "trades", *_DATES, "--out", out / "trades.csv"),
    "Brokerage": lambda out: ("brokerage", "list", *_DATES),
}


def measure(setting):
    deals, accounts = setting.size.reported
    tenth, _ = _costs(setting, deals // 10, 1, accounts // 10)
    more_deals, alone = _costs(setting, deals, 1, accounts // 10, baseline=True)
    others = {"accounts": (deals // 10, 1, accounts), "dates": (deals // 10, 10, accounts // 10)}
    grown = {"deals": more_deals} | {
        what: _costs(setting, *others[what])[0] for what in setting.size.also_grown
    }
    figures = [Figure("Statements, to the libraries", "s", more_deals[_STATEMENTS].seconds, alone, at_most=2)]
    for name, (seconds, memory) in tenth.items():
        for what, costs in grown.items():
            figures += [
                Figure(f"{name}, 10x the {what}", "s", costs[name].seconds, seconds, at_most=12),
                Figure("  and its peak memory", "MB", costs[name].peak_memory, memory, at_most=1.5),
            ]
    return figures


def _costs(setting, a_day, dates, accounts, *, baseline=False):
    """Each report's, and the seconds that the libraries alone take over the statements' rows."""
    journal, costs, alone = setting.deals(a_day, dates, accounts=accounts), {}, None
    with setting.workstation(journal=journal, book=setting.book(accounts)) as workstation:
        for name in (*_COMMANDS, "Day recap", "End of day"):
            (out := workstation.documents / "out").mkdir()
            if name in _COMMANDS:
                costs[name], _ = run_command(workstation, *_COMMANDS[name](out))
            else:
                costs[name] = _in_a_process(workstation, name, out)
            assert name in ("Brokerage", "Day recap") or any(out.iterdir())
            if baseline and name == _STATEMENTS:
                alone = _libraries_alone(out)
            shutil.rmtree(out)
    return costs, alone


def _libraries_alone(folder):
    """Writes the rows of each workbook again: as a workbook, and as a PDF's table, both with no styling."""
    from openpyxl import Workbook, load_workbook
    from reportlab import rl_config
    from reportlab.platypus import LongTable, SimpleDocTemplate

    seconds, rl_config.useA85 = 0, 0  # As the statements have it.
    for path in sorted(folder.glob("*.xlsx")):
        rows = [row for sheet in load_workbook(path) for row in sheet.values]
        started, book = time.perf_counter(), Workbook(write_only=True)
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
        book.save(path)
        table = LongTable(rows, [40] * len(rows[0]), repeatRows=1)
        SimpleDocTemplate(str(path.with_suffix(".pdf")), pagesize=(792, 612)).build([table])
        seconds += time.perf_counter() - started
    return seconds


def _in_a_process(workstation, name, out):
    command = [sys.executable, "-m", __name__, name, workstation.arguments[-1], out]
    started = time.perf_counter()
    ended = subprocess.run(command, env=workstation.environment, capture_output=True, encoding="utf-8")
    assert ended.returncode == 0, ended.stderr
    return Cost(time.perf_counter() - started, memory_in(ended.stdout, "VmHWM"))


def _as_the_window_does(name, profile, out):
    from crossticket.desk.day_end import close_day, review_day
    from crossticket.desk.desk import Desk
    from crossticket.desk.reports import day_recaps
    from crossticket.journal.extracts import Period
    from crossticket.workspace.workspace import Workspace

    with Workspace.open(profile) as workspace:
        if name == "Day recap":
            assert day_recaps(workspace, LAST_FRIDAY, ["ALPHA01"]).keys() == {"ALPHA01"}
        else:
            with Desk(workspace) as desk:
                seen = review_day(desk, LAST_FRIDAY)
                close_day(desk, seen, Period(LAST_FRIDAY, LAST_FRIDAY), Path(out), lambda *_: None)
    sys.stdout.write(Path("/proc/self/status").read_text(encoding="ascii"))


if __name__ == "__main__":
    _as_the_window_does(*sys.argv[1:])
