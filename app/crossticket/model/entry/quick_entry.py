"""Reads one line, typed or pasted from chat, into a ticket.

    OZCZ7 C0450 500 @ 12'4 ALPHA01/BETA02 c-cross

The buyer stands before the slash. What is unclear is left empty and reported, and a line never attests.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass

from crossticket.model.instrument import Instrument
from crossticket.model.instruments.prices import parse_price, parse_quantity
from crossticket.model.problems import Problem, Refusal
from crossticket.model.readers import quoted
from crossticket.model.ticket import Ticket, TypedSide

EXAMPLE = "OZCZ7 C0450 500 @ 12'4 ALPHA01/BETA02"
LONGEST = 300

Lookup = Callable[[str], Instrument | None]

_AS_TYPED = str.maketrans(
    dict.fromkeys("‘’′´`", "'")
    | dict.fromkeys("“”„«»", '"')
    | dict.fromkeys("‐‑‒–—−", "-")
    | dict.fromkeys("\u200b\u200e\u200f\u2060\ufeff", "")
    | {"×": " x "}
)
_CHAT_HEADER = re.compile(r"(?:\[[^\]]*\] ?|\d\d?:\d\d(?::\d\d)? (?:[AP]M )?)?(?:[^\W\d][\w .'-]*: )?")
_PROTOCOL = re.compile(r"(?<![^ ])\(?(?:([crg])[- ]?)?cross\)?[,;:]?(?![^ ])", re.IGNORECASE)
_SLASHED = re.compile(r"(?<![^ ])([^ /]+) ?/ ?([^ /]+)(?![^ ])")
_NAMED_SIDE = re.compile(r"(?<![^ ])(buy|sell)(?:er)?:? ([^ ]+)", re.IGNORECASE)
_FRACTION = re.compile(r"\d\d? ?/ ?\d\d?")
_AT = re.compile(r"@|(?<![^ ])at(?![^ ])", re.IGNORECASE)
_NUMBER = r"(?P<number>\d(?:[\d,.]*\d)?)"
_LOTS = r"(?: ?(?:lots?|contracts?))"
_QUANTITY_LAST = re.compile(
    rf"(?P<rest>.+?),? (?P<before>x ?)?{_NUMBER}(?P<after>{_LOTS}| ?x)?", re.IGNORECASE
)
_QUANTITY_FIRST = re.compile(
    rf"(?P<before>x)?{_NUMBER}(?P<after>{_LOTS}(?: of)?| ?x)? (?P<rest>.+)", re.IGNORECASE
)


@dataclass(frozen=True, slots=True)
class QuickEntry:
    ticket: Ticket
    """Holds only what the line says."""
    problems: tuple[Problem, ...]
    """What could not be read, and what the line lacks."""


def read_line(line: str, by_symbol: Lookup | None) -> QuickEntry:
    """`by_symbol` looks in the instrument list. It is None for a venue that has no list."""
    if len(line) > LONGEST:
        return _nothing(f"The line is over {LONGEST} characters long. Paste only the deal.")
    if sum(bool(one.strip()) for one in line.splitlines()) > 1:
        return _nothing("This is more than one line. Paste one deal at a time.")
    text = " ".join(line.translate(_AS_TYPED).split())
    if not text:
        return _nothing(f"Type a deal, such as {EXAMPLE}.")
    problems: list[Problem] = []
    text = _without_header(text, problems)
    protocol, text = _take_protocol(text, problems)
    head, *tails = (part.strip(" ,;") for part in _AT.split(text))
    if len(tails) > 1:
        return _nothing(f"The line has more than one @ or 'at'. Write one deal, such as {EXAMPLE}.")
    if tails:
        buyer, seller, tail = _take_accounts(tails[0], problems)
    else:
        (buyer, seller, head), tail = _take_accounts(head, problems), ""
    symbol, quantity, instrument = _instrument_and_quantity(head, by_symbol, problems)
    ticket = Ticket(
        instrument=symbol,
        quantity=quantity,
        price=_price(tail, instrument, problems),
        protocol=protocol,
        buy=TypedSide(account=buyer),
        sell=TypedSide(account=seller),
    )
    return QuickEntry(ticket, tuple(problems))


def _nothing(why: str) -> QuickEntry:
    return QuickEntry(Ticket(), (Problem(field="", message=why),))


def _without_header(text: str, problems: list[Problem]) -> str:
    """Drops a chat's time and sender, and the quotes and full stop around the deal."""
    text = text.strip('" ')
    header = _CHAT_HEADER.match(text)
    if header and header[0] and not any(part in header[0].lower() for part in ("cross", "@", " at ")):
        problems.append(Problem(field="", message=f"Left out {quoted(header[0].strip())}.", blocking=False))
        text = text[header.end() :]
    text = text.rstrip(".! ").strip('" ').rstrip(".! ")
    return text[1:-1] if text.startswith("'") and text.endswith("'") else text


def _take_protocol(text: str, problems: list[Problem]) -> tuple[str, str]:
    named = {f"{letter.lower()}-cross" for letter in _PROTOCOL.findall(text) if letter}
    if len(named) > 1:
        problems.append(Problem(field="protocol", message=f"The line says {' and '.join(sorted(named))}."))
    return named.pop() if len(named) == 1 else "", " ".join(_PROTOCOL.sub(" ", text).split())


def _take_accounts(text: str, problems: list[Problem]) -> tuple[str, str, str]:
    """The buyer, the seller, and the text before them."""
    named = [(way.lower(), account.strip(",;")) for way, account in _NAMED_SIDE.findall(text)]
    pairs = [pair for pair in _SLASHED.finditer(text) if not _FRACTION.fullmatch(pair[0].strip(",;"))]
    if sorted(way for way, _ in named) == ["buy", "sell"]:
        before, *_ = pieces = _NAMED_SIDE.split(text)
        _report_unread(" ".join(pieces[3::3]), problems)
        return dict(named)["buy"], dict(named)["sell"], before.strip(" ,;")
    if len(pairs) == 1 and not named:
        (pair,) = pairs
        _report_unread(text[pair.end() :], problems)
        return pair[1], pair[2].rstrip(",;"), text[: pair.start()].strip(" ,;")
    message = "The accounts were not read. Write them once, after the price, as BUYER/SELLER."
    problems.append(Problem(field="buy.account", message=message))
    return "", "", text


def _instrument_and_quantity(
    text: str, by_symbol: Lookup | None, problems: list[Problem]
) -> tuple[str, str, Instrument | None]:
    """A symbol may itself end in a number, so the instrument list decides where the quantity is."""
    splits = [found for form in (_QUANTITY_LAST, _QUANTITY_FIRST) if (found := form.fullmatch(text))]
    readings = [(text, ""), *((found["rest"], found["number"]) for found in splits)]
    known = [(one, quantity) for symbol, quantity in readings if by_symbol and (one := by_symbol(symbol))]
    instrument = None
    if len(known) == 1:
        instrument, quantity = known[0]
        symbol = instrument.symbol
    else:
        clear = [found for found in splits if by_symbol is None or _is_plainly_quantity(found)]
        symbol, quantity = (clear[0]["rest"], clear[0]["number"]) if len(clear) == 1 else (text, "")
        if not symbol:
            problems.append(Problem(field="instrument", message="The line names no instrument."))
        elif by_symbol:
            message = f"{quoted(symbol)} is not the symbol of one instrument. Choose it from the list."
            problems.append(Problem(field="instrument", message=message))
    if quantity:
        _try("quantity", lambda: parse_quantity(quantity), problems)
    else:
        problems.append(Problem(field="quantity", message="No quantity was read. Put it before the @."))
    return symbol, quantity, instrument


def _is_plainly_quantity(found: re.Match[str]) -> bool:
    """A bare number could be a strike or a year, unless the rest has one of its own, as `450 call` has."""
    words = found["rest"].split()
    complete = any(map(str.isdigit, found["rest"])) and not (words[0].isdigit() or words[-1].isdigit())
    return bool(found["before"] or found["after"]) or complete


def _price(text: str, instrument: Instrument | None, problems: list[Problem]) -> str:
    price, _, rest = text.partition(" ")
    price = price.rstrip(",;")
    if not price:
        problems.append(Problem(field="price", message="No price was read. Put @ or 'at' before it."))
        return ""
    # In `12 1/2`, `12 and a half` or `- 4` the first word alone would be a wrong price.
    goes_on = rest and (price.lstrip("+-").isdigit() or not rest[0].isalpha())
    if goes_on or not any(letter.isdigit() for letter in price):
        problems.append(Problem(field="price", message=f"Could not read {quoted(text)} as one price."))
        return ""
    _report_unread(rest, problems)
    if instrument:
        _try("price", lambda: parse_price(price, instrument), problems)
    return price


def _report_unread(text: str, problems: list[Problem]) -> None:
    if text := text.strip(" ,;/"):
        problems.append(Problem(field="", message=f"Could not read {quoted(text)}."))


def _try(field: str, read: Callable[[], object], problems: list[Problem]) -> None:
    try:
        read()
    except Refusal as refusal:
        problems.append(Problem(field=field, message=refusal.problems[0].message))
