"""From starting the process to a usable ticket, beside the same libraries and an empty window."""

import ast
import select
import subprocess
import sys
import time
from importlib.util import find_spec
from pathlib import Path

from tests.benchmarks.figures import Figure, interleaved
from tests.benchmarks.process import Cost, median_cost, memory_of
from tests.benchmarks.remote import PATIENCE, Remote, SharedClock
from tests.benchmarks.venue import Venue
from tests.benchmarks.whole_desk import connected

_OURS_OR_QT = ("crossticket", "PySide", "shiboken", "signature_bootstrap", "__feature__")
# Each script prints a line once its window is painted, and leaves when its input closes.
_PRODUCT = """
import sys
from crossticket_ui.cli import main, window

def start_qt(as_usual=window._start_qt):
    global QApplication, QTimer
    as_usual()
    from PySide6.QtCore import QTimer
    from PySide6.QtWidgets import QApplication
    QTimer.singleShot(0, look)

def look():
    (shown,) = (each for each in QApplication.topLevelWidgets() if each.inherits("QMainWindow"))
    if not shown.ticket.footer.review.isEnabled():
        return QTimer.singleShot(2, look)
    QApplication.processEvents()
    loaded = sys.modules.copy().items()
    print(*(name for name, module in loaded if getattr(module, "__spec__", None)), flush=True)
    sys.stdin.read()
    QApplication.exit(0)

window._start_qt = start_qt
main.main()
"""
# Qt comes last, since PySide slows down every import that follows it.
_EMPTY_WINDOW = """
import importlib, sys
for name in sys.argv[1:]:
    if name not in sys.modules:
        importlib.import_module(name)
{qt_imports}

application = QApplication(["empty"])
window = QMainWindow()
window.resize(1366, 768)
window.show()
while not window.windowHandle().isExposed():
    application.processEvents()
application.processEvents()
print("shown", flush=True)
sys.stdin.read()
"""


def measure(setting):
    size, clock = setting.size, SharedClock()
    clock.set(time.time_ns())
    instruments, journal = setting.instruments(size.instruments), setting.journal(size.records)
    with (
        Remote(Venue, clock, instruments) as venue,
        connected(setting, venue, instruments=instruments, journal=journal) as (workstation, *_),
    ):
        _, modules = _start(workstation, _PRODUCT, workstation.arguments)
        libraries = [name for name in modules if not name.startswith(_OURS_OR_QT)]
        empty_window = _EMPTY_WINDOW.format(qt_imports=_qt_imports(modules))
        ours, empty = map(
            median_cost,
            interleaved(
                size.runs,
                lambda: _start(workstation, _PRODUCT, workstation.arguments)[0],
                lambda: _start(workstation, empty_window, libraries)[0],
            ),
        )
    return [
        Figure("Start to a usable ticket", "ms", ours.seconds, empty.seconds, at_most=2.5),
        Figure("Peak memory of that start", "MB", ours.peak_memory, empty.peak_memory, at_most=2.5),
    ]


def _qt_imports(modules):
    """The window's own statements. PySide loads each class only when it is imported by name."""
    sources = (Path(find_spec(name).origin) for name in modules if name.startswith("crossticket_ui"))
    statements = (each for path in sources for each in ast.parse(path.read_bytes()).body)
    return "\n".join(
        ast.unparse(each)
        for each in statements
        if isinstance(each, ast.ImportFrom) and each.module.startswith("PySide6")
    )


def _start(workstation, script, arguments):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    started = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, "-c", script, *arguments], env=workstation.environment, encoding="utf-8", **pipes
    ) as process:
        try:
            answered = select.select([process.stdout], [], [], PATIENCE)[0]
            seconds = time.perf_counter() - started
            assert answered, "the window never became usable"
            words = process.stdout.readline().split()
            assert words, process.stderr.read()
            cost = Cost(seconds, memory_of(process.pid, "VmHWM"))
            process.communicate(timeout=PATIENCE)
        finally:
            process.kill()
    return cost, words
