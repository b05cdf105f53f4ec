"""A real join. It runs in a network namespace of its own, from which no packet can leave."""

import shutil
import socket
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from crossticket.marketdata.feed import Feed
from crossticket.marketdata.mdp3.channel_file import Address
from crossticket.marketdata.mdp3.sockets import listen
from crossticket.model.instrument import Instrument
from crossticket.model.problems import Refusal
from tests.support import channels
from tests.support.channels import CHANGE, book_packet, entry, eventually, send, snapshot_packet

# As in production, the feeds of one line share a port. The groups are from the private range.
FEEDS = {
    "IA": ("239.9.1.1", 9100),
    "SA": ("239.9.1.2", 9100),
    "NA": ("239.9.1.3", 9100),
    "IB": ("239.9.2.1", 9200),
}


def joined():
    listing = subprocess.check_output(["ip", "-4", "maddress", "show", "dev", "lo"], text=True).split()
    return {name for name, (group, _) in FEEDS.items() if group in listing}


def inside_the_namespace(folder):
    assert [name for _, name in socket.if_nameindex() if _is_up(name)] == []
    with pytest.raises(
        Refusal, match=r"could not be joined on the default interface.*market_data\.interface"
    ):
        listen(Address(*FEEDS["IA"]))
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    subprocess.run(["ip", "route", "add", "239.0.0.0/8", "dev", "lo"], check=True)

    with closing(listen(Address(*FEEDS["IA"]))) as first, closing(listen(Address(*FEEDS["SA"]))) as second:
        for listener, name in ((second, "SA"), (first, "IA")):
            send(name.encode(), FEEDS[name])
            listener.settimeout(30)
            assert listener.recv(9) == name.encode(), "a socket heard another group on its port"

    feed = Feed()
    feed.watch("ticket", [Instrument(symbol="ESZ7", security_id=7, channel=1)])
    feed.start(channels.write_channels(folder, channels.channel_xml(1, FEEDS), interface="127.0.0.1"), print)
    eventually(lambda: joined() == set(FEEDS))

    def late_join():
        send(book_packet(50, entry(7, 20, 100, 6, action=CHANGE)), FEEDS["IA"])
        send(snapshot_packet(49, 7, 19, 100, 5), FEEDS["SA"])
        return feed.book(7) and feed.book(7).state == "live"

    eventually(late_join)
    send(book_packet(51, entry(7, 21, 100, 7, action=CHANGE)), FEEDS["IB"])
    eventually(lambda: feed.book(7).bids == ((100, 7, 1),))
    eventually(lambda: joined() == {"IA", "IB", "NA"})
    feed.watch("ticket", [])
    eventually(lambda: not joined())
    feed.stop()
    print("joined and left")


def _is_up(name):
    return bool(subprocess.check_output(["ip", "link", "show", "dev", name, "up"]))


def test_groups_are_joined_kept_apart_and_left(tmp_path):
    if not (shutil.which("unshare") and shutil.which("ip")):
        pytest.skip("a network namespace needs Linux, with unshare and ip")
    for unshare in (["unshare", "--net"], ["unshare", "--net", "--map-root-user"]):
        if subprocess.run([*unshare, "ip", "link", "set", "lo", "up"], capture_output=True).returncode == 0:
            break
    else:
        pytest.skip("this user may not make a network namespace")
    command = [*unshare, sys.executable, "-m", "tests.marketdata.mdp3.test_multicast", tmp_path]
    done = subprocess.run(command, cwd=Path(__file__).parents[3], capture_output=True, text=True)
    assert done.stdout == "joined and left\n", done.stderr


if __name__ == "__main__":
    inside_the_namespace(Path(sys.argv[1]))
