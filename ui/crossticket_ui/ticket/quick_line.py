"""The ticket's one box: a whole deal, a change to it, or its instrument, typed or pasted. It never sends."""

import re
from uuid import uuid4

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QFocusEvent, QKeyEvent

from crossticket.model.base import WAYS
from crossticket.model.entry.draft import Draft
from crossticket.model.entry.new_ticket import ticket_for
from crossticket.model.entry.reading import Answer, LineReading
from crossticket.model.pending import Parked
from crossticket.model.problems import Refusal
from crossticket.model.ticket import Ticket, TypedSide
from crossticket.workspace.workspace import Workspace
from crossticket_ui.bridge import words_of
from crossticket_ui.ticket import spelling
from crossticket_ui.ticket.fields.instrument_field import InstrumentField
from crossticket_ui.widgets.type_ahead import Match

_HINT = "Paste or type a deal, or just its instrument (Ctrl+L)"
_ANSWERS_NOTHING = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.AltModifier
_LINES_LOOKED_AT = 5


class QuickLine(InstrumentField):
    """At rest it shows the ticket's instrument. Any other text in it is not on the ticket yet.

    Typing changes nothing until Enter or Tab, since the way to a whole deal leads through its instrument.
    """

    filled = Signal(object)
    """A `LineReading` with no open question: a new deal, or an amendment."""
    named = Signal(str)
    """An instrument alone, for the ticket as it stands."""
    changed = Signal()
    """The reading, or whether the broker is at it."""
    typed = Signal()
    """In place of `changed`, for a key that adds or removes a letter."""

    def __init__(self, workspace: Workspace, draft: Draft) -> None:
        super().__init__(workspace, name="Deal or instrument")
        self.setObjectName("line")
        self.setPlaceholderText(_HINT)
        self.reading = LineReading()
        self.bare = False
        """The words are not on the ticket yet, and name only an instrument."""
        self.fault = ""
        """Why there is no reading: the instrument list or the account book cannot be read."""
        self.entered = False
        """Enter was pressed and the cursor has not moved since, so a plain digit is an answer."""
        self.attended = False
        """It has the cursor, or will when the broker comes back from another window."""
        self.resumed: Parked | None = None
        """The pending deal whose words these are, for as long as they are only corrected."""
        self.token = uuid4().hex
        """Of the deal that the words make, so that it is one deal whether it is parked, entered or both."""
        self._draft = draft
        self._held = self._read_for = self._shown_for = ""
        self._all_selected = False
        self._answers: tuple[str, ...] = ()
        self.textChanged.connect(self._edited)
        self.cursorPositionChanged.connect(self._resume_typing)
        self.selectionChanged.connect(self._selected)
        self.picked.connect(self.named)

    @property
    def pending(self) -> bool:
        return self.text().strip() not in ("", self._held.strip())

    @property
    def ready(self) -> bool:
        """Whether the words read with no question."""
        return self.reading != LineReading() and not self.reading.questions

    @property
    def wants_card(self) -> bool:
        """Whether the reading is worth covering the ticket for. A half-typed instrument is not."""
        if not self.attended or self.offered():
            return False
        if self.fault or self._choices() or (self.entered and self.pending and self.reading.questions):
            return True
        return self.pending and not self.bare and (self.ready or not self.reading.amendment)

    def ticket(self) -> Ticket:
        """The ticket that the words would make. One that was parked keeps the time it was received."""
        if self.bare:
            named = spelling.lasting_text(self.reading) or self.text()
            return self._draft.ticket().model_copy(update={"instrument": named, "price": "", "ref": ""})
        return self.timed(ticket_for(self.reading))

    def timed(self, ticket: Ticket) -> Ticket:
        if self.resumed is None:
            return ticket
        time = {"received_at": self.resumed.received_at.astimezone().isoformat()}
        anyone = any(side.account for way in WAYS for side in ticket.accounts_on(way))
        changes: dict[str, TypedSide | tuple[TypedSide, ...]] = {}
        for way in WAYS:
            first, *more = (
                side.model_copy(update=time) if side.account or not anyone else side
                for side in ticket.accounts_on(way)
            )
            changes |= {way: first, f"more_{way}": tuple(more)}
        return ticket.model_copy(update=changes)

    def show_instrument(self, text: str) -> None:
        """Follows the ticket, but never types over words that are waiting."""
        if text != self._held:
            waiting, self._held = self.pending, text
            if waiting:
                self._read()
            else:
                self.revert()

    def revert(self) -> None:
        """Forgets the words, and shows the ticket's instrument again."""
        self.resumed, self._answers, self.entered = None, (), False
        self.set_value(self._held)
        self._read()
        if self.hasFocus():
            self.selectAll()  # So that the next deal or change takes its place.

    def take_focus(self) -> None:
        self.setFocus()
        self.selectAll()

    def take_words(self, words: str, resumed: Parked | None = None) -> None:
        """In place of whatever it holds, which Ctrl+Z brings back."""
        self.take_focus()
        self.insert(words)
        if resumed:
            self.resumed, self.token = resumed, resumed.token
            self.insist()

    def is_whole_deal(self, text: str) -> bool:
        """Legs with two of size, price and customers, which no other field could be meant to take."""
        try:
            readings = map(self._workspace.lines.read, text.strip().splitlines()[:_LINES_LOOKED_AT])
            return any(
                (one.structure or one.priced or _asks(one, "legs")) and len(_terms(one)) > 1
                for one in readings
            )
        except Refusal:
            return False

    def insist(self) -> None:
        """Brings the broker back to words that stand in the way of sending."""
        self.setFocus()
        self.deselect()
        self._close()
        self.entered = True
        self._read()

    def answer(self, number: int) -> None:
        if not 1 <= number <= len(self._choices()):
            return
        self._answers += (self._choices()[number - 1].token,)
        if self.entered or not self.pending:
            self.enter()
        else:
            self._read()

    def enter(self) -> None:
        self.entered = True
        self._read()
        if self.reading.questions or self.fault:
            return
        if self.pending and not self.bare:
            self.filled.emit(self.reading)
        elif self.text().strip():
            self.put_instrument()
            self.focusNextChild()

    def put_instrument(self) -> None:
        """Puts a lone instrument on the ticket: as it was typed, unless that would be read otherwise."""
        if self.bare or (self._answers and not self.pending):
            text = self.text().strip()
            in_doubt = self._answers or spelling.read(text, self._workspace).questions
            settled = spelling.lasting_text(self.reading) if in_doubt else ""
            self.named.emit(spelling.readable(settled, self._workspace) or text)

    def focusNextPrevChild(self, forward: bool) -> bool:
        """Tab takes what Enter would. An instrument in doubt goes on the ticket too, which it then blocks."""
        if self.bare:
            self.put_instrument()
        elif forward and self.pending and self.ready:
            self.enter()
        return not self.hasFocus() or super().focusNextPrevChild(forward)

    def event(self, event: QEvent) -> bool:
        if event.type() != QEvent.Type.KeyPress:
            return super().event(event)
        offered, done = bool(self.offered()), super().event(event)
        if offered != bool(self.offered()):
            self.changed.emit()
        return done

    def keyPressEvent(self, event: QKeyEvent) -> None:
        digit = event.text().isascii() and event.text().isdigit() and not event.modifiers() & _ANSWERS_NOTHING
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.enter()
        elif event.key() == Qt.Key.Key_Escape:
            self.take_words(self._held)
            self._close()
            self.revert()
        elif digit and self.entered and self._choices():
            if not event.isAutoRepeat():
                self.answer(int(event.text()))
        else:
            super().keyPressEvent(event)

    def focusInEvent(self, event: QFocusEvent) -> None:
        super().focusInEvent(event)
        self.attended = True
        self._read()  # The ticket that it would amend may have changed.

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        if event.reason() not in (Qt.FocusReason.ActiveWindowFocusReason, Qt.FocusReason.PopupFocusReason):
            self.attended = self.entered = False
            if not self.pending:
                self.set_value(self._held)
            self.changed.emit()

    def _matches(self, typed: str) -> list[Match]:
        """In `corn dec 450` the number may be a strike, but not in `450 dec corn` or `ESZ7 20`."""
        self._note_edit()
        reading = self.reading
        unsure = reading.questions and _terms(reading) <= {"quantity"} and not typed[:1].isdigit()
        if (
            self._workspace.profile.cme_rules
            and not self.resumed
            and (self.bare or unsure or not self.pending)
        ):
            return super()._matches(typed)
        return []

    def _choices(self) -> tuple[Answer, ...]:
        return self.reading.questions[0].answers if self.reading.questions else ()

    def _edited(self) -> None:
        one_key = abs(len(self.text()) - len(self._shown_for)) == 1
        self._shown_for = self.text()
        self._note_edit()
        (self.typed if one_key else self.changed).emit()

    def _note_edit(self) -> None:
        """An answer was about other words. Words that are typed over are another deal."""
        if self.text() != self._read_for:
            if self._all_selected or not self.pending:
                self.resumed, self.token = None, uuid4().hex
            self._read_for, self._answers, self.entered = self.text(), (), False
            self._take_in()

    def _selected(self) -> None:
        self._all_selected = self.hasSelectedText() and self.selectedText() == self.text()
        self._resume_typing()

    def _resume_typing(self) -> None:
        if self.entered:
            self.entered = False
            self.changed.emit()

    def _read(self) -> None:
        self._take_in()
        self.changed.emit()

    def _take_in(self) -> None:
        self.reading, self.fault, self.bare = LineReading(), "", False
        if not self.pending:
            self.reading = spelling.read(self.text(), self._workspace, self._answers)
            return
        ticket = Ticket() if self.resumed else self._draft.ticket()
        try:
            self.reading = self._workspace.lines.read_on(ticket, self.text(), self._answers)
        except Refusal as refusal:
            self.fault = words_of(refusal)
            return
        terms = _terms(self.reading)
        if not self._workspace.profile.cme_rules and re.fullmatch(r"\D.* \d+", self.text().strip()):
            terms -= {"quantity"}  # With no list to ask, `FGBL 0327` is a symbol.
        refused = any(each.code in ("too-long", "many-lines") for each in self.reading.questions)
        more = self.reading.amendment or self.reading.protocol or self.reading.ref is not None
        self.bare = not (terms or more or refused or self.resumed)


def _asks(reading: LineReading, field: str) -> bool:
    return any(question.field == field for question in reading.questions)


def _terms(reading: LineReading) -> set[str]:
    """What a line says, or leaves in question, beyond its instrument."""
    said = {
        "quantity": reading.quantity,
        "price": reading.price is not None,
        "buy": reading.buy,
        "sell": reading.sell,
    }
    return {field for field, given in said.items() if given or _asks(reading, field)}
