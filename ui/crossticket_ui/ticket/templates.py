"""Tickets kept for later: named templates, and the half-typed one that survives a restart."""

import logging
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from PySide6.QtCore import QObject, Qt, QTimer, Signal
from PySide6.QtWidgets import QHBoxLayout, QMenu, QWidget

from crossticket.files.config.templates import Templates
from crossticket.model.entry.draft import Draft
from crossticket.model.problems import Refusal
from crossticket.model.ticket import Ticket
from crossticket.workspace.workspace import Workspace
from crossticket_ui.bridge import words_of
from crossticket_ui.ticket import spelling
from crossticket_ui.ticket.draft_signals import DraftSignals
from crossticket_ui.widgets import Button, Label, TextField, ask, tell
from crossticket_ui.widgets.dialog import Dialog

_PAUSE_MS = 500

log = logging.getLogger(__name__)


def lasting_ticket(ticket: Ticket, workspace: Workspace) -> Ticket:
    return ticket.model_copy(update={"instrument": spelling.lasting(ticket.instrument, workspace)})


class DraftKeeper(QObject):
    """Restores the draft, then saves it after each pause in the typing, off the window's thread.

    The file can be behind the journal when the program dies, so it keeps the draft's token, and a draft
    whose token the journal has accepted does not come back.
    """

    def __init__(self, signals: DraftSignals, workspace: Workspace, parent: QObject) -> None:
        super().__init__(parent)
        self._draft, self._workspace = signals.draft, workspace
        self._files = Templates(workspace.folder)
        self._writer = ThreadPoolExecutor(1, "draft")
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self._save)
        self._finished = False
        # A new token is saved with no pause, so that the file has it before the ticket can be sent.
        signals.replaced.connect(self._save)
        kept, token = self._files.load_draft(), self._files.draft_token()
        if kept and not self._was_sent(token):
            self._draft.load(spelling.readable_ticket(kept, workspace), token)
        elif kept:
            self._save()
        signals.changed.connect(self._pause.start)

    def finish(self) -> None:
        if self._pause.isActive():
            self._pause.stop()
            self._save()
        self._finished = True
        self._writer.shutdown()

    def _was_sent(self, token: str) -> bool:
        try:
            return self._workspace.journal.has_token(token)
        except Refusal as refusal:
            # The draft comes back with its token, which the desk will not accept twice.
            log.warning("Could not tell whether the half-typed ticket was sent: %s", refusal)
            return False

    def _save(self) -> None:
        if not self._finished:
            ticket = lasting_ticket(self._draft.ticket(), self._workspace)
            self._writer.submit(_write_draft, self._files, ticket, self._draft.token)


def _write_draft(files: Templates, ticket: Ticket, token: str) -> None:
    try:
        files.save_draft(ticket, token)
    except Refusal as refusal:
        log.warning("The half-typed ticket was not saved: %s", refusal)


class TemplateMenu(QMenu):
    chosen = Signal(object)

    def __init__(self, draft: Draft, workspace: Workspace, owner: QWidget) -> None:
        super().__init__("Templates", owner)
        self.setAccessibleName("Templates")
        self._draft, self._workspace, self._owner = draft, workspace, owner
        self._files = Templates(workspace.folder)
        self._deleting = QMenu("Delete", self)
        self._deleting.setAccessibleName("Delete a template")
        self.aboutToShow.connect(self._fill)

    def ask_for_name(self) -> None:
        dialog, name = Dialog(self._owner), TextField("Template name")
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.setWindowTitle("Save as a template")
        save, cancel, buttons = Button("Save", role="primary"), Button("Cancel"), QHBoxLayout()
        buttons.addStretch()
        buttons.addWidget(save)
        buttons.addWidget(cancel)
        column = dialog.column()
        column.addWidget(Label("Name the template. Attestations, times and the reference are not saved."))
        column.addWidget(name)
        column.addLayout(buttons)
        name.returnPressed.connect(dialog.accept)
        save.clicked.connect(dialog.accept)
        cancel.clicked.connect(dialog.reject)
        dialog.accepted.connect(lambda: self._named(name.text()))
        dialog.open()

    def _fill(self) -> None:
        self.clear()
        self._deleting.clear()
        names = self._files.names()
        for number, name in enumerate(names, 1):
            shown = name.replace("&", "&&")
            self.addAction(f"&{number}  {shown}" if number < 10 else shown, partial(self._load, name))
            self._deleting.addAction(shown, partial(self._ask_to_delete, name))
        self.addSeparator()
        self.addAction("&Save this ticket as a template…", self.ask_for_name)
        self.addMenu(self._deleting).setEnabled(bool(names))

    def _load(self, name: str) -> None:
        try:
            self.chosen.emit(self._files.load(name))
        except Refusal as refusal:
            tell(self._owner, "Templates", words_of(refusal))

    def _named(self, name: str) -> None:
        save = partial(self._change, name, lasting_ticket(self._draft.ticket(), self._workspace))
        if name.strip().casefold() in map(str.casefold, self._files.names()):
            ask(self._owner, "Templates", f"Replace the template {name.strip()}?", "&Replace", save)
        else:
            save()

    def _ask_to_delete(self, name: str) -> None:
        ask(self._owner, "Templates", f"Delete the template {name}?", "&Delete", partial(self._change, name))

    def _change(self, name: str, ticket: Ticket | None = None) -> None:
        try:
            if ticket:
                self._files.save(name, ticket)
            else:
                self._files.delete(name)
        except Refusal as refusal:
            tell(self._owner, "Templates", words_of(refusal))
