"""What became of a deal, of one of its sides and of one report, in a broker's words."""

from dataclasses import dataclass
from decimal import Decimal
from functools import reduce
from typing import Literal

from crossticket.model.base import Way
from crossticket.model.customers.allocations import holdings
from crossticket.model.customers.ledger import Parent
from crossticket.model.deal import Deal
from crossticket.model.events import Report, State
from crossticket.model.instrument import Instrument
from crossticket.model.instruments.inversion import as_agreed
from crossticket.model.instruments.prices import plain, show_price
from crossticket.model.orders.actions import cancellable
from crossticket.model.orders.cross_sequence import Obstacle
from crossticket.model.orders.executions import leg_traded
from crossticket.model.orders.order import Order, StateCause
from crossticket.model.orders.row import Row
from crossticket.model.orders.standing import Doubt, Standing
from crossticket.model.times import CHICAGO, to_datetime
from crossticket.wording.deal.alerts import (
    DEFINITION_FAILED,
    DEFINITION_UNANSWERED,
    RFQ_FAILED,
    RFQ_UNANSWERED,
)
from crossticket.wording.instruments import describe_instrument
from crossticket.wording.short_name import deal_name

Tone = Literal["danger", "warning", "live", "good", "quiet"]

PARTIES: dict[Way, str] = {"buy": "Buyer", "sell": "Seller"}
STATES: dict[State, tuple[str, Tone]] = {
    "waiting": ("Waiting", "live"),
    "sent": ("Sent", "live"),
    "unknown": ("UNKNOWN", "danger"),
    "working": ("Working", "live"),
    "partly-filled": ("Partly filled", "live"),
    "filled": ("Filled", "good"),
    "cancelled": ("Cancelled", "quiet"),
    "eliminated": ("Eliminated", "quiet"),
    "rejected": ("Rejected", "danger"),
    "not-sent": ("Not sent", "quiet"),
}
DECISIONS: dict[State, str] = {
    "not-sent": "The exchange never received it",
    "rejected": "The exchange rejected it",
    "working": "It is still working, with the fills that are shown",
    "cancelled": "The exchange had it, and it has ended without filling in full",
    "filled": "It filled in full: the note has any fills that cannot be fetched",
}
_CAUSES: dict[StateCause, str] = {
    "rfq-failed": RFQ_FAILED,
    "rfq-unanswered": RFQ_UNANSWERED,
    "definition-failed": DEFINITION_FAILED,
    "definition-unanswered": DEFINITION_UNANSWERED,
    "fill-undone": "The exchange busted or reduced a fill.",
}
_REPORTS = {
    "accepted": "Accepted",
    "rejected": "Rejected",
    "fill": "Fill",
    "bust": "Bust",
    "correction": "Correction",
    "cancelled": "Cancelled",
    "eliminated": "Eliminated",
    "modified": "Modified",
    "status": "Status",
}
_IN_THE_FIGURES: tuple[Doubt, ...] = ("outcome-unknown", "total-differs", "disowned", "fills-unreported")
"""Those that `side_outcome` shows."""
_MOST_TELLING_FIRST: tuple[State, ...] = (
    "rejected", "sent", "waiting", "partly-filled", "working",
    "cancelled", "eliminated", "not-sent", "filled",
)  # fmt: skip
_REASONS: dict[Obstacle, str] = {
    "rejected": "{cross} was rejected.",
    "unknown": "{cross} has no known outcome, and may have traded.",
    "not-sent": "{cross} was not sent.",
    "held": "{cross} had its second order held.",
    "in-doubt": "{cross} has an alert that puts its figures in doubt.",
    "short": "{cross} did not fill in full on both sides.",
    "resting": "{cross} did not fill in full, and left lots resting in the market.",
    "late": "{cross} took too long to fill.",
}
LINK_DOWN = "connection down, may have traded"
DOUBTS: dict[Doubt, str] = {
    "outcome-unknown": "the outcome is unknown",
    "disconnected": LINK_DOWN,
    "only-in-copy": "Drop Copy has a trade that our record lacks",
    "total-differs": "the exchange's total differs from the fills",
    "disowned": "the exchange said that not all its fills stand",
    "fills-unreported": "fill reports are missing",
    "amendment-unmatched": "a bust or a correction names no known fill",
    "reports-missing": "reports may be missing",
    "unpriced": "a fill has no price",
    "contradicted": "a report does not match the order",
    "copy-differs": "Drop Copy does not agree",
    "overfilled": "more has filled than was ordered",
}


@dataclass(frozen=True, slots=True)
class Outcome:
    word: str
    """Short enough for a column: "Uneven"."""
    tone: Tone
    text: str
    """The whole of it: "Seller 250 of 500, rest eliminated"."""
    state: State | None = None
    """The order state that `word` names. None where the word says something else, such as "Uneven"."""


def outcome(row: Row, parent: Parent | None = None) -> Outcome:
    """What became of the deal: one word, its tone and a line of text.

    With its parent order, a deal that fell short is finished once the balance has filled.
    """
    orders = row.orders.values()
    if row.unknown:
        return _in_state("unknown", "It may have traded: do not enter it again. Ask the exchange.")
    standing = reduce(Standing.joined, map(row.standing, row.orders))
    doubts = standing.doubts
    unheard = "disconnected" in doubts
    if row.held and row.waiting:
        return Outcome("Held", "warning", f"First order: {LINK_DOWN}. {row.held}" if unheard else row.held)
    text = _sides_in_words(row)
    if doubts and (why := doubts_in_words(standing, but=(*_IN_THE_FIGURES, "disconnected"))):
        text += f" ({why})"
    if unheard:
        return Outcome("Disconnected", "warning", text)
    states = {order.state for order in orders}
    if any(order.busted for order in orders):
        return Outcome("Busted", "danger", f"After a bust: {text[:1].lower()}{text[1:]}")
    if any(order.corrected for order in orders):
        text += " (corrected by the exchange)"
    if any(order.adopted for order in orders):
        text += " (adopted from Drop Copy)"
    if doubts:
        return _in_doubt(row, doubts, text)
    if parent and made_up(row, parent):
        short = (way for way, order in row.orders.items() if order.filled < order.quantity)
        wholes = "; ".join(f"{PARTIES[way]} {whole_order(row, way, parent)}" for way in short)
        return Outcome("Completed", "good", f"With the balance: {wholes}")
    if row.short_side and "rejected" not in states:
        return Outcome("Uneven", "warning", text)
    if not row.is_open and any(0 < order.filled < order.quantity for order in orders):
        return Outcome("Short", "warning", text)
    return _in_state(next(state for state in _MOST_TELLING_FIRST if state in states), text)


def _in_state(state: State, text: str = "") -> Outcome:
    return Outcome(*STATES[state], text, state)


def _in_doubt(row: Row, doubts: frozenset[Doubt], text: str) -> Outcome:
    if doubts & {"only-in-copy", "copy-differs"}:
        return Outcome("Copy differs", "warning", text)
    too_many = any(o.disputed is not None and o.disputed < o.filled for o in row.orders.values())
    if too_many or doubts & {"disowned", "amendment-unmatched"}:
        return Outcome("Fills in doubt", "warning", text)
    if doubts & {"total-differs", "fills-unreported"}:
        return Outcome("Fills missing", "warning", text)
    if doubts == {"reports-missing"}:
        return Outcome("Unconfirmed", "warning", text)
    return Outcome("Check reports", "warning", text)


def stop_reason(row: Row) -> str:
    """Why the whole deal was rejected or not sent. Empty if it was not, or if its sides differ."""
    endings = {(order.state, order_text(order)) for order in row.orders.values()}
    state, reason = endings.pop()
    return reason if state in ("rejected", "not-sent") and not endings else ""


def beyond_the_figures(row: Row, parent: Parent | None = None) -> str:
    """The outcome's text, for a line that already shows the state and each side's fill."""
    told = outcome(row, parent)
    if told.state in ("rejected", "not-sent"):
        return stop_reason(row) or told.text
    orders = row.orders.values()
    if ended := next((o for o in orders if o.state == "cancelled" and o.decided and not o.decided_by), None):
        return f"{told.text}: {order_text(ended)}"  # Nobody asked for it, and no report explains it.
    return "" if told.state == "filled" and not any(o.corrected or o.adopted for o in orders) else told.text


def needs_attention(row: Row, parent: Parent | None = None) -> bool:
    """Whether the deal has an unseen alert, an unknown outcome or one that calls for a warning."""
    return bool(row.unseen) or row.unknown or outcome(row, parent).tone == "warning"


def may_even_out(row: Row) -> bool:
    """Whether an uneven cross's short side is still open, with no alert to see.

    The sides' fills come in separate reports, so for an instant every cross looks uneven.
    """
    return (way := row.short_side) is not None and row.orders[way].is_open and not row.unseen


def uneven_words(row: Row) -> str:
    """Who got less than the other side, and what the broker can do. Empty if neither did."""
    if (way := row.short_side) is None:
        return ""
    order = row.orders[way]
    short = max(one.filled for one in row.orders.values()) - order.filled
    advice = "Leave it working, modify it or cancel it" if order.is_open else "Work the balance, or tell them"
    return (
        f"{PARTIES[way]} {row.deal.sides[way].account} is {short:,} short: {side_outcome(order)}. {advice}."
    )


def made_up(row: Row, parent: Parent) -> bool:
    """Whether the deal traded short, and other rows have since filled each short customer's whole order."""
    orders = row.orders.values()
    if len(parent.rows) == 1 or row.is_open or not any(order.filled for order in orders):
        return False
    short = [parent.owner(row, order.way) for order in orders if order.filled < order.quantity]
    return bool(short) and all(
        one and one.filled >= one.ordered and len(one.entries) > 1 and not one.standing.doubts
        for one in short
    )


def whole_order(row: Row, way: Way, parent: Parent) -> str:
    """Such as "500 of 500, average 12'3". Empty where this row is all of that customer's order."""
    customer = parent.owner(row, way)
    if customer is None or len(customer.entries) < 2:
        return ""
    words = [f"{customer.filled:,} of {customer.ordered:,}"]
    if customer.average_price is not None:
        words.append(f"average {show_price(customer.average_price, row.deal.instrument)}")
    rest = {
        "working": customer.working - customer.unsent,
        "held" if customer.held else "not sent yet": customer.unsent,
        "unknown": customer.unknown,
        "left": customer.left,
    }
    return ", ".join([*words, *(f"{lots:,} {state}" for state, lots in rest.items() if lots)])


def closed_note(row: Row) -> str:
    return ", ".join(f"{one.account}'s balance of {one.lots:,} closed" for one in row.closed_balances)


def place_words(deal: Deal) -> str:
    """Such as "2 of 3", for one of a ticket's several crosses."""
    return f"{deal.place[0]} of {deal.place[1]}" if deal.place else ""


def holders_line(row: Row, way: Way) -> str:
    """A side's account, or those that its fills were allocated or corrected to."""
    if not any(event.way == way for _, event in row.reassignments):
        return row.deal.sides[way].account
    held = holdings(row, way)
    if len(held) == 1:
        return held[0].side.account
    return ", ".join(f"{one.side.account} {one.filled:,}" for one in held)


def reassignment_note(row: Row, way: Way) -> str:
    latest = next((event for _, event in reversed(row.reassignments) if event.way == way), None)
    if latest is None:
        return ""
    done = "Corrected" if latest.reason else "Allocated"
    return f"{done} from {row.deal.sides[way].account} to {holders_line(row, way)}"


def reassignment_mark(row: Row) -> str:
    """Such as "Buyer corrected from ALPHA01", for a line that shows who holds the lots now."""
    latest = {event.way: event for _, event in row.reassignments}
    return ", ".join(
        f"{PARTIES[way]} {'corrected' if event.reason else 'allocated'} from {row.deal.sides[way].account}"
        for way, event in latest.items()
    )


def side_state(row: Row, order: Order) -> Outcome:
    return Outcome("Disconnected", "warning", "") if _unheard(row, order.way) else _in_state(order.state)


def side_outcome(order: Order) -> str:
    """Such as "250 of 500, rest eliminated". It holds none of the venue's text."""
    state = STATES[order.state][0].lower()
    if order.disputed is not None and not (order.unreported and order.disputed == order.quantity):
        return f"{order.filled:,} of {order.quantity:,} here but {order.disputed:,} at the exchange, {state}"
    if order.disowned:
        return f"{order.filled:,} of {order.quantity:,} here, but recorded as not filled in full"
    if order.unreported:
        return f"filled, with no fill report for {order.unreported:,} of {order.quantity:,}"
    if order.state == "filled":
        return f"{order.filled:,} filled"
    if order.state == "partly-filled":
        return f"{order.filled:,} of {order.quantity:,}, {order.leaves:,} working"
    if order.filled:
        return f"{order.filled:,} of {order.quantity:,}, rest {state}"
    if order.state in ("working", "cancelled", "eliminated"):
        return f"0 of {order.quantity:,}, {state}"
    return "sent, no answer yet" if order.state == "sent" else state


def order_text(order: Order) -> str:
    """Why the order is in its state, where there is anything to say."""
    if order.cause:
        return _CAUSES[order.cause].format(reason=order.text)
    return f"Recorded by {order.decided_by}: {order.text}" if order.decided_by else order.text


def side_text(row: Row, way: Way) -> str:
    """As `order_text`, led by whatever keeps the side's figures from being relied on."""
    caveats = doubts_in_words(row.standing(way), but=_IN_THE_FIGURES)
    return "; ".join(filter(None, (caveats, order_text(row.orders[way]))))


def cancel_caveat(row: Row) -> str:
    """What may surprise the broker about a cancel while the exchange still holds both sides."""
    if row.deal.is_cross_message and len(cancellable(row)) == 2:
        return "Until the cross has matched, the exchange may refuse a cancel or apply it to both sides."
    return ""


def side_reason(row: Row, order: Order) -> str:
    """What is under way for the order, and why it is as it is."""
    pending = {"cancel": "Cancel sent.", "replace": "Change sent.", None: ""}[order.pending]
    return f"{pending} {side_text(row, order.way)}".strip()


def ids_to_quote(row: Row) -> str:
    """What the exchange's desk needs in order to find the deal."""
    ids = [f"CrossID {row.venue_cross_id or row.id}"] if row.deal.is_cross_message else []
    for way, order in row.orders.items():
        ids.append(f"{way} ClOrdID {order.venue_cl_ord_id or order.cl_ord_id}")
        if order.order_id:
            ids.append(f"{way} OrderID {order.order_id}")
    return ", ".join(
        [*ids, f"operator {row.deal.operator.id}", f"{clock(row.sent_at or row.submitted_at)} CT"]
    )


def kind_of(deal: Deal) -> str:
    if deal.kind == "foreign":
        return "Foreign"
    if deal.kind == "order":
        return deal.order_type.capitalize()
    return deal.protocol.title() if deal.protocol else "Cross"


def instrument_title(instrument: Instrument) -> str:
    """An outright by its symbol. A strategy's symbol says nothing, so its name comes first."""
    if not instrument.legs:
        return instrument.symbol
    name = describe_instrument(instrument)
    if instrument.source in ("undefined", "legs") or name == instrument.symbol:
        return name
    return f"{name} ({instrument.symbol})"


def turned_note(deal: Deal) -> str:
    """How the customers said a deal that went out as its mirror image. Empty for any other."""
    if not deal.turned:
        return ""
    agreed = as_agreed(deal)
    way, side = next(iter(agreed.sides.items()))
    price = "" if agreed.price is None else f" at {show_price(agreed.price, agreed.instrument)}"
    name = describe_instrument(agreed.instrument)
    return f"Turned to CME's form. Agreed as: {side.account} {way}s {name}{price}"


def short_line(deal: Deal) -> str:
    """Such as "500 CZ7 450 call at 12'4": `deal_line` with the short name, for what is read at a glance."""
    return _line(deal, deal_name(deal))


def deal_line(deal: Deal) -> str:
    """Such as "500 OZCZ7 C0450 at 12'4", with "Buy" or "Sell" before a single order."""
    return _line(deal, instrument_title(deal.instrument))


def _line(deal: Deal, name: str) -> str:
    way = f"{next(iter(deal.sides)).title()} " if len(deal.sides) == 1 else ""
    price = "" if deal.price is None else f" at {show_price(deal.price, deal.instrument)}"
    return f"{way}{deal.quantity:,} {name}{price}"


def terms_line(row: Row, way: Way | None = None) -> str:
    """As `short_line`, but after any change: one side's terms, or the buyer's and the seller's."""
    orders = [order for order in row.orders.values() if way in (None, order.way)]
    instrument = row.deal.instrument
    verb = f"{orders[0].way.title()} " if len(orders) == 1 else ""
    quantities = dict.fromkeys(f"{order.quantity:,}" for order in orders)
    prices = dict.fromkeys(show_price(o.price, instrument) for o in orders if o.price is not None)
    at = f" at {' / '.join(prices)}" if prices else ""
    return f"{verb}{' / '.join(quantities)} {deal_name(row.deal)}{at}"


def accounts_line(deal: Deal) -> str:
    return " / ".join(side.account for side in deal.sides.values())


def report_name(report: Report) -> str:
    name = _REPORTS[report.kind]
    name = f"Leg {name.lower()}" if report.leg else name
    return f"{name}, adopted" if report.adopted else name


def report_words(report: Report, instrument: Instrument) -> str:
    """Such as "Fill: 250 at 12'4", with any reason that the venue gave."""
    return ": ".join(filter(None, (report_name(report), report_detail(report, instrument))))


def report_detail(report: Report, instrument: Instrument) -> str:
    detail = ""
    if report.kind in ("fill", "bust", "correction"):
        leg = f"{report.way or 'traded'} " if report.leg else ""
        symbol = f" {leg_symbol(report, instrument)}" if report.leg else ""
        price = " with no price" if report.kind == "fill" else ""
        if report.last_price is not None:
            price = f" at {report_price(report, instrument)}"
        detail = f"{leg}{report.last_quantity:,}{symbol}{price}"
    elif report.kind == "modified":
        quantity = f"{report.quantity:,}" if report.quantity else "the order"
        price = "" if report.price is None else f" at {show_price(report.price, instrument)}"
        detail = f"now {quantity}{price}"
    elif report.kind == "status":
        detail = (
            STATES[report.status][0].lower() if report.status else "the exchange does not know this order"
        )
        if report.cum_quantity:
            detail += f", {report.cum_quantity:,} filled"
    return ". ".join(filter(None, (detail, report.text)))


def report_price(report: Report, instrument: Instrument) -> str:
    if report.last_price is None:
        return ""
    if report.leg:
        return leg_price(report.last_price, report.security_id, instrument)
    return show_price(report.last_price, instrument)


def leg_price(price: Decimal, security_id: int | None, instrument: Instrument) -> str:
    """By the leg's own definition. A deal stored without one has only the strategy's and the agreed cover."""
    if leg := leg_traded(instrument, security_id):
        if leg.definition or leg.delta is None:
            return show_price(price, leg.definition or instrument)
        if leg.price == price and leg.shown_price:
            return leg.shown_price
    return f"{plain(price)} (Globex units)"


def leg_symbol(report: Report, instrument: Instrument) -> str:
    leg = leg_traded(instrument, report.security_id)
    return (leg and leg.symbol) or report.symbol or f"SecurityID {report.security_id}"


def clock(nanoseconds: int, *, exact: bool = False) -> str:
    """The time of day in Chicago, by which the exchange's day runs."""
    moment = to_datetime(nanoseconds).astimezone(CHICAGO)
    return moment.time().isoformat("milliseconds" if exact else "seconds")


def _unheard(row: Row, way: Way) -> bool:
    return row.link_down and "disconnected" in row.standing(way).doubts


def _sides_in_words(row: Row) -> str:
    words = {
        way: f"{o.filled:,} of {o.quantity:,}, {LINK_DOWN}" if _unheard(row, way) else side_outcome(o)
        for way, o in row.orders.items()
    }
    if len(set(words.values())) == 1:
        text = next(iter(words.values()))
        text = f"Both sides {text}" if len(words) == 2 else text.capitalize()
    else:
        unfilled = [w for w, o in row.orders.items() if o.state != "filled" or row.standing(w).miscounted]
        text = "; ".join(f"{PARTIES[way]} {words[way]}" for way in unfilled or words)
    # Why an order was eliminated is on its own line: here it would bury the figures.
    stopped = (order for order in row.orders.values() if order.state in ("rejected", "not-sent"))
    reasons = dict.fromkeys(filter(None, map(order_text, stopped)))
    return f"{text}: {' '.join(reasons)}" if reasons else text


def held_because(obstacle: Obstacle, before: Row) -> str:
    place = before.deal.place
    return _REASONS[obstacle].format(cross=f"Cross {place[0]} of {place[1]}" if place else "The cross before")


def doubts_in_words(standing: Standing, *, but: tuple[Doubt, ...] = ()) -> str:
    """A side's doubts in words, the gravest first. `but` leaves out those that its figures already show."""
    return "; ".join(words for doubt, words in DOUBTS.items() if doubt in standing.doubts.difference(but))
