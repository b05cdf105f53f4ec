"""Who did what: every action in the journals, by date, operator and login.

It streams. Only the latest deals, and the pending ones, are kept in memory.
"""

import heapq
import os
import re
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from datetime import date
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from crossticket.files.exports.line_files import write_lines
from crossticket.journal import rows_by_date
from crossticket.journal.extracts import Extract, Period, Progress
from crossticket.journal.merged_journals import JournalCopy
from crossticket.journal.rebuilding import is_readable
from crossticket.journal.records import Record
from crossticket.model import events
from crossticket.model.accounts import same_operator
from crossticket.model.events import Event
from crossticket.model.handover import Claiming, Offered
from crossticket.model.pending import Parked, Unparked
from crossticket.model.report_coverage import Coverage
from crossticket.model.times import to_datetime
from crossticket.store.accounts import AccountEdit, book_key
from crossticket.wording.activity import ACTIONS, NOT_RECORDED, Action, on_a_deal, on_no_deal, other_rules

COLUMNS = (
    "trade_date",
    "time_utc",
    "operator",
    "system_login",
    "central_login",
    "workstation",
    "action",
    "accounts",
    "deal_id",
    "description",
    "record",
)
_FROM_THE_DESK = re.compile(r"the desk's book: (?:change (\d+) by (.*?), from (.*)|not in it)", re.DOTALL)
_TOKEN = "CASE WHEN json_valid(CAST(body AS TEXT)) THEN json_extract(CAST(body AS TEXT), '$.token') END"
_ROWS_KEPT = 200


class Deed(NamedTuple):
    """An action, with when and where it was done."""

    at: int
    day: date
    action: Action
    system_login: str
    central_login: str
    workstation: str = ""
    deal_id: str = ""
    seq: int | None = None
    """Its record in that workstation's journal. None for the server's own."""


def deeds(
    copies: Sequence[JournalCopy],
    period: Period,
    coverage: Coverage,
    progress: Progress,
    on_the_server: Sequence[Deed] = (),
    *,
    of_deals: bool = True,
) -> Iterator[Deed]:
    """The period's actions by time, each once. Without `of_deals`, only those that belong to no deal."""
    told: set[Hashable] = {each.action.once for each in on_the_server}
    with ExitStack() as opened:
        journals = [opened.enter_context(_Actions(copy, period, coverage, progress)) for copy in copies]
        servers = (each for each in on_the_server if each.day in period)
        for deed in heapq.merge(
            servers, *(each.deeds(of_deals) for each in journals), key=lambda each: each.at
        ):
            if (once := deed.action.once) is not None and deed.seq is not None:
                if once in told:
                    continue
                told.add(once)
            yield deed


def export_activity(found: Iterable[Deed], out: Path, operator: str = "") -> list[str]:
    """Writes the report, and gives the lines that say so. `out` has passed `checked_target`."""
    wanted, operators, count = operator.strip(), set[str](), 0

    def lines() -> Iterator[tuple[object, ...]]:
        nonlocal count
        for at, day, action, *where, deal_id, seq in found:
            operators.add(action.operator)
            if not wanted or same_operator(action.operator, wanted):
                count += 1
                what = action.name, ", ".join(action.accounts), deal_id, action.text.replace("\n", " | ")
                yield day, to_datetime(at).replace(tzinfo=None), action.operator, *where, *what, seq

    write_lines(out, "Activity", COLUMNS, lines())
    said = [f"Wrote {os.path.realpath(out.expanduser())}. Actions: {count:,}."]
    if not count and (others := ", ".join(sorted(operators - {"", NOT_RECORDED}))):
        said.append(f"{wanted} did nothing on these dates. The operators who did: {others}.")
    elif not count:
        said.append("Nothing was done on these dates. Check the dates and the profile.")
    return said


def desk_account_change(edit: AccountEdit, number: int, login: str, operator: str, source: str) -> Action:
    """A change to the desk's book, as the server tells of it, or a workstation that took it from there."""
    text = f"{edit.in_words()} (the desk's book, change {number}, from {source})"
    once = "account", number, book_key(edit.account)
    return Action("account", operator, text, (edit.account,), logins=(NOT_RECORDED, login), once=once)


class _Actions(Extract):
    """One journal's actions."""

    def __init__(self, copy: JournalCopy, period: Period, coverage: Coverage, progress: Progress) -> None:
        super().__init__(copy.path, period, progress)
        self._copy, self._coverage = copy, coverage
        self._row = lru_cache(maxsize=_ROWS_KEPT)(lambda row_id: rows_by_date.row(self, row_id))
        self._pending: dict[str, Parked] = {}
        self._rules = ""
        """What the last deal was checked against. Empty if not known, or if the desk's have come since."""

    def deeds(self, of_deals: bool) -> Iterator[Deed]:
        copy, coverage = self._copy, self._coverage
        # Only the server knows which login a workstation has.
        central = copy.login or (NOT_RECORDED if coverage.whole_desk or coverage.only else "")
        for count, record in enumerate(self.events((kind.__name__ for kind in ACTIONS), copy.inherited)):
            if not count:
                self._recall(record.seq)
            if record.row_id and not of_deals:
                continue
            for action in self._actions(record):
                system, database = action.logins or (record.login or NOT_RECORDED, central)
                place = copy.workstation or coverage.only, copy.distinct(record.row_id), record.seq
                yield Deed(record.at, record.trade_date, action, system, database, *place)

    def _actions(self, record: Record) -> Iterator[Action]:
        if self._coverage.whole_desk and not record.row_id and not is_readable(record):
            text = f"A record of the kind {record.kind} cannot be read. Upgrade this computer."
            yield Action("unreadable", NOT_RECORDED, text, logins=(NOT_RECORDED, self._copy.login))
            return
        event = record.event
        if (
            isinstance(event, events.Submitted)
            and event.deal.rules
            and self._rules not in ("", event.deal.rules)
        ):
            yield other_rules(event.deal.rules)
        if isinstance(event, events.AccountChanged):
            yield _account_change(event)
        elif record.row_id and (row := self._row(record.row_id)):
            yield from on_a_deal(row, event, record.at)
        else:
            yield from on_no_deal(event, self._pending.get(getattr(event, "token", "")))
        self._remember(event)

    def _remember(self, event: Event) -> None:
        match event:
            case Parked():
                self._pending[event.token] = event
            case Claiming():
                self._pending[event.token] = event.offer.deal
            case Unparked(how="dropped"):  # A bust may reopen one that is done.
                self._pending.pop(event.token, None)
            case Offered():
                self._pending.pop(event.id, None)
            case events.Submitted():
                self._pending.pop(event.token, None)
                self._rules = event.deal.rules or self._rules
            case events.RulesTaken():
                self._rules = ""

    def _recall(self, start: int) -> None:
        """Reads the rules, and the pending deals that come up again, as they stood before `start`."""
        later = f"SELECT {_TOKEN} FROM records WHERE seq >= {start} AND kind IN ('Parked', 'Unparked')"
        earlier = list(
            self._records(
                f"seq IN (SELECT max(seq) FROM records WHERE seq < {start} "
                f"AND kind IN ('Parked', 'Claiming') AND {_TOKEN} IN ({later}) GROUP BY {_TOKEN})"
            )
        )
        if not self._coverage.whole_desk:  # The server gives only some of the earlier deals.
            earlier += self._records(
                f"seq < {start} AND kind IN ('Submitted', 'RulesTaken') "
                """AND NOT instr(CAST(body AS TEXT), '"kind":"foreign"') ORDER BY seq DESC LIMIT 1"""
            )
        for record in filter(is_readable, earlier):
            self._remember(record.event)


def _account_change(event: events.AccountChanged) -> Action:
    edit = AccountEdit(event.account, event.before, event.after)
    if (taken := _FROM_THE_DESK.fullmatch(event.source)) and taken[1]:
        return desk_account_change(edit, int(taken[1]), taken[2], event.operator, taken[3])
    if taken:
        return Action(
            "account", "", f"{edit.in_words()} here, as it is not in the desk's book", (edit.account,)
        )
    return Action("account", event.operator, f"{edit.in_words()} (from {event.source})", (edit.account,))
