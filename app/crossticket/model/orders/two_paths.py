"""Whether our own session and Drop Copy tell of the same trade, although each numbers it in its own way.

The ids decide wherever both paths give one that can be compared. Otherwise the figures do.
"""

import re

from crossticket.model.events import Report
from crossticket.model.times import SECOND

_TRADE_NUMBER = re.compile(r"TN0*(\d+)\Z", re.ASCII)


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


def _at_once(one: Report, other: Report) -> bool:
    """Whether nothing in the venue's times tells them apart. A copy's time has fewer digits."""
    return not (one.venue_time and other.venue_time) or abs(one.venue_time - other.venue_time) < SECOND


def twin_of(own: Report, copies: list[Report]) -> Report | None:
    """The one of Drop Copy's fills, busts and corrections that this report of ours tells of too."""
    number = number_named if own.kind == "bust" else number_of
    alike = [
        copy
        for copy in copies
        if (copy.kind, traded_in(copy)) == (own.kind, traded_in(own)) and not _dates_differ(copy, own)
    ]
    for copy in alike:
        if (own.exec_id and copy.exec_id == own.exec_id) or (number(own) and number(copy) == number(own)):
            return copy
    return next((c for c in alike if not (number(c) and number(own)) and _same_figures(c, own)), None)


def _dates_differ(one: Report, other: Report) -> bool:
    """The numbers begin again each day, but a report that is sent again may have the new day's date."""
    days = {each.trade_date.replace("-", "") for each in (one, other)}
    timed = one.venue_time and other.venue_time
    return not _at_once(one, other) and len(days) > 1 and "" not in days if timed else False


def _same_figures(copy: Report, own: Report) -> bool:
    totals = {copy.cum_quantity, own.cum_quantity} - {None, 0} if own.kind == "fill" else set()
    same = (copy.last_quantity, copy.last_price) == (own.last_quantity, own.last_price)
    return same and len(totals) < 2 and _at_once(copy, own)
