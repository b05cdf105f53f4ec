"""`crossticket profiles`: list and save profiles, and store their secrets."""

import sys
from pathlib import Path

import click

from crossticket.files.config.profiles import (
    check_usable,
    load_profile,
    origin_of,
    save_profile,
    saved_profiles,
)
from crossticket.files.config.secrets import (
    LENGTH_LIMIT,
    delete_drop_copy_secret,
    delete_secret,
    drop_copy_secret_in_variable,
    secret_in_variable,
    store_drop_copy_secret,
    store_secret,
)
from crossticket.model.problems import Refusal
from crossticket_resources import resource
from crossticket_ui.cli.options import chosen_profile, json_option, print_json, profile_option
from crossticket_ui.cli.output.columns import print_columns


@click.group()
@profile_option
def profiles() -> None:
    """List and save profiles, and store their secrets."""


@profiles.command("list")
@json_option
@profile_option
def list_(as_json: bool) -> None:
    """List the profiles that --profile knows by name."""
    listed = [_describe(name) for name in saved_profiles()]
    if as_json:
        print_json(listed)
    else:
        print_columns([[text or "" for text in profile.values()] for profile in listed])


@profiles.command()
@click.argument("file", type=click.Path(path_type=Path))
@profile_option
def add(file: Path) -> None:
    """Check a profile FILE, and save it under its name."""
    profile = load_profile(file)
    check_usable(profile)
    save_profile(profile)
    click.echo(f'Saved. Open it with: crossticket --profile "{profile.name}"')


@profiles.command()
@click.option("--delete", is_flag=True, help="Remove the stored secret.")
@click.option("--drop-copy", is_flag=True, help="Drop Copy's secret, in place of the order session's.")
@profile_option
def secret(delete: bool, drop_copy: bool) -> None:
    """Store a profile's secret in the system keyring. It is asked for, or read from standard input."""
    profile = load_profile(chosen_profile())
    if drop_copy and not profile.drop_copy:
        raise Refusal(
            f"The profile {profile.name!r} has no [drop_copy]. Add it, or name another with --profile."
        )
    if not drop_copy and (profile.embedded or not profile.trades):
        raise Refusal(f"The profile {profile.name!r} needs no secret. Name another with --profile.")
    if delete:
        deleted = (delete_drop_copy_secret if drop_copy else delete_secret)(profile)
        click.echo("The secret is deleted." if deleted else "No secret was stored.")
        return
    if sys.stdin.isatty():
        typed = click.prompt(f"Secret for {profile.name}", hide_input=True, err=True)
    else:
        typed = sys.stdin.read(2 * LENGTH_LIMIT)
    (store_drop_copy_secret if drop_copy else store_secret)(profile, typed)
    click.echo("The secret is in the system keyring.")
    if (drop_copy_secret_in_variable if drop_copy else secret_in_variable)(profile):
        variable = profile.drop_copy.secret_env if drop_copy and profile.drop_copy else profile.secret_env
        click.echo(f"While the variable {variable} is set, it is used instead.", err=True)


@profiles.command()
@profile_option
def template() -> None:
    """Print a profile for CME's New Release environment, to save and fill in."""
    click.echo(resource("new-release.toml").read_text(encoding="utf-8"), nl=False)


def _describe(name: str) -> dict[str, str | None]:
    """A damaged profile is listed with its problem, and hides no other."""
    described: dict[str, str | None] = dict.fromkeys(("name", "environment", "transport", "kept", "problem"))
    try:
        described["kept"] = origin_of(name)
        return described | load_profile(name).model_dump(include={"name", "environment", "transport"})
    except Refusal as refusal:
        return described | {"name": name, "problem": " ".join(str(refusal).splitlines())}
