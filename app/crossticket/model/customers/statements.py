"""Each customer's trades and brokerage over some trade dates, and the desk's totals of them.

A line is built from one account's entries alone. It takes no free text from the deal, since a reference, a
memo or a note might name the other customer. Each line's brokerage is rounded to cents, and a total is the
sum of its lines, so that a customer can add it up.
"""

from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from functools import reduce

from crossticket.model.accounts import account_key
from crossticket.model.base import Way
from crossticket.model.customers.ledger import Entry, entries, lots_per_unit, premium_paid
from crossticket.model.deal import Side
from crossticket.model.instrument import Instrument
from crossticket.model.orders.executions import Execution
from crossticket.model.orders.row import Row
from crossticket.model.orders.standing import Standing

_CENT = Decimal("0.01")


@dataclass(frozen=True, slots=True, kw_only=True)
class StatementTrade:
    """One account's fills of one order, at one price on one trade date, as the customer said them."""

    reference: str
    trade_date: date
    at: int
    """Of the last fill."""
    side: Side
    instrument: Instrument
    turned: bool
    way: Way
    quantity: int
    """Zero for an order that is not final, and of which no fill is known."""
    price: Decimal | None
    legs: tuple[Execution, ...]
    standing: Standing
    """Of the account's whole order."""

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
    def premium(self) -> Decimal | None:
        """What the customer pays, or negative what they receive. None for futures, and if not known."""
        value = None if self.price is None else self.price * self.quantity
        return premium_paid(self.instrument, self.way, value)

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

    `days` are the venue's trade dates, and `rows` those live on them.
    """
    orders: dict[tuple[object, ...], list[Entry]] = defaultdict(list)
    for entry in (entry for row in rows for entry in entries(row)):
        if not account or entry.key == account_key(account):
            orders[entry.row.parent_id, entry.key, entry.way].append(entry)
    trades = [trade for order in orders.values() for trade in _trades(order, days)]
    trades.sort(key=lambda trade: (trade.trade_date, trade.at, trade.reference))
    groups = _grouped(trades, lambda trade: account_key(trade.side.account))
    return [Statement(group.key, group.trades, lacking) for group in groups]


def product_of(instrument: Instrument) -> str:
    """The product that an instrument is totalled under.

    A strategy's is that of its legs, without its hedge.
    """
    legs = {product_of(leg.definition) for leg in instrument.legs if leg.definition and leg.delta is None}
    return "/".join(sorted(legs)) or instrument.product or instrument.symbol


def _trades(order: list[Entry], days: Container[date]) -> Iterator[StatementTrade]:
    """The statement's lines for one customer's order.

    Fills share a line unless their date, price, rate or give-up differs.
    """
    standing = reduce(Standing.joined, (entry.standing for entry in order))
    lines: dict[tuple[date, Decimal | None, object], tuple[Entry, list[Execution]]] = {}
    for entry in order:
        side = entry.side
        terms = side.brokerage, side.give_up_firm, side.give_up_account, side.give_up_kind
        for fill in entry.fills:
            if fill.quantity and (day := fill.trade_date) in days:
                lines.setdefault((day, fill.price, terms), (entry, []))[1].append(fill)
    for entry in order:
        if not (lines or entry.standing.final) and (entry.order.is_open or entry.row.trade_date in days):
            lines[entry.row.trade_date, None, None] = entry, []
    for (day, price, _), (entry, fills) in lines.items():
        yield StatementTrade(
            reference=entry.row.parent_id,
            trade_date=day,
            at=max((fill.at for fill in fills), default=entry.row.sent_at or entry.row.submitted_at),
            side=entry.side,
            instrument=entry.instrument,
            turned=entry.turned,
            way=entry.way,
            quantity=sum(fill.quantity for fill in fills),
            price=price,
            legs=tuple(leg for fill in fills for leg in fill.legs),
            standing=standing,
        )


def _grouped(trades: Iterable[StatementTrade], key: Callable[[StatementTrade], str]) -> list[TradeGroup]:
    groups: dict[str, list[StatementTrade]] = {}
    for trade in trades:
        groups.setdefault(key(trade), []).append(trade)
    return [TradeGroup(name, tuple(groups[name])) for name in sorted(groups)]
