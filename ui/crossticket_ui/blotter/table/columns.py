"""The blotter's columns, as data: what each says on a deal's line, on a side's and on a report's."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from crossticket.model.base import Way
from crossticket.model.customers.allocations import holdings
from crossticket.model.customers.ledger import Parent
from crossticket.model.customers.recaps import is_recapped
from crossticket.model.events import Report
from crossticket.model.instruments.prices import show_price
from crossticket.model.orders.order import Order
from crossticket.model.orders.row import Row
from crossticket.wording.deal.outcome import (
    Outcome,
    Tone,
    beyond_the_figures,
    clock,
    closed_note,
    holders_line,
    kind_of,
    outcome,
    place_words,
    reassignment_mark,
    reassignment_note,
    report_detail,
    report_name,
    report_price,
    side_outcome,
    side_reason,
    side_state,
    stop_reason,
    turned_note,
    whole_order,
)
from crossticket.wording.instruments import describe_instrument
from crossticket.wording.short_name import deal_name
from crossticket.wording.ticket.confirmation import describe_override
from crossticket.wording.whole_desk import NEWER
from crossticket_ui.blotter.table.shared_rows import as_recorded, is_newer, workstation_of

WAY_NAMES: dict[Way, str] = {"buy": "BUY", "sell": "SELL"}
LONGEST_NAME = 60
"""The Instrument column widens to fit, so a longer name would push the deal's state out of sight."""
MARKS: dict[Tone, str] = {"danger": "✕", "warning": "◐", "live": "○", "good": "✓", "quiet": "⊘"}


@dataclass(frozen=True, slots=True)
class Column:
    key: str
    """Names it in the saved layout."""
    title: str
    width: int
    """In digits of the blotter's font."""
    deal: Callable[[Row], str]
    side: Callable[[Row, Order], str] = lambda row, order: ""
    report: Callable[[Row, int, Report], str] = lambda row, at, report: ""
    sort: Callable[[Row], Any] | None = None
    """What to sort by, where the deal's text would sort wrongly."""
    figures: bool = False
    whole: bool = False
    """It widens rather than cut its text short, as figures do."""
    spills: bool = False
    """What it has to cut short is given in full beneath the deal, once that is open."""
    way: Way | None = None
    """It is empty on the lines of the other side."""
    shown: bool = True
    in_parent: Callable[[Row, Parent], str] | None = None
    side_in_parent: Callable[[Row, Order, Parent], str] | None = None
    """In place of `deal` and `side`, where the other rows of the parent order have a say."""


def _name(row: Row) -> str:
    name = deal_name(row.deal)
    name = name if len(name) <= LONGEST_NAME else f"{name[:LONGEST_NAME]}…"
    return f"{name}, turned" if row.deal.turned else name


def _symbol(row: Row) -> str:
    return "" if row.deal.instrument.source in ("undefined", "legs") else row.deal.instrument.symbol


def _price(row: Row, price: Decimal | None) -> str:
    return "" if price is None else show_price(price, row.deal.instrument)


def _each(row: Row, figure: Callable[[Order], str]) -> str:
    """One figure where the sides agree, else the buyer's and the seller's."""
    return " / ".join(dict.fromkeys(figure(order) or "–" for order in row.orders.values()))


def _state(told: Outcome) -> str:
    """A state with its mark. An unknown outcome has its own, so as not to look like a reject."""
    return f"{'?' if told.state == 'unknown' else MARKS[told.tone]} {told.word}"


def _filled(row: Row, order: Order) -> str:
    return "?" if order.state == "unknown" or row.standing(order.way).miscounted else f"{order.filled:,}"


def _average(row: Row, order: Order) -> str:
    unknown = row.standing(order.way).miscounted or order.executions.unpriced
    return "?" if unknown else _price(row, order.avg_price) or "–"


def _leaves(order: Order) -> str:
    return "?" if order.state == "unknown" else f"{order.leaves:,}"


def _deal_state(row: Row, parent: Parent | None = None) -> str:
    if is_newer(row):
        return "? Newer version"
    return _state(outcome(row, parent))


def _deal_detail(row: Row, parent: Parent | None = None) -> str:
    foreign = "Not sent from this desk. " if row.deal.kind == "foreign" else ""
    notes = (f"Note: {note}" for note in row.notes)
    told = NEWER if is_newer(row) else foreign + beyond_the_figures(row, parent)
    marks = (reassignment_mark(row), closed_note(row), turned_note(row.deal), copy_mark(row))
    return " · ".join(filter(None, (place_words(row.deal), told, *marks, *notes)))


def copy_mark(*rows: Row) -> str:
    if any(row.swapped for row in rows):
        return "Accounts swapped: on-demand crosses are stopped"
    agreed = all(row.matched and not row.in_doubt for row in rows)
    return "Matched" if agreed else ""


def recap_marks(*rows: Row, parent: Parent | None = None) -> str:
    """A tick for each side whose recaps were copied since its fills last changed. The buyer's is first."""
    ticked = {way: all(is_recapped(row, way, parent) for row in rows) for way in rows[0].orders}
    return " ".join(f"✓{WAY_NAMES[way][0]}" for way in ticked if ticked[way])


def _side_recap(row: Row, order: Order, parent: Parent | None = None) -> str:
    return "copied" if is_recapped(row, order.way, parent) else ""


def _checks(row: Row) -> str:
    found = (("Override", row.overridden), ("Warning", len(row.warnings) > len(row.passed)))
    return ", ".join(word for word, present in found if present)


def checks_in_full(row: Row) -> str:
    overrides = (describe_override(one) for side in row.deal.sides.values() for one in side.overrides)
    return "\n".join((*overrides, *dict.fromkeys(warning.message for warning in row.warnings)))


def _side_detail(row: Row, order: Order, parent: Parent | None = None) -> str:
    short = side_outcome(order) if order.way == row.short_side or row.standing(order.way).miscounted else ""
    whole = whole_order(row, order.way, parent) if parent else ""
    reason = "" if stop_reason(row) else side_reason(row, order)  # The deal's own line gives that one.
    words = (whole and f"In all {whole}", short, reassignment_note(row, order.way), reason)
    return ". ".join(filter(None, words))


def _give_up(row: Row, order: Order) -> str:
    sides = (
        [one.side for one in holdings(row, order.way)] if row.reassignments else [row.deal.sides[order.way]]
    )
    return ", ".join(
        dict.fromkeys(f"{s.give_up_firm} {s.give_up_account}".strip() for s in sides if s.give_up_firm)
    )


def _worst_first(row: Row) -> tuple[int, str]:
    told = outcome(row)
    return list(MARKS).index(told.tone), told.word


def _lowest_first(price: Decimal | None) -> Decimal:
    return Decimal("-Infinity") if price is None else price


def _customer_columns(way: Way, key: str, filled_key: str) -> tuple[Column, Column]:
    """One side's fill and account, in that order, or the fill would stand by the other's account."""
    return (
        Column(
            filled_key, filled_key.title(), 8,
            lambda row: _filled(row, row.orders[way]) if way in row.orders else "",
            _filled,
            lambda row, at, report: f"{report.last_quantity:,}" if report.last_quantity else "",
            sort=lambda row: row.orders[way].filled if way in row.orders else -1, figures=True, way=way,
        ),
        Column(
            key, key.title(), 12,
            lambda row: holders_line(row, way) if way in row.orders else "",
            lambda row, order: holders_line(row, way),
            whole=True, spills=True, way=way,
        ),
    )  # fmt: skip


COLUMNS = (
    Column("new", "New", 3, lambda row: "●" if row.unseen else ""),
    Column(
        "date", "Trade date", 13, lambda row: str(row.trade_date),
        sort=lambda row: row.trade_date, whole=True, shown=False,
    ),
    Column(
        "time", "Time CT", 11,
        lambda row: clock(row.submitted_at),
        report=lambda row, at, report: clock(report.venue_time or at),
        sort=lambda row: row.submitted_at,
    ),
    Column(
        "deal", "Instrument", 21,
        _name,
        lambda row, order: WAY_NAMES[order.way],
        lambda row, at, report: report_name(report),
        whole=True, spills=True,
    ),
    Column("words", "Description", 26, lambda row: describe_instrument(row.deal.instrument), shown=False),
    Column("symbol", "Symbol", 21, _symbol, whole=True, shown=False),
    Column("type", "Type", 10, lambda row: kind_of(row.deal)),
    Column(
        "quantity", "Qty", 7,
        lambda row: _each(row, lambda order: f"{order.quantity:,}"),
        lambda row, order: f"{order.quantity:,}",
        sort=lambda row: max(order.quantity for order in row.orders.values()), figures=True,
    ),
    Column(
        "price", "Price", 10,
        lambda row: _each(row, lambda order: _price(row, order.price)),
        lambda row, order: _price(row, order.price),
        sort=lambda row: max(_lowest_first(order.price) for order in row.orders.values()), figures=True,
    ),
    *_customer_columns("buy", "buyer", "bought"),
    *_customer_columns("sell", "seller", "sold"),
    Column(
        "leaves", "Leaves", 9,
        lambda row: _each(row, _leaves),
        lambda row, order: _leaves(order),
        sort=lambda row: max(order.leaves for order in row.orders.values()), figures=True, shown=False,
    ),
    Column(
        "average", "Avg price", 11,
        lambda row: _each(row, lambda order: _average(row, order)),
        _average,
        lambda row, at, report: report_price(report, row.deal.instrument),
        sort=lambda row: max(_lowest_first(order.avg_price) for order in row.orders.values()), figures=True,
    ),
    Column(
        "state", "State", 13,
        _deal_state,
        lambda row, order: _state(side_state(row, order)),
        sort=_worst_first, whole=True, in_parent=_deal_state,
    ),
    Column(
        "recap", "Recap", 8, recap_marks, _side_recap,
        whole=True, in_parent=lambda row, parent: recap_marks(row, parent=parent), side_in_parent=_side_recap,
    ),
    Column("operator", "Operator", 9, lambda row: row.deal.operator.id, whole=True, shown=False),
    Column("workstation", "Workstation", 12, workstation_of, shown=False),
    Column("checks", "Checks", 8, _checks, whole=True, shown=False),
    Column(
        "id", "Id", 18,
        lambda row: as_recorded(row).id,
        lambda row, order: order.cl_ord_id,
        lambda row, at, report: report.exec_id,
        shown=False,
    ),
    Column(
        "venue_id", "Exchange id", 18,
        lambda row: row.host_cross_id,
        lambda row, order: order.order_id,
        shown=False,
    ),
    Column(
        "give_up", "Give-up", 16,
        lambda row: _each(row, lambda order: _give_up(row, order)),
        _give_up,
        shown=False,
    ),
    Column("reference", "Reference", 16, lambda row: row.deal.reference, shown=False),
    Column(
        "outcome", "Outcome", 16,
        _deal_detail,
        _side_detail,
        lambda row, at, report: report_detail(report, row.deal.instrument),
        spills=True, in_parent=_deal_detail, side_in_parent=_side_detail,
    ),
)  # fmt: skip
PLACE = {column.key: place for place, column in enumerate(COLUMNS)}
