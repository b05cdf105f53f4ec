"""Instruments in words."""

import re
from collections.abc import Sequence

from crossticket.model.base import WAYS, Way
from crossticket.model.instrument import Instrument, Leg
from crossticket.model.instruments.prices import plain, show_decimal
from crossticket.model.instruments.products import MONTHS, PRODUCT_NAMES, STRIKE_IN_PRICE_UNITS
from crossticket.model.instruments.strategy import Known, cover_price, futures_lots, mirror, named_leg

_SPREAD_NAMES = {
    "BF": "butterfly",
    "BO": "butterfly",
    "CF": "condor",
    "CO": "condor",
    "DG": "diagonal spread",
    "EQ": "calendar spread",
    "FX": "calendar spread",
    "HO": "calendar spread",
    "RR": "risk reversal",
    "RT": "calendar spread",
    "SG": "strangle",
    "SP": "calendar spread",
    "ST": "straddle",
    "VT": "vertical spread",
}
_SYMBOL_STRIKE = re.compile(r" [CP]0*([0-9.]+)$")


def describe_instrument(instrument: Instrument) -> str:
    """Such as "Corn Dec 2027 450 call". The symbol, when nothing else is known."""
    if not instrument.product:
        return instrument.symbol
    product = PRODUCT_NAMES.get(instrument.product, instrument.product)
    words = " ".join(filter(None, (product, _month(instrument.maturity), _kind(instrument))))
    return f"{words} (unverified)" if instrument.source == "unverified" else words


def describe_legs(instrument: Instrument) -> list[str]:
    """What the instrument's buyer does in each leg. The seller does the opposite."""
    return [f"{leg.way.capitalize()} {describe_leg(leg)}" for leg in instrument.legs]


def describe_leg(leg: Leg) -> str:
    name = leg.symbol or f"SecurityID {leg.security_id}"
    if leg.delta is None:
        return f"{leg.ratio} {name}"
    return f"{name} at {cover_price(leg)}, delta {plain(leg.delta)}"


def customers_legs(legs: Sequence[Leg], leg_instruments: Known, quantity: int) -> dict[Way, list[str]]:
    """What the strategy's buyer and its seller each end up with, when so many lots trade."""

    def line(leg: Leg) -> str:
        instrument = leg_instruments[leg.security_id]
        name = f"{describe_instrument(instrument)} ({instrument.symbol})"
        if leg.delta is None:
            return f"{leg.way}s {quantity * leg.ratio:,} × {name}"
        price = cover_price(named_leg(leg, instrument))
        return f"{leg.way}s {futures_lots(quantity, leg.delta):,} × {name} at {price}"

    return {way: [line(leg) for leg in (legs if way == "buy" else mirror(legs))] for way in WAYS}


def show_strike(instrument: Instrument) -> str:
    if instrument.strike is not None and instrument.product in STRIKE_IN_PRICE_UNITS:
        return show_decimal(instrument.strike, instrument)
    in_symbol = _SYMBOL_STRIKE.search(instrument.symbol)
    return in_symbol[1] if in_symbol else ""


def _month(maturity: str) -> str:
    year, month = maturity[:4], maturity[4:6]
    return f"{MONTHS[int(month) - 1][:3]} {year}" if month.isdecimal() and 1 <= int(month) <= 12 else ""


def _kind(instrument: Instrument) -> str:
    if instrument.covered:
        return "covered strategy"
    if instrument.legs or instrument.spread_type:
        return _SPREAD_NAMES.get(instrument.spread_type, "strategy" if instrument.user_defined else "spread")
    if instrument.put_or_call:
        return f"{show_strike(instrument)} {instrument.put_or_call}".strip()
    return {"FUT": "future", "OOF": "option", "FXSPOT": "spot", "IRS": "swap"}.get(
        instrument.security_type, ""
    )
