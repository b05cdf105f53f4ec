"""What a transport can carry. The gate refuses the rest by name, and the ticket does not show it."""

from dataclasses import dataclass

from crossticket.model.deal import OrderType, TimeInForce


@dataclass(frozen=True, kw_only=True)
class Capabilities:
    cross_types: frozenset[int]
    """CME's 3, 20 and 21; or, with `standard_cross`, the FIX standard's 1 to 4."""
    standard_cross: bool = False
    """CrossType has the standard's meaning, with one remainder rule for both sides."""
    cross_fields: frozenset[str] = frozenset()
    """The optional keys of a ticket and of its sides that a cross message carries, such as `memo`."""
    order_fields: frozenset[str] = frozenset()
    """The same for a single order, and so for a G-Cross."""
    order_types: frozenset[OrderType] = frozenset()
    """Empty when there are no single orders."""
    times_in_force: frozenset[TimeInForce] = frozenset({"day"})
    rfq: bool = False
    """Whether an RFQ is acknowledged, which an R-Cross counts from."""
    cross_amend: bool = False
    """Whether one message can cancel or replace both sides of a cross."""
    replace: bool = False
    status: bool = False
    strategies: bool = False
    legs: bool = False
    """Whether a cross message can name a strategy by its legs alone."""
    on_demand: bool = False
    """Whether a cross's accounts go in messages before it, and are paired with its sides by the venue."""
    pairing_known: bool = True
    """Whether each account is known to land on its own side of a cross."""
