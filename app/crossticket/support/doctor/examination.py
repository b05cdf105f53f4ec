"""Runs every check. One that finds something broken stops only those that need the broken thing."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, suppress
from pathlib import Path

from crossticket.desk.clock import Clock
from crossticket.files.config.places import data_folder, profile_folder
from crossticket.files.config.profiles import check_operator, load_profile, names_a_file
from crossticket.files.config.rules import RulesInForce, shipped_holidays
from crossticket.journal.reader import JournalReader
from crossticket.journal.system_login import system_login
from crossticket.model.accounts import is_login, operator_key, same_operator
from crossticket.model.instruments.calendar import Calendar
from crossticket.model.problems import Refusal
from crossticket.model.profile import Profile
from crossticket.model.weekend import why_closed
from crossticket.support.doctor import connection, drop_copy, market_data, storage
from crossticket.support.doctor.findings import Finding, Severity
from crossticket.transport.registry import make_transport
from crossticket.wording.ticket.problems import describe_problem
from crossticket.workspace.go_live import go_live_list
from crossticket.workspace.workspace import Workspace

_NEEDED_FOR_A_LOGON = ("profile", "secret", "journal")


class Examination:
    def __init__(self, chosen: str | None, findings: Iterable[Finding] = ()) -> None:
        """`chosen` is a profile's file or name, or None for the demo."""
        self.findings = list(findings)
        self.profile: Profile | None = None
        self.folder: Path | None = None
        """The profile's own, if anything says which that is."""
        self._chosen = chosen
        self._now = Clock().now().utc

    def run(self, *, log_on: bool, announce: Callable[[str], None]) -> None:
        usable = self._check("profile", self._check_profile())
        self._check("data folder", storage.check_folder(self.folder or data_folder()))
        if self.folder:
            # No workspace: the journal is checked even when the profile is too broken to open one.
            journal = JournalReader(self.folder / "journal.sqlite")
            cme = self.profile is None or self.profile.cme_rules
            today = Calendar(shipped_holidays() if cme else None).trade_date(self._now)
            self._check("journal", storage.check_journal(journal, today))
            if self.profile:
                self._check("backups", storage.check_backups(self.profile, journal._path, self._now))
        else:
            self._skip("The profile must be fixed first.", "journal")
        if not (usable and self.profile):
            self._skip("The profile must be fixed first.", "secret", "rules", "instruments", "gateways")
            return
        if not self.profile.trades:
            self._check("central", self._check_central(self.profile))
            return
        self._check("secret", connection.check_secret(self.profile))
        rules_read = self._check("rules", self._check_rules(self.profile))
        self._check("gateways", connection.check_addresses(self.profile))
        if self.profile.central:
            self._check("central", self._check_central(self.profile))
        if rules_read:
            self._check("data folder", self._check_workspace(self.profile, log_on, announce))
        else:
            self._skip("The firm's rules must be fixed first.", "instruments", "logon", "key expiry")

    def _check(self, name: str, check: Iterable[Finding]) -> bool:
        """Whether it ran to its end. A refusal already names its fix."""
        try:
            for finding in check:
                self.findings.append(finding)
        except Refusal as refusal:
            self.findings.append(Finding(name, "failed", str(refusal)))
        except Exception as fault:  # The doctor is run when something is wrong, so it must outlive any fault.
            text = f"The check itself failed ({type(fault).__name__}). Send a bundle to your support desk."
            self.findings.append(Finding(name, "failed", text))
        else:
            return True
        return False

    def _skip(self, why: str, *names: str) -> None:
        self.findings += [Finding(name, "skipped", why) for name in names]

    def _check_profile(self) -> Iterator[Finding]:
        if self._chosen and not names_a_file(self._chosen):
            with suppress(Refusal):
                self.folder = profile_folder(self._chosen)
        profile = self.profile = load_profile(self._chosen)
        self.folder = profile_folder(profile.name)
        transport = make_transport(profile) if profile.trades else None
        check_operator(profile)
        if transport is None:
            yield Finding("profile", "ok", f"{profile.name}: {profile.environment}. It cannot trade.")
            return
        yield Finding("profile", "ok", f"{profile.name}: {profile.environment}, over {transport.title}.")
        for caution in transport.cautions():
            yield Finding("transport", "warning", caution)

    def _check_rules(self, profile: Profile) -> Iterator[Finding]:
        in_force = RulesInForce(profile)
        (rules, unreadable), operator = in_force.current(), profile.operator.id
        if unreadable:
            raise Refusal(unreadable)
        user = rules.users.get(operator_key(operator))
        listed = any(same_operator(operator, each.id) for each in rules.operators)
        if rules.operators and not listed and not profile.embedded:
            text = f"{in_force.path} does not list the operator {operator}. Ask compliance staff to add them."
            yield Finding("rules", "failed", text)
        elif user and profile.environment == "production" and not is_login(user, system_login()):
            values = {"operator": operator, "user": user, "login": system_login()}
            yield Finding("rules", "warning", describe_problem("wrong-login", values))
        else:
            yield Finding("rules", "ok", f"{rules.fingerprint}. The firm's file: {in_force.path or 'none'}.")

    def _check_central(self, profile: Profile) -> Iterator[Finding]:
        from crossticket.support.doctor.central import check_central  # It loads psycopg.

        yield from check_central(profile, profile_folder(profile.name))

    def _check_workspace(
        self, profile: Profile, log_on: bool, announce: Callable[[str], None]
    ) -> Iterator[Finding]:
        with ExitStack() as stack:
            try:
                workspace = stack.enter_context(Workspace.open(profile))
            except Refusal as refusal:
                yield Finding("data folder", "failed", str(refusal))
                self._skip("The data folder must be fixed first.", "instruments", "logon", "key expiry")
                return
            self._check("accounts", storage.check_accounts(workspace))
            today = workspace.calendar.trade_date(self._now)
            self._check("holidays", storage.check_holidays(workspace, today))
            self._check("instruments", storage.check_instruments(workspace, today))
            self._check(market_data.CHECK, market_data.check_feed(workspace, today))
            self._check(drop_copy.CHECK, drop_copy.check_drop_copy(workspace))
            self._check("go-live", self._check_go_live(workspace))
            if why_not := self._why_no_logon(workspace, log_on):
                self._skip(why_not, "logon", "key expiry")
            else:
                announce(f"Logging on with the profile {profile.name}, and off again. No order is sent.")
                self._check("logon", connection.check_logon(workspace))

    def _check_go_live(self, workspace: Workspace) -> Iterator[Finding]:
        for line in go_live_list(workspace, self._now):
            unmet: Severity = "failed" if line.blocks else "warning"
            yield Finding("go-live", unmet if line.fix else "ok", line.text)

    def _why_no_logon(self, workspace: Workspace, asked: bool) -> str:
        failed = {finding.check for finding in self.findings if finding.outcome == "failed"}
        calls = {finding.outcome for finding in self.findings if finding.check == "gateways"}
        if not asked:
            return "No logon was asked for."
        if broken := next((name for name in _NEEDED_FOR_A_LOGON if name in failed), None):
            return f"The {broken} must be fixed first."
        if closed := why_closed(workspace.profile, Clock().now().utc):
            return closed
        if workspace.transport.line_problems():
            return "The line must be made private first."
        if "ok" not in calls:
            return "No gateway answers."
        if connection.in_use(workspace.folder, workspace.profile):
            return "The profile is in use. Its window shows the connection, and warns before the key expires."
        return ""
