"""Strict readers for typed text, shared by the ticket and the account book.

Each returns an exact value or raises `Refusal`. None of them cuts, rounds or guesses.
"""

import re
from collections.abc import Callable, Mapping
from datetime import UTC, date, datetime, time, tzinfo
from decimal import Decimal
from typing import TypeVar, get_args

from crossticket.model.deal import (
    Capacity,
    GiveUpKind,
    Handling,
    Origin,
    PositionEffect,
    Remainder,
    SmpInstruction,
)
from crossticket.model.problems import Refusal

Value = TypeVar("Value")

_PADDING = " \t\u00a0"
_DATE = re.compile(r"\d{4}-\d\d-\d\d", re.ASCII)
_MOMENT = re.compile(
    r"(?:(?P<day>\d{4}-\d\d-\d\d)[T ])?(?P<clock>\d\d?:\d\d(?::\d\d(?:\.\d{1,6})?)?) ?"
    r"(?P<offset>Z|[+-]\d\d:?\d\d)?",
    re.ASCII | re.IGNORECASE,
)


def trimmed(text: str) -> str:
    """Without the spaces around it. A line break stays, so that it is refused."""
    return text.strip(_PADDING)


def quoted(text: str) -> str:
    """Typed text for a message: short, with control characters spelt out."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def wire_text(limit: int) -> Callable[[str], str]:
    """Reads text that goes to the venue."""

    def read(text: str) -> str:
        _check_length(text, limit)
        if not (text.isascii() and text.isprintable()):
            bad = next(letter for letter in text if not " " <= letter <= "~")
            raise Refusal(f"{bad!r} cannot be sent. Use plain ASCII letters, digits and punctuation.")
        return text

    return read


def record_text(text: str) -> str:
    """Reads text that is only kept, so any language will do."""
    _check_length(text, 200)
    text = " ".join(text.split())
    if not text.isprintable():
        bad = next(letter for letter in text if not letter.isprintable())
        raise Refusal(f"This holds the hidden character {bad!r}. Type it again.")
    return text


def one_of(*values: Value) -> Callable[[str], Value]:
    """Reads one of a few words or numbers, in any letter case."""
    known = {str(value).lower(): value for value in values}

    def read(text: str) -> Value:
        value = known.get(text.lower().replace(" ", "-").replace("_", "-"))
        if value is None:
            listed = ", ".join(map(str, values[:-1]))
            raise Refusal(f"{quoted(text)} is not known. Use {listed} or {values[-1]}.")
        return value

    return read


def whole_number(digits: int) -> Callable[[str], int]:
    def read(text: str) -> int:
        if not (text.isascii() and text.isdigit() and len(text) <= digits and int(text)):
            raise Refusal(f"{quoted(text)} is not a whole number above 0 of at most {digits} digits.")
        return int(text)

    return read


def read_dollars(text: str) -> Decimal:
    if not (found := re.fullmatch(r"\$? ?([0-9]{1,4}(\.[0-9]{1,4})?|\.[0-9]{1,4})", text)):
        raise Refusal(f"{quoted(text)} is not a rate. Write dollars a lot, such as 0.85, or 0 for none.")
    return Decimal(found[1])


def read_date(text: str) -> date:
    try:
        if _DATE.fullmatch(text):
            return date.fromisoformat(text)
    except ValueError:
        pass
    raise Refusal(f"{quoted(text)} is not a date. Write year-month-day, such as 2026-03-10.")


def read_past_moment(text: str, now: datetime, zone: tzinfo) -> datetime:
    """A time with no offset is in `zone`, and one with no date is today's there."""
    found = _MOMENT.fullmatch(text)
    try:
        if found is None:
            raise ValueError(text)
        hour, _, rest = found["clock"].partition(":")
        clock = time.fromisoformat(f"{hour:0>2}:{rest}{(found['offset'] or '').upper()}")
        zone = clock.tzinfo or zone
        day = date.fromisoformat(found["day"]) if found["day"] else now.astimezone(zone).date()
        local = datetime.combine(day, clock, zone)
        moment = local.astimezone(UTC)
    except (ValueError, OverflowError):
        raise Refusal(
            f"{quoted(text)} is not a time. Write 14:05, 14:05:30 or 2026-03-10T14:05:30-05:00."
        ) from None
    if local.utcoffset() != local.replace(fold=1).utcoffset():
        raise Refusal(f"The clocks change around {text} in {zone}. Add the offset, such as -05:00.")
    if moment > now:
        raise Refusal(f"{text} is in the future ({zone} time). For an earlier day, add its date.")
    if moment.year < 2000:
        raise Refusal(f"{text} is before the year 2000. Check the year.")
    return moment


def _check_length(text: str, limit: int) -> None:
    if len(text) > limit:
        raise Refusal(f"This is {len(text)} characters long, and at most {limit} fit. Shorten it.")


read_account = wire_text(12)

read_cti = one_of(1, 2, 3, 4)
read_origin: Callable[[str], Origin] = one_of(*get_args(Origin))
read_handling: Callable[[str], Handling] = one_of(*get_args(Handling))
read_remainder: Callable[[str], Remainder] = one_of(*get_args(Remainder))
read_give_up_kind: Callable[[str], GiveUpKind] = one_of(*get_args(GiveUpKind))
read_smp_instruction: Callable[[str], SmpInstruction] = one_of(*get_args(SmpInstruction))
read_capacity: Callable[[str], Capacity] = one_of(*get_args(Capacity))
read_position_effect: Callable[[str], PositionEffect] = one_of(*get_args(PositionEffect))

SIDE_READERS: Mapping[str, Callable[[str], str | int]] = {
    "cti": read_cti,
    "origin": read_origin,
    "handling": read_handling,
    "remainder": read_remainder,
    "give_up_firm": wire_text(3),
    "give_up_account": wire_text(11),
    "give_up_kind": read_give_up_kind,
    "memo": wire_text(75),
    "avg_px_indicator": one_of(0, 1, 3),
    "avg_px_group": wire_text(20),
    "clearing_price_type": one_of(0, 1),
    "smp_id": whole_number(12),
    "smp_instruction": read_smp_instruction,
    "capacity": read_capacity,
    "position_effect": read_position_effect,
    "compliance_id": wire_text(64),
}
"""Each length is the shortest that CME's messages allow, so one account book serves every transport."""
