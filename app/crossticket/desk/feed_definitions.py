"""Takes in the strikes and strategies that the feed announces."""

import logging
from collections.abc import Callable

from crossticket.desk.workspace import Workspace
from crossticket.model.instrument import Instrument
from crossticket.model.problems import Refusal

log = logging.getLogger(__name__)


def keep_definitions(workspace: Workspace) -> Callable[[list[Instrument]], None]:
    """What it returns runs on the feed's thread, and takes no lock that an order needs."""
    told = ""

    def keep(instruments: list[Instrument]) -> None:
        nonlocal told
        try:
            workspace.instruments.announce(instruments)
        except Refusal as refusal:
            if str(refusal) != told:
                log.warning("Definitions from the feed were not kept. %s", refusal)
            told = str(refusal)
        else:
            told = ""

    return keep
