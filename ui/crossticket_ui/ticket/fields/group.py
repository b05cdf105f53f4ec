"""Fields set out in rows, with their problems directly beneath them."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QGridLayout, QVBoxLayout, QWidget

from crossticket.wording.ticket.labels import under_title
from crossticket_ui.ticket.feedback import Feedback, key_of, mark_of, split_key, tone_of
from crossticket_ui.ticket.fields.cells import Cell, MakeCell, title_of
from crossticket_ui.widgets import Label


class Group(QWidget):
    """A grid of the ticket's fields, each made when first needed. `spans` gives their widths in columns."""

    rearranged = Signal()

    def __init__(self, spans: Mapping[str, int], columns: int, make_cell: MakeCell) -> None:
        super().__init__()
        self.spans = dict(spans)
        self.cells: dict[str, Cell] = {}
        self.shown: list[str] = []
        self.note = Label(wrap=True)
        self._columns, self._make_cell = columns, make_cell
        self._widths: Sequence[int] | None = None
        self._grid = QGridLayout()
        self._grid.setHorizontalSpacing(8)
        self._grid.setVerticalSpacing(5)
        for number in range(columns):
            self._grid.setColumnStretch(number, 1)
            self._grid.setColumnMinimumWidth(number, 1)  # Else Qt leaves out the gap beside a spanned column.
        column = self._column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(3)
        column.addLayout(self._grid)
        column.addWidget(self.note)

    def put_note_in(self, column: QVBoxLayout) -> None:
        """For a group too narrow to tell its problems."""
        self._column.removeWidget(self.note)
        column.addWidget(self.note)

    def show_feedback(self, feedback: Feedback, *, also: Sequence[str] = ()) -> None:
        """`also` are the keys of fields outside the group whose problems it tells."""
        wanted = [key for key in self.spans if self.wants(key, feedback)]
        if wanted != self.shown:
            self._arrange(wanted)
        for key in wanted:
            self.cells[key].show_feedback(feedback)
        problems = [problem for key in (*also, *wanted) for problem in feedback.told_at(key)]
        lines = [f"{mark_of(one)} {under_title(title_of(key_of(one)), one.message)}" for one in problems]
        self.note.say("\n".join(lines), tone_of(problems))
        self.note.setVisible(bool(lines))
        self.setVisible(bool(wanted))

    def fix_widths(self, widths: Sequence[int]) -> None:
        """In pixels, for a group of one row with a column for each field."""
        shown = widths[: len(self.shown)]
        if shown == self._widths:  # Qt would lay the whole ticket out again.
            return
        self._widths = shown
        for number, width in enumerate(widths):
            self._grid.setColumnStretch(number, 0)
            self._grid.setColumnMinimumWidth(number, width if number < len(shown) else 0)
        self.setFixedWidth(sum(shown) + self._grid.horizontalSpacing() * max(len(shown) - 1, 0))

    def cell(self, key: str) -> Cell:
        """A new one is hidden."""
        if key not in self.cells:
            cell = self.cells[key] = self._make_cell(key, self)
            cell.hide()
            cell.grew.connect(self.rearranged)
        return self.cells[key]

    def on_show(self) -> dict[str, Cell]:
        return {key: self.cells[key] for key in self.shown}

    def fold(self) -> None:
        self._arrange([])
        self.hide()

    def wants(self, key: str, feedback: Feedback) -> bool:
        draft = feedback.draft
        if split_key(key)[0] not in (None, *draft.ways):
            return False
        if draft.offers(key):
            return True
        being_emptied = key in self.shown and key == feedback.typing
        return key != "sides" and bool(draft.get(key) or feedback.at(key) or being_emptied)

    def _arrange(self, keys: list[str]) -> None:
        if not (keys or self.shown):
            return
        for key in self.shown:
            self._grid.removeWidget(self.cells[key])
            if key not in keys:
                self.cells[key].hide()
        self.shown = keys
        row = used = 0
        for key in keys:
            if used + self.spans[key] > self._columns:
                row, used = row + 1, 0
            self._grid.addWidget(self.cell(key), row, used, 1, self.spans[key])
            self.cells[key].show()
            used += self.spans[key]
        self.rearranged.emit()
