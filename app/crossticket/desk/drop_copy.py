"""Starts a profile's Drop Copy session: CME's, the one that the desk shares, or the built-in simulator's."""

import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Protocol

from crossticket.model.drop_copy import CopyState, Hole
from crossticket.model.profile import Profile
from crossticket.simulator.server import Simulator
from crossticket.workspace.workspace import Workspace

_FORGOTTEN = "The built-in simulator forgets its trades when the program closes."


class Receiving(Protocol):
    def retry(self) -> None: ...


def has_drop_copy(profile: Profile) -> bool:
    return profile.drop_copy is not None or (profile.embedded and profile.cme_rules)


def source_of(profile: Profile) -> str:
    """How Drop Copy names the profile's order session. Empty if that is not CME's own."""
    if profile.transport not in ("ilink3", "ilink2"):
        return ""
    return (
        f"{profile.session}{profile.firm}" if profile.session and profile.firm else profile.sender_comp_id[:6]
    )


def session_of(
    workspace: Workspace, simulator: Callable[[], Simulator | None]
) -> AbstractContextManager[Receiving]:
    # A desk with no Drop Copy never loads these.
    from crossticket.central.shared_reception import receiving_for
    from crossticket.dropcopy.process import receiving

    profile, store = workspace.profile, workspace.copies
    if profile.drop_copy or (embedded := simulator()) is None:
        return receiving_for(workspace)
    store.set_state(CopyState("connecting", "", store.state.complete_to, _forgotten()))
    profile = profile.model_copy(update={"drop_copy": embedded.serve_drop_copy()})
    return receiving(profile, store, lambda: embedded.drop_copy_secret)


def keep_copies(workspace: Workspace, embedded: Simulator) -> None:
    """Stores the built-in simulator's copies as a command ends, which is sooner than a session could."""
    workspace.copies.add(embedded.copies(), state=CopyState("down", "", time.time_ns(), _forgotten()))


def _forgotten() -> tuple[Hole, ...]:
    """The one hole in the built-in simulator's copy. It takes in every earlier one."""
    return (Hole(0, time.time_ns(), _FORGOTTEN),)
