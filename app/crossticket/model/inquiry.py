"""What an inquiry adds to a pending deal: the customer's consent and the dealers' quotes.

Stored, as the events are. The interest is the pending deal's ticket, and `model.shopping` has the rules.
"""

from decimal import Decimal

from pydantic import AwareDatetime

from crossticket.model.base import Frozen, Way

_TICKET = "xInquiryTicket"
"""Letters only, since a saved draft keeps no other token."""


class Consent(Frozen):
    """A party's agreement to pre-execution talks, which Rule 539.C asks for before they begin."""

    account: str
    at: AwareDatetime
    operator: str
    """Who recorded it."""
    given_by: str = ""
    """Who gave it and how, if the broker said."""


class DealerQuote(Frozen):
    """All that a dealer shows from then on. With neither price, they are off.

    Prices are in Globex units, for the structure as the inquiry has it. None is ever Globex's own.
    """

    account: str
    at: AwareDatetime
    bid: Decimal | None = None
    offer: Decimal | None = None
    bid_size: int | None = None
    offer_size: int | None = None
    ref: Decimal | None = None
    """The dealer's, or else the inquiry's at the time."""
    said: str = ""
    """The line, as it was typed or pasted."""
    consent: Consent | None = None
    """None only until the quote is recorded."""
    operator: str = ""
    """Who recorded it."""

    @property
    def is_off(self) -> bool:
        return self.bid is None and self.offer is None

    def price_for(self, way: Way) -> Decimal | None:
        """The price at which the customer can buy, or sell."""
        return self.offer if way == "buy" else self.bid

    def size_for(self, way: Way) -> int | None:
        return self.offer_size if way == "buy" else self.bid_size


class Inquiry(Frozen):
    consent: Consent | None = None
    """The customer's."""
    quotes: tuple[DealerQuote, ...] = ()
    """Every one, in the order recorded."""
    joined: tuple[str, ...] = ()
    """The first rows of tickets that were not filled from it, and that the broker said were its order."""
    reopened_by: tuple[str, ...] = ()
    """Each time that it came back after it was done, the row that had lost lots."""

    @property
    def latest(self) -> dict[str, DealerQuote]:
        """Each dealer's last word, by account in capitals, in the order in which they first quoted."""
        return {quote.account.upper(): quote for quote in self.quotes}


def ticket_token(inquiry: str, number: int) -> str:
    """The token of an inquiry's first, second or later ticket.

    Two tickets that were filled from the same lots left have the same one, so only one of them can be sent.
    """
    return f"{inquiry}{_TICKET}{number}"


def inquiry_token(token: str) -> str:
    """The token of the inquiry that a ticket was filled from. Any other is given back as it is."""
    return token.partition(_TICKET)[0]
