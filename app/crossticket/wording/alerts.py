"""The sentence for each alert."""

from crossticket.model.orders.alerts import Alert, AlertKind

ALERTS: dict[AlertKind, str] = {
    "rejected": "Rejected",
    "not-sent": "Not sent",
    "unknown": "Outcome unknown",
    "bust": "Trade busted or corrected",
    "held": "Second order held",
    "balance": "First order still working",
    "alarm": "Alarm",
}


def alert_text(alert: Alert) -> str:
    return alert.text
