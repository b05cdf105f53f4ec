"""`python -m tests.benchmarks`, from the top of the checkout."""

import sys
from dataclasses import replace
from pathlib import Path

import click
from platformdirs import user_cache_path

from tests.benchmarks.figures import HEADING
from tests.benchmarks.measures import MEASURES, run
from tests.benchmarks.setting import SIZES, Setting
from tests.support.postgres import programs


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(MEASURES))
@click.option("--size", type=click.Choice(list(SIZES)), default="full", show_default=True)
@click.option(
    "--scratch",
    type=click.Path(file_okay=False, path_type=Path),
    default=user_cache_path("crossticket-benchmarks"),
    show_default=True,
    help="Where the data is made and kept. The commits that are timed go to its disk.",
)
@click.option(
    "--schema",
    type=click.Path(dir_okay=False, path_type=Path),
    default=Path(__file__).resolve().parents[3] / "shared/data/ilinkbinary-v9.xml",
    help="CME's iLink 3 schema, version 9, for `sbe`. The market data captures lie beside it.",
)
@click.option(
    "--minutes",
    type=click.FloatRange(0, min_open=True),
    help="How long `board` keeps up its load. At full size it is otherwise 0.5.",
)
def benchmarks(names, size, scratch, schema, minutes):
    """Run each named measure, or all, beside its baseline. Exit with 1 if a target is missed at full size."""
    names = names or MEASURES
    if sys.platform != "linux":
        raise click.UsageError("The benchmarks read /proc, so they need Linux.")
    if {"ilink3-codec", "books"} & set(names) and not schema.is_file():
        raise click.UsageError(
            "ilink3-codec and books need CME's files. Give --schema, or name other measures."
        )
    if not programs():
        raise click.UsageError("The benchmarks start a PostgreSQL of their own. Install it first.")
    scratch.mkdir(parents=True, exist_ok=True)
    sized = replace(SIZES[size], feed_seconds=60 * minutes) if minutes else SIZES[size]
    setting, missed = Setting(sized, scratch.resolve(), schema), False
    click.echo(HEADING)
    with setting.held:
        for name in names:
            for figure in run(name, setting):
                click.echo(figure)
                missed = missed or not figure.holds
    sys.exit(missed and size == "full")


if __name__ == "__main__":
    benchmarks()
