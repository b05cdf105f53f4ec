"""The strip that names what the broker has not dealt with: an unknown outcome, or else the oldest alert."""

from collections.abc import Iterable

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFrame, QHBoxLayout, QVBoxLayout, QWidget

from crossticket.model.orders.row import Row
from crossticket.wording.alerts import ALERTS, alert_text
from crossticket.wording.outcome import accounts_line, deal_line, ids_to_quote
from crossticket_ui.widgets import Button, ElidedLabel, set_property


class Attention(QFrame):
    """Each signal carries the id of the row that the strip was showing."""

    show_asked = Signal(str)
    seen = Signal(str)
    copy_asked = Signal(str)
    decide_asked = Signal(str)

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setAccessibleName("Needs attention")
        self.row_id = ""
        self._unknown: dict[str, Row] = {}
        self._unseen: dict[str, Row] = {}
        self.headline = ElidedLabel(role="heading")
        self.detail = ElidedLabel()
        self.buttons = {
            "show": Button("Show"),
            "copy": Button("Copy IDs"),
            "decide": Button("Record decision…", role="danger"),
            "seen": Button("Mark seen"),
        }
        words = QVBoxLayout()
        words.setSpacing(0)
        words.addWidget(self.headline)
        words.addWidget(self.detail)
        strip = QHBoxLayout(self)
        strip.setContentsMargins(10, 3, 6, 3)
        strip.addLayout(words, 1)
        for button in self.buttons.values():
            strip.addWidget(button)
        self.buttons["show"].clicked.connect(lambda: self.show_asked.emit(self.row_id))
        self.buttons["copy"].clicked.connect(lambda: self.copy_asked.emit(self.row_id))
        self.buttons["decide"].clicked.connect(lambda: self.decide_asked.emit(self.row_id))
        self.buttons["seen"].clicked.connect(lambda: self.seen.emit(self.row_id))
        self.hide()

    def take(self, rows: Iterable[Row], *, reset: bool = False) -> None:
        if reset:
            self._unknown, self._unseen = {}, {}
        for row in rows:
            # An unknown outcome always comes with an alert, and a row's only alert can clear.
            if row.alerts or row.id in self._unseen or row.id in self._unknown:
                _file(self._unknown, row, row.unknown)
                _file(self._unseen, row, bool(row.unseen) and not row.unknown)

    def refresh(self) -> None:
        count = len(self._unknown) + len(self._unseen)
        # An unknown outcome can stand for an hour, so it gives way to news that the broker has not yet seen.
        urgent = next((row for row in self._unknown.values() if row.unseen), None)
        row = urgent or next(iter((self._unseen or self._unknown).values()), None)
        self.row_id = row.id if row else ""
        self.setVisible(row is not None)
        if row is None:
            return
        what = f"{deal_line(row.deal)}, {accounts_line(row.deal)}"
        more = f"   (and {count - 1:,} more)" if count > 1 else ""
        if row.unknown:
            self.headline.setText(
                f"OUTCOME UNKNOWN: {what}. It may have traded: do not enter it again.{more}"
            )
            self.detail.setText(f"Quote to the exchange: {ids_to_quote(row)}")
        else:
            self.headline.setText(f"{ALERTS[row.unseen[0].kind]}: {what}{more}")
            self.detail.setText(" ".join(map(alert_text, row.unseen)))
        mild = not row.unknown and all(alert.kind in ("held", "balance") for alert in row.unseen)
        set_property(self, "tone", "warning" if mild else "danger")
        self.buttons["copy"].setVisible(row.unknown)
        self.buttons["decide"].setVisible(row.unknown or row.unconfirmed)
        self.buttons["seen"].setVisible(bool(row.unseen))


def _file(folder: dict[str, Row], row: Row, belongs: bool) -> None:
    if belongs:
        folder[row.id] = row
    else:
        folder.pop(row.id, None)
