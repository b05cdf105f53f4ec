"""Reads a line that has no legs, such as `300 lots at 21.5`, as a change to the ticket in hand.

Each part is cut out and read as any line is, after the ticket's own legs, so no rule is written twice.
"""

import re
from collections.abc import Collection
from dataclasses import replace
from decimal import Decimal
from typing import Any

from crossticket.model.base import WAYS, Way
from crossticket.model.entry.grammar.line import Grammar
from crossticket.model.entry.grammar.questions import Doubts, Option, Unreadable
from crossticket.model.entry.grammar.tokens import tidy
from crossticket.model.entry.new_ticket import priced_by_first, ticket_for
from crossticket.model.entry.reading import Amendment, LineReading, QuestionField
from crossticket.model.instruments.prices import show_price
from crossticket.model.instruments.structure import Structure
from crossticket.model.instruments.valuation.payoff import price_bounds
from crossticket.model.ticket import Ticket, TypedSide

_NUMBER = r"\$?[.']?\d+(?:[-.']\d+)*\+?(?: \d\d?/\d\d?)?"
_END = r"(?=$|[ ;]|[,.](?: |$))"
_UNIT = r"(?: ?(?:cr|credit|db|debit|bps?|cents?|ticks?|points?|64ths))*"
_PARTS = {
    name: re.compile(pattern + _END, re.IGNORECASE | re.ASCII)
    for name, pattern in {
        "price": rf"(?:\b(?:at|price) |@ ?)([-+]?{_NUMBER}{_UNIT}|even|cab)",
        "way": rf"(?<=\bvs )(buy|sell)(?= {_NUMBER})",
        "hedge": rf"\bvs\.? +({_NUMBER})",
        "ref": rf"\bref\.? ({_NUMBER})",
        "delta": r"(?<![^ ,])(\d*\.?\d+ ?(?:d|delta))",
    }.items()
}
_MAKE_IT = re.compile(r"make (?:it|that) ", re.IGNORECASE)
_PAYING = re.compile(rf"(?:paying|pays?|paid) ({_NUMBER}{_UNIT})\.?", re.IGNORECASE | re.ASCII)
_LONE_NUMBER = re.compile(rf"([-+]?{_NUMBER}{_UNIT}){_END}(?! (?:lot|contract|[kx]\b))", re.IGNORECASE)
_SIZE_OR_PROTOCOL = re.compile(
    r"(?:(?:size |qty |for )?[\d.,]+ ?k? ?(?:x|lots?|contracts?)?)? ?(?:[crg][- ]?cross)?", re.IGNORECASE
)
_JOINS = re.compile(r"^(?:[ ,;]|and\b)+|(?:[ ,;.]|\band)+$", re.IGNORECASE)
_NEAR = 3
"""A new price is within this many times the old one."""


def read_on_ticket(grammar: Grammar, line: str, answers: Collection[str], ticket: Ticket) -> LineReading:
    """A line with legs is a new deal, and so is any line while the ticket is empty."""
    whole = grammar.read_line(line, answers)
    named = (side.account for way in WAYS for side in ticket.accounts_on(way))
    begun = any(map(str.strip, (ticket.instrument, ticket.quantity, ticket.price, *named)))
    refused = any(each.code in ("too-long", "many-lines") for each in whole.questions)
    if whole.structure or whole.priced or refused or not begun:
        return whole
    return _Amender(grammar, answers, ticket).read(tidy(line)) or whole


class _Amender:
    def __init__(self, grammar: Grammar, answers: Collection[str], ticket: Ticket) -> None:
        self._grammar, self._answers, self._ticket = grammar, answers, ticket
        self._doubts = Doubts(answers)
        self._changes: dict[str, Any] = {}
        held = grammar.read_instrument(ticket.instrument)
        self._held = LineReading() if held.questions else held

    def read(self, text: str) -> LineReading | None:
        """None if the line has legs after all."""
        said = {}
        # Beside a name, a credit or an order to sell, whoever pays may not be the buyer.
        paying = _PAYING.fullmatch(text) if self._ticket.accounts_on("buy") else None
        if paying and "cr" not in text.lower():
            said["price"], text = paying[1].lower(), ""
        for name, pattern in _PARTS.items():
            if found := pattern.search(text):
                said[name], text = found[1].lower(), f"{text[: found.start()]} {text[found.end() :]}"
        text = _JOINS.sub("", " ".join(text.split()))
        if made := _MAKE_IT.match(text):
            text = text[made.end() :]
        if number := _LONE_NUMBER.match(text):
            if self._is_size(number[1], firm=bool(made), priced="price" in said):
                text = f"{number[1]} lots{text[number.end() :]}"
            elif "price" not in said:
                said["price"], text = number[1].lower(), _JOINS.sub("", text[number.end() :])
        rest = self._grammar.read_line(text, self._answers) if text else LineReading()
        if rest.structure or rest.priced or any(each.field == "legs" for each in rest.questions):
            return None
        self._size_and_sides(rest, text)
        if "price" in said and not self._doubts.is_open("price"):
            self._price(said["price"], paying=bool(paying))
        structure = self._hedge(said) if said.keys() & {"hedge", "delta"} else self._held.structure
        if "ref" in said and (read := self._after_legs("hedge", f"ref {said['ref']}", hedged=True)):
            self._changes["ref"] = ticket_for(read).ref
        questions = tuple(self._doubts.questions)
        after = self._ticket.model_copy(update={} if questions else self._changes)
        return LineReading(
            structure=self._held.structure if questions else structure,
            left_out=rest.left_out,
            questions=questions,
            amendment=Amendment(self._ticket, after, self._held.structure),
        )

    def _is_size(self, text: str, *, firm: bool, priced: bool) -> bool:
        """`make it 300` is taken without asking only beside a price that is nothing like it."""
        is_lots = text.isdecimal()
        if priced:
            return is_lots
        as_price, now = self._as_price(text), self._as_price(self._ticket.price)
        near = bool(as_price and now and _times(as_price, now) < _NEAR)
        size = self._ticket.quantity.replace(",", "").strip()
        if firm and near and not is_lots:
            return False
        if firm and is_lots and not near and size.isdecimal() and int(size) and int(text):
            from_size = _times(Decimal(text), Decimal(size))
            if from_size < (_times(as_price, now) if as_price and now else _NEAR):
                return True
        choices: list[Option[bool]] = [(False, "the-price", {}), (True, "the-size", {})]
        return self._doubts.ask("price", "price-or-size", choices[: 1 + is_lots], text=text)

    def _as_price(self, text: str) -> Decimal | None:
        """However far it is from the value."""
        line = f"{self._legs()} at {text}"
        reading = self._grammar.read_line(line)
        far = [each.answers[0].token for each in reading.questions if each.code == "far-price"]
        return (self._grammar.read_line(line, far) if far else reading).price

    def _size_and_sides(self, rest: LineReading, text: str) -> None:
        ticket, new = self._ticket, ticket_for(rest)
        shares = {way: rest.buy if way == "buy" else rest.sell for way in WAYS}
        self._doubts.questions += rest.questions
        if rest.questions:
            return
        names = [share.account for way in WAYS for share in shares[way]]
        # Neither `sell 300 lots` nor `from 300 to 500` says whose side changes.
        numbers = any(
            not (re.search("[^-.,0-9]", name) or self._grammar.accounts.get(name)) for name in names
        )
        understood = names or (_SIZE_OR_PROTOCOL.fullmatch(text) and (new.quantity or new.protocol))
        if numbers or (text and not understood):
            self._doubts.report("line", Unreadable("unread", words=text))
            return
        if new.protocol:
            self._changes["protocol"] = new.protocol
        if new.quantity:
            self._changes["quantity"] = new.quantity
        resized = new.quantity not in ("", ticket.quantity.replace(",", "").strip())
        for way in WAYS:
            if shares[way]:
                self._side(way, new)
            elif resized and len(ticket.accounts_on(way)) > 1:
                word = "to" if way == "buy" else "from"
                self._doubts.report(way, Unreadable("new-shares", side=f"{way}ers", word=word))

    def _side(self, way: Way, new: Ticket) -> None:
        """What was typed for one customer, such as a give-up or a rate, does not pass to another."""
        old, said = self._ticket.accounts_on(way), new.accounts_on(way)
        if not old:
            self._doubts.report(way, Unreadable("no-such-side", side=f"{way}er"))
            return
        if len(old) > 1 and len(said) == 1:
            alone = {"account": said[0].account}
            self._doubts.ask(way, "replace-all", [(None, "alone", alone)], side=f"{way}ers", **alone)
        kept = {side.account.strip().upper(): side for side in old}
        first, *others = (
            kept.get(side.account.upper(), TypedSide()).model_copy(
                update={"account": side.account, "quantity": side.quantity}
            )
            for side in said
        )
        if first.price:
            self._changes["price"], (first, *others) = priced_by_first(self._ticket.price, (first, *others))
        first = first.model_copy(update={"remainder": old[0].remainder})
        self._changes |= {way: first, f"more_{way}": tuple(others)}

    def _price(self, text: str, *, paying: bool) -> None:
        read = self._after_legs("price", f"at {text}")
        if read is None or read.price is None:
            return
        # Brokers leave a credit that has not changed unsaid, and the seller of a 1x2 may be paying.
        credit = self._ticket.price.strip().startswith("-")
        either = paying and (credit or _may_be_credit(read.structure))
        if read.price > 0 and (either or (credit and not re.search(r"^\+|de?b", text))):
            choices: list[Option[int]] = [(-1, "buyer-receives", {}), (1, "buyer-pays", {})]
            sign = self._doubts.ask("price", "who-pays", choices, text=text, legs=self._legs())
            read = replace(read, price=read.price * sign)
        self._changes["price"] = ticket_for(read).price

    def _hedge(self, said: dict[str, str]) -> Structure | None:
        """A hedge keeps whatever the line does not say: its future, its side, and its price or its delta."""
        structure = self._held.structure
        old, delta = structure and structure.hedge, said.get("delta", "")
        way, price = said.get("way", ""), said.get("hedge", "")
        if old:
            way, price = way or old.way, f"{old.future.symbol} {price or show_price(old.price, old.future)}"
        words = f"vs {way} {price} {delta or '50d' * bool(old)}" if price else delta
        read = self._after_legs("hedge", words)
        if read is None or structure is None or read.structure is None:
            return structure
        if hedge := read.structure.hedge:
            structure = replace(
                structure, hedge=replace(hedge, delta=old.delta) if old and not delta else hedge
            )
            if structure.hedge != old:
                self._changes["instrument"] = structure.text
        elif read.ref is not None:
            self._changes["ref"] = ticket_for(read).ref
        return structure

    def _legs(self, *, hedged: bool = False) -> str:
        listed, structure = self._held.listed, self._held.structure
        if listed and not (listed.user_defined and structure):
            return listed.symbol
        return (structure if hedged else Structure(structure.parts)).text if structure else ""

    def _after_legs(self, field: QuestionField, words: str, *, hedged: bool = False) -> LineReading | None:
        """None while it is in question."""
        if not (legs := self._legs(hedged=hedged)):
            self._doubts.report(field, Unreadable("price-alone"))
            return None
        read = self._grammar.read_line(f"{legs} {words}", self._answers)
        self._doubts.questions += read.questions
        if read.questions:
            return None
        ours, theirs = self._held.structure, read.structure
        if ours and (not theirs or Structure(ours.parts).position != Structure(theirs.parts).position):
            self._doubts.report(field, Unreadable("unread", words=words))
            return None
        return read


def _may_be_credit(structure: Structure | None) -> bool:
    if structure is None or all(ratio > 0 for _, ratio in structure.parts):
        return False
    least = price_bounds(structure)[0]
    return least is None or least < 0


def _times(one: Decimal, other: Decimal) -> Decimal:
    return max(abs(one / other), abs(other / one))
