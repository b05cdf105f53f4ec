"""An RFQ on its own. It has no accounts and no price, so it meets only the checks that need neither."""

from dataclasses import replace

from crossticket.model.deal import Deal
from crossticket.model.gate.checks import CHECKS
from crossticket.model.gate.context import Context, Verdict
from crossticket.model.gate.findings import Findings, problem
from crossticket.model.gate.proposal import UNREAD, propose
from crossticket.model.gate.read.deal import read_instrument
from crossticket.model.instruments.structure import Structure
from crossticket.model.problems import Refusal
from crossticket.model.text_readers import parse_quantity

_FOR_A_QUOTE = frozenset(
    {
        *("go-live", "operator", "hours", "market", "size"),
        *("instrument", "instrument-age", "strategy", "future-prices", "hedge-delta"),
    }
)


def check_quote(context: Context, text: str, quantity: str = "") -> Verdict:
    """Checks an RFQ, and the definitions that it needs first. `text` is the instrument as it was typed.

    The verdict's deal has no sides. It is never sent: it holds the size, and the instrument in CME's form.
    """
    found = Findings(context)
    instrument = read_instrument(text, context, found)
    asked = Deal(
        kind="order",
        instrument=instrument or UNREAD,
        price=None,
        quantity=found.read("quantity", quantity, parse_quantity) or 0,
        operator=context.operator,
        agreed_at=context.now,
    )
    proposal = propose("new", asked, {}, None, replace(context, rows=(), desk=None))
    for name, each in CHECKS.items():
        if name in _FOR_A_QUOTE:
            each.run(proposal, context, found)
    if proposal.market and proposal.market.status in ("pre-cross", "cross"):
        found.warn("instrument", "cross-in-progress")
    deal = None if found.faulty else proposal.wire
    return found.conclude(Verdict(deal=deal, instrument=instrument, turned=context.turned))


def cleared_quote(fresh: Verdict, shown: Verdict | None, context: Context) -> Deal:
    """What to ask for, unless something blocks or the broker was shown something else.

    The legs are compared, not the instrument, since a strategy gets its SecurityID on the way.
    """
    if fresh.deal is None:
        raise Refusal(fresh.blocks)
    if shown is None:
        return fresh.deal
    known = {each.code for each in shown.warnings}
    new = [each for each in fresh.warnings if each.code not in known]
    if (other_legs := _legs(fresh) != _legs(shown)) or new:
        fields = "instrument" if other_legs else "warnings"
        raise Refusal([problem(context, "", "changed-since-confirmed", fields=fields), *new])
    return fresh.deal


def _legs(verdict: Verdict) -> object:
    instrument = verdict.instrument
    structure = Structure.of(instrument) if instrument and instrument.legs else None
    return structure.position if structure else instrument and (instrument.security_id, instrument.symbol)
