"""Settles the buyers and the sellers, and their shares, against the account book."""

import re
from difflib import get_close_matches

from crossticket.model.accounts import Account
from crossticket.model.base import WAYS, Way, opposite
from crossticket.model.entry.grammar.numbers import lots
from crossticket.model.entry.grammar.phrases.parties import customers
from crossticket.model.entry.grammar.questions import MOST_ANSWERS, Doubts, Option, Unreadable
from crossticket.model.entry.grammar.sides import Sides
from crossticket.model.entry.grammar.sources import AccountSource
from crossticket.model.entry.grammar.syntax import Said, SaidParty
from crossticket.model.entry.reading import LineReading, Share

_SHORTEST_NAME = 3
_ACCOUNT_CODE = re.compile(r"\d+|[^\W\d]\S*\d\S*")
"""No word of a sentence looks like this, so it is meant as an account."""
_MOST_COMPARED = 50


def read_parties(
    said: Said, sides: Sides, reading: LineReading, book: AccountSource, doubts: Doubts
) -> tuple[dict[Way, tuple[Share, ...]], int | None]:
    """Also gives the size, which a line may leave to the shares. A side in question is left out."""
    quantity = reading.quantity
    parties, sure = _with_ways(said, sides)
    roles = [party.role for party in parties]
    if not sure:
        if not reading.structure or doubts.is_open("legs"):
            return {}, quantity
        turned = [party._replace(way=opposite(party.way)) for party in parties]
        choices: list[Option[list[SaidParty]]] = [
            (each, f"customer-{each[0].way}s", {"name": each[0].name}) for each in (parties, turned)
        ]
        parties = doubts.ask("buy", "which-way", choices, name=parties[0].name, legs=reading.structure.text)
        if doubts.is_open("buy"):
            return {}, quantity
    elif roles == ["opening", "opening"] or (sides.selling and roles == ["pair", "pair"]):
        turned = [party._replace(way=opposite(party.way)) for party in reversed(parties)]
        orders = [(each, "text", {"text": each[0].name}) for each in (parties, turned)]
        parties = doubts.ask("buy", "who-buys", orders)
        if doubts.is_open("buy"):
            return {}, quantity
    found: dict[Way, tuple[Share, ...]] = {}
    for way in WAYS:
        try:
            shares = _shares([party for party in parties if party.way == way], book, doubts)
            if len(shares) > 1 and not doubts.is_open("quantity"):
                quantity = _total(shares, quantity)
        except Unreadable as fault:
            doubts.report(way, fault)
        else:
            if shares and all(share.account for share in shares) and not doubts.is_open(way):
                found[way] = shares
    buyers = {share.account.upper() for share in found.get("buy", ())}
    if both := [share.account for share in found.get("sell", ()) if share.account.upper() in buyers]:
        doubts.report("sell", Unreadable("both-sides", account=both[0]))
        del found["sell"]
    return {
        way: tuple(Share(account, share or quantity) for account, share in shares)
        for way, shares in found.items()
    }, quantity


def _with_ways(said: Said, sides: Sides) -> tuple[list[SaidParty], bool]:
    """Each customer's side of the legs as they were read, and whether the line leaves no doubt of it.

    A verb that gave a leg its side cannot give the customer's too. Whoever does the legs as they were said
    is their buyer, so in `fence, Kappa sells the call` Kappa buys the fence whose call is sold.
    """
    parties = said.parties
    verb_objects = [part.tokens[0].start for part in said.parts if not part.dearer]
    if verb_objects and parties:
        subjects = [party for party in parties if party.role == "subject"]
        doers = [party for party in subjects if party.object_at in verb_objects] or subjects or parties[:1]
        names = {party.name.casefold() for party in doers}
        turned = [
            party._replace(way="buy" if party.name.casefold() in names else "sell") for party in parties
        ]
        rest = [party for party in parties if party.name.casefold() not in names]
        ways = {party.way for party in subjects}
        return turned, bool(subjects) and all(each.role == "other" and {each.way} != ways for each in rest)
    if sides.by_verbs:
        by_role: dict[str, Way] = {"subject": "buy", "other": "sell"}
        parties = [party._replace(way=by_role.get(party.role, party.way)) for party in parties]
    # `sell Omega 500` may be for Omega or to Omega, unless another buys.
    settled = any(party.way == "buy" for party in parties)
    return parties, settled or all(party.role != "unsure" for party in parties)


def _total(shares: tuple[Share, ...], size: int | None) -> int:
    total = sum(share.quantity or 0 for share in shares)
    if size not in (None, total):
        raise Unreadable("shares-differ", total=f"{total:,}", size=f"{size:,}")
    return total


def _shares(parties: list[SaidParty], book: AccountSource, doubts: Doubts) -> tuple[Share, ...]:
    if not parties:
        return ()
    if any(party.share is None for party in parties):
        first = parties[0]
        if others := [party.name for party in parties if party.name.casefold() != first.name.casefold()]:
            raise Unreadable(f"two-{first.way}ers", first=first.name, second=others[-1])
        return (Share(settle_account(first, book, doubts), None),)
    shares: list[Share] = []
    for party in parties:
        if not party.share:
            raise Unreadable("no-share", name=party.name)
        account = settle_account(party, book, doubts)
        if not doubts.is_open(party.way) and any(account.upper() == one.account.upper() for one in shares):
            raise Unreadable("named-twice", account=account)
        shares.append(Share(account, lots(party.share)))
    return tuple(shares)


def settle_account(party: SaidParty, book: AccountSource, doubts: Doubts) -> str:
    """The account that a name means. Unless the book has exactly one, it asks."""
    name, way = party.name, party.way
    found = customers(name, book)
    if len(found) == 1:
        return found[0].account
    if len(found) > MOST_ANSWERS:
        raise Unreadable("many-customers", name=name)
    is_code = bool(_ACCOUNT_CODE.fullmatch(name))
    if is_code and not (found or book.find("", 1)):
        return name
    similar = found or _nearest(name, book)
    choices: list[Option[str]] = [
        (each.account, "account", {"account": each.account, "name": each.name}) for each in similar
    ]
    if found:
        return doubts.ask(way, "which-customer", choices, name=name, count=str(len(found)))
    if " " in name:
        raise Unreadable("no-customer", name=name)
    if party.share is None and not is_code:
        choices.append(("", "no-account", {"name": name}))
    outside: Option[str] = (name, "outside-book", {"account": name})
    return doubts.ask(way, "near-account" if is_code else "near-customer", [*choices, outside], name=name)


def _nearest(name: str, book: AccountSource) -> list[Account]:
    most = MOST_ANSWERS - 2
    if not _ACCOUNT_CODE.fullmatch(name):
        return book.find(name, most) if len(name) >= _SHORTEST_NAME and name.isalpha() else []
    # One slip leaves the code's start or its end as it should be.
    pieces = (name[:-1], name[:_SHORTEST_NAME], name[-2:])
    alike = {each.account.upper(): each for piece in pieces for each in book.find(piece, _MOST_COMPARED)}
    return [alike[account] for account in get_close_matches(name.upper(), alike, most)]
