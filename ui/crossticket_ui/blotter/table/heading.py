"""The blotter's column headings: sorting, choosing columns, their widths, and remembering all three."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, QPoint, Qt, Signal
from PySide6.QtWidgets import QMenu, QTreeView

from crossticket.model.orders.row import Row
from crossticket_ui.blotter.table.columns import COLUMNS, PLACE

_ALWAYS_SHOWN = ("new", "deal", "state")
_WIDEST = 2000
_OUTCOME = PLACE["outcome"]
_AMPLE_OUTCOME = 56
"""In digits. Beyond it the other columns share the room."""
_MOST_SPREAD = 0.4


class Widths(QObject):
    """Fits the columns to the view. Outcome takes what is left, and a dragged column keeps its width."""

    changed = Signal()

    def __init__(self, view: QTreeView, width_of: Callable[[int], int]) -> None:
        super().__init__(view)
        self._view, self._ample = view, width_of(_AMPLE_OUTCOME)
        self._least = [width_of(column.width) for column in COLUMNS]
        self._needed = list(self._least)
        self.dragged: dict[int, int] = {}
        self._fitting = False
        view.header().setStretchLastSection(False)
        view.header().setMinimumSectionSize(width_of(2))
        view.header().sectionResized.connect(self._resized)

    def need(self, place: int, width: int) -> None:
        if width > self.dragged.get(place, self._needed[place]):
            self.dragged.pop(place, None)
            self._needed[place] = max(width, self._needed[place])
            self.fit()

    def fit(self) -> None:
        view = self._view
        shown = [place for place in range(len(COLUMNS)) if not view.isColumnHidden(place)]
        widths = {place: self.dragged.get(place, self._needed[place]) for place in shown}
        free = [
            place for place in shown if place not in self.dragged and place not in (_OUTCOME, PLACE["new"])
        ]
        spare = view.viewport().width() - sum(widths.values())
        if spare < 0:  # Names give way, since an open deal gives them in full. Figures never do.
            slack = {place: widths[place] - self._least[place] for place in free if COLUMNS[place].spills}
            share = min(-spare / max(sum(slack.values()), 1), 1)
            widths |= {place: int(widths[place] - room * share) for place, room in slack.items()}
        else:
            kept = self._ample - widths.get(_OUTCOME, self._ample)
            share = min(max(spare - kept, 0) / max(sum(widths[place] for place in free), 1), _MOST_SPREAD)
            widths |= {place: int(widths[place] * (1 + share)) for place in free}
        last = _OUTCOME if _OUTCOME in widths else PLACE["state"]
        widths[last] += max(view.viewport().width() - sum(widths.values()), 0)
        self._fitting = True
        for place, width in widths.items():
            view.setColumnWidth(place, width)
        self._fitting = False
        self.changed.emit()

    def _resized(self, place: int, old: int, new: int) -> None:
        """Notes a drag. From or to no width at all, the column was only shown or hidden."""
        if not self._fitting and old and new:
            if place != _OUTCOME:
                self.dragged[place] = new
            self.fit()


class Heading(QObject):
    sorted = Signal()

    def __init__(self, view: QTreeView, widths: Widths) -> None:
        super().__init__(view)
        self._widths = widths
        self._header = header = view.header()
        header.setAccessibleName("Blotter columns")
        header.setSectionsClickable(True)
        header.setSortIndicatorShown(True)
        header.setSortIndicator(PLACE["time"], Qt.SortOrder.DescendingOrder)
        header.sortIndicatorChanged.connect(self.sorted)
        header.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        header.customContextMenuRequested.connect(self._offer_columns)
        self._view = view
        self.menu = QMenu("Col&umns", view)
        for place, column in enumerate(COLUMNS):
            header.setSectionHidden(place, not column.shown)
            action = self.menu.addAction(column.title)
            action.setCheckable(True)
            action.setChecked(column.shown)
            action.setEnabled(column.key not in _ALWAYS_SHOWN)
            action.setVisible(column.key != "workstation")
            action.toggled.connect(partial(self._show_column, place))

    def suit_the_whole_desk(self) -> None:
        """Shows who did each deal before what was done. Two other columns make room."""
        items = self.menu.actions()
        items[PLACE["workstation"]].setVisible(True)
        for key in ("operator", "workstation", "checks", "average", "type"):
            items[PLACE[key]].setChecked(key not in ("average", "type"))
        for spot, key in enumerate(("operator", "workstation"), PLACE["time"] + 1):
            self._header.moveSection(self._header.visualIndex(PLACE[key]), spot)

    def show_dates(self, needed: bool) -> None:
        """A list of several dates has their column, whether or not the broker has chosen it."""
        shown = needed or self.menu.actions()[PLACE["date"]].isChecked()
        if shown == self._header.isSectionHidden(PLACE["date"]):
            self._show_column(PLACE["date"], shown)

    def newest_first(self) -> None:
        self._header.setSortIndicator(PLACE["time"], Qt.SortOrder.DescendingOrder)
        self._view.scrollToTop()

    @property
    def key(self) -> Callable[[Row], Any]:
        column = COLUMNS[self._header.sortIndicatorSection()]
        return column.sort or (lambda row: column.deal(row).casefold())

    @property
    def descending(self) -> bool:
        return self._header.sortIndicatorOrder() == Qt.SortOrder.DescendingOrder

    def save_state(self) -> dict[str, Any]:
        """The layout, by the columns' keys so that a later version can add one."""
        return {
            "shown": {key: self.menu.actions()[place].isChecked() for key, place in PLACE.items()},
            "widths": {COLUMNS[place].key: width for place, width in self._widths.dragged.items()},
            "order": [COLUMNS[self._header.logicalIndex(spot)].key for spot in range(len(COLUMNS))],
            "sort": COLUMNS[self._header.sortIndicatorSection()].key,
            "descending": self.descending,
        }

    def restore_state(self, state: dict[str, Any]) -> None:
        """Applies a saved layout. Whatever is not understood keeps its default."""
        state = state if "shown" in state else _from_first_release(state)
        shown, widths, order = state.get("shown"), state.get("widths"), state.get("order")
        for key, wanted in shown.items() if isinstance(shown, dict) else ():
            if key in PLACE and isinstance(wanted, bool):
                self.menu.actions()[PLACE[key]].setChecked(wanted or key in _ALWAYS_SHOWN)
        for key, width in widths.items() if isinstance(widths, dict) else ():
            if key in PLACE and key != "outcome" and isinstance(width, int) and 0 < width <= _WIDEST:
                self._widths.dragged[PLACE[key]] = width
        self._widths.fit()
        saved = dict.fromkeys(map(str, order)) if isinstance(order, list) else {}
        keys = [key for key in saved if key in PLACE]
        for key, place in PLACE.items():
            if key not in keys:  # It is new, and goes after its usual neighbour.
                keys.insert(keys.index(COLUMNS[place - 1].key) + 1 if place else 0, key)
        for spot, key in enumerate(keys):
            self._header.moveSection(self._header.visualIndex(PLACE[key]), spot)
        if (sort := str(state.get("sort"))) in PLACE:
            way = Qt.SortOrder.DescendingOrder if state.get("descending") else Qt.SortOrder.AscendingOrder
            self._header.setSortIndicator(PLACE[sort], way)

    def _offer_columns(self, point: QPoint) -> None:
        self.menu.popup(self._header.mapToGlobal(point))

    def _show_column(self, place: int, shown: bool) -> None:
        self._view.setColumnHidden(place, not shown)
        self._widths.fit()


def _from_first_release(state: dict[str, Any]) -> dict[str, Any]:
    """The sort and the choice of columns carry over. The widths and the order were for other columns."""
    widths, sort = state.get("columns"), str(state.get("sort"))
    chosen = widths.items() if isinstance(widths, dict) else ()
    return {
        # Leaves was on show whether or not the broker wanted it.
        "shown": {key: width > 0 for key, width in chosen if isinstance(width, int) and key != "leaves"},
        "sort": {"account": "buyer", "filled": "bought"}.get(sort, sort),
        "descending": state.get("descending"),
    }
