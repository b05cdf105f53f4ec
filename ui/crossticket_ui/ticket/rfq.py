"""Asks the market for a quote with no deal: Ctrl+U shows what would be asked, and Enter sends it."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QFormLayout, QHBoxLayout, QWidget

from crossticket.desk.desk import Desk
from crossticket.model.base import WAYS
from crossticket.model.gate import TypedPass, Verdict
from crossticket.model.orders.strategy_definitions import to_define
from crossticket.model.problems import Refusal
from crossticket.wording.instruments import describe_instrument, describe_legs
from crossticket.wording.ticket import asking as words
from crossticket_ui.bridge import when_done, words_of
from crossticket_ui.ticket import spelling
from crossticket_ui.ticket.fields.instrument_field import InstrumentField
from crossticket_ui.ticket.passing import past_blocks
from crossticket_ui.widgets import Banner, Button, Choice, Label, TextField, tell
from crossticket_ui.widgets.dialog import Dialog

_ENTER = (Qt.Key.Key_Return, Qt.Key.Key_Enter)
_SECOND_PRESS_MS = 1000


class QuoteDialog(Dialog):
    """It closes when Globex has acknowledged the RFQ, and stays open to say why if it has not.

    `asked` is given the instrument's text and the news, even if the broker has closed the dialog meanwhile.
    """

    def __init__(
        self,
        desk: Desk,
        text: str = "",
        parent: QWidget | None = None,
        asked: Callable[[str, str], object] = lambda text, news: None,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Ask the market")
        self._desk, self._asked = desk, asked
        self._shown = Verdict()
        self._waiting = self._closed = False
        self.instrument = InstrumentField(desk.workspace)
        self.words = Label(role="muted", wrap=True)
        self.way = Choice("Side", {"": "Not shown", "buy": "Buy", "sell": "Sell"})
        self.quantity = TextField("Quantity", placeholder="Not shown", figures=True)
        self.news = Banner()
        self.send = Button("&Send RFQ   Enter", role="primary")
        self.close_button = Button("Close   Esc")
        self._lay_out()

        self.instrument.set_value(spelling.readable(text, desk.workspace))
        self.instrument.textChanged.connect(self._edited)
        self.quantity.textChanged.connect(self._edited)
        self.send.clicked.connect(self._send)
        self.close_button.clicked.connect(self.reject)
        self._edited()
        self.instrument.setFocus()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() not in _ENTER:
            super().keyPressEvent(event)
        elif self.close_button.hasFocus():
            self.reject()
        elif not event.isAutoRepeat():
            self._send()

    def done(self, result: int) -> None:
        self._closed = True
        super().done(result)
        if not self._waiting:
            self.deleteLater()

    def _lay_out(self) -> None:
        form = self._form = QFormLayout()
        form.addRow("&Instrument", self.instrument)
        form.addRow("", self.words)
        form.addRow("Si&de", self.way)
        form.addRow("&Quantity", self.quantity)
        buttons = QHBoxLayout()
        buttons.addStretch()
        buttons.addWidget(self.send)
        buttons.addWidget(self.close_button)
        column = self.column()
        column.addLayout(form)
        column.addStretch()
        column.addWidget(self.news)
        column.addLayout(buttons)
        self.news.setAccessibleName("What happens next")
        self.instrument.setMinimumWidth(self.fontMetrics().horizontalAdvance("0" * 62))

    def _check(self, passes: Sequence[TypedPass] = ()) -> Verdict:
        return self._desk.check_quote(self.instrument.text(), passes, self.quantity.text())

    def _edited(self) -> None:
        verdict = self._shown = self._check()
        found = verdict.instrument
        lines = [describe_instrument(found), *describe_legs(found)] if found else []
        self.words.setText("\n".join(line for line in lines if line != self.instrument.text()))
        self._form.setRowVisible(self.words, bool(self.words.text()))
        self.send.setEnabled(verdict.ok or verdict.passable)
        if not self.instrument.text().strip():
            self.news.say(words.NOTHING_NAMED, "info")
        elif verdict.problems:
            self.news.say(words_of(Refusal(verdict.problems)), "danger" if verdict.blocks else "warning")
        else:
            self.news.say(words.what_happens(defining=bool(found and to_define(found))), "info")

    def _send(self) -> None:
        if self._waiting or self._closed:
            return
        if not self.send.isEnabled():
            self._edited()  # What stood in the way, such as a closed market, may have gone.
        else:
            past_blocks(self._shown, self._check, self._ask, self)

    def _ask(self, verdict: Verdict) -> None:
        text, quantity = self.instrument.text(), self.quantity.text()
        way = next((way for way in WAYS if way == self.way.value()), None)
        answer = self._desk.ask_quote(text, way, quantity, confirmed=verdict)
        self._wait(waiting=True)
        self.news.say("Waiting for Globex to answer…", "info")
        lasting = spelling.lasting(text, self._desk.workspace)
        when_done(answer, self, lambda _: self._acknowledged(lasting, verdict), self._refused)

    def _wait(self, *, waiting: bool) -> None:
        self._waiting = waiting
        # The focus must not fall to Close, where a second Enter would hide the answer.
        (self if waiting else self.instrument).setFocus()
        for widget in (self.instrument, self.way, self.quantity, self.send):
            widget.setEnabled(not waiting)

    def _acknowledged(self, text: str, verdict: Verdict) -> None:
        assert verdict.instrument
        window = None if self._closed else self.parentWidget()
        self._waiting = False
        self.accept()
        self._asked(text, words.acknowledged(verdict.instrument, self._desk.clock.now().utc))
        if window and (focus := window.focusWidget()):
            _SecondEnter(focus)

    def _refused(self, refusal: Refusal) -> None:
        if self._closed:
            tell(self.parentWidget(), "Ask the market", words_of(refusal))
            self.deleteLater()
            return
        self._wait(waiting=False)
        self.instrument.setFocus()
        self._edited()
        self.news.say(words_of(refusal), "danger")


class _SecondEnter(QObject):
    """Keeps a doubled or held Enter from acting on what lay under the dialog. Any other key ends it."""

    def __init__(self, focus: QWidget) -> None:
        super().__init__(focus)
        focus.installEventFilter(self)
        self._quiet = QTimer(self, singleShot=True, interval=_SECOND_PRESS_MS)
        self._quiet.timeout.connect(self.deleteLater)
        self._quiet.start()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QKeyEvent) or event.type() == QEvent.Type.KeyRelease:
            return False
        if event.key() in _ENTER:
            self._quiet.start()
            event.accept()
            return True
        watched.removeEventFilter(self)
        return False
