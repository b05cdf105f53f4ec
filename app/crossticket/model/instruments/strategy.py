"""User-defined strategies: what makes one valid, when it ends, and how it is said and remembered."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import datetime, timedelta
from decimal import ROUND_HALF_UP, Decimal
from typing import NamedTuple

from crossticket.model.base import Way, opposite
from crossticket.model.events import StrategyDefined
from crossticket.model.instrument import Instrument, Leg
from crossticket.model.instruments.prices import parse_price, plain, show_price
from crossticket.model.instruments.ticks import on_tick
from crossticket.model.problems import Problem, Refusal
from crossticket.model.times import trade_date, trade_date_end, trading_week

MOST_OPTION_LEGS = 26
MOST_FUTURES_LEGS = 40
GREATEST_RATIO = 255  # One byte on the wire.
GREATEST_SECURITY_ID = 2_147_483_646
LEAST_DELTA = Decimal("0.01")
GREATEST_OUTRIGHT_DELTA = 1
GREATEST_SPREAD_DELTA = 40

Known = Mapping[int, Instrument]
"""The legs' instruments, by SecurityID."""

_DELTA = re.compile(r"[0-9]{1,3}|[0-9]{0,3}\.[0-9]{1,6}|0?,[0-9]{1,6}|[0-9]{1,3},[0-9]{1,2}")
_BETWEEN_LEGS = re.compile(r" ?/ ?(?=[+-])")
_COVER_TEXT = re.compile(r"([+-]) ?(.+?) ?@ ?(.+?) delta (\S+)", re.IGNORECASE)
_LEG_TEXT = re.compile(r"([+-])([0-9]+) (.+)")
_LONGEST_TEXT = 2000


class TypedLeg(NamedTuple):
    way: Way
    symbol: str
    ratio: str = "1"
    price: str = ""
    delta: str = ""
    covers: bool = False


# Typed legs.


def lasting_name(instrument: Instrument) -> str:
    """Text that still means this instrument next week, when a strategy's symbol and id mean another."""
    if not (instrument.user_defined and instrument.legs and all(leg.symbol for leg in instrument.legs)):
        return instrument.symbol
    return " / ".join(map(_leg_text, instrument.legs))


def typed_legs(text: str) -> tuple[TypedLeg, ...]:
    """The reverse of `lasting_name`. Empty for any other text, such as a symbol."""
    if len(text) > _LONGEST_TEXT:
        return ()
    legs = []
    for part in _BETWEEN_LEGS.split(" ".join(text.split())):
        way: Way = "buy" if part.startswith("+") else "sell"
        if cover := _COVER_TEXT.fullmatch(part):
            legs.append(TypedLeg(way, cover[2], price=cover[3], delta=cover[4], covers=True))
        elif leg := _LEG_TEXT.fullmatch(part):
            legs.append(TypedLeg(way, leg[3], leg[2]))
        else:
            return ()
    return tuple(legs)


def read_legs(
    typed: Iterable[TypedLeg], by_symbol: Callable[[str], Instrument | None]
) -> tuple[tuple[Leg, ...], Known]:
    """Raises a Refusal that names each leg which cannot be read."""
    legs, known, problems = [], {}, []
    for typed_leg in typed:
        try:
            instrument = by_symbol(typed_leg.symbol)
            if instrument is None:
                raise Refusal("not in the instrument list. Type a symbol or words, and pick a match.")
            legs.append(_read_leg(typed_leg, instrument))
            known[instrument.security_id] = instrument
        except Refusal as refusal:
            name = typed_leg.symbol.strip() or ("The cover" if typed_leg.covers else "A leg")
            problems.append(Problem(field="legs", message=f"{name}: {refusal}"))
    if problems:
        raise Refusal(problems)
    return tuple(legs), known


def read_free_id(text: str, holder_of: Callable[[int], Instrument | None], now: datetime) -> int:
    """The SecurityID of somebody else's strategy. One that is known to be another instrument's is a slip."""
    if not (re.fullmatch("[0-9]{1,10}", text.strip()) and 1 <= int(text) <= GREATEST_SECURITY_ID):
        raise Refusal(f"A SecurityID is a whole number from 1 to {GREATEST_SECURITY_ID}.")
    holder = holder_of(int(text))
    if holder and not holder.expired(now):
        raise Refusal(
            f"SecurityID {holder.security_id} belongs to {holder.symbol}. Check the number. If CME has "
            "reused it, import today's definition file."
        )
    return int(text)


def cover_price(leg: Leg) -> str:
    if leg.price is None:
        return "no price"
    return leg.shown_price or f"{plain(leg.price)} in Globex units"


def _leg_text(leg: Leg) -> str:
    sign = "+" if leg.way == "buy" else "-"
    if leg.delta is None:
        return f"{sign}{leg.ratio} {leg.symbol}"
    return f"{sign}{leg.symbol} @ {cover_price(leg)} delta {plain(leg.delta)}"


def _read_leg(typed: TypedLeg, instrument: Instrument) -> Leg:
    leg = Leg(security_id=instrument.security_id, way=typed.way, symbol=instrument.symbol)
    if not typed.covers:
        if not re.fullmatch("[0-9]{1,6}", typed.ratio.strip()):
            raise Refusal(f"the ratio must be a whole number from 1 to {GREATEST_RATIO}.")
        return leg.model_copy(update={"ratio": int(typed.ratio)})
    price = parse_price(typed.price, instrument)
    if not _DELTA.fullmatch(typed.delta.strip()):
        raise Refusal("type the delta as a positive decimal, such as 0.35. The side gives its direction.")
    delta = Decimal(typed.delta.replace(",", "."))
    return named_leg(leg.model_copy(update={"price": price, "delta": delta}), instrument)


def named_leg(leg: Leg, instrument: Instrument) -> Leg:
    """The leg with what a person needs in order to read it."""
    shown_price = "" if leg.price is None else show_price(leg.price, instrument)
    return leg.model_copy(
        update={"symbol": instrument.symbol, "shown_price": shown_price, "definition": instrument}
    )


# Rules.


def strategy_problems(legs: Sequence[Leg], leg_instruments: Known, now: datetime) -> list[Problem]:
    """Why Globex would refuse these legs. Every one blocks."""
    messages = [
        f"{leg.symbol or leg.security_id} is not in the instrument list. Choose another leg."
        for leg in legs
        if leg.security_id not in leg_instruments
    ] or [
        *_shape_faults(legs, leg_instruments),
        *_ratio_faults([leg for leg in legs if leg.delta is None]),
        *_cover_faults(legs, leg_instruments),
        *(
            f"{instrument.symbol} has expired. Choose another leg."
            for leg in legs
            if (instrument := leg_instruments[leg.security_id]).expired(now)
        ),
    ]
    return [Problem(field="legs", message=message) for message in dict.fromkeys(messages)]


def _shape_faults(legs: Sequence[Leg], known: Known) -> Iterable[str]:
    traded = [known[leg.security_id] for leg in legs if leg.delta is None]
    options = [instrument for instrument in traded if instrument.is_option]
    most = MOST_OPTION_LEGS if options else MOST_FUTURES_LEGS
    if len(legs) < 2:
        yield "A strategy needs two legs, or an option and a covering future."
    elif len(traded) < len(legs) and not options:
        yield "Only options can be covered. Add an option leg, or leave out the cover."
    elif options and len(options) < len(traded):
        yield "A future joins options only as their cover, with a price and a delta."
    if len(legs) > most:
        yield f"A strategy of this kind has at most {most} legs; this has {len(legs)}."
    for leg in legs:
        symbol = known[leg.security_id].symbol
        ways = [other.way for other in legs if other.security_id == leg.security_id]
        if len(set(ways)) > 1:
            yield f"{symbol} is both bought and sold. An instrument may be on one side only."
        elif len(ways) > 1:
            yield f"{symbol} is there more than once. Make it one leg."
        if known[leg.security_id].covered:
            yield f"{symbol} is already covered, so it cannot be a leg. Enter its options instead."


def _ratio_faults(traded: Sequence[Leg]) -> Iterable[str]:
    ratios = [leg.ratio for leg in traded]
    if not all(1 <= ratio <= GREATEST_RATIO for ratio in ratios):
        yield f"Each ratio must be from 1 to {GREATEST_RATIO}."
    elif (common := math.gcd(*ratios)) > 1:
        lowest = ":".join(str(ratio // common) for ratio in ratios)
        yield f"Ratios must be in lowest terms. Use {lowest}, and {common} times the quantity."


def _cover_faults(legs: Sequence[Leg], known: Known) -> Iterable[str]:
    traded = [known[leg.security_id] for leg in legs if leg.delta is None]
    outright = len(traded) == 1 and not traded[0].legs
    greatest = GREATEST_OUTRIGHT_DELTA if outright else GREATEST_SPREAD_DELTA
    for leg in legs:
        future = known[leg.security_id]
        if leg.delta is None:
            if leg.price is not None:
                yield f"{future.symbol} has a price but no delta. Only a cover has a price."
            continue
        if future.is_option or future.legs or future.security_type != "FUT":
            yield f"{future.symbol} cannot be the cover. Choose an outright future."
        elif leg.price is None:
            yield f"The cover {future.symbol} needs a price."
        elif on_tick(leg.price, future) is False:
            yield f"{show_price(leg.price, future)} is between two ticks of {future.symbol}. Correct it."
        elif (leg.price < 0 and not future.negative_price) or (leg.price == 0 and not future.zero_price):
            yield f"The price of the cover {future.symbol} must be above zero."
        if not LEAST_DELTA <= leg.delta <= greatest:
            covered = "one option" if outright else "a spread"
            yield f"The delta for {covered} is from {LEAST_DELTA} to {greatest}. Type 35% as 0.35."


# Comparing.


def mirror(legs: Iterable[Leg]) -> tuple[Leg, ...]:
    return tuple(leg.model_copy(update={"way": opposite(leg.way)}) for leg in legs)


def same_legs(these: Sequence[Leg], those: Sequence[Leg]) -> bool:
    """In any order."""

    def terms(legs: Sequence[Leg]) -> set[tuple[object, ...]]:
        return {
            (leg.security_id, leg.way, leg.ratio if leg.delta is None else (leg.price, leg.delta))
            for leg in legs
        }

    return len(these) == len(those) and terms(these) == terms(those)


# The new instrument.


def strategy_end(legs: Sequence[Leg], leg_instruments: Known, now: datetime) -> datetime:
    """With the session if it is covered, else with the week; and never after its first leg."""
    covered = any(leg.delta is not None for leg in legs)
    last_day = trade_date(now) if covered else trading_week(now) + timedelta(days=4)
    leg_ends = (leg_instruments[leg.security_id].last_trade for leg in legs)
    return min([trade_date_end(last_day), *filter(None, leg_ends)])


def defined_instrument(
    legs: Sequence[Leg], leg_instruments: Known, defined: StrategyDefined, now: datetime
) -> Instrument:
    """Globex answers with no tick, so it stays unknown. The rest is taken from the legs, less the cover."""
    traded = [leg_instruments[leg.security_id] for leg in legs if leg.delta is None]
    first = traded[0]
    return Instrument(
        symbol=defined.symbol,
        security_id=defined.security_id,
        source="defined",
        group=defined.group or first.group,
        product=first.product,
        exchange=first.exchange,
        complex=first.complex,
        segment=first.segment,
        security_type="MLEG",
        is_option=any(each.is_option for each in traded),
        currency=first.currency,
        maturity=min(each.maturity for each in traded),
        display_factor=first.display_factor,
        main_fraction=first.main_fraction,
        sub_fraction=first.sub_fraction,
        fraction_digits=first.fraction_digits,
        min_quantity=max(each.min_quantity for each in traded),
        max_quantity=min(filter(None, (each.max_quantity for each in traded)), default=None),
        last_trade=strategy_end(legs, leg_instruments, now),
        rfq_cross=all(each.rfq_cross for each in traded),
        negative_price=True,
        zero_price=True,
        user_defined=True,
        legs=tuple(named_leg(leg, leg_instruments[leg.security_id]) for leg in legs),
    )


def unverified_instrument(
    security_id: int, legs: Sequence[Leg], leg_instruments: Known, now: datetime, symbol: str = ""
) -> Instrument:
    """A strategy that somebody else defined. Only the broker's word ties the id to these legs."""
    told = StrategyDefined("", security_id, " ".join(symbol.split()) or f"UD:ID {security_id}", "")
    return defined_instrument(legs, leg_instruments, told, now).model_copy(update={"source": "unverified"})


def futures_lots(quantity: int, delta: Decimal) -> int:
    return int((quantity * delta).to_integral_value(ROUND_HALF_UP))
