"""The simulator's channel, in the shape of CME's config.xml."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from crossticket.model.instrument import Instrument
from crossticket.simulator.feed.lines import Feed, Line

_FEED_NAMES = {"I": "Incremental", "S": "Snapshot", "N": "Instrument Replay"}


def channel_file(
    channel: int,
    instruments: Iterable[Instrument],
    host: str,
    ports: Mapping[tuple[Feed, Line], int],
    now: datetime,
) -> bytes:
    root = Element("configuration", environment="SIMULATOR", updated=f"{now:%Y/%m/%d-%H:%M:%S}")
    listed = SubElement(root, "channel", id=str(channel), label="crossticket simulator")
    products = SubElement(listed, "products")
    for product, group in sorted({(each.product, each.group) for each in instruments}):
        if product and group and (product + group).isprintable():
            SubElement(SubElement(products, "product", code=product), "group", code=group)
    connections = SubElement(listed, "connections")
    for (feed, line), port in ports.items():
        connection = SubElement(connections, "connection", id=f"{channel}{feed}{line}")
        SubElement(connection, "type", {"feed-type": feed}).text = _FEED_NAMES[feed]
        for tag, value in {
            "protocol": "UDP/IP",
            "ip": host,
            "host-ip": host,
            "port": port,
            "feed": line,
        }.items():
            SubElement(connection, tag).text = str(value)
    indent(root)
    written: bytes = tostring(root, encoding="UTF-8", xml_declaration=True)
    return written + b"\n"
