"""A ticket with one buyer and three sellers."""

from crossticket.model.ticket import TypedSide
from tests.support.desks import make_ticket

SELLERS = {"BETA02": 11, "GAMMA03": 12, "OMEGA07": 13}


def three_sellers(remainder="", **changes):
    first, *more = (
        TypedSide(account=name, quantity=str(lots), remainder=remainder) for name, lots in SELLERS.items()
    )
    sides = {"sell": first, "more_sell": tuple(more), "quantity": str(sum(SELLERS.values()))}
    return make_ticket(buy={"remainder": remainder}, **changes).model_copy(update=sides)
