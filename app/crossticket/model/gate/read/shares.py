"""Reads each account's share of a ticket, and pairs the buyers with the sellers."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from crossticket.model.base import WAYS, Way
from crossticket.model.gate.findings import Findings
from crossticket.model.text_readers import parse_quantity, read_dollars, trimmed
from crossticket.model.ticket import Ticket, TypedSide

MOST_ACCOUNTS = 50


class Share(NamedTuple):
    key: str
    """What its fields' names start with: `sell` for the first seller, and `sell.2` for the next."""
    typed: TypedSide
    lots: int
    """0 if it could not be read."""

    @property
    def account(self) -> str:
        return trimmed(self.typed.account)


Shares = Mapping[Way, Sequence[Share]]
Pair = tuple[Share, Share, int]
"""A buyer, a seller, and the lots that they cross."""


def may_have_several(ticket: Ticket, found: Findings) -> bool:
    if ticket.kind != "cross" or not (ticket.buy and ticket.sell):
        found.block("", "several-need-a-cross")
    elif len(ticket.more_buy) + len(ticket.more_sell) + 2 > MOST_ACCOUNTS:
        found.block("", "too-many-accounts", most=MOST_ACCOUNTS)
    else:
        return True
    return False


def read_shares(ticket: Ticket, total: int, found: Findings) -> Shares:
    shares = {way: _read_side(way, ticket.accounts_on(way), total, found) for way in WAYS}
    priced = {way: [one for one in shares[way] if trimmed(one.typed.price)] for way in WAYS}
    for way in WAYS:
        if priced[way] and priced[way][0].key == way:
            found.block(f"{way}.price", "first-account-price")
    if priced["buy"] and priced["sell"]:
        found.block(f"{priced['sell'][0].key}.price", "prices-on-both-sides")
    return shares


def pairs(shares: Shares, add_up: bool) -> Iterator[Pair]:
    """Pairs the buyers with the sellers in the order typed, with the lots that each pair crosses.

    Until the shares add up, each account is paired for one lot with the first.
    """
    buyers, sellers = shares["buy"], shares["sell"]
    if not add_up:
        yield from ((buyers[0], seller, 1) for seller in sellers)
        yield from ((buyer, sellers[0], 1) for buyer in buyers[1:])
        return
    others = iter(sellers)
    seller, offered = sellers[0], 0
    for buyer in buyers:
        wanted = buyer.lots
        while wanted:
            if not offered:
                seller = next(others)
                offered = seller.lots
            lots = min(wanted, offered)
            wanted, offered = wanted - lots, offered - lots
            yield buyer, seller, lots


def _read_side(way: Way, accounts: Sequence[TypedSide], total: int, found: Findings) -> list[Share]:
    shares: list[Share] = []
    named = set[str]()
    rate = found.read(f"{way}.brokerage", accounts[0].brokerage, read_dollars) if len(accounts) > 1 else None
    for number, typed in enumerate(accounts, 1):
        key, lots = way if number == 1 else f"{way}.{number}", total
        if len(accounts) > 1 or trimmed(typed.quantity):
            lots = found.read(f"{key}.quantity", typed.quantity, parse_quantity, "no-share") or 0
        if rate is not None and not trimmed(typed.brokerage):  # The first account's covers the side.
            typed = typed.model_copy(update={"brokerage": str(rate)})
        share = Share(key, typed, lots)
        if share.account and share.account.upper() in named:
            found.block(f"{key}.account", "account-twice", account=share.account)
        shares.append(share)
        named.add(share.account.upper())
    summed = sum(share.lots for share in shares)
    if total and shares and summed != total and all(share.lots for share in shares):
        found.block(
            f"{shares[-1].key}.quantity", "shares-do-not-add-up", way=way, total=summed, quantity=total
        )
    return shares
