"""Nothing goes to production until the firm has confirmed the two things that only CME can tell it.

Drop Copy can disprove one of them, the pairing of accounts with sides, in any environment.
"""

from crossticket.model.capabilities import Capabilities
from crossticket.model.gate.codes import BlockName
from crossticket.model.gate.context import Context
from crossticket.model.gate.findings import Findings
from crossticket.model.gate.proposal import Proposal
from crossticket.model.gate.rules import Rules
from crossticket.model.profile import Profile


def unconfirmed(profile: Profile, capabilities: Capabilities, rules: Rules) -> list[BlockName]:
    codes: list[BlockName] = []
    if profile.environment == "production":
        if not capabilities.pairing_known:
            codes.append("pairing-unconfirmed")
        if profile.cme_rules and rules.firm.rule_539 is None:
            codes.append("rule-table-unconfirmed")
    return codes


def check_confirmed(proposal: Proposal, context: Context, found: Findings) -> None:
    for code in unconfirmed(context.profile, context.capabilities, context.rules):
        found.block("", code)


def check_swapped(proposal: Proposal, context: Context, found: Findings) -> None:
    """Once Drop Copy has had a cross's accounts on each other's sides, the next may be swapped too."""
    if not (context.capabilities.on_demand and proposal.deal.is_cross_message):
        return
    if own := context.totals.crossed.swapped:
        found.block("", "accounts-swapped", deal=min(own), where="on the blotter")
        return
    for colleague in context.colleagues:
        if (theirs := colleague.deals.crossed.swapped) and not colleague.workstation.retired:
            found.block("", "accounts-swapped", deal=min(theirs), where=f"at {colleague.workstation.name}")
            return
