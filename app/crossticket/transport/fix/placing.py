"""Checks a deal's named fields, and sorts each into its place in the message."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches

from crossticket.model.base import Way
from crossticket.model.deal import Deal, Side
from crossticket.model.problems import Problem
from crossticket.transport.fix.framing import Pair
from crossticket.transport.fix.named_fields import FIX50SP2, OWNED, NamedField, Place
from crossticket.transport.fix.transport import text_problems

_ENTRY = re.compile(r"(.+)_([1-9][0-9]?)")
"""`TradingSessionID_2` is the field in the second entry of its group."""
_COUNT_TAGS: dict[Place, int] = {"session": 386, "strategy": 957}
_FIRST_FIELDS: dict[Place, str] = {"session": "TradingSessionID", "strategy": "StrategyParameterName"}
_GROUP_ORDER = (661, 736, 467, 336, 625, 958, 959, 960)
_NEEDS = (
    ("ForexReq", ("Y",), "SettlCurrency"),
    ("SettlType", ("6", "8", "B"), "SettlDate"),
    ("TargetStrategy", ("2",), "ParticipationRate"),
)


@dataclass(frozen=True, slots=True)
class _Setting:
    key: str
    """Where the ticket has it, such as `buy.fields.AllocID`."""
    field: NamedField
    value: str


_Settings = dict[tuple[str, int], _Setting]
"""By name and entry. Entry 0 is a field outside a group, or one that every allocation gets."""


@dataclass(slots=True)
class Placed:
    """Each side's view of the named fields: the ticket's, overridden by the side's own."""

    settings: dict[Way, _Settings] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)

    def has(self, way: Way, name: str) -> bool:
        return (name, 0) in self.settings[way]

    def side(self, way: Way) -> list[Pair]:
        fields = []
        for setting in self.settings[way].values():
            if setting.field.place == "side":
                if setting.field.kind == "data":  # Its length goes just before it, in the tag just below.
                    fields.append((setting.field.tag - 1, str(len(setting.value.encode()))))
                fields.append((setting.field.tag, setting.value))
        return fields

    def allocation(self, way: Way, number: int) -> list[Pair]:
        return _in_group_order(self._entry(way, "allocation", 0) | self._entry(way, "allocation", number))

    def top(self, way: Way, msg_type: str) -> list[Pair]:
        fields = [
            (setting.field.tag, setting.value)
            for setting in self.settings[way].values()
            if setting.field.place == "message" and msg_type in setting.field.messages
        ]
        for group, count_tag in _COUNT_TAGS.items():
            numbers = sorted({n for (_, n), each in self.settings[way].items() if each.field.place == group})
            if numbers:
                fields.append((count_tag, str(len(numbers))))
            for number in numbers:
                fields += _in_group_order(self._entry(way, group, number))
        return fields

    def _entry(self, way: Way, group: Place, number: int) -> dict[int, str]:
        return {
            setting.field.tag: setting.value
            for (_, entry), setting in self.settings[way].items()
            if setting.field.place == group and entry == number
        }


def place(deal: Deal, known: Mapping[str, NamedField]) -> Placed:
    placed = Placed()
    shared = _read(deal.fields, "fields", deal, known, placed.problems)
    for way, side in deal.sides.items():
        own = _read(side.fields, f"{way}.fields", deal, known, placed.problems)
        for setting in own.values():
            if deal.is_cross_message and setting.field.place not in ("side", "allocation"):
                message = "It belongs to the whole cross, not to one side. Move it to the ticket's fields."
                placed.problems.append(Problem(field=setting.key, message=message))
        placed.settings[way] = shared | own
        found = _conditions(placed.settings[way], side, deal)
        placed.problems += [problem for problem in found if problem not in placed.problems]
    return placed


def _read(
    given: Mapping[str, str], where: str, deal: Deal, known: Mapping[str, NamedField], problems: list[Problem]
) -> _Settings:
    settings: _Settings = {}
    spellings = {name.lower(): name for name in (*OWNED, *FIX50SP2, *known)} if given else {}
    for written_name, text in given.items():
        key, numbered = f"{where}.{written_name}", _ENTRY.fullmatch(written_name)
        name, entry = (numbered[1], int(numbered[2])) if numbered else (written_name, 0)
        name = spellings.get(name.lower(), name)
        named = known.get(name)
        if named is None:
            problems.append(Problem(field=key, message=_unknown(name, known)))
        elif entry and named.place in ("message", "side"):
            problems.append(Problem(field=key, message=f"{name} does not repeat. Remove the number."))
        elif not deal.is_cross_message and "D" not in named.messages:
            problems.append(Problem(field=key, message="Only a cross message has this field. Remove it."))
        elif faults := list(text_problems(key, text)):
            problems += faults
        elif text:
            entry = entry or int(named.place in _COUNT_TAGS)
            if (name, entry) in settings:
                problems.append(Problem(field=key, message=f"{name} is given twice. Remove one."))
            try:
                settings[name, entry] = _Setting(key, named, named.read(text))
            except ValueError as error:
                problems.append(Problem(field=key, message=f"This value will not do. Write {error}."))
    return settings


def _unknown(name: str, known: Mapping[str, NamedField]) -> str:
    if name in OWNED:
        fix = f"Use the ticket's {OWNED[name]} instead." if OWNED[name] else "The program sets it: remove it."
        return f"{name} cannot be set by name. {fix}"
    if name in FIX50SP2:
        return f"This version of FIX has no {name}. Remove it."
    spellings = {each.lower(): each for each in known}
    close = get_close_matches(name.lower(), spellings, n=1, cutoff=0.7)
    return (
        f"There is no such field. Did you mean {spellings[close[0]]}?"
        if close
        else ("There is no such field. Use a name from the manual's page on FIX.")
    )


def _conditions(settings: _Settings, side: Side, deal: Deal) -> Iterator[Problem]:
    for name, values, needed in _NEEDS:
        setting = settings.get((name, 0))
        if setting and setting.value in values and (needed, 0) not in settings:
            yield Problem(field=setting.key, message=f"{name} {setting.value} needs {needed}. Add it.")
    settlement = settings.get(("SettlType", 0))
    for (name, entry), setting in settings.items():
        first, fault = _FIRST_FIELDS.get(setting.field.place), ""
        if first and (first, entry) not in settings:
            fault = f"It needs {first}{f'_{entry}' if entry > 1 else ''}. Add that."
        elif setting.field.place == "allocation" and len(side.allocations) < max(entry, 1):
            fault = "It belongs to an allocation that a side does not have. Add that, or remove this."
        elif name == "ExpireTime" and deal.time_in_force != "gtd":
            fault = "Only a good-till-date order has one. Remove it."
        elif name == "SettlDate" and settlement and settlement.value == "7":
            fault = "A trade that settles when and if issued has no date. Remove it."
        elif name == "ClOrdLinkID" and deal.correlation_id:
            fault = "The ticket's correlation_id goes in this field. Remove one of them."
        if fault:
            yield Problem(field=setting.key, message=fault)


def _in_group_order(values: Mapping[int, str]) -> list[Pair]:
    ranks = {tag: rank for rank, tag in enumerate(_GROUP_ORDER)}
    return sorted(values.items(), key=lambda pair: ranks.get(pair[0], len(ranks)))
