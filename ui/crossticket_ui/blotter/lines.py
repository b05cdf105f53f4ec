"""The lines of the tree: a deal, a side beneath it, a report beneath that. Each knows its words and look."""

from crossticket.model.base import Way
from crossticket.model.orders.row import Row
from crossticket.wording.outcome import Tone, outcome, side_state
from crossticket_ui.blotter.columns import Column
from crossticket_ui.theme import Role

INKS: dict[Tone, Role] = {
    "danger": "danger",
    "warning": "warning",
    "live": "accent",
    "good": "good",
    "quiet": "muted",
}
REPORTS_PAGE = 100
"""A tree view asks about every open line at each layout, so a side offers its reports a page at a time."""
CellText = tuple[str, Role, bool]
"""The text, its ink, and whether it is bold."""


class TreeLine:
    way: Way | None = None

    def __init__(self, row: Row, parent: "TreeLine | None", position: int) -> None:
        self.row = row
        self.parent = parent
        self.position = position
        self.depth: int = parent.depth + 1 if parent else 1
        self.count = 0
        """How many children the view has been told of."""
        self._cells: dict[str, CellText] = {}

    def cell(self, column: Column) -> CellText:
        if column.key not in self._cells:
            self._cells[column.key] = self._cell(column)
        return self._cells[column.key]

    def renew(self, row: Row) -> None:
        self.row = row
        self._cells.clear()

    def child(self, position: int) -> "TreeLine":
        raise IndexError(position)

    def surface(self) -> Role:
        return "base"

    def _cell(self, column: Column) -> CellText:
        raise NotImplementedError


class DealLine(TreeLine):
    def __init__(self, row: Row, position: int) -> None:
        super().__init__(row, None, position)
        self.sides = [SideLine(row, self, place, way) for place, way in enumerate(row.orders)]
        self.count = len(self.sides)

    def child(self, position: int) -> TreeLine:
        return self.sides[position]

    def surface(self) -> Role:
        tone = outcome(self.row).tone
        if self.row.unknown or (self.row.unseen and tone != "warning"):
            return "danger_tint"
        return "warning_tint" if tone == "warning" else "alternate"

    def _cell(self, column: Column) -> CellText:
        text = column.deal(self.row)
        if column.key in ("state", "outcome", "filled"):
            tone = outcome(self.row).tone
            loud = tone in ("danger", "warning")
            if loud or column.key == "state":
                return text, INKS[tone], loud
        if column.key == "new":
            return text, "danger", True
        return text, "text", column.key == "deal" or bool(self.row.unseen)


class SideLine(TreeLine):
    way: Way

    def __init__(self, row: Row, parent: DealLine, position: int, way: Way) -> None:
        super().__init__(row, parent, position)
        self.way = way
        self.limit = REPORTS_PAGE
        self.count = self.offered
        self._reports: dict[int, ReportLine] = {}

    @property
    def offered(self) -> int:
        return min(len(self.row.orders[self.way].reports), self.limit)

    def child(self, position: int) -> TreeLine:
        if position not in self._reports:
            self._reports[position] = ReportLine(self, position)
        return self._reports[position]

    def _cell(self, column: Column) -> CellText:
        order = self.row.orders[self.way]
        text = column.side(self.row, order)
        if column.key == "deal":
            return text, self.way, True
        if column.key == "state":
            return text, INKS[side_state(self.row, order)[1]], order.state == "unknown"
        if column.key in ("filled", "outcome") and self.way == self.row.short_side:
            return text, "warning", column.key == "filled"
        return text, "muted" if column.key == "outcome" else "text", False


class ReportLine(TreeLine):
    """A report never changes, so its line is never renewed."""

    def __init__(self, side: SideLine, position: int) -> None:
        super().__init__(side.row, side, position)
        self.way = side.way
        self._at, self._report = side.row.orders[side.way].reports[position]

    def _cell(self, column: Column) -> CellText:
        loud = self._report.kind in ("rejected", "bust", "correction")
        return column.report(self.row, self._at, self._report), "danger" if loud else "muted", False
