"""One record of the journal, and the hash that chains it to the one before."""

import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date
from functools import cache, partial
from hashlib import sha256
from typing import Any, NamedTuple, get_args

from pydantic import TypeAdapter, ValidationError

from crossticket.journal.system_login import system_login
from crossticket.model.events import Event, Report, VenueEvent
from crossticket.store.database import StoreFault

MESSAGE_KINDS = ("in", "out", "repeat")
GENESIS = bytes(32)
_LOGIN = "system_login"
_EVENT_TYPES = {kind.__name__: kind for kind in get_args(Event)}


class Entry(NamedTuple):
    """A record before it has its place in the chain."""

    kind: str
    """`in`, `out` or `repeat` for a message; otherwise the name of an event's class."""
    body: bytes
    row_id: str = ""
    transport: str = ""
    gateway: str = ""
    at: int | None = None
    """When it happened, if that was before the commit."""


class Record(NamedTuple):
    seq: int
    at: int
    day: str
    kind: str
    body: bytes
    row_id: str
    transport: str
    gateway: str

    @property
    def trade_date(self) -> date:
        return date.fromisoformat(self.day)

    @property
    def is_message(self) -> bool:
        return self.kind in MESSAGE_KINDS

    @property
    def is_well_typed(self) -> bool:
        """SQLite stores any type in any column, so an edit can leave another."""
        seq, at, day, kind, body, row_id, transport, gateway = self
        return (
            type(seq) is type(at) is int
            and type(day) is type(kind) is type(row_id) is type(transport) is type(gateway) is str
            and type(body) is bytes
        )

    @property
    def event(self) -> Event:
        try:
            event: Event = _adapter(self.kind).validate_json(self.body)
        except (KeyError, ValidationError) as error:
            raise StoreFault(
                f"Record {self.seq} of the journal cannot be read. Run `crossticket audit verify`, and "
                "restore a backup if it finds a fault."
            ) from error
        return event

    @property
    def login(self) -> str:
        """The system login under which the desk did this. Empty for what the venue said, and up to 1.1.0."""
        return "" if self.is_message else str(json.loads(self.body).get(_LOGIN, ""))

    def read_leniently(self) -> tuple[Event | None, bool]:
        """As much of the event as this version can read, and whether that is all of it."""
        if self.kind in _EVENT_TYPES:
            adapter = _adapter(self.kind)
            try:
                return adapter.validate_json(self.body), True
            except ValidationError as error:
                with suppress(ValueError, RecursionError):
                    return adapter.validate_json(_without_unknown_keys(self.body, error)), False
        return None, False

    def chained(self, previous: bytes) -> bytes:
        seq, at, day, kind, body, row_id, transport, gateway = self
        head = f"{seq}\n{at}\n{day}\n{kind}\n{row_id}\n{transport}\n{gateway}\n"
        return sha256(previous + head.encode() + body).digest()


as_record: Callable[[Sequence[Any]], Record] = partial(tuple.__new__, Record)
"""`Record._make` without a call into Python, for the columns of a query."""


def entry_for(event: Event, row_id: str = "", at: int | None = None) -> Entry:
    """Whatever the desk does is stored with the system login, beside the event's own fields."""
    kind = type(event).__name__
    body = _adapter(kind).dump_json(event, exclude_defaults=isinstance(event, Report))
    if not isinstance(event, VenueEvent):
        login = f'"{_LOGIN}":{json.dumps(system_login())}}}'.encode()
        body = body[:-1] + (b"" if body == b"{}" else b",") + login
    return Entry(kind, body, row_id, at=at)


def _without_unknown_keys(body: bytes, error: ValidationError) -> str:
    """An event's body without the keys that this version does not know.

    pydantic can do this itself from 2.12, but the Windows build has 2.10.
    """
    whole = json.loads(body)
    for *path, key in (each["loc"] for each in error.errors() if each["type"] == "extra_forbidden"):
        part = whole
        for step in path:
            with suppress(LookupError, TypeError):  # The step names a member of a union.
                part = part[step]
        if isinstance(part, dict):
            part.pop(key, None)
    return json.dumps(whole)


@cache
def adapter_of(stored: Any) -> TypeAdapter[Any]:
    """Made when it is first needed, since each takes as long as loading many modules."""
    return TypeAdapter(stored)


@cache
def _adapter(kind: str) -> TypeAdapter[Any]:
    return adapter_of(_EVENT_TYPES[kind])
