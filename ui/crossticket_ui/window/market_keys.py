"""Two keys for the market in what the broker is looking at: one asks for it, one copies it for chat."""

from PySide6.QtCore import QEvent, QObject
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QAbstractItemView, QApplication, QWidget

from crossticket.desk.desk import Desk
from crossticket.model.inquiry import inquiry_token
from crossticket.model.pending import Parked
from crossticket.model.problems import Refusal
from crossticket.wording import chat
from crossticket_ui.board.panel import BoardPanel
from crossticket_ui.bridge import words_of
from crossticket_ui.pending.parking import Parking
from crossticket_ui.ticket.panel import TicketPanel
from crossticket_ui.ticket.rfq import QuoteDialog
from crossticket_ui.window.attention import Attention
from crossticket_ui.window.lower import Lower


class MarketKeys(QObject):
    def __init__(
        self,
        desk: Desk,
        attention: Attention,
        ticket: TicketPanel,
        board: BoardPanel,
        parking: Parking,
        panes: Lower,
    ) -> None:
        super().__init__(panes)
        self._desk, self._attention, self._parking = desk, attention, parking
        self._ticket, self._board, self._panes = ticket, board, panes
        if isinstance(application := QApplication.instance(), QApplication):
            application.focusChanged.connect(self._follow_focus)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Qt's lists would copy the cell under the cursor: a Globex price, or a customer's name and limit."""
        if not (isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress):
            return False
        if copying := event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        return copying

    def ask(self) -> None:
        dialog = QuoteDialog(self._desk, self._attention.instrument_text(), self._panes.window(), self._asked)
        dialog.open()

    def copy(self) -> None:
        try:
            text = self._attention.instrument_text()
            copied = self._desk.market_for_chat(text, self._inquiry(text))
        except Refusal as refusal:
            self._say(f"Nothing was copied. {words_of(refusal)}", "warning")
        else:
            QApplication.clipboard().setText(copied)
            self._say(f"Copied: {copied}", "good")

    def _follow_focus(self, old: QWidget | None, focus: QWidget | None) -> None:
        if old:
            old.removeEventFilter(self)
        if isinstance(focus, QAbstractItemView) and self._panes.middle.isAncestorOf(focus):
            focus.installEventFilter(self)

    def _asked(self, text: str, news: str) -> None:
        from_ticket = self._attention.part is self._ticket
        if not self._board.add(text):  # The board says why.
            self._ticket.say(news)
            self._panes.show_board()
            return
        if from_ticket and not QApplication.activeModalWidget():
            self._panes.show_board()
        self._say(news, "good")

    def _inquiry(self, text: str) -> Parked | None:
        """The inquiry that the broker is at, or else the only one in these legs."""
        wanted = self._desk.market_of(text, revalue=False)
        same = [
            deal
            for deal in self._parking.deals
            if deal.inquiry and self._desk.market_of(deal.ticket.instrument, revalue=False).is_same(wanted)
        ]
        part, line = self._attention.part, self._board.selected
        if part is self._ticket:
            token = inquiry_token(self._parking.token_on_ticket)
        else:
            token = line.pending.token if line and line.pending and self._is_at_board(part) else ""
        if own := next((deal for deal in same if deal.token == token), None):
            return own
        if len(same) > 1:
            raise Refusal(chat.SEVERAL_INQUIRIES)
        return next(iter(same), None)

    def _is_at_board(self, part: QWidget) -> bool:
        return part is self._board or self._panes.inquiry_slot.isAncestorOf(part)

    def _say(self, news: str, tone: str) -> None:
        if self._is_at_board(self._attention.part):
            self._board.hint.say(news, tone)
        else:
            self._ticket.say(news, tone)
