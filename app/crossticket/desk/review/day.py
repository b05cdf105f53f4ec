"""One trade date's review: reading it, keeping it up, and signing off. Not for the window's thread."""

import time
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import product

from crossticket.desk.reconciled import as_it_matters, span_of
from crossticket.desk.review.source import Source, source_of
from crossticket.journal.merged_journals import each_deal_once
from crossticket.journal.records import Record
from crossticket.journal.system_login import system_login
from crossticket.model.accounts import operator_key, operator_problems
from crossticket.model.customers.colleagues import DeskRow
from crossticket.model.deal import Operator
from crossticket.model.drop_copy import Copy
from crossticket.model.events import SignedOff, Submitted
from crossticket.model.orders.breaks import Break
from crossticket.model.orders.reconciliation import Findings, Reconciliation, rows_named
from crossticket.model.problems import Refusal
from crossticket.model.report_coverage import Gap
from crossticket.model.review import Dealt, Happening, Item, Reviewer, items_of, kind_of
from crossticket.model.sign_off import SignOff
from crossticket.model.text_readers import record_text
from crossticket.model.times import to_datetime
from crossticket.wording.deal.breaks import shortfalls
from crossticket.wording.review import CHANGED, NEWER, NOT_COMPLIANCE, item_text, not_compared, own_item, who
from crossticket.workspace.colleagues_cache import Head, desk_row
from crossticket.workspace.workspace import Workspace


@dataclass(frozen=True, slots=True)
class Line:
    item: Item
    sign_offs: tuple[SignOff, ...]
    """The oldest first."""
    gist: str
    who: str

    @property
    def is_open(self) -> bool:
        return not self.sign_offs or self.sign_offs[-1].event.gist != self.gist


@dataclass(frozen=True, slots=True)
class Review:
    day: date
    lines: tuple[Line, ...]
    caveats: tuple[str, ...]
    """Why there may be items that it does not list."""
    not_compared: int
    reviewer: Reviewer
    may_sign: bool

    @property
    def open(self) -> int:
        return sum(line.is_open for line in self.lines)


class DayReview:
    """After the first reading it fetches only the deals that have changed. For one thread at a time."""

    def __init__(self, workspace: Workspace, day: date) -> None:
        self._workspace, self.day = workspace, day
        self._forget()

    def _forget(self) -> None:
        self._heads: dict[int, Head] = {}
        self._rows: dict[tuple[int, str], DeskRow] = {}
        self._dealt: dict[bytes, tuple[list[DeskRow], Dealt]] = {}
        self._deals: list[Dealt] | None = None
        """None once one has changed."""
        self._comparison, self._copies_read = Reconciliation(self.day, self.day), 0
        self._compared: dict[str, Dealt] = {}
        """By the id under which the comparison knows each."""
        self._found: tuple[object, list[Item]] = None, []

    def read(self) -> Review:
        with source_of(self._workspace) as source:
            return self.read_from(source)

    def read_from(self, source: Source) -> Review:
        self._catch_up(source)
        minutes = self._workspace.rules.firm.repeat_minutes
        newest = source.newest_copy
        copies = source.copies_on(self.day, self._copies_read) if newest != self._copies_read else []
        self._fetch_earlier(source, rows_named(copy for copy in copies if copy.report.kind != "fill"))
        if self._deals is None:
            self._deals = list(self._each_deal())
        findings, lacking = self._compare(source, self._deals, copies)
        self._copies_read = newest
        if (basis := (minutes, self._deals, findings.breaks)) != self._found[0]:
            breaks = defaultdict[str, list[Break]](list)
            for one in findings.breaks:
                breaks[one.row_id and self._compared[one.row_id].origin].append(one)
            self._found = basis, items_of(self._deals, breaks, self.day, minutes)
        signed = defaultdict[str, list[SignOff]](list)
        for each in source.sign_offs(self.day):
            signed[each.event.key].append(each)
        newer = sorted(
            {each.workstation_name or "This workstation" for each in self._rows.values() if each.newer}
        )
        gaps = [*source.gaps(self.day), *(Gap(name, NEWER) for name in newer)]
        profile = self._workspace.profile
        # Anyone may practise: the demo's broker and its reviewer are one person.
        login = "" if profile.embedded and profile.central is None else system_login()
        return Review(
            self.day,
            tuple(Line(item, tuple(signed[item.key]), item.gist, who(item)) for item in self._found[1]),
            (*(f"{gap.workstation} {gap.why}" for gap in gaps), *lacking),
            findings.waiting,
            Reviewer(profile.operator.id, login, source.own_workstations()),
            source.may_sign(),
        )

    def sign_off(self, seen: Mapping[str, str], note: str, operator: str = "") -> Review:
        """Signs all of these items off, or none. `seen` has the gist of each, as it was shown, by its key.

        `operator` is for a lone workstation, whose profile is the broker's. Others go by the profile.
        """
        if not (note := record_text(note)):
            raise Refusal("Write a note of what you found.", "note")
        with source_of(self._workspace) as source:
            review = self.read_from(source)
            if not review.may_sign:
                raise Refusal(NOT_COMPLIANCE)
            reviewer = review.reviewer
            if self._workspace.profile.central is None:
                reviewer = reviewer._replace(operator=_typed_operator(operator))
            items = [line.item for line in review.lines if seen.get(line.item.key) == line.item.gist]
            if len(items) != len(seen):
                raise Refusal(CHANGED)
            if why := next(filter(None, (own_item(item, reviewer) for item in items)), ""):
                raise Refusal(f"Nothing was signed off. {why}")
            source.add([self._signed(item, note, reviewer) for item in items], system_login())
        return self.read()

    def _signed(self, item: Item, note: str, reviewer: Reviewer) -> tuple[SignedOff, list[int]]:
        rows, text = tuple(each.row.id for each in item.deals), item_text(item).replace("\0", "")
        event = SignedOff(self.day, item.key, item.gist, text, rows, note, reviewer.operator)
        return event, [each.workstation for each in item.deals]

    def _catch_up(self, source: Source) -> None:
        if not all(map(source.holds, self._heads.values())) or source.newest_copy < self._copies_read:
            self._forget()
        days = (*self._workspace.calendar.holidays_before(self.day), self.day)
        for head in source.heads:
            if (held := self._heads.get(head.id)) is None:
                news = [records for day in days for records in source.deals_on(head, day).values()]
            else:
                news = list(source.deals_changed(head, held.seq).values()) if head.seq != held.seq else []
            for records in news:
                if records[0].day <= str(self.day) and (row := desk_row(head, records)):
                    self._rows[row.key], self._deals = row, None
            self._heads[head.id] = head

    def _fetch_earlier(self, source: Source, row_ids: set[str]) -> None:
        """Takes in the deals of earlier dates that a late bust or correction names."""
        wanted = row_ids - {row_id for _, row_id in self._rows}
        days = {self._workspace.calendar.trade_date(to_datetime(int(one) * 1_000_000)) for one in wanted}
        for head, day in product(source.heads, days):
            for row_id, records in source.deals_on(head, day).items():
                if row_id in wanted and (row := desk_row(head, records)):
                    self._rows[row.key], self._deals = row, None

    def _compare(
        self, source: Source, deals: Iterable[Dealt], copies: Sequence[Copy]
    ) -> tuple[Findings, list[str]]:
        """The whole desk against Drop Copy, and why the copy may be incomplete."""
        if (state := source.copy_state()) is None:
            return Findings(), []
        for deal in deals:
            row = deal.row
            if self._compared.get(row.id, deal).origin != deal.origin:  # Two workstations gave the same id.
                row = replace(row, id=f"{row.id}-{deal.origin}")
            if self._compared.get(row.id) is not deal:
                self._compared[row.id] = deal
                self._comparison.see_rows([row])
        self._comparison.see_copies(copies)
        now = time.time_ns()
        findings = self._comparison.findings(state, now)
        state = as_it_matters(state, self._workspace.profile, findings)
        said = list(shortfalls(state, *span_of(self._workspace, self.day, now, state, findings)))
        return findings, [*said, not_compared(findings.waiting)] if said and findings.waiting else said

    def _each_deal(self) -> Iterator[Dealt]:
        """Each deal once, although a restored or cloned data folder tells of some a second time."""
        tellings = defaultdict[bytes, list[DeskRow]](list)
        for each in self._rows.values():
            tellings[each.origin].append(each)
        merged = {each.origin: each for each in each_deal_once(self._rows.values())}
        for origin, copies in tellings.items():
            best = merged.get(origin, copies[0])
            known = self._dealt.get(origin)
            if not (known and known[1].row is best.row and known[0] == copies):
                if best.row is None:
                    continue
                known = self._dealt[origin] = copies, _dealt(best, copies, self._heads[best.workstation])
            yield known[1]


def _dealt(best: DeskRow, copies: Sequence[DeskRow], head: Head) -> Dealt:
    assert best.row
    records: list[Record] = sorted({record for each in copies for record in each.records})
    happenings, operators, logins = [], set(), set()
    for record in records:
        if record.kind == "Report" and b'"bust"' not in record.body and b'"correction"' not in record.body:
            continue  # Most of a day's records, and nobody's act.
        event = record.read_leniently()[0]
        if event and kind_of(event):
            happenings.append(Happening(record.at, record.trade_date, event))
        if event:
            deal = getattr(event, "deal", None)
            operators |= {getattr(event, "operator", ""), deal.operator.id if deal else ""}
            logins.add(record.login)
        if isinstance(event, Submitted):
            for hand in (*event.hands, *(event.inquiry.everyone if event.inquiry else ())):
                operators.add(hand.operator)
                logins.add(hand.system_login)
    return Dealt(
        origin=best.origin.hex()[:24],
        workstation=best.workstation,
        workstation_name=best.workstation_name,
        row=best.row,
        clock_ahead=head.clock_ahead,
        happenings=tuple(happenings),
        operators=frozenset(map(operator_key, filter(None, operators))),
        logins=frozenset(filter(None, logins)),
    )


def _typed_operator(text: str) -> str:
    if not (typed := text.strip()):
        raise Refusal("Type your own operator ID, as the reviewer.", "operator.id")
    if wrong := [
        one for one in operator_problems(Operator(id=typed, location="")) if one.field == "operator.id"
    ]:
        raise Refusal(wrong)
    return typed
