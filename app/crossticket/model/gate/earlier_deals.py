"""Finds the deals, ours and colleagues', that a new one could duplicate or collide with."""

from collections.abc import Iterator
from typing import NamedTuple

from crossticket.model.customers.alike import Outline, keys_like
from crossticket.model.customers.colleagues import Colleague, lapsed
from crossticket.model.customers.reversals import reversal_keys
from crossticket.model.deal import Deal
from crossticket.model.gate.context import Context
from crossticket.model.instrument import Instrument
from crossticket.model.instruments.structure import Structure
from crossticket.model.orders.row import Row
from crossticket.model.times import SECOND, to_nanoseconds

_OVERDUE_AFTER = 60 * SECOND


class Earlier(NamedTuple):
    """A deal of the same kind in the same instrument, which is recent or still open."""

    row: Row
    colleague: Colleague | None
    now: int
    """On the clock that stamped the row."""
    recent: bool
    identical: bool
    stuck: bool
    """A colleague's that should have left by now. It may have, just before their workstation died."""

    @property
    def named(self) -> dict[str, str]:
        return name_of(self.row, self.colleague)


def name_of(row: Row, colleague: Colleague | None) -> dict[str, str]:
    """The values by which a problem names a deal."""
    if colleague is None:
        return {"row": row.id}
    return {"row": row.id, "colleague": row.deal.operator.id, "workstation": colleague.workstation.name}


def earlier_deals(deal: Deal, own: Row | None, context: Context) -> Iterator[Earlier]:
    """The recent or open deals that are identical to this one, and the open crosses in a cross's instrument.

    Ours come after colleagues'. `deal` is in CME's form, and `own` is its row if it has one.
    """
    outline, instrument = Outline.of(deal), deal.instrument
    structure = Structure.of(instrument) if instrument.legs else None
    window = context.rules.firm.repeat_minutes * 60 * SECOND
    for colleague, rows in _alike(deal, structure, context):
        now = to_nanoseconds(context.now) + (colleague.clock_ahead if colleague else 0)
        quiet = colleague is not None and colleague.is_quiet(context.now)
        for row in rows:
            # A row stamped in the future has no known age, so it may be recent.
            recent = (row.sent_at or row.submitted_at) >= now - window
            if not (recent or row.is_open):
                continue
            if colleague is None and own and row.id == own.id:
                continue
            if colleague and not recent and not _may_yet_trade(row, quiet, context):
                continue
            if other := _in_the_same(row.deal, instrument, structure):
                stuck = colleague is not None and row.waiting and (quiet or _overdue(row, now))
                yield Earlier(row, colleague, now, recent, other == outline, stuck)


def reversed_crosses(deal: Deal, context: Context) -> Iterator[tuple[Row, Colleague | None]]:
    """Those of this trade date that `deal`, in CME's form, would undo. Ours come first."""
    keys = reversal_keys(deal)
    wanted = set(keys)
    theirs = [
        (one.deals.crossed, one)
        for one in context.colleagues
        if not wanted.isdisjoint(one.deals.crossed.keys)
    ]
    for crossed, colleague in ((context.totals.crossed, None), *theirs):
        for row in crossed.find(keys):
            if _is_of_today(row, context):
                yield row, colleague


def done_since_received(deal: Deal, context: Context) -> Iterator[tuple[Row, Colleague | None]]:
    """This trade date's identical crosses that were entered after the customers gave this very order.

    That is what a parked deal looks like once somebody has typed it afresh, however long ago.
    """
    received = [side.received_at for side in deal.sides.values() if side.received_at]
    if received and deal.kind == "cross":
        since = to_nanoseconds(max(received))
        structure = Structure.of(deal.instrument) if deal.instrument.legs else None
        *theirs, ours = _alike(deal, structure, context)
        for colleague, rows in (ours, *theirs):
            for row in reversed(rows):
                entered = row.submitted_at - (colleague.clock_ahead if colleague else 0)
                if entered >= since and _is_of_today(row, context) and are_identical(deal, row.deal):
                    yield row, colleague


def are_identical(deal: Deal, other: Deal) -> bool:
    structure = Structure.of(deal.instrument) if deal.instrument.legs else None
    return _in_the_same(other, deal.instrument, structure) == Outline.of(deal)


def _alike(
    deal: Deal, structure: Structure | None, context: Context
) -> list[tuple[Colleague | None, list[Row]]]:
    """The rows that are worth comparing with the deal: each colleague's, and then ours."""
    keys = keys_like(deal, structure)
    theirs = [
        (one, one.deals.alike.find(keys))
        for one in context.colleagues
        if not keys.isdisjoint(one.deals.alike.keys)
    ]
    return [*theirs, (None, context.totals.alike.find(keys))]


def _is_of_today(row: Row, context: Context) -> bool:
    return max((row.trade_date, *row.fill_dates)) >= context.limit_days.first


def _may_yet_trade(row: Row, quiet: bool, context: Context) -> bool:
    """Whether a colleague's older deal may yet trade unseen, being waiting or unanswered.

    One that only rests does not count: it is one of hundreds across a desk.
    """
    return (row.waiting or row.unanswered) and not (quiet and lapsed(row, context.limit_days.first))


def _overdue(row: Row, now: int) -> bool:
    return not row.held and now > (row.closes_at or row.opens_at or row.submitted_at) + _OVERDUE_AFTER


def _in_the_same(deal: Deal, instrument: Instrument, structure: Structure | None) -> Outline | None:
    """The deal's outline if it is in this instrument, turned if it is in the mirror image. Else None.

    A strategy is known by its legs: it has no id before it is defined, and a new one each week.
    """
    other = deal.instrument
    if structure and (theirs := Structure.of(other)):
        if theirs.position == structure.position:
            return Outline.of(deal)
        return Outline.of(deal).turned() if theirs.mirrored().position == structure.position else None
    same = other.security_id == instrument.security_id and (
        other.security_id or other.symbol.upper() == instrument.symbol.upper()
    )
    return Outline.of(deal) if same else None
