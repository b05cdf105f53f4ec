"""The ticket being typed. The controls show it and change it, and hold nothing of their own."""

from typing import Any
from uuid import uuid4

from PySide6.QtCore import QObject, Signal

from crossticket.model.base import WAYS, Way
from crossticket.model.entry.offered import OfferedFields
from crossticket.model.entry.retyping import swapped
from crossticket.model.ticket import Ticket, TypedSide

ATTESTATIONS = ("consent", "different_owners")
_ACCOUNTS = ("buy.account", "sell.account")
# Choosing one of these changes which of their companions make sense.
_SHAPING = ("kind", "protocol", "cross_type", "order_type", "time_in_force")
_COMPANIONS = (
    *("protocol", "initiator", "cross_type", "prioritization", "buy.remainder", "sell.remainder"),
    *("order_type", "price", "stop_price", "time_in_force", "expire_date"),
)


class Draft(QObject):
    """Values go by the gate's names for them, such as `price` and `buy.account`.

    One more, `sides`, says which sides are on the ticket: both, buy or sell.
    """

    changed = Signal()
    replaced = Signal()
    """Another ticket has taken this one's place. `changed` follows."""

    def __init__(self, offer: OfferedFields, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.offer = offer
        self.load(Ticket())

    def load(self, ticket: Ticket) -> None:
        """Starts a new ticket: it has a token of its own, and nothing is attested."""
        self.token = uuid4().hex
        self._aside: set[str] = set()
        self._values: dict[str, Any] = {k: v for k, v in vars(ticket).items() if k not in WAYS}
        for way in WAYS:
            self._set_side(way, ticket.side(way))
        given = [way for way in WAYS if ticket.side(way)]
        self._values["sides"] = given[0] if len(given) == 1 else "both"
        self._settle_sides(keep_both=len(given) == 2)
        self._values |= dict.fromkeys(ATTESTATIONS, False)
        self.replaced.emit()
        self.changed.emit()

    def get(self, key: str) -> Any:
        return "" if key in self._aside else self._values[key]

    def set(self, key: str, value: Any) -> None:
        old, ways = self._values[key], self.ways
        if value == self.get(key):
            return
        self._aside.discard(key)
        self._values[key] = value
        if key in _SHAPING:
            self._set_aside()
            self._settle_sides()
        if key == "sides" and self.get("kind") == "order" and self._side(value) == TypedSide():
            self._set_side(value, self._side(ways[0]))  # The customer stays, and changes sides.
            self._set_side(ways[0], None)
        if self.ways != ways or (key in _ACCOUNTS and old.strip().upper() != value.strip().upper()):
            self._values |= dict.fromkeys(ATTESTATIONS, False)
        self.changed.emit()

    def withdraw_attestations(self) -> None:
        self._values |= dict.fromkeys(ATTESTATIONS, False)
        self.changed.emit()

    def swap_sides(self) -> None:
        self.load(swapped(self.ticket()))

    def offers(self, key: str) -> bool:
        return self.offer.has(key, self.get)

    @property
    def ways(self) -> tuple[Way, ...]:
        return tuple(way for way in WAYS if self._values["sides"] in (way, "both"))

    def ticket(self) -> Ticket:
        values = {key: self.get(key) for key in Ticket.model_fields if key not in WAYS}
        values.update({way: self._side(way) for way in self.ways})
        return Ticket(**values)

    def _side(self, way: str) -> TypedSide:
        return TypedSide(**{key: self.get(f"{way}.{key}") for key in TypedSide.model_fields})

    def _set_side(self, way: str, side: TypedSide | None) -> None:
        self._values |= {f"{way}.{key}": value for key, value in vars(side or TypedSide()).items()}

    def _set_aside(self) -> None:
        """What the broker's own choice has put out of view is left off the ticket, and returns with it."""
        self._aside = set()
        for key in _COMPANIONS:
            if not self.offers(key):
                self._aside.add(key)

    def _settle_sides(self, *, keep_both: bool = False) -> None:
        if not self.offers("sides") and self.get("cross_type") != "1":
            self._values["sides"] = "both"
        elif self.get("kind") == "order" and self.get("sides") == "both" and not keep_both:
            self._values["sides"] = "buy"
