"""What an option is worth, and its hedge, in words. The ticket, the confirmation and `value` share them."""

from collections.abc import Mapping
from decimal import Decimal

from crossticket.model.instrument import Instrument
from crossticket.model.instruments.prices import plain, show_middle, show_price
from crossticket.model.instruments.structure import Hedge, Part, Structure, futures_lots
from crossticket.model.instruments.ticks import tick_at
from crossticket.model.instruments.units import unit_sizes
from crossticket.model.instruments.valuation.hedging import Move
from crossticket.model.instruments.valuation.payoff import premium
from crossticket.model.instruments.valuation.value import NoValue, Valuation, Why
from crossticket.wording.instruments import dollars
from crossticket.wording.ticket.questions import in_unit

NO_VALUE: Mapping[Why, str] = {
    "average-price": "{symbol} is an average-price option, which the model cannot value.",
    "spread-option": "{symbol} is an option on a spread, which the model cannot value.",
    "unknown-scale": "The strike of {symbol} may be in another unit than its future.",
    "no-future": "The instrument list has no future for {symbol}.",
    "no-future-price": "The future has no settlement. Import today's instrument list.",
    "future-not-positive": "The model needs a price above zero for {symbol}.",
    "no-expiry": "The instrument list gives no expiry for {symbol}.",
    "expired": "{symbol} has expired.",
    "no-vol": "No price gives a vol for {symbol} or the strikes near it.",
    "no-price-rule": "It is not known how its price follows from its legs.",
}
_BASES = {"ref": "the ref", "live": "live", "settlement": "settlement"}
_VOL_UNITS = {"bp": " bp", "percent": "%"}
_MODELS = {"barone-adesi-whaley": "Barone-Adesi-Whaley", "black-76": "Black-76", "bachelier": "Bachelier"}


def why_no_value(none: NoValue) -> str:
    return NO_VALUE[none.code].format(symbol=none.symbol)


def describe_value(valuation: Valuation | NoValue | None, price: Decimal | None) -> dict[str, str]:
    """By caption. It is empty for futures, whose market says it all."""
    if isinstance(valuation, NoValue):
        return {"Value": f"None. {why_no_value(valuation)}"}
    if valuation is None or valuation.days is None:
        return {}
    futures, unit = valuation.futures, _VOL_UNITS[valuation.vol_unit]
    show = show_middle if valuation.basis == "live" else show_price
    at = ", ".join(f"{one.instrument.symbol} {show(one.price, one.instrument)}" for one in futures)
    deltas = (_delta(one.delta) + f" {one.instrument.symbol}" * (len(futures) > 1) for one in futures)
    vols = "/".join(dict.fromkeys(f"{leg.vol:.1f}" for leg in valuation.legs if leg.vol is not None))
    implied = None if price is None else valuation.implied_vol(price)
    days = "under a day" if valuation.days < 1 else f"{valuation.days:.0f} day{'s' * (valuation.days >= 1.5)}"
    made_up = any(leg.vol and not leg.instrument.last_trade for leg in valuation.legs)
    facts = {
        "Value": show_value(valuation.value, valuation),
        "Future": f"{at} ({_BASES[valuation.basis]})",
        "Vol": f"{vols}{unit} ({_age(valuation)})",
        "Implied": "" if implied is None else f"{implied:.1f}{unit} at this price",
        "Delta": ", ".join(deltas),
        "Expires": f"in {days}" + " (made up)" * made_up,
    }
    return {caption: words for caption, words in facts.items() if words}


def describe_greeks(valuation: Valuation | NoValue | None) -> dict[str, str]:
    """By caption, for one bought."""
    if not isinstance(valuation, Valuation) or valuation.days is None:
        return {}
    future = valuation.futures[0]
    # A round move of about a day's size, since 1 is a lot for a currency and little for an index.
    move = Decimal(1).scaleb(future.day_range.adjusted() if future.day_range else 0)
    rise = f"{future.instrument.symbol} rises {show_price(move, future.instrument)}"
    vega, theta = (show_value(Decimal(one), valuation, finer=1) for one in (valuation.vega, valuation.theta))
    return {
        "Gamma": f"{100 * valuation.gamma * float(move):+z.2f}d if {rise}",
        "Vega": f"{vega} for 1{_VOL_UNITS[valuation.vol_unit]} of vol",
        "Theta": f"{theta} a day",
        "Model": ", ".join(dict.fromkeys(_MODELS[leg.model] for leg in valuation.legs if leg.model)),
    }


def in_a_line(facts: Mapping[str, str]) -> str:
    return " · ".join(f"{caption} {words}" for caption, words in facts.items()).replace("None. ", "none: ")


def show_value(value: Decimal, valuation: Valuation, finer: int = 0) -> str:
    """In the unit that its market speaks, to about a tenth of a tick."""
    lead = Structure(tuple(Part(leg.instrument, leg.ratio) for leg in valuation.legs)).lead
    return in_unit(*value_in_unit(value, lead, finer))


def value_in_unit(value: Decimal, lead: Instrument, finer: int = 0) -> tuple[Decimal, str]:
    """The number and the unit of `show_value`, for a column of values."""
    unit, size = next(iter(unit_sizes(lead).items()))
    tick = tick_at(Decimal(0), lead)
    places = (1 - (tick / size).adjusted() if tick else 4) + finer
    return round(value / size, places), unit


def in_eighths(value: Decimal, lead: Instrument) -> str:
    """Such as 12'3.5, for a column beside prices in eighths. It is empty for any other market."""
    if lead.main_fraction != 8:
        return ""
    eighths = round(value * lead.display_factor * 8, 1)
    whole, rest = divmod(abs(eighths), 8)
    return f"{'-' * (eighths < 0)}{whole}'{rest}"


def describe_hedge(hedge: Hedge, quantity: int | None) -> str:
    lots = f"{futures_lots(quantity, hedge.delta):,} " if quantity else ""
    at = show_price(hedge.price, hedge.future)
    return f"Buyer {hedge.way}s {lots}{hedge.future.symbol} at {at}, {_delta(hedge.delta).lstrip('+')}"


def describe_move(move: Move, traded: Instrument, quantity: int | None) -> str:
    """What the premium became, and who pays for its rounding."""
    hedge = move.structure.hedge
    assert hedge
    exact, price = show_price(move.exact, traded), show_price(move.price, traded)
    words = f"Moved to {hedge.future.symbol} at {show_price(hedge.price, hedge.future)}: the price is {price}"
    if move.price == move.exact:
        return f"{words}, with no rounding."
    loser = "buyer" if move.price > move.exact else "seller"
    cost = premium(move.structure, abs(move.price - move.exact), quantity or 1)
    amount = f"{dollars(abs(cost))}{' a lot' * (not quantity)}" if cost else "the difference"
    return f"{words}, rounded from {exact}, which costs the {loser} {amount}."


def _delta(delta: Decimal) -> str:
    return f"{'+' * (delta > 0)}{plain(round(100 * delta, 1))}d"


def _age(valuation: Valuation) -> str:
    if valuation.vol_source == "live" or valuation.vols_on is None:
        return "live"
    day = f"{valuation.vols_on.day} {valuation.vols_on:%b}"
    return f"settled {day}" if valuation.vol_source == "settlement" else f"nearby strikes, {day}"
