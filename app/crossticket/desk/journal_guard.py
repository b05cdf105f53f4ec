"""A lost journal is not a first run: nothing is sent until it is restored, or given up on purpose."""

from pathlib import Path

from crossticket.model.problems import Problem


class JournalGuard:
    def __init__(self, journal_path: Path) -> None:
        self._path = journal_path
        self._reason = ""

    def problems(self) -> tuple[Problem, ...]:
        """They block every order. The gate asks on each key press."""
        return (Problem(field="", message=self._reason, code="journal-lost"),) if self._reason else ()

    def venue_is_ahead(self, reason: str) -> None:
        """The venue has seen messages of ours that the journal lacks."""
        self._reason = reason
