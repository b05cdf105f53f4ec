"""The window's longest stall in every action on a large desk, beside a frame. It names the worst.

The actions are read from the menus, so a new one cannot be left out. Each is tried on a filled ticket, with a
deal chosen on the blotter, and whatever it opens is closed again.
"""

import threading
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QDialog, QMenu

from crossticket_ui.blotter.table.columns import COLUMNS
from crossticket_ui.help.menu_items import menu_items
from tests.benchmarks.figures import FRAME, Figure, shown
from tests.benchmarks.large_window import LargeWindow, large_window
from tests.support.desks import make_ticket

_CLOSES_THE_WINDOW = ("File: Quit", "File: Switch profile")
"""`start` times the opening of a profile."""
_NAMED = 10


class Acting(LargeWindow):
    def act_on_everything(self):
        """The longest stall in each action, by its name. One that is greyed out has None."""
        return {name: self._try(name, action) for name, action in self._actions()}

    def _actions(self):
        for name in [f"{item.menu}: {item.name}" for item in menu_items(self.window)]:
            if not name.startswith(_CLOSES_THE_WINDOW):
                self._prepare(on_blotter=name.startswith("Blotter"))
                item = next(one for one in menu_items(self.window) if f"{one.menu}: {one.name}" == name)
                yield name, item.action.trigger if item.enabled else None
                if item.enabled and item.action.isCheckable():
                    yield f"{name}, and back", item.action.trigger
        self._prepare(on_blotter=True)
        toolbar, header = self.window.blotter.toolbar, self.blotter.header()
        for choice in (toolbar.filter, toolbar.days):
            for place in (*range(1, min(choice.count(), 6)), 0):
                yield f"Blotter: list {choice.itemText(place)}", partial(choice.setCurrentIndex, place)
        for place, column in enumerate(COLUMNS):
            if not self.blotter.isColumnHidden(place):
                order = Qt.SortOrder.AscendingOrder
                yield f"Blotter: sort by {column.key}", partial(header.setSortIndicator, place, order)

    def _prepare(self, *, on_blotter):
        self.window.activateWindow()
        self.ticket.fill(make_ticket())
        self.window.panes.show_blotter()
        if on_blotter:
            self.blotter.take_focus()

    def _try(self, name, action):
        if action is None:
            return None
        stall = self.longest_stall(action, self._is_idle, after=0.05)
        for each in QApplication.topLevelWidgets():
            if isinstance(each, QDialog | QMenu) and each.isVisible():
                stall = max(stall, self.longest_stall(each.close, self._is_idle, after=0.02))
        return stall

    def _is_idle(self):
        working = any(thread.name == "background" for thread in threading.enumerate())
        return not (working or self.blotter.tree.listing.behind)


def measure(setting):
    with large_window(Acting, setting) as seat:
        stalls = seat.act_on_everything()
    tried = sorted(((stall, name) for name, stall in stalls.items() if stall), reverse=True)
    print(f"  {len(tried)} actions. Greyed out:", "; ".join(name for name in stalls if not stalls[name]))
    for stall, name in tried[:_NAMED]:
        print(f"  {shown(stall, 'ms'):>9}  {name}")
    return [Figure("Longest stall in any action", "ms", tried[0][0], FRAME, at_most=2)]
