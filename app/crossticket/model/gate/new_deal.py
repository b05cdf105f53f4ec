"""A new ticket: it is read, each cross that it makes is checked, and then the ticket as a whole."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from crossticket.model.base import WAYS
from crossticket.model.customers.ledger import Parent
from crossticket.model.deal import Deal, Forecast
from crossticket.model.gate.checks import Priced, check_one_of_several, run_checks
from crossticket.model.gate.context import Context, PlannedCross, Verdict
from crossticket.model.gate.findings import Findings
from crossticket.model.gate.proposal import UNREAD, Customer, Proposal, outlook_on, propose
from crossticket.model.gate.protocol import choices_for
from crossticket.model.gate.read.deal import read_deal
from crossticket.model.gate.read.shares import Pair, may_have_several, pairs, read_shares
from crossticket.model.instruments.forecast import Outlook
from crossticket.model.instruments.legs_market import legs_market
from crossticket.model.market import Book
from crossticket.model.problems import Problem
from crossticket.model.text_readers import parse_quantity, trimmed
from crossticket.model.ticket import Ticket


def check(ticket: Ticket, context: Context) -> Verdict:
    """Puts a new ticket through the gate. It never raises: each problem is reported at its field."""
    found = Findings(context)
    parent = _read_parent(ticket, context, found)
    if not (ticket.more_buy or ticket.more_sell):
        return _check_one(ticket, parent, context, found)
    if not may_have_several(ticket, found):
        return found.conclude(Verdict())
    return _check_several(ticket, parent, context, found)


def _check_one(ticket: Ticket, parent: Parent | None, context: Context, found: Findings) -> Verdict:
    proposal = propose("new", *read_deal(ticket, parent, context, found), parent, context)
    read_shares(ticket, proposal.deal.quantity, found)  # A lone account may give its share, which is all.
    run_checks(proposal, context, found)
    verdict = _verdict(proposal, context, found)
    if verdict.deal and parent:
        return replace(verdict, deal=_in_order(verdict.deals, proposal)[0])
    return verdict


def _check_several(ticket: Ticket, parent: Parent | None, context: Context, found: Findings) -> Verdict:
    total = found.read("quantity", ticket.quantity, parse_quantity, "no-quantity") or 0
    shares = read_shares(ticket, total, found)
    add_up = not any(field.endswith("quantity") for field in found.faulty)
    crosses: list[tuple[Proposal, Verdict]] = []
    by_price = defaultdict[str, Priced](dict)
    for pair in pairs(shares, add_up):
        like = crosses[0][0] if crosses else None
        crosses.append(_check_pair(ticket, parent, pair, add_up, like, by_price, context, found))
    first, verdicts = crosses[0][0], [verdict for _, verdict in crosses]
    whole = first._replace(
        deal=first.deal.model_copy(update={"quantity": total}),
        customers=tuple(
            Customer(one.key, way, one.account, context.account(one.account), one.lots, one.lots)
            for way in WAYS
            for one in shares[way]
            if one.account
        ),
        sizes=tuple(proposal.deal.quantity for proposal, _ in crosses) if add_up else (),
    )
    run_checks(whole, context, found, only="ticket")
    deals = () if found.faulty else _in_order([one.deal for one in verdicts if one.deal], whole)
    return replace(
        verdicts[0],
        problems=tuple(dict.fromkeys(found.problems)),
        notes=tuple(dict.fromkeys(found.notes)),
        deal=next(iter(deals), None),
        later=deals[1:],
        day_left=found.day_left,
        crosses=tuple(_planned(proposal.deal) for proposal, _ in crosses if add_up),
        quantity=total or None,
        forecast=_whole_forecast(verdicts) if add_up else None,
        outlook=verdicts[0].outlook if add_up else None,
    )


def _planned(deal: Deal) -> PlannedCross:
    return PlannedCross({way: side.account for way, side in deal.sides.items()}, deal.quantity, deal.price)


def _check_pair(
    ticket: Ticket,
    parent: Parent | None,
    pair: Pair,
    add_up: bool,
    like: Proposal | None,
    by_price: Mapping[str, Priced],
    context: Context,
    found: Findings,
) -> tuple[Proposal, Verdict]:
    """One of a ticket's crosses. Its problems go to `found`, at the fields of its own two accounts."""
    buyer, seller, lots = pair
    own, keys = Findings(context), {"buy": buyer.key, "sell": seller.key}
    alone = {"buy": buyer.typed, "sell": seller.typed, "more_buy": (), "more_sell": (), "quantity": str(lots)}
    if priced := next((one for one in (seller, buyer) if trimmed(one.typed.price)), None):
        alone["price"], keys["price"] = priced.typed.price, f"{priced.key}.price"
    ticket = ticket.model_copy(update=alone)
    proposal = propose("new", *read_deal(ticket, parent, context, own), parent, context, like=like)
    check_one_of_several(proposal, context, own, by_price[ticket.price])
    found.add(_moved(one, keys) for one in own.problems if add_up or one.field != "quantity")
    found.notes += own.notes
    return proposal, (_outcome if like else _verdict)(proposal, context, own)


def _moved(problem: Problem, keys: Mapping[str, str]) -> Problem:
    way, dot, rest = problem.field.partition(".")
    return problem.model_copy(update={"field": keys.get(way, way) + dot + rest})


def _read_parent(ticket: Ticket, context: Context, found: Findings) -> Parent | None:
    if not (parent_id := trimmed(ticket.parent_id)):
        return None
    row = context.row(parent_id)
    if row is None or row.deal.kind == "foreign":
        found.block("", "no-such-parent", parent=parent_id)
        return None
    return Parent.of(row, context.row)


def _outcome(proposal: Proposal, context: Context, found: Findings, **shared: Any) -> Verdict:
    """What differs between the crosses of one ticket. Only the first is given the fields that they share."""
    wire, outlook = proposal.wire, proposal.outlook
    if forecast := outlook.expected if outlook else None:
        wire = wire.model_copy(update={"forecast": forecast.turned() if context.turned else forecast})
    return found.conclude(
        Verdict(
            deal=None if found.faulty else wire, forecast=forecast, quantity=wire.quantity or None, **shared
        )
    )


def _verdict(proposal: Proposal, context: Context, found: Findings) -> Verdict:
    deal = proposal.deal
    instrument = None if deal.instrument is UNREAD else deal.instrument
    by_cme = deal.kind == "cross" and context.profile.cme_rules
    no_type = "protocol" in found.faulty and not context.capabilities.standard_cross
    return _outcome(
        proposal,
        context,
        found,
        outlook=proposal.outlook or _outlook_from_the_legs(deal, context),
        instrument=instrument,
        price=deal.price,
        turned=context.turned,
        way="sell" if deal.kind != "cross" and "sell" in deal.sides else "buy",
        protocol=deal.protocol,
        cross_type=None if no_type else deal.cross_type,
        choices=choices_for(instrument, context.ruling(instrument), context) if instrument and by_cme else {},
        book=proposal.book,
        valuation=proposal.valuation,
        hours=context.hours(instrument) if instrument else None,
        overrides={way: side.overrides for way, side in deal.sides.items() if side.overrides},
    )


def _outlook_from_the_legs(deal: Deal, context: Context) -> Outlook | None:
    """What its legs' markets say of a strategy that is not defined yet.

    It may be quoted well inside them, so they promise no fill. Nor are they enough for a warning: a hedge
    struck away from the future rightly moves the premium.
    """
    if (
        deal.instrument.source != "undefined"
        or (legs := legs_market(deal.instrument, context.market)) is None
    ):
        return None
    book = Book(security_id=0, state="live", implied_bids=legs.bids, implied_offers=legs.offers)
    return outlook_on(book, deal, context)


def _whole_forecast(verdicts: Sequence[Verdict]) -> Forecast | None:
    """The forecast for all of a ticket's crosses. Those after an uneven one are held, and count nothing."""
    buy = sell = 0
    for verdict in verdicts:
        if (one := verdict.forecast) is None:
            return None
        buy, sell = buy + one.buy, sell + one.sell
        if min(one.buy, one.sell) != verdict.quantity:
            break
    return Forecast(buy=buy, sell=sell)


def _in_order(deals: Sequence[Deal], whole: Proposal) -> tuple[Deal, ...]:
    """Gives each deal its place in the ticket, and each side its customer's whole order."""
    parent, ordered = whole.parent, {}
    for one in whole.customers:
        known = parent.customer(one.account, one.way) if parent else None
        ordered[one.account.upper()] = known.ordered if known else one.lots

    def placed(deal: Deal, number: int) -> Deal:
        sides = {
            str(way): side.model_copy(update={"ordered": ordered[side.account.upper()]})
            for way, side in deal.sides.items()
        }
        place = (number, len(deals)) if len(deals) > 1 else None
        return deal.model_copy(update=sides | {"parent_id": parent.id if parent else "", "place": place})

    return tuple(placed(deal, number) for number, deal in enumerate(deals, 1))
