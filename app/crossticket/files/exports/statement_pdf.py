"""A statement and the desk's summary as PDFs."""

from collections.abc import Iterable, Sequence
from io import BytesIO
from itertools import chain, pairwise
from typing import NamedTuple

from reportlab import rl_config
from reportlab.lib.colors import Color, HexColor, white
from reportlab.lib.pagesizes import LETTER, landscape
from reportlab.pdfgen.canvas import Canvas

from crossticket.files.exports.pdf_text import Line, Pen, Style, Typesetter
from crossticket.model.customers.statements import DeskTotals, Statement, StatementTrade, TradeGroup
from crossticket.model.times import CHICAGO, to_datetime
from crossticket.wording.customer import statements as words
from crossticket.wording.instruments import exact_dollars

rl_config.useA85 = 0  # It only spells compressed pages in ASCII, which is slow and makes them larger.
_PAGE, _MARGIN = landscape(LETTER), 40
_WIDTH = _PAGE[0] - 2 * _MARGIN
_TOP, _BOTTOM = _PAGE[1] - 46, 44
_PADDING = 4
_LINES_TOGETHER = 16
"""A page breaks only between a table's rows, so a longer cell goes on in another row."""
_NAVY, _GREY, _PALE, _RULE, _RED = map(HexColor, ("#1F3550", "#56616E", "#EFF3F8", "#CFD6DF", "#A8261B"))
_BODY, _BOLD, _SMALL, _WARNING = Style(), Style(bold=True), Style(7.5, _GREY), Style(colour=_RED, bold=True)
_HEAD, _LARGE, _TITLE = Style(8, white, bold=True), Style(14, _NAVY, bold=True), Style(20, _NAVY, bold=True)
_FIRM, _SUBTITLE, _DUE = (
    Style(12, _NAVY, bold=True),
    Style(10.5, _GREY),
    Style(11, _NAVY, bold=True, right=True),
)
_TRADE_COLUMNS = {
    "Trade date": 62,
    "Reference": 88,
    "Side": 40,
    "Quantity": 46,
    "Contract": 180,
    "Price": 54,
    "Premium": 84,
    "Lots": 44,
    "Rate": 46,
    "Brokerage": 68,
}
_FIGURES = ("Quantity", "Price", "Premium", "Lots", "Rate", "Brokerage")

_Entry = dict[str, list[tuple[str, Style]]]
"""A line of a table: the texts under each heading."""
_Row = list[list[Line]]


class Pdf(NamedTuple):
    content: bytes
    missing_fonts: list[str]


def for_customer(statement: Statement, firm: str, dates: str) -> Pdf:
    account, trades = words.account_label(statement), statement.trades
    pages = _Pages("Trade statement", firm, f"{account[:60]}  ·  {dates}")
    figures = {"Lots": f"{statement.lots:,}"} | words.premium_totals(statement)
    figures["Brokerage due"] = exact_dollars(statement.brokerage)
    pages.top(statement.name or account, f"Account {account}  ·  {dates}", figures, statement)
    if trades:
        total = {"Trade date": [("Total", _BOLD)]} | _sums(statement, _BOLD)
        pages.table(_TRADE_COLUMNS, map(_trade_entry, trades), total, (words.total_due(statement), _DUE))
    pages.text(f"Times are Chicago's, and amounts are US dollars. {words.LOTS_NOTE}", _SMALL)
    return pages.built()


def for_desk(totals: DeskTotals, firm: str, dates: str) -> Pdf:
    whole, pages = totals.whole, _Pages("Desk summary", firm, f"{dates}  ·  {words.DESK_NOTE}")
    figures = {
        "Customers": f"{len(totals.by_customer):,}",
        "Lots": f"{whole.lots:,}",
        "Brokerage": exact_dollars(whole.brokerage),
    }
    pages.top("Lots and brokerage", dates, figures, whole)
    for heading, groups in words.totals_tables(totals) if whole.trades else ():
        entries = (
            {
                heading: [(label, _BODY)],
                "Name": [(name, _BODY)],
                "Remark": [(words.group_remark(group), _WARNING if group.in_doubt else _BODY)],
            }
            | _sums(group, _BODY)
            for label, name, group in groups
        )
        total = {heading: [("Total", _BOLD)]} | _sums(whole, _BOLD)
        pages.make_room(20 * min(len(groups) + 2, 10))  # A short table stays on one page.
        named = {heading: 112, "Name": 230} if any(name for _, name, _ in groups) else {heading: 342}
        pages.table(named | {"Remark": 180, "Lots": 80, "Brokerage": 110}, entries, total)
    pages.text(words.LOTS_NOTE, _SMALL)
    return pages.built()


def _trade_entry(trade: StatementTrade) -> _Entry:
    moment, give_up = to_datetime(trade.at).astimezone(CHICAGO), words.trade_give_up(trade)
    description, symbol = words.trade_description(trade), words.trade_symbol(trade)
    details = [
        *([symbol] if symbol != description else ()),
        *words.trade_legs(trade, hedge=False),
        *(f"Hedge: {leg}" for leg in words.trade_legs(trade, hedge=True)),
        *([f"Give-up: {give_up}"] if give_up else ()),
    ]
    premium = [] if trade.premium is None else [(exact_dollars(abs(trade.premium)), _BODY)]
    if trade.premium_unknown:
        premium.append((words.NOT_KNOWN, _BODY))
    if trade.premium:
        premium.append(("paid" if trade.premium > 0 else "received", _SMALL))
    # An evening's fill belongs to the next trade date, so the time alone would name the wrong day.
    time = f"{moment:%H:%M:%S}" + ("" if moment.date() == trade.trade_date else f" on {moment.date()}")
    rate = trade.side.brokerage
    return {
        "Trade date": [(str(trade.trade_date), _BODY), (time, _SMALL)],
        "Reference": [(trade.reference, _BODY)],
        "Side": [(words.DONE[trade.way] if trade.quantity else trade.way.capitalize(), _BODY)],
        "Quantity": [(f"{trade.quantity:,}", _BODY)],
        "Contract": [
            (description, _BOLD),
            (words.trade_remark(trade), _WARNING),
            *((line, _SMALL) for line in details),
        ],
        "Price": [(words.trade_price(trade), _BODY)],
        "Premium": premium,
        "Lots": [(f"{trade.lots:,}", _BODY)],
        "Rate": [("none" if rate is None else exact_dollars(rate), _BODY)],
        "Brokerage": [(exact_dollars(trade.brokerage), _BODY)],
    }


def _sums(group: TradeGroup, style: Style) -> _Entry:
    return {
        "Lots": [(f"{group.lots:,}", style)],
        "Brokerage": [(exact_dollars(group.brokerage), style)],
    }


class _Pages:
    """One document, drawn from the top down. Unlike reportlab's tables, it never holds all its rows."""

    def __init__(self, kind: str, firm: str, footer: str) -> None:
        self._kind, self._firm, self._footer, self._type = kind, firm, footer, Typesetter()
        self._file = BytesIO()
        self._canvas = canvas = Canvas(self._file, _PAGE)
        canvas.setTitle(kind)
        canvas.setAuthor(firm)
        canvas.setSubject("")
        canvas.setCreator("crossticket")
        self._begin_page()

    def text(self, text: str, style: Style) -> None:
        for line in self._type.lines(text, style, _WIDTH):
            self.make_room(line.height)
            self._pen.write(line, _MARGIN, self._y, _WIDTH)
            self._y -= line.height

    def top(self, title: str, subtitle: str, figures: dict[str, str], group: TradeGroup) -> None:
        self.text(self._firm, _FIRM)
        self._fill(_NAVY, _MARGIN, self._y - 3.4, _WIDTH, 0.8)
        self._y -= 11.8
        self.text(title, _TITLE)
        self.text(subtitle, _SUBTITLE)
        width = _WIDTH / len(figures)
        cells = [
            self._cell([(label, _SMALL), (figure, _LARGE)], width - 18) for label, figure in figures.items()
        ]
        self._y -= 10
        self.make_room(height := _height(cells, 9))
        for place, cell in enumerate(cells):
            gap = 4 * (place < len(cells) - 1)
            self._fill(_PALE, _MARGIN + place * width, self._y, width - gap, height)
            self._put(
                cell, _MARGIN + place * width + 9, self._y - height + _height([cell], 0) + 9, width - 18
            )
        self._y -= height + 12
        if group.in_doubt:
            self.text(words.why_not_final(group), _WARNING)
            self._y -= 8
        if not group.trades:
            self.text(words.NO_TRADES, _SUBTITLE)

    def table(
        self, columns: dict[str, int], entries: Iterable[_Entry], total: _Entry, *beneath: tuple[str, Style]
    ) -> None:
        """The total stays on a page with the row above it, and with `beneath`."""
        widths = list(columns.values())
        [head] = self._rows(columns, {name: [(name, _HEAD)] for name in columns})
        sums, below = self._rows(columns, total), [self._cell(beneath, _WIDTH)]
        ending = sum(map(_height, sums)) + (_height(below) if beneath else 0)
        rows, headed = (row for entry in entries for row in self._rows(columns, entry)), False
        for row, following in pairwise(chain(rows, [[]])):
            needed = _height(row) + (0 if following else ending) + (0 if headed else _height(head))
            if self.make_room(needed) or not headed:
                self._fill(_NAVY, _MARGIN, self._y, _WIDTH, _height(head))
                self._write(head, widths)
                headed = True
            self._write(row, widths)
            self._fill(_RULE, _MARGIN, self._y + 0.4, _WIDTH, 0.4)
        for row in sums:
            self._fill(_PALE, _MARGIN, self._y, _WIDTH, _height(row))
            self._write(row, widths)
            self._fill(_RULE, _MARGIN, self._y + 0.4, _WIDTH, 0.4)
        if beneath:
            self._write(below, [_WIDTH])
        self._y -= 12

    def make_room(self, height: float) -> bool:
        """Turns the page if less than that is left of it, and says whether it did."""
        if self._y - height >= _BOTTOM:
            return False
        self._canvas.drawText(self._pen.text)
        self._canvas.showPage()
        self._begin_page()
        return True

    def built(self) -> Pdf:
        self._canvas.drawText(self._pen.text)
        self._canvas.save()
        return Pdf(self._file.getvalue(), self._type.missing_fonts())

    def _begin_page(self) -> None:
        self._pen, number = Pen(self._canvas.beginText()), self._canvas.getPageNumber()
        self._y: float = _TOP
        right = _SMALL._replace(right=True)
        for text, style, baseline, width in (
            (self._kind.upper(), Style(8.5, _GREY, bold=True), _PAGE[1] - 38, _WIDTH),
            (f"Page {number}", right, 26, _WIDTH),
            (self._footer, _SMALL, 26, _WIDTH - 60),
            (self._firm if number > 1 else "", right, _PAGE[1] - 38, _WIDTH - 120),
        ):
            for line in self._cell([(text, style)], width)[:1]:
                self._pen.write(line, _MARGIN, baseline + style.size, _WIDTH)

    def _fill(self, colour: Color, left: float, top: float, width: float, height: float) -> None:
        self._canvas.setFillColor(colour)
        self._canvas.rect(left, top - height, width, height, stroke=0, fill=1)

    def _write(self, row: _Row, widths: Sequence[float]) -> None:
        left: float = _MARGIN
        for cell, width in zip(row, widths, strict=True):
            self._put(cell, left + _PADDING, self._y - _PADDING, width - 2 * _PADDING)
            left += width
        self._y -= _height(row)

    def _put(self, cell: list[Line], left: float, top: float, width: float) -> None:
        for line in cell:
            self._pen.write(line, left, top, width)
            top -= line.height

    def _cell(self, texts: Sequence[tuple[str, Style]], width: float) -> list[Line]:
        return [line for text, style in texts if text for line in self._type.lines(text, style, width)]

    def _rows(self, columns: dict[str, int], entry: _Entry) -> list[_Row]:
        """One row, or several for a long entry. Each of those repeats the reference."""

        def cells(entry: _Entry) -> _Row:
            return [
                self._cell(
                    [(text, style._replace(right=name in _FIGURES)) for text, style in entry.get(name, ())],
                    width - 2 * _PADDING,
                )
                for name, width in columns.items()
            ]

        whole = cells(entry)
        rows = [[cell[:_LINES_TOGETHER] for cell in whole]]
        for start in range(_LINES_TOGETHER, max(map(len, whole)), _LINES_TOGETHER):
            again = cells({"Reference": [*entry.get("Reference", ()), ("continued", _SMALL)]})
            rows.append(
                [cell[start:][:_LINES_TOGETHER] or label for cell, label in zip(whole, again, strict=True)]
            )
        return rows


def _height(row: _Row, padding: float = _PADDING) -> float:
    return max(sum(line.height for line in cell) for cell in row) + 2 * padding
