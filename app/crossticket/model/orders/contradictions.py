"""What in a report cannot be true of the order that was sent. The report is still kept, and counted."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

from crossticket.model.base import Way, opposite
from crossticket.model.deal import Deal
from crossticket.model.events import Report
from crossticket.model.instrument import Instrument, Leg
from crossticket.model.instruments.ticks import tick_at
from crossticket.model.orders.alerts import Alert, AlertCode
from crossticket.model.orders.order import Order, Terms
from crossticket.model.orders.row import Row

_FAR_TICKS = 40
_FAR_FUTURE, _FAR_OTHER = Decimal("0.1"), Decimal("0.5")
"""A cross can trade with the book at a better price, but not by so many ticks and this share of its own."""
_NO_SYMBOL = "[N/A]"
_OF_PRICE: frozenset[AlertCode] = frozenset({"fill-beyond-limit", "fill-far-from-price", "fill-unpriced"})


def contradictions(row: Row, order: Order, report: Report, at: int) -> Iterator[Alert]:
    """An alert for each thing in the report that cannot be true of the order, as it was before the report."""
    deal, way = row.deal, order.way
    if report.kind in ("fill", "correction"):
        if report.last_quantity <= 0:
            yield Alert(at, "fill-without-lots", way, theirs=report.last_quantity)
        elif report.kind == "fill" and report.last_price is None:
            yield Alert(at, "fill-unpriced", way)
    if deal.kind == "foreign":
        return
    account = deal.sides[way].account
    if report.account and report.account.upper() != account.upper():
        yield Alert(at, "account-differs", way, ours=account, theirs=report.account)
    if report.leg:
        yield from _of_leg(deal.instrument, way, report, at)
        return
    if report.way and report.way != way:
        yield Alert(at, "side-differs", way, theirs=report.way)
    if report.kind == "rejected" or (report.kind == "status" and report.status is None):
        return  # The venue may have nothing to put in the other fields.
    if other := _other_instrument(deal.instrument, report):
        yield Alert(at, "instrument-differs", way, ours=deal.instrument.symbol, theirs=other)
    elif report.kind in ("fill", "correction"):
        yield from _of_price(deal, order, report, at)
    elif report.kind in ("accepted", "modified"):
        yield from _of_terms(row, order, report, at)


def without_mended(order: Order, before: Order, report: Report) -> Order:
    """Drops the contradictions that the venue has put right with this report."""
    left = order.contradictions
    if left and (report.kind in ("bust", "correction") or before.executions.unmatched):
        left = _of_fills_that_stand(order)
    mended: set[AlertCode] = set()
    if order.is_confirmed_by(report):
        mended.add("fill-without-lots")
    if report.kind == "modified":
        mended |= {"price-differs", "quantity-differs"}
    left = tuple((code, told) for code, told in left if code not in mended or told is report)
    return order if len(left) == len(order.contradictions) else replace(order, contradictions=left)


def _of_fills_that_stand(order: Order) -> tuple[tuple[AlertCode, Report], ...]:
    executions = order.executions
    fills = {id(name): fill for fill in executions.fills for name in fill.names}
    standing = {id(each.report) for fill in executions for each in (fill, *fill.legs)}
    standing |= {id(leg.report) for leg in executions.lone_legs}

    def stands(code: AlertCode, told: Report) -> bool:
        if (fill := fills.get(id(told))) is None:
            return True
        if id(fill.report) not in standing:
            return False
        later = fill.names[fill.names.index(told) + 1 :]
        if code in _OF_PRICE:
            return all(correction.last_price is None for correction in later)
        return not (later and code == "fill-without-lots")

    return tuple(each for each in order.contradictions if stands(*each))


def _other_instrument(instrument: Instrument, report: Report) -> str:
    numbered = bool(report.security_id and instrument.security_id)
    if numbered and report.security_id != instrument.security_id:
        return f"SecurityID {report.security_id}"
    if numbered and instrument.source != "file":
        return ""  # Its symbol may be one that we made up.
    if instrument.source == "legs" and not any(_is_leg(leg, report) for leg, _ in _legs(instrument, "buy")):
        return ""  # The venue names it as it likes.
    if not report.symbol:
        return ""
    # Some venues give the group where others give the symbol.
    ours = (instrument.symbol, instrument.group, instrument.product, _NO_SYMBOL, "")
    return "" if _squeezed(report.symbol) in map(_squeezed, ours) else report.symbol


def _squeezed(symbol: str) -> str:
    return "".join(symbol.split()).upper()


def _of_price(deal: Deal, order: Order, report: Report, at: int) -> Iterator[Alert]:
    price = report.last_price
    if price is None or deal.price is None or order.price is None:
        return  # The venue sets the limit of a market order, and of a stop with protection.
    limits = [order.price, *(terms.price for terms in order.asked if terms.price is not None)]
    limits += [
        limit
        for limit, until in order.earlier_limits
        if report.kind == "correction" or (until and report.venue_time and report.venue_time <= until)
    ]
    gains = [limit - price if order.way == "buy" else price - limit for limit in limits]
    if max(gains) < 0:
        yield Alert(at, "fill-beyond-limit", order.way, ours=order.price, theirs=price)
    elif deal.kind == "cross" and _is_far(min(map(abs, gains)), order.price, deal.instrument):
        yield Alert(at, "fill-far-from-price", order.way, ours=order.price, theirs=price)


def _is_far(gap: Decimal, price: Decimal, instrument: Instrument) -> bool:
    share = _FAR_FUTURE if instrument.security_type == "FUT" else _FAR_OTHER
    allowed = max(abs(price) * share, _FAR_TICKS * (tick_at(price, instrument) or 0))
    return 0 < allowed < gap


def _of_terms(row: Row, order: Order, report: Report, at: int) -> Iterator[Alert]:
    deal, way = row.deal, order.way
    present = Terms(order.quantity, order.price, order.stop_price)
    if report.kind == "accepted":
        allowed = [Terms(deal.quantity, deal.price, deal.stop_price), *order.asked, present]
    elif not order.asked and order.pending == "replace":
        return  # The record does not say what was asked.
    else:
        allowed = list(order.asked or [present])
    ours = allowed[-1]
    if report.quantity and all(terms.quantity != report.quantity for terms in allowed):
        yield Alert(at, "quantity-differs", way, ours=ours.quantity, theirs=report.quantity)
    if deal.price is not None and report.price not in (None, *(terms.price for terms in allowed)):
        yield Alert(at, "price-differs", way, ours=ours.price, theirs=report.price)
    elif ours.stop_price and report.stop_price and all(t.stop_price != report.stop_price for t in allowed):
        yield Alert(at, "price-differs", way, ours=ours.stop_price, theirs=report.stop_price)


def _of_leg(strategy: Instrument, way: Way, report: Report, at: int) -> Iterator[Alert]:
    if not (report.security_id or report.symbol):
        return
    legs = list(_legs(strategy, way))
    named = [(leg, side) for leg, side in legs if _is_leg(leg, report)]
    if not named and _legs_are_known(strategy, report):
        name = report.symbol or f"SecurityID {report.security_id}"
        yield Alert(at, "leg-not-in-strategy", way, ours=strategy.symbol, theirs=name)
    elif named and report.way and all(side != report.way for _, side in named):
        leg = named[0][0]
        name = leg.symbol or f"SecurityID {leg.security_id}"
        yield Alert(at, "leg-side-differs", way, ours=name, theirs=report.way)


def _legs(strategy: Instrument, way: Way) -> Iterator[tuple[Leg, Way]]:
    """Each with what this order does in it, however deep it is nested."""
    for leg in strategy.legs:
        side = leg.way if way == "buy" else opposite(leg.way)
        yield leg, side
        if leg.definition:
            yield from _legs(leg.definition, side)


def _is_leg(leg: Leg, report: Report) -> bool:
    if report.security_id:
        return report.security_id == leg.security_id
    return _squeezed(report.symbol) == _squeezed(leg.symbol)


def _legs_are_known(strategy: Instrument, report: Report) -> bool:
    if not strategy.legs:
        return strategy.source == "file" and strategy.security_type != "MLEG"
    for leg, _ in _legs(strategy, "buy"):
        may_be_a_spread = strategy.user_defined and (not leg.symbol or leg.symbol.startswith("UD:"))
        if not (report.security_id or leg.symbol) or (
            may_be_a_spread and leg.delta is None and not leg.definition
        ):
            return False
    return True
