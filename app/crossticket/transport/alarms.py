"""The alarms that every built-in transport raises alike, because the desk acts on their codes."""

from crossticket.model.events import Alarm


def reports_missing(why: str) -> Alarm:
    return Alarm(
        f"Fills may be missing: {why} Check your orders and trades with the venue.", code="reports-missing"
    )


def journal_behind(evidence: str) -> Alarm:
    return Alarm(
        f"{evidence} The journal was lost or restored, or another workstation has used this session, so "
        "orders may have been sent that are not shown here. Check with the venue before you send more.",
        code="journal-behind",
    )


def unreadable_trade(kind: str, cl_ord_id: str, quantity: str, price: str) -> Alarm:
    return Alarm(
        f"The venue reported a {kind} of {quantity} at {price}, which cannot be read and is not counted. "
        "Check with the venue.",
        cl_ord_id=cl_ord_id,
        code="unreadable-fill",
    )
