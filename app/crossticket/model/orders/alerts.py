"""What the broker must be told about a deal: a code and its values. `wording.deal.alerts` words them."""

from dataclasses import dataclass, field
from decimal import Decimal
from typing import Literal

from crossticket.model.base import Way
from crossticket.model.instrument import Instrument

AlertKind = Literal["rejected", "not-sent", "unknown", "bust", "held", "balance", "break", "alarm"]
AlertCode = Literal[
    "rejected",
    "not-sent",
    "rfq-failed",
    "rfq-unanswered",
    "definition-failed",
    "definition-unanswered",
    "definition-differs",
    "outcome-unknown",
    "second-order-held",
    "cross-held",
    "first-order-resting",
    "fill-busted",
    "fill-corrected",
    "leg-busted",
    "leg-corrected",
    "unknown-fill-busted",
    "unknown-fill-corrected",
    "foreign-order",
    "status-refused",
    "cancel-failed",
    "cancel-unconfirmed",
    "change-failed",
    "change-unconfirmed",
    "amendment-rejected",
    "order-revived",
    "cancelled-by-venue",
    "order-unknown-to-venue",
    "account-differs",
    "side-differs",
    "cross-type-differs",
    "instrument-differs",
    "price-differs",
    "quantity-differs",
    "leg-not-in-strategy",
    "leg-side-differs",
    "fill-beyond-limit",
    "fill-far-from-price",
    "fill-without-lots",
    "fill-unpriced",
    "overfilled",
    "filled-differs",
    "copy-break",
    "accounts-swapped",
    "alarm",
]
"""Scripts read these in `alert_codes`, so none is ever renamed. `alarm` is an `Alarm` that gives no code."""

CONTRADICTIONS: frozenset[AlertCode] = frozenset(
    {
        "account-differs",
        "side-differs",
        "instrument-differs",
        "price-differs",
        "quantity-differs",
        "leg-not-in-strategy",
        "leg-side-differs",
        "fill-beyond-limit",
        "fill-far-from-price",
        "fill-without-lots",
        "fill-unpriced",
    }
)
"""A report cannot be true of its order. While one of these stands, that side's recap is not final."""
_REPORTS_MISSING = ("reports-missing", "reports-missed")

_KINDS: dict[AlertCode, AlertKind] = {
    "rejected": "rejected",
    "not-sent": "not-sent",
    "rfq-failed": "not-sent",
    "rfq-unanswered": "not-sent",
    "definition-failed": "not-sent",
    "definition-unanswered": "not-sent",
    "definition-differs": "not-sent",
    "outcome-unknown": "unknown",
    "second-order-held": "held",
    "cross-held": "held",
    "first-order-resting": "balance",
    "copy-break": "break",
    "accounts-swapped": "break",
    "fill-busted": "bust",
    "fill-corrected": "bust",
    "leg-busted": "bust",
    "leg-corrected": "bust",
    "unknown-fill-busted": "bust",
    "unknown-fill-corrected": "bust",
}


@dataclass(frozen=True, slots=True)
class Alert:
    at: int
    cause: AlertCode
    way: Way | None = None
    reason: str = ""
    """The words that came with the event, as they were journalled. They are not the whole sentence."""
    ours: int | str | Decimal | None = None
    theirs: int | str | Decimal | None = None
    """Where the venue differs from us: our value, and its own."""
    alarm_code: str = ""
    """A transport names its own alarms."""
    instrument: Instrument | None = field(default=None, compare=False, repr=False)
    """Set where the values are prices, which it takes the instrument to show."""

    @property
    def lasting(self) -> bool:
        """It puts each side's figures in doubt, until a status report or a decision confirms them."""
        return self.alarm_code in _REPORTS_MISSING

    @property
    def code(self) -> str:
        return self.alarm_code or self.cause

    @property
    def kind(self) -> AlertKind:
        return _KINDS.get(self.cause, "alarm")
