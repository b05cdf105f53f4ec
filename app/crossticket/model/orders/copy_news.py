"""The events that bring a row up to date with its comparison. The row knows what was told before."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from datetime import date

from crossticket.model.accounts import account_key
from crossticket.model.base import Way
from crossticket.model.drop_copy import Copy
from crossticket.model.events import BreakEnded, BreakFound, CopyAhead, CopyMatched, Event, Report
from crossticket.model.instrument import Instrument
from crossticket.model.orders.breaks import Break, account_agrees, is_cmes
from crossticket.model.orders.order import Order
from crossticket.model.orders.reconciliation import Compared
from crossticket.model.orders.row import Row

Words = Callable[[Break, Instrument], str]


def news_for(
    row: Row, sides: Mapping[Way, Compared], words: Words, *, since: date, on_demand: bool
) -> list[Event]:
    """Nothing, if the row already says all that was found. So a restart repeats no alert.

    The comparison covers the trade dates from `since`, and says nothing of an older break.
    """
    news: list[Event] = []
    for way, compared in sides.items():
        found = [_stored(one, way, words(one, row.deal.instrument)) for one in compared.breaks]
        news += _of_side(row.orders[way], compared, found, since)
    if not (news or row.matched) and _agrees(row, sides):
        accounts = {account_key(side.account) for side in row.deal.sides.values()}
        named = sum(compared.matched > compared.without_account for compared in sides.values())
        news.append(CopyMatched(on_demand and row.deal.is_cross_message and named == len(accounts) == 2))
    return news


def _of_side(order: Order, compared: Compared, found: list[BreakFound], since: date) -> Iterator[Event]:
    known = order.copy
    decided = set(map(_gist, known.decided))
    yield from (one for one in found if one not in known.breaks and _gist(one) not in decided)
    if not compared.waiting:  # Or it may only be that the copy cannot say just now.
        keys = {one.key for one in found}
        gone = (one for one in known.breaks if one.key not in keys and (one.trade_date or since) >= since)
        yield from (BreakEnded(order.way, one.key) for one in gone)
    # The copy is often first. While the order works, its lots count against limits anyway.
    ahead = compared.unreported - sum(one.lots for one in compared.breaks)
    if ahead != known.ahead and (known.ahead or compared.unreported > order.leaves):
        yield CopyAhead(order.way, ahead)


def _agrees(row: Row, sides: Mapping[Way, Compared]) -> bool:
    traded = [way for way, order in row.orders.items() if order.executions.fills]
    clean = not any(compared.waiting or compared.breaks for compared in sides.values())
    return clean and bool(traded) and all(w in sides and sides[w].agrees for w in traded) and not row.in_doubt


def _gist(found: BreakFound) -> object:
    return found.key, found.kind, found.fields, found.ours, found.theirs, found.missing


def _stored(found: Break, way: Way, text: str) -> BreakFound:
    assert found.kind != "not-ours"
    ours, theirs, lots = found.ours, found.theirs.report if found.theirs else None, found.lots
    if ours and theirs and theirs.kind == "fill" and not theirs.leg:
        lots = max(theirs.last_quantity - ours.last_quantity, 0)
    return BreakFound(
        way=way,
        key=found.key,
        kind=found.kind,
        text=text,
        fields=found.fields,
        trade_date=found.trade_date,
        ours=ours,
        theirs=theirs,
        swapped=found.swapped,
        missing=tuple(_to_adopt(copy, found) for copy in found.missing),
        lots=lots,
    )


def _to_adopt(copy: Copy, found: Break) -> Report:
    """Under our own names for the order, where the copy's are cut short or are a vendor's."""
    told = copy.report
    if not is_cmes(copy):
        told = replace(told, order_id="", security_id=told.security_id if told.leg else None)
    if told.kind == "fill" and found.trade_id:  # It ties a spread to its legs.
        told = replace(told, trade_id=found.trade_id)
    return replace(
        told,
        cl_ord_id=found.cl_ord_id,
        orig_cl_ord_id="",
        account=found.account
        if told.account and account_agrees(found.account, told.account)
        else told.account,
        trade_number=copy.trade_number,
        ref_trade_number=copy.ref_trade_number,
        adopted=True,
    )
