"""A FIX session as the exchange keeps it: its numbers, and what can be resent."""

from collections import deque
from dataclasses import dataclass
from decimal import Decimal

from crossticket.simulator.fix.dialects import Body, Dialect, timestamp
from crossticket.simulator.fix.reports import answers_to
from crossticket.simulator.fix.tags import MsgType, Tag
from crossticket.simulator.front import Front, Login
from crossticket.simulator.orders import OrderNews
from crossticket.transport.fix.framing import SOH, Pair, encode

SESSION_TYPES = frozenset(
    (
        MsgType.Heartbeat,
        MsgType.TestRequest,
        MsgType.ResendRequest,
        MsgType.SequenceReset,
        MsgType.Logout,
        MsgType.Logon,
    )
)
"""Never resent: a gap fill stands for them. A session reject is resent."""


@dataclass(slots=True)
class StoredMessage:
    number: int
    at: int
    text: str
    """The fields from MsgType on. One string takes far less memory than its pairs."""
    written: bool


class FixLogin(Login):
    def __init__(self, front: Front, dialect: Dialect) -> None:
        super().__init__()
        self._front = front
        self._dialect = dialect
        self.kept: deque[StoredMessage] = deque(maxlen=front.settings.kept_messages)
        self.next_in = self.next_out = 1
        self.address: list[Pair] = []
        """The header fields that say who writes to whom. Empty until the first logon."""
        self.new_week = False

    def start_week(self) -> None:
        self.new_week = True

    def renumber(self, next_in: int, next_out: int) -> list[str]:
        """Start again, and give the messages that the client has never been sent."""
        unwritten = [sent.text for sent in self.kept if not sent.written]
        self.kept.clear()
        self.next_in, self.next_out = next_in, next_out
        return unwritten

    def report(self, notice: OrderNews, extra: Body | None = None) -> None:
        for body in answers_to(notice, self._dialect, self._front.now, self._front.faults.wrong):
            self.publish(body | (extra or {}))

    def repeat(self, notice: OrderNews) -> None:
        for body in answers_to(notice, self._dialect, self._front.now, self._front.faults.wrong):
            self.publish({Tag.MsgType: None, Tag.PossResend: "Y"} | body)

    def publish(self, body: Body) -> None:
        self.publish_text(as_text(body))

    def publish_text(self, text: str) -> None:
        sent = StoredMessage(self.next_out, self._front.now.wall, text, written=self.connection is not None)
        self.next_out += 1
        if text.partition(SOH)[0].removeprefix("35=") not in SESSION_TYPES:
            self.kept.append(sent)
        if self.connection is not None:
            self.connection.write(self.frame(sent))

    def resend(self, first: int, last: int) -> None:
        connection, now = self.connection, self._front.now.wall
        due = first
        for sent in [sent for sent in self.kept if first <= sent.number <= last]:
            if sent.number > due:
                connection.write(self._gap_fill(due, sent.number, now))
            sent.written, due = True, sent.number + 1
            connection.write(self.frame(sent, again=True))
        if due <= last:
            connection.write(self._gap_fill(due, last + 1, now))

    def frame(self, sent: StoredMessage, *, again: bool = False) -> bytes:
        fields = (field.partition("=") for field in sent.text.split(SOH))
        message_type, *pairs = [(int(tag), value) for tag, _, value in fields]
        header = [
            message_type,
            (Tag.MsgSeqNum, str(sent.number)),
            *self.address,
            (Tag.SendingTime, timestamp(self._front.now.wall)),
        ]
        if again:
            header += [(Tag.PossDupFlag, "Y"), (Tag.OrigSendingTime, timestamp(sent.at))]
        if self._dialect.cme:
            header.append((Tag.LastMsgSeqNumProcessed, str(self.next_in - 1)))
        return encode(self._dialect.begin_string, header + pairs)

    def _gap_fill(self, first: int, following: int, now: int) -> bytes:
        return self.frame(
            StoredMessage(
                first,
                now,
                as_text({Tag.MsgType: MsgType.SequenceReset, Tag.GapFillFlag: "Y", Tag.NewSeqNo: following}),
                True,
            ),
            again=True,
        )


def as_text(body: Body) -> str:
    return SOH.join(f"{tag}={_plain(value)}" for tag, value in body.items() if value not in (None, ""))


def _plain(value: object) -> str:
    return f"{value.normalize():f}" if isinstance(value, Decimal) else str(value)
