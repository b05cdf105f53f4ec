"""What each customer ordered and got, in their own direction and after corrections.

The wire knows a side of a row, which may be a turned strategy's and may since have gone to other accounts.
An `Entry` undoes both, and this is the only place that does. Over the rows of one ticket and its
balances, entries add up to a `CustomerOrder`; `day_totals` adds them up over a trade date.
Reading an entry's totals costs the same however many fills it has.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import reduce

from crossticket.model.accounts import account_key
from crossticket.model.base import Way, opposite
from crossticket.model.customers.allocations import Holding, holdings, owner_of_rest
from crossticket.model.deal import Side
from crossticket.model.instrument import Instrument
from crossticket.model.instruments.inversion import mirror_image, negated
from crossticket.model.instruments.valuation.payoff import premium
from crossticket.model.orders.executions import Execution, Executions, Lots
from crossticket.model.orders.order import Order
from crossticket.model.orders.row import Row
from crossticket.model.orders.standing import FINAL, Standing

RowById = Callable[[str], Row | None]


def lots_per_unit(instrument: Instrument) -> int:
    """A strategy counts the lots of all its legs, without its hedge."""
    legs = (leg for leg in instrument.legs if leg.delta is None)
    return sum(leg.ratio * (lots_per_unit(leg.definition) if leg.definition else 1) for leg in legs) or 1


def premium_paid(instrument: Instrument, way: Way, value: Decimal | None) -> Decimal | None:
    """The dollars paid for fills of that value, or negative if they are received.

    None for a future, and where it is not known.
    """
    paid = None if value is None else premium(instrument, value, 1)
    return paid if way == "buy" else negated(paid)


@dataclass(frozen=True, slots=True)
class Entry:
    """One account's part in one side of one row. `order` and `held` are the wire's; the rest is their own."""

    row: Row
    order: Order
    held: Holding
    standing: Standing

    @property
    def side(self) -> Side:
        return self.held.side

    @property
    def key(self) -> str:
        return account_key(self.side.account)

    @property
    def turned(self) -> bool:
        return self.row.deal.turned

    @property
    def way(self) -> Way:
        return opposite(self.order.way) if self.turned else self.order.way

    @property
    def instrument(self) -> Instrument:
        return mirror_image(self.row.deal.instrument) if self.turned else self.row.deal.instrument

    @property
    def limit(self) -> Decimal | None:
        return self.own_price(self.order.price)

    @property
    def lots(self) -> Lots:
        return {(day, self.own_price(price)): lots for (day, price), lots in self.held.fills.lots.items()}

    @property
    def fills(self) -> Iterator[Execution]:
        """The account's fills at the customer's own prices.

        Legs keep theirs, since each is a contract of its own.
        """
        fills = self.held.fills
        return (
            (replace(one, price=self.own_price(one.price)) for one in fills) if self.turned else iter(fills)
        )

    @property
    def sent_for_them(self) -> bool:
        """Whether this is the account that was sent. It gets any further fill, whoever holds those so far."""
        return self.key == account_key(self.row.deal.sides[self.order.way].account)

    @property
    def at_risk(self) -> int:
        """Lots beyond the fills that may yet trade, or may have unseen. A pending increase counts."""
        order = self.order
        if self.standing.final or not self.sent_for_them:
            return 0
        whole = max([order.quantity, *(terms.quantity for terms in order.asked if order.is_open)])
        copied = order.copy.lots  # Drop Copy says just how many, so it leaves the rest in no doubt.
        if self.standing._replace(doubts=self.standing.doubts - {"only-in-copy"}).may_have_traded:
            return max(max(whole, order.disputed or 0) - order.filled, copied)
        return max(whole - order.traded, copied) if order.is_open else copied

    def own_price(self, price: Decimal | None) -> Decimal | None:
        """The customer's price for the wire's, and the wire's for the customer's."""
        return negated(price) if self.turned else price


def entries(row: Row, way: Way | None = None) -> list[Entry]:
    """Each account's part in the row, on the wire's `way` or on every side.

    Each standing lot is in exactly one. An account whose fills all went to others still has an empty entry
    while some of the order is its own.
    """
    found = []
    for order in row.orders.values():
        if way not in (None, order.way):
            continue
        standing, wire = row.standing(order.way), row.deal.sides[order.way]
        own = [Entry(row, order, held, standing) for held in holdings(row, order.way)]
        if row.reassignments and not any(entry.sent_for_them for entry in own):
            has_rest = order.filled < order.quantity and owner_of_rest(row, order.way) is wire
            if has_rest or order.is_open or standing.may_have_traded:
                own.append(Entry(row, order, Holding(wire, Executions()), standing))
        found += own
    return found


@dataclass(frozen=True, slots=True)
class CustomerOrder:
    """All that one account has, on one side, of a ticket and its balances."""

    entries: tuple[Entry, ...]
    """The oldest first."""
    ordered: int
    left: int
    """What a balance may still be sent for."""

    @property
    def account(self) -> str:
        return self.entries[0].side.account

    @property
    def way(self) -> Way:
        return self.entries[0].way

    @property
    def instrument(self) -> Instrument:
        return self.entries[0].instrument

    @property
    def rate(self) -> Decimal | None:
        """The brokerage that was agreed for the order, which its balances keep."""
        return self.entries[0].side.brokerage

    @property
    def standing(self) -> Standing:
        return reduce(Standing.joined, (entry.standing for entry in self.entries), FINAL)

    @property
    def filled(self) -> int:
        return sum(entry.held.filled for entry in self.entries)

    @property
    def working(self) -> int:
        """On the book, or waiting to leave."""
        return sum(entry.at_risk for entry in self.entries if not entry.standing.may_have_traded)

    @property
    def unsent(self) -> int:
        """The part of `working` that waits to leave, or is held."""
        return sum(entry.at_risk for entry in self.entries if entry.order.state == "waiting")

    @property
    def held(self) -> bool:
        """Whether one of its deals waits for the broker's decision."""
        return any(entry.row.held and entry.row.waiting for entry in self.entries)

    @property
    def unknown(self) -> int:
        """Lots that may have traded. They count as traded."""
        return sum(entry.at_risk for entry in self.entries if entry.standing.may_have_traded)

    @property
    def lots_by_price(self) -> Counter[Decimal | None]:
        lots = Counter[Decimal | None]()
        for entry in self.entries:
            for (_, price), quantity in entry.lots.items():
                lots[price] += quantity
        return lots

    @property
    def value(self) -> Decimal | None:
        """Price times quantity, over what has filled. None with no fill, and while one has no price."""
        lots = self.lots_by_price
        if not lots or None in lots:
            return None
        return sum((price * quantity for price, quantity in lots.items() if price), Decimal(0))

    @property
    def average_price(self) -> Decimal | None:
        return None if (value := self.value) is None else round(value / self.filled, 9)

    @property
    def premium(self) -> Decimal | None:
        return premium_paid(self.instrument, self.way, self.value)

    @property
    def reassigned(self) -> bool:
        """Whether an allocation or a correction gave it lots, or took some."""
        return any(e.way == one.order.way for one in self.entries for _, e in one.row.reassignments)


_Customer = tuple[str, Way]


@dataclass(frozen=True, slots=True)
class Parent:
    """The rows of one ticket and of its balances, and each customer's order in them."""

    rows: tuple[Row, ...]
    """The oldest first."""
    customers: tuple[CustomerOrder, ...]

    @classmethod
    def of(cls, row: Row, row_by_id: RowById) -> "Parent":
        first = (row_by_id(row.parent_id) if row.deal.parent_id else None) or row
        others = (row if row_id == row.id else row_by_id(row_id) for row_id in first.joined)
        rows = tuple({one.id: one for one in (first, *filter(None, others), row)}.values())
        return cls(rows, _customer_orders(rows))

    @classmethod
    def alone(cls, row: Row) -> "Parent":
        return cls.of(row, lambda _: None)

    @property
    def id(self) -> str:
        return self.rows[0].parent_id

    def customer(self, account: str, way: Way | None = None) -> CustomerOrder | None:
        """That account's order. Corrections can leave an account on both sides, and `way` then chooses."""
        named = [one for one in self.customers if one.entries[0].key == account_key(account)]
        return next((one for one in named if one.way == way), named[0] if named else None)

    def owner(self, row: Row, way: Way) -> CustomerOrder | None:
        """Whose order the unfilled rest of that side is. `way` is the wire's."""
        side = owner_of_rest(row, way)
        return self.customer(side.account, entries(row, way)[0].way) if side else None


def _customer_orders(rows: tuple[Row, ...]) -> tuple[CustomerOrder, ...]:
    """Works out what each customer in a parent order's rows ordered, and has left to work.

    What is left is the order, less what has filled, what is at risk and any balance that was closed.

    Lots that somebody got beyond their order are taken off what the others on that side have left. That
    happens when a balance was sent for one account, and the cross was then corrected to another. Both are
    then the same customer's, who must not be able to work the balance again.
    """
    parts: dict[_Customer, list[Entry]] = defaultdict(list)
    for entry in (entry for row in rows for entry in entries(row)):
        parts[entry.key, entry.way].append(entry)
    ordered, beyond = _ordered(rows), Counter[Way]()
    undone = {key: ordered[key] - sum(e.held.filled + e.at_risk for e in own) for key, own in parts.items()}
    for (_, way), lots in undone.items():
        beyond[way] += max(-lots, 0)
    for closed in (closed for row in rows for closed in row.closed_balances):
        if (key := (account_key(closed.account), closed.way)) in undone:
            undone[key] -= closed.lots
    return tuple(
        CustomerOrder(tuple(own), ordered[key], max(undone[key] - beyond[key[1]], 0))
        for key, own in parts.items()
    )


def _ordered(rows: tuple[Row, ...]) -> Counter[_Customer]:
    """How many lots each account ordered on each side, once allocations and corrections are applied.

    `rows` are the ticket's crosses and then its balances. An account's order is counted once, at the first
    row that was sent for it. A balance adds nothing for an account that lots have already reached, since it
    works that same order.

    Each row then moves part of the order from the account that was sent: the filled lots to whoever holds
    them, and the unfilled rest to its owner, or to no account if it has none. No more moves than the account
    has, so the total of a side stays the same.
    """
    ordered, named, reached = Counter[_Customer](), set[_Customer](), set[_Customer]()
    ticket_size = rows[0].deal.place[1] if rows[0].deal.place else 1
    for number, row in enumerate(rows):
        for way, order in row.orders.items():
            side, held = row.deal.sides[way], entries(row, way)
            wire = account_key(side.account), held[0].way
            # A single order is all there is to its ticket, so a change to it changes what was ordered.
            whole = row.deal.quantity if row.deal.kind == "cross" else order.quantity
            if wire not in named and (number < ticket_size or wire not in reached):
                ordered[wire] += side.ordered or whole
            named.add(wire)
            moved = [(entry.key, entry.held.filled) for entry in held]
            owner = owner_of_rest(row, way)
            moved.append((account_key(owner.account) if owner else "", max(whole - order.filled, 0)))
            for account, lots in moved:
                lots = min(lots, ordered[wire])
                ordered[wire] -= lots
                ordered[account, wire[1]] += lots
                reached.add((account, wire[1]))
    return ordered
