"""The chain's pane: which expiry, its table of strikes, and the strategy that is being built from them."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import partial
from itertools import islice
from math import gcd

from PySide6.QtCore import QSignalBlocker, QTimer, Signal
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QHBoxLayout, QSizePolicy, QVBoxLayout, QWidget

from crossticket.desk.chain import Chain, expiries, expiries_named, expiry_of, nearest_expiry, option_products
from crossticket.desk.desk import Desk
from crossticket.desk.structure_market import StructureMarket
from crossticket.model.entry.grammar.expiries import expiry_name
from crossticket.model.entry.grammar.sources import Series
from crossticket.model.instrument import Instrument
from crossticket.model.instruments.prices import show_middle, show_price
from crossticket.model.instruments.structure import Part, Structure
from crossticket.model.instruments.valuation.value import NoValue
from crossticket.model.problems import Refusal
from crossticket.wording.short_name import contract_name, short_name
from crossticket.wording.ticket.values import describe_value, why_no_value
from crossticket_ui.board.chain_table import VALUE_STANDS_SECONDS, ChainTable
from crossticket_ui.bridge import words_of
from crossticket_ui.theme import theme
from crossticket_ui.widgets import Choice, ElidedLabel
from crossticket_ui.widgets.inputs import key_button
from crossticket_ui.widgets.turns import Turn
from crossticket_ui.widgets.type_ahead import MATCHES, Match, TypeAhead

_POLL_MS = 80
_AROUND = 4
"""Strikes beyond those in view are watched too, so that a step of the cursor finds their books."""
_HOW = "B buys, S sells"


class ChainPane(QWidget):
    """It reads nothing until it is first shown, and watches and values nothing while it is hidden."""

    to_board = Signal(str)
    to_ticket = Signal(str)
    choice_changed = Signal()
    left = Signal()

    def __init__(self, desk: Desk, parent: QWidget, first_choices: Callable[[], list[str]]) -> None:
        """`first_choices` are instruments whose expiry it may open on, the best first."""
        super().__init__(parent)
        self._desk, self._workspace, self._first_choices = desk, desk.workspace, first_choices
        self.legs: list[Part] = []
        self._offered: dict[str, Series] = {}
        self._in_view = range(0)
        self._watched: object = None
        self._said = ""
        self._centre: int | None = None
        """The strike to scroll to, once the table has its size."""
        self.box = _ExpiryBox("Find an expiry", self._matches, placeholder="SFRZ7, corn dec")
        self.product, self.expiry = Choice("Product"), Choice("Expiry")
        self.future = ElidedLabel(role="muted")
        self.table = ChainTable()
        self.name, self.figures = ElidedLabel(), ElidedLabel(role="muted")
        self.buttons = {
            "clear": key_button("Clear", "Esc", self._clear),
            "board": key_button("To board", "Ctrl+Shift+W", partial(self._send, self.to_board.emit)),
            "ticket": key_button("To ticket", "Enter", partial(self._send, self.to_ticket.emit)),
        }
        self._lay_out()
        self._timer = QTimer(self, interval=_POLL_MS)
        self._more = QTimer(self, singleShot=True, interval=1)
        polling = Turn(self, self.poll, lambda: desk.is_hurried)
        for timer in (self._timer, self._more):
            timer.timeout.connect(polling.take)
        self._valuing = Turn(self, self._value_more, lambda: desk.is_hurried)
        self._valued_at = 0.0
        self.box.picked.connect(self._typed)
        self.box.returnPressed.connect(lambda: self._typed(self.box.text()))
        self.product.activated.connect(self._product_chosen)
        self.expiry.activated.connect(self._expiry_chosen)
        self.table.stepped.connect(self._step)
        self.table.moved.connect(self._changed)
        self.table.entered.connect(self.buttons["ticket"].click)
        self.table.cleared.connect(lambda: self._clear() if self.legs else self.left.emit())

    @property
    def chain(self) -> Chain | None:
        return self.table.strikes.chain

    def structure(self) -> Structure | None:
        """The legs that were chosen, or else the option under the cursor.

        One leg alone is the option itself, whose side and size are the ticket's to say. So 2x2 is 1x1.
        """
        if len(self.legs) > 1:
            common = gcd(*(ratio for _, ratio in self.legs))
            return Structure(tuple(Part(leg, ratio // common) for leg, ratio in self.legs))
        option = self.legs[0].instrument if self.legs else self.table.option()
        return Structure((Part(option, 1),)) if option else None

    def instrument_text(self) -> str:
        return structure.text if (structure := self.structure()) else ""

    def open_on(self, instrument_text: str) -> bool:
        """Turns to that instrument's expiry and strike, and says whether it has one."""
        with self._reading():
            structure = self._desk.market_of(instrument_text).structure
            if structure and (series := expiry_of(self._workspace, structure)):
                self._open(series, near=structure.parts[0].instrument)
                return True
        return False

    def take_focus(self) -> None:
        (self.table if self.chain else self.box).setFocus()

    def read_again(self) -> None:
        """For when the instrument list has changed."""
        chain, self.legs = self.chain, []
        self.product.clear()
        self.table.strikes.load(None)
        if chain:
            with self._reading():
                self._open(chain.series)

    def say(self, words: str) -> None:
        """In place of the strategy's figures, until the choice changes."""
        self._said = words
        self.poll()

    def poll(self) -> None:
        if not self._timer.isActive():
            return
        model, table = self.table.strikes, self.table
        if model.has_feed != (self._workspace.feed.health.state != "off"):
            model.has_feed = not model.has_feed
            table.fit_columns()
            table.horizontalHeader().viewport().update()
        with self._reading():
            if self._centre is not None:
                table.centre_on(self._centre)
                self._centre = None
            if (in_view := table.in_view()) != self._in_view:
                self._in_view = in_view
                model.forget(in_view)
            if model.refresh(in_view, self.legs):
                self._valuing.later()
            if due := time.monotonic() - self._valued_at > VALUE_STANDS_SECONDS:
                self._valued_at = time.monotonic()
            market = self._desk.market_of(self.instrument_text(), revalue=due)
            self._watch(market)
            self._show_future()
            self._show_strategy(market)

    def _value_more(self) -> None:
        if self._timer.isActive():
            with self._reading():
                if self.table.strikes.refresh(self._in_view, self.legs, books=False):
                    self._valuing.later()

    def finish(self) -> None:
        self._timer.stop()

    def showEvent(self, event: QShowEvent) -> None:
        self._timer.start()
        self._more.start()
        if self.chain is None:
            QTimer.singleShot(_POLL_MS, self, self._open_unless_hidden)  # The window is painted first.

    def open_first(self) -> None:
        """With no expiry yet, it opens on whatever is nearest to hand."""
        if self.chain is None and not any(map(self.open_on, self._first_choices())):
            with self._reading():
                self._list_products()
                if self.product.count():
                    self._product_chosen()

    def hideEvent(self, event: QHideEvent) -> None:
        self._timer.stop()
        self._watched, self._in_view = None, range(0)
        self.table.strikes.forget(())
        self._workspace.feed.watch("chain", ())

    def _open_unless_hidden(self) -> None:
        if self._timer.isActive():
            self.open_first()

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except Refusal as refusal:
            self.legs, self._said = [], words_of(refusal)
            self.table.strikes.load(None)
            self._show_strategy(StructureMarket(name=""))

    def _open(self, series: Series, near: Instrument | None = None, *, keep_legs: bool = False) -> None:
        if self.chain is None or self.chain.series != series:
            self.legs = self.legs if keep_legs else []
            self.table.strikes.load(Chain(self._workspace, series))
            self._in_view = range(0)
        chain = self.chain
        assert chain is not None
        self._list_products()
        listed = expiries(self._workspace, series.product)
        with QSignalBlocker(self.product), QSignalBlocker(self.expiry):
            self.product.set_value(series.product)
            self.expiry.set_options({each.stem: expiry_name(each) for each in listed})
            self.expiry.set_value(series.stem)
        self._centre = chain.money()
        if near and near.put_or_call and (place := chain.place_of(near)) is not None:
            self._centre, self.table.right = place, near.put_or_call
        self.table.centre_on(self._centre)
        self._changed()

    def _list_products(self) -> None:
        if not self.product.count():
            self.product.set_options(option_products(self._workspace))

    def _matches(self, text: str) -> list[Match]:
        names, year = option_products(self._workspace), datetime.now(UTC).year
        self._offered = {}
        for series in islice(expiries_named(self._workspace, text), MATCHES):
            if option := self._workspace.instruments.first_option(series):
                self._offered.setdefault(contract_name(option, year), series)
        return [
            (name, f"{names.get(series.product, '')} {expiry_name(series)}")
            for name, series in self._offered.items()
        ]

    def _typed(self, text: str) -> None:
        if not (text := text.strip()):
            self.take_focus()
            return
        with self._reading():
            series = self._offered.get(text) or next(expiries_named(self._workspace, text), None)
            if series:
                self._open(series)
            elif not self.open_on(text):
                self.say(f"No options are listed for {text}. Type a product and a month, such as SFRZ7.")
                return
            self.box.clear()
            self.take_focus()

    def _product_chosen(self) -> None:
        with self._reading():
            product = self.product.value()
            if series := nearest_expiry(self._workspace, product) or expiries(self._workspace, product)[-1]:
                self._open(series)

    def _expiry_chosen(self) -> None:
        """The legs stay, so that a calendar spread can be built."""
        with self._reading():
            for series in expiries(self._workspace, self.product.value()):
                if series.stem == self.expiry.value():
                    self._open(series, keep_legs=True)

    def _step(self, option: Instrument, more: int) -> None:
        legs = {leg.security_id: Part(leg, ratio) for leg, ratio in self.legs}
        had = legs.get(option.security_id, Part(option, 0)).ratio
        legs[option.security_id] = Part(option, had + more if more else 0)
        self.legs = [part for part in legs.values() if part.ratio]
        self._changed()

    def _clear(self) -> None:
        self.legs = []
        self._changed()

    def _changed(self) -> None:
        self._said = ""
        self._more.start()
        self.choice_changed.emit()

    def _send(self, to: Callable[[str], None]) -> None:
        text = self.instrument_text()
        if text and not self._desk.market_of(text).fault:
            to(text)

    def _watch(self, market: StructureMarket) -> None:
        chain, view = self.chain, self._in_view
        if chain is None:
            return
        near = range(max(view.start - _AROUND, 0), min(view.stop + _AROUND, len(chain)))
        places = list(filter(chain.is_read, near))
        if (watched := (chain, places, market.wanted)) != self._watched:
            self._watched = watched
            options = [option for place in places for option in chain.options(place)]
            self._workspace.feed.watch("chain", filter(None, (chain.future, *options, *market.wanted)))

    def _show_future(self) -> None:
        chain, model = self.chain, self.table.strikes
        price, live = chain.future_price() if chain else (None, False)
        if chain is None or chain.future is None or price is None:
            self.future.setText("")
            return
        basis = "live" if live else "settlement"
        self.future.setText(f"{chain.future.symbol} {show_middle(price, chain.future)} ({basis})")
        if (money := chain.money()) != model.money:
            model.money = money
            self.table.viewport().update()

    def _show_strategy(self, market: StructureMarket) -> None:
        structure = self.structure()
        self.name.setText(short_name(structure, datetime.now(UTC).year) if structure else "")
        if self._said or market.fault:
            self.figures.say(self._said or market.fault, "muted" if self.chain and self._said else "warning")
        else:
            words = " · ".join(filter(None, (*_figures(market), "" if self.legs else _HOW)))
            self.figures.say(words if structure else "", "warning" if market.stale else "muted")
        for name, button in self.buttons.items():
            button.setEnabled(bool(self.legs if name == "clear" else structure and not market.fault))

    def _lay_out(self) -> None:
        self.name.setFont(theme.figure_font(bold=True))
        self.future.setFont(theme.figure_font())
        top = QHBoxLayout()
        top.setSpacing(5)
        for part, share in ((self.box, 4), (self.product, 6), (self.expiry, 5), (self.future, 6)):
            part.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            top.addWidget(part, share)
        foot = QHBoxLayout()
        foot.setSpacing(5)
        words = QVBoxLayout()
        words.setSpacing(0)
        for label in (self.name, self.figures):
            label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            words.addWidget(label)
        foot.addLayout(words, 1)
        for button in self.buttons.values():
            foot.addWidget(button)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(3)
        column.addLayout(top)
        column.addWidget(self.table, 1)
        column.addLayout(foot)


class _ExpiryBox(TypeAhead):
    def focusNextChild(self) -> bool:
        """Taking a match has already sent the keyboard to the strikes."""
        return False


def _figures(market: StructureMarket) -> Iterator[str]:
    if (instrument := market.instrument) and (market.best_bid or market.best_offer):
        bid, offer = (
            "-" if one is None else show_price(one, instrument) for one in (market.bid, market.offer)
        )
        yield f"{bid} / {offer}" + (" STALE" if market.stale else " from the legs" * market.from_legs)
    if isinstance(market.valuation, NoValue):
        yield f"No value. {why_no_value(market.valuation)}"
    elif facts := describe_value(market.valuation, None):
        yield f"value {facts['Value']}"
        yield facts["Delta"]
