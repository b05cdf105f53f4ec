"""Passing a block for one deal, on the record.

A check calls `Findings.block_unless_passed` with the `Proof` that it wants typed. A passed block becomes one
of the deal's warnings, which says who passed it and what they typed, so it is confirmed, stored and shown as
they are. Nothing of it is on the ticket, so no repeat, template or saved draft can carry it.
"""

import re
from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import Literal, NamedTuple

from crossticket.model.instrument import Instrument
from crossticket.model.instruments.prices import parse_price
from crossticket.model.problems import Problem, Refusal
from crossticket.model.text_readers import record_text

_FEWEST_LETTERS = 3
_DELTA = re.compile(r"([0-9]*\.?[0-9]+) ?(d|%)?", re.IGNORECASE)


class TypedPass(NamedTuple):
    code: str
    text: str
    lifts: bool = False
    """The check is not made at all. Only `certify` does that, whose prices are a test plan's."""


class Proof(NamedTuple):
    """What the broker must type."""

    what: Literal["SecurityID", "SecurityIDs", "price", "delta", "reason", "answer", "inquiry"]
    fits: Callable[[str], bool]
    """It may refuse text that it cannot read."""

    def accepts(self, text: str) -> bool:
        try:
            return self.fits(record_text(text))
        except Refusal:
            return False


REASON = Proof("reason", lambda text: sum(map(str.isalpha, text)) >= _FEWEST_LETTERS)


def price_again(price: Decimal, instrument: Instrument) -> Proof:
    return Proof("price", lambda text: parse_price(text, instrument) == price)


def delta_again(delta: Decimal) -> Proof:
    """As `0.05`, `5d` or `5%`."""

    def fits(text: str) -> bool:
        typed = _DELTA.fullmatch(text.strip())
        return bool(typed and Decimal(typed[1]) in ((delta * 100,) if typed[2] else (delta, delta * 100)))

    return Proof("delta", fits)


def who_pays(cash: str) -> Proof:
    """`cash` is what the buyer does at the price as it stands: `pays` or `receives`."""
    return Proof("answer", lambda text: text.strip().lower() in (cash, cash.removesuffix("s")))


def earlier_pass(passed: Iterable[Problem], code: str, covers: Iterable[object]) -> Problem | None:
    """The deal's own pass of that block, if it was for all of these things."""
    wanted = set(map(str, covers))
    return next(
        (one for one in passed if one.code == code and wanted <= set(one.value("covers").split())), None
    )
