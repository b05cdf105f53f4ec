"""The latest RFQs and large trades in some products. They are held in memory only."""

from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache

from crossticket.model.instrument import Instrument
from crossticket.model.instruments.products import WEEKS, shipped, weekly_codes
from crossticket.model.instruments.structure import Structure
from crossticket.model.market import Activity, TapeEntry

LONGEST_TAPE = 200
USUAL_LARGE = 50
_LARGE = {
    500: "SR3 SR1 ZQ S0 S2 S3 S4 S5 TS2 TS3 TS4 ZT ZF ZN",
    250: "TN ZB UB ES EW MES MNQ",
    100: "ZC ZS ZM ZL ZW CL BZ NG ON LNE LCE GC 6E",
    10: "DC GDK GNF DY CB CSC BLK ZO ZR PA BTC",
}
"""Lots that a broker would remark on. Each code stands for its product's futures, options and weeklies."""

Product = tuple[str, bool]
"""Its name, and whether its options are meant or its futures."""


def large_size(outright: Instrument) -> int:
    """The least trade that is large in that product."""
    name = _name(outright.product)
    return next((lots for lots, codes in _LARGE.items() if name in map(_name, codes.split())), USUAL_LARGE)


def products_of(instruments: Iterable[Instrument]) -> dict[Product, Instrument]:
    """Each with one of its outrights. A hedge does not count: its future's trades would bury the rest."""
    found = {}
    for instrument in instruments:
        structure = Structure.of(instrument)
        for leg in [part.instrument for part in structure.parts] if structure else [instrument]:
            found[_name(leg.product), leg.is_option] = leg
    return found


def _name(code: str) -> str:
    return _names().get(code, code)


@cache
def _names() -> dict[str, str]:
    """By code. A weekly goes under its product's name."""
    return {
        code: product.name
        for product in shipped()
        for code in (
            *product.codes,
            *(each for week in WEEKS for each in weekly_codes(product, week).values()),
        )
    }


class Tape:
    """One thread adds to it, and any may read it or say what it is to hold."""

    def __init__(self) -> None:
        self.large: dict[Product, int] = {}
        """The products that are wanted, with the least trade in each. It is replaced, never changed."""
        self._held: tuple[tuple[TapeEntry, frozenset[Product]], ...] = ()
        self._shown: tuple[object, object, tuple[TapeEntry, ...]] = (None, None, ())
        self._unnamed: deque[Activity] = deque(maxlen=LONGEST_TAPE)
        """They wait for a definition: a strategy from before the start comes only in the feed's loop."""

    def entries(self) -> tuple[TapeEntry, ...]:
        held, large, shown = self._held, self.large, self._shown
        if shown[0] is not held or shown[1] is not large:
            wanted = tuple(entry for entry, products in held if not products.isdisjoint(large))
            shown = self._shown = held, large, wanted
        return shown[2]

    def clear(self) -> None:
        self._held = ()
        self._unnamed.clear()

    def add(
        self, heard: Iterable[Activity], defined: set[int], find: Callable[[int], Instrument | None]
    ) -> None:
        """`defined` are the SecurityIDs that `find` has come to know since the last call."""
        named = [one for one in self._unnamed if one.security_id in defined]
        for one in named:
            self._unnamed.remove(one)
        for one in (*named, *heard):
            if instrument := find(one.security_id):
                self._enter(one, instrument)
            else:
                self._unnamed.append(one)

    def _enter(self, heard: Activity, instrument: Instrument) -> None:
        products, large = frozenset(products_of([instrument])), self.large
        least = min((large[each] for each in products if each in large), default=None)
        if least is None or (heard.kind != "rfq" and (heard.quantity or 0) < least):
            return
        entry = TapeEntry(
            instrument,
            "rfq" if heard.kind == "rfq" else "trade",
            heard.at,
            heard.quantity,
            heard.price,
            heard.side,
        )
        held = list(self._held)
        if heard.kind != "trade":  # An RFQ that is sent again and again would push out everything else.
            for index, (old, _) in enumerate(held):
                if (
                    old.instrument.security_id == heard.security_id
                    and replace(old, at=entry.at, instrument=instrument) == entry
                ):
                    del held[index]
                    break
        if heard.kind != "bust":
            held.insert(0, (entry, products))
            held.sort(key=lambda each: -each[0].at)
        self._held = tuple(held[:LONGEST_TAPE])
