"""A price, a ref and a hedge against what they are worth, so that a slip is told from a move.

What is worked out from a live market is left out of a problem, which is stored with its deal.
"""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from crossticket.model.gate.context import Context
from crossticket.model.gate.findings import Findings
from crossticket.model.gate.passed_blocks import delta_again, price_again, who_pays
from crossticket.model.gate.proposal import Proposal
from crossticket.model.instrument import Instrument
from crossticket.model.instruments.listing import settled_by_legs
from crossticket.model.instruments.prices import plain, show_price
from crossticket.model.instruments.structure import Structure, as_price, in_units_of
from crossticket.model.instruments.ticks import tick_at
from crossticket.model.instruments.units import is_sofr
from crossticket.model.instruments.valuation.payoff import delta_range, hedge_offset, hedge_way
from crossticket.model.instruments.valuation.value import NoValue, Valuation

DELTA_FAR, DELTA_DIFFERS = Decimal("0.25"), Decimal("0.10")
_DELTA_WITH_A_SIDE = Decimal("0.03")
"""Nearer zero than this, two models may disagree on a strategy's side."""
_SLIP, _SLIP_FROM_SETTLEMENT = 4, 5
"""So many times the value, or that part of it, is nearer to a slipped digit than to a fair price."""
_OPTION_UP, _OPTION_DOWN, _FUTURE_MOVE = Decimal("0.5"), Decimal("0.4"), Decimal("0.05")
"""The parts of its value by which a price may rise or fall without a warning."""
_TICKS_UP, _TICKS_DOWN = 10, 4
"""So few ticks are never a slip, however cheap the option."""
_VOL_DOUBT, _SKEW_DOUBT = Decimal("0.1"), Decimal("0.02")
"""A spread's value may be out by this part of its vol, and for each leg this part of the cheapest."""
_DAYS_FROM_LIVE, _DAYS_FROM_SETTLEMENT, _MOST_DAYS = 3, 6, 15
"""In a future's usual daily moves, how far off a ref may be. Twice as far, it no longer moves the band."""
_SOFR_DAY, _FUTURE_DAY = Decimal(8), Decimal("0.025")
"""A wide day where no option gives a vol: in basis points, and for the rest as a part of the price."""
_SOFR_MOVE = Decimal(50)
_NO_HEDGE = ("hedge-not-a-future", "hedge-price-impossible")
_ZERO = Decimal(0)


class _Worth(NamedTuple):
    """Something to hold a price against."""

    value: Decimal
    source: str
    """`live`, `value` or `settlement`."""
    doubt: Decimal = _ZERO
    """How far a spread's value may be out, since it is a small difference between large legs."""
    slip: int = _SLIP


class _Ref(NamedTuple):
    """A ref or a hedge's price, against its future's live price or else its settlement."""

    price: Decimal
    against: _Worth
    width: Decimal

    @property
    def widths_off(self) -> Decimal:
        return abs(self.price - self.against.value) / self.width


def check_future_prices(proposal: Proposal, context: Context, found: Findings) -> None:
    """Holds the ref and the hedge's price against the future's own."""
    structure, firm = proposal.structure, context.rules.firm
    if structure is None or (future := structure.future) is None:
        return
    if (ref := _ref(proposal.deal.ref, proposal, context)) and ref.widths_off > 1:
        found.warn("ref", "ref-far", symbol=future.symbol, **_told(ref.price, ref.against, future))
    if structure.hedge is None or any(one.code in _NO_HEDGE for one in found.problems):
        return
    price, settlement = structure.hedge.price, future.settlement
    if settlement is None:
        _no_settlement("instrument", future, "hedge-far-from-settlement", context, found)
    elif firm.price_band:
        width = firm.price_band.width(future, settlement, _tick(settlement, future, context))
        if abs(price - settlement) > width:
            told = _told(price, _Worth(settlement, "settlement"), future)
            found.block("instrument", "hedge-outside-band", symbol=future.symbol, **told, by_firm=True)
            return
    if (hedge := _ref(price, proposal, context)) is None or hedge.widths_off <= 1:
        return
    told = {"symbol": future.symbol, **_told(price, hedge.against, future)}
    slipped = _is_guarded(proposal, context) and _is_slip(price, hedge.against, _ZERO)
    if slipped:
        proof = price_again(price, future)
        found.block_unless_passed("instrument", "hedge-outside-band", proof, [plain(price)], **told)
    if not slipped or "hedge-far-from-settlement" in firm.block:
        found.warn("instrument", "hedge-far-from-settlement", **told)


def check_delta(proposal: Proposal, context: Context, found: Findings) -> None:
    """Holds a hedge's delta against the model's, or with no model against what the legs can ever have."""
    structure, firm = proposal.structure, context.rules.firm
    if structure is None or (hedge := structure.hedge) is None:
        return
    if any(one.code in ("impossible-delta", "hedge-not-a-future") for one in found.problems):
        return
    # A calendar's hedge may offset all its legs, or only those on the hedge's future.
    deltas = [
        delta
        for each in (_valuations(proposal, context) if structure.lead.is_option else ())
        for delta in (each.delta, *(one.delta for one in each.futures if one.instrument == hedge.future))
    ]
    least, most = delta_range(structure) or (-1, 1)
    adds_risk = hedge.delta > (most if hedge.way == "sell" else -least)
    if adds_risk and (not deltas or "hedge-adds-risk" in firm.block):
        found.warn("instrument", "hedge-adds-risk", way=hedge.way, symbol=hedge.future.symbol)
    if not deltas:
        return
    offsets = hedge.delta if hedge.way == "sell" else -hedge.delta
    model = min(deltas, key=lambda delta: abs(delta - offsets))
    scale = max(sum(max(way * ratio, 0) for _, ratio in structure.parts) for way in (1, -1))
    wrong_side = hedge_way(structure) not in (None, hedge.way) or (
        model * offsets < 0 and abs(model) >= _DELTA_WITH_A_SIDE * scale
    )
    distance = abs(model - offsets) / scale
    far = wrong_side or distance > (firm.hedge_delta_far or DELTA_FAR)
    told = {"delta": plain(hedge.delta), "model": f"{abs(model):.2f}", "symbol": hedge.future.symbol}
    sides = {"way": hedge.way, "wrong_side": wrong_side or model * offsets < 0 or None}
    if far:
        proof = delta_again(hedge.delta)
        found.block_unless_passed("instrument", "hedge-delta-far", proof, [told["delta"]], **told, **sides)
    if distance > (firm.hedge_delta_differs or DELTA_DIFFERS) and (
        not far or "hedge-delta-differs" in firm.block
    ):
        found.warn("instrument", "hedge-delta-differs", **told, **sides)


def check_value(proposal: Proposal, context: Context, found: Findings) -> None:
    """Holds the limit and the stop against what the instrument is worth. Of a change, only the new ones."""
    deal, instrument = proposal.deal, proposal.deal.instrument
    prices = {
        field: price
        for field, price in (("price", deal.price), ("stop_price", deal.stop_price))
        if price is not None and field not in proposal.unchanged and field not in found.faulty
    }
    worths = list(_worths(proposal, context)) if prices else []
    sound = not any(one.field == "instrument" and one.blocking and not one.passable for one in found.problems)
    for field, price in prices.items():
        if instrument.settlement is None:
            _no_settlement(field, instrument, "far-from-settlement", context, found)
        if not _outside_firms_band(field, price, proposal, context, found) and worths and sound:
            _check_price(field, price, worths, proposal, context, found)
    if prices and instrument.is_option and isinstance(proposal.valuation, NoValue):
        found.note("no-value", hedged=instrument.covered or None)


def _check_price(
    field: str, price: Decimal, worths: list[_Worth], proposal: Proposal, context: Context, found: Findings
) -> None:
    """A price need fit only one of `worths`."""
    instrument, structure, firm = proposal.deal.instrument, proposal.structure, context.rules.firm
    first = worths[0]
    tick = _tick(first.value, instrument, context)
    shown = (
        first._replace(value=round(first.value / tick) * tick) if tick and first.source == "value" else first
    )
    told = _told(price, shown, instrument)
    if first.source == "settlement" and settled_by_legs(instrument):
        told["from_legs"] = "True"
    # With two prices at fault, one typed figure could not pass both.
    slipped = _is_guarded(proposal, context) and all(_is_slip(price, each, tick) for each in worths)
    if slipped and not any(one.code == "outside-band" for one in found.problems):
        covers = [plain(abs(price))]  # CME's form of the deal may have the other sign.
        found.block_unless_passed(field, "outside-band", price_again(price, instrument), covers, **told)
    signed = bool(instrument.legs) and not (structure and structure.rule == "net-change")
    opposite = signed and all(price * each.value < 0 and abs(each.value) >= tick for each in worths)
    if opposite and field == "price" and _is_typed(proposal):
        sides = {"cash": "pays" if price > 0 else "receives", "turned": show_price(-price, instrument)}
        proof = who_pays(sides["cash"])
        found.block_unless_passed(field, "pays-or-receives", proof, [plain(price)], **told, **sides)
    if slipped and "far-from-settlement" not in firm.block:
        return
    if firm.price_warning:
        worths, width = _settlements(proposal, context) or worths, firm.price_warning.width
        far = all(abs(price - each.value) > width(instrument, each.value, tick) for each in worths)
        told = _told(price, worths[0], instrument)
    else:
        # A sign that has been asked about leaves only the size in question.
        far = all(_is_far(-price if opposite else price, each, tick, instrument) for each in worths)
    if far:
        found.warn(field, "far-from-settlement", **told)


def _is_slip(price: Decimal, worth: _Worth, tick: Decimal) -> bool:
    size, value = abs(price), abs(worth.value)
    highest = value * worth.slip + _TICKS_UP * tick + worth.doubt
    lowest = (value - _TICKS_DOWN * tick - worth.doubt) / worth.slip
    return not lowest <= size <= highest


def _is_far(price: Decimal, worth: _Worth, tick: Decimal, instrument: Instrument) -> bool:
    value, distance = abs(worth.value), abs(price - worth.value)
    if not (instrument.is_option or instrument.security_type == "MLEG"):
        return distance > max(value * _FUTURE_MOVE, _TICKS_UP * tick)
    part, ticks = (_OPTION_UP, _TICKS_UP) if abs(price) > value else (_OPTION_DOWN, _TICKS_DOWN)
    return distance > max(value * part, ticks * tick, worth.doubt)


def _is_typed(proposal: Proposal) -> bool:
    """A slip is made at the keyboard. A market that moves while a deal waits makes none."""
    return proposal.occasion in ("new", "change")


def _is_guarded(proposal: Proposal, context: Context) -> bool:
    """Whether the shipped band applies."""
    return _is_typed(proposal) and context.rules.firm.price_band is None


def _outside_firms_band(
    field: str, price: Decimal, proposal: Proposal, context: Context, found: Findings
) -> bool:
    instrument, band = proposal.deal.instrument, context.rules.firm.price_band
    if band is None or not (settled := _settlements(proposal, context)):
        return False
    widths = [band.width(instrument, each.value, _tick(each.value, instrument, context)) for each in settled]
    if any(abs(price - each.value) <= width for each, width in zip(settled, widths, strict=True)):
        return False
    told, from_legs = _told(price, settled[0], instrument), settled_by_legs(instrument) or None
    found.block(field, "outside-band", **told, from_legs=from_legs, width=show_price(widths[0], instrument))
    return True


def _no_settlement(
    field: str, instrument: Instrument, warning: str, context: Context, found: Findings
) -> None:
    firm = context.rules.firm
    if firm.price_band or warning in firm.block:
        found.warn(field, "no-settlement", symbol=instrument.symbol)
    elif instrument.source != "typed":
        found.note("price-unchecked", symbol=instrument.symbol)


def _worths(proposal: Proposal, context: Context) -> Iterator[_Worth]:
    """The instrument's own live market and its value at the ref, else its value, else its settlement."""
    instrument, structure = proposal.deal.instrument, proposal.structure
    valuations = _valuations(proposal, context)
    adds_nothing = not valuations or (valuations[0].basis == "settlement" and not instrument.is_option)
    if proposal.market and (middle := context.live_price(instrument)) is not None:
        doubt = _doubt(structure, next(iter(valuations), None))
        yield _Worth(-middle if context.turned else middle, "live", doubt)
        valuations = [each for each in valuations if each.basis == "ref"]
    elif adds_nothing and (settled := _settlements(proposal, context)):
        yield from settled
        return
    for each in valuations:
        live = any(one.live is not None for one in each.futures)
        slip = _SLIP_FROM_SETTLEMENT if each.basis == "settlement" else _SLIP
        yield _Worth(each.value, "live" if live else "value", _doubt(structure, each), slip)
        if each.basis == "settlement":
            yield from _settlements(proposal, context)


def _settlements(proposal: Proposal, context: Context) -> list[_Worth]:
    """The instrument's settlement. Where its hedge's price is in doubt, also without what that adds."""
    structure, settlement = proposal.structure, proposal.deal.instrument.settlement
    if settlement is None:
        return []
    values = [settlement]
    if structure and structure.hedge and _widths_off(proposal, context) > 1:
        values.insert(0, settlement - hedge_offset(structure))
    doubt = _doubt(structure, None) + _moved_since_settlement(proposal, context)
    return [_Worth(each, "settlement", doubt, _SLIP_FROM_SETTLEMENT) for each in values]


def _moved_since_settlement(proposal: Proposal, context: Context) -> Decimal:
    """With no model, the most by which the future's move can have changed the options' price."""
    structure = proposal.structure
    if not (structure and structure.lead.is_option and (future := structure.future) and future.settlement):
        return _ZERO
    ref = structure.hedge.price if structure.hedge and proposal.deal.ref is None else proposal.deal.ref
    now = context.live_price(future) if ref is None or _widths_off(proposal, context) > 1 else ref
    if now is None:
        return _ZERO
    moved = Fraction(abs(now - future.settlement))
    return as_price(
        moved * in_units_of(structure.lead, future) * max(map(abs, delta_range(structure) or (1,)))
    )


def _valuations(proposal: Proposal, context: Context) -> list[Valuation]:
    """The deal's own. With a ref that is far off, the market's too, and with a wild one only the market's."""
    found, off = [proposal.valuation], _widths_off(proposal, context)
    if proposal.structure and off > 1:
        found = [*found[: off <= 2], context.value(replace(proposal.structure, hedge=None))]
    return [each for each in found if isinstance(each, Valuation)]


def _widths_off(proposal: Proposal, context: Context) -> Decimal:
    hedge = proposal.structure.hedge if proposal.structure else None
    refs = (_ref(price, proposal, context) for price in (proposal.deal.ref, hedge.price if hedge else None))
    return max((ref.widths_off for ref in refs if ref), default=_ZERO)


def _ref(price: Decimal | None, proposal: Proposal, context: Context) -> _Ref | None:
    structure, valuation = proposal.structure, proposal.valuation
    if price is None or structure is None or (future := structure.future) is None:
        return None
    live = context.live_price(future)
    if (level := future.settlement if live is None else live) is None:
        return None
    tick, own = _tick(level, future, context), context.rules.firm.price_warning
    usual = own.width(future, level, tick) if own else max(abs(level) * _FUTURE_MOVE, _TICKS_UP * tick)
    width = min(usual, _SOFR_MOVE) if is_sofr(future) else usual
    futures = valuation.futures if isinstance(valuation, Valuation) else ()
    day = next((one.day_range for one in futures if one.instrument.security_id == future.security_id), None)
    if not (own or day or structure.hedge or structure.lead.is_option):
        day = _wide_day(future)
    if day and not own:
        from_settlement = max(_DAYS_FROM_SETTLEMENT * day, min(width, _MOST_DAYS * day))
        width = max(from_settlement if live is None else _DAYS_FROM_LIVE * day, _TICKS_UP * tick)
    return _Ref(price, _Worth(level, "settlement" if live is None else "live"), width) if width else None


def _doubt(structure: Structure | None, valuation: Valuation | None) -> Decimal:
    if structure is None:
        return _ZERO
    lead, ways = structure.lead, {ratio > 0 for _, ratio in structure.parts}
    if structure.rule == "net-change":
        return _DAYS_FROM_SETTLEMENT * _wide_day(lead)
    if len(ways) == 1:
        return _ZERO
    if not lead.is_option:  # One product's months move together.
        return _wide_day(lead) / (10 if len({leg.product for leg, _ in structure.parts}) == 1 else 1)
    if valuation is None:
        return _ZERO
    vol = max(leg.vol or _ZERO for leg in valuation.legs)
    legs = min(leg.value for leg in valuation.legs) * len(valuation.legs)
    moved = (valuation.day_range or _ZERO) if valuation.basis == "settlement" else _ZERO
    return abs(Decimal(valuation.vega)) * vol * _VOL_DOUBT + legs * _SKEW_DOUBT + moved


def _wide_day(future: Instrument) -> Decimal:
    return _SOFR_DAY if is_sofr(future) else abs(future.settlement or _ZERO) * _FUTURE_DAY


def _tick(price: Decimal, instrument: Instrument, context: Context) -> Decimal:
    """A strategy with no tick of its own has its lead's."""
    codes = context.rules.tick_codes
    if tick := tick_at(price, instrument, codes):
        return tick
    structure = Structure.of(instrument)
    return (tick_at(price, structure.lead, codes) if structure else None) or _ZERO


def _told(price: Decimal, worth: _Worth, instrument: Instrument) -> dict[str, str]:
    told = {"price": show_price(price, instrument)}
    return told if worth.source == "live" else told | {worth.source: show_price(worth.value, instrument)}
