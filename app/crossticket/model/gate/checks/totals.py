"""No customer goes past their order, and no account past its limit for the day."""

from collections import Counter

from crossticket.model.accounts import account_key
from crossticket.model.base import opposite
from crossticket.model.customers.ledger import CustomerOrder, lots_per_unit
from crossticket.model.gate.context import Context
from crossticket.model.gate.findings import Findings
from crossticket.model.gate.proposal import UNREAD, Customer, Proposal
from crossticket.model.instrument import Instrument
from crossticket.model.instruments.inversion import as_agreed
from crossticket.model.instruments.structure import Structure


def check_balance(proposal: Proposal, context: Context, found: Findings) -> None:
    """Blocks a balance unless it is in its order's instrument, for one of its customers, on their side."""
    parent, instrument = proposal.parent, proposal.deal.instrument
    if parent is None:
        return
    if instrument is not UNREAD and not _same_legs(instrument, as_agreed(parent.rows[0].deal).instrument):
        found.block("instrument", "not-the-parents-instrument", parent=parent.id)
    if not (known := _in_the_order(proposal)):
        found.block("", "not-the-parents-customer", parent=parent.id)
    for one, order in known:
        if one.way != order.way:
            field = _quantity_field(one, proposal)
            found.block(field, "not-the-parents-side", account=order.account, way=order.way)


def check_whole_order(proposal: Proposal, context: Context, found: Findings) -> None:
    for one, order in _in_the_order(proposal):
        working, left = order.working, order.left
        if proposal.counted:  # Its own lots are taken out of the working ones, or they would count twice.
            working -= one.more
            left = max(order.ordered - order.filled - working - order.unknown, 0)
        if one.more > left and (proposal.row or one.way == order.way):
            figures = {"ordered": order.ordered, "filled": order.filled, "unknown": order.unknown}
            field = _quantity_field(one, proposal)
            found.block(field, "past-the-order", account=order.account, **figures, working=working, left=left)


def check_day_limits(proposal: Proposal, context: Context, found: Findings) -> None:
    """Blocks a deal that takes an account past its day limit, counting colleagues' deals too.

    It also notes what each account had left today, for the ticket to show.
    """
    for one in proposal.customers:
        if one.book is None or (limit := one.book.day_limit) is None:
            continue
        lots, theirs = (
            one.more * lots_per_unit(proposal.deal.instrument),
            colleagues_lots(one.account, context),
        )
        ours = context.totals.lots_on(context.limit_days, one.account)
        if proposal.counted:
            ours = max(ours - lots, 0)
        left = found.day_left[one.book.account] = max(limit - ours - theirs.total(), 0)
        if lots > left:
            field = "quantity" if proposal.occasion == "change" else f"{one.key}.account"
            used = ", ".join(f"{theirs[operator]} by {operator}" for operator in sorted(theirs)) or None
            figures = {"lots": lots, "left": left, "limit": limit}
            found.block(field, "over-day-limit", account=one.book.account, **figures, colleagues=used)


def colleagues_lots(account: str, context: Context) -> Counter[str]:
    """The lots that colleagues' deals count against the account's day limit, by operator."""
    lots, days = Counter[str](), context.limit_days
    key = account_key(account)
    for colleague in [one for one in context.colleagues if key in one.deals.accounts]:
        lots.update(colleague.deals.lots_on(days, account, quiet=colleague.is_quiet(context.now)))
    return lots


def _in_the_order(proposal: Proposal) -> list[tuple[Customer, CustomerOrder]]:
    """Those of its customers who have a part in the parent order, each with that part."""
    parent, turned = proposal.parent, proposal.deal.turned
    return [
        (one, order)
        for one in proposal.customers
        if parent and (order := parent.customer(one.account, opposite(one.way) if turned else one.way))
    ]


def _quantity_field(customer: Customer, proposal: Proposal) -> str:
    alone = sum(one.way == customer.way for one in proposal.customers) == 1
    return "quantity" if alone else f"{customer.key}.quantity"


def _same_legs(one: Instrument, other: Instrument) -> bool:
    ours, theirs = Structure.of(one), Structure.of(other)
    if ours and theirs and one.legs:
        return ours.position == theirs.position
    if one.legs and other.legs:  # Legs with no definition have only their symbols.
        return _symbols(one) == _symbols(other)
    return one.symbol.upper() == other.symbol.upper()


def _symbols(strategy: Instrument) -> set[str]:
    nested = (
        _symbols(leg.definition) if leg.definition and leg.definition.legs else {leg.symbol}
        for leg in strategy.legs
    )
    return {symbol for symbols in nested for symbol in symbols}
