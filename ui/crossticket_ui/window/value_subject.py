"""Keeps the value panel on whatever the ladder is about, with or without a feed."""

from collections.abc import Callable

from PySide6.QtCore import QObject, QTimer

from crossticket.desk.desk import Desk
from crossticket.model.gate import Verdict
from crossticket.model.instruments.prices import parse_price
from crossticket.model.instruments.structure import Structure
from crossticket.model.instruments.valuation.value import NoValue, Valuation, books_wanted
from crossticket.model.problems import Refusal
from crossticket_ui.market.panel import Subject
from crossticket_ui.ticket.explanation import Explanation
from crossticket_ui.widgets.turns import Turn

_REVALUE_MS = 500


class ValueSubject(QObject):
    def __init__(self, desk: Desk, panel: Explanation, looking_at: Callable[[], Subject | None]) -> None:
        super().__init__(panel)
        self._desk, self._workspace, self._panel, self._looking_at = desk, desk.workspace, panel, looking_at
        self._subject: Subject | None = None
        self._timer = QTimer(self, interval=_REVALUE_MS)
        self._turn = Turn(self, lambda: self.follow(revalue=True), lambda: desk.is_hurried)
        self._timer.timeout.connect(self._turn.take)
        self._timer.start()

    def follow(self, *, revalue: bool = False) -> None:
        if not self._timer.isActive():
            return
        before, subject = self._subject, self._looking_at()
        if subject == before and not revalue:
            return
        self._subject, instrument = subject, subject.instrument if subject else None
        structure = Structure.of(instrument) if instrument else None
        try:
            if subject != before:
                wanted = books_wanted(structure, self._workspace.market()) if structure else []
                self._workspace.feed.watch("value in view", wanted)
            valuation = self._value(structure, subject.ref) if subject and structure else None
        except Refusal:  # Its ref or the instrument list cannot be read, and any other value would mislead.
            valuation = None
        if subject:
            verdict = Verdict(instrument=instrument, price=subject.price, valuation=valuation)
            self._panel.show_other(subject.whose, verdict)
        else:
            self._panel.show_ticket()

    def finish(self) -> None:
        self._timer.stop()
        self._turn.stop()

    def _value(self, structure: Structure, ref: str) -> Valuation | NoValue | None:
        at = parse_price(ref, structure.future) if ref.strip() and structure.future else None
        return self._workspace.value(structure, at, now=self._desk.clock.now().utc)
