"""A statement and the desk's summary as workbooks."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from datetime import date, datetime
from decimal import Decimal
from io import BytesIO

from openpyxl import Workbook
from openpyxl.cell import Cell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from crossticket.files.exports.output import printable
from crossticket.model.customers.statements import DeskTotals, Statement, StatementTrade, TradeGroup
from crossticket.model.times import CHICAGO, to_datetime
from crossticket.wording.customer import statements as words

_Value = str | int | Decimal | date | datetime | None
_FORMATS: dict[type, str] = {
    int: "#,##0",
    Decimal: "#,##0.00####",
    date: "yyyy-mm-dd",
    datetime: "yyyy-mm-dd hh:mm:ss",
}
_BOLD, _HEAD_FONT = Font(bold=True), Font(bold=True, color="FFFFFF")
_HEAD_FILL, _CENTRED = PatternFill("solid", fgColor="1F3550"), Alignment(horizontal="center")
_LEGS_IN_A_CELL = 300
"""A cell holds 32,767 characters, and the rest would be dropped in silence."""
_TRADE_COLUMNS = {
    "Trade date": 12,
    "Time (Chicago)": 20,
    "Reference": 16,
    "Side": 8,
    "Quantity": 10,
    "Description": 44,
    "Symbol": 22,
    "Price": 10,
    "Premium paid ($)": 18,
    "Lots": 9,
    "Rate ($)": 9,
    "Brokerage ($)": 15,
    "Give-up": 16,
    "Legs": 50,
    "Hedge": 30,
    "Remark": 36,
}


def for_customer(statement: Statement, firm: str, dates: str) -> bytes:
    title = " ".join(filter(None, ("Statement for", words.account_label(statement), statement.name)))
    note = f"{words.LOTS_NOTE} A negative premium was received."
    top = [firm, f"{title}. {dates}. {words.total_due(statement)}", note, _caveat(statement)]
    total: dict[str, _Value] = {
        "Trade date": "Total due",
        "Lots": statement.lots,
        "Brokerage ($)": statement.brokerage,
    }
    with _book(file := BytesIO()) as book:
        sheet = _sheet(book, "Trades", top, _TRADE_COLUMNS)
        for trade in statement.trades:
            legs = words.trade_legs(trade, hedge=False)
            _append(sheet, _trade_line(trade, legs[:_LEGS_IN_A_CELL]))
            for start in range(_LEGS_IN_A_CELL, len(legs), _LEGS_IN_A_CELL):
                more = {"Reference": trade.reference, "Legs": "; ".join(legs[start:][:_LEGS_IN_A_CELL])}
                _append(sheet, map((more | {"Remark": "continued"}).get, _TRADE_COLUMNS))
        _append(sheet, map(total.get, _TRADE_COLUMNS), bold=True)
    return file.getvalue()


def for_desk(totals: DeskTotals, firm: str, dates: str) -> bytes:
    whole = totals.whole
    top = [firm, f"Desk summary. {dates}", words.DESK_NOTE, _caveat(whole)]
    with _book(file := BytesIO()) as book:
        for heading, lines in words.totals_tables(totals):
            columns = {heading: 22, "Name": 36, "Lots": 12, "Brokerage ($)": 16, "Remark": 40}
            hidden = "" if any(name for _, name, _ in lines) else "Name"
            sheet = _sheet(book, f"By {heading.lower()}", top, columns, hidden)
            for label, name, group in lines:
                _append(sheet, (label, name, group.lots, group.brokerage, words.group_remark(group)))
            _append(sheet, ("Total", None, whole.lots, whole.brokerage), bold=True)
    return file.getvalue()


def _trade_line(trade: StatementTrade, legs: list[str]) -> Sequence[_Value]:
    return (
        trade.trade_date,
        to_datetime(trade.at).astimezone(CHICAGO).replace(tzinfo=None, microsecond=0),
        trade.reference,
        words.DONE[trade.way] if trade.quantity else trade.way.capitalize(),
        trade.quantity,
        words.trade_description(trade),
        words.trade_symbol(trade),
        words.trade_price(trade),
        words.NOT_KNOWN if trade.premium_unknown else trade.premium,
        trade.lots,
        trade.side.brokerage,
        trade.brokerage,
        words.trade_give_up(trade),
        "; ".join(legs),
        "; ".join(words.trade_legs(trade, hedge=True)),
        words.trade_remark(trade),
    )


def _caveat(group: TradeGroup) -> str:
    return words.why_not_final(group) or ("" if group.trades else words.NO_TRADES)


@contextmanager
def _book(file: BytesIO) -> Iterator[Workbook]:
    """A workbook that keeps no row in memory, so each sheet is written from the top down."""
    book = Workbook(write_only=True)
    book.properties.creator = "crossticket"
    try:
        yield book
    finally:
        book.save(file)  # Also after a failure: only this removes openpyxl's temporary copy of the rows.


def _sheet(book: Workbook, name: str, top: list[str], columns: dict[str, int], hidden: str = "") -> Worksheet:
    sheet: Worksheet = book.create_sheet(name)
    sheet.freeze_panes = f"A{len(top) + 2}"
    for number, (heading, width) in enumerate(columns.items(), 1):
        column = sheet.column_dimensions[get_column_letter(number)]
        column.width, column.hidden = width, heading == hidden
    for number, line in enumerate(top):
        _append(sheet, [line], bold=number < 2)
    styled = _cell(sheet, name)
    styled.font, styled.fill, styled.alignment = _HEAD_FONT, _HEAD_FILL, _CENTRED
    head = [copy(styled) for _ in columns]  # Far quicker than having openpyxl look each style up again.
    for cell, heading in zip(head, columns, strict=True):
        cell.value = heading
    sheet.append(head)
    return sheet


def _append(sheet: Worksheet, values: Iterable[_Value], *, bold: bool = False) -> None:
    cells = [None if value is None or value == "" else _cell(sheet, value) for value in values]
    for cell in filter(None, cells) if bold else ():
        cell.font = _BOLD
    sheet.append(cells)


def _cell(sheet: Worksheet, value: _Value) -> Cell:
    cell = Cell(sheet, 1, 1)
    if isinstance(value, str):
        # Stored as text, so it is never a formula, and keeps its zeros and all its digits.
        cell.value = printable(value)
        cell.data_type, cell.number_format = "s", "@"
    else:
        cell.number_format, cell.value = _FORMATS[type(value)], value
    return cell
