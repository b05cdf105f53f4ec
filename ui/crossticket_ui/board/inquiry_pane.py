"""The pane beside the board: what the selected inquiry's customer wants, and the dealers' quotes.

It has one line box. With an inquiry on show that takes quotes, and with none it takes a new inquiry.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from uuid import uuid4

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QApplication, QHBoxLayout, QVBoxLayout, QWidget

from crossticket.desk.desk import Desk
from crossticket.model.base import WAYS
from crossticket.model.entry.reading import Answer, LineReading, Question
from crossticket.model.pending import Parked
from crossticket.model.problems import Refusal
from crossticket.model.shopping.comparing import InquiryView
from crossticket.model.shopping.opening_line import read_opening
from crossticket.model.ticket import Ticket
from crossticket.model.times import CHICAGO
from crossticket.wording import inquiry as words
from crossticket.wording.ticket.pending import typed_terms
from crossticket.wording.ticket.questions import answer_text, question_text
from crossticket_ui.board.inquiry_interest import InterestFields
from crossticket_ui.board.inquiry_quotes import QuoteTable
from crossticket_ui.board.inquiry_watch import InquiryWatch
from crossticket_ui.board.panel import BoardPanel
from crossticket_ui.bridge import when_done, words_of
from crossticket_ui.pending.parking import Parking
from crossticket_ui.widgets import ElidedLabel, Label, TextField, set_property
from crossticket_ui.widgets.inputs import key_button
from crossticket_ui.widgets.question_box import QuestionBox

OPEN_KEY, REQUEST_KEY = "Ctrl+Shift+I", "Ctrl+Shift+Y"
_NEW = "ALPHA01 buys 1k SFRZ7 96.50/96.75 cs at 10.5"
_QUOTE = "Type or paste quotes: sigma 10/11 500 up"
_NONE_SELECTED = f"Select an inquiry on the board, or start one with {OPEN_KEY}."


class InquiryPane(QWidget):
    agreed = Signal(str)
    """A line with a buyer and a seller, which belongs in the ticket's box."""

    def __init__(self, desk: Desk, parking: Parking, board: BoardPanel, parent: QWidget) -> None:
        super().__init__(parent)
        self._desk, self._workspace, self._parking, self._board = desk, desk.workspace, parking, board
        self.deal: Parked | None = None
        """The inquiry that is on show."""
        self.view: InquiryView | None = None
        """None also for an inquiry that can no longer be read."""
        self._unentered: dict[str, str] = {}
        """What was in the box when the broker turned away, by the inquiry's token."""
        self._answers: tuple[str, ...] = ()
        self._choices: tuple[Answer, ...] = ()
        self._try_again: Callable[[], None] = self._enter
        self._new_dealers: list[str] = []
        """Those whose consent is being asked for, with the quotes in the box."""
        self._parked_line: Parked | None = None
        self._news = "", ""
        self._busy = False
        """The desk has a change, and has not answered."""
        self._waiting: list[Callable[[], None]] = []
        """What the broker asked for meanwhile."""

        self.title, self.progress = ElidedLabel(role="heading"), Label(role="heading")
        self.interest = InterestFields(self._workspace, self)
        self.consent = ElidedLabel(role="muted")
        self.box = _LineBox(self)
        self.table = QuoteTable(self)
        self.message = QuestionBox()
        self.buttons = {
            "request": key_button("Copy request", f"For dealers ({REQUEST_KEY})", self.copy_request),
            "market": key_button("Copy market", "For the customer (Ctrl+Shift+X)", self.copy_market),
            "consent": key_button("Record consent", "Alt+C", self.record_consent),
            "fill": key_button("Fill the ticket", "Enter, on the quotes", self.fill_ticket),
        }
        self._lay_out()
        self.watch = InquiryWatch(desk, parking, self)

        self.box.entered.connect(partial(self._in_turn, self._enter))
        self.box.textChanged.connect(self._edited)
        self.box.textEdited.connect(self._pasted)
        self.interest.side.strayed.connect(self._type_in_box)
        self.box.stepped_down.connect(self.table.setFocus)
        self.box.left.connect(board.table.setFocus)
        self.box.numbered.connect(self.answer)
        self.message.chosen.connect(self.answer)
        self.interest.edited.connect(self._edited)
        self.interest.finished.connect(partial(self._in_turn, self._record_interest))
        self.table.entered.connect(self.fill_ticket)
        self.table.left.connect(self.box.setFocus)
        self.table.ticks_changed.connect(self._edited)
        self.watch.seen.connect(self._seen)
        board.selection_changed.connect(self._follow_board)
        self._follow_board()

    def instrument_text(self) -> str:
        return self._board.instrument_text()

    def take_focus(self) -> None:
        lacking = self.view and not self.view.interest.customer
        (self.interest.customer if lacking else self.box).setFocus()

    def start(self, line: str = "", parked: Parked | None = None) -> None:
        """Opens an inquiry from a line, or waits for one. The line stays in the box while it is in question.

        If the line was `parked`, that pending deal becomes the inquiry.
        """
        self._board.table.clearSelection()
        self.box.setFocus()
        if line.strip():
            self.box.selectAll()
            self.box.insert(line)
            self._parked_line = parked or self._parked_line
            self._in_turn(self._enter)

    def start_from_box(self) -> None:
        """A line with an instrument is a new inquiry, even in the box of another's quotes."""
        text = self.box.text()
        if not self.deal or _names_legs(self._read(text)):
            if self.deal:
                self.box.clear()
            self.start(text)
            return
        self.take_focus()
        if text.strip():
            self._say("This names no instrument, so it starts no inquiry. Enter records a quote.", "warning")

    def start_on(self, instrument: str) -> None:
        self.shop(Ticket(instrument=instrument), uuid4().hex)

    def shop(self, ticket: Ticket, token: str) -> None:
        """Makes an inquiry of a ticket or a pending deal."""
        if not self._busy:
            if self.deal:  # Or a refusal would seem to be about that one.
                self._board.table.clearSelection()
            self.box.setFocus()
            self._attempt(lambda: self._post(self._parking.shop(ticket, token), self._opened))

    def record_consent(self) -> None:
        """Records the consent that is being asked for: the customer's, or that of the dealers named."""
        self.interest.finished.emit()
        self._in_turn(self._record_consent)

    def answer(self, number: int) -> None:
        if 1 <= number <= len(self._choices):
            self._answers += (self._choices[number - 1].token,)
            self._in_turn(self._try_again)

    def fill_ticket(self) -> None:
        self.interest.finished.emit()
        self._in_turn(self._fill_ticket)

    def copy_request(self) -> None:
        self._in_turn(partial(self._copy, words.for_dealer))

    def copy_market(self) -> None:
        self._in_turn(partial(self._copy, words.for_customer))

    def _in_turn(self, do: Callable[[], None]) -> None:
        """Keys come faster than the desk answers, and each must act on what the one before it did."""
        if self._busy:
            self._waiting.append(do)
        else:
            self._attempt(do)

    def _attempt(self, do: Callable[[], None]) -> None:
        try:
            do()
        except Refusal as refusal:
            self._refused(refusal)

    def _post(self, future: Future[Parked], then: Callable[[Parked], None]) -> None:
        def done(deal: Parked) -> None:
            self._busy = False
            self._parking.refresh()
            then(deal)
            while self._waiting and not self._busy:
                self._attempt(self._waiting.pop(0))

        def refused(refusal: Refusal) -> None:
            self._busy, self._waiting = False, []
            self._refused(refusal)

        self._busy = True
        when_done(future, self, done, refused)

    def _refused(self, refusal: Refusal) -> None:
        self._choices, self._new_dealers = (), []
        field = refusal.problems[0].field
        self.interest.mark("customer" if field.endswith("account") else field)
        self._say(words_of(refusal), "danger")

    def _read(self, text: str) -> LineReading:
        """Empty for a dealer's quote, which would pass for a symbol where there is no instrument list."""
        with suppress(Refusal):  # Entering it says why.
            quotes = self._desk.read_quotes(self.deal, text) if self.deal else None
            if quotes is None or any(one.code == "not-a-quote" for each in quotes for one in each.questions):
                return self._workspace.lines.read(text)
        return LineReading()

    def _type_in_box(self, text: str) -> None:
        self.box.setFocus()
        self.box.end(False)
        self.box.insert(text)

    def _pasted(self, text: str) -> None:
        if text.strip() and text.split() == QApplication.clipboard().text().split():
            self._passed_to_ticket(text)

    def _passed_to_ticket(self, text: str) -> bool:
        reading = self._read(text)
        if whole := bool(_names_legs(reading) and reading.buy and reading.sell):
            self.box.clear()
            self.agreed.emit(text)
        return whole

    def _enter(self) -> None:
        if not (text := self.box.text()).strip():
            return
        if self.deal:
            self._enter_quotes(text, consent=False)
            return
        read = partial(self._workspace.lines.read, answers=self._answers)
        ticket, questions = read_opening(text, read, self._workspace.accounts)
        if questions:
            self._ask(questions[0], self._enter)
            return
        token, parked = uuid4().hex, self._parked_line
        if parked and parked.line == text.strip() and parked in self._parking.deals:
            token, ticket = parked.token, _received(ticket, parked)
        self._post(self._parking.shop(ticket, token), partial(self._opened, line=text))

    def _opened(self, deal: Parked, line: str = "") -> None:
        self._take_from_box("", line)
        attended = self.isAncestorOf(self.window().focusWidget() or self)
        self._board.select_pending(deal.token)
        if attended:
            self.take_focus()

    def _enter_quotes(self, text: str, *, consent: bool) -> None:
        view = self._recorded_view()
        if view.inquiry.consent is None:
            self._say(f"The quote is not recorded yet. {_hint(view, ticked=False)[0]}", "danger")
            return
        readings = self._desk.read_quotes(view.deal, text, self._answers)
        if question := next((one for each in readings for one in each.questions), None):
            if question.code == "not-a-quote" and self._passed_to_ticket(text):
                return
            if question.code == "not-a-quote" and _names_legs(self._read(text)):
                raise Refusal(f"Leave the instrument out of a quote. For a new inquiry, press {OPEN_KEY}.")
            self._ask(question, self._enter)
            return
        quotes = [each.quote for each in readings if each.quote]
        said = "; ".join(words.quote_words(quote, view.interest) for quote in quotes)
        new = [
            one.account for one in quotes if not (one.is_off or one.account.upper() in view.inquiry.latest)
        ]
        self._choices, self._new_dealers = (), [] if consent else list(dict.fromkeys(new))
        if self._new_dealers:
            who = " and ".join(self._new_dealers)
            self._say(f"{said}. Alt+C records it, and that {who} agreed to pre-execution talks.", "warning")
            return

        def recorded(deal: Parked) -> None:
            self._take_from_box(deal.token, text)
            if deal == self.deal:
                self._say(f"Recorded: {said}.", "good")

        self._post(self._desk.add_quotes(view.deal.token, text, self._answers, consent=consent), recorded)

    def _take_from_box(self, token: str, entered: str) -> None:
        """What was typed after it stays."""
        if token == self._token:
            self.box.setText(self.box.text().removeprefix(entered))
        else:
            self._unentered[token] = self._unentered.get(token, "").removeprefix(entered)

    def _record_consent(self) -> None:
        view = self._recorded_view()
        if view.inquiry.consent is None:
            self.box.setFocus() if view.interest.customer else self.take_focus()
            self._post(self._desk.record_consent(view.deal.token), lambda _: self._edited())
        elif self._new_dealers:
            self._enter_quotes(self.box.text(), consent=True)

    def _record_interest(self) -> None:
        if not (self.deal and (changed := self._unrecorded())):
            return
        ticket = self.interest.applied_to(self.deal.ticket)
        if "price" in changed and ticket.price and self._workspace.profile.cme_rules:
            # As on a line, where 26 on a Treasury option is 26 64ths.
            unpriced = self.deal.ticket.model_copy(update={"price": ""})
            reading = self._workspace.lines.read_on(unpriced, f"at {ticket.price}", self._answers)
            if reading.questions:
                self._ask(reading.questions[0], self._record_interest)
                return
            if reading.amendment and (price := reading.amendment.after.price):
                if reading.amendment.after != unpriced.model_copy(update={"price": price}):
                    raise Refusal(
                        "Type only the customer's price here. The rest has its own fields.", "price"
                    )
                ticket = ticket.model_copy(update={"price": price})
                self.interest.fields["price"].set_value(price)
        turned = "side" in changed and self.view is not None and self.view.interest.way is not None

        def recorded(_: Parked) -> None:
            self._edited()
            if turned and self.view:
                self._say(f"The side has changed: {words.interest_words(self.view)}.", "warning")

        self._post(self._desk.open_inquiry(ticket, self.deal.token), recorded)

    def _unrecorded(self) -> list[str]:
        return [
            key for key in self.interest.changed if key != "side" or self.interest.customer.text().strip()
        ]

    def _recorded_view(self) -> InquiryView:
        """Nothing is done on terms other than those on show."""
        if self.deal is None:
            raise Refusal(_NONE_SELECTED)
        if changed := self._unrecorded():
            raise Refusal(
                "The customer's interest is not recorded as it is shown. Correct it first.", changed[0]
            )
        return self._desk.inquiry(self.deal)

    def _fill_ticket(self) -> None:
        view = self._recorded_view()
        if not self.table.ticked:
            raise Refusal("Tick the quotes to cross against first, with Space or a click.")
        if self.box.text().strip():  # It may be a ticked dealer's new price.
            self.box.setFocus()
            raise Refusal("The quote in the box is not recorded yet. Enter records it, and Escape clears it.")
        if view.way is None:
            self.interest.side.setFocus()
        self._parking.fill_from(view.deal, self.table.ticked)
        self.table.tick([])

    def _copy(self, wording: Callable[[InquiryView], str]) -> None:
        QApplication.clipboard().setText(text := wording(self._recorded_view()))
        self._say(f"Copied: {text}", "good")

    @property
    def _token(self) -> str:
        return self.deal.token if self.deal else ""

    def _follow_board(self) -> None:
        pending = self._board.selected.pending if self._board.selected else None
        was, self.deal = self._token, pending if pending and pending.inquiry else None
        if was != self._token:
            self._unentered[was], self._waiting = self.box.text(), self._waiting if not was else []
            self.box.setText(self._unentered.pop(self._token, ""))
            self.table.show_view(None)
            self._forget_question()
        self.interest.show_ticket(self.deal.ticket if self.deal else Ticket(), keep_edits=was == self._token)
        self.title.setText(typed_terms(self._parking.listed_as(pending)) if pending else "New inquiry")
        self.view = None
        try:
            self.view = self._desk.inquiry(self.deal) if self.deal else None
        except Refusal as refusal:
            self._news = words_of(refusal), "danger"
        self._show()

    def _seen(self, view: InquiryView) -> None:
        if view.deal == self.deal:
            self.view = view
            self._show()

    def _show(self) -> None:
        view, consent = self.view, self.view.inquiry.consent if self.view else None
        if view:
            self.title.setText(words.structure_name(view))
        self.progress.setText(words.progress_words(view.progress) if view else "")
        self.consent.setText(f"✓ Consent {consent.at.astimezone(CHICAGO):%H:%M}" if consent else "")
        self.consent.setAccessibleDescription(words.consent_words(consent) if consent else "")
        self.interest.setEnabled(view is not None)
        self.interest.fields["ref"].setEnabled(not (view and view.interest.is_hedged))
        self.box.setPlaceholderText(_QUOTE if self.deal else _NEW)
        self.table.show_view(view)
        self._show_message()

    def _show_message(self) -> None:
        view, ticked = self.view, bool(self.table.ticked)
        usable = {
            "request": view,
            "market": view and (view.bid or view.offer),
            "consent": view and (self._new_dealers or not view.inquiry.consent),
            "fill": ticked,
        }
        for key, button in self.buttons.items():
            button.setEnabled(bool(usable[key]))
        self.box.choices = len(self._choices)
        if self._news[0]:
            text, tone = self._news
        elif view:
            text, tone = _hint(view, ticked=ticked)
        elif self._board.selected and not self._board.selected.offer:
            text, tone = f"{OPEN_KEY} on the board makes an inquiry of the selected row.", "muted"
        else:
            text, tone = "Type what the customer wants. With no side or price, they want a market.", "muted"
        key = "" if self._try_again == self._enter else "Alt+"
        self.message.ask(text, list(map(answer_text, self._choices)), tone=tone, key=key)

    def _say(self, text: str, tone: str) -> None:
        self._news = text, tone
        self._show_message()

    def _ask(self, question: Question, try_again: Callable[[], None]) -> None:
        self._choices, self._try_again, self._new_dealers = question.answers, try_again, []
        self._say(question_text(question), "warning")

    def _forget_question(self) -> None:
        self._answers, self._choices, self._new_dealers, self._news = (), (), [], ("", "")

    def _edited(self) -> None:
        """A question and its answers were about other words."""
        self._forget_question()
        self._show_message()

    def _lay_out(self) -> None:
        column, buttons = QVBoxLayout(self), self.buttons
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(3)
        rows: Sequence[tuple[QWidget, Sequence[QWidget], int]] = (
            (self.title, (self.title, self.progress, buttons["request"], buttons["market"]), 12),
            (self.consent, (self.interest, self.consent), 8),
            (self.box, (self.box, buttons["consent"], buttons["fill"]), 5),
        )
        for widest, parts, gap in rows:
            row = QHBoxLayout()
            row.setSpacing(gap)
            column.addLayout(row)
            for part in parts:
                row.addWidget(part, int(part is widest))
        for key in ("request", "market"):
            set_property(buttons[key], "role", "link")
        self.consent.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        column.addWidget(self.table, 1)
        column.addWidget(self.message)  # Beneath, so that no quote moves when it grows.


class _LineBox(TextField):
    entered, stepped_down, left = Signal(), Signal(), Signal()
    numbered = Signal(int)

    def __init__(self, parent: QWidget) -> None:
        super().__init__("Inquiry or quotes", parent)
        self.choices = 0
        """While a question has some, a digit is an answer, until the cursor moves."""
        self._asked_at = -1

    def keyPressEvent(self, event: QKeyEvent) -> None:
        answering = self.choices and self._asked_at == self.cursorPosition() and not self.hasSelectedText()
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._asked_at = self.cursorPosition()
            self.entered.emit()
        elif event.key() == Qt.Key.Key_Down:
            self.stepped_down.emit()
        elif event.key() == Qt.Key.Key_Escape and self.text():
            self.selectAll()
            self.del_()  # Unlike `clear`, Ctrl+Z undoes it.
        elif event.key() == Qt.Key.Key_Escape:
            self.left.emit()
        elif answering and event.text().isascii() and event.text().isdigit():
            if not event.isAutoRepeat():
                self.numbered.emit(int(event.text()))
        else:
            super().keyPressEvent(event)

    def insert(self, text: str) -> None:
        super().insert(text)
        self._asked_at = self.cursorPosition()


def _names_legs(reading: LineReading) -> bool:
    return bool(
        reading.structure
        or reading.priced
        or any(one.field == "legs" and one.answers for one in reading.questions)
    )


def _received(ticket: Ticket, parked: Parked) -> Ticket:
    """The ticket with the time at which its line was parked."""
    since = {"received_at": parked.received_at.isoformat()}
    return ticket.model_copy(
        update={str(way): side.model_copy(update=since) for way in WAYS if (side := ticket.side(way))}
    )


def _hint(view: InquiryView, *, ticked: bool) -> tuple[str, str]:
    """The next step, and its tone."""
    if not (customer := view.interest.customer):
        return "Name the customer.", "muted"
    if view.inquiry.consent is None:
        return f"Before any quote, {customer} must agree to pre-execution talks. Alt+C records it.", "warning"
    if ticked:
        return "Enter fills the ticket, and parks what is there.", "muted"
    if view.quotes:
        return "Down goes to the quotes, Space ticks one, and Enter fills the ticket.", "muted"
    return f"{REQUEST_KEY} copies the request for dealers. Ctrl+U asks Globex.", "muted"
