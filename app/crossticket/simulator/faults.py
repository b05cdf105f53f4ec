"""Ways to make the exchange misbehave."""

from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Literal

from crossticket.model.base import opposite
from crossticket.simulator.orders import OrderNews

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


ReportAction = Literal["lose", "repeat", "delay", "account", "price", "lots", "side"]
"""
lose      The report and its legs are never numbered, so no gap shows and no resend brings them back.
repeat    They come twice, under new sequence numbers. In FIX the second has 97=Y.
delay     They come `seconds` later, or at `behave`.
account, price, lots, side
          That field is wrong: the account is ALTERED, the price a tick higher, and the lots one more.
          A leg shares only the wrong account.
"""


@dataclass(slots=True)
class ReportFault:
    """Strikes what happened to an order before it becomes a message, so the session layer cannot mend it."""

    action: ReportAction
    kind: str = "fill"
    """Or bust, correction, accepted, cancelled, modified or eliminated. Empty means any."""
    cl_ord_id: str = ""
    skip: int = 0
    times: int = 1
    seconds: float = 60.0
    struck: list[OrderNews] = field(default_factory=list)
    """What it has hit, as it really happened."""

    def altered(self, notice: OrderNews) -> OrderNews:
        order, fill = notice.order, notice.fill
        if self.action == "account":
            echo = {key: value for key, value in order.echo.items() if key != "party"}
            order = replace(order, account="ALTERED", echo=echo)
        elif self.action == "side":
            order = replace(order, way=opposite(order.way))
        elif fill and self.action == "price":
            fill = replace(fill, price=fill.price + (order.instrument.tick or Decimal(1)))
        elif fill and self.action == "lots":
            fill = replace(fill, quantity=fill.quantity + 1)
        return replace(notice, order=order, fill=fill)


@dataclass(slots=True)
class Faults:
    waiting: list[Fault] = field(default_factory=list)
    reports: list[ReportFault] = field(default_factory=list)
    silent: bool = False
    """Nothing is written, and no keep-alive is enforced. Requests are still processed."""
    deaf: bool = False
    """Nothing is read."""
    down: bool = False
    """Every new connection is closed at once."""
    split: int | None = None
    """At most this many bytes are written at a time."""
    wrong: set[WrongAnswer] = field(default_factory=set)

    def fault_for(self, notice: OrderNews) -> ReportFault | None:
        for fault in self.reports:
            if fault.kind not in ("", notice.kind) or fault.cl_ord_id not in ("", notice.order.cl_ord_id):
                continue
            if fault.skip:
                fault.skip -= 1
                continue
            fault.times -= 1
            fault.struck.append(notice)
            self.reports = [each for each in self.reports if each.times > 0]
            return fault
        return None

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
