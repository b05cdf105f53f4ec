"""Ways to make the exchange misbehave."""

from dataclasses import dataclass, field
from typing import Literal

Direction = Literal["in", "out"]
"""Seen from the exchange: `in` is what the client sends."""

FaultAction = Literal["drop-before", "drop-after", "lose", "repeat", "delay", "garble"]
"""
drop-before   The link drops. The message is not processed (in) or not written (out).
drop-after    The link drops once it is processed, with no answer written (in), or once it is written (out).
lose          The message vanishes, and the link stays up.
repeat        It arrives twice. Going out, the copy is flagged as one.
delay         It arrives after the message that follows it.
garble        It cannot be read.
"""

WrongAnswer = Literal["cross-type", "swapped-accounts", "accept-any-cross"]
"""Echo another CrossType, name the other side's account, or ignore which protocols a product takes."""
DefinitionAnswer = Literal["accept", "revise", "refuse", "ignore"]
"""`revise` is response type 2, with another ratio or delta in the last leg."""


@dataclass(slots=True)
class Fault:
    action: FaultAction
    direction: Direction
    kind: str = ""
    """Only such messages count: a template id, a MsgType, or one of session, business, logon, logout,
    heartbeat, resend, party, cross, order, cancel, replace, status, rfq, define, accepted, rejected, fill,
    leg, bust, cancelled, modified and eliminated."""
    skip: int = 0
    """How many of them pass first."""
    times: int = 1
    """How many are still to be hit."""


@dataclass(slots=True)
class Faults:
    waiting: list[Fault] = field(default_factory=list)
    silent: bool = False
    """Nothing is written, and no keep-alive is enforced. Requests are still processed."""
    deaf: bool = False
    """Nothing is read."""
    down: bool = False
    """Every new connection is closed at once."""
    split: int | None = None
    """At most this many bytes are written at a time."""
    wrong: set[WrongAnswer] = field(default_factory=set)

    def action_for(self, direction: Direction, kinds: tuple[str, ...]) -> FaultAction | None:
        for fault in self.waiting:
            if fault.direction != direction or (fault.kind and fault.kind not in kinds):
                continue
            if fault.skip:
                fault.skip -= 1
                continue
            fault.times -= 1
            self.waiting = [each for each in self.waiting if each.times > 0]
            return fault.action
        return None
