"""The desk as the window and the commands use it, from any thread.

Each command returns a future, which fails with a `Refusal`. The listener runs on the engine thread.

A new deal, a change and a release share one contract. A `check` gives a verdict, the window shows it, and
the command takes it back as `confirmed`. The engine then checks again, and sends only if nothing differs.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from concurrent.futures import Future
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path
from typing import Concatenate, ParamSpec, Self, TypeVar

from crossticket.central.account_changes import edit_book, import_to_book
from crossticket.central.process import syncing_apart
from crossticket.central.reserving import Hold, Reserver
from crossticket.central.sync import syncing
from crossticket.desk import drop_copy, reservations
from crossticket.desk.backup_timer import backing_up
from crossticket.desk.clashes import Clashes
from crossticket.desk.clock import Clock
from crossticket.desk.engine import commands, findings, handover, inquiries, parking
from crossticket.desk.engine.bookkeeping import Corrected, correct_rates, reassign, record_close, record_recap
from crossticket.desk.engine.core import Core
from crossticket.desk.engine.crossing.crossings import requests_for
from crossticket.desk.engine.thread import Engine
from crossticket.desk.market_feed import OpenDeals, start_feed
from crossticket.desk.reconciler import Reconciler
from crossticket.desk.structure_market import StructureMarket, StructureMarkets
from crossticket.desk.updates import Notice, Status, Update
from crossticket.files.imports.accounts import ImportReport
from crossticket.journal.extracts import Period, unwatched
from crossticket.model.accounts import Account
from crossticket.model.base import Practice, Way
from crossticket.model.customers.ledger import CustomerOrder, Parent
from crossticket.model.day_end import DayClosed
from crossticket.model.deal import Deal
from crossticket.model.events import BreakFound, State
from crossticket.model.gate import (
    Context,
    TypedChange,
    TypedPass,
    Verdict,
    check,
    check_change,
    check_quote,
    check_release,
)
from crossticket.model.gate.allocation import TypedReassignment
from crossticket.model.gate.rate_corrections import BilledRate, TypedRate
from crossticket.model.handover import CentralOffers, Offered
from crossticket.model.inquiry import inquiry_token
from crossticket.model.orders.row import Row
from crossticket.model.pending import Parked
from crossticket.model.problems import Problem, Refusal
from crossticket.model.shopping import holding
from crossticket.model.shopping.comparing import InquiryView, view_of
from crossticket.model.shopping.interest import read_interest
from crossticket.model.shopping.progress import Progress, first_rows, progress_of
from crossticket.model.shopping.quote_lines import QuoteReading, read_quotes
from crossticket.model.shopping.ticking import Ticked, ticket_against
from crossticket.model.ticket import Ticket
from crossticket.model.times import Now
from crossticket.simulator.server import Simulator
from crossticket.transport.interface import Description
from crossticket.wording import chat
from crossticket.wording.inquiry import for_customer
from crossticket.workspace.profile_lock import ProfileLock
from crossticket.workspace.workspace import Workspace

P = ParamSpec("P")
T = TypeVar("T")


class Desk:
    """Everything that a broker can do with one profile, between `start` and `stop`."""

    def __init__(
        self,
        workspace: Workspace,
        listener: Callable[[Update], None] = lambda _: None,
        *,
        clock: Clock | None = None,
    ) -> None:
        workspace.profile.require_trading()
        self.workspace = workspace
        self.clock = clock or Clock()
        self.status = Status(workspace.profile.operator, workspace.calendar.trade_date(self.clock.now().utc))
        self._listener = listener
        self._rows: dict[str, Row] = {}
        self._engine: Engine | None = None
        self._held = ExitStack()
        self._central = ExitStack()
        self._offers_seen = CentralOffers()
        self._reserver, self._clashes, self._clashes_as_of = Reserver(workspace), Clashes(), (0, 0)
        self._runs_feed = False
        self.reconciler = Reconciler(
            workspace,
            lambda batch: self.post(findings.record_findings, batch),
            lambda: self.clock.now().wall,
            lambda: self.is_hurried,
        )
        self._open_deals = OpenDeals(workspace.feed)
        self.markets = StructureMarkets(workspace, self.clock)

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self) -> None:
        """Takes the profile's lock and opens the journal, then connects in the background."""
        workspace = self.workspace
        with ExitStack() as held:
            held.callback(ProfileLock(workspace.folder, workspace.profile.name).release)
            journal = held.enter_context(workspace.journal_guard.open_journal())
            self._engine = Engine(workspace, journal, self.clock, self._updated)
            held.callback(self._engine.stop)
            self._held = held.pop_all()

    def start_market(self) -> None:
        """Starts `workspace.feed`, if the profile has one, and returns at once. It ends with the desk."""
        engine = self._started()
        ready = engine.post(lambda core, now: engine.simulator)
        self._runs_feed = start_feed(self.workspace, ready.result, self.clock)

    def start_central(self, *, apart: bool = False) -> None:
        """Starts the exchange of records with the firm's database, if there is one. It ends with the desk.

        A program with a window has it run `apart`, in a process of its own.
        """
        self._central.close()
        self._offers_seen = CentralOffers()
        run = syncing_apart if apart else syncing
        self._central.enter_context(
            run(self.workspace, lambda: self.status.operator.id, heard=self._central_heard)
        )
        if self._engine:
            self._reserver.start(self._look_for_clashes)

    def start_drop_copy(self) -> None:
        """Starts comparing fills with Drop Copy's, if this profile or a colleague's has it.

        It ends with the desk.
        """
        if self.has_drop_copy or self.workspace.profile.central:
            engine = self._started()
            ready = engine.post(lambda core, now: engine.simulator)
            self.reconciler.start(
                partial(drop_copy.session_of, self.workspace, ready.result),
                lambda: self.status.trade_date,
                self.rows,
            )

    def keep_built_in_copies(self) -> None:
        """For a command, in place of `start_drop_copy`: the built-in simulator forgets them when it ends."""
        profile = self.workspace.profile
        if self.simulator and self.has_drop_copy and not (profile.drop_copy or profile.central):
            drop_copy.keep_copies(self.workspace, self.simulator)

    @property
    def has_drop_copy(self) -> bool:
        return drop_copy.has_drop_copy(self.workspace.profile)

    def start_backups(self) -> None:
        """Has each trade date backed up, by another process, for as long as the desk runs."""

        def tell(text: str) -> None:
            self.post(lambda core, _: core.notify(Notice(text, urgent=True)))

        self._held.enter_context(backing_up(self.workspace, lambda: self.status.trade_date, tell))

    def stop(self) -> None:
        """Ends what is waiting as `not-sent`, logs out, and returns when the engine has ended."""
        self._held.close()
        # Last, since these can take a second, in which a waiting cross would still leave.
        self.reconciler.stop()
        if self._runs_feed:
            self._runs_feed = False
            self.workspace.feed.stop()
        self._reserver.close()
        self._central.close()

    @property
    def simulator(self) -> Simulator | None:
        return self._engine.simulator if self._engine else None

    def practise(self, what: Practice) -> None:
        """Has the built-in simulator, if there is one, stage something to practise on. It waits for it."""
        if simulator := self.simulator:
            simulator.practise(what)

    def rows(self) -> tuple[Row, ...]:
        return tuple(self._rows.values())

    def row(self, row_id: str) -> Row | None:
        return self._rows.get(row_id)

    def any_row(self, row_id: str) -> Row | None:
        """Finds a row on the blotter, or else in the journal under another date."""
        return self.row(row_id) or self.workspace.journal.row(row_id)

    def parent(self, row: Row) -> Parent:
        return Parent.of(row, self.any_row)

    def check(self, ticket: Ticket, *, insist: bool = False, passes: Sequence[TypedPass] = ()) -> Verdict:
        with self.workspace.instruments.one_look():
            return check(ticket, self._context(ticket.instrument, passes, insist=insist))

    def held_to_inquiries(
        self,
        verdict: Verdict,
        ticket: Ticket,
        token: str,
        pending: Sequence[Parked],
        passes: Sequence[TypedPass] = (),
    ) -> Verdict:
        """A ticket's verdict with what its own inquiry will refuse at Send, and the question of another's."""
        own, found = [inquiry_token(token)], list[Problem]()
        if verdict.instrument is None:
            return verdict
        if ticket.parent_id:  # A balance belongs to the inquiries of its first cross, if to any.
            own = [deal.token for deal in pending if ticket.parent_id in self._first_rows(deal)]
        elif token not in own and all(deal.token not in own for deal in pending):
            found += Refusal(holding.ENDED).problems
        context_for = partial(self._context, passes=passes)
        found += holding.hold(ticket, verdict, own, pending, context_for, self._progress).problems
        kept = None if any(problem.blocking for problem in found) else verdict.deal
        return replace(verdict, problems=(*dict.fromkeys(found), *verdict.problems), deal=kept)

    def check_change(self, row_id: str, change: TypedChange, passes: Sequence[TypedPass] = ()) -> Verdict:
        row = self._shown_row(row_id)
        return check_change(row, change, self._context(row.deal.instrument.symbol, passes))

    def check_release(self, row_id: str, passes: Sequence[TypedPass] = ()) -> Verdict:
        row = self._shown_row(row_id)
        return check_release(row, self._context(row.deal.instrument.symbol, passes))

    def check_quote(self, text: str, passes: Sequence[TypedPass] = (), quantity: str = "") -> Verdict:
        return check_quote(self._context(text, passes), text, quantity)

    def market_of(self, instrument_text: str, ref: str = "", *, revalue: bool = True) -> StructureMarket:
        """A structure's market and value. It has books while the feed watches its `wanted`.

        Without `revalue` the value may be the last one worked out.
        """
        return self.markets.of(instrument_text, ref, revalue=revalue)

    def market_for_chat(self, instrument_text: str, inquiry: Parked | None) -> str:
        """The dealers' best market in that inquiry, or else Globex's, if the firm's licence allows it."""
        if not instrument_text.strip():
            raise Refusal(chat.NOTHING_CHOSEN)
        if inquiry and ((view := self.inquiry(inquiry)).bid or view.offer):
            return for_customer(view)
        if fault := (market := self.market_of(instrument_text)).fault:
            raise Refusal(fault)
        if not self.workspace.readable_rules().firm.copy_globex_prices or self.workspace.lacks_desk_copy():
            raise Refusal(chat.NO_LICENCE)
        return market.for_chat()

    def preview(self, deal: Deal) -> list[Description]:
        """The messages that a new deal would send, with made-up ids."""
        transport, now, ids = self.workspace.transport, self.clock.now(), map(str, count(2))
        sent = requests_for(deal, "1", ids.__next__)
        return [transport.describe(raw) for request in sent for raw in transport.preview(request, now)]

    def reserve(self, ticket: Ticket, token: str, shown: Verdict, *, insist: bool = False) -> Hold:
        """Asks the central database to reserve a deal while its confirmation is open.

        The command that is given `shown` then need not wait.
        """
        return self._reserver.ask(self._ticket_hold(ticket, token, shown, insist))

    def reserve_change(self, row_id: str, change: TypedChange, shown: Verdict) -> Hold:
        return self._reserver.ask(self._change_hold(row_id, change, shown))

    def reserve_release(self, row_id: str, shown: Verdict) -> Hold:
        return self._reserver.ask(self._release_hold(row_id, shown))

    def give_up(self, hold: Hold) -> None:
        """Lets go of a reservation whose confirmation has closed."""
        self._reserver.drop(hold)

    def submit(
        self,
        ticket: Ticket,
        token: str,
        *,
        confirmed: Verdict | None = None,
        insist: bool = False,
        passes: Sequence[TypedPass] = (),
    ) -> Future[str]:
        """Sends a new deal, and gives its row's id.

        A token is accepted once, so a second press sends nothing. `confirmed` brings its own passes.
        """
        return self._reserver.send(
            confirmed,
            lambda: self._ticket_hold(ticket, token, confirmed, insist, passes),
            lambda verdict: self.post(commands.submit, ticket, token, verdict, insist, passes),
            self._tell,
        )

    def modify(self, row_id: str, change: TypedChange, *, confirmed: Verdict | None = None) -> Future[None]:
        return self._reserver.send(
            confirmed,
            lambda: self._change_hold(row_id, change, confirmed),
            lambda verdict: self.post(commands.modify, row_id, change, verdict),
            self._tell,
        )

    def release(self, row_id: str, *, confirmed: Verdict | None = None) -> Future[None]:
        """Send a held G-Cross's second order."""
        return self._reserver.send(
            confirmed,
            lambda: self._release_hold(row_id, confirmed),
            lambda verdict: self.post(commands.release, row_id, verdict),
            self._tell,
        )

    def abort(self, row_id: str) -> Future[None]:
        return self.post(commands.abort, row_id)

    def cancel(self, row_id: str, way: Way | None = None) -> Future[None]:
        return self.post(commands.cancel, row_id, way)

    def cancel_all(self) -> Future[int]:
        """Abort and cancel all that this operator has open. Gives the number of orders."""
        return self.post(commands.cancel_all)

    def ask_status(self, row_id: str, way: Way) -> Future[None]:
        return self.post(commands.ask_status, row_id, way)

    def decide(self, row_id: str, way: Way, state: State, note: str) -> Future[None]:
        return self.post(commands.decide, row_id, way, state, note)

    def adopt(self, row_id: str, shown: Sequence[BreakFound]) -> Future[None]:
        """Takes the fills, busts and corrections that only Drop Copy has into our record."""
        return self.post(findings.adopt, row_id, shown)

    def settle_breaks(self, shown: Row, note: str) -> Future[None]:
        """Records why our record stands in spite of Drop Copy, and lets on-demand crosses go on."""
        return self.post(findings.settle_breaks, shown, note)

    def close_balance(self, row_id: str, account: str, lots: int, reason: str) -> Future[None]:
        """Closes what is left of a customer's order. `lots` is the balance that the broker was shown."""
        return self.post(commands.close_balance, row_id, account, lots, reason)

    def note(self, row_id: str, text: str) -> Future[None]:
        return self.post(commands.note, row_id, text)

    def mark_seen(self, row_id: str) -> Future[None]:
        return self.post(commands.mark_seen, row_id)

    def record_recap(self, orders: Sequence[CustomerOrder]) -> Future[None]:
        """Journals that a recap of these orders was copied."""
        return self.post(record_recap, orders)

    def reassign(self, row_id: str, typed: TypedReassignment) -> Future[None]:
        """Allocates a deal's lots to accounts, or corrects the account that they went to."""
        return self.post(reassign, row_id, typed)

    def correct_rates(self, typed: Sequence[TypedRate], reason: str) -> Future[Corrected]:
        """Corrects the brokerage on deals already done: all of them, or none."""
        return self.post(correct_rates, typed, reason)

    def differing_rates(self, progress: Callable[[int, int], None] = unwatched) -> list[BilledRate]:
        """Finds the rates, on any date, that are not what the rules give. It reads the whole journal."""
        return self.workspace.differing_rates(Period(), progress=progress)

    def park(self, ticket: Ticket, token: str, line: str = "") -> Future[Parked]:
        """Keeps a ticket as a pending deal, in place of any that has this token."""
        return self.post(parking.park, ticket, token, line)

    def open_inquiry(self, ticket: Ticket, token: str) -> Future[Parked]:
        """Makes an inquiry of a ticket or a pending deal, or changes an inquiry's interest.

        Only the instrument is needed. `shopping.interest.with_customer` sets the customer and their side.
        It is among the pending deals until it is done or dropped.
        """
        return self.post(inquiries.open_inquiry, ticket, token)

    def record_consent(self, token: str, given_by: str = "") -> Future[Parked]:
        """Records that the inquiry's customer agreed to pre-execution talks. No quote is taken before."""
        return self.post(inquiries.record_consent, token, given_by)

    def read_quotes(self, deal: Parked, text: str, answers: Collection[str] = ()) -> list[QuoteReading]:
        """What typed or pasted lines would add to an inquiry, or ask. It records nothing."""
        context = self._context(deal.ticket.instrument)
        interest = read_interest(deal.ticket, context)
        return read_quotes(text, answers, interest, self.workspace.accounts, context)

    def add_quotes(
        self, token: str, text: str, answers: Collection[str] = (), *, consent: bool = False
    ) -> Future[Parked]:
        """Records every line's quote, or none.

        `consent` is the broker's word that these dealers agreed to pre-execution talks. Each dealer's first
        quote needs it.
        """
        return self.post(inquiries.add_quotes, token, text, tuple(answers), consent)

    def inquiry(self, deal: Parked) -> InquiryView:
        """An inquiry as it stands this moment. It refuses one whose instrument is no longer listed."""
        return view_of(deal, self._progress(deal), self._context(deal.ticket.instrument))

    def inquiry_ticket(self, deal: Parked, accounts: Collection[str] = (), way: Way | None = None) -> Ticked:
        """The ticket that crosses an inquiry against those dealers' quotes, or a refusal that says why not.

        `way` is the customer's, for a two-way inquiry.
        """
        token = self.workspace.journal.sent_from(deal.token).next_token
        return ticket_against(self.inquiry(deal), accounts, way, token)

    def token_to_repeat(self, row: Row) -> str:
        """With this token, repeating an open inquiry's cross works that inquiry too. Empty for any other."""
        return self.workspace.journal.token_after(row.parent_id)

    def drop_pending(self, token: str) -> Future[None]:
        return self.post(parking.drop, token)

    def take_over(self, row_ids: Collection[str], tokens: Collection[str]) -> Future[int]:
        """Makes a colleague's open and pending deals this operator's own, and gives how many."""
        return self.post(parking.take_over, row_ids, tokens)

    def offer(self, token: str, to: str = "") -> Future[Offered]:
        """Offers a pending deal to one operator at another workstation, or to the whole desk."""
        return self.post(handover.offer, token, to)

    def claim(self, offer_id: str) -> Future[None]:
        """Asks for an offered deal. It becomes pending here if the server says that this claim was first."""
        return self.post(handover.claim, offer_id)

    def record_close(self, closed: DayClosed) -> Future[None]:
        """Journals a trade date's close, as the last step of `day_end.close_day`."""
        return self.post(record_close, closed)

    def edit_accounts(
        self,
        put: Sequence[Account] = (),
        remove: Collection[str] = (),
        *,
        shown: Mapping[str, Account | None],
    ) -> None:
        """Changes the account book. It may wait for the server, so the window calls it in the background."""
        edit_book(self.workspace, put, remove, shown=shown, operator=self.status.operator)

    def import_accounts(
        self, path: Path, progress: Callable[[int, int], None], cancelled: Callable[[], bool]
    ) -> ImportReport:
        """Adds a file's accounts to the book, and updates those already there. It waits, as an edit does."""
        operator = self.status.operator
        return import_to_book(self.workspace, path, operator=operator, progress=progress, cancelled=cancelled)

    def ask_quote(
        self, text: str, way: Way | None = None, quantity: str = "", *, confirmed: Verdict | None = None
    ) -> Future[None]:
        """Sends a request for quote, first defining the strategy in `text` if it is not listed.

        `way` is of the legs as they are written. The future is done when the venue has acknowledged the RFQ.
        """
        return _answer_to(self.post(commands.ask_quote, text, way, quantity, confirmed))

    def switch_operator(self, operator_id: str) -> Future[None]:
        return self.post(commands.switch_operator, operator_id)

    def reconnect(self) -> Future[None]:
        engine = self._started()
        self.reconciler.log_on_again()
        return engine.post(lambda core, _: core.sessions.connect(engine.secret))

    def post(
        self, command: Callable[Concatenate[Core, Now, P], T], *arguments: P.args, **named: P.kwargs
    ) -> Future[T]:
        """Runs a function of `engine` on its thread. The window and the commands use the methods above."""
        return self._started().post(lambda core, now: command(core, now, *arguments, **named))

    @property
    def is_hurried(self) -> bool:
        """Whether a command was given a moment ago, and is not done.

        Views put off their figures meanwhile, since their work would take turns with it for the interpreter.
        """
        return self._engine is not None and self._engine.is_hurried

    def _started(self) -> Engine:
        if self._engine is None:
            raise Refusal("The desk has not been started.")
        return self._engine

    def _context(self, instrument: str, passes: Sequence[TypedPass] = (), *, insist: bool = False) -> Context:
        core = self._engine and self._engine.core
        now = self.clock.now().utc
        context = self.workspace.context(instrument, operator=self.status.operator, now=now, insist=insist)
        return replace(
            context, passes=passes, row_by_id=self.any_row, day_totals=core.recorder.totals if core else None
        )

    def _progress(self, inquiry: Parked) -> Progress:
        return progress_of(
            inquiry.ticket, map(self.parent, filter(None, map(self.any_row, self._first_rows(inquiry))))
        )

    def _first_rows(self, inquiry: Parked) -> list[str]:
        return first_rows(inquiry, self.workspace.journal.sent_from(inquiry.token).row_ids)

    def _ticket_hold(
        self,
        ticket: Ticket,
        token: str,
        shown: Verdict | None,
        insist: bool,
        passes: Sequence[TypedPass] = (),
    ) -> Hold:
        token = inquiry_token(token)  # The claim is the inquiry's.
        claimed = self.workspace.profile.central and self.workspace.journal.was_claimed(token)
        context = partial(self._context, ticket.instrument, passes, insist=insist)
        return reservations.for_ticket(ticket, token if claimed else "", shown, context)

    def _change_hold(self, row_id: str, change: TypedChange, shown: Verdict | None) -> Hold:
        return reservations.for_change(partial(self._shown_row, row_id), change, shown, self._about(row_id))

    def _release_hold(self, row_id: str, shown: Verdict | None) -> Hold:
        return reservations.for_release(partial(self._shown_row, row_id), shown, self._about(row_id))

    def _about(self, row_id: str) -> Callable[[], Context]:
        return partial(self._context, self._shown_row(row_id).deal.instrument.symbol)

    def _tell(self, text: str) -> None:
        self.post(lambda core, _: core.notify(Notice(text)))

    def _look_for_clashes(self) -> None:
        as_of, desk = (self.workspace.colleagues.revision, len(self._rows)), self.workspace.colleagues.copy
        if desk and as_of != self._clashes_as_of:
            self._clashes_as_of = as_of
            for row_id, alarm in self._clashes.find(self.rows(), desk, self._context("")):
                self.post(commands.alert_once, row_id, alarm)

    def _shown_row(self, row_id: str) -> Row:
        # It leaves the blotter if the trade date turns while its dialog is open.
        if (row := self.row(row_id) or self.workspace.journal.row(row_id)) is None:
            raise Refusal(f"The blotter has no deal {row_id}.")
        return row

    def _central_heard(self) -> None:
        latest = self.workspace.central_offers
        if self._engine and latest != self._offers_seen:
            self._offers_seen = latest
            if latest.answers or latest.forgotten:
                self.post(handover.settle_and_tell)

    def _updated(self, update: Update) -> None:
        if update.reset:
            self._clashes, self._clashes_as_of = Clashes(), (0, 0)
            self._rows = {row.id: row for row in update.rows}
        else:
            self._rows.update({row.id: row for row in update.rows})
        self.status = update.status
        self._open_deals.follow(update)
        self.reconciler.hear((*update.rows, *update.earlier))
        self._listener(update)


def _answer_to(asked: Future[Future[T]]) -> Future[T]:
    """Makes one future of two: done when the venue answers, failed if it or the engine refuses."""
    answer: Future[T] = Future()
    answer.set_running_or_notify_cancel()

    def answered(done: Future[T]) -> None:
        if error := done.exception():
            answer.set_exception(error)
        else:
            answer.set_result(done.result())

    def posted(done: Future[Future[T]]) -> None:
        if error := done.exception():
            answer.set_exception(error)
        else:
            done.result().add_done_callback(answered)

    asked.add_done_callback(posted)
    return answer
