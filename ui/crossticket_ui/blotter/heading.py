"""The blotter's column headings: sorting, choosing columns, and remembering both."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, QPoint, Qt, Signal
from PySide6.QtWidgets import QMenu

from crossticket.model.orders.row import Row
from crossticket_ui.blotter.columns import COLUMNS, PLACE
from crossticket_ui.blotter.view import BlotterView

_ALWAYS_SHOWN = ("new", "deal", "state")
_WIDEST = 2000


class Heading(QObject):
    sorted = Signal()

    def __init__(self, view: BlotterView) -> None:
        super().__init__(view)
        self._header = header = view.header()
        header.setAccessibleName("Blotter columns")
        header.setSectionsClickable(True)
        header.setSortIndicatorShown(True)
        header.setSortIndicator(PLACE["time"], Qt.SortOrder.DescendingOrder)
        header.sortIndicatorChanged.connect(self.sorted)
        header.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        header.customContextMenuRequested.connect(self._offer_columns)
        self.menu = QMenu("Col&umns", view)
        for place, column in enumerate(COLUMNS):
            header.resizeSection(place, view.cells.width_of(column.width))
            header.setSectionHidden(place, not column.shown)
            action = self.menu.addAction(column.title)
            action.setCheckable(True)
            action.setChecked(column.shown)
            action.setEnabled(column.key not in _ALWAYS_SHOWN)
            action.setVisible(column.key != "workstation")
            action.toggled.connect(partial(_show_column, view, place))

    def suit_the_whole_desk(self) -> None:
        """Who did it comes before what was done, and some figures make room."""
        items = self.menu.actions()
        items[PLACE["workstation"]].setVisible(True)
        for key in ("operator", "workstation", "checks", "leaves", "average"):
            items[PLACE[key]].setChecked(key not in ("leaves", "average"))
        for spot, key in enumerate(("operator", "workstation"), PLACE["time"] + 1):
            self._header.moveSection(self._header.visualIndex(PLACE[key]), spot)

    @property
    def key(self) -> Callable[[Row], Any]:
        column = COLUMNS[self._header.sortIndicatorSection()]
        return column.sort or (lambda row: column.deal(row).casefold())

    @property
    def descending(self) -> bool:
        return self._header.sortIndicatorOrder() == Qt.SortOrder.DescendingOrder

    def save_state(self) -> dict[str, Any]:
        """By the columns' keys, so that a later version can add one. A hidden column has no width."""
        return {
            "columns": {key: self._header.sectionSize(place) for key, place in PLACE.items()},
            "order": [COLUMNS[self._header.logicalIndex(spot)].key for spot in range(len(COLUMNS))],
            "sort": COLUMNS[self._header.sortIndicatorSection()].key,
            "descending": self.descending,
        }

    def restore_state(self, state: dict[str, Any]) -> None:
        """Whatever is not understood keeps its default."""
        widths, order = state.get("columns"), state.get("order")
        for key, width in widths.items() if isinstance(widths, dict) else ():
            if key in PLACE and isinstance(width, int) and 0 <= width <= _WIDEST:
                self.menu.actions()[PLACE[key]].setChecked(width > 0 or key in _ALWAYS_SHOWN)
                if width and key != "outcome":  # It takes whatever room is left.
                    self._header.resizeSection(PLACE[key], width)
        keys = dict.fromkeys(map(str, order)) if isinstance(order, list) else {}
        for spot, key in enumerate(key for key in keys if key in PLACE):
            self._header.moveSection(self._header.visualIndex(PLACE[key]), spot)
        if (sort := str(state.get("sort"))) in PLACE:
            way = Qt.SortOrder.DescendingOrder if state.get("descending") else Qt.SortOrder.AscendingOrder
            self._header.setSortIndicator(PLACE[sort], way)

    def _offer_columns(self, point: QPoint) -> None:
        self.menu.popup(self._header.mapToGlobal(point))


def _show_column(view: BlotterView, place: int, shown: bool) -> None:
    view.setColumnHidden(place, not shown)
