"""Prices, between what a broker types or reads and what Globex carries.

The broker's price is the Globex price times the display factor. Nothing here rounds: text that could mean
two things is refused, and a price that its fraction cannot show exactly is shown as a decimal.
"""

import re
from dataclasses import dataclass
from decimal import Context, Decimal
from fractions import Fraction
from functools import lru_cache

from crossticket.model.instrument import Instrument
from crossticket.model.problems import Refusal

LONGEST_PRICE = 32
# Globex carries a price as a 64-bit count of billionths.
MOST_DECIMALS = 9
PRICE_CEILING = 9_000_000_000

# Wide enough that no product of a price and a factor is rounded.
_WIDE = Context(prec=100)
# Chat programs and word processors replace the apostrophe and the minus sign.
_PLAIN_MARKS = str.maketrans("’‘′´`−–", "'''''--")
_DECIMAL = re.compile(r"[0-9]+\.?|[0-9]*[.,][0-9]+")
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]*)?")
_FRACTION = re.compile(r"([0-9]*)'([0-9]+)")


@dataclass(frozen=True, slots=True)
class _Notation:
    """In 104'282 the parts are 32nds, 28 of them, and the last digit is a quarter of one, cut short."""

    parts: int
    subparts: int
    part_digits: int
    subpart_digits: int

    def subpart_text(self, count: int) -> str:
        digits = self.subpart_digits
        return f"{count * 10**digits // self.subparts:0{digits}}" if digits else ""


def plain(number: Decimal) -> str:
    """Writes a number with no exponent, no trailing zeros and no negative zero."""
    text = f"{number:f}" if number else "0"
    return text.rstrip("0").rstrip(".") if "." in text else text


@lru_cache(maxsize=64)  # The same price is read at each key, at the review and again at Send.
def parse_price(text: str, instrument: Instrument) -> Decimal:
    """The Globex price of what was typed. Whether it is on a tick is for the caller to ask."""
    typed = text.strip().translate(_PLAIN_MARKS)
    if not typed:
        raise Refusal(f"Type a price, such as {_example(instrument)}.")
    if len(typed) > LONGEST_PRICE:
        raise Refusal(f"A price has at most {LONGEST_PRICE} characters; this has {len(typed):,}.")
    unsigned = typed[1:] if typed[0] in "+-" else typed
    if fraction := _FRACTION.fullmatch(unsigned):
        shown = _read_fraction(fraction[1], fraction[2], instrument)
    elif _THOUSANDS.fullmatch(unsigned):
        raise Refusal(
            f"The comma in {typed} could separate thousands. Leave it out, or type a point for decimals."
        )
    elif _DECIMAL.fullmatch(unsigned):
        shown = Fraction(Decimal(unsigned.replace(",", ".")))
    else:
        raise Refusal(f'"{typed}" is not a price. Type one such as {_example(instrument)}.')
    price = shown / Fraction(instrument.display_factor)
    if price >= PRICE_CEILING:
        raise Refusal(f"{typed} is too large for a price. Check the digits.")
    billionths = price * 10**MOST_DECIMALS * (-1 if typed[0] == "-" else 1)
    if billionths.denominator != 1:
        raise Refusal(f"{typed} has more decimals than Globex can carry. Check the digits.")
    return Decimal(plain(Decimal(billionths.numerator).scaleb(-MOST_DECIMALS, _WIDE)))


def show_decimal(price: Decimal, instrument: Instrument) -> str:
    return plain(_WIDE.multiply(price, instrument.display_factor))


def show_price(price: Decimal, instrument: Instrument) -> str:
    """Writes a price as brokers see it: a fraction if the product has one, else with its tick's decimals."""
    shown = show_decimal(price, instrument)
    if notation := _notation(instrument):
        return _write_fraction(shown, notation) or shown
    tick_decimals = show_decimal(instrument.tick or Decimal(1), instrument).partition(".")[2]
    whole, _, decimals = shown.partition(".")
    return f"{whole}.{decimals.ljust(len(tick_decimals), '0')}".rstrip(".")


def show_middle(price: Decimal, instrument: Instrument) -> str:
    """A market's middle. One that no fraction can write gets the nearest tick, lest the notation flicker."""
    shown, tick = show_price(price, instrument), instrument.tick
    if tick and _notation(instrument) and "'" not in shown:
        return "≈" + show_price(round(price / tick) * tick, instrument)
    return shown


def _notation(instrument: Instrument) -> _Notation | None:
    parts = instrument.main_fraction or 1
    if parts < 2:
        return None
    subparts = instrument.sub_fraction or 1
    part_digits = len(str(parts - 1))
    digits = instrument.fraction_digits or part_digits + (subparts > 1)
    subpart_digits = max(digits - part_digits, 0)
    # Subparts that the digits cannot tell apart are typed and shown as decimals.
    return _Notation(parts, subparts if subparts <= 10**subpart_digits else 1, part_digits, subpart_digits)


def _read_fraction(whole: str, digits: str, instrument: Instrument) -> Fraction:
    typed = f"{whole}'{digits}"
    notation = _notation(instrument)
    if notation is None:
        raise Refusal(f"{instrument.symbol} is not priced in fractions. Type {typed} as a decimal.")
    lengths = sorted({notation.part_digits, notation.part_digits + notation.subpart_digits})
    if len(digits) not in lengths:
        wanted = "1 digit" if lengths == [1] else f"{' or '.join(map(str, lengths))} digits"
        raise Refusal(
            f"{instrument.symbol} takes {wanted} after the apostrophe, as in {_example(instrument)}."
        )
    parts, ending = int(digits[: notation.part_digits]), digits[notation.part_digits :]
    if parts >= notation.parts:
        raise Refusal(
            f"{instrument.symbol} is priced in steps of 1/{notation.parts}, so the fraction in {typed} "
            f"must be below {notation.parts}."
        )
    endings = [notation.subpart_text(count) for count in range(notation.subparts)]
    if ending and ending not in endings:
        raise Refusal(
            f"{typed} is not a valid price for {instrument.symbol}: it must end in {' or '.join(endings)}."
        )
    subparts = Fraction(endings.index(ending) if ending else 0, notation.subparts)
    return int(whole or 0) + (parts + subparts) / notation.parts


@lru_cache(maxsize=1024)
def _write_fraction(decimal: str, notation: _Notation) -> str | None:
    shown = Fraction(decimal)
    steps = abs(shown) * notation.parts * notation.subparts
    if steps.denominator != 1:
        return None
    all_parts, subparts = divmod(steps.numerator, notation.subparts)
    whole, parts = divmod(all_parts, notation.parts)
    sign = "-" if shown < 0 else ""
    return f"{sign}{whole}'{parts:0{notation.part_digits}}{notation.subpart_text(subparts)}"


def _example(instrument: Instrument) -> str:
    notation = _notation(instrument)
    return (notation and _write_fraction("12.5", notation)) or "12.5"
