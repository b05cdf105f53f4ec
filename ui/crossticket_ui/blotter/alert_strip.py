"""The strip that names what the broker has not dealt with: the newest in full, and the rest by kind."""

from collections import Counter
from collections.abc import Collection, Iterable
from operator import attrgetter
from typing import NamedTuple

from PySide6.QtCore import QEvent, QTimer, Signal
from PySide6.QtWidgets import QFrame, QHBoxLayout, QVBoxLayout, QWidget

from crossticket.model.customers.ledger import Parent, RowById
from crossticket.model.orders.actions import adoptable, decidable
from crossticket.model.orders.row import Row
from crossticket.wording.deal.alerts import ALERTS, alert_text
from crossticket.wording.deal.outcome import (
    accounts_line,
    ids_to_quote,
    may_even_out,
    short_line,
    uneven_words,
)
from crossticket_ui.blotter.table.auto_expand import EVEN_OUT_MS
from crossticket_ui.widgets import Button, Label, set_property
from crossticket_ui.widgets.second_press import SecondPress

_KINDS: dict[str, str] = dict(ALERTS.items(), uneven="Uneven fill")
_MOST_DETAILS = 2


class _Waiting(NamedTuple):
    """What the strip needs of a waiting deal, worked out once: a replay can leave thousands."""

    newness: tuple[bool, int]
    kind: str
    mild: bool
    row: Row


class Attention(QFrame):
    """The strip beneath the blotter. Each signal carries the id of the row that it was showing."""

    show_asked = Signal(str)
    seen = Signal(str)
    spared = Signal(str)
    """It was not marked as seen, since the press came too soon after the last."""
    copy_asked = Signal(str)
    decide_asked = Signal(str)
    adopt_asked = Signal(str)
    settle_asked = Signal(str)
    changed = Signal()

    def __init__(self, row_by_id: RowById, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setAccessibleName("Needs attention")
        self.row_id = ""
        self.showing_uneven = False
        self.uneven_seen: set[str] = set()
        """The uneven fills marked as seen. They are no alerts, so the journal does not know."""
        self._row_by_id = row_by_id
        self._waiting: dict[str, _Waiting] = {}
        self._unsure: set[str] = set()
        self._stale = False
        self._press, self._marked = SecondPress(), ""
        self._timer = QTimer(self, singleShot=True, interval=EVEN_OUT_MS)
        self._timer.timeout.connect(self._waited)
        self.headline = Label(role="heading", wrap=True)
        self.detail = Label(wrap=True)
        self.buttons = {
            "show": Button("Show"),
            "copy": Button("Copy IDs"),
            "decide": Button("Record decision…", role="danger"),
            "adopt": Button("Adopt… Ctrl+F5", role="danger"),
            "settle": Button("Settle…", role="danger"),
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
        self.buttons["adopt"].clicked.connect(lambda: self.adopt_asked.emit(self.row_id))
        self.buttons["settle"].clicked.connect(lambda: self.settle_asked.emit(self.row_id))
        self.buttons["seen"].clicked.connect(lambda: self.mark_seen(self.row_id))
        self.hide()

    def restore_uneven_seen(self, saved: object) -> None:
        self.uneven_seen = set(map(str, saved)) if isinstance(saved, list) else set()

    def event(self, event: QEvent) -> bool:
        handled = super().event(event)
        # A splitter asks only for the least height, which takes no account of text that wraps.
        if event.type() in (QEvent.Type.Resize, QEvent.Type.LayoutRequest):
            self.setMinimumHeight(max(self.heightForWidth(self.width()), 0))
        return handled

    def take(self, rows: Iterable[Row], *, reset: bool = False) -> None:
        if reset:
            rows = tuple(rows)
            self._waiting, self._unsure, self._stale = {}, set(), True
            if self.uneven_seen:
                self.uneven_seen &= {_name(row) for row in rows if row.short_side}
        for row in rows:
            self._file(row)
            if row.deal.parent_id:  # A balance settles the cross that fell short, and its bust undoes that.
                for other in Parent.of(row, self._row_by_id).rows:
                    if other.trade_date == row.trade_date or other.id in self._waiting:
                        self._file(other)

    def refresh(self) -> None:
        if not self._stale:
            return
        self._stale = False
        sure = self._waiting.copy()
        for row_id in self._unsure:
            del sure[row_id]
        newest = max(reversed(sure.values()), key=attrgetter("newness"), default=None)
        row = newest.row if newest else None
        self.row_id = row.id if row else ""
        self.showing_uneven = bool(row and not row.unseen and not row.unknown)
        self.setVisible(row is not None)
        if row:
            del sure[row.id]
            self._show(row, sure.values())
        self.changed.emit()

    def _show(self, row: Row, others: Collection[_Waiting]) -> None:
        what = f"{short_line(row.deal)}, {accounts_line(row.deal)}"
        news = [alert for alert in reversed(row.unseen) if not (row.unknown and alert.kind == "unknown")]
        details = list(dict.fromkeys(map(alert_text, news)))
        if row.unknown:
            headline = f"OUTCOME UNKNOWN: {what}. It may have traded: do not enter it again."
            details.append(f"Quote to the exchange: {ids_to_quote(row)}")
        else:
            headline = f"{_KINDS[_kind(row)]}: {what}"
        if self.showing_uneven:
            details.append(uneven_words(row))
        kinds = Counter(map(attrgetter("kind"), others))
        unknown_first = sorted(kinds, key=lambda kind: kind != "unknown")
        also = ", ".join(f"{_KINDS[kind].lower()} ({kinds[kind]:,})" for kind in unknown_first)
        self.headline.setText(f"{headline}   ·   Also: {also}" if also else headline)
        if len(details) > _MOST_DETAILS and row.breaks:  # Each lost leg is a break of its own.
            details[_MOST_DETAILS:] = [f"And {len(details) - _MOST_DETAILS:,} more."]
        self.detail.setText(" ".join(details))
        set_property(
            self, "tone", "warning" if _mild(row) and all(other.mild for other in others) else "danger"
        )
        self.buttons["copy"].setVisible(row.unknown)
        self.buttons["decide"].setVisible(bool(decidable(row, row.trade_date)))
        self.buttons["adopt"].setVisible(bool(lacked := adoptable(row)))
        self.buttons["settle"].setVisible(bool(row.breaks or row.swapped) and not lacked)
        self.buttons["seen"].setVisible(bool(row.unseen) or self.showing_uneven)

    def _file(self, row: Row) -> None:
        listed = row.id in self._waiting
        if row.unseen or row.unknown or self._uneven(row):
            self._waiting[row.id] = _Waiting(_newness(row), _kind(row), _mild(row), row)
            if row.unknown or not may_even_out(row):
                self._unsure.discard(row.id)
            elif not listed:
                self._unsure.add(row.id)
                if not self._timer.isActive():
                    self._timer.start()
        elif listed:
            del self._waiting[row.id]
            self._unsure.discard(row.id)
        else:
            return
        self._stale = True

    def _uneven(self, row: Row) -> bool:
        """Whether an uneven fill is still to be seen or worked. A bust or a reject has its own alert."""
        way = row.short_side
        if way is None or _name(row) in self.uneven_seen:
            return False
        if any(order.busted or order.state == "rejected" for order in row.orders.values()):
            return False
        customer = Parent.of(row, self._row_by_id).owner(row, way)
        return row.orders[way].is_open or bool(customer and customer.left)

    def _waited(self) -> None:
        self._unsure, self._stale = set(), True
        self.refresh()

    def mark_seen(self, row_id: str) -> None:
        """The strip then shows the next deal, which a second press must leave for the broker to read."""
        if self._press.too_soon():
            if self.row_id not in ("", self._marked):
                self.spared.emit(self.row_id)
            return
        self._marked = row_id
        if not (self.showing_uneven and row_id == self.row_id):
            self.seen.emit(row_id)
        elif shown := self._waiting.get(row_id):
            self.uneven_seen.add(_name(shown.row))
            self._file(shown.row)
            self.refresh()


def _name(row: Row) -> str:
    return f"{row.trade_date} {row.id}"


def _kind(row: Row) -> str:
    if row.unknown:
        return "unknown"
    return row.unseen[-1].kind if row.unseen else "uneven"


def _mild(row: Row) -> bool:
    return not row.unknown and all(alert.kind in ("held", "balance") for alert in row.unseen)


def _newness(row: Row) -> tuple[bool, int]:
    """Ranks the waiting deals. An unknown outcome can stand for an hour, so once seen it gives way."""
    if row.unseen or row.unknown:
        return bool(row.unseen), max((alert.at for alert in row.unseen), default=row.submitted_at)
    return True, max((o.reports[-1][0] for o in row.orders.values() if o.reports), default=row.submitted_at)
