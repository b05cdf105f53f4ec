"""Text on its way to a spreadsheet, where a cell that starts like a formula would run as one."""

import re
from collections.abc import Iterable

_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?")
_LOSES_DIGITS = re.compile(r"0[0-9]+|[0-9]{16,}")
_FORMULA_STARTS = tuple("=+-@＝＋－＠")


def guarded(text: str) -> str:
    """The cell, behind an apostrophe if it could run as a formula. A negative number stays a number."""
    risky = text.startswith(("\t", "\r", "\n")) or text.lstrip().startswith(_FORMULA_STARTS)
    return f"'{text}" if risky and not _NUMBER.fullmatch(text) else text


def kept_as_text(name: str) -> str:
    """An account or an id, behind an apostrophe if a spreadsheet would drop its zeros or round it."""
    return f"'{name}" if _LOSES_DIGITS.fullmatch(name) else name


def tab_separated(lines: Iterable[Iterable[str]]) -> str:
    """A table as spreadsheets take it from the clipboard. No text can break out of its cell."""
    return "".join("\t".join(map(_pasted, line)) + "\n" for line in lines)


def _pasted(text: str) -> str:
    cell = guarded(" ".join(text.replace("\t", " ").splitlines()))
    # A spreadsheet strips a cell's outer quotes, which could uncover a formula.
    return '"' + cell.replace('"', '""') + '"' if '"' in cell else cell
