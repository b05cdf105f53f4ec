"""The sentence for each alert."""

from decimal import Decimal

from crossticket.model.instruments.prices import plain, show_price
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
    "held": "Held for you",
    "balance": "First order still working",
    "break": "Drop Copy break",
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
    "cross-held": "{reason} This cross is held: send it, or abort it.",
    "first-order-resting": "{reason}",
    "fill-busted": "The exchange busted a fill of the {way} side. Tell the customer.",
    "fill-corrected": "The exchange corrected a fill of the {way} side. Tell the customer.",
    "leg-busted": "The exchange busted a leg of the {way} side. Tell the customer.",
    "leg-corrected": "The exchange corrected a leg of the {way} side. Tell the customer.",
    "unknown-fill-busted": "The exchange busted a {way} fill that is not on this blotter. Ask it which.",
    "unknown-fill-corrected": "The exchange corrected a {way} fill that is not on this blotter. "
    "Ask it which.",
    "foreign-order": "The venue reported an order that was not sent from this desk. Find out who sent it.",
    "status-refused": "The status request was refused. {reason} Ask again, or ask the exchange.",
    "cancel-failed": "The cancel of the {way} order did not happen. {reason} Check what is still working.",
    "cancel-unconfirmed": (
        "The cancel of the {way} order is not confirmed. {reason} It may still trade: ask for its status."
    ),
    "change-failed": (
        "The change of the {way} order did not happen. {reason} Check its terms before you try again."
    ),
    "change-unconfirmed": "The change of the {way} order is not confirmed. {reason} "
    "It may trade on either terms: ask the exchange.",
    "amendment-rejected": "The {way} order was not changed. {reason} Check what is still working.",
    "order-revived": "The {way} side was called {ours}, but the venue then reported it {theirs}. "
    "If it was entered again, the customer may have both. Check that now.",
    "cancelled-by-venue": "The venue cancelled the {way} side. {reason} Tell the customer.",
    "order-unknown-to-venue": (
        "The venue does not know the {way} order. {reason} Ask the exchange what became of it."
    ),
    "account-differs": "The venue names account {theirs} for the {way} side, which was sent for {ours}."
    + _CHECK,
    "side-differs": "The venue reports the {way} order as a {theirs}." + _CHECK,
    "cross-type-differs": "The cross left with CrossType {ours}, but the venue reports {theirs}." + _CHECK,
    "instrument-differs": "The venue reports the {way} order in {theirs}, but it was sent for {ours}."
    + _CHECK,
    "price-differs": "The venue has the {way} order at {theirs}, but it was sent at {ours}." + _CHECK,
    "quantity-differs": "The venue has the {way} order for {theirs:,}, but it was sent for {ours:,}."
    + _CHECK,
    "leg-not-in-strategy": "The venue reports a leg of the {way} side in {theirs}, which is no leg of {ours}."
    + _CHECK,
    "leg-side-differs": "The venue reports the {way} side's leg in {ours} as a {theirs}, the wrong way round."
    + _CHECK,
    "fill-beyond-limit": "The {way} side has a fill at {theirs}, worse than its limit of {ours}." + _CHECK,
    "fill-far-from-price": "The {way} side has a fill at {theirs}, far from the agreed {ours}." + _CHECK,
    "fill-without-lots": "The venue reports a fill of {theirs:,} lots on the {way} side." + _CHECK,
    "fill-unpriced": "A fill of the {way} side came with no price. Its lots are counted. "
    "Ask the exchange for the price.",
    "overfilled": "The {way} side has filled {theirs:,}, more than its {ours:,}." + _CHECK,
    "filled-differs": "The venue has {theirs:,} filled on the {way} side; the blotter has {ours:,}." + _CHECK,
    "copy-break": "{reason}",
    "accounts-swapped": "The accounts are swapped, so on-demand crosses are stopped. Call the exchange now.",
    "alarm": "{reason}",
}


def alert_text(alert: Alert) -> str:
    if alert.cause == "rejected" and not alert.reason:
        return "The venue rejected it and gave no reason. Ask the exchange why before you enter it again."
    ours, theirs = _shown(alert.ours, alert), _shown(alert.theirs, alert)
    sentence, reason = _SENTENCES[alert.cause], alert.reason
    if not reason:
        sentence = sentence.replace(" {reason}", "")
    elif alert.kind == "alarm" and "{reason} " in sentence and not reason.endswith((".", "!", "?")):
        reason += "."
    return sentence.format(way=alert.way, reason=reason, ours=ours, theirs=theirs).strip()


def _shown(value: int | str | Decimal | None, alert: Alert) -> int | str | None:
    if not isinstance(value, Decimal):
        return value
    return show_price(value, alert.instrument) if alert.instrument else plain(value)
