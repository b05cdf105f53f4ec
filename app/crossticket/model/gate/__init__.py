"""The one gate of pre-trade checks, for the window and the commands alike."""

from crossticket.model.gate.change import TypedChange, check_change
from crossticket.model.gate.confirming import cleared
from crossticket.model.gate.context import Context, ProtocolChoice, Verdict
from crossticket.model.gate.new_deal import check
from crossticket.model.gate.passed_blocks import TypedPass
from crossticket.model.gate.quote import check_quote, cleared_quote
from crossticket.model.gate.release import check_release, reasons_to_stop

__all__ = [
    "Context",
    "ProtocolChoice",
    "TypedChange",
    "TypedPass",
    "Verdict",
    "check",
    "check_change",
    "check_quote",
    "check_release",
    "cleared",
    "cleared_quote",
    "reasons_to_stop",
]
