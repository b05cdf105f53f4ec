"""The market in whatever the broker is looking at. For the ticket, also how the cross should fill in it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from decimal import Decimal

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QFrame, QHBoxLayout, QVBoxLayout, QWidget

from crossticket.desk.market_feed import MarketView
from crossticket.model.gate import Verdict
from crossticket.model.instrument import Instrument
from crossticket.model.instruments.ladder import DEPTH
from crossticket.model.instruments.legs_market import Quote
from crossticket.model.instruments.structure import Structure
from crossticket.model.instruments.valuation.value import books_wanted
from crossticket.model.market import Book
from crossticket.model.problems import Refusal
from crossticket.wording.market import STATUS_WORDS, describe_last_trade, describe_legs_market
from crossticket.wording.short_name import short_name
from crossticket.wording.ticket.forecast import describe_estimate
from crossticket.workspace.workspace import Workspace
from crossticket_ui.market.ladder import Ladder
from crossticket_ui.market.price_keys import STALE, take
from crossticket_ui.widgets import ElidedLabel, Label, set_property
from crossticket_ui.widgets.scroll import Scroll
from crossticket_ui.widgets.turns import Turn

_POLL_MS = 100
_WIDTH_IN_DIGITS, _WIDE = 33, 40
_DEEP = 5
_STALE = "This book may be wrong, so nothing is checked against it until the feed recovers."
_UNLISTED = "Not yet listed, so it has no book of its own."


@dataclass(frozen=True, slots=True)
class Subject:
    """Something other than the ticket, whose market is to be shown."""

    whose: str
    """For the heading, such as "Board"."""
    instrument: Instrument | None
    """In the direction in which it is shown."""
    turned: bool = False
    price: Decimal | None = None
    hint: str = ""
    """What a click on a price does."""
    take: Callable[[Decimal, str], None] | None = field(default=None, compare=False)
    """Given the price, and the words for where it came from."""
    ref: str = ""
    """The future's price at which it is valued, as typed."""


class MarketPanel(QFrame):
    """The live book. It is hidden while there is no feed."""

    moved = Signal()
    """The ticket's market has moved. The answer is a fresh verdict."""
    switched = Signal(bool)
    """Whether there is a feed."""
    turned = Signal()
    """`subject` has changed."""
    taken = Signal(object, str)
    """A price for the ticket, and the words for where it came from."""
    refused = Signal(str)
    """Why no price was taken for the ticket."""

    def __init__(self, workspace: Workspace, must_wait: Callable[[], bool] = bool) -> None:
        super().__init__()
        set_property(self, "card", "plain")
        self._workspace, self._feed = workspace, workspace.feed
        self._for_value: list[Instrument] = []
        """The futures and the strikes that the ticket's value rests on."""
        self._their_prices: list[Decimal | None] = []
        self._verdict, self._whose = Verdict(), "Ticket"
        self._watched: Instrument | None = None
        self._tickets_view = self.view = MarketView(self._feed.health)
        self.looking_at: Callable[[], Subject | None] = lambda: None
        """None is the ticket."""
        self.subject: Subject | None = None
        self.on = False
        self.whose = ElidedLabel(role="heading")
        self.name = ElidedLabel()
        self.status = Label()
        self.ladder = Ladder()
        self.trouble = Label(wrap=True)
        self.last = Label(role="muted", wrap=True)
        self.legs = Label(wrap=True)
        self.estimate = Label(wrap=True)
        self.even_prices = Label(role="muted", wrap=True)
        self.hint = Label(wrap=True)
        self._refusal = ""
        self._lay_out()
        self.hide()
        self.ladder.clicked.connect(self._clicked)
        self.ladder.released.connect(self._show)
        self._timer = QTimer(self, interval=_POLL_MS)
        self._turn = Turn(self, self.poll, must_wait)
        self._timer.timeout.connect(self._turn.take)
        self._timer.start()

    def poll(self) -> None:
        if self.on != (self._feed.health.state != "off"):
            self.on = not self.on
            self.setVisible(self.on)
            self.switched.emit(self.on)
            self.moved.emit()
        elif self.on:
            before = self._their_prices
            self._their_prices = list(map(self._workspace.market().live_price, self._for_value))
            if self._their_prices != before or MarketView.of(self._verdict, self._feed) != self._tickets_view:
                self.moved.emit()
        self.follow()

    def just_checked(self) -> None:
        """A key has had the ticket checked against the market, so the next poll would only do that again."""
        if self.on and self.subject is None and self._timer.isActive():
            self._timer.start()
            self._turn.stop()

    def follow(self) -> None:
        """Turns to what the broker is looking at."""
        if not (self.on and self._timer.isActive()):
            return
        before, self.subject = self.subject, self.looking_at()
        subject = self.subject
        if subject != before:
            self._refusal = ""
            self._feed.watch(f"ladder {id(self)}", filter(None, [subject.instrument if subject else None]))
            self.turned.emit()
        if subject != before or (subject and self._view_of(subject) != self.view):
            self._show()

    def take(self, quote: Quote) -> None:
        """Takes the bid, the offer or the middle, for whatever is on show."""
        self.follow()
        shown = self.subject or self._of_ticket()
        try:
            codes = self._workspace.rules.tick_codes
            self._give(*take(quote, self._view_of(shown), shown.instrument, codes))
        except Refusal as refusal:
            self._refuse(str(refusal))

    def spread_out(self, roomy: bool) -> None:
        """A large screen has a wider panel and a deeper ladder."""
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("0" * (_WIDE if roomy else _WIDTH_IN_DIGITS)))
        self.ladder.levels = _DEEP if roomy else DEPTH
        self._show()

    def finish(self) -> None:
        self._timer.stop()
        self._turn.stop()
        if self.subject:
            self._feed.watch(f"ladder {id(self)}", ())

    def show_verdict(self, verdict: Verdict, whose: str) -> None:
        """`whose` tells the ticket's deal from one that is still in its line."""
        self._verdict, self._whose = verdict, whose
        if not self.on:
            return
        if verdict.instrument != self._watched:
            self._watch(verdict.instrument)
        view = MarketView.of(verdict, self._feed)
        # The feed may have moved on since, and the words must agree with the ladder.
        if verdict.outlook and verdict.outlook.book.security_id:
            view = replace(view, book=verdict.outlook.book)
        self._tickets_view = view
        if self.subject is None:
            self._show()

    def _of_ticket(self) -> Subject:
        return Subject(self._whose, self._verdict.instrument, self._verdict.turned, self._verdict.price)

    def _view_of(self, subject: Subject) -> MarketView:
        return MarketView.in_direction(subject.instrument, subject.turned, self._feed)

    def _clicked(self, price: Decimal) -> None:
        if self.ladder.stale:
            self._refuse(STALE)
        elif (
            self.view.book is None and (one := (self.subject or self._of_ticket()).instrument) and one.covered
        ):
            self._give(price, "clicked on the legs' ladder, without the hedge")
        else:
            self._give(price, "clicked on the ladder")

    def _give(self, price: Decimal, words: str) -> None:
        if self.subject is None:
            self.taken.emit(price, words)
        elif self.subject.take:
            self.subject.take(price, words)

    def _refuse(self, why: str) -> None:
        if self.subject is None:
            self.refused.emit(why)
        else:
            self._refusal = why
            self._show()

    def _show(self) -> None:
        if not self.on:
            return
        shown = self.subject or self._of_ticket()
        view = self.view = self._view_of(shown) if self.subject else self._tickets_view
        book, legs, instrument = view.book, view.legs, shown.instrument
        self.whose.setText(shown.whose)
        self.name.setText(short_name(instrument, datetime.now(UTC).year) if instrument else " ")
        self.status.say(*_status(view))
        self.trouble.say(*_trouble(view, instrument, ticket=self.subject is None))
        self._show_ladder(view, shown)
        self.last.setText(describe_last_trade(book, instrument) if book and instrument else "")
        self.legs.setText(describe_legs_market(legs, instrument) if legs and instrument else "")
        verdict = Verdict() if self.subject else self._verdict
        *fills, even_prices = describe_estimate(verdict) or ("",)
        outlook = verdict.outlook
        tone = "warning" if not (outlook and outlook.even) else "good" if outlook.has_book else ""
        self.estimate.say("\n".join(fills), tone)
        self.even_prices.setText(even_prices)
        hint = shown.hint if book or legs else ""
        self.hint.say(*((self._refusal, "warning") if self._refusal else (hint, "muted")))
        for label in self._beneath():
            label.setVisible(bool(label.text()))

    def _show_ladder(self, view: MarketView, shown: Subject) -> None:
        book = view.book
        if book is None and (legs := view.legs):
            book = Book(security_id=0, state="live", implied_bids=legs.bids, implied_offers=legs.offers)
        self.ladder.setVisible(book is not None)
        if book and shown.instrument:
            codes, full = self._workspace.rules.tick_codes, view.book is not None
            self.ladder.show_book(book, shown.instrument, shown.price, codes, turned=shown.turned, full=full)

    def _watch(self, instrument: Instrument | None) -> None:
        self._watched = instrument
        structure = Structure.of(instrument) if instrument else None
        self._for_value = books_wanted(structure, self._workspace.market()) if structure else []
        self._feed.watch("value", self._for_value)
        self._feed.watch("ticket", filter(None, [instrument]))

    def _beneath(self) -> tuple[Label, ...]:
        """Whatever comes and goes is under the ladder, so that no rung moves."""
        return self.trouble, self.last, self.legs, self.estimate, self.even_prices, self.hint

    def _lay_out(self) -> None:
        self.spread_out(False)
        top = QHBoxLayout()
        top.addWidget(self.whose, 1)
        top.addWidget(self.status)
        page = QWidget()
        column = QVBoxLayout(page)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(3)
        for part in (self.ladder, *self._beneath()):
            column.addWidget(part)
        column.addStretch(1)
        frame = QVBoxLayout(self)
        frame.setContentsMargins(12, 10, 10, 6)
        frame.setSpacing(3)
        frame.addLayout(top)
        frame.addWidget(self.name)
        frame.addWidget(Scroll("The market", page))


def _status(view: MarketView) -> tuple[str, str]:
    if view.health.state == "failed":
        return "✕ No feed", "danger"
    if view.health.state == "closed":
        return "Weekend", "muted"
    if view.book is None:
        return "From the legs" if view.legs else "", "muted"
    if view.book.state == "stale":
        return "⚠ STALE", "warning"
    return STATUS_WORDS[view.book.status], "good" if view.book.status == "open" else "warning"


def _trouble(view: MarketView, instrument: Instrument | None, *, ticket: bool) -> tuple[str, str]:
    health = view.health
    if health.state == "failed":
        return f"{health.reason}\nYou can still send, with no check against the market.".strip(), "danger"
    if health.state == "closed":
        return health.reason, "muted"
    if view.book and view.book.state == "stale":
        return f"{_STALE} {health.reason}".strip(), "warning"
    if view.book is None and health.reason:
        return health.reason, "warning"
    if instrument is None and not ticket:
        return "It names no instrument that has a market.", "muted"
    if instrument is None:
        return "Its bids and offers appear here, with an estimate of how the cross will fill.", "muted"
    if instrument.source in ("undefined", "legs"):
        return _UNLISTED, "muted"
    return "" if view.book else "Waiting for this instrument's book…", "muted"
