"""A workstation with everything switched on: a live feed, and a central database that holds its journal."""

import tempfile
from contextlib import contextmanager
from pathlib import Path

from crossticket.model.profile import Central
from crossticket.store.instruments.store import InstrumentStore
from tests.benchmarks.flood import Flood
from tests.benchmarks.remote import Remote
from tests.support import channels
from tests.support.desks import demo_instruments, make_ticket

USUAL_RATE = 1000
"""Packets a second on each line: the average of CME's ES options channel at the stock market's open."""


@contextmanager
def connected(setting, venue, *, instruments=None, journal=None, book=None):
    """The workstation, the addresses of its feed's lines, and the instrument that they carry."""
    with InstrumentStore(instruments) if instruments else demo_instruments() as store:
        instrument = store.by_symbol(make_ticket().instrument)
    lines = channels.free_addresses("IA", "IB")
    channel = channels.channel_xml(instrument.channel or 1, lines, instrument.product, instrument.group)
    with (
        tempfile.TemporaryDirectory() as folder,
        setting.central_with(journal) as url,
        setting.workstation(
            venue.open_gateway(),
            instruments=instruments,
            journal=journal,
            book=book,
            market_data=channels.write_channels(Path(folder), channel),
            central=Central(url=url),
        ) as workstation,
    ):
        yield workstation, list(lines.values()), instrument


@contextmanager
def seated(kind, setting, clock, venue, **data):
    """A seat of that kind, whose book is moving, and its workstation."""
    with (
        connected(setting, venue, **data) as (workstation, lines, instrument),
        Remote(kind, clock, workstation) as seat,
        Remote(Flood, clock, lines, instrument, USUAL_RATE) as flood,
    ):
        seat.watch(instrument)
        flood.open_book()
        seat.until_bid_for(1)
        flood.start()
        try:
            yield seat, workstation
        finally:
            flood.stop()
