"""Profile files: the built-in demo, the firm's machine-wide ones, and those that the user has saved."""

import os
import re
import shutil
from itertools import count
from pathlib import Path
from typing import Any, Literal

import tomli_w

from crossticket.disk import KB, decode, read_bytes, write_atomically
from crossticket.files.config.central_url import WHERE_THE_PASSWORD_GOES, checked_url
from crossticket.files.config.places import data_folder, folder_name, machine_folder, profile_folder
from crossticket.files.config.rules import RulesInForce
from crossticket.files.config.toml import Location, did_you_mean, in_file, key_name, read_toml, validated
from crossticket.model.accounts import operator_problems
from crossticket.model.deal import Operator
from crossticket.model.problems import Refusal
from crossticket.model.profile import Central, Profile
from crossticket.store.database import is_read_only, private_folder
from crossticket.transport.registry import make_transport

DEMO = "demo"
ProfileSource = Literal["built-in", "machine-wide", "saved"]

_SAVED_FILE = "profile.toml"
_SECRET_KEY = re.compile(r"secret(?!.?env)|passw|pwd|hmac|private.?key|^(554|925)$", re.IGNORECASE)
_VARIABLE = re.compile(r"[A-Za-z_][A-Za-z0-9_]{0,29}|[A-Z_][A-Z0-9_]{0,99}")
_PATH_KEYS = ("rules_file", "instrument_folder", "backup_folder")
_TLS_PATH_KEYS = ("ca_file", "certificate_file", "key_file")


def demo_profile() -> Profile:
    return Profile(
        name=DEMO,
        environment="simulator",
        transport="ilink3",
        operator=Operator(id="DEMO1", location="US,IL"),
        firm="007",
        firm_name="Demo Brokers LLC",
        session="DMO",
        access_key_id="DEMOKEY0000000000001",
    )


def load_profile(file_or_name: str | Path | None) -> Profile:
    if file_or_name is None:
        return demo_profile()
    if not names_a_file(file_or_name):
        return _load_named(str(file_or_name))
    profile = read_profile(Path(file_or_name))
    if origin_of(profile.name) == "machine-wide" and profile != _load_named(profile.name):
        raise _set_by_the_firm(profile.name)
    return profile


def names_a_file(file_or_name: str | Path) -> bool:
    """Whether the user means a file. A known profile's name wins over a file in the current folder."""
    try:
        known = isinstance(file_or_name, str) and origin_of(file_or_name) is not None
    except Refusal:
        return True
    return isinstance(file_or_name, Path) or (not known and Path(file_or_name).is_file())


def saved_profiles() -> list[str]:
    """Every name that `load_profile` knows, the demo first."""
    names = {path.parent.name for path in data_folder().glob(f"profiles/*/{_SAVED_FILE}")}
    return [DEMO, *sorted((names | _machine_files().keys()) - {DEMO})]


def origin_of(name: str) -> ProfileSource | None:
    if folder_name(name) == DEMO:
        return "built-in"
    if folder_name(name) in _machine_files():
        return "machine-wide"
    return "saved" if (profile_folder(name) / _SAVED_FILE).is_file() else None


def read_profile(path: Path) -> Profile:
    return profile_from(read_toml(path), path, path.absolute().parent)


def profile_from(data: dict[str, Any], source: object, base: Path) -> Profile:
    """Checks the keys of a profile, and makes its paths absolute from `base`."""
    _refuse_secrets(data, (), source)
    if "central" in data and not data.get("transport") and not data.get("gateways"):
        data = {"transport": ""} | data
        if isinstance(operator := data.get("operator"), dict):
            data["operator"] = {"location": ""} | operator
    profile = validated(Profile, data, source)
    variables = {"secret_env": profile.secret_env}
    if profile.drop_copy:
        variables["drop_copy.secret_env"] = profile.drop_copy.secret_env
    for key, variable in variables.items():
        if variable and not _VARIABLE.fullmatch(variable):
            raise Refusal(
                "This must be the name of a variable, such as CROSSTICKET_SECRET, and not the secret itself. "
                f"{_where_secrets_go(key.partition('.')[0])}{in_file(source)}",
                key,
            )
    folder_name(profile.name)
    if profile.trades and not profile.gateways and not profile.embedded:
        raise Refusal(f"Add a gateway: its primary address, as host:port.{in_file(source)}", "gateways")
    changes: dict[str, Any] = {key: _absolute(profile, key, base) for key in _PATH_KEYS}
    if tls := profile.tls:
        changes["tls"] = tls.model_copy(update={key: _absolute(tls, key, base) for key in _TLS_PATH_KEYS})
    if feed := profile.market_data:
        if feed.source == "mdp3" and not feed.config_file.strip():
            raise Refusal(
                f"Name CME's channel file, such as 'config.xml', or delete [market_data].{in_file(source)}",
                "market_data.config_file",
            )
        changes["market_data"] = feed.model_copy(update={"config_file": _absolute(feed, "config_file", base)})
    if profile.central:
        changes["central"] = _checked_central(profile.central, source, base)
    return profile.model_copy(update=changes)


def _checked_central(central: Central, source: object, base: Path) -> Central:
    if central.password_env and not _VARIABLE.fullmatch(central.password_env):
        raise Refusal(
            "This must be the name of a variable, such as CROSSTICKET_PASSWORD, and not the password itself. "
            f"{WHERE_THE_PASSWORD_GOES}{in_file(source)}",
            "central.password_env",
        )
    try:
        return central.model_copy(update={"url": checked_url(central.url, base)})
    except ValueError as error:
        raise Refusal(f"{error}{in_file(source)}", "central.url") from None


def save_profile(profile: Profile) -> None:
    """Stores a profile in its folder, so that `load_profile` knows it by name."""
    origin = origin_of(profile.name)
    if origin == "built-in":
        raise Refusal("The demo profile is built in. Choose another name.", "name")
    if origin == "machine-wide":
        raise _set_by_the_firm(profile.name)
    checked = profile_from(profile.model_dump(exclude_defaults=True), "", Path.cwd())
    text = tomli_w.dumps(checked.model_dump(exclude_defaults=True))
    write_atomically(claim_folder(profile) / _SAVED_FILE, text)


def check_usable(profile: Profile) -> None:
    """Finds now what would otherwise refuse the profile when it is opened, or at its first ticket."""
    if profile.trades and (problems := make_transport(profile).line_problems()):
        raise Refusal(problems)
    check_operator(profile)
    RulesInForce(profile)


def check_operator(profile: Profile) -> None:
    """Refuses an operator that CME would not take. A profile that cannot trade needs no location."""
    problems = operator_problems(profile.operator)
    if problems := [each for each in problems if profile.trades or each.field != "operator.location"]:
        raise Refusal(problems)


def remember_profile(profile: Profile) -> None:
    """Saves a profile that came from a file, unless its name already gives the same one."""
    if is_read_only(profile_folder(profile.name)):
        return
    origin = origin_of(profile.name)
    try:
        if origin is not None and (origin != "saved" or _load_named(profile.name) == profile):
            return
    except Refusal:
        pass  # The saved copy is damaged, and the file mends it.
    if origin == "saved":  # It may hold edits made in the window, and nobody asked to lose those.
        saved = claim_folder(profile) / _SAVED_FILE
        copies = (saved.with_stem(f"{saved.stem}.replaced-{number}") for number in count(1))
        shutil.copy2(saved, next(copy for copy in copies if not copy.exists()))
    save_profile(profile)


def claim_folder(profile: Profile) -> Path:
    """The profile's private folder. It keeps its first environment, so test and live data never mix."""
    folder = profile_folder(profile.name)
    marker = folder / "environment"
    if folder.name == DEMO and profile.environment != "simulator":
        raise Refusal("The name demo belongs to the simulator. Choose another name.", "name")
    try:
        private_folder(folder)
    except OSError as error:
        raise Refusal(
            f"The data folder {folder} could not be made: {error.strerror}. "
            "Set CROSSTICKET_HOME to a folder that you may write to."
        ) from error
    if not marker.exists():
        if is_read_only(folder):
            return folder
        write_atomically(marker, profile.environment + "\n")
    first = decode(read_bytes(marker, KB), marker).strip()
    if first != profile.environment:
        raise Refusal(
            f"The profile {profile.name!r} holds {first} data, so it cannot become {profile.environment}. "
            f"Give the {profile.environment} profile a name of its own.",
            "environment",
        )
    return folder


def _load_named(name: str) -> Profile:
    origin = origin_of(name)
    if origin == "built-in":
        return demo_profile()
    if origin is None:
        known = saved_profiles()
        meant = did_you_mean(name, known)
        advice = f"Did you mean {meant}?" if meant else f"Give a profile file, or one of {', '.join(known)}."
        raise Refusal(f"There is no profile {name!r}. {advice}")
    path = _machine_files().get(folder_name(name)) or profile_folder(name) / _SAVED_FILE
    profile = read_profile(path)
    if folder_name(profile.name) != folder_name(name):
        raise Refusal(f"This file is found by the name {name!r}, so give it that name. (in {path})", "name")
    return profile


def is_machine_wide(name: str) -> bool:
    return name.lower() in _machine_files()


def _machine_files() -> dict[str, Path]:
    paths = sorted(machine_folder().glob("profiles/*"))
    return {path.stem.lower(): path for path in paths if path.suffix.lower() == ".toml"}


def _set_by_the_firm(name: str) -> Refusal:
    return Refusal(
        f"Your firm has set the profile {name!r} for this machine, and it cannot be changed here. "
        "Use it by its name, or ask your support staff to change it.",
        "name",
    )


def _where_secrets_go(table: object) -> str:
    return (
        f"Store it with `crossticket profiles secret{' --drop-copy' * (table == 'drop_copy')}`, or put it in "
        "a variable and give that variable's name as secret_env."
    )


def _refuse_secrets(value: Any, location: Location, source: object) -> None:
    if location and _SECRET_KEY.search(key := str(location[-1])) and not _names_a_variable(location, key):
        where = WHERE_THE_PASSWORD_GOES if location[0] == "central" else _where_secrets_go(location[0])
        raise Refusal(
            f"A secret must not be kept in a file. Delete this line. {where}{in_file(source)}",
            key_name(location),
        )
    if isinstance(value, dict | list | tuple) and len(location) < 5:
        for name, item in value.items() if isinstance(value, dict) else enumerate(value):
            _refuse_secrets(item, (*location, name), source)


def _names_a_variable(location: Location, key: str) -> bool:
    """Whether a key is meant to name a secret's variable, rather than to hold the secret.

    It counts even if misspelt or misplaced, which has a message of its own.
    """
    word = "secrets?|password" if location[:-1] in ((), ("central",)) else "secrets?"
    return re.fullmatch(rf"({word}).?[env]{{2,4}}", key, re.IGNORECASE) is not None


def _absolute(table: object, key: str, base: Path) -> str:
    text: str = getattr(table, key)
    if re.search(r"[\x00-\x1f]", text):
        raise Refusal(
            "Between double quotes a backslash changes the next letter. "
            "Put the path in single quotes, such as 'C:\\rules\\firm.toml'.",
            key,
        )
    return text and os.path.normpath(base / os.path.expanduser(text))  # noqa: PTH111 (it never raises)
