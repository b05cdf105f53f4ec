"""Compares the brokerage rates that deals stored with the firm's rules, and checks a correction of one."""

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from typing import Literal, NamedTuple

from crossticket.model.accounts import account_key
from crossticket.model.base import Way
from crossticket.model.customers.ledger import entries, lots_per_unit
from crossticket.model.deal import Side
from crossticket.model.events import RateCorrected
from crossticket.model.gate.checks.compliance import check_operator
from crossticket.model.gate.context import Context
from crossticket.model.gate.findings import Findings
from crossticket.model.gate.rules.brokerage import rate_for
from crossticket.model.orders.row import Row
from crossticket.model.problems import Refusal
from crossticket.model.text_readers import read_dollars, record_text, trimmed

Source = Literal["typed", "looked-up", "not-recorded"]
"""Where a rate came from. Deals of 1.1.0 and before do not say whether theirs was typed."""


class BilledRate(NamedTuple):
    """What one account pays on one side of a deal, beside what the rules and the book give for its date."""

    row: Row
    way: Way
    """The wire's."""
    side: Side
    lots: int
    by_rules: Decimal | None
    on_file: Literal["book", "rules", ""]
    """Where the stored rate itself is found, if anywhere: one that is nowhere was probably typed."""
    dated: bool
    """Whether `by_rules` is from an entry of the rules. The book gives only the current rate."""

    @property
    def differs(self) -> bool:
        """Whether the deal's rate is not the one that is due. No rate bills the same as a rate of nothing."""
        return (self.side.brokerage or 0) != (self.by_rules or 0)

    @property
    def source(self) -> Source:
        if self.side.brokerage_typed is None and self.side.brokerage is not None:
            return "not-recorded"
        return "typed" if self.side.brokerage_typed else "looked-up"


def billed_rates(row: Row, context: Context) -> Iterator[BilledRate]:
    """The rate stored and the rate due, for each account that holds fills of the deal, or may yet.

    A balance goes by its order's date.
    """
    instrument, rules = row.deal.instrument, context.rules
    day = ((context.row(row.parent_id) if row.deal.parent_id else None) or row).trade_date
    for entry in entries(row):
        if entry.held.filled or entry.at_risk:
            side, book = entry.side, context.account(entry.side.account)
            where = (instrument, rules, context.profile.environment, day)
            rate, dated = (
                rate_for(side.account, book, *where),
                rate_for(side.account, None, *where) is not None,
            )
            in_book = book is not None and book.brokerage == side.brokerage
            in_rules = any(one.rate == side.brokerage for one in rules.firm.brokerage)
            lots = entry.held.filled * lots_per_unit(instrument)
            on_file: Literal["book", "rules", ""] = "book" if in_book else "rules" if in_rules else ""
            yield BilledRate(row, entry.order.way, side, lots, rate, on_file, dated)


def differing_rates(rows: Iterable[Row], context: Context, account: str = "") -> list[BilledRate]:
    """The rates in these deals that differ from what the rules and the book give.

    An order from elsewhere is left out: this desk did not broker it, and never gave it a rate.
    """
    rates = (one for row in rows if row.deal.kind != "foreign" for one in billed_rates(row, context))
    wanted = account_key(account)
    return [one for one in rates if one.differs and wanted in ("", account_key(one.side.account))]


class TypedRate(NamedTuple):
    billed: BilledRate
    """As the user saw it."""
    rate: str = ""
    """Empty for what the rules and the book give."""


def check_rate_corrections(
    typed: Sequence[TypedRate], reason: str, context: Context
) -> list[tuple[str, RateCorrected]]:
    """Checks corrections of rates, and gives each deal's id and its event. If one is refused, all are."""
    found = Findings(context)
    check_operator(context, found)
    if found.problems:
        raise Refusal(found.problems)
    if not (reason := record_text(trimmed(reason))):
        raise Refusal("Give a reason for the correction. It goes on the record.")
    return [(one.billed.row.id, _correction(one, reason, context)) for one in typed]


def _correction(typed: TypedRate, reason: str, context: Context) -> RateCorrected:
    seen, text = typed.billed, trimmed(typed.rate)
    account, before = seen.side.account, seen.side.brokerage
    now = billed_rates(context.row(seen.row.id) or seen.row, context)
    if not any((one.way, one.side, one.by_rules) == (seen.way, seen.side, seen.by_rules) for one in now):
        raise Refusal(f"Deal {seen.row.id} or the rules have changed since you looked. Look again.")
    rate = read_dollars(text) if text else seen.by_rules
    if rate == before and (not text or seen.source == "typed"):
        raise Refusal(f"{account} already has that rate on deal {seen.row.id}. Give another, or leave it.")
    return RateCorrected(seen.way, account, before, rate, bool(text), context.operator.id, reason)
