"""What the signs, verbs and numbers before the groups mean: sides and ratios, or a side and a size."""

import math
from dataclasses import dataclass, field

from crossticket.model.entry.grammar.doubts import Unreadable
from crossticket.model.entry.grammar.numbers import lots
from crossticket.model.entry.grammar.said import Said, SaidNumber

_GREATEST_RATIO = 20


@dataclass(slots=True)
class Sides:
    ratios: list[int] = field(default_factory=list)
    """Of each group. Positive where `signed` is False."""
    signed: list[bool] = field(default_factory=list)
    selling: bool = False
    """The line speaks for the strategy's seller."""
    by_verbs: bool = False
    """`buy A, sell B`: the line speaks for whoever does just that."""


def settle_sides(said: Said, *, legs_only: bool) -> Sides:
    """A number that turns out to be a size is moved to `said.numbers`."""
    first, *later = groups = said.groups
    sides = Sides(by_verbs=any(group.verb for group in later))
    sized = any(number.role == "size" for number in said.numbers) or _bare_size(said)
    leg_by_leg = sides.by_verbs or any(group.sign for group in later)
    small = first.count.isdigit() and len(first.count) < 4 and int(first.count) <= _GREATEST_RATIO
    written_as_leg = legs_only or any(each.literal for each in said.hedges) or (sized and small)
    whole = list(said.verbs)
    if first.verb and not sides.by_verbs:
        if leg_by_leg and first.verb == "sell" and not first.sign:
            raise Unreadable("sides")
        whole.append(first.verb)
        first.verb = None
    if not leg_by_leg and not (first.sign and written_as_leg):
        whole += ["buy" if first.sign == "+" else "sell"] * bool(first.sign)
        first.sign = ""
    all_counted = bool(later) and all(group.count for group in groups)
    if first.count and not first.sign and not all_counted and not (sides.by_verbs and sized):
        if sides.by_verbs and small:
            raise Unreadable("sides")
        said.numbers.insert(0, SaidNumber(first.count, "size"))
        first.count, sized = "", True
    if len(set(whole)) > 1 or (whole and sides.by_verbs) or (legs_only and (whole or said.numbers)):
        raise Unreadable("sides")
    sides.selling = "sell" in whole
    if groups[-1].times and not sized:
        said.numbers.append(SaidNumber(groups[-1].times, "size", rough=len(groups[-1].times) < 2))
        groups[-1].times, sized = "", True
    counts = [lots(group.count or "1") * lots(group.times or "1") for group in groups]
    common = math.gcd(*counts)
    if not (legs_only or sized) and all_counted and (common > 1 or sides.by_verbs):
        said.numbers.append(SaidNumber(str(common), "size"))
        counts = [count // common for count in counts]
    elif not legs_only and later and max(counts) > _GREATEST_RATIO:
        counts = _beside_size(said, counts)
    for group, count in zip(groups, counts, strict=True):
        if group.verb and group.sign:
            raise Unreadable("sides")
        sides.ratios.append(-count if group.sign == "-" or group.verb == "sell" else count)
        sides.signed.append(bool(group.sign or group.verb) or (group is first and leg_by_leg))
    return sides


def _bare_size(said: Said) -> bool:
    """Whether a bare number must be the size, as in `500 @ 12`."""
    roles = [number.role for number in said.numbers]
    return "bare" in roles and len(roles) > 1


def _beside_size(said: Said, counts: list[int]) -> list[int]:
    """`1,000 A vs 2,000 B` gives each group's lots."""
    leading = said.numbers[0] if said.numbers else None
    if leading is None or leading.role != "size" or counts[0] != 1 or min(counts[1:]) == 1:
        return counts
    counts = [lots(leading.text), *counts[1:]]
    common = math.gcd(*counts)
    leading.text = str(common)
    return [count // common for count in counts]
