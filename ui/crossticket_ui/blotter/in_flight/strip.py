"""The crosses in flight, side by side. The strip hides without them, and never takes the keyboard."""

from functools import partial

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QApplication, QDialog, QWidget

from crossticket.desk.updates import Update
from crossticket.model.gate import Verdict
from crossticket.model.market import Book
from crossticket.model.orders.actions import exposed_side
from crossticket.model.orders.row import Row
from crossticket.model.problems import Refusal
from crossticket.wording.deal.outcome import PARTIES, accounts_line, short_line, side_outcome
from crossticket.wording.deal.timeline import (
    awaits_broker,
    in_flight,
    is_next_cross,
    market_in_the_wait,
    under_way,
)
from crossticket.wording.ticket.confirmation import release_confirmation
from crossticket_ui.blotter.actions import make_action
from crossticket_ui.blotter.in_flight.card import FlightCard, ticket_id
from crossticket_ui.bridge import DeskBridge, when_done, words_of
from crossticket_ui.ticket.confirmation import ConfirmationDialog
from crossticket_ui.ticket.passing import past_blocks
from crossticket_ui.widgets import ask, tell
from crossticket_ui.widgets.second_press import SecondPress

_PLACES = 3
"""Until more are in flight at once."""
_GAP = 6
_TICK_MS = 100


class Timelines(QWidget):
    """The row of cards. Each keeps its place when another goes, so Abort cannot hit the wrong cross."""

    said = Signal(str, str)
    """A line of feedback, and its role."""

    def __init__(self, bridge: DeskBridge, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._bridge, self._desk = bridge, bridge.desk
        self._rows: dict[str, Row] = {}
        self._cards: list[FlightCard] = []
        self._before_rfq: dict[str, Book | None] = {}
        self._press = SecondPress()
        self._aborted = self._spared = ""
        """The cards of the cross that the key last aborted, and of the one that a second press only named."""
        self.abort_action = make_action("Ab&ort the latest waiting cross", "F9", self._abort_latest, self)
        self.release_action = make_action("Send the he&ld order…", "Shift+F9", self._release_latest, self)
        self.addActions([self.abort_action, self.release_action])
        self.timer = QTimer(self, singleShot=True)
        self.timer.timeout.connect(self._refresh)
        self.setAccessibleName("Crosses in flight")
        self.show_market(False)
        bridge.updated.connect(self._updated)
        if isinstance(application := QApplication.instance(), QApplication):
            application.focusChanged.connect(self._follow_focus)
        self._refresh()

    def card(self, row_id: str) -> FlightCard | None:
        row = self._rows.get(row_id)
        ticket = ticket_id(row) if row else row_id
        return next((card for card in self._cards if card.ticket_id == ticket), None)

    def show_market(self, feed: bool) -> None:
        self._with_market = feed

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._place_cards()

    def _place_cards(self) -> None:
        """The last card has the empty places too. The strip only grows, so the blotter does not bob."""
        step = (self.width() + _GAP) // max(len(self._cards), _PLACES)
        widths = [step - _GAP] * len(self._cards)
        if widths:
            widths[-1] = self.width() - step * (len(widths) - 1)
        needed = (card.heightForWidth(w) for card, w in zip(self._cards, widths, strict=True) if card.row_id)
        height = max(self.minimumHeight(), *needed, 0) if self._rows else 0
        self.setFixedHeight(height)
        for place, (card, width) in enumerate(zip(self._cards, widths, strict=True)):
            card.setGeometry(place * step, 0, width, height)

    def _follow_focus(self, _: QWidget | None, focus: QWidget | None) -> None:
        """Lends Abort to each dialog: it blocks the window's keys, and a countdown does not wait."""
        dialog = owner = focus.window() if focus else None
        while isinstance(owner, QDialog) and (parent := owner.parentWidget()):
            owner = parent.window()
        if isinstance(dialog, QDialog) and owner is self.window():
            dialog.addAction(self.abort_action)

    def _updated(self, update: Update) -> None:
        now = self._desk.clock.now().wall
        ours = {row.id: row for row in update.rows if row.id in self._rows or in_flight(row, now)}
        if ours or (update.reset and self._rows):
            self._rows = ours if update.reset else self._rows | ours
            self.timer.start(0)

    def _refresh(self) -> None:
        now = self._desk.clock.now().wall
        self._rows = {row_id: row for row_id, row in self._rows.items() if in_flight(row, now)}
        self._before_rfq = {key: book for key, book in self._before_rfq.items() if key in self._rows}
        tickets = self._tickets()
        for card in self._cards:
            if card.ticket_id not in tickets:
                card.clear()
        latest = self._latest()
        for crosses in tickets.values():
            row = under_way(crosses)
            card = self.card(row.id) or self.card("") or self._add_card()
            key = self.abort_action.shortcut().toString() if any(one is latest for one in crosses) else ""
            card.show_row(row, now, key, abortable=any(one.waiting for one in crosses))
            card.market.say(*self._market_of(row))
            card.market.setVisible(bool(card.market.text()))
        while self._cards and not self._cards[-1].row_id:
            self._cards.pop().deleteLater()
        self.setVisible(bool(self._rows))
        if (owner := self.parentWidget()) and (layout := owner.layout()):
            layout.activate()  # The cards' heights depend on the strip's width.
        self._place_cards()
        self.abort_action.setEnabled(latest is not None)
        self.release_action.setEnabled(self._latest(held=True) is not None)
        if not all(map(awaits_broker, self._rows.values())):
            self.timer.start(_TICK_MS)

    def _market_of(self, row: Row) -> tuple[str, str]:
        if ticket_id(row) == self._spared and row is self._latest():
            return "This one was not aborted. F9 again aborts it.", "warning"
        if not (self._with_market and row.deal.protocol == "r-cross" and row.waiting) or row.held:
            return "", ""
        security_id = row.deal.instrument.security_id
        book = self._desk.workspace.feed.book(security_id) if security_id else None
        if any(request.action == "define" for request in row.requests):
            self._before_rfq[row.id] = Book(security_id=security_id)
        elif row.announced_at is None or row.id not in self._before_rfq:
            self._before_rfq[row.id] = book if book and book.state == "live" else None
        words, even = market_in_the_wait(row, self._before_rfq[row.id], book)
        return words, "good" if even else "warning"

    def _tickets(self) -> dict[str, list[Row]]:
        tickets: dict[str, list[Row]] = {}
        for row in sorted(self._rows.values(), key=lambda row: row.deal.place or (0, 0)):
            tickets.setdefault(ticket_id(row), []).append(row)
        return tickets

    def _add_card(self) -> FlightCard:
        card = FlightCard(self)
        card.pressed.connect(self._pressed)
        self._cards.append(card)
        return card

    def _latest(self, *, held: bool = False, but: str = "") -> Row | None:
        """Of a ticket's crosses, only the first that waits can be next."""
        firsts = (next((row for row in rows if row.waiting), None) for rows in self._tickets().values())
        waiting = (row for row in firsts if row and (row.held or not held) and ticket_id(row) != but)
        return max(waiting, key=lambda row: row.submitted_at, default=None)

    def _abort_latest(self) -> None:
        if not self._press.too_soon():
            if row := self._latest():
                self._aborted, self._spared = ticket_id(row), ""
                self._abort(row)
        elif other := self._latest(but=self._aborted):
            self._spared = ticket_id(other)
            self.said.emit(f"Still waiting: {_named(other)}. F9 again aborts it.", "warning")
            self._refresh()

    def _release_latest(self) -> None:
        if row := self._latest(held=True):
            self._release(row)

    def _pressed(self, name: str, row_id: str) -> None:
        do = {
            "abort": self._abort,
            "release": self._release,
            "cancel": self._cancel_first,
            "leave": self._leave,
        }
        if row := self._rows.get(row_id):
            do[name](row)

    def _abort(self, row: Row) -> None:
        """Aborts the cross and its ticket's later ones. It asks nothing: there may be a second to run."""
        waiting = [one for one in self._tickets().get(ticket_id(row), ()) if one.waiting]
        # The last first, so that none starts because the one before it has ended.
        for one in reversed(waiting or [row]):
            when_done(self._desk.abort(one.id), self, partial(self._offer_to_cancel, one.id))

    def _offer_to_cancel(self, row_id: str, _: None) -> None:
        row = self._desk.row(row_id)
        if row:
            self.said.emit(f"Aborted: {_named(row)}.", "warning")
        if row and (way := exposed_side(row)):
            text = (
                f"Aborted: the second order of {short_line(row.deal)} will not be sent.\n\n"
                f"The first is still in the market. {PARTIES[way]} {row.deal.sides[way].account}: "
                f"{side_outcome(row.orders[way])}."
            )
            ask(self, "Aborted", text, "&Cancel it", lambda: self._cancel_first(row), no="&Leave it working")

    def _release(self, row: Row) -> None:
        check = partial(self._desk.check_release, row.id)
        try:
            verdict = check()
        except Refusal as refusal:
            verdict = Verdict(problems=refusal.problems)
        if not past_blocks(verdict, check, partial(self._confirm_release, row), self):
            title = "Send the next cross" if is_next_cross(row) else "Send the second order"
            tell(self, title, words_of(Refusal(verdict.blocks)))

    def _confirm_release(self, row: Row, verdict: Verdict) -> None:
        reserve = partial(self._desk.reserve_release, row.id, verdict)
        dialog = ConfirmationDialog(self._bridge, release_confirmation(verdict), self, reserve=reserve)
        dialog.send_with(lambda: self._desk.release(row.id, confirmed=verdict))
        dialog.open()
        dialog.activateWindow()

    def _cancel_first(self, row: Row) -> None:
        when_done(self._desk.cancel(row.id, row.deal.initiator), self, lambda _: self._leave(row))

    def _leave(self, row: Row) -> None:
        when_done(self._desk.mark_seen(row.id), self)


def _named(row: Row) -> str:
    return f"{short_line(row.deal)}, {accounts_line(row.deal)}"
