"""The ticket being typed, with Qt's signals. The controls show it and change it, and hold nothing."""

from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal

from crossticket.model.entry.draft import Draft
from crossticket.model.entry.offered import OfferedFields
from crossticket.model.instrument import Instrument
from crossticket.model.problems import Refusal

if TYPE_CHECKING:
    from crossticket.desk.workspace import Workspace


class DraftSignals(QObject):
    changed = Signal()
    replaced = Signal()
    """Another ticket has taken this one's place. `changed` follows."""

    def __init__(self, workspace: "Workspace", operator_id: str, parent: QObject) -> None:
        super().__init__(parent)

        def by_symbol(symbol: str) -> Instrument | None:
            try:
                return workspace.instruments.by_symbol(symbol)
            except Refusal:  # The check that follows each change says that the list cannot be read.
                return None

        offer = OfferedFields(workspace.transport.capabilities, workspace.profile.cme_rules)
        self.draft = Draft(
            offer, by_symbol, operator_id, changed=self.changed.emit, replaced=self.replaced.emit
        )
