"""The acceptor's side of a FIX session: logon, heartbeats, sequence numbers and resends."""

import hmac
from datetime import date, timedelta
from typing import ClassVar

from crossticket.model.times import CHICAGO, SECOND, Now
from crossticket.simulator.exchange import Exchange
from crossticket.simulator.fix.dialects import FIX44, FIX50SP2, ILINK2, Body, Dialect
from crossticket.simulator.fix.fields import OUT_OF_RANGE
from crossticket.simulator.fix.login import SESSION_TYPES, FixLogin, StoredMessage, as_text
from crossticket.simulator.fix.requests import FixRequests
from crossticket.simulator.fix.tags import EncryptMethod, ExecType, MsgType, MultiLegReportingType, Tag
from crossticket.simulator.front import Connection, Failure, Front, Port
from crossticket.simulator.orders import RejectCode, Rejection
from crossticket.transport.fix import framing
from crossticket.transport.fix.credentials import ALGORITHM, logon_signature, signing_key
from crossticket.transport.fix.framing import FixFramingError, FixMessage, Pair

LONGEST_CME_RESEND = 2500
_KINDS = {
    MsgType.Logon: "logon",
    MsgType.Logout: "logout",
    MsgType.Heartbeat: "heartbeat",
    MsgType.TestRequest: "heartbeat",
    MsgType.ResendRequest: "resend",
    MsgType.SequenceReset: "resend",
    MsgType.NewOrderSingle: "order",
    MsgType.NewOrderCross: "cross",
    MsgType.OrderCancelRequest: "cancel",
    MsgType.CrossOrderCancelRequest: "cancel",
    MsgType.OrderCancelReplaceRequest: "replace",
    MsgType.CrossOrderCancelReplaceRequest: "replace",
    MsgType.OrderStatusRequest: "status",
    MsgType.QuoteRequest: "rfq",
    MsgType.QuoteAcknowledgement: "rfq",
    MsgType.Reject: "rejected",
    MsgType.OrderCancelReject: "rejected",
    MsgType.BusinessMessageReject: "rejected",
}
_REPORT_KINDS = {
    **dict.fromkeys((ExecType.PartialFill, ExecType.Fill, ExecType.Trade), "fill"),
    **dict.fromkeys((ExecType.TradeCorrect, ExecType.TradeCancel), "bust"),
    ExecType.New: "accepted",
    ExecType.Canceled: "cancelled",
    ExecType.Replaced: "modified",
    ExecType.Rejected: "rejected",
    ExecType.Expired: "eliminated",
    ExecType.OrderStatus: "status",
}
_FAILURES = {"framing": "Garbled message", "keep-alive": "No answer to a test request", "logon": ""}


class FixFront(Front):
    dialect: ClassVar[Dialect]

    @property
    def takes_own_symbols(self) -> bool:
        return self.settings.own_symbols and not self.dialect.cme

    def advance(self, now: Now) -> None:
        turned = self.settings.daily_reset and _day(self.now) != _day(now)
        super().advance(now)
        if turned:
            for connection in list(self.connections):
                connection.end_week()
            for login in self.logins.values():
                for text in login.renumber(1, 1):
                    login.publish_text(text)

    def _new_connection(self, port: Port) -> Connection:
        return FixConnection(self, port)

    def _new_login(self) -> FixLogin:
        return FixLogin(self, self.dialect)


class ILink2Front(FixFront):
    dialect = ILINK2

    def __init__(self, exchange: Exchange) -> None:
        super().__init__(exchange)
        signing_key(self.settings.secret)


class Fix44Front(FixFront):
    dialect = FIX44


class Fix50Sp2Front(FixFront):
    dialect = FIX50SP2


class FixConnection(Connection):
    login: FixLogin
    patience = 1.2

    def __init__(self, front: FixFront, port: Port) -> None:
        super().__init__(front, port)
        self._dialect = front.dialect
        self._framer = framing.FixFramer()
        self._requests: FixRequests | None = None
        self._client = ""
        self._gap_ends = 0
        self._asked_at = 0.0

    def end_week(self) -> None:
        self._log_out("The trading week has ended")

    def _frames(self, data: bytes) -> tuple[list[bytes], bool]:
        try:
            return self._framer.feed(data), False
        except FixFramingError as error:
            return error.frames, True

    def _kinds(self, frame: bytes) -> tuple[str, ...]:
        try:
            message = framing.parse(frame)
        except FixFramingError:
            return ()
        kind = _KINDS.get(message.type) or _REPORT_KINDS.get(message.text(Tag.ExecType), "")
        layer = "session" if message.type in SESSION_TYPES else "business"
        return (
            message.type,
            "leg" if message.text(Tag.MultiLegReportingType) == MultiLegReportingType.Leg else kind,
            layer,
        )

    def _as_copy(self, frame: bytes) -> bytes:
        message = framing.parse(frame)
        flags = (
            []
            if message.get(Tag.PossDupFlag)
            else [(Tag.PossDupFlag, "Y"), (Tag.OrigSendingTime, message.text(Tag.SendingTime))]
        )
        return framing.encode(self._dialect.begin_string, [message.pairs[2], *flags, *message.pairs[3:-1]])

    def _give_up(self, why: Failure) -> None:
        self._log_out(_FAILURES[why])

    def _heartbeat(self, *, warning: bool) -> None:
        self.login.publish(
            {Tag.MsgType: MsgType.TestRequest, Tag.TestReqID: self.front.now.wall}
            if warning
            else {Tag.MsgType: MsgType.Heartbeat}
        )

    def _handle_garbled(self) -> None:
        """The standard says to ignore it. The next message then shows the gap."""

    def _handle(self, frame: bytes) -> None:
        try:
            message = framing.parse(frame)
        except FixFramingError:
            return
        number = message.number(Tag.MsgSeqNum)
        if not number or message.get(Tag.BeginString) != self._dialect.begin_string:
            self._log_out("BeginString or MsgSeqNum is wrong")
        elif self._requests is None:
            self._log_on(message, number)
        elif self._name(message) != self._client:
            self._log_out("CompID problem")
        elif message.type == MsgType.Logon and message.get(Tag.ResetSeqNumFlag) == "Y" and number == 1:
            self._answer_logon(message, self.login.renumber(2, 1))
        elif message.type == MsgType.SequenceReset and message.get(Tag.GapFillFlag) != "Y":
            self._skip_to(message)
        elif number < self.login.next_in:
            if message.get(Tag.PossDupFlag) != "Y":
                self._log_out(self._too_low(number))
        elif number > self.login.next_in:
            # These two cannot wait: both sides may have a gap at once.
            if message.type in (MsgType.ResendRequest, MsgType.Logout):
                self._session_message(message)
            self._ask_again(number)
        else:
            self.login.next_in += 1
            if message.type in SESSION_TYPES or message.type in (
                MsgType.Reject,
                MsgType.BusinessMessageReject,
            ):
                self._session_message(message)
            else:
                self._request(message, self._requests)

    def _request(self, message: FixMessage, requests: FixRequests) -> None:
        overload = self.overload()
        requests.handle(
            message, Rejection(RejectCode.THROTTLED, "Message rate limit exceeded") if overload > 1 else None
        )
        if overload > 1.5:
            self.front.settle()
            self._log_out("Message rate limit exceeded")

    def _session_message(self, message: FixMessage) -> None:
        if message.type == MsgType.TestRequest:
            self.login.publish({Tag.MsgType: MsgType.Heartbeat, Tag.TestReqID: message.get(Tag.TestReqID)})
        elif message.type == MsgType.ResendRequest:
            first, newest = message.number(Tag.BeginSeqNo) or 1, self.login.next_out - 1
            last = min(message.number(Tag.EndSeqNo) or newest, newest)
            self.login.resend(first, min(last, first + LONGEST_CME_RESEND - 1) if self._dialect.cme else last)
            self.front.offend(self.port, f"resend requests from {first}")
        elif message.type == MsgType.SequenceReset:
            self._skip_to(message)
        elif message.type == MsgType.Logout:
            self._log_out("", clean=True)
        elif message.type == MsgType.Logon:
            self._log_out("Already logged on")

    def _skip_to(self, message: FixMessage) -> None:
        number = message.number(Tag.NewSeqNo) or 0
        if number >= self.login.next_in:
            self.login.next_in = number
        else:
            self.login.publish(
                {
                    Tag.MsgType: MsgType.Reject,
                    Tag.RefSeqNum: message.get(Tag.MsgSeqNum),
                    Tag.RefTagID: Tag.NewSeqNo,
                    Tag.SessionRejectReason: OUT_OF_RANGE,
                    Tag.Text: "NewSeqNo is too low",
                }
            )

    def _ask_again(self, number: int) -> None:
        """What lies beyond a gap is dropped, and asked for with it."""
        now = self.front.now.steady
        asked = self.login.next_in <= self._gap_ends and now < self._asked_at + (self.interval or 0)
        if not asked and not self.closed:
            self._gap_ends, self._asked_at = number, now
            self.login.publish(
                {Tag.MsgType: MsgType.ResendRequest, Tag.BeginSeqNo: self.login.next_in, Tag.EndSeqNo: 0}
            )

    # Logon.

    def _log_on(self, message: FixMessage, number: int) -> None:
        failed = self.front.failed_over and not self.port.backup
        if (
            message.type != MsgType.Logon
            or not (message.get(Tag.SenderCompID) and message.get(Tag.TargetCompID))
            or failed
        ):
            self.close()
            return
        if problem := self._logon_problem(message):
            self._refuse_logon(message, problem)
            return
        self._client = self._name(message)
        login: FixLogin = self.front.login(self.port.gateway, self._client)
        if login.connection is not None:
            self.close()
            return
        if self._dialect.cme and login.new_week and login.address and number != 1:
            self._refuse_logon(message, "Sequence numbers must start at 1 at the beginning of the week")
            return
        unwritten: list[str] = []
        if message.get(Tag.ResetSeqNumFlag) == "Y" or (number == 1 and (login.new_week or not login.address)):
            unwritten = login.renumber(1, 1)
        elif not login.address:
            unwritten = login.renumber(number, self._resumed_number(message))
        self.login, login.connection = login, self
        login.address, login.new_week = self._address(message), False
        if self._dialect.cme:
            login.source = self._client
        if number < login.next_in:
            self._log_out(self._too_low(number), clean=True)
            return
        self._requests = FixRequests(self.front, login, self.port, self._dialect)
        self.interval = message.number(Tag.HeartBtInt)
        in_step = number == login.next_in
        login.next_in += in_step
        self._answer_logon(message, unwritten)
        if not in_step:
            self._ask_again(number)
        if self._dialect.cme:
            self._heartbeat(warning=True)

    def _logon_problem(self, message: FixMessage) -> str:
        settings = self.front.settings
        shortest, longest = settings.keep_alive_range
        interval = message.number(Tag.HeartBtInt) or 0
        if interval < shortest or (self._dialect.cme and interval > longest):
            return "HeartBtInt is out of range"
        if not self._dialect.cme:
            if message.text(Tag.DefaultApplVerID) != self._dialect.application_version:
                return "DefaultApplVerID is not supported"
            known = not settings.password or _same(settings.password, message.text(Tag.Password))
            return "" if known else "Invalid username or password"
        if missing := [
            tag
            for tag in (
                Tag.SenderSubID,
                Tag.TargetSubID,
                Tag.SenderLocationID,
                Tag.EncodedText,
                Tag.EncryptedPassword,
                Tag.ApplicationSystemName,
                Tag.ApplicationSystemVersion,
                Tag.ApplicationSystemVendor,
            )
            if not message.get(tag)
        ]:
            return f"Invalid logon: required tag {missing[0]} is missing"
        if message.get(Tag.ResetSeqNumFlag) == "Y":
            return "Cannot have Reset Sequence Number Flag=Y during initial logon"
        expected = logon_signature(self.front.secret, dict(message.pairs))
        if message.get(Tag.EncryptedPasswordMethod) != ALGORITHM or not _same(
            expected, message.text(Tag.EncryptedPassword)
        ):
            return "Invalid logon: HMAC authentication failed"
        return ""

    def _refuse_logon(self, message: FixMessage, why: str) -> None:
        """Outside the session, so that a stranger cannot move its numbers."""
        stranger = FixLogin(self.front, self._dialect)
        stranger.address = self._address(message)
        self.write(
            stranger.frame(
                StoredMessage(
                    1, self.front.now.wall, as_text({Tag.MsgType: MsgType.Logout, Tag.Text: why}), True
                )
            )
        )
        self.close()

    def _resumed_number(self, message: FixMessage) -> int:
        """For a client that knew this exchange before it was restarted: a number that it has not had yet."""
        if (processed := message.number(Tag.LastMsgSeqNumProcessed)) is not None:
            return processed + 1
        by_the_clock = 1 + self.front.now.wall * 100 // SECOND % (2 * 10**9)
        return message.number(Tag.NextExpectedMsgSeqNum) or by_the_clock

    def _answer_logon(self, message: FixMessage, unwritten: list[str]) -> None:
        answer: Body = {
            Tag.MsgType: MsgType.Logon,
            Tag.EncryptMethod: EncryptMethod.Unencrypted,
            Tag.HeartBtInt: message.get(Tag.HeartBtInt),
            Tag.ResetSeqNumFlag: message.get(Tag.ResetSeqNumFlag),
        }
        self.login.publish(answer | {Tag.DefaultApplVerID: self._dialect.application_version})
        for text in unwritten:
            self.login.publish_text(text)

    def _name(self, message: FixMessage) -> str:
        """The seventh character of an iLink 2 SenderCompID only says which gateway it has reached."""
        return (
            message.text(Tag.SenderCompID)[:6]
            if self._dialect.cme
            else f"{message.text(Tag.SenderCompID)}/{message.text(Tag.TargetCompID)}"
        )

    def _address(self, message: FixMessage) -> list[Pair]:
        client = message.text(Tag.SenderCompID)
        if not self._dialect.cme:
            return [(Tag.SenderCompID, message.text(Tag.TargetCompID)), (Tag.TargetCompID, client)]
        client = client[:6] + "P" if client[6:] == "U" else client
        pairs = [
            (Tag.SenderSubID, message.text(Tag.TargetSubID)),
            (Tag.TargetSubID, message.text(Tag.SenderSubID).upper()),
            (Tag.TargetLocationID, message.text(Tag.SenderLocationID)),
        ]
        return [(Tag.SenderCompID, "CME"), (Tag.TargetCompID, client), *(pair for pair in pairs if pair[1])]

    def _too_low(self, number: int) -> str:
        return f"MsgSeqNum too low, expecting {self.login.next_in} but received {number}"

    def _log_out(self, why: str, *, clean: bool = False) -> None:
        if self.login is not None:
            self.login.publish(
                {
                    Tag.MsgType: MsgType.Logout,
                    Tag.Text: why,
                    Tag.NextExpectedMsgSeqNum: self.login.next_in if self._dialect.cme else None,
                }
            )
        self.close(clean=clean)


def _day(now: Now) -> date:
    return (now.utc.astimezone(CHICAGO) - timedelta(hours=17)).date()


def _same(expected: str, given: str) -> bool:
    return hmac.compare_digest(expected.encode(), given.encode())
