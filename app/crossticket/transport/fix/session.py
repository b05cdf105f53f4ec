"""The FIX session layer, for every dialect.

Two choices differ from a general FIX engine's:

- Nothing is ever resent. Every resend request is answered with a gap fill.
- Being logged on is not enough to trade. The session is `ready` only once the venue has answered a
  TestRequest sent after the last gap closed, which proves that each end has all of the other's messages.
  Some gateways ignore TestRequests, so `PROBE_WAIT` with no gap in either direction also counts.
"""

import re
from collections.abc import Mapping
from typing import Any, Literal

from crossticket.model.events import Alarm, VenueEvent
from crossticket.model.problems import Refusal
from crossticket.model.profile import Gateway
from crossticket.model.requests import OrderRequest, Request
from crossticket.model.times import Now, to_datetime
from crossticket.transport.alarms import journal_behind, reports_missing
from crossticket.transport.fix import reasons, reports
from crossticket.transport.fix.arrivals import Arrival, Gap
from crossticket.transport.fix.dialect import SessionDialect
from crossticket.transport.fix.framing import FixFramer, FixFramingError, FixMessage, Pair, parse, skim
from crossticket.transport.fix.masking import masked_frame, masked_text
from crossticket.transport.fix.sequence import UNSEEN_PER_CONNECTION, SequenceState, UnansweredRequest
from crossticket.transport.fix.values import pairs
from crossticket.transport.fix.writer import Writer
from crossticket.transport.interface import Hangup, Inbound, Session, Step

LOGON_WAIT = 10.0
LOGOUT_WAIT = 2.0
PROBE_WAIT = 3.0
_QUIET = 1.2
"""Heartbeat intervals of silence before the venue is asked whether it is there. It then has one more."""
_TOO_LOW = re.compile(r"seq.*(too (low|small)|(lower|less) than)", re.IGNORECASE)
"""FIX has no code for it. The standard suggests the first wording, and CME uses another."""

_Retry = Literal["same", "other", "never"]


class FixSession(Session):
    def __init__(
        self, dialect: SessionDialect, gateway: Gateway, saved: Mapping[str, Any], secret: str
    ) -> None:
        self.gateway = gateway
        self._dialect = dialect
        self._options = dialect.options
        self._sequence = SequenceState(saved)
        self._writer = Writer(dialect, gateway, self._sequence, secret)
        self.disconnected()

    def disconnected(self) -> None:
        self.phase = "down"
        self._open = False
        self._framer, self._gap = FixFramer(), Gap()
        self._logon_number = 0
        self._asked_for_reset = self._said_missing = False
        self._venue_logon = 0  # The number of the venue's logon.
        self._excused: int | None = None  # How many numbers below it a gap fill may skip. None for any.
        self._probe = 0  # The number of the TestRequest whose answer makes us ready.
        self._heard_at = 0.0
        self._challenged = False
        self._give_up_at: float | None = None

    def saved(self) -> dict[str, Any]:
        return self._sequence.saved()

    def connected(self, now: Now) -> Step:
        self.disconnected()
        step = Step()
        # The flag is repeated until a logon is answered, since we cannot know that the venue saw it.
        flag = self._options.reset == "logon" or (self._options.reset_flag and self._sequence.next_in == 1)
        if flag or self._reset_is_due(now):
            by_hand = self._options.reset_once not in ("", self._sequence.reset_once)
            step.events += self._sequence.restart(now.wall, routine=not by_hand)
            self._sequence.agreed &= not by_hand
            self._sequence.reset_once = self._options.reset_once
            flag = flag or self._options.reset_flag
        self.phase, self._open, self._asked_for_reset = "logging-on", True, flag
        self._heard_at, self._give_up_at = now.steady, now.steady + LOGON_WAIT
        self._logon_number = self._sequence.next_out
        self._excused = self._sequence.unseen if self._sequence.next_in > 1 else None
        self._sequence.unseen += UNSEEN_PER_CONNECTION
        step.messages.append(self._writer.logon(now, reset=flag))
        return step

    def send(self, request: Request, now: Now) -> Step:
        if self.phase != "ready":
            raise Refusal("The session is not ready, so nothing was sent. Wait until it is connected.")
        number, body = self._sequence.next_out, self._dialect.body(request, now)
        outbound = self._writer.request(body, request.operator, now)
        cl_ord_ids = [value for tag, value in body if tag == 11] if isinstance(request, OrderRequest) else []
        self._sequence.remember(number, UnansweredRequest(request.id, body[0][1], cl_ord_ids))
        return Step([outbound])

    def unsend(self) -> None:
        self._sequence.unanswered.pop(self._writer.take_back(), None)

    def logout(self, now: Now) -> Step:
        step = Step()
        if self.phase in ("ready", "recovering"):
            self._say(step, now, "5")
            self.phase, self._give_up_at = "closing", now.steady + LOGOUT_WAIT
        elif self.phase != "closing":
            self._end(step, "Logged out.", "same")
        return step

    def deadline(self) -> float | None:
        if not self._open:
            return None
        if self.phase in ("logging-on", "closing"):
            return self._give_up_at
        due = min(self._writer.wrote_at + self._options.heartbeat, self._silence_ends())
        return due if self._give_up_at is None else min(due, self._give_up_at)

    def tick(self, now: Now) -> Step:
        step = Step()
        if not self._open:
            return step
        if self._give_up_at is not None and now.steady >= self._give_up_at:
            self._give_up(step)
        elif self.phase in ("logging-on", "closing"):
            pass
        elif self._reset_is_due(now):
            self._leave(step, now, "The sequence numbers restart now, as scheduled.", "same")
        elif now.steady >= self._silence_ends() and self._challenged:
            self._end(step, "The venue has gone silent.", "other")
        elif now.steady >= self._silence_ends():
            self._challenged = True
            self._say(step, now, "1", [(112, f"quiet-{self._sequence.next_out}")])
        elif now.steady >= self._writer.wrote_at + self._options.heartbeat:
            self._say(step, now, "0")
        return step

    def received(self, data: bytes, now: Now) -> Step:
        step, fault = Step(), None
        if not self._open:
            return step
        try:
            frames = self._framer.feed(data)
        except FixFramingError as error:
            frames, fault = error.frames, error
        for frame in frames:
            if self._open:
                self._heard_at, self._challenged = now.steady, False
                self._arrive(step, self._unpack(frame), now)
        step.remarks += reasons.remarks(map(self._unpack, filter(reasons.may_be_in, frames)), step)
        if frames and self._venue_logon:
            self._sequence.heard = now.wall
        if fault and self._open:
            self._end(step, f"The venue sent something that is not a FIX message: {fault}.", "same")
        if self._open and self.phase in ("recovering", "ready"):
            self._recover(step, now)
        return step

    def _unpack(self, frame: bytes) -> Arrival:
        try:
            message, garbled = parse(frame), False
        except FixFramingError:
            message, garbled = skim(frame), True
        raw = masked_frame(frame, self._writer.secrets)
        return Arrival(raw, message if raw is frame else masked_text(message, self._writer.secrets), garbled)

    def _arrive(self, step: Step, arrival: Arrival, now: Now) -> None:
        message, number = arrival.message, arrival.message.number(34) or 0
        if message.type == "5":
            self._logged_out(step, arrival, now)
        elif fault := self._stranger(message):
            step.messages.append(Inbound(arrival.raw))
            self._leave(step, now, fault, "never")
        elif message.type == "A" and (self.phase == "logging-on" or message.text(141) == "Y"):
            self._logged_on(step, arrival, now)
        elif message.type == "4" and message.text(123) != "Y":
            self._jump(step, arrival, now)
        elif number in self._gap and self._gap.has_copy(number, message):
            step.messages.append(Inbound(arrival.raw, repeat=True))
        elif number in self._gap or (number < self._sequence.next_in and message.text(43) == "Y"):
            step.messages.append(Inbound(arrival.raw, repeat=True, if_new=self._read_again(message)))
        elif number < self._sequence.next_in:
            step.messages.append(Inbound(arrival.raw, if_new=self._read_again(message)))
            self._too_low(step, number, now)
        elif number == self._sequence.next_in:
            self._sequence.next_in += 1
            self._wait_for_recovery(now)
            self._apply(step, arrival, now, live=True)
        elif message.type in ("1", "2"):  # If these waited, two ends with a gap each would wait for ever.
            self._gap.hold(number, None)
            self._apply(step, arrival, now)
        else:
            self._gap.hold(number, arrival)
        while self._open and (due := self._gap.release(self._sequence.next_in)):
            self._sequence.next_in = max(self._sequence.next_in, due[0] + 1)
            if due[1]:
                self._apply(step, due[1], now)

    def _read_again(self, message: FixMessage) -> tuple[VenueEvent, ...]:
        return reports.read_again(message, self._sequence, whole_cross=self._dialect.rejects_whole_cross)

    def _stranger(self, message: FixMessage) -> str:
        """Why the message cannot belong to this session, if it cannot."""
        if not message.number(34):
            return "The venue sent a message with no sequence number. Ask its support desk."
        if self.phase == "logging-on" and message.type != "A":
            return "The venue did not answer with a logon. Check the profile's gateway and transport."
        return self._dialect.misaddressed(message)

    def _logged_on(self, step: Step, arrival: Arrival, now: Now) -> None:
        message, number = arrival.message, arrival.message.number(34) or 0
        step.messages.append(Inbound(arrival.raw, sent_at=reports.sent_at(message)))
        self._writer.sender, self._venue_logon = message.text(56), number
        if message.text(141) != "Y":
            self._check_our_numbers(step, message)
        self._sequence.agreed = True
        if message.text(141) == "Y" and not self._asked_for_reset:
            next_out, logging_on = self._sequence.next_out, self.phase == "logging-on"
            step.events += self._sequence.restart(now.wall, routine=False)
            self._gap, self._logon_number = Gap(), 1
            if logging_on:
                # Our logon has gone, and was accepted, with its old number.
                self._sequence.next_out = next_out
            else:
                step.messages.append(self._writer.logon(now, reset=True))
        self._asked_for_reset = False
        if number < self._sequence.next_in:
            self._too_low(step, number, now)
        else:
            self._gap.hold(number, None)
            self._unsettle(now)

    def _check_our_numbers(self, step: Step, message: FixMessage) -> None:
        """A logon or a logout may show that the venue has had messages which this journal never sent."""
        ahead = (message.number(789) or 0) > self._sequence.next_out
        if self._sequence.agreed and (ahead or _TOO_LOW.search(reasons.given(message)[:200])):
            evidence = "The venue has had more messages from us than this journal holds."
            step.events.append(journal_behind(evidence))

    def _logged_out(self, step: Step, arrival: Arrival, now: Now) -> None:
        message = arrival.message
        step.messages.append(Inbound(arrival.raw, sent_at=reports.sent_at(message)))
        self._check_our_numbers(step, message)
        why = reasons.given(message) or "it gave no reason"
        if self.phase != "logging-on":
            if message.number(34) == self._sequence.next_in:
                self._sequence.next_in += 1
                # Our answer to the venue's logout may draw one more.
                self._sequence.unseen = 0 if self.phase == "closing" else 1
            if self.phase == "closing":
                return self._end(step, "Logged out.", "same")
            self._say(step, now, "5")
            return self._end(step, f"The venue logged us out: {why}.", "same")
        wanted = message.number(789) or 0
        # One more than ours only says that the refused logon was counted, and a refusal is never retried.
        if wanted > self._sequence.next_out:
            self._sequence.next_out = wanted
            text = f"The venue expects message {wanted}: something else has used this session. Check with it."
            if not self._sequence.agreed:
                step.events.append(Alarm(text, code="session-used-elsewhere"))
            return self._end(step, text, "same")
        fix = "Check the profile and its secret"
        if "seq" in why.lower():
            fix = "Agree a restart of the numbers with it, and set options.reset_once in the profile"
        return self._end(step, f"The venue refused the logon: {why}. {fix}.", "never")

    def _apply(self, step: Step, arrival: Arrival, now: Now, *, live: bool = False) -> None:
        """`live` means that the message was not held back."""
        message = arrival.message
        if arrival.garbled:
            text = f"The venue's message {message.text(34)} cannot be read. Ask the venue what it said."
            step.messages.append(
                Inbound(arrival.raw, (Alarm(text, cl_ord_id=message.text(11), code="garbled-message"),))
            )
            return self._reject(step, message, now, "0", "A field is not of the form tag=value")
        events: list[VenueEvent] | None = []
        if message.type not in ("0", "1", "2", "4", "A"):
            events = reports.read(message, self._sequence, whole_cross=self._dialect.rejects_whole_cross)
        sent_at = reports.sent_at(message) if live else None
        step.messages.append(Inbound(arrival.raw, tuple(events or ()), sent_at=sent_at))
        if message.type == "0" and self._probe and message.text(112) == f"sync-{self._probe}":
            self._settled()
        elif message.type == "1":
            self._say(step, now, "0", pairs((112, message.get(112))))
        elif message.type == "2":
            self._fill_gap(step, message, now)
        elif message.type == "4" and (message.number(36) or 0) > (message.number(34) or 0):
            self._pass_over(step, message.number(34) or 0, message.number(36) or 0)
        elif message.type == "4":
            self._reject(step, message, now, "5", "NewSeqNo must be above MsgSeqNum")
        elif events is None and self._dialect.sends_business_reject and message.type.isalnum():
            self._say(step, now, "j", [(45, message.text(34)), (372, message.type), (380, "3")])
        return None

    def _pass_over(self, step: Step, first: int, following: int) -> None:
        """A gap fill never says what it stands for. Too many numbers for session messages hide reports."""
        self._sequence.next_in = max(self._sequence.next_in, following)
        if first >= self._venue_logon:
            suspect = following - first > UNSEEN_PER_CONNECTION
        elif self._excused is not None:
            self._excused -= min(following, self._venue_logon) - first
            suspect = self._excused < 0
        else:
            suspect = False
        if suspect:
            self._say_missing(step, f"the venue did not send its messages {first} to {following - 1} again.")

    def _say_missing(self, step: Step, why: str) -> None:
        """Once for each recovery, however many holes it leaves."""
        if not self._said_missing:
            self._said_missing = self.phase == "recovering"
            step.events.append(reports_missing(why))

    def _fill_gap(self, step: Step, request: FixMessage, now: Now) -> None:
        first, last = request.number(7) or 0, self._sequence.next_out - 1
        last = min(request.number(16) or last, last)
        if not 0 < first <= last:
            return self._reject(step, request, now, "5", "No messages have those numbers")
        step.events += self._sequence.skip(first, last, self._logon_number)
        step.messages.append(self._writer.gap_fill(first, last + 1, now))
        return self._unsettle(now)

    def _jump(self, step: Step, arrival: Arrival, now: Now) -> None:
        """A SequenceReset that is not a gap fill: the venue has lost what it skips."""
        new, expected = arrival.message.number(36) or 0, self._sequence.next_in
        step.messages.append(Inbound(arrival.raw))
        if new < expected:
            self._reject(step, arrival.message, now, "5", "NewSeqNo may not go back")
        elif new > expected:
            self._sequence.next_in = new
            self._unsettle(now)
            self._say_missing(step, f"the venue skipped its messages {expected} to {new - 1}.")

    def _recover(self, step: Step, now: Now) -> None:
        if self._gap.is_open(self._sequence.next_in):
            if missing := self._gap.to_ask(self._sequence.next_in, self._dialect.resend_limit):
                self._unsettle(now)
                self._say(step, now, "2", pairs((7, missing[0]), (16, missing[1])))
        elif self.phase == "recovering" and not self._probe:
            self._probe, self._give_up_at = self._sequence.next_out, now.steady + PROBE_WAIT
            self._say(step, now, "1", [(112, f"sync-{self._probe}")])

    def _unsettle(self, now: Now) -> None:
        """A gap fill in either direction may swallow the probe or its answer, so a new one is needed."""
        if self.phase != "closing":
            self.phase, self._probe = "recovering", 0
            self._give_up_at = now.steady + self._patience()

    def _wait_for_recovery(self, now: Now) -> None:
        """A long replay may take as long as it needs, while it makes progress."""
        if self.phase == "recovering" and self._gap.is_open(self._sequence.next_in):
            self._give_up_at = now.steady + self._patience()

    def _settled(self) -> None:
        if self.phase == "recovering" and not self._gap.is_open(self._sequence.next_in):
            self.phase, self._give_up_at = "ready", None
            self._sequence.unseen, self._said_missing = UNSEEN_PER_CONNECTION, False
        self._probe = 0

    def _patience(self) -> float:
        return max(LOGON_WAIT, 2.0 * self._options.heartbeat)

    def _silence_ends(self) -> float:
        return self._heard_at + self._options.heartbeat * (_QUIET + self._challenged)

    def _reset_is_due(self, now: Now) -> bool:
        since, once = self._sequence.since, self._options.reset_once
        if since is None or once not in ("", self._sequence.reset_once):
            return True
        return self._options.reset_between(to_datetime(since), now.utc)

    def _give_up(self, step: Step) -> None:
        if self.phase == "logging-on":
            self._end(step, "The venue did not answer the logon. Check the profile's ids with it.", "other")
        elif self.phase == "closing":
            self._end(step, "Logged out, with no answer from the venue.", "same")
        elif self._probe and not self._gap.is_open(self._sequence.next_in):
            self._settled()  # A venue that lacked a message of ours would have asked for it by now.
        else:
            self._end(step, "The venue did not finish recovering the missed messages.", "same")

    def _too_low(self, step: Step, number: int, now: Now) -> None:
        why = f"MsgSeqNum too low, expecting {self._sequence.next_in} but received {number}"
        self._say(step, now, "5", [(58, why)])
        fix = "If the venue has restarted its numbers, set options.reset or options.reset_once in the profile"
        self._end(step, f"The venue's {why}. {fix}.", "never")

    def _reject(self, step: Step, message: FixMessage, now: Now, reason: str, text: str) -> None:
        self._say(step, now, "3", [(45, message.text(34)), (373, reason), (58, text)])

    def _say(self, step: Step, now: Now, msg_type: str, fields: list[Pair] | None = None) -> None:
        step.messages.append(self._writer.admin([(35, msg_type), *(fields or ())], now))

    def _leave(self, step: Step, now: Now, reason: str, retry: _Retry) -> None:
        if self.phase != "closing":
            self._say(step, now, "5")
        self._end(step, reason, retry)

    def _end(self, step: Step, reason: str, retry: _Retry) -> None:
        self.phase, self._open = "closing", False
        step.hangup = Hangup(reason, retry)
