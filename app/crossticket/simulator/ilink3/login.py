"""An iLink 3 session as the exchange keeps it: its UUIDs, their numbers, and what can be retransmitted."""

from collections import deque
from dataclasses import dataclass, replace
from itertools import islice

from crossticket.simulator.front import Front, Login
from crossticket.simulator.ilink3.reports import ReportFields, answers_to, field_names
from crossticket.simulator.orders import OrderNews
from crossticket.transport.ilink3.codec import HEADER, encode, template_of
from crossticket.transport.ilink3.layouts import layout

_UUIDS_KEPT = 3


@dataclass(slots=True)
class Stream:
    """The business messages under one UUID."""

    frames: deque[bytes]
    next_out: int = 1
    next_in: int = 1

    def between(self, first: int, count: int) -> list[bytes] | None:
        """The messages to retransmit, or None if some are missing.

        A count of 0 means as many as there are.
        """
        oldest = self.next_out - len(self.frames)
        if not oldest <= first < self.next_out or first + count > self.next_out:
            return None
        return list(islice(self.frames, first - oldest, first - oldest + count if count else None))


class ILink3Login(Login):
    translated = True

    def __init__(self, front: Front) -> None:
        super().__init__()
        self._front = front
        self.last_timestamp = 0
        self.start_week()

    def start_week(self) -> None:
        """Begin a new week. Until its first Negotiate, reports are numbered under UUID 0."""
        self.uuid = 0
        self.streams: dict[int, Stream] = {}
        self.negotiate(0)

    @property
    def stream(self) -> Stream:
        return self.streams[self.uuid]

    def negotiate(self, uuid: int) -> None:
        used = [(old, stream) for old, stream in self.streams.items() if stream.next_out > 1]
        self.streams = dict(used[1 - _UUIDS_KEPT :])
        self.streams[uuid] = Stream(deque(maxlen=self._front.settings.kept_messages))
        self.uuid = uuid

    def previous(self) -> ReportFields:
        """The last business message under an earlier UUID."""
        earlier = [uuid for uuid in self.streams if uuid != self.uuid]
        last = self.streams[earlier[-1]].next_out - 1 if earlier else 0
        return {"PreviousUUID": earlier[-1] if earlier else 0, "PreviousSeqNo": last}

    def report(self, notice: OrderNews, **echo: object) -> None:
        if echo:
            notice = replace(notice, order=replace(notice.order, echo={**notice.order.echo, **echo}))
        for template, fields in answers_to(notice, self._front.faults.wrong):
            self.publish(template, fields)

    def publish(self, template: int, fields: ReportFields) -> None:
        stream, wall = self.stream, self._front.now.wall
        stamp = {"SeqNum": stream.next_out, "UUID": self.uuid, "PossRetransFlag": 0}
        values = fields | stamp | {"SendingTimeEpoch": wall, "TransactTime": wall, "RequestTime": wall}
        frame = encode(template, {name: values[name] for name in field_names(template) & values.keys()})
        stream.next_out += 1
        stream.frames.append(frame)
        if self.connection is not None:
            self.connection.write(frame)


def as_retransmission(frame: bytes) -> bytes:
    form = layout(template_of(frame))
    for slot in form.root.slots if form else ():
        if slot.name == "PossRetransFlag":
            place = HEADER.size + slot.offset
            return frame[:place] + b"\x01" + frame[place + 1 :]
    return frame
