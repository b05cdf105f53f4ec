"""The FIX session with one of Drop Copy's gateways. It does no I/O, and has no way to write an order.

It adds to `FixSession` the wrapper, and an account of what is known to have arrived. A copy is passed on as
soon as it comes, even ahead of a gap, since the store drops repeats.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import timedelta
from typing import Any, ClassVar, NoReturn

from crossticket.dropcopy.reader import WRAPPER, UnreadableCopy, envelope, read_copy
from crossticket.model.deal import Operator
from crossticket.model.drop_copy import Hole
from crossticket.model.problems import Refusal
from crossticket.model.profile import Gateway, Profile
from crossticket.model.requests import Request
from crossticket.model.times import SECOND, Now, to_datetime, to_nanoseconds, trade_date_end, trading_week
from crossticket.model.weekend import keeps_weekend, stretch_at
from crossticket.transport.fix.credentials import masked_frame, signed_fields, signing_key
from crossticket.transport.fix.framing import FixFramer, FixMessage, Garbled, Pair
from crossticket.transport.fix.ilink2 import cme_header
from crossticket.transport.fix.options import FixOptions
from crossticket.transport.fix.reports import read_time, sent_at
from crossticket.transport.fix.session.gaps import Arrival
from crossticket.transport.fix.session.session import FixSession
from crossticket.transport.fix.tags import MsgType, Tag
from crossticket.transport.interface import Step

_MINUTE = 60 * SECOND
_REPLAYED = (48 * 60 - 10) * _MINUTE
"""How far back CME sends again, less the time that a long replay may take."""
_LAST_MINUTES = 5 * _MINUTE
"""Of the week, when the markets are long closed and everyone must be logging out."""
_BEFORE_THIS_WEEK = "Drop Copy was not being received, and CME sends nothing again from an earlier week."
_TOO_OLD = "Drop Copy was not being received, and CME sends again only the last 48 hours."
_RESTARTED = "CME restarted Drop Copy's numbers, so its earlier messages cannot be had."
_SKIPPED = "CME skipped messages, and did not send them again."


class _Dialect:
    begin_string: ClassVar[str] = "FIX.4.2"
    rejects_whole_cross: ClassVar[bool] = False
    sends_business_reject: ClassVar[bool] = False
    strict_session: ClassVar[bool] = False
    resend_limit: ClassVar[int | None] = 2_500

    def __init__(self, profile: Profile) -> None:
        assert profile.drop_copy
        self.profile, self._key_id = profile, profile.drop_copy.access_key_id
        self.options = FixOptions(reset="weekly", heartbeat=profile.drop_copy.heartbeat)
        self.sender, self.target = profile.drop_copy.sender_comp_id, "CME"

    def header(self, operator: Operator, gateway: Gateway | None, last_in: int) -> list[Pair]:
        return cme_header(operator, gateway, last_in)

    def credentials(self, logon: Mapping[int, str], secret: str) -> list[Pair]:
        return signed_fields(logon, secret, self._key_id, self.options)

    def body(self, request: Request, now: Now) -> NoReturn:
        raise Refusal("Drop Copy only listens. Nothing can be sent through it.")

    def foreign_tag(self, message: FixMessage) -> int | None:
        expected = {Tag.SenderCompID: self.target, Tag.TargetCompID: self.sender}
        return next((tag for tag, name in expected.items() if message.get(tag) not in (None, name)), None)

    def misaddressed(self, message: FixMessage) -> str:
        if message.text(Tag.BeginString) == self.begin_string and not self.foreign_tag(message):
            return ""
        return (
            f"The message is not FIX 4.2 from CME to {self.sender}. "
            "Check the address and sender_comp_id under [drop_copy]."
        )


class _Framer(FixFramer):
    """Stops at the first fault, since the next BeginString may be that of a message inside a wrapper."""

    fault = b""

    def pieces(self, data: bytes) -> Iterator[bytes | Garbled]:
        for piece in super().pieces(data):
            yield piece
            if isinstance(piece, Garbled):
                self.fault = piece.raw
                return


class CopySession(FixSession):
    """Whoever runs it stores `take()` and `saved()` in one commit, before writing a step's bytes."""

    _framer: _Framer

    def __init__(
        self, profile: Profile, gateway: Gateway, saved: Mapping[str, Any], secret: str, complete_to: int = 0
    ) -> None:
        signing_key(secret)
        super().__init__(_Dialect(profile), gateway, saved, secret)
        self.complete_to: int = max(complete_to, saved.get("complete_to", 0))
        self._damaged: int = saved.get("damaged", 0)
        """The first number that a copy which came garbled can have had, until it has come again."""
        self._copies: list[tuple[bytes, int]] = []
        self._holes: list[Hole] = []

    def take(self) -> tuple[list[tuple[bytes, int]], list[Hole]]:
        """The copies, each with when it came, and the holes found since the last call."""
        taken, self._copies, self._holes = (self._copies, self._holes), [], []
        return taken

    def saved(self) -> dict[str, Any]:
        return super().saved() | {"complete_to": self.complete_to, "damaged": self._damaged}

    def disconnected(self) -> None:
        super().disconnected()
        self._framer = _Framer()

    def prove(self, now: Now) -> Step:
        """Ask for a heartbeat now, whose coming shows that nothing before it is missing."""
        step = Step()
        if self.phase == "ready":
            self._say(step, now, MsgType.TestRequest, [(Tag.TestReqID, f"proof-{self._sequence.next_out}")])
        return step

    def _unpack(self, frame: bytes) -> Arrival:
        if (outside := envelope(frame)) is None:
            return super()._unpack(frame)
        secrets = self._writer.secrets
        echoed = any(secret.encode() in frame for secret in secrets)
        return Arrival(masked_frame(frame, secrets) if echoed else frame, outside)

    def _garbled(self, step: Step, why: str, now: Now, *, doubted: bool) -> None:
        if b"\x0135=0\x01" not in self._framer.fault[:40] and self._state != "logging-on":
            self._damaged = self._sequence.next_in
        self._leave(step, now, f"Drop Copy sent something that is not a FIX message: {why}.", "same")

    def _arrive(self, step: Step, arrival: Arrival, now: Now) -> None:
        """Pass on a copy, and move `complete_to` if the message is new, in its turn, and leaves no gap."""
        message, sent = arrival.message, sent_at(arrival.message)
        in_turn = message.number(Tag.MsgSeqNum) == self._sequence.next_in
        if self._dialect.misaddressed(message):
            sent = None
        elif message.type in (WRAPPER, MsgType.ExecutionReport):
            relayed = self._keep(arrival, now)
            sent = sent and min(sent, relayed or sent)  # The relay itself may be running late.
        elif message.type != MsgType.Heartbeat:
            sent = None
        super()._arrive(step, arrival, now)
        if sent and in_turn and self.phase == "ready" and not self._gap.is_open(self._sequence.next_in):
            self.complete_to, self._damaged = max(self.complete_to, min(sent, now.wall)), 0

    def _keep(self, arrival: Arrival, now: Now) -> int | None:
        """Returns when the trade's own report was sent, if the message is the copy of one."""
        message = arrival.message
        try:
            if (copy := read_copy(arrival.raw)) is None:
                return None
        except UnreadableCopy as error:
            first_sent = sent_at(message) or read_time(message.text(Tag.OrigSendingTime))
            start, end = (first_sent - _MINUTE, first_sent) if first_sent else (self.complete_to, now.wall)
            self._holes.append(Hole(start, end, f"A copy could not be read: {error}."))
            copy = None
        self._copies.append((arrival.raw, now.wall))
        return copy.received if copy else None

    def _logged_on(self, step: Step, arrival: Arrival, now: Now) -> None:
        """Note what is too old to be sent again."""
        super()._logged_on(step, arrival, now)
        at = self._venue_time.at(now)
        began = to_nanoseconds(trade_date_end(trading_week(to_datetime(at)) - timedelta(3)))
        if self.complete_to < began - _LAST_MINUTES:
            self._holes.append(Hole(self.complete_to, began - 1, _BEFORE_THIS_WEEK))
        if keeps_weekend(self._dialect.profile):
            began = to_nanoseconds(stretch_at(to_datetime(at)).begins)
        since = max(self.complete_to, began)
        if arrival.message.text(Tag.ResetSeqNumFlag) == "Y":
            self._holes.append(Hole(since, at, _RESTARTED))
        elif since < at - _REPLAYED and self._missed(arrival.message):
            self._holes.append(Hole(since, at - _REPLAYED, _TOO_OLD))

    def _missed(self, logon: FixMessage) -> bool:
        return (logon.number(Tag.MsgSeqNum) or 0) > self._sequence.next_in

    def _logged_out(self, step: Step, arrival: Arrival, now: Now) -> None:
        """Also follow a refusal that asks for a lower number: none of our messages can do harm twice."""
        wanted, refused = arrival.message.number(Tag.NextExpectedMsgSeqNum) or 0, self._state == "logging-on"
        super()._logged_out(step, arrival, now)
        if refused and step.hangup and step.hangup.retry == "never":
            # The last holder of a desk's session may have sent just one message that we have not heard of.
            one_short = wanted > self._logon.number and "seq" in arrival.message.text(Tag.Text).lower()
            if one_short or 0 < wanted < self._logon.number:
                self._sequence.next_out = wanted
                self._end(step, f"Drop Copy expects our message {wanted}.", "same")
            else:
                said = step.hangup.reason.rstrip(".").rpartition(". ")[0]
                fix = "Check sender_comp_id and access_key_id under [drop_copy], and its secret."
                step.hangup = replace(step.hangup, reason=f"{said}. {fix}")

    def _too_low(self, step: Step, number: int, now: Now) -> None:
        """Start again from CME's first message, since its numbers are no longer those that we counted."""
        if self._reset_is_due(now):
            super()._too_low(step, number, now)
            return
        self._lose(_RESTARTED, now)
        self._sequence.next_in = 1
        self._leave(step, now, _RESTARTED, "same")

    def _jump(self, step: Step, arrival: Arrival, now: Now) -> None:
        if (arrival.message.number(Tag.NewSeqNo) or 0) > self._sequence.next_in:
            self._lose(_SKIPPED, now)
        super()._jump(step, arrival, now)

    def _apply(self, step: Step, arrival: Arrival, now: Now, *, live: bool = False) -> None:
        """A gap fill stands for session messages or a failover's jump, unless we saw a copy among them."""
        message = arrival.message
        first = message.number(Tag.MsgSeqNum) or 0
        if message.type == MsgType.SequenceReset and first <= self._damaged < (
            message.number(Tag.NewSeqNo) or 0
        ):
            self._lose(_SKIPPED, now)
        super()._apply(step, arrival, now, live=live)

    def _lose(self, why: str, now: Now) -> None:
        self._holes.append(Hole(self.complete_to, max(now.wall, self._venue_time.at(now)), why))
