"""`crossticket supervise`."""

import click

from crossticket_ui.cli.options import profile_option
from crossticket_ui.cli.window import open_window


@click.command()
@profile_option
@click.pass_context
def supervise(context: click.Context) -> None:
    """Watch the whole desk's deals, read-only."""
    open_window(context, supervising=True)
