"""The ticket as a whole: it asks the desk about each change, and takes a draft through to sending."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from functools import partial

from PySide6.QtCore import QEvent, QObject, QSignalBlocker, Qt, QTimer, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QFrame, QHBoxLayout, QLineEdit, QVBoxLayout, QWidget

from crossticket.desk.updates import Update
from crossticket.model.base import WAYS, Way
from crossticket.model.entry.reading import Amendment, LineReading
from crossticket.model.gate import TypedPass, Verdict
from crossticket.model.instruments.prices import show_price
from crossticket.model.orders.row import Row
from crossticket.model.pending import Parked
from crossticket.model.problems import Refusal
from crossticket.model.ticket import Ticket
from crossticket.wording.ticket.confirmation import confirmation_of
from crossticket.wording.ticket.line_parts import describe_amendment, line_parts
from crossticket.wording.ticket.questions import price_as_taken
from crossticket.workspace.workspace import Workspace
from crossticket_ui.bridge import DeskBridge, when_done, words_of
from crossticket_ui.market.panel import MarketPanel
from crossticket_ui.ticket import spelling
from crossticket_ui.ticket.confirmation import ConfirmationDialog
from crossticket_ui.ticket.draft_signals import DraftSignals
from crossticket_ui.ticket.explanation import Explanation
from crossticket_ui.ticket.feedback import Feedback, key_of, split_key, tone_of
from crossticket_ui.ticket.fields.cells import options_of
from crossticket_ui.ticket.footer import Footer, why_not_ready
from crossticket_ui.ticket.form import SPOKEN, Form
from crossticket_ui.ticket.headline import Headline
from crossticket_ui.ticket.hedge_keys import Rehedged
from crossticket_ui.ticket.passing import past_blocks
from crossticket_ui.ticket.quick_line import QuickLine
from crossticket_ui.ticket.reading_card import ReadingCard
from crossticket_ui.ticket.templates import DraftKeeper, TemplateMenu
from crossticket_ui.widgets import Button, Choice, set_property, set_tooltip, tell
from crossticket_ui.widgets.scroll import Scroll
from crossticket_ui.widgets.turns import Turn

_FATES = {"not-sent": "Not sent", "rejected": "Rejected", "unknown": "Outcome unknown"}
_RECHECK_MS = 1000
_SETTLED_MS = 3000
_REPLACED = "Alt+Z brings back the ticket that was here."
_LINE_WAITS = "The line is not on the ticket yet."
_LEFT_IN_BOX = "⚠ The words in the box are not on the ticket. Ctrl+L goes back to them."


def _corrects(before: Ticket, after: Ticket, *, same_instrument: bool) -> bool:
    """Whether it is one deal said again: for the same customers, in that instrument or on those terms."""
    had, has = (
        {side.account.upper() for way in WAYS for side in one.accounts_on(way) if side.account}
        for one in (before, after)
    )
    same_terms = (before.quantity, before.price) == (after.quantity, after.price)
    return had <= has and (same_instrument or same_terms or not before.instrument)


class TicketPanel(QFrame):
    reshaped = Signal()
    """`wanted_height` may have changed."""
    displaced = Signal(object, str)
    """An unsent `Ticket` and its token, whose place another deal from the box has taken."""

    def __init__(self, bridge: DeskBridge, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        set_property(self, "card", "plain")
        self._bridge, self._desk = bridge, bridge.desk
        workspace = self._desk.workspace
        self._status = self._desk.status
        signals = DraftSignals(workspace, self._status.operator.id, self)
        self.draft = signals.draft
        self.confirmation: ConfirmationDialog | None = None
        self.usual_kind = self.draft.ticket().kind
        self._keeper = DraftKeeper(signals, workspace, self)
        self._replaced_ticket: tuple[Ticket, str] | None = None
        """With its token."""
        self._chosen_kind: str = self.usual_kind
        """What a cleared ticket is. The choice ends with its deal, so one order does not make the next."""
        self.verdict = Verdict()
        self._inquiries: list[Parked] = []
        self._typing = self._box_problem = ""
        self._news = "", ""
        self._entered = "", ""
        """The id and the headline of the row that the news is about."""
        self._reviewed = self._tabs_stale = self._refreshing = self._roomy = False
        self._stopped_by_line = False
        """Review was tried while the line held another deal."""

        self.kind = Choice("Kind of ticket", options_of("kind", self.draft))
        self.quick_line = QuickLine(workspace, self.draft)
        self.templates = TemplateMenu(self.draft, workspace, self)
        self.templates_button = Button("Templates", role="link")
        self.more = Button("More fields", role="link")
        self.more.setCheckable(True)
        self.headline = Headline(self.draft, listed=workspace.profile.cme_rules)
        self.form = Form(self.draft, workspace, self.headline, (self.templates_button, self.more))
        self.footer = Footer(self.draft, live=workspace.profile.environment == "production")
        self.explanation, self.market = Explanation(), MarketPanel(workspace, lambda: self._desk.is_hurried)
        """The window places them."""
        self._scroll = Scroll("Ticket", self.form)
        self._lay_out()
        self.reading = ReadingCard(self)

        self.kind.currentIndexChanged.connect(self._kind_chosen)
        self.quick_line.filled.connect(self._filled_from_line)
        self.quick_line.named.connect(self._named_in_line)
        self.quick_line.changed.connect(self._line_changed)
        self.quick_line.typed.connect(self._line_typed)
        self.quick_line.textChanged.connect(self._line_edited)
        self.form.pasted.connect(self._pasted_by_mouse)
        if isinstance(application := QApplication.instance(), QApplication):
            application.focusChanged.connect(self._focus_moved)
        self.reading.question.chosen.connect(self.quick_line.answer)
        self.templates.chosen.connect(self.fill)
        self.templates_button.clicked.connect(self.show_templates)
        self.more.toggled.connect(self.refresh)
        self.form.typing.connect(self._typing_in)
        self.form.rearranged.connect(self._rearranged)
        for way, card in self.form.sides.items():
            card.add.clicked.connect(partial(self._add_account_on, way))
            card.moved.connect(self.focus_on)
        self.footer.review.clicked.connect(self.review)
        self.market.moved.connect(self._market_moved)
        self.market.taken.connect(self.take_price)
        self.market.refused.connect(self._no_price)
        signals.replaced.connect(self._replaced)
        signals.changed.connect(self._edited)
        bridge.updated.connect(self._updated)
        # Time, fills and imports all change the verdict on a ticket that nobody is touching.
        self._recheck = QTimer(self, interval=_RECHECK_MS)
        self._rechecking = Turn(self, self._check_again, lambda: self._desk.is_hurried)
        self._recheck.timeout.connect(self._rechecking.take)
        self._recheck.start()
        self._weighing = Turn(self, self._line_changed, lambda: self._desk.is_hurried)
        self._making = Turn(self, self._make_rare_fields, lambda: self._desk.is_hurried)
        self._making.start(_SETTLED_MS)
        self.refresh()

    def fill(self, ticket: Ticket, token: str = "") -> None:
        """Replaces the ticket. Who began the talks is a fact of one deal, so it is asked again."""
        ticket = ticket.model_copy(update={"initiator": ""})
        self._replace(spelling.readable_ticket(ticket, self._desk.workspace), token)
        self.take_focus()

    def hold_to(self, inquiries: list[Parked]) -> None:
        """Takes the open inquiries, against which the ticket is checked too."""
        if inquiries != self._inquiries:
            self._inquiries = inquiries
            self._check_again()

    def show_when_empty(self, widget: QWidget) -> None:
        """Sets what is shown, in place of the deal in words, while the ticket and the line are empty."""
        self.headline.start_with(widget)
        self.refresh()

    def take_focus(self) -> None:
        """The cursor goes to the first thing missing, or else to the price, which most often differs."""
        cells, spoken = self.form.cells(), self.form.spoken()
        missing = (key for key in spoken if key in ("instrument", *cells) and not self.draft.get(key))
        self.focus_on("instrument" if self.quick_line.pending else next(missing, "price"))

    def instrument_text(self) -> str:
        """The instrument in view: that of the words waiting in the box, or else the ticket's."""
        line = self.quick_line
        return spelling.named_in(line.text(), line.reading) if line.pending else self.draft.get("instrument")

    def take_first_instrument(self) -> None:
        """An instrument that was typed for a ticket with none needs no Enter before the next key."""
        if self.quick_line.bare and not self.draft.get("instrument"):
            self.quick_line.put_instrument()

    def clear(self) -> None:
        self.fill(Ticket.model_validate({"kind": self._chosen_kind}))

    def bring_back(self) -> None:
        """Restores the unsent ticket that Clear, Repeat, a template or a quick entry last replaced."""
        earlier, self._replaced_ticket = self._replaced_ticket, None
        if earlier:
            self._replace(*earlier)
            self.take_focus()

    def note_parked(self, ticket: Ticket, token: str) -> None:
        """So that "Bring back" finds a replaced ticket with the times that parking gave it."""
        if self._replaced_ticket and self._replaced_ticket[1] == token:
            self._replaced_ticket = ticket, token
            if self._news[0] == _REPLACED:  # Anything said since then matters more.
                self.say("The ticket that was here is parked.")

    def add_account(self) -> None:
        """Adds an account to the side that the cursor is in, or else to the seller's."""
        focus = self.focusWidget()
        self._add_account_on(split_key(focus.objectName() if focus else "")[0] or self.draft.ways[-1])

    def _add_account_on(self, way: Way, _checked: bool = False) -> None:
        self.take_first_instrument()
        if self.draft.get("kind") == "cross" and not self.quick_line.pending:
            self.focus_on(f"{self.draft.add_row(way)}.account")

    def choose_instrument(self, text: str) -> None:
        if self.quick_line.bare:
            self.quick_line.revert()
        self.draft.choose_instrument(spelling.readable(text, self._desk.workspace))
        self.focus_on("quantity")

    def answer(self, number: int) -> None:
        """Chooses an answer to the question that is in view, if there is one."""
        if self.reading.isVisible():
            self.quick_line.answer(number)
        elif self.quick_line.pending or self.quick_line.reading.questions:
            self.quick_line.insist()

    def choose_kind(self, kind: str) -> None:
        self._chosen_kind = kind
        self.draft.set("kind", kind)

    def say(self, news: str, tone: str = "good") -> None:
        """Shows a line at the foot of the ticket until the next change."""
        self._news, self._entered = (news, tone), ("", "")
        self.refresh()

    def take_price(self, price: Decimal, words: str) -> None:
        """Takes a price from the market on show. `words` say where it came from."""
        self.take_first_instrument()
        if self.quick_line.pending:  # The market on show is another deal's.
            self.quick_line.insist()
        elif not self.draft.offers("price"):
            self.say("This order has no price.", "warning")
        elif instrument := self.verdict.instrument:
            with self.as_one_change():
                self.draft.set("price", show_price(price, instrument))
                self.form.keep_price_as_taken(self.draft.ticket(), words)
                self._edited()

    def _no_price(self, why: str) -> None:
        if self.quick_line.pending:
            self.quick_line.insist()
        else:
            self.say(why, "warning")

    def rehedge(self, change: Callable[[Verdict, Workspace], Rehedged]) -> None:
        """Changes the hedge of the deal that is on show, which may be the line's. Alt+Z undoes it."""
        line, workspace = self.quick_line, self._desk.workspace
        if line.pending and line.attended:
            line.enter()
        if line.pending:
            line.insist()
            return
        try:
            structure, fields, words = change(self._check(), workspace)
        except Refusal as refusal:
            self.say(str(refusal), "warning")
            return
        before = self.draft.ticket()
        self._replaced_ticket = before, self.draft.token
        with self.as_one_change():
            self.draft.choose_instrument(spelling.readable(structure.text, workspace))
            for key, text in ({"price": before.price, "ref": before.ref} | fields).items():
                self.draft.set(key, text)
            self.say(words)

    def attest(self, key: str) -> None:
        self.take_first_instrument()
        if self.draft.offers(key):
            self.draft.set(key, not self.draft.get(key))

    def show_templates(self) -> None:
        self.templates.popup(self.templates_button.mapToGlobal(self.templates_button.rect().bottomLeft()))

    def focus_on(self, key: str) -> None:
        if key in self.form.rare_keys() and key not in self.form.cells():
            self.more.setChecked(True)
        cells = self.form.cells()
        control = self.footer.boxes.get(key) or (cells[key].stops()[0] if key in cells else self.quick_line)
        control.setFocus(Qt.FocusReason.TabFocusReason)
        if isinstance(control, QLineEdit):
            control.selectAll()
        if self.form.isAncestorOf(control):
            QTimer.singleShot(0, control, partial(self._scroll.ensureWidgetVisible, control))

    def review(self) -> None:
        """Opens the confirmation, or else shows everything that stands in the way."""
        if self.confirmation:
            return
        self.take_first_instrument()
        if self.quick_line.pending:  # The broker has that deal in mind, and the ticket holds another.
            self._stopped_by_line = True
            self.quick_line.insist()
            return
        self._reviewed = True
        self.quick_line.revert()  # A box that was wiped shows again what is being sent.
        self.refresh()
        ticket, verdict = self.draft.ticket(), self._check()
        if verdict.deal is None and not verdict.passable:
            places = ["instrument", *self.form.cells(), *self.form.rare_keys(), *self.footer.boxes]
            faulty = {key_of(problem) for problem in verdict.blocks}
            self.focus_on(next((key for key in places if key in faulty), "instrument"))
        elif not why_not_ready(self._status):
            confirm = partial(self._confirm, ticket, self.draft.token)
            past_blocks(verdict, lambda passes: self._check(ticket, passes), confirm, self, self._reprice)

    def _reprice(self, price: str) -> None:
        self.draft.set("price", price)
        self.review()

    def _confirm(self, ticket: Ticket, token: str, verdict: Verdict) -> None:
        words, insist = confirmation_of(verdict), any(one.code == "sent-again" for one in verdict.warnings)
        reserve = partial(self._desk.reserve, ticket, token, verdict, insist=insist)
        dialog = ConfirmationDialog(
            self._bridge, words, self, new_deal=verdict.deal, insisting=insist, reserve=reserve
        )
        self.confirmation = dialog
        dialog.confirmed.connect(partial(self._send, ticket, token, verdict, insist))
        dialog.finished.connect(self._confirmation_closed)
        dialog.open()
        dialog.activateWindow()

    def refresh(self) -> None:
        self._refresh(self._check)

    def _refresh(self, verdict: Callable[[], Verdict]) -> None:
        # Hiding a field moves the focus, which asks for a refresh in the middle of this one.
        if self._refreshing:
            return
        self._refreshing = True
        try:
            self._show(verdict())
            self.market.just_checked()
        finally:
            self._refreshing = False

    @contextmanager
    def as_one_change(self) -> Iterator[None]:
        """The ticket is checked and shown once, at the end."""
        was, self._refreshing = self._refreshing, True
        try:
            yield
        finally:
            self._refreshing = was
            self.refresh()

    def spread_out(self, roomy: bool) -> None:
        """A large screen has larger type and more air."""
        if roomy == self._roomy:
            return
        self._roomy = roomy
        for part in (self.kind, self.quick_line, self.headline.words):
            set_property(part, "roomy", "yes" if roomy else "")
        self._column.setSpacing(12 if roomy else 6)
        self.form.column.setSpacing(16 if roomy else 8)
        self.market.spread_out(roomy)

    def wanted_height(self) -> int:
        """The height at which nothing scrolls."""
        self._column.activate()
        fields = self.height() - self._scroll.height() + self.form.heightForWidth(self._scroll.width())
        return max(fields, self.reading.bottom if self.reading.isVisible() else 0)

    def finish(self) -> None:
        """Saves the draft. After this the workspace may close."""
        self.take_first_instrument()
        self._recheck.stop()
        self._rechecking.stop()
        self._making.stop()
        self._weighing.stop()
        self.market.finish()
        self._refreshing = True
        self._keeper.finish()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.LayoutRequest:
            self.reshaped.emit()
        elif event.type() == QEvent.Type.Resize and watched is self and self.reading.isVisible():
            self._show_line()
        elif isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress:
            return event.matches(QKeySequence.StandardKey.Paste) and self._took_paste(watched)
        return False

    def _focus_moved(self, old: QWidget | None, new: QWidget | None) -> None:
        if new is None or not self.isAncestorOf(new):
            return
        new.installEventFilter(self)  # For a paste. Fields are made as they are needed.
        if old is self.quick_line and self.quick_line.bare and self.form.isAncestorOf(new):
            self.quick_line.put_instrument()

    def _took_paste(self, field: QObject) -> bool:
        """A whole deal belongs in the box, wherever the cursor is. There it may add to waiting words."""
        line, text = self.quick_line, QApplication.clipboard().text()
        if (field is line and line.pending and not line.bare) or not line.is_whole_deal(text):
            return False
        line.take_words(text)
        return True

    def _pasted_by_mouse(self, field: QLineEdit, text: str) -> None:
        if self.quick_line.is_whole_deal(text):
            field.undo()
            self.quick_line.take_words(text)

    def _lay_out(self) -> None:
        self.kind.setObjectName("kind")
        top = QHBoxLayout()
        top.setSpacing(8)
        top.addWidget(self.kind)
        top.addWidget(self.quick_line, 1)
        for link, chord in ((self.templates_button, "Ctrl+T"), (self.more, "Alt+M")):
            link.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # Tab goes from the box to the quantity.
            set_tooltip(link, chord)
        column = self._column = QVBoxLayout(self)
        column.setContentsMargins(12, 10, 12, 8)
        column.setSpacing(6)
        column.addLayout(top)
        column.addWidget(self._scroll, 1)
        column.addWidget(self.footer)
        for part in (self.form, self.headline, self.footer, self):
            part.installEventFilter(self)

    def _check(self, ticket: Ticket | None = None, passes: Sequence[TypedPass] = ()) -> Verdict:
        """Runs the gate on the ticket. A block that insisting would lift is shown as a warning."""
        ticket = ticket or self.draft.ticket()
        try:
            verdict = self._desk.check(ticket, passes=passes)
            insist = any(problem.code == "identical" for problem in verdict.problems)
            verdict = self._desk.check(ticket, insist=True, passes=passes) if insist else verdict
            token = self.draft.token if ticket == self.draft.ticket() else self.quick_line.token
            return self._desk.held_to_inquiries(verdict, ticket, token, self._inquiries, passes)
        except Refusal as refusal:  # The instrument list or the account book cannot be read.
            return Verdict(problems=refusal.problems)

    def _make_rare_fields(self) -> None:
        if self.form.make_a_rare_field():
            self._making.later()

    def _check_again(self) -> None:
        if not any(map(self.draft.get, SPOKEN)):
            return
        if self._gist(verdict := self._check()) != self._gist(self.verdict):
            self._refresh(lambda: verdict)
        elif verdict.valuation != self.verdict.valuation:
            self._market_moved()

    def _market_moved(self) -> None:
        """Checks the ticket against the new book, and shows the fields again if a warning came or went."""
        verdict = self._check()
        if self.quick_line.pending or self._gist(verdict) != self._gist(self.verdict):
            self._refresh(lambda: verdict)
        else:
            self.verdict = verdict
            self._show_beside(verdict)

    def _show_beside(self, verdict: Verdict) -> None:
        self.explanation.show_verdict(verdict, self._desk.workspace.rules.tick_codes)
        self.market.show_verdict(verdict, "Ticket" if verdict is self.verdict else "Line")

    @staticmethod
    def _gist(verdict: Verdict) -> object:
        return (
            verdict.problems,
            verdict.instrument,
            verdict.book,
            verdict.choices,
            verdict.day_left,
            verdict.hours,
        )

    def _show(self, verdict: Verdict) -> None:
        self.verdict = verdict
        feedback = Feedback(self.draft, verdict, self._typing, self._reviewed)
        with QSignalBlocker(self.kind):
            self.kind.set_value(self.draft.get("kind"))
        self.form.show_feedback(feedback, self.more.isChecked())
        self._box_problem = tone_of(feedback.at("instrument"))
        self.quick_line.show_instrument(self.draft.get("instrument"))
        on_show = ("instrument", *self.form.cells())
        homeless = [problem for problem in feedback.told if key_of(problem) not in on_show]
        self.footer.show_feedback(feedback, homeless, self._status, self._news)
        self._show_line()
        count = sum(bool(self.draft.get(key)) for key in self.form.rare_keys())
        arrow = "▾" if self.more.isChecked() else "▸"
        self.more.setText(f"{arrow} More fields" + (f" ● {count} set" if count else ""))
        self._order_tabs()

    def _line_changed(self) -> None:
        if not self._refreshing:  # That ends by showing the line.
            self._show_line()

    def _line_typed(self) -> None:
        """The letter and its reading are painted first. Nothing can be sent or priced while words wait."""
        if self.quick_line.pending and not self._refreshing:
            self._show_reading(None)
            self._weighing.take()
        else:
            self._line_changed()

    def _show_line(self) -> None:
        """While the broker is at the line, the panel beside the ticket is about the line's deal."""
        line = self.quick_line
        self._weighing.stop()
        looked_at = line.pending and line.attended and (line.ready or (line.wants_card and not line.bare))
        verdict = self._check(line.ticket()) if looked_at else self.verdict
        self._show_beside(verdict)
        if looked_at:
            self.market.just_checked()
        self._show_reading(verdict)

    def _show_reading(self, verdict: Verdict | None) -> None:
        line = self.quick_line
        in_view = line.wants_card
        left = "" if line.attended else "warning"
        set_property(line, "problem", left if line.pending else self._box_problem)
        self.form.remark_on_box(*self._remark_on_box())
        empty = not (line.pending or any(map(self.draft.get, SPOKEN)))
        self.headline.show_verdict(self.verdict, empty=empty)
        if in_view or self.reading.isVisible():
            self.reshaped.emit()
        self._stopped_by_line &= line.pending
        self.footer.hold(_LINE_WAITS if self._stopped_by_line else "")
        if not in_view:
            self.reading.hide()
            return
        if line.fault:
            self.reading.show_fault(line.fault)
        else:
            self.reading.show_reading(
                line.reading, verdict, entered=line.entered, bare=line.bare or not line.pending
            )
        line.setAccessibleDescription(self.reading.question.label.text())
        self.reading.show_under(line, self.footer.geometry())

    def _remark_on_box(self) -> tuple[str, str]:
        line = self.quick_line
        if not line.pending:
            return "", ""
        if not line.attended:
            return _LEFT_IN_BOX, "warning"
        if line.bare and line.ready and not line.offered():
            return f"Enter or Tab puts {line_parts(line.reading)['deal']} on the ticket.", "warning"
        return "Not on the ticket yet.", "warning"

    def _line_edited(self) -> None:
        """News such as "Parked" would seem to be about the new words."""
        if self.quick_line.pending and self._news[0] and not self._entered[0]:
            self._edited()

    def _named_in_line(self, text: str) -> None:
        held = self.draft.get("instrument")
        if held and held != text:
            self._replaced_ticket = self.draft.ticket(), self.draft.token
        self.quick_line.revert()
        self.draft.choose_instrument(text)

    def _rearranged(self) -> None:
        self._tabs_stale = True

    def _order_tabs(self) -> None:
        if self._tabs_stale:
            self._tabs_stale = False
            before: list[QWidget] = [self.kind, self.quick_line]
            self.form.order_tabs(before, [*self.footer.boxes.values(), self.footer.review])

    def _replace(self, ticket: Ticket, token: str = "") -> None:
        if any(map(self.draft.get, SPOKEN)):
            self._replaced_ticket = self.draft.ticket(), self.draft.token
        with self.as_one_change():
            self.quick_line.revert()
            self.form.keep_price_as_taken(Ticket(), "")
            self.draft.load(ticket, token)

    def _kind_chosen(self) -> None:
        self.choose_kind(self.kind.value())

    def _amend(self, amendment: Amendment, news: str) -> None:
        before, after, _ = amendment
        if after.instrument != before.instrument:
            after = spelling.readable_ticket(after, self._desk.workspace)
        self._replaced_ticket = before, self.draft.token
        self.quick_line.revert()
        self.draft.amend(after)
        self.say(news, "muted")

    def _filled_from_line(self, reading: LineReading) -> None:
        if reading.amendment:
            self._amend(reading.amendment, describe_amendment(reading))
            return
        ticket = spelling.readable_ticket(self.quick_line.ticket(), self._desk.workspace)
        before, token, instrument = self.draft.ticket(), self.draft.token, self.verdict.instrument
        begun = any(self.draft.get(key) for key in SPOKEN if key != "instrument")
        self._replace(ticket, self.quick_line.token)
        self.form.keep_price_as_taken(ticket, price_as_taken(reading))
        self.focus_on_first_block()
        if begun and token != self.draft.token:
            self.say(_REPLACED, "muted")
            same = before.instrument == ticket.instrument or bool(
                instrument and instrument == self.verdict.instrument
            )
            if not _corrects(before, ticket, same_instrument=same):
                self.displaced.emit(before, token)

    def focus_on_first_block(self) -> None:
        """For a ticket that has just been filled. With nothing to correct, the attestations are next."""
        self.refresh()
        blocked = {key_of(problem) for problem in self.verdict.blocks} & {"instrument", *self.form.cells()}
        self.focus_on(next((key for key in (*self.form.spoken(), "initiator") if key in blocked), "consent"))

    def _typing_in(self, key: str) -> None:
        """A key press refreshes by changing the draft; leaving a field changes nothing else."""
        was, self._typing = self._typing, key
        if was and not key:
            self.refresh()

    def _replaced(self) -> None:
        self._reviewed, self._typing, self._tabs_stale = False, "", True
        if any(map(self.draft.get, SPOKEN)):
            self._chosen_kind = self.usual_kind

    def _edited(self) -> None:
        self._news = self._entered = "", ""
        self.refresh()

    def _updated(self, update: Update) -> None:
        before, self._status = self._status, update.status
        if before.operator != update.status.operator:
            if self.confirmation:
                self.confirmation.reject()
            self.draft.hand_over(update.status.operator.id)
        if before != update.status:
            self.refresh()
        for row in update.rows:
            if row.id == self._entered[0]:
                self._follow(row)

    def _follow(self, row: Row) -> None:
        """The news of a deal that was entered must not outlive the deal."""
        states = {order.state for order in (row.buy, row.sell) if order}
        word = next((word for state, word in _FATES.items() if state in states), "")
        news = (
            (f"{word}: {self._entered[1]}", "warning") if word else (f"Entered: {self._entered[1]}", "muted")
        )
        if news != self._news:
            self._news = news
            self.refresh()

    def _send(self, ticket: Ticket, token: str, verdict: Verdict, insist: bool) -> None:
        future = self._desk.submit(ticket, token, confirmed=verdict, insist=insist)
        when_done(future, self, partial(self._sent, token, verdict), self._refused)

    def _sent(self, token: str, verdict: Verdict, row_id: str) -> None:
        if self.confirmation:
            self.confirmation.accept()
        with self.as_one_change():
            if token == self.draft.token:
                self.more.setChecked(False)
                self._chosen_kind = self.usual_kind
                self.draft.load(Ticket(kind=self.usual_kind))
                self.focus_on("instrument")
            self._entered = row_id, confirmation_of(verdict).in_words().headline
            if row := self._desk.row(row_id):
                self._follow(row)

    def _refused(self, refusal: Refusal) -> None:
        if self.confirmation:
            self.confirmation.show_refusal(words_of(refusal))
        else:
            tell(self.window(), "Refused", words_of(refusal))
        self.refresh()

    def _confirmation_closed(self) -> None:
        self.confirmation = None
        self.activateWindow()
