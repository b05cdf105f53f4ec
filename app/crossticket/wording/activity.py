"""Which stored events are somebody's actions, and each of them in words."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from crossticket.model import events
from crossticket.model.base import WAYS
from crossticket.model.day_end import DayClosed
from crossticket.model.deal import Deal, Side
from crossticket.model.entry.visible_fields import ATTESTATIONS
from crossticket.model.events import Event
from crossticket.model.handover import Claiming, HandedOver, Offered
from crossticket.model.orders.row import Row
from crossticket.model.pending import Parked, TakenOver, Unparked
from crossticket.model.problems import Problem
from crossticket.model.reassignment import Reassigned
from crossticket.model.ticket import FIELDS, Ticket, TypedSide
from crossticket.model.times import DateMoved
from crossticket.wording.deal.history import happening, override_words
from crossticket.wording.deal.outcome import PARTIES, deal_line, kind_of
from crossticket.wording.inquiry import changes_to

NOT_RECORDED = "not recorded"
ACTIONS: dict[type, str] = {
    events.Submitted: "order",
    events.Requested: "sent",
    events.Withheld: "withheld",
    events.Released: "release",
    events.ChangeConfirmed: "change",
    events.Abandoned: "abort",
    events.Decided: "decision",
    events.BreakDecided: "break decision",
    events.FillAdopted: "adoption",
    events.PairingDecided: "pairing decision",
    Reassigned: "allocation",
    events.BalanceClosed: "balance closed",
    events.RateCorrected: "rate correction",
    events.RecapCopied: "recap",
    events.Noted: "note",
    events.Seen: "alerts seen",
    TakenOver: "take-over",
    events.Refused: "refused",
    Parked: "parked",
    Unparked: "dropped",
    Offered: "handover",
    Claiming: "handover",
    HandedOver: "handover",
    events.OperatorChanged: "operator switch",
    DayClosed: "day closed",
    events.AccountChanged: "account",
    events.RulesTaken: "rules",
    events.JournalLossAccepted: "journal loss",
    events.SignedOff: "sign-off",
}
"""The events that record an action, each with the action's usual name."""
NOBODYS: tuple[type, ...] = (
    events.StrategyListed,
    events.StrategyDiffers,
    events.Scheduled,
    events.Held,
    events.Prompted,
    events.LinkDown,
    events.LinkUp,
    events.CopyMatched,
    events.CopyAhead,
    events.BreakFound,
    events.BreakEnded,
    events.Joined,
    DateMoved,
)
"""What the program notes by itself. Every other event is the venue's, or is in `ACTIONS`."""
_REQUESTS = {"rfq": "rfq", "cancel": "cancel"}


class Action(NamedTuple):
    name: str
    operator: str
    """Empty for what the program did by itself."""
    text: str
    accounts: tuple[str, ...] = ()
    pending: Parked | events.Refused | None = None
    """What it is about, if that is a ticket which has not become a deal."""
    logins: tuple[str, str] | None = None
    """The system login and the central one, where they are not those of the journal that tells of it."""
    once: Hashable = None
    """The same in each telling, if several journals or the server may tell of it."""


def on_a_deal(row: Row, event: Event, at: int) -> Iterator[Action]:
    """What one event of a deal says was done. Each attestation, warning and override is an action too."""
    if isinstance(event, events.Submitted):
        yield from _entered(event)
        return
    name, operator = ACTIONS[type(event)], getattr(event, "operator", "")
    accounts = [side.account for way, side in row.deal.sides.items() if getattr(event, "way", way) == way]
    match event:
        case events.Requested():
            name = _REQUESTS.get(event.action, name)
        case events.Withheld() if request := row.request(event.request_id):
            operator = request.operator
        case events.Abandoned(operator=""):
            name = "stopped"
        case Reassigned():
            name = event.kind
            accounts += [portion.side.account for portion in event.portions]
        case events.BalanceClosed() | events.RateCorrected() | events.RecapCopied():
            accounts = [event.account]
    named = tuple(dict.fromkeys(accounts))
    yield Action(name, operator, happening(row, event, at), named)
    if isinstance(event, events.Released | events.ChangeConfirmed):
        yield from _gone_past(event.warnings, operator, named)


def on_no_deal(event: Event, before: Parked | None) -> Iterator[Action]:
    """What an event that belongs to no deal says was done. `before` is its pending deal, as that last was."""
    name = ACTIONS[type(event)]
    match event:
        case events.Requested(request_id, "register", operator):
            yield Action(name, operator, f"Sent a party registration: request {request_id}")
        case events.Requested(request_id, action, operator):
            what = "an RFQ" if action == "rfq" else "a strategy definition"
            subject = event.subject or f"an instrument that is {NOT_RECORDED} here: see the audit trail"
            yield Action(
                _REQUESTS.get(action, name), operator, f"Sent {what}, request {request_id}, for {subject}"
            )
        case events.Withheld(request_id, text):
            yield Action(name, "", f"Request {request_id} was never sent: {text}")
        case events.Noted(text, operator):
            yield Action("warning" if text.startswith("RFQ ") else name, operator, text)
        case events.Refused(ticket, problems, operator):
            text = f"{ticket_words(ticket)}. Refused: {' '.join(map(str, problems))}"
            yield Action(name, operator, text, accounts_on(ticket), event)
        case Parked():
            yield from _parked(event, before)
        case Unparked(_, how, operator):
            name = f"inquiry {how}" if before and before.inquiry else how
            yield _about(before, name, operator, how.capitalize())
        case Offered(deal, giver, to):
            yield _about(deal, name, giver, f"Offered to {to or 'the whole desk'}")
        case Claiming(offer, _, operator):
            yield _about(offer.deal, name, operator, f"Claimed from {offer.giver}")
        case HandedOver(offer_id, giver, taker):
            text = f"The server gave {giver}'s offer to {taker}"
            yield Action(name, taker, text, logins=("", ""), once=("handover", offer_id))
        case events.OperatorChanged(chosen):
            yield Action(name, chosen.id, f"{chosen.id} became the operator")
        case DayClosed(day, operator, unfinished=left):
            told = "".join(f"\nLeft unfinished: {each.deal} {each.detail}" for each in left)
            yield Action(name, operator, f"Closed the trade date {day}{told}")
        case events.RulesTaken(number, login, operator, source, content):
            yield rules_published(number, login, operator, source, content)
        case events.JournalLossAccepted(reason, operator):
            yield Action(name, operator, f"Carried on after a loss of records: {reason}")
        case events.SignedOff():
            yield Action(
                name, event.operator, f"Signed off for {event.day}: {event.text}\nNote: {event.note}"
            )
        case _:
            yield Action(name, getattr(event, "operator", ""), "Its deal is missing from the record.")


def rules_published(number: int, login: str, operator: str, source: str, content: str) -> Action:
    text = f"Published the desk's rules, number {number}, from {source}"
    return Action(
        "rules", operator, text, logins=(NOT_RECORDED, login), once=("rules", number, hash(content))
    )


def other_rules(fingerprint: str) -> Action:
    """A rules file on a workstation is edited outside the program, and shows only in the next deal."""
    text = f"The rules had changed since the last deal, and are now: {fingerprint}"
    return Action("rules", NOT_RECORDED, text, logins=(NOT_RECORDED, ""))


def accounts_on(ticket: Ticket) -> tuple[str, ...]:
    named = (name.strip() for way in WAYS for side in ticket.accounts_on(way) for name in named_on(side))
    return tuple(dict.fromkeys(filter(None, named)))


def named_on(side: Side | TypedSide) -> list[str]:
    """Its account, and those that it allocates to."""
    return [side.account, *(each.account for each in side.allocations)]


def ticket_words(ticket: Ticket) -> str:
    """As it was typed, such as `500 OZCZ7 C0450 at 12'4, buyer ALPHA01, seller BETA02`."""
    terms = " ".join(
        filter(None, (ticket.quantity, ticket.instrument, ticket.price and f"at {ticket.price}"))
    )
    parties = (
        f"{PARTIES[way].lower()} {side.account}"
        for way in WAYS
        for side in ticket.accounts_on(way)
        if side.account.strip()
    )
    return ", ".join(filter(None, (terms, *parties))) or "An empty ticket"


def _entered(event: events.Submitted) -> Iterator[Action]:
    deal = event.deal
    if deal.kind == "foreign":
        return
    operator, accounts = deal.operator.id, tuple(dict.fromkeys(side.account for side in deal.sides.values()))
    parties = "".join(f", {PARTIES[way].lower()} {side.account}" for way, side in deal.sides.items())
    yield Action("order", operator, f"{kind_of(deal)}: {deal_line(deal)}{parties}", accounts)
    yield from (Action("attestation", operator, text, accounts) for text in _attested(deal))
    yield from _gone_past(deal.warnings, operator, accounts)
    if event.insisted:
        yield Action("insisted", operator, "Sent although an identical deal had no known outcome.", accounts)
    for side in deal.sides.values():
        yield from (
            Action("override", operator, override_words(each), (side.account,)) for each in side.overrides
        )


def _attested(deal: Deal) -> list[str]:
    return [FIELDS[key].label for key in ATTESTATIONS if getattr(deal, key)]


def _gone_past(warnings: Sequence[Problem], operator: str, accounts: tuple[str, ...]) -> Iterator[Action]:
    for each in warnings:
        yield Action("passed block" if each.passed else "warning", operator, str(each), accounts)


def _parked(deal: Parked, before: Parked | None) -> Iterator[Action]:
    if before and before.token != deal.token:
        yield _about(deal, "handover", deal.operator, f"Received from {before.operator}")
    elif (
        before
        and before.operator != deal.operator
        and replace(before, operator=deal.operator, hands=deal.hands) == deal
    ):
        yield _about(deal, "take-over", deal.operator, f"Taken over from {before.operator}")
    elif deal.inquiry is None:
        action = _about(deal, "parked", deal.operator, "Parked again" if before else "Parked")
        were = accounts_on(before.ticket) if before else ()
        yield action._replace(accounts=tuple(dict.fromkeys((*action.accounts, *were))))
    else:
        for what, account, text, operator in changes_to(before if before and before.inquiry else None, deal):
            accounts = tuple(dict.fromkeys(filter(None, (account, *accounts_on(deal.ticket)))))
            said = f"{account}: {text}" if what == "quote" else text
            who = operator or (NOT_RECORDED if what == "quote" else "")
            yield Action(f"inquiry {what}", who, said, accounts, deal)


def _about(deal: Parked | None, name: str, operator: str, done: str) -> Action:
    if deal is None:
        return Action(name, operator, f"{done}: a pending deal")
    return Action(
        name, operator, f"{done}: {deal.line or ticket_words(deal.ticket)}", accounts_on(deal.ticket), deal
    )
