"""How much of an inquiry is done and how much is left, by the ledger of the tickets sent from it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from crossticket.model.base import Way
from crossticket.model.customers.ledger import Entry, Parent, entries
from crossticket.model.inquiry import DealerQuote
from crossticket.model.pending import Parked
from crossticket.model.shopping.interest import customer_of
from crossticket.model.text_readers import parse_quantity
from crossticket.model.ticket import Ticket
from crossticket.model.times import to_nanoseconds


@dataclass(frozen=True, slots=True, kw_only=True)
class Progress:
    ordered: int | None
    """None while the customer has given no size."""
    done: int = 0
    working: int = 0
    """On the book, or waiting to leave."""
    unknown: int = 0
    """Lots that may have traded."""
    closed: int = 0
    """Balances that the broker closed on the blotter."""
    way: Way | None = None
    """The side on which the customer has dealt, which settles a two-way inquiry's."""
    accounts: frozenset[str] = frozenset()
    """The customer's, and any to which their lots went, in capitals."""
    dealers: tuple[Entry, ...] = ()
    """The other sides of its crosses."""
    settled: bool = True
    """Whether every side of the customer's is final."""

    @property
    def committed(self) -> int:
        return self.done + self.working + self.unknown

    @property
    def left(self) -> int | None:
        """What may still be sent."""
        return None if self.ordered is None else max(self.ordered - self.committed - self.closed, 0)

    @property
    def is_done(self) -> bool:
        return self.ordered is not None and self.done >= self.ordered and self.settled

    def size_left(self, quote: DealerQuote, way: Way) -> int | None:
        """What the customer can still buy or sell at a quote, after what has been crossed against it."""
        if (size := quote.size_for(way)) is None:
            return None
        since, dealer = to_nanoseconds(quote.at), quote.account.upper()
        taken = (
            entry.held.filled + entry.at_risk
            for entry in self.dealers
            if entry.way != way
            and entry.row.submitted_at >= since
            and entry.row.deal.sides[entry.order.way].account.upper() == dealer
        )
        return max(size - sum(taken), 0)


def first_rows(deal: Parked, filled_from_it: Iterable[str]) -> list[str]:
    """The first row of each ticket that counts in an inquiry, the oldest first."""
    return sorted((*filled_from_it, *(deal.inquiry.joined if deal.inquiry else ())))


def progress_of(ticket: Ticket, sent: Iterable[Parent]) -> Progress:
    """`ticket` is the inquiry's own, and `sent` has each ticket sent from it, with its balances.

    Lots count for the side that was sent for the customer, so allocating them leaves them done.
    """
    customer, own, others, closed = customer_of(ticket)[0].upper(), list[Entry](), list[Entry](), 0
    for parent in sent:
        found = list(_customers(parent, customer))
        own += found
        ways = {entry.way for entry in found}
        others += (entry for row in parent.rows for entry in entries(row) if entry.way not in ways)
        holders = {(entry.key, entry.way) for entry in found}
        balances = (one for row in parent.rows for one in row.closed_balances)
        closed += sum(one.lots for one in balances if (one.account.upper(), one.way) in holders)
    return Progress(
        ordered=parse_quantity(ticket.quantity) if ticket.quantity.strip() else None,
        done=sum(entry.held.filled for entry in own),
        working=sum(entry.at_risk for entry in own if not entry.standing.may_have_traded),
        unknown=sum(entry.at_risk for entry in own if entry.standing.may_have_traded),
        closed=closed,
        way=next((entry.way for entry in own if entry.held.filled or entry.at_risk), None),
        accounts=frozenset({customer, *(entry.key for entry in own)}),
        dealers=tuple(others),
        settled=all(entry.standing.final for entry in own),
    )


def _customers(parent: Parent, customer: str) -> Iterator[Entry]:
    """A balance is also theirs if it was sent for an account to which their lots were corrected."""
    theirs, ticket_size = {customer}, place[1] if (place := parent.rows[0].deal.place) else 1
    for number, row in enumerate(parent.rows):
        for way, side in row.deal.sides.items():
            if side.account.upper() in ({customer} if number < ticket_size else theirs):
                held = entries(row, way)
                theirs |= {entry.key for entry in held}
                yield from held
