"""Capture files, packed by hand so that dpkt is not checked against itself, and small channel files."""

import socket
import struct

from tests.support.profiles import write


def ethernet(protocol, body, address="127.0.0.1", vlans=0):
    ends = socket.inet_aton("127.0.0.2") + socket.inet_aton(address)
    ip = struct.pack(">BBHHHBBH", 0x45, 0, 20 + len(body), 0, 0, 64, protocol, 0) + ends
    return (bytes(12) + b"\x81\x00\x00\x07" * vlans + b"\x08\x00" + ip + body).ljust(60, b"\0")


def udp(payload, address="127.0.0.1", port=14310, vlans=0):
    return ethernet(17, struct.pack(">HHHH", 1, port, 8 + len(payload), 0) + payload, address, vlans)


def tcp(payload, sequence, port=9300):
    return ethernet(6, struct.pack(">HHIIBBHHH", 1, port, sequence, 0, 0x50, 0x18, 0, 0, 0) + payload)


def pcap(frames, order="<", nanoseconds=False, link=1):
    """The frames are a quarter of a second apart, from 100 s."""
    magic, quarter = (0xA1B23C4D, 250_000_000) if nanoseconds else (0xA1B2C3D4, 250_000)
    return struct.pack(order + "IHHiIII", magic, 2, 4, 0, 0, 65535, link) + b"".join(
        struct.pack(order + "IIII", 100 + n // 4, n % 4 * quarter, len(frame), len(frame)) + frame
        for n, frame in enumerate(frames)
    )


def channel_file(path, lines_by_channel, attributes=""):
    def connection(feed, ip, port):
        place = f"<ip>{ip}</ip><port>{port}</port><feed>{feed}</feed>"
        return f'<connection><type feed-type="I"/>{place}</connection>'

    channels = "".join(
        f'<channel id="{number}"><connections>'
        + "".join(connection(feed, *line) for feed, line in zip("AB", sorted(lines), strict=False))
        + "</connections></channel>"
        for number, lines in lines_by_channel.items()
    )
    return write(path, f"<configuration {attributes}>{channels}</configuration>")
