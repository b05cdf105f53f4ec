"""Checks a new price or quantity for a resting order, by the limits that a new ticket meets."""

from collections.abc import Sequence
from decimal import Decimal

from crossticket.model.base import Way
from crossticket.model.capabilities import Capabilities
from crossticket.model.gate import compliance, market, terms
from crossticket.model.gate.context import Context
from crossticket.model.gate.findings import Findings
from crossticket.model.instruments.prices import parse_quantity
from crossticket.model.orders.actions import cancellable
from crossticket.model.orders.order import RESTING, Order
from crossticket.model.orders.row import Row
from crossticket.model.problems import Refusal
from crossticket.model.readers import trimmed


def check_change(
    row: Row, ways: Sequence[Way], price: str, quantity: str, stop_price: str, context: Context
) -> tuple[Decimal | None, int, Decimal | None]:
    """The price, whole quantity and stop that the orders will have. Empty text leaves a value as it is.

    Raises `Refusal` for a block. A warning passes, unless the firm's rules make it a block.
    """
    orders = _changeable(row, ways, context)
    deal, first = row.deal, orders[0]
    found = Findings(context.rules.firm.block)
    compliance.check_operator(context, found)
    for key, text in (("price", price), ("quantity", quantity)):
        if not trimmed(text) and getattr(first, key) != getattr(orders[-1], key):
            found.block(key, f"The two sides differ in {key}. Give the one that both will have.")

    prices = []
    for key, text, old in (("price", price, first.price), ("stop_price", stop_price, first.stop_price)):
        if old is None and trimmed(text):
            found.block(key, f"A {deal.order_type} order has no {key.replace('_', ' ')} to change.")
        new = market.read_price(key, text, deal.instrument, context, found)
        prices.append(old if new is None else new)
    new_price, new_stop = prices
    terms.check_stop(first.way, new_price, new_stop, found)

    new_quantity = found.read("quantity", quantity, parse_quantity) or first.quantity
    if any(new_quantity != order.quantity for order in orders):
        _check_quantity(new_quantity, row, orders, context, found)
    if not found.faulty:
        changed = {"price": new_price, "quantity": new_quantity, "stop_price": new_stop}
        for problem in context.transport_problems(deal.model_copy(update=changed)):
            found.add(problem)
    if found.faulty:
        raise Refusal(problem for problem in found.problems if problem.blocking)
    if all(
        (one.price, one.quantity, one.stop_price) == (new_price, new_quantity, new_stop) for one in orders
    ):
        raise Refusal("Nothing would change. Give a new price or quantity.")
    return new_price, new_quantity, new_stop


def _changeable(row: Row, ways: Sequence[Way], context: Context) -> list[Order]:
    if not context.capabilities.replace:
        raise Refusal(f"The {context.profile.transport} transport cannot modify an order. Cancel it instead.")
    if row.deal.kind == "foreign":
        raise Refusal("This order was not entered here, so it cannot be modified here.")
    if row.waiting:
        raise Refusal("Part of this cross is still waiting to leave. Let it go, or abort it, first.")
    orders = [order for way, order in row.orders.items() if way in ways]
    if not orders:
        raise Refusal("This row has no such side.")
    for order in orders:
        if order.state not in RESTING:
            raise Refusal(f"The {order.way} side is {order.state}. Only a resting order can be modified.")
    return orders


def _check_quantity(quantity: int, row: Row, orders: list[Order], context: Context, found: Findings) -> None:
    deal = row.deal
    sides = [deal.sides[order.way] for order in orders]
    accounts = [account for side in sides if (account := context.account(side.account))]
    market.check_quantity(quantity, deal.instrument, accounts, context, found)
    terms.check_part_quantities(vars(deal), quantity, deal.instrument, found)
    if quantity <= (traded := max(order.traded for order in orders)):
        found.block(
            "quantity", f"The quantity includes the {traded} already filled. Give more than that, or cancel."
        )
    if any(side.allocations for side in sides):
        found.block("quantity", "The allocations would no longer add up. Cancel, and enter a new ticket.")


def modifiable(row: Row, capabilities: Capabilities) -> tuple[Way | None, ...]:
    """The sides that can be changed. None stands for both in one message."""
    ways = tuple(way for way in cancellable(row) if not row.orders[way].pending)
    if row.waiting or not capabilities.replace:
        return ()
    together = capabilities.cross_amend and row.deal.is_cross_message and len(ways) == 2
    return (None, *ways) if together else ways
