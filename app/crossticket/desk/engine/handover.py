"""Offering and claiming pending deals. Each step is one commit on the engine thread, and needs no server."""

from dataclasses import replace
from uuid import uuid4

from crossticket.desk.engine.core import Core
from crossticket.desk.engine.inquiry_lots import progress
from crossticket.desk.engine.parking import hand_of, taken_by
from crossticket.desk.updates import Notice
from crossticket.journal.handovers import (
    memory_of_claimed,
    memory_of_offered,
    memory_of_unsettled,
    packed,
    read_unsettled,
)
from crossticket.journal.pending_deals import memory_of, read_pending
from crossticket.model.handover import LARGEST_OFFER, LONGEST_NAME, Claiming, HandedOver, Offered, Unsettled
from crossticket.model.inquiry import inquiry_token
from crossticket.model.pending import Parked
from crossticket.model.problems import Refusal
from crossticket.model.times import Now
from crossticket.wording.ticket.pending import handover_news


def offer(core: Core, now: Now, token: str, to: str = "") -> Offered:
    """Takes a pending deal off this workstation's list, and offers it to colleagues.

    From here on its token is refused on this workstation, whatever becomes of the offer.
    """
    _require_central(core)
    step = _Step(core, now)
    if (deal := step.deals.get(token)) is None:
        raise Refusal("This deal is no longer pending: it has been sent, dropped or handed over.")
    if deal.ticket.parent_id:
        raise Refusal("This is the balance of an order on this workstation's blotter. Work it from here.")
    if any(each != inquiry_token(each) and token in (each, inquiry_token(each)) for each in step.deals):
        raise Refusal("A ticket from this inquiry is parked. Send or drop it, then hand over the inquiry.")
    if deal.inquiry and progress(core.recorder, deal).committed:
        raise Refusal("Part of this inquiry is on this workstation's blotter. Work the rest from here.")
    offered = Offered(deal.with_hand(hand_of(core.operator.id)), core.operator.id, to.strip())
    for name in (offered.to, offered.giver, token):
        if len(name) > LONGEST_NAME or not name.isprintable():
            raise Refusal(
                f"{name[:LONGEST_NAME]!r} is too long, or is not plain text. Check the operator's id."
            )
    if len(packed(deal)) > LARGEST_OFFER:
        raise Refusal("This ticket holds more than 1 MB of text. Shorten it, then hand it over.")
    step.let_go(offered)
    step.remember()
    return offered


def claim(core: Core, now: Now, offer_id: str) -> None:
    """Asks for an offered deal. It is pending here only once `settle` hears that this claim was first."""
    _require_central(core)
    step, operator = _Step(core, now), core.operator.id
    if step.unsettled.claim_on(offer_id):
        return  # A second token would lose the deal that the first may have won.
    offers = step.unsettled.by_id | {each.id: each for each in core.workspace.central_offers.unclaimed}
    if (offered := offers.get(offer_id)) is None:
        raise Refusal("This deal is no longer on offer: it has been claimed.")
    if not (offered.is_open_to(operator) or step.unsettled.gave(offer_id)):
        raise Refusal(f"This deal is offered to {offered.to}. Ask {offered.giver} to offer it to you.")
    step.record(Claiming(offered, uuid4().hex, operator))
    step.remember()


def settle(core: Core, now: Now) -> list[str]:
    """Journals what the server has answered, once, and gives it in words."""
    step, central, news = _Step(core, now), core.workspace.central_offers, []
    for offered in central.forgotten:
        if offered.id in step.deals:
            step.let_go(offered)
            news.append(
                "A pending deal had been handed over since this journal's backup, and has left the list."
            )
    for answer in central.answers:
        if (waiting := step.unsettled.by_id.get(answer.offer_id)) is None:
            continue
        mine = step.unsettled.claim_on(answer.offer_id)
        won = mine is not None and mine.token == answer.token
        if mine and won:
            step.park(replace(taken_by(mine.offer.deal, mine.operator), token=mine.token))
            core.recorder.remember(*memory_of_claimed(mine.token))
        step.record(answer)  # Last, so that a copy of the journal that ends before it asks again.
        news.append(handover_news(waiting.deal, answer, claimed=mine is not None, won=won))
    if news:
        step.remember()
    return news


def settle_and_tell(core: Core, now: Now) -> None:
    try:
        news = settle(core, now)
    except Refusal as refusal:
        news = [f"A handover will be finished at the next start. {refusal}"]
    for text in news:
        core.notify(Notice(text))


def _require_central(core: Core) -> None:
    status = core.workspace.central_status
    if core.workspace.profile.central is None:
        raise Refusal("Handing over needs the central database. Add a [central] table to the profile.")
    if status.state == "current" and status.workstation is None:
        raise Refusal("This login only reads the central database. Use a workstation's login.")


class _Step:
    """Keeps the journal's memory equal to the events of one commit."""

    def __init__(self, core: Core, now: Now) -> None:
        self._recorder, self._now = core.recorder, now
        self.deals = {deal.token: deal for deal in read_pending(core.recorder.journal)}
        self.unsettled: Unsettled = read_unsettled(core.recorder.journal)

    def record(self, event: Offered | Claiming | HandedOver) -> None:
        self._recorder.record(event, "", self._now)
        self.unsettled = self.unsettled.after(event)

    def let_go(self, offered: Offered) -> None:
        del self.deals[offered.id]
        self.record(offered)
        self._recorder.remember(*memory_of_offered(offered.id))

    def park(self, deal: Parked) -> None:
        self.deals[deal.token] = deal
        self._recorder.record(deal, "", self._now)

    def remember(self) -> None:
        self._recorder.remember(*memory_of(self.deals.values()))
        self._recorder.remember(*memory_of_unsettled(self.unsettled))
