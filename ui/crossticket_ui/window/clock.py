"""The time in Chicago, which is the exchange's, wherever this computer is."""

from datetime import UTC, datetime

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from crossticket.model.times import CHICAGO
from crossticket_ui.theme import theme
from crossticket_ui.widgets import Label


class ChicagoClock(Label):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent=parent)
        self.setFont(theme.figure_font())
        self._timer = QTimer(self, singleShot=True, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)
        self._tick()

    def show_time(self, moment: datetime) -> None:
        self.setText(f"Chicago {moment.astimezone(CHICAGO):%H:%M:%S}")

    def showEvent(self, event: QShowEvent) -> None:
        # With a fixed size, a new second repaints this label and lays nothing out.
        metrics = self.fontMetrics()
        widest = max(metrics.horizontalAdvance(f"Chicago {d}{d}:{d}{d}:{d}{d}") for d in range(10))
        self.setFixedSize(widest + 2, self.sizeHint().height())

    def _tick(self) -> None:
        now = datetime.now(UTC)
        self.show_time(now)
        self._timer.start(1001 - now.microsecond // 1000)
