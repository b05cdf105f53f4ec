"""The header's word on Drop Copy: quiet while the copies come, and plain to see when they do not."""

from PySide6.QtCore import QTimer, Signal

from crossticket.desk.desk import Desk
from crossticket.desk.updates import Notice
from crossticket.model.drop_copy import CopyPhase
from crossticket_ui.widgets import Label, set_property, set_tooltip

_PHASES: dict[CopyPhase, tuple[str, str]] = {
    "off": ("Drop Copy: starting", "calm"),
    "connecting": ("Drop Copy: connecting", "calm"),
    "live": ("Drop Copy: live", "calm"),
    "behind": ("◐ Drop Copy behind", "warning"),
    "down": ("▲ Drop Copy down", "warning"),
    "refused": ("■ Drop Copy refused", "danger"),
}
_POLL_MS = 250
_LIVE = "Each fill is compared with the exchange's own copy of it."
_NOT_LIVE = "Trading goes on. Fills are compared once the copies come."


class DropCopyBadge(Label):
    noticed = Signal(object)
    """A list of one `Notice`."""

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk = desk
        self._shown: tuple[CopyPhase, str] | None = None
        self._timer = QTimer(self, interval=_POLL_MS)
        self._timer.timeout.connect(self._refresh)
        self._timer.start()
        self._refresh()

    def _refresh(self) -> None:
        state = self._desk.reconciler.state
        if (state.phase, state.reason) == self._shown:
            return
        phase, reason = self._shown = state.phase, state.reason
        if phase == "refused":  # An outage mends itself, but this needs a person.
            self.noticed.emit([Notice(f"Fills are not being compared with Drop Copy. {reason}")])
        words, tone = _PHASES[phase]
        self.setText(words)
        if not self._desk.has_drop_copy:  # A colleague may have the desk's session.
            self.setHidden(phase == "off")
        set_property(self, "badge", tone)
        set_tooltip(self, f"{reason}\n{_LIVE if phase == 'live' else _NOT_LIVE}".strip())
