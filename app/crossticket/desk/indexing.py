"""Works out the search's words ahead of any search, in a process of its own at a low priority."""

import threading
from contextlib import suppress
from pathlib import Path

from crossticket.files.config.secrets import asked_at_start, central_password, hold, not_yet_typed
from crossticket.journal.search import index_journal
from crossticket.model.problems import Refusal
from crossticket.model.profile import Profile
from crossticket.processes import LOW_PRIORITY, Child, Parent, give_way
from crossticket.workspace.workspace import Workspace


def index_ahead(workspace: Workspace, *, whole_desk: bool) -> None:
    """Waits until the index holds every deal of this workstation, or of the whole desk.

    It stops with the program, and goes on from there next time. A failure is left for a search to report.
    """
    profile, ended = workspace.profile, threading.Event()
    whole_desk = whole_desk and profile.central is not None and "password" not in not_yet_typed(profile)
    typed = central_password(profile) if whole_desk and "password" in asked_at_start(profile) else ""
    settings = profile, workspace.journal_path, whole_desk, typed
    child = Child(_main, settings, lambda _: None, ended.set, LOW_PRIORITY)
    ended.wait()
    child.end(gently=True)


def _main(parent: Parent, settings: tuple[Profile, Path, bool, str]) -> None:
    profile, journal, whole_desk, typed_password = settings
    parent.listen(lambda _: None)
    give_way()
    with suppress(Refusal):
        if whole_desk:
            from crossticket.central.earlier_dates import index_desk  # It loads the server's driver.

            if typed_password:
                hold(profile, "password", typed_password)
            index_desk(profile, journal)
        else:
            index_journal(journal)
