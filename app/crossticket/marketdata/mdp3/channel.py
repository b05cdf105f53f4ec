"""One MDP 3.0 channel: packets and the time go in, books, definitions and the tape come out. No I/O."""

import struct
from collections import Counter
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from crossticket.marketdata.mdp3 import layouts
from crossticket.marketdata.mdp3.definitions import DEFINITION_TEMPLATES, Definition, read_definition
from crossticket.marketdata.mdp3.layouts import END_OF_EVENT, ENTRIES, MESSAGE_HEADER, PACKET_HEADER
from crossticket.marketdata.mdp3.levels import USUAL_DEPTHS, Levels, price_of
from crossticket.marketdata.mdp3.lines import Lines
from crossticket.marketdata.mdp3.messages import Message, message_at, messages, too_short
from crossticket.marketdata.mdp3.watched import Snapshot, Trust, Watched
from crossticket.model.instrument import Instrument
from crossticket.model.market import Activity, Book, TradingStatus

_COUNTED = (layouts.BOOK, layouts.TRADES, layouts.VOLUME, layouts.DAILY, layouts.LIMITS, layouts.SESSION)
"""An instrument's RptSeq runs across the entries of these templates."""
_TRADES = layouts.TRADES
_USUAL_BLOCK = 11
_USUAL_START = struct.Struct("<H6s2xQB2xHB")
"""A counted message up to its first entry, with block length, template and schema as one key."""
_FIRST_ENTRY, _usual_start = _USUAL_START.size, _USUAL_START.unpack_from
_READERS = {
    struct.pack("<3H", _USUAL_BLOCK, sent, layouts.SCHEMA): (
        template,
        layouts.RETIRED_SCALE if sent != template else 1,
        ENTRIES[template].struct.unpack_from,
        ENTRIES[template].struct.size,
        list(ENTRIES[template].offsets).index("SecurityID"),
    )
    for sent, template in (dict(zip(_COUNTED, _COUNTED, strict=True)) | layouts.RETIRED).items()
    if template in _COUNTED
}
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_NONE: Mapping[int, str] = {}


class Loop:
    """Tells when a whole round of the endless snapshots or definitions has been heard.

    Tag 911 counts messages, and a SecurityID may have several. A later round fills in what was lost.
    """

    def __init__(self) -> None:
        self.heard: Counter[int] = Counter()
        """The most messages that one round has held for each SecurityID."""
        self._round: Counter[int] = Counter()
        self._messages = self._total = self._packet = 0

    def forget(self) -> None:
        self.heard, self._round, self._messages, self._packet = Counter(), Counter(), 0, 0

    def hear(self, packet: int, ids: Iterable[int], total: int) -> bool:
        """Whether the loop is whole with this packet. A total is believed once a second packet gives it."""
        believed, self._total = total == self._total, total
        if not believed:
            self.forget()
        if packet < self._packet or packet == 1:
            self._round = Counter()
        elif packet == self._packet:
            ids = ()
        self._packet = packet
        for each in ids:
            self._round[each] += 1
            if self._round[each] > self.heard[each]:
                self.heard[each] += 1
                self._messages += 1
        return believed and 0 < total <= self._messages


class _Holder(NamedTuple):
    """What a SecurityID was last said to be."""

    symbol: str
    deleted: bool
    updated: int
    digest: int

    def outranks(self, other: "_Holder") -> bool:
        """A loop has no order. The end of one holder says nothing of another; otherwise the later holds."""
        if self.symbol != other.symbol and self.deleted != other.deleted:
            return other.deleted
        return (self.updated, self.deleted) > (other.updated, other.deleted)


class Channel:
    def __init__(self, *, from_empty: bool = False) -> None:
        """`from_empty` is for a capture: books are taken to be empty at its start."""
        self.packets = self.gaps = self.bad_packets = 0
        self.last_fault = ""
        self.wants_definitions = True
        self.large: int | None = None
        """If set, every instrument's RFQs are news, and its trades of at least so many lots."""
        self._activity: list[Activity] = []
        self._from_empty = self._is_capture = from_empty
        self._everything = False
        self._lines = Lines(self._take, self._lose, self._restart, self._fault)
        self.incremental = self._lines.receive
        """Takes a packet from line A or B, and the time."""
        self._watched: dict[int, Watched] = {}
        self._changed: set[Watched] = set()
        self._defined: dict[int, Instrument] = {}
        self._holders: dict[int, _Holder] = {}
        self._early: dict[int, Snapshot] = {}
        """Each waits for feed I to reach its last packet, which a wild one never does."""
        self._depths: dict[int, tuple[int, int]] = {}
        self._groups: dict[tuple[str, str], tuple[int, TradingStatus]] = {}
        self._event = 0
        self._packet: int | None = None
        """The last one taken, unless something has been lost since."""
        self._snapshot_loop, self._definition_loop = Loop(), Loop()
        self._loop_began = -1

    @property
    def wants_snapshots(self) -> bool:
        return any(each.wants_snapshot for each in self._watched.values())

    def watch(
        self,
        ids: Iterable[int] | None,
        groups: Mapping[int, str] = _NONE,
        products: Mapping[int, str] = _NONE,
        depths: Mapping[int, tuple[int, int]] | None = None,
    ) -> None:
        """None watches every instrument that the feed names."""
        self._everything = ids is None
        self._depths = {i: _or_usual(*given) for i, given in (depths or {}).items()} | self._depths
        if ids is not None:
            self._watched = {i: self._watched.get(i) or self._new(i) for i in ids}
            self._changed &= set(self._watched.values())
        for security_id, group in groups.items():
            if (each := self._watched.get(security_id)) and each.group != group:
                each.group, each.product = group, products.get(security_id, "")
                for (of_group, product), (packet, status) in sorted(
                    self._groups.items(), key=lambda item: item[1]
                ):
                    if _is_in(each, of_group, product):
                        each.set_status(packet, status, of_group=True)

    def snapshot(self, packet: bytes, now: float) -> None:
        self._load_early()
        try:
            found = [self._snapshot(each) for each in messages(packet) if each.template == layouts.SNAPSHOT]
        except ValueError as fault:
            self._fault(fault)
            return
        if not found:
            return
        throughs, totals, ids = zip(*found, strict=True)
        loop, number = self._snapshot_loop, PACKET_HEADER.unpack_from(packet)[0]
        if number == 1:
            loop.forget()
            self._loop_began = throughs[0]
        if loop.hear(number, ids, max(totals)):
            for security_id, each in self._watched.items():
                if security_id not in loop.heard and each.can_use(self._loop_began):
                    self._early[security_id] = Snapshot(
                        self._loop_began, None, None, Levels(each.levels.depths)
                    )
        self._load_early()

    def definitions(self, packet: bytes, now: float) -> None:
        try:
            found = [one for each in messages(packet) if (one := self._define(each, in_loop=True))]
        except ValueError as fault:
            self._fault(fault)
            return
        if found and self._definition_loop.hear(
            PACKET_HEADER.unpack_from(packet)[0],
            [each.instrument.security_id for each in found],
            max(each.total or 0 for each in found),
        ):
            self.wants_definitions = False

    def tick(self, now: float) -> None:
        self._lines.tick(now)

    def flush(self) -> None:
        """Stops waiting for missing packets. At the end of a capture, none will come."""
        self._lines.flush()

    def news(self) -> list[Book | Instrument | Activity]:
        """New definitions, the tape, and the books that changed. One in mid-event waits for its end."""
        self._load_early()
        ready = [each for each in self._changed if each.event != self._event or each.trust is not Trust.RIGHT]
        self._changed = {each for each in self._changed if each.event == self._event}
        defined, self._defined = self._defined, {}
        activity, self._activity = self._activity, []
        return [*defined.values(), *activity, *(each.book(settled=True) for each in ready)]

    def books(self) -> list[Book]:
        self._load_early()
        return [each.book(settled=each.event != self._event) for _, each in sorted(self._watched.items())]

    def _new(self, security_id: int) -> Watched:
        since = None if self._packet is None else self._packet + 1
        each = self._watched[security_id] = Watched(
            security_id, self._depths.get(security_id, USUAL_DEPTHS), since
        )
        if self._is_capture:
            each.empty(None if self._from_empty else 0)
            if not self._from_empty:
                each.distrust(Trust.DOUBTED, since)
        self._changed.add(each)
        return each

    def _take(self, packet: bytes, number: int) -> None:
        """Nearly every message is counted and has the usual block, so those are read here without a call."""
        self.packets += 1
        if self._packet is None:
            for waiting in self._watched.values():
                waiting.since = number
        self._packet = number
        start, length = 12, len(packet)
        try:
            while start < length:
                place, reader = start + _FIRST_ENTRY, None
                if place <= length:
                    size, kind, at, flags, step, count = _usual_start(packet, start)
                    end = start + size
                    if place <= end <= length:
                        reader = _READERS.get(kind)
                if reader is None:
                    message = message_at(packet, start)
                    self._read(message, number)
                    start = message.end
                    continue
                template, scale, unpack, least, id_at = reader
                if count and (step < least or place + step * count > end):
                    raise too_short(template)
                while count:
                    entry = unpack(packet, place)
                    if template == _TRADES:
                        self._traded(entry, scale, at)
                    each = self._watched.get(entry[id_at])
                    if each is not None or (self._everything and (each := self._new(entry[id_at]))):
                        each.enter(number, entry[id_at + 1], template, entry, scale, at)
                        each.event = self._event
                        self._changed.add(each)
                    place += step
                    count -= 1
                if flags & END_OF_EVENT:
                    self._event += 1
                start = end
        except ValueError as fault:
            self._fault(fault)
            self._lose(1)

    def _read(self, message: Message, number: int) -> None:
        template, flags = message.template, 0
        if template in _COUNTED or template == layouts.RFQ:
            at, flags = message.root()
            id_at = list(ENTRIES[template].offsets).index("SecurityID")
            for entry in message.entries():
                if template == layouts.RFQ:
                    self._asked(entry, at)
                elif template == _TRADES:
                    self._traded(entry, message.scale, at)
                if not (each := self._touch(entry[id_at])):
                    continue
                if template == layouts.RFQ:
                    each.rfq_at = at
                else:
                    each.enter(number, entry[id_at + 1], template, entry, message.scale, at)
                    each.event = self._event
        elif template == layouts.STATUS:
            group, product, security_id, flags, status, event = message.root()
            self._set_status(number, _text(group), _text(product), security_id, status, event)
        elif template == layouts.ORDER_BOOK:
            _, flags = message.root()
        elif template in DEFINITION_TEMPLATES:
            self._define(message, in_loop=False)
            flags = message.packet[message.start + MESSAGE_HEADER.size] if message.block else 0
        elif template == layouts.RESET:
            self._reset(number)
        if flags & END_OF_EVENT or template in (layouts.HEARTBEAT, layouts.RESET):
            self._event += 1

    def _asked(self, entry: tuple[int, ...], at: int) -> None:
        if self.large is not None:
            security_id, size, side = entry
            quantity = size if 0 < size < layouts.NULL_INT32 else None
            self._activity.append(
                Activity("rfq", security_id, at, quantity, side=layouts.RFQ_SIDES.get(side))
            )

    def _traded(self, entry: tuple[int, ...], scale: int, at: int) -> None:
        price, size, security_id, _, action = entry
        large = self.large is not None and self.large <= size < layouts.NULL_INT32
        if large and price != layouts.NULL_PRICE and action in (layouts.NEW, layouts.DELETE):
            self._activity.append(
                Activity(
                    "trade" if action == layouts.NEW else "bust",
                    security_id,
                    at,
                    size,
                    price_of(price * scale),
                )
            )

    def _touch(self, security_id: int) -> Watched | None:
        each = self._watched.get(security_id) or (self._new(security_id) if self._everything else None)
        if each:
            self._changed.add(each)
        return each

    def _set_status(
        self, number: int, group: str, product: str, security_id: int, code: int, event: int
    ) -> None:
        status, of_group = layouts.STATUSES.get(code, "unknown"), security_id == layouts.NULL_INT32
        if of_group:
            named = [
                one for one in self._watched.values() if one.group == group and _is_in(one, group, product)
            ]
            if code != layouts.STATUS_UNCHANGED:
                self._groups[group, product] = (number, status)
        else:
            named = [one] if (one := self._touch(security_id)) else []
        for each in named:
            if code != layouts.STATUS_UNCHANGED:
                each.set_status(number, status, of_group=of_group)
            if event == layouts.RESET_STATISTICS:
                each.levels.trade = None
        self._changed.update(named)

    def _snapshot(self, message: Message) -> tuple[int, int, int]:
        """Keeps it if it is wanted. Gives its last packet, its loop's total and its SecurityID."""
        through, total, security_id, count, at, status, high, low = message.root()
        each = self._watched.get(security_id) or (self._new(security_id) if self._everything else None)
        if each and each.can_use(through):
            levels = Levels(each.levels.depths)
            levels.limit(high, low, message.scale)
            if not levels.load(message.entries(), message.scale, at):
                raise ValueError(f"the snapshot of instrument {security_id} skips a level")
            self._early[security_id] = Snapshot(through, count, status, levels)
        return through, total, security_id

    def _load_early(self) -> None:
        if self._packet is None or not self._early:
            return
        for security_id in [key for key, one in self._early.items() if one.through <= self._packet]:
            snapshot = self._early.pop(security_id)
            if (each := self._watched.get(security_id)) and each.can_use(snapshot.through):
                snapshot.levels.depths = each.levels.depths
                each.load(snapshot)
                self._changed.add(each)

    def _define(self, message: Message, *, in_loop: bool) -> Definition | None:
        found = read_definition(message.packet[message.start : message.end])
        if found is None:
            return None
        instrument, security_id = found.instrument, found.instrument.security_id
        sent = PACKET_HEADER.unpack_from(message.packet)[1]
        new = _Holder(instrument.symbol, found.deleted, min(found.updated, sent), hash(instrument))
        old = self._holders.get(security_id)
        if old and in_loop and old.outranks(new):
            return found
        self._holders[security_id] = new
        if old is None or (old.deleted, old.digest) != (new.deleted, new.digest):
            ended = {"last_trade": _EPOCH + timedelta(seconds=sent // 10**9)}
            self._defined[security_id] = instrument.model_copy(update=ended) if new.deleted else instrument
        depths = self._depths[security_id] = _or_usual(found.depth, found.implied_depth)
        if each := self._watched.get(security_id):
            each.group, each.product = instrument.group, instrument.product
            # At another depth, a level that had fallen off may still be in the book.
            resized = each.levels.depths != depths and any(each.levels.sides.values())
            each.levels.depths = depths
            if resized or (old and old.symbol != new.symbol):
                each.distrust(Trust.BROKEN, None if self._packet is None else self._packet + 1)
                self._changed.add(each)
        return found

    def _reset(self, number: int) -> None:
        self._snapshot_loop, self._loop_began = Loop(), -1
        for each in self._watched.values():
            each.empty(0)
            each.since = number + 1
        self._changed.update(self._watched.values())

    def _lose(self, packets: int) -> None:
        self.gaps += 1
        self._packet, self._from_empty = None, False
        self._definition_loop, self.wants_definitions = Loop(), True
        self._groups.clear()
        for each in self._watched.values():
            each.miss(packets)
            each.forget_status()
        self._changed.update(self._watched.values())

    def _restart(self) -> None:
        self._snapshot_loop, self._loop_began = Loop(), -1
        self._early.clear()
        for each in self._watched.values():
            each.distrust(Trust.BROKEN, None)
        self._lose(0)

    def _fault(self, fault: ValueError) -> None:
        self.bad_packets += 1
        self.last_fault = (
            f"A market data packet could not be read: {fault}. "
            "Check that the channel file is today's, and is for this environment."
        )


def _or_usual(real: int, implied: int) -> tuple[int, int]:
    return real or USUAL_DEPTHS[0], implied or USUAL_DEPTHS[1]


def _is_in(each: Watched, group: str, product: str) -> bool:
    return bool(group) and each.group == group and (not product or each.product in ("", product))


@lru_cache(maxsize=1024)
def _text(raw: bytes) -> str:
    return raw.partition(b"\0")[0].decode("ascii", "replace").strip()
