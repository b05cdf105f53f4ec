"""Finds the customers first, since a customer's name may hold any word at all."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from operator import attrgetter, itemgetter

from crossticket.model.accounts import Account
from crossticket.model.base import Way, opposite
from crossticket.model.entry.grammar.numbers import is_lots
from crossticket.model.entry.grammar.phrases.cursor import Cursor
from crossticket.model.entry.grammar.phrases.legs import way_of
from crossticket.model.entry.grammar.questions import Doubts
from crossticket.model.entry.grammar.sources import AccountSource
from crossticket.model.entry.grammar.syntax import SaidParty
from crossticket.model.entry.grammar.tokens import Token
from crossticket.model.entry.grammar.words import SMALL_WORDS, WARNING_WORDS

_CHUNK = re.compile(r"[^ /,;:()@?!*~]+")
_AFTER_PRICE = re.compile(r"(?:@|\bat) ?[^ ]*\d[,;]? $", re.IGNORECASE)
_NUMBERED_ACCOUNT = re.compile(r"0\d{2,}|\d{5,}")
_FRACTION = re.compile(r"\d\d? ?/ ?\d\d?")
_BY = re.compile(r"\bby\b", re.IGNORECASE)
_MOST_NAME_WORDS = 7
_MOST_MATCHES = 200
_BEFORE_A_PRICE = ("at", "pay", "for", "sign", "cash", "vs", "ref", "covered", "roughly", "over", "/")
_BESIDE_A_NAME = ("/", "from", "to", "verb", "pay", "vs", "with", "for")
_IN_A_LIST = (",", "and", "&")
_LABELS = ("buy", "sell", "buyer", "seller", "buyers", "sellers")
_TAKE_A_CUSTOMER = ("sell", "sells", "sold", "hit", "hits", "lift", "lifts", "lifted", "pay", "pays", "paid")
"""`Beta sold Omega 500`."""

Span = tuple[int, int]


def customers(name: str, book: AccountSource) -> list[Account]:
    """The account itself, or else those whose customer's name holds each of these words."""
    if account := book.get(name):
        return [account]
    words = _words(name)
    if not any(word.isalpha() for word in words):
        return []
    found = book.find(" ".join(words), _MOST_MATCHES)
    named = [each for each in found if set(words) <= {*_words(each.name), *_words(each.owner)}]
    return [each for each in named if _words(each.name) == words] or named


def _words(name: str) -> list[str]:
    return re.findall(r"\w+", name.casefold())


def _take_lots(at: Cursor) -> str:
    """Empty, and nothing is taken, unless a number of lots stands there."""
    ahead = at.past("x")
    token = at[ahead]
    if token.kind not in ("number", "size") or not is_lots(token.meaning):
        return ""
    if at.strikes_at(ahead) or at[ahead + 1].kind in ("unit", "cash", "delta", "quote"):
        return ""
    at.place += ahead + 1
    return token.meaning


class PartyFinder:
    def __init__(self, text: str, tokens: Sequence[Token], book: AccountSource, doubts: Doubts) -> None:
        self._doubts = doubts
        self._text = text
        self._book = book
        self.tokens = list(tokens)
        """Those that are left."""
        self.parties: list[SaidParty] = []
        self._verbs = [each for each in tokens if each.kind == "verb"]
        for small in filter(self._is_small, tokens):
            self.tokens.remove(small)
            self._text = self._text[: small.start] + " " * len(small.text) + self._text[small.end :]
        self._chunks = [each.span() for each in _CHUNK.finditer(self._text, tokens[0].start if tokens else 0)]
        self._opening_list()
        for token in tokens:
            if token.kind in _BESIDE_A_NAME and token in self.tokens:
                self._try(token)

    def _is_small(self, token: Token) -> bool:
        if token.kind != "word" or not SMALL_WORDS.fullmatch(token.text) or self._book.get(token.text):
            return False
        # The `A` of `A/B` and of `Fund A` is a name.
        in_a_name = token.text == "A" and not self._text.isupper()
        return not in_a_name and "/" not in self._text[max(token.start - 1, 0) : token.end + 1]

    def _try(self, token: Token) -> None:
        at = Cursor(self.tokens)
        at.place = self.tokens.index(token)
        if token.kind == "/":
            self._pair(token)
        elif token.kind in ("from", "to"):
            numbers_too = token.kind == "from" or at[-1].kind != "number"
            span = self._name(token.end, forwards=True, anything=numbers_too and at[1].kind == "number")
            if span := span or self._also_a_word(at):
                way, role = self._other_side(at)
                if not self._several(token, span, way, role):
                    self._found(span, way, role, token)
        elif token.kind == "verb" or token.meaning == "pay":
            self._beside_verb(token, at)
        elif token.kind in ("vs", "with", "for") and (span := self._customer_after(token)):
            if token.kind != "for" and [each.role for each in self.parties] == ["subject"]:
                self._found(span, opposite(self.parties[0].way), "other", token)
            elif token.kind == "for" and len(self._verbs) == 1 and not self._has("subject", "label"):
                self._found(span, way_of(self._verbs[0]), "subject", token)

    def _also_a_word(self, at: Cursor) -> Span | None:
        """`to May` may name a customer, though `Mar to May` and `to Green Sep` do not."""
        span = next(self._runs(at[0].end, forwards=True), None)
        if not span or at[-1].kind == "month" or at[2].kind == "month" or at[1].kind == "filler":
            return None
        name = self._text[slice(*span)]
        if not (name.isalpha() and (found := customers(name, self._book))):
            return None
        one = ("account", {"account": found[0].account, "name": found[0].name})
        code, values = one if len(found) == 1 else ("a-customer", {})
        choices = [(span, code, values), (None, "no-account", {"name": name})]
        return self._doubts.ask(self._other_side(at)[0], "word-or-customer", choices, name=name)

    def _has(self, *roles: str) -> bool:
        return any(each.role in roles for each in self.parties)

    def _other_side(self, at: Cursor) -> tuple[Way, str]:
        """Options go to their buyer, but money goes to their seller."""
        cash = {each.meaning for each in self.tokens if each.kind == "pay"}
        verbs = {each.meaning for each in self._verbs}
        if at.sees("from"):
            return "sell", "unsure" if "collect" in cash and "buy" not in verbs else "other"
        if "pay" not in cash or "sell" in verbs:
            return "buy", "other"
        paid_to = at.sees("pay", "number", ahead=-2) or at.sees("pay", "number", "unit", ahead=-3)
        return "sell", "other" if paid_to else "unsure"

    def _customer_after(self, token: Token) -> Span | None:
        """One who is in the book, cannot be a product or a month, and has no verb of their own."""
        span = self._name(token.end, forwards=True)
        if not span or self._within(span)[0].kind != "word" or self._after(span)[0].kind in ("verb", "/"):
            return None
        return span if customers(self._text[slice(*span)], self._book) else None

    def _opening_list(self) -> None:
        """`A 300 and B 200 buy`, or `A buys 300, B buys 200`."""
        if not any(each.kind in _IN_A_LIST for each in self.tokens):
            return
        at = Cursor(self.tokens)
        shares: list[tuple[Span, str]] = []
        verbs: list[Token | None] = []
        while not at.sees("end") and (span := self._name(at[0].start, forwards=True)):
            at = self._after(span)
            verbs.append(at.take("verb"))
            bracket = at.sees("(") and at.sees(")", ahead=2)
            at.place += bracket
            # In `A and B buy 500` the lots are the size.
            shares.append((span, "" if verbs[-1] and not verbs[0] else _take_lots(at)))
            at.place += bracket
            end = at.place
            if not at.take(*_IN_A_LIST) or (bracket and not shares[-1][1]):
                break
            at.take("and")
        if len(shares) < 2 or (bracket and not shares[-1][1]):
            return
        at.place = end
        said = [each for each in (*verbs, at.take("verb")) if each]
        if len({each.meaning for each in said}) == 1:
            way = way_of(said[0])
            self.parties += (SaidParty(self._text[slice(*each)], way, "subject", n) for each, n in shares)
            self.tokens[: at.place] = said[:1]

    def _several(self, lead: Token, first: Span, way: Way, role: str) -> bool:
        """`from A 200, B 300` or `200 from A, 300 from B`. One name alone is no list."""
        at = self._after(first)
        shares = [(first, _take_lots(at))]
        start, end, lots_lead = self.tokens.index(lead), at.place, False
        while ahead := at.past(",", ";", "and", "&"):
            at.place += ahead
            before = _take_lots(at) if at.sees(lead.kind, ahead=1) else ""
            led = lead.kind in ("from", "to") and at.take(lead.kind)
            span = self._name(at[-1].end, forwards=True, anything=bool(before))
            if not span:
                break
            at = self._after(span)
            lots = before or _take_lots(at)
            if not (lots or led) and (
                at[0].kind in ("verb", "pay", "/") or not customers(self._text[slice(*span)], self._book)
            ):
                break
            shares.append((span, lots))
            end, lots_lead = at.place, lots_lead or bool(before)
        if len(shares) < 2:
            return False
        at.place = start - 1
        if lots_lead and not shares[0][1] and at[-1].kind not in _BEFORE_A_PRICE and (lots := _take_lots(at)):
            shares[0], start = (first, lots), start - 1
        self.parties += (SaidParty(self._text[slice(*span)], way, role, lots) for span, lots in shares)
        del self.tokens[start:end]
        return True

    def _after(self, span: Span) -> Cursor:
        at = Cursor(self.tokens)
        at.place = self.tokens.index(self._within(span)[-1]) + 1
        return at

    def _beside_verb(self, verb: Token, at: Cursor) -> None:
        way: Way = "buy" if verb.kind == "pay" else way_of(verb)
        word = verb.text.lower()
        if at[1].text.lower() == "by":
            if span := self._name(at[1].end, forwards=True):
                only = len(_BY.findall(self._text)) == 1
                self._found(span, way, "subject" if only else "label", at[1], *[verb] * (not only))
            return
        if at.sees("verb", ahead=1):
            return  # Only one of the two can be the customer's.
        if word in ("hit", "lifted") and at[1].kind in ("on", "at", "for", ",", "end"):
            return  # Whoever was lifted is the seller.
        acts = word in ("buys", "sells", "lifts", "hits", "pays")
        first = at[-2].kind == "end" and acts and at[-1].kind == "number"
        span = self._name(verb.start, forwards=False, anything=first, acts=acts)
        known = span and not at.sees(":", ahead=1) and customers(self._text[slice(*span)], self._book)
        if (word in _LABELS and not known and self._label(verb, at)) or word.endswith("ing") or not span:
            return
        before = [each.kind for each in self.tokens if each.end <= span[0]][-1:]
        if before in (["vs"], ["covered"]) and not at.leg_at(1):
            return  # The verb is the hedge's, whose side is always the speaker's.
        other = self._customer_after(verb) if word in _TAKE_A_CUSTOMER else None
        # In `..., BETA02 sells` the verb is only about the customer.
        last = at[at.past(",", ";", "protocol", ahead=1)].kind == "end"
        alone = last or (not other and at[at.past(",", ";", "/", "and", "protocol", ahead=1)].kind == "word")
        self._found(span, way, "label" if alone else "subject", *[verb] * alone)
        if alone and at[1].kind in ("/", "and"):
            self.tokens.remove(at[1])
        self.parties[-1] = self.parties[-1]._replace(object_at=at[at.past("filler", ahead=1)].start)
        if other:
            self._found(other, opposite(way), "other", *[verb] * (not self._text[other[1] :].strip()))

    def _label(self, verb: Token, at: Cursor) -> bool:
        """`buyer: A`, `sellers B 200, C 300` or `buy A sell B`."""
        word, labelled = verb.text.lower(), at.sees(":", ahead=1)
        last = at[2].kind == "end" or at.sees("verb", ahead=at.past(",", ";", ahead=2))
        anything = labelled or (last and not at.leg_at(1) and self._price_before(verb.start))
        span = self._name(at[labelled].end, forwards=True, anything=anything)
        if not span or self._text.startswith("/", span[1]):
            return False
        if not (word.endswith("s") and self._several(verb, span, way_of(verb), "label")):
            role = "unsure" if word == "sell" and not labelled else "label"
            slash = [at[-1]] if at[-1].kind == "/" and role == "label" and not at.joined(0) else []
            self._found(span, way_of(verb), role, verb, at[labelled], *slash)
        return True

    def _pair(self, slash: Token) -> None:
        left, right = next(self._runs(slash.start, False), None), next(self._runs(slash.end, True), None)
        if (
            not (left and right)
            or "/" in self._text[: left[0]].rstrip()[-1:] + self._text[right[1] :].strip()[:1]
        ):
            return
        if any(re.fullmatch(r"[-+$]?\d*[.'-]\d+\w*", self._text[start:end]) for start, end in (left, right)):
            return
        if _FRACTION.fullmatch(self._text, left[0], right[1]):
            return
        buyer, seller = self._name(slash.start, forwards=False), self._name(slash.end, forwards=True)
        last = all(each.kind in ("protocol", "(", ")", ",") for each in self.tokens if each.start >= right[1])
        if (buyer and seller) or (last and (buyer or seller or _AFTER_PRICE.search(self._text[: left[0]]))):
            role = "opening" if left[0] == self.tokens[0].start and not last else "pair"
            self._found(buyer or left, "buy", role, slash)
            self._found(seller or right, "sell", role)

    def _price_before(self, place: int) -> bool:
        return any(each.kind == "at" and each.start < place for each in self.tokens)

    def _runs(self, place: int, forwards: bool) -> Iterator[Span]:
        """The word next to that place, then that word and the next, and so on."""
        if forwards:
            chunks = self._chunks[bisect_left(self._chunks, place, key=itemgetter(0)) :]
        else:
            chunks = self._chunks[: bisect_right(self._chunks, place, key=itemgetter(1))][::-1]
        start = end = place
        for count, chunk in enumerate(chunks[:_MOST_NAME_WORDS]):
            between = self._text[end : chunk[0]] if forwards else self._text[chunk[1] : start]
            if between.strip() or not self._within(chunk):
                return
            start, end = (min(start, chunk[0]), max(end, chunk[1])) if count else chunk
            yield start, end

    def _within(self, span: Span) -> list[Token]:
        first = bisect_right(self.tokens, span[0], key=attrgetter("end"))
        return self.tokens[first : bisect_left(self.tokens, span[1], key=attrgetter("start"))]

    def _name(self, place: int, *, forwards: bool, anything: bool = False, acts: bool = False) -> Span | None:
        """The longest name in the book, or else words that mean nothing to the grammar."""
        runs = list(self._runs(place, forwards))
        unknown = None
        for span in runs:
            edge = self._within(span)[-1 if forwards else 0]
            if WARNING_WORDS.fullmatch(edge.text):
                break
            if edge.kind != "word" or (span != runs[0] and (not unknown or not edge.text.isalpha())):
                break
            unknown = span
        for span in reversed(runs):
            name, kinds = self._text[span[0] : span[1]], {each.kind for each in self._within(span)}
            # `corn` is a product, though a customer is called Corn Growers.
            plain = "word" in kinds or (kinds <= {"delta", "product", "month"} and acts and span[0] == 0)
            plain = plain and name[0].isalnum() and name.rstrip(".")[-1:].isalnum()
            if (plain and customers(name, self._book)) or (
                span == runs[0] and "symbol" not in kinds and not name.isdigit() and self._book.get(name)
            ):
                longer = unknown and unknown[1] - unknown[0] > len(name) and not self._book.get(name)
                return unknown if longer else span
        if not runs or WARNING_WORDS.fullmatch(self._text[slice(*runs[0])]):
            return None
        name = self._text[runs[0][0] : runs[0][1]]
        within = self._within(runs[0])
        numbered = _NUMBERED_ACCOUNT.fullmatch(name) and (name[0] == "0" or self._book.get(name))
        mixed = any(each.kind == "word" for each in within)
        named = within[0].kind == "delta" and customers(name, self._book)
        return unknown or (runs[0] if anything or numbered or mixed or named else None)

    def _found(self, span: Span, way: Way, role: str, *also: Token) -> None:
        self.parties.append(SaidParty(self._text[span[0] : span[1]], way, role))
        taken = [*self._within(span), *also]
        self.tokens = [each for each in self.tokens if each not in taken]
