"""An immutable list that grows, and finds an item by a key, at a cost that does not depend on its length.

Each version shares all but one path of a shallow tree with the one before it. So a row can gain a fill
without copying the earlier ones, while another thread still reads the row as it was.
"""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import chain
from typing import Any, Self, TypeVar, overload

T = TypeVar("T")

_BITS = 5
_WIDTH = 1 << _BITS
_MASK = _WIDTH - 1
_SEARCHED = 8
"""Nearly every order has fewer reports than this. So few are searched, and spare the memory of an index."""

_Index = dict[Hashable, tuple[int, ...]] | tuple["_Index", ...]
"""A few keys with their places, or a branch for each value of the next bits of a key's hash."""


class IndexedList(Sequence[T]):
    """A subclass says by which keys an item is found."""

    __slots__ = ("_index", "_root", "_shift", "_size")

    def __init__(
        self, _root: tuple[Any, ...] = (), _shift: int = 0, _size: int = 0, _index: _Index | None = None
    ) -> None:
        self._root, self._shift, self._size, self._index = _root, _shift, _size, _index

    def keys_of(self, item: T) -> Iterable[Hashable]:
        raise NotImplementedError

    def places(self, key: Hashable) -> tuple[int, ...]:
        """Of the first two items with this key: enough to tell none from one and from several."""
        if (node := self._index) is None:
            return tuple([place for place, item in enumerate(self._root) if key in self.keys_of(item)][:2])
        bits = hash(key)
        while isinstance(node, tuple):
            node, bits = node[bits & _MASK], bits >> _BITS
        return node.get(key, ())

    def appended(self, item: T) -> Self:
        return self.with_item(self._size, item)

    def with_item(self, place: int, item: T) -> Self:
        """An item that takes another's place must keep all of that one's keys."""
        root, shift, index = self._root, self._shift, self._index
        if place == _WIDTH << shift:
            root, shift = (root,), shift + _BITS
        root, size = _put(root, shift, place, item), max(self._size, place + 1)
        if size > _SEARCHED:
            unindexed = enumerate(root) if index is None else [(place, item)]
            for own_place, own in unindexed:
                for key in self.keys_of(own):
                    index = _note(index or {}, 0, key, own_place)
            index = index or {}
        return type(self)(root, shift, size, index)

    def __len__(self) -> int:
        return self._size

    @overload
    def __getitem__(self, place: int) -> T: ...
    @overload
    def __getitem__(self, place: slice) -> Sequence[T]: ...
    def __getitem__(self, place: int | slice) -> T | Sequence[T]:
        if isinstance(place, slice):
            return tuple(self[each] for each in range(self._size)[place])
        place = range(self._size)[place]
        node = self._root
        for shift in range(self._shift, 0, -_BITS):
            node = node[place >> shift & _MASK]
        item: T = node[place & _MASK]
        return item

    def __iter__(self) -> Iterator[T]:
        items: Iterable[Any] = self._root
        for _ in range(self._shift // _BITS):
            items = chain.from_iterable(items)
        return iter(items)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, IndexedList) and (self._size, self._root) == (other._size, other._root)

    def __hash__(self) -> int:
        return hash(self._root)

    def __repr__(self) -> str:
        return f"{type(self).__name__}{list(self)}"


def _put(node: tuple[Any, ...], shift: int, place: int, item: object) -> tuple[Any, ...]:
    slot = place >> shift & _MASK
    if shift:
        item = _put(node[slot] if slot < len(node) else (), shift - _BITS, place, item)
    return (*node[:slot], item, *node[slot + 1 :])


def _note(node: _Index, shift: int, key: Hashable, place: int) -> _Index:
    if isinstance(node, tuple):
        slot = hash(key) >> shift & _MASK
        return (*node[:slot], _note(node[slot], shift + _BITS, key, place), *node[slot + 1 :])
    places = node.get(key, ())
    if place in places or len(places) == 2:
        return node
    node = node | {key: (*places, place)}
    if len(node) <= _WIDTH:
        return node
    branches: list[dict[Hashable, tuple[int, ...]]] = [{} for _ in range(_WIDTH)]
    for own, own_places in node.items():
        branches[hash(own) >> shift & _MASK][own] = own_places
    return tuple(branches)
