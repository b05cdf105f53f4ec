"""The window's banners: a lost journal, a link that is not up, and news that belongs to no row."""

from collections.abc import Callable, Iterable

from PySide6.QtCore import Signal

from crossticket.desk.desk import Desk
from crossticket.desk.updates import Notice, Status
from crossticket.model.problems import Refusal
from crossticket.workspace.lost_journal import ASK_FIRST
from crossticket_ui.widgets import Banner, ask
from crossticket_ui.widgets.second_press import SecondPress


class JournalBanner(Banner):
    """Says that the journal has lost records. It stays for as long as the loss stops sending."""

    accepted = Signal()

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk, self._guard = desk, desk.workspace.journal_guard
        self._said = ""
        self.start_afresh = self.add_button("Start afresh...", self._ask)

    def refresh(self) -> None:
        if (alarm := self._guard.alarm) != self._said:
            self._said = alarm
            self.say(alarm, "danger")

    def _ask(self) -> None:
        text = f"{self._guard.reason}\n\n{ASK_FIRST}\n\nThe journal will record your decision."
        ask(self.window(), "Start afresh", text, "I have &asked: start afresh", self._accept, no="Not yet")

    def _accept(self) -> None:
        try:
            self._guard.accept_loss(self._desk.status.operator.id, self._desk.status.trade_date)
        except Refusal as refusal:
            self.say(f"{self._guard.reason} Nothing can be sent. {refusal}", "danger")
        else:
            self.refresh()
            self.accepted.emit()


class LinkBanner(Banner):
    def __init__(self, reconnect: Callable[[], object]) -> None:
        super().__init__()
        self.reconnect = self.add_button("Reconnect now", reconnect)
        self._broken = False

    def show_status(self, status: Status) -> None:
        """Stays up through each new attempt, so that the ticket does not jump under the broker's hands."""
        if status.state in ("down", "failed"):
            self._broken = True
            self.say(f"Nothing can be sent. {status.text}".strip(), "danger")
        elif status.state == "weekend":
            self._broken = False
            self.say(f"{status.text} The desk connects then by itself.", "info")
        elif status.state == "ready" or not self._broken:
            self._broken = False
            self.say("")
        else:
            self.label.setText(f"Nothing can be sent yet: {status.state}. {status.text}".strip())
        self.reconnect.setVisible(not status.stopped and status.state != "weekend")


class NoticeBanner(Banner):
    """Shows the desk's notices, each until it is dismissed: urgent ones first, the newest in view."""

    def __init__(self) -> None:
        super().__init__()
        self._waiting: list[Notice] = []
        self._press = SecondPress()
        self.dismiss = self.add_button("Dismiss", self._dismiss)

    def add(self, notices: Iterable[Notice]) -> None:
        fresh = dict.fromkeys(reversed(list(notices)))
        self._waiting = list(dict.fromkeys((*fresh, *self._waiting)))
        self._show()

    def withdraw(self, notice: Notice) -> None:
        self._waiting = [each for each in self._waiting if each != notice]
        self._show()

    def _first(self) -> Notice:
        return next((each for each in self._waiting if each.urgent), self._waiting[0])

    def _dismiss(self) -> None:
        if self._waiting and not self._press.too_soon():  # The next notice has not been read yet.
            self._waiting.remove(self._first())
        self._show()

    def _show(self) -> None:
        if not self._waiting:
            self.say("")
            return
        shown = dict.fromkeys((self._first(), self._waiting[0]))
        rest = len(self._waiting) - len(shown)
        text = "\n".join(each.text for each in shown) + (f"  ({rest} more)" if rest else "")
        self.say(text, "danger" if self._first().urgent else "info")
