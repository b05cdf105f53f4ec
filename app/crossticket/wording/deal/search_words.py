"""The words by which a deal is found, on any date."""

from crossticket.model.instruments.inversion import as_agreed
from crossticket.model.instruments.prices import show_price
from crossticket.model.orders.row import Row
from crossticket.wording.deal.outcome import kind_of, turned_note
from crossticket.wording.instruments import describe_instrument
from crossticket.wording.short_name import deal_name

EDITION = 1
"""Raise it when a deal's words change. Every search index is then made again, which takes minutes."""
NAMING = ("Submitted", "StrategyListed", "Reassigned", "Noted")
"""The kinds of record that give a deal such words."""


def search_words(row: Row) -> str:
    """Its customers, structure, terms, ids and notes, in small letters on one line. Not how it ended."""
    deal, instrument = row.deal, row.deal.instrument
    texts = [deal_name(deal), deal_name(as_agreed(deal)), describe_instrument(instrument), turned_note(deal)]
    texts += [instrument.symbol, *(leg.symbol for leg in instrument.legs)]
    texts += [
        kind_of(deal),
        str(deal.quantity),
        "" if deal.price is None else show_price(deal.price, instrument),
    ]
    texts += [row.id, row.parent_id, deal.operator.id, deal.reference, *row.notes]
    texts += [order.cl_ord_id for order in row.orders.values()]
    portions = (portion.side for _, event in row.reassignments for portion in event.portions)
    for side in (*deal.sides.values(), *portions):
        texts += [side.account, side.name, side.memo, side.give_up_account]
    return " ".join(dict.fromkeys(" ".join(texts).casefold().split()))
