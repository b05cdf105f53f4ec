"""Imports of instruments and accounts, in the background, and the banner for a stale instrument file."""

import threading
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QDialog, QWidget

from crossticket.desk.central.editing import import_to_book
from crossticket.desk.feed_definitions import import_from_feed
from crossticket.desk.market import feed_settings
from crossticket.desk.workspace import Workspace
from crossticket.files.imports.instrument_folder import Download, InstrumentFolder
from crossticket.files.imports.secdef import import_secdef
from crossticket.model.problems import Refusal
from crossticket.model.times import trade_date
from crossticket_ui.bridge import run_in_background
from crossticket_ui.widgets import Banner, tell
from crossticket_ui.widgets.file_chooser import choose_file
from crossticket_ui.window.progress import Job, ProgressDialog

if TYPE_CHECKING:
    from crossticket.desk.desk import Desk

_LOOK_EVERY_MS = 10_000


def import_instruments(workspace: Workspace, parent: QWidget, path: Path | None = None) -> QDialog:
    """Returns at once, with the dialog that it opened. With no path, that is the one that asks for it."""
    title = "Import instruments"
    if path is None:
        kinds = "CME's security definitions (*.dat *.gz)"
        return choose_file(parent, title, kinds, lambda chosen: import_instruments(workspace, parent, chosen))

    def work(job: Job) -> list[str]:
        return [str(import_secdef(path, workspace.instruments, job.report, job.cancelled.is_set))]

    return _replacing_the_list(ProgressDialog(title, path.name, work, parent), parent)


def import_feed_instruments(workspace: Workspace, parent: QWidget) -> QDialog:
    def work(job: Job) -> list[str]:
        with feed_settings(workspace) as settings:
            return [str(import_from_feed(workspace, settings, cancelled=job.cancelled.is_set))]

    dialog = ProgressDialog(
        "Import instruments", "the feed's definitions. This can take minutes.", work, parent
    )
    dialog.bar.setRange(0, 0)  # Nothing says how long a loop will take.
    return _replacing_the_list(dialog, parent)


def _replacing_the_list(dialog: ProgressDialog, parent: QWidget) -> QDialog:
    for banner in parent.window().findChildren(InstrumentBanner):
        dialog.succeeded.connect(banner.list_changed)
    dialog.open()
    return dialog


def import_accounts(desk: "Desk", parent: QWidget, path: Path | None = None) -> QDialog:
    """The same for the account book."""
    title = "Import accounts"
    try:
        desk.workspace.require_unlocked_accounts()
    except Refusal as refusal:
        return tell(parent, title, str(refusal))
    if path is None:
        return choose_account_list(parent, lambda chosen: import_accounts(desk, parent, chosen))

    def work(job: Job) -> list[str]:
        report = import_to_book(
            desk.workspace,
            path,
            operator=desk.status.operator,
            progress=job.report,
            cancelled=job.cancelled.is_set,
        )
        summary, *changes = report.lines()
        return [summary, *(f"Warning: {warning}" for warning in report.warnings), *changes]

    dialog = ProgressDialog(title, path.name, work, parent)
    dialog.open()
    return dialog


def choose_account_list(parent: QWidget, chosen: Callable[[Path], object]) -> QDialog:
    return choose_file(parent, "Import accounts", "Account lists (*.csv *.xlsx *.tsv *.txt)", chosen)


class InstrumentBanner(Banner):
    """Says when the instrument file is missing or stale, and imports a newer one from the set folder."""

    imported = Signal()
    """The instrument list has changed."""

    def __init__(
        self,
        workspace: Workspace,
        parent: QWidget | None = None,
        *,
        now: Callable[[], datetime] = lambda: datetime.now(UTC),
    ) -> None:
        super().__init__(parent)
        self._workspace, self._now = workspace, now
        watched = workspace.profile.instrument_folder
        self._folder = InstrumentFolder(Path(watched), workspace.folder) if watched else None
        self._busy = False
        self._trouble = ""
        self._tried: Download | None = None
        gone = self._gone = threading.Event()
        self.destroyed.connect(lambda: gone.set())
        self.import_button = self.add_button("Import…", lambda: import_instruments(workspace, self.window()))
        self._timer = QTimer(self, interval=_LOOK_EVERY_MS)
        self._timer.timeout.connect(self.look)
        self._timer.start()
        QTimer.singleShot(0, self, self.look)  # Shown before it has a parent, it would be a window.

    def look(self) -> None:
        if self._busy:
            return
        self._show_age()
        if folder := self._folder:
            self._busy = True
            store, now = self._workspace.instruments, self._now()
            # The folder may be on a network drive that is slow to answer.
            run_in_background(
                lambda: folder.newer_than(store.file_date(), now), self, self._found, self._failed
            )

    def list_changed(self) -> None:
        self._busy, self._trouble = False, ""
        self._show_age()
        self.imported.emit()

    def _found(self, download: Download | None) -> None:
        if download is None or download == self._tried:
            self._busy, self._trouble = False, self._trouble if download else ""
            self._show_age()
            return
        self._tried = download
        folder, store, gone = self._folder, self._workspace.instruments, self._gone
        assert folder

        def work() -> None:
            import_secdef(download.path, store, None, gone.is_set)
            folder.imported(download)

        self.say(f"Importing the newer instrument file {download.path.name}. You can go on working.", "info")
        run_in_background(work, self, lambda _: self.list_changed(), self._failed)

    def _failed(self, refusal: Refusal) -> None:
        self._busy, self._trouble = False, str(refusal)
        self._show_age()

    def _show_age(self) -> None:
        try:
            age = self._age()
        except Refusal as refusal:
            age = str(refusal)
        self.say(f"{age} {self._trouble}".strip())

    def _age(self) -> str:
        store, today = self._workspace.instruments, trade_date(self._now())
        if not store.count() and self._workspace.profile.cme_rules:
            return "No instruments are loaded. Import CME's security definition file, secdef.dat.gz."
        loaded = store.file_date()
        if loaded and loaded < today:
            return (
                f"The instrument file is from {loaded}, and the trade date is {today}. "
                "New strikes may be missing, and limits and settlements may have moved."
            )
        return ""
