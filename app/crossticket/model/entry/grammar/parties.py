"""Settles the buyer and the seller against the account book."""

from crossticket.model.base import WAYS, Way, opposite
from crossticket.model.entry.grammar.doubts import MOST_ANSWERS, Doubts, Option, Unreadable
from crossticket.model.entry.grammar.party_phrases import customers
from crossticket.model.entry.grammar.said import Said, SaidParty
from crossticket.model.entry.grammar.sides import Sides
from crossticket.model.entry.grammar.sources import AccountSource

_SHORTEST_NAME = 3


def read_parties(said: Said, sides: Sides, book: AccountSource, doubts: Doubts) -> dict[Way, str]:
    """A side that is in question is left out."""
    parties = said.parties
    if sides.by_verbs:
        # Whoever does the legs as they were said is their buyer, whichever verb came first.
        ways: dict[str, Way] = {"subject": "buy", "other": "sell"}
        parties = [party._replace(way=ways.get(party.role, party.way)) for party in parties]
    if sides.selling and [party.role for party in parties] == ["pair", "pair"]:
        turned = [party._replace(way=opposite(party.way)) for party in reversed(parties)]
        orders = [(each, "text", {"text": each[0].name}) for each in (parties, turned)]
        parties = doubts.ask("buy", "who-buys", orders)
        if doubts.is_open("buy"):
            return {}
    accounts: dict[Way, str] = {}
    for way in WAYS:
        try:
            account = _account([party for party in parties if party.way == way], book, doubts)
        except Unreadable as fault:
            doubts.report(way, fault)
        else:
            if account and not doubts.is_open(way):
                accounts[way] = account
    return accounts


def _account(parties: list[SaidParty], book: AccountSource, doubts: Doubts) -> str:
    if not parties:
        return ""
    name, way, _ = parties[0]
    if len({party.name.casefold() for party in parties}) > 1:
        raise Unreadable(f"two-{way}ers", first=name, second=parties[-1].name)
    found = customers(name, book)
    if len(found) == 1:
        return found[0].account
    if len(found) > MOST_ANSWERS:
        raise Unreadable("many-customers", name=name)
    similar = found or (
        book.find(name, MOST_ANSWERS - 1) if len(name) >= _SHORTEST_NAME and name.isalpha() else []
    )
    choices: list[Option[str]] = [
        (each.account, "account", {"account": each.account, "name": each.name}) for each in similar
    ]
    if found:
        return doubts.ask(way, "which-customer", choices, name=name, count=str(len(found)))
    if " " in name:
        raise Unreadable("no-customer", name=name)
    outside: Option[str] = (name, "outside-book", {"account": name})
    return doubts.ask(way, "near-customer", [*choices, outside], name=name) if choices else name
