"""`crossticket` with no command, and `crossticket supervise`: the two that open a window.

Qt aborts where it cannot open one, so this says why instead.
"""

import os
import shutil
import subprocess
import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import click

from crossticket.model.problems import Refusal
from crossticket_ui.cli.options import Exit, chosen_profile, named_profile, profile_option
from crossticket_ui.window.garbage import no_collections

_WITHOUT_A_WINDOW = "The commands need no window: try `crossticket demo`, or `crossticket --help`."
_DISPLAY_VARIABLES = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")


def open_window(context: click.Context, *, supervising: bool = False) -> None:
    if sys.platform == "linux" and not any(map(os.environ.get, _DISPLAY_VARIABLES)):
        raise Refusal(
            f"There is no display for the window. Start crossticket from a desktop. {_WITHOUT_A_WINDOW}"
        )
    profile = chosen_profile() if supervising else named_profile()
    with no_collections():
        import_module("crossticket.desk.desk")  # Before Qt, which slows every import that follows it.
        _start_qt()
        from crossticket_ui.window.application import run

    context.exit(Exit.DONE if run(profile, supervising=supervising) else Exit.REFUSED_HERE)


def _start_qt() -> None:
    try:
        from PySide6.QtCore import QtMsgType, qInstallMessageHandler
        from PySide6.QtWidgets import QApplication
    except ImportError as error:
        raise Refusal(_why_no_window(f"Qt did not load ({error}). Install the missing library.")) from error

    def before_abort(kind: QtMsgType, _: object, __: str) -> None:
        if kind == QtMsgType.QtFatalMsg:
            asked = ", ".join(
                f"{name}={os.environ[name]}" for name in _DISPLAY_VARIABLES if name in os.environ
            )
            click.echo(_why_no_window(f"The display did not open ({asked}). Check that it exists."), err=True)
            os._exit(Exit.REFUSED_HERE)

    if QApplication.instance() is None:
        previous = qInstallMessageHandler(before_abort)
        QApplication(["crossticket", "-style", "Fusion"])  # The themes are made for it.
        qInstallMessageHandler(previous)


def _why_no_window(otherwise: str) -> str:
    if missing := missing_libraries():
        return (
            f"The window needs system libraries that this machine lacks: {', '.join(missing)}. "
            f"Install the packages that hold them. {_WITHOUT_A_WINDOW}"
        )
    return f"{otherwise} {_WITHOUT_A_WINDOW}"


def missing_libraries() -> list[str]:
    """Asks the loader which system libraries Qt lacks. Qt itself always blames xcb-cursor."""
    qt, ldd = find_spec("PySide6"), shutil.which("ldd")
    if not (qt and qt.origin and ldd):
        return []
    plug_in = Path(qt.origin).parent / "Qt/plugins/platforms/libqxcb.so"
    listing = subprocess.run([ldd, plug_in], capture_output=True, encoding="utf-8", errors="replace").stdout
    return sorted({line.split()[0] for line in listing.splitlines() if line.endswith("not found")})


@click.command()
@profile_option
@click.pass_context
def supervise(context: click.Context) -> None:
    """Watch the whole desk's deals, and sign off the daily review."""
    open_window(context, supervising=True)
