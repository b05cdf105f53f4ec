"""The one short name of a deal, such as `SFRZ7 96.50/96.75 cs vs 96.50 14d`. Typed again, it is the same."""

from collections.abc import Sequence
from functools import cache, lru_cache

from crossticket.model.deal import Deal
from crossticket.model.entry.grammar.words import MONTH_LETTERS
from crossticket.model.entry.new_ticket import legs_text
from crossticket.model.instrument import Instrument
from crossticket.model.instruments.prices import plain
from crossticket.model.instruments.products import shipped, shipped_by_code
from crossticket.model.instruments.recognition import outwards, recognise, strike_of
from crossticket.model.instruments.structure import Hedge, Part, Structure
from crossticket.model.instruments.units import shown_strike
from crossticket.model.instruments.valuation.payoff import hedge_way
from crossticket.wording.instruments import (
    STRATEGY_NAMES,
    hedge_price,
    name_of_one_kind,
    show_strike,
    show_strikes,
)

_SHORTER = {"call spread": "cs", "put spread": "ps", "risk reversal": "rr"}
_DECADE = 10


def deal_name(deal: Deal) -> str:
    """In the direction of the deal's own sides and price. For the customers' words, pass it `as_agreed`."""
    return short_name(deal.instrument, deal.agreed_at.year)


@lru_cache(maxsize=4096)
def short_name(what: Instrument | Structure, year: int) -> str:
    """`year` is when it is said. Whatever would not read back is given leg by leg, or by its symbol."""
    if isinstance(what, Instrument):
        if not (what.legs and (what.is_option or what.user_defined)):
            return _leg(what, year) if _is_plain(what) else what.symbol
        structure = Structure.of(what)
        name = short_name(structure, year) if structure else legs_text(what)
        return f"{name} (unverified)" if what.source == "unverified" else name
    if alone := what.outright:
        return short_name(alone, year)
    hedge, legs = what.hedge, [leg for leg, _ in what.parts]
    # `0.5d` would be read as a half, and `vs -5` not at all.
    odd_hedge = hedge and (hedge.delta * 100 < 1 or hedge.price <= 0)
    # After `vs`, a future that is not the options' own draws a question.
    own = {leg.underlying.symbol for leg in legs if leg.underlying}
    if (
        odd_hedge
        or (hedge and own and hedge.future.symbol not in own)
        or not all(leg.is_option and _is_plain(leg) for leg in legs)
    ):
        return what.text
    name = _named(what, year) or _leg_by_leg(what.parts, year)
    for long, short in _SHORTER.items():
        name = name.replace(long, short)
    return f"{name} {_hedge(what, hedge, year)}" if hedge else name


def _named(structure: Structure, year: int) -> str:
    parts, first = structure.parts, structure.parts[0].instrument
    if len({(leg.product, leg.maturity, leg.put_or_call) for leg, _ in parts}) == 1:
        shape = name_of_one_kind(outwards(parts))
        return shape and f"{contract_name(first, year)} {shape}"
    known = recognise(structure)
    if known is None or known.turned:
        return ""
    parts = known.parts
    months = list(dict.fromkeys(_month(leg, year) for leg, _ in parts))
    when = _code(first) + "/".join(months)
    if known.code in ("3W", "3C", "3P"):
        bought = name_of_one_kind(parts[:2]) if known.code == "3W" else f"{show_strikes(parts[:1])} straddle"
        return f"{when} {bought} over {name_of_one_kind([parts[2]._replace(ratio=1)])}"
    strikes = show_strikes(sorted(parts, key=strike_of) if len(months) == 1 else parts)
    return f"{when} {strikes} {STRATEGY_NAMES[known.code].format(right=first.put_or_call)}"


def _leg_by_leg(parts: Sequence[Part], year: int) -> str:
    """A contract is said once for the legs in a row that share it."""
    contracts = [f"{contract_name(leg, year)} " for leg, _ in parts]
    return " / ".join(
        f"{ratio:+} {contract * (contract != before)}{show_strike(leg)} {leg.put_or_call}"
        for (leg, ratio), contract, before in zip(parts, contracts, ["", *contracts], strict=False)
    )


def _hedge(structure: Structure, hedge: Hedge, year: int) -> str:
    """Its side and its future are said only where they do not go without saying."""
    future = hedge.future
    way = "" if hedge.way == hedge_way(structure) else f"{hedge.way} "
    usual = {leg.underlying and leg.underlying.symbol for leg, _ in structure.parts} == {future.symbol}
    named = "" if usual else f"{contract_name(future, year) if _is_plain(future) else future.symbol} "
    return f"vs {way}{named}{hedge_price(hedge)} {plain(hedge.delta * 100)}d"


def _leg(leg: Instrument, year: int) -> str:
    kind = f"{show_strike(leg)} {leg.put_or_call}" if leg.is_option else "future"
    return f"{contract_name(leg, year)} {kind}"


def _is_plain(one: Instrument) -> bool:
    """Whether it is an outright that a known product, a month and perhaps a strike tell from all others."""
    product, month = shipped_by_code().get(one.product), one.maturity[4:6]
    if not product or product.style == "spread" or one.legs or one.spread_type or one.source != "file":
        return False
    if not (one.maturity[:6].isdecimal() and month and 1 <= int(month) <= len(MONTH_LETTERS)):
        return False
    if not one.symbol.startswith(one.product + MONTH_LETTERS[int(month) - 1]):
        return False
    return bool(one.put_or_call and (shown_strike(one) or 0) > 0) if one.is_option else " " not in one.symbol


def contract_name(one: Instrument, year: int) -> str:
    """The product and the month, such as `SFRZ7`."""
    return _code(one) + _month(one, year) if _is_plain(one) else one.symbol.partition(" ")[0]


def _month(one: Instrument, year: int) -> str:
    digits = 2 if int(one.maturity[:4]) - year >= _DECADE else 1
    return MONTH_LETTERS[int(one.maturity[4:6]) - 1] + one.maturity[4 - digits : 4]


def _code(one: Instrument) -> str:
    return _tickers().get(one.product, one.product)


@cache
def _tickers() -> dict[str, str]:
    """By Globex's code, the ticker that means that product and no other."""
    every = [name for product in shipped() for name in (*product.codes, *product.tickers)]
    return {
        code: product.tickers[0]
        for product in shipped()
        if product.tickers and every.count(product.tickers[0]) == 1 and len(product.codes) <= 2
        for code in product.codes
    }
