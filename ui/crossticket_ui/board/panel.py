"""The board: a live row for each structure that is watched or worked, and for each pending deal."""

import time
from collections.abc import Iterator
from functools import partial
from itertools import count

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from crossticket.desk.structure_market import StructureMarket
from crossticket.desk.updates import Update
from crossticket.files.config.profiles import DEMO
from crossticket.files.config.saved_board import MOST_WATCHED, SavedBoard
from crossticket.model.accounts import same_operator
from crossticket.model.base import WAYS, opposite
from crossticket.model.entry.new_ticket import legs_text
from crossticket.model.inquiry import inquiry_token
from crossticket.model.instrument import Instrument
from crossticket.model.instruments.inversion import as_agreed
from crossticket.model.instruments.prices import show_price
from crossticket.model.instruments.structure import Structure
from crossticket.model.orders.order import RESTING
from crossticket.model.orders.row import Row
from crossticket.model.pending import Parked
from crossticket.model.problems import Refusal
from crossticket.model.ticket import Ticket
from crossticket.wording.ticket.pending import typed_accounts, typed_terms, when_received
from crossticket_ui.board import notes
from crossticket_ui.board.line import BoardLine, Cell, Key, cells_of
from crossticket_ui.board.table import BoardTable
from crossticket_ui.board.watch_box import WatchBox
from crossticket_ui.bridge import DeskBridge, words_of
from crossticket_ui.pending.handover import OfferDialog
from crossticket_ui.pending.parking import Parking
from crossticket_ui.ticket import spelling
from crossticket_ui.widgets import ElidedLabel, ask
from crossticket_ui.widgets.inputs import key_button
from crossticket_ui.widgets.turns import Turn

_POLL_MS = 80
_TURN_SECONDS = 0.002
"""The most work in one turn of the event loop, but for the row that is under way."""
_BOOKS_A_TURN = 10
"""By number, not by time: on a busy machine, a row or two a turn would leave the rest far behind."""
_REVALUE_EVERY, _REVALUE_UNSEEN = 5, 20
"""In polls. Each poll revalues its share of the rows."""
_NUMBERED = 9
_DEMO_BOARD = (
    "+1 SR3Z7 C9650 / -1 SR3Z7 C9675",
    "SR3Z7 C9650",
    "+1 SR3Z7 C9650 / +1 SR3Z7 P9650",
    "SR3Z7",
    "OZCZ7 C0450",
    "OZCZ7 C0500",
)


class BoardPanel(QWidget):
    selection_changed = Signal()
    """`selected` is another line, or its deal has changed."""
    watching_changed = Signal()
    """`instruments` has changed."""
    troubled = Signal(str)
    """The saved board could not be read or written."""
    left = Signal()
    """The broker wants the keyboard back on the ticket."""

    def __init__(self, bridge: DeskBridge, parking: Parking, parent: QWidget) -> None:
        super().__init__(parent)
        self._desk, self._workspace, self._parking = bridge.desk, bridge.desk.workspace, parking
        self._saved = SavedBoard(self._workspace.folder)
        self._watched: list[str] = []
        self._working: dict[str, tuple[str, str]] = {}
        """By a row's id, its structure and what rests."""
        self._ended: list[str] = []
        """Structures whose orders ended with the mouse on the board. They go when it leaves."""
        self._numbers: dict[str, int] = {}
        """By token. A deal keeps its number for as long as it is pending."""
        self._last_number = 0
        self._asked_for: set[Key] = set()
        """Watched structures that were added again beside a pending deal, and so keep their own row."""
        self._markets: dict[Key, StructureMarket] = {}
        self._inquiries: dict[Key, Cell] = {}
        """How each stands. It takes the journal to say, so it is worked out with the values."""
        self._claimed: Parked | None = None
        self._polls = count()
        self._pass: Iterator[None] | None = None
        self._books_due: list[BoardLine] = []
        self._wanted_changed = False
        self.selected: BoardLine | None = None
        self.instruments: list[Instrument] = []
        """Those of its rows."""

        self.box, self.table = WatchBox(self._workspace), BoardTable(self)
        self.hint = ElidedLabel(role="muted")
        self.buttons = {
            "open": key_button("To ticket", "Enter", self.open_selected),
            "offer": key_button("Hand over…", "Alt+H", self.hand_over),
            "remove": key_button("Remove", "Delete", self.remove_selected),
        }
        self.buttons["offer"].setVisible(parking.offers.shared)
        self.table.hands_over = parking.offers.shared
        self._lay_out()
        self._timer = QTimer(self, interval=_POLL_MS)
        self._next_turn = Turn(self, self._work, lambda: self._desk.is_hurried)
        self._timer.timeout.connect(self._poll)
        self.table.verticalScrollBar().valueChanged.connect(self._scrolled)
        self.box.named.connect(self._named)
        self.box.stepped_down.connect(self._step_down)
        self.box.left.connect(self.left)
        self.table.left.connect(self.left)
        self.table.itemSelectionChanged.connect(self._show_selection)
        self.table.opened.connect(self.open_selected)
        self.table.deleted.connect(self.remove_selected)
        self.table.handed.connect(self.hand_over)
        self.table.numbered.connect(self._resume_numbered)
        parking.changed.connect(self._list)
        bridge.updated.connect(self._updated)

    def start(self) -> None:
        """Lists the saved board. Its rows are read afterwards, a few at a time."""
        try:
            fresh_demo = self._workspace.profile.name == DEMO and self._saved.is_new
            self._watched = list(_DEMO_BOARD) if fresh_demo else self._saved.load()
        except Refusal as refusal:
            self.troubled.emit(words_of(refusal))
        self.table.show_lines({})  # Any pending deals that were listed first.
        self._list()
        self._timer.start()

    def finish(self) -> None:
        self._timer.stop()
        self._next_turn.stop()

    def take_focus(self) -> None:
        self.box.setFocus()
        self.box.selectAll()

    def instrument_text(self) -> str:
        return self.selected.instrument if self.selected else ""

    def add(self, instrument_text: str) -> bool:
        """Watches a structure, unless it is watched already, and selects its row. It says why it cannot."""
        text = spelling.lasting(instrument_text.strip(), self._workspace)
        market = self._desk.market_of(text)
        if market.fault or not text:
            self.hint.say(market.fault or "Nothing is chosen to add. Type a structure here.", "warning")
            return False
        key = BoardLine(text).key
        if self.selected and self.selected.deal and self.selected.structure == key:
            return True  # Its row is the deal that the broker is working on.
        if all(BoardLine(one).key != key for one in self._watched):
            if len(self._watched) >= MOST_WATCHED:
                self.hint.say(f"The board holds at most {MOST_WATCHED} structures. Remove one.", "warning")
                return False
            self._asked_for.add(key)
            self._keep([*self._watched, text])
        elif all(line.key != key for line in self.table.lines):
            self._asked_for.add(key)
            self._list()
        self.table.choose(key)
        return True

    def select_pending(self, token: str = "") -> None:
        """Selects that pending deal, or else the first, or else the first on offer."""
        self._parking.refresh()
        deals = [*self._parking.deals, *(offer.deal for offer in self._parking.offers.listed)]
        if token or deals:
            self.table.choose(("deal", token or deals[0].token))
        elif not self._parking.fault:
            self.table.clearSelection()
            self.hint.say("Nothing is pending. Ctrl+P parks the ticket.", "muted")

    def open_selected(self) -> None:
        if (line := self.selected) is None:
            return
        if line.offer:
            self._claimed = line.offer.deal
            self._parking.offers.claim(line.offer)
        elif line.pending:
            self._parking.resume(line.pending)
        else:
            self._parking.begin(spelling.readable(line.instrument, self._workspace))

    def remove_selected(self) -> None:
        if (line := self.selected) is None or line.offer:
            return
        if line.pending:
            what = _in_words(self._parking.listed_as(line.pending))
            text = f"Drop this pending deal? It stays in the journal, but cannot be resumed.\n\n{what}"
            ask(self, "Pending deals", text, "&Drop", partial(self._parking.drop, line.pending))
        elif line.instrument in self._watched or not self._resting_in(line.key):
            place = self.table.currentRow()
            self._keep([one for one in self._watched if BoardLine(one).key != line.key])
            if (lines := self.table.lines) and not self.selected:
                self.table.choose(lines[min(place, len(lines) - 1)].key)
        else:
            self.hint.say(
                "It stays here while an order in it is working. Cancel that on the blotter.", "warning"
            )

    def hand_over(self) -> None:
        if deal := self.selected and self.selected.pending:
            parking = self._parking
            what = _in_words(spelling.short_ticket(parking.as_it_stands(deal), self._workspace))
            OfferDialog(what, parking.offers.colleagues(), partial(parking.hand_over, deal), self).open()
        else:
            self.hint.say("Select the pending deal to hand over.", "warning")

    def read_again(self) -> None:
        """For when the instrument list has changed."""
        self._desk.markets.forget()
        self._markets.clear()

    def showEvent(self, event: QShowEvent) -> None:
        if self._markets:  # At the start, the window is painted first.
            self._pass = None
            self._work()

    def _lay_out(self) -> None:
        top = QHBoxLayout()
        top.setSpacing(5)
        top.addWidget(self.box, 1)
        for button in self.buttons.values():
            top.addWidget(button)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(3)
        column.addLayout(top)
        column.addWidget(self.table, 1)
        column.addWidget(self.box.question)  # Beneath, so that no row moves when it appears.
        column.addWidget(self.hint)
        self.setTabOrder(self.box, self.table)

    def _named(self, text: str) -> None:
        self.table.clearSelection()
        if self.add(text):
            self.box.clear()

    def _step_down(self) -> None:
        if not self.selected and (lines := self.table.lines):
            self.table.choose(lines[0].key)
        self.table.setFocus()

    def _resume_numbered(self, number: int) -> None:
        if deal := next((one for one in self._parking.deals if self._numbers.get(one.token) == number), None):
            self._parking.resume(deal)

    def _number_deals(self) -> None:
        """Numbers go round, so that one which has just been freed is the last to mean another deal."""
        tokens = [deal.token for deal in self._parking.deals]
        self._numbers = {token: number for token, number in self._numbers.items() if token in tokens}
        last = self._last_number = self._last_number if self._numbers else 0
        in_turn = ((last + step) % _NUMBERED + 1 for step in range(_NUMBERED))
        free = [number for number in in_turn if number not in self._numbers.values()]
        for token, number in zip([one for one in tokens if one not in self._numbers], free, strict=False):
            self._numbers[token] = self._last_number = number

    def _keep(self, watched: list[str]) -> None:
        self._watched, self._ended = watched, []
        try:
            self._watched = self._saved.save(watched)
        except Refusal as refusal:
            self.troubled.emit(f"The board was not saved. {words_of(refusal)}")
        self._list()

    def _updated(self, update: Update) -> None:
        before = self._working
        self._working = {} if update.reset else before.copy()
        for row in update.rows:
            if row.is_open and (rests := _resting(row)):
                self._working[row.id] = rests
            else:
                self._working.pop(row.id, None)
        if self._working != before:
            for text, _ in (*before.values(), *self._working.values()):
                self._markets.pop(BoardLine(text).key, None)
            if self.table.underMouse():
                self._ended += [text for text, _ in before.values()]
            self._list()

    def _lines(self) -> dict[Key, BoardLine]:
        """A pending deal stands in for the watched row of its structure, which would only repeat it."""
        parking = self._parking
        deals = [BoardLine(deal.ticket.instrument, deal) for deal in parking.deals]
        first_in = {deal.structure: deal for deal in reversed(deals)}
        self._asked_for &= first_in.keys()
        worked = list(map(BoardLine, [*self._ended, *(text for text, _ in self._working.values())]))
        apart = self._asked_for | {line.key for line in worked}
        lines: dict[Key, BoardLine] = {}
        for line in (
            *(
                one if one.key in apart else first_in.get(one.key, one)
                for one in map(BoardLine, self._watched)
            ),
            *worked,
            *(BoardLine(offer.deal.ticket.instrument, offer=offer) for offer in parking.offers.listed),
            *deals,
        ):
            lines.setdefault(line.key, line)
        return lines

    def _list(self) -> None:
        self._number_deals()
        by_key, before = self._lines(), {line.key: line for line in self.table.lines}
        self.table.show_lines(by_key)
        self._markets = {key: one for key, one in self._markets.items() if by_key.get(key) == before.get(key)}
        self._inquiries = {key: one for key, one in self._inquiries.items() if key in by_key}
        self._wanted_changed, self._pass, self._books_due = True, None, []
        for line in by_key.values():
            self.table.show_note(line.key, self._note(line))
        self._follow_claim()
        self._show_selection()
        if self._timer.isActive():
            self._next_turn.later()

    def _follow_claim(self) -> None:
        """A deal that is claimed gets a token of its own here. It keeps the selection."""
        if (claimed := self._claimed) and self.table.selected is None:
            for deal in self._parking.deals:
                if (deal.ticket, deal.received_at) == (claimed.ticket, claimed.received_at):
                    self._claimed = None
                    self.table.choose(("deal", deal.token))
                    return

    def _poll(self) -> None:
        if self._ended and not self.table.underMouse():
            self._ended = []
            self._list()
        self._books_due = self._books_due or self._lines_in_view()
        self._next_turn.take()

    def _scrolled(self) -> None:
        """Rows that were out of view have older books."""
        if self._timer.isActive():
            self._books_due = self._lines_in_view()
            self._next_turn.later()

    def _lines_in_view(self) -> list[BoardLine]:
        """Of those that have been read."""
        in_view = self.table.in_view
        return [line for line in self.table.lines[in_view.start : in_view.stop] if line.key in self._markets]

    def _work(self) -> None:
        """The books in view come first, however long the rest takes."""
        end = time.perf_counter() + _TURN_SECONDS
        lines, self._books_due = self._books_due[:_BOOKS_A_TURN], self._books_due[_BOOKS_A_TURN:]
        for line in lines:
            self._show_market(line, revalue=False)
        self._pass = self._pass or self._refresh()
        while self._pass and time.perf_counter() < end:
            if next(self._pass, True):
                self._pass = None
        if self._pass or self._books_due:
            self._next_turn.later()

    def _show_market(self, line: BoardLine, *, revalue: bool) -> None:
        before = self._markets.get(line.key)
        market = self._markets[line.key] = self._desk.market_of(line.instrument, revalue=revalue)
        if market is not before:
            self._wanted_changed |= before is None or market.wanted != before.wanted
            self.table.show_cells(line.key, cells_of(line, market, self._resting_in(line.key)))

    def _refresh(self) -> Iterator[None]:
        """Reads new rows, and values its share of the rest, pausing after each. Hidden, it only reads."""
        poll, in_view = next(self._polls), self.table.in_view
        for place, line in enumerate(self.table.lines):
            before, due = self._markets.get(line.key), (poll + place) % _REVALUE_EVERY == 0
            # An unlisted strategy must be watched as soon as it is defined, for the alerts on it.
            if before and not (due and (in_view or not before.is_listed)):
                continue
            revalue = due if place in in_view else bool(in_view) and (poll + place) % _REVALUE_UNSEEN == 0
            self._show_market(line, revalue=revalue)
            if before is None or (due and place in in_view):
                if line.pending and line.pending.inquiry:
                    self._inquiries[line.key] = self._standing(line.pending)
                self.table.show_note(line.key, self._note(line))
            yield
        if self._wanted_changed:
            self._wanted_changed, markets = False, self._markets.values()
            self._workspace.feed.watch("board", (one for market in markets for one in market.wanted))
            self.instruments = [market.instrument for market in markets if market.instrument]
            self.watching_changed.emit()

    def _standing(self, deal: Parked) -> Cell:
        try:
            view = self._desk.inquiry(deal)
        except Refusal as refusal:
            return Cell(notes.in_a_row((notes.interest(deal.ticket), words_of(refusal))), "warning")
        if view.reached:
            return Cell(notes.in_a_row(("● At their price", notes.inquiry(view))), "good")
        return Cell(notes.inquiry(view), "accent")

    def _note(self, line: BoardLine) -> Cell:
        if deal := line.deal:
            return self._deal_note(line, deal)
        if (market := self._markets.get(line.key)) and market.fault:
            return Cell(f"▲ {market.fault} Delete removes it.", "warning")
        return Cell()

    def _resting_in(self, key: Key) -> str:
        return "; ".join(words for text, words in self._working.values() if BoardLine(text).key == key)

    def _deal_note(self, line: BoardLine, deal: Parked) -> Cell:
        parking, status, calendar = self._parking, self._desk.status, self._workspace.calendar
        old = calendar.trade_date(deal.received_at) < status.trade_date
        on_ticket = parking.token_on_ticket
        standing = self._inquiries.get(line.key) or Cell(notes.interest(deal.ticket), "accent")
        operator = line.offer.giver if line.offer else deal.operator
        words = notes.in_a_row(
            (
                parking.offers.standing(line.offer) if line.offer else "",
                "On the ticket" if deal.token in (on_ticket, inquiry_token(on_ticket)) else "",
                when_received(deal, status.trade_date, calendar) if old else "",
                standing.text,
                deal.line and f"“{' '.join(deal.line.split())}”",
                "" if old else notes.age(deal, self._desk.clock.now().utc),
                "" if same_operator(operator, status.operator.id) else operator,
            )
        )
        number = f"[{self._numbers[deal.token]}]  " if deal.token in self._numbers else ""
        return Cell(number + words, "warning" if old else standing.ink)

    def _show_selection(self) -> None:
        before, line, parking = self.selected, self.table.selected, self._parking
        self.selected = line
        self.buttons["open"].setText("Claim" if line and line.offer else "To ticket")
        self.buttons["open"].setEnabled(line is not None)
        self.buttons["offer"].setEnabled(bool(line and line.pending))
        self.buttons["remove"].setText("Drop…" if line and line.pending else "Remove")
        self.buttons["remove"].setEnabled(bool(line and not line.offer))
        if line and line.offer and parking.offers.gave(line.offer):
            hint = "Enter claims it back, unless a colleague is first."
        elif line and line.offer:
            hint = "Enter claims it. The first to claim gets it."
        elif line and line.pending and line.pending.inquiry:
            hint = "Ctrl+Shift+I goes to its quotes. Enter puts what is left on the ticket."
        elif line and line.pending:
            hint = "Enter, or its number, resumes a deal. Delete drops it."
        elif line:
            hint = "Enter puts it on the ticket, and parks what is there. Delete removes it."
        else:
            hint = "Ctrl+Shift+W adds what you are looking at. Ctrl+P parks the ticket here."
        if unreadable := parking.offers.central.unreadable:
            hint += f" {unreadable} more on offer cannot be read: upgrade crossticket."
        self.hint.say(parking.fault or hint, "danger" if parking.fault else "muted")
        if line != before:
            self.selection_changed.emit()


def instrument_of(row: Row) -> str:
    """A deal's structure as its customers said it, spelt to last."""
    instrument = as_agreed(row.deal).instrument
    if not (instrument.legs and instrument.user_defined):
        return instrument.symbol
    return structure.text if (structure := Structure.of(instrument)) else legs_text(instrument)


def _resting(row: Row) -> tuple[str, str] | None:
    """The structure in which a deal has orders resting, and whose they are. A cross in flight has a card."""
    if row.waiting:
        return None
    deal, turned = as_agreed(row.deal), row.deal.turned
    ways = [opposite(way) if turned else way for way, order in row.orders.items() if order.state in RESTING]
    price = "" if deal.price is None else f" at {show_price(deal.price, deal.instrument)}"
    words = ", ".join(f"{deal.sides[way].account} {way}s{price}" for way in ways)
    return (instrument_of(row), words) if ways else None


def _in_words(ticket: Ticket) -> str:
    accounts = " and ".join(filter(None, (typed_accounts(ticket, way) for way in WAYS)))
    return typed_terms(ticket) + (f", for {accounts}" if accounts else "")
