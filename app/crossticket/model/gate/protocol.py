"""Which protocol applies to a cross, and which CrossType goes on the wire."""

from collections.abc import Mapping

from crossticket.model.base import Protocol, Way
from crossticket.model.deal import Remainder
from crossticket.model.gate.context import Context, ProtocolChoice
from crossticket.model.gate.findings import Findings
from crossticket.model.gate.rules import PROTOCOL_NAMES, Ruling
from crossticket.model.gate.sides import ReadSide
from crossticket.model.instrument import Instrument
from crossticket.model.readers import one_of
from crossticket.wording.labels import what_happens

PRODUCT_DEFAULT = 3
"""CME's CrossType for "whichever protocol is the product's default"."""
_NAMED: dict[Protocol, int] = {"r-cross": 20, "c-cross": 21}
_STANDARD_REMAINDERS: dict[int, Remainder] = {1: "eliminate", 2: "eliminate", 3: "keep", 4: "keep"}

_read_name = one_of("default", *PROTOCOL_NAMES)
_read_standard_type = one_of(*_STANDARD_REMAINDERS)


def read_protocol(text: str, context: Context, found: Findings) -> Protocol | None:
    """The protocol that the ticket names. None stands for the default."""
    name = found.read("protocol", text, _read_name)
    named = next((protocol for protocol in PROTOCOL_NAMES if protocol == name), None)
    if named and not context.profile.cme_rules:
        found.block("protocol", f"CME's protocols do not apply to this profile. Use default, not {named}.")
        return None
    return named


def choices_for(instrument: Instrument, ruling: Ruling, context: Context) -> dict[Protocol, ProtocolChoice]:
    choices = {}
    for protocol in PROTOCOL_NAMES:
        why_not = _why_not(protocol, instrument, ruling, context)
        window = context.rules.g_cross_window if protocol == "g-cross" else ruling.window
        text = why_not or what_happens(protocol, window, ruling.allocation)
        choices[protocol] = ProtocolChoice(protocol, not why_not, text, protocol == ruling.default)
    return choices


def choose(
    named: Protocol | None, ruling: Ruling, choices: Mapping[Protocol, ProtocolChoice], found: Findings
) -> Protocol | None:
    """The protocol that applies, whether or not it is allowed."""
    protocol = named or ruling.default
    if protocol is None and "g-cross" in ruling.allowed:
        found.block(
            "protocol",
            f"{ruling.why} Choose g-cross by name: it is two exposed orders, not a cross message.",
        )
    elif protocol is None:
        found.block("protocol", ruling.why)
    elif not choices[protocol].allowed:
        others = " or ".join(name for name, choice in choices.items() if choice.allowed)
        found.block("protocol", choices[protocol].text + (f" Choose {others}." if others else ""))
    return protocol


def cme_cross_type(named: Protocol | None, context: Context) -> int:
    """For a protocol that is allowed: its own value if the transport has one, else the default's."""
    value = _NAMED.get(named) if named else None
    return value if value and value in context.capabilities.cross_types else PRODUCT_DEFAULT


def read_cross_type(text: str, named: Protocol | None, context: Context, found: Findings) -> int | None:
    """The standard's CrossType, if the ticket gives one."""
    if not text.strip():
        return None
    if named == "g-cross":
        found.block("cross_type", "A G-Cross is two orders, and has no cross_type. Remove it.")
    elif not context.capabilities.standard_cross:
        found.block(
            "cross_type",
            f"The {context.profile.transport} transport cannot carry the FIX standard's cross_type. "
            "Remove it, and choose a protocol.",
        )
    else:
        return found.read("cross_type", text, _read_standard_type)
    return None


def standard_cross_type(
    typed: int | None, sides: Mapping[Way, ReadSide], context: Context, found: Findings
) -> int | None:
    """The standard's CrossType has one remainder rule for both sides, which is written into each."""
    if "cross_type" in found.faulty:
        return None
    remainders = {side.values.get("remainder", "eliminate") for side in sides.values()}
    if typed is None and len(remainders) > 1:
        found.block(
            "cross_type",
            "This venue has one remainder rule for both sides. Make them agree, or give cross_type.",
        )
        return None
    cross_type = typed or (3 if "keep" in remainders else 2)
    if cross_type not in context.capabilities.cross_types:
        carried = ", ".join(map(str, sorted(context.capabilities.cross_types)))
        message = f"The {context.profile.transport} transport cannot carry cross_type {cross_type}."
        found.block("cross_type", f"{message} Use {carried}.")
        return None
    rule = _STANDARD_REMAINDERS[cross_type]
    for way, side in sides.items():
        asked = side.values.get("remainder", rule)
        if asked == "keep" != rule:
            message = f"CrossType {cross_type} keeps no remainder. Remove this, or use cross_type 3."
            found.block(f"{way}.remainder", message)
        elif asked != rule:
            message = f"CrossType {cross_type} leaves the {way}er's remainder working, not eliminated."
            found.warn(f"{way}.remainder", message, "remainder-rule")
        side.values["remainder"] = rule
    return cross_type


def _why_not(protocol: Protocol, instrument: Instrument, ruling: Ruling, context: Context) -> str:
    can, transport = context.capabilities, context.profile.transport
    if protocol not in ruling.allowed:
        return ruling.why
    if protocol == "g-cross":
        carried = "limit" in can.order_types
        return (
            "" if carried else f"The {transport} transport has no single orders, which a G-Cross is made of."
        )
    if not instrument.rfq_cross:
        return f"{instrument.symbol} is not eligible for a cross message: its RFQ-cross bit is off."
    if protocol == "r-cross" and not can.rfq:
        return f"An R-Cross counts its wait from an acknowledged RFQ, which the {transport} transport lacks."
    if not can.standard_cross and _NAMED[protocol] in can.cross_types:
        return ""
    if protocol == ruling.default and (can.standard_cross or PRODUCT_DEFAULT in can.cross_types):
        return ""
    return (
        f"The {transport} transport, as this profile sets it up, cannot name a protocol, "
        "so Globex would apply the product's default."
    )
