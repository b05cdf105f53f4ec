"""Instruments and structures in words, as brokers say them."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import groupby, pairwise

from crossticket.model.base import WAYS, Way
from crossticket.model.instrument import Instrument, Leg
from crossticket.model.instruments.price_rules import spread_inside
from crossticket.model.instruments.prices import plain, show_price
from crossticket.model.instruments.products import MONTHS, shipped_by_code
from crossticket.model.instruments.recognition import Recognised, outwards, recognise, strike_of
from crossticket.model.instruments.structure import Hedge, Part, Structure, futures_lots
from crossticket.model.instruments.units import is_sofr, shown_strike
from crossticket.model.instruments.valuation.payoff import hedge_way, premium

_SPREAD_NAMES = {
    **dict.fromkeys(("BF", "BO"), "butterfly"),
    **dict.fromkeys(("CF", "CO"), "condor"),
    **dict.fromkeys(("EQ", "FX", "HO", "RT", "SP"), "calendar spread"),
    "DG": "diagonal spread",
    "RR": "risk reversal",
    "SG": "strangle",
    "ST": "straddle",
    "VT": "vertical spread",
}
"""By tag 762, for futures spreads and for strategies whose legs are not known."""
_TYPES = {"FUT": "future", "OOF": "option", "FXSPOT": "spot", "IRS": "swap"}
_ONE_KIND = {
    (1, -1): "spread",
    (1, 1): "double",
    (1, -1, -1): "tree",
    (1, -2, 1): "fly",
    (1, -1, -1, 1): "condor",
}
STRATEGY_NAMES = {
    "ST": "straddle",
    "SG": "strangle",
    "GT": "guts",
    "RR": "risk reversal",
    "BX": "box",
    "IB": "iron fly",
    "IC": "iron condor",
    "HO": "{right} calendar",
    "DG": "{right} diagonal",
    "HS": "straddle calendar",
    "JR": "jelly roll",
    "SA": "{right} strip",
    "SR": "{right} strip",
    "SS": "straddle strip",
}


def describe_instrument(instrument: Instrument) -> str:
    """Such as "Corn Dec27 450 call" or "SOFR Dec27 96.25/96.50/96.75 call fly". Else the symbol."""
    structure = Structure.of(instrument) if instrument.legs and instrument.is_option else None
    if structure:
        words = describe_structure(structure)
    elif instrument.product:
        words = _joined(_product(instrument), _month(instrument), _kind(instrument))
    else:
        return instrument.symbol
    return f"{words} (unverified)" if instrument.source == "unverified" else words


def describe_structure(structure: Structure) -> str:
    """A structure in words: by its name where it has one in this direction, and otherwise leg by leg."""
    if alone := structure.outright:
        return describe_instrument(alone)
    words = _named(structure) or _leg_by_leg(structure.parts)
    return f"{words} {_hedge(structure, structure.hedge)}" if structure.hedge else words


def describe_legs(instrument: Instrument, way: Way = "buy") -> list[str]:
    """What the instrument's buyer, or its seller, does in each leg."""
    return [f"{'Buy' if leg.way == way else 'Sell'} {describe_leg(leg)}" for leg in outright_legs(instrument)]


def describe_leg(leg: Leg) -> str:
    name = leg.symbol or f"SecurityID {leg.security_id}"
    if leg.delta is None:
        return f"{leg.ratio} {name}"
    return f"{name} at {cover_price(leg)}, delta {plain(leg.delta)}"


def outright_legs(instrument: Instrument) -> list[Leg]:
    """With each nested spread replaced by its own legs."""
    legs = []
    for leg in instrument.legs:
        if not (leg.definition and leg.definition.legs):
            legs.append(leg)
            continue
        for inner in outright_legs(leg.definition):
            way = "buy" if inner.way == leg.way else "sell"
            legs.append(inner.model_copy(update={"way": way, "ratio": inner.ratio * leg.ratio}))
    return legs


def cover_price(leg: Leg) -> str:
    if leg.price is None:
        return "no price"
    return leg.shown_price or f"{plain(leg.price)} in Globex units"


def customers_legs(structure: Structure, *sizes: int) -> dict[Way, list[str]]:
    """What the buyer and the seller each end up with, from crosses of these sizes. Each rounds its hedge."""
    quantity = sum(sizes)

    def named(instrument: Instrument) -> str:
        return f"{describe_instrument(instrument)} ({instrument.symbol})"

    def lines(own: Structure) -> list[str]:
        legs = [
            f"{'buys' if n > 0 else 'sells'} {quantity * abs(n):,} × {named(leg)}" for leg, n in own.parts
        ]
        if hedge := own.hedge:
            lots, price = sum(futures_lots(size, hedge.delta) for size in sizes), hedge_price(hedge)
            legs.append(f"{hedge.way}s {lots:,} × {named(hedge.future)} at {price}")
        return legs

    return {way: lines(structure if way == "buy" else structure.mirrored()) for way in WAYS}


def describe_premium(instrument: Instrument | Structure, price: Decimal, quantity: int, way: Way) -> str:
    """Such as "Pays $262,500.00". Empty for futures."""
    return describe_premiums(instrument, [(price, quantity)], way)


def describe_premiums(
    instrument: Instrument | Structure, lots: Sequence[tuple[Decimal, int]], way: Way
) -> str:
    """The one sum for so many lots at each of several prices."""
    paid = premium(instrument, sum((price * quantity for price, quantity in lots), Decimal(0)), 1)
    if paid is None:
        priced = instrument.lead if isinstance(instrument, Structure) else instrument
        return "Premium not known" if priced.is_option else ""
    if not paid:
        return "No premium"
    return f"{'Pays' if (paid > 0) == (way == 'buy') else 'Receives'} {dollars(abs(paid))}"


def dollars(amount: Decimal) -> str:
    return f"{'-' * (amount < 0)}${abs(amount):,.2f}"


def exact(amount: Decimal) -> str:
    """Writes dollars with cents, and with any fraction of a cent that a rate gives."""
    whole, _, fraction = plain(amount).partition(".")
    return f"{whole}.{fraction:0<2}"


def exact_dollars(amount: Decimal) -> str:
    return f"{'-' * (amount < 0)}${Decimal(exact(abs(amount))):,f}"


def show_strike(option: Instrument) -> str:
    strike = shown_strike(option)
    if strike is None:
        return ""
    in_cents = is_sofr(option) or (option.display_factor < 1 and strike % 1)
    return _with_cents(plain(strike)) if in_cents else plain(strike)


def _named(structure: Structure) -> str:
    parts, first = structure.parts, structure.parts[0].instrument
    if not all(leg.put_or_call and leg.product == first.product for leg, _ in parts):
        return ""
    known = recognise(structure)
    if len({(leg.maturity, leg.put_or_call) for leg, _ in parts}) == 1:
        shape = name_of_one_kind(outwards(parts))
        return shape and _joined(_product(first), _month(first), shape)
    return _joined(_product(first), _recognised(known)) if known and not known.turned else ""


def name_of_one_kind(parts: Sequence[Part]) -> str:
    """The name of a structure of calls alone or puts alone, in one month. Empty if it has none."""
    ratios, right = tuple(part.ratio for part in parts), parts[0].instrument.put_or_call
    strikes = list(map(strike_of, parts))
    if len(set(strikes)) < len(strikes):
        return ""
    if ratios == (1,):
        return f"{show_strikes(parts)} {right}"
    if name := _ONE_KIND.get(ratios):
        broken = len({b - a for a, b in pairwise(strikes)}) > 1
        return _joined(show_strikes(parts), "broken" * broken, f"{right} {name}")
    name = {(True, False): "spread", (True, False, True): "fly"}.get(tuple(ratio > 0 for ratio in ratios))
    return (
        f"{show_strikes(parts)} {'x'.join(str(abs(ratio)) for ratio in ratios)} {right} {name}"
        if name
        else ""
    )


def _recognised(known: Recognised) -> str:
    parts, code = known.parts, known.code
    months = list(dict.fromkeys(_month(part.instrument) for part in parts))
    when = "/".join(months)
    if code in ("3W", "3C", "3P"):
        bought = name_of_one_kind(parts[:2]) if code == "3W" else f"{show_strikes(parts[:1])} straddle"
        return f"{when} {bought} over {show_strikes(parts[2:])} {parts[2].instrument.put_or_call}"
    strikes = show_strikes(sorted(parts, key=strike_of) if len(months) == 1 else parts)
    return f"{when} {strikes} {STRATEGY_NAMES[code].format(right=parts[0].instrument.put_or_call)}"


def _leg_by_leg(parts: Sequence[Part]) -> str:
    """Says each leg in turn, with a product and a month once for all the legs in a row that share them."""
    runs = []
    for (product, month), own in groupby(
        parts, lambda part: (_product(part.instrument), _month(part.instrument))
    ):
        legs = " / ".join(f"{ratio:+} {_kind(leg)}" for leg, ratio in own)
        runs.append(_joined(product, month, legs))
    return " / ".join(runs)


def _hedge(structure: Structure, hedge: Hedge) -> str:
    """A hedge in words. Its side and its future are said only where they do not go without saying."""
    way = "" if hedge.way == hedge_way(structure) else hedge.way
    usual = {leg.underlying_id for leg, _ in structure.parts} == {hedge.future.security_id}
    at = _joined("vs", way, "" if usual else hedge.future.symbol, hedge_price(hedge))
    return f"{at}, {plain(hedge.delta * 100)}d"


def hedge_price(hedge: Hedge) -> str:
    shown = show_price(hedge.price, hedge.future)
    return _with_cents(shown.rstrip("0")) if len(shown.partition(".")[2]) > 2 else shown


def _with_cents(number: str) -> str:
    whole, _, decimals = number.partition(".")
    return f"{whole}.{decimals:0<2}"


def show_strikes(parts: Sequence[Part]) -> str:
    return "/".join(dict.fromkeys(show_strike(part.instrument) for part in parts))


def _product(instrument: Instrument) -> str:
    product = shipped_by_code().get(instrument.product)
    return product.name if product else instrument.product


def _month(instrument: Instrument) -> str:
    year, month = instrument.maturity[2:4], instrument.maturity[4:6]
    return f"{MONTHS[int(month) - 1][:3]}{year}" if month.isdecimal() and 1 <= int(month) <= 12 else ""


def _kind(instrument: Instrument) -> str:
    if instrument.covered:
        inner = spread_inside(instrument)
        return "calendar spread with a tail" if inner and not inner.is_option else "covered strategy"
    if instrument.legs or instrument.spread_type:
        return _SPREAD_NAMES.get(instrument.spread_type, "strategy" if instrument.user_defined else "spread")
    if instrument.put_or_call:
        return _joined(show_strike(instrument), instrument.put_or_call)
    return _TYPES.get(instrument.security_type, "")


def _joined(*words: str) -> str:
    return " ".join(filter(None, words))
