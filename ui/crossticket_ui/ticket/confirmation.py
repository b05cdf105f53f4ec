"""The last look at a deal, a change or a release.

Only Alt+S or a click on Send sends it; Enter and Space never do.
"""

from collections.abc import Callable
from concurrent.futures import Future

from PySide6.QtCore import QElapsedTimer, Qt, QTimer, Signal
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QApplication, QCheckBox, QFrame, QHBoxLayout, QVBoxLayout, QWidget

from crossticket.central.reserving import Hold
from crossticket.model.deal import Deal
from crossticket.model.problems import Refusal
from crossticket.wording.ticket.confirmation import Confirmation, SideWords
from crossticket.wording.ticket.labels import ENVIRONMENTS
from crossticket_ui.bridge import DeskBridge, when_done, words_of
from crossticket_ui.ticket.fields.cells import TITLES
from crossticket_ui.ticket.footer import why_not_ready
from crossticket_ui.widgets import Banner, Button, Label, set_property, tell
from crossticket_ui.widgets.dialog import Dialog
from crossticket_ui.widgets.inspector import PreviewDialog
from crossticket_ui.widgets.scroll import Scroll

_WIDTH = 800
KEYS = {
    "Alt+S": "Send. Enter and Space never do",
    "Esc": "Go back without sending",
    "Alt+A": "Tick that you have read the warnings",
    "Alt+I": "Tick to send again, though the first may have traded",
    "Alt+P": "Preview the messages",
    "Alt+L": "Show the clearing fields and brokerage that the account book gave",
    "Alt+G": "Show gamma, vega and theta",
}
"""For Help. A test holds it to the dialog's own shortcuts."""


class ConfirmationDialog(Dialog):
    confirmed = Signal()
    """At most once."""

    def __init__(
        self,
        bridge: DeskBridge,
        words: Confirmation,
        parent: QWidget,
        *,
        new_deal: Deal | None = None,
        insisting: bool = False,
        reserve: Callable[[], Hold] | None = None,
    ) -> None:
        """Only a `new_deal` offers a preview of its messages. Send waits for `reserve`'s answer."""
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Confirm")
        self._desk, self._deal = bridge.desk, new_deal
        self._spent = False
        self._asking = bool(reserve and bridge.desk.workspace.profile.central)
        self._age = QElapsedTimer()
        self._age.start()
        environment = bridge.desk.workspace.profile.environment

        count = len(words.warnings)
        read = "I have read " + {1: "the warning", 2: "both warnings"}.get(count, f"all {count} warnings")
        self.acknowledge = self._box(read, "Alt+A", bool(count))
        self.insist = self._box("Send it again, though the first may have traded", "Alt+I", insisting)
        self.trouble, self.unchecked = Banner(), Label("", wrap=True)
        self.send = Button("Send   Alt+S", role="danger" if environment == "production" else "primary")
        self.send.setAccessibleName("Send")
        self.send.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.back = Button("Go back   Esc")
        self.preview = Button("Preview messages   Alt+P", role="flat")
        self.value = Label(words.value, wrap=True)
        self._values = [words.value, words.greeks or words.value]
        self.greeks = Button("Greeks   Alt+G", role="flat")
        self.clearing = Button("Clearing   Alt+L", role="flat")
        self._folded: list[Label] = []
        self._lay_out(words.in_words(), ENVIRONMENTS[environment], environment == "production")

        self.preview.setVisible(new_deal is not None)
        self.greeks.setVisible(bool(words.greeks))
        self.clearing.setVisible(bool(self._folded))
        self.greeks.clicked.connect(self._turn_value)
        QShortcut(QKeySequence("Alt+G"), self, self._turn_value).setAutoRepeat(False)
        self.clearing.clicked.connect(self._unfold)
        QShortcut(QKeySequence("Alt+L"), self, self._unfold).setAutoRepeat(False)
        self.send.clicked.connect(self._clicked)
        self.back.clicked.connect(self.reject)
        self.preview.clicked.connect(self._preview)
        QShortcut(QKeySequence("Alt+S"), self, self._confirm).setAutoRepeat(False)
        QShortcut(QKeySequence("Alt+P"), self, self._preview).setAutoRepeat(False)
        bridge.updated.connect(self._allow)
        self.unchecked.hide()
        if reserve and self._asking:  # Once it is open, so that the asking does not slow that.
            QTimer.singleShot(0, self, lambda: self._ask(reserve))
        self._allow()
        self.back.setFocus()

    def send_with(self, send: Callable[[], Future[None]]) -> None:
        """Sends once confirmed, and then closes or shows why the desk refused."""

        def refused(refusal: Refusal) -> None:
            self.show_refusal(words_of(refusal))

        self.confirmed.connect(lambda: when_done(send(), self, lambda _: self.accept(), refused))

    def show_refusal(self, text: str) -> None:
        self.trouble.say(f"Refused: {text}", "danger")

    def _ask(self, reserve: Callable[[], Hold]) -> None:
        try:
            hold = reserve()
        except Refusal as refusal:
            self._spent = True
            self.show_refusal(words_of(refusal))
            return
        self.finished.connect(lambda _: self._desk.give_up(hold))
        if not self.isVisible():
            self._desk.give_up(hold)
        when_done(hold.answer, self, lambda _: self._answered(hold), lambda _: self._answered(hold))

    def _answered(self, hold: Hold) -> None:
        self._asking = False
        try:
            if note := hold.answer.result():
                self.unchecked.setText(f"Note: {note}")
                self.unchecked.show()
                self.open_at(self.width(), self.height() + self.unchecked.heightForWidth(_WIDTH - 32))
        except Refusal as refusal:
            self._spent = True
            self.show_refusal(words_of(refusal))
        self._allow()

    def _box(self, text: str, keys: str, needed: bool) -> QCheckBox | None:
        if not needed:
            return None
        box = QCheckBox(f"{text}   {keys}")
        box.setAccessibleName(text)
        box.toggled.connect(self._allow)
        QShortcut(QKeySequence(keys), self, box.toggle).setAutoRepeat(False)
        return box

    def _lay_out(self, words: Confirmation, environment: str, live: bool) -> None:
        strip = QFrame()
        strip.setObjectName("header")
        set_property(strip, "live", "yes" if live else "")
        where = QHBoxLayout(strip)
        where.setContentsMargins(16, 6, 16, 6)
        where.addWidget(Label(environment, role="heading"))

        buttons = QHBoxLayout()
        buttons.addWidget(self.preview)
        buttons.addWidget(self.greeks)
        buttons.addWidget(self.clearing)
        buttons.addStretch()
        buttons.addWidget(self.send)
        buttons.addWidget(self.back)
        scroll = Scroll("The deal", parent=self)
        _fill(page := scroll.page, words, self.value, self._folded)
        body = QVBoxLayout()
        body.setContentsMargins(16, 12, 16, 12)
        body.setSpacing(8)
        scroll.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        body.addWidget(scroll, 1)
        for widget in filter(None, (self.unchecked, self.acknowledge, self.insist, self.trouble)):
            body.addWidget(widget)
        body.addLayout(buttons)
        column = self.column()
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(strip)
        column.addLayout(body)

        self.ensurePolished()
        rest = column.sizeHint().height() - scroll.sizeHint().height()
        self.open_at(_WIDTH, rest + page.heightForWidth(_WIDTH - 32) + 8)

    def _allow(self) -> None:
        waiting = why_not_ready(self._desk.status)
        ticked = all(box.isChecked() for box in (self.acknowledge, self.insist) if box)
        self.send.setEnabled(ticked and not (waiting or self._spent or self._asking))
        if not self._spent:
            self.trouble.say(waiting, "danger")

    def _clicked(self) -> None:
        # This dialog can open under the second half of a double click on the ticket's button.
        if self._age.elapsed() >= QApplication.doubleClickInterval():
            self._confirm()

    def _confirm(self) -> None:
        if self.send.isEnabled():
            self._spent = True
            self.confirmed.emit()
            self._allow()
        for box in (self.acknowledge, self.insist):
            if box:
                set_property(box, "problem", "" if box.isChecked() else "danger")

    def _turn_value(self) -> None:
        """The greeks take the value's place, so that nothing leaves a small screen."""
        self.value.setMinimumHeight(self.value.height())
        self._values.reverse()
        self.value.setText(self._values[0])

    def _unfold(self) -> None:
        """Shows the routine fields, or folds them again. The page scrolls, so that Send stays where it is."""
        for label in self._folded:
            label.setVisible(label.isHidden())

    def _preview(self) -> None:
        try:
            if self._deal:
                PreviewDialog(self._desk.preview(self._deal), self).open()
        except Refusal as refusal:
            tell(self, "No preview", words_of(refusal))


def _fill(page: QWidget, words: Confirmation, value: Label, folded: list[Label]) -> None:
    """Warnings, legs and money come first, so that a small screen never hides them below the fold."""
    column = QVBoxLayout(page)
    column.setContentsMargins(0, 0, 0, 0)
    column.setSpacing(8)
    column.addWidget(Label(words.headline, role="title", wrap=True))
    if words.warnings:
        warnings = Banner()
        column.addWidget(warnings)
        warnings.say("\n".join(f"⚠ {warning}" for warning in words.warnings))
    sides = QHBoxLayout()
    for way in dict.fromkeys(side.way for side in words.sides):
        stack = QVBoxLayout()
        for side in words.sides:
            if side.way == way:
                stack.addWidget(_card(side, folded, page))
        sides.addLayout(stack, 1)
    column.addLayout(sides)
    if words.estimate:
        estimate = Banner()
        column.addWidget(estimate)
        estimate.say("\n".join(words.estimate), "info")
    column.addWidget(Label(words.instrument, wrap=True))
    if words.value:
        column.addWidget(value)
    column.addWidget(Label("\n".join((words.action, *words.notes)), wrap=True))
    column.addWidget(Label("\n".join((*words.details, words.operator)), role="muted", wrap=True))
    column.addStretch()


def _card(side: SideWords, folded: list[Label], page: QWidget) -> QFrame:
    card = QFrame(page)
    set_property(card, "card", side.way)
    column = QVBoxLayout(card)
    column.setContentsMargins(10, 6, 10, 8)
    column.setSpacing(4)
    column.addWidget(Label(TITLES[side.way], role=side.way))
    column.addWidget(Label(side.title, role="heading", wrap=True))
    changed = "\n".join(f"✎ {line}" for line in side.overrides)
    legs, terms = "\n".join(side.legs), "\n".join(side.terms)
    for text, role in ((legs, ""), (side.cash, side.way), (terms, ""), (changed, "warning")):
        if text:
            column.addWidget(Label(text, role=role, wrap=True))
    if side.routine:
        folded.append(routine := Label("\n".join(side.routine), role="muted", wrap=True))
        column.addWidget(routine)
        routine.hide()
    column.addStretch()
    return card
