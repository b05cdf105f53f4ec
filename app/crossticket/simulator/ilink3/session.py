"""FIXP as CME speaks it: logon, sequence numbers, NotApplied and retransmission."""

import hmac
from collections import defaultdict, deque
from enum import IntEnum
from typing import Any

from crossticket.model.problems import Refusal
from crossticket.model.times import SECOND
from crossticket.simulator.exchange import Exchange
from crossticket.simulator.front import Connection, Failure, Front, Port
from crossticket.simulator.ilink3.login import ILink3Login, as_retransmission
from crossticket.simulator.ilink3.parties import Register
from crossticket.simulator.ilink3.reports import ReportFields, business_reject
from crossticket.simulator.ilink3.requests import REQUESTS, ILink3Requests, reference_to
from crossticket.simulator.orders import RejectCode, Rejection
from crossticket.transport.ilink3 import codec
from crossticket.transport.ilink3.codec import SbeMessage
from crossticket.transport.ilink3.signing import secret_key, signature
from crossticket.transport.ilink3.template_ids import TemplateId

_STALE = 5 * SECOND
_LONGEST_REPLAY = 2500
_KINDS = {
    "logon": (
        TemplateId.NEGOTIATE,
        TemplateId.NEGOTIATION_RESPONSE,
        TemplateId.ESTABLISH,
        TemplateId.ESTABLISHMENT_ACK,
    ),
    "logout": (TemplateId.TERMINATE,),
    "heartbeat": (TemplateId.SEQUENCE,),
    "resend": (TemplateId.RETRANSMIT_REQUEST, TemplateId.RETRANSMISSION),
    "party": (TemplateId.PARTY_DETAILS_DEFINITION_REQUEST, TemplateId.PARTY_DETAILS_DEFINITION_REQUEST_ACK),
    "order": (TemplateId.NEW_ORDER_SINGLE,),
    "replace": (TemplateId.ORDER_CANCEL_REPLACE_REQUEST,),
    "cancel": (TemplateId.ORDER_CANCEL_REQUEST,),
    "cross": (TemplateId.NEW_ORDER_CROSS, TemplateId.REQUEST_FOR_CROSS),
    "rfq": (TemplateId.REQUEST_FOR_QUOTE, TemplateId.REQUEST_FOR_QUOTE_ACK),
    "status": (TemplateId.EXECUTION_REPORT_STATUS, TemplateId.ORDER_STATUS_REQUEST),
    "define": (TemplateId.SECURITY_DEFINITION_REQUEST, TemplateId.SECURITY_DEFINITION_RESPONSE),
    "accepted": (TemplateId.EXECUTION_REPORT_NEW,),
    "rejected": (
        TemplateId.BUSINESS_REJECT,
        TemplateId.EXECUTION_REPORT_REJECT,
        TemplateId.ORDER_CANCEL_REJECT,
        TemplateId.ORDER_CANCEL_REPLACE_REJECT,
    ),
    "eliminated": (TemplateId.EXECUTION_REPORT_ELIMINATION,),
    "fill": (TemplateId.EXECUTION_REPORT_TRADE_OUTRIGHT, TemplateId.EXECUTION_REPORT_TRADE_SPREAD),
    "leg": (
        TemplateId.EXECUTION_REPORT_TRADE_SPREAD_LEG,
        TemplateId.EXECUTION_REPORT_TRADE_ADDENDUM_SPREAD_LEG,
    ),
    "modified": (TemplateId.EXECUTION_REPORT_MODIFY,),
    "cancelled": (TemplateId.EXECUTION_REPORT_CANCEL,),
    "bust": (
        TemplateId.EXECUTION_REPORT_TRADE_ADDENDUM_OUTRIGHT,
        TemplateId.EXECUTION_REPORT_TRADE_ADDENDUM_SPREAD,
    ),
}
_KIND_OF = {template: kind for kind, templates in _KINDS.items() for template in templates}


class End(IntEnum):
    """Terminate's error codes."""

    FINISHED = 0
    NO_ESTABLISH = 1
    NOT_NEGOTIATED = 2
    NOT_ESTABLISHED = 3
    ALREADY_NEGOTIATED = 4
    ALREADY_ESTABLISHED = 6
    RATE_LIMIT = 9
    BAD_NEXT_SEQ_NO = 10
    BAD_SEQ_NUM = 11
    WRONG_UUID = 13
    BAD_FRAMING = 18
    CANNOT_DECODE = 19
    KEEP_ALIVE_EXPIRED = 20
    BEFORE_LOGON = 23
    PRIMARY_DISCONNECTED = 26


_FAILURES = {"framing": End.BAD_FRAMING, "logon": End.NO_ESTABLISH, "keep-alive": End.KEEP_ALIVE_EXPIRED}


class ILink3Front(Front):
    def __init__(self, exchange: Exchange) -> None:
        super().__init__(exchange)
        secret_key(self.settings.secret)
        self.registered: defaultdict[str, Register] = defaultdict(dict)
        """By firm."""

    def start_week(self) -> None:
        super().start_week()
        self.registered.clear()

    def _new_connection(self, port: Port) -> Connection:
        return ILink3Connection(self, port)

    def _new_login(self) -> ILink3Login:
        return ILink3Login(self)


class ILink3Connection(Connection):
    front: ILink3Front
    login: ILink3Login

    def __init__(self, front: ILink3Front, port: Port) -> None:
        super().__init__(front, port)
        self._framer = codec.SbeFramer()
        self._uuid = 0
        self._negotiated = False
        self._requests: ILink3Requests | None = None
        self._not_applied = False
        self._replay: deque[bytes] = deque()
        self._replay_due = 0.0

    def deadline(self) -> float:
        return min(super().deadline(), self._replay_due) if self._replay else super().deadline()

    def tick(self) -> None:
        self._continue_replay()
        super().tick()

    def end_week(self) -> None:
        self._terminate(End.FINISHED, "The trading week has ended")

    def promote(self) -> None:
        if self._requests:
            self.login.connection = self
            self._heartbeat(warning=False)

    def close(self, *, clean: bool = False) -> None:
        was_trading = self._requests is not None and self.login.connection is self
        super().close(clean=clean)
        for other in list(self.front.connections) if was_trading else ():
            if isinstance(other, ILink3Connection) and other.login is self.login:
                other._terminate(End.PRIMARY_DISCONNECTED)

    def _frames(self, data: bytes) -> tuple[list[bytes], bool]:
        frames: list[bytes] = []
        try:
            frames = self._framer.feed(data)
            self._framer.feed(b"")  # A bad header behind good frames shows only now.
        except codec.SbeFramingError:
            return frames, True
        return frames, False

    def _kinds(self, frame: bytes) -> tuple[str, ...]:
        template = codec.template_of(frame)
        return (
            str(template),
            _KIND_OF.get(template, ""),
            "business" if template > TemplateId.NOT_APPLIED else "session",
        )

    def _as_copy(self, frame: bytes) -> bytes:
        return as_retransmission(frame)

    def _give_up(self, why: Failure) -> None:
        self._terminate(_FAILURES[why])

    def _heartbeat(self, *, warning: bool) -> None:
        next_number = self.login.stream.next_out if self._primary else 0
        state = {"NextSeqNo": next_number, "KeepAliveIntervalLapsed": int(warning)}
        self._send(TemplateId.SEQUENCE, state | {"FaultToleranceIndicator": int(self._primary)})

    def _handle_garbled(self) -> None:
        if self._requests is None:
            self._terminate(End.CANNOT_DECODE)
        else:
            # With no RefSeqNum: the number of a message that could not be read is not used up.
            self.login.publish(
                *business_reject({}, Rejection(RejectCode.CANNOT_DECODE, "Message could not be decoded"))
            )

    def _handle(self, frame: bytes) -> None:
        try:
            message = codec.decode(frame)
        except codec.DecodingError:
            message = None
        if message is not None and message.template in REQUESTS:
            self._request(message)
        elif (
            message is None
            or message.template
            not in (
                TemplateId.NEGOTIATE,
                TemplateId.ESTABLISH,
                TemplateId.SEQUENCE,
                TemplateId.TERMINATE,
                TemplateId.RETRANSMIT_REQUEST,
            )
            or _flaw_in(message)
        ):
            self._handle_garbled()
        elif message.template == TemplateId.TERMINATE:
            self._terminate(End.FINISHED, "", clean=message["ErrorCodes"] == End.FINISHED)
        elif message.template in (TemplateId.NEGOTIATE, TemplateId.ESTABLISH):
            self._log_on(message)
        elif self._requests is None:
            self._terminate(End.NOT_ESTABLISHED if self._uuid else End.BEFORE_LOGON)
        elif message["UUID"] != self._uuid:
            self._terminate(End.WRONG_UUID)
        else:
            self._requests.interrupt()
            (self._sequence if message.template == TemplateId.SEQUENCE else self._retransmit)(message)

    # Logon.

    @property
    def _logon_progress(self) -> object:
        return self._negotiated, self.interval

    def _log_on(self, message: SbeMessage) -> None:
        if self._requests is not None:
            self._terminate(End.ALREADY_ESTABLISHED)
            return
        if self._uuid and message.template == TemplateId.NEGOTIATE:
            self._terminate(End.ALREADY_NEGOTIATED)
            return
        self._uuid = message["UUID"]
        if problem := self._credentials_problem(message):
            self._refuse_logon(message, *problem)
            return
        login = self.login = self.front.login(self.port.gateway, f"{message['Firm']}/{message['Session']}")
        login.source = f"{message['Session']}{message['Firm']}"
        if problem := self._session_problem(message):
            self._refuse_logon(message, *problem)
        elif self._primary and login.connection is not None:
            self._terminate(End.ALREADY_ESTABLISHED)
        elif message.template == TemplateId.NEGOTIATE:
            login.last_timestamp = message["RequestTimestamp"]
            login.negotiate(self._uuid)
            self._negotiated = True
            self._send(TemplateId.NEGOTIATION_RESPONSE, self._logon_answer(message))
        else:
            self._establish(message)

    def _credentials_problem(self, message: SbeMessage) -> tuple[int, str] | None:
        required = {"AccessKeyID": 5, "Session": 6, "Firm": 7}
        if message.template == TemplateId.ESTABLISH:
            required |= {"TradingSystemName": 18, "TradingSystemVersion": 19, "TradingSystemVendor": 20}
        for name, code in required.items():
            if not message[name]:
                return code, f"{name} is empty"
        expected = signature(self.front.settings.secret, message.template, message)
        if not hmac.compare_digest(expected, message["HMACSignature"]):
            return 0, "HMAC signature does not match"
        return None

    def _session_problem(self, message: SbeMessage) -> tuple[int, str] | None:
        timestamp, negotiating = message["RequestTimestamp"], message.template == TemplateId.NEGOTIATE
        if not self._primary and self.login.connection is None:
            return 27, "Log on to the primary first"
        if not self._primary and negotiating:
            return 28, "Already established on the primary"
        if timestamp <= self.login.last_timestamp or self.front.now.wall - timestamp > _STALE:
            return 3, "RequestTimestamp is stale"
        furthest = self.front.settings.furthest_ahead
        if furthest is not None and timestamp - self.front.now.wall > furthest * SECOND:
            return 3, "RequestTimestamp is out of range"
        if negotiating:
            return (2, "UUID is not above the last one") if self._uuid <= self.login.uuid else None
        shortest, longest = self.front.settings.keep_alive_range
        if not shortest <= message["KeepAliveInterval"] / 1000 <= longest:
            return 11, "KeepAliveInterval is out of range"
        return None

    def _refuse_logon(self, message: SbeMessage, code: int, reason: str) -> None:
        fields = {"Reason": reason, "ErrorCodes": code, "RequestTimestamp": message["RequestTimestamp"]}
        fields["FaultToleranceIndicator"] = int(self._primary)
        if message.template == TemplateId.NEGOTIATE:
            self._send(TemplateId.NEGOTIATION_REJECT, fields)
        else:
            self._send(TemplateId.ESTABLISHMENT_REJECT, fields | {"NextSeqNo": 0})
        self.close()

    def _establish(self, message: SbeMessage) -> None:
        login, next_number = self.login, message["NextSeqNo"]
        if not login.uuid or self._uuid != login.uuid:
            self._terminate(End.WRONG_UUID if self._uuid < login.uuid else End.NOT_NEGOTIATED)
            return
        if self._primary and next_number < login.stream.next_in:
            self._terminate(End.BAD_NEXT_SEQ_NO, f"NextSeqNo is too low: expected {login.stream.next_in}")
            return
        login.last_timestamp = message["RequestTimestamp"]
        self.interval = message["KeepAliveInterval"] / 1000
        self._requests = ILink3Requests(
            self.front.exchange, login, self.port, self.front.registered[message["Firm"]]
        )
        if self._primary:
            login.connection = self
        numbers = {"NextSeqNo": login.stream.next_out if self._primary else 0}
        self._send(
            TemplateId.ESTABLISHMENT_ACK,
            self._logon_answer(message) | numbers | {"KeepAliveInterval": message["KeepAliveInterval"]},
        )
        if self._primary and next_number > login.stream.next_in:
            self._report_gap(next_number)

    def _logon_answer(self, message: SbeMessage) -> ReportFields:
        return self.login.previous() | {
            "RequestTimestamp": message["RequestTimestamp"],
            "SecretKeySecureIDExpiration": self.front.settings.key_days_left,
            "FaultToleranceIndicator": int(self._primary),
        }

    # Sequence numbers.

    def _request(self, message: SbeMessage) -> None:
        if self._requests is None:
            self._terminate(End.NOT_ESTABLISHED if self._uuid else End.BEFORE_LOGON)
            return
        stream, number = self.login.stream, message["SeqNum"]
        if not stream.next_in <= number < 10**9:
            self._terminate(End.BAD_SEQ_NUM, f"SeqNum is wrong: expected {stream.next_in}")
            return
        if number > stream.next_in:
            self._report_gap(number)
            return
        stream.next_in += 1
        self._not_applied = False
        overload = self.overload()
        if flaw := _flaw_in(message):
            self._requests.interrupt()
            self.login.publish(
                *business_reject(reference_to(message), Rejection(RejectCode.BAD_FORMAT, flaw))
            )
        elif not self._primary:
            self._requests.handle(
                message, Rejection(RejectCode.ON_BACKUP, "The backup takes no business message")
            )
        else:
            throttled = (
                Rejection(RejectCode.THROTTLED, "Message rate limit exceeded") if overload > 1 else None
            )
            self._requests.handle(message, throttled)
        if overload > 1.5:
            self.front.settle()
            self._terminate(End.RATE_LIMIT)

    def _report_gap(self, number: int) -> None:
        """Send NotApplied.

        CME's count includes the message that exposed the gap, and it then ignores every request beyond it.
        """
        first = self.login.stream.next_in
        if not self._not_applied:
            self._not_applied = True
            self._send(TemplateId.NOT_APPLIED, {"FromSeqNo": first, "MsgCount": number - first + 1})

    def _sequence(self, message: SbeMessage) -> None:
        stream, number = self.login.stream, message["NextSeqNo"]
        if self._primary and number < stream.next_in:
            self._terminate(End.BAD_NEXT_SEQ_NO, f"NextSeqNo is too low: expected {stream.next_in}")
        elif self._not_applied:
            stream.next_in, self._not_applied = number, False
        elif self._primary and number > stream.next_in:
            self._report_gap(number)
        if message["KeepAliveIntervalLapsed"]:
            self._heartbeat(warning=False)

    def _retransmit(self, message: SbeMessage) -> None:
        echo = {name: message[name] for name in ("LastUUID", "RequestTimestamp")}
        first, count = message["FromSeqNo"], message["MsgCount"]
        uuid = self._uuid if message["LastUUID"] is None else message["LastUUID"]
        self.front.offend(self.port, f"resend requests from {first} of {uuid}")
        stream = self.login.streams.get(uuid)
        frames = stream.between(first, count) if stream else None
        refusals = (
            (bool(self._replay), 3, "A retransmission is in progress"),
            (self.front.now.wall - message["RequestTimestamp"] > _STALE, 4, "RequestTimestamp is stale"),
            (stream is None, 1, "The UUID is not known"),
            (count > _LONGEST_REPLAY, 2, f"MsgCount is above {_LONGEST_REPLAY}"),
            (first < 1, 5, "FromSeqNo must be at least 1"),
            (frames is None, 0, "The range is not available"),
        )
        for refused, code, reason in refusals:
            if refused:
                self._send(TemplateId.RETRANSMIT_REJECT, echo | {"ErrorCodes": code, "Reason": reason})
                return
        self._replay.extend((frames or [])[:_LONGEST_REPLAY])
        self._replay_due = self.front.now.steady
        promised = _LONGEST_REPLAY if count == 0 and message["LastUUID"] is not None else len(self._replay)
        self._send(TemplateId.RETRANSMISSION, echo | {"FromSeqNo": first, "MsgCount": promised})
        self._continue_replay()

    def _continue_replay(self) -> None:
        while self._replay and self._replay_due <= self.front.now.steady:
            self.write(as_retransmission(self._replay.popleft()))
            self._replay_due += self.front.settings.replay_pace

    @property
    def _primary(self) -> bool:
        return self.front.is_primary(self.port)

    def _terminate(self, code: End, reason: str | None = None, *, clean: bool = False) -> None:
        reason = code.name.replace("_", " ").capitalize() if reason is None else reason
        self._send(
            TemplateId.TERMINATE,
            {"Reason": reason, "ErrorCodes": int(code), "RequestTimestamp": self.front.now.wall},
        )
        self.close(clean=clean)

    def _send(self, template: int, fields: dict[str, Any]) -> None:
        self.write(codec.encode(template, fields | {"UUID": self._uuid}))


def _flaw_in(message: SbeMessage) -> str:
    """Find a value that its field may not hold, such as text that is not ASCII. It could not be echoed."""
    try:
        codec.encode(message.template, message)
    except Refusal as refusal:
        return str(refusal)
    return ""
