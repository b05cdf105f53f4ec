"""The one gate of pre-trade checks, for the window and the commands alike."""

from crossticket.model.gate.change import check_change
from crossticket.model.gate.context import Context, ProtocolChoice, Verdict
from crossticket.model.gate.ticket import check

__all__ = ["Context", "ProtocolChoice", "Verdict", "check", "check_change"]
