"""Whether a side's fills can be relied on. Everything that shows, counts or acts on fills asks here.

A side is `final` when it has ended and nothing speaks against its fills, `open` while more may come, and
`in-doubt` when the fills that we hold may not be what the customer got, whether or not it has ended.
"""

from typing import Literal, NamedTuple

from crossticket.model.events import State
from crossticket.model.orders.copy_findings import NO_FINDINGS
from crossticket.model.orders.order import RESTING, Order

Doubt = Literal[
    "outcome-unknown",
    "disconnected",
    "only-in-copy",
    "total-differs",
    "disowned",
    "fills-unreported",
    "amendment-unmatched",
    "reports-missing",
    "unpriced",
    "contradicted",
    "copy-differs",
    "overfilled",
]
"""The gravest first."""
Awaited = Literal["not-sent-yet", "unanswered", "working"]

_MISCOUNTED: frozenset[Doubt] = frozenset(
    {"only-in-copy", "total-differs", "disowned", "fills-unreported", "amendment-unmatched"}
)
_UNHEARD: frozenset[Doubt] = frozenset({"outcome-unknown", "disconnected", "reports-missing"})
_AWAITED: dict[State, Awaited] = {
    "waiting": "not-sent-yet",
    "sent": "unanswered",
    "working": "working",
    "partly-filled": "working",
}


class Standing(NamedTuple):
    doubts: frozenset[Doubt] = frozenset()
    awaited: frozenset[Awaited] = frozenset()

    @property
    def state(self) -> Literal["open", "final", "in-doubt"]:
        return "in-doubt" if self.doubts else "open" if self.awaited else "final"

    @property
    def final(self) -> bool:
        return not (self.doubts or self.awaited)

    @property
    def miscounted(self) -> bool:
        """The venue or the broker has said that the fills do not add up, so no total of them is shown."""
        return not self.doubts.isdisjoint(_MISCOUNTED)

    @property
    def may_have_traded(self) -> bool:
        """Whether lots of which we hold no fill may have traded all the same."""
        return self.miscounted or "unanswered" in self.awaited or not self.doubts.isdisjoint(_UNHEARD)

    def joined(self, other: "Standing") -> "Standing":
        """Of both together, which are final only if each is."""
        return Standing(self.doubts | other.doubts, self.awaited | other.awaited)


FINAL = Standing()


def standing_of(order: Order, *, link_down: bool) -> Standing:
    found: dict[Doubt, object] = {
        "outcome-unknown": order.state == "unknown",
        "disconnected": link_down and order.state in RESTING,
        # Where the venue says "filled in full", its total only repeats that fills are unreported.
        "total-differs": order.disputed is not None
        and not (order.unreported and order.disputed == order.quantity),
        "only-in-copy": order.copy is not NO_FINDINGS and order.copy.lacking,
        "copy-differs": order.copy.breaks and not order.copy.lacking,
        "disowned": order.disowned,
        "fills-unreported": order.unreported,
        "amendment-unmatched": order.executions.unmatched and _has_unmatched_amendment(order),
        "reports-missing": order.unconfirmed,
        "unpriced": order.executions.unpriced,
        "contradicted": any(code != "fill-unpriced" for code, _ in order.contradictions),
        "overfilled": order.filled > max(order.quantity, order.vouched.filled),
    }
    awaited = _AWAITED.get(order.state)
    if not (awaited or any(found.values())):
        return FINAL
    doubts = frozenset(doubt for doubt, holds in found.items() if holds)
    return Standing(doubts, frozenset([awaited] if awaited else ()))


def _has_unmatched_amendment(order: Order) -> bool:
    """Whether a bust or a correction names no known fill, and no decision has accepted that.

    A leg's bust that follows the spread's own tells nothing new, even if it names no leg that we hold.
    """
    news = (report for report in order.executions.unmatched if report not in order.vouched.unmatched)
    return any(not (report.leg and (order.busted or order.corrected)) for report in news)
