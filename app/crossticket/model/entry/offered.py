"""Which fields the ticket offers: those that suit its kind and that the transport can carry.

This only decides what is on show. A value in a field that is not offered stays on the ticket, in view,
and the gate refuses it by name.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from crossticket.model.capabilities import Capabilities
from crossticket.model.gate.terms import WITH_LIMIT, WITH_STOP
from crossticket.wording.labels import CHOICES

Typed = Callable[[str], str]
"""The text of a field, by its key."""

_ALWAYS = {"kind", "instrument", "quantity", "account", "agreed_at", "reference", "received_at"}
_SIDES = {"both": "Both sides", "buy": "Buy", "sell": "Sell"}


@dataclass(frozen=True, slots=True)
class OfferedFields:
    can: Capabilities
    cme_rules: bool

    def has(self, key: str, typed: Typed) -> bool:
        name = key.rpartition(".")[2]
        order = typed("kind") == "order"
        message = not order and typed("protocol") != "g-cross"
        standard = message and self.can.standard_cross
        order_type = (order and typed("order_type")) or "limit"
        carried = self.can.cross_fields if message else self.can.order_fields
        match name:
            case "price":
                return order_type in WITH_LIMIT
            case "stop_price":
                return order_type in WITH_STOP
            case "protocol":
                return not order and self.cme_rules
            case "initiator":
                return not order and not message
            case "cross_type":
                return standard
            case "sides":
                return order or (standard and typed("cross_type") == "1")
            case "remainder":
                return not order and not (standard and typed("cross_type"))
            case "order_type":
                return order
            case "time_in_force":
                return order or (message and name in carried)
            case "expire_date":
                return self.has("time_in_force", typed) and typed("time_in_force") == "gtd"
            case "prioritization" | "root_parties":
                return message and name in carried
            case "min_quantity" | "display_quantity" | "correlation_id":
                return (order or message) and name in carried
        return name in _ALWAYS or name in carried

    def options(self, name: str, typed: Typed) -> Mapping[str, str]:
        """The values of a field that is chosen from a list, each with its words."""
        if name == "sides":
            return {key: words for key, words in _SIDES.items() if (key, typed("kind")) != ("both", "order")}
        carried: dict[str, set[str]] = {
            "kind": {"cross", "order"} if self.can.order_types else {"cross"},
            "cross_type": set(map(str, self.can.cross_types)) if self.can.standard_cross else set(),
            "order_type": set(self.can.order_types),
            "time_in_force": set(self.can.times_in_force),
        }
        return {key: words for key, words in CHOICES[name].items() if key in carried.get(name, {key})}
