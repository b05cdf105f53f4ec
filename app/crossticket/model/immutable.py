"""A frozen dataclass with slots that is quick to define.

`dataclass` compiles each method from text, for each class, at each start. The window loads over a hundred
such classes, so here they share the code that compares, hashes and prints them.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from operator import attrgetter
from reprlib import recursive_repr
from typing import Any, TypeVar, dataclass_transform

T = TypeVar("T")


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def immutable(*, kw_only: bool = False) -> Callable[[type[T]], type[T]]:
    """Behaves as `dataclass(frozen=True, slots=True)`."""

    def define(plain: type[T]) -> type[T]:
        plain.__doc__ = plain.__doc__ or plain.__name__  # Or `dataclass` works out a signature to put there.
        kind = dataclass(frozen=True, slots=True, kw_only=kw_only, eq=False, repr=False)(plain)
        for name, method in _methods(kind).items():
            if vars(kind).get(name) is None:
                setattr(kind, name, method)
        return kind

    return define


def _methods(kind: Any) -> dict[str, Callable[..., object]]:
    # With the class among them the values are a tuple, even if there is only one field.
    compared = attrgetter("__class__", *(each.name for each in fields(kind) if each.compare))
    shown = [each.name for each in fields(kind) if each.repr]

    def equal(self: object, other: object) -> object:
        return compared(self) == compared(other) if other.__class__ is self.__class__ else NotImplemented

    def hashed(self: object) -> int:
        return hash(compared(self))

    @recursive_repr()
    def printed(self: object) -> str:
        values = ", ".join(f"{name}={getattr(self, name)!r}" for name in shown)
        return f"{type(self).__qualname__}({values})"

    return {"__eq__": equal, "__hash__": hashed, "__repr__": printed}
