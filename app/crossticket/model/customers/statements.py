"""Each customer's trades and brokerage over some trade dates, and the desk's totals of them.

A line is built from one account's entries alone. It takes no free text from the deal, since a reference, a
memo or a note might name the other customer. Each line's brokerage is rounded to cents, and a total is the
sum of its lines, so that a customer can add it up.
"""

from collections import defaultdict
from collections.abc import Callable, Container, Iterable
from dataclasses import dataclass, replace
from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from operator import attrgetter
from typing import Any, NamedTuple

from crossticket.model.accounts import account_key
from crossticket.model.base import Way
from crossticket.model.customers.ledger import Entry, entries, lots_per_unit, premium_paid
from crossticket.model.deal import GiveUpKind
from crossticket.model.instrument import Instrument
from crossticket.model.orders.executions import Execution
from crossticket.model.orders.row import Row
from crossticket.model.orders.standing import FINAL, Standing

_CENT = Decimal("0.01")
_OrderKey = tuple[str, str, Way]
"""A customer's order: its reference, the account's key and the customer's side."""


class Billed(NamedTuple):
    """All that a statement may tell of a `Side`."""

    account: str
    name: str
    brokerage: Decimal | None
    give_up_firm: str
    give_up_account: str
    give_up_kind: GiveUpKind


@dataclass(frozen=True, slots=True, kw_only=True)
class StatementTrade:
    """One account's fills of one order, at one price on one trade date, as the customer said them."""

    reference: str
    trade_date: date
    at: int
    """Of the last fill."""
    side: Billed
    instrument: Instrument
    turned: bool
    way: Way
    quantity: int
    """Zero for an order that is not final, and of which no fill is known."""
    price: Decimal | None
    legs: tuple[Execution, ...]
    standing: Standing
    """Of the account's whole order."""
    premium: Decimal | None = None
    """What the customer pays, or negative what they receive. None for futures, and if not known."""

    @property
    def in_doubt(self) -> bool:
        return not self.standing.final

    @property
    def lots(self) -> int:
        return self.quantity * lots_per_unit(self.instrument)

    @property
    def brokerage(self) -> Decimal:
        return (self.lots * (self.side.brokerage or Decimal(0))).quantize(_CENT, ROUND_HALF_UP)

    @property
    def premium_unknown(self) -> bool:
        return self.premium is None and self.instrument.is_option and self.quantity != 0


@dataclass(frozen=True, slots=True)
class TradeGroup:
    key: str
    """The account, the product or the give-up firm that the trades share."""
    trades: tuple[StatementTrade, ...] = ()
    lacking: tuple[str, ...] = ()
    """The workstations whose trades may be missing from it."""

    @property
    def lots(self) -> int:
        return sum(trade.lots for trade in self.trades)

    @property
    def brokerage(self) -> Decimal:
        return sum((trade.brokerage for trade in self.trades), Decimal(0))

    @property
    def in_doubt(self) -> bool:
        return bool(self.lacking) or any(trade.in_doubt for trade in self.trades)

    @property
    def unrated_lots(self) -> int:
        return sum(trade.lots for trade in self.trades if trade.side.brokerage is None)


@dataclass(frozen=True, slots=True)
class Statement(TradeGroup):
    @property
    def account(self) -> str:
        return self.trades[-1].side.account if self.trades else self.key

    @property
    def name(self) -> str:
        return next((trade.side.name for trade in reversed(self.trades) if trade.side.name), "")


@dataclass(frozen=True, slots=True)
class DeskTotals:
    """The desk's trades in all, and by customer, product and give-up firm.

    A cross counts once for each of its customers.
    """

    whole: TradeGroup
    by_customer: list[Statement]
    by_product: list[TradeGroup]
    by_give_up_firm: list[TradeGroup]

    @classmethod
    def of(cls, customers: list[Statement], lacking: tuple[str, ...] = ()) -> "DeskTotals":
        trades = tuple(trade for customer in customers for trade in customer.trades)
        return cls(
            TradeGroup("", trades, lacking),
            customers,
            _grouped(trades, lambda trade: product_of(trade.instrument)),
            _grouped(trades, lambda trade: trade.side.give_up_firm.upper()),
        )


def statements(
    rows: Iterable[Row], days: Container[date], account: str | None = None, lacking: tuple[str, ...] = ()
) -> list[Statement]:
    """One statement for each account that traded, or for `account` alone, in any letter case.

    `days` are the venue's trade dates, and `rows` those live on them. No row is kept, only its lines.
    """
    traded: dict[str, list[StatementTrade]] = defaultdict(list)
    unsettled: dict[_OrderKey, Standing] = {}
    may_trade: dict[_OrderKey, StatementTrade] = {}
    shared: dict[object, Any] = {}
    for entry in (entry for row in rows for entry in entries(row)):
        if account and entry.key != account_key(account):
            continue
        for fill in entry.fills:
            if fill.quantity and fill.trade_date in days:
                traded[entry.key].append(_trade(entry, fill, shared))
        if not entry.standing.final:
            order = entry.row.parent_id, entry.key, entry.way
            unsettled[order] = unsettled.get(order, FINAL).joined(entry.standing)
            if entry.order.is_open or entry.row.trade_date in days:
                may_trade.setdefault(order, _trade(entry, None, shared))
    with_fills = {
        (one.reference, key, one.way) for key in {key for _, key, _ in may_trade} for one in traded[key]
    }
    for order, trade in may_trade.items():
        if order not in with_fills:
            traded[order[1]].append(trade)
    return [Statement(key, _lines(key, traded.pop(key), unsettled), lacking) for key in sorted(traded)]


def product_of(instrument: Instrument) -> str:
    """The product that an instrument is totalled under.

    A strategy's is that of its legs, without its hedge.
    """
    legs = {product_of(leg.definition) for leg in instrument.legs if leg.definition and leg.delta is None}
    return "/".join(sorted(legs)) or instrument.product or instrument.symbol


def _trade(entry: Entry, fill: Execution | None, shared: dict[object, Any]) -> StatementTrade:
    """The line of one fill, or of an order that has none. Lines hold the one copy of what is `shared`."""
    row, instrument, side = entry.row, entry.instrument, Billed(*attrgetter(*Billed._fields)(entry.side))
    return StatementTrade(
        reference=row.parent_id,
        trade_date=fill.trade_date if fill else row.trade_date,
        at=fill.at if fill else row.sent_at or row.submitted_at,
        side=shared.setdefault(side, side),
        instrument=shared.setdefault(instrument, instrument),
        turned=entry.turned,
        way=entry.way,
        quantity=fill.quantity if fill else 0,
        price=fill.price if fill else None,
        legs=fill.legs if fill else (),
        standing=FINAL,
    )


def _lines(
    key: str, trades: list[StatementTrade], unsettled: dict[_OrderKey, Standing]
) -> tuple[StatementTrade, ...]:
    """One account's lines, in order of time.

    An order's fills share a line unless their date, price, rate or give-up differs.
    """
    alike: dict[tuple[object, ...], list[StatementTrade]] = defaultdict(list)
    for trade in trades:
        terms = trade.side._replace(account="", name="")
        alike[trade.reference, trade.way, trade.trade_date, trade.price, terms].append(trade)
    lines = []
    for fills in alike.values():
        first, quantity = fills[0], sum(each.quantity for each in fills)
        value = None if first.price is None else first.price * quantity
        line = replace(
            first,
            at=max(each.at for each in fills),
            quantity=quantity,
            legs=tuple(leg for each in fills for leg in each.legs),
            standing=unsettled.get((first.reference, key, first.way), FINAL),
            premium=premium_paid(first.instrument, first.way, value),
        )
        lines.append(line)
    return tuple(sorted(lines, key=attrgetter("trade_date", "at", "reference")))


def _grouped(trades: Iterable[StatementTrade], key: Callable[[StatementTrade], str]) -> list[TradeGroup]:
    groups: dict[str, list[StatementTrade]] = {}
    for trade in trades:
        groups.setdefault(key(trade), []).append(trade)
    return [TradeGroup(name, tuple(groups[name])) for name in sorted(groups)]
