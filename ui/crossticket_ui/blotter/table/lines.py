"""The lines of the tree: a deal, a side beneath it, a report beneath that. Each knows its words and look."""

from functools import cached_property

from crossticket.model.base import Way
from crossticket.model.customers.ledger import Parent, RowById
from crossticket.model.orders.row import Row
from crossticket.wording.deal.outcome import Outcome, Tone, made_up, outcome, side_state
from crossticket_ui.blotter.table.columns import Column
from crossticket_ui.blotter.table.grouped_crosses import folded_text
from crossticket_ui.blotter.table.shared_rows import is_newer
from crossticket_ui.theme import Role

INKS: dict[Tone, Role] = {
    "danger": "danger",
    "warning": "warning",
    "live": "accent",
    "good": "good",
    "quiet": "muted",
}
REPORTS_PAGE = 100
"""Reports that a side offers at a time. Opening 3,000 at once stalls the window for 70 ms."""
CellText = tuple[str, Role, bool]
"""The text, its ink, and whether it is bold."""


def parent_of_several(row: Row, row_by_id: RowById) -> Parent | None:
    """The parent order of which the row is one part. None for a whole order, as most are."""
    return Parent.of(row, row_by_id) if row.deal.parent_id or row.joined else None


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

    def is_given_beneath(self, column: Column) -> bool:
        """Whether the cell's words stand in full under the open deal, so that the cell stays blank."""
        return False

    def surface(self) -> Role:
        return "alternate"

    def _cell(self, column: Column) -> CellText:
        raise NotImplementedError


class DealLine(TreeLine):
    def __init__(self, row: Row, position: int, row_by_id: RowById) -> None:
        super().__init__(row, None, position)
        self._row_by_id = row_by_id
        self.sides = [SideLine(row, self, place, way) for place, way in enumerate(row.orders)]
        self.count = len(self.sides)
        self.spilled: list[SpillLine] = []
        self.outcome_spilled = False
        self.crosses: tuple[Row, ...] = ()
        """Those of its ticket, while it stands for them all."""
        self.opened = False
        self.fresh = True
        """Its row has changed since the view last decided whether to open it."""

    @cached_property
    def whole(self) -> Parent | None:
        return parent_of_several(self.row, self._row_by_id)

    @cached_property
    def _outcome(self) -> Outcome:
        return outcome(self.row, self.whole)

    def renew(self, row: Row) -> None:
        super().renew(row)
        vars(self).pop("whole", None)
        vars(self).pop("_outcome", None)
        self.fresh = True

    def child(self, position: int) -> TreeLine:
        return (*self.sides, *self.spilled)[position]

    def is_given_beneath(self, column: Column) -> bool:
        return self.opened and self.outcome_spilled and column.key == "outcome"

    def surface(self) -> Role:
        tone = self._outcome.tone
        if self.row.unknown or (self.row.unseen and tone != "warning"):
            return "danger_tint"
        return "warning_tint" if tone == "warning" else "base"

    def _cell(self, column: Column) -> CellText:
        text = (
            column.in_parent(self.row, self.whole)
            if column.in_parent and self.whole
            else column.deal(self.row)
        )
        if self.crosses:
            text = folded_text(self.crosses, column, self.whole)
        if column.key == "checks":
            return text, "warning", False
        if column.key in ("state", "outcome") or (column.figures and column.way):
            tone = "warning" if is_newer(self.row) else self._outcome.tone
            loud = tone in ("danger", "warning")
            if column.key == "state" or (loud and column.way in (None, self.row.short_side)):
                return text, INKS[tone], loud and column.key != "outcome"
        if column.way and not column.figures:
            return text, column.way, False
        if column.key in ("time", "type", "recap", "outcome"):
            return text, "muted", False
        if column.key == "new":
            return text, "danger", True
        return text, "text", column.key == "deal"


class SideLine(TreeLine):
    way: Way

    def __init__(self, row: Row, parent: DealLine, position: int, way: Way) -> None:
        super().__init__(row, parent, position)
        self.way = way
        self._deal = parent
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
        if column.way not in (None, self.way):
            return "", "text", False
        order = self.row.orders[self.way]
        whole = self._deal.whole
        if column.side_in_parent and whole:
            text = column.side_in_parent(self.row, order, whole)
        else:
            text = column.side(self.row, order)
        if column.key == "deal":
            return text, self.way, True
        if column.key == "state":
            return text, INKS[side_state(self.row, order).tone], order.state == "unknown"
        short = self.way == self.row.short_side and not (whole and made_up(self.row, whole))
        if short and column.key in ("bought", "sold", "outcome"):
            return text, "warning", column.figures
        return text, "muted" if column.key in ("recap", "outcome") else "text", False


class SpillLine(TreeLine):
    """One line's worth of what a deal's own line had to cut short. It is painted across the columns."""

    def __init__(self, deal: DealLine, position: int, text: str) -> None:
        super().__init__(deal.row, deal, position)
        self.text = text

    def _cell(self, column: Column) -> CellText:
        return self.text if column.key == "outcome" else "", "text", False


class ReportLine(TreeLine):
    """One report from the exchange. It never changes, so its line is never renewed."""

    def __init__(self, side: SideLine, position: int) -> None:
        super().__init__(side.row, side, position)
        self.way = side.way
        self._at, self._report = side.row.orders[side.way].reports[position]

    def _cell(self, column: Column) -> CellText:
        if column.way not in (None, self.way):
            return "", "text", False
        loud = self._report.kind in ("rejected", "bust", "correction")
        return column.report(self.row, self._at, self._report), "danger" if loud else "muted", False
