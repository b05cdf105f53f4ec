"""One line, typed or pasted from chat, that fills the ticket. It never sends."""

from typing import TYPE_CHECKING

from PySide6.QtCore import Signal

from crossticket.model.ticket import Ticket
from crossticket_ui.ticket.feedback import key_of, mark_of, tone_of
from crossticket_ui.widgets import Label, TextField

if TYPE_CHECKING:
    from crossticket.desk.workspace import Workspace

_HINT = "Quick entry (Ctrl+L), such as  OZCZ7 C0450 500 @ 12'4 ALPHA01/BETA02"


class QuickLine(TextField):
    filled = Signal(object, str)
    """The ticket, and the key of the first field that the line did not supply."""

    def __init__(self, workspace: "Workspace") -> None:
        super().__init__("Quick entry", placeholder=_HINT)
        self.note = Label(wrap=True)
        """What could not be read. The panel places it."""
        self.note.hide()
        self._by_symbol = workspace.instruments.by_symbol if workspace.profile.cme_rules else None
        self.returnPressed.connect(self._read)

    def take_focus(self) -> None:
        self.setFocus()
        self.selectAll()

    def forget(self) -> None:
        self.clear()
        self.note.hide()

    def _read(self) -> None:
        from crossticket.model.entry.quick_entry import read_line

        line = self.text()
        entry = read_line(line, self._by_symbol)
        problems = list(entry.problems)
        if entry.ticket != Ticket():
            self.filled.emit(entry.ticket, next((key_of(one) for one in problems if one.field), ""))
        self.setText(line if problems else "")
        self.note.say("\n".join(f"{mark_of(one)} {one.message}" for one in problems), tone_of(problems))
        self.note.setVisible(bool(problems))
