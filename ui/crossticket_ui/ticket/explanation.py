"""Beside the ticket: what the instrument in view is and what it is worth, and on request the protocols."""

from decimal import Decimal
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QGridLayout, QHBoxLayout, QVBoxLayout, QWidget

from crossticket.model.gate import Verdict
from crossticket.model.instrument import Instrument
from crossticket.model.instruments.listing import settled_by_legs
from crossticket.model.instruments.prices import show_price
from crossticket.model.instruments.structure import Structure
from crossticket.model.instruments.ticks import TickCodes, tick_at
from crossticket.model.times import CHICAGO
from crossticket.wording.instruments import describe_legs
from crossticket.wording.ticket.confirmation import price_both_ways
from crossticket.wording.ticket.hours import describe_hours
from crossticket.wording.ticket.labels import PROTOCOL_NAMES
from crossticket.wording.ticket.line_parts import TURNED, describe_bounds
from crossticket.wording.ticket.values import describe_greeks, describe_hedge, describe_value
from crossticket_ui.ticket.hedge_keys import TAKE_KEY, models_hedge
from crossticket_ui.ticket.payoff import PayoffPicture
from crossticket_ui.widgets import Button, Label, set_property, set_tooltip
from crossticket_ui.widgets.scroll import Scroll

_CAPTIONS = (
    *("Value", "Future", "Vol", "Implied", "Delta", "Hedge", "Gamma", "Vega", "Theta", "Model"),
    *("Market", "Settlement", "Bounds", "Tick", "Limits", "Expires", "Listed to"),
)
_WELCOME = "Its value, vol, delta and hedge appear here, with its legs and its tick."


class Explanation(QFrame):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        set_property(self, "card", "plain")
        self.title = Label(role="heading", wrap=True)
        self.legs = Label(wrap=True)
        self.turned = Label(TURNED, role="warning", wrap=True)
        self.payoff = PayoffPicture()
        self.facts = {
            name: (Label(name, role="muted"), Label(role="heading" * (name == "Value"), wrap=True))
            for name in _CAPTIONS
        }
        self.protocols = {protocol: _ProtocolNote() for protocol in PROTOCOL_NAMES}
        self.greeks, self.others = Button("Greeks", role="link"), Button("Protocols", role="link")
        self._verdict = self._tickets = Verdict()
        """The one on show, and the ticket's."""
        self._whose = ""
        """What is on show, if it is not the ticket."""
        self._codes: TickCodes = {}

        links = QHBoxLayout()
        links.setSpacing(16)
        for link, chord in ((self.greeks, "Alt+G"), (self.others, "Alt+X")):
            set_tooltip(link, chord)
            link.setCheckable(True)
            link.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            link.toggled.connect(partial(self._turn_to, link))
            links.addWidget(link)
        links.addStretch(1)
        self._about = QWidget()
        column = QVBoxLayout(self._about)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(4)
        column.addWidget(self.title)
        column.addWidget(self.legs)
        column.addWidget(self.turned)
        table = QGridLayout()
        table.setVerticalSpacing(1)
        table.setHorizontalSpacing(10)
        table.setColumnStretch(1, 1)
        column.addLayout(table)
        for row, labels in enumerate(self.facts.values()):
            for place, label in enumerate(labels):
                label.setAlignment(Qt.AlignmentFlag.AlignTop)
                table.addWidget(label, row, place)
        column.addWidget(self.payoff, 100)
        column.addStretch(1)
        page = QWidget()
        column = QVBoxLayout(page)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(3)
        column.addWidget(self._about, 100)
        for note in self.protocols.values():
            column.addWidget(note)
        column.addStretch(1)
        frame = QVBoxLayout(self)
        frame.setContentsMargins(12, 10, 10, 4)
        frame.setSpacing(0)
        frame.addWidget(Scroll("About the instrument", page))
        frame.addLayout(links)

    def show_verdict(self, verdict: Verdict, codes: TickCodes) -> None:
        self._tickets, self._codes = verdict, codes
        if not self._whose:
            self._show(verdict)

    def show_other(self, whose: str, verdict: Verdict) -> None:
        """Shows something else in place of the ticket, until `show_ticket`."""
        self._whose = whose
        self._show(verdict)

    def show_ticket(self) -> None:
        if self._whose:
            self._whose = ""
            self._show(self._tickets)

    def _show(self, verdict: Verdict) -> None:
        self._verdict, instrument = verdict, verdict.instrument
        legs = describe_legs(instrument, verdict.way) if instrument else ()
        title = f"The {verdict.way}er's legs" if legs else instrument.symbol if instrument else "Instrument"
        self.title.setText(f"{self._whose} · {title}" if self._whose else title)
        if instrument is None:
            self.legs.say(_WELCOME, "muted")
        else:
            self.legs.say("\n".join(legs))
        self.legs.setVisible(bool(self.legs.text()))
        self.turned.setVisible(verdict.turned)
        facts = self._facts()
        self.payoff.show_payoff(None if "Gamma" in facts else instrument, verdict.price, verdict.way)
        for name, (caption, value) in self.facts.items():
            value.setText(facts.get(name, ""))
            caption.setVisible(name in facts)
            value.setVisible(name in facts)
        self._show_protocols()

    def _facts(self) -> dict[str, str]:
        """The greeks take the place of the listing's facts, and of the payoff."""
        verdict = self._verdict
        value, greeks = describe_value(verdict.valuation, verdict.price), describe_greeks(verdict.valuation)
        self.greeks.setVisible(bool(greeks))
        if greeks and self.greeks.isChecked():
            facts = value | greeks
        else:
            facts = _listing(verdict.instrument, verdict.price, self._codes) if verdict.instrument else {}
            if "Expires" in facts and "Expires" in value:
                value["Expires"] = f"{facts['Expires']}, {value['Expires']}"
            facts |= value
        if not self._whose and (hedge := models_hedge(verdict, self._codes)):  # Its key is the ticket's.
            facts["Hedge"] = f"{describe_hedge(hedge, verdict.quantity)}? {TAKE_KEY}"
        if verdict.hours and (hours := describe_hours(verdict.hours)):
            facts["Market"] = hours
        return facts

    def _turn_to(self, link: Button, on: bool) -> None:
        if on:
            (self.others if link is self.greeks else self.greeks).setChecked(False)
        self._show(self._verdict)

    def _show_protocols(self) -> None:
        """They are on show when asked for, and when the ticket's cannot be used."""
        verdict = self._verdict
        usable = [one for one, choice in verdict.choices.items() if choice.allowed]
        chosen = verdict.protocol if verdict.protocol in usable else None
        comparing = chosen is not None and self.others.isChecked()
        self._about.setVisible(not comparing)
        self.others.setVisible(chosen is not None)
        self.others.setText("Back to the instrument" if comparing else "Protocols")
        told: set[str] = set()
        for protocol, note in self.protocols.items():
            choice = verdict.choices.get(protocol) if comparing or chosen is None else None
            note.setVisible(choice is not None)
            if choice:
                state = "chosen" if protocol == chosen else "allowed" if choice.allowed else "not allowed"
                text = "The same reason." if choice.text in told else choice.text
                note.say(PROTOCOL_NAMES[protocol], state, text)
                told.add(choice.text)


class _ProtocolNote(QFrame):
    _MARKS = {"chosen": "●", "allowed": "○", "not allowed": "✕"}  # noqa: RUF012

    def __init__(self) -> None:
        super().__init__()
        set_property(self, "note", "other")
        self.name = Label()
        self.text = Label(role="muted", wrap=True)
        column = QVBoxLayout(self)
        column.setContentsMargins(7, 4, 4, 5)
        column.setSpacing(1)
        column.addWidget(self.name)
        column.addWidget(self.text)

    def say(self, name: str, state: str, text: str) -> None:
        self.name.say(f"{self._MARKS[state]} {name} · {state}", "heading" if state == "chosen" else "")
        self.text.setText(text)
        set_property(self, "note", "chosen" if state == "chosen" else "other")


def _listing(instrument: Instrument, price: Decimal | None, codes: TickCodes) -> dict[str, str]:
    if instrument.source == "typed":
        return {}
    settlement, low, high = instrument.settlement, instrument.low_limit, instrument.high_limit
    tick = tick_at(
        next(near for near in (price, settlement, Decimal(0)) if near is not None), instrument, codes
    )
    facts = {
        "Settlement": "none" if settlement is None else price_both_ways(settlement, instrument),
        "Tick": price_both_ways(tick, instrument) if tick else "not known",
        "Limits": " to ".join("none" if one is None else show_price(one, instrument) for one in (low, high)),
    }
    if low is None and high is None:
        del facts["Limits"]
    structure = Structure.of(instrument) if instrument.legs and instrument.is_option else None
    if structure:
        if settled_by_legs(instrument) and settlement is not None:
            facts["Settlement"] += " by the legs"
        if bounds := describe_bounds(instrument):
            facts["Bounds"] = bounds
        if not tick and (of_leg := tick_at(price or Decimal(0), structure.lead, codes)):
            facts["Tick"] = f"{price_both_ways(of_leg, instrument)} in the legs"
    if instrument.last_trade and instrument.source not in ("undefined", "legs"):
        # Globex drops a strategy's listing long before its legs expire.
        facts["Listed to" if instrument.legs else "Expires"] = (
            f"{instrument.last_trade.astimezone(CHICAGO):%Y-%m-%d}"
        )
    return facts
