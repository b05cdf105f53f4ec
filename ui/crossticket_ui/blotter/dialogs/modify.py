"""Changes the price or the quantity of a resting order."""

from contextlib import suppress
from decimal import Decimal
from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QKeyEvent, QShortcut
from PySide6.QtWidgets import QApplication, QWidget

from crossticket.model.base import Way
from crossticket.model.gate import TypedChange, Verdict
from crossticket.model.gate.change import modifiable
from crossticket.model.instruments.prices import parse_price, show_price
from crossticket.model.orders.row import Row
from crossticket.model.problems import Refusal
from crossticket.wording.deal.outcome import PARTIES, side_outcome
from crossticket.wording.ticket.confirmation import change_confirmation
from crossticket_ui.blotter.dialogs.row_form import RowForm
from crossticket_ui.bridge import DeskBridge
from crossticket_ui.market.panel import MarketPanel, Subject
from crossticket_ui.market.price_keys import PRICE_KEYS
from crossticket_ui.ticket.confirmation import ConfirmationDialog
from crossticket_ui.ticket.fields.price_field import PriceField
from crossticket_ui.ticket.passing import past_blocks
from crossticket_ui.widgets import Choice, Label, TextField

_LINES_OF_MARKET = 17


class ModifyDialog(RowForm):
    def __init__(self, bridge: DeskBridge, row: Row, way: Way | None, parent: QWidget | None = None) -> None:
        super().__init__("Modify", row, "&Review the change", parent)
        self._bridge, desk = bridge, bridge.desk
        self._ways = [way] if way else list(modifiable(row, desk.workspace.transport.capabilities))
        self.side = Choice("Side", {choice or "": self._name(choice) for choice in self._ways})
        self.price = PriceField("New price", desk.workspace, lambda: row.deal.instrument)
        self.quantity = TextField("New quantity", figures=True)
        self.stop_price = PriceField("New stop price", desk.workspace, lambda: row.deal.instrument)
        self.form.addRow("Si&de", self.side)
        self.form.addRow("New &price", self.price)
        self.form.addRow("New s&top price", self.stop_price)
        self.form.addRow("New &quantity", self.quantity)
        self.form.addRow(Label("The quantity is the whole order, including what has filled.", role="muted"))
        self.form.setRowVisible(self.stop_price, row.deal.stop_price is not None)
        self.side.currentIndexChanged.connect(self._show_terms)
        self._show_terms()
        self.price.setFocus()
        # The window's own ladder cannot be clicked from behind a dialog.
        self.market = MarketPanel(desk.workspace)
        self.beside_form.addWidget(self.market)
        self.market.looking_at = self.subject
        self.market.poll()
        if self.market.on:
            self.market.setMinimumHeight(self.fontMetrics().height() * _LINES_OF_MARKET)
            self.open_at(self.width() + self.market.width() // 2)
        # It can open under the second half of a double click on that ladder.
        self.market.ladder.setEnabled(False)
        QTimer.singleShot(
            QApplication.doubleClickInterval(), self, partial(self.market.ladder.setEnabled, True)
        )
        self.price.textChanged.connect(self.market.follow)
        self.finished.connect(self.market.finish)
        for quote, keys in PRICE_KEYS.items():
            key = QShortcut(keys, self, autoRepeat=False)
            key.activated.connect(partial(self.market.take, quote))

    @staticmethod
    def in_front() -> "ModifyDialog | None":
        """The one that is open, even behind its confirmation."""
        widget = QApplication.activeModalWidget()
        while widget is not None and not isinstance(widget, ModifyDialog):
            widget = widget.parentWidget()
        return widget

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Enter only opens the confirmation, where it sends nothing."""
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            super().keyPressEvent(event)
        elif not event.isAutoRepeat():
            self.go.click()

    def subject(self) -> Subject:
        """The order's market, with its new price marked."""
        instrument, price = self.row.deal.instrument, self.price.standing
        with suppress(Refusal):
            price = parse_price(self.price.text(), instrument)
        return Subject("Change of order", instrument, False, price, take=self._take)

    def _take(self, price: Decimal, _: str) -> None:
        self.price.setText(show_price(price, self.row.deal.instrument))

    def submit(self) -> None:
        """The form stays behind its confirmation, so that going back loses nothing."""
        desk, way = self._bridge.desk, self._ways[self.side.currentIndex()]
        change = TypedChange(way, self.price.text(), self.quantity.text(), self.stop_price.text())
        check = partial(desk.check_change, self.row.id, change)
        if not past_blocks(verdict := check(), check, partial(self._confirm, change), self):
            raise Refusal(verdict.blocks)

    def _confirm(self, change: TypedChange, verdict: Verdict) -> None:
        desk = self._bridge.desk
        self.problem.clear()
        reserve = partial(desk.reserve_change, self.row.id, change, verdict)
        dialog = ConfirmationDialog(self._bridge, change_confirmation(verdict), self, reserve=reserve)
        dialog.send_with(lambda: desk.modify(self.row.id, change, confirmed=verdict))
        dialog.accepted.connect(self.accept)
        dialog.open()
        dialog.activateWindow()

    def _name(self, way: Way | None) -> str:
        if way is None:
            return "Both sides"
        return f"{PARTIES[way]} {self.row.deal.sides[way].account}: {side_outcome(self.row.orders[way])}"

    def _show_terms(self) -> None:
        order = self.row.orders[self._ways[self.side.currentIndex()] or "buy"]
        self.quantity.setPlaceholderText(f"Stays {order.quantity:,}")
        for field, price in ((self.price, order.price), (self.stop_price, order.stop_price)):
            field.standing = price
            field.setPlaceholderText(
                "" if price is None else f"Stays {show_price(price, self.row.deal.instrument)}"
            )
