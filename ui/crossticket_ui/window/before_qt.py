"""What the first window needs that can load before Qt does.

PySide reads the source of each module that is imported after it, which nearly doubles the time.
"""

# ruff: noqa: F401
from contextlib import suppress

import crossticket.desk.desk
import crossticket.desk.engine.offers
import crossticket.desk.engine.parking
import crossticket.desk.pending
import crossticket.files.config.templates
import crossticket.files.imports.instrument_folder
import crossticket.model.entry.draft
import crossticket.model.entry.filling
import crossticket.model.gate.reassigning
import crossticket.wording.confirmation
import crossticket.wording.line_parts
import crossticket.wording.spoken
import crossticket.wording.timeline
import crossticket_ui.window.layout
from crossticket.files.config.profiles import load_profile
from crossticket.model.problems import Refusal
from crossticket.transport.registry import transport_class


def load_transport(profile: str | None) -> None:
    with suppress(Refusal):  # The window meets the same refusal, and shows it.
        transport_class(load_profile(profile).transport)
