"""How the simulated exchange behaves. Most settings may be changed while it runs."""

from dataclasses import dataclass, field
from datetime import date

from crossticket.simulator.eligibility import Eligibility

DEMO_SECRET = "Y3Jvc3N0aWNrZXQtZGVtby1vcGVucy1ub3RoaW5nLiE"  # Public: it opens only this simulator.
DEMO_COMP_ID = "DCP007N"


@dataclass(slots=True, kw_only=True)
class Settings:
    secret: str = DEMO_SECRET
    """Signs an iLink logon."""
    password: str = ""
    """If set, a standard FIX logon must carry it."""

    drop_copy_comp_id: str = DEMO_COMP_ID
    """Drop Copy ignores any other SenderCompID."""
    drop_copy_secret: str = ""
    """Signs a Drop Copy logon. If it is empty, `secret` does."""
    drop_copy_segments: tuple[int, ...] = ()
    """Each has its own session and numbers, in place of the Convenience Gateway's. Read at the start only."""
    drop_copy_acknowledgments: bool = True
    """The group takes accepts, changes, cancels and eliminations as well as executions."""

    pre_cross: float = 5.0
    """Seconds for which a C-Cross stays hidden."""
    cross_state: float = 0.0
    """Seconds for which both sides are then open to the market, before what is left crosses."""
    eligibility: dict[str, Eligibility] = field(default_factory=dict)
    """By symbol or by security group, ahead of the built-in table."""
    reject_both_sides: bool = False
    """CME's scenarios show one reject for a refused cross. A standard FIX venue always sends two."""
    own_symbols: bool = True
    """A standard FIX venue takes an unknown symbol as one of its own."""
    cancel_on_disconnect: bool = True

    futures_pace: float | None = None
    """Seconds between the steps of the market makers' futures. With None they stay at settlement."""
    traders_pace: float | None = None
    """Seconds, roughly, between other traders' RFQs and trades. With None there are none."""

    keeps_hours: bool = False
    """Keep CME's hours for interest rates, and note who connects at the weekend. Read at the start only."""
    more_holidays: tuple[date, ...] = ()
    """Each pauses at noon, and has no trade date of its own. Read at the start only."""

    messages_per_second: int | None = None
    """Above this rate a request is rejected. Half as much again ends the session."""
    keep_alive_range: tuple[float, float] = (0.01, 60.0)
    """In seconds. The floor is lower than CME's, so that a test need not wait."""
    furthest_ahead: float | None = None
    """Seconds by which an iLink 3 logon's time may be ahead. CME has a range, but gives no figure."""
    daily_reset: bool = False
    """A FIX venue logs everyone out at 17:00 in Chicago, and starts its numbers again."""
    closes_ports: bool = True
    """As CME does, for invalid logons and repeated resend requests."""
    key_days_left: int | None = None
    replay_pace: float = 0.0
    """Seconds between retransmitted iLink 3 messages. Above 0, live ones can come between them."""
    kept_messages: int = 20_000
    """How many of its latest messages a session can still have resent."""
