"""The divider between the ticket and the blotter."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter, QWidget

_TICKET_HEIGHT, _ROOMY_HEIGHT = 306, 350
"""A plain cross with both accounts filled in, so that typing one never moves the blotter."""
_LEAST_BELOW = 170


class Divider(QSplitter):
    """Divides the ticket from the blotter, which lends its height while extra fields are on show."""

    def __init__(self, parent: QWidget, gap: int) -> None:
        super().__init__(Qt.Orientation.Vertical, parent, childrenCollapsible=False, handleWidth=gap)
        self._lent = 0
        self.splitterMoved.connect(self._forget_loan)

    def reset(self, room: int, *, roomy: bool) -> None:
        above = min(_ROOMY_HEIGHT if roomy else _TICKET_HEIGHT, room - _LEAST_BELOW)
        self.setSizes([above, room - above])
        self._forget_loan()

    def make_room(self, wanted: int) -> None:
        above, below = self.sizes()
        usual = above - self._lent
        if usual >= _TICKET_HEIGHT - self.handleWidth():  # A broker who made it small wants it so.
            self._lend(max(min(wanted - usual, below + self._lent - _LEAST_BELOW), 0))

    def take_back(self) -> None:
        self._lend(0)

    def _lend(self, height: int) -> None:
        if more := height - self._lent:
            above, below = self.sizes()
            self.setSizes([above + more, below - more])
            self._lent += self.sizes()[0] - above  # The blotter may have had less to give.

    def _forget_loan(self) -> None:
        self._lent = 0
