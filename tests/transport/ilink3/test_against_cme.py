"""The wire format, checked against what we did not write: CME's XML, real captures and the `sbe` library."""

from datetime import date
from decimal import Decimal
from xml.etree import ElementTree

import pytest
import sbe

from crossticket.transport.ilink3.codec import SbeFramer, decode, encode
from crossticket.transport.ilink3.layouts import layout, template_ids
from crossticket.transport.ilink3.schema_check import Schema
from tests.support.fixp import every_field

WHOLE = [template for template in template_ids() if layout(template).whole]


@pytest.fixture(scope="module")
def xml(shared):
    return ElementTree.parse(shared / "data/ilinkbinary-v9.xml").getroot()


def parsed(path):
    with path.open(encoding="utf-8") as file:
        return sbe.Schema.parse(file)


@pytest.fixture(scope="module")
def theirs(shared):
    return parsed(shared / "data/ilinkbinary-v9.xml")


def test_every_template_that_the_ticket_needs_is_declared_whole():
    needed = {*range(500, 511), *range(513, 517), 518, 519, *range(521, 528), *range(531, 537)}
    assert set(WHOLE) == needed | {543, 544, 546, 548, 549, 550, 560, 561, 566}


@pytest.mark.parametrize("template", WHOLE)
def test_each_field_has_the_name_tag_and_offset_that_the_xml_gives(xml, template):
    form = layout(template)
    message = xml.find(f"{{*}}message[@id='{template}']")
    assert message.get("name") == f"{form.name}{template}"
    for block, element in zip((form.root, *form.groups), (message, *message.findall("group")), strict=True):
        assert block.size == int(element.get("blockLength"))
        for slot, field in zip(block.slots, element.findall("field"), strict=True):
            assert (slot.name, slot.tag) == (field.get("name"), int(field.get("id")))
            assert slot.offset == slot.end or slot.offset == int(field.get("offset"))


def test_each_field_has_the_type_and_null_that_the_xml_gives(shared):
    assert list(Schema((shared / "data/ilinkbinary-v9.xml").read_bytes(), "v9").changes()) == []


def fields_by_name(message):
    return {field.name: field for part in message.fields for field in getattr(part, "fields", None) or [part]}


def sample(schema, template):
    """Our values, with each enumeration at its last choice, since `sbe` reads no other numbers."""
    known = fields_by_name(schema.messages[template])
    root = {field.name: field for field in schema.messages[template].fields}

    def choice(slot):
        field = root.get(slot.name) or known.get(slot.name)
        if field and isinstance(field.type, sbe.Enum):
            value = field.type.valid_values[-1].value
            return value if slot.type == "text1" else int(value)
        return None

    return every_field(template, choice)


def as_sbe_has_them(values, fields):
    converted = {}
    for field in fields:
        if field.name == "Credentials":
            converted[field.name] = {"length": 0, "varData": ""}
            continue
        if isinstance(field, sbe.Field) and getattr(field.type, "presence", None) is sbe.Presence.CONSTANT:
            continue
        value = values[field.name]
        if isinstance(field, sbe.Group):
            value = [as_sbe_has_them(entry, field.fields) for entry in value]
        elif isinstance(field.type, sbe.Enum):
            value = field.type.find_name_by_value(str(value))
        elif isinstance(field.type, sbe.Set):
            value = ["AON"]
        elif isinstance(value, Decimal) and field.type.name.startswith("PRICE"):
            value = {"mantissa": int(value * 10**9)}
        elif isinstance(value, Decimal):
            exponent = value.as_tuple().exponent
            value = {"mantissa": int(value.scaleb(-exponent)), "exponent": exponent}
        elif isinstance(value, date):
            value = (value - date(1970, 1, 1)).days
        elif isinstance(value, tuple):
            value = dict(zip(("year", "month", "day", "week"), value, strict=True))
        elif isinstance(value, bytes):
            value = value.decode()
        converted[field.name] = value
    return converted


def framed(body):
    return (len(body) + 4).to_bytes(2, "little") + b"\xfe\xca" + body


@pytest.mark.parametrize("template", WHOLE)
def test_sbe_decodes_what_we_encode(theirs, template):
    values = sample(theirs, template)
    decoded = theirs.decode(encode(template, values)[4:])
    assert decoded.header["version"] == 9
    assert decoded.value == as_sbe_has_them(values, theirs.messages[template].fields)


@pytest.mark.parametrize("template", WHOLE)
def test_we_decode_what_sbe_encodes(theirs, template):
    values = sample(theirs, template)
    message = theirs.messages[template]
    assert decode(framed(theirs.encode(message, as_sbe_has_them(values, message.fields)))) == values


def test_a_version_8_bust_is_read_without_what_came_later(shared):
    older = parsed(shared / "data/ilinkbinary-v8.xml")
    values = sample(older, 548)
    message = older.messages[548]
    decoded = decode(framed(older.encode(message, as_sbe_has_them(values, message.fields))))
    assert decoded == values | {"MDTradeEntryID": None, "ExecRefID": None}


def captured(shared, name):
    (frame,) = SbeFramer().feed((shared / f"data/ilink3-v5-{name}.pcap").read_bytes()[94:])
    return decode(frame)


def test_the_real_heartbeat_decodes(shared):
    assert captured(shared, "sequence") == {
        "UUID": 1585839227794207,
        "NextSeqNo": 3,
        "FaultToleranceIndicator": 1,
        "KeepAliveIntervalLapsed": 0,
    }


def test_the_real_order_status_decodes_although_its_block_is_shorter(shared):
    message = captured(shared, "order-status")
    assert (message.name, message.version) == ("ExecutionReportStatus", 5)
    assert (message["Text"], message["OrdStatus"]) == ("Order Status Not Found", "U")
    assert (message["MassStatusReqID"], message["LastRptRequested"]) == (1585839231807249100, 1)
    assert message["DiscretionPrice"] is None
