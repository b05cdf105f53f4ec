"""Reads the line that opens an inquiry. It is a deal's line, but its customer need not have a side."""

import re
from collections.abc import Callable
from typing import NamedTuple

from crossticket.model.entry.grammar.line import LONGEST_LINE
from crossticket.model.entry.grammar.phrases.parties import customers
from crossticket.model.entry.grammar.sources import AccountSource
from crossticket.model.entry.new_ticket import ticket_for
from crossticket.model.entry.reading import LineReading, Question
from crossticket.model.shopping.interest import customer_of, with_customer
from crossticket.model.ticket import Ticket

_WANTS_A_MARKET = re.compile(
    r"\b(?:(?:wants|needs|asks for) )?(?:a )?(?:(?:two|2)[- ]way(?: market)?|market|mkt)(?: (?:in|on))?\b\??",
    re.IGNORECASE,
)


class Opening(NamedTuple):
    ticket: Ticket
    """The interest. It is of no use while there is a question."""
    questions: tuple[Question, ...]


def read_opening(text: str, read: Callable[[str], LineReading], book: AccountSource) -> Opening:
    """`read` reads a deal's line. A customer who is named with no side wants a two-way market."""
    reading = read(text)
    if reading.questions and len(text) <= LONGEST_LINE:
        rest = " ".join(_WANTS_A_MARKET.sub(" ", " ".join(text.split())).split())
        bare = read(rest)
        # With a side, "market" may be the price that they will pay.
        if not (bare.buy or bare.sell):
            reading = bare
            if line := _as_a_buyer(rest, bare, book):
                reading = read(line)
                ticket = ticket_for(reading)
                return Opening(with_customer(ticket, customer_of(ticket)[0], None), reading.questions)
    return Opening(ticket_for(reading), reading.questions)


def _as_a_buyer(text: str, reading: LineReading, book: AccountSource) -> str:
    """The line as its customer would buy, if all that was not understood is a customer's name."""
    words = next((dict(one.values)["words"] for one in reading.questions if one.code == "unread"), "")
    name = re.sub(r"(?i)^for ", "", words).strip(":, ")
    rest, found = re.subn(rf"(?i)(?<!\S){re.escape(words)}[:,]?(?!\S)", " ", text, count=1)
    return f"{name} buys {rest.strip(', ')}" if name and found and customers(name, book) else ""
