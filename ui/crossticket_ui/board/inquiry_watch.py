"""Looks at every inquiry in turn, in view or not, and says once when its price is reached."""

from itertools import count

from PySide6.QtCore import QObject, QTimer, Signal

from crossticket.desk.desk import Desk
from crossticket.desk.updates import Notice
from crossticket.model.problems import Refusal
from crossticket.wording.inquiry import reached_words
from crossticket_ui.pending.parking import Parking
from crossticket_ui.widgets.turns import Turn

_ROUND_MS, _SHORTEST_TURN_MS = 500, 40


class InquiryWatch(QObject):
    seen = Signal(object)
    """An `InquiryView`."""
    reached = Signal(object)
    """A `Notice`."""
    outdated = Signal(object)
    """A `Notice` whose inquiry has ended or changed, or whose dealers no longer show that price."""

    def __init__(self, desk: Desk, parking: Parking, parent: QObject) -> None:
        super().__init__(parent)
        self._desk, self._parking = desk, parking
        self._told: dict[str, tuple[object, Notice]] = {}
        """By token, the terms that were reached and what was said."""
        self._turns = count()
        self._timer = QTimer(self)
        self._turn = Turn(self, self._look, lambda: desk.is_hurried)
        self._timer.timeout.connect(self._turn.take)
        parking.changed.connect(self._listed)
        self._listed()

    def finish(self) -> None:
        self._parking.changed.disconnect(self._listed)
        self._timer.stop()
        self._turn.stop()

    def _listed(self) -> None:
        self._inquiries = [deal for deal in self._parking.deals if deal.inquiry]
        for token in self._told.keys() - {deal.token for deal in self._inquiries}:
            self.outdated.emit(self._told.pop(token)[1])
        self._timer.setInterval(max(_ROUND_MS // max(len(self._inquiries), 1), _SHORTEST_TURN_MS))
        self._timer.start() if self._inquiries else self._timer.stop()

    def _look(self) -> None:
        if not self._inquiries:
            return
        deal = self._inquiries[next(self._turns) % len(self._inquiries)]
        try:
            view = self._desk.inquiry(deal)
        except Refusal:  # Its row on the board says why.
            return
        self.seen.emit(view)
        # Globex's price comes and goes too fast to be told each time.
        dealers = view.reached if view.reached and view.reached.by == "dealers" else None
        terms = view.way, view.interest.limit, view.interest.ref, dealers
        if deal.token in self._told and self._told[deal.token][0] != terms:
            self.outdated.emit(self._told.pop(deal.token)[1])
        if view.reached and deal.token not in self._told:
            self._told[deal.token] = terms, Notice(reached_words(view))
            self.reached.emit(self._told[deal.token][1])
        if view.progress.is_done:
            self._parking.refresh()
