"""Collects what the checks find, so that one pass reports every problem."""

from collections.abc import Callable, Collection
from typing import TypeVar

from crossticket.model.gate.rule_files import WarningName
from crossticket.model.problems import Problem, Refusal
from crossticket.model.readers import trimmed

Value = TypeVar("Value")


class Findings:
    def __init__(self, firm_blocks: Collection[WarningName]) -> None:
        self.firm_blocks = firm_blocks
        self.problems: list[Problem] = []
        self.faulty: set[str] = set()
        """The fields that block. A check that rests on one of them says nothing more."""

    def add(self, problem: Problem) -> None:
        self.problems.append(problem)
        if problem.blocking:
            self.faulty.add(problem.field)

    def block(self, field: str, message: str, check: str = "") -> None:
        self.add(Problem(field=field, message=message, check=check))

    def warn(self, field: str, message: str, check: WarningName) -> None:
        """The desk compares acknowledged warnings by equality, so no message may hold a running time."""
        if check in self.firm_blocks:
            self.block(field, f"{message} The firm's rules do not allow this.", check)
        else:
            self.add(Problem(field=field, message=message, blocking=False, check=check))

    def read(self, field: str, text: str, reader: Callable[[str], Value], missing: str = "") -> Value | None:
        """None for text that is refused or empty. Empty text blocks if there is a `missing` message."""
        if text and (text := trimmed(text)):
            try:
                return reader(text)
            except Refusal as refusal:
                self.block(field, refusal.problems[0].message)
        elif missing:
            self.block(field, missing)
        return None
