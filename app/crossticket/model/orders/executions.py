"""Which fills stand, once busts and corrections are taken into account."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import Decimal

from crossticket.model.events import Report


@dataclass(frozen=True, slots=True)
class Fill:
    quantity: int
    price: Decimal
    exec_ids: tuple[str, ...]
    """The fill's own id, then each correction's: a later amendment may name any of them."""
    trade_ids: tuple[str, ...]
    security_id: int | None = None
    busted: bool = False


def settle(reports: Iterable[Report]) -> tuple[tuple[Fill, ...], tuple[Report, ...]]:
    """The fills that stand, and the busts and corrections that name no fill we have.

    It is worked out from all the reports each time, so a bust that overtakes its fill still finds it.
    """
    fills: list[Fill] = []
    amendments = []
    for report in reports:
        if report.kind == "fill":
            price = report.last_price or Decimal(0)
            fills.append(
                Fill(report.last_quantity, price, (report.exec_id,), (report.trade_id,), report.security_id)
            )
        elif report.kind in ("bust", "correction"):
            amendments.append(report)
    # One that names a correction can be applied only after that correction.
    while len(left := [report for report in amendments if not _amend(fills, report)]) < len(amendments):
        amendments = left
    return tuple(fill for fill in fills if not fill.busted), tuple(amendments)


def average_price(fills: Iterable[Fill]) -> Decimal | None:
    quantity, value = 0, Decimal(0)
    for fill in fills:
        quantity += fill.quantity
        value += fill.quantity * fill.price
    return round(value / quantity, 9) if quantity else None


def _amend(fills: list[Fill], report: Report) -> bool:
    index = _named_fill(fills, report)
    if index is None:
        return False
    fill = fills[index]
    if report.kind == "bust":
        fills[index] = replace(fill, busted=True)
    else:
        fills[index] = replace(
            fill,
            quantity=report.last_quantity,
            price=fill.price if report.last_price is None else report.last_price,
            exec_ids=(*fill.exec_ids, report.exec_id),
            trade_ids=(*fill.trade_ids, report.trade_id),
        )
    return True


def _named_fill(fills: list[Fill], report: Report) -> int | None:
    """The first kind of link that names exactly one fill decides."""
    tail, trade = report.ref_exec_id, report.ref_trade_id or report.trade_id
    for named in (
        [i for i, fill in enumerate(fills) if tail and tail in fill.exec_ids],
        [i for i, fill in enumerate(fills) if trade and trade in fill.trade_ids],
        [i for i, fill in enumerate(fills) if tail and any(own.endswith(tail) for own in fill.exec_ids)],
    ):
        if len(named) == 1:
            return named[0]
    return None
