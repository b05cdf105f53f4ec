"""The window's longest stall in every action on a large desk, beside a frame. It names the worst.

The actions are read from the menus, so a new one cannot be left out. Each is tried on a filled ticket, with a
deal chosen on the blotter, and whatever it opens is closed again. Then the main dialogs are used.
Work behind a progress bar is cancelled after a few seconds.
"""

import csv
import tempfile
import threading
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QApplication, QDialog, QLineEdit, QMenu
from shiboken6 import isValid

from crossticket.model.accounts import COLUMNS as ACCOUNT_COLUMNS
from crossticket_ui.blotter.table.columns import COLUMNS
from crossticket_ui.help.menu_items import menu_items
from tests.benchmarks.figures import FRAME, Figure, shown
from tests.benchmarks.large_desk import made_up_accounts
from tests.benchmarks.large_window import LargeWindow, large_window
from tests.support.desks import make_order, make_ticket

_APART = ("File: Quit", "File: Switch profile", "Desk: End of day")
"""`start` times the opening of a profile, and End of day comes last."""
_TASKS = {"trail": "trail.csv", "trades": "trades.xlsx", "verify": None, "backup": ""}
"""Of the export's dialog, with what is chosen in its file dialog."""
_CANCEL_AFTER_MS = 2000
_NAMED = 10


class Acting(LargeWindow):
    def act_on_everything(self, out, step):
        """The longest stall in each action, by its name. One that is greyed out has None."""
        self.stalls, self._out, self._step = {}, Path(out), step
        for part in (self._menus, self._lists, self._accounts, self._deals, self._exports, self._day_end):
            part()
        return self.stalls

    def _menus(self):
        for name in [f"{item.menu}: {item.name}" for item in menu_items(self.window)][:: self._step]:
            if not name.startswith(_APART):
                self._prepare(on_blotter=name.startswith("Blotter"))
                if not (item := self._item(name)).enabled:
                    self.stalls[name] = None
                    continue
                for step in (name, f"{name}, and back")[: 1 + item.action.isCheckable()]:
                    self._time(step, item.action.trigger)
                    self._close(step)

    def _lists(self):
        self._prepare(on_blotter=True)
        toolbar, header = self.window.blotter.toolbar, self.blotter.header()
        for choice in (toolbar.filter, toolbar.days):
            for place in (*range(1, min(choice.count(), 6)), 0):
                self._time(f"Blotter: list {choice.itemText(place)}", partial(choice.setCurrentIndex, place))
        for place, column in enumerate(COLUMNS):
            if not self.blotter.isColumnHidden(place):
                sort = partial(header.setSortIndicator, place, Qt.SortOrder.AscendingOrder)
                self._time(f"Blotter: sort by {column.key}", sort)
        self.blotter.heading.newest_first()

    def _accounts(self):
        book = self._open("File: Accounts…")
        with (self._out / "accounts.csv").open("w", newline="", encoding="utf-8") as file:
            table = csv.DictWriter(file, ACCOUNT_COLUMNS)
            table.writeheader()
            table.writerows(
                account.to_text() for account in made_up_accounts(self.window.workspace.accounts.count())
            )
        self._run("Accounts: Import", book.import_button, "accounts.csv", may_cancel=False)
        self._time("Accounts: search", partial(book.search.setText, "a"))
        self._time("Accounts: Edit", book.edit.click)
        form = QApplication.activeModalWidget()
        form.inputs["manager"].setText("Harbor Advisers")
        self._time("Accounts: Save", form.save.click, lambda: QApplication.activeModalWidget() is book)
        self._close("File: Accounts…")

    def _deals(self):
        self.blotter.choose(self._send("a cross", make_ticket(), lambda row: row.buy.filled))
        form = self._open("Blotter: Allocate or correct…")
        form.portions[0][0].setText("GAMMA03")
        form.reason.setText("The wrong account was typed")
        self._time("Allocate: Record", form.go.click, _no_dialog)
        self.blotter.choose(self._send("an order", make_order(price="9'0"), lambda row: row.buy.leaves))
        form = self._open("Blotter: Modify…")
        form.quantity.setText("7")
        self._confirm("a change", form.go.click)
        question = self._open("Blotter: Cancel…")
        (agree,) = (button for button in question.buttons() if button is not question.escapeButton())
        self._time("Cancel: agree", agree.click, lambda: not self.blotter.chosen().row.is_open)

    def _exports(self):
        export = self._open("File: Export or back up…")
        for task, name in _TASKS.items():
            export.task.set_value(task)
            self._run(export.task.currentText(), export.start, name)
        self._close("File: Export or back up…")

    def _day_end(self):
        day_end = self._open("Desk: End of day…")
        day_end.regardless.setChecked(True)
        self._run("Close the day", day_end.start, "", then_close=True)  # Or it would read the day again.

    def _send(self, what, ticket, reached):
        """The new row's id."""
        self.ticket.fill(ticket)
        for box in ("consent", "different_owners"):
            self.ticket.attest(box)
        self._confirm(what, self.ticket.review)
        self.until(lambda: reached(self.desk.rows()[-1]) and self.all_listed())
        return self.desk.rows()[-1].id

    def _confirm(self, what, review):
        self._time(f"Review {what}", review)
        confirmation = QApplication.activeModalWidget()
        if confirmation.acknowledge:
            confirmation.acknowledge.setChecked(True)
        self.until(confirmation.send.isEnabled)
        self._time(f"Send {what}", confirmation.send.click, _no_dialog)

    def _run(self, what, button, name, *, may_cancel=True, then_close=False):
        """Work behind a progress bar. It must end well, unless it lasts so long that it is cancelled."""
        begin = button.click
        if name is not None:
            self._time(f"{what}: choose where", button.click)
            chooser = QApplication.activeModalWidget()
            chooser.findChild(QLineEdit, "fileNameEdit").setText(str(self._out / name))
            begin = chooser.accept
        patience = QTimer(singleShot=True)
        if may_cancel:
            patience.timeout.connect(_cancel)
        patience.start(_CANCEL_AFTER_MS)
        self._time(what, begin)
        progress, cancelled = QApplication.activeModalWidget(), may_cancel and not patience.isActive()
        patience.stop()
        assert cancelled or progress.headline.property("role") == "good", progress.headline.text()
        owner = progress.parentWidget()
        self._time(what, lambda: progress.close() and then_close and owner.close())

    def _item(self, name):
        return next(one for one in menu_items(self.window) if f"{one.menu}: {one.name}" == name)

    def _open(self, name):
        self._time(name, self._item(name).action.trigger)
        return QApplication.activeModalWidget()

    def _close(self, name):
        for each in QApplication.topLevelWidgets():
            if isinstance(each, QDialog | QMenu) and isValid(each) and each.isVisible():
                self._time(name, each.close)

    def _prepare(self, *, on_blotter):
        self.window.activateWindow()
        self.ticket.fill(make_ticket())
        self.window.panes.show_blotter()
        if on_blotter:
            self.blotter.take_focus()

    def _time(self, name, action, ended=lambda: True):
        stall = self.longest_stall(action, lambda: self._is_idle() and ended(), after=0.03)
        self.stalls[name] = max(stall, self.stalls.get(name) or 0)

    def _is_idle(self):
        working = any(thread.name == "background" for thread in threading.enumerate())
        return not (working or self.blotter.tree.listing.behind)


def _cancel():
    if (progress := QApplication.activeModalWidget()).running:
        progress.reject()


def _no_dialog():
    return QApplication.activeModalWidget() is None


def measure(setting):
    with large_window(Acting, setting) as seat, tempfile.TemporaryDirectory(dir=setting.scratch) as out:
        stalls = seat.act_on_everything(out, setting.size.menu_step)
    tried = sorted(((stall, name) for name, stall in stalls.items() if stall), reverse=True)
    over = sum(stall > 2 * FRAME for stall, _ in tried)
    print(f"  {len(tried)} actions, {over} over two frames. Greyed out:", end=" ")
    print("; ".join(name for name in stalls if not stalls[name]))
    for stall, name in tried[:_NAMED]:
        print(f"  {shown(stall, 'ms'):>9}  {name}")
    return [Figure("Longest stall in any action", "ms", tried[0][0], FRAME, at_most=2)]
