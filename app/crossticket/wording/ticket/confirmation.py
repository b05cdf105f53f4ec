"""A deal in plain words, for the broker to read before it is sent."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction

from crossticket.model.base import WAYS, Protocol, Way, opposite
from crossticket.model.deal import Deal, Override, Party, Side
from crossticket.model.gate import ProtocolChoice, Verdict
from crossticket.model.instrument import Instrument
from crossticket.model.instruments.inversion import as_agreed
from crossticket.model.instruments.listing import settled_by_legs
from crossticket.model.instruments.prices import show_decimal, show_price
from crossticket.model.instruments.structure import Structure, futures_lots
from crossticket.model.instruments.ticks import TickCodes, tick_at
from crossticket.model.ticket import SIDE_TERMS, TERMS
from crossticket.model.times import CHICAGO
from crossticket.wording.deal.outcome import side_outcome
from crossticket.wording.instruments import (
    cover_price,
    customers_legs,
    describe_instrument,
    describe_premium,
    describe_premiums,
)
from crossticket.wording.market import describe_market_now
from crossticket.wording.short_name import deal_name
from crossticket.wording.ticket.forecast import describe_estimate
from crossticket.wording.ticket.labels import CHOICES, FIELD_LABELS, PROTOCOL_NAMES, what_happens
from crossticket.wording.ticket.strategy_definitions import price_rule
from crossticket.wording.ticket.values import describe_greeks, describe_value, in_a_line

_TOLD_BY_THE_PRICES = ("limit", "market", "market-limit", "stop", "stop-limit")
_TOLD_APART = (
    *("initiator", "order_type", "time_in_force", "cti", "origin", "handling", "remainder", "memo"),
    *("give_up_firm", "give_up_account", "give_up_kind"),
)
_SIDE_DETAILS = (*(key for key in SIDE_TERMS if key not in _TOLD_APART), "memo")
_DEAL_DETAILS = (*(key for key in TERMS if key not in _TOLD_APART), "reference")


@dataclass(frozen=True, slots=True)
class SideWords:
    way: Way
    title: str
    """Such as "ALPHA01 (Alpha Grain) buys 500"."""
    legs: tuple[str, ...]
    cash: str
    terms: tuple[str, ...]
    routine: tuple[str, ...]
    """The clearing fields and the rate, where the account book and the rules gave them."""
    overrides: tuple[str, ...]
    """Each value that differs from the account book's."""

    @property
    def lines(self) -> tuple[str, ...]:
        return tuple(filter(None, (*self.legs, self.cash, *self.terms, *self.routine)))


@dataclass(frozen=True, slots=True, kw_only=True)
class Confirmation:
    headline: str
    instrument: str
    """The instrument in words, with the price's distance from settlement."""
    action: str
    """What sending will do."""
    sides: tuple[SideWords, ...]
    details: tuple[str, ...]
    operator: str
    warnings: tuple[str, ...]
    estimate: tuple[str, ...] = ()
    """How it should fill in the market as it was just then."""
    notes: tuple[str, ...] = ()
    """The checks that were not made."""
    value: str = ""
    """What the options were worth just then."""
    greeks: str = ""
    names: tuple[str, str] = ("", "")
    """The symbol in the headline, and the words for it."""

    def in_words(self) -> "Confirmation":
        """For the window, whose heading names the instrument as the ticket does, with the symbol beneath."""
        symbol, words = self.names
        if not symbol:
            return self
        return replace(
            self,
            headline=re.sub(rf"(?<= ){re.escape(symbol)}(?![^ :])", lambda _: words, self.headline, count=1),
            instrument=self.instrument.replace(words, symbol, 1),
            names=("", ""),
        )

    @property
    def text(self) -> str:
        """All of it but the warnings, which each reader sets apart."""
        lines = [self.headline, self.instrument, *filter(None, [self.value]), self.action, *self.estimate]
        for side in self.sides:
            lines += ["", side.title, *(f"  {line}" for line in (*side.lines, *side.overrides))]
        return "\n".join([*lines, "", *self.details, self.operator, *self.notes])


def confirmation(deal: Deal, choices: Mapping[Protocol, ProtocolChoice] | None = None) -> Confirmation:
    """The confirmation of one deal. With the verdict's `choices`, a C-Cross also gives its allocation."""
    agreed, operator = as_agreed(deal), deal.operator
    distance = "" if agreed.price is None else distance_from_settlement(agreed.price, agreed.instrument)
    name = f" ({operator.name})" if operator.name else ""
    return Confirmation(
        headline=headline(deal),
        names=(deal.instrument.symbol, describe_instrument(deal.instrument))
        if _names(deal.instrument)[0] == deal.instrument.symbol
        else ("", ""),
        instrument=", ".join(filter(None, (_names(deal.instrument)[1], distance))),
        action=" ".join(
            filter(
                None,
                (
                    _definition(deal.instrument),
                    price_rule(deal.instrument),
                    _turning(deal),
                    _action(deal, choices or {}),
                ),
            )
        ),
        sides=tuple(_side_words(way, side, agreed) for way, side in agreed.sides.items()),
        details=tuple(_details(agreed)),
        operator=f"Entered by hand by operator {operator.id}{name} in {operator.location}.",
        warnings=tuple(warning.message for warning in deal.warnings),
    )


def confirmation_of(verdict: Verdict) -> Confirmation:
    """One confirmation for all the crosses that a ticket makes, with each customer once."""
    assert verdict.deal
    warnings = tuple(dict.fromkeys(warning.message for warning in verdict.warnings))
    if not verdict.later:
        words = _with_value(confirmation(verdict.deal, verdict.choices), verdict)
        return replace(words, estimate=describe_estimate(verdict), notes=_notes(verdict), warnings=warnings)
    whole = verdict.deal.model_copy(update={"quantity": sum(deal.quantity for deal in verdict.deals)})
    words, crosses = confirmation(whole, verdict.choices), list(map(as_agreed, verdict.deals))
    sides, differ = [], len({deal.price for deal in crosses}) > 1
    for way in WAYS:
        for account in dict.fromkeys(deal.sides[way].account for deal in crosses):
            own = [deal for deal in crosses if deal.sides[way].account == account]
            sizes = [deal.quantity for deal in own]
            side = _side_words(
                way, own[0].sides[way], own[0].model_copy(update={"quantity": sum(sizes)}), sizes
            )
            sides.append(_at_its_prices(side, own) if differ else side)
    in_turn = ", then ".join(
        f"{deal.quantity:,} {deal.sides['buy'].account}/{deal.sides['sell'].account}" + _at(deal) * differ
        for deal in crosses
    )
    action = (
        f"{len(crosses)} crosses go in turn: {in_turn}. Each goes only when the one before has filled in "
        f"full on both sides. {words.action}"
    )
    if differ:
        words = replace(words, headline=words.headline.replace(_at(crosses[0]), f": {_by_price(crosses)}"))
    return replace(
        _with_value(words, verdict),
        action=action,
        estimate=describe_estimate(verdict),
        notes=_notes(verdict),
        sides=tuple(sides),
        warnings=warnings,
    )


def _at(deal: Deal) -> str:
    return "" if deal.price is None else f" at {price_both_ways(deal.price, deal.instrument)}"


def _by_price(crosses: Sequence[Deal]) -> str:
    """Such as "300 at 10.5, 200 at 11"."""
    lots = Counter[str]()
    for deal in crosses:
        lots[_at(deal)] += deal.quantity
    return ", ".join(f"{quantity:,}{at}" for at, quantity in lots.items())


def _at_its_prices(words: SideWords, own: Sequence[Deal]) -> SideWords:
    """An account's part in a ticket whose crosses are not all at one price."""
    lots = [(deal.price, deal.quantity) for deal in own if deal.price is not None]
    prices = _at(own[0]) if len({deal.price for deal in own}) == 1 else f": {_by_price(own)}"
    return replace(
        words, title=words.title + prices, cash=describe_premiums(own[0].instrument, lots, words.way)
    )


def _with_value(words: Confirmation, verdict: Verdict) -> Confirmation:
    value, greeks = describe_value(verdict.valuation, verdict.price), describe_greeks(verdict.valuation)
    return replace(words, value=in_a_line(value), greeks=in_a_line(greeks))


def _notes(verdict: Verdict) -> tuple[str, ...]:
    return tuple(f"Note: {note.message}" for note in verdict.notes)


def _names(instrument: Instrument) -> tuple[str, str]:
    """An instrument's main name and its second. An outright's symbol leads, but a strategy's says nothing."""
    words = describe_instrument(instrument)
    if not (instrument.legs and instrument.is_option):
        return instrument.symbol, words
    return words, "A new strategy" if instrument.source in ("undefined", "legs") else instrument.symbol


def _definition(instrument: Instrument) -> str:
    if instrument.source == "legs":
        return "The strategy is not listed, so it is sent with its legs."
    if instrument.source != "undefined":
        return ""
    nested = any(leg.definition and leg.definition.source == "undefined" for leg in instrument.legs)
    what = "The spread, and then the spread with its hedge, are" if nested else "The strategy is"
    return f"{what} first defined on Globex, for everyone to see."


def _turning(deal: Deal) -> str:
    if not deal.turned:
        return ""
    way, side = next(iter(deal.sides.items()))
    price = "" if deal.price is None else f" at {show_price(deal.price, deal.instrument)}"
    verb = "takes" if deal.instrument.source == "legs" else "lists"
    return (
        f"CME {verb} it the other way round, so on Globex and in the blotter {side.account} {way}s the "
        f"{describe_instrument(deal.instrument)}{price}. Each customer's legs and cash are as above."
    )


def change_confirmation(verdict: Verdict) -> Confirmation:
    """The confirmation of new terms on resting orders: each side as it stands, and as it will."""
    assert verdict.deal
    deal, sides = verdict.deal, []
    new = _terms(deal.quantity, deal.price, deal.stop_price, deal.instrument)
    for order in verdict.orders:
        words = _side_words(order.way, deal.sides[order.way], deal)
        old = _terms(order.quantity, order.price, order.stop_price, deal.instrument)
        change = f"Was {old}", f"Becomes {new}", f"So far: {side_outcome(order)}"
        routine = tuple(_clearing(deal.sides[order.way]))
        sides.append(replace(words, legs=(), cash="", terms=change, routine=routine))
    ways = " and ".join(order.way for order in verdict.orders)
    return replace(
        _amended(verdict),
        headline=f"Change the {ways} order{'s' * (len(sides) > 1)} to {new}",
        action="The change goes at once. The quantity includes what has filled.",
        sides=tuple(sides),
    )


def release_confirmation(verdict: Verdict) -> Confirmation:
    """The confirmation for sending a G-Cross's held second order, or a ticket's next cross."""
    assert verdict.deal
    today = verdict.deal.model_copy(update={"instrument": verdict.instrument})
    market = (describe_market_now(verdict.market, today.instrument),) if verdict.market else ()
    if not verdict.orders:
        estimate = (*market, *describe_estimate(verdict))
        return replace(confirmation(today), estimate=estimate, notes=_notes(verdict))
    deal, (first,) = verdict.deal, verdict.orders
    way = opposite(first.way)
    price = _terms(deal.quantity, deal.price, None, deal.instrument)
    return replace(
        _amended(verdict),
        headline=f"Send the second order: {way} {price}",
        action=(
            f"The first order, for {deal.sides[first.way].account}: {side_outcome(first)}. "
            "Any of the second order that does not match it can trade with the market."
        ),
        sides=(_side_words(way, deal.sides[way], deal),),
        estimate=market,
    )


def _amended(verdict: Verdict) -> Confirmation:
    assert verdict.deal
    with_todays_prices = verdict.deal.model_copy(update={"instrument": verdict.instrument, "turned": False})
    words = _with_value(confirmation(with_todays_prices), verdict)
    named = f"{deal_name(verdict.deal)}: {words.instrument}"
    return replace(words, instrument=named, details=(), notes=_notes(verdict))


def _terms(quantity: int, price: Decimal | None, stop: Decimal | None, instrument: Instrument) -> str:
    at = "" if price is None else f" at {price_both_ways(price, instrument)}"
    return f"{quantity:,}{at}" + (
        "" if stop is None else f" on a stop at {price_both_ways(stop, instrument)}"
    )


def headline(deal: Deal, *, short: bool = False) -> str:
    """The confirmation's first line: the deal as the customers agreed it."""
    deal = as_agreed(deal)
    if deal.kind == "cross":
        verb = PROTOCOL_NAMES[deal.protocol] if deal.protocol else "Cross"
    else:
        verb = "Buy" if deal.buy else "Sell"
    text = f"{verb} {deal.quantity:,} {deal_name(deal) if short else _names(deal.instrument)[0]}"
    if deal.price is not None:
        text += f" at {price_both_ways(deal.price, deal.instrument)}"
    elif deal.order_type in ("market", "market-limit"):
        text += " at market"
    if deal.stop_price is not None:
        text += f" on a stop at {price_both_ways(deal.stop_price, deal.instrument)}"
    if deal.order_type not in _TOLD_BY_THE_PRICES:
        text += f", {label('order_type', deal.order_type).lower()}"
    return text


def price_both_ways(price: Decimal, instrument: Instrument) -> str:
    """Such as "12'4 (12.5)". A price that has no fraction is given once."""
    shown = show_price(price, instrument)
    return f"{shown} ({show_decimal(price, instrument)})" if "'" in shown else shown


def distance_from_settlement(price: Decimal, instrument: Instrument, codes: TickCodes | None = None) -> str:
    """Such as "0'2 (2 ticks) above the settlement of 12'2". Empty when there is no settlement."""
    settlement = instrument.settlement
    if settlement is None:
        return ""
    from_legs = settled_by_legs(instrument)
    if price == settlement:
        return "at the legs' settlement" if from_legs else "at the settlement price"
    gap = abs(price - settlement)
    text = show_price(gap, instrument)
    tick = tick_at(price, instrument, codes or {})
    if tick and tick == tick_at(settlement, instrument, codes or {}):
        ticks = Fraction(gap) / Fraction(tick)
        if ticks.denominator == 1:
            text += f" ({ticks} tick{'' if ticks == 1 else 's'})"
    direction = "above" if price > settlement else "below"
    measure = "legs' settlement" if from_legs else "settlement"
    return f"{text} {direction} the {measure} of {show_price(settlement, instrument)}"


def label(key: str, value: object) -> str:
    """A ticket's value in plain words, or as it is if it is not a choice."""
    return CHOICES.get(key, {}).get(str(value), str(value))


def describe_override(override: Override) -> str:
    typed, book = (label(override.field, text) or "none" for text in (override.typed, override.book))
    return f"Changed on this ticket: {FIELD_LABELS[override.field]} is {typed}; the account book has {book}."


def _action(deal: Deal, choices: Mapping[Protocol, ProtocolChoice]) -> str:
    if deal.kind != "cross":
        order_type, lasts = label("order_type", deal.order_type), label("time_in_force", deal.time_in_force)
        return f"One order goes at once: {order_type.lower()}; {lasts.lower()}."
    if deal.protocol is None:
        return "The cross goes at once."
    return (
        choices[deal.protocol].text if deal.protocol in choices else what_happens(deal.protocol, deal.window)
    )


def _side_words(way: Way, side: Side, deal: Deal, sizes: Sequence[int] = ()) -> SideWords:
    name = f" ({side.name})" if side.name else ""
    cash = "" if deal.price is None else describe_premium(deal.instrument, deal.price, deal.quantity, way)
    terms, routine = [_remainder(way, side, deal)] if deal.kind == "cross" else [], list[str]()
    (routine if side.in_book else terms).extend(_clearing(side))
    terms += _labelled(side, _SIDE_DETAILS)
    if side.ordered and side.ordered != deal.quantity:
        terms.append(f"Part of an order for {side.ordered:,}")
    if side.brokerage is not None:
        (terms if side.brokerage_typed else routine).append(f"Brokerage ${side.brokerage} a lot")
    terms += [f"{one.quantity:,} allocated to {one.account}" for one in side.allocations]
    terms += _further(side.parties, side.fields)
    return SideWords(
        way,
        title=f"{side.account}{name} {way}s {deal.quantity:,}",
        legs=tuple(_legs(way, deal, sizes)),
        cash=cash,
        terms=tuple(terms),
        routine=tuple(routine),
        overrides=tuple(map(describe_override, side.overrides)),
    )


def _clearing(side: Side) -> Iterator[str]:
    codes = (f"CTI {side.cti}" if side.cti else "", side.origin or "", f"handling {side.handling}")
    yield ", ".join(filter(None, codes))
    if side.give_up_firm:
        how = "Offset with SGX through" if side.give_up_kind == "sgx-offset" else "Given up to"
        account = f", account {side.give_up_account}" if side.give_up_account else ""
        yield f"{how} firm {side.give_up_firm}{account}"


def _legs(way: Way, deal: Deal, sizes: Sequence[int]) -> Iterator[str]:
    if deal.instrument.legs and (structure := Structure.of(deal.instrument)):
        yield from (
            line[0].upper() + line[1:] for line in customers_legs(structure, *sizes or [deal.quantity])[way]
        )
        return
    for leg in deal.instrument.legs:
        verb = (leg.way if way == "buy" else opposite(leg.way)).capitalize()
        name = leg.symbol or f"SecurityID {leg.security_id}"
        if leg.delta is None:
            yield f"{verb}s {deal.quantity * leg.ratio:,} {name}"
        else:
            yield f"{verb}s {futures_lots(deal.quantity, leg.delta):,} {name} futures at {cover_price(leg)}"


def _remainder(way: Way, side: Side, deal: Deal) -> str:
    keep = side.remainder == "keep"
    if deal.protocol == "g-cross" and way == deal.initiator:
        rest = "keeps working" if keep else "keeps working, and you will be asked to cancel it"
        return f"Goes first, as a day order. Any remainder {rest}."
    if deal.protocol == "g-cross":
        return "Goes second" + (
            ", as a day order. Any remainder keeps working."
            if keep
            else ", as fill-and-kill. Any remainder is eliminated."
        )
    if deal.cross_type == 1:
        return "Fills completely or not at all."
    if not keep or deal.time_in_force == "fak":
        return "Any remainder is eliminated."
    return "Any remainder keeps working" + (" as a day order." if deal.time_in_force == "day" else ".")


def _details(deal: Deal) -> Iterator[str]:
    # CME's own 3 only means "the product's default", and the standard's 3 is told by each remainder.
    if deal.cross_type in (1, 2, 4):
        yield f"CrossType {deal.cross_type}: {label('cross_type', deal.cross_type).lower()}"
    if deal.kind == "cross" and deal.order_type != "limit":
        yield f"Order type: {deal.order_type}"
    if deal.kind == "cross" and deal.time_in_force != "day":
        yield from _labelled(deal, ("time_in_force",))
    yield from _labelled(deal, _DEAL_DETAILS)
    yield from _further(deal.root_parties, deal.fields)
    if deal.kind == "cross" and not deal.agreed_at_given:
        yield "Time agreed: not given."
    elif deal.kind == "cross":
        yield f"Agreed {deal.agreed_at.astimezone(CHICAGO):%Y-%m-%d at %H:%M:%S} Chicago time."


def _labelled(record: Side | Deal, keys: tuple[str, ...]) -> Iterator[str]:
    for key in keys:
        if (value := getattr(record, key)) not in (None, ""):
            yield f"{FIELD_LABELS[key]}: {label(key, value)}"


def _further(parties: tuple[Party, ...], fields: Mapping[str, str]) -> list[str]:
    return [
        *(f"Party {party.id} in role {party.role}" for party in parties),
        *(f"{name}: {value}" for name, value in fields.items()),
    ]
