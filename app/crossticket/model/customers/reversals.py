"""Who has crossed what with whom, indexed so that a reversal is found at once however long the day."""

from collections.abc import Hashable, Iterable, Iterator
from itertools import product

from crossticket.model.accounts import name_key
from crossticket.model.base import Way
from crossticket.model.deal import Deal, Side
from crossticket.model.instrument import Instrument
from crossticket.model.instruments.structure import Structure
from crossticket.model.orders.row import Row


class Crossed:
    """An index of crosses by instrument, buyer and seller. One thread writes; any may read."""

    def __init__(self) -> None:
        self._rows: dict[str, Row] = {}
        self._ids: dict[Hashable, list[str]] = {}
        """By instrument, buyer and seller."""
        self.keys: set[Hashable] = set()
        """Every key that finds something."""
        self.swapped: frozenset[str] = frozenset()
        """The ids of those whose accounts Drop Copy had swapped, until a decision is recorded."""

    def take(self, row: Row) -> None:
        """A new row, or the latest state of a known one."""
        if row.deal.kind != "cross":
            return
        if row.swapped != (row.id in self.swapped):
            self.swapped ^= {row.id}
        known, self._rows[row.id] = self._rows.get(row.id), row
        if known and known.deal is row.deal and len(known.reassignments) == len(row.reassignments):
            return
        instrument = row.deal.instrument
        names = _names_of(instrument, Structure.of(instrument) if instrument.legs else None)
        for key in product(names, _holders(row, "buy"), _holders(row, "sell")):
            self._ids.setdefault(key, []).append(row.id)
            self.keys.add(key)

    def find(self, keys: Iterable[Hashable]) -> Iterator[Row]:
        """The crosses under these keys, with each key's latest first."""
        return (self._rows[row_id] for key in keys for row_id in reversed(self._ids.get(key, ())))


def reversal_keys(deal: Deal) -> list[Hashable]:
    """The index keys of the crosses that this one would undo.

    To buy a strategy's mirror image is to sell it.
    """
    if not (deal.buy and deal.sell):
        return []
    return _undone_by(deal.instrument, _customer(deal.buy), _customer(deal.sell))


def reversal_keys_since(row: Row) -> list[Hashable]:
    """As `reversal_keys`, but also for whoever was given the cross's fills afterwards."""
    return _undone_by(row.deal.instrument, sorted(_holders(row, "buy")), sorted(_holders(row, "sell")))


def may_stand(row: Row) -> bool:
    """Whether it has fills, or may yet turn out to. Any other cross leaves nothing to undo."""
    return any(order.filled or not row.standing(way).final for way, order in row.orders.items())


def _undone_by(
    instrument: Instrument, buyer: list[tuple[str, str]], seller: list[tuple[str, str]]
) -> list[Hashable]:
    structure = Structure.of(instrument) if instrument.legs else None
    keys: list[Hashable] = [*product(_names_of(instrument, structure), seller, buyer)]
    if structure:
        keys += product([structure.mirrored().position], buyer, seller)
    return keys


def _names_of(instrument: Instrument, structure: Structure | None) -> list[Hashable]:
    """The keys that an instrument is indexed under.

    A strategy is known by its legs: it has no id before it is defined, and a new one each week.
    """
    if structure:
        return (
            [structure.position, instrument.security_id] if instrument.security_id else [structure.position]
        )
    return [instrument.security_id or instrument.symbol.upper()]


def _holders(row: Row, way: Way) -> set[tuple[str, str]]:
    """Whoever was sent on that side, and whoever was given its fills since."""
    sides = [one.side for _, event in row.reassignments if event.way == way for one in event.portions]
    return {name for side in (row.deal.sides.get(way), *sides) if side for name in _customer(side)}


def _customer(side: Side) -> list[tuple[str, str]]:
    names = ("account", side.account.upper()), ("owner", name_key(side.owner))
    return [name for name in names if name[1]]
