"""Holds a ticket to its inquiry as that stands now: the customer's side, size and price, and the quotes.

A ticket that was typed beside an inquiry for the same may be that order or another, so the broker is asked.
The ticket, Review and Send all ask here. It needs only what the gate could read, so nothing need be attested.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from decimal import Decimal
from typing import Final, NamedTuple

from crossticket.model.base import WAYS, Way, opposite
from crossticket.model.gate.context import Context, PlannedCross, Verdict
from crossticket.model.gate.findings import Findings
from crossticket.model.gate.passed_blocks import Proof
from crossticket.model.inquiry import Inquiry
from crossticket.model.instruments.prices import show_price
from crossticket.model.instruments.structure import Structure
from crossticket.model.pending import Parked
from crossticket.model.problems import Problem, Refusal
from crossticket.model.shopping.comparing import cost, ref_shift
from crossticket.model.shopping.interest import Interest, customer_of, read_interest
from crossticket.model.shopping.progress import Progress
from crossticket.model.shopping.ticking import QUOTED
from crossticket.model.ticket import Ticket

ENDED = (
    "This ticket is for an inquiry that has since been done, dropped or handed over. "
    "If the customer still wants it, clear the ticket and enter it afresh."
)
_ASKED: Final = "open-inquiry"


class Share(NamedTuple):
    """The customer's part in one of a ticket's crosses, as the inquiry has the structure."""

    side: Way
    """Where they are on the ticket, which may have the mirror image."""
    way: Way
    lots: int
    price: Decimal | None
    """A hedged one is at the inquiry's hedge price."""
    dealer: str


class Held(NamedTuple):
    problems: tuple[Problem, ...] = ()
    """Blocks, or the question with its answer."""
    own: tuple[Parked, ...] = ()
    """The inquiries that it was filled from, unless another deal has been typed over it."""
    joined: tuple[Parked, ...] = ()
    """Those that the broker says it works too."""


class _Match(NamedTuple):
    deal: Parked
    interest: Interest
    shares: list[Share]
    so_far: Progress


def hold(
    ticket: Ticket,
    verdict: Verdict,
    own: Collection[str],
    pending: Iterable[Parked],
    context_for: Callable[[str], Context],
    progress: Callable[[Parked], Progress],
) -> Held:
    """Finds the inquiries in which a ticket's lots count. `own` has the tokens of those that it came from.

    A balance counts wherever its first cross did, so it is not asked about.
    """
    named = {side.account.strip().upper() for way in WAYS for side in ticket.accounts_on(way)}
    matches, problems, joined = list[_Match](), list[Problem](), list[_Match]()
    for deal in pending:
        if deal.inquiry and customer_of(deal.ticket)[0].upper() in named:
            try:
                interest = read_interest(deal.ticket, context := context_for(deal.ticket.instrument))
            except Refusal as refusal:
                problems += refusal.problems if deal.token in own else ()
                continue
            if shares := _shares_of(interest, ticket, verdict, context):
                matches.append(_Match(deal, interest, shares, progress(deal)))
    mine = [one for one in matches if one.deal.token in own]
    beside = [
        one
        for one in matches
        if not (ticket.parent_id or _customer(one) in map(_customer, mine))
        and any((one.interest.way or one.so_far.way) in (None, share.way) for share in one.shares)
    ]
    if beside:
        problems.append(asked := _ask(beside, context_for(ticket.instrument)))
        joined = [one for one in beside if one.deal.token in answered([asked])]
    for one in (*mine, *joined):
        try:
            _require_held(one, complete=verdict.ok)
        except Refusal as refusal:
            problems += refusal.problems
    return Held(tuple(problems), tuple(one.deal for one in mine), tuple(one.deal for one in joined))


def answered(warnings: Iterable[Problem]) -> list[str]:
    """The tokens of the inquiries that the broker said a deal works."""
    asked = next((one for one in warnings if one.code == _ASKED and one.passed), None)
    return (_chosen(asked.value("typed"), asked.value("covers").split()) or []) if asked else []


def _ask(beside: Sequence[_Match], context: Context) -> Problem:
    customers = {one.deal.token: _customer(one) for one in beside}
    several = len(beside) > 1

    def fits(text: str) -> bool:
        chosen = _chosen(text, list(customers))
        return chosen is not None and len({customers[token] for token in chosen}) == len(chosen)

    listed = (
        f"({number}) " * several
        + f"{one.interest.customer} since {one.deal.received_at.astimezone(context.zone):%H:%M}"
        + ("" if one.so_far.left is None else f", {one.so_far.left:,} left")
        for number, one in enumerate(beside, 1)
    )
    found = Findings(context)
    found.block_unless_passed(
        "", _ASKED, Proof("inquiry", fits), customers, inquiries="; ".join(listed), several=several or None
    )
    return found.problems[-1]


def _chosen(answer: str, tokens: list[str]) -> list[str] | None:
    """None if it is no answer."""
    words = answer.lower().replace(",", " ").split()
    if words in (["same"], ["new"]):
        return tokens if words == ["same"] else []
    numbered = {str(number): token for number, token in enumerate(tokens, 1)}
    return [numbered[word] for word in words] if words and numbered.keys() >= set(words) else None


def _customer(match: _Match) -> str:
    return match.interest.customer.upper()


def _shares_of(interest: Interest, ticket: Ticket, verdict: Verdict, context: Context) -> list[Share]:
    """Empty if the ticket is for another customer or structure."""
    if verdict.instrument is None or not interest.customer:
        return []
    firsts = {way: side.account.strip() for way in WAYS if (side := ticket.side(way))}
    hedge = structure.hedge if (structure := Structure.of(verdict.instrument)) else None
    gain = ref_shift(interest, context, hedge.price, interest.ref) if hedge and interest.is_hedged else None
    return [
        Share(
            side,
            way,
            cross.lots,
            None if cross.price is None else (cross.price if way == side else -cross.price) + (gain or 0),
            cross.accounts.get(opposite(side), ""),
        )
        for cross in verdict.crosses or [PlannedCross(firsts, verdict.quantity or 0, verdict.price)]
        for side, account in cross.accounts.items()
        if account.upper() == interest.customer.upper() and (way := interest.way_of(side, verdict.instrument))
    ]


def _require_held(match: _Match, *, complete: bool) -> None:
    """`complete` says that the ticket could be sent, so that one with no price is at the market."""
    deal, interest, shares, so_far = match
    customer, way = interest.customer, interest.way or so_far.way
    if way and (wrong := next((share for share in shares if share.way != way), None)):
        raise Refusal(
            f"{customer} {way}s in the inquiry, and {wrong.way}s here. Check which they want: correct the "
            "inquiry, or fill the ticket from it again.",
            f"{wrong.side}.account",
        )
    require_room(so_far, customer, sum(share.lots for share in shares))
    for share in shares:
        if share.price is not None or complete:
            for why in _against_price(share, interest, deal.inquiry or Inquiry()):
                raise Refusal(why, "price")


def require_room(so_far: Progress, customer: str, lots: int) -> None:
    if so_far.left is not None and lots > so_far.left:
        raise Refusal(
            f"This is for {lots:,} lots, and {customer}'s inquiry has {so_far.left:,} left of "
            f"{so_far.ordered:,}. If they want more, raise the inquiry's size or enter a new deal.",
            "quantity",
        )


def _against_price(share: Share, interest: Interest, inquiry: Inquiry) -> Iterator[str]:
    """A price that the dealer never quoted here was agreed some other way, and passes unless they are off."""
    _, way, _, price, dealer = share
    prices = [quote.price_for(way) for quote in inquiry.quotes if quote.account.upper() == dealer.upper()]
    if prices and prices[-1] != price and (price in prices or inquiry.latest[dealer.upper()].is_off):
        yield (
            f"{dealer} has {'withdrawn' if prices[-1] is None else 'changed'} the {QUOTED[way]} on this "
            "ticket. Tick the quotes again, or type theirs again if it stands after all."
        )
    if interest.limit is not None and (price is None or cost(price, way) > cost(interest.limit, way)):
        yield (
            f"This is beyond {interest.customer}'s price of {show_price(interest.limit, interest.instrument)}"
            f". If they will {way} here, change their price in the inquiry first."
        )
