"""The standard's further fields of a cross, which a profile or a ticket may set by name."""

import re
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Literal

from crossticket.transport.fix.tags import meaning, name_of
from crossticket.transport.fix.values import read_decimal, written

Place = Literal["message", "side", "allocation", "session", "strategy"]
"""The last three are repeating groups: NoAllocs, NoTradingSessions and NoStrategyParameters."""
FieldType = Literal[
    "text", "data", "code", "codes", "flag", "count", "price", "fraction", "currency", "date", "time"
]

_SHAPES: dict[FieldType, tuple[str, str]] = {
    "count": (r"[0-9]{1,9}", "a whole number"),
    "fraction": (r"0?\.[0-9]{1,9}|[01](\.0{1,9})?", "a fraction from 0 to 1, such as 0.25"),
    "currency": (r"[A-Z]{3}", "three capital letters, such as USD"),
}
_FLAGS = {"y": "Y", "true": "Y", "n": "N", "false": "N"}


@dataclass(frozen=True, slots=True)
class NamedField:
    tag: int
    place: Place = "message"
    kind: FieldType = "text"
    codes: tuple[str, ...] = ()
    messages: str = "stDG"
    """The types of message that have it."""

    def read(self, text: str) -> str:
        """The value for the wire, or `ValueError` saying what to write instead."""
        match self.kind:
            case "code" | "codes":
                if not set(text.split(" ") if self.kind == "codes" else [text]) <= set(self.codes):
                    raise ValueError(self._choices())
            case "flag":
                if text.lower() not in _FLAGS:
                    raise ValueError("Y or N")
                return _FLAGS[text.lower()]
            case "price":
                if read_decimal(text) is None:
                    raise ValueError("a decimal number in the venue's units, such as 12.5")
            case "date":
                return _date(text)
            case "time":
                return _time(text)
            case kind if kind in _SHAPES and not re.fullmatch(_SHAPES[kind][0], text):
                raise ValueError(_SHAPES[kind][1])
        return text

    def _choices(self) -> str:
        said = (f"{code} ({words})" if (words := meaning(self.tag, code)) else code for code in self.codes)
        return (
            f"{'one or more, with spaces between,' if self.kind == 'codes' else 'one'} of {', '.join(said)}"
        )


def _date(text: str) -> str:
    try:
        if re.fullmatch(r"[12][0-9]{3}(-?)[0-9]{2}\1[0-9]{2}", text):
            return written(datetime.fromisoformat(text).date())
    except ValueError:
        pass
    raise ValueError("a date such as 2026-03-10")


def _time(text: str) -> str:
    """FIX's own form, which is in UTC, or ISO 8601 with an offset."""
    own = re.fullmatch(r"([0-9]{4})([0-9]{2})([0-9]{2})-([0-9]{2}:[0-9]{2}:[0-9]{2}(?:\.[0-9]{3})?)", text)
    try:
        moment = datetime.fromisoformat("{}-{}-{}T{}Z".format(*own.groups()) if own else text)
        if moment.tzinfo and 1970 <= moment.year < 9999 and not moment.microsecond % 1000:
            return written(moment)
    except ValueError:
        pass
    raise ValueError("a time in UTC such as 20260310-21:00:00, or 2026-03-10T16:00:00-05:00")


def _coded(tag: int, place: Place, codes: str, messages: str = "stDG") -> NamedField:
    return NamedField(tag, place, "code", tuple(codes.split()), messages)


def _upto(last: int, first: int = 1) -> str:
    return " ".join(map(str, range(first, last + 1)))


def _by_name(*fields: NamedField) -> dict[str, NamedField]:
    return {name_of(field.tag): field for field in fields}


def _with(name: str, more: str) -> NamedField:
    return replace(FIX44[name], codes=FIX44[name].codes + tuple(more.split()))


FIX44 = _by_name(
    NamedField(526, "side"),
    NamedField(583, "side"),
    NamedField(229, "side", "date"),
    NamedField(75, "side", "date"),
    _coded(660, "side", "1 2 3 4 5 99"),
    _coded(589, "side", "0 1 2"),
    _coded(590, "side", "0 1 2"),
    _coded(591, "side", "0 1"),
    NamedField(70, "side"),
    _coded(661, "allocation", "1 2 3 4 5 99"),
    NamedField(736, "allocation", "currency"),
    NamedField(467, "allocation"),
    _coded(854, "side", "0 1"),
    NamedField(529, "side", "codes", tuple("123456789A")),
    NamedField(121, "side", "flag"),
    NamedField(120, "side", "currency"),
    _coded(775, "side", "0 1 2"),
    NamedField(355, "side", "data"),
    _coded(203, "side", "0 1"),
    _coded(544, "side", "1 2 3"),
    _coded(635, "side", "B C E F H I L M 1 2 3 4 5 9"),
    NamedField(377, "side", "flag"),
    _coded(63, "message", _upto(9, 0)),
    NamedField(64, kind="date"),
    _coded(21, "message", "1 2 3"),
    # The pegs are left out: each would make it a pegged order.
    NamedField(18, kind="codes", codes=tuple("0123456789ABCDEFGHIJKNQSUVXYZbce")),
    NamedField(111, kind="count"),
    NamedField(100),
    NamedField(336, "session"),
    NamedField(625, "session"),
    _coded(81, "message", _upto(6, 0), "stD"),
    NamedField(140, kind="price", messages="stD"),
    NamedField(114, kind="flag"),
    _coded(423, "message", _upto(11)),
    NamedField(23, messages="stD"),
    NamedField(117, messages="stD"),
    NamedField(168, kind="time"),
    NamedField(126, kind="time"),
    _coded(427, "message", "0 1 2"),
    _coded(847, "message", "1 2 3"),
    NamedField(848),
    NamedField(849, kind="fraction"),
    _coded(480, "message", "Y N M O"),
    _coded(481, "message", "Y N 1 2 3"),
    NamedField(513),
    NamedField(494),
)
FIX50SP2 = FIX44 | _by_name(
    _with("AcctIDSource", "6"),
    _with("AllocAcctIDSource", "6"),
    _with("QtyType", "2"),
    _with("OrderRestrictions", "B C D E F G H I"),
    _with("SettlType", "B C"),
    _with("ExecInst", "f g h i j k l m n o p q r s t u v w x y z"),
    _with("PriceType", _upto(25, 12)),
    NamedField(1091, "side", "flag"),
    NamedField(962, "side", "time", messages="st"),  # A time here: CME's 0 and 3 are its own.
    NamedField(1089, kind="count"),
    NamedField(1090, kind="count"),
    _coded(1133, "message", "B C D E G"),
    _coded(336, "session", _upto(7)),
    _coded(625, "session", _upto(13)),
    _coded(1092, "message", "0 1 2 3"),
    NamedField(958, "strategy"),
    _coded(959, "strategy", _upto(29)),
    NamedField(960, "strategy"),
)

_SET_BY = {
    "cross_type": (549,),
    "prioritization": (550,),
    "instrument": (55, 48, 22, 207, 711, 555),
    "account": (1,),
    "origin": (581,),
    "cti": (582,),
    "capacity": (528,),
    "memo": (58,),
    "position_effect": (77,),
    "compliance_id": (376, 659),
    "allocations": (78, 79, 80),
    "parties": (453, 448, 447, 452),
    "root_parties": (1116, 1117, 1118, 1119),
    "quantity": (38,),
    "price": (44,),
    "order_type": (40,),
    "stop_price": (99,),
    "currency": (15,),
    "time_in_force": (59,),
    "expire_date": (432,),
    "min_quantity": (110,),
    "display_quantity": (210,),
    "agreed_at": (483,),
    "": (548, 552, 54, 11, 60, 354, 386, 957, 1028),
}
OWNED = {name_of(tag): key for key, tags in _SET_BY.items() for tag in tags}
"""Fields that cannot be set by name, each with the ticket's key that sets it, if one does."""
