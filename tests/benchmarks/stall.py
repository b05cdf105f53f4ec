"""The longest time for which the window could not run, beside one frame at 60 Hz."""

from crossticket_ui.window.importing import import_instruments
from tests.benchmarks.figures import FRAME, Figure
from tests.benchmarks.remote import Remote, SharedClock
from tests.benchmarks.seat import Seat
from tests.benchmarks.venue import Venue
from tests.benchmarks.whole_desk import seated


class Stalling(Seat):
    def replay(self, orders):
        listing = self.blotter.tree.listing
        expected = len(listing) + orders
        return self.longest_stall(
            self.window.reconnect,
            lambda: len(listing) == expected and self.ticket.footer.review.isEnabled(),
        )

    def import_file(self, path):
        dialogs, done = [], []

        def begin():
            dialogs.append(import_instruments(self.window.workspace, self.window, path))
            dialogs[0].succeeded.connect(lambda: done.append(True))

        longest = self.longest_stall(begin, lambda: done)
        dialogs[0].close()
        return longest


def measure(setting):
    size, clock = setting.size, SharedClock()
    instruments, journal = setting.instruments(size.instruments), setting.morning(4 * size.lots)
    secdef = setting.secdef(size.instruments)
    with (
        Remote(Venue, clock, instruments) as venue,
        seated(Stalling, setting, clock, venue, instruments=instruments, journal=journal) as (seat, _),
    ):

        def replay():
            # The heaviest kind: every second report opens a row and raises an alert.
            orders = size.replayed // 2
            venue.go_silent()  # Down for so long, it would cost three logons and a minute's wait.
            for _ in range(orders):
                venue.report_foreign_order("OZCZ7 C0450", "buy", 3, "12.5", filled=3)
            venue.go_down()
            seat.until_down()
            seat.begin("replay", orders)
            venue.behave()
            return seat.result()

        replayed, imported = replay(), seat.import_file(secdef)
    return [
        Figure("Longest stall in a replay", "ms", replayed, FRAME, at_most=2),
        Figure("Longest stall in an import", "ms", imported, FRAME, at_most=2),
    ]
