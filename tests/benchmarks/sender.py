"""Sends a cross from a whole desk's window for each line of input, and prints the seconds from Send to wire.

`confirm` runs it on release 1.1.0's tree as well as on today's, so it imports only what both have.
"""

import sys
from pathlib import Path

import crossticket
from crossticket.model.times import SECOND
from tests.benchmarks.confirm import Confirming, cross_at
from tests.benchmarks.remote import Remote, SharedClock
from tests.benchmarks.setting import SIZES, Setting
from tests.benchmarks.venue import Venue
from tests.benchmarks.whole_desk import seated


def main(tree, scratch, records):
    assert Path(crossticket.__file__).is_relative_to(tree), crossticket.__file__
    setting, clock = Setting(SIZES["tiny"], Path(scratch)), SharedClock()
    instruments, journal = setting.instruments(setting.size.instruments), setting.journal(int(records))
    with (
        setting.held,
        Remote(Venue, clock, instruments) as venue,
        seated(Confirming, setting, clock, venue, instruments=instruments, journal=journal) as (seat, _),
    ):
        for quantity, _ in enumerate(sys.stdin, 100):
            clock.skip(60 * SECOND)
            released = seat.cross(quantity)
            print(cross_at(venue)[0] - released, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
