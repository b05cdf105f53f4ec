"""Which deals stand open. One that needs attention opens by itself, and closes when it no longer does."""

from PySide6.QtCore import QModelIndex, QObject, QTimer
from PySide6.QtWidgets import QTreeView

from crossticket.wording.deal.outcome import may_even_out, needs_attention
from crossticket_ui.blotter.table.columns import COLUMNS, PLACE, Column
from crossticket_ui.blotter.table.lines import DealLine, SideLine, TreeLine
from crossticket_ui.blotter.table.painting import CellPainter
from crossticket_ui.blotter.table.tree import BlotterTree

EVEN_OUT_MS = 700
"""How long the other side's fill is waited for, before a deal is taken to be uneven."""
_AT_ONCE = 4
"""Deals opened in one go, from the top. A whole page of them at once stalls the window for 50 ms."""
_SCREENFUL = 10
_FEW_REPORTS = 12
"""A side with no more than this opens with its deal. More would push the other side out of sight."""


class Opening(QObject):
    def __init__(self, view: QTreeView, tree: BlotterTree, cells: CellPainter) -> None:
        super().__init__(view)
        self._view, self._tree, self._cells = view, tree, cells
        self._all = self._acting = False
        self._by_broker: dict[str, tuple[bool, int]] = {}
        """Whether the broker left a deal open, and how many alerts it had then."""
        self._timer = QTimer(self, singleShot=True, interval=EVEN_OUT_MS)
        self._timer.timeout.connect(lambda: self._decide(waited=True))
        self._go_on = QTimer(self, singleShot=True, interval=10)
        self._go_on.timeout.connect(self._decide)
        tree.changed.connect(self._decide)
        view.expanded.connect(self._opened)
        view.collapsed.connect(self._closed)

    def open_all(self, opened: bool) -> None:
        self._all, self._by_broker = opened, {}
        for line in self._tree.lines:
            line.fresh = True
        self._decide()

    def spill_again(self) -> None:
        for line in self._tree.lines:
            if line.opened and self._tree.still:
                line.fresh = True
            elif line.opened:
                self._spill(line)

    def _decide(self, *, waited: bool = False) -> None:
        """Opens or closes each deal that has changed. One whose other fill may yet come is left to wait."""
        opened = 0
        for line in () if self._tree.still else self._tree.lines:
            if not line.fresh:
                continue
            if opened == (_SCREENFUL if self._all else _AT_ONCE):
                self._go_on.start()
                return
            unsure = not waited and not line.opened and may_even_out(line.row)
            if unsure and not self._timer.isActive():
                self._timer.start()
            line.fresh = unsure
            wanted = self._wanted(line, not unsure and needs_attention(line.row, line.whole))
            opened += wanted
            if wanted != line.opened:
                self._acting = True
                self._view.scheduleDelayedItemsLayout()  # With a layout due, `expand` only makes a note.
                self._view.setExpanded(self._tree.index_of(line), wanted)
                self._acting = False
            elif wanted:
                self._spill(line)

    def _wanted(self, line: DealLine, attention: bool) -> bool:
        if line.row.id in self._by_broker:
            opened, alerts = self._by_broker[line.row.id]
            return opened or (attention and _troubles(line) > alerts)
        # A chosen side must not vanish from under the broker's next key.
        chosen = self._tree.line(self._view.currentIndex()) if line.opened else None
        return self._all or attention or bool(chosen and chosen.parent and chosen.row.id == line.row.id)

    def _opened(self, index: QModelIndex) -> None:
        if isinstance(line := self._tree.line(index), DealLine):
            line.opened = True
            self._tree.unfold(line.row.id)
            self._spill(line)
            if not self._acting:
                self._by_broker[line.row.id] = True, 0
                for side in line.sides:
                    if side.count <= _FEW_REPORTS:
                        self._view.expand(self._tree.index_of(side))

    def _closed(self, index: QModelIndex) -> None:
        if isinstance(line := self._tree.line(index), DealLine):
            line.opened = False
            if not self._acting:
                self._by_broker[line.row.id] = False, _troubles(line)

    def _spill(self, line: DealLine) -> None:
        """Gives in full, beneath an open deal, the words that its columns had to cut short."""
        view = self._view
        cut: list[str] = []
        indent = view.indentation() * line.depth
        room = view.viewport().width() - view.columnViewportPosition(PLACE["deal"]) - 2 * indent
        for place, column in reversed(list(enumerate(COLUMNS))):
            width = view.columnWidth(place) - (indent if column.key == "deal" else 0)
            for part in (line, *line.sides) if column.spills and width > 0 else ():
                text = part.cell(column)[0]
                # A side's words are often within its deal's, or the same as the other side's.
                if not (self._cells.fits(part, place, width) or any(text in said for said in cut)):
                    whose = column.title if column.way else _whose(part, line, column)
                    cut.append(f"{whose}: {text}" if whose else text)
        line.outcome_spilled = line.cell(COLUMNS[PLACE["outcome"]])[0] in cut
        self._tree.spill(line, [piece for text in cut for piece in self._cells.wrapped(text, room)])


def _whose(part: TreeLine, deal: DealLine, column: Column) -> str:
    """Beneath the deal, words that are about one side alone have to name it."""
    if isinstance(part, SideLine) and len({side.cell(column)[0] for side in deal.sides}) > 1:
        return f"{part.way}er".capitalize()
    return ""


def _troubles(line: DealLine) -> int:
    """Rises with each thing that goes wrong."""
    row = line.row
    return len(row.alerts) + len(row.cleared) + (row.short_side is not None) + row.link_down
