"""Drop Copy's own gateway, beside the order gateways of one exchange. It copies every source session.

Its session is iLink 2's, but it takes no orders, and it has its own links, numbers, failover and faults.
It is wired as any front is:

    copies = DropCopyFront(front)
    connection = copies.connect(now)
"""

import math
from collections import defaultdict, deque
from itertools import count

from crossticket.model.times import SECOND, Now
from crossticket.simulator.drop_copy.messages import CONVENIENCE_GATEWAY, SOH, copies_of, framed, wrapped
from crossticket.simulator.fix.dialects import ILINK2, Body, timestamp
from crossticket.simulator.fix.fields import OUT_OF_RANGE
from crossticket.simulator.fix.login import FixLogin, StoredMessage, as_text
from crossticket.simulator.fix.requests import FixRequests
from crossticket.simulator.fix.session import LONGEST_CME_RESEND, FixConnection, FixFront
from crossticket.simulator.fix.tags import MsgType, Tag
from crossticket.simulator.front import Connection, Front, Login, Port
from crossticket.simulator.orders import OrderNews, VenueOrder
from crossticket.transport.fix.framing import FixMessage

FAILOVER_JUMP = 4000
_HEARTBEATS = range(5, 61)
_REPLAYED_FOR = 48 * 3600 * SECOND
_FLOOD_BATCH, _FLOOD_PAUSE = 20, 0.002
"""A flood comes in batches, since the order gateways share this thread."""
_INVALID_TYPE = 11


class OtherSession(Login):
    """A session in the same Drop Copy group that is not the client's, such as CME Direct."""

    def __init__(self, source: str) -> None:
        super().__init__()
        self.source = source

    def report(self, notice: OrderNews) -> None:
        """Nobody here reads its reports."""

    def start_week(self) -> None:
        """It has no numbers."""


class DropCopyFront(FixFront):
    dialect = ILINK2

    def __init__(self, orders: Front) -> None:
        super().__init__(orders.exchange)
        self._orders = orders
        self._source_numbers: defaultdict[str, count[int]] = defaultdict(lambda: count(1))
        self._floods: deque[tuple[VenueOrder, int]] = deque()
        self._flood_due = math.inf
        self.targets: dict[str, DropCopyLogin] = {}
        """By tag 57: the Convenience Gateway's session, or each segment's. They keep copies for a client."""
        for name in map(str, self.settings.drop_copy_segments or [CONVENIENCE_GATEWAY]):
            self.targets[name] = self.logins[0, name] = DropCopyLogin(self)
        orders.copy_to = self.tell

    @property
    def secret(self) -> str:
        return self.settings.drop_copy_secret or self.settings.secret

    def login(self, gateway: int, name: str) -> "DropCopyLogin":
        return self.targets[name]

    def advance(self, now: Now) -> None:
        self._orders.advance(now)
        self._follow_week(now)

    def deadline(self) -> float:
        return min(super().deadline(), self._flood_due)

    def settle(self) -> None:
        self._orders.settle()
        self.dropped.clear()
        self._release()
        if self._flood_due <= self.now.steady:
            self._pour()

    def fail_over(self, repeats: int = 0) -> None:
        """The two addresses change roles, the numbers jump, and the last `repeats` copies come with 97=Y."""
        self.drop_links()
        self.failed_over = not self.failed_over
        for target in self.targets.values():
            target.next_out += FAILOVER_JUMP
            target.repeat_last(repeats)

    def trade_elsewhere(self, order: VenueOrder, times: int = 1) -> None:
        """Copy `times` fills of orders like this one, which no order gateway here has seen."""
        self._floods.append((order, times))
        self._pour()

    def _pour(self) -> None:
        order, times = self._floods.popleft()
        for _ in range(min(times, _FLOOD_BATCH)):
            self.tell(self.exchange.order_record.fill_elsewhere(order))
        if times > _FLOOD_BATCH:
            self._floods.append((order, times - _FLOOD_BATCH))
        self._flood_due = self.now.steady + _FLOOD_PAUSE if self._floods else math.inf

    def _deliver(self, notice: OrderNews, *, again: bool = False) -> None:
        target = self.targets.get(CONVENIENCE_GATEWAY) or self.targets.get(
            str(notice.order.instrument.segment)
        )
        if target and notice.kind != "rejected" and (notice.fill or self.settings.drop_copy_acknowledgments):
            numbers = self._source_numbers[notice.order.owner.source]
            for inner in copies_of(notice, numbers, self.now, self.faults.wrong):
                target.publish_text(wrapped(inner))
                if again:
                    target.repeat_last(1)

    def _new_connection(self, port: Port) -> Connection:
        return DropCopyConnection(self, port)


class DropCopyLogin(FixLogin):
    def __init__(self, front: Front) -> None:
        super().__init__(front, ILINK2)
        self.kept = deque()

    def publish_text(self, text: str) -> None:
        self._forget_old()
        super().publish_text(text)

    def resend(self, first: int, last: int) -> None:
        self._forget_old()
        super().resend(first, last)

    def repeat_last(self, many: int) -> None:
        """Send the latest copies again under new numbers."""
        for sent in [self.kept[place] for place in range(-min(many, len(self.kept)), 0)]:
            _, found, payload = sent.text.partition(f"{SOH}{Tag.XmlData}=<RTRF>")
            if found:
                self.publish_text(wrapped(payload.removesuffix("</RTRF>"), possible_repeat=True))

    def frame(self, sent: StoredMessage, *, again: bool = False) -> bytes:
        message_type, _, rest = sent.text.partition(SOH)
        header: Body = {
            Tag.MsgSeqNum: sent.number,
            Tag.LastMsgSeqNumProcessed: self.next_in - 1,
            Tag.SendingTime: timestamp(self._front.now.wall),
            **dict(self.address),
            Tag.PossDupFlag: "Y" if again else None,
            Tag.OrigSendingTime: timestamp(sent.at) if again else None,
        }
        return framed(SOH.join(filter(None, (message_type, as_text(header), rest)))).encode()

    def _forget_old(self) -> None:
        while self.kept and self.kept[0].at < self._front.now.wall - _REPLAYED_FOR:
            self.kept.popleft()


class DropCopyConnection(FixConnection):
    patience = 1.0

    def _kinds(self, frame: bytes) -> tuple[str, ...]:
        return (MsgType.XmlMessage, "copy", "business") if b"\x0135=n\x01" in frame else super()._kinds(frame)

    def _log_on(self, message: FixMessage, number: int) -> None:
        """A Logon whose heartbeat is out of range gets no answer at all."""
        if message.type != MsgType.Logon or message.number(Tag.HeartBtInt) in _HEARTBEATS:
            super()._log_on(message, number)

    def _handle(self, frame: bytes) -> None:
        """Nor does a message from any other SenderCompID."""
        if f"{SOH}{Tag.SenderCompID}={self.front.settings.drop_copy_comp_id}{SOH}".encode() in frame:
            super()._handle(frame)

    def _name(self, message: FixMessage) -> str:
        return message.text(Tag.TargetSubID)

    def _logon_problem(self, message: FixMessage) -> str:
        if (0, self._name(message)) not in self.front.logins:
            return "Invalid logon: this gateway does not serve that TargetSubID"
        if message.get(Tag.OrigSendingTime):
            return "Invalid logon: tag 122 is not allowed"
        return super()._logon_problem(message)

    def _session_message(self, message: FixMessage) -> None:
        first, last = message.number(Tag.BeginSeqNo) or 1, message.number(Tag.EndSeqNo) or 0
        if message.type == MsgType.ResendRequest and last - first >= LONGEST_CME_RESEND:
            self._reject(message, OUT_OF_RANGE, f"Request exceeds the limit of {LONGEST_CME_RESEND} messages")
        else:
            super()._session_message(message)

    def _request(self, message: FixMessage, requests: FixRequests) -> None:
        self._reject(message, _INVALID_TYPE, "Drop Copy takes only session messages")

    def _reject(self, message: FixMessage, reason: int, text: str) -> None:
        self.login.publish(
            {
                Tag.MsgType: MsgType.Reject,
                Tag.RefSeqNum: message.get(Tag.MsgSeqNum),
                Tag.SessionRejectReason: reason,
                Tag.Text: text,
            }
        )
