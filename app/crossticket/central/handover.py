"""Takes the journal's offers and claims to the server. `engine.handover.settle` journals the answers."""

from weakref import WeakSet

from crossticket.central.server import handovers
from crossticket.central.server.connection import Connection
from crossticket.central.server.problems import ServerBehind
from crossticket.journal.handovers import read_unsettled
from crossticket.journal.journal import Journal
from crossticket.journal.pending_deals import read_pending
from crossticket.model.handover import CentralOffers, Claiming, HandedOver, Offered
from crossticket.workspace.workspace import Workspace

_REFILLED: WeakSet[Connection] = WeakSet()


def run(workspace: Workspace, connection: Connection, workstation: int | None) -> bool:
    if workstation is None:
        return False
    if connection not in _REFILLED or not handovers.is_refilled(connection, workstation):
        _refill(workspace, connection, workstation)
        _REFILLED.add(connection)
    with Journal(workspace.journal_path, create=False) as journal:
        unsettled, pending = read_unsettled(journal), [deal.token for deal in read_pending(journal)]
    known = workspace.central_offers
    answered = {answer.offer_id for answer in known.answers}
    posted = answered | {offer.id for offer in known.unclaimed}
    for offer in unsettled.offers:
        if offer.id not in posted:
            handovers.post(connection, workstation, offer)
    for claim in unsettled.claims:
        if claim.offer.id not in answered:
            handovers.claim(connection, workstation, claim)
    unclaimed = handovers.unclaimed(connection)
    answers = handovers.answers(connection, unsettled.by_id)
    answered = {answer.offer_id for answer in answers}
    workspace.central_offers = CentralOffers(
        tuple(offer for offer in unclaimed if offer and offer.id not in answered),
        unclaimed.count(None),
        tuple(answers),
        tuple(handovers.made_by_this_login(connection, pending)),
    )
    if unclaimed and (awaited := handovers.awaited(connection)):
        raise ServerBehind(
            "The central database was restored, and may have lost a claim. Deals offered before that cannot "
            f"be claimed until it hears from {', '.join(awaited)}. Start crossticket there, or check its "
            "deals and have compliance staff run `crossticket central retire`."
        )
    return False


def _refill(workspace: Workspace, connection: Connection, workstation: int) -> None:
    """Tells the server of each offer and each winning claim that this workstation knows and it lacks."""
    won = {each.offer_id: each for each in workspace.central_offers.answers}  # Perhaps not journalled yet.
    with Journal(workspace.journal_path, create=False) as journal:
        settled = (record.event for record in journal.of_the_desk("HandedOver"))
        won |= {each.offer_id: each for each in settled if isinstance(each, HandedOver)}
        for answer in handovers.answers(connection, won):
            del won[answer.offer_id]
        offers = list(read_unsettled(journal).offers)
        for record in journal.of_the_desk("Offered") + journal.of_the_desk("Claiming") if won else ():
            offer = event.offer if isinstance(event := record.event, Claiming) else event
            if isinstance(offer, Offered) and offer.id in won:
                offers.append(offer)
    handovers.refill(connection, workstation, offers, won.values())
