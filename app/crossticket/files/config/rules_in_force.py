"""Which firm's rules bind a profile, read again whenever their file changes."""

import threading
from pathlib import Path

from crossticket.files.config.places import is_there, machine_folder, profile_folder
from crossticket.files.config.rules import load_rules
from crossticket.model.gate.rules import Rules
from crossticket.model.problems import Problem, Refusal
from crossticket.model.profile import Profile


def desk_rules_file(profile: Profile) -> Path:
    """This workstation's copy of the rules on the central database."""
    return profile_folder(profile.name) / "desk-rules.toml"


class RulesInForce:
    def __init__(self, profile: Profile) -> None:
        self._machine_file = machine_folder() / "rules.toml"
        self._own_file = Path(profile.rules_file) if profile.rules_file else None
        self._desk_file = desk_rules_file(profile) if profile.central else None
        self._lock = threading.Lock()
        # A copy that cannot be read blocks orders. The profile must still open, to fetch a better one.
        path = None if self.path == self._desk_file else self.path
        self._stamp = _stamp(path)
        self._rules = load_rules(path)

    @property
    def path(self) -> Path | None:
        """The machine's file wins over whatever a profile names, even a server. The desk's comes next."""
        firms = (self._machine_file, self._desk_file)
        return next((file for file in firms if file and is_there(file)), self._own_file)

    @property
    def from_machine(self) -> bool:
        return self.path == self._machine_file

    def current(self) -> tuple[Rules, tuple[Problem, ...]]:
        """While the file cannot be read: the last good rules, and problems that must block any order."""
        with self._lock:
            path = self.path
            stamp = _stamp(path)
            if stamp != self._stamp:
                try:
                    self._rules = load_rules(path)
                except Refusal as refusal:
                    message = f"Nothing can be sent until the firm's rules file is corrected. {refusal}"
                    return self._rules, (Problem(field="", message=message, code="rules-unreadable"),)
                self._stamp = stamp
            return self._rules, ()


def _stamp(path: Path | None) -> object:
    if path is None:
        return None
    try:
        found = path.stat()
    except OSError:
        return path
    return path, found.st_mtime_ns, found.st_ctime_ns, found.st_size, found.st_ino
