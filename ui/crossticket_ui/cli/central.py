"""`crossticket central`: the firm's database."""

import click

from crossticket.desk.central.link import central_of
from crossticket.files.config.profiles import load_profile
from crossticket.store.central import schema
from crossticket_ui.cli.options import chosen_profile, profile_option


@click.group()
@profile_option
def central() -> None:
    """Set up and use the database that a whole desk shares."""


@central.command()
@profile_option
def init() -> None:
    """Create or upgrade the schema, and print the grants for its three roles."""
    profile = load_profile(chosen_profile())
    with central_of(profile, checked=False) as connection:
        before = schema.init(connection, profile.environment)
    now = len(schema.MIGRATIONS)
    done = "is already at" if before == now else "has been upgraded to" if before else "has been created at"
    click.echo(f"-- The {profile.environment} database {done} format {now}. Its roles need these grants:")
    click.echo(schema.GRANTS)
