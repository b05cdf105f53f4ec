"""The packets in a pcap or pcapng file, as tcpdump and Wireshark write them."""

import io
import socket
import struct
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import dpkt

from crossticket.model.problems import Refusal

# No block of a capture is near this. A damaged length must not become a read of gigabytes.
_LARGEST_BLOCK = 1 << 24
_LINKS = {
    0: dpkt.loopback.Loopback,
    1: dpkt.ethernet.Ethernet,  # It takes off VLAN tags.
    101: dpkt.ip.IP,
    113: dpkt.sll.SLL,
    228: dpkt.ip.IP,
    276: dpkt.sll2.SLL2,
}
_IP_VERSIONS = {dpkt.ip.IP: 4, dpkt.ip6.IP6: 6}
_DAMAGE = (dpkt.Error, struct.error, ValueError, IndexError, AttributeError, OverflowError, RecursionError)


class Datagram(NamedTuple):
    at: float
    """Seconds since 1970."""
    address: str
    """Where it was sent."""
    port: int
    payload: bytes


class Segment(NamedTuple):
    way: tuple[bytes, int, bytes, int]
    """From which address and port, and to which."""
    sequence: int
    """Of the payload's first byte."""
    opens: bool
    offset: int
    """Of the payload in the file."""
    payload: bytes


class _WholeReads(io.BufferedReader):
    """dpkt takes a short read for a short packet."""

    def read(self, size: int | None = -1, /) -> bytes:
        if size is None or not 0 <= size <= _LARGEST_BLOCK:
            raise ValueError(size)
        data = super().read(size)
        if 0 < len(data) < size:
            raise dpkt.NeedData
        return data


def datagrams(path: Path, warn: Callable[[str], object] = lambda _: None) -> Iterator[Datagram]:
    """Every whole UDP datagram over IPv4. `warn` is told what had to be left out."""
    partial = 0
    for at, packet in _ip_packets(path, warn):
        udp = packet.data
        if not isinstance(udp, dpkt.udp.UDP):
            continue
        size = udp.ulen - udp.__hdr_len__
        if len(udp.data) < size:
            partial += 1
        else:
            yield Datagram(at, socket.inet_ntoa(packet.dst), udp.dport, bytes(udp.data[:size]))
    if partial:
        warn(
            f"Left out {partial:,} of the datagrams in {path}, of which only the start was captured. "
            "Capture whole packets, as `tcpdump -s 0` does."
        )


def tcp_segments(data: bytes, path: Path, warn: Callable[[str], object]) -> Iterator[Segment]:
    """Every TCP segment in a capture file's bytes, over IPv4 or IPv6, but for resets."""
    file = _WholeReads(io.BytesIO(data))
    for _, link, frame in _frames(file, path, warn):
        # A pcapng file may hold several kinds of interface, and dpkt names only the first.
        packets = (_ip_packet(each, frame, (4, 6)) for each in (link, *_LINKS.values(), dpkt.ip6.IP6))
        packet: Any = next((each for each in packets if each is not None), None)
        tcp: Any = getattr(packet, "data", None)
        if isinstance(tcp, dpkt.tcp.TCP) and not tcp.flags & dpkt.tcp.TH_RST:
            header = frame.find(struct.pack(">HHII", tcp.sport, tcp.dport, tcp.seq, tcp.ack))
            offset = data.rfind(frame, 0, file.tell()) + header + 4 * tcp.off
            opens = bool(tcp.flags & dpkt.tcp.TH_SYN)
            way = (packet.src, tcp.sport, packet.dst, tcp.dport)
            yield Segment(way, tcp.seq + opens, opens, offset, bytes(tcp.data))


def _ip_packets(path: Path, warn: Callable[[str], object]) -> Iterator[tuple[float, Any]]:
    """Each IPv4 packet and its time, up to the place where the file is cut or damaged."""
    try:
        with _WholeReads(io.FileIO(path)) as file:
            for at, link, frame in _frames(file, path, warn):
                if packet := _ip_packet(link, frame):
                    yield at, packet
    except FileNotFoundError:
        raise Refusal(f"There is no file {path}. Check its name and folder.") from None
    except OSError as error:
        raise Refusal(f"{path} could not be read: {error.strerror}. Name a pcap or pcapng file.") from error


def _frames(
    file: _WholeReads, path: Path, warn: Callable[[str], object]
) -> Iterator[tuple[float, Any, bytes]]:
    try:
        reader = dpkt.pcap.UniversalReader(file)
    except _DAMAGE:
        raise Refusal(
            f"{path} is not a pcap or pcapng file. Give one that tcpdump or Wireshark saved, uncompressed."
        ) from None
    link = _LINKS.get(reader.datalink())
    if link is None:
        raise Refusal(f"{path} has link type {reader.datalink()}. Capture on an Ethernet interface.")
    count = 0
    try:
        for at, frame in reader:
            count += 1
            yield float(at), link, frame
    except _DAMAGE:
        warn(f"{path} is cut short or damaged after packet {count:,}. The rest was not read.")


def _ip_packet(link: Any, frame: bytes, versions: tuple[int, ...] = (4,)) -> Any:
    try:
        layer = link(frame)
    except _DAMAGE:
        return None
    packet = layer if type(layer) in _IP_VERSIONS else layer.data
    version = _IP_VERSIONS.get(type(packet))
    return packet if version in versions and packet.v == version else None
