"""Whose a side's fills are, once allocations and corrections are applied."""

from typing import NamedTuple

from crossticket.model.base import Way
from crossticket.model.deal import Side
from crossticket.model.orders.executions import Execution
from crossticket.model.orders.row import Row


class Holding(NamedTuple):
    side: Side
    executions: tuple[Execution, ...]
    """This account's part of each fill, with its part of the legs."""


def holdings(row: Row, way: Way) -> tuple[Holding, ...]:
    """`way` is the wire's. Every standing lot of that side is in exactly one holding."""
    return (Holding(row.deal.sides[way], tuple(row.orders[way].executions)),)
