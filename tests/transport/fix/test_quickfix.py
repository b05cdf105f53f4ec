"""Both standard dialects against QuickFIX, an engine that we did not write, with its stock dictionaries."""

import os
import socket
import subprocess
import sys
import time
from decimal import Decimal
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from xml.etree import ElementTree

import pytest

from crossticket.model.events import Alarm, Doubted, Report, RequestRejected
from crossticket.model.instrument import Instrument
from crossticket.model.requests import AskQuote, AskStatus, Cancel, Replace
from crossticket.model.times import Now
from crossticket.transport.fix.field_table import MEMBERS
from crossticket.transport.fix.framing import FixFramer
from crossticket.transport.fix.tags import name_of
from crossticket.transport.fix.values import STANDARD_ORDER_TYPES
from crossticket.transport.interface import Inbound, Outbound
from tests.support.deals import CORN_CALL, OPERATOR
from tests.support.desks import BACKSPREAD, COVERED_SPREAD, make_ticket, running
from tests.support.fix_deals import FULL_SIDE, PEGGED, every_named_field, full_cross, full_order
from tests.support.fix_peer import (
    STANDARD,
    amendment,
    cross_deal,
    entry,
    events,
    fields_of,
    fix_transport,
    framed,
    order_deal,
    previewed,
)

DICTIONARIES = Path(sys.prefix) / "share" / "quickfix"
ACCEPTOR = Path(__file__).parents[2] / "support" / "quickfix_acceptor.py"
SETTINGS = """
[DEFAULT]
ConnectionType=acceptor
SocketAcceptPort={port}
SocketNodelay=Y
SenderCompID=VENUE
TargetCompID=BROKER
NonStopSession=Y
UseDataDictionary=Y
ValidateFieldsOutOfOrder=Y
ValidateFieldsHaveValues=Y
ValidateUserDefinedFields=Y
AllowUnknownMsgFields=N
SendNextExpectedMsgSeqNum={names_next}
[SESSION]
BeginString=FIX.4.4
DataDictionary={folder}/FIX44.xml
[SESSION]
BeginString=FIXT.1.1
DefaultApplVerID=FIX.5.0SP2
TransportDataDictionary={folder}/FIXT11.xml
AppDataDictionary={folder}/FIX50SP2.xml
"""
LAST_TAG_OF_FIX50 = 1139
pytestmark = pytest.mark.parametrize("dialect", STANDARD)


@pytest.fixture(scope="module", autouse=True)
def installed():
    if not (find_spec("quickfix") and DICTIONARIES.is_dir()):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("quickfix is not installed")


@pytest.fixture(scope="module")
def port(tmp_path_factory):
    yield from acceptor(tmp_path_factory, "N")


@pytest.fixture(scope="module")
def port_with_789(tmp_path_factory):
    yield from acceptor(tmp_path_factory, "Y")


def acceptor(tmp_path_factory, names_next):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    settings = tmp_path_factory.mktemp("quickfix") / "acceptor.cfg"
    settings.write_text(
        SETTINGS.format(port=port, names_next=names_next, folder=DICTIONARIES), encoding="utf-8"
    )
    command = [sys.executable, ACCEPTOR, settings]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout.readline() == "listening\n"
            yield port
        finally:
            process.kill()


class Link:
    """Drives a session over a plain socket."""

    def __init__(self, dialect, port, **options):
        options = {"reset_flag": True, "manual_indicator": False} | options
        self.transport = fix_transport(dialect, username="desk7", options=options)
        self.port, self.saved = port, {}
        self.events, self.inbound, self.outbound = [], [], []
        self.connect()

    def connect(self):
        self.session = self.transport.sessions(self.saved, "a password")["main"]
        self.socket = socket.create_connection(("127.0.0.1", self.port), timeout=30)
        self.run(self.session.connected(now()))
        self.until(lambda: self.session.phase != "logging-on")
        if any(each[35] == "4" for each in self.outbound) and 789 in self.inbound[0]:
            self.run(self.session.tick(Now(time.time_ns(), self.session.deadline())))
        self.until(lambda: self.session.phase == "ready")

    def crash(self):
        """What the venue has sent and we have not read is lost."""
        self.saved = {"main": self.session.saved()}
        with self.socket:
            self.socket.shutdown(socket.SHUT_WR)
            while self.socket.recv(65_536):
                pass

    def run(self, step):
        self.hangup = step.hangup
        self.events += events(step)
        self.inbound += [dict(fields_of(m.raw)) for m in step.messages if isinstance(m, Inbound)]
        written = [message.raw for message in step.messages if isinstance(message, Outbound)]
        self.outbound += [dict(fields_of(raw)) for raw in written]
        self.socket.sendall(b"".join(written))

    def until(self, reached):
        while not reached():
            data = self.socket.recv(65_536)
            assert data and not self.hangup, (self.hangup, self.inbound)
            self.run(self.session.received(data, now()))

    def frames(self, count):
        """What the venue sends next, which the session has yet to see."""
        framer, frames = FixFramer(), []
        while len(frames) < count:
            data = self.socket.recv(65_536)
            assert data
            frames += framer.feed(data)
        return frames

    def ask(self, request, answers):
        """Returns the events, which stop at the first refusal."""
        start = len(self.events)
        self.run(self.session.send(request, now()))
        self.until(
            lambda: (
                len(self.events) >= start + answers
                or any(isinstance(event, RequestRejected) for event in self.events[start:])
            )
        )
        return self.events[start:]

    def log_out(self):
        self.run(self.session.logout(now()))
        self.until(lambda: self.hangup)
        self.crash()


def now():
    return Now(time.time_ns(), time.monotonic())


def gist(heard):
    return [(e.kind, e.cl_ord_id, e.last_quantity) if isinstance(e, Report) else e for e in heard]


@pytest.fixture
def link(dialect, port):
    link = Link(dialect, port)
    yield link
    link.log_out()
    assert link.hangup.reason == "Logged out."
    assert [message for message in link.inbound + link.outbound if message[35] == "3"] == []


CROSSED = [("accepted", "71B", 0), ("fill", "71B", 500), ("accepted", "71S", 0), ("fill", "71S", 250)]


def test_a_cross_is_filled_replaced_and_cancelled(dialect, link):
    deal = full_cross(dialect, correlation_id="DESK-9")
    heard = link.ask(entry(deal), 4)
    assert gist(heard) == CROSSED
    assert [(fill.account, fill.last_price) for fill in heard[1::2]] == [("ALPHA01", 12.5), ("BETA02", 12.5)]
    replaced = link.ask(amendment(Replace, deal), 2)
    assert gist(replaced) == [("modified", "72B", 0), ("modified", "72S", 0)]
    assert {(report.cross_id, report.price) for report in replaced} == {("72", Decimal("12.625"))}
    cancelled = link.ask(amendment(Cancel, deal, "73", of="72"), 2)
    assert gist(cancelled) == [("cancelled", "73B", 0), ("cancelled", "73S", 0)]
    assert [(message[35], message[551]) for message in link.outbound[-2:]] == [("t", "71"), ("u", "72")]


def test_each_cross_type_and_one_side(dialect, link):
    for cross_type in (1, 2, 3, 4):
        assert gist(link.ask(entry(cross_deal(dialect, cross_type=cross_type)), 4)) == CROSSED
    assert gist(link.ask(entry(cross_deal(dialect, cross_type=1, sell=None)), 2)) == CROSSED[:2]


def test_orders_replaces_cancels_and_status_requests(dialect, link):
    guarded = FULL_SIDE.model_copy(
        update={"handling": "G", "smp_id": 77, "smp_instruction": "cancel-resting"}
    )
    link.ask(AskQuote(id="70", operator=OPERATOR, instrument=CORN_CALL, way="buy", quantity=5), 0)
    for deal in (
        full_order(side=guarded, order_type="stop-limit", stop_price=Decimal(13), correlation_id="DESK-9"),
        order_deal("sell", order_type="market", price=None, time_in_force="fak", min_quantity=5),
        order_deal("sell", order_type="market-limit", price=None, instrument=Instrument(symbol="XYZ")),
        order_deal("sell", order_type="stop", price=None, stop_price=Decimal(12), time_in_force="gtc"),
    ):
        assert gist(link.ask(entry(deal), 1)) == [("accepted", "71S", 0)]
        assert gist(link.ask(amendment(AskStatus, deal), 1)) == [("status", "71S", 0)]
        assert gist(link.ask(amendment(Replace, deal), 1)) == [("modified", "72S", 0)]
        assert gist(link.ask(amendment(Cancel, deal), 1)) == [("cancelled", "72S", 0)]
    assert [message[35] for message in link.outbound[-4:]] == ["D", "H", "G", "F"]


def test_every_named_field_is_accepted_and_read_in_its_own_group(dialect, link):
    cross = full_cross(dialect, fields=every_named_field(link.transport, "s"), **PEGGED)
    order = full_order(fields=every_named_field(link.transport, "D"), **PEGGED)
    for request, answers in (
        (entry(cross), 4),
        (amendment(Replace, cross), 2),
        (amendment(Replace, cross, ways=["sell"]), 1),
        (entry(order), 1),
        (amendment(Replace, order), 1),
    ):
        assert link.transport.problems(request.deal) == []
        first = len(link.inbound)
        assert [e for e in link.ask(request, answers) if not isinstance(e, Report)] == []
        msg_type = link.outbound[-1][35]
        read = dict(depths(ElementTree.fromstring(link.inbound[first][58]).find("body")))
        layout = dict(flattened(dictionary(dialect).messages[msg_type]))
        assert read == {tag: layout[tag] for tag in read}
        named = {link.transport.named_fields[name].tag for name in request.deal.fields}
        assert named & set(layout) <= set(read)
        assert msg_type == "G" or named <= set(layout)


def test_a_strategys_legs_are_read_as_a_group(dialect, link):
    with running(dialect) as rig:
        deal = rig.desk.check(make_ticket(**BACKSPREAD if dialect == "fix44" else COVERED_SPREAD)).deal
    for request, answers in ((entry(deal), 4), (amendment(Replace, deal), 2), (amendment(Cancel, deal), 2)):
        first = len(link.inbound)
        assert all(isinstance(event, Report) for event in link.ask(request, answers))
        read = list(depths(ElementTree.fromstring(link.inbound[first][58]).find("body")))
        assert read.count((624, 1)) == (2 if dialect == "fix44" else 3)


def depths(element, depth=0):
    for child in element:
        if child.tag == "group":
            yield from depths(child, depth + 1)
        else:
            yield int(child.get("number")), depth


def test_fills_that_we_missed_are_recovered(dialect, link):
    link.ask(entry(cross_deal(dialect)), 0)
    link.crash()
    link.connect()
    assert gist(link.events) == CROSSED
    assert [message[43] for message in link.inbound if message[35] == "8"] == ["Y"] * 4


def test_a_cross_that_the_venue_missed_is_gap_filled(dialect, link):
    link.session.send(entry(cross_deal(dialect), "70"), now())
    link.crash()
    link.connect()
    assert [(type(event), event.request_id) for event in link.events] == [(Alarm, "70")]
    assert gist(link.ask(entry(cross_deal(dialect)), 4)) == CROSSED
    assert [message[548] for message in link.outbound if message[35] == "s"] == ["71"]


def test_a_gap_in_each_direction_at_once(dialect, link):
    link.ask(entry(cross_deal(dialect)), 0)
    link.session.send(entry(cross_deal(dialect), "72"), now())
    link.crash()
    link.connect()
    assert gist([event for event in link.events if isinstance(event, Report)]) == CROSSED
    assert [(type(e), e.request_id) for e in link.events if not isinstance(e, Report)] == [(Alarm, "72")]


def test_a_gap_in_a_live_session_leaves_the_crosses_in_doubt(dialect, link):
    link.session.send(entry(cross_deal(dialect), "70"), now())
    heard = link.ask(entry(cross_deal(dialect)), 2)
    assert [(type(event), event.request_id) for event in heard[:2]] == [(Doubted, "70"), (Doubted, "71")]
    link.until(lambda: link.session.phase == "ready")


def test_a_business_reject_names_its_request(dialect, link):
    deal = cross_deal(dialect, instrument=Instrument(symbol="UNSUPPORTED"))
    assert link.ask(entry(deal), 1) == [RequestRejected("71", "Unknown instrument (code 2).")]


def test_validation_is_on_and_its_reject_of_the_manual_flag_names_the_option(dialect, port):
    link = Link(dialect, port, manual_indicator=True)
    (rejected,) = link.ask(entry(cross_deal(dialect)), 1)
    link.log_out()
    assert (rejected.request_id, "manual_indicator = false" in rejected.text) == ("71", True)


@pytest.mark.parametrize("place", [0, 3])
@pytest.mark.parametrize(
    ("old", "new"), [(b"\x0111=7", b"\x0111=8"), (b"\x019=", b"\x019=9"), (b"8=FIX", b"8=FAX")]
)
def test_a_frame_garbled_on_the_way_is_sent_again(dialect, link, place, old, new):
    link.run(link.session.send(entry(cross_deal(dialect)), now()))
    frames = link.frames(4)
    frames[place] = frames[place].replace(old, new, 1)
    link.run(link.session.received(b"".join(frames), now()))
    assert link.session.phase == "recovering"
    link.until(lambda: link.session.phase == "ready")
    assert [event.kind for event in link.events] == ["accepted", "fill"] * 2


def test_our_reject_passes_validation_and_the_fill_counts(dialect, link):
    link.run(link.session.send(entry(cross_deal(dialect)), now()))
    *whole, last = link.frames(4)
    flawed = "".join(f"{tag}={value}|" for tag, value in fields_of(last) if tag not in (8, 9, 10, 52))
    link.run(link.session.received(b"".join([*whole, framed(link.transport.begin_string, flawed)]), now()))
    reject = link.outbound.pop()
    assert [reject[tag] for tag in (35, 371, 373)] == ["3", "52", "1"]
    link.ask(entry(cross_deal(dialect), "72"), 4)
    assert [event.kind for event in link.events] == ["accepted", "fill"] * 4


def test_the_number_that_its_logon_names_is_met_and_no_cross_is_resent(dialect, port_with_789):
    link = Link(dialect, port_with_789)
    link.session.send(entry(cross_deal(dialect), "70"), now())  # Journalled, and never written.
    link.crash()
    link.inbound.clear()
    link.connect()
    assert link.inbound[0][789] == "4"  # It waits for 3.
    assert [each[34] for each in link.outbound if each[35] == "4"] == ["4", "3"]
    heard = link.ask(entry(cross_deal(dialect)), 4)
    link.log_out()
    assert {event.cl_ord_id for event in heard} == {"71B", "71S"}
    assert [each[548] for each in link.outbound if each[35] == "s"] == ["71"]


# QuickFIX checks neither the codes nor the order of fields inside a group, so the tests below read its
# dictionaries.


class Dictionary:
    def __init__(self, root):
        self.fields = {field.get("name"): field for field in root.find("fields")}
        self.components = {component.get("name"): component for component in root.find("components")}
        self.codes = {int(f.get("number")): {value.get("enum") for value in f} for f in self.fields.values()}
        ours = [message for message in root.find("messages") if message.get("msgtype") in tuple("stuDG")]
        self.messages = {message.get("msgtype"): self.layout(message) for message in ours}

    def layout(self, element):
        """Each tag in order, with the layout of its group if it counts one."""
        tags = {}
        for child in element:
            if child.tag == "component":
                tags |= self.layout(self.components[child.get("name")])
            else:
                tags[int(self.fields[child.get("name")].get("number"))] = self.layout(child)
        return tags


@cache
def dictionary(dialect):
    return Dictionary(ElementTree.parse(DICTIONARIES / f"{dialect.upper()}.xml").getroot())


def flattened(layout, depth=0):
    for tag, group in layout.items():
        yield tag, depth
        yield from flattened(group, depth + 1)


SAME_CODES = {
    660: (661,),
    447: (525, 1060),
    452: (538, 1061),
    803: (805, 1064),
    22: (305, 459, 603, 606, 761, 1096, 1105),
    423: (663, 698),
    460: (462, 607),
    233: (888,),
}
"""The dictionaries list these codes once, for the first field that has them."""


@pytest.mark.parametrize(
    "component",
    [
        "CommissionData",
        "NestedParties",
        "UnderlyingInstrument",
        "InstrumentLeg",
        "Stipulations",
        "TriggeringInstruction",
        "SpreadOrBenchmarkCurveData",
        "YieldData",
        "PegInstructions",
        "DiscretionInstructions",
        "DisplayInstruction",
    ],
)
def test_each_component_is_whole_as_far_as_the_version_has_it(dialect, component):
    stock, named = dictionary(dialect), fix_transport(dialect).named_fields
    ours = {field.tag for field in named.values()}
    if component not in stock.components:
        stock = dictionary("fix50sp2")
        assert not ours & set(stock.layout(stock.components[component]))
        return
    lengths = {field.tag - 1 for field in named.values() if field.kind == "data"}
    tags = {
        tag for tag, _ in flattened(stock.layout(stock.components[component])) if tag <= LAST_TAG_OF_FIX50
    }
    assert tags and tags <= ours | lengths | set(MEMBERS)


def test_our_codes_and_names_are_the_dictionarys(dialect):
    transport, stock = fix_transport(dialect), dictionary(dialect)
    for name, field in transport.named_fields.items():
        assert (int(stock.fields[name].get("number")), name_of(field.tag)) == (field.tag, name)
        codes = next((stock.codes[like] for like, tags in SAME_CODES.items() if field.tag in tags), None)
        if field.kind != "flag" and name not in ("LegSide", "LegPutOrCall", "UnderlyingPutOrCall"):
            assert set(field.codes) - {"4000+"} == (codes or stock.codes[field.tag]), name
        has_it = {kind for kind in "stDG" if field.tag in dict(flattened(stock.messages[kind]))}
        assert set(field.messages) == has_it, name
    assert {STANDARD_ORDER_TYPES[kind] for kind in transport.capabilities.order_types} == (
        stock.codes[40] - set("ACFGHQRS")
    )
    assert set(map(str, transport.party_roles)) == stock.codes[452]
    assert set(transport.party_sources) == stock.codes[447]


@pytest.mark.parametrize("kind", [None, Replace, Cancel])
def test_each_group_keeps_the_dictionarys_order_and_codes(dialect, kind):
    transport, stock = fix_transport(dialect), dictionary(dialect)
    deal = full_cross(dialect, fields=every_named_field(transport, "s"), **PEGGED)
    fields = fields_of(previewed(transport, amendment(kind, deal) if kind else entry(deal)))
    for tag, value in fields:
        assert not stock.codes.get(tag) or set(value.split()) <= stock.codes[tag], tag
    layout, checked = stock.messages[dict(fields)[35]], set()
    while fields:
        tag, count = fields.pop(0)
        if layout.get(tag):
            checked.add(tag)
            take_group(fields, layout[tag], int(count))
    assert 552 in checked


def take_group(fields, layout, count):
    for _ in range(count):
        assert fields[0][0] == next(iter(layout))
        for tag, group in layout.items():
            if fields[0][0] == tag:
                _, value = fields.pop(0)
                take_group(fields, group, int(value) if group else 0)
    assert fields[0][0] not in layout
