"""Copies a row or an order with some fields changed, which the fold does several times for each event.

`dataclasses.replace` goes through all their fields in Python and calls `__init__`, and took half of a
replay. This copies the fields at once, so it is only for dataclasses with no slots and no `__post_init__`.
"""

from typing import TYPE_CHECKING

__all__ = ["changed"]

if TYPE_CHECKING:  # Under this name mypy checks each field and its type.
    from dataclasses import replace as changed
else:

    def changed(value, /, **fields):
        copy = object.__new__(type(value))
        object.__setattr__(copy, "__dict__", vars(value) | fields)
        return copy
