"""Whose market the ladder shows, and what taking a price from it does."""

from collections.abc import Mapping
from decimal import Decimal
from functools import partial

from PySide6.QtWidgets import QWidget

from crossticket.model.gate.change import modifiable
from crossticket.model.inquiry import inquiry_token
from crossticket.model.instrument import Instrument
from crossticket.model.instruments.prices import parse_price, show_price
from crossticket.model.pending import Parked
from crossticket.model.problems import Refusal
from crossticket_ui.blotter.dialogs.modify import ModifyDialog
from crossticket_ui.blotter.panel import BlotterPanel
from crossticket_ui.board.panel import BoardPanel
from crossticket_ui.bridge import DeskBridge
from crossticket_ui.market.panel import Subject
from crossticket_ui.pending.parking import Parking
from crossticket_ui.ticket import spelling
from crossticket_ui.window.attention import Attention

_TO_TICKET = "Click a price to put it on the ticket. What is there is parked."


class LadderSubject:
    """Called for what the broker is looking at. None is the ticket, as when nothing is selected."""

    def __init__(
        self,
        bridge: DeskBridge,
        attention: Attention,
        ticket: QWidget,
        parking: Parking,
        board: BoardPanel,
        blotter: BlotterPanel,
        titles: Mapping[QWidget, str],
    ) -> None:
        """`titles` names the parts that only look at a structure. The rest speak of the board's row."""
        self._bridge, self._desk, self._attention = bridge, bridge.desk, attention
        self._ticket = ticket
        self._parking, self._board, self._blotter, self._titles = parking, board, blotter, titles

    def __call__(self) -> Subject | None:
        if change := ModifyDialog.in_front():
            return change.subject()
        part = self._attention.part
        if part is self._blotter:
            return self._on_blotter()
        if part is self._ticket or not (text := self._attention.instrument_text()):
            return None
        market, line = self._desk.market_of(text, revalue=False), self._board.selected
        instrument, turned = market.instrument, market.turned
        if part not in self._titles and line and line.offer:
            return Subject("Deal on offer", instrument, turned, hint="Claim the deal to give it a price.")
        if part not in self._titles and line and (deal := line.pending):
            if deal.token in (token := self._parking.token_on_ticket, inquiry_token(token)):
                return None  # The ticket has it as it now stands.
            hint = "Click a price to resume the deal at it."
            resume = partial(self._resume, deal, instrument)
            price = _price(deal, instrument)
            return Subject("Pending deal", instrument, turned, price, hint, resume, deal.ticket.ref)
        begin = partial(self._begin, text, instrument)
        return Subject(self._titles.get(part, "Board"), instrument, turned, None, _TO_TICKET, begin)

    def _on_blotter(self) -> Subject | None:
        """In the direction in which the order rests on Globex, as its change is."""
        if not (self._blotter.view.isVisible() and (chosen := self._blotter.view.chosen())):
            return None
        row, way = chosen
        ways = [
            one for one in modifiable(row, self._desk.workspace.transport.capabilities) if way in (None, one)
        ]
        if not (ways and self._blotter.action["modify"].isEnabled()):
            hint = "This deal has no order that can be changed."
            return Subject("Deal on the blotter", row.deal.instrument, False, row.deal.price, hint)

        def change(price: Decimal, _: str) -> None:
            dialog = ModifyDialog(self._bridge, row, way, self._blotter)
            dialog.price.setText(show_price(price, row.deal.instrument))
            dialog.open()

        price, hint = row.orders[ways[0] or "buy"].price, "Click a price to change the order to it."
        return Subject("Working order", row.deal.instrument, False, price, hint, change)

    def _begin(self, text: str, instrument: Instrument | None, price: Decimal, _: str) -> None:
        if instrument:
            self._parking.begin(spelling.readable(text, self._desk.workspace), show_price(price, instrument))

    def _resume(self, deal: Parked, instrument: Instrument | None, price: Decimal, _: str) -> None:
        if instrument:
            self._parking.resume(deal, show_price(price, instrument))


def _price(deal: Parked, instrument: Instrument | None) -> Decimal | None:
    try:
        return parse_price(deal.ticket.price, instrument) if instrument else None
    except Refusal:
        return None
