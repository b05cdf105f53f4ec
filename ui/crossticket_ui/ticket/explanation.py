"""Beside the ticket: what the instrument is, and what each protocol would do with it."""

from decimal import Decimal

from PySide6.QtWidgets import QFrame, QGridLayout, QVBoxLayout, QWidget

from crossticket.model.gate import Verdict
from crossticket.model.instrument import Instrument
from crossticket.model.instruments.prices import show_price
from crossticket.model.instruments.structure import Structure
from crossticket.model.instruments.ticks import TickCodes, tick_at
from crossticket.model.times import CHICAGO
from crossticket.wording.confirmation import price_both_ways
from crossticket.wording.instruments import describe_instrument, describe_legs
from crossticket.wording.labels import PROTOCOL_NAMES
from crossticket.wording.line_parts import TURNED, describe_bounds
from crossticket_ui.ticket.payoff import PayoffPicture
from crossticket_ui.widgets import Label, set_property
from crossticket_ui.widgets.scroll import Scroll

_FACTS = ("Value", "Settlement", "Bounds", "Tick", "Limits", "Last trade")
_WELCOME = "Its legs, value, payoff and tick appear here, with what each protocol would do."


class Explanation(QFrame):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        set_property(self, "card", "plain")
        self.title = Label(role="heading", wrap=True)
        self.legs = Label(wrap=True)
        self.turned = Label(TURNED, role="warning", wrap=True)
        self.payoff = PayoffPicture()
        self.facts = {name: (Label(name, role="muted"), Label(wrap=True)) for name in _FACTS}
        self.protocols = {protocol: _ProtocolNote() for protocol in PROTOCOL_NAMES}

        page = QWidget()
        column = QVBoxLayout(page)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(4)
        column.addWidget(self.title)
        column.addWidget(self.legs)
        column.addWidget(self.turned)
        table = QGridLayout()
        table.setVerticalSpacing(3)
        table.setHorizontalSpacing(10)
        table.setColumnStretch(1, 1)
        column.addLayout(table)
        for row, labels in enumerate(self.facts.values()):
            for place, label in enumerate(labels):
                table.addWidget(label, row, place)
        column.addWidget(self.payoff)
        column.addSpacing(2)
        for note in self.protocols.values():
            column.addWidget(note)
        column.addStretch(1)
        frame = QVBoxLayout(self)
        frame.setContentsMargins(10, 10, 8, 6)
        frame.addWidget(Scroll("About the instrument", page))

    def show_verdict(self, verdict: Verdict, codes: TickCodes) -> None:
        instrument = verdict.instrument
        self.title.setText(describe_instrument(instrument) if instrument else "Instrument")
        if instrument is None:
            self.legs.say(_WELCOME, "muted")
        else:
            legs = describe_legs(instrument)
            self.legs.say("\n".join(["The buyer's legs:", *legs]) if legs else "")
        self.legs.setVisible(bool(self.legs.text()))
        self.turned.setVisible(verdict.turned)
        self.payoff.show_payoff(instrument, verdict.price)
        facts = _facts(instrument, verdict.price, codes) if instrument else {}
        for name, (caption, value) in self.facts.items():
            value.setText(facts.get(name, ""))
            caption.setVisible(name in facts)
            value.setVisible(name in facts)
        told: set[str] = set()
        for protocol, note in self.protocols.items():
            choice = verdict.choices.get(protocol)
            note.setVisible(choice is not None)
            if choice:
                chosen = choice.allowed and protocol == verdict.protocol
                state = "chosen" if chosen else "allowed" if choice.allowed else "not allowed"
                note.say(
                    PROTOCOL_NAMES[protocol],
                    state,
                    "The same reason." if choice.text in told else choice.text,
                )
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


def _facts(instrument: Instrument, price: Decimal | None, codes: TickCodes) -> dict[str, str]:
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
        value = facts.pop("Settlement")
        facts["Value"] = "not known" if settlement is None else f"{value} from the legs' settlements"
        if bounds := describe_bounds(instrument):
            facts["Bounds"] = bounds
        if not tick and (of_leg := tick_at(price or Decimal(0), structure.parts[0].instrument, codes)):
            facts["Tick"] = f"{price_both_ways(of_leg, instrument)} in the legs"
    if instrument.last_trade and instrument.source not in ("undefined", "legs"):
        facts["Last trade"] = f"{instrument.last_trade.astimezone(CHICAGO):%Y-%m-%d}"
    return facts
