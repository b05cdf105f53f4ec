"""The window's keys for an inquiry. Each acts on what the broker is looking at."""

from dataclasses import dataclass

from crossticket.model.inquiry import inquiry_token
from crossticket.model.pending import Parked
from crossticket_ui.board.inquiry_pane import InquiryPane
from crossticket_ui.board.panel import BoardPanel
from crossticket_ui.pending.parking import Parking
from crossticket_ui.ticket.panel import TicketPanel
from crossticket_ui.window.attention import Attention


@dataclass(frozen=True)
class InquiryKeys:
    attention: Attention
    ticket: TicketPanel
    board: BoardPanel
    pane: InquiryPane
    parking: Parking

    def open(self) -> None:
        """Goes to the inquiry that is being looked at, or else starts one from it."""
        part = self.attention.part
        if part is self.ticket:
            self._from_ticket()
        elif part is self.board and (line := self.board.box.text().strip()):
            self.board.box.clear()
            self.pane.start(line)
        elif part is self.pane and (self.pane.deal or self.pane.box.text().strip()):
            self.pane.start_from_box()
        elif part in (self.board, self.pane) and (
            deal := self.board.selected and self.board.selected.pending
        ):
            self._from_pending(deal)
        elif instrument := self.attention.instrument_text():
            self.pane.start_on(instrument)
        else:
            self.pane.start()

    def attest(self, key: str) -> None:
        """At an inquiry, consent is that inquiry's, and never the word for another deal on the ticket."""
        if not self._is_at_an_inquiry():
            self.ticket.attest(key)
        elif key == "consent":
            self.pane.record_consent()

    def copy_request(self) -> None:
        self.pane.take_focus()  # Which brings it into view, so that the broker sees what was copied.
        self.pane.copy_request()

    def answer(self, number: int) -> None:
        (self.pane if self._is_at_an_inquiry() else self.ticket).answer(number)

    def _is_at_an_inquiry(self) -> bool:
        part = self.attention.part
        return part is self.pane or (part is self.board and self.pane.deal is not None)

    def _from_ticket(self) -> None:
        line, draft = self.ticket.quick_line, self.ticket.draft
        if line.reading.amendment and line.ready:
            line.enter()
        if line.pending:
            words, parked = line.text(), self._pending(line.token)
            line.revert()
            self.pane.start(words, parked)
        elif (deal := self._pending(inquiry_token(draft.token))) and deal.inquiry:
            self._from_pending(deal)
        elif draft.get("instrument"):
            self.pane.shop(draft.ticket(), draft.token)
        else:
            self.pane.start()

    def _from_pending(self, deal: Parked) -> None:
        deal = self._pending(inquiry_token(deal.token)) or deal
        if deal.inquiry:
            self.board.select_pending(deal.token)
            self.pane.take_focus()
        elif deal.line and not deal.ticket.instrument:
            self.pane.start(deal.line, deal)
        else:
            self.pane.shop(self.parking.as_it_stands(deal), deal.token)

    def _pending(self, token: str) -> Parked | None:
        return next((deal for deal in self.parking.deals if deal.token == token), None)
