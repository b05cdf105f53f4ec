"""The gate's verdict on a draft, sorted into what the ticket says now and what it keeps for later."""

import re
from dataclasses import dataclass
from functools import cached_property, lru_cache

from crossticket.model.base import WAYS, Way
from crossticket.model.deal import Override
from crossticket.model.entry.draft import Draft
from crossticket.model.entry.visible_fields import ATTESTATIONS, DEFAULTS
from crossticket.model.gate import Verdict
from crossticket.model.problems import Problem
from crossticket.wording.ticket.said_once import said_once

_LATER = re.compile(r"^(buy|sell)\.\d+\.")
_STILL_TO_TYPE = ("instrument", "quantity", "price", "stop_price", "expire_date", "account", *ATTESTATIONS)


@lru_cache(maxsize=1024)  # Every field asks about every problem, on each key.
def split_key(key: str) -> tuple[Way | None, str]:
    """`buy.fields.Text` gives the buy side and `fields`, and so does `buy.2.fields`."""
    first, *rest = _LATER.sub(r"\1.", key).split(".")
    way = next((way for way in WAYS if way == first and rest), None)
    return way, rest[0] if way else first


def is_later(key: str) -> bool:
    """Whether it belongs to a side's second or later account."""
    return bool(_LATER.match(key))


def key_of(problem: Problem) -> str:
    """A later account has few fields, and its account stands for all the rest."""
    way, name = split_key(problem.field)
    if row := _LATER.match(problem.field):
        return row[0] + (name if name in ("quantity", "price") else "account")
    return f"{way}.{name}" if way else name


@dataclass(frozen=True)
class Feedback:
    draft: Draft
    verdict: Verdict
    typing: str
    """The key of the field that the broker is in the middle of."""
    reviewed: bool
    """Whether the broker has asked to send, after which every problem shows."""

    @cached_property
    def problems(self) -> list[Problem]:
        return [problem for problem in self.verdict.problems if self.reviewed or self._is_due(problem)]

    @cached_property
    def told(self) -> list[Problem]:
        """What is put in words. Every field at fault is marked, but a cause is said only at the first."""
        return said_once(self.problems)

    def told_at(self, key: str) -> list[Problem]:
        return [problem for problem in self.told if key_of(problem) == key]

    def at(self, key: str) -> list[Problem]:
        return [problem for problem in self.problems if key_of(problem) == key]

    def override(self, key: str) -> Override | None:
        way, name = split_key(key)
        changed = self.verdict.overrides.get(way, ()) if way and not is_later(key) else ()
        return next((override for override in changed if override.field == name), None)

    def booked(self, key: str) -> str:
        way, name = split_key(key)
        account = self.verdict.book.get(way) if way and not is_later(key) else None
        return str(account.side_values().get(name, "")) if account else ""

    def fallback(self, key: str) -> str:
        """What applies while the field is empty."""
        override, name = self.override(key), split_key(key)[1]
        if override and not self.draft.get(key):
            return override.typed
        return self.booked(key) or DEFAULTS.get(name, "")

    def _is_due(self, problem: Problem) -> bool:
        way, name = split_key(problem.field)
        key = key_of(problem)
        if self.typing and self.typing in (key, f"{way}.account"):
            return False
        return name not in _STILL_TO_TYPE or bool(self.draft.get(key))


def tone_of(problems: list[Problem]) -> str:
    if not problems:
        return ""
    return "danger" if any(problem.blocking for problem in problems) else "warning"


def mark_of(problem: Problem) -> str:
    return "✕" if problem.blocking else "⚠"
