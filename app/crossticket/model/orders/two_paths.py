"""Whether our own session and Drop Copy tell of the same trade, although each numbers it in its own way.

The ids decide wherever both paths give one that can be compared. Otherwise the figures do, and an
order can have two fills with the same lots and price, so those alone prove nothing.
"""

import re
from collections.abc import Sequence

from crossticket.model.events import Report
from crossticket.model.times import SECOND

_TRADE_NUMBER = re.compile(r"TN0*(\d+)\Z", re.ASCII)
_MILLISECOND = SECOND // 1000
NEAR = 5 * SECOND
"""How far a vendor's time may be from the venue's."""


def trade_number(exec_id: str) -> str:
    """The digits after `TN` in one of CME's ExecIDs, without leading zeros. Empty for any other id."""
    found = _TRADE_NUMBER.search(exec_id)
    return found[1] if found else ""


def traded_in(report: Report) -> int | str | None:
    """The leg's instrument, or None for the order's own. A spread and its legs share a trade id."""
    return (report.security_id or report.symbol) if report.leg else None


def number_of(report: Report) -> str:
    return report.trade_number or trade_number(report.exec_id)


def number_named(amendment: Report) -> str:
    """That of the fill which a bust or a correction is about."""
    return amendment.ref_trade_number or trade_number(amendment.ref_exec_id)


def _apart(one: Report, other: Report) -> int:
    """By the venue's times. Nothing, if either lacks one."""
    return abs(one.venue_time - other.venue_time) if one.venue_time and other.venue_time else 0


def twin_of(
    own: Report, copies: Sequence[Report], fills: Sequence[Report] = (), room: int = 0
) -> Report | None:
    """The one of Drop Copy's fills, busts and corrections that this report of ours tells of too.

    `fills` are all that the order holds, and `room` is how many more lots it can fill.
    """
    number = number_named if own.kind == "bust" else number_of
    alike = [
        copy
        for copy in copies
        if (copy.kind, traded_in(copy)) == (own.kind, traded_in(own)) and not _dates_differ(copy, own)
    ]
    for copy in alike:
        if (own.exec_id and copy.exec_id == own.exec_id) or (number(own) and number(copy) == number(own)):
            return copy
    unnumbered = (c for c in alike if not (number(c) and number(own)) and _is_same(c, own, fills, room))
    return min(unnumbered, key=lambda copy: _apart(copy, own), default=None)


def _dates_differ(one: Report, other: Report) -> bool:
    """The numbers begin again each day, but a report that is sent again may have the new day's date."""
    days = {each.trade_date.replace("-", "") for each in (one, other)}
    return _apart(one, other) >= SECOND and len(days) > 1 and "" not in days


def _is_same(copy: Report, own: Report, fills: Sequence[Report], room: int) -> bool:
    """Tells by the figures. A fill that may be another counts, since one too many shows as a doubt."""
    apart, total = _apart(copy, own), own.cum_quantity
    if (copy.last_quantity, copy.last_price) != (own.last_quantity, own.last_price):
        return False
    if own.kind != "fill" or own.leg:
        return apart < SECOND
    if total and copy.cum_quantity:
        return total == copy.cum_quantity and apart <= NEAR
    if own.last_quantity > room:
        return apart <= NEAR
    if copy.venue_time and own.venue_time and apart < _MILLISECOND:
        return True
    before = sum(each.last_quantity for each in fills if (each.cum_quantity or 0) <= (total or 0))
    counts_both = total and total >= before + own.last_quantity
    in_whole_seconds = any((each.venue_time or 0) % SECOND == 0 for each in (copy, own))
    return in_whole_seconds and apart < SECOND and not counts_both
