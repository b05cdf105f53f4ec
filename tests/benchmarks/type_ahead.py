"""A key press in the ticket's box, until it is painted, with a large list beside a small one."""

import random
import time
from contextlib import ExitStack
from statistics import quantiles

from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from crossticket.model.instruments.products import shipped
from tests.benchmarks.figures import Figure
from tests.benchmarks.remote import Remote, SharedClock
from tests.benchmarks.seat import Seat
from tests.benchmarks.venue import Venue
from tests.benchmarks.whole_desk import seated

SMALL_LIST = 7000


class Typing(Seat):
    def type(self, text):
        """The seconds that each key took, and whether any brought up matches."""
        self.ticket.clear()
        self.rest(0)
        field, times, offered = self.ticket.quick_line, [], False
        for letter in text:
            pressed = time.perf_counter()
            QTest.keyClicks(field, letter)
            QApplication.processEvents()
            times.append(time.perf_counter() - pressed)
            offered = offered or bool(field.offered())
        assert offered and field.text() == text, text
        return times


def searches(count):
    """Symbols and words in turn, seldom the same twice, for products and months that both lists hold."""
    chance = random.Random(0)
    for number in range(count):
        product, strike = chance.choice(shipped()[:40]), chance.randrange(400, 480, 5)
        code, month = chance.choice([("Z7", "dec"), ("F8", "jan"), ("G8", "feb")])
        right = chance.choice(["call", "put"])
        if number % 2:
            yield f"{product.name} {month} {strike} {right}".lower()
        else:
            yield f"{product.codes[-1]}{code} {right[0].upper()}{strike:04}"


def measure(setting):
    clock = SharedClock()
    with ExitStack() as stack:

        def seat_with(count):
            instruments = setting.instruments(count)
            venue = stack.enter_context(Remote(Venue, clock))
            return stack.enter_context(seated(Typing, setting, clock, venue, instruments=instruments))[0]

        times = {seat_with(setting.size.instruments): [], seat_with(SMALL_LIST): []}
        for text in searches(setting.size.samples):
            for seat, presses in times.items():
                presses += seat.type(text)
    slowest = (quantiles(presses, n=100, method="inclusive")[98] for presses in times.values())
    return [Figure("Type-ahead key press, 99th percentile", "ms", *slowest, at_most=2)]
