"""Exports the audit trail: CME's CSV for iLink 3, and readable FIX for every other transport."""

import heapq
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import chain, count, repeat
from pathlib import Path

from crossticket.disk import whole_file
from crossticket.files.exports.audit_csv import COLUMNS, CsvTrail, TrailExtract, line_of
from crossticket.files.exports.audit_fix import FixTrail
from crossticket.files.exports.output import checked_target
from crossticket.journal.extracts import Period, Progress, unwatched
from crossticket.journal.merged_journals import JournalCopy
from crossticket.model.problems import Refusal

TrailFormat = type[CsvTrail] | type[FixTrail]
_NOTHING = "The journal has nothing to export for these dates. Check the dates and the profile."


@dataclass(frozen=True)
class TrailFile:
    path: Path
    form: TrailFormat
    lines: int
    unread: int
    """Messages that have a line, but whose fields could not be read."""


@dataclass(frozen=True)
class Exported:
    files: tuple[TrailFile, ...]
    withheld: int

    def lines(self, if_empty: str = _NOTHING) -> list[str]:
        said = [f"Wrote {file.path} as {file.form.what}. Lines: {file.lines:,}." for file in self.files]
        if len(self.files) > 1:
            said.insert(0, "These dates hold iLink 3 and other messages, so the audit trail is in two files.")
        if not any(file.lines for file in self.files):
            said.append(if_empty)
        if self.withheld:
            said.append(f"Messages left out because they were journalled but never sent: {self.withheld:,}.")
        if unread := sum(file.unread for file in self.files):
            said.append(
                f"Messages whose fields could not be read: {unread:,}. Each has a line with its time and "
                "direction, and is whole in the journal."
            )
        return said


def form_of(transport: str) -> TrailFormat:
    return CsvTrail if transport == "ilink3" else FixTrail


def export_trail(
    journal: Path, transport: str, out: Path, period: Period, progress: Progress = unwatched
) -> Exported:
    """Writes one journal's audit trail for the period.

    `transport` is the profile's. If the dates need both forms, its form is the one that goes to `out`.
    """
    return export_trails([JournalCopy(journal)], transport, checked_trail(out, journal), period, progress)


def checked_trail(out: Path, journal: Path) -> Path:
    target = checked_target(out, journal)
    if target.suffix.lower() in (".xlsx", ".xls"):
        raise Refusal("An audit trail is a text file, not a workbook. End its name with .csv or .txt.")
    return target


def export_trails(
    copies: Sequence[JournalCopy],
    transport: str,
    target: Path,
    period: Period,
    progress: Progress = unwatched,
    extract: Callable[[JournalCopy], TrailExtract] | None = None,
) -> Exported:
    """One trail of them all, merged by time. Each keeps its own order.

    `extract` opens a journal to read only some of the period's messages.
    """
    with ExitStack() as opened:
        extracts = [
            opened.enter_context(extract(copy) if extract else TrailExtract(copy.path, period, progress))
            for copy in copies
        ]
        own, used = form_of(transport), {form_of(name) for each in extracts for name in each.transports()}
        first, *others = sorted(used or {own}, key=lambda form: form != own)
        paths = {first: target} | {form: beside(target, form.ending) for form in others}
        trails: dict[TrailFormat, list[CsvTrail | FixTrail]] = {}
        for form, path in paths.items():
            file = opened.enter_context(whole_file(path, "utf-8"))
            if form is CsvTrail:
                file.write(line_of(COLUMNS))
            trails[form] = [
                CsvTrail(file, each, copy) if form is CsvTrail else FixTrail(file, copy.workstation)
                for copy, each in zip(copies, extracts, strict=True)
            ]
        streams = (zip(repeat(number), each.messages()) for number, each in enumerate(extracts))
        for number, record in heapq.merge(*streams, key=lambda each: each[1].at):
            if record.seq > copies[number].inherited:
                trails[form_of(record.transport)][number].add(record)
        for trail in chain.from_iterable(trails.values()):
            trail.finish()
    files = (
        TrailFile(paths[form], form, sum(each.lines for each in parts), sum(each.unread for each in parts))
        for form, parts in trails.items()
    )
    return Exported(tuple(files), sum(each.withheld for each in extracts))


def beside(target: Path, ending: str) -> Path:
    """A free name next to the target. Nobody asked for this file by name, so it replaces none."""
    names = (f"{target.stem}{f'-{number}' if number > 1 else ''}{ending}" for number in count(1))
    return next(path for path in map(target.with_name, names) if path != target and not path.exists())
