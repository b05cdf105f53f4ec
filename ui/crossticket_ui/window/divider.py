"""The divider between the ticket and the blotter."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QSplitter, QWidget

_TICKET_HEIGHT, _ROOMY_HEIGHT = 306, 350
"""A plain cross with both accounts filled in, so that typing one never moves the blotter."""
_LEAST_BELOW = 170
_A_FEW_LINES, _KEPT_MS = 80, 1500
"""So little is kept for so long, since a warning that comes and goes with each key would shake the window."""


class Divider(QSplitter):
    """Divides the ticket from the blotter, which lends its height while extra fields are on show."""

    def __init__(self, parent: QWidget, gap: int) -> None:
        super().__init__(Qt.Orientation.Vertical, parent, childrenCollapsible=False, handleWidth=gap)
        self._lent = 0
        self._wanted = 0
        self._keeping = QTimer(self, singleShot=True, interval=_KEPT_MS)
        self._keeping.timeout.connect(lambda: self._lend(self._wanted))
        self.splitterMoved.connect(self._forget_loan)

    def reset(self, room: int, *, roomy: bool) -> None:
        above = min(_ROOMY_HEIGHT if roomy else _TICKET_HEIGHT, room - _LEAST_BELOW)
        self.setSizes([above, room - above])
        self._forget_loan()

    def make_room(self, wanted: int) -> None:
        above, below = self.sizes()
        usual = above - self._lent
        if usual < _TICKET_HEIGHT - self.handleWidth():  # A broker who made it small wants it so.
            return
        self._wanted = max(min(wanted - usual, below + self._lent - _LEAST_BELOW), 0)
        if not 0 < self._lent - self._wanted <= _A_FEW_LINES:
            self._lend(self._wanted)
        elif not self._keeping.isActive():
            self._keeping.start()

    def take_back(self) -> None:
        self._lend(0)

    def _lend(self, height: int) -> None:
        self._keeping.stop()
        if more := height - self._lent:
            above, below = self.sizes()
            self.setSizes([above + more, below - more])
            self._lent += self.sizes()[0] - above  # The blotter may have had less to give.

    def _forget_loan(self) -> None:
        self._keeping.stop()
        self._lent = 0
