"""Keeps a session from doing what makes CME close its ports, which only the clearing firm can have opened.

CME closes them at the fifth invalid logon in a minute, and for repeated resend requests. The limit knows no
protocol: it reads each `Step` before the journal has it, so it holds for any `Session`.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from crossticket.transport.interface import Hangup, Outbound, Phase, Step

MOST_LOGONS = 3
MOST_RESENDS = 4
"""Of the same messages."""
PERIOD = 61.0
_LOGON = "logon"
_TOO_MANY_LOGONS = "The venue has not accepted the logon."
_TOO_MANY_RESENDS = "The venue has not sent the missed messages, though it was asked several times."


@dataclass
class Attempt:
    """One connection's logon."""

    accepted: bool = False
    answered: bool = False
    """The venue has said something since our last message."""
    strikes: int = 0
    """How many of its messages the venue has not accepted, with any that were held back."""
    last_sent: float | None = None
    """When the message that awaits its answer left."""
    held_until: float = 0.0
    """After a resend request too many, there is no use in another logon before this."""


class LogonLimit:
    """Counts one party's logons and resend requests, across all its gateways and addresses.

    A message counts from before it leaves until it is accepted, so a kill cannot lose one. Only the steady
    clock is used. It counts from the machine's start, so it serves from one run to the next.
    """

    def __init__(self, saved: Iterable[tuple[str, float]], steady: float) -> None:
        # A time still to come is from before the machine was last started.
        self._strikes = [(what, at if at <= steady else 0.0) for what, at in saved]

    def saved(self) -> list[tuple[str, float]]:
        return list(self._strikes)

    def room_at(self, logons: int) -> float:
        """When that many more may leave."""
        return self._room_at(_LOGON, MOST_LOGONS - logons)

    def screen(self, attempt: Attempt, step: Step, phase: Phase, steady: float) -> Step:
        """Counts what the step sends. If that is too much, it gives one that hangs up and sends nothing."""
        going = [message for message in step.messages if isinstance(message, Outbound)]
        if not attempt.accepted and (step.accepted or phase in ("recovering", "ready")):
            attempt.strikes -= self._take_back(attempt)
            attempt.accepted = phase != "logging-on"
        if going and not attempt.accepted:
            attempt.strikes += len(going)
            if self.room_at(len(going)) > steady:
                return _withheld(step, _TOO_MANY_LOGONS)
            attempt.last_sent, attempt.answered = steady, False
            self._count([_LOGON] * len(going), steady)
        if asks := [f"resend {message.asks_from}" for message in going if message.asks_from]:
            attempt.held_until = max(self._room_at(ask, MOST_RESENDS - asks.count(ask)) for ask in asks)
            if attempt.held_until > steady:
                return _withheld(step, _TOO_MANY_RESENDS)
            self._count(asks, steady)
        return step

    def ended(self, attempt: Attempt, steady: float) -> None:
        """Notes that a connection ended.

        The venue may only now have its last message, so the minute restarts.
        """
        if self._take_back(attempt):
            self._count([_LOGON], steady)

    def _room_at(self, what: str, may_remain: int) -> float:
        if may_remain < 0:
            return math.inf
        latest_first = sorted((at for each, at in self._strikes if each == what), reverse=True)
        return latest_first[may_remain] + PERIOD if len(latest_first) > may_remain else 0.0

    def _count(self, sent: list[str], steady: float) -> None:
        recent = [(what, at) for what, at in self._strikes if at + PERIOD > steady]
        self._strikes = recent + [(what, steady) for what in sent]

    def _take_back(self, attempt: Attempt) -> bool:
        """Whether a message awaited its answer."""
        sent, attempt.last_sent = attempt.last_sent, None
        if sent is not None and (_LOGON, sent) in self._strikes:
            self._strikes.remove((_LOGON, sent))
        return sent is not None


def _withheld(step: Step, why: str) -> Step:
    heard = [message for message in step.messages if not isinstance(message, Outbound)]
    return replace(step, messages=list(heard), hangup=step.hangup or Hangup(why))
