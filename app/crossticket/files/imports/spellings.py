"""Dates, lots and dollars as spreadsheets spell them. What could mean two things is refused, not guessed."""

import re
from collections.abc import Iterable
from datetime import date

from crossticket.model.problems import Refusal

# English whatever the machine's locale, which is why `calendar` and `strptime` are not used.
_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:cut]: n for n, name in enumerate(_MONTH_NAMES.split(), 1) for cut in (3, 4, None)}
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? *")
_TIME = re.compile(r"(,? +|t)\d\d?:\d\d(:\d\d([.,]\d+)?)? *([ap]m)? *(z|utc|gmt|[+-]\d\d:?\d\d)?$")
_ORDINAL = re.compile(r"(?<=\d)(st|nd|rd|th)( of)?\b")
_ORDERS = ("ymd", "dmy", "mdy")
_DOLLARS = re.compile(
    r"(?:us ?\$|\$|usd)? ?\+?(?P<figure>[0-9]*[.,]?[0-9]+|[-–—]) ?(?:us ?\$|\$|usd)?(?: ?(?:/|per|a) ?lot)?",
    re.IGNORECASE,
)
_LIKE_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")


def date_orders(column: Iterable[str]) -> set[str]:
    """The orders of day, month and year that fit the whole column: 15/01/2026 settles 02/03/2026."""
    orders = set(_ORDERS)
    for text in set(column):
        readings = _readings(text)
        if readings and _is_open_to_doubt(text):
            orders &= readings.keys()
    return orders


def read_date(text: str, orders: set[str]) -> date:
    readings = _readings(text)
    if not readings:
        raise Refusal(f"{text[:40]!r} is not a date. Write it as year-month-day, such as 2026-03-02.")
    days = {day for order, day in readings.items() if order in orders} or set(readings.values())
    if len(days) > 1:
        choices = " or ".join(sorted(day.isoformat() for day in days))
        raise Refusal(f"{text!r} is ambiguous: it could be {choices}. Write the one that you mean, that way.")
    return days.pop()


def doubtful_marks(column: Iterable[str], *, decimal_comma: bool) -> str:
    """The marks that could start decimals in 2.000 or 2,000. A plain 500 shows that the column has none."""
    if any(re.fullmatch(r"[0-9]{1,3}", text) for text in column):
        return ""
    return ".," if decimal_comma else "."


def read_whole_number(text: str, doubtful: str) -> str:
    """The plain digits. Anything that is no whole number is returned as it is, for the caller to refuse."""
    digits = re.sub(r"(?<=\d)[ '’](?=\d{3}(\D|$))", "", text.removeprefix("+"))
    if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", digits) and digits[-4] in doubtful:
        raise Refusal(f"{text!r} is ambiguous: thousands, or a decimal? Write it with digits only.")
    found = re.fullmatch(r"(\d+)([.,]0{1,2})?|([1-9]\d{0,2}([.,])\d{3}(?:\4\d{3})*)((?!\4)[.,]0+)?", digits)
    return re.sub(r"\D", "", found[1] or found[3]) if found else text


def decimal_mark(column: Iterable[str], *, decimal_comma: bool) -> str:
    """The mark that starts the decimals of 1.125 or 1,125, if the file proves it: 0,85 settles 1,125."""
    figures = (found["figure"] for text in column if (found := _DOLLARS.fullmatch(text)))
    marks = {mark for one in figures if not _LIKE_THOUSANDS.fullmatch(one) for mark in ".," if mark in one}
    if marks:
        return marks.pop() if len(marks) == 1 else ""
    return "" if decimal_comma else "."


def read_rate(text: str, mark: str) -> str:
    """Dollars with their cents. Anything that is no such sum is returned as it is, for the caller to
    refuse.
    """
    if not (found := _DOLLARS.fullmatch(text)):
        return text
    figure = found["figure"]
    if _LIKE_THOUSANDS.fullmatch(figure) and figure[-4] != mark:
        decimal = figure.replace(",", ".")
        raise Refusal(f"{text!r} is ambiguous: thousands, or a decimal? For the decimal, write {decimal}0.")
    # The accounting format shows zero as "$ -".
    dollars, _, cents = figure.strip("-–—").replace(",", ".").partition(".")
    return f"{dollars.lstrip('0') or 0}.{cents.rstrip('0'):0<2}"


def _parts(text: str) -> list[str]:
    bare = _ORDINAL.sub("", _TIME.sub("", _WEEKDAY.sub("", text[:80].lower())))
    if re.fullmatch(r"(19|20)\d{6}", bare):
        return [bare[:4], bare[4:6], bare[6:]]
    return re.findall(r"[0-9]+|[a-z]+|[^-/., ]", bare)


def _is_open_to_doubt(text: str) -> bool:
    parts = _parts(text)
    return len(parts[0]) < 4 and all(part.isdigit() for part in parts)


def _readings(text: str) -> dict[str, date]:
    parts = _parts(text)
    if len(parts) != 3:
        return {}
    readings = {}
    for order in _ORDERS:
        year, month, day = (parts[order.index(letter)] for letter in "ymd")
        # Only a date such as 26-03-02 is ever written with a short year first.
        short_year_fits = order != "ymd" or (month.isdigit() and "-" in text[:3])
        if len(day) > 2 or not (len(year) == 4 or (len(year) == 2 and short_year_fits)):
            continue
        try:
            full_year = int(year) if len(year) == 4 else int(year) + (2000 if int(year) < 70 else 1900)
            readings[order] = date(full_year, _MONTHS.get(month) or int(month), int(day))
        except ValueError:
            continue
    return readings
