"""The ways to write one instrument: as it is best read today, and as it will still be read next week."""

from dataclasses import replace
from datetime import UTC, datetime

from crossticket.model.entry.reading import LineReading
from crossticket.model.instruments.structure import Structure
from crossticket.model.problems import Refusal
from crossticket.model.ticket import Ticket
from crossticket.wording.instruments import describe_structure
from crossticket.wording.short_name import short_name
from crossticket.workspace.workspace import Workspace


def read(text: str, workspace: Workspace, answers: tuple[str, ...] = ()) -> LineReading:
    if not (text.strip() and workspace.profile.cme_rules):
        return LineReading()
    try:
        return workspace.lines.read_instrument(text, answers)
    except Refusal:  # The check that follows each change says that the list cannot be read.
        return LineReading()


def lasting(text: str, workspace: Workspace) -> str:
    """Spells the instrument in symbols, leg by leg, so that it means the same when it is read later.

    Next week a strategy's own symbol may name another, and `dec` another year.
    """
    return lasting_text(read(text, workspace)) or text


def lasting_text(reading: LineReading) -> str:
    """Empty while anything is in question."""
    if reading.questions:
        return ""
    if reading.listed and not (reading.listed.user_defined and reading.structure):
        return reading.listed.symbol
    return reading.structure.text if reading.structure else ""


def named_in(line: str, reading: LineReading) -> str:
    """The instrument in a line that has not been entered, or the line itself while that is in question."""
    in_doubt = [each for each in reading.questions if each.field in ("legs", "hedge", "line")]
    return lasting_text(replace(reading, questions=tuple(in_doubt))) or line


def readable(text: str, workspace: Workspace) -> str:
    """Legs give way to their strategy's name, if that reads back to the same position."""
    reading = read(text, workspace)
    structure = reading.structure
    if reading.questions or structure is None or structure.outright or not _is_by_legs(reading):
        return text
    name = describe_structure(structure)
    return name if _means(read(name, workspace), structure) else text


def readable_ticket(ticket: Ticket, workspace: Workspace) -> Ticket:
    return ticket.model_copy(update={"instrument": readable(ticket.instrument, workspace)})


def short_ticket(ticket: Ticket, workspace: Workspace) -> Ticket:
    """For a list: with the instrument's short name, or as typed while it cannot be read."""
    reading = read(ticket.instrument, workspace)
    what = reading.listed or reading.structure
    if reading.questions or what is None:
        return ticket
    return ticket.model_copy(update={"instrument": short_name(what, datetime.now(UTC).year)})


def _is_by_legs(reading: LineReading) -> bool:
    return reading.listed is None or reading.listed.user_defined


def _means(reading: LineReading, structure: Structure) -> bool:
    return bool(
        not reading.questions and reading.structure and reading.structure.position == structure.position
    )
