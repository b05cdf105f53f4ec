"""What comparing one trade with Drop Copy's telling of it finds: a match, a break, or nothing yet."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal, get_args

from crossticket.model.base import Way, opposite
from crossticket.model.drop_copy import Copy
from crossticket.model.events import Report
from crossticket.model.instrument import Instrument
from crossticket.model.orders.copy_pairing import Telling
from crossticket.model.orders.row import Row
from crossticket.model.orders.two_paths import trade_number

BreakKind = Literal["only-in-copy", "only-in-record", "different", "not-ours"]
BreakField = Literal["account", "side", "quantity", "price", "instrument"]
_ACCOUNT_WIDTH = 12
"""CME's FIX messages have room for no more of a longer account."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Break:
    """One trade on which the two paths disagree. A trade is a fill with its legs, busts and corrections.

    It is `only-in-copy` or `only-in-record` if one path lacks the fill, or a leg, a bust or a correction.
    """

    kind: BreakKind
    key: str
    """The same for as long as the break lasts, and after a restart."""
    trade_date: date
    row_id: str = ""
    """Empty for one that is not ours."""
    way: Way | None = None
    cl_ord_id: str = ""
    account: str = ""
    """As we sent it."""
    fields: tuple[BreakField, ...] = ()
    ours: Report | None = None
    theirs: Copy | None = None
    """These two show the break best. One is None if its path lacks the message."""
    swapped: bool = False
    """The copy gives this side the account that we sent for the other side of the cross."""
    missing: tuple[Copy, ...] = ()
    """The trade's messages that only the copy has, each once and the fill first: what adopting takes in."""
    trade_id: str = ""
    """Our own session's for the fill and its legs, if it told of any of them."""
    lots: int = 0
    """Of a fill that only the copy has, what stands after its busts and corrections."""


def account_agrees(sent: str, copied: str) -> bool:
    sent, copied = sent.strip().upper(), copied.strip().upper()
    return copied in (sent, sent[:_ACCOUNT_WIDTH], sent[-_ACCOUNT_WIDTH:])


def is_cmes(copy: Copy) -> bool:
    """Whether its ids are CME's own, and not a vendor's."""
    return bool(trade_number(copy.report.exec_id))


def instrument_agrees(instrument: Instrument, copy: Copy) -> bool:
    names = instrument.symbol, instrument.group, instrument.product
    return _names_it(copy, instrument.security_id, names)


def _names_it(copy: Copy, security_id: int | None, symbols: Sequence[str]) -> bool:
    """Whether the copy can be about that instrument. A vendor may give it a number of its own."""
    told = copy.report
    numbered = bool(told.security_id and security_id)
    if numbered and (told.security_id == security_id or is_cmes(copy)):
        return told.security_id == security_id
    if not (told.symbol and any(symbols)):
        return not numbered
    return _squeezed(told.symbol) in map(_squeezed, symbols)


def _squeezed(symbol: str) -> str:
    return "".join(symbol.split()).upper()


def _differences(row: Row, way: Way, ours: Telling, theirs: Copy) -> Iterator[BreakField]:
    """Where a copy differs from our report, or from the order as it was sent."""
    mine, told, account = ours.report, theirs.report, row.deal.sides[way].account
    if told.account and account and not account_agrees(account, told.account):
        yield "account"
    if told.way and {mine.way, None if mine.leg else way} - {None, told.way}:
        yield "side"
    # A bust need not repeat the figures, nor a correction the price.
    whole = mine.kind != "bust" or (mine.last_quantity and told.last_quantity)
    if ours.misdirected or (whole and mine.last_quantity != told.last_quantity):
        yield "quantity"
    priced = mine.kind == "fill" or None not in (mine.last_price, told.last_price)
    if priced and mine.last_price != told.last_price:
        yield "price"
    if mine.leg:
        agrees = _names_it(theirs, mine.security_id, (mine.symbol,))
    else:
        instrument = row.deal.instrument
        names = mine.symbol, instrument.symbol, instrument.group, instrument.product
        agrees = _names_it(theirs, mine.security_id or instrument.security_id, names)
    if not agrees:
        yield "instrument"


def break_of(row: Row, way: Way, trade: Sequence[Telling], faulty: Sequence[Telling], day: date) -> Break:
    """The trade's one break. `faulty` are its tellings that lack a partner, or differ from theirs."""
    fields = {field for each in faulty for field in faults(row, way, each)}
    shown = min(faulty, key=lambda each: (not each.is_fill, not each.partner, _rank(each), not each.copy))
    kind: BreakKind = "different"
    if not shown.partner:
        kind, fields = "only-in-copy" if shown.copy else "only-in-record", set()
    ours, theirs = (shown.partner, shown) if shown.copy else (shown, shown.partner)
    copy, other = theirs.copy if theirs else None, row.deal.sides.get(opposite(way))
    account = row.deal.sides[way].account
    copied = [each.copy.report.account for each in trade if each.copy and each.copy.report.account]
    wrong = [each for each in copied if not account_agrees(account, each)]
    return Break(
        kind=kind,
        key=f"{row.id}/{way}/{_name(trade, day)}",
        trade_date=day,
        row_id=row.id,
        way=way,
        cl_ord_id=row.orders[way].cl_ord_id,
        account=account,
        fields=tuple(name for name in get_args(BreakField) if name in fields),
        ours=ours.report if ours else None,
        theirs=copy,
        swapped=other is not None and any(account_agrees(other.account, each) for each in wrong),
        missing=_missing(trade),
        trade_id=next((t.report.trade_id for t in trade if not t.copy and t.report.kind == "fill"), ""),
        lots=unreported_lots(trade),
    )


def stranger(trade: Sequence[Telling], day: date) -> Break:
    """The break for a trade of an order that nobody on the desk sent."""
    first = _missing(trade)[0]
    told = first.report
    return Break(
        kind="not-ours",
        key=f"{first.source}/{told.order_id or told.cl_ord_id}/{_name(trade, day)}",
        trade_date=day,
        way=None if told.leg else told.way,
        cl_ord_id=told.cl_ord_id,
        theirs=first,
    )


def unreported_lots(trade: Sequence[Telling]) -> int:
    """What stands of the trade's fill, if only the copy has it."""
    own = [each for each in trade if not each.report.leg]
    fills = [each for each in own if each.is_fill]
    if not fills or any(not each.copy for each in fills) or any(each.report.kind == "bust" for each in own):
        return 0
    return _latest(own).report.last_quantity


def _latest(tellings: Sequence[Telling]) -> Telling:
    """The last correction, or else the fill."""
    named = {name for each in tellings for name in (each.ref_number, each.report.ref_exec_id) if name}
    return max(
        tellings,
        key=lambda each: (
            each.report.kind != "fill",
            named.isdisjoint((each.number, each.report.exec_id)),
            each.report.venue_time or each.heard_at,
        ),
    )


def faults(row: Row, way: Way, telling: Telling) -> Iterator[BreakField]:
    """Where a telling and its partner differ."""
    if partner := telling.partner:
        ours, theirs = (partner, telling) if telling.copy else (telling, partner)
        assert theirs.copy
        yield from _differences(row, way, ours, theirs.copy)


def _missing(trade: Sequence[Telling]) -> tuple[Copy, ...]:
    lacking = sorted((each for each in trade if not each.partner), key=_rank)
    once = {
        (each.report.kind, each.traded_in, each.number or each.report.exec_id or id(each)): each.copy
        for each in lacking
        if each.copy
    }
    return tuple(once.values())


def _rank(telling: Telling) -> tuple[int, bool, int]:
    report = telling.report
    return ("fill", "correction", "bust").index(report.kind), report.leg, report.venue_time or 0


def _name(trade: Sequence[Telling], day: date) -> str:
    first = min(trade, key=lambda each: (*_rank(each)[:2], not each.copy, each.number, each.report.exec_id))
    name = first.number or first.report.exec_id or first.report.venue_time or first.heard_at
    return f"{day:%Y%m%d}/{name}" + ("" if first.is_fill else f"/{first.report.kind}/{first.traded_in or ''}")
