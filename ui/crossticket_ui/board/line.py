"""One row of the board, and the words in its cells."""

from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from crossticket.desk.structure_market import StructureMarket
from crossticket.model.handover import Offered
from crossticket.model.instruments.prices import show_middle, show_price
from crossticket.model.instruments.ticks import tick_at
from crossticket.model.instruments.valuation.value import NoValue, Valuation
from crossticket.model.pending import Parked
from crossticket.wording.market import STATUS_WORDS
from crossticket.wording.ticket.values import in_eighths, show_value, why_no_value
from crossticket_ui.theme import Role

TITLES = ("Structure", "", "Size", "Bid", "Offer", "Size", "Last", "Value", "Delta", "Future")
_SAID_AS_FRACTION = 32
_LEGS = "It has no book of its own. This is the market that its legs make, without any hedge."
_STALE = "This book may be wrong until the feed recovers."


Key = tuple[str, str]


@dataclass(frozen=True, slots=True)
class BoardLine:
    """A structure that is watched or worked, or else a pending deal, or one on offer."""

    instrument: str
    """As it will still be read next week."""
    pending: Parked | None = None
    offer: Offered | None = None

    @property
    def deal(self) -> Parked | None:
        return self.offer.deal if self.offer else self.pending

    @property
    def key(self) -> Key:
        """What it is, wherever it stands and however it changes."""
        return ("deal", deal.token) if (deal := self.deal) else self.structure

    @property
    def structure(self) -> Key:
        """The key of the row that watches its structure."""
        return "structure", " / ".join(sorted(self.instrument.split(" / ")))  # Legs in any order.


class Cell(NamedTuple):
    text: str = ""
    ink: Role = "text"
    tip: str = ""


def cells_of(line: BoardLine, market: StructureMarket, working: str) -> tuple[Cell, ...]:
    """One for each of `TITLES`. `working` says what rests in the market, if anything does."""
    unnamed = "Line to finish" if line.deal and line.deal.line else "No terms yet"
    instrument, name, mark = market.instrument, Cell(market.name or unnamed, tip=market.name), _mark(market)
    if working:
        name = Cell(f"● {market.name}", "accent", f"{market.name}: {working}")
        mark = mark if mark.ink == "warning" or market.from_legs else Cell("order", "accent", working)
    if instrument is None:
        return (name, *[Cell()] * (len(TITLES) - 1))
    doubtful = market.stale or market.from_legs

    def price(amount: Decimal | None, ink: Role) -> Cell:
        return Cell("" if amount is None else show_price(amount, instrument), "muted" if doubtful else ink)

    def size(lots: int) -> Cell:
        return Cell(f"{lots:,}" if lots else "", "muted")

    return (
        name,
        mark,
        size(market.bid_size),
        price(market.bid, "buy"),
        price(market.offer, "sell"),
        size(market.offer_size),
        price(market.last, "text"),
        *_worth(market),
        _future(market),
    )


def _mark(market: StructureMarket) -> Cell:
    if market.stale:
        return Cell("stale", "warning", _STALE)
    if market.from_legs:
        return Cell("legs", "muted", _LEGS)
    if market.book and market.book.status not in ("open", "unknown", "pre-cross", "cross"):
        words = STATUS_WORDS[market.book.status]
        return Cell(words.lower(), "warning", words)
    return Cell()


def _worth(market: StructureMarket) -> tuple[Cell, Cell]:
    valuation = market.valuation
    if isinstance(valuation, NoValue):
        return Cell("none", "muted", why_no_value(valuation)), Cell()
    if valuation is None or valuation.days is None:
        return Cell(), Cell()
    ink: Role = "muted" if market.future is None or market.stale else "text"
    figure = _figure(valuation, market)
    return Cell(figure, ink, show_value(valuation.value, valuation)), Cell(
        f"{valuation.delta * 100:z.0f}", ink
    )


def _figure(valuation: Valuation, market: StructureMarket) -> str:
    """In the unit of the bid beside it, to about a tenth of a tick."""
    assert market.structure
    lead = market.structure.lead
    if eighths := in_eighths(valuation.value, lead):
        return eighths
    if (lead.main_fraction or 0) >= _SAID_AS_FRACTION or not (tick := tick_at(Decimal(0), lead)):
        return show_value(valuation.value, valuation).split()[0]
    return f"{valuation.value * lead.display_factor:z.{max(1 - (tick * lead.display_factor).adjusted(), 0)}f}"


def _future(market: StructureMarket) -> Cell:
    future = market.structure and market.structure.future
    if future and market.future is not None:
        return Cell(show_middle(market.future, future), tip=future.symbol)
    if future and future.settlement is not None:
        return Cell(f"{show_price(future.settlement, future)} s", "muted", f"{future.symbol}'s settlement")
    return Cell()
