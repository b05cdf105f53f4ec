"""Changes the price or the quantity of a resting order."""

from concurrent.futures import Future

from PySide6.QtWidgets import QWidget

from crossticket.desk.desk import Desk
from crossticket.model.base import Way
from crossticket.model.gate.change import modifiable
from crossticket.model.instruments.prices import show_price
from crossticket.model.orders.row import Row
from crossticket.wording.outcome import PARTIES, side_outcome
from crossticket_ui.blotter.row_form import RowForm
from crossticket_ui.ticket.price_field import PriceField
from crossticket_ui.widgets import Choice, Label, TextField


class ModifyDialog(RowForm):
    def __init__(self, desk: Desk, row: Row, way: Way | None, parent: QWidget | None = None) -> None:
        super().__init__("Modify", row, "&Send the change", parent)
        self._desk = desk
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

    def send(self) -> Future[None]:
        return self._desk.modify(
            self.row.id,
            self._ways[self.side.currentIndex()],
            price=self.price.text(),
            quantity=self.quantity.text(),
            stop_price=self.stop_price.text(),
        )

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
