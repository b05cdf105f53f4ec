"""What the broker must be told about a deal: a code and its values. `wording.alerts` has the sentences."""

from dataclasses import dataclass
from typing import Literal

from crossticket.model.base import Way

AlertKind = Literal["rejected", "not-sent", "unknown", "bust", "held", "balance", "alarm"]
AlertCode = Literal[
    "rejected",
    "not-sent",
    "rfq-failed",
    "rfq-unanswered",
    "outcome-unknown",
    "second-order-held",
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
    "overfilled",
    "filled-differs",
    "alarm",
]
"""Scripts read these in `alert_codes`, so none is ever renamed. `alarm` is an `Alarm` that gives no code."""

_KINDS: dict[AlertCode, AlertKind] = {
    "rejected": "rejected",
    "not-sent": "not-sent",
    "rfq-failed": "not-sent",
    "rfq-unanswered": "not-sent",
    "outcome-unknown": "unknown",
    "second-order-held": "held",
    "first-order-resting": "balance",
    "fill-busted": "bust",
    "fill-corrected": "bust",
    "leg-busted": "bust",
    "leg-corrected": "bust",
    "unknown-fill-busted": "bust",
    "unknown-fill-corrected": "bust",
}
_CHECK = " Check it with the exchange now."
_SENTENCES: dict[AlertCode, str] = {
    "rejected": "{reason}",
    "not-sent": "{reason}",
    "rfq-failed": "The RFQ failed, so the cross was not sent. {reason}",
    "rfq-unanswered": "The RFQ failed: the venue did not answer it. The cross was not sent.",
    "outcome-unknown": "{reason}",
    "second-order-held": "{reason}",
    "first-order-resting": "{reason}",
    "fill-busted": "The exchange busted a fill of the {way} side. Tell the customer.",
    "fill-corrected": "The exchange corrected a fill of the {way} side. Tell the customer.",
    "leg-busted": "The exchange busted a leg of the {way} side. Tell the customer.",
    "leg-corrected": "The exchange corrected a leg of the {way} side. Tell the customer.",
    "unknown-fill-busted": "The exchange busted a {way} fill that is not on this blotter. Ask it which.",
    "unknown-fill-corrected": "The exchange corrected a {way} fill that is not on this blotter. "
    "Ask it which.",
    "foreign-order": "The venue reported an order that was not sent from this desk.",
    "status-refused": "The status request was refused. {reason}",
    "cancel-failed": "The cancel of the {way} order did not happen. {reason}",
    "cancel-unconfirmed": "The cancel of the {way} order is not confirmed. {reason}",
    "change-failed": "The change of the {way} order did not happen. {reason}",
    "change-unconfirmed": "The change of the {way} order is not confirmed. {reason}",
    "amendment-rejected": "The {way} order was not changed. {reason}",
    "order-revived": "The {way} side was called {ours}, but the venue now reports it {theirs}. "
    "If it was entered again, the customer may have both.",
    "cancelled-by-venue": "The venue cancelled the {way} side. {reason}",
    "order-unknown-to-venue": "The venue does not know the {way} order. {reason}",
    "account-differs": "The venue names account {theirs} for the {way} side, which was sent for {ours}."
    + _CHECK,
    "side-differs": "The venue reports the {way} order as a {theirs}." + _CHECK,
    "cross-type-differs": "The cross left with CrossType {ours}, but the venue reports {theirs}." + _CHECK,
    "overfilled": "The {way} side has filled {theirs:,}, more than its {ours:,}." + _CHECK,
    "filled-differs": "The venue has {theirs:,} filled on the {way} side; the blotter has {ours:,}." + _CHECK,
    "alarm": "{reason}",
}


@dataclass(frozen=True, slots=True)
class Alert:
    at: int
    cause: AlertCode
    way: Way | None = None
    reason: str = ""
    """The words that came with the event, as they were journalled. They are not the whole sentence."""
    ours: int | str | None = None
    theirs: int | str | None = None
    """Where the venue differs from us: our value, and its own."""
    alarm_code: str = ""
    """A transport names its own alarms."""

    @property
    def code(self) -> str:
        return self.alarm_code or self.cause

    @property
    def kind(self) -> AlertKind:
        return _KINDS.get(self.cause, "alarm")

    @property
    def text(self) -> str:
        """For callers that do not yet use `wording.alerts.alert_text`."""
        if self.cause == "rejected" and not self.reason:
            return "The venue rejected it and gave no reason."
        sentence = _SENTENCES[self.cause]
        return sentence.format(way=self.way, reason=self.reason, ours=self.ours, theirs=self.theirs).strip()
