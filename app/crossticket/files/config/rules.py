"""The rules that bind a profile: the shipped Rule 539 table and holidays, and the firm's files."""

import hashlib
import json
import re
import threading
import tomllib
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

from crossticket.disk import write_atomically
from crossticket.files.config.desk_copy import HeardFromDesk
from crossticket.files.config.places import is_there, machine_folder, profile_folder
from crossticket.files.config.toml import parse_toml, read_toml, validated
from crossticket.model.gate.rules import Rules
from crossticket.model.gate.rules.files import FirmRules, RuleTable
from crossticket.model.gate.rules.merging import merged
from crossticket.model.instruments.calendar import Holidays
from crossticket.model.problems import Problem, Refusal
from crossticket.model.profile import Profile


def load_rules(firm_file: Path | None) -> Rules:
    """The shipped rules with the firm's. A missing or wrong file is refused, never passed over."""
    if firm_file is None:
        table, fingerprint = _shipped_table()
        return Rules(table, None, fingerprint)
    return rules_from(read_toml(firm_file), firm_file)


def rules_from(data: Mapping[str, Any], firm_file: Path) -> Rules:
    table, fingerprint = _shipped_table()
    if isinstance(version := data.get("version"), int) and version > 1:
        raise Refusal(f"{firm_file} is a version {version} rules file. Upgrade crossticket to read it.")
    firm = validated(FirmRules, data, str(firm_file))
    return Rules(table, firm, f"{fingerprint}; {firm.name} in {firm_file.name}, {_content_hash(data)}")


def keep_version(rules: Rules, folder: Path) -> None:
    """Keeps a copy of the firm's rules under their hash, which is all that a deal records of them."""
    if hashes := re.findall(r"sha256:(\w+)", rules.fingerprint)[1:]:  # The first is the shipped table's.
        file = folder / f"rules-{'-'.join(hashes)}.json"
        if not file.exists():
            write_atomically(file, rules.firm.model_dump_json(exclude_defaults=True, indent=1))


def both_rules(machine: Rules, desk: Rules) -> Rules:
    fingerprint = machine.fingerprint + desk.fingerprint.removeprefix(_shipped_table()[1])
    return Rules(machine.table, merged(machine.firm, desk.firm), fingerprint, desk_rows=desk.firm.rows)


@cache
def _shipped_table() -> tuple[RuleTable, str]:
    data = tomllib.loads((files("crossticket_resources") / "rule539.toml").read_text(encoding="utf-8"))
    table = RuleTable.model_validate(data)
    return table, f"{table.name} of {table.as_of}, {_content_hash(data)}"


@cache
def shipped_holidays() -> Holidays:
    data = tomllib.loads((files("crossticket_resources") / "holidays.toml").read_text(encoding="utf-8"))
    return Holidays(frozenset(data["holidays"]), data["until"])


def _content_hash(data: Mapping[str, Any]) -> str:
    """A hash of the rules' values, which a comment or another editor's line ends do not change."""
    text = json.dumps(data, sort_keys=True, default=str)
    return "sha256:" + hashlib.sha256(text.encode("ascii")).hexdigest()[:16]


class RulesInForce:
    """Which firm's rules bind a profile, read again whenever one of their files changes."""

    def __init__(self, profile: Profile) -> None:
        self._machine_file = machine_folder() / "rules.toml"
        self._own_file = Path(profile.rules_file) if profile.rules_file else None
        self._desk = HeardFromDesk(profile_folder(profile.name)) if profile.central else None
        of_desk = (self._desk.rules, self._desk.rules_seal) if self._desk else ()
        self._watched = list(filter(None, (self._machine_file, self._own_file, *of_desk)))
        self._lock = threading.Lock()
        # A copy that cannot be read blocks orders. The profile must still open, to fetch a better one.
        local = next((path for path in self.paths if not (self._desk and path == self._desk.rules)), None)
        self._stamp = None if self._desk else self._stamps()
        self._rules = load_rules(local)
        self._sound = True

    @property
    def paths(self) -> list[Path]:
        """The files that bind: the machine's and the desk's, or the profile's own where neither exists."""
        firms = (self._machine_file, self._desk and self._desk.rules)
        found = [file for file in firms if file and is_there(file)]
        return found or ([self._own_file] if self._own_file else [])

    @property
    def path(self) -> Path | None:
        return next(iter(self.paths), None)

    @property
    def from_machine(self) -> bool:
        return self.path == self._machine_file

    @property
    def desk_copy_is_sound(self) -> bool:
        self.current()
        return self._sound

    def current(self) -> tuple[Rules, tuple[Problem, ...]]:
        """The rules now. While a file cannot be read: the last good ones, and problems that block orders."""
        with self._lock:
            if (stamp := self._stamps()) != self._stamp:
                try:
                    self._rules = self._load()
                except Refusal as refusal:
                    message = f"Nothing can be sent until the firm's rules file is corrected. {refusal}"
                    return self._rules, (Problem(field="", message=message, code="rules-unreadable"),)
                self._stamp = stamp
            return self._rules, ()

    def _load(self) -> Rules:
        if self._desk is None:
            return load_rules(self.path)
        content, self._sound = self._desk.read_rules()
        try:
            desk = (
                None
                if content is None
                else rules_from(parse_toml(content, self._desk.rules), self._desk.rules)
            )
        except Refusal:
            if self._sound:
                raise
            desk = None  # Nothing is sent meanwhile, and the fix is to fetch it again.
        if not self.from_machine:
            return desk or load_rules(self._own_file)
        machine = load_rules(self._machine_file)
        return both_rules(machine, desk) if desk else machine

    def _stamps(self) -> list[object]:
        return list(map(_stamp, self._watched))


def _stamp(path: Path) -> object:
    try:
        found = path.stat()
    except OSError:
        return is_there(path)
    return path, found.st_mtime_ns, found.st_ctime_ns, found.st_size, found.st_ino
