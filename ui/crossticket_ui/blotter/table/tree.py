"""The listing as a Qt model: deals, their sides, and the sides' reports.

It offers only the top of the listing, and more as the broker scrolls. A tree view asks about every row that
it is offered, so listing 3,000 deals at once stalls the window for over 100 ms. Qt's `fetchMore` is no help:
a tree view calls it at each layout, and soon has them all.
"""

from collections.abc import Iterable, Mapping
from itertools import groupby
from typing import Any, overload

from PySide6.QtCore import QAbstractItemModel, QModelIndex, QObject, QPersistentModelIndex, Qt, QTimer, Signal

from crossticket.model.customers.ledger import RowById
from crossticket.model.orders.row import Row
from crossticket.wording.deal.alerts import alert_text
from crossticket_ui.blotter.table.columns import COLUMNS, checks_in_full
from crossticket_ui.blotter.table.lines import REPORTS_PAGE, DealLine, SideLine, SpillLine, TreeLine
from crossticket_ui.blotter.table.listing import Arrangement, ListedDeal, Listing
from crossticket_ui.widgets import plain_tooltip

Index = QModelIndex | QPersistentModelIndex

PAGE = 50
"""Deals."""
REACH = 10 * PAGE
"""The furthest down that the tree is lengthened in one go, to select a deal."""
_SLICE = 0.002
_ROOT = QModelIndex()
_Role = Qt.ItemDataRole
_FLAGS = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
_ALIGN = {
    True: Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter,
    False: Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter,
}


class BlotterTree(QAbstractItemModel):
    changing = Signal()
    changed = Signal()
    """The two enclose each batch of changes."""

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.listing = Listing()
        self.elsewhere: RowById = lambda row_id: None
        """Finds a row of a parent order that stands on another date."""
        self._touched: set[str] = set()
        self._entries: list[ListedDeal] = []
        self.lines: list[DealLine] = []
        self._depth = PAGE
        self.still = False
        """While it is, lines change their words, but none comes, goes or moves."""
        self._lengthened: list[TreeLine | None] = []
        self._timer = QTimer(self, singleShot=True, interval=0)
        self._timer.timeout.connect(self.catch_up)

    def restart(self, rows: Mapping[str, Row], arrangement: Arrangement) -> None:
        self.still = False
        self.beginResetModel()
        self.listing.restart(rows, arrangement)
        stale, self._entries, self.lines = self.lines, [], []
        self.endResetModel()
        del stale  # Qt's indexes point at the lines until the reset has ended.
        self.catch_up()

    def touch(self, rows: Iterable[Row]) -> None:
        """Notes changed rows, so that a burst becomes one change. A parent's rows change together."""
        families: dict[str, Row | None] = {}
        for row in rows:
            if row.id in self.listing.rows:
                self.listing.touch([row.id])
            if (row.deal.parent_id or row.joined) and row.parent_id not in families:
                families[row.parent_id] = self.row_by_id(row.parent_id)
        for first in filter(None, families.values()):
            self.listing.touch(one for one in (first.id, *first.joined) if one in self.listing.rows)
        self._touched.update(families)
        self._timer.start()

    def row_by_id(self, row_id: str) -> Row | None:
        return self.listing.rows.get(row_id) or self.elsewhere(row_id)

    def hold(self, row_id: str) -> None:
        self.listing.hold(row_id)
        self.unfold(row_id)
        if self.listing.behind:
            self._timer.start()

    def unfold(self, row_id: str) -> None:
        folded = len(self.listing.folded)
        self.listing.unfold(row_id)
        if len(self.listing.folded) < folded:
            self._timer.start()

    def set_depth(self, deals: int) -> None:
        """Offer at least this many deals."""
        self._depth = deals
        if len(self.lines) < min(deals, self.listing.line_count):
            self._timer.start()

    def came_into_view(self, line: TreeLine) -> None:
        """The last report that a side offers brings on its next page."""
        side = line.parent
        if isinstance(side, SideLine) and line.position == side.limit - 1:
            side.limit += REPORTS_PAGE
            self._lengthened.append(side.parent)
            self._timer.start()

    def catch_up(self) -> None:
        """Works off a slice of the listing's backlog, and tells the view what that changed."""
        self.changing.emit()
        if not self.still:
            self.listing.work(_SLICE)
        self._offer(self.listing.first(max(self._depth, (self.listing.position(self.listing.held) or 0) + 1)))
        lengthened, self._lengthened = self._lengthened, []
        touched, self._touched = self._touched, set()
        for line in self.lines:
            row = self.listing.rows[line.row.id]
            crosses = self.listing.folded.get(row.id, ())
            refolded, line.crosses = crosses is not line.crosses, crosses
            if row is not line.row or refolded or line in lengthened or row.parent_id in touched:
                self._renew(line, row)
        if self.listing.behind and not self.still:
            self._timer.start()
        self.changed.emit()

    def reach(self, row_id: str) -> QModelIndex:
        """The deal's index, or an invalid one if it is not listed or is out of reach."""
        self.unfold(row_id)
        position = self.listing.position(row_id)
        if position is None or position >= max(REACH, len(self.lines)):
            return QModelIndex()
        self._offer(self.listing.first(max(position + 1, len(self.lines))))
        return self.index(position, 0)

    def line(self, index: Index) -> TreeLine | None:
        return index.internalPointer() if index.isValid() else None

    def spill(self, deal: DealLine, texts: list[str]) -> None:
        """Puts these lines beneath the deal's sides, in place of any that were there."""
        if texts == [line.text for line in deal.spilled]:
            return
        above, first = self.index_of(deal), len(deal.sides)
        if stale := deal.spilled:
            self.beginRemoveRows(above, first, deal.count - 1)
            deal.spilled, deal.count = [], first
            self.endRemoveRows()
            del stale
        if texts:
            self.beginInsertRows(above, first, first + len(texts) - 1)
            deal.spilled = [SpillLine(deal, place, text) for place, text in enumerate(texts, first)]
            deal.count += len(texts)
            self.endInsertRows()

    def _offer(self, wanted: list[ListedDeal]) -> None:
        """Makes these the view's deals, by removing and inserting, so that the others keep their state."""
        if wanted == self._entries:
            return
        for first, last in reversed(_runs_missing(self._entries, set(wanted))):
            self.beginRemoveRows(_ROOT, first, last)
            stale = self._splice(first, last + 1, [])
            self.endRemoveRows()
            del stale
        for first, last in _runs_missing(wanted, set(self._entries)):
            self.beginInsertRows(_ROOT, first, last)
            self._splice(first, first, wanted[first : last + 1])
            self.endInsertRows()

    def _splice(self, start: int, stop: int, entries: list[ListedDeal]) -> list[DealLine]:
        removed = self.lines[start:stop]
        self._entries[start:stop] = entries
        self.lines[start:stop] = [
            DealLine(self.listing.rows[entry.row_id], 0, self.row_by_id) for entry in entries
        ]
        for position in range(start, len(self.lines)):
            self.lines[position].position = position
        return removed

    def _renew(self, deal: DealLine, row: Row) -> None:
        deal.renew(row)
        for side in deal.sides:
            side.renew(row)
            count = side.offered
            if count > side.count and self.still and deal.opened:
                self._lengthened.append(deal)
            elif count > side.count:
                self.beginInsertRows(self.index_of(side), side.count, count - 1)
                side.count = count
                self.endInsertRows()
        last = len(COLUMNS) - 1
        self.dataChanged.emit(self.index_of(deal), self.index_of(deal, last))
        self.dataChanged.emit(self.index_of(deal.sides[0]), self.index_of(deal.sides[-1], last))

    def index_of(self, line: TreeLine, column: int = 0) -> QModelIndex:
        return self.createIndex(line.position, column, line)

    # What Qt asks.

    def index(self, row: int, column: int, parent: Index = _ROOT) -> QModelIndex:
        if not (0 <= row < self.rowCount(parent) and 0 <= column < len(COLUMNS)):
            return _ROOT
        above = parent.internalPointer()
        return self.createIndex(row, column, above.child(row) if above else self.lines[row])

    @overload
    def parent(self) -> QObject | None: ...
    @overload
    def parent(self, child: Index) -> QModelIndex: ...
    def parent(self, child: Index | None = None) -> QObject | QModelIndex | None:
        if child is None:
            return QObject.parent(self)
        line = self.line(child)
        return self.index_of(line.parent) if line and line.parent else _ROOT

    def rowCount(self, parent: Index = _ROOT) -> int:
        line = self.line(parent)
        if line is None:
            return len(self.lines)
        return line.count if parent.column() == 0 else 0

    def hasChildren(self, parent: Index = _ROOT) -> bool:
        return self.rowCount(parent) > 0

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(COLUMNS)

    def flags(self, index: Index) -> Qt.ItemFlag:
        return _FLAGS if index.isValid() else Qt.ItemFlag.NoItemFlags

    def data(self, index: Index, role: int = _Role.DisplayRole) -> Any:
        line = self.line(index)
        if line is None or role not in (_Role.DisplayRole, _Role.ToolTipRole):
            return None
        column = COLUMNS[index.column()]
        text = line.cell(column)[0]
        if role == _Role.DisplayRole:
            return text
        if column.key == "checks" and text:
            return plain_tooltip(checks_in_full(line.row))
        return plain_tooltip(
            "\n".join(map(alert_text, line.row.unseen)) if column.key == "new" and text else text
        )

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        if orientation != Qt.Orientation.Horizontal or not 0 <= section < len(COLUMNS):
            return None
        if role == _Role.TextAlignmentRole:
            return _ALIGN[COLUMNS[section].figures]
        if role != _Role.DisplayRole:
            return None
        return "" if COLUMNS[section].key == "new" else COLUMNS[section].title


def _runs_missing(entries: list[ListedDeal], others: set[ListedDeal]) -> list[tuple[int, int]]:
    """The first and last place of each run of entries that are not among the others."""
    runs = groupby(range(len(entries)), lambda place: entries[place] not in others)
    return [(places[0], places[-1]) for missing, run in runs if missing and (places := list(run))]
