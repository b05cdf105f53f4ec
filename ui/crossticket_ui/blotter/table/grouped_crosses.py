"""A ticket's several crosses stand on one line once all have gone well.

Choosing or opening that line lists its crosses, so no action is ever asked of more than one deal.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from decimal import Decimal

from crossticket.model.base import Way
from crossticket.model.customers.ledger import Parent, RowById
from crossticket.model.instruments.prices import show_price
from crossticket.model.orders.row import Row
from crossticket.wording.deal.outcome import PARTIES, beyond_the_figures
from crossticket_ui.blotter.table.columns import Column, copy_mark, recap_marks
from crossticket_ui.blotter.table.shared_rows import is_newer


def crosses_gone_well(row: Row, row_by_id: RowById) -> tuple[Row, ...]:
    """All the crosses of the row's ticket, or none if one of them has anything of its own to show."""
    first = row_by_id(row.parent_id) if row.deal.place else None
    if not (first and first.deal.place):
        return ()
    rows = (first, *filter(None, map(row_by_id, first.joined)))
    plain = len(rows) == first.deal.place[1] and all(_plain(one, first) for one in rows)
    return rows if plain else ()


def folded_text(crosses: Sequence[Row], column: Column, parent: Parent | None) -> str:
    if column.key == "recap":
        return recap_marks(*crosses, parent=parent)
    if column.key in ("quantity", "bought", "sold"):
        return f"{sum(order.filled for row in crosses if (order := row.buy)):,}"
    if column.key in ("buyer", "seller") and column.way:
        fills = _fills(crosses, column.way)
        return next(iter(fills)) if len(fills) == 1 else f"{len(fills)} {PARTIES[column.way].lower()}s"
    if column.key == "outcome":
        sides = (fills for way in PARTIES if len(fills := _fills(crosses, way)) > 1)
        shares = (", ".join(f"{account} {lots:,}" for account, lots in fills.items()) for fills in sides)
        return " · ".join(filter(None, (*shares, f"{len(crosses)} crosses", copy_mark(*crosses))))
    if column.key == "average" and (average := _average(crosses)):
        return average
    if column.key in ("price", "average", "give_up"):
        return _agreed(crosses, column.deal)
    return column.deal(crosses[0])


def _average(crosses: Sequence[Row]) -> str:
    """One figure where the sides agree, else the buyers' and the sellers'. Empty while a price is missing."""
    sides = [[row.orders[way].executions for row in crosses] for way in PARTIES]
    if any(fills.average_price is None for side in sides for fills in side):
        return ""
    lots = sum(row.deal.quantity for row in crosses)
    prices = (round(sum((fills.value for fills in side), Decimal()) / lots, 9) for side in sides)
    return " / ".join(dict.fromkeys(show_price(price, crosses[0].deal.instrument) for price in prices))


def _agreed(crosses: Sequence[Row], text: Callable[[Row], str]) -> str:
    texts = set(map(text, crosses))
    return texts.pop() if len(texts) == 1 else "various"


def _fills(crosses: Sequence[Row], way: Way) -> Counter[str]:
    fills = Counter[str]()
    for row in crosses:
        fills[row.deal.sides[way].account] += row.orders[way].filled
    return fills


def _plain(row: Row, first: Row) -> bool:
    filled = [order.filled for order in row.orders.values() if order.state == "filled"]
    return (
        filled == [row.deal.quantity] * 2
        and not (
            row.unseen
            or row.swapped
            or row.notes
            or row.reassignments
            or is_newer(row)
            or beyond_the_figures(row)
        )
        and (row.overridden, bool(row.warnings)) == (first.overridden, bool(first.warnings))
    )
