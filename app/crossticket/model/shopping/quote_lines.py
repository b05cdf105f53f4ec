"""Reads dealers' quotes as they write them, such as `sigma 10/11 500 up`, one to a line.

Prices, sizes, refs and accounts are read as on a deal's line, and raise the same questions.
"""

import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import product
from typing import NamedTuple

from crossticket.model.entry.grammar.line import LONGEST_LINE
from crossticket.model.entry.grammar.numbers import decimal, is_lots, lots
from crossticket.model.entry.grammar.parties import settle_account
from crossticket.model.entry.grammar.phrases.framing import without_header
from crossticket.model.entry.grammar.phrases.parties import customers
from crossticket.model.entry.grammar.price_units import PriceTaker, future_price, is_far
from crossticket.model.entry.grammar.questions import Doubts, Option, Unreadable
from crossticket.model.entry.grammar.sources import AccountSource
from crossticket.model.entry.grammar.syntax import SaidNumber, SaidParty
from crossticket.model.entry.grammar.tokens import tidy
from crossticket.model.entry.grammar.witness import Witness
from crossticket.model.entry.grammar.words import WARNING_WORDS, vocabulary
from crossticket.model.entry.reading import Question
from crossticket.model.gate import Context
from crossticket.model.inquiry import DealerQuote
from crossticket.model.instruments.prices import show_price
from crossticket.model.instruments.ticks import on_tick, tick_at
from crossticket.model.instruments.valuation.payoff import settlement_value
from crossticket.model.instruments.valuation.value import Valuation
from crossticket.model.problems import Refusal
from crossticket.model.shopping.interest import Interest
from crossticket.model.text_readers import read_account

MOST_LINES = 20
_OLDEST_STAMP = timedelta(hours=12)
_TIMES_THE_SIZE, _LARGE = 20, 10_000
_DAYS_MOVES, _SPARE_TICKS, _OF_THE_VALUE = 6, 8, Decimal("0.5")
"""How far a ref may be from the future, and a price from the value, without a question."""

_NUMBER = r"(?:\$?(?:\d+ [1357]/[248]|\d*[.,]?\d+(?:['-]\d+(?:\.\d+)?\+?)?)|'\d+(?:\.\d+)?)"
_PRICE = rf"(?:[+-]?{_NUMBER}|even|cab)"
_SIZE = r"\d[\d,]*(?:\.\d+)?k?"
_PIECES = {
    "B": rf"(?P<bid>{_PRICE})",
    "O": rf"(?P<offer>{_PRICE})",
    "BS": rf"(?P<bid_size>{_SIZE})x?",
    "OS": rf"(?P<offer_size>{_SIZE})x?",
    "UP": rf"(?P<size>{_SIZE})x?",
    "FOR": r" (?:for |on |x ?)?",
    "BIDS": r"(?:bids?|pays?|paying|buys?|buyer)",
    "OFFERS": r"(?:offers?|offered|ofr|asks?|sells?|seller)",
}
_SIZES = r"{FOR}(?:{UP}(?: ?up| a side| each way| both ways)?|{BS} ?(?:x|by|/) ?{OS})"


def _forms(*forms: str) -> list[re.Pattern[str]]:
    return [re.compile(form.format_map(_PIECES), re.ASCII) for form in forms]


_TWO_WAY = _forms(
    r"{B}(?: ?/ ?| - | bid at | at ){O}(?:" + _SIZES + ")?",
    r"{UP} ?up {B} ?/ ?{O}",
)
_BIDS = _forms(
    r"{B} ?(?:bid|b)(?:{FOR}{BS})?",
    r"{BIDS} (?:at )?{B}(?:{FOR}{BS})?",
    r"{B} for {BS}",
    r"{BIDS} {BS} at {B}",
)
_OFFERS = _forms(
    r"{O} ?(?:offer|offered|ofr|ask)(?:{FOR}{OS})?",
    r"(?:{OFFERS} at|{OFFERS}|at) {O}(?:{FOR}{OS})?",
    r"(?:{OFFERS} )?{OS} (?:offered )?at {O}",
)
_OFF = re.compile(r"(?:all )?(?:off|out|pulled|pulls)")
_KEYWORD = re.compile(
    "{BIDS}|{OFFERS}|at|even|cab|all|off|out|pulled|pulls".format_map(_PIECES) + r"|[-+$.']*\d.*"
)
_FILLER = re.compile(r"(?<= )(?:is|are|i'm|im|we're|now|shows|showing|makes|quotes|lots?)(?=,? )")
_REF = re.compile(rf" (ref|vs|versus|tied to|tt)\.? ?({_NUMBER})(?: (\d+(?:\.\d+)?) ?d(?:elta)?)?(?=,? )")
_LIVE = re.compile(r" live(?=,? )")
_NAMED_LAST = re.compile(r",? (?:from|with) (\w[\w .&'-]*)$")
_DASHED = re.compile(r"^(\d*\.?\d+)-(\d*\.?\d+)(?=$|[ ,])")
_CLOCK = re.compile(
    r"(?<![\d:])(?:\d{4}-\d\d-\d\d )?\d\d?:\d\d(?::\d\d)?(?![\d:]| ?(?:[AP]M|[CE][SD]?T|UTC|GMT|BST))", re.I
)

_Said = dict[str, str]
"""The words for `bid`, `offer`, `bid_size` and `offer_size`, of those that were said."""


class QuoteReading(NamedTuple):
    """One line. It has its quote only once it has no question."""

    line: str
    quote: DealerQuote | None
    questions: tuple[Question, ...] = ()


def read_quotes(
    text: str, answers: Collection[str], interest: Interest, book: AccountSource, context: Context
) -> list[QuoteReading]:
    """`answers` are the tokens of the answers that were chosen for this same text."""
    lines = [line for line in text[: 2 * MOST_LINES * LONGEST_LINE].splitlines() if line.strip()]
    if len(lines) > MOST_LINES or len(text) > 2 * MOST_LINES * LONGEST_LINE:
        return [QuoteReading("", None, (Question("line", "many-quotes", (("most", str(MOST_LINES)),)),))]
    return [_Reader(interest, book, context, Doubts(answers)).read(line) for line in lines]


@dataclass(frozen=True)
class _Reader:
    interest: Interest
    book: AccountSource
    context: Context
    doubts: Doubts

    def read(self, typed: str) -> QuoteReading:
        line, quote = tidy(typed[: LONGEST_LINE + 1]), None
        try:
            if len(typed) > LONGEST_LINE:
                raise Unreadable("too-long", most=str(LONGEST_LINE))
            quote = self._quote(line)
        except Unreadable as fault:
            self.doubts.report("line", fault)
        return QuoteReading(line, None if self.doubts.questions else quote, tuple(self.doubts.questions))

    def _quote(self, line: str) -> DealerQuote:
        header, text = without_header(line, vocabulary(self.context.rules.products))
        text = re.sub(r"(?<=\d) k\b", "k", text.lower().replace("@", " at ").replace(";", ", "))
        ref, text = self._ref(_FILLER.sub("", f" {text} "))
        name, terms = self._split(" ".join(text.split()).replace(" ,", ",").strip(", "))
        said = {} if _OFF.fullmatch(terms) else self._said(terms, line)
        account = self._dealer(name, header.text)
        if header.doubtful and WARNING_WORDS.search(header.doubtful):
            self.doubts.ask("line", "sender", [(None, "only-sender", {})], words=header.doubtful)
        bid, offer = (self._price(said[key], ref) if key in said else None for key in ("bid", "offer"))
        if bid is not None and offer is not None and bid > offer and not self.doubts.questions:
            raise Unreadable("crossed-quote", bid=said["bid"], offer=said["offer"])
        bid_size, offer_size = (
            lots(said[key]) if key in said else None for key in ("bid_size", "offer_size")
        )
        quote = DealerQuote(
            account=account,
            at=self._time(header.text),
            bid=bid,
            offer=offer,
            bid_size=bid_size,
            offer_size=offer_size,
            ref=ref if said else None,
            said=line,
        )
        if not self.doubts.questions:
            self._doubt_size(max(bid_size or 0, offer_size or 0))
            self._doubt_level(quote, "/".join(said[key] for key in ("bid", "offer") if key in said))
        return quote

    def _doubt_size(self, size: int) -> None:
        wanted = self.interest.quantity
        if size > (max(wanted * _TIMES_THE_SIZE, _LARGE) if wanted else _LARGE * 10):
            shown = {"lots": f"{size:,}"}
            self.doubts.ask("quantity", "huge-quote", [(None, "lots", shown)], **shown)

    def _doubt_level(self, quote: DealerQuote, words: str) -> None:
        """Stricter than a deal's line, since no gate stands between a quote and the market that is copied."""
        interest, ref = self.interest, quote.ref
        if quote.is_off or interest.structure is None:
            return
        worth = self.context.value(interest.structure, ref)
        if not isinstance(worth, Valuation):
            return
        future = worth.futures[0]
        if ref is not None and future.day_range and not is_far(ref, future.instrument):
            known = filter(None, (interest.ref, future.live or future.instrument.settlement))
            if min((abs(ref - each) for each in known), default=0) > _DAYS_MOVES * future.day_range:
                text, symbol = show_price(ref, future.instrument), future.instrument.symbol
                self.doubts.ask(
                    "hedge", "far-ref", [(None, "text", {"text": text})], text=text, future=symbol
                )
        value, witness = worth.unhedged, Witness(interest.structure, self.context.now, ref)
        tick = tick_at(abs(value), interest.structure.lead) or Decimal(0)
        room = max(abs(value) * _OF_THE_VALUE, _SPARE_TICKS * tick, worth.day_range or Decimal(0))
        prices = [price for price in (quote.bid, quote.offer) if price is not None]
        asked = any(witness.is_wild(abs(price)) for price in prices)
        if worth.day_range and not asked and any(abs(price - value) > room for price in prices):
            self.doubts.ask("price", "far-price", [(None, "text", {"text": words})], text=words)

    def _ref(self, text: str) -> tuple[Decimal | None, str]:
        """The quote's ref, and the text without it. One that says none is at the inquiry's."""
        interest, found = self.interest, _REF.search(text)
        hedge = interest.structure and interest.structure.hedge
        if found is None and _LIVE.search(text):
            if hedge:
                raise Unreadable("other-hedge", words="live")
            return None, _LIVE.sub("", text)
        if found is None or interest.future is None:
            return interest.ref, text
        if found[3] and not (hedge and Decimal(found[3]) in (hedge.delta, hedge.delta * 100)):
            raise Unreadable("other-hedge", words=found[0].strip())
        if found[1] != "ref" and not hedge:
            self.doubts.ask("hedge", "quote-hedged", [(None, "reference", {})], words=found[0].strip())
        return future_price(found[2], interest.future, "hedge", self.doubts), _REF.sub("", text, 1)

    def _split(self, text: str) -> tuple[str, str]:
        """The dealer's name, which may be missing, and the rest."""
        words = text.split()
        count = next((n for n, word in enumerate(words) if _KEYWORD.fullmatch(word.rstrip(","))), len(words))
        if not count and len(words) > 1 and self.book.get(words[0].rstrip(":,")):
            count = 1  # An account may begin with a digit.
        if not count and (last := _NAMED_LAST.search(text)):
            return last[1], text[: last.start()]
        return " ".join(words[:count]).rstrip(":,- ").removesuffix("'s"), " ".join(words[count:])

    def _said(self, terms: str, line: str) -> _Said:
        if not self.interest.priced.main_fraction and not _one_sided(terms):
            terms = _DASHED.sub(r"\1/\2", terms)
        readings = list({tuple(sorted(each.items())): each for each in _readings(terms)}.values())
        if len(readings) > 1:  # `500 at 11` is no bid of 500.
            readings = [each for each in readings if _is_likely(each)] or readings[:1]
        if not readings:
            raise Unreadable("not-a-quote", line=line)
        if len(readings) == 1:
            return readings[0]
        choices: list[Option[_Said]] = [(each, "text", {"text": _in_words(each)}) for each in readings]
        return self.doubts.ask("price", "which-quote", choices, line=line)

    def _dealer(self, name: str, header: str) -> str:
        """A chat's sender stands in for a name, if they or their firm are in the book."""
        senders = re.findall(
            r"[^\W\d][\w .&'-]*", re.sub(r"\d\d?:\d\d(?::\d\d)?(?: ?[AaPp][Mm]\b)?", ":", header)
        )
        known = [sender.strip() for sender in senders if customers(sender.strip(), self.book)]
        if not (name := name or next(reversed(known), "")):
            raise Unreadable("no-dealer")
        party = SaidParty(
            name=name if customers(name, self.book) else name.upper(), way="sell", role="subject"
        )
        account = settle_account(party._replace(share="1"), self.book, self.doubts)
        try:
            read_account(account)
        except Refusal:
            raise Unreadable("no-customer", name=name) from None
        if account.upper() == self.interest.customer.upper() and not self.doubts.is_open("sell"):
            raise Unreadable("own-quote", account=account)
        return account

    def _price(self, text: str, ref: Decimal | None) -> Decimal:
        interest, doubts = self.interest, self.doubts
        witness = Witness(interest.structure, self.context.now, ref)
        taker = PriceTaker(interest.priced, interest.structure, False, witness, doubts)
        price = taker.take(SaidNumber(text.lstrip("+-"), "price")).price
        if text[0] == "-" and price:
            price = -price
            if taker.bounds.least == 0:
                raise Unreadable("not-a-price", text=text)
        elif text[0] != "+" and price and interest.structure and _is_credit(taker):
            raise Unreadable("quote-sign", text=text)
        fits = on_tick(price, interest.instrument, self.context.rules.tick_codes)
        if fits is None and interest.structure and interest.by_legs:
            # A strategy that Globex has not defined yet may be given half of its legs' tick.
            fits = any(on_tick(price * 2, leg) is not False for leg, _ in interest.structure.parts)
        if fits is False and not doubts.is_open("price"):
            raise Unreadable("quote-off-tick", text=text)
        return price

    def _time(self, header: str) -> datetime:
        """A chat's own time, so that an old quote which is pasted now still looks old."""
        now = self.context.now
        with suppress(Refusal):
            if (found := _CLOCK.search(header)) and now - (
                at := self.context.read_moment(found[0])
            ) < _OLDEST_STAMP:
                return at
        return now


def _is_credit(taker: PriceTaker) -> bool:
    """Whether its buyer is paid, so that a dealer's bare number may be for the opposite legs."""
    worth = settlement_value(taker.structure) if taker.structure else None
    return taker.bounds.most == 0 or (taker.bounds.least != 0 and (worth or 0) < 0)


def _matches(forms: list[re.Pattern[str]], text: str) -> Iterator[_Said]:
    for found in filter(None, (form.fullmatch(text) for form in forms)):
        said = {key: words for key, words in found.groupdict().items() if words}
        size = said.pop("size", "")
        yield said | ({"bid_size": size, "offer_size": size} if size else {})


def _one_sided(terms: str) -> list[_Said]:
    return [*_matches(_BIDS, terms), *_matches(_OFFERS, terms)]


def _readings(terms: str) -> Iterator[_Said]:
    """Every way to read the terms. A comma between a bid and an offer settles which has a size."""
    plain = terms.replace(", ", " ")
    for gap in (", ", " "):
        pieces = (terms if gap == ", " else plain).split(gap)
        halves = [(gap.join(pieces[:cut]), gap.join(pieces[cut:])) for cut in range(1, len(pieces))]
        both = [
            bid | offer
            for pair in halves
            for one, other in (pair, pair[::-1])
            for bid, offer in product(
                _matches(_BIDS, one.replace(", ", " ")), _matches(_OFFERS, other.replace(", ", " "))
            )
        ]
        yield from both
        if both and gap == ", ":
            return
    yield from _one_sided(plain)
    yield from _matches(_TWO_WAY, plain)


def _is_likely(said: _Said) -> bool:
    bid, offer = (decimal(said.get(key, "")) for key in ("bid", "offer"))
    sizes = (words for key, words in said.items() if key.endswith("size"))
    return all(map(is_lots, sizes)) and not (bid is not None and offer is not None and bid > offer)


def _in_words(said: _Said) -> str:
    return ", ".join(
        f"{said[key]} {verb}" + (f" for {said[size]}" if (size := f"{key}_size") in said else "")
        for key, verb in (("bid", "bid"), ("offer", "offered"))
        if key in said
    )
