"""Runs long work in the background, with a progress bar and Cancel: in a dialog, or in a strip."""

import logging
import threading
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QHBoxLayout, QPlainTextEdit, QProgressBar, QWidget

from crossticket.model.problems import Refusal
from crossticket_ui.bridge import give_way, run_in_background
from crossticket_ui.widgets import Button, Label
from crossticket_ui.widgets.dialog import Dialog

Result = TypeVar("Result")
Progress = Callable[[int, int], None]
_POLL_MS = 50
_WORTH_A_BAR_MS = 200

log = logging.getLogger(__name__)


class Job:
    """All that the two threads share. The window polls it, so the work never calls into a widget."""

    def __init__(self) -> None:
        self.cancelled = threading.Event()
        self.percent = 0

    def report(self, done: int, total: int) -> None:
        """A total of 0 is one that is not known."""
        self.percent = 100 * done // max(total, done) if total else 0
        give_way()

    def go_on(self, done: int, total: int) -> None:
        """As `report`, for work that may stop anywhere."""
        if self.cancelled.is_set():
            raise Refusal("Cancelled. Nothing was written.")
        self.report(done, total)


class ProgressStrip(QWidget):
    """For reading whose result is shown in place. Reading that ends at once never shows it."""

    cancelled = Signal()

    def __init__(self, cancel: str = "Cancel") -> None:
        super().__init__()
        self.bar = QProgressBar(textVisible=False)
        self.bar.setAccessibleName("Progress")
        self.cancel = Button(cancel)
        self.cancel.clicked.connect(self.stop)
        self.cancel.clicked.connect(self.cancelled)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.bar, 1)
        row.addWidget(self.cancel)
        self._job, self._turn = Job(), threading.Lock()
        self._timer = QTimer(self, interval=_WORTH_A_BAR_MS)
        self._timer.timeout.connect(self._show_progress)
        self.hide()

    def run(
        self,
        work: Callable[[Progress], Result],
        done: Callable[[Result], object],
        refused: Callable[[Refusal], object],
    ) -> None:
        """Takes the place of any work that is running. Nothing more is heard of work that was stopped."""
        self._job.cancelled.set()
        job = self._job = Job()

        def end(tell: Callable[[Any], object], result: object) -> None:
            if not job.cancelled.is_set():
                self.stop()
                tell(result)

        def in_turn() -> Result:
            with turn:  # A held arrow key must not have many dates read at once.
                job.go_on(0, 0)
                return work(job.go_on)

        turn = self._turn
        self.destroyed.connect(lambda: job.cancelled.set())
        self._timer.start()
        run_in_background(in_turn, self, partial(end, done), partial(end, refused))

    def stop(self) -> None:
        self._job.cancelled.set()
        self._timer.stop()
        self.hide()

    def _show_progress(self) -> None:
        self.bar.setMaximum(100 if self._job.percent else 0)  # With none, it only shows that work goes on.
        self.bar.setValue(self._job.percent)
        self.show()


class ProgressDialog(Dialog):
    succeeded = Signal()

    def __init__(self, title: str, file_name: str, work: Callable[[Job], list[str]], parent: QWidget) -> None:
        """`work` returns a headline and any details, or raises `Refusal`."""
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(640)
        self.running = True
        job = self._job = Job()
        self.destroyed.connect(lambda: job.cancelled.set())
        self.headline = Label(f"Reading {file_name}", wrap=True)
        self.bar = QProgressBar()
        self.bar.setAccessibleName("Progress")
        self.details = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.details.setAccessibleName("Details")
        self.button = Button("Cancel")
        self.button.clicked.connect(self.reject)
        page = self.column()
        for widget in (self.headline, self.bar, self.details):
            page.addWidget(widget)
        page.addWidget(self.button, alignment=Qt.AlignmentFlag.AlignRight)
        self.details.hide()
        self._timer = QTimer(self, interval=_POLL_MS)
        self._timer.timeout.connect(lambda: self.bar.setValue(job.percent))
        self._timer.start()
        run_in_background(lambda: _refusing_faults(work, job), self, self._done, self._refused)

    def reject(self) -> None:
        """Cancels the work. The dialog stays open until it has stopped, since a cancel can come too late."""
        if self.running:
            self._job.cancelled.set()
            self.headline.setText("Cancelling…")
        else:
            super().reject()

    def _done(self, lines: list[str]) -> None:
        self._end(lines, "good")
        self.succeeded.emit()

    def _refused(self, refusal: Refusal) -> None:
        self._end(str(refusal).splitlines(), "" if self._job.cancelled.is_set() else "danger")

    def _end(self, lines: list[str], role: str) -> None:
        self.running = False
        self._timer.stop()
        self.bar.hide()
        self.headline.say(lines[0], role)
        self.details.setPlainText("\n".join(lines[1:]))
        self.details.setVisible(len(lines) > 1)
        self.button.setText("Close")
        self.button.setAccessibleName("Close")
        self.button.setFocus()
        self.adjustSize()


def _refusing_faults(work: Callable[[Job], list[str]], job: Job) -> list[str]:
    """Turns any fault of the work into a refusal, or the dialog could never be closed."""
    try:
        return work(job)
    except (Refusal, OSError):
        raise
    except Exception as error:
        log.exception("Unexpected fault in an import")
        raise Refusal(f"The task met an unexpected fault ({type(error).__name__}). See the log.") from error
