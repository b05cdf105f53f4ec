"""Turns a template's table into `struct` formats, the first time that the template is used."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from struct import Struct, calcsize
from typing import Any

from crossticket.transport.ilink3 import tables
from crossticket.transport.ilink3.values import wire_type

SCHEMA_ID = 8
SCHEMA_VERSION = 9
Reader = tuple[str, Any, Callable[[Any], Any] | None]
"""A field's name, what stands for null in it, and what turns any other wire value into its value."""


@dataclass(frozen=True, slots=True)
class Slot:
    """One field's place in a block."""

    name: str
    tag: int
    type: str
    offset: int
    end: int

    def is_within(self, length: int) -> bool:
        """Whether a block of that length has it. An older version's block is shorter."""
        return self.end <= max(length, self.offset)


class Block:
    """The fixed part of a message, or of one entry of a repeating group."""

    def __init__(self, name: str, tag: int, columns: Iterable[str]) -> None:
        self.name = name
        self.tag = tag
        self.slots: list[Slot] = []
        offset = 0
        for column in columns:
            field, field_tag, type_name = column.split(":")
            end = offset + calcsize("<" + wire_type(type_name).code)
            self.slots.append(Slot(field, int(field_tag), type_name, offset, end))
            offset = end
        types = [wire_type(slot.type) for slot in self.slots]
        self.struct = Struct("<" + "".join(kind.code for kind in types))
        self.size = self.struct.size
        self.types = {slot.name: kind for slot, kind in zip(self.slots, types, strict=True)}
        self.readers: list[Reader] = [
            (name, None if kind.constant else kind.null, kind.read) for name, kind in self.types.items()
        ]
        required = (slot for slot in self.slots if self.types[slot.name].null is None)
        self.shortest = max((slot.end for slot in required if not slot.type.endswith("+")), default=0)
        """The least that any version of the schema sends."""


@dataclass(frozen=True, slots=True)
class TemplateLayout:
    template: int
    name: str
    msg_type: str
    """Tag 35. Empty for a session message."""
    root: Block
    groups: tuple[Block, ...]
    credentials: bool
    """Whether the message ends with the variable-length field that CME leaves empty."""
    whole: bool
    """False when only the opening fields are declared."""


def template_ids() -> list[int]:
    return sorted(_tables())


@cache
def _tables() -> dict[int, str]:
    text = tables.SESSION + tables.REQUESTS + tables.RESPONSES + tables.COUNTED
    return {int(table[:3]): table for table in re.split(r"\n(?=\d)", text) if table.strip()}


@cache
def layout(template: int) -> TemplateLayout | None:
    table = _tables().get(template)
    if table is None:
        return None
    head, *group_tables = table.replace("]", "").split("[")
    _, name, *columns = head.split()
    msg_type = columns.pop(0).removeprefix("35=") if columns[0].startswith("35=") else ""
    credentials = columns[-1].endswith(":data")
    groups = []
    for counter, *entry in map(str.split, group_tables):
        group_name, tag = counter.split(":")
        groups.append(Block(group_name, int(tag), entry))
    root = Block(name, 0, columns[:-1] if credentials else columns)
    return TemplateLayout(
        template, name, msg_type, root, tuple(groups), credentials, table not in tables.COUNTED
    )
