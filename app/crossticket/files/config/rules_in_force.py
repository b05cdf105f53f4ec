"""Which firm's rules bind a profile, read again whenever their file changes."""

import threading
from pathlib import Path

from crossticket.files.config.places import is_there, machine_folder
from crossticket.files.config.rules import load_rules
from crossticket.model.gate.rules import Rules
from crossticket.model.problems import Problem, Refusal
from crossticket.model.profile import Profile


class RulesInForce:
    def __init__(self, profile: Profile) -> None:
        self._machine_file = machine_folder() / "rules.toml"
        self._own_file = Path(profile.rules_file) if profile.rules_file else None
        self._lock = threading.Lock()
        path = self.path
        self._stamp = _stamp(path)
        self._rules = load_rules(path)

    @property
    def path(self) -> Path | None:
        """The machine's file wins over whatever a profile names."""
        return self._machine_file if is_there(self._machine_file) else self._own_file

    def current(self) -> tuple[Rules, tuple[Problem, ...]]:
        """While the file cannot be read: the last good rules, and problems that must block any order."""
        with self._lock:
            path = self.path
            stamp = _stamp(path)
            if stamp != self._stamp:
                try:
                    self._rules = load_rules(path)
                except Refusal as refusal:
                    message = f"Nothing can be sent until the firm's rules file is put right. {refusal}"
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
