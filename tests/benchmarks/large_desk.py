"""Makes up a large desk's account book and deals. Another seed gives deals that nobody has tuned to."""

import random
from datetime import date, datetime, time
from decimal import Decimal
from itertools import accumulate, count

from crossticket.journal.journal import Batch, Journal
from crossticket.model.accounts import Account
from crossticket.model.deal import Operator, Side
from crossticket.model.times import CHICAGO, SECOND, to_nanoseconds
from tests.benchmarks.journal_file import copied, played
from tests.support.deals import make_deal

_OPENING = time(7, tzinfo=CHICAGO)
_SESSION_MS = 5 * 3600 * 1000
_TRADED, _WINGS = 300, 550
"""So many instruments are drawn, and no deal is in a strike so far out that it settles at one tick."""
_OPERATORS = [Operator(id=f"OPER{number}", location="US,IL") for number in range(1, 21)]
_USUAL = ("ALPHA01", "BETA02", "GAMMA03")
_PLACES = ("Prairie", "Harbor", "Summit", "Delta", "Cedar", "Lakeside", "Granite", "Meridian", "Zürich")
_TRADES = ("Grain", "Capital", "Milling", "Partners", "Feed", "Energy", "Trading")


def made_up_accounts(how_many):
    """ALPHA01, BETA02, GAMMA03, then AC00003 and so on. A smaller book is the start of a larger one."""
    dice = random.Random(0)
    return [
        Account(
            account=_USUAL[number] if number < len(_USUAL) else f"AC{number:05}",
            name=(name := f"{dice.choice(_PLACES)} {dice.choice(_TRADES)} {number}"),
            owner=f"{name} LLC",
            cti=4,
            origin="customer",
            consent_date=date(2020, 1, 2),
            brokerage=Decimal(dice.randrange(10, 100, 5)) / 100,
        )
        for number in range(how_many)
    ]


def write_deals(path, a_day, days, accounts, instruments, seed):
    """So many crosses from 07:00 to noon on each of the days, all ended, on iLink 3.

    The first accounts trade most: ALPHA01 is in about one deal in five. Some deals fill in parts or only in
    part, one in 25 is rejected, and one in 50 is busted.
    """
    dice = random.Random(seed)
    listed = map(instruments.get, dice.sample(sorted(instruments.security_ids()), _TRADED))
    options = [each for each in listed if each and each.put_or_call and each.strike < _WINGS]
    weights = list(accumulate(1 / rank for rank in range(1, len(accounts) + 1)))
    numbers = {"in": count(1), "out": count(1)}
    with Journal(path) as journal:
        journal._connection.execute("PRAGMA synchronous = OFF")
        for day in days:
            opening, whole = to_nanoseconds(datetime.combine(day, _OPENING)), Batch()
            for step in sorted(dice.sample(range(0, _SESSION_MS, 10), a_day)):
                at, parties = opening + step * SECOND // 1000, {}
                while len(parties) < 2:
                    [account] = dice.choices(accounts, cum_weights=weights)
                    parties[account.account] = _side(account)
                batch = copied(_cross(dice, dice.choice(options), *parties.values()), at, day, numbers)
                whole.entries += [entry._replace(at=at) for entry in batch.entries]
                whole.spans |= batch.spans
                whole.names |= batch.names
                whole.memory |= batch.memory
            journal.commit(whole, opening, day)
        journal.index_reports()  # As any desk that wrote it would have.


def _side(account):
    kept = account.model_dump(include={"account", "name", "owner", "cti", "origin", "brokerage"})
    return Side(**kept, in_book=True)


def _cross(dice, option, buy, sell):
    quantity = dice.choice((5, 10, 25, 50, 100, 250)) * dice.randint(1, 10)
    deal = make_deal(
        instrument=option,
        price=option.tick * dice.randint(8, 400),
        quantity=quantity,
        buy=buy,
        sell=sell,
        operator=dice.choice(_OPERATORS),
    )
    part = dice.randrange(1, quantity)
    [fills] = dice.choices([(quantity,), (part, quantity - part), (part,), None], [76, 12, 8, 4])
    return played(deal, fills, busted=fills == (quantity,) and dice.random() < 1 / 38)
