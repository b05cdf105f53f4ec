"""Whether the recap that was last copied for a customer is still true."""

from collections import Counter
from hashlib import sha256

from crossticket.model.accounts import account_key
from crossticket.model.base import Way
from crossticket.model.customers.ledger import CustomerOrder, Parent, entries
from crossticket.model.instruments.prices import plain
from crossticket.model.orders.row import Row


def gist(told: CustomerOrder) -> str:
    """Changes when the customer's fills do, or their legs', and when the order becomes final or stops being.

    It is stored, so a change to how it is made takes every mark off the blotter.
    """
    lots = Counter({(0, price): quantity for price, quantity in told.lots_by_price.items()})
    for leg in (leg for entry in told.entries for fill in entry.fills for leg in fill.legs):
        lots[leg.report.security_id or -1, leg.price] += leg.quantity
    fills = sorted(f"{leg} {n} {'?' if price is None else plain(price)}" for (leg, price), n in lots.items())
    return sha256(f"{told.standing.final} {', '.join(fills)}".encode()).hexdigest()[:16]


def is_recapped(row: Row, way: Way, parent: Parent | None = None) -> bool:
    """Whether each account on that side has had a recap copied of its order as it now stands."""
    copied = {account_key(one.account): one.gist for one in row.recaps if one.way == way}
    if not copied:
        return False
    parent = parent or Parent.alone(row)
    orders = ((entry.key, parent.customer(entry.key, entry.way)) for entry in entries(row, way))
    return all(told and copied.get(key) == gist(told) for key, told in orders)
