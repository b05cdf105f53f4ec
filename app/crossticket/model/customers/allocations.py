"""Whose a side's fills are, once allocations and corrections are applied.

A reassignment fixes each account's part of each fill. A later bust takes that fill from those who hold it,
and a later change of its quantity is shared among them in proportion. A fill that comes afterwards stays
with the account on the wire, which is where the clearing firm has it.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from crossticket.model.accounts import account_key
from crossticket.model.base import Way
from crossticket.model.customers.whole_lots import apportion, share_out
from crossticket.model.deal import Side
from crossticket.model.orders.executions import Execution, Executions, Lots
from crossticket.model.orders.order import Order
from crossticket.model.orders.row import Row
from crossticket.model.reassignment import Reassigned

Parts = list[list[int]]
"""For each fill, the lots of each account."""


class _Sharing:
    """One reassignment of one list of fills. The legs are shared only if somebody reads them."""

    def __init__(self, event: Reassigned, wire: Side, order: Order) -> None:
        self.event = event  # Kept alive, since its `id` finds this sharing.
        self.fills = _own_fills(order)
        self.sides, self.agreed = _agreed(event, wire, order)
        self.parts = list(map(apportion, map(_standing, self.fills), self.agreed))
        self.lots = [Counter[tuple[date, Decimal | None]]() for _ in self.sides]
        for fill, part in zip(self.fills, self.parts, strict=True):
            key = fill.trade_date, fill.price
            for lots, quantity in zip(self.lots, part, strict=True):
                if quantity:
                    lots[key] += quantity
        self._reported = order.executions.fills

    @cached_property
    def legs(self) -> dict[tuple[int, int | None], list[Execution]]:
        return _shared_legs(self._reported, self.fills, self.agreed, self.parts)


class Share:
    """One account's part of each fill, with its part of the legs. It reads as `Executions` does."""

    def __init__(self, sharing: _Sharing, who: int) -> None:
        self._sharing, self._who = sharing, who
        self.lots: Lots = sharing.lots[who]
        self.filled = sum(self.lots.values())

    def __iter__(self) -> Iterator[Execution]:
        sharing, who = self._sharing, self._who
        for place, fill in enumerate(sharing.fills):
            legs = tuple(sharing.legs.get((who, place), ()))
            if sharing.parts[place][who] or legs:
                yield replace(fill, quantity=sharing.parts[place][who], legs=legs)

    @property
    def lone_legs(self) -> list[Execution]:
        return self._sharing.legs.get((self._who, None), [])


class Holding(NamedTuple):
    side: Side
    fills: Executions | Share

    @property
    def filled(self) -> int:
        return self.fills.filled


class Move(NamedTuple):
    """Lots of one fill that a reassignment took from one account to another."""

    at: int
    event: Reassigned
    fill: Execution
    quantity: int
    source: Side
    target: Side


def holdings(row: Row, way: Way) -> tuple[Holding, ...]:
    """Who holds the fills of one side, by its latest allocation or correction.

    With neither, the account that was sent holds them all. Every standing lot is in exactly one holding.
    `way` is the wire's.
    """
    order, wire = row.orders[way], row.deal.sides[way]
    if (event := latest_reassignment(row, way)) is None:
        return (Holding(at_corrected_rate(row, way, wire), order.executions),)
    sharing = order.executions.shared.get(id(event))
    if sharing is None:
        sharing = order.executions.shared[id(event)] = _Sharing(event, wire, order)
    held = (
        Holding(at_corrected_rate(row, way, side), Share(sharing, who))
        for who, side in enumerate(sharing.sides)
    )
    return tuple(one for who, one in enumerate(held) if who < len(event.portions) or one.filled)


def at_corrected_rate(row: Row, way: Way, side: Side) -> Side:
    for _, event in reversed(row.rate_corrections):
        if (event.way, account_key(event.account)) == (way, _key(side)):
            return side.model_copy(update={"brokerage": event.rate, "brokerage_typed": event.typed})
    return side


def owner_of_rest(row: Row, way: Way) -> Side | None:
    """Whose the part of the order is that did not fill.

    If every lot went to one other account, the order was that account's all along. If a correction spread
    them all over several, nothing says whose the rest is. A manager's own split leaves it where it was.
    """
    wire, event = row.deal.sides[way], latest_reassignment(row, way)
    if (
        event is None
        or row.orders[way].is_open
        or any(_key(one.side) == _key(wire) for one in event.portions)
    ):
        return wire
    return event.portions[0].side if len(event.portions) == 1 else None if event.reason else wire


def latest_reassignment(row: Row, way: Way) -> Reassigned | None:
    return next((event for _, event in reversed(row.reassignments) if event.way == way), None)


def filled_since_reassignment(row: Row, way: Way) -> int:
    """The lots that filled after the last reassignment, so that nobody has said whose they are."""
    event = latest_reassignment(row, way)
    known = len(event.portions[0].lots) if event else 0
    return sum(map(_standing, _own_fills(row.orders[way])[known:])) if known else 0


def fair_parts(order: Order, quantities: Sequence[int]) -> Parts:
    """Divides an order's fills among accounts in proportion to `quantities`: for each fill, each one's lots.

    The lots at each price are shared first, and then the fills at that price. So each account gets its share
    of every price, as near as whole lots allow.
    """
    fills = _own_fills(order)
    by_price: dict[Decimal | None, list[int]] = defaultdict(list)
    for place, fill in enumerate(fills):
        by_price[fill.price].append(place)
    amounts = [[_standing(fills[place]) for place in places] for places in by_price.values()]
    shares = share_out(list(map(sum, amounts)), apportion(order.filled, quantities))
    parts: dict[int, list[int]] = {}
    for places, lots, share in zip(by_price.values(), amounts, shares, strict=True):
        parts.update(zip(places, share_out(lots, share), strict=True))
    return [parts[place] for place in range(len(fills))]


def moves(row: Row) -> Iterator[Move]:
    """What each reassignment did when it was made, the oldest first."""
    earlier: dict[Way, tuple[list[Side], Parts]] = {}
    for at, event in row.reassignments:
        wire, order = row.deal.sides[event.way], row.orders[event.way]
        fills = _own_fills(order)
        sources, before = earlier.get(event.way, ([wire], [[1]] * len(fills)))
        targets, _ = earlier[event.way] = _agreed(event, wire, order)
        for fill, weights, lots in zip(fills, before, _stored(event, order), strict=False):
            had = dict(zip(map(_key, sources), apportion(sum(lots), weights), strict=True))
            has = dict(zip(map(_key, targets), lots, strict=False))
            spare = {key: max(held - has.get(key, 0), 0) for key, held in had.items()}
            for target in targets:
                wanted = has.get(_key(target), 0) - had.get(_key(target), 0)
                for source in sources:
                    if (moved := min(wanted, spare[_key(source)])) > 0:
                        wanted -= moved
                        spare[_key(source)] -= moved
                        yield Move(at, event, fill, moved, source, target)


def _key(side: Side) -> str:
    return account_key(side.account)


def _own_fills(order: Order) -> list[Execution]:
    """The order's fills without its legs'. Busted ones stay, so that each fill keeps its place."""
    return [fill for fill in order.executions.fills if not fill.report.leg]


def _standing(fill: Execution) -> int:
    return 0 if fill.busted else fill.quantity


def _stored(event: Reassigned, order: Order) -> Parts:
    if event.portions[0].lots:
        return [list(part) for part in zip(*(portion.lots for portion in event.portions), strict=True)]
    return fair_parts(order, [portion.quantity for portion in event.portions])


def _agreed(event: Reassigned, wire: Side, order: Order) -> tuple[list[Side], Parts]:
    """The accounts, with the wire's among them, and the proportions in which they hold each fill."""
    sides = [portion.side for portion in event.portions]
    if _key(wire) not in map(_key, sides):
        sides.append(wire)
    wire_alone = [int(_key(side) == _key(wire)) for side in sides]
    agreed = [[*part, 0][: len(sides)] if any(part) else wire_alone for part in _stored(event, order)]
    return sides, agreed + [wire_alone] * (len(_own_fills(order)) - len(agreed))


def _shared_legs(
    reported: Sequence[Execution], fills: list[Execution], agreed: Parts, parts: Parts
) -> dict[tuple[int, int | None], list[Execution]]:
    """Divides the legs' fills among the accounts, in the proportions in which they hold the order's fills.

    A leg follows the fills that have its trade id, or all the fills if none has. The result is keyed by the
    account's place and the fill's, which is None for a leg that is tied to no fill.
    """
    trades: dict[str, list[int]] = defaultdict(list)
    for place, fill in enumerate(fills):
        for trade_id in {name.trade_id for name in fill.names} - {""}:
            trades[trade_id].append(place)
    groups: dict[tuple[str, object, bool], list[Execution]] = defaultdict(list)
    for leg in reported:
        if (report := leg.report).leg:
            groups[report.trade_id, (report.security_id or report.symbol, report.way), leg.busted].append(leg)
    shared: dict[tuple[int, int | None], list[Execution]] = defaultdict(list)
    owed: dict[object, list[Fraction]] = defaultdict(lambda: [Fraction()] * len(agreed[0]))
    for (trade_id, contract, busted), legs in groups.items():
        tied = trades.get(trade_id, [])
        places = tied or range(len(fills))
        weights = _totals(parts, places) or _totals(agreed, places)
        amounts = [leg.quantity for leg in legs]
        # Busted legs are rounded too, so that a bust does not move the odd hedge lots of other fills.
        quantities = apportion(sum(amounts), weights, owed[contract])
        standing = [place for place in tied if not fills[place].busted]
        if busted or (tied and not standing):
            continue
        for leg, part in zip(legs, share_out(amounts, quantities), strict=True):
            for who, lots in enumerate(part):
                if lots:
                    under = max(standing, key=lambda place: bool(parts[place][who]), default=None)
                    shared[who, under].append(replace(leg, quantity=lots))
    return shared


def _totals(parts: Parts, places: Sequence[int]) -> list[int]:
    """Each account's lots in those fills, or nothing if there are none."""
    totals = [sum(lots) for lots in zip(*(parts[place] for place in places), strict=True)]
    return totals if any(totals) else []
