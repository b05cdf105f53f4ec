"""From a click on Send to the cross's last byte at a gateway, by turns with release 1.1.0 doing the same."""

import io
import os
import subprocess
import sys
import tarfile
from contextlib import contextmanager
from pathlib import Path
from statistics import median

from crossticket.model.instruments.prices import show_price
from crossticket.transport.ilink3.codec import SbeFramer, template_of
from tests.benchmarks.figures import Figure, interleaved
from tests.benchmarks.seat import Seat
from tests.support.desks import make_ticket

_RELEASE = "36feafe"
_CHECKOUT = Path(__file__).resolve().parents[2]
_CROSS = 566
NO_RELEASE = f"Send to wire is not timed: this clone's history lacks release 1.1.0 (commit {_RELEASE})."


class Confirming(Seat):
    def cross(self, quantity):
        instrument = self.window.workspace.instruments.by_symbol(make_ticket().instrument)
        self.review(make_ticket(quantity=str(quantity), price=show_price(instrument.settlement, instrument)))
        released = self.click_send()
        row = self.until_ended(self.desk.rows()[-1].id)
        assert row.buy.filled == row.sell.filled == quantity, row
        self.rest()
        return released


def measure(setting):
    if not has_release():
        print(NO_RELEASE, "Run `git fetch --unshallow`.")
        return []
    released, records = setting._kept("release-1.1.0", _unpack), setting.size.records // 100
    with (
        _sending(_CHECKOUT, setting.scratch, records) as ours,
        _sending(released, released / "scratch", records) as theirs,
    ):
        interleaved(1, ours, theirs)  # Until both have started.
        times = interleaved(setting.size.samples // 2, ours, theirs)
    return [Figure("Send to wire against 1.1.0, median", "ms", *map(median, times), at_most=1)]


def has_release():
    command = f"git cat-file -e {_RELEASE}"  # The shell reports a missing git as any other failure.
    return not subprocess.run(command, shell=True, cwd=_CHECKOUT, capture_output=True).returncode


def cross_at(venue):
    """A cross and its party details are one write, so on loopback they are one read."""
    while True:
        for arrived, data in venue.take_arrivals():
            if _CROSS in map(template_of, SbeFramer().feed(data)):
                return arrived, data


def _unpack(folder):
    archive = subprocess.run(["git", "archive", _RELEASE], cwd=_CHECKOUT, capture_output=True, check=True)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder)
    (folder / "scratch").mkdir()


@contextmanager
def _sending(tree, scratch, records):
    """A function that sends one cross from that tree's window, and gives the seconds that it took."""
    path = os.pathsep.join(str(tree / part) for part in ("app", "ui", "resources", ""))
    with subprocess.Popen(
        [sys.executable, "-P", Path(__file__).with_name("sender.py"), tree, scratch, str(records)],
        env=os.environ | {"PYTHONPATH": path, "PYTHONDONTWRITEBYTECODE": ""},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as process:

        def send():
            print(file=process.stdin, flush=True)
            return float(process.stdout.readline())

        yield send
