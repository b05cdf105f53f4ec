"""The `crossticket` command. Each subcommand's module is loaded only when it runs."""

import io
import logging
import sys
from importlib import import_module
from typing import Any

import click

from crossticket import __version__
from crossticket_ui.cli.options import Exit, profile_option
from crossticket_ui.cli.output.safe_output import guard_output
from crossticket_ui.window.garbage import no_collections

COMMANDS = {
    "accounts": "accounts",
    "audit": "record.audit",
    "backup": "record.audit",
    "blotter": "trading",
    "brokerage": "record.brokerage",
    "central": "central",
    "certify": "certify",
    "check": "check",
    "decode": "wire",
    "demo": "trading",
    "doctor": "doctor",
    "instruments": "instruments",
    "journal": "record.journal",
    "market": "market",
    "profiles": "profiles",
    "read": "read",
    "reconcile": "record.reconcile",
    "schema-check": "wire",
    "rules": "rules",
    "send": "trading",
    "simulate": "simulate",
    "statement": "record.statement",
    "supervise": "window",
    "value": "value",
}


class LazyCommands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module = f"crossticket_ui.cli.{COMMANDS[cmd_name]}"
        if module not in sys.modules:
            with no_collections():
                import_module(module)
        command: click.Command = getattr(sys.modules[module], cmd_name.replace("-", "_"))
        return command

    def invoke(self, ctx: click.Context) -> Any:
        """Runs the command, giving Ctrl+C and a closed pipe their own exit codes.

        click would end both with 1, which here means that a verification found a fault.
        """
        try:
            return super().invoke(ctx)
        except (KeyboardInterrupt, click.Abort):
            _fail("\nStopped before it had finished.", Exit.INTERRUPTED)
        except BrokenPipeError:
            sys.stdout = sys.stderr = io.StringIO()  # Or Python's own last flush would fail too.
            sys.exit(Exit.OUTPUT_CLOSED)


@click.group(cls=LazyCommands, invoke_without_command=True)
@click.version_option(__version__, prog_name="crossticket", message="%(prog)s %(version)s")
@profile_option
@click.pass_context
def crossticket(context: click.Context) -> None:
    """Enter crosses on CME Globex. With no command, opens the window."""
    if context.invoked_subcommand is None:
        from crossticket_ui.cli.window import open_window

        open_window(context)


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # A Windows console cannot show every name.
    guard_output()
    logging.getLogger().addHandler(logging.NullHandler())
    try:
        crossticket.main(arguments, prog_name="crossticket")
    except OSError as error:
        _fail(
            f"{error.filename or 'A file'} could not be used: {error.strerror or error}.", Exit.REFUSED_HERE
        )
    except Exception as error:
        from crossticket.central.server.problems import Unreachable
        from crossticket.model.problems import Refusal  # Slow to load, so not before Ctrl+C can be caught.

        if isinstance(error, Refusal):
            _fail(str(error), Exit.NOT_KNOWN if isinstance(error, Unreachable) else Exit.REFUSED_HERE)
        logging.getLogger(__name__).exception("Unexpected fault")
        _fail(
            f"crossticket met an unexpected fault ({type(error).__name__}: {error}). "
            "Look at `crossticket blotter` before you enter anything again, and run `crossticket doctor`.",
            Exit.NOT_KNOWN,
        )


def _fail(message: str, code: Exit) -> None:
    click.echo(message, err=True)
    sys.exit(code)
