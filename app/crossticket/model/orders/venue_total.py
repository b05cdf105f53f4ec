"""The venue's own count of what an order has filled, and whether the fills that we hold add up to it.

Venues differ on whether a bust or a correction changes that count, so it may agree with our fills either
before or after them. Reports can overtake each other, so the venue's time says which figure is its latest.
"""

from dataclasses import replace

from crossticket.model.events import Report
from crossticket.model.immutable import immutable
from crossticket.model.orders.executions import Executions


@immutable()
class VenueTotal:
    quantity: int
    venue_time: int | None
    taken_back: int
    """How many lots busts and corrections had taken off our fills when the figure came."""
    agreed: bool


def total_after(
    total: VenueTotal | None, report: Report, executions: Executions, *, was_open: bool
) -> VenueTotal | None:
    """`executions` already holds the report."""
    figure = _figure(report)
    if figure is not None and (total is None or _is_latest(figure, report, total, executions, was_open)):
        taken_back = executions.reported - executions.filled
        agreed = figure in (executions.reported, executions.filled)
        return VenueTotal(figure, report.venue_time, taken_back, agreed)
    # A figure that was agreed is upset only by a fill that it should already have counted.
    if total is None or (total.agreed and (report.kind != "fill" or figure is None)):
        return total
    return replace(total, agreed=_adds_up(total, executions))


def _adds_up(total: VenueTotal, executions: Executions) -> bool:
    return total.quantity in (executions.reported, executions.reported - total.taken_back, executions.filled)


def _figure(report: Report) -> int | None:
    """Some venues send 0 wherever they have no total to give."""
    no_total = report.kind in ("accepted", "rejected", "fill", "correction") or (
        report.kind == "status" and report.status is None
    )
    return None if no_total and not report.cum_quantity else report.cum_quantity


def _is_latest(
    figure: int, report: Report, total: VenueTotal, executions: Executions, was_open: bool
) -> bool:
    if figure > max(total.quantity, executions.reported, executions.filled):
        return True  # However old it is, it counts fills that we lack.
    if report.venue_time and total.venue_time and report.venue_time != total.venue_time:
        return report.venue_time > total.venue_time
    if figure >= total.quantity or report.kind in ("status", "cancelled", "eliminated"):
        return True
    # A lower figure, with no time to place it by. While fills are missing, it is taken for an earlier one.
    if report.kind == "fill" and _adds_up(total, executions):
        return False
    return total.agreed and (was_open or report.kind not in ("accepted", "modified"))
