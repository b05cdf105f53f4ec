"""How a machine's rules and the desk's become one: both sets of blocks and limits, else the machine's."""

from collections.abc import Callable
from decimal import Decimal
from typing import Any

from crossticket.model.accounts import operator_key
from crossticket.model.gate.rules.files import Band, FirmRules, ListedOperator, ProductRow
from crossticket.model.instrument import Instrument
from crossticket.model.problems import Refusal

Merge = Callable[[FirmRules, FirmRules, str], Any]
"""Takes the machine's rules, the desk's and a key."""


class _Narrower(Band):
    """Which of two bands is the narrower depends on the instrument and its price."""

    other: Band

    def width(self, instrument: Instrument, settlement: Decimal, tick: Decimal | None) -> Decimal:
        own = super().width(instrument, settlement, tick)
        return min(own, self.other.width(instrument, settlement, tick))


def _of_both(merge: Callable[[Any, Any], Any]) -> Merge:
    """Merges one key with `merge` where both files set it. Where only one has a value, that stands."""

    def merged(machine: FirmRules, desk: FirmRules, key: str) -> Any:
        ours, theirs = getattr(machine, key), getattr(desk, key)
        return merge(ours, theirs) if ours and theirs else ours or theirs

    return merged


def _days_unless(opposite: str) -> Merge:
    return lambda machine, desk, key: (
        *getattr(machine, key),
        *(day for day in getattr(desk, key) if day not in getattr(machine, opposite)),
    )


def _on_both_lists(
    machine: tuple[ListedOperator, ...], desk: tuple[ListedOperator, ...]
) -> tuple[ListedOperator, ...]:
    """The operators whom both the machine's rules and the desk's list.

    An ID that the two tie to different system logins works under neither.
    """
    users = {operator_key(each.id): each.user for each in desk}
    both = tuple(
        each.model_copy(update={"user": each.user or users[key]})
        for each in machine
        if (key := operator_key(each.id)) in users and len({each.user, users[key]} - {None}) < 2
    )
    if not both:  # An empty list would let anyone send.
        raise Refusal("This machine's rules and the desk's have no operator in common. List yours in both.")
    return both


def _products(machine: tuple[ProductRow, ...], desk: tuple[ProductRow, ...]) -> tuple[ProductRow, ...]:
    taken = {word for each in machine for word in (each.name, *each.codes)}
    return (*(each for each in desk if taken.isdisjoint((each.name, *each.codes))), *machine)


def _machine_if_set(machine: FirmRules, desk: FirmRules, key: str) -> Any:
    """For a key with a default, which must not hide what the desk has set."""
    return getattr(machine if key in machine.model_fields_set else desk, key)


def _desk_allows(machine: FirmRules, desk: FirmRules, key: str) -> bool:
    """For a permission: only the desk's rules give it, and a machine's can take it away."""
    return bool(getattr(desk, key) and _machine_if_set(machine, desk, key))


_MACHINE_WINS = _of_both(lambda machine, desk: machine)
_MACHINE_FIRST = _of_both(lambda machine, desk: (*machine, *desk))
_EITHER = _of_both(lambda machine, desk: tuple(dict.fromkeys((*machine, *desk))))
_NARROWER = _of_both(lambda machine, desk: _Narrower(**dict(machine), other=desk))
MERGING: dict[str, Merge] = {
    "block": _EITHER,
    "never_pass": _EITHER,
    "max_quantity": _of_both(min),
    "repeat_minutes": _of_both(max),
    "g_cross_wait": _of_both(max),
    "price_warning": _NARROWER,
    "price_band": _NARROWER,
    "hedge_delta_far": _of_both(min),
    "hedge_delta_differs": _of_both(min),
    "operators": _of_both(_on_both_lists),
    "rows": _MACHINE_FIRST,  # `Rules` also takes away what the desk's row forbids.
    "windows": _MACHINE_FIRST,
    "brokerage": _MACHINE_FIRST,
    "holidays": _days_unless("trading_days"),
    "trading_days": _days_unless("holidays"),
    "products": _of_both(_products),
    "tick_codes": _of_both(lambda machine, desk: desk | machine),
    "lock_accounts": lambda machine, desk, key: machine.lock_accounts,  # The server's roles lock its book.
    "copy_globex_prices": _desk_allows,
    "interest_rate": _machine_if_set,
    "version": _MACHINE_WINS,
    "name": _MACHINE_WINS,
    "firm_name": _MACHINE_WINS,
    "rule_539": _MACHINE_WINS,
}
"""Every key of the firm's rules must be here."""


def merged(machine: FirmRules, desk: FirmRules) -> FirmRules:
    return machine.model_copy(
        update={key: MERGING[key](machine, desk, key) for key in FirmRules.model_fields}
    )
