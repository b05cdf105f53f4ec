"""Whether the next cross of a ticket may follow this one without the broker's word."""

from typing import Literal

from crossticket.model.orders.row import Row

Obstacle = Literal["rejected", "unknown", "not-sent", "held", "in-doubt", "short", "resting", "late"]
"""Only a clock can tell the last two."""


def filled_in_full(row: Row) -> bool:
    return all(row.standing(way).final and o.filled == row.deal.quantity for way, o in row.orders.items())


def obstacle(row: Row) -> Obstacle | None:
    """What keeps the ticket's next cross from following this one. None if it filled in full, or still may."""
    orders = row.orders.values()
    states = {order.state for order in orders}
    if "unknown" in states:
        return "unknown"
    if "rejected" in states:
        return "rejected"
    if "not-sent" in states:
        return "not-sent"
    if row.held:
        return "held"
    if any(row.standing(order.way).final and order.filled < row.deal.quantity for order in orders):
        return "short"
    if row.in_doubt or any(alert.kind in ("alarm", "bust", "break") for alert in row.alerts):
        return "in-doubt"
    return None
