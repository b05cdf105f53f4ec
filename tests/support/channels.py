"""A channel file of our own, and the few packets that it takes to see which sockets are read."""

import socket
import struct
import time
from contextlib import ExitStack

from crossticket.model.profile import MarketData

BID, OFFER = b"0", b"1"
NEW, CHANGE, DELETE = 0, 1, 2
_NULL = 2**63 - 1


def free_addresses(*feeds):
    """One on loopback for each feed, such as `IA`."""
    with ExitStack() as held:
        sockets = [held.enter_context(socket.socket(type=socket.SOCK_DGRAM)) for _ in feeds]
        for one in sockets:
            one.bind(("127.0.0.1", 0))
        return {feed: one.getsockname() for feed, one in zip(feeds, sockets, strict=True)}


def channel_xml(number, addresses, product="ES", group="ES"):
    connections = "".join(
        f'<connection id="{number}{feed}"><type feed-type="{feed[0]}"/><protocol>UDP/IP</protocol>\n'
        f"<ip>{ip}</ip><port>{port}</port><feed>{feed[1]}</feed></connection>\n"
        for feed, (ip, port) in addresses.items()
    )
    return (
        f'<channel id="{number}" label="Test">\n<products><product code="{product}"><group code="{group}"/>'
        f"</product></products>\n<connections>\n{connections}</connections></channel>\n"
    )


def write_channels(folder, *channels, interface=""):
    path = folder / "config.xml"
    head = '<?xml version="1.0" encoding="UTF-8"?>\n<configuration environment="Test">\n'
    path.write_text(f"{head}{''.join(channels)}</configuration>\n", "utf-8")
    return MarketData(config_file=str(path), interface=interface)


def entry(security_id, count, price, size, side=BID, action=NEW):
    """At the best level. `count` is the RptSeq."""
    return struct.pack("<qiiIiBBc5x", int(price * 10**9), size, security_id, count, 1, 1, action, side)


def book_packet(number, *entries):
    body = struct.pack("<QB2xHB", number, 0x80, 32, len(entries)) + b"".join(entries)
    return _packet(number, 11, 46, body + struct.pack("<H5xB", 24, 0))


def rfq_packet(number, security_id, size, at):
    root, asked = (
        struct.pack("<Q23sB3x", at, b"1", 0x80),
        struct.pack("<20siibb2x", b"", security_id, size, 1, 127),
    )
    return _packet(number, len(root), 39, root + struct.pack("<HB", len(asked), 1) + asked)


def snapshot_packet(through, security_id, count, price, size):
    """A whole loop, of one open instrument with one bid."""
    root = struct.pack("<IIiIQQHBqqq", through, 1, security_id, count, 0, 0, 0, 17, _NULL, _NULL, _NULL)
    bid = struct.pack("<qiibHBBc", int(price * 10**9), size, 1, 1, 0, 255, 0, BID)
    return _packet(1, len(root), 52, root + struct.pack("<HB", len(bid), 1) + bid)


def _packet(number, block, template, body):
    return struct.pack("<IQ5H", number, number, 10 + len(body), block, template, 1, 9) + body


def send(packet, address):
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        sender.sendto(packet, address)


def eventually(reached, patience=30):
    deadline = time.monotonic() + patience
    while not (found := reached()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.01)
    return found
