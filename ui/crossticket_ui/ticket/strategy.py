"""Builds a strategy from its legs, and hands the ticket the instrument that has them."""

from collections.abc import Callable
from datetime import datetime
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QDialog, QFrame, QGridLayout, QHBoxLayout, QScrollArea, QVBoxLayout, QWidget

from crossticket.model.base import WAYS
from crossticket.model.instrument import Instrument, Leg
from crossticket.model.instruments import strategy
from crossticket.model.instruments.prices import parse_quantity
from crossticket.model.instruments.strategy import Known, TypedLeg
from crossticket.model.instruments.structure import Structure
from crossticket.model.problems import Refusal
from crossticket.model.times import CHICAGO
from crossticket.wording.instruments import customers_legs
from crossticket_ui.bridge import run_in_background, when_done, words_of
from crossticket_ui.ticket.strategy_legs import LegRows
from crossticket_ui.widgets import Banner, Button, Label, TextField

if TYPE_CHECKING:
    from crossticket.desk.desk import Desk

_DEFINE = "&Define"


class StrategyDialog(QDialog):
    chosen = Signal(object)
    """The `Instrument` to put on the ticket."""

    def __init__(self, desk: "Desk", parent: QWidget | None = None, legs_text: str = "") -> None:
        """`legs_text` is a `lasting_name`, or the symbol of a first leg."""
        super().__init__(parent)
        self.setWindowTitle("Strategy")
        self._desk = desk
        self._store = desk.workspace.instruments
        self._action: Callable[[], None] | None = None
        self._match: Instrument | None = None
        self._busy = False

        self.legs = LegRows(self._store, self._starting_legs(legs_text))
        self.add_leg = Button("Add &leg")
        self.add_cover = Button("Add &cover")
        self.quantity = TextField("Lots to show the result for", figures=True)
        self.quantity.setText("100")
        self.results = {way: Label(wrap=True) for way in WAYS}
        self.security_id = TextField("SecurityID of somebody else's strategy", placeholder="SecurityID")
        self.symbol = TextField("Symbol of somebody else's strategy", placeholder="Symbol, if you have it")
        self.news = Banner()
        self.forget = self.news.add_button("&Forget it", self._forget)
        self.go = Button(_DEFINE, role="primary")
        self.close_button = Button("Close")
        self._lay_out()

        self.legs.changed.connect(self._review)
        self.legs.rearranged.connect(self._chain_tabs)
        for field in (self.quantity, self.security_id, self.symbol):
            field.textChanged.connect(self._review)
        self.add_leg.clicked.connect(lambda: self._add_row(covers=False))
        self.add_cover.clicked.connect(lambda: self._add_row(covers=True))
        self.go.clicked.connect(self._go)
        self.close_button.clicked.connect(self.reject)
        for keys in ("Ctrl+Return", "Ctrl+Enter"):
            QShortcut(QKeySequence(keys), self, self._go).setAutoRepeat(False)
        self._chain_tabs()
        self._review()
        next((row for row in self.legs.rows if row.is_blank()), self.legs.rows[0]).instrument.setFocus()

    @property
    def _now(self) -> datetime:
        return self._desk.clock.now().utc

    def _starting_legs(self, text: str) -> tuple[TypedLeg, ...]:
        known = self._store.by_symbol(text)
        text = strategy.lasting_name(known) if known else text
        return strategy.typed_legs(text) or (TypedLeg("buy", text if known else ""), TypedLeg("sell", ""))

    def _lay_out(self) -> None:
        self._scroll = _scrolling(self.legs, 4 * (self.quantity.sizeHint().height() + 10))
        self.quantity.setFixedWidth(self.fontMetrics().horizontalAdvance("0" * 10))
        self.news.setAccessibleName("What happens next")
        panel = QWidget()
        results = QGridLayout(panel)
        results.setContentsMargins(0, 0, 0, 0)
        results.setRowStretch(1, 1)
        for column, (way, title) in enumerate(zip(WAYS, ("The buyer", "The seller"), strict=True)):
            self.results[way].setAlignment(Qt.AlignmentFlag.AlignTop)
            results.addWidget(Label(title, role=way), 0, column)
            results.addWidget(self.results[way], 1, column)
            results.setColumnStretch(column, 1)
        column_layout = QVBoxLayout(self)
        column_layout.addWidget(Label("Legs, as the strategy's buyer trades them", role="heading"))
        column_layout.addWidget(self._scroll, 1)
        column_layout.addLayout(_line(self.add_leg, self.add_cover, None))
        column_layout.addSpacing(8)
        column_layout.addLayout(
            _line(Label("Result for", role="heading"), self.quantity, Label("lots"), None)
        )
        column_layout.addWidget(_scrolling(panel, 6 * self.fontMetrics().lineSpacing()), 1)
        column_layout.addLayout(
            _line(Label("Already defined by somebody else?", role="muted"), self.security_id, self.symbol)
        )
        column_layout.addWidget(self.news)
        column_layout.addLayout(_line(None, self.go, self.close_button))
        self.resize(self.fontMetrics().horizontalAdvance("0" * 124), self.sizeHint().height())

    def _chain_tabs(self) -> None:
        self.legs.chain_tabs(self.close_button, self.add_leg)

    def _add_row(self, *, covers: bool) -> None:
        self.legs.add(covers=covers)
        self.legs.adjustSize()
        self._scroll.ensureWidgetVisible(self.legs.rows[-1])

    def _review(self) -> None:
        """Works out what the legs amount to, says it, and sets what the main button will do."""
        self._match = None
        self._offer(_DEFINE, None)
        for label in self.results.values():
            label.clear()
        if not (typed := self.legs.typed()):
            self._say("Type each leg by its symbol, or in words such as corn dec 450 call.", "info")
            return
        try:
            legs, known = strategy.read_legs(typed, self._store.by_symbol)
            if problems := strategy.strategy_problems(legs, known, self._now):
                raise Refusal(problems)
            match = self._store.matching(legs)
            self._show_results(match[0].legs if match else legs, known)
            if match:
                self._offer_match(*match)
            elif self.security_id.text().strip():
                self._offer_unverified(legs, known)
            else:
                self._offer_definition(legs, known)
        except Refusal as refusal:
            self._say(words_of(refusal), "warning")

    def _show_results(self, legs: tuple[Leg, ...], known: Known) -> None:
        try:
            results = customers_legs(
                Structure.of(
                    Instrument(
                        symbol="", legs=tuple(strategy.named_leg(leg, known[leg.security_id]) for leg in legs)
                    )
                )
                or Structure(()),
                parse_quantity(self.quantity.text()),
            )
        except Refusal as refusal:
            results = {"buy": [words_of(refusal)], "sell": []}
        for way, lines in results.items():
            self.results[way].setText("\n".join(lines))

    def _offer_match(self, instrument: Instrument, mirrored: bool) -> None:
        self._match = instrument
        name = instrument.symbol + " (unverified)" * (instrument.source == "unverified")
        if mirrored:
            self._say(
                f"{name} is the mirror image of these legs, and the result above is for it. The customer who "
                "wants the legs as you typed them is its SELLER, and the price changes sign.",
                "warning",
            )
        else:
            self._say(f"{name} already has these legs.", "info")
        self._offer("&Use the mirror image" if mirrored else "&Use it", partial(self._choose, instrument))

    def _offer_unverified(self, legs: tuple[Leg, ...], known: Known) -> None:
        security_id = strategy.read_free_id(self.security_id.text(), self._store.get, self._now)
        instrument = strategy.unverified_instrument(security_id, legs, known, self._now, self.symbol.text())
        self._say(
            f"Nothing here can check that SecurityID {security_id} has these legs, this way round. "
            "If it has others, your customers trade those. It will be marked unverified.",
            "warning",
        )
        self._offer("&Add as unverified", partial(self._add, instrument))

    def _offer_definition(self, legs: tuple[Leg, ...], known: Known) -> None:
        if not self._desk.workspace.transport.capabilities.strategies:
            raise Refusal(
                "This transport cannot define a strategy. Have it defined, then type its SecurityID."
            )
        end = strategy.strategy_end(legs, known, self._now).astimezone(CHICAGO)
        self._say(
            f"Define creates this strategy on Globex, where everyone can see it. It lasts until "
            f"{end:%a %d %b %H:%M} in Chicago. No order is sent.",
            "info",
        )
        self._offer(_DEFINE, partial(self._define, legs))

    def _offer(self, text: str, action: Callable[[], None] | None) -> None:
        self._action = action
        self.go.setText(text)
        self.go.setAccessibleName(text.replace("&", ""))
        self.go.setEnabled(action is not None)

    def _say(self, text: str, tone: str) -> None:
        self.news.say(text, tone)
        self.forget.setVisible(self._match is not None and self._match.source == "unverified")

    def _go(self) -> None:
        if self._action and not self._busy:
            self._action()

    def _define(self, legs: tuple[Leg, ...]) -> None:
        when_done(self._desk.define(legs), self, self._choose, self._refused)
        self._set_busy(True)
        self._say("Waiting for Globex to answer…", "info")

    def _add(self, instrument: Instrument) -> None:
        self._set_busy(True)
        add = partial(self._store.add, instrument)
        run_in_background(add, self, lambda _: self._choose(instrument), self._refused)

    def _forget(self) -> None:
        if self._match:
            forget = partial(self._store.forget, self._match.security_id)
            run_in_background(forget, self, lambda _: self._review(), self._refused)

    def _set_busy(self, busy: bool) -> None:
        self._busy = busy
        inputs = (self.legs, self.add_leg, self.add_cover, self.quantity, self.security_id, self.symbol)
        for widget in (*inputs, self.go):
            widget.setEnabled(not busy)

    def _refused(self, refusal: Refusal) -> None:
        self._set_busy(False)
        self._review()
        self._say(
            f"{words_of(refusal)}\nIf somebody else has already defined it, type its SecurityID above.",
            "danger",
        )

    def _choose(self, instrument: Instrument) -> None:
        # The broker who closed this dialog has moved on, and the ticket must not change under their hands.
        if self.isVisible():
            self.chosen.emit(instrument)
            self.accept()


def _scrolling(widget: QWidget, least_height: int) -> QScrollArea:
    """Forty legs must not push the buttons off a small screen."""
    area = QScrollArea()
    area.setWidget(widget)
    area.setWidgetResizable(True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setMinimumHeight(least_height)
    return area


def _line(*widgets: QWidget | None) -> QHBoxLayout:
    """None is a stretch."""
    line = QHBoxLayout()
    for widget in widgets:
        if widget is None:
            line.addStretch()
        else:
            line.addWidget(widget)
    return line
