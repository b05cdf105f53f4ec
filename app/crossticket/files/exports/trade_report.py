"""The back office's trade report: a line for each fill that stands, in CSV or xlsx."""

import csv
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from itertools import chain
from pathlib import Path
from typing import IO, Any, NamedTuple

from crossticket.files.exports.output import checked_target, csv_text, printable, whole_file
from crossticket.model.events import Report
from crossticket.model.instrument import Instrument
from crossticket.model.instruments.prices import plain, show_decimal
from crossticket.model.orders.definitions import BySecurityId
from crossticket.model.orders.executions import Execution, leg_traded
from crossticket.model.orders.order import Order
from crossticket.model.orders.row import Row
from crossticket.model.problems import Refusal
from crossticket.model.times import to_datetime, trade_date
from crossticket.store.extracts import Extract, Period, Progress, unwatched
from crossticket.wording.instruments import describe_instrument
from crossticket.wording.outcome import PARTIES, side_outcome

MOST_SHEET_ROWS = 1_048_576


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


@dataclass(frozen=True)
class Selection:
    """Each is a whole name in any letter case, or empty for all."""

    account: str = ""
    operator: str = ""
    instrument: str = ""
    """A symbol or a product code."""

    def takes(self, row: Row, order: Order) -> bool:
        deal = row.deal
        return (
            _among(self.account, deal.sides[order.way].account)
            and _among(self.operator, deal.operator.id)
            and _among(self.instrument, deal.instrument.symbol, deal.instrument.product)
        )


@dataclass
class Reported:
    path: Path
    fills: int = 0
    legs: int = 0
    changed_days: set[date] = field(default_factory=set)
    """Earlier trade dates with a fill that was busted or corrected in the period."""
    puzzles: list[str] = field(default_factory=list)
    """Deals with a bust or a correction that names no fill of theirs."""
    late_days: set[date] = field(default_factory=set)
    """Earlier trade dates with a fill that was first heard of in the period."""
    doubts: list[str] = field(default_factory=list)
    """Each side whose fills may not be all that it traded, with its figures."""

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
        if self.doubts:
            said.append("The fills of these deals are missing or in doubt. Check them with the exchange:")
            said += [f"  {doubt}" for doubt in self.doubts]
        if self.puzzles:
            deals = ", ".join(dict.fromkeys(self.puzzles))
            said.append(
                f"A bust or a correction names no fill of deal {deals}. Ask the exchange which it is."
            )
        return said


def export_trades(
    journal: Path,
    lookup: BySecurityId,
    out: Path,
    period: Period,
    selection: Selection,
    progress: Progress = unwatched,
) -> Reported:
    """`lookup` finds a leg that the deal does not define. Otherwise its price is only in Globex units."""
    reported = Reported(checked_target(out, journal))
    ending = out.suffix.lower()
    if ending not in (".csv", ".xlsx"):
        raise Refusal(f"A trade report is CSV or a workbook. End the name {out.name} with .csv or .xlsx.")
    # The mark at the start of a CSV tells Excel that it is UTF-8.
    write, encoding = (_write_csv, "utf-8-sig") if ending == ".csv" else (_write_workbook, None)
    with Extract(journal, period, progress) as extract, whole_file(reported.path, encoding) as file:
        orders = ((row, order) for row in extract.reported_rows() for order in row.orders.values())
        chosen = (each for each in orders if selection.takes(*each))
        write(file, chain.from_iterable(_tallied(*each, lookup, period, reported) for each in chosen))
    return reported


def _among(wanted: str, *names: str) -> bool:
    wanted = " ".join(wanted.split()).casefold()
    return not wanted or wanted in (name.casefold() for name in names)


def _tallied(
    row: Row, order: Order, lookup: BySecurityId, period: Period, reported: Reported
) -> Iterator[TradeLine]:
    for line in _lines(row, order, lookup):
        if line.trade_date in period:
            reported.fills += line.line == "fill"
            reported.legs += line.line == "leg"
            yield line
    if order.in_doubt or order.state == "unknown":
        whose = f"{PARTIES[order.way].lower()} {row.deal.sides[order.way].account}"
        reported.doubts.append(f"Deal {row.id}, {whose}: {side_outcome(order)}.")
    for fill in order.executions.fills:
        if period.first and fill.trade_date < period.first:
            if any(_day(at) in period for at in fill.amended_at):
                reported.changed_days.add(fill.trade_date)
            elif not fill.busted and _day(fill.recorded_at) in period:
                reported.late_days.add(fill.trade_date)
    unmatched = [report for report in order.executions.unmatched if not report.leg]
    if unmatched and any(report in unmatched and _day(at) in period for at, report in order.reports):
        reported.puzzles.append(row.id)


def _lines(row: Row, order: Order, lookup: BySecurityId) -> Iterator[TradeLine]:
    spread = row.deal.instrument
    for execution in order.executions:
        yield _line(row, order, execution)
        for leg in execution.legs:
            line = _line(row, order, leg)._replace(trade_date=execution.trade_date)
            yield _as_leg(line, spread, leg.report, lookup)
    for leg in order.executions.lone_legs:
        yield _as_leg(_line(row, order, leg), spread, leg.report, lookup)


def _line(row: Row, order: Order, fill: Execution) -> TradeLine:
    deal, side, report = row.deal, row.deal.sides[order.way], fill.report
    remarks = {"corrected": bool(fill.corrections), "not sent from this desk": deal.kind == "foreign"}
    return TradeLine(
        trade_date=fill.trade_date,
        time_utc=to_datetime(fill.at).replace(tzinfo=None),
        line="fill",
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


def _day(at: int) -> date:
    return trade_date(to_datetime(at))


def _write_csv(file: IO[Any], lines: Iterable[TradeLine]) -> None:
    writer = csv.writer(file)
    writer.writerow(TradeLine._fields)
    writer.writerows(map(_csv_cell, line) for line in lines)


def _csv_cell(value: object) -> object:
    if isinstance(value, datetime):
        return value.isoformat(" ", "milliseconds")
    if isinstance(value, Decimal):
        return plain(value)
    return csv_text(value) if isinstance(value, str) else value


def _write_workbook(file: IO[Any], lines: Iterable[TradeLine]) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    sheet = book.create_sheet("Trades")
    sheet.freeze_panes = "A2"
    for number, name in enumerate(TradeLine._fields, 1):
        wide = name in ("time_utc", "instrument", "spread", "reference", "description") or name.endswith(
            "_id"
        )
        sheet.column_dimensions[get_column_letter(number)].width = 22 if wide else max(len(name) + 2, 12)

    def cell(value: object) -> object:
        if not isinstance(value, str):
            return value
        if not value:
            return None
        # Stored as text, so it is never a formula, and keeps its zeros and all its digits.
        text = WriteOnlyCell(sheet, printable(value))
        text.data_type, text.number_format = "s", "@"
        return text

    try:
        sheet.append(TradeLine._fields)
        for number, line in enumerate(lines, 2):
            if number > MOST_SHEET_ROWS:
                raise Refusal(f"A sheet holds {MOST_SHEET_ROWS:,} rows. Choose fewer dates, or a .csv file.")
            sheet.append([cell(value) for value in line])
    finally:
        book.save(file)  # Also after a failure: only this removes openpyxl's temporary copy of the rows.
