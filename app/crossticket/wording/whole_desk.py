"""Why the whole desk's list may not be the whole truth."""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import datetime

from crossticket.model.customers.colleagues import DeskRow, WorkstationSeen
from crossticket.model.times import CHICAGO

COMPLIANCE_ONLY = (
    "This database login may only read the desk's accounts and rules. "
    "Ask your compliance staff to make the change."
)
ALONE = (
    "Only this workstation's deals are here. To see your colleagues' too, live, put the url "
    "of the central database under [central] in each profile."
)
NEWER = "A newer crossticket wrote part of this deal, so it may be out of date here. Upgrade to read it all."


def when(moment: datetime, now: datetime) -> str:
    local = moment.astimezone(CHICAGO)
    day = "" if local.date() == now.astimezone(CHICAGO).date() else f"{local:%a} {local.day} {local:%b} "
    return f"{day}{local:%H:%M:%S} CT"


def old_view(fetched_at: datetime | None, now: datetime, reason: str) -> str:
    if fetched_at is None:
        return f"Colleagues' deals have not all been fetched yet. {reason}".strip()
    return f"Not live: colleagues' deals are as they stood at {when(fetched_at, now)}. {reason}".strip()


def gone_quiet(workstations: Sequence[WorkstationSeen], now: datetime) -> str:
    named = "; ".join(
        f"{f'{each.operator} on ' if each.operator else ''}{each.name}, since {when(each.seen_at, now)}"
        for each in workstations
    )
    return named and f"Not heard from: {named}. Anything done there since is not shown."


def unreadable(rows: Iterable[DeskRow]) -> str:
    counts = Counter(each.workstation_name for each in rows if each.row is None)
    named = ", ".join(f"{n:,} deal{'' if n == 1 else 's'} on {name}" for name, n in counts.items())
    return named and f"Entered with a newer crossticket, and not listed: {named}. Upgrade this one."


def no_desk_rules(lacking: str) -> str:
    return (
        f"Nothing new can be sent, because this workstation has no sound copy of the desk's {lacking}. "
        "The window fetches one by itself. If this lasts, run `crossticket central sync` to see why."
    )


def not_recorded(why: str) -> str:
    return f"Nothing new can be sent, because it would not be on the firm's central record. {why}"
