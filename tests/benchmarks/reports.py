"""Statements beside reportlab and openpyxl alone, and reports on ten times as much of each kind of data.

Every report is a whole process. End of day and the recap have no command, so this module is theirs.
"""

import subprocess
import sys
import time
from pathlib import Path

from crossticket.model.profile import Central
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
_OF_THE_DESK = ("Trade report", "End of day")


def measure(setting):
    deals, accounts = setting.size.reported
    tenth, _ = _costs(setting, deals // 10, 1, accounts // 10)
    more_deals, alone = _costs(setting, deals, 1, accounts // 10, baseline=True)
    others = {"accounts": (deals // 10, 1, accounts), "dates": (deals // 10, 10, accounts // 10)}
    grown = {"deals": more_deals} | {
        what: _costs(setting, *others[what])[0] for what in setting.size.also_grown
    }
    figures = [Figure("Statements, to the libraries", "s", more_deals[_STATEMENTS].seconds, alone, at_most=2)]
    compared = [(what, costs, tenth) for what, costs in grown.items()]
    for what, more, fewer in (*compared, ("workstations", *_of_the_desk(setting, deals, accounts // 10))):
        for name, (seconds, memory) in more.items():
            figures += [
                Figure(f"{name}, 10x the {what}", "s", seconds, fewer[name].seconds, at_most=12),
                Figure("  and its peak memory", "MB", memory, fewer[name].peak_memory, at_most=1.5),
            ]
    return figures


def _costs(setting, a_day, dates, accounts, *, baseline=False):
    """Each report's, and the seconds that the libraries alone take over the statements' rows."""
    journal, costs, alone = setting.deals(a_day, dates, accounts=accounts), {}, None
    with setting.workstation(journal=journal, book=setting.book(accounts)) as workstation:
        for name in (*_COMMANDS, "Day recap", "End of day"):
            costs[name], out = _cost(workstation, name)
            if baseline and name == _STATEMENTS:
                alone = _libraries_alone(out)
    return costs, alone


def _of_the_desk(setting, deals, accounts):
    """The costs once all the workstations have copied their shares of the deals, and once a tenth have."""
    many, costs = setting.size.workstations, []
    with setting.central_with(None) as url:
        for number in range(1, many + 1):
            journal = setting.deals(deals // many, accounts=accounts, seed=number)
            with setting.workstation(journal=journal, central=Central(url=url)) as workstation:
                run_command(workstation, "central", "sync")
                if number in (max(many // 10, 1), many):
                    costs.insert(0, {name: _cost(workstation, name)[0] for name in _OF_THE_DESK})
    return costs


def _cost(workstation, name):
    """With the folder that it wrote to."""
    (out := workstation.documents / name).mkdir()
    if name in _COMMANDS:
        cost, _ = run_command(workstation, *_COMMANDS[name](out))
    else:
        cost = _in_a_process(workstation, name, out)
    assert name in ("Brokerage", "Day recap") or any(out.iterdir())
    return cost, out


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
