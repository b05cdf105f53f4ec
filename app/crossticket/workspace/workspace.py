"""Everything on disk that belongs to one profile. It takes no lock, and is safe from any thread."""

import logging
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, suppress
from dataclasses import replace
from datetime import UTC, date, datetime
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Self

from crossticket.disk import name_as_text
from crossticket.dropcopy.store import CopyStore
from crossticket.files.config.desk_copy import HeardFromDesk, read_seal
from crossticket.files.config.logs import hide_from_log, start_log, stop_log
from crossticket.files.config.profiles import (
    DEMO,
    claim_folder,
    is_machine_wide,
    load_profile,
    names_a_file,
    remember_profile,
)
from crossticket.files.config.rules import RulesInForce, keep_version
from crossticket.files.config.secrets import drop_copy_secret, read_secret
from crossticket.files.imports.accounts import ImportReport, ensure_demo_accounts, read_accounts
from crossticket.files.imports.schedule import StoredSchedule, is_schedule
from crossticket.files.imports.secdef import ensure_demo_instruments, import_secdef
from crossticket.journal.extracts import Extract, Period, Progress, unwatched
from crossticket.journal.journal import Journal
from crossticket.journal.reader import JournalReader
from crossticket.journal.system_login import system_login
from crossticket.marketdata.feed import Feed
from crossticket.model.accounts import Account
from crossticket.model.customers.colleagues import Colleague
from crossticket.model.deal import Operator
from crossticket.model.entry.reading import LineReading
from crossticket.model.events import AccountChanged
from crossticket.model.gate import Context, Verdict, check
from crossticket.model.gate.rate_corrections import BilledRate, differing_rates
from crossticket.model.gate.rules import Rules
from crossticket.model.handover import CentralOffers
from crossticket.model.instrument import Instrument
from crossticket.model.instruments.calendar import Calendar
from crossticket.model.instruments.listing import cme_form, with_current_legs
from crossticket.model.instruments.schedule import Schedule
from crossticket.model.instruments.structure import Structure
from crossticket.model.instruments.valuation.value import NoValue, Valuation, value_of
from crossticket.model.instruments.valuation.vols import Listed, Market
from crossticket.model.orders.row import Row
from crossticket.model.problems import Problem, Refusal
from crossticket.model.profile import Profile
from crossticket.model.ticket import Ticket
from crossticket.model.times import CHICAGO
from crossticket.store.accounts import AccountEdit, AccountStore
from crossticket.store.database import StoreFault, is_read_only
from crossticket.store.instruments.store import InstrumentStore
from crossticket.store.network_drives import network_warning
from crossticket.transport.interface import Transport
from crossticket.transport.registry import make_transport
from crossticket.wording.clocks import holidays_run_out
from crossticket.wording.ticket import problems
from crossticket.wording.ticket.hours import describe_import
from crossticket.wording.ticket.questions import question_text
from crossticket.wording.whole_desk import COMPLIANCE_ONLY, no_desk_rules, not_recorded
from crossticket.workspace.central_status import CentralStatus
from crossticket.workspace.colleagues import Colleagues
from crossticket.workspace.line_reader import LineReader
from crossticket.workspace.lost_journal import JournalGuard
from crossticket.workspace.trade_dates import TradeDates

if TYPE_CHECKING:
    from crossticket.dropcopy.process import Reception

log = logging.getLogger(__name__)

# The engine shares the journal, and a waiting cross cannot stand behind a whole import.
_EDITS_AT_ONCE = 200


class Workspace:
    @classmethod
    def open(cls, profile: str | Path | Profile | None = None) -> Self:
        """Opens a profile from a file, a saved profile's name, or None for the demo."""
        if isinstance(profile, Profile):
            return cls(profile)
        from_file = profile is not None and names_a_file(profile)
        return cls(load_profile(profile), remember=from_file)

    def __init__(self, profile: Profile, *, remember: bool = False) -> None:
        self.profile = profile
        # A profile with a mistake in it must not claim a folder, so these two come first.
        self._transport = make_transport(profile) if profile.trades else None
        self._rules = RulesInForce(profile)
        self._kept_rules = ""
        self.folder = claim_folder(profile)
        self.heard = HeardFromDesk(self.folder)
        self.stored_schedule = StoredSchedule(self.folder)
        self.journal_path = self.folder / "journal.sqlite"
        self.journal = JournalReader(self.journal_path)
        self.journal_guard = JournalGuard(self.journal_path)
        self.central_status = CentralStatus("connecting" if profile.central else "off")
        self.dates = TradeDates(
            self.journal_path, lambda: self.rules, lambda: self.schedule, cme=profile.cme_rules
        )
        self.colleagues = Colleagues(
            self.journal_path, self.dates.calendar, shared=profile.central is not None
        )
        self.stranded: tuple[Colleague, ...] = ()
        """What colleagues reserved and then never accounted for. It may have traded."""
        self.may_change_desk_book: bool | None = None
        """None until the central database has said."""
        self.central_offers = CentralOffers()
        self.feed = Feed()
        """Silent until it is started."""
        if remember:
            remember_profile(profile)
        with ExitStack() as opened:
            start_log(self.folder)
            opened.callback(stop_log, self.folder)
            self.instruments = InstrumentStore(
                self.folder, contracts=lambda: self.rules.contracts, calendar=self.dates.calendar
            )
            opened.callback(self.instruments.close)
            self.accounts = AccountStore(self.folder)
            opened.callback(self.accounts.close)
            self.copies = CopyStore(self.folder, lambda at: self.calendar.trade_date(at))
            opened.callback(self.copies.close)
            opened.callback(self.feed.stop)
            self.lines = LineReader(profile, self.instruments, self.accounts, lambda: self.rules, self.market)
            if profile.environment == "simulator" and not is_read_only(self.folder):
                # Whatever needs a store that cannot be used is told so when it asks.
                with suppress(StoreFault):
                    ensure_demo_instruments(self.instruments)
                with suppress(StoreFault):
                    ensure_demo_accounts(self.accounts)
            self._opened = opened.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._opened.close()

    @property
    def transport(self) -> Transport:
        """Refused for a profile that cannot trade."""
        return self._transport or make_transport(self.profile)

    @property
    def rules(self) -> Rules:
        return self._rules.current()[0]

    @property
    def schedule(self) -> Schedule:
        """CME's hours, as last imported. It says nothing where CME's calendar does not apply."""
        return self.stored_schedule.current() if self.profile.cme_rules else Schedule()

    @property
    def calendar(self) -> Calendar:
        return self.dates.calendar()

    @property
    def today(self) -> date:
        """The trade date by this machine's clock. A running desk has its own, in its status."""
        return self.calendar.trade_date(datetime.now(UTC))

    def holidays_warning(self, today: date) -> str:
        last = None if self.profile.environment == "simulator" else self.calendar.runs_out(today)
        return holidays_run_out(last, today) if last else ""

    @property
    def rules_path(self) -> Path | None:
        return self._rules.path

    @property
    def rules_paths(self) -> list[Path]:
        return self._rules.paths

    def lacks_desk_copy(self) -> str:
        """Which of the desk's rules and accounts it has no sound copy of, in words."""
        if self.profile.central is None:
            return ""
        seal, accounts = read_seal(self.heard.accounts_seal), False
        with suppress(StoreFault):
            accounts = seal is not None and (not seal.at or self.accounts.is_desk_copy())
        sound = {"rules": self._rules.desk_copy_is_sound, "accounts": accounts}
        return " and ".join(what for what in sound if not sound[what])

    def desk_problems(self) -> list[Problem]:
        """What stops every new deal on a shared desk."""
        found = []
        if lacking := self.lacks_desk_copy():
            found.append(Problem(field="", message=no_desk_rules(lacking), code="no-desk-rules"))
        if self.profile.central and self.profile.trades and (why := self.heard.refusal()):
            found.append(Problem(field="", message=not_recorded(why), code="not-recorded"))
        return found

    @property
    def firm_name(self) -> str:
        """For statements. Empty if neither the firm's rules nor the profile give one."""
        return self.rules.firm.firm_name.strip() or self.profile.firm_name.strip()

    def network_warning(self) -> str:
        """What to tell the broker if these files are on a network drive. Empty for a local disk."""
        return network_warning(self.folder)

    def secret(self) -> str:
        try:
            secret = read_secret(self.profile)
        except Refusal:
            if self.transport.needs_secret or self.profile.ask_at_start:
                raise
            return ""
        hide_from_log(secret)
        return secret

    def receiving_copies(
        self, heard: Callable[[], None] = lambda: None
    ) -> AbstractContextManager["Reception"]:
        """Holds the profile's Drop Copy session, if it has one, and fills `copies` from it."""
        from crossticket.dropcopy.process import receiving  # Most commands never need the FIX session.

        return receiving(self.profile, self.copies, partial(drop_copy_secret, self.profile), heard)

    def context(
        self,
        instrument: str,
        *,
        rows: Sequence[Row] = (),
        operator: Operator | None = None,
        now: datetime | None = None,
        insist: bool = False,
    ) -> Context:
        """What the gate needs, as it stands now. `instrument` is as it was typed."""
        rules, unreadable = self._rules.current()
        self._keep(rules)
        now = now or datetime.now(UTC)
        reading, named, turned = LineReading(), None, False
        unusable: list[Problem] = []
        account: Callable[[str], Account | None] = self.accounts.get
        try:
            if self.profile.cme_rules:
                reading = self.lines.read_instrument(instrument, now=now)
                named, turned = self.on_globex(reading, now)
                if instrument.strip() and not (named and named.source == "file"):
                    self.instruments.require_strategies()
        except StoreFault as fault:
            unusable.append(_stoppage(fault))
        try:
            account("")
        except StoreFault as fault:
            unusable.append(_stoppage(fault))
            account = _no_account
        # Text of which nothing could be read is better told as an unknown symbol.
        understood = reading.structure or any(question.field != "line" for question in reading.questions)
        questions = [
            Problem(field="instrument", message=question_text(one), code=one.code, values=one.values)
            for one in reading.questions
            if understood
        ]
        return Context(
            profile=self.profile,
            operator=operator or self.profile.operator,
            login=system_login(),
            capabilities=self.transport.capabilities,
            rules=rules,
            wording=problems,
            instrument=named,
            turned=turned,
            questions=questions,
            account=account,
            rows=rows,
            row_by_id=self.journal.row,
            desk=(copy := self.colleagues.copy) and copy.including(self.stranded),
            now=now,
            calendar=self.dates.calendar(rules),
            insist=insist,
            stoppages=(*unreadable, *unusable, *self.journal_guard.problems(), *self.desk_problems()),
            market=self.feed.book,
            strikes=self._strikes,
            schedule=self.schedule,
            holder=self._holder,
            known_on=partial(self._known_on, now),
            transport_problems=self.transport.problems,
        )

    def check(
        self, ticket: Ticket, *, rows: Sequence[Row] = (), now: datetime | None = None, alone: bool = False
    ) -> Verdict:
        """Puts a ticket through the gate, for a command.

        It waits for the file of colleagues' deals. `alone` leaves those out.
        """
        self.colleagues.load()
        context = self.context(ticket.instrument, rows=rows, now=now)
        return check(ticket, replace(context, desk=None) if alone else context)

    def market(self, now: datetime | None = None) -> Market:
        """What a value depends on, as it stands now."""
        rules = self.rules
        return Market(
            now=now or datetime.now(UTC),
            rate=rules.firm.interest_rate,
            book=self.feed.book,
            strikes=self._strikes,
            calendar=self.dates.calendar(rules),
            practice=self.profile.environment == "simulator",
        )

    def value(
        self, structure: Structure, ref: Decimal | None = None, *, now: datetime | None = None
    ) -> Valuation | NoValue:
        with self.instruments.one_look():
            return value_of(structure, self.market(now), ref)

    def differing_rates(
        self, period: Period, account: str = "", progress: Progress = unwatched
    ) -> list[BilledRate]:
        """The rates in those trade dates' deals that differ from the rules and the book.

        It refuses if either cannot be read, since every deal would then be listed.
        """
        context = self.context("")
        if stoppages := [each for each in context.stoppages if each.code != "not-recorded"]:
            raise Refusal(stoppages)
        with Extract(self.journal_path, period, progress) as extract:
            among = {*extract.rows_for([account]), *extract.foreign_rows()} if account.strip() else None
            rows = (row for row in extract.reported_rows(among) if row.trade_date in period)
            return differing_rates(rows, context, account)

    def import_instruments(
        self,
        path: Path,
        progress: Callable[[int, int], None] | None = None,
        cancelled: Callable[[], bool] | None = None,
    ) -> str:
        """Takes CME's definition file or its schedule file, and says what it imported."""
        if is_schedule(path):
            return describe_import(self.stored_schedule.replace(path), datetime.now(CHICAGO).date())
        return str(import_secdef(path, self.instruments, progress, cancelled))

    def require_unlocked_accounts(self) -> None:
        """Refuses if this user may not change the account book.

        The firm's rules lock a local book, and the server's roles guard the desk's.
        """
        if self.profile.central:
            self.require_trusted_server()
            if self.may_change_desk_book is False:
                raise Refusal(COMPLIANCE_ONLY)
        elif self.readable_rules().accounts_locked:
            raise Refusal(
                f"Your firm's rules ({self.rules_path}) lock the account book. "
                "Ask your compliance staff to make the change."
            )

    def require_trusted_server(self) -> None:
        """Refuses a user's own profile where the machine's rules lock the account book.

        Otherwise a user could get round the machine's lock by naming a server of their own.
        """
        locked = self._rules.from_machine and self.readable_rules().accounts_locked
        if locked and not is_machine_wide(self.profile.name):
            raise Refusal(
                f"This machine's rules ({self.rules_path}) lock the account book, so only a machine-wide "
                "profile can use the desk's. Ask your administrator to install this profile there."
            )

    def change_accounts(
        self,
        put: Sequence[Account] = (),
        remove: Collection[str] = (),
        *,
        source: str,
        replace: bool = False,
        operator: Operator | None = None,
    ) -> list[AccountEdit]:
        """Adds or updates `put`. The book changes only once the journal holds who changed what."""
        self._require_own_book()
        by = (operator or self.profile.operator).id

        def record(changes: list[AccountEdit]) -> None:
            self.note_account_changes(
                [AccountChanged(c.account, c.before, c.after, by, source) for c in changes]
            )

        changes = self.accounts.change(put, remove, replace=replace, record=record)
        log.info("%s changed %d accounts from %s", by, len(changes), source)
        return changes

    def note_account_changes(self, events: Sequence[AccountChanged]) -> None:
        with Journal(self.journal_path) as journal:
            for start in range(0, len(events), _EDITS_AT_ONCE):
                journal.append(self.today, *events[start : start + _EDITS_AT_ONCE])

    def import_accounts(
        self,
        path: Path,
        *,
        replace: bool = False,
        operator: Operator | None = None,
        progress: Callable[[int, int], None] | None = None,
        cancelled: Callable[[], bool] | None = None,
    ) -> ImportReport:
        """Adds and updates by account. With `replace`, the book becomes the file and nothing else."""
        self._require_own_book()
        name = name_as_text(path)
        damaged = self.accounts.is_damaged()
        replace = replace or damaged
        made_up = [] if damaged else self.accounts.demo_accounts()

        def in_book(account: str) -> Account | None:
            return None if replace or account.casefold() in made_up else self.accounts.get(account)

        found = read_accounts(path, in_book, progress, cancelled)
        warnings = list(found.warnings)
        if damaged:
            self.journal.has_token("")  # A journal that cannot record the import must refuse before the move.
            warnings.append(
                f"The account book was damaged, and has been kept as {self.accounts.set_aside()}. "
                "The new book holds only this file's accounts."
            )
        # Made-up accounts give way to the firm's own. The demo keeps them, since its tickets name them.
        remove = () if self.folder.name == DEMO else made_up
        changes = self.change_accounts(
            found.accounts, remove, source=name, replace=replace, operator=operator
        )
        return ImportReport(len(found.accounts), changes, warnings)

    def _require_own_book(self) -> None:
        self.require_unlocked_accounts()
        if self.profile.central:
            raise Refusal("This profile follows the desk's account book. Change it there.")

    def _keep(self, rules: Rules) -> None:
        if rules.fingerprint != self._kept_rules:
            with suppress(OSError, Refusal):  # A folder that cannot be written takes no deal either.
                keep_version(rules, self.folder)
                self._kept_rules = rules.fingerprint

    def _holder(self, security_id: int) -> Instrument | None:
        try:
            return self.instruments.get(security_id) if self.profile.cme_rules else None
        except StoreFault:
            return None  # The context has it among its stoppages.

    def _strikes(self, option: Instrument, way: int) -> Iterator[list[Listed]]:
        with suppress(StoreFault):  # The context has it among its stoppages.
            yield from self.instruments.strikes(option, way)

    def _known_on(self, now: datetime, instrument: Instrument) -> date | None:
        try:
            listed, heard = self.instruments.file_date(), self.instruments.heard_on(instrument)
        except StoreFault:
            return None  # The context has it among its stoppages.
        # The feed defines an instrument once, and then tells of any change for as long as it runs.
        book = self.feed.book(instrument.security_id)
        if heard and book and book.state == "live" and self.instruments.just_heard(instrument.security_id):
            return self.calendar.trade_date(now)
        return max(filter(None, (listed, heard)), default=None)

    def on_globex(self, reading: LineReading, now: datetime) -> tuple[Instrument | None, bool]:
        """The instrument in CME's form, and whether that is the mirror image of what was typed."""
        if reading.listed:
            return with_current_legs(reading.listed, self.instruments.get), False
        if reading.structure and reading.structure.parts and not reading.questions:
            return cme_form(reading.structure, self.instruments.matching, now)
        return None, False

    def readable_rules(self) -> Rules:
        rules, unreadable = self._rules.current()
        if unreadable:
            raise Refusal(unreadable)
        return rules


def _stoppage(fault: StoreFault) -> Problem:
    return Problem(field="", message=str(fault), code="store-unusable")


def _no_account(_: str) -> None:
    return None
