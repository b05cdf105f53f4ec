"""The recap of everything that a customer did today, on every workstation of a shared desk."""

from datetime import date
from functools import partial

from PySide6.QtCore import QObject, Signal

from crossticket.desk.reports import day_recaps
from crossticket.desk.updates import Update
from crossticket.workspace.workspace import Workspace
from crossticket_ui.bridge import run_in_background


class DeskDayRecaps(QObject):
    """Reads the central database in the background, and only once a recap is asked for."""

    changed = Signal()

    def __init__(self, workspace: Workspace, day: date, accounts: list[str]) -> None:
        super().__init__()
        self._workspace, self._day, self._accounts = workspace, day, accounts
        self._texts: dict[str, str] | None = None
        self._reading = self._outdated = False

    def text(self, account: str) -> str | None:
        """None until it has been read."""
        if (self._texts is None or self._outdated) and not self._reading:
            self._reading, self._outdated = True, False
            run_in_background(
                partial(day_recaps, self._workspace, self._day, self._accounts), self, self._take
            )
        return None if self._texts is None else self._texts[account]

    @property
    def current(self) -> bool:
        """Whether the texts hold all that this desk has heard."""
        return not (self._reading or self._outdated)

    def heard(self, update: Update) -> None:
        self._outdated |= bool(update.rows)

    def _take(self, texts: dict[str, str]) -> None:
        self._texts, self._reading = texts, False
        self.changed.emit()
