"""End of day: shows what is unfinished, then closes the trade date in the background."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QFileDialog,
    QHBoxLayout,
    QTreeWidgetItem,
    QWidget,
)

from crossticket.desk.day_end import STEPS, DayReview, close_day, review_day, statement_period
from crossticket.desk.desk import Desk
from crossticket.model.problems import Refusal
from crossticket.wording.deal.unfinished import already_closed
from crossticket_ui.bridge import words_of
from crossticket_ui.progress import Job, ProgressDialog, ProgressStrip
from crossticket_ui.reports.export import _typed_date
from crossticket_ui.widgets import Banner, Button, Label, TextField
from crossticket_ui.widgets.dialog import Dialog
from crossticket_ui.widgets.table import Table

_TITLE = "End of day"
_ABOUT = (
    "Closing verifies the journal, then writes the audit trail, the statements, the allocations and "
    "corrections, and a backup to a folder that you choose. It sends nothing and cancels nothing."
)


class DayEndDialog(Dialog):
    def __init__(self, desk: Desk, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle(_TITLE)
        self._desk = desk
        self._review: DayReview | None = None
        self.day = TextField("Trade date", placeholder="Year-month-day", figures=True)
        self.first = TextField("First date of the statements", placeholder="Same date", figures=True)
        self.last = TextField("Last date of the statements", placeholder="Same date", figures=True)
        self.closed = Banner()
        self.summary = Label(role="heading")
        self.reading = ProgressStrip()
        self.table = Table("What is unfinished", ("What", "Deal", "Detail"))
        self.regardless = QCheckBox("&Go ahead anyway. This list is recorded with my operator ID")
        self.news = Banner()
        self.start = Button("&Close the day…", role="primary")
        self.close_button = Button("Go back")
        self._lay_out()
        self.day.set_value(str(desk.status.trade_date))
        self.day.textChanged.connect(lambda: self._look())
        self.regardless.toggled.connect(self._enable)
        self.start.clicked.connect(self._choose_folder)
        self.close_button.clicked.connect(self.reject)
        self.reading.cancelled.connect(self.reject)
        self._look()

    def _look(self) -> None:
        self.reading.stop()
        self._show(None)
        try:
            day = _typed_date(self.day)
        except Refusal:
            day = None
        if day is None:
            self.summary.setText("Type the trade date with its year first, as in 2026-03-10")
            return
        self.summary.setText(f"Reading {day}…")
        self.reading.run(partial(review_day, self._desk, day), self._show, self._refused)

    def _refused(self, refusal: Refusal) -> None:
        self.summary.setText("")
        self.news.say(words_of(refusal), "danger")

    def _show(self, review: DayReview | None) -> None:
        self._review = review
        items = review.unfinished if review else ()
        self.table.fill(QTreeWidgetItem([one.kind.title(), one.deal, one.detail]) for one in items)
        self.regardless.setChecked(False)
        self.regardless.setVisible(bool(items))
        self.news.say("")
        self.closed.say(already_closed(*review.closings[-1]) if review and review.closings else "", "info")
        if review:
            what = {0: "Nothing is", 1: "1 item is"}.get(len(items), f"{len(items):,} items are")
            self.summary.setText(f"{what} unfinished on {review.day}")
        self._enable()

    def _enable(self) -> None:
        review = self._review
        self.start.setEnabled(review is not None and (not review.unfinished or self.regardless.isChecked()))

    def _choose_folder(self) -> None:
        review = self._review
        if review is None or any(each.isVisible() for each in self.findChildren(QDialog)):
            return
        try:
            period = statement_period(review.day, _typed_date(self.first), _typed_date(self.last))
        except Refusal as refusal:
            self.news.say(words_of(refusal), "danger")
            return
        self.news.say("")
        chooser = QFileDialog(self, "Where to keep the day's files")
        chooser.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        chooser.setFileMode(QFileDialog.FileMode.Directory)
        chooser.setOption(QFileDialog.Option.ShowDirsOnly)
        close = partial(close_day, self._desk, review, period)
        chooser.fileSelected.connect(lambda name: self._run(partial(close, Path(name))))
        chooser.open()

    def _run(self, close: Callable[[Callable[[str, int, int], None]], list[str]]) -> None:
        at = [STEPS[0]]

        def work(job: Job) -> list[str]:
            def progress(step: str, done: int, total: int) -> None:
                if job.cancelled.is_set():
                    raise Refusal("You cancelled it.")
                at[0], whole = step, max(total, done, 1)
                job.report(STEPS.index(step) * whole + done, len(STEPS) * whole)

            return close(progress)

        running = ProgressDialog(_TITLE, "the journal", work, self)
        timer = QTimer(running, interval=100)
        timer.timeout.connect(
            lambda: running.headline.setText(f"{at[0]}…") if running.running else timer.stop()
        )
        timer.start()
        running.button.clicked.connect(timer.stop)
        running.finished.connect(lambda: self._look())
        running.open()

    def _lay_out(self) -> None:
        dates = QHBoxLayout()
        for words, field in (("Trade date", self.day), ("Statements from", self.first), ("to", self.last)):
            field.setFixedWidth(field.fontMetrics().horizontalAdvance("0" * 17))
            dates.addWidget(Label(words))
            dates.addWidget(field)
            if field is self.day:
                dates.addStretch()
        self.regardless.setAccessibleName("Go ahead anyway")
        self.closed.setAccessibleName("Who closed this date")
        self.news.setAccessibleName("What is wrong")
        buttons = QHBoxLayout()
        buttons.addWidget(self.regardless)
        buttons.addStretch()
        buttons.addWidget(self.start)
        buttons.addWidget(self.close_button)
        page = self.column()
        page.addLayout(dates)
        page.addWidget(self.closed)
        page.addWidget(self.summary)
        page.addWidget(self.reading)
        page.addWidget(self.table, 1)
        page.addWidget(Label(_ABOUT, role="muted", wrap=True))
        page.addWidget(self.news)
        page.addLayout(buttons)
        self.open_at(980, 460)
