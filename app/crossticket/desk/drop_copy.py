"""Starts a profile's Drop Copy session: CME's, the one that the desk shares, or the built-in simulator's."""

import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Protocol

from crossticket.model.drop_copy import Hole
from crossticket.model.profile import Profile
from crossticket.simulator.server import Simulator
from crossticket.workspace.workspace import Workspace

_FORGOTTEN = "The built-in simulator forgets its trades when the program closes."


class Receiving(Protocol):
    def retry(self) -> None: ...


def has_drop_copy(profile: Profile) -> bool:
    return profile.drop_copy is not None or (profile.embedded and profile.cme_rules)


def session_of(
    workspace: Workspace, simulator: Callable[[], Simulator | None]
) -> AbstractContextManager[Receiving]:
    # A desk with no Drop Copy never loads these.
    from crossticket.central.shared_reception import receiving_for
    from crossticket.dropcopy.process import receiving

    profile, store = workspace.profile, workspace.copies
    if profile.drop_copy or (embedded := simulator()) is None:
        return receiving_for(workspace)
    state = store.state
    kept = (hole for hole in state.holes if hole.reason != _FORGOTTEN)
    holes = (*kept, Hole(0, time.time_ns(), _FORGOTTEN))
    store.set_state(replace(state, phase="connecting", reason="", holes=holes))
    profile = profile.model_copy(update={"drop_copy": embedded.serve_drop_copy()})
    return receiving(profile, store, lambda: embedded.drop_copy_secret)
