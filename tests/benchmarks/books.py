"""Building the watched books from CME's captures, beside `sbedecoder` reading the same packets."""

import struct
from collections import Counter

from sbedecoder import MDPMessageFactory, MDPSchema, SBEParser

from crossticket.marketdata.captures import datagrams
from crossticket.marketdata.mdp3.channel import Channel
from tests.benchmarks.figures import Figure, median_call_times

_CAPTURES = {"340": "mdp3-v6-ch340-from-empty.pcapng", "320": "mdp3-v8-ch320-open.pcapng"}
_WATCHED = 5
"""A strategy and four legs. The capture's busiest instruments stand for them."""


def measure(setting):
    data = setting.schema.parent
    schema = MDPSchema()
    schema.parse(str(data / "mdp3-v9.xml"))
    parser = SBEParser(MDPMessageFactory(schema))
    return [
        _compare(name, list(datagrams(data / file))[: setting.size.reports], parser, 3 * setting.size.runs)
        for name, file in _CAPTURES.items()
    ]


def _compare(name, packets, parser, rounds):
    readable = [_with_order_groups(each.payload) for each in packets]

    def decode():
        entries = []
        for packet in readable:
            for message in parser.parse(packet, offset=12):
                entries.append({field.name: field.value for field in message.fields})
                for group in message.groups:
                    entries += [
                        {field.name: field.value for field in each.fields} for each in group.repeating_groups
                    ]
        return entries

    busiest = Counter(entry.get("security_id") for entry in decode() if "md_price_level" in entry)
    watched = [security_id for security_id, _ in busiest.most_common(_WATCHED)]

    arrivals = [(each.payload, each[0]) for each in packets]

    def build():
        channel = Channel(from_empty=True)
        channel.watch(watched)
        for payload, at in arrivals:
            channel.incremental(payload, at)
        return channel.books()

    assert any(book.bids or book.offers or book.state == "stale" for book in build())
    ours, theirs = median_call_times(rounds, build, decode, calls=1)
    return Figure(f"Books of channel {name}", "ms", ours, theirs, times_faster=20)


def _with_order_groups(packet):
    """Version 6 has no order group in template 32, and `sbedecoder` reads past the end without one."""
    whole, start = packet[:12], 12
    while start < len(packet):
        size, _, template, _, version = struct.unpack_from("<5H", packet, start)
        empty = bytes(8) if (template, version) == (32, 6) else b""
        whole += struct.pack("<H", size + len(empty)) + packet[start + 2 : start + size] + empty
        start += size
    return whole
