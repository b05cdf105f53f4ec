"""Reads an instrument as it is spoken, such as `corn dec 450 call`, even while it is half typed."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from crossticket.model.instruments.products import MONTHS, PRODUCTS

MOST_WORDS = 10

_NUMBER = re.compile(r"[0-9]+\.?[0-9]*|\.[0-9]+")
# The gap that is missing from "dec27" and "450c".
_RUN_TOGETHER = re.compile(r"(?<=\b[a-z]{3})(?=[0-9]{2})|(?<=[0-9]{2})(?=[cp])")
_NAME_WORDS = [
    (
        product.codes.split(),
        f"{product.name} {product.nicknames}".lower().replace("-", " ").replace(",", "").split(),
    )
    for product in PRODUCTS
]
_KINDS = {"calls": "C", "puts": "P", "options": "CP", "futures": "F"}
_MONTHS = {name.lower(): f"{number:02}" for number, name in enumerate(MONTHS, 1)}


@dataclass(frozen=True, slots=True)
class Wanted:
    """One reading of the words. What is empty was not said."""

    product: str
    months: tuple[str, ...] = ()
    year: str = ""
    """As many of its four digits as have been typed."""
    strike: str = ""
    kinds: str = "FCP"
    """Which of futures, calls and puts."""

    @property
    def strike_digits(self) -> str:
        """How the strike starts in a symbol, where 96.5 is 9650 and 96.625 is 9662."""
        whole, point, decimals = self.strike.partition(".")
        digits = (whole + decimals).lstrip("0")
        return digits[: max(4, len(whole))] if point else digits


def readings(text: str) -> Iterator[Wanted]:
    """The likeliest first."""
    words = _RUN_TOGETHER.sub(" ", text.lower().replace("-", " ").replace(",", ".")).split()
    if not 0 < len(words) <= MOST_WORDS:
        return
    yield from _with_details(words[0].upper(), words[1:])
    for codes, name_words in _NAME_WORDS:
        rest = _without(words, name_words)
        if len(rest) < len(words):
            for code in codes:
                yield from _with_details(code, rest)


def _without(words: list[str], name_words: list[str]) -> list[str]:
    """The words that are left once each word of a product's name has claimed one."""
    rest = list(words)
    for name_word in name_words:
        for word in rest:
            # A lone letter after other words is a call, a put or a month, and a number may be a strike.
            may_be_cut_short = not word.isdigit() and (len(word) > 1 or word == words[0] or word not in "cp")
            if word == name_word or (may_be_cut_short and name_word.startswith(word)):
                rest.remove(word)
                break
    return rest


def _with_details(product: str, words: list[str]) -> Iterator[Wanted]:
    wanted = Wanted(product)
    numbers = []
    for word in words:
        months = tuple(number for name, number in _MONTHS.items() if name.startswith(word))
        kinds = next((kinds for name, kinds in _KINDS.items() if name.startswith(word)), "")
        if _NUMBER.fullmatch(word):
            numbers.append(word)
        elif months and not wanted.months:
            wanted = replace(wanted, months=months)
        elif kinds:
            wanted = replace(wanted, kinds="".join(kind for kind in kinds if kind in wanted.kinds))
        else:
            return
    for year, strike in _years_and_strikes(numbers):
        kinds = wanted.kinds.replace("F", "") if strike else wanted.kinds
        yield replace(wanted, year=year, strike=strike, kinds=kinds)


def _years_and_strikes(numbers: list[str]) -> list[tuple[str, str]]:
    match numbers:
        case []:
            return [("", "")]
        case [number] if _year(number):
            # "Dec 27" is nearly always a year, but gold has a 2030 strike.
            both = [(_year(number), ""), ("", number)]
            return both if len(number) == 2 else both[::-1]
        case [number]:
            return [("", number)]
        case [first, second]:
            return [
                (_year(year), strike) for year, strike in ((first, second), (second, first)) if _year(year)
            ]
    return []


def _year(number: str) -> str:
    if re.fullmatch("20[0-9]{0,2}", number):
        return number
    return f"20{number}" if re.fullmatch("[1-3][0-9]", number) else ""
