"""A profile's pending deals, for any thread and with no desk running."""

from crossticket.desk.workspace import Workspace
from crossticket.model.pending import Parked
from crossticket.store.journal import Journal
from crossticket.store.pending import read_pending


def pending_deals(workspace: Workspace) -> list[Parked]:
    """Those neither sent nor dropped, the earliest received first."""
    with Journal(workspace.journal_path, create=False) as journal:
        return read_pending(journal)
