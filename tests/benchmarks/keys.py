"""A key press until it is painted, in each place where a broker types, on a large desk whose market moves.

A key is pressed at a moment of its own, so its time includes whatever the window was busy with.
"""

import random
import time
from collections import defaultdict
from statistics import quantiles

from PySide6.QtCore import QEvent, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from crossticket.model.instruments.products import shipped
from tests.benchmarks.figures import FRAME, Figure
from tests.benchmarks.large_window import LargeWindow, large_window
from tests.support.desks import make_ticket

_BETWEEN_KEYS = 0.015


class Typing(LargeWindow):
    def type_everywhere(self, seed):
        """The seconds that each key took, by place."""
        self._times, self._chance = defaultdict(list), random.Random(seed)
        self.window.activateWindow()
        for place in (self._box, self._fields, self._board, self._blotter, self._quotes):
            place()
        return dict(self._times)

    def _box(self):
        line = self.ticket.quick_line
        self.ticket.clear()
        self._type("the box", line, self._search())
        buyer, seller = self._account(), self._account()
        strike = self._chance.randrange(400, 460, 5)
        self._type(
            "the box", line, f"{buyer} buys 500 corn dec {strike}/{strike + 10} cs at 4'2 from {seller}"
        )
        assert line.reading.structure and line.reading.buy and line.reading.sell, line.reading.questions

    def _fields(self):
        self.ticket.fill(make_ticket())
        self.ticket.more.setChecked(True)
        texts = {"quantity": "1250", "price": "12'2", "reference": "chat 14"}
        for key, text in (texts | {"buy.account": self._account(), "sell.account": self._account()}).items():
            self._type("the ticket's fields", self.ticket.form.cells()[key].control, text)
            self._press("the ticket's fields", Qt.Key.Key_Tab)
        self.ticket.focus_on("price")
        self._arrows("the ticket's fields")
        self.ticket.more.setChecked(False)

    def _board(self):
        self.window.panes.show_board()
        self._type("the board's box", self.window.board.box, self._search())
        self.window.board.box.clear()
        self.window.board.table.setFocus()
        self._arrows("a list")
        self.window.show_chain()
        self._arrows("a list")

    def _quotes(self):
        pane = self.window.inquiry
        self.window.panes.show_board()
        pane.start(f"{self._account()} buys 500 OZCZ7 C0450")
        self.until(lambda: pane.view)
        self._type("the quote box", pane.box, "sigma 12/12'4 500 up")
        pane.box.clear()
        self.window.parking.drop(pane.deal)
        self.until(lambda: pane.deal is None)

    def _blotter(self):
        self.window.panes.show_blotter()
        search = self.window.blotter.toolbar.search
        self._type("the blotter's search", search, f"{self._account()} filled")
        search.clear()
        self.until(self.all_listed)
        self.blotter.take_focus()
        self._arrows("a list")

    def _account(self):
        book = self.window.workspace.accounts
        return self._chance.choice(book.find(str(self._chance.randrange(10)), 100)).account

    def _search(self):
        """A symbol or words, seldom the same twice."""
        product, strike = self._chance.choice(shipped()[:40]), self._chance.randrange(400, 475, 5)
        code, month = self._chance.choice([("Z7", "dec"), ("F8", "jan"), ("G8", "feb")])
        words = f"{product.name} {month} {strike} call".lower()
        return self._chance.choice([words, f"{product.codes[-1]}{code} P{strike:04}"])

    def _type(self, place, field, text):
        field.setFocus()
        field.selectAll()
        self.until(field.hasFocus)
        for letter in text:
            self._press(place, letter)
        assert field.text() == text, (place, field.text())

    def _arrows(self, place):
        for key in 6 * [Qt.Key.Key_Down] + 3 * [Qt.Key.Key_Up]:
            self._press(place, key)

    def _press(self, place, key):
        due = time.perf_counter() + _BETWEEN_KEYS
        self.rest(_BETWEEN_KEYS)
        pressed = min(due, time.perf_counter())
        QTest.keyClick(QApplication.focusWidget(), key)
        for kind in (QEvent.Type.MetaCall, QEvent.Type.LayoutRequest, QEvent.Type.UpdateRequest):
            QApplication.sendPostedEvents(None, kind)
        self._times[place].append(time.perf_counter() - pressed)


def measure(setting):
    times = defaultdict(list)
    with large_window(Typing, setting) as seat:
        for seed in range(max(setting.size.samples // 40, 1)):
            for place, presses in seat.type_everywhere(seed).items():
                times[place] += presses
    return [
        Figure(f"Key press p99: {place}", "ms", _slowest(presses), FRAME, at_most=1)
        for place, presses in times.items()
    ]


def _slowest(presses):
    return quantiles(presses, n=100, method="inclusive")[98]
