"""The back office's trade report: a line for each fill that stands, in CSV or xlsx."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from crossticket.files.exports.line_files import check_ending, write_lines
from crossticket.files.exports.output import checked_target
from crossticket.journal.extracts import Extract, Period, Progress, unwatched
from crossticket.model.customers.allocations import Holding, filled_since_reassignment, moves
from crossticket.model.customers.ledger import entries
from crossticket.model.deal import Side
from crossticket.model.events import Report
from crossticket.model.instrument import Instrument
from crossticket.model.instruments.calendar import Calendar
from crossticket.model.instruments.prices import show_decimal
from crossticket.model.orders.executions import Execution, leg_traded
from crossticket.model.orders.order import Order
from crossticket.model.orders.row import Row
from crossticket.model.orders.strategy_definitions import BySecurityId
from crossticket.model.times import to_datetime
from crossticket.wording.deal.outcome import PARTIES, doubts_in_words, side_outcome
from crossticket.wording.instruments import describe_instrument


class TradeLine(NamedTuple):
    """The columns. A leg's quantity has one of its own, so that a sum of `quantity` counts a spread once."""

    trade_date: date
    time_utc: datetime
    line: str
    account: str
    side: str
    quantity: int | None
    leg_quantity: int | None
    instrument: str
    price: Decimal | None
    globex_price: Decimal | None
    spread: str
    protocol: str
    operator: str
    give_up_firm: str
    give_up_account: str
    deal_id: str
    order_id: str
    client_order_id: str
    exec_id: str
    trade_id: str
    reference: str
    remark: str
    description: str
    wire_account: str
    change: str
    standing: str
    brokerage_rate: Decimal | None


@dataclass(frozen=True)
class Selection:
    """Which trades to report. Each field is a whole name in any letter case, or empty for all."""

    account: str = ""
    operator: str = ""
    instrument: str = ""
    """A symbol or a product code."""

    def takes(self, row: Row) -> bool:
        deal = row.deal
        return _among(self.operator, deal.operator.id) and _among(
            self.instrument, deal.instrument.symbol, deal.instrument.product
        )


@dataclass
class Reported:
    path: Path
    fills: int = 0
    legs: int = 0
    changed_days: set[date] = field(default_factory=set)
    """Earlier trade dates with a fill that was busted or corrected in the period."""
    late_days: set[date] = field(default_factory=set)
    """Earlier trade dates with a fill that was first heard of in the period."""
    doubts: list[str] = field(default_factory=list)
    """Each side that is in doubt, with its figures and the reasons."""
    still_open: list[str] = field(default_factory=list)
    reassigned_days: set[date] = field(default_factory=set)
    """Earlier trade dates with a fill that went to another account in the period."""
    unassigned: list[str] = field(default_factory=list)
    """Deals with a fill that came after their allocation or correction."""

    def lines(self) -> list[str]:
        said = [f"Wrote {self.path}. Fills: {self.fills:,}. Legs of spreads: {self.legs:,}."]
        if not self.fills:
            said.append("No fill matches. Check the dates, the filters and the profile.")
        if self.changed_days:
            days = ", ".join(map(str, sorted(self.changed_days)))
            said.append(
                f"A later bust or correction changed the fills of {days}. Report on those days again."
            )
        if self.late_days:
            days = ", ".join(map(str, sorted(self.late_days)))
            said.append(f"Fills of {days} arrived on a later day. Report on those days again.")
        if self.reassigned_days:
            days = ", ".join(map(str, sorted(self.reassigned_days)))
            said.append(f"Fills of {days} went to other accounts on a later day. Report on those days again.")
        if self.unassigned:
            said.append(
                f"Deal {', '.join(dict.fromkeys(self.unassigned))} filled further after its allocation or "
                "correction. Those lots are under the account that the order was sent with. Check whose "
                "they are."
            )
        if self.doubts:
            said.append("The fills of these deals are missing or in doubt. Check them with the exchange:")
            said += [f"  {doubt}" for doubt in self.doubts]
        if self.still_open:
            deals = ", ".join(dict.fromkeys(self.still_open))
            said.append(f"More fills may come for the deals that are still open: {deals}.")
        return said


def export_trades(
    journal: Path,
    lookup: BySecurityId,
    out: Path,
    period: Period,
    calendar: Calendar,
    selection: Selection,
    progress: Progress = unwatched,
) -> Reported:
    """Writes one journal's trade report for the period.

    `lookup` finds a leg that the deal does not define. Otherwise its price is only in Globex units.
    """
    reported = Reported(checked_target(out, journal))
    check_ending(out, "A trade report")
    with Extract(journal, period, progress) as extract:
        rows = filter(selection.takes, extract.reported_rows())
        orders = ((row, order) for row in rows for order in row.orders.values())
        lines = (_tallied(*each, selection.account, lookup, period, calendar, reported) for each in orders)
        write_lines(out, "Trades", TradeLine._fields, chain.from_iterable(lines))
    return reported


def export_desk_trades(
    rows: Iterable[tuple[str, Row]],
    lookup: BySecurityId,
    out: Path,
    period: Period,
    calendar: Calendar,
    selection: Selection,
) -> Reported:
    """Writes the whole desk's trade report.

    Each row comes with its workstation. The caller has put `out` through `checked_target`.
    """
    reported = Reported(out.expanduser().resolve())
    lines = (
        (*line, workstation)
        for workstation, row in rows
        if selection.takes(row)
        for order in row.orders.values()
        for line in _tallied(row, order, selection.account, lookup, period, calendar, reported)
    )
    write_lines(out, "Trades", (*TradeLine._fields, "workstation"), lines)
    return reported


def _among(wanted: str, *names: str) -> bool:
    wanted = " ".join(wanted.split()).casefold()
    return not wanted or wanted in (name.casefold() for name in names)


def _tallied(
    row: Row,
    order: Order,
    account: str,
    lookup: BySecurityId,
    period: Period,
    calendar: Calendar,
    reported: Reported,
) -> Iterator[TradeLine]:
    def in_period(at: int) -> bool:
        return calendar.trade_date(to_datetime(at)) in period

    moved = [move for move in moves(row) if move.event.way == order.way]
    held = [one.held for one in entries(row, order.way) if _among(account, one.side.account)]
    if not held and not any(_among(account, move.source.account) for move in moved):
        return
    changes = {move.target.account.upper(): move.event.kind for move in moved}
    # An account that got lots by a correction stays marked so, whatever is allocated afterwards.
    changes |= {move.target.account.upper(): "correction" for move in moved if move.event.reason}
    for line in chain.from_iterable(_lines(row, order, one, lookup) for one in held):
        if line.trade_date in period:
            reported.fills += line.line == "fill"
            reported.legs += line.line == "leg"
            yield line._replace(change=changes.get(line.account.upper(), ""))
    for move in moved:
        if period.first and move.fill.trade_date < period.first and in_period(move.at):
            reported.reassigned_days.add(move.fill.trade_date)
    if filled_since_reassignment(row, order.way):
        reported.unassigned.append(row.id)
    if (standing := row.standing(order.way)).doubts:
        whose = f"{PARTIES[order.way].lower()} {row.deal.sides[order.way].account}"
        why = doubts_in_words(standing)
        reported.doubts.append(f"Deal {row.id}, {whose}: {side_outcome(order)}. {why[0].upper()}{why[1:]}.")
    elif not standing.final:
        reported.still_open.append(row.id)
    for fill in order.executions.fills:
        if period.first and fill.trade_date < period.first:
            if any(map(in_period, fill.amended_at)):
                reported.changed_days.add(fill.trade_date)
            elif not fill.busted and in_period(fill.recorded_at):
                reported.late_days.add(fill.trade_date)


def _lines(row: Row, order: Order, held: Holding, lookup: BySecurityId) -> Iterator[TradeLine]:
    spread = row.deal.instrument
    for execution in held.fills:
        yield _line(row, order, held.side, execution)
        for leg in execution.legs:
            line = _line(row, order, held.side, leg)._replace(trade_date=execution.trade_date)
            yield _as_leg(line, spread, leg.report, lookup)
    for leg in held.fills.lone_legs:
        yield _as_leg(_line(row, order, held.side, leg), spread, leg.report, lookup)


def _line(row: Row, order: Order, side: Side, fill: Execution) -> TradeLine:
    deal, report = row.deal, fill.report
    remarks = {"corrected": bool(fill.corrections), "not sent from this desk": deal.kind == "foreign"}
    remarks["adopted from Drop Copy"] = any(name.adopted for name in fill.names)
    return TradeLine(
        trade_date=fill.trade_date,
        time_utc=to_datetime(fill.at).replace(tzinfo=None),
        line="fill",
        brokerage_rate=None if report.leg else side.brokerage,
        account=side.account,
        side=order.way,
        quantity=fill.quantity,
        leg_quantity=None,
        instrument=deal.instrument.symbol,
        price=None if fill.price is None else Decimal(show_decimal(fill.price, deal.instrument)),
        globex_price=fill.price,
        spread="",
        protocol=deal.protocol or ("cross" if deal.kind == "cross" else "order"),
        operator=deal.operator.id,
        give_up_firm=side.give_up_firm,
        give_up_account=side.give_up_account,
        deal_id=row.id,
        order_id=order.order_id,
        client_order_id=order.cl_ord_id,
        exec_id=report.exec_id,
        trade_id=report.trade_id,
        reference=deal.reference,
        remark=", ".join(remark for remark, applies in remarks.items() if applies),
        description=describe_instrument(deal.instrument),
        wire_account=deal.sides[order.way].account,
        change="",
        standing=row.standing(order.way).state,
    )


def _as_leg(line: TradeLine, spread: Instrument, report: Report, lookup: BySecurityId) -> TradeLine:
    recorded = leg_traded(spread, report.security_id)
    symbol = (recorded and recorded.symbol) or report.symbol
    leg = recorded.definition if recorded else None
    if leg is None and report.security_id:
        # CME gives an expired instrument's id to another, so today's counts only under the same symbol.
        today = lookup(report.security_id)
        leg = today if today and today.symbol == symbol else None
    return line._replace(
        line="leg",
        side=report.way or "",
        quantity=None,
        leg_quantity=line.quantity,
        instrument=symbol or f"SecurityID {report.security_id or 'not given'}",
        price=Decimal(show_decimal(line.globex_price, leg))
        if leg and line.globex_price is not None
        else None,
        spread=spread.symbol,
        description=describe_instrument(leg) if leg else "",
    )
