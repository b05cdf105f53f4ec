"""The whole program, started as its command starts it, with a broker's hands. Use it through `Remote`."""

import os
import time
from itertools import pairwise

from PySide6.QtCore import QEvent, QEventLoop, Qt, QTimer, qInstallMessageHandler
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from crossticket_ui.cli.main import main
from crossticket_ui.window.main_window import MainWindow
from tests.benchmarks.remote import PATIENCE


class Seat:
    @classmethod
    def host(cls, serve, workstation):
        def sit_down():
            try:
                (window,) = (each for each in QApplication.topLevelWidgets() if isinstance(each, MainWindow))
                serve(cls(window))
            finally:
                QApplication.exit(0)

        os.environ.update(workstation.environment)
        qInstallMessageHandler(lambda *_: None)  # The offscreen platform lists all that it does not support.
        QApplication(["crossticket"])
        QApplication.setDoubleClickInterval(0)  # Or Send would ignore a click that comes so soon.
        QTimer.singleShot(0, sit_down)
        main(workstation.arguments)

    def __init__(self, window):
        self.window, self.desk, self.ticket = window, window.desk, window.ticket
        self.blotter = window.blotter.view
        window.resize(1366, 768)  # The offscreen platform's screen is smaller than any desk's.
        self.until_ready()

    def until_ready(self):
        self.until(lambda: self.ticket.footer.review.isEnabled() and self.all_listed())

    def watch(self, instrument):
        """Also between tickets, as an open deal would. It waits for the central database too."""
        self._feed, self._id = self.window.workspace.feed, instrument.security_id
        self._feed.watch("benchmark", [instrument])
        self.until(lambda: self._feed.book(self._id))
        self.until(lambda: self.window.workspace.central_status.state == "current")
        return self._feed.process_id

    def until_bid_for(self, size):
        def shown():
            book = self._feed.book(self._id)
            return book.state == "live" and book.bids[0].quantity == size

        self.until(shown)

    def feed_process(self):
        return self._feed.process_id

    def until_down(self):
        self.until(lambda: not self.ticket.footer.review.isEnabled())

    def all_listed(self):
        listing = self.blotter.tree.listing
        return not listing.behind and len(listing) == len(self.desk.rows())

    def rest(self, seconds=0.02):
        """Runs the window and nothing else."""
        loop = QEventLoop()
        QTimer.singleShot(round(seconds * 1000), loop, loop.quit)
        loop.exec()
        # A closed dialog is deleted on the way back to the outermost loop, which a seat never returns to.
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    def until(self, reached):
        deadline = time.monotonic() + PATIENCE
        while not reached():
            if time.monotonic() > deadline:
                raise TimeoutError(f"gave up waiting, with the desk at {self.desk.status}")
            self.rest(0.005)

    def longest_stall(self, begin, ended, after=0.2):
        """The longest gap between the ticks of a 1 ms timer, until so many seconds after the end."""
        self.rest()
        ticks = [time.perf_counter()]
        timer = QTimer(interval=1, timerType=Qt.TimerType.PreciseTimer)
        timer.timeout.connect(lambda: ticks.append(time.perf_counter()))
        timer.start()
        begin()
        self.until(ended)
        self.rest(after)
        timer.stop()
        return max(later - earlier for earlier, later in pairwise([*ticks, time.perf_counter()]))

    def review(self, ticket):
        """Fills the ticket, and leaves its confirmation ready to send."""
        self.ticket.fill(ticket)
        for box in ("consent", "different_owners"):
            self.ticket.attest(box)
        began = time.perf_counter()
        self.ticket.review()
        self.opened_in = time.perf_counter() - began
        assert self.ticket.confirmation, self.ticket.verdict.problems
        if self.ticket.confirmation.acknowledge:
            self.ticket.confirmation.acknowledge.setChecked(True)
        self.until(self.ticket.confirmation.send.isEnabled)

    def click_send(self):
        """The time at which the mouse button came up, which is when a button acts."""
        send, left, released = self.ticket.confirmation.send, Qt.MouseButton.LeftButton, []

        def release():
            released.append(time.perf_counter())
            QTest.mouseRelease(send, left)

        QTest.mousePress(send, left)
        QTimer.singleShot(20, release)
        self.rest(0.04)
        self.until(lambda: self.ticket.confirmation is None or self.ticket.confirmation.trouble.isVisible())
        assert self.ticket.confirmation is None, self.ticket.confirmation.trouble.text()
        return released[0]

    def enter(self, ticket):
        """The new row's id."""
        self.review(ticket)
        self.click_send()
        return self.desk.rows()[-1].id

    def until_ended(self, row_id):
        self.until(lambda: not self.desk.row(row_id).is_open)
        return self.desk.row(row_id)
