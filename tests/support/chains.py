"""Option chains in memory, for the rules of strategies. A leg is written `+1 C450`, `-2 P425` or `+1
C450:H`.
"""

from decimal import Decimal

from crossticket.model.instrument import Instrument
from crossticket.model.instruments.structure import Hedge, Part, Structure
from tests.support.deals import CORN_CALL

MONTHS = {"Z": "202712", "H": "202803", "M": "202806", "U": "202809"}
FUTURE = Instrument(
    symbol="ZCZ7",
    security_id=7,
    product="ZC",
    exchange="XCBT",
    segment=60,
    security_type="FUT",
    maturity="202712",
    tick=Decimal("0.25"),
    main_fraction=8,
    rfq_cross=True,
    settlement=Decimal(450),
)


def option(name, **changes):
    """Its settlement is its worth in the money, and a time value that shrinks away from the money."""
    contract, _, month = name.partition(":")
    right, strike, place = contract[0], int(contract[1:]), list(MONTHS).index(month or "Z")
    in_the_money = max((450 - strike) * (1 if right == "C" else -1), 0)
    time_value = Decimal(round(8 * 20 * (place + 1) * 0.98 ** abs(strike - 450))) / 8
    values = {
        "symbol": f"OZC{month or 'Z'}{7 + bool(place)} {right}{strike:04}",
        "security_id": strike * 100 + place * 10 + (right == "C"),
        "maturity": MONTHS[month or "Z"],
        "put_or_call": "call" if right == "C" else "put",
        "strike": Decimal(strike),
        "settlement": in_the_money + time_value,
        "underlying_id": FUTURE.security_id,
        "underlying": FUTURE,
    }
    return CORN_CALL.model_copy(update=values | changes)


def structure(legs, hedge="", **changes):
    """`hedge` is written `sell 450 0.2`."""
    words = legs.split()
    parts = (Part(option(name, **changes), int(n)) for n, name in zip(words[::2], words[1::2], strict=True))
    way, price, delta = hedge.split() or (None, 0, 0)
    return Structure(tuple(parts), way and Hedge(FUTURE, way, Decimal(price), Decimal(delta)))
