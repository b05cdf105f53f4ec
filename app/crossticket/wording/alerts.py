"""The sentence for each alert."""

from crossticket.model.orders.alerts import Alert, AlertCode, AlertKind

RFQ_FAILED = "The RFQ failed, so the cross was not sent. {reason}"
RFQ_UNANSWERED = "The RFQ failed: the venue did not answer it. The cross was not sent."
DEFINITION_FAILED = (
    "The exchange would not define the strategy, so the deal was not sent. {reason} "
    'CME says "Contract is invalid" when the strategy already exists: if so, get its SecurityID, give it in '
    "the strategy builder (Ctrl+G), and send the deal again."
)
DEFINITION_UNANSWERED = (
    "The exchange did not answer the strategy's definition, so the deal was not sent. "
    "Nothing has traded: enter it again."
)
ALERTS: dict[AlertKind, str] = {
    "rejected": "Rejected",
    "not-sent": "Not sent",
    "unknown": "Outcome unknown",
    "bust": "Trade busted or corrected",
    "held": "Second order held",
    "balance": "First order still working",
    "alarm": "Alarm",
}
_CHECK = " Check it with the exchange now."
_SENTENCES: dict[AlertCode, str] = {
    "rejected": "{reason}",
    "not-sent": "{reason}",
    "rfq-failed": RFQ_FAILED,
    "rfq-unanswered": RFQ_UNANSWERED,
    "definition-failed": DEFINITION_FAILED,
    "definition-unanswered": DEFINITION_UNANSWERED,
    "definition-differs": "{reason}",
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


def alert_text(alert: Alert) -> str:
    if alert.cause == "rejected" and not alert.reason:
        return "The venue rejected it and gave no reason."
    sentence = _SENTENCES[alert.cause]
    return sentence.format(way=alert.way, reason=alert.reason, ours=alert.ours, theirs=alert.theirs).strip()
