"""The instrument, and a price or a quantity against its definition and the firm's limits."""

from collections.abc import Iterable
from decimal import Decimal

from crossticket.model.accounts import Account
from crossticket.model.gate.context import Context
from crossticket.model.gate.findings import Findings
from crossticket.model.instrument import Instrument
from crossticket.model.instruments.prices import parse_price, show_price
from crossticket.model.instruments.ticks import on_tick, tick_at
from crossticket.model.readers import quoted, trimmed, wire_text
from crossticket.model.times import CHICAGO

GLOBEX_MAX_QUANTITY = 99_999
_read_symbol = wire_text(64)


def read_instrument(text: str, context: Context, found: Findings) -> Instrument | None:
    if not context.profile.cme_rules:
        symbol = found.read("instrument", text, _read_symbol, "Type the venue's symbol.")
        if symbol is None:
            return None
        return Instrument(symbol=symbol, source="typed", negative_price=True, zero_price=True)
    instrument = context.instrument
    if not trimmed(text):
        found.block("instrument", "Choose an instrument.")
        return None
    if instrument is None:
        found.block(
            "instrument",
            f"{quoted(text)} is not in the instrument list. Check the symbol, or import CME's current file.",
        )
    elif instrument.last_trade and instrument.expired(context.now):
        ended = instrument.last_trade.astimezone(CHICAGO)
        found.block(
            "instrument",
            f"{instrument.symbol} expired on {ended:%Y-%m-%d at %H:%M} Chicago time. Choose another.",
        )
    elif instrument.source == "unverified":
        found.warn(
            "instrument",
            f"SecurityID {instrument.security_id} was added by hand, and nothing confirms what it is.",
            "unverified-instrument",
        )
    return instrument


def read_price(
    field: str, text: str, instrument: Instrument, context: Context, found: Findings
) -> Decimal | None:
    price = found.read(field, text, lambda typed: parse_price(typed, instrument))
    if price is not None and _can_trade(field, price, instrument, context, found):
        _check_limits(field, price, instrument, found)
        _check_settlement(field, price, instrument, context, found)
    return price


def _can_trade(field: str, price: Decimal, instrument: Instrument, context: Context, found: Findings) -> bool:
    outright = not instrument.legs and instrument.security_type != "MLEG"
    if outright and price <= 0 and not (instrument.negative_price if price else instrument.zero_price):
        found.block(field, f"{instrument.symbol} cannot trade {'below' if price else 'at'} zero.")
        return False
    if instrument.source == "typed":
        return True
    codes = context.rules.tick_codes
    tick = tick_at(price, instrument, codes)
    if tick is None:
        why = (
            f"its tick code {instrument.tick_code} is not known (the firm's rules can add it)"
            if instrument.tick_code
            else "its definition gives none"
        )
        found.warn(field, f"The tick of {instrument.symbol} could not be checked: {why}.", "tick-unchecked")
    elif not on_tick(price, instrument, codes):
        found.block(
            field,
            f"{show_price(price, instrument)} is not on a tick. "
            f"At this price {instrument.symbol} moves in steps of {show_price(tick, instrument)}.",
        )
        return False
    return True


def _check_limits(field: str, price: Decimal, instrument: Instrument, found: Findings) -> None:
    """Only a warning: limits move each day, and the instrument file may be stale."""
    if instrument.low_limit is not None and price < instrument.low_limit:
        beyond = f"below the day's low limit of {show_price(instrument.low_limit, instrument)}"
    elif instrument.high_limit is not None and price > instrument.high_limit:
        beyond = f"above the day's high limit of {show_price(instrument.high_limit, instrument)}"
    else:
        return
    message = f"{show_price(price, instrument)} is {beyond} in the instrument file."
    found.warn(field, message, "outside-limits")


def _check_settlement(
    field: str, price: Decimal, instrument: Instrument, context: Context, found: Findings
) -> None:
    firm, settlement = context.rules.firm, instrument.settlement
    if settlement is None:
        if firm.price_band:
            message = f"{instrument.symbol} has no settlement price to check the firm's price band against."
            found.warn(field, message, "no-settlement")
        return
    distance = abs(price - settlement)
    tick = tick_at(settlement, instrument, context.rules.tick_codes)
    if firm.price_band and distance > (width := firm.price_band.width(instrument, settlement, tick)):
        found.block(
            field,
            f"{show_price(price, instrument)} is outside the firm's price band: at most "
            f"{show_price(width, instrument)} from the settlement of {show_price(settlement, instrument)}.",
        )
    elif distance > firm.price_warning.width(instrument, settlement, tick):
        found.warn(
            field,
            f"{show_price(price, instrument)} is far from the settlement of "
            f"{show_price(settlement, instrument)}.",
            "far-from-settlement",
        )


def check_quantity(
    quantity: int,
    instrument: Instrument | None,
    accounts: Iterable[Account],
    context: Context,
    found: Findings,
) -> None:
    limits = [
        (context.profile.max_quantity, "this profile"),
        (context.rules.firm.max_quantity, "the firm"),
        (GLOBEX_MAX_QUANTITY if context.profile.cme_rules else None, "Globex"),
        *((account.max_quantity, f"account {account.account}") for account in accounts),
    ]
    if instrument:
        limits.append((instrument.max_quantity, instrument.symbol))
        if quantity < instrument.min_quantity:
            found.block("quantity", f"The least order in {instrument.symbol} is {instrument.min_quantity}.")
    if passed := [(limit, whose) for limit, whose in limits if limit and quantity > limit]:
        limit, whose = min(passed)
        found.block("quantity", f"{quantity} is over the limit of {limit} for {whose}.")
