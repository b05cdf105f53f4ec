"""Reads typed lines against one profile's instruments, accounts and rules."""

from collections.abc import Callable, Collection
from dataclasses import replace
from datetime import datetime

from crossticket.model.entry.quick_entry import read_line
from crossticket.model.entry.reading import LineReading, Question, Share
from crossticket.model.gate.rules import Rules
from crossticket.model.instrument import Instrument
from crossticket.model.instruments.prices import parse_price, parse_quantity
from crossticket.model.instruments.strategy import read_legs, typed_legs
from crossticket.model.instruments.structure import Structure
from crossticket.model.problems import Refusal
from crossticket.model.profile import Profile
from crossticket.store.accounts import AccountStore
from crossticket.store.instruments import InstrumentStore


class LineReader:
    def __init__(
        self,
        profile: Profile,
        instruments: InstrumentStore,
        accounts: AccountStore,
        rules: Callable[[], Rules],
    ) -> None:
        self._profile = profile
        self._instruments = instruments
        self._accounts = accounts
        self._rules = rules

    def read(self, line: str, answers: Collection[str] = (), now: datetime | None = None) -> LineReading:
        """`answers` are the tokens of the answers that were chosen for this same line."""
        entry = read_line(line, self._instruments.by_symbol if self._profile.cme_rules else None)
        ticket = entry.ticket
        named = self.read_instrument(ticket.instrument, answers, now)
        if any(each.blocking for each in entry.problems) or not (named.listed and ticket.buy and ticket.sell):
            return _unread(line)
        quantity = parse_quantity(ticket.quantity)
        return replace(
            named,
            quantity=quantity,
            price=parse_price(ticket.price, named.listed),
            buy=(Share(ticket.buy.account, quantity),),
            sell=(Share(ticket.sell.account, quantity),),
        )

    def read_instrument(
        self, text: str, answers: Collection[str] = (), now: datetime | None = None
    ) -> LineReading:
        """Only legs and a hedge: anything else is an unread word."""
        if not text.strip():
            return LineReading()
        if not self._profile.cme_rules:
            typed = Instrument(symbol=text.strip(), source="typed", negative_price=True, zero_price=True)
            return LineReading(structure=Structure.of(typed), listed=typed)
        try:
            legs, _ = read_legs(typed_legs(text), self._instruments.by_symbol)
        except Refusal:
            legs = ()
        if legs:
            return LineReading(structure=Structure.of(Instrument(symbol="", legs=legs)))
        listed = self._instruments.by_symbol(text)
        return LineReading(structure=Structure.of(listed), listed=listed) if listed else _unread(text)


def _unread(text: str) -> LineReading:
    return LineReading(questions=(Question("line", "unread", (("words", text),)),))
