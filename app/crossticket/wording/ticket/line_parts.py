"""What the ticket says of a deal while it is typed: a line's parts, its listing, its payoff and a summary."""

from collections.abc import Mapping, Sequence
from decimal import Decimal

from crossticket.model.base import WAYS, Way
from crossticket.model.entry.reading import Amendment, LineReading, Share
from crossticket.model.gate import Verdict
from crossticket.model.instrument import Instrument
from crossticket.model.instruments.prices import show_price
from crossticket.model.instruments.recognition import strike_of
from crossticket.model.instruments.structure import Structure, futures_lots
from crossticket.model.instruments.valuation.payoff import price_bounds
from crossticket.model.ticket import Ticket, TypedSide
from crossticket.wording.instruments import (
    describe_instrument,
    describe_premium,
    describe_structure,
    show_strike,
)
from crossticket.wording.ticket.labels import PROTOCOL_NAMES
from crossticket.wording.ticket.questions import price_as_taken

CAPTIONS = {"deal": "Deal", "size": "Size", "price": "Price", "buy": "Buyer", "sell": "Seller"}
_BECOMES = " → "
TURNED = (
    "CME lists it the other way round, so Send swaps the sides and reverses the price's sign. "
    "Each customer's legs and cash stay as they are here."
)


def line_parts(reading: LineReading) -> dict[str, str]:
    """Each part of a typed line in words, by the keys of `CAPTIONS`. What the line does not say is empty."""
    if reading.amendment:
        return _amended_parts(reading.amendment, reading.structure)
    structure, listed = reading.structure, reading.listed
    deal = describe_instrument(listed) if listed else describe_structure(structure) if structure else ""
    protocol = f" · {PROTOCOL_NAMES[reading.protocol]}" if reading.protocol else ""
    return {
        "deal": deal + protocol if deal else "",
        "size": _size(reading),
        "price": price_as_taken(reading),
        "buy": _party(reading, "buy", reading.buy),
        "sell": _party(reading, "sell", reading.sell),
    }


def describe_amendment(reading: LineReading) -> str:
    """Only what changed, such as "Size 500 → 300"."""
    changed = [f"{CAPTIONS[key]} {words}" for key, words in line_parts(reading).items() if _BECOMES in words]
    return f"Changed: {'; '.join(changed)}" if changed else "The ticket already says that."


def _amended_parts(amendment: Amendment, structure: Structure | None) -> dict[str, str]:
    before, after = (
        _typed_parts(amendment.before, amendment.structure),
        _typed_parts(amendment.after, structure),
    )
    return {
        key: words if words == before[key] else f"{before[key] or 'none'}{_BECOMES}{words}"
        for key, words in after.items()
    }


def _typed_parts(ticket: Ticket, structure: Structure | None) -> dict[str, str]:
    def customer(side: TypedSide) -> str:
        bare = TypedSide(account=side.account, quantity=side.quantity, remainder=side.remainder)
        return f"{side.account} {side.quantity}".strip() + " (with details)" * (side != bare)

    deal = describe_structure(structure) if structure else ticket.instrument
    return {
        "deal": " · ".join(filter(None, (deal, ticket.protocol.title()))),
        "size": ticket.quantity,
        "price": " ".join(filter(None, (ticket.price, ticket.ref and f"ref {ticket.ref}"))),
        **{way: ", ".join(map(customer, ticket.accounts_on(way))) for way in WAYS},
    }


def describe_shares(shares: Sequence[Share]) -> str:
    return ", ".join(f"{name} {lots:,}" if len(shares) > 1 and lots else name for name, lots in shares)


def describe_balance(parent_id: str, accounts: Sequence[str]) -> str:
    whose = " and ".join(f"{account}'s" for account in accounts) or "the"
    return f"This works {whose} balance of order {parent_id}. Clear the ticket to enter a new order."


def describe_listing(instrument: Instrument, *, turned: bool) -> str:
    """What follows an instrument's name: its symbol on Globex, or that it has none yet."""
    if instrument.source == "legs":
        return "not listed: it is sent with its legs"
    if instrument.source == "undefined":
        return "not yet listed: Send defines it" + ", the other way round" * turned
    return instrument.symbol + ", which is listed the other way round" * turned


def describe_bounds(instrument: Instrument) -> str:
    """The prices that the payoff allows. Empty where it sets no limit worth telling."""
    structure = Structure.of(instrument) if instrument.legs else None
    if structure is None:
        return ""
    least, most, confirmed = price_bounds(structure)
    low, high = (None if one is None else show_price(one, instrument) for one in (least, most))
    words = f"{low} to {high}" if low and high else f"{low} or more" if low else high and f"{high} or less"
    return f"{words} (strikes' scale not confirmed)" if words and not confirmed else words or ""


def strikes_of(structure: Structure) -> list[str]:
    """From the lowest, each once."""
    return list(
        dict.fromkeys(show_strike(part.instrument) for part in sorted(structure.parts, key=strike_of))
    )


def describe_payoff(
    points: Sequence[tuple[Decimal, Decimal]], strikes: Sequence[str], instrument: Instrument
) -> str:
    """`points` are at each strike, with one more beyond either end."""

    def beyond(outer: Decimal, inner: Decimal) -> str:
        return "flat" if outer == inner else "rising" if outer > inner else "falling"

    values = [value for _, value in points]
    at = (
        f"{show_price(value, instrument)} at {name}" for name, value in zip(strikes, values[1:], strict=False)
    )
    return (
        f"{', '.join(at)}; {beyond(values[0], values[1])} below, and {beyond(values[-1], values[-2])} above."
    )


def _size(reading: LineReading) -> str:
    if not reading.quantity:
        return ""
    words = f"{reading.quantity:,} lot{'s' * (reading.quantity > 1)}"
    if hedge := reading.structure and reading.structure.hedge:
        lots = futures_lots(reading.quantity, hedge.delta)
        words += f", and the buyer {hedge.way}s {lots:,} {hedge.future.symbol}"
    return words


def _party(reading: LineReading, way: Way, shares: Sequence[Share]) -> str:
    priced = reading.listed or reading.structure
    who = describe_shares(shares)
    if not (priced and reading.quantity and reading.price is not None):
        return who
    cash = describe_premium(priced, reading.price, reading.quantity, way)
    return " · ".join(filter(None, (who or "Not named", cash)))


def deal_in_words(verdict: Verdict, accounts: Mapping[Way, Sequence[str]]) -> str:
    """A ticket as a broker would say it, however little of it has been typed.

    `accounts` has the ticket's sides, each with the accounts typed so far. What is unread is left out.
    """
    if (instrument := verdict.instrument) is None:
        return ""
    what = describe_instrument(instrument)
    if verdict.quantity:
        what = f"{verdict.quantity:,} {what}"
    if verdict.price is not None:
        prices = dict.fromkeys((verdict.price, *(cross.price for cross in verdict.crosses)))
        what += f" at {' and '.join(show_price(each, instrument) for each in prices if each is not None)}"
    named = [(way, names) for way, names in accounts.items() if names]
    if not named:
        return f"{next(iter(accounts)).capitalize()} {what}" if len(accounts) == 1 else what
    (way, names), *others = named
    words = f"{_listed(names)} {way}{'s' * (len(names) == 1)} {what}"
    return f"{words} from {_listed(others[0][1])}" if others else words


def _listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))
