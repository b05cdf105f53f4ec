"""What a table is once it has been read, and its limits, whether it came from a CSV file or a workbook."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from crossticket.model.problems import Refusal

ROW_LIMIT = 100_000
COLUMN_LIMIT = 500
CELL_LIMIT = 3_000_000
TITLE_ROWS = 50
"""How far down the headings are looked for."""

NumberedRow = tuple[int, list[str]]
HeadingScore = Callable[[list[str]], int]
"""How much a row looks like the heading row. 0 means that it cannot be."""


class BareNumber(str):
    """A cell that the workbook holds as a number, with no format that would keep leading zeros."""


class Uncalculated(str):
    """A formula whose result the workbook does not hold."""


@dataclass(frozen=True)
class Table:
    headings: NumberedRow
    rows: Iterator[NumberedRow]
    """Those that are not empty, numbered as a spreadsheet shows them."""
    size: int
    """Roughly the last row's number, for a progress bar."""
    delimiter: str = ""
    """Empty for a workbook."""
    epoch: date | None = None
    """The day from which a workbook counts its dates."""


def best_heading(top: list[NumberedRow], score: HeadingScore) -> NumberedRow | None:
    return max((row for row in top if score(row[1])), key=lambda row: score(row[1]), default=None)


def too_many_rows(path: Path) -> Refusal:
    return Refusal(f"{path} is over the limit of {ROW_LIMIT:,} rows. Remove the rows that you do not need.")


def too_many_cells(path: Path) -> Refusal:
    return Refusal(f"{path} is over the limit of {CELL_LIMIT:,} cells. Delete the unused rows and columns.")


def too_many_columns(path: Path, row: int) -> Refusal:
    return Refusal(f"{path}, row {row}: over the limit of {COLUMN_LIMIT} columns. Delete the unused ones.")
