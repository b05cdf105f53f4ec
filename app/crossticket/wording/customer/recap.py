"""A confirmation for one customer, ready for chat.

Nothing about one customer's order may reach another (Rules 532 and 539.C). So the text is written from that
customer's own fills alone, summed over the rows of the order: a line for each cross would give away the
other side's shares. It holds no free text: a venue's reason, a memo, a reference or a note might name the
other customer.
"""

from collections import Counter
from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from crossticket.model.accounts import account_key
from crossticket.model.base import Way
from crossticket.model.customers.ledger import CustomerOrder, Parent, RowById, entries
from crossticket.model.deal import Side
from crossticket.model.instruments.prices import show_price
from crossticket.model.instruments.valuation.payoff import premium
from crossticket.model.orders.executions import leg_traded
from crossticket.model.orders.order import RESTING
from crossticket.model.orders.row import Row
from crossticket.model.times import CHICAGO, to_datetime
from crossticket.wording.deal.outcome import LINK_DOWN, clock, instrument_title, leg_price, leg_symbol
from crossticket.wording.instruments import describe_instrument, describe_premium
from crossticket.wording.short_name import short_name

_DONE: dict[Way, str] = {"buy": "bought", "sell": "sold"}
_PRICES_IN_A_LINE = 4
_NO_PRICE = "a price still to be confirmed"
_UNANSWERED = "NOT FINAL: the exchange has not confirmed the order, and it may have traded."
_ENDED = {
    "cancelled": "was cancelled",
    "eliminated": "was eliminated",
    "rejected": "was rejected",
    "not-sent": "was not sent",
}


def recipients(row: Row, way: Way, parent: Parent) -> list[Side]:
    """Each customer on that side of the parent order, those of this row first. `way` is the wire's."""
    own = entries(row, way)
    others = (customer.entries[0] for customer in parent.customers if customer.way == own[0].way)
    sides: dict[str, Side] = {}
    for entry in (*own, *others):
        sides.setdefault(entry.key, entry.side)
    return list(sides.values())


def order_of(row: Row, way: Way, parent: Parent | None = None, account: str = "") -> CustomerOrder | None:
    """The order of `account`, or else of the first who holds that side. None for one with no part in it."""
    first = entries(row, way)[0]
    told = (parent or Parent.alone(row)).customer(account or first.side.account, first.way)
    return told if told and told.way == first.way else None


def recap(row: Row, way: Way, parent: Parent | None = None, account: str = "") -> str:
    """The full recap of `order_of` these. Empty if there is none."""
    told = order_of(row, way, parent, account)
    return _recap(told) if told else ""


def one_line_recap(told: CustomerOrder) -> str:
    """Such as `You bought 500 CZ7 450 call at 12'4 for ALPHA01. Final: filled in full.`"""
    name = short_name(told.instrument, told.entries[0].row.deal.agreed_at.year)
    if name.startswith(("+", "-")):
        name = f"x ({name})"  # Or the first leg's ratio would run into the quantity.
    hedge = ", ".join(_legs(told, hedge_only=True))
    head, *each = _trades(told, name)
    if 1 < len(each) <= _PRICES_IN_A_LINE:
        head += f" ({', '.join(map(str.strip, each))})"
    trade = f"{head} for {told.account}" + (f" (hedge: {hedge})" if hedge else "")
    return " ".join((f"{trade}.", _doubt(told) or _standing(told), *_amendments(told)))


def orders_on(account: str, rows: Iterable[Row], row_by_id: RowById) -> list[CustomerOrder]:
    """Each of the customer's orders that has a row among these, the oldest first."""
    parents: dict[str, Parent] = {}
    key = account_key(account)
    for row in rows:
        named = row.reassignments or any(account_key(side.account) == key for side in row.deal.sides.values())
        if named and row.parent_id not in parents and any(entry.key == key for entry in entries(row)):
            parents[row.parent_id] = Parent.of(row, row_by_id)
    oldest_first = sorted(parents.values(), key=lambda parent: parent.rows[0].submitted_at)
    return [one for parent in oldest_first for one in parent.customers if one.entries[0].key == key]


def day_recap(account: str, day: date, rows: Iterable[Row], row_by_id: RowById) -> str:
    """The full recap of each of the customer's orders that has a row among that day's."""
    recaps = list(map(_recap, orders_on(account, rows, row_by_id)))
    return "\n\n".join([f"Everything for {account} on trade date {day}", *recaps]) if recaps else ""


def _recap(told: CustomerOrder) -> str:
    lines = [
        *_trades(told, _what(told)),
        *(f"  Leg: {leg}" for leg in _legs(told)),
        *_as_listed(told),
        *_premium(told),
        *dict.fromkeys(_account(entry.side) for entry in told.entries),
        _when(told),
        _reference(told),
        *_amendments(told),
        _doubt(told) or _standing(told),
    ]
    return "\n".join(lines)


def _ordered(told: CustomerOrder) -> int | None:
    """The order's size, to tell the customer.

    None after an allocation or a correction, when it would tell of another account.
    """
    if told.reassigned:
        return None
    first = told.entries[0]
    return told.ordered if len(told.entries) > 1 or first.side.ordered else first.order.quantity


def _shown(told: CustomerOrder, price: Decimal | None) -> str:
    return _NO_PRICE if price is None else show_price(price, told.entries[0].row.deal.instrument)


def _account(side: Side) -> str:
    account = f"Account {side.account}" + (f" ({side.name})" if side.name else "")
    if side.give_up_firm:
        kind = "SGX offset" if side.give_up_kind == "sgx-offset" else "give-up"
        account += f", {kind} to {side.give_up_firm} {side.give_up_account}".rstrip()
    return account


def _reference(told: CustomerOrder) -> str:
    """The ClOrdID of the customer's first order, which the blotter's search finds."""
    line, ordered = f"Reference {told.entries[0].order.cl_ord_id}", _ordered(told)
    if ordered is None or told.average_price is None or told.standing.miscounted:
        return line
    return f"{line}: {told.filled:,} of {ordered:,}, average {_shown(told, told.average_price)}"


def _premium(told: CustomerOrder) -> list[str]:
    if (value := told.value) is None or told.standing.miscounted:
        return []
    cash = describe_premium(told.instrument, value, 1, told.way)
    if premium(told.instrument, value, 1):
        return [f"Premium: {cash.lower()}"]
    return [cash] if cash else []


def _when(told: CustomerOrder) -> str:
    lots: Counter[date] = Counter()
    for entry in told.entries:
        for (day, _), quantity in entry.lots.items():
            lots[day] += quantity
    if not lots:
        return f"Trade date {told.entries[0].row.trade_date}"
    last = max(fill.at for entry in told.entries for fill in entry.fills)
    if len(lots) == 1:
        days = f"date {min(lots)}"
    else:
        days = "dates " + ", ".join(f"{day} ({lots[day]:,})" for day in sorted(lots))
    # An evening's fill belongs to the next trade date, so the time alone would name the wrong day.
    day = to_datetime(last).astimezone(CHICAGO).date()
    on = "" if list(lots) == [day] else f"{day} "
    return f"Trade {days}, last fill {on}{clock(last)} Chicago"


def _what(told: CustomerOrder) -> str:
    instrument = told.instrument
    if told.entries[0].turned:
        return describe_instrument(instrument)  # The symbol is of the opposite legs.
    if instrument.legs:
        return instrument_title(instrument)
    name = describe_instrument(instrument)
    return instrument.symbol if name == instrument.symbol else f"{instrument.symbol} ({name})"


def _as_listed(told: CustomerOrder) -> list[str]:
    """A line that gives a turned strategy as CME lists it, as the customer's clearing statement will."""
    first = told.entries[0]
    if not first.turned or told.average_price is None:
        return []
    price = _shown(told, first.own_price(told.average_price))
    trade = f"{_DONE[first.order.way]} {first.row.deal.instrument.symbol} at {price}"
    return [f"CME lists it the other way round, so its records say: {trade}"]


def _trades(told: CustomerOrder, what: str) -> list[str]:
    """The lines that say what the customer traded, with their own verb, legs and sign."""
    way, lots, ordered = told.way, told.lots_by_price, _ordered(told)
    ticket = [told.entries[0], *(entry for entry in told.entries if entry.row.deal.place)]
    limits = dict.fromkeys(_shown(told, entry.limit) for entry in ticket if entry.limit is not None)
    limit = f" at {' and '.join(limits)}" if limits else ""
    terms = f"{way} {what}" if ordered is None else f"{way} {ordered:,} {what}{limit}"
    each = [f"  {quantity:,} at {_shown(told, price)}" for price, quantity in lots.items()]
    unreported = sum(entry.order.unreported for entry in told.entries)
    if unreported and ordered is not None and told.filled + unreported >= ordered:
        return [f"Your order to {terms} has filled", *each]
    if not told.filled:
        standing = told.standing
        done = "Nothing done" if standing.final else "No fill so far"
        unconfirmed = standing.miscounted or "reports-missing" in standing.doubts
        return [f"{'No fill confirmed yet' if unconfirmed else done} on your order to {terms}"]
    headline = f"You {_DONE[way]} {told.filled:,} {what}"
    if len(lots) == 1:
        return [f"{headline} at {_shown(told, next(iter(lots)))}"]
    if told.average_price is None:
        return [headline, *each]
    return [f"{headline} at an average of {_shown(told, told.average_price)}", *each]


def _legs(told: CustomerOrder, *, hedge_only: bool = False) -> list[str]:
    lots: Counter[tuple[str, str, str]] = Counter()
    for entry in told.entries:
        instrument = entry.row.deal.instrument
        lone = entry.held.fills.lone_legs if entry.held.filled else []
        for leg in [leg for fill in entry.fills for leg in fill.legs] + lone:
            listed = leg_traded(instrument, leg.report.security_id)
            if hedge_only and (listed is None or listed.delta is None):
                continue
            done = _DONE[leg.way] if leg.way else "traded"
            price = (
                _NO_PRICE if leg.price is None else leg_price(leg.price, leg.report.security_id, instrument)
            )
            lots[done, leg_symbol(leg.report, instrument), price] += leg.quantity
    return [f"{done} {total:,} {symbol} at {price}" for (done, symbol, price), total in lots.items()]


def _amendments(told: CustomerOrder) -> list[str]:
    kinds = {report.kind for entry in told.entries for _, report in entry.order.reports}
    lines = [
        f"The exchange {did} a fill. This replaces any earlier recap."
        for kind, did in (("bust", "busted"), ("correction", "corrected"))
        if kind in kinds
    ]
    return lines or (["This replaces any earlier recap."] if told.reassigned else [])


def _standing(told: CustomerOrder) -> str:
    """The line that says whether an order is final, and what became of the rest."""
    awaited, filled, ordered = told.standing.awaited, told.filled, _ordered(told)
    orders = [entry.order for entry in told.entries]
    if all(order.state == "waiting" for order in orders):
        return f"NOT FINAL: the order {'is held, and ' if told.held else ''}has not been sent yet."
    if "unanswered" in awaited:
        return _UNANSWERED
    if awaited:
        return f"NOT FINAL: {_outstanding(told, ordered)}."
    if ordered is None:
        return "Final."
    if filled >= ordered:
        return "Final: filled in full."
    endings = {_ENDED[order.state] for order in orders if order.state != "filled"}
    ending = endings.pop() if len(endings) == 1 else "was not done"
    return (
        f"Final: {filled:,} of {ordered:,} done. The rest {ending}."
        if filled
        else f"Final: the order {ending}."
    )


def _outstanding(told: CustomerOrder, ordered: int | None) -> str:
    """Only lots on the book are working. Those of a held cross that are there can trade, so it says so."""
    resting = sum(entry.order.leaves for entry in told.entries if entry.order.state in RESTING)
    fates = {"in the market" if told.held else "still working": resting, "not sent yet": told.unsent}
    said = (
        " and ".join(
            fate if ordered is None else f"{lots:,} of {ordered:,} {fate}"
            for fate, lots in fates.items()
            if lots
        )
        or "still open"
    )
    said = f"the order is {said}" if ordered is None else said
    return f"the cross is held; {said}" if told.held else said


def _doubt(told: CustomerOrder) -> str:
    """The line that tells of the gravest doubt, without the desk's detail. Empty only if there is none."""
    doubts, filled, ordered = told.standing.doubts, told.filled, _ordered(told)
    orders = [entry.order for entry in told.entries]
    if "disconnected" in doubts:
        return f"NOT FINAL: {LINK_DOWN}."
    if ordered is None and told.standing.miscounted:
        return "NOT FINAL: the quantity is still to be confirmed."
    if "only-in-copy" in doubts:
        return "NOT FINAL: the exchange has a trade that we have yet to confirm."
    if "total-differs" in doubts:
        theirs = sum(order.filled if order.disputed is None else order.disputed for order in orders)
        return (
            f"NOT FINAL: the exchange has {theirs:,} filled, and we have fills for {filled:,}. "
            "The quantity is still to be confirmed."
        )
    if "fills-unreported" in doubts:
        unreported = sum(order.unreported for order in orders)
        return f"NOT FINAL: the price of {unreported:,} of {ordered:,} is still to be confirmed."
    if "reports-missing" in doubts:
        return "NOT FINAL: reports from the exchange may be missing, so this is still to be confirmed."
    if "unpriced" in doubts:
        unpriced = told.lots_by_price[None]
        part = f"{unpriced:,} of {filled:,}" if unpriced else "a fill"
        return f"NOT FINAL: the price of {part} is still to be confirmed."
    if doubts == {"outcome-unknown"}:
        return _UNANSWERED
    mismatch = "NOT FINAL: what the exchange reports does not match the order, and is still to be confirmed."
    return mismatch if doubts else ""
