"""Opens the window's dialogs. Each is imported only when it is asked for, which keeps the start quick."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QMainWindow

from crossticket.desk.desk import Desk
from crossticket_ui.accounts.dialog import AccountsDialog
from crossticket_ui.accounts.importing import import_accounts
from crossticket_ui.help.palette import Palette
from crossticket_ui.help.window import HelpWindow, Topic
from crossticket_ui.pending.parking import Parking
from crossticket_ui.pending.take_over import HandoverDialog
from crossticket_ui.profiles.dialog import ProfilesDialog
from crossticket_ui.reports.day_end import DayEndDialog
from crossticket_ui.reports.export import ExportDialog
from crossticket_ui.ticket.confirmation import KEYS
from crossticket_ui.ticket.panel import TicketPanel
from crossticket_ui.ticket.strategy.builder import StrategyDialog
from crossticket_ui.window.importing import import_feed_instruments, import_instruments


class Dialogs:
    def __init__(
        self,
        window: QMainWindow,
        desk: Desk,
        ticket: TicketPanel,
        parking: Parking,
        switch_profile: Callable[[str], None],
    ) -> None:
        self._window, self._desk, self._ticket = window, desk, ticket
        self._parking, self._switch_profile = parking, switch_profile

    def profiles(self) -> None:
        dialog = ProfilesDialog(self._desk.workspace, self._window)
        dialog.chosen.connect(self._switch_profile, Qt.ConnectionType.QueuedConnection)
        self._open(dialog)

    def accounts(self) -> None:
        dialog = AccountsDialog(self._desk, self._window)
        dialog.changed.connect(self._ticket.refresh)
        self._open(dialog)

    def import_accounts(self) -> None:
        import_accounts(self._desk, self._window)

    def import_feed_instruments(self) -> None:
        import_feed_instruments(self._desk.workspace, self._window)

    def import_instruments(self) -> None:
        import_instruments(self._desk.workspace, self._window)

    def export(self) -> None:
        self._open(ExportDialog(self._desk.workspace, self._window))

    def day_end(self) -> None:
        self._open(DayEndDialog(self._desk, self._window))

    def strategy(self) -> None:
        draft = self._ticket.draft
        dialog = StrategyDialog(
            self._desk, self._window, self._ticket.instrument_text(), draft.get("quantity")
        )
        dialog.chosen.connect(self._ticket.choose_instrument)
        self._open(dialog)

    def handover(self) -> bool:
        """Offers to take over colleagues' deals. False, with nothing shown, if they have none open."""
        dialog = HandoverDialog(self._desk, self._parking, self._window)
        if dialog.is_empty:
            dialog.deleteLater()
            return False
        self._open(dialog)
        return True

    def help(self, topic: Topic) -> None:
        (self._window.findChild(HelpWindow) or HelpWindow(self._window, KEYS)).show_topic(topic)

    def palette(self) -> None:
        Palette(self._window).open()

    def _open(self, dialog: QDialog) -> None:
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.finished.connect(self._ticket.refresh)
        dialog.open()
