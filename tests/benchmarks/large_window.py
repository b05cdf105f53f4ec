"""The window on a large desk in mid-day: its list, its accounts, its deals, and a full board that moves."""

from contextlib import contextmanager
from itertools import islice

from crossticket.model.times import to_datetime
from crossticket.store.instruments.store import InstrumentStore
from tests.benchmarks.flood import WideFlood
from tests.benchmarks.remote import Remote, SharedClock
from tests.benchmarks.seat import Seat
from tests.benchmarks.trading_day import NOON
from tests.benchmarks.venue import Venue
from tests.benchmarks.whole_desk import USUAL_RATE, connected

_ACCOUNTS = 5000
_STRIKES = range(400, 475, 5)
"""Every list has these."""


class LargeWindow(Seat):
    def fill_board(self, rows, instruments):
        self.window.resize(1920, 1080)
        for text in rows:
            assert self.window.board.add(text), text
        self._feed.watch("benchmark", instruments)
        self.until(lambda: all(self._feed.book(each.security_id) for each in instruments))

    def until_quoted(self, instrument):
        self.until(lambda: self._feed.book(instrument.security_id).bids)


@contextmanager
def large_window(kind, setting):
    """A seat of that kind."""
    size, clock = setting.size, SharedClock()
    folder = setting.instruments(size.instruments)
    with InstrumentStore(folder) as store:
        symbols = ["ZCZ7", *(f"OZCZ7 {right}{strike:04}" for strike in _STRIKES for right in "CP")]
        moving = list(map(store.by_symbol, symbols))
    today = to_datetime(NOON).date()
    journal = setting.deals(size.lots, 2, last_day=today, instruments=size.instruments)
    data = {"instruments": folder, "journal": journal, "book": setting.book(_ACCOUNTS)}
    with (
        Remote(Venue, clock, folder) as venue,
        connected(setting, venue, **data) as (workstation, lines, instrument),
        Remote(kind, clock, workstation) as seat,
        Remote(WideFlood, clock, lines, moving, USUAL_RATE) as flood,
    ):
        seat.watch(instrument)
        seat.fill_board(list(islice(_rows(), size.board_rows)), moving)
        flood.open_book()
        seat.until_quoted(instrument)
        flood.start()
        try:
            yield seat
        finally:
            flood.stop()


def _rows():
    for strike in _STRIKES[:-1]:
        yield f"OZCZ7 C{strike:04}"
        yield f"+1 OZCZ7 C{strike:04} / +1 OZCZ7 P{strike:04}"
        yield f"+1 OZCZ7 C{strike:04} / -1 OZCZ7 C{strike + 5:04}"
