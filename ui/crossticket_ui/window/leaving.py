"""What a broker would leave behind by quitting or by switching profile."""

from collections import Counter
from collections.abc import Iterable

from crossticket.model.orders.order import RESTING, UNANSWERED
from crossticket.model.orders.row import Row

_FATES = (
    ({"waiting"}, "waiting to go, and will not be sent"),
    (RESTING, "working in the market, and may trade while nobody is watching"),
    (UNANSWERED, "without a known outcome"),
)


def left_open(rows: Iterable[Row]) -> str:
    """Empty when every side has ended."""
    states = Counter(order.state for row in rows for order in row.orders.values())
    counts = ((sum(states[state] for state in states if state in which), fate) for which, fate in _FATES)
    lines = [f"{count} {'side is' if count == 1 else 'sides are'} {fate}." for count, fate in counts if count]
    if not lines:
        return ""
    return "\n".join([*lines, "", "Whatever happens meanwhile is fetched when this profile next connects."])
