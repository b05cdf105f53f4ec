"""What the broker can narrow the blotter to."""

from collections.abc import Callable

from crossticket.model.customers.ledger import Parent, RowById
from crossticket.model.orders.actions import own_orders
from crossticket.model.orders.row import Row
from crossticket.wording.deal.outcome import made_up, outcome
from crossticket.wording.deal.search_words import search_words
from crossticket_ui.blotter.table.lines import parent_of_several
from crossticket_ui.blotter.table.shared_rows import is_newer, workstation_of

FILTERS: dict[str, tuple[str, Callable[[Row, str], bool]]] = {
    "all": ("All deals", lambda row, operator: True),
    "open": ("Open", lambda row, operator: row.is_open),
    "attention": ("Needs attention", lambda row, operator: bool(row.unseen) or row.in_doubt),
    "uneven": ("Uneven", lambda row, operator: row.short_side is not None),
    "traded": ("Traded", lambda row, operator: any(order.executions for order in row.orders.values())),
    "mine": ("Mine", lambda row, operator: bool(own_orders(row, operator))),
    "unknown": ("Unknown outcomes", lambda row, operator: row.in_doubt or is_newer(row)),
    "rejected": ("Rejects", lambda row, operator: _rejected(row)),
    "overridden": ("Overrides", lambda row, operator: row.overridden),
    "warned": ("Acknowledged warnings", lambda row, operator: bool(row.warnings)),
}
OWN_FILTERS = ("all", "open", "attention", "uneven", "traded", "mine")
DESK_FILTERS = ("all", "open", "unknown", "rejected", "overridden", "warned", "uneven", "traded")


Worded = dict[str, tuple[Row, str]]
"""By its id, a row and the words by which it is found."""


def wanted(
    name: str, search: str, operator: str, row_by_id: RowById, worded: Worded | None = None
) -> Callable[[Row], bool]:
    """The test for listing a row: it passes the named filter, and holds every word of the search.

    `worded` is filled in as it goes, so that the next letter need not word every deal again.
    """
    passes, words = FILTERS[name][1], search.casefold().split()
    known = {} if worded is None else worded

    def searched(row: Row, parent: Parent | None) -> str:
        if parent:  # Its words also depend on other rows.
            return _searched(row, parent)
        if (kept := known.get(row.id)) is None or kept[0] is not row:
            kept = known[row.id] = row, _searched(row, None)
        return kept[1]

    def test(row: Row) -> bool:
        if not passes(row, operator):
            return False
        parent = parent_of_several(row, row_by_id) if words or name == "uneven" else None
        if name == "uneven" and parent and made_up(row, parent):
            return False
        return not words or all(map(searched(row, parent).__contains__, words))

    return test


def _rejected(row: Row) -> bool:
    """Whether anything was rejected. A refused cancel or change counts, though its order works on."""
    alerts = (*row.alerts, *(alert for _, alert in row.cleared))
    states = (order.state for order in row.orders.values())
    return "rejected" in states or any(alert.kind == "rejected" for alert in alerts)


def _searched(row: Row, parent: Parent | None) -> str:
    told, ids = outcome(row, parent), (order.order_id for order in row.orders.values())
    return " ".join(
        (search_words(row), told.word, told.text, row.host_cross_id, workstation_of(row), *ids)
    ).casefold()
