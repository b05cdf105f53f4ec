"""One customer's record, for a regulator: the audit trail of their deals, and their orders beside it."""

import re
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, date, datetime
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import NamedTuple

from crossticket.files.exports.account_trail import DealsExtract
from crossticket.files.exports.activity import Deed, deeds
from crossticket.files.exports.audit import beside, export_trails
from crossticket.files.exports.line_files import write_lines
from crossticket.journal import rows_by_date
from crossticket.journal.extracts import Extract, Period, Progress
from crossticket.journal.merged_journals import JournalCopy, desk_rows
from crossticket.model.accounts import account_key
from crossticket.model.base import WAYS, Way, opposite
from crossticket.model.customers.allocations import holdings
from crossticket.model.instruments.prices import show_decimal
from crossticket.model.orders.row import Row
from crossticket.model.pending import Parked
from crossticket.model.problems import Refusal
from crossticket.model.report_coverage import Coverage
from crossticket.model.times import to_datetime
from crossticket.wording.activity import named_on
from crossticket.wording.customer.statements import coverage_lines, dates_covered
from crossticket.wording.deal.history import happening
from crossticket.wording.deal.outcome import (
    doubts_in_words,
    instrument_title,
    kind_of,
    order_text,
    side_outcome,
    turned_note,
)

FOR_REGULATORS = (
    "This record is for regulators. It holds both sides of each cross, so it names other customers. "
    "Do not send it to the customer, who gets the statement."
)


class OrderLine(NamedTuple):
    """The columns: the customer's side of a deal, or a step in the life of a ticket that was not one yet."""

    kind: str
    description: str
    trade_date: date | None = None
    recorded_utc: datetime | None = None
    received_utc: datetime | None = None
    agreed_utc: datetime | None = None
    account: str = ""
    """On a deal, the one that was sent."""
    side: str = ""
    quantity: int | str = ""
    instrument: str = ""
    price: str = ""
    """A deal's, as a decimal."""
    state: str = ""
    filled: int | None = None
    held: int | None = None
    """The filled lots that are this customer's, after allocations and corrections."""
    other_side: str = ""
    operator: str = ""
    deal_id: str = ""
    cl_ord_id: str = ""
    order_id: str = ""
    reference: str = ""
    workstation: str = ""
    typed_price: str = ""
    """A ticket's that was not sent. It may be a fraction, or no price at all."""


class AccountRecord:
    def __init__(
        self,
        account: str,
        copies: Sequence[JournalCopy],
        period: Period,
        coverage: Coverage,
        progress: Progress,
    ) -> None:
        """Finds the account's orders. Nothing is written yet."""
        self._key = account_key(account)
        self._copies, self._period, self._coverage, self._progress = copies, period, coverage, progress
        self._orders: list[OrderLine] = []
        theirs = partial(Extract.rows_for, accounts=[account])
        for workstation, row in desk_rows(copies, period, progress, theirs):
            self._orders += (self._side(row, way, workstation) for way in self._ways(row))
        self._deal_ids = {line.deal_id for line in self._orders}
        for deed in deeds(copies, period, coverage, progress, of_deals=False):
            self._orders += self._unsent(deed)
        self._orders.sort(key=lambda line: str(line.recorded_utc))

    def require_orders(self, book: Callable[[], list[str]]) -> None:
        """Refuses an account that has none, since an empty record could pass for a true one."""
        if self._orders:
            return
        known, dates = set(map(account_key, book())), self._dates.lower()
        for _, row in desk_rows(self._copies, self._period, self._progress):
            known.update(*(_accounts(row, way) for way in row.orders))
        if self._key in known:
            raise Refusal(
                f"Nothing was written: {self._key} has no orders or inquiries ({dates}). Check the dates."
            )
        close = get_close_matches(self._key, sorted(known), 3)
        raise Refusal(
            f"Nothing was written: {self._key} is not in the account book, and has no orders ({dates}). "
            + (f"Did you mean {' or '.join(close)}?" if close else "Check its spelling, and the dates.")
        )

    def export(self, target: Path, transport: str) -> list[str]:
        """Writes the trail to `target` and the orders beside it, and gives the lines that say so."""
        trail = export_trails(self._copies, transport, target, self._period, extract=self._extract)
        notices = (
            f"The orders of {self._key}. {self._dates}. {FOR_REGULATORS}",
            *coverage_lines(self._coverage),
        )
        orders = beside(target, ".orders.csv")
        write_lines(
            orders,
            "Orders",
            OrderLine._fields,
            [*(OrderLine("notice", each) for each in notices), *self._orders],
        )
        return [
            *trail.lines(if_empty=f"No message to or from the exchange on these dates is {self._key}'s."),
            f"Wrote {orders}, with the orders of {self._key}. Lines: {len(self._orders):,}.",
            FOR_REGULATORS,
        ]

    @property
    def _dates(self) -> str:
        return dates_covered(self._period.first, self._period.last)

    def _ways(self, row: Row) -> list[Way]:
        return [way for way in row.orders if self._key in _accounts(row, way)]

    def _extract(self, copy: JournalCopy) -> DealsExtract:
        def wanted(extract: Extract, row_id: str) -> Row | None:
            # Another copy of the journal may hold the correction, or know this order under another id.
            listed = copy.distinct(row_id) in self._deal_ids
            row = rows_by_date.row(extract, row_id) if listed or extract.names(row_id, {self._key}) else None
            return row if row and (listed or self._ways(row)) else None

        return DealsExtract(copy.path, self._period, self._progress, wanted)

    def _side(self, row: Row, way: Way, workstation: str) -> OrderLine:
        deal, side, order = row.deal, row.deal.sides[way], row.orders[way]
        other, ours = deal.sides.get(opposite(way)), deal.kind != "foreign"
        return OrderLine(
            kind=kind_of(deal),
            description=" | ".join(filter(None, _remarks(row, way))),
            trade_date=row.trade_date,
            recorded_utc=_utc(to_datetime(row.submitted_at)),
            received_utc=side.received_at and _utc(side.received_at),
            agreed_utc=_utc(deal.agreed_at) if ours and deal.agreed_at_given else None,
            account=side.account,
            side=way,
            quantity=deal.quantity,
            instrument=instrument_title(deal.instrument),
            price="" if deal.price is None else show_decimal(deal.price, deal.instrument),
            state=order.state,
            filled=order.filled,
            held=sum(
                each.filled for each in holdings(row, way) if account_key(each.side.account) == self._key
            ),
            other_side=other.account if other else "",
            operator=deal.operator.id if ours else "",
            deal_id=row.id,
            cl_ord_id=order.cl_ord_id,
            order_id=order.order_id,
            reference=deal.reference,
            workstation=workstation or self._coverage.only,
        )

    def _unsent(self, deed: Deed) -> Iterator[OrderLine]:
        action = deed.action
        if (pending := action.pending) is None:
            return
        parked = pending if isinstance(pending, Parked) else None
        # A line that was parked with a question open has its accounts only among its words.
        in_line = parked and re.search(rf"(?<!\w){re.escape(self._key)}(?!\w)", parked.line.upper())
        if not (in_line or self._key in map(account_key, action.accounts)):
            return
        ticket = pending.ticket
        sides = [
            (way, side)
            for way in WAYS
            for side in ticket.accounts_on(way)
            if self._key in map(account_key, named_on(side))
        ]
        way, side = sides[0] if sides else (None, None)
        typed = {"Received": side.received_at if side else "", "Agreed": ticket.agreed_at}
        received, agreed = map(_typed_moment, typed.values())
        if parked and not received and (side or in_line):
            received = _utc(parked.received_at)
        unread = (
            f"{what}, as typed: {text}"
            for what, text in typed.items()
            if text.strip() and not _typed_moment(text)
        )
        yield OrderLine(
            kind=action.name,
            description=" | ".join((action.text, *unread)),
            trade_date=deed.day,
            recorded_utc=_utc(to_datetime(deed.at)),
            received_utc=received,
            agreed_utc=agreed,
            account=side.account if side else self._key,
            side=" or ".join(dict.fromkeys(each for each, _ in sides)),
            quantity=(side.quantity or ticket.quantity) if side else "",
            instrument=ticket.instrument,
            other_side=", ".join(each.account for each in ticket.accounts_on(opposite(way)) if each.account)
            if way
            else "",
            operator=action.operator,
            reference=ticket.reference,
            workstation=deed.workstation,
            typed_price=(side.price or ticket.price) if side else "",
        )


def _accounts(row: Row, way: Way) -> set[str]:
    """Every account that the side was sent for, or was ever allocated or corrected to."""
    side = row.deal.sides[way]
    later = (
        each.side.account for _, event in row.reassignments if event.way == way for each in event.portions
    )
    return set(map(account_key, (*named_on(side), *later)))


def _remarks(row: Row, way: Way) -> Iterator[str]:
    order, deal = row.orders[way], row.deal
    yield side_outcome(order)
    yield order_text(order)
    yield doubts_in_words(row.standing(way))
    yield turned_note(deal)
    if (order.quantity, order.price) != (deal.quantity, deal.price):
        price = "" if order.price is None else f" at {show_decimal(order.price, deal.instrument)}"
        yield f"Changed to {order.quantity:,}{price}"
    yield from (
        happening(row, event, at).replace("\n", " | ") for at, event in row.reassignments if event.way == way
    )


def _typed_moment(text: str) -> datetime | None:
    """A time that a ticket gives in full. Any other could mean several moments."""
    try:
        moment = datetime.fromisoformat(text.strip())
        return _utc(moment) if moment.tzinfo else None
    except (ValueError, OverflowError):
        return None


def _utc(moment: datetime) -> datetime:
    return moment.astimezone(UTC).replace(tzinfo=None)
