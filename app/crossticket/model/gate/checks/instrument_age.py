"""CME gives a deleted instrument's SecurityID to another, so an old list can name the wrong contract."""

from collections.abc import Iterator
from datetime import date, timedelta

from crossticket.model.gate.context import Context
from crossticket.model.gate.findings import Findings
from crossticket.model.gate.passed_blocks import Proof
from crossticket.model.gate.proposal import Proposal
from crossticket.model.instrument import Instrument
from crossticket.model.instruments.calendar import Calendar


def is_old(day: date, today: date, calendar: Calendar) -> bool:
    """Whether it is from before the previous trade date."""
    return calendar.business_day(calendar.business_day(day) + timedelta(days=1)) < today


def check_age(proposal: Proposal, context: Context, found: Findings) -> None:
    instrument = proposal.deal.instrument
    environment = context.profile.environment
    if environment == "simulator" or not context.profile.cme_rules:
        return
    if not (old := {each.security_id: (each.symbol, day) for each, day in _doubted(instrument, context)}):
        return
    values = {
        "day": min(day for _, day in old.values()),
        "named": ", ".join(f"{security_id} is {symbol}" for security_id, (symbol, _) in old.items()),
    }
    if environment != "production" and "instruments-old" not in context.rules.firm.block:
        found.warn("instrument", "instruments-old", **values)
        return
    proof = Proof(
        "SecurityIDs" if len(old) > 1 else "SecurityID",
        lambda text: set(text.replace(",", " ").split()) == set(map(str, old)),
    )
    found.block_unless_passed("instrument", "instruments-old", proof, old, **values)


def _doubted(instrument: Instrument, context: Context) -> Iterator[tuple[Instrument, date]]:
    """Those whose SecurityID rests on old news, each with its date.

    A strategy that was defined here, or that the feed announced, still has its legs' names from the list.
    """
    day = context.known_on(instrument) if instrument.source == "file" else None
    if day and is_old(day, context.today, context.calendar):
        yield instrument, day
        return
    for leg in instrument.legs:
        if leg.definition:
            yield from _doubted(leg.definition, context)
