"""Moves tickets between the form and the pending deals, so that none is lost on the way."""

import logging
import time
from collections.abc import Callable, Collection
from concurrent.futures import Future
from functools import partial
from textwrap import shorten
from uuid import uuid4

from PySide6.QtCore import QObject, Signal

from crossticket.desk.updates import Update
from crossticket.model.base import WAYS
from crossticket.model.entry.visible_fields import ATTESTATIONS
from crossticket.model.pending import Parked
from crossticket.model.problems import Refusal
from crossticket.model.shopping.interest import customer_of, with_customer
from crossticket.model.ticket import Ticket, TypedSide
from crossticket.wording.ticket.pending import typed_terms
from crossticket.workspace.pending_deals import pending_deals
from crossticket_ui.bridge import DeskBridge, when_done, words_of
from crossticket_ui.pending.handover import Offers
from crossticket_ui.ticket import spelling
from crossticket_ui.ticket.form import SPOKEN
from crossticket_ui.ticket.panel import TicketPanel
from crossticket_ui.ticket.templates import lasting_ticket
from crossticket_ui.widgets import tell

_WHERE = "Ctrl+Shift+P finds it."
_LONGEST_QUOTED = 44
"""Characters of a parked line that fit in the ticket's foot."""
_SECOND_PRESS = 1.0
"""Seconds."""
_LAST_WRITE = 5.0
"""Seconds that closing the window waits for the journal."""

log = logging.getLogger(__name__)


class Parking(QObject):
    changed = Signal()
    """`deals` or `fault` has changed."""

    def __init__(self, bridge: DeskBridge, ticket: TicketPanel) -> None:
        super().__init__(ticket)
        self._desk, self._ticket, self._draft = bridge.desk, ticket, ticket.draft
        self.deals: list[Parked] = []
        self.fault = ""
        """Why the deals cannot be read."""
        self._rows_seen: set[str] = set()
        self._line_parked_at = float("-inf")
        self.offers = Offers(self._desk, ticket)
        self.offers.changed.connect(self.refresh)
        ticket.displaced.connect(self._park_displaced)
        bridge.updated.connect(self._updated)
        self.refresh()

    @property
    def token_on_ticket(self) -> str:
        return self._draft.token

    def refresh(self) -> None:
        try:
            self.deals, self.fault = pending_deals(self._desk.workspace), ""
            self._ticket.hold_to([deal for deal in self.deals if deal.inquiry])
            self.offers.read()
            line = self._ticket.quick_line
            if line.resumed and all(deal.token != line.token for deal in self.deals):
                line.revert()  # It was dropped or handed over.
        except Refusal as refusal:
            self.fault = words_of(refusal)
        self.changed.emit()

    def ticket_of(self, deal: Parked) -> Ticket:
        return spelling.readable_ticket(deal.ticket, self._desk.workspace)

    def listed_as(self, deal: Parked) -> Ticket:
        """With the short name, and any words that had a question as they were typed."""
        ticket = spelling.short_ticket(deal.ticket, self._desk.workspace)
        words = f'{ticket.instrument} "{deal.line}"'.strip() if deal.line else ticket.instrument
        return ticket.model_copy(update={"instrument": words})

    def park(self) -> None:
        """Parks what the broker is looking at: a deal in the box, or else the ticket."""
        line = self._ticket.quick_line
        self._ticket.take_first_instrument()
        if line.reading.amendment and line.ready:
            line.enter()
        if line.pending and not self._line_amends():
            self._store_line(self._line_parked)
        elif time.monotonic() < self._line_parked_at + _SECOND_PRESS and self._is_begun():
            return  # The ticket is another deal, which a second tap must not take.
        elif self._is_begun():
            self._store(self._make_way)
        else:
            self._ticket.say("There is nothing on the ticket to park.")

    def finish(self) -> None:
        """Parks words that are still in the box when the window closes. The ticket is saved anyway."""
        line = self._ticket.quick_line
        if line.pending and not line.bare:
            try:
                (self._park_ticket() if self._line_amends() else self._park_line()).result(_LAST_WRITE)
            except (Refusal, TimeoutError) as failure:
                log.warning("The words in the box were not parked: %s", failure)

    def resume(self, deal: Parked, price: str = "") -> None:
        """Puts a pending deal on the ticket, perhaps at a new price, after parking whatever is there."""
        line = self._ticket.quick_line
        if deal.token == self._draft.token or (line.resumed and line.token == deal.token):
            self._ticket.take_focus()
        elif deal.inquiry:
            try:
                self.fill_from(deal, (), price)
            except Refusal as refusal:
                self._ticket.say(words_of(refusal), "warning")
        elif deal.line and line.pending:  # Its words need the box.
            self._store_line(lambda _: self.resume(deal))
        elif deal.line and not deal.ticket.instrument:
            line.take_words(deal.line, deal)  # The ticket keeps what it holds until they are entered.
            self._ticket.say(self._resumed(deal))
        elif self._is_begun() and not self._is_stored():
            self._store(lambda _: self._load(deal, price, " The ticket that was here is parked."))
        else:
            self._load(deal, price)

    def shop(self, ticket: Ticket, token: str) -> Future[Parked]:
        """Makes an inquiry of a ticket with at most one customer. If it is the form's, it leaves the form."""

        def opened(deal: Parked) -> None:
            if (self._draft.token, self._draft.ticket()) == (token, ticket):
                self._draft.load(Ticket(kind=ticket.kind))
            elif self._draft.token == token:  # What was typed meanwhile must not rewrite the inquiry.
                self._draft.token = uuid4().hex

        interest = lasting_ticket(with_customer(ticket, *customer_of(ticket)), self._desk.workspace)
        future = self._desk.open_inquiry(interest, token)
        when_done(future, self, opened, lambda _: None)
        return future

    def fill_from(self, inquiry: Parked, dealers: Collection[str], price: str = "") -> None:
        """Fills the ticket against those dealers' quotes, after parking any other deal that is there."""
        ticket, token, notes = self._desk.inquiry_ticket(inquiry, dealers)
        ticket = ticket.model_copy(update={"price": price or ticket.price})

        def fill(*news: str) -> None:
            if not self._ticket.quick_line.pending:
                self._ticket.clear()
            self._draft.load(spelling.readable_ticket(ticket, self._desk.workspace), token)
            self._ticket.focus_on_first_block()
            told = (*(f"▲ {note}" for note in notes), "Filled from the inquiry.", *news)
            self._ticket.say(" ".join(told), "warning" if notes else "good")
            self.changed.emit()

        if self._draft.token == token and not self._is_still_for(inquiry):
            self._draft.token = uuid4().hex
        if self._draft.token == token and not (dealers or price):
            self._ticket.take_focus()  # It is there already, perhaps with its dealers.
        elif self._draft.token != token and self._is_begun() and not self._is_stored():
            self._store(lambda _: fill("The ticket that was here is parked."))
        else:
            fill()

    def begin(self, instrument: str, price: str = "") -> None:
        """Starts a ticket for an instrument, after parking whatever deal is there."""

        def start(news: str) -> None:
            kind = self._ticket.usual_kind if self._is_begun() else self._draft.ticket().kind
            if not self._ticket.quick_line.pending:
                self._ticket.clear()
            self._draft.load(Ticket(kind=kind))
            self._ticket.choose_instrument(instrument)
            self._draft.set("price", price)
            self._ticket.say(news)

        # An instrument alone is no deal yet, and Alt+Z brings it back.
        if any(self._draft.get(key) for key in SPOKEN if key != "instrument") and not self._is_stored():
            self._store(lambda _: start("The ticket that was here is parked."))
        else:
            start("")

    def drop(self, deal: Parked) -> None:
        def dropped(_: None) -> None:
            if deal.token == self._draft.token:
                self._draft.load(Ticket(kind=deal.ticket.kind))
            self.refresh()

        when_done(self._desk.drop_pending(deal.token), self._ticket, dropped)

    def hand_over(self, deal: Parked, to: str) -> None:
        """Offers a pending deal to a colleague. One that is on the ticket goes as it is there."""

        def offered(_: object) -> None:
            if deal.token == self._draft.token:
                self._draft.load(Ticket(kind=deal.ticket.kind))
            self.refresh()

        def offer(_: object = None) -> None:
            when_done(self._desk.offer(deal.token, to), self._ticket, offered)

        if deal.token == self._draft.token and not self._is_stored():
            self._store(offer)
        else:
            offer()

    def as_it_stands(self, deal: Parked) -> Ticket:
        return self._draft.ticket() if deal.token == self._draft.token else self.ticket_of(deal)

    def _is_still_for(self, inquiry: Parked) -> bool:
        """False once another deal was typed over a ticket that was filled from it."""
        interest, instrument = self._desk.inquiry(inquiry).interest, self._ticket.verdict.instrument
        named = {side.account.upper() for way in WAYS for side in self._draft.ticket().accounts_on(way)}
        return bool(instrument and interest.way_of("buy", instrument) and interest.customer.upper() in named)

    def _is_begun(self) -> bool:
        return any(map(self._draft.get, SPOKEN))

    def _line_amends(self) -> bool:
        """Whether the box holds a change to the ticket that is in question, and means nothing without it."""
        reading = self._ticket.quick_line.reading
        unread = any(question.code == "unread" for question in reading.questions)
        return bool(reading.amendment and self._draft.get("instrument") and not unread)

    def _park_line(self) -> Future[Parked]:
        line = self._ticket.quick_line
        if line.ready and not (line.bare or line.reading.amendment):
            return self._desk.park(lasting_ticket(line.ticket(), self._desk.workspace), line.token)
        blank = Ticket(buy=TypedSide(), sell=TypedSide())
        return self._desk.park(line.timed(blank), line.token, line.text().strip())

    def _park_displaced(self, ticket: Ticket, token: str) -> None:
        """The new deal is on the ticket already, since the broker's next keys are for it."""
        lasting = lasting_ticket(ticket, self._desk.workspace)

        def parked(deal: Parked) -> None:
            self.refresh()
            self._ticket.note_parked(self.ticket_of(deal), token)

        if not self._holds(lasting, token):
            when_done(self._desk.park(lasting, token), self, parked, self._refused)

    def _store_line(self, then: Callable[[Parked], None]) -> None:
        line = self._ticket.quick_line
        words, future = line.text(), self._park_line()

        def stored(deal: Parked) -> None:
            self.refresh()
            if line.text() == words:
                line.revert()
                then(deal)

        when_done(future, self, stored, self._refused)

    def _line_parked(self, deal: Parked) -> None:
        self._line_parked_at = time.monotonic() if self._is_begun() else float("-inf")
        self._ticket.quick_line.take_focus()
        kept = "The ticket is as it was." if self._is_begun() else _WHERE
        self._ticket.say(self._parked(deal, kept))

    def _parked(self, deal: Parked, more: str) -> str:
        terms = typed_terms(self.listed_as(deal))
        if deal.line:
            terms = shorten(terms, _LONGEST_QUOTED, placeholder='…"')
        return f"Parked: {terms}. {more}"

    def _is_stored(self) -> bool:
        return self._holds(self._lasting(), self._draft.token)

    def _holds(self, ticket: Ticket, token: str) -> bool:
        """Merely looking at a colleague's pending deal must not make it one's own."""
        unattested = ticket.model_copy(update=dict.fromkeys(ATTESTATIONS, False))
        return any((deal.token, deal.ticket) == (token, unattested) for deal in self.deals)

    def _lasting(self) -> Ticket:
        return lasting_ticket(self._draft.ticket(), self._desk.workspace)

    def _park_ticket(self) -> Future[Parked]:
        words = self._ticket.quick_line.text().strip() if self._line_amends() else ""
        return self._desk.park(self._lasting(), self._draft.token, words)

    def _store(self, then: Callable[[Parked], None]) -> None:
        future = self._park_ticket()
        when_done(future, self, partial(self._stored, self._draft.ticket(), then), self._refused)

    def _stored(self, typed: Ticket, then: Callable[[Parked], None], deal: Parked) -> None:
        self.refresh()
        if (self._draft.token, self._draft.ticket()) == (deal.token, typed):
            if deal.line == self._ticket.quick_line.text().strip():
                self._ticket.quick_line.revert()
            then(deal)
        elif self._draft.token == deal.token:
            self._ticket.say("Parked without your latest changes, which are still on the ticket.")

    def _refused(self, refusal: Refusal) -> None:
        tell(self._ticket.window(), "The ticket was not parked", words_of(refusal))

    def _make_way(self, deal: Parked) -> None:
        ticket = self.ticket_of(deal)
        line = self._ticket.quick_line
        newer = line.text() if line.pending else ""  # Pasted while the journal was being written.
        with self._ticket.as_one_change():
            self._draft.load(ticket, deal.token)  # So that "Bring back" finds it with its times.
            self._ticket.clear()
            self._ticket.say(self._parked(deal, _WHERE))
        if newer:
            line.take_words(newer)

    def _load(self, deal: Parked, price: str, more_news: str = "") -> None:
        if not self._ticket.quick_line.pending:  # Clearing would empty a half-typed line too.
            self._ticket.clear()
        self._draft.load(self.ticket_of(deal), deal.token)
        if price and self._draft.offers("price"):
            self._draft.set("price", price)
        self._ticket.take_focus()
        if deal.line:
            self._ticket.quick_line.take_words(deal.line)
            self._ticket.quick_line.insist()
        self._ticket.say(self._resumed(deal) + more_news)

    def _resumed(self, deal: Parked) -> str:
        if self._desk.workspace.calendar.trade_date(deal.received_at) < self._desk.status.trade_date:
            return "▲ Resumed from an earlier trade date. Check that the customers still want it."
        return "Resumed. It stays pending until it is sent or dropped."

    def _updated(self, update: Update) -> None:
        """A new row may be a pending deal that was sent. An inquiry ends with a row, or reopens with news."""
        new = {row.id for row in update.rows} - self._rows_seen
        if update.reset:
            self._rows_seen.clear()
        self._rows_seen |= new
        ended = any(deal.inquiry for deal in self.deals) and not all(row.is_open for row in update.rows)
        if update.notices or (self.deals and (new or ended or update.reset)):
            self.refresh()
