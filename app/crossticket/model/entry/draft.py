"""The ticket being typed: what it keeps, what it sets aside and what it resets as the broker changes it."""

import re
from collections.abc import Callable, Hashable
from typing import Any
from uuid import uuid4

from crossticket.model.accounts import same_operator
from crossticket.model.base import WAYS, Way
from crossticket.model.entry.new_ticket import priced_by_first, swapped
from crossticket.model.entry.reading import LineReading
from crossticket.model.entry.visible_fields import ATTESTATIONS, OfferedFields
from crossticket.model.instruments.structure import Structure
from crossticket.model.ticket import Ticket, TypedSide

_LATER = re.compile(r"(buy|sell)\.(\d+)\.(\w+)")
_PRICES = ("price", "stop_price", "ref")
# Choosing one of these changes which of their companions make sense.
_SHAPING = ("kind", "protocol", "cross_type", "order_type", "time_in_force")
_COMPANIONS = (
    *("protocol", "initiator", "cross_type", "prioritization", "buy.remainder", "sell.remainder"),
    *("order_type", "price", "stop_price", "time_in_force", "expire_date"),
)


class Draft:
    """Values go by the gate's names for them, such as `price`, `buy.account` and `sell.2.account`.

    One more, `sides`, says which sides are on the ticket: both, buy or sell.
    `changed` is called after every change, and `replaced` before it when another ticket takes this place.
    """

    def __init__(
        self,
        offer: OfferedFields,
        read_instrument: Callable[[str], LineReading],
        operator_id: str,
        *,
        changed: Callable[[], None] = lambda: None,
        replaced: Callable[[], None] = lambda: None,
    ) -> None:
        self.offer = offer
        self._read_instrument, self._operator_id = read_instrument, operator_id
        self._changed, self._replaced = changed, replaced
        self.load(Ticket())

    def load(self, ticket: Ticket, token: str = "") -> None:
        """Starts a ticket with nothing attested. One that comes back brings its token; a new one gets one."""
        self.token = token or uuid4().hex
        self._priced_for: dict[str, Hashable] = {}
        named = (side.account for way in WAYS for side in ticket.accounts_on(way) if side.account)
        self.balance_of = tuple(named) if ticket.parent_id else ()
        """The accounts whose balance this was when it came to the ticket."""
        self._take(ticket)

    def amend(self, ticket: Ticket) -> None:
        """Takes a changed copy of this ticket. It keeps its token, and the attestations that still hold."""
        deal, attested = self._deal(), {key: self._values[key] for key in ATTESTATIONS}
        self._priced_for = {}
        self._take(ticket)
        if self._deal() == deal:
            self._values |= attested
            self._changed()

    def get(self, key: str) -> Any:
        if later := _LATER.fullmatch(key):
            rows, place = self._values[f"more_{later[1]}"], int(later[2]) - 2
            gone = place >= len(rows) or self._is_for_another_product(later[3])
            return "" if gone else getattr(rows[place], later[3])
        return "" if key in self._aside or self._is_for_another_product(key) else self._values[key]

    def set(self, key: str, value: Any) -> None:
        if value == self.get(key):
            return
        if key != "instrument":
            self.settle_instrument()
        deal, ways = self._deal(), self.ways
        self._aside.discard(key)
        if later := _LATER.fullmatch(key):
            self._set_later(later[1], int(later[2]) - 2, later[3], value)
        else:
            self._values[key] = value
        if key == "instrument":
            self._read_what_is_priced(value)
        if key in _PRICES:
            self._priced_for.pop(key, None)
            self.settle_instrument()
        if key in _SHAPING:
            self._set_aside()
            self._settle_sides()
        if key == "sides" and self.get("kind") == "order" and self._side(value) == TypedSide():
            self._set_side(value, self._side(ways[0]))  # The customer stays, and changes sides.
            self._set_side(ways[0], None)
            if not self._values[f"more_{value}"]:
                self._values |= {f"more_{value}": self._values[f"more_{ways[0]}"], f"more_{ways[0]}": ()}
        if self._deal() != deal:
            self._withdraw_attestations()
        self._changed()

    def rows(self, way: Way) -> list[str]:
        """What the keys of each account on that side start with: `sell`, `sell.2` and so on."""
        return [way, *(f"{way}.{place + 2}" for place in range(len(self._values[f"more_{way}"])))]

    def add_row(self, way: Way) -> str:
        """Gives the row to type another account in. An empty one at the end serves."""
        if len(rows := self.rows(way)) == 1 or not self.is_empty(rows[-1]):
            self._values[f"more_{way}"] += (TypedSide(),)
            self._changed()
        return self.rows(way)[-1]

    def is_empty(self, row: str) -> bool:
        return not (self.get(f"{row}.account").strip() or self.get(f"{row}.quantity").strip())

    def remove_row(self, way: Way, place: int) -> None:
        """Removes the account at `place`, counted from 0.

        One that is left alone has the ticket's whole quantity.
        """
        deal, sides = self._deal(), [self._side(way), *self._values[f"more_{way}"]]
        rate = sides[0].brokerage  # The whole side's, so it outlasts the first account.
        del sides[place]
        if sides[0].price:
            self._values["price"], sides = priced_by_first(self.get("price"), sides)
        self._set_side(way, sides[0].model_copy(update={"brokerage": sides[0].brokerage or rate}))
        self._values[f"more_{way}"] = tuple(sides[1:])
        if len(sides) == 1:
            self._values[f"{way}.quantity"] = ""
        if self._deal() != deal:
            self._withdraw_attestations()
        self._changed()

    def settle_instrument(self) -> None:
        """The broker has finished naming the instrument, and the prices now belong to it.

        Until then a price for another product is only left off the ticket, since the way to the option
        `DCZ7 C1800` leads through the future `DCZ7`. So nothing that `get` gives changes here.
        """
        if self._is_for_another_product("price"):
            for key in ("more_buy", "more_sell"):
                self._values[key] = tuple(side.model_copy(update={"price": ""}) for side in self._values[key])
        for key, priced in self._priced.items():
            if self._is_for_another_product(key):
                self._values[key] = ""
            self._priced_for[key] = priced

    def choose_instrument(self, text: str) -> None:
        """Sets the instrument and settles it in one step, as opposed to key by key."""
        self.settle_instrument()
        self.set("instrument", text)
        self.settle_instrument()

    def hand_over(self, operator_id: str) -> None:
        """Gives the ticket to that operator.

        A new one loses the attestations, which are one broker's word.
        """
        if not same_operator(operator_id, self._operator_id):
            self._operator_id = operator_id
            self._withdraw_attestations()
            self._changed()

    def swap_sides(self) -> None:
        ticket = self.ticket()
        rows = {"more_buy": ticket.more_sell, "more_sell": ticket.more_buy}
        self._take(swapped(ticket).model_copy(update=rows))

    def offers(self, key: str) -> bool:
        if key in ("buy.quantity", "sell.quantity"):
            return bool(self._values[f"more_{key.partition('.')[0]}"])
        return self.offer.has(key, self.get)

    @property
    def ways(self) -> tuple[Way, ...]:
        return tuple(way for way in WAYS if self._values["sides"] in (way, "both"))

    def ticket(self) -> Ticket:
        values = {key: self.get(key) for key in Ticket.model_fields if key not in WAYS}
        values.update({way: self._side(way) for way in self.ways})
        for way in WAYS:
            rows = self.rows(way) if way in self.ways else [way]
            while len(rows) > 1 and self.is_empty(rows[-1]):
                rows.pop()
            values[f"more_{way}"] = values[f"more_{way}"][: len(rows) - 1]
        return Ticket(**values)

    def _set_later(self, way: str, place: int, name: str, value: str) -> None:
        rows = list(self._values[f"more_{way}"])
        if name == "account" and _plain(value) != _plain(rows[place].account):
            # A row shows no give-up or memo, so one that came with it must not pass to another customer.
            rows[place] = TypedSide(quantity=rows[place].quantity, price=rows[place].price)
        rows[place] = rows[place].model_copy(update={name: value})
        self._values[f"more_{way}"] = tuple(rows)

    def _deal(self) -> Hashable:
        """What the attestations are about: who trades what with whom. A change to it makes another deal.

        Price, quantity and the other terms are left out, so that correcting one unticks nothing.
        """
        customers = tuple(
            (way, *filter(None, (_plain(self.get(f"{row}.account")) for row in self.rows(way))))
            for way in self.ways
        )
        return self.get("kind"), _plain(self.get("instrument")), customers

    def _withdraw_attestations(self) -> None:
        self._values |= dict.fromkeys(ATTESTATIONS, False)

    def _take(self, ticket: Ticket) -> None:
        self._aside: set[str] = set()
        self._values: dict[str, Any] = {k: v for k, v in vars(ticket).items() if k not in WAYS}
        for way in WAYS:
            self._set_side(way, ticket.side(way))
        given = [way for way in WAYS if ticket.side(way)]
        self._values["sides"] = given[0] if len(given) == 1 else "both"
        self._read_what_is_priced(ticket.instrument)
        self.settle_instrument()
        self._settle_sides(keep_both=len(given) == 2)
        self._withdraw_attestations()
        self._replaced()
        self._changed()

    def _read_what_is_priced(self, text: str) -> None:
        """Notes what each price would now be for: a product, or a ref's future. Empty if none is named."""
        self._priced: dict[str, Hashable] = {}
        if not text.strip():
            return
        if not self.offer.cme_rules:
            # Another venue's symbols are only typed, and nothing says which of them share a product.
            self._priced = dict.fromkeys(_PRICES, _plain(text))
            return
        reading = self._read_instrument(text.strip())
        if (product := self._product_of(reading)) is not None:
            future = reading.structure.future if reading.structure else None
            self._priced = dict.fromkeys(_PRICES, product) | {"ref": future and future.symbol}

    @staticmethod
    def _product_of(reading: LineReading) -> Hashable | None:
        """Equal for instruments that can share a price, such as two strikes."""
        found = reading.listed
        if reading.structure and (found is None or found.user_defined):
            # Other legs have another value, and a mirror image has the other sign. A hedge changes neither.
            options = Structure(reading.structure.parts)
            if (found := options.outright) is None:
                return options.position
        if found is None:
            return None
        if found.user_defined or not found.product:
            return found.security_id, found.symbol
        return found.exchange, found.product, found.security_type, found.is_option, found.spread_type

    def _is_for_another_product(self, key: str) -> bool:
        return key in self._priced and self._priced_for.get(key, self._priced[key]) != self._priced[key]

    def _side(self, way: str) -> TypedSide:
        return TypedSide(**{key: self.get(f"{way}.{key}") for key in TypedSide.model_fields})

    def _set_side(self, way: str, side: TypedSide | None) -> None:
        self._values |= {f"{way}.{key}": value for key, value in vars(side or TypedSide()).items()}

    def _set_aside(self) -> None:
        """Notes which fields are not on offer just now.

        What the broker's own choice has put out of view is left off the ticket, and returns with it.
        """
        self._aside = set()
        for key in _COMPANIONS:
            if not self.offers(key):
                self._aside.add(key)

    def _settle_sides(self, *, keep_both: bool = False) -> None:
        if not self.offers("sides") and self.get("cross_type") != "1":
            self._values["sides"] = "both"
        elif self.get("kind") == "order" and self.get("sides") == "both" and not keep_both:
            self._values["sides"] = "buy"


def _plain(text: str) -> str:
    return text.strip().upper()
