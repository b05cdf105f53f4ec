"""Writes a PDF and a workbook for each customer, and for the desk's summary."""

import hashlib
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from crossticket.disk import whole_file
from crossticket.files.exports.output import why_failed
from crossticket.journal.extracts import Period, Progress, unwatched
from crossticket.model.accounts import account_key
from crossticket.model.customers.statements import DeskTotals, Statement, statements
from crossticket.model.orders.row import Row
from crossticket.model.problems import Refusal
from crossticket.model.report_coverage import ALONE, Coverage
from crossticket.wording.customer.statements import account_label, covered

_LONGEST_NAME = 40


@dataclass
class Written:
    customers: list[Statement] = field(default_factory=list)
    paths: list[Path] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    """For each file that could not be written, whose it is and why."""
    missing_fonts: list[str] = field(default_factory=list)
    """For each PDF that gives some letters by their numbers, what to install."""


def write_statements(
    rows: Iterable[Row],
    period: Period,
    folder: Path,
    firm: str,
    account: str | None = None,
    coverage: Coverage = ALONE,
    progress: Progress = unwatched,
) -> Written:
    """Writes every file that it can: one customer's trouble never stops another's statement.

    `rows` are an extract's `reported_rows()`. With `account` there is no desk summary.
    """
    from crossticket.files.exports import statement_pdf, statement_workbook  # Both are slow to load.

    folder, named = folder.expanduser(), set[str]()

    def noting_accounts(row: Row) -> Row:
        named.update(_accounts_named(row))
        return row

    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise Refusal(f"The folder {folder} could not be made: {error.strerror}. Choose another.") from error
    customers = statements(map(noting_accounts, rows), period, account, coverage.lacking)
    dates = covered(period.first, period.last, coverage)
    # After a bust or a correction, an earlier statement must not stay behind with trades that have gone.
    emptied = [
        Statement(key, lacking=coverage.lacking)
        for key in sorted(named - {customer.key for customer in customers})
        if (not account or key == account_key(account))
        and any((folder / f"{_stem(key, period)}.{ending}").exists() for ending in ("pdf", "xlsx"))
    ]
    written = Written(customers)

    def write(what: str, name: str, make: Callable[[], bytes | statement_pdf.Pdf]) -> None:
        path = folder / name
        try:
            made = make()
            with whole_file(path, None) as file:
                file.write(made if isinstance(made, bytes) else made.content)
        except Exception as error:
            stale = " The file of that name is an earlier one: do not send it." if path.is_file() else ""
            written.failures.append(f"{what} ({name}) was not written. {why_failed(error)}{stale}")
            return
        written.paths.append(path)
        if not isinstance(made, bytes) and made.missing_fonts:
            advice = " ".join(made.missing_fonts)
            written.missing_fonts.append(
                f"{what} ({name}) gives some letters by their numbers. {advice} Then start crossticket "
                "again, and write it again."
            )

    for done, customer in enumerate(customers + emptied):
        progress(done, len(customers) + len(emptied))
        what, stem = f"The statement for {account_label(customer)}", _stem(customer.key, period)
        write(what, f"{stem}.pdf", partial(statement_pdf.for_customer, customer, firm, dates))
        write(what, f"{stem}.xlsx", partial(statement_workbook.for_customer, customer, firm, dates))
    if not account:
        what, stem = "The desk's summary", f"desk-summary-{_span(period)}"
        totals = partial(DeskTotals.of, customers, coverage.lacking)
        write(what, f"{stem}.pdf", lambda: statement_pdf.for_desk(totals(), firm, dates))
        write(what, f"{stem}.xlsx", lambda: statement_workbook.for_desk(totals(), firm, dates))
    return written


def _accounts_named(row: Row) -> set[str]:
    sides = list(row.deal.sides.values())
    sides += [portion.side for _, moved in row.reassignments for portion in moved.portions]
    return {account_key(side.account) for side in sides}


def _stem(key: str, period: Period) -> str:
    """The start of a statement's file name, such that no run gives one customer's file to another."""
    safe = re.sub(r"[^A-Z0-9_-]", "_", key)[:_LONGEST_NAME]
    if safe != key or not key:
        safe += "+" + hashlib.sha256(key.encode("utf-8", "surrogatepass")).hexdigest()[:12]
    return f"statement-{safe}-{_span(period)}"


def _span(period: Period) -> str:
    if period.first and period.first == period.last:
        return str(period.first)
    return f"{period.first or 'first'}-to-{period.last or 'last'}"
