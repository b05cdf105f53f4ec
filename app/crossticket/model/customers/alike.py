"""A blotter's deals by what another could have in common with them, so that the gate reads only those."""

from collections.abc import Hashable, Iterable
from decimal import Decimal
from typing import NamedTuple

from crossticket.model.deal import Deal
from crossticket.model.instrument import Instrument
from crossticket.model.instruments.inversion import negated
from crossticket.model.instruments.structure import Structure
from crossticket.model.orders.row import Row


class Outline(NamedTuple):
    """What makes two deals in one instrument the same. The protocol is no part of it."""

    kind: str
    price: Decimal | None
    stop_price: Decimal | None
    quantity: int
    buyer: str
    seller: str

    @classmethod
    def of(cls, deal: Deal) -> "Outline":
        buyer, seller = (side.account.upper() if side else "" for side in (deal.buy, deal.sell))
        return cls(deal.kind, deal.price, deal.stop_price, deal.quantity, buyer, seller)

    def turned(self) -> "Outline":
        """The same deal, in the strategy's mirror image."""
        return Outline(
            self.kind, negated(self.price), negated(self.stop_price), self.quantity, self.seller, self.buyer
        )


class Alike:
    """Each deal is under its instrument and outline, and an open cross also under its instrument alone.

    It only narrows a search: a deal that has changed is still found under what it was. One thread writes;
    any may read.
    """

    def __init__(self) -> None:
        self.rows: dict[str, Row] = {}
        self.keys: set[Hashable] = set()
        """Every key that may find something."""
        self._places: dict[str, int] = {}
        self._ids: dict[Hashable, tuple[str, ...]] = {}

    def take(self, row: Row) -> None:
        """A new row, or the latest state of a known one."""
        self._places.setdefault(row.id, len(self._places))
        known, self.rows[row.id] = self.rows.get(row.id), row
        if known and known.deal is row.deal and known.is_open == row.is_open:
            return
        outline, running = Outline.of(row.deal), row.deal.kind == "cross" and row.is_open
        instrument = row.deal.instrument
        for name in _names(instrument, Structure.of(instrument) if instrument.legs else None):
            self._add((name, outline), row.id)
            if running:
                self._add((name, None), row.id)
            elif row.id in (ids := self._ids.get((name, None), ())):
                self._ids[name, None] = tuple(each for each in ids if each != row.id)

    def find(self, keys: Iterable[Hashable]) -> list[Row]:
        """The rows under these keys, in the order in which they were first taken."""
        ids = {row_id for key in keys for row_id in self._ids.get(key, ())}
        return [self.rows[row_id] for row_id in sorted(ids, key=self._places.__getitem__)]

    def _add(self, key: Hashable, row_id: str) -> None:
        if row_id not in (ids := self._ids.get(key, ())):
            self._ids[key] = (*ids, row_id)
            self.keys.add(key)


def keys_like(deal: Deal, structure: Structure | None) -> set[Hashable]:
    """The keys of the deals that may be identical to this one, and of the open crosses beside a cross.

    `structure` is its instrument's, if that is a strategy.
    """
    outline = Outline.of(deal)
    named = [(name, outline) for name in _names(deal.instrument, structure)]
    if structure:
        named.append((structure.mirrored().position, outline.turned()))
    return {*named, *((name, None) for name, _ in named if deal.kind == "cross")}


def _names(instrument: Instrument, structure: Structure | None) -> list[Hashable]:
    return [instrument.security_id or instrument.symbol.upper(), *([structure.position] if structure else [])]
