"""The pending deals: one key resumes one, and Delete drops it."""

from collections.abc import Callable
from functools import partial

from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QDialog, QHBoxLayout, QTreeWidgetItem, QVBoxLayout, QWidget

from crossticket.desk.desk import Desk
from crossticket.model.base import WAYS
from crossticket.model.pending import Parked
from crossticket.wording.pending import typed_accounts, typed_terms, when_received
from crossticket_ui.widgets import Button, Label, ask
from crossticket_ui.window.deal_list import DealList
from crossticket_ui.window.parking import Parking

_NUMBERED = 9


class PendingDialog(QDialog):
    def __init__(self, desk: Desk, parking: Parking, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Pending deals")
        self._desk, self._parking = desk, parking
        self._shown: list[Parked] = []
        columns = ("Key", "Received (Chicago)", "Deal", "Buyer", "Seller", "Operator", "")
        self.list = DealList("Pending deals", columns)
        self.hint = Label(wrap=True)
        self._resume_button, self._drop_button = Button("&Resume", role="primary"), Button("&Drop…")
        close = Button("Close")

        foot = QHBoxLayout()
        foot.addWidget(self.hint, 1)
        for button in (self._resume_button, self._drop_button, close):
            foot.addWidget(button)
        column = QVBoxLayout(self)
        column.addWidget(self.list)
        column.addLayout(foot)
        self.resize(900, 300)

        self._resume_button.clicked.connect(self._resume_current)
        self._drop_button.clicked.connect(self._ask_to_drop)
        close.clicked.connect(self.reject)
        self.list.doubleClicked.connect(self._resume_current)
        keys: dict[str, Callable[[], None]] = {str(n + 1): partial(self._resume, n) for n in range(_NUMBERED)}
        keys |= {"Return": self._resume_current, "Enter": self._resume_current, "Del": self._ask_to_drop}
        for key, do in keys.items():
            QShortcut(QKeySequence(key), self, do).setAutoRepeat(False)
        parking.changed.connect(self._fill)
        parking.refresh()

    def _fill(self) -> None:
        parking, place = self._parking, max(self.list.currentIndex().row(), 0)
        self._shown = parking.deals
        self.list.clear()
        for number, deal in enumerate(self._shown, 1):
            cells = [
                str(number) if number <= _NUMBERED else "",
                when_received(deal, self._desk.status.trade_date),
                typed_terms(parking.ticket_of(deal)),
                *(typed_accounts(deal.ticket, way) for way in WAYS),
                deal.operator,
                "On the ticket" if deal.token == parking.token_on_ticket else "",
            ]
            item = QTreeWidgetItem(self.list, cells)
            if number <= place + 1:
                self.list.setCurrentItem(item)
        for button in (self._resume_button, self._drop_button):
            button.setEnabled(bool(self._shown))
        if parking.fault:
            self.hint.say(parking.fault, "danger")
        elif self._shown:
            self.hint.say("Enter, or its number, resumes a deal. Delete drops it.", "muted")
        else:
            self.hint.say("Nothing is pending. Ctrl+P parks the ticket.", "muted")

    def _resume_current(self) -> None:
        self._resume(self.list.currentIndex().row())

    def _resume(self, place: int) -> None:
        if 0 <= place < len(self._shown):
            deal = self._shown[place]
            self.accept()
            self._parking.resume(deal)

    def _ask_to_drop(self) -> None:
        if (place := self.list.currentIndex().row()) >= 0:
            deal = self._shown[place]
            accounts = " and ".join(filter(None, (typed_accounts(deal.ticket, way) for way in WAYS)))
            what = typed_terms(self._parking.ticket_of(deal)) + (f", for {accounts}" if accounts else "")
            text = f"Drop this pending deal? It stays in the journal, but cannot be resumed.\n\n{what}"
            ask(self, "Pending deals", text, "&Drop", partial(self._parking.drop, deal))
